"""Fills the compiler cache ahead of use. Each loop is prepared for a tiny instance, as a run would prepare it."""

import hashlib
import os
import platform
import sys
from collections.abc import Callable, Collection, Sequence
from contextlib import closing, suppress
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np

import planner
from heuristics import variants
from heuristics.fitting import compile_fitting
from heuristics.searches import search_for
from instances.clock import Clock
from instances.files.loading import load
from instances.first_use import Loop, announce, obtained_by, side_by_side
from instances.model.bundles import on_same_links
from instances.model.compiler import PAPER_K, Compiler
from instances.model.objectives import OBJECTIVES
from instances.model.problem import Problem
from planner.workers.compilers import Compilers


def warm_up(cores: int, objectives: Collection[str] | None = None) -> None:
    """Compile every loop, or those that these objectives usually need."""
    preparations = [_rare, *map(_usual_for, OBJECTIVES)] if objectives is None else map(_usual_for, objectives)

    def compile_elsewhere(loops: Sequence[Loop]) -> None:
        announce()
        with closing(Compilers(cores)) as compilers:
            compilers.obtain(loops)

    with obtained_by(compile_elsewhere), side_by_side():
        for prepare in dict.fromkeys(preparations):
            prepare()
    compile_fitting()


def warm_up_once(cores: int, objectives: Collection[str]) -> None:
    """Leaves a mark, so that the next study need not load numba to look. A stale mark only defers the compiling."""
    versions = (planner.__version__, sys.version, metadata.version("numba"), platform.machine(), sorted(objectives))
    mark = _folder_of_marks() / f"warm-{hashlib.sha256(repr(versions).encode()).hexdigest()[:32]}.loop"
    if not mark.exists():
        warm_up(cores, objectives)
        with suppress(OSError):
            mark.parent.mkdir(parents=True, exist_ok=True)
            mark.touch()


def _folder_of_marks() -> Path:
    named = os.environ.get("NUMBA_CACHE_DIR")
    return Path(named, "rmlsa") if named else Path(__file__).parent / "__pycache__"


def _usual_for(objective: str) -> Callable[[], None]:
    return {"capacity": _capacity, "max-slot": _highest_slot, "throughput": _throughput}.get(objective, _sums)


def _capacity() -> None:
    from heuristics.search.overlapper import HeavyDemands, Overlapper
    from heuristics.search.tables import Tables
    from ilp.bounds.closing_lp import ClosingLP
    from ilp.learning.solver import Solver
    from ilp.task import Task

    problem = _problem("capacity")
    Solver(Task(problem, 1000)).prepare()  # first, since it takes longest
    _prepare_search(problem)
    ClosingLP(problem).prepare()
    Overlapper(HeavyDemands(Tables(problem)), np.random.default_rng(0)).prepare()


def _highest_slot() -> None:
    _prepare_search(_problem("max-slot"))


def _throughput() -> None:
    _prepare_search(_problem("throughput", slots=1000))


def _sums() -> None:
    _prepare_search(_problem("hops", slots=1000))


def _rare() -> None:
    from heuristics.rerouting.rerouter import Rerouter
    from heuristics.search.filler import Filler
    from heuristics.search.layers.passes import Passes
    from heuristics.search.tables import Tables
    from ilp.bounds.closing_routes import AllRoutesLP, KnownRoutes
    from ilp.bounds.sharing import Sharing
    from ilp.skyline.packing import Packing

    _capacity()
    problem, tall = _problem("capacity"), _problem("capacity", widths="10000")  # the latter needs wider numbers
    _prepare_search(tall)
    tables = Tables(problem)
    Filler(tables, *tables.encode(variants.unlimited_start(problem)), np.random.default_rng(0)).prepare()
    Passes(problem, on_same_links(problem), variants.unlimited_start(problem), Clock(), 0, 1, None).prepare()
    AllRoutesLP(KnownRoutes(Compiler(load("ring:4")))).prepare()
    Sharing(problem).prepare()
    Packing(problem.options[0][:1], problem.limits).prepare()
    alike = Compiler(load("ring:4", widths="1"))
    Rerouter(alike, variants.unlimited_start(_problem("max-slot", widths="1")), [0]).prepare()
    planner.Decoder(load("ring:4"))


def _problem(objective: str, **options: Any) -> Problem:
    compiler = Compiler(load("ring:4", **options))
    return compiler.problem(objective, compiler.candidates(PAPER_K))


def _prepare_search(problem: Problem) -> None:
    search_for(problem)(problem, variants.unlimited_start(problem), Clock(), _WithoutCores())


class _WithoutCores:
    """The caller of a search that ends as soon as it has been prepared."""

    def cores(self) -> int:
        return 0

    def lower_bound(self) -> float:
        return 0

    def loaded(self) -> None:
        pass
