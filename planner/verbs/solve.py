"""`planner.solve`: one method on one instance."""

from dataclasses import replace
from typing import Any

from instances.errors import InputError
from instances.files.atomic import PathLike
from instances.model.compiler import PAPER_K
from planner.gap.proofs import gap_clock
from planner.gap.run import Run, running
from planner.gap.schedule import close_gap
from planner.gap.settings import PROOF_SECONDS, SEARCH_SECONDS, Settings
from planner.gap.stages import LP_BOUNDS, WITHOUT_SOLVER
from planner.methods import selection
from planner.results.records import Result


def solve(
    network: Any,
    method: Any = "search",
    *,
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
) -> Result:
    """Plan routes, formats and spectrum for every demand. Ctrl-C returns the best plan so far.

    Args:
        network: An `Instance`, or anything that `load` takes; `options` go to `load` too.
        method: "search"; "ilp", which searches and then proves; a variant of the paper such as
            "ldbb-m+sf+dl"; a baseline such as "ksp-ff"; your own function or "module:function(size=20)"; or a
            plan file.
        start: A complete plan with which "search" or "ilp" begins, unless one of the paper's variants has a better
            one: a file, a `Result` or a heuristic. Its routes join the route pool.
        objective: "capacity", the sum of the links' last used slots; "max-slot", their maximum; "throughput",
            the Gb/s served in finite spectrum, which is maximised; or the sum over all demands of "total-slots",
            "hops", "km", "transponders" or "cost".
        k: Candidate routes per demand, or "all" for optima and bounds over every simple route.
        time_limit: Seconds of wall clock. By default 10 for "search" and 60 for "ilp". The time of your
            own function does not count.
        solver: "auto", "cpsat", "cbc", "cbc:PATH", "highs", "gurobi", "cplex" or "scip". With "none", heuristics
            run alone, against the quick bounds.
        jobs: Cores to use; by default all.
        iterations: Moves per job of the search. The same seed and jobs then give the same plan.
        seed: Seeds the default traffic and the search, and is a function's `context.seed`.
        method_time_limit: Seconds for each call of your own function, which then runs in a process of its own.
            One that takes longer, or crashes, is "failed".
        repeats: Call your own function this often, with different seeds. The result has the best plan.
        certificate: A file for the evidence of the best bound that `verify` can check.
        confirm: Have an exact engine prove the result again with another model, in the time that is left.
        progress: Show the best value and the gap on stderr.

    >>> result = solve("nsfnet:5", "ilp")
    >>> result.status, result.objective
    ('optimal', 372)
    """
    settings = Settings(
        objective, k, time_limit, solver, jobs, iterations, seed, method_time_limit, repeats, confirm, certificate
    )
    chosen = selection.resolve(method)
    engine = chosen.heuristic if chosen.heuristic in selection.ENGINES else None
    if engine and not settings.has_solver:
        raise InputError(f"--solver none runs heuristics alone: name one with --method, in place of {engine}")
    if start is not None and not engine:
        raise InputError(f"--start is for the methods search and ilp: {chosen.name} makes its own plan")
    seconds: float | None = PROOF_SECONDS
    if engine != "ilp":
        seconds = None if iterations else SEARCH_SECONDS
    takes_long = engine is not None or not chosen.is_ours
    with running(network, options, settings, seconds, progress and takes_long, [chosen], start) as (run, methods):
        if engine == "search":
            return _search(run)
        if engine == "ilp":
            state = run.start(run.first_plans(selection.resolve_all(None)))
            close_gap(state, gap_clock(state, run.clock))
            return run.conclude(run.best_result("ilp", state.ledger), state)
        results = run.evaluate(methods)
        state = run.start(results)
        close_gap(state, run.clock.part(0.4), LP_BOUNDS)
        return run.conclude(results[0], state)


def _search(run: Run) -> Result:
    variants = run.first_plans(selection.resolve_all(None))
    state = run.start(variants)
    close_gap(state, gap_clock(state, run.clock), WITHOUT_SOLVER)
    result = run.search_result(state)
    if state.ledger.status == "unknown":
        fewest = min(variants, key=lambda variant: len(variant.plan.unserved) if variant.plan else 0)
        run.notes.append(f"The search found no room for every demand; this partial plan is {fewest.method}'s.")
        result = replace(fewest, method="search")
    return run.conclude(replace(result, runtime=round(run.clock.elapsed(), 6)), state)
