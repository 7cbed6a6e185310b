"""The raw instance, validated as a whole. Nodes, links, lanes and demands are known by their positions, from 0."""

import functools
import itertools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from .formats import LARGE, MODULATION_KEYS, WIDEST, Formats, decibels, millimetres, noise
from .reading import Budget, amount, listed, name, one_of, record, require, typed, whole

Route = tuple[int, ...]  # nodes
Routes = tuple[Route, ...]  # of one lightpath: one route, or two under protection
Span = tuple[int, int]  # the slots above the first number, up to and including the second

KEYS = (
    "format version name network nodes links demands modulations notes"
    " slot_ghz guard_band bidirectional strict_reach route_metric",
    "coordinates protection cores bands reserved"
    " transponders channels regenerators regenerator_sites disjoint edge_guard margin",
)
LINK_KEYS = ("source target", "km slots gsnr")
DEMAND_KEYS = ("source target", "gbps slots max_km")
_MOST_LANES = 256


class Demand(NamedTuple):
    source: int
    target: int
    gbps: float  # 0 if it is given in slots
    slots: int
    reach: float  # in millimetres; infinite without a `max_km`


class Hop(NamedTuple):
    """From a node to its neighbour. If demands are bidirectional, it takes both links and is as bad as the worse."""

    links: tuple[int, ...]
    millimetres: int
    impairment: int  # see `formats`

    @property
    def metres(self) -> int:
        """As the objective `km` counts it."""
        return (self.millimetres + 500) // 1000


def require_known_rules(document: Any) -> None:
    """A rule that is not understood could make plans cheaper, so none is ignored."""
    record(document, "the instance", *KEYS)
    for part, keys in (("links", LINK_KEYS), ("demands", DEMAND_KEYS), ("modulations", MODULATION_KEYS)):
        for entry in typed(document[part], list, part):
            record(entry, f"one of the {part}", *keys)
    one_of(document["format"], ("rmlsa-instance",), "instances of the format")
    one_of(document["version"], (1, 2, 3), "instances of format version")
    one_of(document["route_metric"], ("hops", "km"), "the route metric")
    one_of(document.get("protection", "none"), ("none", "dedicated", "different-channel"), "the protection")
    one_of(document.get("disjoint", "links"), ("links", "nodes"), "disjoint routes of the kind")


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same slots as the fewest spans, lowest first."""
    joined: list[Span] = []
    for low, high in sorted(spans):
        if joined and low <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
        else:
            joined.append((low, high))
    return joined


def _slots(entry: dict[str, Any], least: int, what: str) -> float:
    return whole(entry["slots"], least, LARGE, f"the slots of {what}") if "slots" in entry else math.inf


class Instance:
    """Raises unless the document is an instance that the planner loads too."""

    def __init__(self, document: Any, budget: Budget, by_cost: bool = True) -> None:
        require_known_rules(document)
        self.budget = budget
        self.name: str = typed(document["name"], str, "the name")
        self.route_metric: str = document["route_metric"]
        self.protection: str = document.get("protection", "none")
        self.protected = self.protection != "none"
        self.node_disjoint = document.get("disjoint") == "nodes"
        require(self.protected or not self.node_disjoint, "disjoint routes need protection")
        self.bidirectional: bool = typed(document["bidirectional"], bool, "bidirectional")
        self.hops_to = functools.lru_cache(maxsize=100)(self._count_hops_to)
        self._read_nodes(document)
        self._read_links(listed(document["links"], 1, 100_000, "the links"))
        self._read_lanes(document, by_cost)
        self._read_regenerators(document)
        self._read_reserved(listed(document.get("reserved", []), 0, math.inf, "the reserved slots"))
        self.demands = list(map(self._demand, listed(document["demands"], 1, 200_000, "the demands")))
        self._require_servable()

    def _read_nodes(self, document: Any) -> None:
        names = listed(document["nodes"], 2, 5000, "the nodes")
        self._nodes = {name(node, "a node"): at for at, node in enumerate(names)}
        require(len(self._nodes) == len(names), "a node is listed twice")
        typed(document["network"], str, "the name of the network")
        for note in typed(document["notes"], list, "the notes"):
            typed(note, str, "a note")
        for point in typed(document.get("coordinates", {}), dict, "the coordinates").values():
            numbers = listed(point, 2, 2, "a node's coordinates")
            require(all(type(x) in (int, float) and abs(x) < 1e308 for x in numbers), "a coordinate is no number")

    def _node(self, node: Any) -> int:
        require(typed(node, str, "a node") in self._nodes, f"there is no node {node!a:.40}")
        return self._nodes[node]

    def _read_regenerators(self, document: Any) -> None:
        most = 0 if self.protection == "dedicated" else 64
        self.regenerators = whole(document.get("regenerators", 0), 0, most, "the number of regenerators")
        sites = listed(document.get("regenerator_sites", []), 0, math.inf if self.regenerators else 0, "the sites")
        self.sites = frozenset(map(self._node, sites or self._nodes))

    def _ends(self, entry: dict[str, Any]) -> tuple[int, int]:
        require(entry["source"] != entry["target"], f"the node {entry['source']!a:.40} is joined to itself")
        return self._node(entry["source"]), self._node(entry["target"])

    def _read_links(self, links: list[Any]) -> None:
        self._links = {self._ends(link): at for at, link in enumerate(links)}
        require(len(self._links) == len(links), "a link is listed twice")
        self.link_count = len(links)  # of one lane
        lengths = [millimetres(link.get("km", 0), "a length", zero=True) for link in links]
        self.has_lengths = all("km" in link for link in links)
        self.has_gsnr = any("gsnr" in link for link in links)
        impairments = lengths
        if self.has_gsnr:
            impairments = [noise(decibels(link.get("gsnr"), "the GSNR of every link")) for link in links]
        self.hops: list[dict[int, Hop]] = [{} for _ in self._nodes]  # per node and neighbour
        self._before: list[list[int]] = [[] for _ in self._nodes]
        for (a, b), link in self._links.items():
            if self.bidirectional and (b, a) not in self._links:
                continue
            taken = (link, self._links[b, a]) if self.bidirectional else (link,)
            self.hops[a][b] = Hop(taken, max(lengths[at] for at in taken), max(impairments[at] for at in taken))
            self._before[b].append(a)

    def _read_lanes(self, document: Any, by_cost: bool) -> None:
        """The bands of the first core, then those of the next."""
        bands = listed(document.get("bands", []), 0, _MOST_LANES, "the bands") or [{"name": "core", "modulations": []}]
        bands = [record(band, "a band", "name modulations", "slots") for band in bands]
        require(len({name(band["name"], "a band") for band in bands}) == len(bands), "bands share a name")
        cores = whole(document.get("cores", 1), 1, _MOST_LANES // len(bands), "the number of cores")
        self.budget.keep(100 * cores * len(bands) * self.link_count)
        self.lane_count = cores * len(bands)
        self.formats = Formats(document, bands, self.has_gsnr, by_cost, self.budget)
        has_edge_guard = typed(document.get("edge_guard", True), bool, "edge_guard")
        # The slots of a link's last block that do not count, and may lie beyond the link's end.
        self.dropped_guard = 0 if has_edge_guard else self.formats.guard_band
        of_links = [_slots(link, 0, "a link") for link in document["links"]]
        self.limits = [min(_slots(band, 1, "a band"), slots) for band in bands for slots in of_links] * cores

    def _read_reserved(self, entries: list[Any]) -> None:
        spans: list[list[Span]] = [[] for _ in self.limits]
        for entry in entries:
            entry = record(entry, "a range of reserved slots", "source target first_slot last_slot", "lane")
            require(self._ends(entry) in self._links, "slots are reserved on a link that does not exist")
            links = range(self._links[self._ends(entry)], len(self.limits), self.link_count)
            if "lane" in entry:
                lane = whole(entry["lane"], 1, self.lane_count, "a lane")
                links = links[lane - 1 : lane]
            most = min(LARGE, max(self.limits[link] for link in links))
            first = whole(entry["first_slot"], 1, most, "a first reserved slot")
            last = whole(entry["last_slot"], first, most, "a last reserved slot")
            self.budget.keep(200 * len(links))
            for link in links:
                if first <= self.limits[link]:
                    spans[link].append((first - 1, int(min(last, self.limits[link]))))
        self.reserved = list(map(merged, spans))  # per link

    def _demand(self, entry: dict[str, Any]) -> Demand:
        require(("gbps" in entry) != ("slots" in entry), "a demand needs either a bit rate or slots")
        gbps = amount(entry["gbps"], LARGE, "a bit rate") if "gbps" in entry else 0
        slots = whole(entry["slots"], 1, WIDEST, "the slots of a demand") if "slots" in entry else 0
        reach = millimetres(entry["max_km"], "a max_km") if "max_km" in entry else math.inf
        return Demand(*self._ends(entry), gbps, slots, reach)

    def _require_servable(self) -> None:
        has_max_km = any(demand.reach < math.inf for demand in self.demands)
        has_formats_by_km = not self.has_gsnr and any(demand.gbps for demand in self.demands)
        needs_lengths = self.route_metric == "km" or has_max_km or has_formats_by_km
        require(self.has_lengths or not needs_lengths, "a link has no length")
        for target, source in sorted({(demand.target, demand.source) for demand in self.demands}):
            require(source in self.hops_to(target), "no route joins the nodes of a demand")
        for gbps in {demand.gbps for demand in self.demands}:
            self.formats.require_carried(gbps)

    def _count_hops_to(self, target: int) -> dict[int, int]:
        """The fewest hops from each node that has a route to the target."""
        self.budget.check_time()
        hops, queue = {target: 0}, [target]
        for node in queue:
            for earlier in self._before[node]:
                if earlier not in hops:
                    hops[earlier] = hops[node] + 1
                    queue.append(earlier)
        return hops

    def hops_of(self, route: Route) -> list[Hop]:
        return [self.hops[a][b] for a, b in itertools.pairwise(route)]

    def length(self, route: Route) -> int:
        return sum(hop.millimetres for hop in self.hops_of(route))

    def impairment(self, route: Route) -> int:
        return sum(hop.impairment for hop in self.hops_of(route))

    def links_of(self, routes: Routes, lane: int) -> tuple[int, ...]:
        links = (link for route in routes for hop in self.hops_of(route) for link in hop.links)
        return tuple(sorted(lane * self.link_count + link for link in links))
