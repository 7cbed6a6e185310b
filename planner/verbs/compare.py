"""`planner.compare`: heuristics against the optimum, or against the best bound."""

from dataclasses import replace
from typing import Any

from instances.errors import InputError
from instances.files.atomic import PathLike
from instances.model.compiler import PAPER_K
from instances.model.objectives import OBJECTIVES
from planner.gap.ranking import judge
from planner.gap.run import running
from planner.gap.settings import PROOF_SECONDS, Settings
from planner.methods import selection
from planner.results.records import Comparison


def compare(
    network: Any,
    methods: Any = None,
    *,
    only: bool = False,
    split: bool = False,
    start: Any = None,
    objective: str = "capacity",
    k: int | str = PAPER_K,
    time_limit: float | None = None,
    solver: str = "auto",
    jobs: int | None = None,
    iterations: int | None = None,
    seed: int = 0,
    method_time_limit: float | None = None,
    repeats: int | None = None,
    certificate: PathLike | None = None,
    confirm: bool = False,
    progress: bool = False,
    **options: Any,
) -> Comparison:
    """Rank heuristics by their gap to the optimum, proven within `time_limit` (60 s by default) if possible.

    Args:
        methods: Variants of the paper, baselines, your own functions, "module:function" or plan files; a
            list, or a mapping from the names to show. All 30 variants take part unless you name some of them.
            The search and the exact engine always do.
        only: List just the methods that are named. Their gaps are still against the best plan and bound that the
            search and the engine find, unless `solver` is "none".
        split: Also find the best plan on each heuristic's own routes, which splits its gap into the cost of
            its routing and that of its spectrum assignment.

    The other arguments are those of `solve`.

    >>> comparison = compare("nsfnet:5", ["ldbb-m+sf+dl"])
    >>> comparison.status, comparison.best, round(comparison["ldbb-m+sf+dl"].gap, 1)
    ('optimal', 372, 16.7)
    """
    settings = Settings(
        objective, k, time_limit, solver, jobs, iterations, seed, method_time_limit, repeats, confirm, certificate
    )
    if split and not OBJECTIVES[objective].serves_all:
        raise InputError(f"--split needs a route for every demand, which a plan for {objective} does not give")
    named = selection.resolve_named(methods)
    engines = selection.named_engines(named)
    if not settings.has_solver and (split or engines):
        raise InputError(f"--solver none runs heuristics alone, so it cannot join {'--split' if split else engines[0]}")
    heuristics = selection.resolve_all(named, only=only)
    with running(network, options, settings, PROOF_SECONDS, progress, heuristics, start) as (run, heuristics):
        comparison = judge(run, run.evaluate(heuristics), split, lists_ilp="ilp" in engines)
    if not only:
        return comparison
    unnamed = [result for result in comparison.results if result.method in set(selection.ENGINES) - set(engines)]
    listed = [result for result in comparison.results if result not in unnamed]
    return replace(comparison, results=tuple(listed), unlisted=tuple(unnamed))
