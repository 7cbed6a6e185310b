"""Splits CSV, TSV and columns between blanks into rows of cells."""

import csv
import io
import itertools
import re
from collections import Counter
from collections.abc import Iterator

from instances import limits
from instances.errors import InputError
from instances.files.formats import values
from instances.files.formats.sheets import TITLE_ROWS, Row, Sheet, clean_row, is_comment
from instances.files.formats.text import Reading

_MAX_ROWS = 2 * limits.MAX_DEMANDS
_COMMENT_MARK = re.compile(r"\s*(#+|%+|//)\s*")
# How else a header may be separated than its rows. A unit in brackets stays with its word.
_SEPARATORS = (r"\t+", r" {2,}", r"\s*[,;]\s*", r"\s+(?![\s(\[])")


def read(text: str, reading: Reading) -> Sheet:
    limits.at_most(text.count("\n"), _MAX_ROWS, "rows")
    if stated := re.match(r'"?sep=(.)"?[,;\t]*\n', text, re.IGNORECASE):
        return Sheet(list(_split("\n" + text[stated.end() :], stated[1])), reading, stated[1])
    # Marks that the text does not hold would all split it alike, so one of them is tried.
    absent = [mark for mark in "\t;|," if mark not in text]
    candidates = [mark for mark in "\t;|, " if mark not in absent[1:]]
    delimiter = max(candidates, key=lambda candidate: _fit(text, candidate, reading))
    return Sheet(_with_header(list(_split(text, delimiter)), text, delimiter, reading), reading, delimiter)


def _split(text: str, delimiter: str) -> Iterator[Row]:
    if delimiter == " ":
        text = text.replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if reader.line_num - line > 3:
                raise InputError(f"row {line}: a quotation mark is not closed")
            row = clean_row(f"row {line}", cells)
            if row.cells:
                yield row
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"row {line}: {error}") from None


def _fit(text: str, delimiter: str, reading: Reading) -> tuple[bool, bool]:
    """Whether a delimiter brings out a header, and whether it splits most rows."""
    try:
        rows = list(itertools.islice(_split(text[:200_000], delimiter), TITLE_ROWS))
    except InputError:
        return False, False
    sheet = Sheet(_with_header(rows, text, delimiter, reading), reading)
    header = sheet.find_header(lambda fields: len(fields) > 1)
    body = sheet.body(-1 if header is None else header)
    splits = 2 * sum(len(row.cells) > 1 for row in body) >= max(1, len(body))
    return header is not None and splits, splits or (header is not None and delimiter != " ")


def _with_header(rows: list[Row], text: str, delimiter: str, reading: Reading) -> list[Row]:
    """With the header split so that it is as wide as the rows. The words of titles and comments are no headings."""
    top = rows[:TITLE_ROWS]
    has_values = [not is_comment(row) and any(map(values.looks_numeric, row.cells)) for row in top]
    widths = Counter(len(row.cells) for row in itertools.compress(top, has_values))
    if not widths:
        return rows
    width = max(reversed(widths), key=widths.__getitem__)
    # A title may hold a year, so the values start where two such rows follow each other.
    start = next((at for at in range(len(top)) if all(has_values[at : at + 2])), len(top))
    numbered = len({row.cells[0] for row in top[start:]}) == len(top[start:])
    lines, found = text[:200_000].split("\n"), False
    trailing = any(line.rstrip(" ").endswith(delimiter) for line in lines[:TITLE_ROWS])  # an empty last column
    for at in reversed(range(start)):
        place, cells = top[at]
        number = int(place.removeprefix("row "))
        if number > len(lines):
            continue
        if delimiter != " " and len(cells) > 1:
            if cells[0] == "#" and len(cells) - 1 == width and not trailing:
                rows[at] = Row(place, cells[1:])
            continue
        line = lines[number - 1].strip()
        as_split = [cells] if cells[0] != "#" or numbered else []
        headings = None if found else _headings(line, as_split, width, reading)
        if headings:
            rows[at], found = Row(place, headings), True
        elif delimiter == " " and (found or line.startswith("#")):
            rows[at] = clean_row(place, [line])
    return rows


def _headings(line: str, as_split: list[list[str]], width: int, reading: Reading) -> list[str] | None:
    marked = _COMMENT_MARK.match(line)
    bare = line[marked.end() :] if marked else line
    splits = [clean_row("", re.split(separator, bare)).cells for separator in _SEPARATORS]

    def is_header(cells: list[str]) -> bool:
        """It names both ends of a link, or nothing but fields."""
        kinds = [reading.columns.meaning(cell) if len(cell) > 1 else None for cell in cells]
        fields = {kind.field for kind in kinds if kind}
        return {"source", "target"} <= fields or (len(fields) > 1 and all(kinds))

    for cells in (*as_split, *splits):
        if len(cells) == width and is_header(cells):
            return cells
    # The last columns may be empty throughout.
    first = splits[-1][:width]
    return first if marked and width > 2 and is_header(first) and reading.columns.meaning(first[-1]) else None
