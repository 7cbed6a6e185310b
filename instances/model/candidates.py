"""Options as a user's heuristic sees them."""

from collections.abc import Iterable, Sequence
from typing import Any, Self

from instances.model import problem
from instances.model.instance import Instance
from instances.model.problem import Channel
from instances.model.transponders import THOUSANDTHS
from instances.model.tuples import PublicTuple, item


class Option(PublicTuple):
    """One way to serve a demand.

    It unpacks into `route, links, slots, modulation`. With several lanes or protection, `lane` and `backup_route`
    follow. With transponders, regenerators or different-channel protection, `channels` and `cost` come last, and the
    links, slots, modulation and lane before them are those of the first channel.

    Attributes:
        route: Node names.
        links: Positions in `instance.lane_slots` of every link that the channel takes. With one lane, these are
            positions in `instance.network.links`.
        slots: The width of its block, guard band included.
        modulation: The format or transponder; None for a demand with a fixed number of slots.
        lane: The core or band, from 1.
        channels: Each has `links`, `slots`, `route`, `modulation` and `lane`, and needs a first slot of its own.
        cost: Of its transponders.
    """

    __slots__ = ()
    _names = ("route", "links", "slots", "modulation", "lane", "backup_route", "channels", "cost")
    _shortest = 4
    __match_args__ = ("route", "links", "slots", "modulation")

    route: tuple[str, ...] = item(0)
    links: tuple[int, ...] = item(1)
    slots: int = item(2)
    modulation: str | None = item(3)
    lane: int = item(4, default=1)
    backup_route: tuple[str, ...] | None = item(5)
    listed_channels: tuple[Channel, ...] = item(6, default=())
    cost: float = item(7, default=1)

    def __new__(
        cls,
        route: tuple[str, ...],
        links: tuple[int, ...],
        slots: int,
        modulation: str | None,
        lane: int | None = None,
        backup_route: tuple[str, ...] | None = None,
        channels: tuple[Channel, ...] = (),
        cost: float = 1,
    ) -> Self:
        values: tuple[object, ...] = (route, links, slots, modulation)
        if lane is not None or backup_route or channels:
            values += (1 if lane is None else lane, backup_route)
        if channels:
            values += (channels, cost)
        return tuple.__new__(cls, values)

    @property
    def channels(self) -> tuple[Channel, ...]:
        return self.listed_channels or (Channel(self.links, self.slots, self.route, self.modulation, self.lane),)

    @property
    def load(self) -> int:
        """Slots taken on all links together: Σ hops × width."""
        if not self.listed_channels:
            return len(self.links) * self.slots
        return sum(len(channel.links) * channel.slots for channel in self.listed_channels)


class FirstSlot(int):
    """The first slot of an option's first channel, which carries those of all its channels along."""

    of_channels: tuple[int, ...]

    def __new__(cls, of_channels: Sequence[int]) -> Self:
        slot = super().__new__(cls, of_channels[0])
        slot.of_channels = tuple(of_channels)
        return slot

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.of_channels,)

    @staticmethod
    def of_each(given: Any) -> list[Any]:
        """What a user gave for an option, as one entry per channel."""
        if isinstance(given, FirstSlot):
            return list(given.of_channels)
        return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def for_users(instance: Instance, pool: list[tuple[problem.Option, ...]]) -> list[tuple[Option, ...]]:
    """In the shape that users expect for this instance. Equal demands go on sharing one tuple of options."""
    shown: dict[int, tuple[Option, ...]] = {}
    for options in pool:
        if id(options) not in shown:
            shown[id(options)] = tuple(_for_users(instance, option) for option in options)
    return [shown[id(options)] for options in pool]


def _for_users(instance: Instance, option: problem.Option) -> Option:
    links, slots, _, modulation, lane = option.channels[0]
    first = (option.route, links, slots, modulation)
    if instance.lists_channels:
        return Option(*first, lane, option.backup_route, option.channels, option.cost / THOUSANDTHS)
    return Option(*first, lane if len(instance.lanes) > 1 else None, option.backup_route)
