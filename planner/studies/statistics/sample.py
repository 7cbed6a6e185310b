"""A study's rows by method and instance, and the ways in which statistics slice them."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection, Hashable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from instances.errors import InputError, unknown
from instances.model.objectives import Objective
from planner.studies.design.parameter_sweeps import Variation
from planner.studies.statistics.measures import MEASURES, Measure, Needs, objective_measure
from planner.studies.statistics.rows import NOT_RUN, Row, has_failed

Key = tuple[Any, ...]  # network, seed, and the swept values
By = str | Sequence[str] | None


@dataclass(frozen=True)
class Setup:
    """What the rows do not say of their study."""

    objective: Objective
    unit: str  # of the objective
    swept: Sequence[str] = ()
    own: Sequence[str] = ()  # the user's methods
    preferred: Sequence[str] = ()  # for `Sample.first`
    unnamed: Collection[str] = ()  # the methods that take part by default, beside those that the user named
    variations: Mapping[str, Variation] = field(default_factory=dict)  # the methods with swept parameters

    @cached_property
    def parameters(self) -> list[str]:
        """The columns of the swept parameters."""
        return list(dict.fromkeys(column for each in self.variations.values() for column in each.values))


class Sample:
    """Rows by method and instance. `values` is the only way from them to a statistic."""

    def __init__(self, rows: Sequence[Row], setup: Setup) -> None:
        self.rows, self.setup = rows, setup
        self.by_method: dict[str, dict[Key, Row]] = {}
        self.instances: dict[Key, Row] = {}  # any row of each
        for row in rows:
            key = (row["network"], row["seed"], *(row.get(name) for name in setup.swept))
            self.by_method.setdefault(row["method"], {})[key] = row
            self.instances[key] = row
        self._values: dict[tuple[str, str], dict[Key, float]] = {}

    @cached_property
    def own(self) -> list[str]:
        return [method for method in self.setup.own if method in self.by_method]

    @cached_property
    def first(self) -> str:
        """Whom the others are tested against. It must not depend on the results, which would bias the tests."""
        choices = (*self.own, *self.setup.preferred, *self.by_method)
        return next(method for method in choices if method in self.by_method)

    @cached_property
    def proven(self) -> int:
        return sum(row["proven"] for row in self.instances.values())

    @cached_property
    def all_exact(self) -> bool:
        """Whether every gap is against a proven optimum."""
        return all(row["proven"] for row in self.instances.values() if row["best"] is not None)

    @cached_property
    def is_repeated(self) -> bool:
        return any(row["repeats"] for row in self.rows)

    @cached_property
    def is_recorded(self) -> bool:
        """Whether the optima and bounds come from a suite."""
        return any(row["recorded"] for row in self.instances.values())

    @cached_property
    def occurring_outcomes(self) -> set[str]:
        return {outcome for method in self.by_method for outcome in self.outcomes(method, self.instances)}

    def known(self, methods: Iterable[str]) -> list[str]:
        """The user's choice of methods, each once."""
        chosen = list(dict.fromkeys(methods))
        for method in chosen:
            if method not in self.by_method:
                raise InputError(unknown("method", method, self.by_method))
        return chosen

    def reference(self, name: str) -> str:
        """What gaps are measured against, given the `name` that it has without a proof."""
        if self.all_exact:
            return "recorded optimum" if self.is_recorded else "proven optimum"
        return f"recorded {name}" if self.is_recorded else name

    def measure(self, name: str) -> Measure:
        objective = self.setup.objective
        # The metrics are those of the best repeat, so the mean stands in for the one that is optimised.
        if name in ("value", objective.metric or "value"):
            return objective_measure(objective, self.setup.unit)
        references = {"gap": objective.bound_name, "gap_at_least": "best plan"}
        known = ["value", *references, *MEASURES]
        if not isinstance(name, str) or name not in known:
            raise InputError(unknown("measure", name, known))
        if name in references:
            return Measure(name, f"gap to the {self.reference(references[name])}", "%", of_one_plan=False)
        return MEASURES[name]

    def values(self, method: str, measure: Measure) -> dict[Key, float]:
        """The measure, on the instances where the method has it. A row that was cut short has none."""
        if (method, measure.column) not in self._values:
            rows = self.by_method.get(method, {})
            found = {key: row[measure.column] for key, row in rows.items() if _has(row, measure)}
            self._values[method, measure.column] = found
        return self._values[method, measure.column]

    def measurable(self, measure: Measure) -> list[Key]:
        """The instances that a mean must cover: all, or for a measure of complete plans those that have one."""
        return self._with_a_plan if measure.needs is Needs.COMPLETE_PLAN else list(self.instances)

    @cached_property
    def _with_a_plan(self) -> list[Key]:
        return [key for key, row in self.instances.items() if row["best"] is not None]

    def outcomes(self, method: str, keys: Iterable[Key]) -> Counter[str]:
        rows = self.by_method.get(method, {})
        return Counter(rows[key]["outcome"] if key in rows else NOT_RUN for key in keys)

    def lacking(self, method: str, measure: Measure) -> list[Key]:
        """The measurable instances on which the method does not have the measure."""
        held = self.values(method, measure)
        return [key for key in self.measurable(measure) if key not in held]

    def reasons(self, method: str, measure: Measure) -> Counter[str]:
        """How the method ended on all the instances where it does not have the measure."""
        held = self.values(method, measure)
        return self.outcomes(method, (key for key in self.instances if key not in held))

    def was_cut_short(self, method: str) -> bool:
        return method in self._cut_short

    @cached_property
    def _cut_short(self) -> set[str]:
        return {row["method"] for row in self.rows if not row["finished"]}

    def plans_beyond_reach(self, method: str) -> int:
        return self._plans_beyond_reach[method]

    @cached_property
    def _plans_beyond_reach(self) -> Counter[str]:
        return Counter(row["method"] for row in self.rows if row["beyond_reach"] and row["finished"])

    def part(self, rows: Iterable[Row]) -> "Sample":
        return Sample(list(rows), self.setup)

    def columns(self, by: By) -> list[str]:
        if by is None:
            return []
        names = list(by) if isinstance(by, list | tuple) else [by]
        known = dict.fromkeys(("network", "demands", *self.setup.swept, *self.setup.parameters))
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
        whole = self.as_settings(columns)
        found: dict[Key, list[Row]] = defaultdict(list)
        for row in whole.rows:
            found[tuple(row[name] for name in columns)].append(row)
        for values, rows in found.items():
            yield dict(zip(columns, values, strict=True)), whole.part(rows)

    def per_group(self, by: By, table: Callable[["Sample"], list[Row]]) -> list[Row]:
        """The table's rows for each group, after the columns `by`."""
        return [{**group, **row} for group, part in self.groups(by) for row in table(part)]

    def as_settings(self, columns: Sequence[str]) -> "Sample":
        """The same results as if those of the `columns` that are methods' parameters were swept settings."""
        sample = self
        for column in reversed(columns):
            if column in sample.setup.parameters:
                sample = sample._as_setting(column)
        return sample

    def _as_setting(self, column: str) -> "Sample":
        """The methods that differ only in this parameter become one. The others repeat their rows at every value."""
        setup = self.setup
        varied = {name: each for name, each in setup.variations.items() if column in each.values}
        renamed = {name: each.without(column).name for name, each in varied.items()}
        rows = []
        for value in dict.fromkeys(each.values[column] for each in varied.values()):
            for row in self.rows:
                if row["method"] not in varied or row[column] == value:
                    rows.append({**row, "method": renamed.get(row["method"], row["method"]), column: value})
        variations = {renamed.get(name, name): each.without(column) for name, each in setup.variations.items()}
        own = list(dict.fromkeys(renamed.get(name, name) for name in setup.own))
        return Sample(rows, replace(setup, swept=[*setup.swept, column], own=own, variations=variations))


def _has(row: Row, measure: Measure) -> bool:
    if not row["finished"] or row[measure.column] is None:
        return False
    return row["value"] is not None if measure.needs is Needs.COMPLETE_PLAN else not has_failed(row)


def clusters(values: Mapping[Key, float]) -> list[list[float]]:
    """The values by network and seed. The instances of one seed in a sweep share demands, so are not independent."""
    found: dict[Hashable, list[float]] = defaultdict(list)
    for key, value in values.items():
        found[key[:2]].append(value)
    return list(found.values())
