"""A study's rows, one per instance and method, and the ways in which statistics slice them."""

from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

from instances.errors import InputError, unknown
from instances.model.metrics import gap_to
from planner.display import wording
from planner.display.comparison import status
from planner.results.records import METRICS, Comparison

Row = dict[str, Any]
Key = tuple[Any, ...]  # network, seed, and the swept values
By = str | Sequence[str] | None
SOLVER_FAILURE = "Solver failure:"
BLOCKING = ("unserved", "unserved_gbps")


def rows_of(
    network: str, seed: int, comparison: Comparison, methods: Collection[str], setting: Mapping[str, Any] | None = None
) -> Iterator[Row]:
    """One row per method, with the swept settings as columns. With repeats, `value` and the gaps are the mean's."""
    note = " ".join(note for note in comparison.notes if note.startswith(SOLVER_FAILURE)) or None
    best, results = comparison.best, {result.method: result for result in comparison.results}
    for row in sorted(comparison._rows(), key=lambda row: str(row["method"])):
        if row["method"] not in methods:
            continue
        error = row["error"]
        if row["failed_repeats"] and row["objective"]:
            error = error or wording.failed_repeats(row["failed_repeats"], row["repeats"])
        yield {
            "network": network,
            "seed": seed,
            **{name: column_value(value) for name, value in (setting or {}).items()},
            "demands": len(comparison.instance.demands),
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
            "parameters": wording.parameters(results[row["method"]]._plain_parameters()) or None,
            "note": note,
            "trust": comparison.trust,
            "recorded": comparison.recorded,
        }


def column_value(value: Any) -> Any:
    """A setting as a cell that rows can be grouped by."""
    return value if isinstance(value, str | int | float | None) else str(value)


def has_failed(row: Row) -> bool:
    return row["status"] in ("failed", "invalid")


class Sample:
    """Rows by method and instance."""

    def __init__(self, rows: Sequence[Row], swept: Sequence[str], minimised: str) -> None:
        self.rows, self.swept, self.minimised = rows, swept, minimised
        self.by_method: dict[str, dict[Key, Row]] = defaultdict(dict)
        self.instances: dict[Key, Row] = {}  # any row of each
        for row in rows:
            key = (row["network"], row["seed"], *(row.get(name) for name in swept))
            self.by_method[row["method"]][key] = self.instances[key] = row
        self.by_method = dict(self.by_method)

    @cached_property
    def proven(self) -> int:
        return sum(row["proven"] for row in self.instances.values())

    @cached_property
    def all_exact(self) -> bool:
        """Whether every gap is against a proven optimum."""
        return all(row["proven"] for row in self.rows if row["gap"] is not None)

    @cached_property
    def shares_seeds(self) -> bool:
        return len({key[:2] for key in self.instances}) < len(self.instances)

    def part(self, rows: Iterable[Row]) -> "Sample":
        return Sample(list(rows), self.swept, self.minimised)

    def columns(self, by: By) -> list[str]:
        names = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
        known = dict.fromkeys(("network", "demands", *self.swept))
        for name in names:
            if not isinstance(name, str) or name not in known:
                raise InputError(unknown("grouping", name, known))
        return list(map(str, names))

    def groups(self, by: By) -> Iterator[tuple[Row, "Sample"]]:
        """The values of the columns `by` with their rows, in the study's order."""
        columns = self.columns(by)
        if not columns:
            yield {}, self
            return
        found: dict[Key, list[Row]] = defaultdict(list)
        for row in self.rows:
            found[tuple(row[name] for name in columns)].append(row)
        for values, rows in found.items():
            yield dict(zip(columns, values, strict=True)), self.part(rows)

    def values(self, method: str, measure: str) -> dict[Key, float]:
        """Where a method has the measure. An incomplete plan has no capacity or efficiency to speak of."""
        rows = self.by_method.get(method, {})
        if measure == "time":
            return {key: row["time"] for key, row in rows.items() if not has_failed(row)}
        if measure in BLOCKING:
            return {key: row[measure] for key, row in rows.items() if row[measure] is not None and not has_failed(row)}
        if measure == "best_gap":
            pairs = (
                (key, row["best_repeat"] or row["value"], row) for key, row in rows.items() if row["value"] is not None
            )
            return {
                key: gap
                for key, value, row in pairs
                if (gap := gap_to(value, row["bound"], self.minimised)) is not None
            }
        # The metrics are those of the best repeat, so the mean stands in for the one that is minimised.
        column = "value" if measure == self.minimised.replace("-", "_") else measure
        return {key: row[column] for key, row in rows.items() if row["value"] is not None and row[column] is not None}

    def common(self, measure: str) -> tuple[list[Key], list[str]]:
        """The instances on which methods are compared, and the methods that have the measure on all of them.

        A method that would leave no instance in common is left out. Blocking is counted on every instance.
        """
        held = {method: self.values(method, measure).keys() for method in self.by_method}
        shared = set(self.instances)
        if measure not in BLOCKING:
            for keys in sorted(held.values(), key=len, reverse=True):
                shared = (shared & keys) or shared
        methods = [method for method, keys in held.items() if shared <= keys]
        return [key for key in self.instances if key in shared and methods], methods

    def without_value(self, method: str) -> int:
        return len(self.instances) - len(self.values(method, "value"))


def clusters(values: Mapping[Key, float], keys: Iterable[Key] | None = None) -> list[list[float]]:
    """The values by network and seed. The instances of one seed in a sweep share demands, so are not independent."""
    found: dict[Hashable, list[float]] = defaultdict(list)
    for key in values if keys is None else keys:
        found[key[:2]].append(values[key])
    return list(found.values())
