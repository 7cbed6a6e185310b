"""Rows of cells and the header among them, and how they come from xlsx and pandas."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from instances import limits
from instances.errors import InputError, located, unknown
from instances.files.formats import values
from instances.files.formats.fields import Header, Record
from instances.files.formats.headings import Evidence
from instances.files.formats.text import DECIMALS, Reading

TITLE_ROWS = 40  # a header is looked for among so many rows that are not empty
MAX_TEXTS = 200  # titles and comments that are searched for a unit
_MAX_CELLS = 30_000_000
_NAMES = (
    "source",
    "target",
    "route",
    "backup_route",
    "segment",
    "transponder",
    "lane",
    "band",
    "name",
    "modulation",
    "modulations",
    "node",
    "reason",
)
FORMULA = re.compile(r"'*[=+\-@\t\r]")  # how a cell starts that a spreadsheet would evaluate


class Row(NamedTuple):
    place: str
    cells: list[Any]


@dataclass
class Sheet:
    """The rows that are not empty, without the columns that are empty throughout on the left."""

    rows: list[Row]
    reading: Reading
    delimiter: str = ","
    title: str = ""
    remarks: list[str] = field(default_factory=list)  # text that is in no row

    def __post_init__(self) -> None:
        self.rows = [row for row in self.rows if row.cells]
        margin = 0
        while self.rows and all(row.cells[margin : margin + 1] == [""] for row in self.rows):
            margin += 1
        if margin:
            self.rows = [Row(row.place, row.cells[margin:]) for row in self.rows]

    def find_header(self, wanted: Callable[[set[str]], bool], least_cells: int = 1) -> int | None:
        """The first row whose headings' meanings satisfy `wanted`."""
        meaning = self.reading.columns.meaning
        for at, row in enumerate(self.rows[:TITLE_ROWS]):
            known = {values.key(cell): found for cell in row.cells if (found := meaning(str(cell)))}
            # Single letters alone, as in "A,B,100", are more likely nodes than headings.
            telling = any(len(key) > 1 or found.evidence == Evidence.STATED for key, found in known.items())
            if telling and len(row.cells) >= least_cells and wanted({found.field for found in known.values()}):
                return at
        return None

    def header(self, at: int) -> Header:
        return Header.of(self.rows[at].cells, self.reading.columns)

    def body(self, header: int) -> list[Row]:
        """The rows below a header, without comments and repeats of the header."""
        headings = self.rows[header].cells if header >= 0 else None
        return [row for row in self.rows[header + 1 :] if row.cells != headings and not is_comment(row)]

    def texts(self, table: Iterable[Row]) -> list[str]:
        """The titles, comments and footnotes around the rows of a table, and the sheet's name."""
        inside = {row.place for row in table}
        around = [row for row in self.rows if row.place not in inside][:MAX_TEXTS]
        between = " " if self.delimiter == " " else ", "
        return [*(between.join(map(str, row.cells)) for row in around), *self.remarks, self.title]

    def records(self, at: int, used: Sequence[str], header: Header | None = None) -> Iterator[tuple[str, Record]]:
        """The rows below the header in row `at`, read for the fields `used`. Without one (−1), give `header`."""
        header, body = header or self.header(at), self._without_total(self.body(at))
        with located(self.rows[max(at, 0)].place if self.rows else "the header"):
            unread = header.unread(used)
        width = len(header.names)
        read = [column for column in range(width) if column not in unread]
        # In a workbook no separator can be mistaken, so what stands right of the header is a remark.
        beyond = range(width, max((len(row.cells) for row in body), default=0)) if self.title else ()
        ignored = [
            name or f"column {column + 1}"
            for column in (*unread, *beyond)
            if (name := "".join(header.names[column : column + 1]))
            or any(row.cells[column : column + 1] not in ([], [""]) for row in body)
        ]
        if ignored:
            self.reading.note(f"columns ignored: {', '.join(ignored)}")
        numbers = [column for name, column in header.column.items() if name in used and name not in _NAMES]
        mark = self.decimal_mark([row.cells[column] for row in body for column in numbers if column < len(row.cells)])
        for place, cells in body:
            if len(cells) > width and not beyond:
                hint = "; quote numbers that hold a comma" if self.delimiter == "," else ""
                raise InputError(f"{place}: there are {len(cells)} values for {width} columns{hint}")
            if any(cells[column] != "" for column in read if column < len(cells)):
                yield place, Record(header, cells, mark)
            else:
                self.reading.note("rows with values in ignored columns only were left out")

    def _without_total(self, body: list[Row]) -> list[Row]:
        label = body[-1].cells[0] if len(body) > 1 else ""
        if values.key(label) not in values.TOTALS or any(label in row.cells for row in body[:-1]):
            return body
        self.reading.note(f"{body[-1].place} holds totals, and was ignored")
        return body[:-1]

    def decimal_mark(self, numbers: list[Any]) -> str | None:
        """The mark that the user set or that these cells give away; None if 1,130 or 1.130 is ambiguous."""
        if self.reading.decimal:
            return DECIMALS[self.reading.decimal]
        marked = [cell for cell in numbers if isinstance(cell, str) and ("," in cell or "." in cell)]
        shown = set(map(values.decimal_mark_shown, marked)) - {None}
        if len(shown) == 1:
            return shown.pop()
        # Spreadsheets that group thousands with points separate cells with semicolons or tabs.
        points_only = not any("," in cell for cell in marked)
        return "." if points_only and self.delimiter in ", " else None


def is_comment(row: Row) -> bool:
    first = str(row.cells[0])
    return first.startswith("# ") or first == "#" or (first.startswith("#") and len(row.cells) == 1)


def clean_row(place: str, cells: Sequence[Any]) -> Row:
    cleaned = [_clean(cell) for cell in cells]
    while cleaned and cleaned[-1] == "":
        cleaned.pop()
    return Row(place, cleaned)


def _clean(cell: Any) -> Any:
    if not isinstance(cell, str):
        return "" if cell is None else cell
    if cell.isascii() and cell.isalnum():
        return cell
    cell = values.tidy(cell)
    if text := re.fullmatch(r'="(.*)"', cell):  # how people stop Excel from dropping the zeros of 007
        return text[1]
    return cell[1:] if cell.startswith("'") and (FORMULA.match(cell) or cell[1:].isdigit()) else cell


def from_workbook(data: bytes, reading: Reading) -> list[Sheet]:
    import openpyxl

    sheets, cell_count = [], 0
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.at_most(unpacked, limits.MAX_FILE_BYTES, "bytes, once unpacked,")
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which are not read
            for page in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets:
                page.reset_dimensions()
                rows = []
                for number, cells in enumerate(page.iter_rows(values_only=True), 1):
                    cell_count += len(cells) + 1
                    limits.at_most(cell_count, _MAX_CELLS, "cells")
                    rows.append(clean_row(f"sheet {page.title!r}, row {number}", cells))
                if page.sheet_state == "visible":
                    sheets.append(Sheet(rows, reading.of(page.title), ",", page.title))
                else:
                    reading.note(f"the hidden sheet {page.title!r} was ignored")
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever zipfile and its XML parser raise
        raise InputError(f"not a readable xlsx workbook: {str(error).splitlines()[0] if str(error) else ''}") from error
    titles = [sheet.title for sheet in sheets]
    if reading.sheets and len(titles) > 1 and not set(reading.sheets) & set(titles):
        raise InputError(unknown("sheet", reading.sheets[0], titles))
    return [sheet for sheet in sheets if sheet.rows]


def from_frame(frame: Any, reading: Reading) -> Sheet:
    """A pandas frame as a sheet. The index counts as a column if it has names or mirrors the columns."""
    cells = frame.astype(object).where(frame.notna(), None)
    header, rows = list(frame.columns), cells.to_numpy().tolist()
    if any(frame.index.names):
        return from_frame(frame.reset_index(), reading)
    if set(map(str, frame.index)) == set(map(str, header)):
        header, rows = ["", *header], [[label, *row] for label, row in zip(frame.index, rows, strict=True)]
    body = [clean_row(f"row {label!r}", row) for label, row in zip(frame.index, rows, strict=True)]
    return Sheet([clean_row("the header", header), *body], reading)
