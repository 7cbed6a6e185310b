"""A measure against a setting, as a table of methods by values."""

from planner.display.tables import Table, cell
from planner.display.wording import count
from planner.studies.presentation import labels
from planner.studies.statistics import significance, summaries
from planner.studies.statistics.curves import Curve, Point
from planner.studies.statistics.measures import Measure, Needs
from planner.studies.statistics.rows import Row

_MOST_COLUMNS = 8  # of values; a table with more is continued below


def curve(made: Curve, tested: bool, folded: bool = False) -> list[Table]:
    """If `tested`, marks say who differs significantly from the sample's first method, column by column."""
    sample, measure = made.sample, made.measure
    order = summaries.in_rank_order(sample, "gap" if measure.needs is Needs.COMPLETE_PLAN else measure.column)
    decimals, tests, columns = _decimals(made), list[Row](), {}
    for point in made.points:
        own_tests = significance.paired_tests(point.sample, sample.first, measure.column) if tested else []
        against = {test["second"]: test for test in own_tests if point.means[test["second"]].samples}
        # A cell without a mean gets no mark, so the note must not speak of its test.
        tests += [test if test["second"] in against else {**test, "better": None, "p_holm": 1} for test in own_tests]
        columns[labels.setting_value(made.setting, point.value)] = {
            method: _mean_or_reasons(point, method, measure, decimals) + labels.significance_mark(against.get(method))
            for method in order
        }
    footer = _footer(made, decimals)
    note = labels.note(sample, _meaning(made), labels.significance_explained(sample, tests, sample.first))
    headings, tables = list(columns), []
    for start in range(0, len(headings), _MOST_COLUMNS):
        end = start + _MOST_COLUMNS
        lines = [{"method": method, **{key: columns[key][method] for key in headings[start:end]}} for method in order]
        below = [[name, *cells[start:end]] for name, cells in footer.items()]
        tables.append(labels.method_table(sample, lines, note if end >= len(headings) else "", folded, below))
    return tables


def _decimals(made: Curve) -> int:
    largest = max((found.mean or 0 for point in made.points for found in point.means.values()), default=0)
    if largest < 10:
        return 2
    return 1 if largest < 10_000 else 0


def _mean_or_reasons(point: Point, method: str, measure: Measure, decimals: int) -> str:
    if (mean := point.means[method].mean) is None:
        return labels.outcomes(point.sample.reasons(method, measure)) or cell(None)
    return cell(mean, decimals)


def _has_equal_counts(made: Curve) -> bool:
    return {made.points[0].instances} == {size for each in made.points for size in (each.instances, each.all_instances)}


def _footer(made: Curve, decimals: int) -> dict[str, list[str]]:
    """The lines that describe a column's instances."""
    footer, points = {}, made.points
    if any(point.bound for point in points):
        footer[made.bound_name] = [cell(point.bound, decimals) for point in points]
    shows_traffic = made.setting == "load" or made.measure.unit == "Gb/s"
    if shows_traffic and any(point.offered_gbps for point in points):
        unit, gbps, places = ("Gb/s", 1, decimals) if made.measure.unit == "Gb/s" else ("Tb/s", 1000, 2)
        offered = [point.offered_gbps and point.offered_gbps / gbps for point in points]
        footer[f"really offered {unit}"] = [cell(amount, places) for amount in offered]
    if not _has_equal_counts(made):
        footer["instances"] = [labels.share(point.instances, point.all_instances) for point in points]
    return footer


def _meaning(made: Curve) -> str:
    sample = made.sample
    if _has_equal_counts(made):
        instances = f"{count(made.points[0].instances, 'instance')} each"
    elif all(point.instances == point.all_instances for point in made.points):
        instances = "the instances"
    else:
        instances = "the instances with a known plan"
    meaning = f"Mean {made.measure.axis_label} by {labels.setting_label(made.setting)}, over {instances}"
    others = (name for name in ("network", *sample.setup.swept) if name != made.setting)
    if pooled := [name.replace("_", " ") for name in others if len({row[name] for row in sample.rows}) > 1]:
        meaning += f", for all values of {' and '.join(pooled)} together"
    return meaning
