"""A study's rows, one per instance and method, and what each says about how the method ended."""

import math
from collections.abc import Collection, Iterator, Mapping
from typing import Any

from instances.model.instance import Instance
from planner.display import wording
from planner.display.comparison import status
from planner.results.records import METRICS, Comparison, Result

Row = dict[str, Any]
SOLVER_FAILURE = "Solver failure:"
SOLVED, CUT_SHORT, NOT_RUN = "solved", "cut_short", "not_run"
# The ways in which a method can lack a value for an instance: their keys in rows, and their words in tables.
WITHOUT_VALUE = {
    "blocked": "blocked",
    "crashed": "crashed",
    "timed_out": "timed out",
    "invalid": "invalid",
    "not_found": "no plan found",
    "infeasible": "proven infeasible",
    CUT_SHORT: "cut short",
    NOT_RUN: "not run",
}
_TIMED_OUT = "it passed its time limit"  # in the error of a method that was stopped, in every release


def rows_of(
    network: str, seed: int, comparison: Comparison, methods: Collection[str], setting: Mapping[str, Any] | None = None
) -> Iterator[Row]:
    """One row per method, with the swept settings as columns. With repeats, `value` and the gaps are the mean's."""
    note = " ".join(note for note in comparison.notes if note.startswith(SOLVER_FAILURE)) or None
    best, results = comparison.best, {result.method: result for result in comparison.results}
    demands = comparison.instance.demands
    offered = math.fsum(demand.gbps or 0 for demand in demands) or None
    for row in sorted(comparison._rows(), key=lambda row: str(row["method"])):
        if row["method"] not in methods:
            continue
        result, error = results[row["method"]], row["error"]
        if row["failed_repeats"] and row["objective"]:
            error = error or wording.failed_repeats(row["failed_repeats"], row["repeats"])
        yield {
            "network": network,
            "seed": seed,
            **{name: column_value(value) for name, value in (setting or {}).items()},
            "demands": len(demands),
            "method": row["method"],
            "value": row["mean"],
            "best": best,
            "bound": comparison.bound,
            "gap": row["gap"],
            "gap_at_least": row["gap_at_least"],
            "proven": comparison.status == "optimal",
            "status": status(row),
            "time": row["runtime"],
            **{key: row[key] for key in (*METRICS, "unserved")},
            "error": error,
            "proof": comparison.proof,
            "unserved_gbps": row["unserved_gbps"],
            "repeats": row["repeats"],
            "best_repeat": row["objective"] if row["repeats"] else None,
            "spread": row["spread"],
            "parameters": wording.parameters(result._plain_parameters()) or None,
            "note": note,
            "trust": comparison.trust,
            "recorded": comparison.recorded,
            "finished": result.finished,
            "outcome": outcome_of(result),
            "proven_infeasible": comparison.status == "infeasible",
            "offered_gbps": offered,
            "blocking_ratio": _percent(row["unserved"], len(demands)),
            "bandwidth_blocking_ratio": _percent(row["unserved_gbps"], offered),
            "utilisation": _percent(row["demanded"], _slots_available(comparison.instance, row["max_slot"])),
        }


def outcome_of(result: Result) -> str:
    """`SOLVED`, or a key of `WITHOUT_VALUE`."""
    if not result.finished:
        return CUT_SHORT
    if result.mean is not None:
        return SOLVED
    if result.status == "failed":
        return "timed_out" if _TIMED_OUT in (result.error or "") else "crashed"
    if result.status in ("invalid", "infeasible"):
        return result.status
    # A repeated method has blocked if one of its repeats has, although it shows the plan of the best.
    return "blocked" if result.plan else "not_found"


def _percent(part: float | None, whole: float | None) -> float | None:
    return None if part is None or not whole else 100 * part / whole


def _slots_available(instance: Instance, highest_slot: int | None) -> int:
    """A link without a limit counts up to the plan's highest slot."""
    return sum((highest_slot or 0) if slots is None else slots for slots in instance.lane_slots)


def column_value(value: Any) -> Any:
    """A setting as a cell that rows can be grouped by."""
    return value if isinstance(value, str | int | float | None) else str(value)


def has_failed(row: Row) -> bool:
    return row["status"] in ("failed", "invalid")
