"""What `solve` and `bound` return: the outcome of one method."""

import json
import statistics
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple

from instances.errors import InputError
from instances.files import documents
from instances.files.atomic import PathLike
from instances.model import metrics
from instances.model.instance import Instance
from instances.model.metrics import BAND_SLOTS, Metrics
from instances.model.objectives import OBJECTIVES
from instances.model.plan import Plan
from planner.display import wording
from planner.display.tables import Part, Readable, Table
from planner.results import saving

if TYPE_CHECKING:
    import pandas as pd

_OUR_SOLVERS = ("clause learning", "skyline")  # their bounds name no engine


class Bound(NamedTuple):
    """A proven bound over the routes of `scope`, an upper one for throughput. None proves that there is no plan."""

    name: str
    value: Any  # an int, unless the objective's values have fractions
    seconds: float
    scope: str
    engine: str | None = None

    @property
    def is_by_solver(self) -> bool:
        """Whether it is the verdict of an exact solver, and not the value of a formula."""
        return self.engine is not None or self.name in _OUR_SOLVERS


class Moment(NamedTuple):
    """The best plan and bound known after so many seconds. For throughput, the bound is the upper one."""

    seconds: float
    best: Any
    lower_bound: Any


class Split(NamedTuple):
    """The best value on a heuristic's own routes lies from `lower_bound` to `best`."""

    lower_bound: float
    best: float


@dataclass(frozen=True, repr=False)
class Result(Readable):
    """The outcome of one method on one instance.

    Attributes:
        status: "optimal" (proven), "feasible", "infeasible" (proven), "unknown" or "blocked" (demands are
            unserved). A user's heuristic can also be "invalid" or "failed", with `error` saying why.
        objective: The value of the plan; None without a complete one. For throughput, the Gb/s or slots served.
        minimised: The objective's name, such as "capacity". Only "throughput" is maximised.
        lower_bound: No plan over the routes of `scope` is better.
        upper_bound: The same for throughput, which has no `lower_bound`.
        proof: The engine and version, or the bound, that proved "optimal" or "infeasible".
        plan: Has passed the checker.
        trace: How the best plan and the bound converged.
        traceback: Where a user's method failed.
        parameters: What a user's method was given, by name.
        repeats: The value of each repeat, None where it gave no complete plan; empty without repeats.
            The plan is then the best repeat's, and `runtime` the mean.
        own: Whether this is a user's method.
        trust: What the bound rests on: "verifiable" (a certificate can be written), "confirmed" (an engine proved
            it again), "computed" (a formula, with no certificate) or "solver" (one solver alone). None without a
            bound, and in a file of release 1.0.
        finished: False if the method was cut short because another had closed the gap. Its plan then says nothing
            about the method, and stays out of ranks, means and tests.
    """

    instance: Instance
    method: str
    status: str
    minimised: str
    plan: Plan | None = None
    metrics: Metrics | None = None
    runtime: float = 0.0
    lower_bound: Any = None
    scope: str = ""
    proof: str | None = None
    bounds: tuple[Bound, ...] = ()
    trace: tuple[Moment, ...] = ()
    split: Split | None = None
    error: str | None = None
    notes: tuple[str, ...] = ()
    traceback: str | None = None
    parameters: Mapping[str, Any] = field(default_factory=dict, hash=False)
    repeats: tuple[float | None, ...] = ()
    own: bool = False
    trust: str | None = None
    upper_bound: float | None = None
    finished: bool = True

    @property
    def objective(self) -> Any:
        return metrics.value(self.plan, self.minimised, self.metrics) if self.plan and self.metrics else None

    @property
    def cost(self) -> int | None:
        """A whole number above 0 that ranks plans, the least first. What transponders cost is `metrics.cost`."""
        return metrics.cost(self.plan, self.minimised, self.metrics) if self.plan and self.metrics else None

    @property
    def bound(self) -> float | None:
        return self.upper_bound if OBJECTIVES[self.minimised].maximised else self.lower_bound

    @property
    def mean(self) -> float | None:
        """What the method is judged by: the mean over its repeats, None if one has no value; else `objective`."""
        values = [value for value in self.repeats if value is not None]
        if len(values) < len(self.repeats):
            return None
        return statistics.fmean(values) if values else self.objective

    @property
    def spread(self) -> float | None:
        """The sample standard deviation over the repeats."""
        values = [value for value in self.repeats if value is not None]
        return statistics.stdev(values) if len(values) == len(self.repeats) > 1 else None

    @property
    def gap(self) -> float | None:
        """Percent from the bound to `mean`: the optimality gap if that is a proven optimum, else at most that."""
        return metrics.gap_to(self.mean, self.bound, self.minimised)

    @property
    def frame(self) -> "pd.DataFrame":
        """One row per lightpath."""
        import pandas as pd

        return pd.DataFrame(documents.lightpaths_to_json(self._require_plan())["lightpaths"])

    def dimensioning(self, band_slots: int = BAND_SLOTS) -> "pd.DataFrame":
        """Per link: slots, GHz, and the fibres or bands of `band_slots` needed. More bands would change reach."""
        import pandas as pd

        return pd.DataFrame(metrics.dimension_rows(self._require_plan(), band_slots))

    def to_dict(self) -> dict[str, Any]:
        """What `rmlsa solve --json` prints."""
        paths = documents.lightpaths_to_json(self.plan or Plan(self.instance, ()))
        return {
            "method": self.method,
            "status": self.status,
            "minimised": self.minimised,
            "objective": self.objective,
            **bound_fields(self.minimised, self.bound),
            "gap": self.gap,
            "scope": self.scope,
            "proof": self.proof,
            "trust": self.trust,
            "runtime": self.runtime,
            "metrics": self.metrics and asdict(self.metrics),
            "bounds": {entry.name: entry.value for entry in self.bounds},
            "bound_details": [entry._asdict() for entry in self.bounds],
            "trace": trace_to_json(self.trace, self.minimised),
            "split": self.split and self.split._asdict(),
            "error": self.error,
            "notes": list(self.notes),
            "traceback": self.traceback,
            "parameters": self._plain_parameters(),
            "repeats": list(self.repeats),
            "mean": self.mean,
            "spread": self.spread,
            "own": self.own,
            "finished": self.finished,
            **paths,
        }

    def save(self, path: PathLike) -> None:
        """Write the plan: as a table for .csv, .tsv, .xlsx, .md, .tex or .html, else as JSON with its instance."""
        ending, plan = saving.require_format(path, "plan"), self._require_plan()
        if ending in saving.SHEETS:
            saving.write_sheet(path, *saving.plan_cells(plan))
        elif ending in saving.PAGES:
            saving.write_page(path, saving.plan_table(plan))
        else:
            documents.write_json(path, documents.saved(documents.PLAN_FORMAT, self.to_dict(), self.instance))

    def _plain_parameters(self) -> dict[str, Any]:
        return {str(name): _plain(value) for name, value in self.parameters.items()}

    def _require_plan(self) -> Plan:
        if self.plan is None:
            raise InputError(f"{self.method} has no plan: its status is {self.status}")
        return self.plan

    def _parts(self) -> list[Part]:
        title = f"{self.method} ({wording.parameters(self.parameters)})" if self.parameters else self.method
        lines = [f"{title} on {self.instance.name}, {self.runtime:.2f} s"]
        if self.plan or not self.error:
            lines.append(
                wording.verdict(self.status, self.minimised, self.objective, self.bound, self.scope, self.proof)
            )
            lines += wording.trust(self.trust, self.status, sources_of(self.bound, self.bounds))
        lines += wording.repeats(self.repeats, self.minimised)
        if self.error:
            lines += wording.with_numbering(
                [wording.fault("Invalid" if self.status == "invalid" else "Failed", self.error)]
            )
        if self.metrics and self.plan:
            lines += wording.measures(self.metrics, self.instance, self.minimised) + wording.unserved(
                self.plan, self.minimised
            )
        return ["\n".join([*lines, *self.notes]), *bound_table(self.bounds, self.scope)]


def _plain(value: Any) -> Any:
    """The value as JSON holds it, or else as Python prints it."""
    try:
        return json.loads(json.dumps(value, allow_nan=False, default=lambda item: item.tolist()))
    except (TypeError, ValueError, AttributeError):
        return repr(value)


def sources_of(value: float | None, bounds: tuple[Bound, ...]) -> list[str]:
    """The engines and bounds that prove this value, in the order in which they began."""
    return [bound.engine or f"the {bound.name} bound" for bound in bounds if bound.value == value]


def bound_key(minimised: str) -> str:
    return "upper_bound" if OBJECTIVES[minimised].maximised else "lower_bound"


def bound_fields(minimised: str, bound: Any) -> dict[str, Any]:
    """`lower_bound` is always among them."""
    return {"lower_bound": None, bound_key(minimised): bound}


def trace_to_json(trace: tuple[Moment, ...], minimised: str) -> list[dict[str, Any]]:
    return [{"seconds": seconds, "best": best, bound_key(minimised): bound} for seconds, best, bound in trace]


def bound_table(bounds: tuple[Bound, ...], stated: str) -> list[Table]:
    """The verdict has `stated` the routes already, so a column is spent on them only where they differ."""
    differ = any(entry.scope != stated for entry in bounds)
    rows = [
        {
            "bound": name,
            "value": "no plan" if value is None else wording.exact(value),
            "time s": seconds,
            "engine": engine,
            **({"holds for": scope.partition(" (")[0] if scope == stated else scope} if differ else {}),
        }
        for name, value, seconds, scope, engine in bounds
    ]
    return [Table.of(rows)] if rows else []
