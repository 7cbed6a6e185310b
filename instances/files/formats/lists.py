"""Lists of links or of demands, a row each."""

import itertools
import re
from collections.abc import Iterable, Sequence

from instances import limits
from instances.errors import InputError, located
from instances.files.formats import values
from instances.files.formats.draft import DEMAND_FIELDS, LINK_FIELDS, SIDE_TABLE, Draft
from instances.files.formats.fields import Header, lacking
from instances.files.formats.headings import Evidence, Meaning
from instances.files.formats.sheets import Row, Sheet

_AMOUNTS = {"km", "gbps", "slots"}
_NO_SIZE = re.compile("prio|class|type|time|year|hops|id$")
_NOTED = (Evidence.STATED, Evidence.DESCRIPTION_AND_UNIT, Evidence.DESCRIPTION, Evidence.UNIT_ALONE)


def find_header(sheet: Sheet) -> int | None:
    return sheet.find_header(lambda fields: {"source", "target"} <= fields)


def read(draft: Draft, sheet: Sheet, at: int | None, has_demands: bool) -> None:
    """Add the rows below the header in row `at`; with None, those of a table whose ends have no known headings."""
    if at is None:
        at, header = _infer_header(sheet, has_demands)
        draft.vague_km |= at < 0 and not has_demands and "km" not in sheet.reading.columns.stated
    else:
        header = sheet.header(at)
    body = sheet.body(at)
    limits.at_most(len(body), *((limits.MAX_DEMANDS, "demands") if has_demands else (limits.MAX_LINKS, "links")))
    used = DEMAND_FIELDS if has_demands else LINK_FIELDS
    with located(sheet.rows[max(at, 0)].place):
        header = _without_side_tables(header, body)
        if has_demands:
            header = _without_numbering(header, body)
            header.require("gbps", "slots")
        texts = sheet.texts([*sheet.rows[max(at, 0) : at + 1], *body])
        header = draft.table("demand" if has_demands else "link", header, texts)
    for field in used:
        if at >= 0 and header.evidence(field) in _NOTED:
            sheet.reading.note(f"the column {header.heading(field)!r} was read as {field}")
    if has_demands and (rate := header.kind("gbps")) and "slots" not in header.column:
        draft.unitless = rate.evidence == Evidence.VAGUE_NAME and rate.factor is None and at >= 0
    for place, record in sheet.records(at, used, header):
        with located(place):
            if has_demands:
                draft.add_demand_record(place, record)
            else:
                draft.add_link_record(place, record.name("source"), record.name("target"), record, False)


def _column(body: Sequence[Row], at: int) -> list[object]:
    return [row.cells[at] if at < len(row.cells) else "" for row in body]


def _counts_rows(cells: Sequence[object]) -> bool:
    texts = [str(cell).removesuffix(".0") for cell in cells]
    return any(texts == list(map(str, range(first, first + len(texts)))) for first in (0, 1))


def _without_side_tables(header: Header, body: Sequence[Row]) -> Header:
    """Beyond an empty column, another table shows by its own length, or by headings that the list has already."""

    def filled(columns: Iterable[int]) -> set[int]:
        return {row for at in columns for row, cell in enumerate(_column(body, at)) if cell != ""}

    def fields(columns: Iterable[int]) -> set[str]:
        return {kind.field for at in columns if (kind := header.kinds[at])}

    gaps = [at for at, name in enumerate(header.names) if not name and not filled([at])]
    blocks = [range(low + 1, high) for low, high in itertools.pairwise([-1, *gaps, len(header.names)])]
    own = next((block for block in blocks if {"source", "target"} <= fields(block)), None)
    for block in blocks:
        if (
            own
            and block is not own
            and len(block) > 1
            and (fields(block) & fields(own) or filled(block) != filled(own))
        ):
            for at in block:
                header = header.reading(at, SIDE_TABLE)
    return header


def _without_numbering(header: Header, body: Sequence[Row]) -> Header:
    """A column called "demand" may number the demands instead of giving their size."""
    while header.evidence("gbps") == Evidence.VAGUE_NAME:
        cells = _column(body, header.column["gbps"])
        if not (len(cells) > 2 and _counts_rows(cells)) and not _names_demands(header, body):
            break
        header = header.without("gbps")
    return header


def _names_demands(header: Header, body: Sequence[Row]) -> bool:
    """Before the ends, "demand" is a name if it is text, runs on by one, or leaves another column for the size."""
    at = header.column["gbps"]
    cells = [str(cell).removesuffix(".0") for cell in _column(body, at)]
    if values.key(header.names[at]) != "demand" or at > header.column["source"] or len(set(cells)) < len(cells):
        return False
    if not all(cell.isdecimal() and len(cell) < 20 for cell in cells):
        return not all(map(values.looks_numeric, cells))
    others = [
        other
        for other, kind in enumerate(header.kinds)
        if other != at and (kind.field in ("gbps", "slots") if kind else not _NO_SIZE.search(header.keys[other]))
    ]
    steps = {int(second) - int(first) for first, second in itertools.pairwise(cells)}
    has_size = any(values.looks_numeric(cell) for other in others for cell in _column(body[:1], other))
    return has_size or steps == {1} or _counts_rows(cells)


def _infer_header(sheet: Sheet, has_demands: bool) -> tuple[int, Header]:
    amount = "gbps" if has_demands else "km"
    at = sheet.find_header(lambda fields: bool(fields & _AMOUNTS), least_cells=3)
    if at is not None and not any(map(values.looks_numeric, sheet.rows[at].cells)):
        return at, _with_ends(sheet, at)
    body = sheet.body(-1)
    first = body[0].cells if body else []
    if header := by_position(sheet, first, has_demands, amount):
        sheet.reading.note(f"there is no header: the columns were read as {', '.join(header.names)}")
        return -1, header
    if first and any(map(values.looks_numeric, first)):
        raise InputError(
            f"no known format: {body[0].place}, {', '.join(map(str, first))[:80]!r}, is no header such as"
            f" source,target,{amount}; number the columns, as in --column source=2, or say --layout matrix"
        )
    widest = max(body[:10], key=lambda row: len(row.cells)).cells if body else []
    known = Header.of(widest, sheet.reading.columns).column
    missing = "target" if "source" in known else "source"
    raise InputError(f"no known format, and not a table of source,target,{amount}: {lacking(widest, missing)}")


def positions(sheet: Sheet, width: int, has_demands: bool) -> dict[str, int]:
    """The columns that `--column` numbers. Slots are meant for the demands, unless the links' km are elsewhere."""
    columns = sheet.reading.columns
    for_links = columns.stated.get("km") not in (None, columns.stated.get("slots"))
    fields = DEMAND_FIELDS if has_demands else [field for field in LINK_FIELDS if field != "slots" or for_links]
    return columns.positions(fields, width)


def by_position(sheet: Sheet, first: Sequence[object], has_demands: bool, amount: str) -> Header | None:
    """The header of a table that has none: what `--column` numbers, else source, target and `amount`."""
    stated = positions(sheet, len(first), has_demands)
    plain = (len(first) == 3 and values.looks_numeric(first[2])) or (
        len(first) == 2 and all(map(values.looks_numeric, first))
    )
    if not plain and not stated:
        return None
    fields = {at: field for field, at in stated.items()}
    width = max(3, len(first))
    for field in ("source", "target", *([amount] if plain else [])):
        if field not in stated and (free := [at for at in range(width) if at not in fields]):
            fields[free[0]] = field
    # A place alone does not say that traffic is no number of slots.
    evidence = {field: Evidence.VAGUE_NAME if field == "gbps" else Evidence.NAME for field in fields.values()}
    evidence |= dict.fromkeys(stated, Evidence.STATED)
    kinds = tuple(Meaning(fields[at], evidence[fields[at]]) if at in fields else None for at in range(width))
    return Header(tuple(fields.get(at, f"column {at + 1}") for at in range(width)), kinds)


def _with_ends(sheet: Sheet, at: int) -> Header:
    """Beside a known amount, the only two other columns are the ends, whatever the language of their headings."""
    header, body = sheet.header(at), sheet.body(at)
    missing = [end for end in ("source", "target") if end not in header.column]
    free = [column for column, kind in enumerate(header.kinds) if kind is None and header.names[column]]
    if len(free) > len(missing) and free[0] == 0 and _counts_rows(_column(body, 0)) and len(body) > 2:
        free = free[1:]
    # Ends share their nodes, which an id, a type or a date does not.
    ends = [
        set(_column(body, column))
        for column in (*free, *map(header.column.get, ("source", "target")))
        if column is not None
    ]
    if len(free) != len(missing) or (len(body) > 1 and not ends[0] & ends[1]):
        raise InputError(f"{sheet.rows[at].place}: {lacking(header.names, missing[0])}")
    for column, end in zip(free, missing, strict=True):
        header = header.reading(column, end)
    return header
