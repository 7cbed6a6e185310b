"""Tables of the paired differences and of the tests."""

from collections.abc import Sequence

from planner.display import latex
from planner.display.tables import Table, cell
from planner.display.wording import count
from planner.studies.presentation import labels
from planner.studies.statistics.inference import FEWEST_FOR_INTERVAL
from planner.studies.statistics.rows import Row
from planner.studies.statistics.sample import Sample


def _counts(rows: Sequence[Row]) -> list[Row]:
    """Per row, the wins, ties and losses. They count samples, and sum to n."""
    columns = {"wins": "first_better", "ties": "equal", "losses": "second_better", "n": "samples"}
    if any(row["only_first"] or row["only_second"] for row in rows):
        columns |= {"only first solved": "only_first", "only other solved": "only_second"}
    return [{heading: row[key] for heading, key in columns.items()} for row in rows]


def paired_tests(sample: Sample, rows: Sequence[Row]) -> Table:
    firsts = list(dict.fromkeys(row["first"] for row in rows)) or [sample.first]
    lines = []
    for row, counts in zip(rows, _counts(rows), strict=True):
        line = {"first": labels.marked(sample, row["first"])} if len(firsts) > 1 else {}
        lines.append(
            {
                **line,
                "against": labels.marked(sample, row["second"]),
                "gap difference": row["mean_difference"],
                **counts,
                "p": labels.p_value(row["p_value"]),
                "p (Holm)": labels.p_value(row["p_holm"]) + labels.significance_mark(row),
            }
        )
    if len(firsts) > 1:
        first = subject = "the first"
    else:
        first, subject = firsts[0], labels.marked(sample, firsts[0])
    meaning = (
        f"Mean {sample.measure('gap').label} of {subject} less the other's, in points, on the n samples both solved"
    )
    return Table.of(lines, note=labels.note(sample, meaning, labels.significance_explained(sample, rows, first)))


def friedman(sample: Sample, rows: Sequence[Row]) -> Table:
    lines = [
        {"method": row["method"], "mean rank": row["mean_rank"], **labels.outcome_columns(sample, row["method"])}
        for row in rows
    ]
    samples = count(max(row["samples"] for row in rows), "sample")
    meaning = f"Mean rank by the {sample.measure('gap').label} over {samples}, where 1 is best"
    if any(row["no_plan"] for row in rows):
        meaning += " and a method without a complete plan is last"
    if rows[0]["statistic"] is None:
        result = "Friedman's test needs 3 methods and 2 samples."
    else:
        p_value = labels.p_value(rows[0]["p_value"])
        relation = p_value.replace("<", "< ") if "<" in p_value else f"= {p_value}"
        result = f"Friedman's test gives χ² = {rows[0]['statistic']:.2f} and p {relation}."
    return labels.method_table(sample, lines, labels.note(sample, meaning, result))


def pairs(sample: Sample, rows: Sequence[Row], one_page: bool = False) -> Table:
    """With `one_page`, a table that is too long for a page keeps only the pairs of the tested method."""
    remark = ""
    if one_page and len(rows) > latex.PAGE_ROWS:
        rows = [row for row in rows if sample.first in (row["first"], row["second"])]
        remark = f"Only the pairs with {sample.first} are shown."
    recorded = "recorded " if sample.is_recorded else ""
    lines = []
    for row, counts in zip(rows, _counts(rows), strict=True):
        difference = cell(row["mean_difference"])
        if row["samples"] >= FEWEST_FOR_INTERVAL:
            difference += f" ± {row['ci95']:.2f}"
        lines.append(
            {
                "against": recorded + row["against"],
                "first": labels.marked(sample, row["first"]),
                "other": labels.marked(sample, row["second"]),
                "gap difference ± 95 % CI": difference,
                **counts,
            }
        )
    meaning = "Mean gap of the first method less the other's, in points, on the n samples both solved"
    return Table.of(lines, note=labels.note(sample, meaning, remark))
