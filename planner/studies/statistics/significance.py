"""Methods against each other, instance by instance: differences, Wilcoxon's test and Friedman's."""

import itertools
import math
import statistics

from planner.studies.statistics import inference, summaries
from planner.studies.statistics.measures import Measure
from planner.studies.statistics.rows import Row
from planner.studies.statistics.sample import Sample, clusters


def _differences(sample: Sample, first: str, second: str, measure: Measure) -> tuple[list[list[float]], Row]:
    """First less second where both have the measure, by sample, and who won how many samples."""
    ours, theirs = sample.values(first, measure), sample.values(second, measure)
    differences = {key: value - theirs[key] for key, value in ours.items() if key in theirs}
    by_sample = clusters(differences)
    behind = [round(measure.badness(statistics.fmean(cluster)), inference.DECIMALS) for cluster in by_sample]
    return by_sample, {
        "first_better": sum(amount < 0 for amount in behind),
        "equal": behind.count(0),
        "second_better": sum(amount > 0 for amount in behind),
        "only_first": len(ours) - len(differences),
        "only_second": len(theirs) - len(differences),
    }


def pairs(sample: Sample) -> list[Row]:
    rows = []
    for against, part in summaries.by_reference(sample):
        gap = part.measure("gap")
        for first, second in itertools.combinations(summaries.in_rank_order(part), 2):
            differences, counts = _differences(part, first, second, gap)
            found = inference.estimate(differences, -math.inf)
            names = {"against": against, "first": first, "second": second}
            rows.append(
                {**names, "mean_difference": found.mean, "ci95": found.margin, **counts, "samples": len(differences)}
            )
    return rows


def paired_tests(sample: Sample, first: str, measure_name: str = "gap") -> list[Row]:
    """One method against each other one, as one family under Holm's correction."""
    measure, rows, leaders = sample.measure(measure_name), [], []
    for second in summaries.in_rank_order(sample, measure_name):
        if second == first:
            continue
        differences, counts = _differences(sample, first, second, measure)
        test = inference.wilcoxon(list(map(statistics.fmean, differences)))
        leaders.append((first, second) if measure.badness(test.lean) < 0 else (second, first))
        rows.append(
            {
                "first": first,
                "second": second,
                "samples": len(differences),
                "mean_difference": summaries.mean_of(itertools.chain(*differences)),
                **counts,
                "statistic": test.statistic,
                "p_value": test.p_value,
            }
        )
    corrected = inference.holm([row["p_value"] for row in rows])
    for row, (ahead, behind), p_value in zip(rows, leaders, corrected, strict=True):
        decided = p_value is not None and p_value < inference.LEVEL and _may_win(sample, ahead, behind, measure)
        row |= {"p_holm": p_value, "better": ahead if decided else None}
    return rows


def default_tests(sample: Sample, measure_name: str = "gap") -> list[Row]:
    """A family of tests for each of the user's methods, or else for the sample's first."""
    return [row for first in sample.own or [sample.first] for row in paired_tests(sample, first, measure_name)]


def _may_win(sample: Sample, ahead: str, behind: str, measure: Measure) -> bool:
    """Being ahead on the instances that it survived does not make a method the better one.

    A method is cut short just where another has done best, so its remaining rows favour it too.
    """
    if sample.was_cut_short(ahead):
        return False
    finished = [key for key, row in sample.by_method.get(behind, {}).items() if row["finished"]]
    solved = sample.values(ahead, measure).keys() & finished
    return len(solved) >= len(sample.values(behind, measure))


def friedman(sample: Sample, measure_name: str = "gap") -> list[Row]:
    """Within a sample, a method that lacks values ranks below the others. One that was cut short is left out."""
    measure = sample.measure(measure_name)
    methods = [method for method in sample.by_method if not sample.was_cut_short(method)]
    blocks = []
    for standings in zip(*(_standings(sample, method, measure) for method in methods), strict=True):
        order = sorted(standings)
        blocks.append([order.index(standing) for standing in standings])
    found = inference.friedman(blocks) if blocks else inference.Ranks([], None, None)
    ranks = dict(zip(methods, found.means, strict=True)) if blocks else {}
    rows: list[Row] = [
        {
            "method": method,
            "mean_rank": ranks.get(method),
            "no_plan": summaries.without_plan(sample, method),
            "samples": len(blocks) if method in ranks else 0,
            "statistic": found.statistic,
            "p_value": found.p_value,
        }
        for method in sample.by_method
    ]
    return sorted(rows, key=lambda row: row["mean_rank"] or math.inf)


def _standings(sample: Sample, method: str, measure: Measure) -> list[tuple[int, float]]:
    """Per sample: how many values the method lacks and, if none, their mean. Lower is better."""
    values, standings = sample.values(method, measure), []
    for cluster in clusters({key: values.get(key, math.inf) for key in sample.measurable(measure)}):
        missing = cluster.count(math.inf)
        mean = 0 if missing else round(measure.badness(statistics.fmean(cluster)), inference.DECIMALS)
        standings.append((missing, mean))
    return standings
