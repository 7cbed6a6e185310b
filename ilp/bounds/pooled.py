"""Bounds from prices on the links, with identical lanes pooled and reserved slots taken out (see docs/features.md).

A gap of g free slots holds at most ⌊g / t⌋ pieces of t slots, and a block of w slots uses up ⌊w / t⌋ of them. Each
link and each size t is a *row*. The LP only suggests prices for the rows; every bound is then computed in integers.
"""

import math
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import cache

import numpy as np

from ilp.bounds import price_lp
from ilp.bounds.price_lp import Row
from instances.clock import Clock
from instances.model.problem import UNLIMITED, Channel, Option, Problem
from instances.model.spectrum import gaps, merged

SCALE = 10**9  # the price of one unit of worth, cost or height
_MOST_SIZES = 16
_LEAVING_OUT = 100  # what the LP pays for that, in multiples of the dearest option
Options = tuple[Option, ...]  # of one demand
Prices = dict[Row, int]
# For routes that are not listed: from a price per slot for each link of the network, the least that each demand pays.
Cheapest = Callable[[list[int]], Sequence[int | None]]


class Pooled:
    """With `cheapest`, the bounds hold for all the routes that it knows, and the problem's only suggest prices.

    A sum over options then needs `least_costs` too: per demand, a cost that none of those routes undercuts.
    """

    def __init__(
        self, problem: Problem, clock: Clock, cheapest: Cheapest | None = None, least_costs: Sequence[int] = ()
    ) -> None:
        self._problem, self._clock, self._cheapest, self._least_costs = problem, clock, cheapest, least_costs
        self.prices: Prices = {}  # those behind the last bound
        self._links = problem.link_count // len(problem.lanes)
        self._copies = [problem.lanes.count(1 + link // self._links) for link in range(problem.link_count)]
        self._taken = problem.taken or ((),) * problem.link_count
        self._options = list(map(cache(self._on_first_lanes), problem.options))
        loads = Counter[int]()
        for own, demands in Counter(self._options).items():
            for option in own:
                for channel in option.channels:
                    loads[channel.slots] += demands * len(channel.links) * channel.slots
        self._sizes = sorted({1, *(size for size, _ in loads.most_common(0 if cheapest else _MOST_SIZES))})

    def _on_first_lanes(self, options: Options) -> Options:
        """A channel on any of some identical lanes counts as one on the first of them."""

        def moved(channel: Channel) -> Channel:
            lane = self._problem.lanes[channel.lane - 1]
            offset = (channel.lane - lane) * self._links
            return channel._replace(links=tuple(link - offset for link in channel.links), lane=lane)

        serving = [option for option in options if option.channels]
        if 0 in self._copies:
            serving = [option.with_channels(tuple(map(moved, option.channels))) for option in serving]
        return tuple(dict.fromkeys(serving))

    def least_cost(self) -> float:
        """For a sum over options; infinite if a demand that must be served has no room."""
        if worth := self._problem.worth:
            return 1 + sum(worth) - self._most_served(worth, UNLIMITED)
        options, room = self._within(UNLIMITED)
        kinds = Counter(own for own in options if own)
        cost_of = cache(lambda option: self._problem.cost(0, option))  # which does not depend on the demand here
        costs = np.array([cost_of(option) for own in kinds for option in own], float)
        self.prices = {}
        if room and kinds:
            dearest = max(1, costs.max())
            found = price_lp.row_prices(
                list(kinds), list(kinds.values()), _LEAVING_OUT - costs / dearest, room, self._clock
            )
            self.prices = {row: round(price * dearest * SCALE) for row, price in zip(room, found, strict=True)}
        totals = self._payments(options, self.prices, lambda option: SCALE * cost_of(option))
        if None in totals:
            return math.inf
        total = sum(filter(None, totals)) + (SCALE * sum(self._least_costs) if self._cheapest else 0)
        return 1 - (sum(price * room[row] for row, price in self.prices.items()) - total) // SCALE

    def overflows(self, top: int = UNLIMITED) -> bool:
        """Whether it is proven that no plan serves every demand within the links' limits and slot `top`."""
        worth = [min((option.load for option in own), default=1) for own in self._options]
        return self._most_served(worth, top) < sum(worth)

    def top_slots(self, low: int, high: int) -> Iterator[int]:
        """Ever better bounds on the highest slot, above the bound `low` and up to `high`."""
        while low < high and not self._clock.expired:
            if self.overflows(middle := (low + high) // 2):
                yield (low := middle + 1)
            else:
                high = middle

    def least_capacity(self) -> int:
        """A link is as high as its last reserved slot, and as its load; so it is as high as any mean of the two."""
        from scipy import sparse

        problem, rows = self._problem, [(link, 1) for link, copies in enumerate(self._copies) if copies]
        floors = [self._copies[link] * problem.floors[link] for link, _ in rows]
        held = [self._copies[link] * problem.reserved_loads[link] for link, _ in rows]
        kinds = Counter(own for own in self._options if own)
        uses, serves = price_lp.matrices(list(kinds), rows)
        # The further variables say how far each link rises above its floor.
        matrix = sparse.bmat([[uses, -sparse.eye(len(rows))], [-serves, None]])
        sides = [*(floor - load for floor, load in zip(floors, held, strict=True)), *(-n for n in kinds.values())]
        costs = np.r_[np.zeros(uses.shape[1]), np.ones(len(rows))]
        marginals = price_lp.marginals(costs, matrix, sides, self._clock) or [0.0] * len(sides)
        shares = [min(SCALE, round(marginal * SCALE)) for marginal in marginals[: len(rows)]]
        fixed = sum(
            SCALE * floor - share * (floor - load) for share, floor, load in zip(shares, floors, held, strict=True)
        )
        self.prices = dict(zip(rows, shares, strict=True))
        paid = self._payments(self._options, self.prices)
        return -(-(fixed + sum(payment or 0 for payment in paid)) // SCALE)

    def _within(self, top: int) -> tuple[list[Options], dict[Row, int]]:
        """The options that fit up to slot `top`, and the pieces that each finite row has up to there."""
        tops = [min(limit, top) for limit in self._problem.limits]
        room = {
            (link, size): copies * sum((high - low) // size for low, high in gaps(self._taken[link], tops[link]))
            for link, copies in enumerate(self._copies)
            for size in self._sizes
            if copies and tops[link] < UNLIMITED
        }
        return _filtered(self._options, lambda channel: self._has_gap(channel, tops)), room

    def _most_served(self, worth: Sequence[int], top: int) -> int:
        options, room = self._within(top)
        self.prices, most = {}, max(worth)
        if room and (kinds := Counter(kind for kind in zip(options, worth, strict=True) if kind[0])):
            gains = np.array([value / most for own, value in kinds for _ in own])
            found = price_lp.row_prices([own for own, _ in kinds], list(kinds.values()), gains, room, self._clock)
            self.prices = {row: round(price * SCALE) * most for row, price in zip(room, found, strict=True)}
        pairs = zip(worth, self._payments(options, self.prices), strict=True)
        profits = sum(max(0, value * SCALE - paid) for value, paid in pairs if paid is not None)
        return min(sum(worth), (sum(price * room[row] for row, price in self.prices.items()) + profits) // SCALE)

    def _has_gap(self, channel: Channel, tops: Sequence[int]) -> bool:
        taken = merged(span for link in channel.links for span in self._taken[link])
        return any(high - low >= channel.slots for low, high in gaps(taken, min(tops[link] for link in channel.links)))

    def _payments(
        self, options: Sequence[Options], prices: Prices, fee: Callable[[Option], int] = lambda option: 0
    ) -> Sequence[int | None]:
        """The least that each demand pays for pieces and, if its options are listed, in fees; None if it has none."""
        if self._cheapest:
            firsts = [(lane - 1) * self._links for lane in set(self._problem.lanes)]
            return self._cheapest([min(prices.get((at + link, 1), 0) for at in firsts) for link in range(self._links)])
        priced: list[list[tuple[int, int]]] = [[] for _ in self._copies]
        for (link, size), price in prices.items():
            if price:
                priced[link].append((size, price))

        @cache
        def for_channel(channel: Channel) -> int:
            return sum(channel.slots // size * price for link in channel.links for size, price in priced[link])

        @cache
        def least(own: Options) -> int | None:
            return min((fee(option) + sum(map(for_channel, option.channels)) for option in own), default=None)

        return list(map(least, options))


def _filtered(options: Sequence[Options], accepts: Callable[[Channel], bool]) -> list[Options]:
    """Per demand, the options with accepted channels alone."""
    accepts = cache(accepts)
    kept = cache(lambda own: tuple(each for each in own if all(map(accepts, each.channels))))
    return list(map(kept, options))
