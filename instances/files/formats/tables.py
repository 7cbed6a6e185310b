"""CSV, TSV, workbooks and frames: which sheet holds the links, which the demands, and in which layout."""

import re
from typing import NamedTuple

from instances.errors import InputError, located
from instances.files.formats import lists, matrices, matrix_values, values
from instances.files.formats.draft import Draft, Point
from instances.files.formats.file import File
from instances.files.formats.headings import Evidence
from instances.files.formats.matrices import Matrix
from instances.files.formats.sheets import Sheet

_DEMAND_TITLE = re.compile("demand|traffic|request|service", re.IGNORECASE)
_LINK_TITLE = re.compile("link|edge|fib(re|er)|distance|topolog|network|adjacen", re.IGNORECASE)
_NODE_HEADINGS = ("nodeid", "id", "node", "name", "nodename", "city", "site", "label")


class _Table(NamedTuple):
    sheet: Sheet
    header: int | None
    matrix: Matrix | None
    has_demands: bool
    evidence: int  # of its title and its headings, that it holds what it is taken for


def recognises(file: File) -> bool:
    return file.sheets is not None


def read(file: File) -> Draft:
    """A lone sheet holds what is asked for, unless its header says otherwise; a workbook may hold both."""
    draft, sheets = Draft("table", file.reading), file.sheets or []
    if len(sheets) == 1:
        _read(draft, _survey(sheets[0], file.for_demands, among_others=False))
        _unify_spellings(draft)
    else:
        _read_workbook(draft, sheets, file.for_demands)
    return draft


def _survey(sheet: Sheet, for_demands: bool, among_others: bool) -> _Table:
    header = lists.find_header(sheet)
    matrix = matrices.find(sheet, header)
    km = gbps = sure_gbps = False
    if matrix:
        mentioned = matrix_values.mentioned_field(sheet, matrix) if among_others else None
        km, gbps = mentioned == "km", mentioned == "gbps"
        sure_gbps = gbps
    elif header is not None:
        known = sheet.header(header)
        km, gbps = "km" in known.column, "gbps" in known.column
        # Links have a "Capacity (Gb/s)" or a "Link rate (Gb/s)" too.
        sure_gbps = known.evidence("gbps") in (
            Evidence.STATED,
            Evidence.NAME_AND_UNIT,
            Evidence.NAME,
            Evidence.VAGUE_NAME,
        )
    demand_title, link_title = (bool(title.search(sheet.title)) for title in (_DEMAND_TITLE, _LINK_TITLE))
    if among_others and demand_title != link_title and (demand_title or km):
        has_demands = demand_title and (
            gbps or not km or (header is not None and "slots" in sheet.header(header).column)
        )
    elif km or sure_gbps:
        has_demands = (gbps and not km) or (for_demands and (gbps or not among_others) and _has_size(sheet, header))
    else:
        has_demands = demand_title if among_others else for_demands
    evidence = (demand_title + gbps) if has_demands else (link_title + km)
    return _Table(sheet, header, matrix, has_demands, evidence)


def _has_size(sheet: Sheet, header: int | None) -> bool:
    return header is not None and bool({"gbps", "slots"} & sheet.header(header).column.keys())


def _read(draft: Draft, table: _Table) -> None:
    if table.matrix:
        matrix_values.read(draft, table.sheet, table.matrix, table.has_demands)
    else:
        lists.read(draft, table.sheet, table.header, table.has_demands)


def _read_workbook(draft: Draft, sheets: list[Sheet], for_demands: bool) -> None:
    reading, tables = draft.reading, []
    for sheet in sheets:
        try:
            table = _survey(sheet, for_demands, among_others=True)
        except InputError as error:
            # Only a title can show that a sheet which cannot be read is needed.
            if _DEMAND_TITLE.search(sheet.title):
                draft.demand_error = str(error)
            elif not for_demands and (_LINK_TITLE.search(sheet.title) or sheet.title in reading.sheets):
                raise
            continue
        titled = table.evidence and any(len(row.cells) > 2 for row in sheet.rows)
        if table.header is not None or table.matrix or titled or sheet.title in reading.sheets:
            tables.append(table)
    used = []
    for has_demands in (True,) if for_demands else (False, True):
        if table_or_none := _best([table for table in tables if table.has_demands == has_demands], draft):
            used.append(table_or_none.sheet)
            try:
                _read(draft, table_or_none)
            except InputError as error:
                if not has_demands:
                    raise
                draft.demand_error = str(error)
            else:
                draft.demand_error = None if has_demands else draft.demand_error
    if not used and not draft.demand_error:
        wanted = "source,target,gbps" if for_demands else "source,target,km"
        starts = [f"{sheet.title!r} ({', '.join(map(str, sheet.rows[0].cells))[:60]})" for sheet in sheets]
        raise InputError(
            f"no sheet has a matrix or the header {wanted}: there are {values.few(starts)};"
            " name yours with --sheet and --column source=HEADING"
        )
    _unify_spellings(draft)
    for sheet in sheets:
        if not any(sheet is other for other in used) and (for_demands or not _read_places(draft, sheet)):
            reading.note(f"the sheet {sheet.title!r} was ignored")


def _best(tables: list[_Table], draft: Draft) -> _Table | None:
    def merit(table: _Table) -> tuple[bool, bool, int]:
        return table.sheet.title in draft.reading.sheets, bool(table.matrix) or table.header is not None, table.evidence

    best = max(tables, key=merit, default=None)
    if best and len(tables) > 1:
        what = "demands" if best.has_demands else "links"
        draft.reading.note(f"the {what} are those of the sheet {best.sheet.title!r}; --sheet chooses another")
    return best


def _read_places(draft: Draft, sheet: Sheet) -> bool:
    """Take the coordinates from a sheet of nodes, if this is one."""
    at = sheet.find_header(lambda fields: {"longitude", "latitude"} <= fields)
    if at is None or any(draft.nodes.values()):
        return False
    header = sheet.header(at)
    keys = header.keys
    nodes = draft.nodes or dict.fromkeys(node for link in draft.links for node in (link.source, link.target))
    for column in (keys.index(heading) for heading in _NODE_HEADINGS if heading in keys):
        places: dict[str, Point] = {}
        notes = list(draft.reading.notes)
        try:
            for place, record in sheet.records(
                at, ("source", "longitude", "latitude"), header.reading(column, "source")
            ):
                with located(place):
                    places[record.name("source")] = (record.number("longitude"), record.number("latitude"))
        except InputError:  # the links do not depend on this sheet
            places = {}
        if nodes.keys() <= places.keys():
            draft.nodes = {node: places[node] for node in nodes}
            draft.geographic = all(abs(x) <= 360 and abs(y) <= 90 for x, y in places.values()) and not draft.maybe_km
            draft.reading.note(f"coordinates are those of the sheet {sheet.title!r}")
            if lone := [node for node in places if node not in nodes]:
                draft.reading.note(f"nodes without a link were left out: {values.few(lone)}")
            return True
        draft.reading.notes[:] = notes
    return False


def _unify_spellings(draft: Draft) -> None:
    spellings: dict[str, str] = {}
    for at, link in enumerate(draft.links if not draft.nodes else ()):
        source, target = (spellings.setdefault(values.folded(node), node) for node in (link.source, link.target))
        if (source, target) != (link.source, link.target):
            draft.reading.note(f"spellings such as Oslo and OSLO, or 7 and 7.0, are one node, as in {link.place}")
            draft.links[at] = link._replace(source=source, target=target)
