"""First-, sliding- and parcel-fit (Bermúdez et al. 2022, section III-C) as one event-driven loop.

All three give a demand its lowest free block, and differ only in *when*: the turn at which the window or
parcel first admits that block. Spectrum only fills up, so a demand's turn never moves earlier. The loop
therefore serves the earliest turn, in demand order, and never visits a position where nothing can fit.
Demands with the same links and width always have the same turn, so only the first of them waits for it.
"""

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.first_use import compile_here, obtained_by
from instances.model.preparation import Tick, unwatched
from instances.model.problem import Channel
from instances.model.spectrum import Span

Integers = NDArray[np.int64]
BLOCKED = -1
_FIRST, _SLIDING, _PARCEL = range(3)
FITS = {"ff": _FIRST, "sf": _SLIDING, "pf": _PARCEL}
_VISITS = 20_000  # between two ticks
_compiled: list[Callable[..., tuple[int, int]]] = []  # holds the compiled loop, once it is loaded


class Routed(NamedTuple):
    """The channels of chosen options as arrays: channel c takes `links[offsets[c]:offsets[c + 1]]`.

    Channels with the same links and width have the same number in `kinds`. To the fits, each is a demand.
    """

    widths: Integers
    offsets: Integers
    links: Integers
    limits: Integers
    kinds: Integers
    taken: Sequence[Sequence[Span]] = ()  # per link, its reserved slots

    @classmethod
    def of(cls, channels: Sequence[Channel], limits: Sequence[int], taken: Sequence[Sequence[Span]] = ()) -> "Routed":
        kinds: dict[tuple[object, ...], int] = {}
        return cls(
            np.array([channel.slots for channel in channels], np.int64),
            np.array([0, *itertools.accumulate(len(channel.links) for channel in channels)], np.int64),
            np.array([link for channel in channels for link in channel.links], np.int64),
            np.array(limits, np.int64),
            np.array([kinds.setdefault((each.links, each.slots), len(kinds)) for each in channels], np.int64),
            taken,
        )

    def order(self, policy: str) -> Integers:
        """Demands by decreasing width ("db") or hops ("dl"); ties keep the input order."""
        return np.argsort(-(self.widths if policy == "db" else np.diff(self.offsets)), kind="stable")


def assign(
    routed: Routed, order: Integers, fit: str, tick: Tick = unwatched, /, window: int = 0, late_parcels: int = 0
) -> Integers:
    """The start of each demand's block, counted from 0, or BLOCKED where finite spectrum has no room.

    `window` defaults to the widest demand. With `late_parcels` = 1, parcel-fit's second pass takes any
    block that ends within the next parcel, instead of those that start within this one.
    """
    window = window or int(routed.widths.max(initial=1))
    heap, twins = _queues(routed.kinds[order])
    arrays: list[Any] = [*_workspace(routed), heap, twins, order, *routed[:4]]
    if not _compiled:
        arrays = [array.tolist() for array in arrays]
    loop = _compiled[0] if _compiled else _assign
    waiting, done = len(heap), 0
    while waiting:
        tick(done)
        waiting, served = loop(waiting, FITS[fit], window, late_parcels, *arrays)
        done += served
    return np.asarray(arrays[0], np.int64)


def compile_fitting() -> None:
    """Use the compiled loop from now on, which pays for loading numba from a few thousand demands in all."""
    if _compiled:
        return
    from instances.native.compiled import compiled, helper, prepare

    helper(_turn)  # here and not as a decorator, since that would import numba with this module
    loop, row = compiled(_assign), np.zeros(0, np.int64)
    with obtained_by(compile_here):  # another process would not know the helper
        prepare(loop, 0, 0, 0, 0, *[row] * 13)
    _compiled.append(loop)


def _queues(kinds: Integers) -> tuple[Integers, Integers]:
    """From each rank's kind: the first rank of every kind, sorted, and each rank's next of its kind, or 0."""
    by_kind = np.argsort(kinds, kind="stable")
    follows = kinds[by_kind[1:]] == kinds[by_kind[:-1]]
    twins, is_first = np.zeros(len(kinds), np.int64), np.ones(len(kinds), bool)
    twins[by_kind[:-1][follows]] = later = by_kind[1:][follows]
    is_first[later] = False
    return np.flatnonzero(is_first).astype(np.int64), twins


def _workspace(routed: Routed) -> tuple[Integers, ...]:
    # Made here, since numba takes seconds to compile allocation.
    reserved = np.array(list(map(len, routed.taken)) or 0, np.int64)
    per_link = np.bincount(routed.links, minlength=len(routed.limits)) + reserved
    bottoms = np.cumsum(per_link) - per_link
    cursors = bottoms[routed.links]
    starts = np.zeros(len(routed.widths), np.int64)
    lows, highs = np.empty((2, per_link.sum()), np.int64)
    for bottom, spans in zip(bottoms, routed.taken, strict=False):
        if spans:
            lows[bottom : bottom + len(spans)], highs[bottom : bottom + len(spans)] = zip(*spans, strict=True)
    return starts, bottoms + reserved, bottoms, cursors, lows, highs


def _turn(fit: int, start: int, width: int, window: int, late_parcels: int) -> int:
    if fit == _FIRST:
        return 0
    last = start + width - 1
    if fit == _SLIDING:
        return last + 1 - window if last >= window else 0
    if late_parcels and last >= window:
        return 2 * (last // window) - 1
    return 2 * (start // window) + (last // window > start // window)


def _assign(
    waiting: int,  # entries of the heap
    fit: int,
    window: int,
    late_parcels: int,
    starts: Integers,
    tops: Integers,  # link l's blocks are entries bottoms[l] to tops[l] of `lows` and `highs`, sorted
    bottoms: Integers,
    cursors: Integers,  # per hop: the blocks before this entry lie below the demand's start
    lows: Integers,
    highs: Integers,
    heap: Integers,  # turn × count + rank
    twins: Integers,
    order: Integers,
    widths: Integers,
    offsets: Integers,
    links: Integers,
    limits: Integers,
) -> tuple[int, int]:
    """Work for a while. Returns how many entries still wait, and how many demands were dealt with."""
    count, served = len(order), 0
    for _ in range(_VISITS):
        if not waiting:
            break
        rank = heap[0] % count
        demand = order[rank]
        start, width = starts[demand], widths[demand]
        first, stop = offsets[demand], offsets[demand + 1]
        hop, clear, blocked = first, 0, False
        while clear < stop - first:
            at = cursors[hop]
            while at < tops[links[hop]] and lows[at] < start + width:
                if highs[at] > start:
                    start, clear = highs[at], 0
                at += 1
            cursors[hop] = at
            blocked |= start + width > limits[links[hop]]
            clear += 1
            hop = hop + 1 if hop + 1 < stop else first
        starts[demand] = BLOCKED if blocked else start
        key = _turn(fit, start, width, window, late_parcels) * count + rank
        if blocked or key <= heap[0]:
            for hop in range(first, first if blocked else stop):
                at = tops[links[hop]]
                tops[links[hop]] += 1
                while at > bottoms[links[hop]] and lows[at - 1] > start:
                    lows[at], highs[at] = lows[at - 1], highs[at - 1]
                    at -= 1
                lows[at], highs[at] = start, start + width
            served += 1
            if twins[rank]:  # the next of its kind goes on from here
                twin = order[twins[rank]]
                starts[twin] = start
                for hop in range(first, stop):
                    cursors[offsets[twin] + hop - first] = cursors[hop]
                key += twins[rank] - rank
            else:
                waiting -= 1
                key = heap[waiting]
        parent = 0
        while 2 * parent + 1 < waiting:
            child = 2 * parent + 1
            if child + 1 < waiting and heap[child + 1] < heap[child]:
                child += 1
            if key <= heap[child]:
                break
            heap[parent], parent = heap[child], child
        heap[parent] = key
    return waiting, served
