"""What still holds of a stored comparison when its methods change. A folder's history must not change a result."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from instances.clock import Clock
from instances.model.compiler import Compiler
from instances.model.plan import Lightpath
from instances.model.problem import Option
from planner.gap.ledger import Ledger
from planner.gap.pools import Pool
from planner.gap.ranking import ranked
from planner.gap.run import against, best_of, foreign_plans
from planner.gap.settings import Settings
from planner.gap.stages.closing_order import ClosingOrder
from planner.methods.selection import ENGINES
from planner.results.records import Comparison, Result
from planner.studies.folder import Stored
from planner.studies.statistics.rows import SOLVER_FAILURE


def is_settled(comparison: Comparison) -> bool:
    return comparison.status in ("optimal", "infeasible")


def solver_failures(comparison: Comparison) -> list[str]:
    """Those that may have cost a proof."""
    return [] if is_settled(comparison) else [note for note in comparison.notes if note.startswith(SOLVER_FAILURE)]


def _routes(way: Option | Lightpath) -> frozenset[object]:
    return frozenset((way.route, way.backup_route))


def reusable_part(
    compiler: Compiler, settings: Settings, stored: Stored, results: Sequence[Result]
) -> Comparison | None:
    """The stored bounds and the engines' plans, or None if `results` give another route pool."""
    earlier = stored.comparison
    if not settings.all_routes:
        own = Pool(compiler, settings).problem.options

        def beyond(results: Iterable[Result]) -> set[tuple[int, frozenset[object]]]:
            paths = (path for result in results if result.plan for path in result.plan.lightpaths)
            return {
                (path.demand, _routes(path))
                for path in paths
                if all(_routes(option) != _routes(path) for option in own[path.demand])
            }

        # Release 1.0 left the routes of incomplete plans out of the pool.
        if beyond(results) != beyond(row for row in earlier.results if row.objective or stored.limits is not None):
            return None
        if stored.limits is None and beyond(results) != beyond(
            row for row in earlier.results if row.objective and row.method not in ENGINES
        ):
            return None
    # The row "ilp" holds the best plan of all, which may be that of a method that has left.
    staying = [result.plan for result in results]
    foreign = foreign_plans(row for row in earlier.results if row.method not in ENGINES)
    gone = [plan for plan in foreign if plan not in staying]
    engines = [
        row for row in earlier.results if row.method == "search" or (row.method == "ilp" and row.plan not in gone)
    ]
    return replace(earlier, results=tuple(engines), scope=Pool(compiler, settings, foreign_plans(results)).scope)


def without_search(reusable: Comparison) -> Comparison:
    """For a search that starts afresh. The best of the engines' plans stays, so that no proof is lost."""
    best = best_of(reusable.results)
    return replace(reusable, results=(replace(best, method="ilp", finished=True),) if best else ())


def without_trees(reusable: Comparison) -> Comparison:
    """A certificate for the closing-order bound needs its tree, which is not stored and so must be grown again."""
    return replace(reusable, bounds=tuple(bound for bound in reusable.bounds if bound.name != ClosingOrder.name))


def ranked_against(reusable: Comparison, results: Sequence[Result]) -> Comparison:
    """Rank results against inherited bounds, without any search or proof."""
    ledger, rows = Ledger(reusable.instance, reusable.minimised, reusable.scope, Clock()), [*reusable.results, *results]
    for entry in reusable.bounds:
        ledger.recall(entry, has_evidence=reusable.trust in (None, "verifiable"))
    for result in rows:
        if result.cost and result.plan:
            ledger.accept(result.plan, result.cost)
    proof = (reusable.proof or ledger.proof) if ledger.closed else None
    trust = reusable.trust or ledger.trust
    judged = ranked(against(result, ledger.bound, reusable.scope, proof, trust) for result in rows)
    return replace(reusable, status=ledger.status, proof=proof, results=judged, bounds=ledger.bounds, trust=trust)
