"""What `compare` returns. The other packages import all the records from here."""

import math
from dataclasses import asdict, dataclass, fields
from typing import TYPE_CHECKING, Any

from heuristics.variants import PAPER_BEST
from instances.errors import unknown
from instances.files import documents
from instances.files.atomic import PathLike
from instances.model.instance import Instance
from instances.model.metrics import Metrics, gap_to
from instances.model.objectives import OBJECTIVES
from planner.display import comparison as comparison_table
from planner.display import wording
from planner.display.tables import Part, Readable
from planner.results import saving
from planner.results.result import (
    Bound,
    Moment,
    Result,
    Split,
    bound_fields,
    bound_table,
    sources_of,
    trace_to_json,
)

if TYPE_CHECKING:
    import pandas as pd

__all__ = ["Bound", "Comparison", "Moment", "Result", "Split", "bound_fields", "bound_table"]
COMPARISON_FORMAT = "rmlsa-comparison"
_UNLISTED_VERSION = 3  # an older reader would miss the best plan
METRICS = tuple(entry.name for entry in fields(Metrics))


@dataclass(frozen=True, repr=False)
class Comparison(Readable):
    """Methods on one instance, best first, against one bound. Index it by method for a `Result`."""

    instance: Instance
    minimised: str
    status: str
    lower_bound: Any
    scope: str
    proof: str | None
    results: tuple[Result, ...]
    bounds: tuple[Bound, ...] = ()
    trace: tuple[Moment, ...] = ()
    notes: tuple[str, ...] = ()
    trust: str | None = None  # as in `Result`
    recorded: bool = False  # the bound and the row "ilp" come from a suite
    upper_bound: float | None = None  # for throughput, which has no `lower_bound`
    unlisted: tuple[Result, ...] = ()  # with `only`, the rows "search" and "ilp", which may hold the best plan

    @property
    def best(self) -> Any:
        values = (result.objective for result in (*self.results, *self.unlisted) if result.cost)
        return max(values, default=None) if OBJECTIVES[self.minimised].maximised else min(values, default=None)

    @property
    def bound(self) -> float | None:
        return self.upper_bound if OBJECTIVES[self.minimised].maximised else self.lower_bound

    @property
    def gap(self) -> float | None:
        """The certified gap: how far the best plan can be from the optimum, in percent."""
        return gap_to(self.best, self.bound, self.minimised)

    def __getitem__(self, method: str) -> Result:
        for result in (*self.results, *self.unlisted):
            if result.method == method:
                return result
        for result in self.results:  # one of our methods, under the user's label
            if not result.own and result.parameters.get("heuristic") == method:
                return result
        raise KeyError(unknown("method", method, (result.method for result in self.results)))

    def _side_by_side(self) -> list[Result]:
        """What pictures show by default: a user's best heuristic, or else the paper's, and the best plan."""
        planned = [result for result in self.results if result.plan]
        heuristics = [result for result in planned if result.method not in ("search", "ilp")]
        heuristics.sort(key=lambda result: (not result.own, result.method != PAPER_BEST))
        return [result for result in heuristics[:1] if result is not planned[0]] + planned[:1]

    @property
    def frame(self) -> "pd.DataFrame":
        """One row per method. The true gap lies from `gap_at_least` to `gap`."""
        import pandas as pd

        return pd.DataFrame(self._rows())

    def _rows(self) -> list[dict[str, Any]]:
        rows, best = [], self.best
        for result in sorted(self.results, key=self._rank):
            row = {
                "method": result.method,
                "status": result.status,
                "objective": result.objective,
                "gap": result.gap,
                "gap_at_least": gap_to(result.mean, best, self.minimised),
                "runtime": result.runtime,
                **(asdict(result.metrics) if result.metrics else dict.fromkeys(METRICS)),
                "unserved": len(result.plan.unserved) if result.plan else None,
                "error": result.error,
                "unserved_gbps": wording.unserved_gbps(result.plan) if result.plan else None,
                "own": result.own,
                "finished": result.finished,
                "mean": result.mean,
                "spread": result.spread,
                "repeats": len(result.repeats),
                "failed_repeats": result.repeats.count(None),
            }
            if any(other.split for other in self.results):
                row |= self._split_gap(result)
            rows.append(row)
        return rows

    def _rank(self, result: Result) -> float:
        """By the mean, as the best plan would flatter a repeated method."""
        if result.mean is None or not result.finished:
            return math.inf
        return -result.mean if OBJECTIVES[self.minimised].maximised else result.mean

    def _split_gap(self, result: Result) -> dict[str, Any]:
        """The two costs add up to `gap_at_least` (with repeats, to the best one's), and are exact if `split_proven`."""
        if result.split is None or result.objective is None or not self.best:
            return dict.fromkeys(("routing_gap", "spectrum_gap", "split_proven"))
        return {
            "routing_gap": 100 * (result.split.best - self.best) / self.best,
            "spectrum_gap": 100 * (result.objective - result.split.best) / self.best,
            "split_proven": self.status == "optimal" and result.split.lower_bound == result.split.best,
        }

    def to_dict(self) -> dict[str, Any]:
        """What `rmlsa compare --json` prints."""
        return {
            "status": self.status,
            "minimised": self.minimised,
            "best": self.best,
            **bound_fields(self.minimised, self.bound),
            "gap": self.gap,
            "scope": self.scope,
            "proof": self.proof,
            "trust": self.trust,
            "recorded": self.recorded,
            "bounds": {entry.name: entry.value for entry in self.bounds},
            "bound_details": [entry._asdict() for entry in self.bounds],
            "trace": trace_to_json(self.trace, self.minimised),
            "notes": list(self.notes),
            "results": self._rows(),
        }

    def save(self, path: PathLike) -> None:
        """Write the table for .csv, .tsv, .xlsx, .md, .tex or .html, else JSON with the instance and every plan."""
        ending, rows = saving.require_format(path, "comparison"), self._rows()
        if ending in saving.SHEETS:
            saving.write_sheet(path, list(rows[0]), [list(row.values()) for row in rows])
        elif ending in saving.PAGES:
            proven = self.status == "optimal"
            note = f"{self._reference()} {comparison_table.short_legend(rows)}".strip()
            saving.write_page(path, comparison_table.table(rows, self.minimised, proven, note=note))
        else:
            documents.write_json(path, comparison_to_json(self))

    def _reference(self) -> str:
        """One sentence on what the gaps are against."""
        objective, recorded = OBJECTIVES[self.minimised], "recorded " if self.recorded else ""
        if self.status == "optimal":
            optimum = f"the {recorded}optimal {objective.label} {self.best}"
            return f"Gaps are against {optimum}, proven by {self.proof} over {self.scope}."
        if self.best is not None and self.bound:
            references = f"the best plan ({objective.label} {self.best}) and the {recorded}{objective.bound_name}"
            return f"Each gap lies between the distances to {references} {self.bound}, over {self.scope}."
        return wording.verdict(self.status, self.minimised, self.best, self.bound, self.scope, self.proof)

    def _verdict(self) -> str:
        verdict = wording.verdict(self.status, self.minimised, self.best, self.bound, self.scope, self.proof)
        lines = [verdict, *wording.trust(self.trust, self.status, sources_of(self.bound, self.bounds))]
        if self.recorded:
            lines.append(wording.RECORDED)
        return "\n".join(lines)

    def _parts(self, folded: bool = True) -> list[Part]:
        proven, rows = self.status == "optimal", self._rows()
        return [
            f"{wording.heading(self.instance)}\n{self._verdict()}",
            comparison_table.table(rows, self.minimised, proven, folded),
            "\n".join([*comparison_table.footer(rows, proven, self.minimised), *self.notes]),
        ]


def comparison_to_json(comparison: Comparison) -> dict[str, Any]:
    summary = {**comparison.to_dict(), "results": [result.to_dict() for result in comparison.results]}
    if not comparison.unlisted:
        return documents.saved(COMPARISON_FORMAT, summary, comparison.instance)
    summary["unlisted"] = [result.to_dict() for result in comparison.unlisted]
    document = documents.saved(COMPARISON_FORMAT, summary, comparison.instance)
    return {**document, "version": max(document["version"], _UNLISTED_VERSION)}
