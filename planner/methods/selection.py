"""The methods that take part: one of ours, a user's function, or another program's plan."""

import importlib
import logging
import os
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

from heuristics.registry import HEURISTICS
from heuristics.variants import VARIANTS
from instances import limits
from instances.errors import InputError, located, unknown
from instances.model.candidates import Option, for_users
from instances.model.compiler import PAPER_K, Compiler
from instances.model.instance import Instance
from instances.model.plan import Plan
from planner.methods import modules, parameters
from planner.methods.failures import describe
from planner.results.records import Result

ENGINES = ("search", "ilp")
OURS = (*ENGINES, *VARIANTS, *HEURISTICS)
_LABELLED = re.compile(r"([^=()]+?)\s*=\s*(.+)", re.DOTALL)
log = logging.getLogger("rmlsa")


def candidates(instance: Instance, k: int = PAPER_K) -> list[tuple[Option, ...]]:
    """For a heuristic of your own: each demand's `k` candidate options, best first.

    An option has a `route` (node names), `links` (positions in `instance.network.links`), `slots` and a
    `modulation`; also a `lane` and a `backup_route`. With several lanes, each route comes once per lane, and
    `links` are positions in `instance.lane_slots`. `instance.taken` has the reserved slots at those positions.

    >>> from planner import load
    >>> candidates(load("ring:4"))[0][0]
    Option(route=('0', '1'), links=(0,), slots=20, modulation='16-QAM')
    """
    return for_users(instance, Compiler(instance).candidates(limits.whole(k, "k", 1, 1000)))


class Source(NamedTuple):
    """Where another process on this machine finds a function."""

    module: str
    function: str
    folder: Path
    arguments: Mapping[str, Any]

    def load(self) -> Callable[..., Any]:
        function = _find_function(self.module, self.function, self.folder)
        with located(f"{self.module}:{self.function}"):
            return parameters.bind(function, self.arguments)


@dataclass(frozen=True, eq=False)
class Method:
    """A user's method has a `function` or a `plan_file`; one of ours has neither."""

    name: str
    function: Callable[..., Any] | None = None
    plan_file: str | None = None
    plan: Plan | None = None  # that of `plan_file`, once it has been read
    original: str | None = None  # our name for one of our methods that the user has labelled
    source: Source | None = None
    fixed: bool = False  # the function only hands over a plan that exists already
    isolated: bool = False  # it runs in a process of its own

    @property
    def is_ours(self) -> bool:
        return self.function is None and self.plan_file is None

    @property
    def heuristic(self) -> str | None:
        """Which of our methods this is, whatever its label."""
        return (self.original or self.name) if self.is_ours else None

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Method) and self._key() == other._key()

    def _key(self) -> tuple[Any, ...]:
        return self.name, self.source or self.function, self.plan_file, self.original


def resolve(method: Any, folder: Path = Path()) -> Method:
    """Read a name, `[LABEL=]module:function[(parameters)]`, a plan file, a callable, or a table with a `method`."""
    if isinstance(method, Method):
        return method
    if isinstance(method, Result | Plan):
        plan = method.plan if isinstance(method, Result) else method
        return Method("plan", lambda instance: plan, fixed=True)
    if isinstance(method, Mapping):
        return _from_table(method, folder)
    if callable(method):
        return Method(getattr(method, "__name__", type(method).__name__), method)
    if not isinstance(method, str | os.PathLike):
        raise InputError(f"a method is a name, a function or a plan file, not {method!r:.40}")
    text = os.fspath(method)
    if not text.strip():
        raise InputError("a method's name is empty")
    if text.lower() in OURS:
        return Method(text.lower())
    call, arguments = parameters.split_call(text) if not os.path.exists(folder / text) else ("", {})
    module, colon, function = call.rpartition(":")
    if call and (found := _LABELLED.fullmatch(text)) and not (colon and os.path.isfile(folder / module)):
        return labelled(found[1], resolve(found[2], folder))
    if colon and function.isidentifier():
        source = Source(module, function, folder.absolute(), arguments)
        return Method(text, source.load(), source=source)
    if not call or (Path(text).suffix and "(" not in text):
        return Method(text, plan_file=str(folder / text))
    if text.partition("(")[0].lower() in OURS:
        raise InputError(f"{text}: only your own functions take parameters")
    raise InputError(unknown("method", text, OURS))


def _from_table(table: Mapping[str, Any], folder: Path) -> Method:
    arguments = dict(table)
    if "method" not in arguments:
        raise InputError('a method with parameters needs the key "method", as in {method = "mine.py:ga", size = 20}')
    method = resolve(arguments.pop("method"), folder)
    if not arguments:
        return method
    with located(method.name):
        if method.function is None:
            raise InputError("only your own functions take parameters")
        function = parameters.bind(method.function, arguments)
    listed = ", ".join(f"{name}={parameters.readable(value)}" for name, value in arguments.items())
    source = method.source and method.source._replace(arguments={**method.source.arguments, **arguments})
    return replace(method, name=f"{method.name}({listed})", function=function, source=source)


def labelled(label: str, method: Method) -> Method:
    if not label.strip():
        raise InputError(f"the label of {method.name} is empty")
    if method.heuristic in ENGINES:
        if label != method.name:
            log.warning("The row %r keeps its name, and is not called %r.", method.name, label)
        return method
    return replace(method, name=label, original=None if label == method.heuristic else method.heuristic)


def giving_one_plan(method: Any, flag: str) -> Method:
    """A method that a flag names for its plan."""
    chosen = resolve(method)
    if chosen.heuristic in ENGINES:
        raise InputError(f"{flag}: save a plan of {chosen.heuristic!r} first, and name its file")
    return chosen


def resolve_named(methods: Any, folder: Path = Path()) -> list[Method]:
    if methods is None:
        return []
    if isinstance(methods, Mapping):
        return [labelled(str(name), resolve(given, folder)) for name, given in methods.items()]
    if isinstance(methods, Iterable) and not isinstance(methods, str):
        return [resolve(given, folder) for given in methods]
    return [resolve(methods, folder)]


def named_engines(methods: Any, folder: Path = Path()) -> tuple[str, ...]:
    """Which of "search" and "ilp" are among these methods."""
    named = {method.heuristic for method in resolve_named(methods, folder)}
    return tuple(name for name in ENGINES if name in named)


def resolve_all(methods: Any, folder: Path = Path(), only: bool = False) -> list[Method]:
    """The heuristics of a comparison. All 30 variants take part unless some of them are named, or with `only`."""
    found = resolve_named(methods, folder)
    if only and not found:
        raise InputError("--only lists just the methods that are named, but none is")
    chosen: dict[str, Method] = {}
    for method in found:
        clash = method.name in (*VARIANTS, *ENGINES) and method.heuristic != method.name
        if clash or chosen.setdefault(method.name, method) != method:
            raise InputError(f"two methods are called {method.name!r}; pass a mapping of names to methods")
    variants = [] if only or any(method.heuristic in VARIANTS for method in found) else list(map(Method, VARIANTS))
    return variants + [method for method in chosen.values() if method.name not in ENGINES]


def _find_function(source: str, name: str, folder: Path) -> Callable[..., Any]:
    path = folder / (source if source.endswith(".py") else source.replace(".", "/") + ".py")
    if source.endswith(".py") and not path.is_file():
        raise InputError(f"{os.path.relpath(path) if path.is_relative_to(Path.cwd()) else path}: there is no such file")
    try:
        with modules.watching():
            if path.is_file():
                module = modules.load_file(path.resolve())
            else:
                modules.search_also(str(folder.resolve()))
                module = importlib.import_module(source)
    except InputError:
        raise
    except (Exception, SystemExit) as error:
        raise InputError(f"cannot import {source}: {describe(error)}") from error
    function = getattr(module, name, None)
    if not callable(function):
        known = [key for key, value in vars(module).items() if callable(value) and not key.startswith("_")]
        raise InputError(f"{source}: {unknown('function', name, known)}")
    return function  # type: ignore[no-any-return]
