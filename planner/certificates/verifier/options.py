"""The ways to carry a demand on given routes: every place for regenerators, mix of transponders and choice of lanes."""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

from .instance import Demand, Instance, Route, Routes


class Channel(NamedTuple):
    """A block of this width, in the same slots on all these links. Each lane has its own copy of the links."""

    links: tuple[int, ...]  # sorted
    width: int


Option = tuple[Channel, ...]  # one way to serve a demand


def load_of(option: Option) -> int:
    return sum(len(links) * width for links, width in option)


class Carrier(NamedTuple):
    """The channels that carry a demand over its routes, or over a part of them."""

    channels: Option
    cost: int


class Carriers:
    """A *segment* is a stretch of a route between two transponders. Without regenerators it is the whole route."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._known: dict[object, list[Carrier]] = {}

    def on(self, demand: Demand, routes: Routes) -> list[Carrier]:
        instance = self._instance
        if max(map(instance.length, routes)) > demand.reach:
            return []
        if instance.protection == "dedicated":
            return self._on_segment(demand, routes)
        each = [self._along(demand, route, instance.regenerators) for route in routes]
        return list(self._joined(*each)) if instance.protected else each[0]

    def _along(self, demand: Demand, route: Route, regenerators: int) -> list[Carrier]:
        key = (demand.gbps, demand.slots, route, regenerators)
        if key not in self._known:
            found = self._on_segment(demand, (route,))
            for cut in range(1, len(route) - 1) if regenerators else ():
                if route[cut] in self._instance.sites and (firsts := self._on_segment(demand, (route[: cut + 1],))):
                    found += self._joined(firsts, self._along(demand, route[cut:], regenerators - 1))
            self._instance.budget.keep(300 + 8 * len(route))
            self._known[key] = found
        return self._known[key]

    def _joined(self, firsts: list[Carrier], seconds: list[Carrier]) -> Iterator[Carrier]:
        for first, second in itertools.product(firsts, seconds):
            self._instance.budget.keep(200 + 16 * (len(first.channels) + len(second.channels)))
            yield Carrier(first.channels + second.channels, first.cost + second.cost)

    def _on_segment(self, demand: Demand, routes: Routes) -> list[Carrier]:
        """Under dedicated protection a channel runs on both routes, and the worse of them decides its format."""
        instance, found = self._instance, []
        lanes, impairment = range(instance.lane_count), max(map(instance.impairment, routes))
        links = [instance.links_of(routes, lane) for lane in lanes]
        for lane in lanes:
            for widths, cost in instance.formats.mixes(demand.gbps, demand.slots, lane, impairment):
                for others in itertools.product(lanes, repeat=len(widths) - 1):  # transponders suit every lane
                    instance.budget.check_time()
                    placed = list(zip(widths, (lane, *others), strict=True))
                    if placed == sorted(placed, reverse=True):  # equally wide channels need no second order
                        instance.budget.keep(200 + (100 + 40 * len(links[0])) * len(widths))
                        found.append(Carrier(tuple(Channel(links[on], width) for width, on in placed), cost))
        return found
