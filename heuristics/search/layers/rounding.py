"""Turns layers into a plan of the demands."""

import heapq
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from heuristics import variants
from heuristics.search.layers.program import Layer
from heuristics.search.tables import Tables
from instances.model.bundles import Bundle
from instances.model.problem import UNLIMITED, Block, Problem


@dataclass
class _Strip:
    """The slots that one option has in a run of adjacent layers."""

    start: float
    end: float


def plan_of(problem: Problem, bundles: Sequence[Bundle], tables: Tables, layers: Sequence[Layer]) -> list[Block]:
    """Deal each bundle's demands out to its strips, and place all demands by first-fit in the order of their starts."""
    strips = _strips(tables, layers)
    options = [own[0] for own in problem.options]
    starts = [0.0] * len(options)
    for bundle, first in zip(bundles, tables.arrays.first.tolist(), strict=False):
        own_strips = [
            (at, strip) for at in range(len(problem.options[bundle[0]])) for strip in strips.get(first + at, ())
        ]
        # A heap of strips by the slots that they lack, so the roomiest is first.
        # The narrow demands come last, and even out what the wide ones have left.
        rooms = sorted((strip.start - strip.end, strip.end, at) for at, strip in own_strips) or [(0.0, 0.0, 0)]
        for demand in sorted(bundle, key=lambda demand: -options[demand].slots):
            lack, end, at = rooms[0]
            options[demand] = option = problem.options[demand][at]
            heapq.heapreplace(rooms, (lack + option.slots, end, at))
            # A block on one link fits almost any hole.
            starts[demand] = end + lack if len(option.links) > 1 else UNLIMITED - option.slots
    return variants.first_fit(options, sorted(range(len(options)), key=starts.__getitem__), problem.link_count)


def _strips(tables: Tables, layers: Sequence[Layer]) -> dict[int, list[_Strip]]:
    """By option."""
    strips: dict[int, list[_Strip]] = {}
    height = 0.0
    for layer in _stacked(tables, layers):
        for option in layer.options:
            own = strips.setdefault(option, [])
            if not own or own[-1].end < height:
                own.append(_Strip(height, height))
            own[-1].end = height + layer.thickness
        height += layer.thickness
    return strips


def _stacked(tables: Tables, layers: Sequence[Layer]) -> Iterator[Layer]:
    """By rank. Within a rank, the next is the one that continues most long routes, so that strips are few and wide."""
    further_hops = (tables.arrays.hops - 1).tolist()
    below: frozenset[int] = frozenset()

    def likeness(layer: Layer) -> int:
        return sum(further_hops[option] for option in layer.options & below)

    for rank in sorted({layer.rank for layer in layers}):
        waiting = [layer for layer in layers if layer.rank == rank]
        while waiting:
            layer = max(waiting, key=likeness)
            waiting.remove(layer)
            below = layer.options
            yield layer
