"""The blocks on each link, for the hot loop: putting them in, lifting them out and finding gaps between them.

A *grid* is a tuple of pointers: the channels' `widths`, `offsets` and `links`, the links' `bottoms` and `tops`, and
the blocks' `lows`, `highs` and `owners`. Link l's blocks are the entries `bottoms[l]` to `tops[l]`, lowest first.
"""

import math
from typing import Any

from instances.native.chance import draw, uniform
from instances.native.compiled import inlined

NO_GAP = -1


@inlined
def put(grid: Any, demand: int, channel: int, start: int) -> int:
    """Returns by how much the links rise."""
    widths, offsets, links, bottoms, tops, lows, highs, owners = grid
    rise = 0
    for hop in range(offsets[channel], offsets[channel + 1]):
        link = links[hop]
        at = tops[link]
        rise += max(0, start + widths[channel] - (highs[at - 1] if at > bottoms[link] else 0))
        tops[link] += 1
        while at > bottoms[link] and lows[at - 1] > start:
            lows[at], highs[at], owners[at] = lows[at - 1], highs[at - 1], owners[at - 1]
            at -= 1
        lows[at], highs[at], owners[at] = start, start + widths[channel], demand
    return rise


@inlined
def lift(grid: Any, demand: int, first: int, stop: int) -> int:
    """Take out a demand's channels `first` to `stop`, which are all that it has. Returns by how much the links sink."""
    _, offsets, links, bottoms, tops, lows, highs, owners = grid
    fall = 0
    for hop in range(offsets[first], offsets[stop]):
        link = links[hop]
        tops[link] -= 1
        at = last = tops[link]
        fall += highs[last]
        while owners[at] != demand:
            at -= 1
        for place in range(at, last):
            lows[place], highs[place], owners[place] = lows[place + 1], highs[place + 1], owners[place + 1]
        fall -= highs[last - 1] if last > bottoms[link] else 0
    return fall


@inlined
def largest_gap(grid: Any, link: int, low: int, high: int, ceiling: int) -> int:
    """Of those that meet the slots from `low` to `high`."""
    _, _, _, bottoms, tops, lows, highs, _ = grid
    largest, floor, block = 0, 0, bottoms[link]
    while block < tops[link] and floor < high:
        if lows[block] > low:
            largest = max(largest, lows[block] - floor)
        floor = highs[block]
        block += 1
    return max(largest, ceiling - floor) if floor < high else largest


@inlined
def best_gap(grid: Any, cursors: Any, chance: Any, channel: int, ceiling: int, stacking: bool) -> tuple[int, float]:
    """A start for the channel or NO_GAP, and how bad it is: the links' rise if `stacking`, else 0 to 2 for its fit."""
    widths, offsets, links, bottoms, tops, lows, highs, _ = grid
    width, first, stop = widths[channel], offsets[channel], offsets[channel + 1]
    for hop in range(first, stop):
        cursors[links[hop]] = bottoms[links[hop]]
    start, best, least = 0, NO_GAP, math.inf
    while start + width <= ceiling:
        hop, clear = first, 0
        while clear < stop - first and start + width <= ceiling:
            at, top = cursors[links[hop]], tops[links[hop]]
            while at < top and lows[at] < start + width:
                if highs[at] > start:
                    start, clear = highs[at], 0
                at += 1
            cursors[links[hop]], clear = at, clear + 1
            hop = hop + 1 if hop + 1 < stop else first
        if start + width > ceiling:
            break
        # How many links have a block that touches the gap from below, and from above.
        end, below, above, rise = ceiling, 0, 0, 0
        for hop in range(first, stop):
            link = links[hop]
            at = cursors[link]
            floor, roof = highs[at - 1] if at > bottoms[link] else 0, lows[at] if at < tops[link] else ceiling
            if floor == start:
                below += 1
            if roof < end:
                end, above = roof, 1
            elif roof == end:
                above += 1
            if at == tops[link]:
                rise += start + width - floor
        if stacking:
            return start, rise + start / (start + width)
        # Blocks that touch their neighbours, in gaps that they fill, leave the rest of the spectrum in one piece.
        score = 1.5 - 0.5 * max(below, above) / (stop - first) - width / (end - start) + 0.5 * uniform(chance)
        if score < least:
            best, least = start if below + draw(chance, 2) > above else end - width, score
        start = end
    return best, least
