"""The routes for which a bound is claimed: all simple ones, a pool, or those that the certificate fixes."""

import heapq
import itertools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from .instance import Demand, Instance, Route, Routes
from .reading import Refused, listed, one_of, position, record, require, whole

MOST_ROUTES = 200_000  # that are listed where all are in scope; under protection, pairs count too
_KEYS = {"all": ("scope", ""), "pool": ("scope k", "added"), "fixed": ("scope added", "")}


class Scope:
    def __init__(self, instance: Instance, document: Any) -> None:
        self.instance = instance
        self.kind = one_of(record(document, "the routes", "scope", "k added")["scope"], tuple(_KEYS), "the scope")
        record(document, f"the scope {self.kind!r}", *_KEYS[self.kind])
        self._k = whole(document["k"], 1, MOST_ROUTES, "k") if self.kind == "pool" else 0
        count = len(instance.demands)
        added = listed(document.get("added", [[]] * count), count, count, "the list of added routes")
        self.added = [
            frozenset(self.read(demand, entry) for entry in listed(entries, 0, MOST_ROUTES, "the routes of a demand"))
            for demand, entries in zip(instance.demands, added, strict=True)
        ]
        if self.kind == "fixed":  # any bound would hold over no routes at all
            require(all(self.added), "a demand has no fixed route")
        self._pools: dict[tuple[int, int], frozenset[Routes]] = {}
        self._listed = 0

    def __str__(self) -> str:
        if self.kind != "pool":
            return "every simple route" if self.kind == "all" else "the routes fixed in the certificate"
        metric = "hop" if self.instance.route_metric == "hops" else "km"
        routes = f"{self._k} fewest-{metric} routes and the shortest"
        if self.instance.protected:
            routes = f"disjoint pairs of {routes}"
        if any(self.added):
            routes += ", and those added in the certificate"
        if empty := self.count_empty():
            return f"the route pool ({routes}), which has no pair for {empty} of the demands"
        return f"the route pool ({routes})"

    def count_empty(self) -> int:
        """The demands with nothing in their pool. Only under protection are there any: no two routes are disjoint."""
        if self.kind != "pool" or not self.instance.protected:
            return 0
        return sum(not self.pool(demand) for demand in range(len(self.added)))

    def read(self, demand: Demand, entry: Any) -> Routes:
        """A lightpath's route, which is a list of nodes; under protection, a list of two routes."""
        hops, routes = self.instance.hops, []
        for nodes in listed(entry, 2, 2, "a pair of routes") if self.instance.protected else [entry]:
            route = tuple(position(node, len(hops), "a node") for node in listed(nodes, 2, len(hops), "a route"))
            require((route[0], route[-1]) == (demand.source, demand.target), "a route is not that of its demand")
            require(len(set(route)) == len(route), "a route visits a node twice")
            require(all(b in hops[a] for a, b in itertools.pairwise(route)), "a route leaves the links")
            routes.append(route)
        if self.instance.protected:
            require(self._exclusive(routes[0]).isdisjoint(self._exclusive(routes[1])), "two routes are not disjoint")
        return tuple(sorted(routes))

    def _exclusive(self, route: Route) -> set[object]:
        """What the other route of a pair must keep off: its fibre pairs, and perhaps its inner nodes."""
        fibre_pairs: set[object] = set(map(frozenset, itertools.pairwise(route)))
        return fibre_pairs.union(route[1:-1]) if self.instance.node_disjoint else fibre_pairs

    def pool(self, demand: int) -> frozenset[Routes]:
        """What is in scope, unless that is every route."""
        ends = self.instance.demands[demand][:2]
        if self._k and ends not in self._pools:
            routes = set(itertools.islice(self._in_order(*ends, self.instance.route_metric), self._k))
            routes.add(next(self._in_order(*ends, "km")))
            self._pools[ends] = frozenset(self._combine(sorted(routes)))
        return self._pools.get(ends, frozenset()) | self.added[demand]

    def every(self, demand: Demand, most_hops: float, may_begin: Callable[[Route], bool]) -> Iterator[Routes]:
        """All that can be made of the simple routes with at most so many hops, whose beginnings are all accepted."""
        hops, hops_to = self.instance.hops, self.instance.hops_to(demand.target)
        routes: list[Route] = []
        waiting: list[Route] = [(demand.source,)]
        while waiting:
            self.instance.budget.check_time()
            route = waiting.pop()
            if route[-1] == demand.target:
                self._count(route)
                routes.append(route)
                continue
            for node in hops[route[-1]]:
                is_near = node in hops_to and len(route) + hops_to[node] <= most_hops
                if is_near and node not in route and may_begin((*route, node)):
                    self.instance.budget.keep(8 * len(route))
                    waiting.append((*route, node))
            self.instance.budget.keep(-8 * (len(route) - 1))
        return self._combine(sorted(routes))

    def _count(self, route: Route) -> None:
        self._listed += 1
        self.instance.budget.keep(100 + 8 * len(route))
        if self.kind == "all" and self._listed > MOST_ROUTES:
            raise Refused(f"the evidence needs a list of more than the limit of {MOST_ROUTES:,} routes")

    def _combine(self, routes: Sequence[Route]) -> Iterator[Routes]:
        """Each route alone; under protection, each two that are disjoint."""
        if not self.instance.protected:
            yield from ((route,) for route in routes)
            return
        self.instance.budget.keep(300 * sum(map(len, routes)))
        exclusive = {route: self._exclusive(route) for route in routes}
        for one, other in itertools.combinations(routes, 2):
            self.instance.budget.check_time()
            if exclusive[one].isdisjoint(exclusive[other]):
                self._count(one)
                yield one, other

    def _in_order(self, source: int, target: int, metric: str) -> Iterator[Route]:
        """All simple routes: by hops, length and nodes, or by length, hops and nodes (Lawler's method)."""
        instance = self.instance

        def best(start: Route, barred: set[int]) -> list[Any]:
            """Dijkstra's best route that begins with `start`, and goes on to none of `barred`."""
            heap, seen = [((0, 0), start[:-1], start[-1], instance.length(start))], set(start[:-1])
            while heap:
                instance.budget.check_time()
                cost, before, last, length = heapq.heappop(heap)
                route = (*before, last)
                if last == target:
                    return [(cost, route, len(start), barred)]
                if last not in seen:
                    seen.add(last)
                    for node, hop in instance.hops[last].items():
                        if node not in seen and not (route == start and node in barred):
                            total = length + hop.millimetres
                            cost = (len(route), total) if metric == "hops" else (total, len(route))
                            heapq.heappush(heap, (cost, route, node, total))
            return []

        waiting = best((source,), set())
        while waiting:
            _, route, fixed, barred = heapq.heappop(waiting)
            self._count(route)
            yield route
            for shared in range(fixed, len(route)):
                for entry in best(route[:shared], {route[shared]} | (barred if shared == fixed else set())):
                    instance.budget.keep(400 + 8 * len(entry[1]))
                    heapq.heappush(waiting, entry)
