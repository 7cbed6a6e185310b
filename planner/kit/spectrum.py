"""`planner.Spectrum`: what is taken so far, for heuristics that place one demand at a time."""

import copy
import math
from bisect import bisect_left, insort
from collections.abc import Callable, Iterable, Iterator, Sequence
from numbers import Integral
from typing import Any

from instances import limits
from instances.errors import InputError
from instances.model import metrics
from instances.model.candidates import FirstSlot, Option
from instances.model.instance import Instance
from instances.model.lightpath_rules import LightpathRules
from instances.model.objectives import objective_named
from instances.model.plan import Lightpath, PlacedChannel, Plan, Unserved
from instances.model.problem import Channel

_RESERVED = -1
_Taken = tuple[int, int, int]  # the last slot, the first slot, and the demand or _RESERVED
_Free = tuple[int, Any]  # the first slot, and the last one or infinity
_Fit = Callable[[Iterator[_Free], int], int | None]  # picks a first slot for a width from the blocks that hold it


class Spectrum:
    """The slots that are taken on each link. Slots count from 1.

    It knows the links' limits and reserved slots. The options of `planner.candidates` bring their guard bands, lanes,
    backups and channels, so one heuristic serves every instance. A heuristic may return it as its plan.

    >>> from planner import candidates, load
    >>> instance = load("ring:4", slots=30)
    >>> spectrum, option = Spectrum(instance), candidates(instance)[0][0]
    >>> option.slots, spectrum.first_fit(option), spectrum.last_fit(option)
    (20, 1, 11)
    >>> spectrum.place(0, option, 3)
    >>> spectrum.value("capacity"), spectrum.first_fit(option)
    (22, None)
    """

    def __init__(self, instance: Instance) -> None:
        self.instance = instance
        self._limits = [math.inf if slots is None else slots + instance.dropped_guard for slots in instance.lane_slots]
        self._taken: list[list[_Taken]] = [[(high, low + 1, _RESERVED) for low, high in own] for own in instance.taken]
        self._loads = [sum(high - low for low, high in own) for own in instance.taken]
        self._placed: dict[int, tuple[Option, Lightpath]] = {}
        self._rules = LightpathRules(instance)
        self._valid: set[tuple[object, Option]] = set()  # the demands and options that the rules have accepted

    def __repr__(self) -> str:
        return f"<Spectrum of {self.instance.name}: {len(self._placed)} of {len(self.instance.demands)} demands placed>"

    def free_blocks(self, option: Option | Channel) -> list[_Free]:
        """The first and last slot of each run that is free on all the option's links and holds it, lowest first.

        Where the links are unlimited, the last run ends at infinity. Of several channels, this looks at the first:
        pass one of `option.channels` for another.
        """
        return list(self._free(option.links, option.slots))

    def first_fit(self, option: Option) -> int | None:
        """The lowest first slot at which the option has room, or None.

        Several channels are fitted one after another. The number is then the first one's slot, and it carries those
        of the others to `place`.
        """
        return self._fit(option, lambda blocks, width: next(blocks, (None,))[0])

    def last_fit(self, option: Option) -> int | None:
        """The highest first slot. On unlimited links, the band ends at the network's highest slot so far."""
        top = max((taken[-1][0] for taken in self._taken if taken), default=0)

        def highest(blocks: Iterator[_Free], width: int) -> int | None:
            firsts = [(first, (top if last == math.inf else last) - width + 1) for first, last in blocks]
            fitting = [latest for first, latest in firsts if latest >= first]
            return max(fitting) if fitting else next((first for first, _ in firsts), None)

        return self._fit(option, highest)

    def best_fit(self, option: Option) -> int | None:
        """The first slot of the smallest free run that holds the option, and of equal ones the lowest."""
        return self._fit(option, lambda blocks, width: min(blocks, key=lambda run: run[1] - run[0], default=(None,))[0])

    def place(self, demand: int, option: Option, first_slot: int | Sequence[int]) -> None:
        """Serve the demand at this position (from 0). A wrong placement raises `InputError` and changes nothing.

        An option of several channels takes the answer of a fit, or a list with a first slot for each channel.
        """
        demand = limits.whole(demand, "the position of the demand", 0, len(self.instance.demands) - 1)
        if demand in self._placed:
            raise InputError(f"{self._name(demand)} is placed already: remove it first")
        if not isinstance(option, Option):
            raise InputError(f"{self._name(demand)} needs an option of planner.candidates, not {option!r:.40}")
        firsts = self._first_slots(demand, option, first_slot)
        lightpath = self._lightpath(demand, option, firsts)
        if (key := (self.instance.demands[demand], option)) not in self._valid:
            if faults := self._rules.judge(lightpath).faults:
                raise InputError(f"the option is not one of {self._name(demand)}: with it, that {faults[0][1]}")
            self._valid.add(key)
        added = list(zip(option.channels, firsts, strict=True))
        for at, (channel, first) in enumerate(added):
            if cause := self._obstacle(channel, first):
                self._release(demand, added[:at])
                raise InputError(
                    f"{self._name(demand)} cannot take slots {first} to {first + channel.slots - 1}: {cause}"
                )
            self._take(demand, channel, first)
        self._placed[demand] = option, lightpath

    def remove(self, demand: int) -> None:
        """Give back the slots of the demand at this position."""
        if demand not in self._placed:
            raise InputError(f"no demand at position {demand!r} is placed")
        option, lightpath = self._placed.pop(demand)
        self._release(demand, zip(option.channels, (each.first_slot for each in lightpath.channels), strict=True))

    def copy(self) -> "Spectrum":
        """One that can be changed without changing this one."""
        other = copy.copy(self)
        other._taken, other._loads, other._placed = list(map(list, self._taken)), list(self._loads), dict(self._placed)
        return other

    @property
    def loads(self) -> tuple[int, ...]:
        """The slots that are taken on each link, reserved ones included, at the positions of `option.links`."""
        return tuple(self._loads)

    def value(self, objective: str = "capacity") -> Any:
        """The objective's value of the demands that are placed so far."""
        goal = objective_named(objective)
        goal.require(self.instance)
        if not goal.serves_all:
            return metrics.value(self.plan(), objective)
        if goal.sums_options:
            return metrics.measure(self.plan()).value(objective)
        tops = [taken[-1] for taken in self._taken if taken]
        heights = [last if owner == _RESERVED else last - self.instance.dropped_guard for last, _, owner in tops]
        return sum(heights) if objective == "capacity" else max(heights, default=0)

    def plan(self) -> Plan:
        """The demands that are not placed are unserved."""
        demands = range(len(self.instance.demands))
        lightpaths = tuple(self._placed[demand][1] for demand in demands if demand in self._placed)
        unserved = tuple(Unserved(at, "the heuristic did not place it") for at in demands if at not in self._placed)
        return Plan(self.instance, lightpaths, unserved)

    def _free(self, links: Sequence[int], width: int) -> Iterator[_Free]:
        limit, first = min(self._limits[link] for link in links), 1
        while first + width - 1 <= limit:
            last, clear_from = limit, first
            for link in links:
                taken = self._taken[link]
                at = bisect_left(taken, (clear_from,))
                while at < len(taken) and taken[at][1] < clear_from + width:
                    clear_from, at = taken[at][0] + 1, at + 1
                if at < len(taken):
                    last = min(last, taken[at][1] - 1)
            if clear_from == first:
                yield first, last
                clear_from = last + 1  # type: ignore[assignment]
            if clear_from == math.inf:
                return
            first = clear_from

    def _fit(self, option: Option, pick: _Fit) -> int | None:
        if len(option.listed_channels) <= 1:
            return pick(self._free(option.links, option.slots), option.slots)
        held: list[tuple[Channel, int]] = []  # for now, so that the later channels keep clear of them
        for channel in option.channels:
            if (first := pick(self._free(channel.links, channel.slots), channel.slots)) is None:
                break
            self._take(_RESERVED, channel, first)
            held.append((channel, first))
        self._release(_RESERVED, held)
        return FirstSlot([first for _, first in held]) if len(held) == len(option.channels) else None

    def _take(self, owner: int, channel: Channel, first: int) -> None:
        for link in channel.links:
            insort(self._taken[link], (first + channel.slots - 1, first, owner))
            self._loads[link] += channel.slots

    def _release(self, owner: int, channels: Iterable[tuple[Channel, int]]) -> None:
        for channel, first in channels:
            for link in channel.links:
                del self._taken[link][bisect_left(self._taken[link], (first + channel.slots - 1, first, owner))]
                self._loads[link] -= channel.slots

    def _obstacle(self, channel: Channel, first: int) -> str | None:
        if first < 1:
            return "slots count from 1"
        last = first + channel.slots - 1
        for link in channel.links:
            taken = self._taken[link]
            if last > self._limits[link]:
                return f"link {self.instance.link_names()[link]} has {self.instance.lane_slots[link]} slots"
            if (at := bisect_left(taken, (first,))) < len(taken) and taken[at][1] <= last:
                end, start, owner = taken[at]
                whose = "are reserved" if owner == _RESERVED else f"are taken by {self._name(owner)}"
                return f"slots {start} to {end} of link {self.instance.link_names()[link]} {whose}"
        return None

    def _first_slots(self, demand: int, option: Option, given: Any) -> list[int]:
        if given is None:
            raise InputError(f"{self._name(demand)} was given no first slot: a fit returns None if there is no room")
        given = FirstSlot.of_each(given)
        if len(given) != len(option.channels) or not all(isinstance(first, Integral) for first in given):
            count = len(option.channels)
            wanted = (
                "a whole number"
                if count == 1
                else f"the answer of a fit, or a whole number for each of {count} channels,"
            )
            raise InputError(f"{self._name(demand)} needs {wanted} as its first slot, not {given!r:.40}")
        return list(map(int, given))

    def _lightpath(self, demand: int, option: Option, firsts: Sequence[int]) -> Lightpath:
        if not option.listed_channels:
            return Lightpath(demand, option.route, firsts[0], *option[2:])
        placed = [
            PlacedChannel(channel.route, first, channel.slots, channel.modulation, channel.lane)
            for channel, first in zip(option.channels, firsts, strict=True)
        ]
        return Lightpath.of_channels(demand, option.route, option.backup_route, placed)

    def _name(self, demand: int) -> str:
        return f"the demand at position {demand} ({self.instance.demands[demand]})"
