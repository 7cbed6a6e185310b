"""A measure against a setting: the numbers that a figure and a table share."""

from itertools import pairwise
from typing import Any, NamedTuple

from planner.studies.statistics import summaries
from planner.studies.statistics.inference import Estimate
from planner.studies.statistics.measures import Measure, Needs
from planner.studies.statistics.rows import Row
from planner.studies.statistics.sample import Sample


class Point(NamedTuple):
    """One value of the setting, with its instances."""

    value: Any
    sample: Sample
    instances: int  # that the means cover
    means: dict[str, Estimate]  # empty for a method that lacks the measure on any of them
    partial_means: dict[str, float | None]  # over the instances that a method solved
    bound: float | None
    offered_gbps: float | None

    @property
    def all_instances(self) -> int:
        return len(self.sample.instances)


class Curve(NamedTuple):
    setting: str
    measure: Measure
    sample: Sample
    points: list[Point]

    @property
    def numeric(self) -> bool:
        return all(type(point.value) in (int, float) for point in self.points)

    @property
    def bound_name(self) -> str:
        return self.sample.reference(self.sample.setup.objective.bound_name)

    @property
    def has_means(self) -> bool:
        return any(mean is not None for point in self.points for mean in point.partial_means.values())

    @property
    def offered_tbps(self) -> list[float] | None:
        """For a sweep of the load, what its demands really sum to. The last demand drawn overshoots the load."""
        offered = [(point.offered_gbps or 0) / 1000 for point in self.points]
        rises = all(low < high for low, high in pairwise([0, *offered]))
        return offered if self.setting == "load" and self.numeric and rises else None

    def rows(self) -> list[Row]:
        return [
            {
                self.setting: point.value,
                "method": method,
                "instances": len(point.sample.values(method, self.measure)),
                "mean": found.mean,
                "ci_low": found.low,
                "ci_high": found.high,
                "missing": point.sample.reasons(method, self.measure).total(),
                "bound": point.bound,
                "mean_where_solved": point.partial_means[method],
                "offered_gbps": point.offered_gbps,
                "plans_beyond_reach": point.sample.plans_beyond_reach(method),
            }
            for point in self.points
            for method, found in point.means.items()
        ]


def curve(sample: Sample, setting: str, measure_name: str) -> Curve:
    """At each value of the setting, every method's mean over the instances."""
    sample = sample.as_settings(sample.columns([setting]))
    measure = sample.measure(measure_name)
    if measure.of_one_plan and sample.is_repeated:
        measure = measure._replace(label=f"{measure.label} of the best repeat")
    points = [_point(group[setting], part, list(sample.by_method), measure) for group, part in sample.groups([setting])]
    made = Curve(setting, measure, sample, points)
    return made._replace(points=sorted(points, key=lambda point: point.value)) if made.numeric else made


def _point(value: Any, sample: Sample, methods: list[str], measure: Measure) -> Point:
    keys = sample.measurable(measure)
    bounds = [sample.instances[key]["bound"] or 0 for key in keys] if measure.column == "value" else []
    offered = [sample.instances[key]["offered_gbps"] for key in keys or sample.instances]
    return Point(
        value=value,
        sample=sample,
        instances=len(keys),
        means={method: summaries.estimate_on_all(sample, method, measure) for method in methods},
        partial_means={method: _partial_mean(sample, method, measure) for method in methods},
        bound=summaries.mean_of(bounds),
        offered_gbps=None if None in offered else summaries.mean_of(offered),
    )


def _partial_mean(sample: Sample, method: str, measure: Measure) -> float | None:
    """None where it would say nothing true: a method that has no plan wherever it is hard blocks nothing elsewhere."""
    if sample.was_cut_short(method) or (measure.needs is Needs.ANY_PLAN and sample.lacking(method, measure)):
        return None
    return summaries.mean_of(sample.values(method, measure).values())
