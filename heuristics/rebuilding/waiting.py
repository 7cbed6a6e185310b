"""Finds the demands that are left out, and for which a move may have made room."""

from typing import Any, NamedTuple

import numpy as np

from heuristics.option_arrays import Integers, OptionArrays, Reals
from heuristics.rebuilding.grid import largest_gap
from instances.native.compiled import inlined

_DETOUR = 1.5  # an option is listed if it is charged at most so many times the least of its demand's


class Waiting(NamedTuple):
    """The promising options of all demands, link by link. Demands with the same options and worth are of one *kind*."""

    first: Integers  # link l has the entries first[l] to first[l + 1], the narrowest first
    widths: Integers  # per entry: of the option's channel on that link
    options: Integers  # per entry
    demands: Integers  # per entry
    kinds: Integers  # per demand


def listed(arrays: OptionArrays, charges: Reals) -> Waiting:
    choices, problem = arrays.choices, arrays.problem
    options, widths = arrays.by_hop()
    kept = np.flatnonzero((charges <= _DETOUR * arrays.least(charges)[arrays.owners])[options])
    kept = kept[np.lexsort((widths[kept], choices.links[kept]))]
    first = np.searchsorted(choices.links[kept], np.arange(problem.link_count + 1))
    numbers: dict[object, int] = {}
    worth = problem.worth or [0] * len(problem.options)
    kinds = [numbers.setdefault(key, len(numbers)) for key in zip(problem.options, worth, strict=True)]
    columns = first, widths[kept], options[kept], arrays.owners[options[kept]], kinds
    return Waiting(*(np.asarray(column, np.int64) for column in columns))


class Zone(NamedTuple):
    """The slots that a move has cleared, on any link."""

    move: int
    low: int
    high: int
    tallest: int  # the highest slot of any link


@inlined
def room_on(grid: Any, link: int, zone: Zone, work: Any) -> Any:
    """The largest gap of a link that meets the zone. It is measured once a move."""
    if work.measured_at[link] != zone.move:
        work.measured_at[link] = zone.move
        work.rooms[link] = largest_gap(grid, link, zone.low, zone.high, zone.tallest)
    return work.rooms[link]


@inlined
def may_fit(grid: Any, first: int, stop: int, zone: Zone, work: Any) -> bool:
    """Whether an option of one channel has room in the zone on each link. Further channels may lie anywhere."""
    widths, offsets, links = grid[:3]
    hop = offsets[first]
    while hop < offsets[stop] and stop == first + 1:
        if room_on(grid, links[hop], zone, work) < widths[first]:
            return False
        hop += 1
    return True


@inlined
def entries_that_fit(waiting: Any, link: int, room: int) -> Any:
    """How many entries of a link are at most so wide."""
    low, high = waiting.first[link], waiting.first[link + 1]
    while low < high:
        middle = (low + high) // 2
        if waiting.widths[middle] <= room:
            low = middle + 1
        else:
            high = middle
    return low - waiting.first[link]
