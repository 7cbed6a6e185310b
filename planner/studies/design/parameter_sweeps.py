"""Sweeps over the parameters of a user's methods.

Each value makes a method of its own. All of them then meet on the same instances, so one proof serves every value.
"""

import itertools
import json
import math
from collections.abc import Collection, Mapping, Sequence
from inspect import signature
from typing import Any, NamedTuple

import numpy as np

from instances import limits
from instances.errors import InputError
from planner.methods import selection
from planner.methods.selection import Method
from planner.studies.design import sweeps

_MOST_METHODS = 1000


class Variation(NamedTuple):
    """A method with one value of each of its swept parameters."""

    method: str
    values: Mapping[str, Any]  # by column, as the rows show them

    @property
    def name(self) -> str:
        """
        >>> Variation("GA", {"size": 20, "GA.rate": 0.5}).name, Variation("GA", {}).name
        ('GA(size=20, rate=0.5)', 'GA')
        """
        listed = ", ".join(f"{_parameter_of(column)}={value}" for column, value in self.values.items())
        return f"{self.method}({listed})" if listed else self.method

    def apart_from(self, taken: Collection[str]) -> "Variation":
        """With `method.` before each column whose name the rows have `taken` for something else."""
        values = {f"method.{key}" if key in taken else key: value for key, value in self.values.items()}
        return Variation(self.method, values)

    def without(self, column: str) -> "Variation":
        return Variation(self.method, {key: value for key, value in self.values.items() if key != column})


def _parameter_of(column: str) -> str:
    return column.rpartition(".")[2]


def read(given: Any) -> dict[str, dict[Any, Any]]:
    """Per `[METHOD.]PARAMETER`, its values by what the rows show of them.

    >>> read(["size=1..2", "GA.order=widest,longest"]) == read({"size": [1, 2], "GA": {"order": "widest,longest"}})
    True
    """
    if not isinstance(given, Mapping):
        items = [given] if isinstance(given, str) else given
        if not isinstance(items, list | tuple) or not all(isinstance(item, str) and "=" in item for item in items):
            raise InputError(f"a parameter is swept as in size=10,20,40, not {given!r:.40}")
        pairs = [(key.strip(), values) for key, _, values in (item.partition("=") for item in items)]
    else:
        pairs = []
        for key, values in given.items():
            if isinstance(values, Mapping):  # TOML reads GA.size as a table
                pairs += [(f"{key}.{name}", inner) for name, inner in values.items()]
            else:
                pairs.append((str(key), values))
    swept: dict[str, dict[Any, Any]] = {}
    for key, values in pairs:
        if key in swept:
            raise InputError(f"the parameter {key!r} is swept twice")
        if _parameter_of(key) == "method":
            raise InputError("a parameter that is called 'method' cannot be swept; rename it")
        swept[key] = sweeps.labelled(key, _listed(values))
    return swept


def _listed(values: Any) -> list[Any]:
    if isinstance(values, str):
        return list(map(_parsed, sweeps.expand(values)))
    if isinstance(values, np.ndarray):
        return list(values.tolist())
    return list(values) if isinstance(values, list | tuple | range) else [values]


def _parsed(text: str) -> Any:
    """A number, true or false; anything else is text."""
    try:
        return json.loads(text.lower() if text in ("True", "False") else text)
    except (ValueError, RecursionError):
        try:
            return float(text)
        except ValueError:
            return text


def expand(
    methods: Sequence[Method], swept: Mapping[str, Mapping[Any, Any]]
) -> tuple[list[Method], dict[str, Variation]]:
    """The methods, each once per combination of its swept parameters."""
    expanded, variations, unused = [], {}, set(swept)
    for method in methods:
        keys = [key for key in swept if _applies(key, method)]
        unused -= set(keys)
        if not keys:
            expanded.append(method)
            continue
        names = list(map(_parameter_of, keys))
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"the parameter {twice[0]!r} of {method.name} is swept twice")
        limits.at_most(math.prod(len(swept[key]) for key in keys), _MOST_METHODS, "combinations of parameters")
        for labels in itertools.product(*(swept[key] for key in keys)):
            variation = Variation(method.name, dict(zip(keys, labels, strict=True)))
            arguments = {name: swept[key][label] for name, key, label in zip(names, keys, labels, strict=True)}
            expanded.append(selection.labelled(variation.name, selection.resolve({**arguments, "method": method})))
            variations[variation.name] = variation
    for key in sorted(unused):
        own = ", ".join(method.name for method in methods if method.function) or "none"
        raise InputError(f"cannot sweep {key!r}: no function of yours has that parameter (yours: {own})")
    all_names = [method.name for method in expanded]
    if twice := [name for name in variations if all_names.count(name) > 1]:
        raise InputError(f"two methods are called {twice[0]!r}; give one of them another label")
    return expanded, variations


def _applies(key: str, method: Method) -> bool:
    label, _, name = key.rpartition(".")
    if method.function is None:
        return False
    if label:
        return label == method.name
    try:
        return name in list(signature(method.function).parameters)[1:]
    except (TypeError, ValueError):
        return False
