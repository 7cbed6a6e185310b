"""From bytes to text and JSON, within limits. Every reader starts here."""

import codecs
import json
import os
import re
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from instances import limits
from instances.errors import InputError, unknown
from instances.files.atomic import PathLike
from instances.files.formats import values
from instances.files.formats.choices import Columns

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,80}encoding=["']([\w-]+)""")
# Other scripts come out as runs of accents, Central European letters as signs, and damaged UTF-8 as Ã©.
_NOT_WESTERN = re.compile(r"\ufffd|[^\x00-\x7f]{4}|[a-z][£¥³¹¼¾¿][a-z]|[ÂÃ][\xa0-\xbf]")
DECIMALS = {"point": ".", "comma": ","}
LAYOUTS = ("list", "counted", "matrix", "labelled-matrix")
ROW_ORDERS = ("listed", "sorted")
LENGTH_UNITS = ("m", "km", "mi")
WARNING = "warning: "  # starts a note on something that is more likely a mistake than meant


@dataclass
class Reading:
    """The user's answers to what a file leaves ambiguous, and what was assumed without one."""

    encoding: str | None = None
    decimal: str | None = None
    columns: Columns = field(default_factory=Columns)
    layout: str | None = None
    no_link: float | None = None
    row_order: str | None = None
    sheets: tuple[str, ...] = ()
    layer: str | None = None
    length_unit: str | None = None
    demand_scale: float | None = None
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        for what, choice, known in (
            ("decimal mark", self.decimal, tuple(DECIMALS)),
            ("layout", self.layout, LAYOUTS),
            ("row order", self.row_order, ROW_ORDERS),
            ("length unit", self.length_unit, LENGTH_UNITS),
        ):
            if choice is not None and choice not in known:
                raise InputError(unknown(what, choice, known))
        if self.no_link is not None:
            self.no_link = values.quantity(self.no_link, "--no-link")

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def warn(self, text: str) -> None:
        self.note(WARNING + text)

    def of(self, role: str, given: Any = None) -> "Reading":
        """For one input, at which `--column` may be aimed by its role or its file's name. The notes are shared."""
        names = [os.fspath(given), Path(given).name] if isinstance(given, str | os.PathLike) else []
        return replace(self, columns=self.columns.aimed_at(role, *names))

    def km_per_unit(self, stated: float) -> float:
        """For the lengths of links, where the file has `stated` this."""
        if self.length_unit is None:
            return stated
        self.note(f"the lengths of links were read in {self.length_unit}")
        return values.KM[self.length_unit]


def read_bytes(path: PathLike) -> bytes:
    data = bytearray()
    try:
        with Path(path).open("rb") as file:
            # In pieces, since a read sets aside all that it asks for, which takes long on Windows.
            while len(data) <= limits.MAX_FILE_BYTES and (piece := file.read(2**16)):
                data += piece
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read: {getattr(error, 'strerror', None) or error}") from error
    if len(data) > limits.MAX_FILE_BYTES:
        raise InputError(f"the file is larger than the limit of {limits.MAX_FILE_BYTES // 10**6} MB")
    return bytes(data)


def decode(data: bytes, reading: Reading) -> str:
    """Text with Unix line ends. A byte-order mark wins over the user's encoding, and that over a guess."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), None) or reading.encoding
    head = data[:400]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is None and (declared := _DECLARED.match(head)) and not declared[1].lower().startswith(b"utf"):
        encoding = declared[1].decode()
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}") from None
    except UnicodeError as error:
        if encoding is not None:
            raise InputError(f"the text is not valid {encoding}: {error}; --encoding sets another") from None
        text = _western(data, reading)
    text = text.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if "\0" in text:
        raise InputError("this is binary data, not a known text format or an xlsx workbook")
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _western(data: bytes, reading: Reading) -> str:
    text = data.decode("cp1252", "replace")
    if odd := _NOT_WESTERN.search(text):
        line = text.count("\n", 0, odd.start()) + 1
        raise InputError(f"line {line} is neither UTF-8 nor Western European text; name its code page with --encoding")
    reading.note("the text is not UTF-8 and was read as Windows-1252; --encoding sets another code page")
    return text


def check_nesting(text: str) -> None:
    """Refuse deep brackets before a recursive parser meets them."""
    depth = 0
    for token in re.finditer(r'"(?:[^"\\]++|\\.)*+"?|[][{}]', text):
        depth += (token[0] in "[{") - (token[0] in "]}")
        if depth > limits.MAX_NESTING:
            raise InputError(f"nested deeper than the limit of {limits.MAX_NESTING} levels")


def parse_json(text: str) -> Any:
    check_nesting(text)
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(f"line {error.lineno}, column {error.colno}: damaged JSON: {error.msg}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("damaged JSON: a number has too many digits") from None


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for key, value in pairs:
        if found.setdefault(key, value) != value and found[key] is not value:
            raise InputError(f"the key {key!r} stands twice in one object, with different values")
    return found
