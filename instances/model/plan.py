"""Plans as users see them: lightpaths with node names and slots that count from 1."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

from instances.errors import count
from instances.model.instance import Instance
from instances.model.problem import Block
from instances.model.tuples import PublicTuple, item, required_item


class PlacedChannel(NamedTuple):
    """One transparent signal of a lightpath. `modulation` names its format or transponder."""

    route: tuple[str, ...]
    first_slot: int
    slots: int
    modulation: str | None = None
    lane: int = 1

    @property
    def last_slot(self) -> int:
        return self.first_slot + self.slots - 1


class Lightpath(PublicTuple):
    """A route and its slots for the demand at position `demand` (from 0) of the instance.

    It unpacks into `demand, route, first_slot, slots, modulation`. With several lanes or protection, `lane` (the core
    or band, from 1) and `backup_route` follow. With transponders, regenerators or different-channel protection,
    `channels` comes last, and the slots, modulation and lane before it are those of the first channel.

    >>> Lightpath(0, ("a", "b"), first_slot=3, slots=2).channels
    (PlacedChannel(route=('a', 'b'), first_slot=3, slots=2, modulation=None, lane=1),)
    """

    __slots__ = ()
    _names = ("demand", "route", "first_slot", "slots", "modulation", "lane", "backup_route", "channels")
    _shortest = 5
    __match_args__ = ("demand", "route", "first_slot", "slots", "modulation")

    demand: int = required_item(0)
    route: tuple[str, ...] = required_item(1)
    first_slot: int = required_item(2)
    slots: int = required_item(3)
    modulation: str | None = required_item(4)
    lane: int = item(5, default=1)
    backup_route: tuple[str, ...] | None = item(6)
    listed_channels: tuple[PlacedChannel, ...] = item(7, default=())

    def __new__(
        cls,
        demand: int,
        route: tuple[str, ...],
        first_slot: int,
        slots: int,
        modulation: str | None = None,
        lane: int | None = None,
        backup_route: tuple[str, ...] | None = None,
        channels: Iterable[PlacedChannel] = (),
    ) -> Self:
        values: tuple[object, ...] = (demand, route, first_slot, slots, modulation)
        if lane is not None or backup_route or channels:
            values += (1 if lane is None else lane, backup_route)
        if channels:
            values += (tuple(PlacedChannel(*channel) for channel in channels),)
        return tuple.__new__(cls, values)

    @classmethod
    def of_channels(
        cls,
        demand: int,
        route: tuple[str, ...],
        backup_route: tuple[str, ...] | None,
        channels: Sequence[PlacedChannel],
    ) -> Self:
        return cls(demand, route, *channels[0][1:], backup_route, channels)

    @property
    def channels(self) -> tuple[PlacedChannel, ...]:
        """Under dedicated protection, each also takes its slots on the backup route."""
        return self.listed_channels or (PlacedChannel(*self[1:6]),)

    @property
    def source(self) -> str:
        return self.route[0]

    @property
    def target(self) -> str:
        return self.route[-1]

    @property
    def last_slot(self) -> int:
        return self.first_slot + self.slots - 1


class Unserved(NamedTuple):
    demand: int
    reason: str


@dataclass(frozen=True, repr=False)
class Plan:
    """Lightpaths in demand order, and the demands left without one. The checker says whether it is valid."""

    instance: Instance
    lightpaths: tuple[Lightpath, ...]
    unserved: tuple[Unserved, ...] = ()

    def __repr__(self) -> str:
        unserved = f", {len(self.unserved)} unserved" if self.unserved else ""
        return f"<Plan for {self.instance.name}: {count(len(self.lightpaths), 'lightpath')}{unserved}>"

    def routes_of(self, lightpath: Lightpath, channel: PlacedChannel) -> tuple[tuple[str, ...], ...]:
        """Those on which a channel takes its slots: its own and, under dedicated protection, the backup route."""
        if lightpath.backup_route and self.instance.protection == "dedicated":
            return channel.route, lightpath.backup_route
        return (channel.route,)

    def links_of(self, lightpath: Lightpath, channel: PlacedChannel | None = None) -> Iterator[int]:
        """The links that a valid lightpath takes, or one of its channels, numbered as in `Channel.links`."""
        index, both_ways = self.instance.network.link_index, self.instance.bidirectional
        for each in lightpath.channels if channel is None else (channel,):
            offset = (each.lane - 1) * len(index)
            for route in self.routes_of(lightpath, each):
                for hop in itertools.pairwise(route):
                    yield offset + index[hop]
                    if both_ways:
                        yield offset + index[hop[::-1]]


def lightpath_of(instance: Instance, demand: int, block: Block) -> Lightpath:
    """In the shape that users expect for this instance."""
    option = block.option
    if instance.lists_channels:
        channels = [
            PlacedChannel(channel.route, start + 1, channel.slots, channel.modulation, channel.lane)
            for channel, start in block.spans()
        ]
        return Lightpath.of_channels(demand, option.route, option.backup_route, channels)
    lane = option.lane if len(instance.lanes) > 1 else None
    return Lightpath(demand, option.route, block.start + 1, option.slots, option.modulation, lane, option.backup_route)


def plan_from_blocks(instance: Instance, blocks: Sequence[Block | str]) -> Plan:
    """Turn an algorithm's answer into a plan. Text in place of a block is why a demand is unserved."""
    lightpaths, unserved = [], []
    for demand, block in enumerate(blocks):
        if isinstance(block, str):
            unserved.append(Unserved(demand, block))
        elif not block.option.channels:
            unserved.append(Unserved(demand, "the plan leaves it no room"))
        else:
            lightpaths.append(lightpath_of(instance, demand, block))
    return Plan(instance, tuple(lightpaths), tuple(unserved))
