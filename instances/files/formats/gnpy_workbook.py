"""GNPy's workbooks: the sheets Nodes, Links and Service, read by the rules of GNPy's docs/excel.rst."""

from collections import defaultdict
from typing import NamedTuple

from instances.errors import InputError, located
from instances.files.formats import amounts, lists, values
from instances.files.formats.draft import Draft, Point
from instances.files.formats.fields import Header
from instances.files.formats.file import File
from instances.files.formats.sheets import Sheet
from instances.files.formats.spans import SPLICE_DB, Line
from instances.model.physical_layer import Span

DEFAULT_KM = 80
_FIBRE = ("km", "lineicatt", "conin", "conout")


class _Span(NamedTuple):
    place: str
    number: int  # shared by both directions
    end: str
    fibre: Span


def _find(file: File, title: str, *headings: str) -> tuple[Sheet, int] | None:
    for sheet in file.workbook or ():
        for at, row in enumerate(sheet.rows[:40] if values.key(sheet.title) == title else ()):
            if set(headings) <= set(map(values.key, row.cells)):
                return sheet, at
    return None


def recognises(file: File) -> bool:
    return bool(_find(file, "nodes", "city") and _find(file, "links", "nodea", "nodez"))


def read(file: File) -> Draft:
    nodes, links = _find(file, "nodes", "city"), _find(file, "links", "nodea", "nodez")
    assert nodes and links
    draft = Draft("GNPy workbook", file.reading, geographic=False)
    services = _find(file, "service", "source", "destination")
    if services:
        try:
            lists.read(draft, *services, has_demands=True)
        except InputError as error:
            draft.demand_error = str(error)
    if not file.for_demands:
        sites = _sites(*nodes)
        _add_links(draft, sites, _spans(*links, sites))
    for sheet in file.workbook or ():
        if not any(found and found[0] is sheet for found in (nodes, links, services)):
            file.reading.note(f"the sheet {sheet.title!r} was ignored")
    return draft


def _sites(sheet: Sheet, at: int) -> dict[str, tuple[str, Point | None]]:
    """Per city, its type and its coordinates."""
    header = sheet.header(at)
    keys = header.keys
    header = header.reading(keys.index("city"), "source")
    header = header.reading(keys.index("type"), "type") if "type" in keys else header
    sites: dict[str, tuple[str, Point | None]] = {}
    for place, record in sheet.records(at, ("source", "type", "longitude", "latitude"), header):
        with located(place):
            city, x, y = record.name("source"), record.optional("longitude"), record.optional("latitude")
            if city in sites:
                raise InputError(f"the city {city!r} is listed twice")
            sites[city] = (values.key(record.raw("type")), None if x is None or y is None else (x, y))
    return sites


def _spans(sheet: Sheet, at: int, sites: dict[str, tuple[str, Point | None]]) -> dict[str, list[_Span]]:
    """Per city, the spans that leave it. The second distance of a row is the west one, from Z to A."""
    header = sheet.header(at)
    with located(sheet.rows[at].place):
        header.require("km")
    header = _with_both_directions(amounts.for_links(header, (), sheet.reading))
    leaving: dict[str, list[_Span]] = defaultdict(list)
    used = ("source", "target", *_FIBRE, *(f"west {field}" for field in _FIBRE))
    for number, (place, record) in enumerate(sheet.records(at, used, header)):
        with located(place):
            a, z = record.name("source"), record.name("target")
            for city in (a, z):
                if city not in sites:
                    raise InputError(f"{city!r} is not a city of the sheet Nodes")
            east = {field: record.optional(field) for field in _FIBRE}
            if east["km"] is None:
                sheet.reading.note(f"spans without a distance have GNPy's default, {DEFAULT_KM} km")
                east["km"] = DEFAULT_KM
            west = {field: record.optional(f"west {field}") for field in _FIBRE}
            west = {field: east[field] if value is None else value for field, value in west.items()}
            leaving[a].append(_Span(place, number, z, _fibre(east)))
            leaving[z].append(_Span(place, number, a, _fibre(west)))
    return leaving


def _with_both_directions(header: Header) -> Header:
    """Of two columns with one heading, the second is the west one."""
    length, length_key = header.kind("km"), values.key(header.heading("km"))
    assert length is not None
    for field in _FIBRE:
        wanted = length_key if field == "km" else field
        columns = [at for at, key in enumerate(header.keys) if key == wanted]
        for at, name in zip(columns, (field, f"west {field}"), strict=False):
            header = header.with_kind(at, length._replace(field=name, factor=length.factor if field == "km" else 1))
    return header


def _fibre(given: dict[str, float | None]) -> Span:
    if negative := [value for value in given.values() if value and value < 0]:
        raise InputError(f"the length or loss {negative[0]:g} is negative")
    return Span(given["km"] or 0, given["lineicatt"], given["conin"] or 0, given["conout"] or 0)


def _add_links(draft: Draft, sites: dict[str, tuple[str, Point | None]], leaving: dict[str, list[_Span]]) -> None:
    ends = {node for demand in draft.demands for node in (demand.source, demand.target)}
    passed = {city for city, (kind, _) in sites.items() if kind != "roadm" and len(leaving[city]) == 2} - ends
    if len(sites) - len(passed) < 2:  # a ring without types has no amplifier sites to tell from its nodes
        passed = set()
    if passed:
        names = values.few([city for city in sites if city in passed])
        draft.reading.note(f"sites with two links and not of the type ROADM are amplifiers or splices: {names}")
    draft.declare_nodes((city, None, point) for city, (_, point) in sites.items() if city not in passed)
    for city in draft.nodes:
        for first in leaving[city]:
            span, line = first, Line()
            line.add_fibre(first.fibre)
            while span.end in passed:
                if sites[span.end][0] == "fused":
                    line.add_splice(SPLICE_DB)
                span = next(onward for onward in leaving[span.end] if onward.number != span.number)
                line.add_fibre(span.fibre)
            draft.add_link(line.link(first.place, city, span.end))
