"""Turns a draft into a network and demands. Every assumption made on the way becomes a note."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from instances.errors import InputError, located, unknown
from instances.files.formats import values
from instances.files.formats.draft import Draft, DraftLink, Point
from instances.files.formats.values import few
from instances.model.demands import Demand
from instances.model.network import Link, Network

EARTH_RADIUS_KM = 6371.0


def build_network(draft: Draft, name: str, default_km: float | None) -> tuple[Network, dict[tuple[str, str], str]]:
    """The network, and the places in the file of links that still lack a length."""
    if not draft.links:
        hint = "; it holds demands, so pass it with --demands" if draft.demands else ""
        raise InputError(f"there are no links in this {draft.kind}{hint}")
    if draft.vague_km and len(draft.links) > 1 and all(link.km == 1 for link in draft.links):
        draft.reading.note("every link has the value 1, which marks a link and is no length; --default-km gives one")
        draft.links = [link._replace(km=None) for link in draft.links]
    listed = _listed_links(draft)
    links: dict[tuple[str, str], Link] = {}
    missing = {}
    for (source, target), (entry, link) in listed.items():
        back = listed.get((target, source))
        if link.km is None and back and not entry.directed:
            link = replace(link, km=back[1].km)
        if link.km is None:
            link = replace(link, km=_length(draft, link, default_km))
        if link.km is None:
            missing[source, target] = f"{entry.place} ({link})"
        # A link listed later takes the place of the one implied here, so both listings give one order.
        links[source, target] = link
        if not entry.directed:
            links.setdefault((target, source), replace(link, source=target, target=source))
    _note_directions(draft, listed, links)
    nodes = dict.fromkeys([*draft.nodes, *(node for hop in links for node in hop)])
    points = {node: point for node, point in draft.nodes.items() if point and all(map(math.isfinite, point))}
    aliases = {alias: node for alias, node in draft.aliases.items() if alias != node}
    return Network(tuple(nodes), tuple(links.values()), name, points, aliases), missing


def _listed_links(draft: Draft) -> dict[tuple[str, str], tuple[DraftLink, Link]]:
    listed: dict[tuple[str, str], tuple[DraftLink, Link]] = {}
    parallel = []
    for entry in draft.links:
        if entry.source == entry.target and draft.nodes:
            draft.reading.note("links from a node to itself were ignored")
            continue
        with located(entry.place):
            link = Link(entry.source, entry.target, entry.km, entry.slots, entry.gsnr)  # type: ignore[arg-type]
        held = listed.setdefault((link.source, link.target), (entry, link))[1]
        if held is not link:
            parallel.append(entry.place)
            if link.km is not None and (held.km is None or link.km < held.km):
                listed[link.source, link.target] = (entry, link)
    if parallel:
        draft.reading.note(f"parallel links were merged into the shortest: {few(parallel)}")
    return listed


def _note_directions(
    draft: Draft, listed: Mapping[tuple[str, str], tuple[DraftLink, Link]], links: Mapping[tuple[str, str], Link]
) -> None:
    if all(entry.directed for entry, _ in listed.values()):
        draft.reading.note("links are directed, as listed")
    elif any(not entry.directed and hop[::-1] in listed for hop, (entry, _) in listed.items()):
        draft.reading.note("links listed in both directions form one fibre pair")
    else:
        draft.reading.note("each link listed is a fibre pair")
    if uneven := [str(link) for hop, link in links.items() if links.get(hop[::-1], link).km != link.km]:
        draft.reading.note(f"lengths differ by direction: {few(uneven)}")


def _length(draft: Draft, link: Link, default_km: float | None) -> float | None:
    start, end = draft.nodes.get(link.source), draft.nodes.get(link.target)
    if start and end and draft.geographic:
        draft.reading.note("missing lengths are great-circle distances between the nodes' coordinates")
        return round(great_circle_km(start, end), 3)
    if default_km is not None:
        draft.reading.note(f"links without a length were given {default_km:g} km")
    return default_km


def could_be_geographic(points: list[Point]) -> bool:
    """Whether these are longitudes and latitudes, rather than pixels or a drawing in the unit square."""
    within = all(abs(longitude) <= 180 and abs(latitude) <= 90 for longitude, latitude in points)
    return within and any(max(map(abs, point)) > 1.5 for point in points)


def great_circle_km(start: Point, end: Point) -> float:
    """The haversine distance between two (longitude, latitude) points.

    >>> round(great_circle_km((2.35, 48.86), (-0.13, 51.51)))
    343
    """
    (lon1, lat1), (lon2, lat2) = map(math.radians, start), map(math.radians, end)
    half = math.sin((lat2 - lat1) / 2) ** 2 + math.cos(lat1) * math.cos(lat2) * math.sin((lon2 - lon1) / 2) ** 2
    return 2 * EARTH_RADIUS_KM * math.asin(min(1.0, math.sqrt(half)))


class NodeFinder:
    """Finds a network's node by its name, an alias, or another spelling of its name."""

    def __init__(self, network: Network, aliases: Mapping[str, str] | None = None) -> None:
        self._network, self._aliases = network, {**(aliases or {}), **network.aliases}
        # Where one node's id is the name of another, a file that used ids would be read half by name.
        if any(alias in network.position for alias in network.aliases):
            self._aliases = {}
        self._folded: dict[str, list[str]] = {}
        for node in network.nodes:
            self._folded.setdefault(values.folded(node), []).append(node)

    def find(self, name: str) -> str | None:
        if name in self._network.position:
            return name
        alike = self._folded.get(values.folded(name), [])
        return self._aliases.get(name) or (alike[0] if len(alike) == 1 else None)

    def require(self, name: str) -> str:
        node = self.find(name)
        if node is None:
            raise InputError(unknown("node", name, self._network.nodes))
        return node


def build_demands(draft: Draft, rename: Callable[[str], str], scale: float) -> list[Demand]:
    """The demands, between the nodes that `rename` gives for their ends."""
    if not draft.demands:
        hint = "; it holds links" if draft.links else ""
        raise InputError(f"there are no demands in this {draft.kind}{hint}")
    factor = draft.unit[1] if draft.unit and scale == 1 else scale
    demands, empty = [], []
    for entry in draft.demands:
        with located(entry.place):
            source, target = rename(entry.source), rename(entry.target)
            if 0 in (entry.gbps, entry.slots):
                empty.append(entry.place)
            else:
                gbps = None if entry.gbps is None else values.quantity(entry.gbps, "the bit rate", factor=factor)
                demands.append(Demand(source, target, gbps, entry.slots, entry.max_km))  # type: ignore[arg-type]
    for note in draft.demand_notes:
        draft.reading.note(note)
    if empty:
        draft.reading.note(f"demands of zero were left out: {few(empty)}")
    if scale != 1:
        instead = f", instead of converting it from {draft.unit[0]}" if draft.unit else ""
        draft.reading.note(f"traffic was multiplied by {scale:g} to give Gb/s{instead}")
    elif draft.unit:
        draft.reading.note(f"traffic was converted from {draft.unit[0]} to Gb/s")
    elif draft.unitless:
        draft.reading.note("traffic has no stated unit and was read as Gb/s; --demand-scale converts it")
    draft.reading.note("each demand runs in the direction listed")
    return demands
