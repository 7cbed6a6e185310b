"""The raw instance, validated as a whole, and the widths that follow from it.

Lengths and widths are rounded as the problem defines them, in doubles. All that follows is in whole numbers.
Nodes, links, lanes and demands are known by their positions, from 0.
"""

import functools
import itertools
import math
from collections.abc import Iterable
from typing import Any, NamedTuple

from .reading import Budget, amount, listed, one_of, record, require, typed, whole

Route = tuple[int, ...]  # nodes
Routes = tuple[Route, ...]  # of one lightpath: one route, or two under protection
Span = tuple[int, int]  # the slots above the first number, up to and including the second

KEYS = (
    "format version name network nodes links demands modulations notes"
    " slot_ghz guard_band bidirectional strict_reach route_metric",
    "coordinates protection cores bands reserved",
)
LINK_KEYS = ("source target", "km slots")
DEMAND_KEYS = ("source target", "gbps slots max_km")
MODULATION_KEYS = ("name reach_km above_gbps up_to_gbps", "efficiency slots")
_LARGE, _WIDEST, _MOST_LANES = 10**9, 100_000, 256


class Demand(NamedTuple):
    source: int
    target: int
    gbps: float  # 0 if it is given in slots
    slots: int
    reach: float  # in millimetres; infinite without a `max_km`


class Hop(NamedTuple):
    """From a node to its neighbour. If demands are bidirectional, it takes both links and is as long as the longer."""

    links: tuple[int, ...]
    millimetres: int


class Option(NamedTuple):
    """One way to serve a demand: a block of this width on all these links. Each lane has its own copy of the links."""

    links: tuple[int, ...]  # sorted
    width: int

    @property
    def load(self) -> int:
        return len(self.links) * self.width


class Modulation(NamedTuple):
    reach: int  # in millimetres
    above_gbps: float
    up_to_gbps: float
    efficiency: float  # 0 if it has columns
    columns: tuple[tuple[float, int], ...]  # Gb/s and slots

    def slots(self, gbps: float, slot_ghz: float) -> int:
        """Rounded up, after 10⁻⁹ is taken off so that 3.0000000000000004 stays 3."""
        needed = gbps / self.efficiency / slot_ghz if self.efficiency else self._from_columns(gbps)
        return max(1, math.ceil(min(needed, _LARGE) - 1e-9))

    def _from_columns(self, gbps: float) -> float:
        """Between two columns, or in proportion to the last."""
        for (low, few), (high, many) in itertools.pairwise([(0.0, 0), *self.columns]):
            if gbps <= high:
                return few + (many - few) * (gbps - low) / (high - low)
        last_gbps, last_slots = self.columns[-1]
        return last_slots * gbps / last_gbps


def require_known_rules(document: Any) -> None:
    """A rule that is not understood could make plans cheaper, so none is ignored."""
    record(document, "the instance", *KEYS)
    for part, keys in (("links", LINK_KEYS), ("demands", DEMAND_KEYS), ("modulations", MODULATION_KEYS)):
        for entry in typed(document[part], list, part):
            record(entry, f"one of the {part}", *keys)
    one_of(document["format"], ("rmlsa-instance",), "instances of the format")
    one_of(document["version"], (1, 2), "instances of format version")
    one_of(document["route_metric"], ("hops", "km"), "the route metric")
    one_of(document.get("protection", "none"), ("none", "dedicated"), "the protection")


def merged(spans: Iterable[Span]) -> list[Span]:
    """The same slots as the fewest spans, lowest first."""
    joined: list[Span] = []
    for low, high in sorted(spans):
        if joined and low <= joined[-1][1]:
            joined[-1] = (joined[-1][0], max(high, joined[-1][1]))
        else:
            joined.append((low, high))
    return joined


def _millimetres(km: Any, what: str, zero: bool = False) -> int:
    return round(amount(km, _LARGE, what, zero) * 10**6)


def _name(value: Any, what: str) -> str:
    require(typed(value, str, what), f"{what} is empty")
    return str(value)


def _slots(entry: dict[str, Any], least: int, what: str) -> float:
    return whole(entry["slots"], least, _LARGE, f"the slots of {what}") if "slots" in entry else math.inf


def _modulation(entry: Any) -> Modulation:
    entry = record(entry, "a modulation", *MODULATION_KEYS)
    _name(entry["name"], "the name of a modulation")
    require(("efficiency" in entry) != ("slots" in entry), "a modulation needs either an efficiency or slots")
    efficiency, columns = 0.0, {}
    if "efficiency" in entry:
        efficiency = amount(entry["efficiency"], 1000, "an efficiency")
    else:
        for column in listed(entry["slots"], 1, math.inf, "the slots of a modulation"):
            gbps, slots = listed(column, 2, 2, "a column of a modulation")
            columns[amount(gbps, _LARGE, "a bit rate")] = whole(slots, 1, _WIDEST, "a width")
        require(len(columns) == len(entry["slots"]), "a modulation lists a bit rate twice")
    return Modulation(
        _millimetres(entry["reach_km"], "a reach"),
        amount(entry["above_gbps"], _LARGE, "above_gbps", zero=True),
        amount(entry["up_to_gbps"], _LARGE, "up_to_gbps"),
        efficiency,
        tuple(sorted(columns.items())),
    )


class Instance:
    """Raises unless the document is an instance that the planner loads too."""

    def __init__(self, document: Any, budget: Budget) -> None:
        require_known_rules(document)
        self.budget = budget
        self.name: str = typed(document["name"], str, "the name")
        self.route_metric: str = document["route_metric"]
        self.protected = document.get("protection") == "dedicated"
        self.bidirectional: bool = typed(document["bidirectional"], bool, "bidirectional")
        self._strict_reach: bool = typed(document["strict_reach"], bool, "strict_reach")
        self._guard_band = whole(document["guard_band"], 0, _WIDEST, "the guard band")
        self._slot_ghz = amount(document["slot_ghz"], 10**6, "the slot width")
        self._formats = functools.lru_cache(maxsize=10_000)(self._list_formats)
        self.hops_to = functools.lru_cache(maxsize=100)(self._count_hops_to)
        self._read_nodes(document)
        self._read_links(listed(document["links"], 1, 100_000, "the links"))
        self._read_lanes(document)
        self._read_reserved(listed(document.get("reserved", []), 0, math.inf, "the reserved slots"))
        self.demands = list(map(self._demand, listed(document["demands"], 1, 200_000, "the demands")))
        self._require_servable(all("km" in link for link in document["links"]))

    def _read_nodes(self, document: Any) -> None:
        names = listed(document["nodes"], 2, 5000, "the nodes")
        self._nodes = {_name(name, "the name of a node"): at for at, name in enumerate(names)}
        require(len(self._nodes) == len(names), "a node is listed twice")
        typed(document["network"], str, "the name of the network")
        for note in typed(document["notes"], list, "the notes"):
            typed(note, str, "a note")
        for point in typed(document.get("coordinates", {}), dict, "the coordinates").values():
            numbers = listed(point, 2, 2, "a node's coordinates")
            require(all(type(x) in (int, float) and abs(x) < 1e308 for x in numbers), "a coordinate is no number")

    def _ends(self, entry: dict[str, Any]) -> tuple[int, int]:
        for name in (entry["source"], entry["target"]):
            require(typed(name, str, "a node") in self._nodes, f"there is no node {name!a:.40}")
        require(entry["source"] != entry["target"], f"the node {entry['source']!a:.40} is joined to itself")
        return self._nodes[entry["source"]], self._nodes[entry["target"]]

    def _read_links(self, links: list[Any]) -> None:
        self._links = {self._ends(link): at for at, link in enumerate(links)}
        require(len(self._links) == len(links), "a link is listed twice")
        self.link_count = len(links)  # of one lane
        lengths = [_millimetres(link.get("km", 0), "a length", zero=True) for link in links]
        self.hops: list[dict[int, Hop]] = [{} for _ in self._nodes]  # per node and neighbour
        self._before: list[list[int]] = [[] for _ in self._nodes]
        for (a, b), link in self._links.items():
            if self.bidirectional and (b, a) not in self._links:
                continue
            taken = (link, self._links[b, a]) if self.bidirectional else (link,)
            self.hops[a][b] = Hop(taken, max(lengths[at] for at in taken))
            self._before[b].append(a)

    def _read_lanes(self, document: Any) -> None:
        """The bands of the first core, then those of the next."""
        bands = listed(document.get("bands", []), 0, _MOST_LANES, "the bands") or [{"name": "core", "modulations": []}]
        bands = [record(band, "a band", "name modulations", "slots") for band in bands]
        require(len({_name(band["name"], "the name of a band") for band in bands}) == len(bands), "bands share a name")
        cores = whole(document.get("cores", 1), 1, _MOST_LANES // len(bands), "the number of cores")
        self.budget.keep(100 * cores * len(bands) * self.link_count)
        common = tuple(map(_modulation, document["modulations"]))
        tables = [tuple(map(_modulation, typed(band["modulations"], list, "modulations"))) for band in bands]
        self.band_count = len(bands)
        self.tables = [table or common for table in tables] * cores  # per lane
        of_links = [_slots(link, 0, "a link") for link in document["links"]]
        self.limits = [min(_slots(band, 1, "a band"), slots) for band in bands for slots in of_links] * cores

    def _read_reserved(self, entries: list[Any]) -> None:
        spans: list[list[Span]] = [[] for _ in self.limits]
        for entry in entries:
            entry = record(entry, "a range of reserved slots", "source target first_slot last_slot", "lane")
            require(self._ends(entry) in self._links, "slots are reserved on a link that does not exist")
            links = range(self._links[self._ends(entry)], len(self.limits), self.link_count)
            if "lane" in entry:
                lane = whole(entry["lane"], 1, len(self.tables), "a lane")
                links = links[lane - 1 : lane]
            most = min(_LARGE, max(self.limits[link] for link in links))
            first = whole(entry["first_slot"], 1, most, "a first reserved slot")
            last = whole(entry["last_slot"], first, most, "a last reserved slot")
            self.budget.keep(200 * len(links))
            for link in links:
                if first <= self.limits[link]:
                    spans[link].append((first - 1, int(min(last, self.limits[link]))))
        self.reserved = list(map(merged, spans))  # per link

    def _demand(self, entry: dict[str, Any]) -> Demand:
        require(("gbps" in entry) != ("slots" in entry), "a demand needs either a bit rate or slots")
        gbps = amount(entry["gbps"], _LARGE, "a bit rate") if "gbps" in entry else 0
        slots = whole(entry["slots"], 1, _WIDEST, "the slots of a demand") if "slots" in entry else 0
        reach = _millimetres(entry["max_km"], "a max_km") if "max_km" in entry else math.inf
        return Demand(*self._ends(entry), gbps, slots, reach)

    def _require_servable(self, has_lengths: bool) -> None:
        by_length = self.route_metric == "km" or any(each.gbps or each.reach < math.inf for each in self.demands)
        require(has_lengths or not by_length, "a link has no length")
        for target, source in sorted({(demand.target, demand.source) for demand in self.demands}):
            require(source in self.hops_to(target), "no route joins the nodes of a demand")
        for gbps in {demand.gbps for demand in self.demands if demand.gbps}:
            widths = [slots for band in range(self.band_count) for slots, _ in self._formats(gbps, band)]
            require(widths and max(widths) <= _WIDEST, f"no format carries {gbps:g} Gb/s in {_WIDEST:,} slots")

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

    def _list_formats(self, gbps: float, lane: int) -> list[tuple[int, float]]:
        """The slots and the reach of each format that carries a bit rate."""
        self.budget.keep(100 * len(self.tables[lane]))
        formats: list[tuple[int, float]] = [
            (entry.slots(gbps, self._slot_ghz), entry.reach)
            for entry in self.tables[lane]
            if entry.above_gbps < gbps <= entry.up_to_gbps
        ]
        if formats and not self._strict_reach:  # the format with the longest reach then serves any distance
            longest = max(reach for _, reach in formats)
            formats.append((min(slots for slots, reach in formats if reach == longest), math.inf))
        return formats

    def width(self, demand: Demand, lane: int, millimetres: int) -> float:
        """With the guard band; infinite if out of reach. It never falls with the length."""
        if millimetres > demand.reach:
            return math.inf
        formats = self._formats(demand.gbps, lane) if demand.gbps else [(demand.slots, math.inf)]
        return min((slots for slots, reach in formats if millimetres <= reach), default=math.inf) + self._guard_band

    def length(self, route: Route) -> int:
        return sum(self.hops[a][b].millimetres for a, b in itertools.pairwise(route))

    def option(self, demand: Demand, routes: Routes, lane: int) -> Option | None:
        """None if out of reach. Under protection, the longer route decides the width of both."""
        width = self.width(demand, lane, max(map(self.length, routes)))
        if width == math.inf:
            return None
        links = [link for route in routes for a, b in itertools.pairwise(route) for link in self.hops[a][b].links]
        return Option(tuple(sorted(lane * self.link_count + link for link in links)), int(width))
