"""Names, numbers and units as people write them."""

import math
import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

from instances.errors import InputError

Units = Mapping[str, float]
KM: Units = {
    **dict.fromkeys(("km", "kms", "kilometres", "kilometers"), 1),
    **dict.fromkeys(("m", "metres", "meters"), 1e-3),
    **dict.fromkeys(("mi", "miles"), 1.609344),
}
GBPS: Units = {
    prefix + suffix: factor
    for prefix, factor in (("", 1e-9), ("k", 1e-6), ("m", 1e-3), ("g", 1), ("t", 1e3))
    for suffix in ("", "b", "bps", "bs", "bit", "bits", "bitps", "be", "e")
    if prefix or suffix in ("bps", "bs", "bits")
}
GHZ: Units = {"ghz": 1, "mhz": 1e-3, "thz": 1e3, "hz": 1e-9}
SLOTS: Units = dict.fromkeys(("slot", "slots", "slices", "fs", "fsu", "fsus"), 1)
PLAIN: Units = {}
TOTALS = ("total", "totals", "sum", "grandtotal")
_BLANKS = frozenset(("", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "none", "null"))
_INFINITE = frozenset(("inf", "+inf", "infinity", "∞", "unlimited"))
_STAND_IN = re.compile(r"9{4,}(\.9*)?|10{5,}|32767|65535|2147483647|4294967295|[\d.]+e\+\d+")
_QUANTITY = re.compile(r"([-+]?[\d.,' ’]*\d\.?)(e[-+]?\d{1,3})? ?([a-z/]*)")
_INVISIBLE = re.compile(r"\x1b\[[\d;]*m|[\x00-\x08\x0e-\x1b\x7f\u200b\u200e\u200f\u2060\ufeff]")


def tidy(text: str) -> str:
    """Without invisible marks and spare blanks, with one spelling of each accent."""
    if text.isascii() and text.isalnum():
        return text
    return " ".join(_INVISIBLE.sub("", unicodedata.normalize("NFC", text)).split())


def key(text: object) -> str:
    """A heading reduced to lower-case letters and digits.

    >>> key("Length (km)")
    'lengthkm'
    """
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", str(text))).casefold()


def name(value: Any, what: str) -> str:
    """A node's or a format's name. Spreadsheets and JSON turn the name 7 into the number 7.0."""
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    text = "" if value is None or value != value else tidy(str(value))
    if not text or isinstance(value, list | dict):
        raise InputError(f"{what} is missing" if not text else f"{what} must be a name, not {value!r:.40}")
    return text.encode("utf-8", "replace").decode()


def folded(node: str) -> str:
    """What the spellings of one node have in common. pandas writes 7 as 7.0 in a column that has a gap.

    >>> folded("Oslo") == folded("OSLO"), folded("7.0") == folded("7") != folded("07")
    (True, True)
    """
    text = unicodedata.normalize("NFKC", tidy(node)).casefold()
    return text.removesuffix(".0") if re.fullmatch(r"[0-9]+\.0", text) else text


def is_blank(value: Any) -> bool:
    if isinstance(value, str):
        return tidy(value).lower() in _BLANKS
    return value is None or (isinstance(value, float) and math.isnan(value))


def is_infinite(value: Any) -> bool:
    return (
        value.strip().lower() in _INFINITE if isinstance(value, str) else isinstance(value, float) and value == math.inf
    )


def is_stand_in(number: float) -> bool:
    """Whether this is a number that programs write for infinity, such as 9999 or the largest integer."""
    return _STAND_IN.fullmatch(f"{number:.12g}") is not None


def few(items: list[str], most: int = 5) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


@lru_cache(maxsize=4096)
def _split(value: str) -> re.Match[str] | None:
    text = tidy(unicodedata.normalize("NFKC", value)).lower().replace("−", "-")
    return _QUANTITY.fullmatch(text) if len(text) < 60 else None


def looks_numeric(value: Any) -> bool:
    return _split(value) is not None if isinstance(value, str) else isinstance(value, int | float)


def decimal_mark_shown(value: Any) -> str | None:
    """The decimal mark that a number gives away; None for 1130, and for 1,130, which could be either.

    >>> [decimal_mark_shown(text) for text in ("12,5", "1,130.5", "1.130.000", "1,130")]
    [',', '.', ',', None]
    """
    match = _split(value) if isinstance(value, str) else None
    marks: list[str] = re.findall(r"[.,]", match[1]) if match else []
    if not match or not marks or is_ambiguous(value):
        return None
    if len(marks) > 1 and len(set(marks)) == 1:
        return "." if marks[0] == "," else ","
    return marks[-1]


def is_ambiguous(value: Any) -> bool:
    match = _split(value) if isinstance(value, str) else None
    return bool(match and not match[2] and re.fullmatch(r"[-+]?[1-9]\d{0,2}[.,]\d{3}", match[1]))


def quantity(value: Any, what: str, units: Units = PLAIN, factor: float = 1, mark: str | None = ".") -> float:
    """A number in the base unit. `factor` applies where it names no unit; `mark` is None if unknown.

    >>> quantity("1 Tbps", "the rate", GBPS), quantity("1.130,5", "the length", KM, mark=",")
    (1000.0, 1130.5)
    """
    if is_blank(value):
        raise InputError(f"{what} is missing")
    if not isinstance(value, str):
        if isinstance(value, bool) or not hasattr(value, "__float__") or not abs(value) < 1e300:
            raise InputError(f"{what} must be a number, not {value!r:.40}")
        return _scaled(float(value), factor)
    match = _split(value)
    if match is None:
        raise InputError(f"{what} must be a number, not {value!r:.40}")
    digits, exponent, unit = match[1], match[2] or "", match[3].replace("/", "")
    if mark is None and is_ambiguous(value):
        raise InputError(f"{what} {value!r} may hold a decimal or a thousands mark; set --decimal point or comma")
    mark = mark or decimal_mark_shown(value) or "."
    group = "[" + ("," if mark == "." else ".") + "' ’]"
    if not re.fullmatch(rf"[-+]?(\d*|[1-9]\d{{0,2}}({group}\d{{2,3}})*{group}\d{{3}})([{mark}]\d*)?", digits):
        raise InputError(f"{what} {value!r} is not a number with the decimal mark {mark!r}")
    if unit and unit not in units:
        raise InputError(f"{what} {value!r} has the unknown unit {match[3]!r}")
    number = float(re.sub(group, "", digits).replace(",", ".") + exponent)
    return _scaled(number, units[unit] if unit else factor)


def _scaled(number: float, factor: float) -> float:
    # Twelve digits keep 1e11 bit/s from becoming 100.00000000000001 Gb/s.
    return number if factor == 1 else float(f"{number * factor:.12g}")


def flag(value: Any, what: str) -> bool:
    text = "" if is_blank(value) else key(name(value, what))
    if text not in ("", "0", "no", "n", "false", "1", "yes", "y", "true"):
        raise InputError(f"{what} must be yes or no, not {value!r:.40}")
    return text in ("1", "yes", "y", "true")
