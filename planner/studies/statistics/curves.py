"""A measure against a setting: the numbers that a figure and a table share."""

import re
import statistics
from collections.abc import Collection
from typing import Any, NamedTuple

from instances.errors import InputError, unknown
from planner.display import wording
from planner.studies.statistics import summaries
from planner.studies.statistics.inference import Estimate, estimate
from planner.studies.statistics.rows import BLOCKING, Row, Sample, has_failed

_OF_ONE_PLAN = ("capacity", "max_slot", "demanded", "fragmentation", "efficiency", "cv", "beyond_reach", *BLOCKING)


class Stop(NamedTuple):
    """One value of the setting. `missing` counts, per method, the instances on which it lacks the measure."""

    value: Any
    sample: Sample
    common: int
    means: dict[str, Estimate]
    missing: dict[str, int]
    bound: float | None


class Curve(NamedTuple):
    setting: str
    measure: str
    label: str
    stops: list[Stop]
    exact: bool  # whether every bound is a proven optimum
    minimised: str = "capacity"

    @property
    def numeric(self) -> bool:
        return all(type(stop.value) in (int, float) for stop in self.stops)

    @property
    def bound_name(self) -> str:
        return "optimum" if self.exact else wording.bound_name(self.minimised)

    def rows(self) -> list[Row]:
        return [
            {
                self.setting: stop.value,
                "method": method,
                "instances": stop.common if found.points else 0,
                "mean": found.mean,
                "ci_low": found.low,
                "ci_high": found.high,
                "missing": stop.missing[method],
                "bound": stop.bound,
            }
            for stop in self.stops
            for method, found in stop.means.items()
        ]


def curve(sample: Sample, setting: str, measure: str, methods: Collection[str] | None = None) -> Curve:
    """At each value of the setting, every method's mean over the instances that the methods have in common."""
    if measure not in wording.MEASURES:
        raise InputError(unknown("measure", measure, wording.MEASURES))
    if methods is not None:
        sample = sample.part(row for row in sample.rows if row["method"] in methods)
    is_objective, stops = measure in ("value", sample.minimised.replace("-", "_")), []
    for group, part in sample.groups([setting]):
        keys, found = part.common(measure)[0], summaries.estimates(part, measure)
        bounds = [part.instances[key]["bound"] or 0 for key in keys]
        stops.append(
            Stop(
                group[setting],
                part,
                len(keys),
                {method: found.get(method, estimate([])) for method in sample.by_method},
                {method: len(part.instances) - len(part.values(method, measure)) for method in sample.by_method},
                statistics.fmean(bounds) if is_objective and bounds else None,
            )
        )
    label = wording.measure_label(measure, sample.minimised, sample.all_exact)
    repeated = any(row["repeats"] and not has_failed(row) for row in sample.rows)
    if repeated and measure in _OF_ONE_PLAN and not is_objective:
        label = re.sub(r"( \(.*\))?$", r" of the best repeat\1", label, count=1)
    made = Curve(setting, measure, label, stops, sample.all_exact, sample.minimised)
    return made._replace(stops=sorted(stops, key=lambda stop: stop.value)) if made.numeric else made
