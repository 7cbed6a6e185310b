"""What titles, comments and the names of sheets say about a table's unit. They rank below every heading."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from instances.files.formats import phrases
from instances.files.formats.phrases import Phrase

_SUBJECTS = {
    "km": re.compile(r"lengths?|distances?|dist|weights?"),
    "gbps": re.compile(
        r"traffic|demands?|requests?|(bit)?rates?|bandwidths?|volumes?|sizes?|widths?|forecast|loads?|throughput"
    ),
}
_FILLER = re.compile(
    r"in|of|the|are|is|all|and|as|given|values?|units?|matrix|table|list|sheet|data|bit|numbers?|between|each|other"
    r"|(node|pair|link|edge|fibre|fiber|row|column|line)s?|from|to|source|target|destination|src|dst|network|format|year"
)
_OTHER_SUBJECT = re.compile(r"totals?|sums?|capacit\w+|spans?|reach|spacing|max\w*|limits?|not|was|were|converted")
_OF_EQUIPMENT = re.compile(r"\b(link|edge|fibre|fiber|line|port)s? (rate|bit ?rate|load|bandwidth|throughput|capacit)")
# A word with a figure or inner capitals, one that ends like "Arpanet", or a network of any name; then perhaps a date.
_NETWORK_NAME = re.compile(
    r"(\w*[^\W\d]\d\w*|\w+[A-Z]\w*|\w+net|(\S+ ){1,2}(?i:network|backbone|topology))( (?i:month |week |day )?\d+)*"
)
_RATE_AT_END = re.compile(r"([,:]| -) \w+(/s|bps)$")
_FIGURE_AT_END = re.compile(r"[:,=] ?[\d.,]+$")
_PER_PAIR = re.compile(r" per (node |source.destination )?(pair|demand|request)", re.IGNORECASE)


class Statement(NamedTuple):
    """`factor` leads to km, Gb/s or slots. Unless it is `sure`, the text may mean something else."""

    text: str
    field: str
    factor: float
    sure: bool


def stated_unit(texts: Iterable[str], field: str, is_matrix: bool = False) -> Statement | None:
    """The unit that these texts give to lengths (`field` "km") or to traffic ("gbps"), which may be slots.

    A matrix has no other column that a title such as "Peak traffic (Mb/s)" could speak of.

    >>> stated_unit(["Traffic in units of 10 Gb/s"], "gbps").factor
    10.0
    >>> stated_unit(["Forecast (total load 0.69 Tb/s)"], "gbps") is None
    True
    >>> stated_unit(["Totals of traffic in Tb/s"], "gbps").sure
    False
    """
    sentences = (sentence for text in texts for sentence in _sentences(text))
    found = [statement for sentence in sentences if (statement := _statement(sentence, field, is_matrix))]
    sure = [statement for statement in found if statement.sure]
    if len({(statement.field, statement.factor) for statement in sure}) > 1:
        return next(statement for statement in sure if statement[1:3] != (field, 1))._replace(sure=False)
    # A doubt about the unit that holds anyway is none.
    doubts = [statement for statement in found if statement[1:3] != (field, 1)]
    return next(iter(sure or doubts), None)


def _sentences(text: str) -> Iterator[str]:
    for sentence in re.split(r";|\. ", text):
        yield from re.split(r", | and ", sentence) if len(phrases.parse(sentence).units) > 1 else [sentence]


def _statement(text: str, field: str, is_matrix: bool) -> Statement | None:
    phrase = phrases.parse(text)
    unit, text = phrase.unit, text.strip("# ")
    has_subject = any(map(_SUBJECTS[field].fullmatch, phrase.words))
    of_equipment = field == "gbps" and _OF_EQUIPMENT.search(" ".join(phrase.words)) is not None
    bare = not of_equipment and all(
        _FILLER.fullmatch(word) or _SUBJECTS[field].fullmatch(word) for word in phrase.words
    )
    if unit is None:
        if phrase.units or phrase.multiplier == 1 or not (has_subject or bare):
            return None
        return Statement(text, field, phrase.multiplier or 0, bare and phrase.multiplier is not None)
    if unit.field not in ((field, "slots") if field == "gbps" else (field,)):
        return None
    placed = unit.bracketed or unit.after_in or phrase.multiplier != 1 or _RATE_AT_END.search(text) is not None
    factor = unit.factor * (phrase.multiplier or 0) * (unit.amount or 1)
    may_be_total = bool({"total", "totals", "sum", "sums", "load"} & set(phrase.words))
    if unit.amount is not None:
        # A figure, such as a total, unless it is called a unit or stands where one would.
        called_unit = unit.after_in or bool({"unit", "units", "number"} & set(phrase.words))
        stands_like_unit = (unit.bracketed and not may_be_total) or re.search(r"(?i)\b(1 ?=|each\b|per \d)", text)
        if unit.field == "slots" or not (called_unit or (has_subject and stands_like_unit)):
            return None
        return Statement(text, unit.field, factor, bare and called_unit and factor > 0)
    if may_be_total and _FIGURE_AT_END.search(text):  # as in "Total load (Tb/s): 0.69"
        return None
    if not placed and len(phrase.units) > 1:  # as in "slots of 12.5 GHz"
        return None
    # Demands can ask for capacity too, unless it is that of the links.
    asks_capacity = field == "gbps" and "capacity" in phrase.words and not of_equipment
    if not (bare or has_subject or (placed and (asks_capacity or not _is_about_another(phrase)))):
        return None
    sure = bare or (placed and not of_equipment and _is_title(text, field, is_matrix))
    return Statement(text, unit.field, factor, sure and factor > 0)


def _is_about_another(phrase: Phrase) -> bool:
    return phrase.is_of_other_quantity or any(map(_OTHER_SUBJECT.fullmatch, phrase.words))


def _is_title(text: str, field: str, is_matrix: bool) -> bool:
    """Whether, besides its unit, it only names the table or the network, as "Germany50 traffic (Mb/s)" does."""
    text = _PER_PAIR.sub("", text[:300].rstrip(". "))
    phrase = phrases.parse(text)
    if _is_about_another(phrase) or (phrase.is_qualified and not is_matrix):
        return False
    names_table = False
    for part in re.split(r"(?=[(\[])|[,:]| - | (?=in \S+$)", text):
        words = phrases.parse(part).words
        if not names_table and any(map(_SUBJECTS[field].fullmatch, words)):
            names_table = True
        elif not (all(map(_FILLER.fullmatch, words)) or _NETWORK_NAME.fullmatch(part.strip("()[] "))):
            return False
    return True
