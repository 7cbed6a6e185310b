"""What a study consists of, from keywords or a TOML file."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from instances import limits
from instances.errors import InputError
from instances.files.atomic import PathLike
from instances.files.formats import hub
from instances.files.loading import load
from instances.model import catalog
from instances.model.demands import MAX_SEED
from instances.model.instance import Instance
from planner.gap.settings import PROOF_SECONDS, Settings
from planner.methods import selection
from planner.methods.parameters import split_list
from planner.methods.selection import Method
from planner.studies.design import parameter_sweeps, sweeps
from planner.studies.design.parameter_sweeps import Variation
from planner.studies.design.study_file import CALL_SETTINGS, LOAD_OPTIONS, SETTINGS, read_file, require_known
from planner.studies.design.sweeps import MOST_INSTANCES, Case, expand
from planner.suites import library


@dataclass(frozen=True)
class Design:
    networks: Mapping[str, Any]  # by the name in the rows, what `load` is given
    seeds: tuple[int, ...]
    methods: tuple[Method, ...]
    settings: Settings
    options: Mapping[str, Any]
    sweep: Mapping[str, Mapping[Any, Any]]  # per swept setting, its values by what the rows show of them
    suite: str | None
    lists_search: bool  # whether the search has rows
    unnamed: tuple[str, ...]  # the methods that take part by default, if the user has named others
    variations: Mapping[str, Variation]  # the methods with swept parameters
    certificates: bool

    @property
    def listed_methods(self) -> list[str]:
        names = [method.name for method in self.methods]
        return ["search", *names] if self.lists_search else names

    @property
    def columns(self) -> dict[str, list[Any]]:
        return {sweeps.column(key): list(values) for key, values in self.sweep.items()}

    @property
    def cases(self) -> list[Case]:
        return sweeps.cases(self.networks, self.columns, self.seeds)

    def _swept(self, case: Case) -> dict[str, Any]:
        return {key: values[dict(case.setting)[sweeps.column(key)]] for key, values in self.sweep.items()}

    def instance(self, case: Case) -> Instance:
        if self.suite:
            return library.instance(case.network, case.seed)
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


def _switch(value: Any, key: str) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{key} must be true or false, not {value!r:.40}")
    return value


def design(file: PathLike | None, keywords: Mapping[str, Any]) -> tuple[Design, Path | None]:
    """The design and the output folder. Keywords that are not None override the file."""
    require_known(keywords)
    stated = {key: value for key, value in keywords.items() if value is not None}
    given = {**(read_file(file) if file else {}), **stated}
    only, certificates = (_switch(given.pop(key, False), key) for key in ("only", "certificates"))
    swept_parameters = parameter_sweeps.read(given.pop("parameters", {}))
    if "suite" in given:
        if certificates:
            raise InputError("a suite proves nothing anew, so there are no certificates to write")
        given = library.study_settings(given)

    def base(key: str) -> Path:
        return Path(file).parent if file and key not in stated else Path()

    networks = _networks(given.get("networks", ()), Path() if "suite" in given else base("networks"))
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
    run_settings = Settings(**{"time_limit": PROOF_SECONDS, **settings}, jobs=1)

    listed = split_list(given["methods"]) if isinstance(given.get("methods"), str) else given.get("methods")
    if isinstance(listed, Iterator):
        listed = list(listed)
    named = selection.resolve_all(listed, base("methods"), only=True) if listed else []
    names_search = "search" in selection.named_engines(listed, base("methods"))
    has_search = "suite" not in given and run_settings.has_solver
    if names_search and not run_settings.has_solver:
        raise InputError("--solver none runs no search; leave out one of the two")
    if only and not named and not (names_search and has_search):
        raise InputError("--only needs the methods that are to take part, as in --methods mine.py:ga,ksp-ff")
    named, variations = parameter_sweeps.expand(named, swept_parameters)
    methods = named if only else selection.resolve_all(named)
    unnamed = [method.name for method in methods if method not in named]
    if has_search and not only and not names_search:
        unnamed.append("search")
    made = Design(
        networks=networks,
        seeds=tuple(dict.fromkeys(limits.whole(seed, "a seed", 0, MAX_SEED) for seed in seeds)),
        methods=tuple(methods),
        settings=run_settings,
        options=fixed,
        sweep=sweep,
        suite=given.get("suite"),
        lists_search=has_search and (names_search or not only),
        unnamed=tuple(unnamed) if named else (),
        variations=variations,
        certificates=certificates,
    )
    if files := [method.name for method in made.methods if method.plan_file]:
        raise InputError(f"{files[0]} is a plan for one instance; a study needs methods as module:function")
    return made, Path(given["output"]) if "output" in given else None
