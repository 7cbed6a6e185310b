"""Each method's means and rank, as rows of numbers. No method's figure depends on where another has failed."""

import math
import statistics
from collections.abc import Iterable

from planner.studies.statistics.inference import Estimate, estimate
from planner.studies.statistics.measures import MEASURES, Measure
from planner.studies.statistics.rows import CUT_SHORT, SOLVED, WITHOUT_VALUE, Row, has_failed
from planner.studies.statistics.sample import Key, Sample, clusters

OPTIMUM, BOUND = "optimum", "bound"  # what a gap is against
_OF_EVERY_PLAN = ("unserved", "unserved_gbps", "blocking_ratio", "bandwidth_blocking_ratio", "utilisation")


def mean_of(values: Iterable[float]) -> float | None:
    listed = list(values)
    return statistics.fmean(listed) if listed else None


def _values_on_all(sample: Sample, method: str, measure: Measure) -> dict[Key, float]:
    """None at all if the method lacks any: a mean over the instances that it solved would flatter it."""
    return {} if sample.lacking(method, measure) else sample.values(method, measure)


def estimate_on_all(sample: Sample, method: str, measure: Measure) -> Estimate:
    """The method's mean over all measurable instances, which is empty unless it has the measure on each."""
    return estimate(clusters(_values_on_all(sample, method, measure)), 0, measure.most)


def ranking(sample: Sample, measure_name: str = "gap") -> list[Row]:
    """One row per method, best first. A method that was cut short anywhere comes last, and has no rank."""
    measure = sample.measure(measure_name)
    standings = {method: _standing(sample, method, measure) for method in sample.by_method}
    ranked = sorted(standing for method, standing in standings.items() if not sample.was_cut_short(method))
    rows = []
    for method in in_rank_order(sample, measure_name):
        figures = _gap_figures(sample, method) if measure_name == "gap" else _figures(sample, method, measure)
        rank = None if sample.was_cut_short(method) else 1 + ranked.index(standings[method])
        instances = len(sample.values(method, measure))
        rows.append({"rank": rank, "method": method, "instances": instances, **figures, **_counts(sample, method)})
    return rows


def in_rank_order(sample: Sample, measure_name: str = "gap") -> list[str]:
    measure = sample.measure(measure_name)
    return sorted(
        sample.by_method, key=lambda method: (sample.was_cut_short(method), _standing(sample, method, measure))
    )


def _standing(sample: Sample, method: str, measure: Measure) -> tuple[float, ...]:
    """The fewest missing values first and then the best mean, so that no method gains by failing where it is hard."""

    def badness(values: dict[Key, float], of: Measure) -> float:
        return round(of.badness(statistics.fmean(values.values())), 9) if values else math.inf

    blocking = (MEASURES["unserved_gbps"], MEASURES["unserved"])
    return (
        len(sample.lacking(method, measure)),
        badness(_values_on_all(sample, method, measure), measure),
        sum(map(has_failed, sample.by_method[method].values())),
        *(badness(_values_on_all(sample, method, each), each) for each in blocking),
        badness(sample.values(method, measure), measure),
    )


def _figures(sample: Sample, method: str, measure: Measure) -> Row:
    found = estimate_on_all(sample, method, measure)
    return {
        "mean": found.mean,
        "ci_low": found.low,
        "ci_high": found.high,
        "worst": max(_values_on_all(sample, method, measure).values(), key=measure.badness, default=None),
        "mean_where_solved": mean_of(sample.values(method, measure).values()),
    }


def _gap_figures(sample: Sample, method: str) -> Row:
    gap, rows = sample.measure("gap"), sample.by_method[method]
    at_most, at_least = _figures(sample, method, gap), _figures(sample, method, sample.measure("gap_at_least"))
    repeated = [rows[key] for key in _values_on_all(sample, method, gap) if rows[key]["repeats"]]
    best_gaps = (sample.setup.objective.gap(row["best_repeat"], row["bound"]) or 0 for row in repeated)
    spreads = (100 * row["spread"] / row["bound"] for row in repeated if row["spread"] is not None and row["bound"])
    return {
        "mean_gap": at_most["mean"],
        "mean_gap_at_least": at_least["mean"],
        "ci_low": at_least["ci_low"],
        "ci_high": at_most["ci_high"],
        "worst_gap": at_most["worst"],
        "mean_gap_on_all": at_most["mean"],
        "mean_gap_where_solved": at_most["mean_where_solved"],
        "mean_gap_of_best_repeat": mean_of(best_gaps),
        "mean_spread": mean_of(spreads),
    }


def _counts(sample: Sample, method: str) -> Row:
    """How the method ended, and the means that do not need complete plans."""
    finished = [row for row in sample.by_method[method].values() if row["finished"]]
    outcomes = sample.outcomes(method, sample.instances)
    return {
        "optimal": sum(row["status"] == "optimal" for row in finished),
        "no_plan": without_plan(sample, method),
        "failed": sum(map(has_failed, finished)),
        **{outcome: outcomes[outcome] for outcome in WITHOUT_VALUE},
        "plans_beyond_reach": sample.plans_beyond_reach(method),
        **{f"mean_{name}": mean_of(_values_on_all(sample, method, MEASURES[name]).values()) for name in _OF_EVERY_PLAN},
        "mean_time": mean_of(row["time"] for row in finished),
    }


def without_plan(sample: Sample, method: str) -> int:
    """On how many instances the method ended without a complete plan, for whatever reason."""
    outcomes = sample.outcomes(method, sample.instances)
    return outcomes.total() - outcomes[SOLVED] - outcomes[CUT_SHORT]


def by_reference(sample: Sample) -> list[tuple[str, Sample]]:
    """The instances with a proven optimum, and the others."""
    parts = [(OPTIMUM, True), (BOUND, False)]
    found = [(name, sample.part(row for row in sample.rows if row["proven"] == proven)) for name, proven in parts]
    return [(name, part) for name, part in found if part.rows]


def summary(sample: Sample) -> list[Row]:
    """Per method, on the instances that it solved: against proven optima, then against bounds. In ranking order."""
    rows = []
    for against, part in by_reference(sample):
        gap, gap_at_least = part.measure("gap"), part.measure("gap_at_least")
        common = _common_instances(part, gap)
        for ranked in ranking(part):
            gaps = part.values(ranked["method"], gap)
            found = estimate(clusters(gaps))
            shared = [gaps[key] for key in common] if common <= gaps.keys() else []
            rows.append(
                {
                    "against": against,
                    "method": ranked["method"],
                    "instances": len(gaps),
                    "mean_gap": found.mean,
                    "ci95": found.margin,
                    "worst_gap": max(gaps.values(), default=None),
                    "mean_gap_at_least": mean_of(part.values(ranked["method"], gap_at_least).values()),
                    **{key: ranked[key] for key in ("optimal", "no_plan", "mean_time", "failed", "rank")},
                    "common_instances": len(shared),
                    "common_gap": mean_of(shared),
                    "ci_low": found.low,
                    "ci_high": found.high,
                    **{key: ranked[key] for key in (CUT_SHORT, "plans_beyond_reach")},
                }
            )
    return rows


def _common_instances(sample: Sample, measure: Measure) -> set[Key]:
    """Where all methods have the measure, leaving aside those that were cut short or would leave no instance."""
    held = [sample.values(method, measure).keys() for method in sample.by_method if not sample.was_cut_short(method)]
    shared = set(sample.instances)
    for keys in sorted(held, key=len, reverse=True):
        shared = (shared & keys) or shared
    return shared
