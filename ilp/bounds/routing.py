"""Bounds from link prices: on the highest slot, and on whether finite spectrum can hold the demands.

For any prices, the priced load of a plan is at least what the demands' cheapest routes cost, and at most the
priced slots that links have. The LP and the cuts only *suggest* prices; the bound is then computed in integers.
"""

import bisect
import itertools
import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.clock import Clock
from instances.model.problem import UNLIMITED, Option, Problem

Prices = list[int]
_PRICE_SCALE = 10**9
_MOST_FLOW_VARIABLES = 500_000  # a larger LP would take gigabytes
_MOST_FOR_INTERIOR_POINT = 10_000  # flow variables; beyond, its factorisations take many seconds
_ALL_CUTS_UP_TO = 14  # nodes


def least_cost(problem: Problem, prices: Prices) -> int:
    """What the demands pay together, each on its cheapest option."""

    def payment(option: Option) -> int:
        return sum([channel.slots * sum([prices[link] for link in channel.links]) for channel in option.channels])

    return sum(count * min(map(payment, options)) for options, count in Counter(problem.options).items())


def top_slot_needed(prices: Prices, least_cost: int, limits: Sequence[int]) -> float:
    """The lowest top slot at which the priced links can hold `least_cost`; infinite if none can."""
    priced = [(price, limit) for price, limit in zip(prices, limits, strict=True) if price]

    def holds(top: int) -> bool:
        return sum(price * min(top, limit) for price, limit in priced) >= least_cost

    return bisect.bisect_left(range(UNLIMITED), True, key=holds) if holds(UNLIMITED) else math.inf


def pool_prices(problem: Problem, overflow: bool, clock: Clock) -> Prices | None:
    """The prices of the min-max-load LP over the problem's options; None if it was not solved.

    With `overflow`, it minimises the largest excess over a link's limit instead, to prove infeasibility.
    """
    from scipy import sparse

    kinds = Counter(problem.options)
    options = list(itertools.chain.from_iterable(kinds))
    entries = [(link, at, slots) for at, option in enumerate(options) for link, slots in option.link_loads.items()]
    rows, columns, widths = zip(*entries, strict=True)
    loads = sparse.csr_array((widths, (rows, columns)), shape=(problem.link_count, len(options)), dtype=float)
    owners = np.repeat(np.arange(len(kinds)), list(map(len, kinds)))
    served = sparse.csr_array((np.ones(len(options)), (owners, np.arange(len(options)))))
    return _prices(loads, served, list(kinds.values()), problem.limits, overflow, clock)


def flow_prices(
    hops: Mapping[tuple[int, int], Sequence[int]],
    limits: Sequence[int],
    flows: Sequence[tuple[int, int, int]],
    overflow: bool,
    clock: Clock,
) -> Prices | None:
    """The same over every route, as one flow per source. `hops` gives the links that each hop takes."""
    from scipy import sparse

    sources = {source: at for at, source in enumerate(sorted({source for source, _, _ in flows}))}
    if len(sources) * len(hops) > _MOST_FLOW_VARIABLES:
        return None
    tails, heads = np.array(list(hops)).T
    nodes, arcs = max(tails.max(), heads.max()) + 1, np.arange(len(hops))
    signs = sparse.csr_array((np.repeat([1.0, -1.0], len(hops)), (np.r_[heads, tails], np.r_[arcs, arcs])))
    arriving = np.zeros((len(sources), nodes))
    for source, target, slots in flows:
        arriving[sources[source], target] += slots
    links, takers = zip(*((link, arc) for arc, taken in enumerate(hops.values()) for link in taken), strict=True)
    takes = sparse.csr_array((np.ones(len(links)), (links, takers)), shape=(len(limits), len(hops)))
    # The source's own row follows from the others.
    others = np.flatnonzero(np.arange(nodes) != np.array(list(sources))[:, None])
    kept = sparse.csr_array(sparse.kron(sparse.eye(len(sources)), signs))[others]
    loads = sparse.csr_array(sparse.hstack([takes] * len(sources)))
    sides = arriving.ravel()[others]
    if loads.shape[1] > _MOST_FOR_INTERIOR_POINT and not overflow:
        from ilp.bounds.balancing import balance

        return [round(price * _PRICE_SCALE) for price in balance(loads, kept, sides, clock)]
    return _prices(loads, kept, sides, limits, overflow, clock)


def _prices(loads: Any, rows: Any, sides: Any, limits: Sequence[int], overflow: bool, clock: Clock) -> Prices | None:
    from scipy import optimize, sparse

    priced = [link for link, limit in enumerate(limits) if limit < UNLIMITED or not overflow]
    solved = optimize.linprog(
        c=np.r_[np.zeros(loads.shape[1]), 1],
        A_ub=sparse.hstack([loads[priced], -np.ones((len(priced), 1))]),
        b_ub=[limits[link] if overflow else 0 for link in priced],
        A_eq=sparse.hstack([rows, sparse.csr_array((rows.shape[0], 1))]),
        b_eq=sides,
        method="highs-ipm",
        options={"time_limit": min(clock.remaining(), 1e7) + 0.01},
    )
    if solved.status != 0:
        return None
    prices = [0] * len(limits)
    for link, marginal in zip(priced, solved.ineqlin.marginals, strict=True):
        prices[link] = max(0, round(-marginal * _PRICE_SCALE))
    return prices


def cut_bound(
    node_count: int,
    links: Sequence[tuple[int, int]],
    limits: Sequence[int],
    flows: Sequence[tuple[int, int, int]],
    clock: Clock,
) -> float:
    """The best bound of a directed cut: `flows` (source, target, slots) that leave a node set share its links."""
    traffic, arcs = np.zeros((2, node_count, node_count))
    for source, target, slots in flows:
        traffic[source, target] += slots
    arcs[tuple(zip(*links, strict=True))] = 1
    best: float = 0
    for inside in _tight_sets(traffic, arcs, clock):
        prices = [int(inside[source] and not inside[target]) for source, target in links]
        crossing = sum(slots for source, target, slots in flows if inside[source] and not inside[target])
        best = max(best, top_slot_needed(prices, crossing, limits))
    return best


def _tight_sets(traffic: NDArray[np.float64], arcs: NDArray[np.float64], clock: Clock) -> Iterator[list[bool]]:
    """The node set with the most traffic per link out of it: of all sets, or of those grown greedily."""
    count = len(traffic)
    if count <= _ALL_CUTS_UP_TO:
        sets = np.arange(1, 2**count - 1)[:, None] >> np.arange(count) & 1
        crossing, links = (((sets @ matrix) * (1 - sets)).sum(axis=1) for matrix in (traffic, arcs))
        yield sets[(crossing / np.maximum(links, 1)).argmax()].astype(bool).tolist()
        return
    record = 0.0
    for first, entering in itertools.product(range(count), (False, True)):
        if clock.expired:
            return
        both = np.array([traffic.T, arcs.T] if entering else [traffic, arcs])
        inside, totals, changes, node = np.zeros(count, bool), np.zeros(2), both.sum(axis=2), first
        for _ in range(count - 1):
            inside[node] = True
            totals = totals + changes[:, node]
            changes -= both[:, node, :] + both[:, :, node]
            if totals[0] > record * max(totals[1], 1):
                record = totals[0] / max(totals[1], 1)
                yield (inside != entering).tolist()
            ratios = (totals[0] + changes[0]) / np.maximum(totals[1] + changes[1], 1)
            node = int(np.where(inside, -1, ratios).argmax())
