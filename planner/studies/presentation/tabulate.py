"""A study's statistics as tables for people. Every table marks the methods that lack a plan somewhere."""

from collections.abc import Sequence
from typing import Any

from planner.display import latex, wording
from planner.display.folding import fold
from planner.display.tables import Table, cell
from planner.display.wording import count
from planner.studies.statistics import summaries
from planner.studies.statistics.curves import Curve
from planner.studies.statistics.inference import FEWEST_FOR_INTERVAL, LEVEL
from planner.studies.statistics.rows import Row, Sample

_MOST_COLUMNS = 8  # of values; a wider table is continued below
_SHARED_SEEDS = "The instances of one seed share demands, so count as one sample."


def _p(value: float | None) -> str:
    return "<0.001" if value is not None and value < 0.001 else cell(value, 3)


def _note(*sentences: str) -> str:
    return "\n".join(filter(None, sentences))


def _mark(test: Row | None) -> str:
    return "" if not test or not test["better"] else "*" if test["better"] == test["first"] else "‡"


def _marks_explained(tests: Sequence[Row], where: str = "") -> str:
    """What * and ‡ mean, or why there can be none."""
    made = [test for test in tests if test["p_value"] is not None]
    if not made:
        return ""
    first, samples = made[0]["first"], max(test["samples"] for test in made)
    how = f"(Wilcoxon signed-rank, Holm's correction{where}, {100 * LEVEL:g} %)"
    if marks := set(map(_mark, made)) - {""}:
        meanings = [
            f"{mark} {word}"
            for mark, word in (("*", "Worse"), ("‡", "better" if "*" in marks else "Better"))
            if mark in marks
        ]
        return f"{', '.join(meanings)} than {first} {how}."
    family = len({test["second"] for test in made})
    if family * 2.0 ** (1 - samples) >= LEVEL:
        return f"With {count(samples, 'sample')}, no difference from {first} can be significant {how}."
    return f"No method is shown to be better or worse than {first} {how}."


def ranking(sample: Sample, own: Sequence[str], tests: Sequence[Row] = (), folded: bool = False) -> Table:
    """The one table over all instances. Columns that would say nothing are left out."""
    rows, exact = summaries.ranking(sample), sample.all_exact
    found, against = summaries.estimates(sample, "gap"), {test["second"]: test for test in tests}
    common, samples = max(row["instances"] for row in rows), max(len(each.points) for each in found.values())
    narrowed = any(row["mean_gap_on_all"] is None for row in rows if row["instances"]) and any(
        row["mean_gap_on_all"] is not None for row in rows
    )
    lacking = any(row["no_plan"] for row in rows)
    tested = any(2.0 ** (1 - test["samples"]) < LEVEL for test in tests)  # the least p that so many samples can give
    lines = []
    for row in rows:
        method = row["method"]
        gap = cell(row["mean_gap"] if exact else wording.span(row["mean_gap_at_least"], row["mean_gap"]))
        points = ", ".join(map(cell, found[method].points)) or None
        columns = [
            (True, "rank", row["rank"]),
            (True, "method", method),
            (True, "gap %", gap + "†" * bool(row["no_plan"])),
            (samples >= FEWEST_FOR_INTERVAL, "95 % CI", wording.span(row["ci_low"], row["ci_high"])),
            (1 < samples < FEWEST_FOR_INTERVAL, "each sample", points),
            (common > 1 and (samples >= FEWEST_FOR_INTERVAL or common > samples), "worst %", row["worst_gap"]),
            (narrowed, "on all %", row["mean_gap_on_all"]),
            (True, "optimal", row["optimal"]),
            (lacking, "no plan", row["no_plan"]),
            (True, "time s", f"{row['mean_time']:.3f}"),
            (tested, "p (Holm)", _p(against[method]["p_holm"]) + _mark(against[method]) if method in against else ""),
        ]
        lines.append({name: value for wanted, name, value in columns if wanted})
    lines = _folded(lines, sample, folded)
    whole = common == len(sample.instances)
    note = _note(
        f"Mean gap to the {'proven optimum' if exact else 'optimum'} over "
        + (f"{count(common, 'instance')}." if whole else f"the {count(common, 'instance')} in common.")
        if common
        else "No method has a complete plan, so there are no gaps.",
        "It is at least the distance to the best plan, and at most that to the bound, which the other columns use."
        * (not exact),
        _SHARED_SEEDS * sample.shares_seeds,
        "† Has no complete plan for some instances, and ranks below methods that have more." * lacking,
        "on all: over every instance that has a plan." * narrowed,
        _marks_explained(tests) * (tested or (bool(own) and samples > 1)),
    )
    return Table.of(lines, own=own, note=note)


def blocking(sample: Sample, own: Sequence[str], folded: bool = False) -> list[Table]:
    """What the methods leave unserved, if any does."""
    if not any(row["unserved"] for row in sample.rows):
        return []
    rows, in_gbps = summaries.ranking(sample), any(row["unserved_gbps"] for row in sample.rows)
    rows.sort(key=lambda row: (row["mean_unserved"] is None, row["mean_unserved_gbps"] or 0, row["mean_unserved"] or 0))
    lines = [
        {
            "method": row["method"],
            "blocked instances": sum(map(bool, sample.values(row["method"], "unserved").values())),
            "blocked demands": cell(row["mean_unserved"]) + "†" * (row["mean_unserved"] is None),
            **({"blocked Gb/s": cell(row["mean_unserved_gbps"], 1)} if in_gbps else {}),
        }
        for row in rows
    ]
    note = _note(
        f"Means over {count(len(sample.instances), 'instance')}.",
        "A repeated method counts with its best repeat." * any(row["repeats"] for row in sample.rows),
        "† Has no plan at all for some instances." * any(row["mean_unserved"] is None for row in rows),
    )
    return [Table.of(_folded(lines, sample, folded), own=own, note=note)]


def repeats(sample: Sample, own: Sequence[str]) -> list[Table]:
    """Mean, best and spread of the methods that were repeated, if any was."""
    most = {method: max(row["repeats"] for row in held.values()) for method, held in sample.by_method.items()}
    rows = [row for row in summaries.ranking(sample) if most[row["method"]]]
    lines = [
        {
            "method": row["method"],
            "repeats": most[row["method"]],
            "mean gap %": cell(row["mean_gap"]) + "†" * bool(row["no_plan"]),
            "best gap %": row["mean_gap_of_best_repeat"],
            "sd %": row["mean_spread"],
        }
        for row in rows
    ]
    note = _note(
        "The mean, best and standard deviation of an instance's repeats, averaged over the instances.",
        f"Gaps are to the {wording.bound_name(sample.minimised)}." * (not sample.all_exact),
        "† Some repeats gave no complete plan; those instances are left out." * any(row["no_plan"] for row in rows),
    )
    return [Table.of(lines, own=own, note=note)] if lines else []


def _folded(lines: list[Row], sample: Sample, wanted: bool) -> list[Row]:
    outcomes = {
        method: tuple((key, row["value"], row["unserved"], row["unserved_gbps"]) for key, row in held.items())
        for method, held in sample.by_method.items()
    }
    return fold(lines, outcomes) if wanted else lines


def paired_tests(rows: Sequence[Row], sample: Sample) -> Table:
    firsts = list(dict.fromkeys(row["first"] for row in rows))
    lacking = any(row["only_first"] or row["only_second"] for row in rows)
    lines = (
        {
            **({"first": row["first"]} if len(firsts) > 1 else {}),
            "against": row["second"],
            "gap difference": row["mean_difference"],
            "wins": row["first_better"],
            "ties": row["equal"],
            "losses": row["second_better"],
            **({"only first": row["only_first"], "only other": row["only_second"]} if lacking else {}),
            "n": row["samples"],
            "p": _p(row["p_value"]),
            "p (Holm)": _p(row["p_holm"]) + _mark(row),
        }
        for row in rows
    )
    first = firsts[0] if len(firsts) == 1 else "the first"
    note = _note(
        f"The gap of {first} less the other's, in points, over the instances that both solved.",
        "only first, only other: instances that just this one solved." * lacking,
        "n: samples.",
        _SHARED_SEEDS * sample.shares_seeds,
        _marks_explained([{**row, "first": first, "better": _renamed(row, first)} for row in rows]),
    )
    return Table.of(lines, note=note)


def _renamed(test: Row, first: str) -> Any:
    return first if test["better"] == test["first"] else test["better"]


def friedman(rows: Sequence[Row], sample: Sample, own: Sequence[str]) -> Table:
    lacking, statistic = any(row["no_plan"] for row in rows), rows[0]["statistic"]
    lines = (
        {
            "method": row["method"],
            "mean rank": cell(row["mean_rank"]) + "†" * bool(row["no_plan"]),
            **({"no plan": row["no_plan"]} if lacking else {}),
        }
        for row in rows
    )
    p_value = _p(rows[0]["p_value"])
    note = _note(
        f"Ranks over {count(max(row['samples'] for row in rows), 'sample')}; 1 is best.",
        _SHARED_SEEDS * sample.shares_seeds,
        "Friedman's test needs 3 methods and 2 samples."
        if statistic is None
        else f"Friedman's χ² = {statistic:.2f}, p {p_value.replace('<', '< ') if '<' in p_value else '= ' + p_value}.",
        "† Has no complete plan for some instances, which are left out for all." * lacking,
    )
    return Table.of(lines, own=own, note=note)


def pairs(rows: Sequence[Row], focus: str | None = None) -> Table:
    """With a `focus`, a table that is too long for a page keeps only that method's pairs."""
    cut = focus is not None and len(rows) > latex.PAGE_ROWS
    rows = [row for row in rows if not cut or focus in (row["first"], row["second"])]
    lacking = any(row["only_first"] or row["only_second"] for row in rows)
    lines = (
        {
            **{key: row[key] for key in ("against", "first", "second")},
            "gap difference ± 95 % CI": cell(row["mean_difference"])
            + (f" ± {row['ci95']:.2f}" if row["samples"] >= FEWEST_FOR_INTERVAL else ""),
            **{
                key.replace("_", " "): row[key]
                for key in ("first_better", "equal", "second_better", *("only_first", "only_second") * lacking)
            },
        }
        for row in rows
    )
    note = _note(f"The pairs with {focus}." * cut, "only: instances that just this one solved." * lacking)
    return Table.of(lines, note=note)


def curve(made: Curve, sample: Sample, own: Sequence[str], first: str | None, folded: bool = False) -> list[Table]:
    """Methods by the values of a setting. With `first`, marks say who differs significantly from that method."""
    order = [row["method"] for row in summaries.ranking(sample)]
    largest = max((found.mean or 0 for stop in made.stops for found in stop.means.values()), default=0)
    decimals = 2 if largest < 10 else 1 if largest < 10_000 else 0
    uneven = len({(stop.common, len(stop.sample.instances)) for stop in made.stops} | {(made.stops[0].common,) * 2}) > 1
    columns, tested = {}, list[Row]()
    for stop in made.stops:
        against = {test["second"]: test for test in summaries.paired_tests(stop.sample, first)} if first else {}
        tested += against.values()
        column = {
            method: cell(stop.means[method].mean, decimals)
            + "†" * bool(stop.missing[method])
            + _mark(against.get(method))
            for method in order
        }
        extra = [cell(stop.bound, decimals)] * any(other.bound for other in made.stops) + [str(stop.common)] * uneven
        columns[wording.setting_value(made.setting, stop.value)] = [*column.values(), *extra]
    names = [*order, *[made.bound_name] * any(stop.bound for stop in made.stops), *["instances"] * uneven]
    others = (name for name in ("network", *sample.swept) if name != made.setting)
    pooled = [name.replace("_", " ") for name in others if len({row[name] for row in sample.rows}) > 1]
    lacking = any(any(stop.missing.values()) for stop in made.stops)
    note = _note(
        f"Mean {made.label} by {wording.setting_label(made.setting)}, over "
        + ("the instances in common." if uneven else f"{count(made.stops[0].common, 'instance')} each."),
        f"The means run over every {' and '.join(pooled)}." * bool(pooled),
        "† Lacks a result for some instances." * lacking,
        _marks_explained(tested, " per column"),
    )
    headings, tables = list(columns), []
    for start in range(0, len(headings), _MOST_COLUMNS):
        part = headings[start : start + _MOST_COLUMNS]
        lines = [{"method": name, **{key: columns[key][at] for key in part}} for at, name in enumerate(names)]
        lines = _folded(lines, sample, folded)
        tables.append(Table.of(lines, own=own, note=note * (start + _MOST_COLUMNS >= len(headings))))
    return tables
