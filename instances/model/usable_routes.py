"""Lists the simple routes of a demand, and drops a beginning as soon as no way to go on could serve it.

A beginning is dropped if the route would be out of reach, if it would take too many slots, or if its links have no
free block in common. Each test only drops what is certain to fail, so a route that is listed may still have no option.
"""

from collections.abc import Iterator
from functools import cache, cached_property
from typing import NamedTuple

from instances.model.compiler import Compiler
from instances.model.routes import MM_PER_KM, Route, Router
from instances.model.spectrum import gaps

_WIDEST_BLOCK = 1024  # a wider one is only asked for so many free slots
_MOST_BITS = 2**16  # of a set of slots over all lanes; with more, free blocks are not looked at


class _Need(NamedTuple):
    """What a demand takes at least on each hop."""

    slots: int  # of all its channels together
    block: int  # of its widest channel


class _Beginning(NamedTuple):
    route: Route
    passed: int  # its nodes, one bit each
    millimetres: int
    impairment: int
    free: int  # the slots that all its links have free, one bit each


class UsableRoutes:
    def __init__(self, compiler: Compiler) -> None:
        self._compiler, self._routes = compiler, compiler.routes
        self._onward: list[list[int]] = [[] for _ in range(self._routes.node_count)]
        self._before = [0] * self._routes.node_count  # per node, those with a hop to it, one bit each
        for tail, head in self._routes.links:
            self._onward[tail].append(head)
            self._before[head] |= 1 << tail
        self._hops_to = cache(self._fewest_hops)

    def of(self, demand: int, most_load: int) -> Iterator[Route | None]:
        """In no fixed order, the routes whose hops × slots may be `most_load` at most.

        None stands for a step that has found none, so that the caller can count the work and watch the clock.
        """
        compiler, routes = self._compiler, self._routes
        size, (source, target) = compiler.instance.demands[demand], compiler.ends[demand]
        most_millimetres = None if size.max_km is None else round(size.max_km * MM_PER_KM)
        hops_left, free_on = self._hops_to(target), self._free_slots
        need_at = cache(lambda impairment: self._need(demand, impairment))
        waiting = [_Beginning((source,), 1 << source, 0, 0, -1)]
        while waiting:
            route, passed, millimetres, impairment, free = waiting.pop()
            connected = self._connected(target, passed)
            for node in self._onward[route[-1]]:
                if not connected >> node & 1:
                    continue
                hop = route[-1], node
                length, impaired = millimetres + routes.millimetres[hop], impairment + routes.impairments[hop]
                if most_millimetres is not None and length + routes.least("km", node, target) > most_millimetres:
                    continue
                need = need_at(impaired + routes.least("impairment", node, target))
                if need is None or (len(route) + hops_left[node]) * need.slots > most_load:
                    continue
                still_free = free & free_on[hop] if free_on else free
                if free_on and not _has_block(still_free, min(need.block, _WIDEST_BLOCK)):
                    continue
                if node == target:
                    yield (*route, node)
                else:
                    waiting.append(_Beginning((*route, node), passed | 1 << node, length, impaired, still_free))
            yield None

    def _need(self, demand: int, impairment: int) -> _Need | None:
        """On any route that is at least so impaired; None if all are out of reach."""
        compiler = self._compiler
        if compiler.instance.regenerators:  # they make up for any length
            narrowest = compiler.narrowest[demand]
            return None if narrowest is None else _Need(narrowest, 1)
        mixes = compiler.reach.on_any_lane(compiler.instance.demands[demand], impairment)
        if not mixes:
            return None
        slots = min(sum(signal.slots for signal in mix) for mix in mixes)
        # A longer route may have a mix that is of no use on this one, so with several channels any may be narrow.
        return _Need(slots, slots if compiler.instance.channels == 1 else 1)

    @cached_property
    def _free_slots(self) -> dict[tuple[int, int], int] | None:
        """Per hop, the free slots of all lanes end to end, with a taken one between two lanes.

        None if they say nothing: without reservations, or where a regenerator may change the slots.
        """
        compiler, count = self._compiler, len(self._compiler.instance.network.links)
        if not compiler.taken or compiler.instance.regenerators:
            return None
        # A block above every reservation could as well lie just on top of them.
        top = max((spans[-1][1] for spans in compiler.taken if spans), default=0) + _WIDEST_BLOCK
        top = min(top, max(compiler.limits))
        if (top + 1) * len(compiler.lanes) > _MOST_BITS:
            return None
        by_link = [0] * count
        for position, (spans, limit) in enumerate(zip(compiler.taken, compiler.limits, strict=True)):
            lane, link = divmod(position, count)
            for low, high in gaps(spans, min(top, limit)):
                by_link[link] |= ((1 << high) - (1 << low)) << lane * (top + 1)
        return {hop: by_link[links[0]] & by_link[links[-1]] for hop, links in self._routes.links.items()}

    def _connected(self, target: int, passed: int) -> int:
        """The nodes from which a route leads to the target and avoids those passed, one bit each."""
        reached = fresh = 1 << target
        while fresh:
            node = fresh.bit_length() - 1
            found = self._before[node] & ~(reached | passed)
            reached |= found
            fresh = (fresh & ~(1 << node)) | found
        return reached

    def _fewest_hops(self, target: int) -> dict[int, int]:
        router = Router(self._routes.node_count, dict.fromkeys(self._routes.links, 1))
        return router.distances(target)


def _has_block(free: int, width: int) -> bool:
    """Whether so many adjacent bits are set.

    >>> _has_block(0b1101110, 3), _has_block(0b1101110, 4)
    (True, False)
    """
    known = 1  # each bit that is left begins a block of this width
    while known < width:
        step = min(known, width - known)
        free &= free >> step
        known += step
    return free != 0
