"""Closes the gap of a run, and ranks its methods against the outcome."""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace

from heuristics.variants import PAPER_BEST, VARIANTS
from planner.gap import proofs
from planner.gap.finishing import finish_search
from planner.gap.ledger import Ledger
from planner.gap.pools import placement_of
from planner.gap.run import Run, against, is_variant
from planner.gap.schedule import close_gap
from planner.gap.stages import LP_BOUNDS
from planner.gap.state import RunState
from planner.methods import selection
from planner.results.records import Comparison, Result, Split, bound_fields


def judge(
    run: Run, results: Sequence[Result], split: bool = False, earlier: Comparison | None = None, lists_ilp: bool = False
) -> Comparison:
    """Close the gap as far as time allows, and rank the results against the outcome.

    `earlier` holds bounds, and plans of the search and the engine, that were found over this same route pool. The row
    "ilp" is there if an exact solver has run, or with `lists_ilp`.
    """
    has_solver = run.settings.has_solver
    state = run.start([*results, *_other_variants(run, results)] if has_solver else results)
    ledger, rows = state.ledger, list(results)
    if earlier:
        _go_on_from(earlier, state)
    if has_solver:
        close_gap(state, proofs.gap_clock(state, run.clock.part(0.5 if split else 1)))
        finished = finish_search(state, run.clock)
        if split:
            rows = _with_splits(run, results, ledger)
        rows.insert(0, replace(run.search_result(state), finished=finished))
    else:
        close_gap(state, run.clock, LP_BOUNDS)
    proofs.finish(state, run.clock)
    trust = ledger.trust
    if lists_ilp or ledger.exact_attempts or (ledger.best and ledger.best not in (result.cost for result in rows)):
        rows.insert(0, run.best_result("ilp", ledger))
    return Comparison(
        instance=run.instance,
        minimised=run.settings.objective,
        status=ledger.status,
        **bound_fields(run.settings.objective, ledger.bound),
        scope=ledger.scope,
        proof=ledger.proof if ledger.closed else None,
        results=ranked(against(result, ledger.bound, ledger.scope, ledger.proof, trust) for result in rows),
        bounds=ledger.bounds,
        trace=tuple(ledger.trace),
        notes=run.all_notes(ledger),
        trust=trust,
    )


def _other_variants(run: Run, results: Sequence[Result]) -> list[Result]:
    """The search starts from the best of all variants, whichever of them are listed."""
    listed = {result.method for result in results if is_variant(result)}
    others = [selection.Method(name) for name in VARIANTS if name not in listed]
    if not others or (PAPER_BEST in listed and run.clock.expired):
        return []
    return run.first_plans(others)


def _go_on_from(earlier: Comparison, state: RunState) -> None:
    for entry in earlier.bounds:
        state.ledger.recall(entry, has_evidence=earlier.trust in (None, "verifiable"))
    for result in earlier.results:
        if result.cost and result.plan:
            state.ledger.accept(result.plan, result.cost)
            if result.method == "ilp":
                state.ledger.exact_attempts.add("an earlier run")
            else:
                state.offer_searched(placement_of(state.pool.compiler, result.plan))
        if result.method == "search":
            state.search_seconds += result.runtime


def ranked(results: Iterable[Result]) -> tuple[Result, ...]:
    def rank(result: Result) -> tuple[bool, float, float]:
        unserved = len(result.plan.unserved) if result.plan else math.inf
        return not result.finished, result.cost or math.inf, unserved

    return tuple(sorted(results, key=rank))


def _with_splits(run: Run, results: Sequence[Result], ledger: Ledger) -> list[Result]:
    by_routes = defaultdict(list)
    for result in results:
        if result.cost and result.plan:
            by_routes[tuple((path.route, path.backup_route) for path in result.plan.lightpaths)].append(result)
    splits: dict[str, Split] = {}
    for done, group in enumerate(by_routes.values()):
        clock = run.clock.part(1 / (len(by_routes) - done))
        state = run.start_on_routes_of(group, clock)
        close_gap(state, clock)
        fixed = state.ledger
        assert fixed.plan and fixed.best
        ledger.accept(fixed.plan, fixed.best)
        split = Split(ledger.value_of(int(max(fixed.floor, ledger.floor))), ledger.value_of(fixed.best))
        splits |= dict.fromkeys((result.method for result in group), split)
    return [replace(result, split=splits.get(result.method)) for result in results]
