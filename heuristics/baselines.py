"""The baselines of the field: KSP-FF, FF-KSP, SPSR and BLSA. docs/heuristics.md has definitions and sources."""

import itertools
from collections.abc import Sequence
from functools import reduce
from operator import or_

from heuristics.lanes import offered, shortest_routes
from heuristics.occupancy import Occupancy
from instances.model.compiler import Compiler
from instances.model.problem import Block, Option

Options = Sequence[Sequence[Option]]  # per demand; none if no route is within reach


def ksp_ff(compiler: Compiler, k: int, order: str | None = None) -> list[Block | str]:
    """Each demand takes the lowest free block of its first candidate that has one."""
    candidates = offered(compiler, compiler.candidates(k))
    return _place(compiler, candidates, _ordered(candidates, order))


def ff_ksp(compiler: Compiler, k: int, order: str | None = None) -> list[Block | str]:
    """Each demand takes the free block that starts lowest on any candidate; ties go to the earlier one."""
    candidates = offered(compiler, compiler.candidates(k))
    return _place(compiler, candidates, _ordered(candidates, order), lowest=True)


def spsr(compiler: Compiler, k: int) -> list[Block | str]:
    """Shortest path with maximum spectrum reuse (Wang, Cao and Pan, 2011)."""
    return _reuse_spectrum(compiler, shortest_routes(compiler, k))


def blsa(compiler: Compiler, k: int) -> list[Block | str]:
    """Balanced load spectrum allocation (Wang, Cao and Pan, 2011)."""
    candidates = offered(compiler, compiler.candidates(k))
    chosen: list[Sequence[Option]] = [()] * len(candidates)
    loads = list(compiler.problem("capacity").reserved_loads)
    peak = max(loads)
    for demand in _ordered(candidates, "db"):
        peaks = [
            max(peak, *(loads[link] + slots for link, slots in option.link_loads.items()))
            for option in candidates[demand]
        ]
        peak = min(peaks)
        option = candidates[demand][peaks.index(peak)]
        chosen[demand] = (option,)
        for link, slots in option.link_loads.items():
            loads[link] += slots
    return _reuse_spectrum(compiler, chosen)


def _ordered(options: Options, order: str | None) -> list[int]:
    """The demands that have a route: as given, or by the decreasing width ("db") or hops ("dl") of their first."""
    demands = [demand for demand, own in enumerate(options) if own]
    if order == "db":
        demands.sort(key=lambda demand: -options[demand][0].widest)
    elif order == "dl":
        demands.sort(key=lambda demand: -len(options[demand][0].route))
    return demands


def _reuse_spectrum(compiler: Compiler, routed: Options) -> list[Block | str]:
    """First-fit in rounds of link-disjoint routes, each filled widest first."""
    # A demand falls into the first round in which no wider one holds a link of it, so one pass finds all rounds.
    taken = [0] * len(compiler.limits)  # per link, a bit for each round
    rounds = {}
    for demand in _ordered(routed, "db"):
        links = routed[demand][0].link_loads
        busy = reduce(or_, (taken[link] for link in links))
        first_free = ~busy & (busy + 1)
        rounds[demand] = first_free.bit_length()
        for link in links:
            taken[link] |= first_free
    return _place(compiler, routed, sorted(rounds, key=rounds.__getitem__))


def _place(compiler: Compiler, options: Options, order: Sequence[int], lowest: bool = False) -> list[Block | str]:
    spectrum = Occupancy(compiler.limits, compiler.taken)
    blocks: list[Block | str] = [compiler.without_route] * len(options)
    for demand in order:
        if lowest:
            block = spectrum.lowest_of(options[demand])
        elif len(compiler.lanes) == 1:
            block = next(filter(None, map(spectrum.lowest_block, options[demand])), None)
        else:
            by_route = itertools.groupby(options[demand], lambda option: (option.route, option.backup_route))
            block = next(filter(None, (spectrum.lowest_of(lanes) for _, lanes in by_route)), None)
        if block:
            spectrum.take(block)
        blocks[demand] = block or "no route that was tried has enough adjacent free slots"
    return blocks
