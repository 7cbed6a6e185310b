"""The options of a demand on given routes: every way to cut them, to mix transponders and to choose lanes."""

import itertools
import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.problem import Channel, Option
from instances.model.reach import Reach, Signal, Signals
from instances.model.routes import MM_PER_KM, Route, route_map


class _Part(NamedTuple):
    """The channels that carry a demand over a part of its routes."""

    channels: tuple[Channel, ...]
    cost: int


class OptionMaker:
    """A *segment* is a stretch of a route between two transponders. Without regenerators it is the whole route."""

    def __init__(self, instance: Instance, reach: Reach) -> None:
        self._instance, self._reach = instance, reach
        self._routes = route_map(instance.network, instance.bidirectional)
        self._lanes = range(1, len(instance.lanes) + 1)
        position = instance.network.position
        self._sites = {position[node] for node in instance.regenerator_sites or instance.network.nodes}
        self._own_backup = instance.protection == "different-channel"
        # By the size of the demand, what is left of the route, and the regenerators that are left.
        self._counts: dict[tuple[object, ...], int] = {}
        self._parts: dict[tuple[object, ...], list[_Part]] = {}

    def options(self, demand: Demand, route: Route, backup: Route | None = None) -> list[Option]:
        """Where a route alone decides the channel, one per lane that reaches. Else the fewest slots come first."""
        if not self._keeps_to_max_km(demand, route, backup):
            return []
        if not self._instance.lists_channels:
            parts = self._on_segment(demand, route, backup)
        elif backup and self._own_backup:
            both = itertools.product(self._along(demand, route), self._along(demand, backup))
            parts = [_joined(*pair) for pair in both]
        else:
            parts = self._along(demand, route, backup)
        working, spare = self._routes.describe(route), backup and self._routes.describe(backup)
        spare_names, metres = (spare.names, working.metres + spare.metres) if spare else (None, working.metres)
        options = [Option(channels, working.names, spare_names, cost, metres) for channels, cost in parts]
        if self._instance.lists_channels:
            options.sort(key=lambda option: (option.load, len(option.channels), option.cost))
        return options

    def count(self, demand: Demand, route: Route, backup: Route | None = None) -> int:
        """How many `options` there are, without making them."""
        if not self._keeps_to_max_km(demand, route, backup):
            return 0
        if backup and self._own_backup:
            return self._count_along(demand, route) * self._count_along(demand, backup)
        return self._count_along(demand, route, backup)

    def _keeps_to_max_km(self, demand: Demand, *routes: Route | None) -> bool:
        if demand.max_km is None:
            return True
        most = round(demand.max_km * MM_PER_KM)
        return all(self._routes.describe(route).millimetres <= most for route in routes if route)

    def _cuts(self, route: Route, regenerators: int) -> list[int]:
        """The positions at which the first segment may end before the route does."""
        return [at for at in range(1, len(route) - 1) if route[at] in self._sites] if regenerators else []

    def _along(self, demand: Demand, route: Route, backup: Route | None = None, used: int = 0) -> list[_Part]:
        """`backup` is one that runs on the same channels, and `used` counts the regenerators before `route`."""
        key = (demand.gbps, demand.slots, route, backup, used)
        if key not in self._parts:
            parts = self._on_segment(demand, route, backup)
            for cut in self._cuts(route, self._instance.regenerators - used):
                if self._count_along(demand, route[cut:], None, used + 1) and (
                    firsts := self._on_segment(demand, route[: cut + 1])
                ):
                    rests = self._along(demand, route[cut:], None, used + 1)
                    parts += [_joined(*pair) for pair in itertools.product(firsts, rests)]
            self._parts[key] = parts
        return self._parts[key]

    def _count_along(self, demand: Demand, route: Route, backup: Route | None = None, used: int = 0) -> int:
        key = (demand.gbps, demand.slots, route, backup, used)
        if key not in self._counts:
            self._counts[key] = self._count_on_segment(demand, route, backup) + sum(
                self._count_on_segment(demand, route[: cut + 1])
                * self._count_along(demand, route[cut:], None, used + 1)
                for cut in self._cuts(route, self._instance.regenerators - used)
            )
        return self._counts[key]

    def _on_segment(self, demand: Demand, segment: Route, backup: Route | None = None) -> list[_Part]:
        names, links, _, _, impairment = self._routes.describe(segment)
        if backup:
            spare = self._routes.describe(backup)
            links, impairment = links + spare.links, max(impairment, spare.impairment)
        if not self._instance.transponders:
            return [
                _Part((self._channel(names, links, signal, lane),), signal.cost)
                for lane in self._lanes
                for (signal,) in self._reach.choices(demand, impairment, lane)
            ]
        return [
            _Part(
                tuple(self._channel(names, links, signal, lane) for signal, lane in placed),
                sum(signal.cost for signal in mix),
            )
            for mix in self._reach.choices(demand, impairment)
            for placed in self._on_lanes(mix)
        ]

    def _count_on_segment(self, demand: Demand, segment: Route, backup: Route | None = None) -> int:
        impairment = max(self._routes.describe(route).impairment for route in (segment, backup) if route)
        if not self._instance.transponders:
            return sum(len(self._reach.choices(demand, impairment, lane)) for lane in self._lanes)
        return sum(
            math.prod(math.comb(len(self._lanes) + equal - 1, equal) for equal in Counter(mix).values())
            for mix in self._reach.choices(demand, impairment)
        )

    def _on_lanes(self, mix: Signals) -> Iterator[list[tuple[Signal, int]]]:
        """Every way to give each signal a lane. Equal signals take theirs in rising order."""
        groups = Counter(mix)
        each = [itertools.combinations_with_replacement(self._lanes, equal) for equal in groups.values()]
        for choice in itertools.product(*each):
            yield [(signal, lane) for signal, lanes in zip(groups, choice, strict=True) for lane in lanes]

    def _channel(self, names: tuple[str, ...], links: tuple[int, ...], signal: Signal, lane: int) -> Channel:
        if lane > 1:
            offset = (lane - 1) * len(self._instance.network.links)
            links = tuple([offset + link for link in links])
        return Channel(links, signal.slots, names, signal.name, lane)


def _joined(first: _Part, second: _Part) -> _Part:
    return _Part(first.channels + second.channels, first.cost + second.cost)
