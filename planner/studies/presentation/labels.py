"""What tables and figures call settings and outcomes, and the marks and notes that tables share."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

from planner.display.folding import fold
from planner.display.tables import Table, cell
from planner.display.wording import count
from planner.studies.statistics.inference import LEVEL
from planner.studies.statistics.rows import WITHOUT_VALUE, Row
from planner.studies.statistics.sample import Sample

WORSE, BETTER, BEYOND_REACH = "*", "‡", "§"
# What an axis calls a setting, and the unit of its values.
_SETTINGS = {
    "load": ("requested load", "Tb/s"),
    "count": ("number of demands", ""),
    "sample": ("number of demands", ""),
    "demands": ("number of demands", ""),
    "k": ("candidate routes k", ""),
    "guard_band": ("guard band", "slots"),
    "slots": ("spectrum per link", "slots"),
    "cores": ("cores per link", ""),
    "slot_width": ("slot width", "GHz"),
    "channels": ("most channels per demand", ""),
    "regenerators": ("most regenerators per route", ""),
    "max_gbps": ("largest demand", "Gb/s"),
    "margin": ("GSNR margin", "dB"),
    "disjoint": ("disjoint in", ""),
}


def setting_label(setting: str) -> str:
    name, unit = _SETTINGS.get(setting, (setting.replace("_", " "), ""))
    return f"{name} ({unit})" if unit else name


def plain_value(value: Any) -> str:
    if value is None:
        return "none"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def setting_value(setting: str, value: Any) -> str:
    """A value as the heading of a column.

    >>> setting_value("load", 2.0), setting_value("slots", 1), setting_value("k", 3), setting_value("network", "eon")
    ('2 Tb/s', '1 slot', 'k = 3', 'eon')
    """
    text = plain_value(value)
    if setting != "k" and not isinstance(value, int | float):
        return text
    unit = _SETTINGS.get(setting, ("", ""))[1]
    if not unit:
        return f"{setting.replace('_', ' ')} = {text}"
    return "1 slot" if (value, unit) == (1, "slots") else f"{text} {unit}"


def share(part: int, whole: int) -> str:
    return str(whole) if part == whole else f"{part} of {whole}"


def outcomes(counts: Counter[str]) -> str:
    """Why a method has no mean.

    >>> outcomes(Counter(solved=5, crashed=1, blocked=2))
    'blocked on 2, crashed on 1'
    """
    return ", ".join(f"{words} on {counts[key]}" for key, words in WITHOUT_VALUE.items() if counts[key])


def outcome_columns(sample: Sample, method: str) -> Row:
    """One column for each way in which any method of the sample has ended without a value."""
    own = sample.outcomes(method, sample.instances)
    return {words: own[key] or "" for key, words in WITHOUT_VALUE.items() if key in sample.occurring_outcomes}


def p_value(value: float | None) -> str:
    return "<0.001" if value is not None and value < 0.001 else cell(value, 3)


def significance_mark(test: Row | None) -> str:
    if not test or not test["better"]:
        return ""
    return WORSE if test["better"] == test["first"] else BETTER


def marked(sample: Sample, method: str) -> str:
    return f"{method} {BEYOND_REACH}" if sample.plans_beyond_reach(method) else method


def note(sample: Sample, meaning: str, second_sentence: str = "") -> str:
    """At most two sentences. The first says what the figures are, without its full stop in `meaning`."""
    if any(map(sample.plans_beyond_reach, sample.by_method)):
        meaning += f"; {BEYOND_REACH} marks methods with lightpaths beyond reach, which --strict-reach forbids"
    return f"{meaning}.\n{second_sentence}".strip()


def significance_explained(sample: Sample, tests: Sequence[Row], first: str) -> str:
    """One sentence on what the marks of significance mean, or on why there are none."""
    made = [test for test in tests if test["p_value"] is not None]
    if all(test["samples"] < 2 for test in made):
        return ""
    family = {test["second"] for test in made if test["first"] == made[0]["first"]}
    how = f"Wilcoxon's test at {100 * LEVEL:g} %"
    if len(family) > 1:
        how += f", Holm's correction for {len(family)} methods"
        if unnamed := family.intersection(sample.setup.unnamed):
            which = f"the {len(unnamed)} that" if len(unnamed) > 1 else f"{min(unnamed)}, which"
            how += f"; --only leaves out {which} you did not name"
    marks = set(map(significance_mark, made))
    meanings = [f"{mark} {word}" for mark, word in ((WORSE, "worse"), (BETTER, "better")) if mark in marks]
    if meanings:
        return f"{' and '.join(meanings).replace(' ', ' is ', 1)} than {first} ({how})."
    samples = max(test["samples"] for test in made)
    if len(family) * least_p_value(samples) >= LEVEL:
        return f"With {count(samples, 'sample')}, no difference from {first} can be significant ({how})."
    if any(test["p_holm"] < LEVEL for test in made):
        return f"No difference from {first} counts, since the method ahead lacks more results ({how})."
    return f"No method is shown to be better or worse than {first} ({how})."


def least_p_value(samples: int) -> float:
    """What Wilcoxon's test gives if one method wins every sample."""
    return 2.0 ** (1 - samples)


def method_table(
    sample: Sample, lines: list[Row], below: str, folded: bool = False, footer: Iterable[Sequence[str]] = ()
) -> Table:
    """A line per method, the user's first, and then the `footer`'s lines, which are no methods."""
    if folded:
        keys = ("value", "outcome", "unserved", "unserved_gbps", "beyond_reach")
        results = {
            method: tuple((instance, *map(row.get, keys)) for instance, row in rows.items())
            for method, rows in sample.by_method.items()
        }
        lines = fold(lines, results)
    lines = [{**line, "method": marked(sample, line["method"])} for line in lines]
    table = Table.of(lines, own=[marked(sample, method) for method in sample.own], note=below)
    padded = [[*line, *[""] * (len(table.header) - len(line))] for line in footer]
    return replace(table, rows=[*table.rows, *padded])
