"""Tables with a line per method, over all instances of a study. Columns that would say nothing are left out."""

from collections.abc import Sequence

from planner.display.tables import Table, cell
from planner.display.wording import count, span
from planner.studies.presentation import labels
from planner.studies.statistics import summaries
from planner.studies.statistics.inference import FEWEST_FOR_INTERVAL, LEVEL
from planner.studies.statistics.rows import Row
from planner.studies.statistics.sample import Sample


def ranking(sample: Sample, tests: Sequence[Row] = (), folded: bool = False) -> Table:
    rows, gap = summaries.ranking(sample), sample.measure("gap")
    samples = {method: summaries.estimate_on_all(sample, method, gap).samples for method in sample.by_method}
    instances, most_samples = len(sample.measurable(gap)), max(map(len, samples.values()))
    has_intervals = most_samples >= FEWEST_FOR_INTERVAL
    has_partial_means = any(row["mean_gap"] is None and row["instances"] for row in rows)
    has_tests = any(labels.least_p_value(test["samples"]) < LEVEL for test in tests)
    against = {test["second"]: test for test in tests}
    lines = []
    for row in rows:
        method = row["method"]
        line: Row = {"rank": row["rank"], "method": method}
        if most_samples:
            line["gap %"] = row["mean_gap"] if sample.all_exact else span(row["mean_gap_at_least"], row["mean_gap"])
        if has_intervals:
            line["95 % CI"] = span(row["ci_low"], row["ci_high"])
        elif most_samples > 1:
            line["each sample"] = ", ".join(map(cell, samples[method])) or None
        if has_intervals or instances > most_samples > 0:
            line["worst %"] = row["worst_gap"]
        if has_partial_means:
            line["gap % where solved"] = "" if row["mean_gap"] is not None else row["mean_gap_where_solved"]
        line |= {"optimal": row["optimal"], **labels.outcome_columns(sample, method)}
        if any(other["plans_beyond_reach"] for other in rows):
            line["beyond reach"] = row["plans_beyond_reach"]
        line["time s"] = cell(row["mean_time"], 3)
        if has_tests:
            test = against.get(method)
            line["p (Holm)"] = labels.p_value(test["p_holm"]) + labels.significance_mark(test) if test else ""
        lines.append(line)
    explained = ""
    if has_tests or (sample.own and most_samples > 1):
        explained = labels.significance_explained(sample, tests, sample.first)
    return labels.method_table(sample, lines, labels.note(sample, _gaps_explained(sample, rows), explained), folded)


def _gaps_explained(sample: Sample, rows: Sequence[Row]) -> str:
    if not any(row["instances"] for row in rows):
        return "No method has a complete plan, so there are no gaps"
    gap = sample.measure("gap")
    measurable = len(sample.measurable(gap))
    instances = count(measurable, "instance")
    if measurable < len(sample.instances):
        instances = f"the {instances} with a known plan"
    if not any(row["mean_gap"] is not None for row in rows):
        return f"No method solved all of {instances}, so each mean {gap.label} covers other instances"
    meaning = f"Mean {gap.label} over {instances}"
    if not sample.all_exact:
        references = f"{sample.reference('best plan')} and the {sample.reference(sample.setup.objective.bound_name)}"
        meaning = f"Mean gap over {instances}, as a range between the gaps to the {references}"
    if any(row["mean_gap"] is None for row in rows):
        meaning += ", for the methods that solved them all"
    return meaning


def blocking_measure(sample: Sample) -> str | None:
    """What blocking is judged by; None if no method blocks."""
    blocked = [row for row in sample.rows if row["unserved"] and row["finished"]]
    if not blocked:
        return None
    in_gbps = all(row["offered_gbps"] for row in sample.instances.values())
    return "bandwidth_blocking_ratio" if in_gbps else "blocking_ratio"


def blocking(sample: Sample, folded: bool = False) -> list[Table]:
    """What the methods leave unserved, if any does."""
    if not (name := blocking_measure(sample)):
        return []
    measure, rows, lines = sample.measure(name), summaries.ranking(sample, name), []
    for row in rows:
        method = row["method"]
        reasons = labels.outcomes(sample.reasons(method, measure))
        line = {"method": method, "demands blocked %": row["mean_blocking_ratio"]}
        if name == "bandwidth_blocking_ratio":
            line["traffic blocked %"] = row["mean_bandwidth_blocking_ratio"]
            line["blocked Gb/s"] = cell(row["mean_unserved_gbps"], 1)
        line["blocked demands"] = row["mean_unserved"]
        line["blocked instances"] = None if reasons else sum(map(bool, sample.values(method, measure).values()))
        line["utilisation %"] = cell(row["mean_utilisation"], 1)
        if any(other["mean"] is None for other in rows):
            line["why no mean"] = reasons
        lines.append(line)
    meaning = f"Mean blocking and spectrum utilisation over {count(len(sample.instances), 'instance')}"
    repeated = "A repeated method counts with its best repeat." if sample.is_repeated else ""
    return [labels.method_table(sample, lines, labels.note(sample, meaning, repeated), folded)]


def repeats(sample: Sample) -> list[Table]:
    """Mean, best and spread of the methods that were repeated, if any was."""
    gap, lines = sample.measure("gap"), []
    if not sample.is_repeated:
        return []
    for row in summaries.ranking(sample):
        method = row["method"]
        if most := max(each["repeats"] for each in sample.by_method[method].values()):
            reasons = labels.outcomes(sample.reasons(method, gap)) if row["mean_gap"] is None else ""
            lines.append(
                {
                    "method": method,
                    "repeats": most,
                    "mean gap %": reasons or row["mean_gap"],
                    "best gap %": row["mean_gap_of_best_repeat"],
                    "sd %": row["mean_spread"],
                }
            )
    listed = {line["method"] for line in lines}
    repeated = sample.part(row for row in sample.rows if row["method"] in listed)
    meaning = f"The {gap.label} of an instance's repeats: its mean, best and standard deviation"
    return [labels.method_table(sample, lines, labels.note(repeated, meaning, "Each is averaged over the instances."))]
