"""networkx node-link JSON, as TopoHub and XLRON write it too, and Flex Net Sim networks."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files.formats import flex, values
from instances.files.formats.assembly import could_be_geographic, great_circle_km
from instances.files.formats.draft import Draft, DraftDemand, DraftLink, Point
from instances.files.formats.fields import Record
from instances.files.formats.file import File
from instances.files.formats.text import Reading

_SAME_LENGTH = 1e-3  # relative; programs differ in the Earth's radius


def recognises(file: File) -> bool:
    return file.json is not None and any(key in file.json.others for key in ("links", "edges", "demands"))


def read(file: File) -> Draft:
    document, reading = file.json, file.reading
    assert document is not None
    if "links" in document.others or "edges" in document.others:
        draft = _read_network(document, reading)
        graph = document.others.get("graph")
        holder = Record.of(graph) if isinstance(graph, Mapping) else document
        add_demands(draft, holder.others.get("demands", document.others.get("demands")))
    else:
        draft = Draft("list of demands", reading)
        add_demands(draft, document.entries("demands"))
    finish(draft)
    return draft


def _read_network(document: Record, reading: Reading) -> Draft:
    entries = document.entries("links", "edges")
    limits.at_most(len(entries), limits.MAX_LINKS, "links")
    # Flex Net Sim has no such flag, and lists every direction on its own.
    is_flex = "directed" not in document.others and any(isinstance(link, dict) and "src" in link for link in entries)
    directed = is_flex or values.flag(document.others.get("directed"), "'directed'")
    draft = Draft("Flex Net Sim network" if is_flex else "node-link graph", reading)
    links = []
    for number, entry in enumerate(entries, 1):
        with located(place := f"link {number}"):
            record = Record.of(entry, reading.columns)
            record.header.require("source")
            record.header.require("target")
            links.append((place, record, [_identifier(record.raw(end)) for end in ("source", "target")]))
    ends = dict.fromkeys(end for _, _, pair in links for end in pair)
    add_nodes(draft, _nodes(document, ends, reading))
    draft.ordered = "nodes" in document.others
    by_name = not ends.keys() <= draft.aliases.keys() and ends.keys() <= draft.nodes.keys()
    lanes = flex.LinkLanes(draft)
    for place, record, pair in links:
        with located(place):
            record = lanes.take(record)
            source, target = pair if by_name else map(draft.named, pair)
            draft.add_link_record(place, source, target, record, directed)
    return draft


def _nodes(document: Record, ends: Iterable[str], reading: Reading) -> list[tuple[str, Record]]:
    """Each node's id and attributes. Without ids, links use the names, or else the positions."""
    listed = document.others.get("nodes", list(ends))
    if isinstance(listed, Mapping):
        listed = [{**data, "id": node} if isinstance(data, Mapping) else node for node, data in listed.items()]
    elif "nodes" in document.others:
        listed = document.entries("nodes")
    nodes, with_ids = [], False
    for number, entry in enumerate(listed, 1):
        with located(f"node {number}"):
            record = Record.of({"name": entry} if isinstance(entry, str | int) else entry, reading.columns)
            key = next((key for key in ("id", "nodeid", "name", "label") if key in record.others), "id")
            with_ids |= key.endswith("id") or isinstance(entry, int)
            nodes.append((_identifier(record.others.get(key)), record))
    positions = list(map(str, range(len(nodes))))
    if not with_ids and not set(ends) <= {node for node, _ in nodes} and set(ends) <= set(positions):
        reading.note("links name their nodes by position, counted from 0")
        return [(position, record) for position, (_, record) in zip(positions, nodes, strict=True)]
    return nodes


def finish(draft: Draft) -> None:
    """Tell what was not read, and drop lengths that were computed from pixels as if they were degrees."""
    draft.note_unread_attributes()

    def is_great_circle(link: DraftLink) -> bool:
        start, end = draft.nodes[link.source], draft.nodes[link.target]
        if not start or not end or link.km is None:
            return False
        return math.isclose(link.km, great_circle_km(start, end), rel_tol=_SAME_LENGTH, abs_tol=0.01)

    off_earth = any(abs(x) > 360 or abs(y) > 90 for x, y in filter(None, draft.nodes.values()))
    if off_earth and any(link.km for link in draft.links) and all(map(is_great_circle, draft.links)):
        draft.reading.note("the file's lengths were computed from pixel positions as if from degrees, and were dropped")
        draft.links = [link._replace(km=None) for link in draft.links]
        draft.link_headings.clear()


def _identifier(value: Any) -> str:
    return values.name(str(tuple(value)) if isinstance(value, list) else value, "the node's id")


def add_nodes(draft: Draft, nodes: Iterable[tuple[str, Record]]) -> None:
    entries, all_named = [], True
    for node, record in nodes:
        with located(f"node {node!r}"):
            point, named = _point(record)
        all_named &= named or point is None
        entries.append((node, record.others.get("name", record.others.get("label")), point))
    draft.declare_nodes(entries)
    points = [point for _, _, point in entries if point]
    on_earth = all(abs(x) <= 360 and abs(y) <= 90 for x, y in points)
    draft.geographic = on_earth if all_named else could_be_geographic(points)


def _point(record: Record) -> tuple[Point | None, bool]:
    """Coordinates, and whether the file calls them longitude and latitude."""
    longitude, latitude = record.optional("longitude"), record.optional("latitude")
    if longitude is not None and latitude is not None:
        return (longitude, latitude), True
    position = record.others.get("pos")
    if isinstance(position, list | tuple) and len(position) == 2:
        return (values.quantity(position[0], "the position"), values.quantity(position[1], "the position")), False
    return None, False


def add_demands(draft: Draft, demands: Any) -> None:
    """Demands are a list of objects, or TopoHub's {source id: {target id: traffic}}."""
    if isinstance(demands, list):
        limits.at_most(len(demands), limits.MAX_DEMANDS, "demands")
        columns = draft.reading.columns.aimed_at("demands")
        for number, entry in enumerate(demands, 1):
            with located(place := f"demand {number}"):
                draft.add_demand_record(place, Record.of(entry, columns))
                last = draft.demands[-1]
                ends = [draft.aliases.get(node, node) for node in (last.source, last.target)]
                draft.demands[-1] = last._replace(source=ends[0], target=ends[1])
    elif isinstance(demands, Mapping):
        draft.unitless = True
        draft.demand_notes.append("if these demands are undirected, as most of SNDlib's are, say --bidirectional")
        for source, row in demands.items():
            if not isinstance(row, Mapping):
                raise InputError(f"the demands from {source!r} must be an object, not {row!r:.40}")
            for target, traffic in row.items():
                with located(place := f"demand {source}->{target}"):
                    ends = [draft.named(values.name(node, "the node")) for node in (source, target)]
                    gbps = values.quantity(traffic, "the traffic", values.GBPS)
                    draft.add_demand(DraftDemand(place, ends[0], ends[1], gbps))
        # The order of an object's keys means nothing, but the order of demands does.
        position = {node: at for at, node in enumerate(draft.nodes)}
        draft.demands.sort(key=lambda demand: (position[demand.source], position[demand.target]))
    elif demands is not None:
        raise InputError(f"'demands' must be a list or an object, not {demands!r:.40}")
