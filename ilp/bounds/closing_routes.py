"""The closing LP over every simple route, by column generation.

The LP knows a few routes for each node pair, and only finds the prices. The bound has each demand pay for the cheapest
of all routes, and one that undercuts the known ones joins them.
"""

import itertools
from bisect import bisect_left
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ilp.bounds.closing_bundles import BundledLP
from ilp.bounds.closing_lp import MOST_CELLS, ClosingLP, Point, Precedence
from ilp.bounds.closing_pricing import Graph, Sizes, cheapest_routes
from ilp.bounds.closing_steps import Array
from instances.model.compiler import PAPER_K, Compiler
from instances.model.demands import Demand
from instances.model.problem import Option, Problem
from instances.model.routes import MM_PER_KM, Route, Router
from instances.native.compiled import prepare

_IMPAIRMENT_BITS = 40  # of the worst hop, so that sums fit in 64
_BEYOND = 2**62
_NEGLIGIBLE = 2e-4  # of what is paid: new routes must save more than this together, or they are not worth a larger LP


class _Size(NamedTuple):
    """Up to an impairment of `reaches[i]`, a demand takes `widths[i]` slots; 0 if it cannot be served."""

    reaches: tuple[int, ...]
    widths: tuple[int, ...]

    def width(self, impairment: int) -> int:
        return self.widths[bisect_left(self.reaches, impairment)]


class KnownRoutes:
    """Per node pair, the routes that the LP knows. Every demand must have one channel, and a route within reach."""

    def __init__(self, compiler: Compiler) -> None:
        self._compiler, routes = compiler, compiler.routes
        self._shift = max(0, max(routes.impairments.values()).bit_length() - _IMPAIRMENT_BITS)
        sizes = {}
        by_pair: dict[tuple[int, int], Counter[_Size]] = {}
        for demand, ends in zip(compiler.instance.demands, compiler.ends, strict=True):
            if (key := (demand.gbps, demand.slots, demand.max_km)) not in sizes:
                sizes[key] = self._size_of(demand)
            by_pair.setdefault(ends, Counter())[sizes[key]] += 1
        self._kinds = list(by_pair.values())
        self.graph, self.sizes = self._graph({target for _, target in by_pair}), _as_arrays(by_pair)
        self._options: list[dict[Route, tuple[Option, list[int]]]] = [{} for _ in by_pair]  # with each kind's width
        self._cells = 0
        for pair, ends in enumerate(by_pair):
            for route in (*routes.by["impairment"].first(*ends, 1), *routes.by["hops"].first(*ends, PAPER_K)):
                self.add(pair, route)

    @property
    def is_affordable(self) -> bool:
        return self._cells <= MOST_CELLS

    def add(self, pair: int, route: Route) -> bool:
        """Returns whether it is new, and serves all demands of the pair."""
        routes = self._compiler.routes
        impairment = sum(routes.impairments[hop] >> self._shift for hop in itertools.pairwise(route))
        widths = [count * size.width(impairment) for size, count in self._kinds[pair].items()]
        if route in self._options[pair] or not all(widths):
            return False
        links = routes.describe(route).links
        self._options[pair][route] = Option.on(links, sum(widths)), widths
        self._cells += len(links) * len(self._compiler.limits)
        return True

    def merged(self) -> Problem:
        options = tuple(tuple([option for option, _ in own.values()]) for own in self._options)
        return Problem(options, self._compiler.limits)

    def kinds(self) -> list[list[tuple[int, ...]]]:
        return [list(zip(*(widths for _, widths in own.values()), strict=True)) for own in self._options]

    def _size_of(self, demand: Demand) -> _Size:
        compiler, instance = self._compiler, self._compiler.instance
        rows = instance.transponders or instance.lanes[0].modulations
        reaches = {compiler.reach.of(row) for row in rows} if demand.gbps is not None else set()
        beyond = sum(compiler.routes.impairments.values()) + 1
        longest = beyond if demand.max_km is None or instance.has_gsnr else round(demand.max_km * MM_PER_KM)
        steps = [*sorted(reach for reach in reaches if reach < min(longest, beyond)), min(longest, beyond)]
        widths = [compiler.least_width(demand, reach) or 0 for reach in steps]
        # A sum of hops that are rounded down is within a reach that is rounded down, if the exact sum is.
        return _Size((*(reach >> self._shift for reach in steps), _BEYOND), (*widths, 0))

    def _graph(self, targets: set[int]) -> Graph:
        routes = self._compiler.routes
        hops, count = sorted(routes.links), routes.node_count
        impairments = {hop: routes.impairments[hop] >> self._shift for hop in hops}
        router = Router(count, {hop: impairment * count + 1 for hop, impairment in impairments.items()})
        remaining = np.zeros((count, count), np.int64)
        for target in targets:
            for node, distance in router.distances(target).items():
                remaining[target, node] = distance // count
        tails, heads = np.array(hops, np.int64).T.copy()
        links = np.array([routes.links[hop] for hop in hops], np.int64)
        first_arc = np.searchsorted(tails, np.arange(count + 1)).astype(np.int64)
        return Graph(first_arc, tails, heads, links, np.array(list(impairments.values()), np.int64), remaining)


def _as_arrays(by_pair: dict[tuple[int, int], Counter[_Size]]) -> Sizes:
    kinds = [kind for own in by_pair.values() for kind in own.items()]
    reaches, widths = np.zeros((2, len(kinds), max(len(size.widths) for size, _ in kinds)), np.int64)
    for at, (size, count) in enumerate(kinds):
        reaches[at, : len(size.reaches)] = size.reaches
        widths[at, : len(size.widths)] = [count * width for width in size.widths]
    return Sizes(np.array(list(by_pair), np.int64), reaches, widths)


class AllRoutesLP(BundledLP):
    def __init__(self, routes: KnownRoutes, earlier: dict[int, tuple[Array, Array]] | None = None) -> None:
        """`earlier` has the names of the options and visits of each LP that this one extends, by its table's rows."""
        super().__init__(routes.merged(), routes.kinds())
        self._routes = routes
        self._cheaper: list[tuple[int, Route]] = []  # pairs and their routes, found at the last prices
        # A new route comes after the known ones of its pair, so these names last, and they rise.
        places = np.arange(len(self._demand)) - self.layout.first_option[self._demand]
        self._names = self._demand * MOST_CELLS + places, self.visit_demand * self.links + self.layout.visit_link
        self._earlier = {**(earlier or {}), self._table_rows: self._names}

    def prepare(self) -> None:
        super().prepare()
        whole = np.zeros((1, 1), np.int64)
        prepare(cheapest_routes, *self._tables(), whole, whole, whole > 0, whole[0], whole)

    def extended(self) -> ClosingLP:
        added = [self._routes.add(*found) for found in self._cheaper if self._routes.is_affordable]
        self._cheaper = []
        return AllRoutesLP(self._routes, self._earlier) if any(added) else self

    def point(self, table: Array) -> Point:
        """The table may be of an earlier LP. What that lacked starts from zero."""
        if len(table) == self._table_rows:
            return super().point(table)
        old_options, old_visits = self._earlier[len(table)]
        options, visits = np.searchsorted(self._names[0], old_options), np.searchsorted(self._names[1], old_visits)
        rows = np.cumsum([self.links, self.links, len(options), len(options), len(visits)])
        blame, after, escape, use_price, order_price, use = np.split(table, rows)
        point = super().point(np.zeros((self._table_rows, table.shape[1]), table.dtype))
        point.blame[:], point.after[:], point.order_price[visits] = blame, after, order_price
        point.escape[options], point.use_price[options] = escape, use_price
        point.use[options] = use.reshape(-1)[: len(options)]
        return point

    def _tables(self) -> tuple[Any, ...]:
        return self.layout, self._routes.graph, self.kinds, self._routes.sizes

    def _paid(self, blame: Array, prices: Array, costs: Array, barred: Precedence, banned: Array) -> int:
        least = self.least_costs(blame, prices, banned)
        on_known = sum(least.tolist())
        routes = np.empty((len(least), len(self._routes.graph.first_arc)), np.int64)
        layout, graph, kinds, sizes = self._tables()
        cheapest_routes(layout, graph, kinds, sizes, blame, prices, np.ascontiguousarray(barred), least, routes)
        paid = int(sum(least.tolist()))
        self._cheaper = []
        if on_known - paid > _NEGLIGIBLE * paid:
            for kind in np.flatnonzero(routes[:, 0] >= 0):
                pair, nodes = int(np.searchsorted(self.kinds.first, kind, "right")) - 1, routes[kind].tolist()
                self._cheaper.append((pair, tuple(nodes[: nodes.index(-1)])))
        return paid
