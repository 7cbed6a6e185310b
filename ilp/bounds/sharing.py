"""The slot-sharing bound on the highest slot: one slot of one lane serves only options that share no link.

Give each demand a price, spread evenly over the slots of whichever option it takes. No slot collects more than the
dearest set of link-disjoint options, so the prices' sum over that is a bound. It is the fractional chromatic number,
which column generation approaches; the dearest set is found exactly, in integers. docs/features.md has the proof.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from instances.clock import Clock
from instances.model.problem import Problem
from instances.native.compiled import compiled, prepare

Integers = NDArray[np.int64]
MOST_OPTIONS = 20_000
_SCALE = 10**9  # what a slot may collect at the LP's prices
_MOST_STEPS, _MOST_FAILURES = 300_000_000, 10  # of one search for the dearest set; of such searches in a row
_SIZES, _NEW_SETS, _DEEPEST = 3, 100, 64
_SMOOTHING = 0.6  # the weight of the best prices so far, which keeps the LP's from swinging


@compiled
def _dearest(
    order: Integers,  # the options that have a price, dearest first
    prices: Integers,
    masks: Integers,
    offsets: Integers,
    links: Integers,
    stack: Integers,  # per depth: the options that still fit, and what those from each on can add at most
    frames: Integers,  # per depth: how many they are, the next one, and the price so far
    shares: Integers,  # work space, per link
    sets: Integers,  # per entry of `order`: the price of a dear set that starts with it, its size, its options
) -> int:
    """The price of the dearest set, or `_SCALE` if that is more; −1 if the search was given up."""
    best, depth, steps, fresh = _SCALE, 0, 0, True
    for at in range(len(order)):
        stack[0, 0, at] = order[at]
    frames[0, 0], frames[0, 1], frames[0, 2] = len(order), 0, 0
    while depth >= 0:
        count, at, price = frames[depth, 0], frames[depth, 1], frames[depth, 2]
        if fresh:  # a link yields at most the largest price per link of any option on it
            for link in range(len(shares)):
                shares[link] = 0
            total, fresh = 0, False
            for place in range(count - 1, -1, -1):
                option = stack[depth, 0, place]
                share = prices[option] // (offsets[option + 1] - offsets[option]) + 1
                for hop in range(offsets[option], offsets[option + 1]):
                    total += max(0, share - shares[links[hop]])
                    shares[links[hop]] = max(share, shares[links[hop]])
                stack[depth, 1, place] = total
            steps += 8 * count + len(shares)
        root = frames[0, 1] - (depth > 0)
        # Sets somewhat below the best are of use to the LP too.
        if at == count or price + stack[depth, 1, at] <= max((best + _SCALE) // 2, sets[root, 0]):
            depth -= 1
            continue
        if steps > _MOST_STEPS or depth + 1 == len(frames):
            return -1
        option, frames[depth, 1], kept = stack[depth, 0, at], at + 1, 0
        price += prices[option]
        if price > max(_SCALE, sets[root, 0]):
            best, sets[root, 0], sets[root, 1] = max(best, price), price, depth + 1
            for level in range(depth + 1):
                sets[root, 2 + level] = stack[level, 0, frames[level, 1] - 1]
        for place in range(at + 1, count):
            other, shared = stack[depth, 0, place], 0
            for word in range(masks.shape[1]):
                shared |= masks[option, word] & masks[other, word]
            stack[depth + 1, 0, kept] = other
            kept += shared == 0
        steps += count - at
        if kept:
            depth, fresh = depth + 1, True
            frames[depth, 0], frames[depth, 1], frames[depth, 2] = kept, 0, price
    return best


class Sharing:
    """Every lane is taken to offer the options of all lanes, and no slot to be reserved. Both only lower the bound."""

    def __init__(self, problem: Problem) -> None:
        self._lanes, count = len(problem.lanes), problem.link_count // len(problem.lanes)
        kinds = Counter(
            tuple(dict.fromkeys((tuple(link % count for link in option.links), option.slots) for option in own))
            for own in problem.options
        )
        options = [option for own in kinds for option in own]
        self.is_affordable = len(options) <= MOST_OPTIONS
        self._counts = np.array(list(kinds.values()), np.int64)
        self._owners = np.repeat(np.arange(len(kinds)), list(map(len, kinds)))
        self._widths = np.array([slots for _, slots in options], np.int64)
        hops = [len(links) for links, _ in options]
        links = np.array([link for links, _ in options for link in links], np.int64)
        masks = np.zeros((len(options), -(-count // 64)), np.int64)
        np.bitwise_or.at(masks, (np.repeat(np.arange(len(options)), hops), links // 64), 1 << (links % 64))
        self._tables = masks, np.cumsum([0, *hops], dtype=np.int64), links
        self._shares = np.zeros(count, np.int64)
        self._sets: dict[tuple[int, ...], None] = {}

    def prepare(self) -> None:
        prepare(_dearest, *self._arguments(self._widths[:0]))

    def bounds(self, clock: Clock) -> Iterator[int]:
        """A bound after every round. Looking only at every t-th slot, for the main widths t, rounds it up."""
        areas = Counter[int]()
        for width, owner in zip(self._widths.tolist(), self._owners, strict=True):
            areas[width] += width * self._counts[owner]
        best = 0
        for size in dict.fromkeys([*sorted((size for size, _ in areas.most_common(_SIZES)), reverse=True), 1]):
            for needed, at_most in self._rounds(self._widths // size, clock):
                yield (best := max(best, size * needed))
                if size * at_most <= best:
                    break

    def _rounds(self, pieces: Integers, clock: Clock) -> Iterator[tuple[int, int]]:
        """How many of the slots looked at are needed, and the most that further rounds can prove."""
        # A demand that can avoid those slots gets no price.
        counts = self._counts * (np.bincount(self._owners, pieces == 0) == 0)
        pieces = np.maximum(pieces, 1)
        self._sets |= dict.fromkeys((option,) for option in np.flatnonzero(np.diff(self._owners, prepend=-1)).tolist())
        centre, record, smoothing, failures = np.zeros(len(counts)), 0.0, 0.0, 0
        while counts.any() and not clock.expired and (solved := self._solve(counts, pieces, clock)):
            value, duals = solved
            prices = ((smoothing * centre + (1 - smoothing) * duals) * _SCALE).astype(np.int64) * (counts > 0)
            arguments = self._arguments(-(-prices[self._owners] // pieces))
            dearest, total = int(_dearest(*arguments)), sum(map(int.__mul__, prices.tolist(), counts.tolist()))
            # A search that was given up proves nothing, but the sets that it found may lead to easier prices.
            total, dearest, failures = (total, dearest, 0) if dearest > 0 else (0, _SCALE, failures + 1)
            yield -(-total // (dearest * self._lanes)), int(np.ceil(value / self._lanes - 1e-6))
            if total / dearest > record:
                centre, record = prices / dearest, total / dearest
            found, known = arguments[-1], len(self._sets)
            for row in found[np.argsort(-found[:, 0])[:_NEW_SETS]].tolist():
                if row[0]:
                    self._sets[tuple(sorted(row[2 : 2 + row[1]]))] = None
            if failures > _MOST_FAILURES or (len(self._sets) == known and not smoothing):
                return
            smoothing = _SMOOTHING * (len(self._sets) > known)

    def _arguments(self, prices: Integers) -> tuple[Integers, ...]:
        order = np.argsort(-prices, kind="stable")[: np.count_nonzero(prices)].astype(np.int64)
        stack, frames = np.empty((_DEEPEST, 2, len(order) + 1), np.int64), np.zeros((_DEEPEST, 3), np.int64)
        sets = np.zeros((len(order) + 1, 2 + _DEEPEST), np.int64)
        return order, prices, *self._tables, stack, frames, self._shares, sets

    def _solve(self, counts: Integers, pieces: Integers, clock: Clock) -> tuple[float, NDArray[np.float64]] | None:
        """The fewest slots with the sets so far, and the demands' prices."""
        from scipy import optimize, sparse

        sets = list(self._sets)
        options, columns = np.concatenate(sets), np.repeat(np.arange(len(sets)), list(map(len, sets)))
        serves = sparse.csr_array((1 / pieces[options], (self._owners[options], columns)), (len(counts), len(sets)))
        limit = {"time_limit": min(clock.remaining(), 1e7) + 0.01}
        solved = optimize.linprog(np.ones(len(sets)), -serves, -counts, method="highs-ipm", options=limit)
        if solved.status != 0:
            return None
        duals = np.maximum(0, -solved.ineqlin.marginals)
        if len(sets) > 8 * len(counts) + 2 * _NEW_SETS:  # forget the sets that are furthest from use
            useful = np.argsort(-(duals @ serves) - (solved.x > 0), kind="stable")[: 4 * len(counts)]
            self._sets = dict.fromkeys([*(own for own in sets if len(own) == 1), *(sets[at] for at in useful)])
        return solved.fun, duals
