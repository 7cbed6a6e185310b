"""What a plan that is better than the bound would have to be. Every kind of evidence shows that there is none.

For every objective the question has one form: can each demand take one of its options, with its block clear of the
others and of reserved slots, so that each link keeps to its limit, and the links' heights sum to at most a total?

    highest slot at least B   no limit is above B − 1
    capacity at least B       likewise, and the total is B − 1
    throughput at most B      one more link takes the demands that are left out, each as wide as it is worth;
                              its limit is the most that a plan above B can leave out
    there is no plan          the limits are the links' own
"""

import functools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from .instance import Demand, Hop, Instance, Option, Routes, Span, merged
from .reading import listed, position, require, whole
from .scope import Scope

_STEPS = 10**9  # in one Gb/s: bit rates count to the bit per second


class Worth:
    """What each demand adds to the throughput, in the largest unit that makes all of them whole numbers."""

    def __init__(self, instance: Instance) -> None:
        require(len({not demand.gbps for demand in instance.demands}) == 1, "throughput cannot add Gb/s to slots")
        steps = [max(1, round((demand.gbps or demand.slots) * _STEPS)) for demand in instance.demands]
        common = math.gcd(*steps)
        self.unit, self.each = Fraction(common, _STEPS), [count // common for count in steps]

    def units(self, throughput: float) -> int:
        """The whole units in a number, read as it is written."""
        return Fraction(repr(throughput)) // self.unit


class Least(NamedTuple):
    """No option of a demand is narrower, has less load (links × width), or pays less. Infinite if it has none."""

    width: float
    load: float
    payment: float


def gaps(reserved: Iterable[Span], limit: float) -> Iterator[float]:
    """The sizes of the free ranges up to a limit, between merged spans."""
    bottom = 0
    for low, high in reserved:
        yield max(0, min(low, limit) - bottom)
        bottom = high
    yield max(0, limit - bottom)


class Question:
    def __init__(self, scope: Scope, objective: str, bound: float) -> None:
        self.scope, self.instance, self.budget = scope, scope.instance, scope.instance.budget
        self.limits, self.reserved = list(self.instance.limits), list(self.instance.reserved)
        self.total = bound - 1 if objective == "capacity" else math.inf
        self.left_out: list[Option] = []  # per demand, under throughput
        if objective == "throughput":
            worth = Worth(self.instance)
            self.left_out = [Option((len(self.limits),), each) for each in worth.each]
            self.limits.append(sum(worth.each) - (worth.units(bound) + 1))
            self.reserved.append([])
        else:
            self.limits = [min(limit, bound - 1) for limit in self.limits]
        self.floors = [spans[-1][1] if spans else 0 for spans in self.reserved]  # the last reserved slots
        self.reserved_loads = [sum(high - low for low, high in spans) for spans in self.reserved]

    def fails_without_demands(self) -> bool:
        too_high = any(floor > limit for floor, limit in zip(self.floors, self.limits, strict=True))
        return too_high or sum(self.floors) > self.total

    def least(self, prices: Sequence[int] = ()) -> list[Least]:
        """Per demand, over every simple route, without listing them. An option pays its width × its links' prices.

        Of the routes with so many hops the shortest is the narrowest, and under protection each of the two routes
        takes at least what it would alone. A link counts at its lowest price on any lane.
        """
        instance, count = self.instance, self.instance.link_count
        lowest = [min(prices[link : len(instance.limits) : count], default=0) for link in range(count)]
        routes, directions = 2 if instance.protected else 1, 2 if instance.bidirectional else 1
        found: dict[Demand, Least] = {}
        source = None
        for demand in sorted(set(instance.demands)):
            if demand.source != source:
                source = demand.source
                lengths = self._fronts(source, lambda hop: hop.millimetres)
                costs = self._fronts(source, lambda hop: sum(lowest[link] for link in hop.links))
            widths = {
                hops: min(instance.width(demand, band, length) for band in range(instance.band_count))
                for hops, length in lengths[demand.target].items()
            }
            width = min(widths.values())
            load = routes * directions * min(hops * slots for hops, slots in widths.items())
            payment = routes * width * min(costs[demand.target].values()) if width < math.inf else math.inf
            found[demand] = Least(width, load, payment)
        return [found[demand] for demand in instance.demands]

    def _fronts(self, source: int, cost: Callable[[Hop], int]) -> list[dict[int, int]]:
        """Bellman and Ford: per node, each number of hops that reaches it more cheaply than fewer do, with the cost."""
        fronts: list[dict[int, int]] = [{} for _ in self.instance.hops]
        least, improved, hops = {source: 0}, {source: 0}, 0
        while improved:
            before, improved, hops = improved, {}, hops + 1
            for node, spent in before.items():
                for onward, hop in self.instance.hops[node].items():
                    if spent + cost(hop) < least.get(onward, math.inf):
                        least[onward] = improved[onward] = fronts[onward][hops] = spent + cost(hop)
            self.budget.keep(100 * len(improved))
        self.budget.keep(-100 * sum(map(len, fronts)))
        return fronts

    @functools.cached_property
    def options(self) -> list[list[Option]]:
        """Per demand, every option that a plan can use. If a demand has none, then so have all.

        The total is at least the sum of the options' loads and the reserved slots. So an option is of no use if its
        extra load, beyond its demand's least, is more than the least loads leave of the total.
        """
        nothing: list[list[Option]] = [[] for _ in self.instance.demands]
        least = self.least() if self.scope.kind == "all" else []
        if not self.left_out and any(each.width == math.inf for each in least):
            return nothing
        spare = self._spare(each.load for each in least) if self.total < math.inf else math.inf
        alike: dict[object, list[Option]] = {}
        found = []
        for at, demand in enumerate(self.instance.demands):
            key = (demand, self.scope.added[at])
            if key not in alike:
                routes = self._short_routes(demand, least[at], spare) if least else self.scope.pool(at)
                alike[key] = self._on_every_lane(demand, routes)
            self.budget.keep(16 * len(alike[key]))
            found.append(alike[key] + list(filter(self._fits, self.left_out[at : at + 1])))
            if not found[-1]:
                return nothing
        loads = [min(option.load for option in options) for options in found]
        spare = self._spare(loads)
        return [
            [each for each in options if each.load - load <= spare] for options, load in zip(found, loads, strict=True)
        ]

    def _spare(self, loads: Iterable[float]) -> float:
        return self.total - sum(self.reserved_loads) - sum(loads)

    def _short_routes(self, demand: Demand, least: Least, spare: float) -> Iterable[Routes]:
        if least.width == math.inf:
            return ()
        return self.scope.every(demand, (least.load + spare) // least.width if spare < math.inf else math.inf)

    def _on_every_lane(self, demand: Demand, choices: Iterable[Routes]) -> list[Option]:
        options = set()
        for routes in choices:
            for lane in range(len(self.instance.tables)):
                self.budget.check_time()
                option = self.instance.option(demand, routes, lane)
                if option and self._fits(option):
                    self.budget.keep(200 + 40 * len(option.links))
                    options.add(option)
        return sorted(options)

    def _fits(self, option: Option) -> bool:
        """Whether its links have a free range in common that is wide enough."""
        reserved = merged(span for link in option.links for span in self.reserved[link])
        return max(gaps(reserved, min(self.limits[link] for link in option.links))) >= option.width

    def read_options(self, document: Any) -> list[list[Option]]:
        """The options by which some evidence numbers its own: per demand, pairs of links and a width."""

        def option(entry: Any) -> Option:
            links, width = listed(entry, 2, 2, "an option")
            found = {position(link, len(self.limits), "a link") for link in listed(links, 1, math.inf, "an option")}
            return Option(tuple(sorted(found)), whole(width, 1, what="a width"))

        count = len(self.instance.demands)
        per_demand = listed(document, count, count, "the list of options")
        return [list(map(option, listed(entries, 1, math.inf, "the options of a demand"))) for entries in per_demand]


def require_covered(needed: Sequence[Sequence[Option]], given: Sequence[Sequence[Option]]) -> None:
    """Evidence may speak of more options than a plan can use, which only weakens it, but not of fewer."""
    for demand, (own, listing) in enumerate(zip(needed, given, strict=True)):
        require(set(own) <= set(listing), f"a route of the demand at position {demand} is missing")
