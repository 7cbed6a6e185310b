"""What titles, comments and the names of sheets say about a table's unit. They rank below every heading."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from instances.files.formats import phrases
from instances.files.formats.phrases import Phrase

_SUBJECTS = {
    "km": re.compile(r"lengths?|distances?|dist|weights?"),
    "gbps": re.compile(r"traffic|demands?|requests?|(bit)?rates?|bandwidths?|volumes?|sizes?|widths?|forecast"),
}
_FILLER = re.compile(
    r"in|of|the|are|is|all|and|as|given|values?|units?|matrix|table|list|sheet|data|bit|numbers?|between|each|other"
    r"|(node|pair|link|edge|fibre|fiber|row|column|line)s?|from|to|source|target|destination|src|dst|network|format"
)
_OTHER_SUBJECT = re.compile(r"totals?|sums?|capacit\w+|spans?|reach|spacing|max\w*|limits?|not|was|were|converted")


class Statement(NamedTuple):
    """`factor` leads to km, Gb/s or slots. Unless it is `sure`, the text may mean something else."""

    text: str
    field: str
    factor: float
    sure: bool


def stated_unit(texts: Iterable[str], field: str) -> Statement | None:
    """The unit that these texts give to lengths (`field` "km") or to traffic ("gbps"), which may be slots.

    >>> stated_unit(["Traffic in units of 10 Gb/s"], "gbps").factor
    10.0
    >>> stated_unit(["Forecast (total load 0.69 Tb/s)"], "gbps") is None
    True
    >>> stated_unit(["Totals of traffic in Tb/s"], "gbps").sure
    False
    """
    found = [statement for text in texts for part in _sentences(text) if (statement := _statement(part, field))]
    sure = [statement for statement in found if statement.sure]
    if len({(statement.field, statement.factor) for statement in sure}) > 1:
        return next(statement for statement in sure if statement[1:3] != (field, 1))._replace(sure=False)
    # A doubt about the unit that holds anyway is none.
    doubts = [statement for statement in found if statement[1:3] != (field, 1)]
    return next(iter(sure or doubts), None)


def _sentences(text: str) -> Iterator[str]:
    for sentence in re.split(r";|\. ", text):
        yield from re.split(r", | and ", sentence) if len(phrases.parse(sentence).units) > 1 else [sentence]


def _statement(text: str, field: str) -> Statement | None:
    phrase = phrases.parse(text)
    unit, text = phrase.unit, text.strip("# ")
    has_subject = any(map(_SUBJECTS[field].fullmatch, phrase.words))
    bare = all(_FILLER.fullmatch(word) or _SUBJECTS[field].fullmatch(word) for word in phrase.words)
    if unit is None:
        if phrase.units or phrase.multiplier == 1 or not (has_subject or bare):
            return None
        return Statement(text, field, phrase.multiplier or 0, bare and phrase.multiplier is not None)
    if unit.field not in ((field, "slots") if field == "gbps" else (field,)):
        return None
    placed = unit.bracketed or unit.after_in or phrase.multiplier != 1
    factor = unit.factor * (phrase.multiplier or 0) * (unit.amount or 1)
    if unit.amount is not None:
        # A figure, such as a total, unless it is called a unit or stands where one would.
        called_unit = unit.after_in or bool({"unit", "units", "number"} & set(phrase.words))
        may_be_unit = has_subject and (unit.bracketed or re.search(r"\b(1 ?=|each\b|per \d)", text, re.IGNORECASE))
        if unit.field == "slots" or not (called_unit or may_be_unit):
            return None
        return Statement(text, unit.field, factor, bare and called_unit and factor > 0)
    if not placed and len(phrase.units) > 1:  # as in "slots of 12.5 GHz"
        return None
    if not (bare or has_subject or (placed and not _is_about_another(phrase))):
        return None
    sure = bare or (placed and _is_title(text, phrase, field))
    return Statement(text, unit.field, factor, sure and factor > 0)


def _is_about_another(phrase: Phrase) -> bool:
    return phrase.is_of_other_quantity or phrase.is_qualified or any(map(_OTHER_SUBJECT.fullmatch, phrase.words))


def _is_title(text: str, phrase: Phrase, field: str) -> bool:
    """Whether it names the table and ends with the unit, as "Traffic of the German backbone (Mb/s)" does."""
    head, *rest = (phrases.parse(part) for part in re.split(r"[(\[,:]| - ", text.rstrip(")]. ")))
    if _is_about_another(phrase) or not any(map(_SUBJECTS[field].fullmatch, head.words)):
        return False
    return all(_FILLER.fullmatch(word) for part in rest for word in part.words)
