"""The instances of a study: every network, with every combination of the swept settings, for every seed."""

import itertools
import json
import math
import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from instances import limits
from instances.errors import InputError
from instances.model.instance import Instance
from instances.model.network import Network
from planner.methods.parameters import readable

MOST_INSTANCES = 100_000
FILE_OPTIONS = (
    "demands",
    "modulations",
    "node_weights",
    "reserved",
    "existing",
    "bands",
    "transponders",
    "physical_layer",
)
_NODE_LISTS = ("nodes", "regenerator_sites")
_OF_MANY = (*_NODE_LISTS, "rates", "widths", *FILE_OPTIONS)  # one value of these can itself be a list
_RANGE = re.compile(r"(.*:)?([0-9]{1,10})\.\.([0-9]{1,10})(:.*)?")
_NUMBER = re.compile(r"[0-9]{1,18}(\.[0-9]+)?")


class Case(NamedTuple):
    """One instance of a study."""

    network: str
    seed: int
    setting: tuple[tuple[str, Any], ...] = ()  # the swept columns and their values

    def __str__(self) -> str:
        return ", ".join([f"{self.network} seed {self.seed}", *(f"{key} {value}" for key, value in self.setting)])


def cases(networks: Iterable[str], columns: Mapping[str, Sequence[Any]], seeds: Sequence[int]) -> list[Case]:
    settings = [tuple(zip(columns, values, strict=True)) for values in itertools.product(*columns.values())]
    return [Case(network, seed, setting) for network in networks for setting in settings for seed in seeds]


def size(sweep: Mapping[str, Mapping[Any, Any]]) -> int:
    return math.prod(map(len, sweep.values()))


def column(key: str) -> str:
    """The rows' columns `demands` and `transponders` hold numbers of these."""
    return {"demands": "demand_set", "transponders": "transponder_table"}.get(key, key)


def is_network(thing: Any) -> bool:
    """Whether this is an instance, a network, a graph or a frame, and not a name or a list of them."""
    return isinstance(thing, Instance | Network) or hasattr(thing, "edges") or hasattr(thing, "columns")


def expand(items: Any) -> list[str]:
    """A list, or text with commas, in which `a..b` stands for a range.

    >>> expand("ring:4..6:800, nsfnet")
    ['ring:4:800', 'ring:5:800', 'ring:6:800', 'nsfnet']
    """
    listed = items.split(",") if isinstance(items, str) else items if isinstance(items, Iterable) else [items]
    expanded = []
    for item in (str(item).strip() for item in listed):
        if span := _RANGE.fullmatch(item):
            first, last = int(span[2]), int(span[3])
            if last < first:
                raise InputError(f"the range {item} runs backwards")
            limits.at_most(last - first + 1, MOST_INSTANCES, "values in one range")
            expanded += [f"{span[1] or ''}{number}{span[4] or ''}" for number in range(first, last + 1)]
        elif item:
            expanded.append(item)
    return list(dict.fromkeys(expanded))


def separate(given: Mapping[str, Any]) -> tuple[dict[str, Any], dict[str, dict[Any, Any]]]:
    """The settings that have one value, and for the others their values by what the rows show of them.

    >>> separate({"load": "1,2.5", "rates": [100, 400], "guard_band": "1"})
    ({'rates': [100, 400], 'guard_band': 1}, {'load': {1: 1, 2.5: 2.5}})
    """
    fixed, sweep = {}, {}
    for key, value in given.items():
        values = _values(key, value)
        if values is None:
            fixed[key] = value if key in (*_OF_MANY, "column") else _number(value)
            continue
        sweep[key] = labelled(key, values)
    return fixed, sweep


def labelled(key: str, values: Sequence[Any]) -> dict[Any, Any]:
    """The values of a swept setting, by what the rows show of them."""
    by_label = {_label(item, number): item for number, item in enumerate(values, 1)}
    if not values:
        raise InputError(f"the list for {key!r} is empty")
    if len(by_label) < len(values):
        raise InputError(f"the list for {key!r} has two values that are called the same")
    return by_label


def _values(key: str, value: Any) -> list[Any] | None:
    """None if the setting is not swept."""
    if key == "column":  # several of these describe one file
        return None
    if isinstance(value, str):
        several = key not in _OF_MANY and ("," in value or _RANGE.fullmatch(value))
        return list(map(_number, expand(value))) if several else None
    if not isinstance(value, list | tuple | range | np.ndarray):
        return None
    items = value.tolist() if isinstance(value, np.ndarray) else list(value)
    if key not in _OF_MANY:
        return [_number(part) for item in items for part in (expand([item]) if isinstance(item, str) else [item])]
    return items if items and all(_is_whole_value(key, item) for item in items) else None


def _is_whole_value(key: str, item: Any) -> bool:
    """Whether an item of a list is a value of the setting, and not a part of one."""
    if key in _NODE_LISTS:
        return isinstance(item, list | tuple | range) or (isinstance(item, str) and "," in item)
    if key in ("rates", "widths"):
        return isinstance(item, str | list | range | Mapping)
    if isinstance(item, list):
        return bool(item) and not isinstance(item[0], str | int)  # a list of demands, not a demand
    is_weights = key == "node_weights" and isinstance(item, Mapping)
    return isinstance(item, str | os.PathLike) or callable(item) or hasattr(item, "columns") or is_weights


def _number(value: Any) -> Any:
    if isinstance(value, str) and (found := _NUMBER.fullmatch(value.strip())):
        return float(value) if found[1] else int(value)
    return value.item() if isinstance(value, np.generic) else value


def _label(value: Any, number: int) -> Any:
    if isinstance(value, os.PathLike):
        return Path(value).name
    if isinstance(value, str | int | float):
        return readable(value)
    if value is None:
        return "default"
    if isinstance(value, Mapping):
        return ",".join(f"{key}:{item}" for key, item in value.items())
    if isinstance(value, list | tuple | range) and all(isinstance(item, str | int | float) for item in value):
        return ",".join(map(str, value))
    name = getattr(value, "__name__", "")
    return name if isinstance(name, str) and name.isidentifier() else f"set {number}"


def signature(case: Case) -> str:
    """The same text for the same network and settings, in any order, and whether a number is written 2 or 2.0."""
    setting = {
        key: int(value) if isinstance(value, float) and value.is_integer() else value for key, value in case.setting
    }
    return json.dumps([case.network, setting] if setting else case.network, sort_keys=True)
