"""The statistics of a study, as rows of numbers."""

import itertools
import math
import statistics
from collections.abc import Iterable, Mapping

from planner.studies.statistics import inference
from planner.studies.statistics.inference import Estimate, estimate
from planner.studies.statistics.rows import BLOCKING, Key, Row, Sample, clusters, has_failed

OPTIMUM, BOUND = "optimum", "bound"  # what a gap is against


def _mean(values: Iterable[float]) -> float | None:
    listed = list(values)
    return statistics.fmean(listed) if listed else None


def estimates(sample: Sample, measure: str) -> dict[str, Estimate]:
    """Each method's mean on the common instances."""
    keys, methods = sample.common(measure)
    most = 100 if measure == "efficiency" else math.inf
    return {
        method: estimate(clusters(sample.values(method, measure), keys if method in methods else ()), 0, most)
        for method in sample.by_method
    }


def ranking(sample: Sample) -> list[Row]:
    """One row per method over all instances, best first. No method gains from the instances that it did not solve."""
    keys, compared = sample.common("gap")
    solvable = {key for key, row in sample.instances.items() if row["best"] is not None}
    at_most, at_least = estimates(sample, "gap"), estimates(sample, "gap_at_least")
    rows = []
    for method, held in sample.by_method.items():
        gaps, common = sample.values(method, "gap"), keys if method in compared else []
        best_gaps, blocking = sample.values(method, "best_gap"), [sample.values(method, name) for name in BLOCKING]
        repeated = [key for key in common if held[key]["repeats"]]
        blocked, gbps = (_mean(found.values()) if len(found) == len(sample.instances) else None for found in blocking)
        rows.append(
            {
                "rank": 0,
                "method": method,
                "instances": len(common),
                "mean_gap": at_most[method].mean,
                "mean_gap_at_least": at_least[method].mean,
                "ci_low": at_least[method].low,
                "ci_high": at_most[method].high,
                "worst_gap": max((gaps[key] for key in common), default=None),
                "mean_gap_on_all": _mean(gaps.values()) if solvable <= gaps.keys() else None,
                "mean_gap_of_best_repeat": _mean(best_gaps[key] for key in common) if repeated else None,
                "mean_spread": _mean(
                    100 * held[key]["spread"] / held[key]["bound"]
                    for key in repeated
                    if held[key]["spread"] is not None and held[key]["bound"]
                ),
                "optimal": sum(row["status"] == "optimal" for row in held.values()),
                "no_plan": sample.without_value(method),
                "failed": sum(map(has_failed, held.values())),
                "mean_unserved": blocked,
                "mean_unserved_gbps": gbps,
                "mean_time": statistics.fmean(row["time"] for row in held.values()),
            }
        )
    rows.sort(key=_standing)
    standings = list(map(_standing, rows))
    return [{**row, "rank": 1 + standings.index(standing)} for row, standing in zip(rows, standings, strict=True)]


def _standing(row: Row) -> tuple[float, ...]:
    order = ("no_plan", "failed", "mean_gap_on_all", "mean_unserved_gbps", "mean_unserved", "mean_gap")
    return tuple(math.inf if row[key] is None else round(row[key], 9) for key in order)


def _by_reference(sample: Sample) -> list[tuple[str, Sample]]:
    parts = [(OPTIMUM, True), (BOUND, False)]
    found = [(name, sample.part(row for row in sample.rows if row["proven"] == proven)) for name, proven in parts]
    return [(name, part) for name, part in found if part.rows]


def summary(sample: Sample) -> list[Row]:
    """Per method, on the instances that it solved: against proven optima, then against bounds. In ranking order."""
    rows = []
    for against, part in _by_reference(sample):
        for ranked in ranking(part):
            gaps = part.values(ranked["method"], "gap")
            found = estimate(clusters(gaps))
            rows.append(
                {
                    "against": against,
                    "method": ranked["method"],
                    "instances": len(gaps),
                    "mean_gap": found.mean,
                    "ci95": found.margin,
                    "worst_gap": max(gaps.values(), default=None),
                    "mean_gap_at_least": _mean(part.values(ranked["method"], "gap_at_least").values()),
                    **{key: ranked[key] for key in ("optimal", "no_plan", "mean_time", "failed", "rank")},
                    "common_instances": ranked["instances"],
                    "common_gap": ranked["mean_gap"],
                    "ci_low": found.low,
                    "ci_high": found.high,
                }
            )
    return rows


def _differences(first: Mapping[Key, float], second: Mapping[Key, float]) -> tuple[list[list[float]], Row]:
    """The differences where both have a gap, by cluster, and who won how often."""
    differences = {key: gap - second[key] for key, gap in first.items() if key in second}
    wins, ties = sum(value < 0 for value in differences.values()), list(differences.values()).count(0)
    return clusters(differences), {
        "first_better": wins,
        "equal": ties,
        "second_better": len(differences) - wins - ties,
        "only_first": len(first) - len(differences),
        "only_second": len(second) - len(differences),
    }


def pairs(sample: Sample) -> list[Row]:
    rows = []
    for against, part in _by_reference(sample):
        gaps = {row["method"]: part.values(row["method"], "gap") for row in ranking(part)}
        for first, second in itertools.combinations(gaps, 2):
            differences, counts = _differences(gaps[first], gaps[second])
            found = estimate(differences, -math.inf)
            names = {"against": against, "first": first, "second": second}
            rows.append(
                {**names, "mean_difference": found.mean, "ci95": found.margin, **counts, "samples": len(differences)}
            )
    return rows


def paired_tests(sample: Sample, first: str) -> list[Row]:
    """One method against each other one, as one family under Holm's correction."""
    gaps, rows, leans = sample.values(first, "gap"), [], []
    for second in (row["method"] for row in ranking(sample) if row["method"] != first):
        differences, counts = _differences(gaps, sample.values(second, "gap"))
        test = inference.wilcoxon(list(map(statistics.fmean, differences)))
        leans.append(test.lean)
        rows.append(
            {
                "first": first,
                "second": second,
                "samples": len(differences),
                "mean_difference": _mean(itertools.chain(*differences)),
                **counts,
                "statistic": test.statistic,
                "p_value": test.p_value,
            }
        )
    for row, lean, p_value in zip(rows, leans, inference.holm([row["p_value"] for row in rows]), strict=True):
        ahead, behind = ("first", "second") if lean < 0 else ("second", "first")
        # Being ahead on the instances that it survived does not make a method the better one.
        decided = p_value is not None and p_value < inference.LEVEL and row[f"only_{ahead}"] >= row[f"only_{behind}"]
        row |= {"p_holm": p_value, "better": row[ahead] if decided else None}
    return rows


def friedman(sample: Sample) -> list[Row]:
    keys, methods = sample.common("gap")
    columns = [list(map(statistics.fmean, clusters(sample.values(method, "gap"), keys))) for method in methods]
    found = inference.friedman(list(zip(*columns, strict=True))) if keys else inference.Ranks([], None, None)
    ranks = dict(zip(methods, found.means, strict=True))
    rows: list[Row] = [
        {
            "method": method,
            "mean_rank": ranks.get(method),
            "no_plan": sample.without_value(method),
            "samples": len(columns[0]) if method in ranks else 0,
            "statistic": found.statistic,
            "p_value": found.p_value,
        }
        for method in sample.by_method
    ]
    return sorted(rows, key=lambda row: (row["no_plan"], row["mean_rank"] or math.inf))
