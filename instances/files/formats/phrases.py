"""Takes a heading or a sentence apart into its unit, a multiplier, and the other words."""

import re
from typing import NamedTuple

from instances.files.formats import values
from instances.files.formats.values import GBPS, GHZ, KM, SLOTS, Units

UNITS: dict[str, Units] = {
    "km": KM,
    "reach": KM,
    "gbps": GBPS,
    "slot_gbps": GBPS,
    "slots": SLOTS,
    "efficiency": dict.fromkeys(("bitshz", "bpshz", "bshz"), 1),
    "spacing": GHZ,
    "gsnr": {"db": 1},
}
_UNIT_WORDS = {
    "km": r"kms?|kilomet(?:re|er)s|miles|met(?:re|er)s|(?<=[(\[])mi?(?=[)\]])|(?:(?<=\bin )|(?<=[\d:] ))mi?",
    "gbps": r"[kmgt](?:bps|b/s|bits?/s|bits?)|(?<=\d)[gt]",
    "spacing": r"ghz",
    "slots": r"slots|slices|fsus?|fs",
}
_NUMBER = r"\d+(?:\.\d+)?"
_UNIT = re.compile(
    rf"(?:(?<![\w.])(?P<amount>{_NUMBER}) ?)?(?<![a-z/])(?:"
    + "|".join(f"(?P<{field}>{words})" for field, words in _UNIT_WORDS.items())
    + r")(?![a-z/])"
)
_TIMES = r"(?<!\d)(?<!\d )(?:(?<![a-z])x|[×*]) ?"  # before a number, and not as in "4 x 4"
_MULTIPLIER = re.compile(rf"(?:{_TIMES}|(?:units|multiples) of )({_NUMBER})(?![\d\^²³]|[,.e]\d)")
_OTHER_MULTIPLIER = re.compile(
    rf"\b(tens|hundreds?|thousands?|millions?|k(?= [mgt]b))\b|10[\^²³]|\b1e\d|['’(]000|{_TIMES}\d"
    r"|\d ?[x×*](?! ?\d)(?![a-z])"
)
# Words that give the unit to something else, as in "loss per km" and "baud rate (GHz)".
_OTHER_QUANTITY = re.compile(
    r"per|db|ps|loss|att\w*|costs?|price|amp\w*|baud\w*|symbol|freq\w*|guard\w*|slot|granularity|altitudes?|heights?"
)
# Words that make it a part of the quantity, or a figure about it.
_QUALIFIER = re.compile(
    r"avg|average|mean|median|peak|min|minimum|shortest|longest|used|use|occupied|busy|lit|reserved|spare|first|last"
)


class Unit(NamedTuple):
    field: str
    factor: float  # to km, Gb/s, GHz or slots
    amount: float | None  # the number in front, as in "2 Tb/s"
    bracketed: bool  # alone in brackets, with its amount
    after_in: bool  # as in "in Mb/s" and "unit: Mb/s"


class Phrase(NamedTuple):
    """`multiplier` is None if there is one that was not understood."""

    units: tuple[Unit, ...]
    multiplier: float | None
    words: tuple[str, ...]

    @property
    def unit(self) -> Unit | None:
        """The only unit. In "reach at 100G (km)", the one without a number counts."""
        units = [unit for unit in self.units if unit.amount is None] or self.units
        return units[0] if len({unit[:3] for unit in units}) == 1 else None

    @property
    def is_of_other_quantity(self) -> bool:
        return any(map(_OTHER_QUANTITY.fullmatch, self.words))

    @property
    def is_qualified(self) -> bool:
        return any(map(_QUALIFIER.fullmatch, self.words))


def parse(text: str) -> Phrase:
    """The parts of a heading or a sentence.

    >>> phrase = parse("Demand (x100 Mb/s)")
    >>> phrase.words, phrase.multiplier, phrase.unit.factor
    (('demand',), 100.0, 0.001)
    """
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])|_", " ", text[:1000]).casefold()
    multiplier: float | None = 1
    if marked := _MULTIPLIER.search(text):
        # After the unit, as in "km x 10", it may as well say that the values were multiplied already.
        multiplier = None if _UNIT.search(text, 0, marked.start()) else float(marked[1]) or None
        text = text[: marked.start()] + text[marked.end() :].lstrip()
    if _OTHER_MULTIPLIER.search(text):
        multiplier = None
        text = _OTHER_MULTIPLIER.sub(" ", text)
    units = tuple(_unit(found, text) for found in _UNIT.finditer(text))
    return Phrase(units, multiplier, tuple(re.findall(r"[^\W\d]+", _UNIT.sub(" ", text))))


def _unit(found: re.Match[str], text: str) -> Unit:
    field = next(field for field in _UNIT_WORDS if found[field])
    before, after = text[: found.start()], text[found.end() :]
    return Unit(
        field,
        UNITS[field].get(values.key(found[field]), 1),
        float(found["amount"]) if found["amount"] else None,
        before.endswith(("(", "[")) and after.startswith((")", "]")),
        re.search(r"(\bin|\bunits? ?[:=]) ?$", before) is not None,
    )
