"""Simple routes in a fixed order, whatever the order of the links."""

import heapq
import itertools
import math
from collections.abc import Collection, Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from instances.model.network import Network

Route = tuple[int, ...]  # node positions
MM_PER_KM = 1_000_000  # whole millimetres make sums exact, so that equal lengths tie
_NOISE_UNITS = 10**24  # in the power of the signal; likewise


def noise_of(gsnr: float) -> int:
    """The noise that goes with a GSNR in dB. It adds up along a route."""
    return round(_NOISE_UNITS * math.pow(10, -gsnr / 10))


class Description(NamedTuple):
    names: tuple[str, ...]
    links: tuple[int, ...]
    millimetres: int
    metres: int  # each hop rounded, as the objective `km` counts them
    impairment: int  # what limits a signal: the noise where links have a GSNR, else the millimetres


class Router:
    """Lists simple routes by cost, then by their sequence of node positions.

    This is Lawler's partition of the routes by prefix, evaluated lazily: a prefix waits in the heap with
    the cost of its unrestricted completion, and a shortest-path search runs only when that completion
    revisits a node. The work per route is polynomial, however many routes tie.
    """

    def __init__(self, node_count: int, costs: dict[tuple[int, int], int]) -> None:
        """`costs` holds a positive whole number for each usable link."""
        self.costs = costs
        self._out: list[list[tuple[int, int]]] = [[] for _ in range(node_count)]
        self._into: list[list[tuple[int, int]]] = [[] for _ in range(node_count)]
        for (source, target), cost in sorted(costs.items()):
            self._out[source].append((target, cost))
            self._into[target].append((source, cost))
        self._trees: dict[int, tuple[dict[int, int], dict[int, int]]] = {}
        self._first: dict[tuple[int, int, int], tuple[Route, ...]] = {}

    def first(self, source: int, target: int, count: int) -> tuple[Route, ...]:
        """The first `count` routes, computed once."""
        key = (source, target, count)
        if key not in self._first:
            self._first[key] = tuple(itertools.islice(self.routes(source, target), count))
        return self._first[key]

    def distance(self, source: int, target: int) -> int:
        return self._tree(target)[0][source]

    def distances(self, target: int) -> dict[int, int]:
        """From each node that has a route to `target`."""
        return self._tree(target)[0]

    def routes(self, source: int, target: int) -> Iterator[Route]:
        distance, towards = self._tree(target)
        # (least cost, known nodes, how many of them are fixed)
        heap: list[tuple[int, Route, int]] = [(distance[source], (source,), 1)] if source in distance else []
        while heap:
            _, known, fixed = heapq.heappop(heap)
            route = _follow(known, towards, target)
            if len(set(route)) < len(route):
                detour_distance, detour = self._search(target, banned=known[:-1], until=known[-1])
                if known[-1] in detour_distance:
                    cost = self._cost(known) + detour_distance[known[-1]]
                    heapq.heappush(heap, (cost, _follow(known, detour, target), fixed))
                continue
            yield route
            spent = self._cost(route[:fixed])
            passed = set(route[:fixed])
            for length in range(fixed, len(route)):
                last, following = route[length - 1], route[length]
                passed.add(following)
                for node, cost in self._out[last]:
                    if node not in passed and node in distance:
                        heapq.heappush(heap, (spent + cost + distance[node], (*route[:length], node), length + 1))
                spent += self.costs[last, following]

    def _cost(self, route: Route) -> int:
        return sum(map(self.costs.__getitem__, itertools.pairwise(route)))

    def _tree(self, target: int) -> tuple[dict[int, int], dict[int, int]]:
        if target not in self._trees:
            self._trees[target] = self._search(target)
        return self._trees[target]

    def _search(
        self, target: int, banned: Collection[int] = (), until: int = -1
    ) -> tuple[dict[int, int], dict[int, int]]:
        """Distance to `target` and the lowest next node on a shortest route, for each node."""
        distance: dict[int, int] = {}
        towards: dict[int, int] = {}
        heap = [(0, target, target)]
        while heap and until not in distance:
            cost, node, following = heapq.heappop(heap)
            if node not in distance:
                distance[node], towards[node] = cost, following
                for previous, step in self._into[node]:
                    if previous not in distance and previous not in banned:
                        heapq.heappush(heap, (cost + step, previous, node))
        return distance, towards


def _follow(prefix: Route, towards: dict[int, int], target: int) -> Route:
    route = list(prefix)
    while route[-1] != target:
        route.append(towards[route[-1]])
    return tuple(route)


class RouteMap:
    """The routers of one network. A bidirectional hop takes both links and counts as the longer and noisier."""

    def __init__(self, network: Network, bidirectional: bool) -> None:
        self.node_count = len(network.nodes)
        self._nodes = network.nodes
        self._described: dict[Route, Description] = {}
        self._position = network.position
        self._named: dict[tuple[str, ...], Description] = {}
        self.links: dict[tuple[int, int], tuple[int, ...]] = {}
        self.millimetres: dict[tuple[int, int], int] = {}
        noise: dict[tuple[int, int], int] = {}
        for index, link in enumerate(network.links):
            back = network.link_index.get((link.target, link.source))
            if bidirectional and back is None:
                continue
            hop = (network.position[link.source], network.position[link.target])
            self.links[hop] = (index, back) if bidirectional and back is not None else (index,)
            km = max(network.links[used].km or 0 for used in self.links[hop])
            self.millimetres[hop] = round(km * MM_PER_KM)
            if link.gsnr is not None:
                noise[hop] = max(noise_of(network.links[used].gsnr or 0) for used in self.links[hop])
        self.metres = {hop: (mm + 500) // 1000 for hop, mm in self.millimetres.items()}
        self.impairments = noise or self.millimetres
        # One integer holds both criteria: the first is scaled beyond any sum of the second.
        hop_scale = sum(self.millimetres.values()) + 1
        lengths = self.millimetres.items()
        self.by = {
            "hops": Router(self.node_count, {hop: hop_scale + mm for hop, mm in lengths}),
            "km": Router(self.node_count, {hop: mm * self.node_count + 1 for hop, mm in lengths}),
        }
        self.by["impairment"] = self.by["km"]
        if noise:
            self.by["impairment"] = Router(self.node_count, {hop: noise[hop] * self.node_count + 1 for hop in noise})

    def describe(self, route: Route) -> Description:
        if route not in self._described:
            hops = list(itertools.pairwise(route))
            self._described[route] = Description(
                tuple(map(self._nodes.__getitem__, route)),
                tuple(itertools.chain.from_iterable(map(self.links.__getitem__, hops))),
                sum(map(self.millimetres.__getitem__, hops)),
                sum(map(self.metres.__getitem__, hops)),
                sum(map(self.impairments.__getitem__, hops)),
            )
        return self._described[route]

    def named(self, names: tuple[str, ...]) -> Description:
        """Like `describe`, for a route by its node names."""
        if (found := self._named.get(names)) is None:
            found = self._named[names] = self.describe(tuple(map(self._position.__getitem__, names)))
        return found

    def least(self, measure: str, source: int, target: int) -> int:
        """The fewest millimetres ("km") or the least "impairment" of any route."""
        return self.by[measure].distance(source, target) // self.node_count

    def by_price(self, prices: Sequence[int]) -> Router:
        """A router for whole link prices. `distance // node_count` is the price of a cheapest route."""
        costs = {hop: sum(prices[link] for link in links) * self.node_count + 1 for hop, links in self.links.items()}
        return Router(self.node_count, costs)


@lru_cache(maxsize=8)
def route_map(network: Network, bidirectional: bool) -> RouteMap:
    """Routes depend on the network alone, so that all seeds of a study share them."""
    return RouteMap(network, bidirectional)
