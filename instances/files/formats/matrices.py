"""Finds a square matrix in a sheet, and decides whether its first row and column are labels."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from instances.errors import InputError
from instances.files.formats import values
from instances.files.formats.sheets import Row, Sheet

_REMARKS = re.compile("remark|comment|note")
_ZERO = re.compile(r"-?0+([.,]0*)?(e[-+]?0+)?")
_TITLE_ROWS = 10
_NUMBER_LABELS = "the first row and column of the matrix were taken for node numbers"


class Matrix(NamedTuple):
    columns: list[str]
    rows: list[tuple[str, Row]]  # label, and a cell per column at most
    labelled: bool
    notes: tuple[str, ...] = ()
    corner: str = ""


def is_nothing(cell: Any) -> bool:
    text = str(cell).lower()
    return text in ("0", "x") or values.is_blank(cell) or values.is_infinite(cell) or bool(_ZERO.fullmatch(text))


def is_entry(cell: Any) -> bool:
    return is_nothing(cell) or values.looks_numeric(cell)


def find(sheet: Sheet, header: int | None) -> Matrix | None:
    """The matrix in a sheet, if it holds one. `header` is the row that could head a list instead."""
    rows, layout = sheet.body(-1), sheet.reading.layout
    if not rows or len(rows) > max(len(row.cells) for row in rows[: 2 * _TITLE_ROWS] + rows[-1:]) + 2 * _TITLE_ROWS:
        return None
    labelled = _labelled(rows, header)
    if header is not None:
        return labelled
    start = next((at for at, row in enumerate(rows[:_TITLE_ROWS]) if _is_numbers(row) or is_entry(row.cells[0])), 0)
    if partly := _labelled_once(rows):
        return partly
    end = len(rows)
    while end > start and not any(map(is_entry, rows[end - 1].cells)):
        end -= 1
    if bare := unlabelled(rows[start:end], layout, declared=False):
        footer = [f"{row.place} is no part of the matrix, and was ignored" for row in rows[end:]]
        bare = bare._replace(notes=(*bare.notes, *footer))
    if bare and labelled:
        return _with_or_without_labels(labelled, bare, layout)
    if labelled or bare:
        return _with_number_labels(labelled, layout) if labelled else bare
    if len(rows) > 2 and rows[0].cells[0] == "" and len(rows[0].cells) > 2:
        odd = {_label(row.cells[0]) for row in rows[1:]} ^ set(map(_label, rows[0].cells[1:]))
        cause = f"{min(odd)!r} is in only one" if odd else "one is repeated"
        raise InputError(f"{rows[0].place}: a matrix needs the same labels on its rows and columns, but {cause}")
    return None


def _label(cell: Any) -> str:
    return "" if cell == "" else values.name(cell, "a label")


def _cell(row: Row, at: int) -> Any:
    return row.cells[at] if at < len(row.cells) else ""


def _is_numbers(row: Row) -> bool:
    return len(row.cells) > 1 and all(map(is_entry, row.cells))


def _labelled(rows: list[Row], header: int | None) -> Matrix | None:
    for at, head in enumerate(rows[: _TITLE_ROWS if header is None else header + 1]):
        # The corner cell may be empty, hold a caption, or be missing altogether.
        for corner in (head.cells[:1], []):
            found = _below(list(map(_label, head.cells[len(corner) :])), rows[at + 1 :])
            if found is None or (
                corner and _label(corner[0]) and _is_dropped(_label(corner[0]), found, rows[at + 1 :])
            ):
                continue
            # The rows of a list of numbers can repeat its first row by chance, but not with an empty diagonal.
            if _is_numbers(head) and head.cells[0] != "" and not all(map(is_nothing, _diagonal(found))):
                continue
            return found._replace(corner=str(corner[0]) if corner else "")
        if _is_numbers(head) or (len(head.cells) > 2 and values.looks_numeric(head.cells[-1]) and at):
            break  # these are values, and no title
    return None


def _is_dropped(label: str, matrix: Matrix, rows: list[Row]) -> bool:
    return label not in matrix.columns and any(_label(row.cells[0]) == label for row in rows)


def _below(headings: list[str], rows: list[Row]) -> Matrix | None:
    """The matrix whose columns have these headings. Totals and remarks may stand beside and below it."""
    folded = [heading.casefold() for heading in headings]
    named = [(_label(row.cells[0]), row) for row in rows]
    nodes = {label for label in folded if label and values.key(label) not in values.TOTALS}
    body = [(label, row) for label, row in named if label.casefold() in nodes]
    spelling = {label.casefold(): label for label, _ in body}
    kept = [at for at, heading in enumerate(folded, 1) if heading in spelling]
    if not 2 <= len(body) == len(spelling) == len(kept):
        return None
    notes = []
    for label, row in named:
        if label.casefold() not in nodes:
            if values.key(label) not in values.TOTALS and any(map(values.looks_numeric, row.cells)):
                return None
            notes.append(f"{row.place} is no part of the matrix, and was ignored")
    for at in sorted(set(range(1, max(len(headings) + 1, *(len(row.cells) for _, row in body)))) - set(kept)):
        heading = headings[at - 1] if at <= len(headings) else ""
        cells = [_cell(row, at) for _, row in body]
        aside = values.key(heading) in values.TOTALS or _REMARKS.search(heading.casefold())
        if not aside and any(map(values.looks_numeric, [heading, *cells])):
            if heading:
                return None
            if all(is_entry(_cell(row, column)) for _, row in body for column in kept) and len(kept) > 2:
                place = next(row.place for _, row in body if values.looks_numeric(_cell(row, at)))
                raise InputError(f"{place}: column {at + 1} of the matrix has a number, but no label")
            return None
        if heading or any(cell != "" for cell in cells):
            notes.append(f"columns ignored: {heading or f'column {at + 1}'}")
    lines = [(label, Row(row.place, [_cell(row, at) for at in kept])) for label, row in body]
    if notes and not all(is_entry(cell) for _, row in lines for cell in row.cells):
        return None
    return Matrix([spelling[folded[at - 1]] for at in kept], lines, True, tuple(notes))


def _diagonal(matrix: Matrix) -> list[Any]:
    position = {label: at for at, label in enumerate(matrix.columns)}
    return [_cell(row, position[label]) for label, row in matrix.rows]


def _labelled_once(rows: list[Row]) -> Matrix | None:
    """Labels above the columns only, or before the rows only."""
    above = (rows[0].cells, rows[1:], "first row")
    before = ([row.cells[0] for row in rows], [Row(row.place, row.cells[1:]) for row in rows], "first column")
    for cells, body, where in (above, before):
        labels = list(map(_label, cells))
        # Two columns of numbers are more likely a list of pairs.
        least = 3 if where == "first row" and all(map(is_entry, cells)) else 2
        square = len(body) >= least and all(len(row.cells) == len(body) and _is_numbers(row) for row in body)
        if square and len(set(labels) - {""}) == len(labels) == len(body):
            note = f"the {where} was taken for the labels of the matrix's rows and columns"
            found = Matrix(labels, list(zip(labels, body, strict=True)), True, (note,))
            # Unless they count the nodes, numbers are more likely a matrix that lost a row or a column.
            if all(map(is_nothing, _diagonal(found))) and (
                not all(map(is_entry, cells)) or _first_of(labels) in (0, 1)
            ):
                return found
    return None


def _first_of(labels: Sequence[str]) -> int | None:
    """Where the labels start, if they are consecutive numbers in some order."""
    if not all(re.fullmatch("[0-9]{1,12}", label) for label in labels):
        return None
    numbers = sorted(map(int, labels))
    return numbers[0] if numbers == list(range(numbers[0], numbers[0] + len(numbers))) else None


def unlabelled(rows: list[Row], layout: str | None, declared: bool) -> Matrix | None:
    """These rows as a matrix without labels, if they are one. `declared` says that the file gave their number."""
    size = len(rows)
    remarks = [cell for row in rows for cell in row.cells[size:] if cell != ""]
    body = [Row(row.place, row.cells[:size]) for row in rows]
    if size < 2 or any(map(is_entry, remarks)) or not all(is_entry(cell) for row in body for cell in row.cells):
        return None
    labels = [str(at) for at in range(size)]
    notes = ("the matrix has no labels", *(["the text beside the matrix was ignored"] if remarks else []))
    found = Matrix(labels, list(zip(labels, body, strict=True)), False, notes)
    diagonal, widths = _diagonal(found), [len(row.cells) for row in body]
    empty = all(map(is_nothing, diagonal))
    if min(widths) < size:  # a lower triangle, or empty cells at the ends of rows
        complete = all(width > at for at, width in enumerate(widths)) and (
            widths == list(range(1, size + 1)) or any("" in row.cells for row in body)
        )
        return found if empty and (complete or (set(diagonal) == {""} and max(widths) >= size - 1)) else None
    symmetric = all(body[a].cells[b] == body[b].cells[a] for a in range(size) for b in range(a))
    if size > 3:
        square = declared and not all(_starts_with_nodes(row, size) for row in body)
        return found if empty or symmetric or square or layout == "matrix" else None
    # Two or three columns are also the shape of a list.
    filler = len(set(diagonal)) == 1 and re.fullmatch(r"-1|9{3,}|10{3,}", str(diagonal[0]))
    if not empty and not filler:
        return found if layout == "matrix" and (declared or symmetric) else None
    ends = [str(cell) for row in body for cell in row.cells[:2]]
    if not symmetric and set(ends) <= {"0", "1", "2", "3"} and all(row.cells[0] != row.cells[1] for row in body):
        if layout not in ("matrix", "list"):
            raise InputError("these rows may be a matrix, or a list of node pairs; say --layout matrix or list")
        return found if layout == "matrix" else None
    return found


def _starts_with_nodes(row: Row, size: int) -> bool:
    """Whether a row starts as one of a list would, with the numbers of two nodes."""
    first, second = map(str, row.cells[:2])
    return first != second and all(re.fullmatch("[0-9]{1,9}", end) and int(end) <= size for end in (first, second))


def _with_number_labels(matrix: Matrix, layout: str | None) -> Matrix:
    """Numbers that do not count the nodes may be the first row of a symmetric matrix with a damaged cell."""
    if not all(map(is_entry, matrix.columns)) or _first_of(matrix.columns) in (0, 1):
        return matrix
    zero_inside = any(map(is_nothing, matrix.columns[1:]))
    if layout != "labelled-matrix" and (values.looks_numeric(matrix.corner) or zero_inside):
        raise InputError(
            f"the matrix's first row, {values.few(matrix.columns)}, may hold values; if so, repair the first cell,"
            " and if these are labels, say --layout labelled-matrix"
        )
    return matrix._replace(notes=(*matrix.notes, _NUMBER_LABELS))


def _with_or_without_labels(labelled: Matrix, bare: Matrix, layout: str | None) -> Matrix:
    """A symmetric matrix repeats its first row in its first column, just as labels do."""
    corner, *diagonal = _diagonal(bare)
    if layout != "matrix" and corner == "" and set(diagonal) != {""}:
        return _with_number_labels(labelled, layout)
    first, size = _first_of(labelled.columns), len(labelled.columns)
    with_labels = labelled._replace(notes=(*labelled.notes, _NUMBER_LABELS))
    if corner == "" and first in (0, 1):
        return with_labels
    if layout in ("matrix", "labelled-matrix"):
        return bare if layout == "matrix" else with_labels
    if first in (0, 1) and size > 2:
        entries = {str(cell) for _, row in labelled.rows for cell in row.cells if not is_nothing(cell)}
        if entries == {"1"} or not any(re.fullmatch(r"\d([.,]\d{1,2})?", entry) for entry in entries):
            return with_labels
    numbered = first is not None and (size > 2 or first < 2)
    if numbered or (corner == "" and all(label.isdecimal() for label in labelled.columns)):
        raise InputError(
            f"{bare.rows[0][1].place} may hold the labels of the matrix, or its first values;"
            " say --layout labelled-matrix or matrix"
        )
    return bare
