"""What a plan that is better than the bound would have to be. Every kind of evidence shows that there is none.

For every objective the question has one form: can each demand take one of its options, with each block clear of the
others and of reserved slots, so that each link keeps to its limit, and the links' heights sum to at most a total?

    highest slot at least B   no limit is above B − 1
    capacity at least B       likewise, and the total is B − 1
    any other objective       each option also has a block on one more link, as wide as what it adds to the tally;
                              that link's limit is the highest tally of a plan that is better than B
    there is no plan          the limits are the links' own
"""

import functools
import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from .any_route import AnyRoute
from .instance import Demand, Route, Routes, Span, merged
from .options import Carriers, Channel, Option, load_of
from .reading import listed, position, require, whole
from .scope import Scope
from .tally import TALLIED, Tally


def gaps(reserved: Iterable[Span], limit: float) -> Iterator[float]:
    """The sizes of the free ranges up to a limit, between merged spans."""
    bottom = 0
    for low, high in reserved:
        yield max(0, min(low, limit) - bottom)
        bottom = high
    yield max(0, limit - bottom)


class Question:
    def __init__(self, scope: Scope, objective: str, bound: float) -> None:
        instance = scope.instance
        self.scope, self.instance, self.budget = scope, instance, instance.budget
        self.any_route, self._carriers = AnyRoute(instance), Carriers(instance)
        counts_last_guard = objective in ("capacity", "total-slots")
        require(not (instance.dropped_guard and counts_last_guard), f"{objective} needs the guard band at the edge")
        self._highest = math.inf if objective in TALLIED else bound - 1  # slot
        self.limits = [min(limit, self._highest) + instance.dropped_guard for limit in instance.limits]
        self.reserved = list(instance.reserved)
        self.total = bound - 1 if objective == "capacity" else math.inf
        self.tally = Tally(instance, objective) if objective in TALLIED and bound < math.inf else None
        self.tally_link = len(instance.limits)  # if there is a tally
        if self.tally:
            self.limits.append(self.tally.least(bound) - 1)
            self.reserved.append([])
        self.floors = [spans[-1][1] if spans else 0 for spans in self.reserved]  # the last reserved slots
        self.reserved_loads = [sum(high - low for low, high in spans) for spans in self.reserved]
        self._has_gap = functools.cache(self._find_gap)

    def fails_without_demands(self) -> bool:
        return min(self.limits) < 0 or max(self.floors) > self._highest or sum(self.floors) > self.total

    def left_out(self, demand: int) -> list[Option]:
        """Under throughput, the option not to serve a demand."""
        if self.tally and self.tally.left_out:
            return [(Channel((self.tally_link,), self.tally.left_out[demand]),)]
        return []

    @functools.cached_property
    def options(self) -> list[list[Option]]:
        """Per demand, every option that a plan can use. If a demand has none, then so have all.

        The total is at least the sum of the options' loads and the reserved slots, and the tally is a sum too. So an
        option is of no use if its share, beyond its demand's least, is more than the least shares leave.
        """
        nothing: list[list[Option]] = [[] for _ in self.instance.demands]
        if self.scope.kind == "all" and not self.left_out(0) and math.inf in self.any_route.widths:
            return nothing
        alike: dict[object, list[Option]] = {}
        found = []
        for at, demand in enumerate(self.instance.demands):
            key = (demand, self.scope.added[at])
            if key not in alike:
                alike[key] = sorted(set(filter(self._fits, self._every_option(at))))
            self.budget.keep(24 * len(alike[key]))
            found.append(alike[key])
            if not found[-1]:
                return nothing
        shares = [list(map(self._share, options)) for options in found]
        allowed = self.limits[-1] if self.tally else self.total - sum(self.reserved_loads)
        spare = allowed - sum(map(min, shares))
        kept = []
        for options, own in zip(found, shares, strict=True):
            most = min(own) + spare
            kept.append([option for option, share in zip(options, own, strict=True) if share <= most])
        return kept

    def _share(self, option: Option) -> int:
        if self.tally:
            return sum(width for links, width in option if links == (self.tally_link,))
        return load_of(option)

    def _every_option(self, demand: int) -> Iterator[Option]:
        yield from self.left_out(demand)
        for routes in self._short_routes(demand) if self.scope.kind == "all" else self.scope.pool(demand):
            for carrier in self._carriers.on(self.instance.demands[demand], routes):
                self.budget.keep(300)
                added = self.tally.of(routes, carrier) if self.tally else 0
                yield (*carrier.channels, Channel((self.tally_link,), added)) if added else carrier.channels

    def _short_routes(self, demand: int) -> Iterable[Routes]:
        """Of all simple routes, those that do not pass the total by their hops alone."""
        width, most_hops = self.any_route.widths[demand], math.inf
        if width == math.inf or (self.total < math.inf and self._spare_load < 0):
            return ()
        if self.total < math.inf:
            most_hops = (self.any_route.loads[demand] + self._spare_load) // width
        own = self.instance.demands[demand]
        if own.reach == math.inf and self.instance.formats.goes_beyond and not any(self.floors):
            return self.scope.every(own, most_hops, lambda _: True)  # asking would take longer than it saves
        return self.scope.every(own, most_hops, functools.partial(self._may_begin, own))

    def _may_begin(self, demand: Demand, route: Route) -> bool:
        """A route is no shorter than its beginning, has no better formats, and no more free slots."""
        instance = self.instance
        if instance.length(route) > demand.reach:
            return False
        return instance.regenerators > 0 or any(
            self._find_gap(Channel(instance.links_of((route,), lane), min(mix.widths)))
            for lane in range(instance.lane_count)
            for mix in instance.formats.mixes(demand.gbps, demand.slots, lane, instance.impairment(route))
        )

    @functools.cached_property
    def _spare_load(self) -> float:
        return self.total - sum(self.reserved_loads) - sum(self.any_route.loads)

    def _fits(self, option: Option) -> bool:
        """Whether there is room for it alone."""
        loads = Counter[int]()
        for links, width in option if len(option) > 1 else ():
            loads.update(dict.fromkeys(links, width))
        return all(map(self._has_gap, option)) and all(load <= self.limits[link] for link, load in loads.items())

    def _find_gap(self, channel: Channel) -> bool:
        """Whether its links have a free range in common that is wide enough."""
        self.budget.check_time()
        reserved = merged(span for link in channel.links for span in self.reserved[link])
        return max(gaps(reserved, min(self.limits[link] for link in channel.links))) >= channel.width

    def single_channels(self) -> list[list[Channel]]:
        """The options, for evidence that takes each to be one block."""
        is_single = all(len(option) == 1 for options in self.options for option in options)
        require(is_single, "this evidence does not hold for options of several blocks")
        return [[channel for (channel,) in options] for options in self.options]

    def read_options(self, document: Any) -> list[list[Channel]]:
        """The options by which such evidence numbers its own: per demand, pairs of links and a width."""

        def option(entry: Any) -> Channel:
            links, width = listed(entry, 2, 2, "an option")
            found = {position(link, len(self.limits), "a link") for link in listed(links, 1, math.inf, "an option")}
            return Channel(tuple(sorted(found)), whole(width, 1, what="a width"))

        count = len(self.instance.demands)
        per_demand = listed(document, count, count, "the list of options")
        return [list(map(option, listed(entries, 1, math.inf, "the options of a demand"))) for entries in per_demand]


def require_covered(needed: Sequence[Sequence[Channel]], given: Sequence[Sequence[Channel]]) -> None:
    """Evidence may speak of more options than a plan can use, which only weakens it, but not of fewer."""
    for demand, (own, listing) in enumerate(zip(needed, given, strict=True)):
        require(set(own) <= set(listing), f"a route of the demand at position {demand} is missing")
