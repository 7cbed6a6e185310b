"""What the algorithms see: options per demand, link limits and an objective."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from instances.model.objectives import OBJECTIVES, OptionSum
from instances.model.pickling import PickledAsFields
from instances.model.spectrum import Span

UNLIMITED = 2**40


class Channel(NamedTuple):
    """One transparent signal, which needs one block of slots.

    Attributes:
        links: Positions in `instance.network.links` of every link that it takes; under dedicated protection, those
            of both routes. Each further lane has a copy of the links: lane 2 adds their number to every position.
        slots: The width of its block, guard band included.
        route: Node names, from its transmitter to its receiver.
        modulation: Its format or transponder; None for a demand with a fixed number of slots.
        lane: The core or band, from 1.
    """

    links: tuple[int, ...]
    slots: int
    route: tuple[str, ...] = ()
    modulation: str | None = None
    lane: int = 1


class Option:
    """One way to serve a demand: channels, each of which finds its slots on its own. It is never changed.

    An option of one channel also has that channel's `links`, `slots`, `modulation` and `lane`. An option of several
    has none of them, so that an algorithm for one channel fails on it instead of giving a wrong answer.

    Attributes:
        route: Node names, from the demand's source to its target.
        cost: Of its transponders, in thousandths.
        metres: The length of its route and backup route together.
        load: Slots taken on all links together: Σ hops × width.
    """

    __slots__ = (
        "_hash", "backup_route", "channels", "cost", "lane", "links", "load", "metres", "modulation", "route", "slots",
    )  # fmt: skip

    def __init__(
        self,
        channels: tuple[Channel, ...],
        route: tuple[str, ...] = (),
        backup_route: tuple[str, ...] | None = None,
        cost: int = 0,
        metres: int = 0,
    ) -> None:
        self.channels, self.route, self.backup_route = channels, route, backup_route
        self.cost, self.metres = cost, metres
        self._hash = hash(channels)
        if len(channels) > 1:
            self.load = sum([len(channel.links) * channel.slots for channel in channels])
        else:
            self.links, self.slots, _, self.modulation, self.lane = channels[0] if channels else Channel((), 0)
            self.load = len(self.links) * self.slots

    @classmethod
    def on(cls, links: tuple[int, ...], slots: int) -> "Option":
        """One channel on these links, with no names.

        >>> Option.on((0, 1), 3).load
        6
        """
        return cls((Channel(links, slots),))

    def with_channels(self, channels: tuple[Channel, ...]) -> "Option":
        return Option(channels, self.route, self.backup_route, self.cost, self.metres)

    @property
    def hops(self) -> int:
        """Of its route and backup route together."""
        working = max(len(self.route) - 1, 0)
        return working + len(self.backup_route) - 1 if self.backup_route else working

    @property
    def channel_count(self) -> int:
        return len(self.channels)

    @property
    def widest(self) -> int:
        """The width of its widest channel."""
        return max([channel.slots for channel in self.channels], default=0)

    @property
    def link_loads(self) -> dict[int, int]:
        """The slots that it takes on each of its links."""
        loads: dict[int, int] = {}
        for channel in self.channels:
            for link in channel.links:
                loads[link] = loads.get(link, 0) + channel.slots
        return loads

    def _fields(self) -> tuple[Any, ...]:
        return self.channels, self.route, self.backup_route, self.cost, self.metres

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Option) and self._hash == other._hash and self._fields() == other._fields()

    def __hash__(self) -> int:
        return self._hash

    def __reduce__(self) -> tuple[Any, ...]:
        return Option, self._fields()  # the hash of text differs between processes

    def __repr__(self) -> str:
        return f"Option{self._fields()!r}"


LEFT_OUT = Option(())  # for throughput, every demand's last option


class Block(NamedTuple):
    """An option placed in the spectrum: its first channel `start` slots above the bottom, and the others likewise."""

    option: Option
    start: int
    later_starts: tuple[int, ...] = ()

    @classmethod
    def at(cls, option: Option, starts: Sequence[int]) -> "Block":
        """With a start for each channel."""
        return cls(option, starts[0] if starts else 0, tuple(starts[1:]))

    def spans(self) -> Iterator[tuple[Channel, int]]:
        """Each channel with its start."""
        return zip(self.option.channels, (self.start, *self.later_starts), strict=False)

    @property
    def end(self) -> int:
        """The highest slot that it takes."""
        if self.later_starts:
            return max(start + channel.slots for channel, start in self.spans())
        return self.start + self.option.slots


Placement = Sequence[Block]  # one block per demand, in demand order


@dataclass(frozen=True)
class Problem(PickledAsFields):
    """Each lane of a link counts as a link. The value of a plan is its cost, which is always minimised."""

    options: tuple[tuple[Option, ...], ...]
    limits: tuple[int, ...]  # slots per link, or UNLIMITED
    objective: str = "capacity"
    taken: tuple[tuple[Span, ...], ...] = ()  # per link, its reserved slots; empty if no link has any
    worth: tuple[int, ...] = ()  # per demand, for throughput
    lanes: tuple[int, ...] = (1,)  # per lane, the first lane that is identical to it
    cost_step: int = 1  # for a sum over options, see `OptionSum.step`

    @property
    def link_count(self) -> int:
        return len(self.limits)

    @property
    def option_count(self) -> int:
        return sum(map(len, self.options))

    @cached_property
    def least_loads(self) -> list[int]:
        return [min(option.load for option in options) for options in self.options]

    @cached_property
    def most_channels(self) -> int:
        """Of any option."""
        return max((len(option.channels) for options in self.options for option in options), default=0)

    @cached_property
    def stacked_height(self) -> int:
        """No block of a plan lies higher once each rests on another, on reserved slots or on the bottom."""
        widths = (
            max((sum([channel.slots for channel in option.channels]) for option in options), default=0)
            for options in self.options
        )
        return max(self.floors) + sum(widths)

    @property
    def sums_options(self) -> bool:
        """Whether the value of a plan is 1 plus the `cost` of each demand's option, wherever its blocks lie."""
        return OBJECTIVES[self.objective].sums_options

    def cost(self, demand: int, option: Option) -> int:
        """What an option adds to the value, if that is a sum over options."""
        if isinstance(objective := OBJECTIVES[self.objective], OptionSum):
            return int(getattr(option, objective.attribute)) // self.cost_step
        return 0 if option.channels else self.worth[demand]

    @cached_property
    def costs(self) -> list[list[int]]:
        """The `cost` of each option."""
        return [[self.cost(demand, option) for option in options] for demand, options in enumerate(self.options)]

    @cached_property
    def floors(self) -> list[int]:
        """The last reserved slot of each link."""
        return [spans[-1][1] if spans else 0 for spans in self.taken] or [0] * self.link_count

    @cached_property
    def reserved_loads(self) -> list[int]:
        return [sum(high - low for low, high in spans) for spans in self.taken] or [0] * self.link_count

    def ceiling(self, channel: Channel | Option) -> int:
        """The highest slot that all of a channel's links have."""
        return min((self.limits[link] for link in channel.links), default=0)

    def fits(self, block: Block) -> bool:
        """Whether it keeps to the links' limits."""
        return all(start + channel.slots <= self.ceiling(channel) for channel, start in block.spans())

    def heights(self, placement: Placement) -> list[int]:
        """The last used slot of each link."""
        heights = list(self.floors)
        for block in placement:
            for channel, start in block.spans():
                end = start + channel.slots
                for link in channel.links:
                    if end > heights[link]:
                        heights[link] = end
        return heights

    def value(self, placement: Placement) -> int:
        if self.sums_options:
            return 1 + sum(self.cost(demand, block.option) for demand, block in enumerate(placement))
        heights = self.heights(placement)
        return sum(heights) if self.objective == "capacity" else max(heights)

    def below(self, value: int | None) -> "Problem":
        """Keep the options that a plan better than `value` can use. A demand may be left with none."""
        if value is None or not all(self.options):
            return self
        if self.objective == "max-slot":
            kept = [[option for option in options if option.widest < value] for options in self.options]
        elif self.sums_options:
            cheapest = list(map(min, self.costs))
            spare = value - 2 - sum(cheapest)
            kept = [
                [option for option, cost in zip(options, costs, strict=True) if cost - least <= spare]
                for options, costs, least in zip(self.options, self.costs, cheapest, strict=True)
            ]
        else:
            spare = value - 1 - sum(self.least_loads) - sum(self.reserved_loads)
            kept = [
                [option for option in options if option.load - least <= spare]
                for options, least in zip(self.options, self.least_loads, strict=True)
            ]
        return replace(self, options=tuple(map(tuple, kept)))

    def without_mirrors(self) -> "Problem":
        """Keep one numbering of identical lanes, on which every demand must have the same options.

        Number them in the order in which the demands, heaviest first, come to use them. The n-th channel is then on
        one of the first n.
        """
        ranks = [self.lanes[:at].count(first) for at, first in enumerate(self.lanes)]
        if not any(ranks):
            return self
        weights = [min((option.load for option in options if option.channels), default=0) for options in self.options]
        kept = list(self.options)
        opened = 0
        for demand in sorted(range(len(kept)), key=lambda at: -weights[at])[: max(ranks)]:
            opened += max((len(option.channels) for option in kept[demand]), default=0)
            kept[demand] = tuple(
                option
                for option in kept[demand]
                if all(ranks[channel.lane - 1] < opened for channel in option.channels)
            )
        return replace(self, options=tuple(kept), lanes=tuple(range(1, len(ranks) + 1)))
