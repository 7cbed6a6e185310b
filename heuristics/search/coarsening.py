"""Bundles of demands at several levels, and the way from a plan of one level to the next."""

import heapq
import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from heuristics import variants
from heuristics.search.tables import in_units
from instances.model.bundles import bundled
from instances.model.problem import UNLIMITED, Block, Option, Placement, Problem

_BUNDLES_PER_LINK = 6  # a link with a limit has room for so many of the widest bundles
# Parts of unequal size pack better than halves, since the small ones fill the holes between the large.
_SPLIT_RATIO = 4
_LOOSE_WEIGHT = 1.05  # loose demands count a little wider, as they will not fit every hole
_MEAN_HEIGHT = 3000  # at most, in units of slots, so that the annealer's narrow lanes hold every height


class Place(NamedTuple):
    option: int  # its position among those of the demand or bundle
    start: int  # in slots


class Level:
    """A problem whose demands are bundles. Widths are rounded up to a `unit` of slots, and limits are rounded down.

    Demands that are in no bundle are *loose*: they only add load to a link, until unpacking puts them into its holes.
    """

    def __init__(self, original: Problem, bundles: list[list[int]]) -> None:
        self._original, self.bundles = original, bundles
        exact = bundled(original, bundles)
        self.unit = unit = math.ceil(sum(exact.least_loads) / original.link_count / _MEAN_HEIGHT)
        self.problem = in_units(exact, unit)
        in_bundles = set(itertools.chain.from_iterable(bundles))
        self._loose = [demand for demand in range(len(original.options)) if demand not in in_bundles]
        loads = [0] * original.link_count
        for demand in self._loose:
            option = original.options[demand][0]
            loads[option.links[0]] += option.slots
        self.loose_loads = [round(_LOOSE_WEIGHT * load / unit) for load in loads]

    @classmethod
    def coarsest(cls, original: Problem, bundles: list[list[int]], fewest: int) -> "Level":
        """The largest `bundles`, split until there are at least so many, if there are as many demands."""
        bundles = [bundle for bundle in bundles if not _is_loose(original, bundle)] or bundles
        return cls(original, _split(original, bundles, fewest))

    def finer(self, count: int, placement: Placement) -> tuple["Level", list[Block]]:
        """The level with so many bundles, and this plan on it."""
        places, level = self._places(placement), Level(self._original, _split(self._original, self.bundles, count))
        own = [places[bundle[0]] for bundle in level.bundles]
        options = [options[place.option] for options, place in zip(level.problem.options, own, strict=True)]
        return level, _lowered(options, own, level.problem.link_count)

    def unpacked(self, placement: Placement) -> list[Block]:
        """The plan of the demands, each on its lowest free block. Only loose demands can make a link higher."""
        places = self._places(placement)
        options = [options[place.option] for options, place in zip(self._original.options, places, strict=True)]
        return _lowered(options, places, self._original.link_count)

    def _places(self, placement: Placement) -> list[Place]:
        """Per demand. Those of a bundle lie side by side."""
        places = [Place(0, 0)] * len(self._original.options)
        for demand in self._loose:
            places[demand] = Place(0, UNLIMITED - self._original.options[demand][0].slots)  # last, the widest first
        for bundle, options, block in zip(self.bundles, self.problem.options, placement, strict=True):
            option, start = options.index(block.option), block.start * self.unit
            for demand in bundle:
                places[demand] = Place(option, start)
                start += self._original.options[demand][option].slots
        return places


def _is_loose(problem: Problem, bundle: list[int]) -> bool:
    """Several demands on one link can fill any of its holes, which a bundle of them could not."""
    first = problem.options[bundle[0]][0]
    if len(bundle) == 1 or len(first.links) > 1 or len(problem.lanes) > 1 or problem.ceiling(first) != UNLIMITED:
        return False
    # On a very long link, a detour may take fewer slots.
    return all(problem.options[demand][0].load == problem.least_loads[demand] for demand in bundle)


def _lowered(options: Sequence[Option], places: Sequence[Place], link_count: int) -> list[Block]:
    return variants.first_fit(options, sorted(range(len(places)), key=lambda at: places[at].start), link_count)


def _split(problem: Problem, bundles: list[list[int]], count: int) -> list[list[int]]:
    """Split the heaviest bundle until there are so many, and every bundle that is wide beside its links' limits."""
    loads = problem.least_loads

    def entry(bundle: list[int]) -> tuple[float, list[int]]:
        """Sorts first if it is most in need of splitting."""
        if len(bundle) == 1:
            return 0, bundle
        width = sum(problem.options[demand][0].slots for demand in bundle)
        if width * _BUNDLES_PER_LINK > problem.ceiling(problem.options[bundle[0]][0]):
            return -math.inf, bundle
        return -sum(loads[demand] for demand in bundle), bundle

    heap = sorted(entry(sorted(bundle, key=lambda demand: -loads[demand])) for bundle in bundles)
    while heap[0][0] == -math.inf or (len(heap) < count and heap[0][0] < 0):
        for part in _in_two(heapq.heappop(heap)[1], loads):
            heapq.heappush(heap, entry(part))
    return sorted(bundle for _, bundle in heap)


def _in_two(bundle: list[int], loads: Sequence[int]) -> tuple[list[int], list[int]]:
    """A large and a small part of a bundle of several demands, which are listed heaviest first."""
    large: list[int] = []
    small: list[int] = []
    large_load = small_load = 0
    for demand in bundle:
        half = loads[demand] / 2
        if (small_load + half) * _SPLIT_RATIO < large_load + half:
            small.append(demand)
            small_load += loads[demand]
        else:
            large.append(demand)
            large_load += loads[demand]
    if not small:
        small.append(large.pop())
    return large, small
