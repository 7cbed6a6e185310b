"""Opens an input that may be a file, a pandas frame or a Python object."""

import os
from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

from instances import limits
from instances.errors import InputError
from instances.files.formats import detect, sheets
from instances.files.formats.file import File
from instances.files.formats.sheets import Sheet
from instances.files.formats.text import Reading


def is_path(value: Any) -> bool:
    return isinstance(value, str | os.PathLike)


def is_word(value: Any, word: str) -> bool:
    """Unlike `==`, this is safe for frames and arrays."""
    return isinstance(value, str) and value == word


def label(given: Any, otherwise: str) -> str:
    """What messages call an input."""
    return os.fspath(given) if is_path(given) else otherwise


def open_all(given: Any, reading: Reading) -> Any:
    """A list of sheets, or else what the JSON or the caller gave."""
    if hasattr(given, "columns"):
        return [sheets.from_frame(given, reading)]
    if not is_path(given):
        return given
    content = detect.open_file(given, reading)
    return File(content, reading).sheets or content


def sheets_in(content: Any) -> list[Sheet]:
    return content if isinstance(content, list) and content and isinstance(content[0], Sheet) else []


def open_one(given: Any, reading: Reading) -> Any:
    """As `open_all`, with one sheet in place of the list: the one that --sheet names, else the first."""
    content = open_all(given, reading)
    if not (found := sheets_in(content)):
        return content
    sheet = next((sheet for sheet in found if sheet.title in reading.sheets), found[0])
    if len(found) > 1:
        reading.note(f"only the sheet {sheet.title!r} of {Path(given).name} was read; --sheet chooses another")
    return sheet


def entries(content: Any, what: str) -> Iterator[tuple[str, Any]]:
    """Those of a list, each with its place."""
    if not isinstance(content, Iterable) or isinstance(content, str | Mapping):
        raise InputError(f"expected a table or a list of {what}, not {content!r:.40}")
    for number, entry in enumerate(content, 1):
        limits.at_most(number, limits.MAX_RESERVATIONS, what)
        yield f"entry {number}", entry
