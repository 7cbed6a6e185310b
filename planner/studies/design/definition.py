"""What a study consists of, from keywords or a TOML file."""

import inspect
import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from instances import limits
from instances.errors import InputError, located, unknown
from instances.files.atomic import PathLike
from instances.files.formats import hub
from instances.files.formats.text import Reading, check_nesting, decode, read_bytes
from instances.files.loading import load
from instances.model import catalog
from instances.model.demands import MAX_SEED
from instances.model.instance import Instance
from planner.gap.settings import PROOF_SECONDS, Settings
from planner.methods import selection
from planner.methods.parameters import split_list
from planner.methods.selection import Method
from planner.studies.design import sweeps
from planner.studies.design.sweeps import FILE_OPTIONS, MOST_INSTANCES, Case, expand
from planner.suites import library

SETTINGS = ("objective", "k", "time_limit", "solver", "iterations")
CALL_SETTINGS = ("method_time_limit", "repeats")  # of the users' methods
LOAD_OPTIONS = tuple(name for name in inspect.signature(load).parameters if name not in ("network", "seed"))
_PLAIN = str | int | float
_KINDS: dict[str, Any] = {
    **dict.fromkeys((*LOAD_OPTIONS, "k"), _PLAIN | list),
    **dict.fromkeys(("suite", "objective", "solver", "output", "encoding", "decimal"), str),
    **dict.fromkeys(("nodes", *FILE_OPTIONS), str | list),
    **dict.fromkeys(("networks", "methods", "node_weights", "column"), str | list | dict),
    **dict.fromkeys(("rates", "widths"), _PLAIN | list | dict),
    "seeds": str | list | int,
}


@dataclass(frozen=True)
class Design:
    networks: Mapping[str, Any]  # by the name in the rows, what `load` is given
    seeds: tuple[int, ...]
    methods: tuple[Method, ...]
    settings: Settings
    options: Mapping[str, Any]
    sweep: Mapping[str, Mapping[Any, Any]]  # per swept setting, its values by what the rows show of them
    suite: str | None = None

    @property
    def columns(self) -> dict[str, list[Any]]:
        return {sweeps.column(key): list(values) for key, values in self.sweep.items()}

    @property
    def cases(self) -> list[Case]:
        return sweeps.cases(self.networks, self.columns, self.seeds)

    def _swept(self, case: Case) -> dict[str, Any]:
        return {key: values[dict(case.setting)[sweeps.column(key)]] for key, values in self.sweep.items()}

    def instance(self, case: Case) -> Instance:
        options = {key: value for key, value in {**self.options, **self._swept(case)}.items() if key != "k"}
        return load(self.networks[case.network], seed=case.seed, **options)

    def settings_of(self, case: Case) -> Settings:
        return replace(self.settings, seed=case.seed, k=self._swept(case).get("k", self.settings.k))

    def shared_settings(self) -> dict[str, Any]:
        """What the rows were computed under. Input files are compared by the instances they give."""
        shared = {key: getattr(self.settings, key) for key in SETTINGS}
        shared |= {key: value for key in CALL_SETTINGS if (value := getattr(self.settings, key))}
        shared |= {"suite": self.suite} if self.suite else {}
        return shared | ({"k": list(self.sweep["k"])} if "k" in self.sweep else {})


def read_file(path: PathLike) -> dict[str, Any]:
    """A study file's keys, with the files that it names made relative to its own folder."""
    with located(path):
        text = decode(read_bytes(path), Reading())
        check_nesting(text)
        try:
            given = {key.replace("-", "_"): value for key, value in tomllib.loads(text).items()}
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"damaged TOML: {error}") from None
        _require_known(given)
        for key, value in given.items():
            if not isinstance(value, _KINDS.get(key, _PLAIN)):
                raise InputError(f"{key!r} cannot be {value!r:.40}")
        for table in ("methods", "networks"):
            if isinstance(given.get(table), dict) and (strays := [key for key in given[table] if _is_known(key)]):
                raise InputError(f"{strays[0]!r} stands below [{table}], and so belongs to it; move it above")

    def beside(name: Any) -> Any:
        return Path(path).parent / name if isinstance(name, str) and name != "seeded" else name

    for key in given.keys() & {*FILE_OPTIONS, "output"}:
        given[key] = list(map(beside, given[key])) if isinstance(given[key], list) else beside(given[key])
    return given


_KNOWN = ("suite", "networks", "seeds", "methods", "output", *SETTINGS, *CALL_SETTINGS, *LOAD_OPTIONS)


def _is_known(key: str) -> bool:
    return key.replace("-", "_") in _KNOWN


def _require_known(given: Iterable[str]) -> None:
    for key in given:
        if key not in _KNOWN:
            raise InputError(unknown("setting", key, _KNOWN))


def _networks(given: Any, base: Path) -> dict[str, Any]:
    def source(network: Any) -> Any:
        is_name = not isinstance(network, str) or catalog.is_built_in(network) or network.startswith(hub.PREFIX)
        return network if is_name else str(base / network)

    if isinstance(given, Mapping) and not sweeps.is_network(given):
        return {str(label): source(network) for label, network in given.items()}
    named: dict[str, Any] = {}
    several = isinstance(given, Iterable) and not isinstance(given, str) and not sweeps.is_network(given)
    for number, item in enumerate(given if several else [given], 1):
        if not sweeps.is_network(item):
            named |= {name: source(name) for name in expand([item] if several else item)}
            continue
        name = "" if hasattr(item, "columns") else item.name
        name = str(name or f"network {number}")
        named[name if name not in named else f"{name} ({number})"] = item
    return named


def _with_functions(demands: Any) -> Any:
    """`file.py:function` names a traffic function."""
    if isinstance(demands, list) and all(isinstance(item, str | Path) for item in demands):
        return list(map(_with_functions, demands))
    is_function = isinstance(demands, str | Path) and ".py:" in str(demands)
    return (is_function and selection.resolve(str(demands)).function) or demands


def design(file: PathLike | None, keywords: Mapping[str, Any]) -> tuple[Design, Path | None]:
    """The design and the output folder. Keywords that are not None override the file."""
    _require_known(keywords)
    stated = {key: value for key, value in keywords.items() if value is not None}
    given = {**(read_file(file) if file else {}), **stated}
    if "suite" in given:
        given = library.study_settings(given)

    def base(key: str) -> Path:
        return Path(file).parent if file and key not in stated else Path()

    networks = _networks(given.get("networks", ()), base("networks"))
    seeds = [int(seed) if seed.isdecimal() and len(seed) < 20 else seed for seed in expand(given.get("seeds", 0))]
    if not networks or not seeds:
        raise InputError("a study needs networks and seeds, as in --networks ring:4..6 --seeds 0..9")
    if "demands" in given:
        given["demands"] = _with_functions(given["demands"])
    fixed, sweep = sweeps.separate({key: value for key, value in given.items() if key in ("k", *LOAD_OPTIONS)})
    limits.at_most(len(networks) * len(seeds) * sweeps.size(sweep), MOST_INSTANCES, "instances")
    settings: dict[str, Any] = {key: given[key] for key in (*SETTINGS, *CALL_SETTINGS) if key in given and key != "k"}
    if "k" in fixed:
        settings["k"] = fixed.pop("k")
    methods = given.get("methods")
    made = Design(
        networks,
        tuple(dict.fromkeys(limits.whole(seed, "a seed", 0, MAX_SEED) for seed in seeds)),
        tuple(selection.resolve_all(split_list(methods) if isinstance(methods, str) else methods, base("methods"))),
        Settings(**{"time_limit": PROOF_SECONDS, **settings}, jobs=1),
        fixed,
        sweep,
        given.get("suite"),
    )
    if files := [method.name for method in made.methods if method.plan_file]:
        raise InputError(f"{files[0]} is a plan for one instance; a study needs methods as module:function")
    return made, Path(given["output"]) if "output" in given else None
