"""Builds a lightpath from a row or an object of another program, and works out what that leaves unsaid."""

import ast
import itertools
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from instances import limits
from instances.errors import InputError, count, located
from instances.files import documents
from instances.files.formats import values
from instances.files.formats.assembly import NodeFinder
from instances.files.formats.fields import Record
from instances.files.formats.text import Reading
from instances.files.lanes import LANE_FIELDS, LaneColumns, Lanes
from instances.model.compiler import Compiler
from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.lightpath_rules import LightpathRules
from instances.model.modulation import plain_name
from instances.model.network import Network
from instances.model.plan import Lightpath, PlacedChannel

Nodes = tuple[str, ...]
NO_DEMAND = -1
_SEPARATORS = ("->", "→", ">", "|", ";", ",", "-", " ")
_FIELDS = ("source", "target", "route", "first_slot", "last_slot", "slots", "modulation", "demand_index", "reason")


class StatedChannel(NamedTuple):
    """Without a `route`, it is on the whole route. A bare one stands for a channel of the narrowest option."""

    route: Nodes | None
    first_slot: int
    slots: int | None
    modulation: str | None
    lane: int

    @property
    def is_bare(self) -> bool:
        return self.route is None and self.slots is None and self.modulation is None


class Stated(NamedTuple):
    """What a row or an object says of a lightpath."""

    route: Nodes
    backup: Nodes | None
    channels: tuple[StatedChannel, ...]


class LightpathReader:
    """`existing` is the whole network, for lightpaths that are on it already.

    They may leave the instance's part of it, and have lanes, backups and segments even if the instance has none.
    """

    def __init__(self, instance: Instance, reading: Reading, existing: Network | None = None) -> None:
        self._network, self._reading = existing or instance.network, reading
        self._finder = NodeFinder(self._network)
        self._lanes = LaneColumns(Lanes.of(instance), reading)
        # Elsewhere, columns of these names are somebody's own.
        self.fields = list(_FIELDS)
        if existing or len(instance.lanes) > 1 or instance.bands:
            self.fields += LANE_FIELDS
        if existing or instance.is_protected:
            self.fields.append("backup_route")
        if existing or instance.lists_channels:
            self.fields.append("segment")
        if instance.transponders:
            self.fields.append("transponder")

    def read(self, record: Record, check_ends: bool = False) -> Stated:
        record.header.require("route")
        route = self._route(record.raw("route"))
        for end, node in (("source", route[0]), ("target", route[-1])):
            if check_ends and end in record and self._node(record.name(end)) != node:
                raise InputError(f"the {end} is {record.name(end)!r}, but the route has {node!r} there")
        backup = self._optional_route(record, "backup_route")
        if isinstance(listed := record.others.get("channels"), list | tuple) and listed:
            return Stated(route, backup, tuple(self._listed(listed, route)))
        firsts = record.raw("first_slot")
        if isinstance(firsts, Iterable) and not isinstance(firsts, str | Mapping):
            lane = self._lane(record)
            starts = [whole_number(first, "a first slot") for first in itertools.islice(firsts, limits.MAX_SLOTS)]
            if not starts:
                raise InputError("the first slot is missing")
            return Stated(route, backup, tuple(StatedChannel(None, first, None, None, lane) for first in starts))
        return Stated(route, backup, (self._channel(record, self._optional_route(record, "segment")),))

    def _listed(self, channels: Sequence[Any], route: Nodes) -> Iterable[StatedChannel]:
        for number, entry in enumerate(channels, 1):
            with located(f"channel {number}"):
                record = Record.of(
                    entry._asdict() if isinstance(entry, PlacedChannel) else entry, self._reading.columns
                )
                yield self._channel(record, self._optional_route(record, "route") or route)

    def _channel(self, record: Record, segment: Nodes | None) -> StatedChannel:
        first = whole_number(record.number("first_slot"), "the first slot")
        slots = None if (width := record.optional("slots")) is None else whole_number(width, "the number of slots")
        if (last := record.optional("last_slot")) is not None:
            if slots not in (None, last - first + 1):
                raise InputError(f"{slots} slots from slot {first} do not end at slot {last:g}")
            slots = whole_number(last - first + 1, "the number of slots")
        field = "transponder" if "transponder" in self.fields and "transponder" in record else "modulation"
        name = None if values.is_blank(record.raw(field)) else record.name(field)
        return StatedChannel(segment, first, slots, name, self._lane(record))

    def _lane(self, record: Record) -> int:
        return self._lanes.of_lightpath(record) if "lane" in self.fields else 1

    def _optional_route(self, record: Record, field: str) -> Nodes | None:
        route = record.raw(field) if field in self.fields else None
        return None if values.is_blank(route) else self._route(route)

    def _node(self, name: Any) -> str:
        if isinstance(name, str) and name in self._network.position:
            return name
        name = values.name(name, "a node of the route")
        return self._finder.find(name) or name

    def _route(self, route: Any) -> Nodes:
        if values.is_blank(route):
            raise InputError("the route is missing")
        if isinstance(route, str):
            route = self._split(route)
        listed = isinstance(route, Iterable) and not isinstance(route, Mapping)
        if not listed or not (nodes := tuple(map(self._node, route))):
            raise InputError(f"the route must be a list of nodes, not {route!r:.40}")
        return nodes

    def _split(self, text: str) -> Any:
        if re.fullmatch(r"[\[(].*[\])]", text) and len(text) < 100_000:
            try:
                return ast.literal_eval(text)
            except (ValueError, SyntaxError, TypeError, MemoryError, RecursionError):
                text = text[1:-1]
        splits = [[part.strip() for part in text.split(mark) if part.strip()] for mark in _SEPARATORS]
        return max(splits, key=lambda parts: (all(map(self._finder.find, parts)), len(parts)))


def whole_number(value: Any, what: str) -> int:
    # Zero and below pass, for the checker to name.
    return limits.whole(value, what, -limits.MAX_SLOT_INDEX, limits.MAX_SLOT_INDEX)


class Matcher:
    """Finds the demand that a lightpath serves, and the widths and formats that it leaves out."""

    def __init__(self, instance: Instance) -> None:
        self._instance, self._compiler = instance, Compiler(instance)
        self._free: dict[tuple[str, str], deque[int]] = defaultdict(deque)
        for position, demand in enumerate(instance.demands):
            self._free[demand.source, demand.target].append(position)

    def demands_between(self, route: Nodes) -> Sequence[int]:
        """Those that no lightpath has claimed."""
        return self._free[route[0], route[-1]]

    def lightpath(self, stated: Stated, demand: int | None) -> Lightpath:
        instance = self._instance
        if demand is None:
            demand = self._claim(stated)
        if instance.lists_channels or len(stated.channels) > 1 or stated.channels[0].route not in (None, stated.route):
            return Lightpath.of_channels(demand, stated.route, stated.backup, self._channels(stated, demand))
        _, first, slots, modulation, lane = stated.channels[0]
        known = 0 <= demand < len(instance.demands)
        option = self._compiler.named_option(demand, stated.route, lane, stated.backup) if known else None
        if option is not None:
            slots, modulation = option.slots if slots is None else slots, modulation or option.modulation
        shown = lane if len(instance.lanes) > 1 or lane != 1 or instance.is_protected else None
        return Lightpath(demand, stated.route, first, 1 if slots is None else slots, modulation, shown, stated.backup)

    def _claim(self, stated: Stated) -> int:
        """The first free demand between the route's ends that it can serve; with transponders, the largest."""
        free = self._free[stated.route[0], stated.route[-1]]
        order: Iterable[int] = free
        if self._instance.transponders:
            kinds: dict[Demand, int] = {self._instance.demands[demand]: demand for demand in reversed(free)}
            order = sorted(kinds.values(), key=lambda demand: (-self._instance.sizes[demand], demand))
            if not any(channel.slots or channel.modulation for channel in stated.channels):
                order = free
        for demand in order:
            if self._serves(stated, demand):
                free.remove(demand)
                return demand
        return free.popleft() if free else NO_DEMAND

    def _serves(self, stated: Stated, demand: int) -> bool:
        if not self._instance.lists_channels:
            option = self._compiler.named_option(demand, stated.route, stated.channels[0].lane, stated.backup)
            return option is not None and stated.channels[0].slots in (None, option.slots)
        try:
            return not self._rules.judge(self.lightpath(stated, demand)).faults
        except InputError:
            return False

    @cached_property
    def _rules(self) -> LightpathRules:
        return LightpathRules(self._instance)

    def _channels(self, stated: Stated, demand: int) -> list[PlacedChannel]:
        known = 0 <= demand < len(self._instance.demands)
        if known and all(channel.is_bare for channel in stated.channels):
            option = self._compiler.named_option(demand, stated.route, stated.channels[0].lane, stated.backup)
            if option is not None:
                require_first_slots(len(option.channels), len(stated.channels))
                return [
                    PlacedChannel(channel.route, given.first_slot, channel.slots, channel.modulation, channel.lane)
                    for channel, given in zip(option.channels, stated.channels, strict=True)
                ]
        placed = []
        for channel in stated.channels:
            route, slots, name = channel.route or stated.route, channel.slots, channel.modulation
            if known:
                slots, name = self._signal(stated, channel._replace(route=route), self._instance.demands[demand])
            placed.append(PlacedChannel(route, channel.first_slot, 1 if slots is None else slots, name, channel.lane))
        return placed

    def _signal(self, stated: Stated, channel: StatedChannel, demand: Demand) -> tuple[int | None, str | None]:
        """A channel's slots and its format or transponder: as stated, else as they must be."""
        instance, reach = self._instance, self._compiler.reach
        impairment = self._impairment(channel.route, stated.backup if instance.protection == "dedicated" else None)
        slots, name = channel.slots, channel.modulation
        if not instance.transponders:
            fits = impairment is not None and 1 <= channel.lane <= len(instance.lanes)
            for (signal,) in reach.choices(demand, impairment or 0, channel.lane) if fits else ():
                return signal.slots if slots is None else slots, name or signal.name
            return slots, name
        rows = [row for row in instance.transponders if row.name == name]
        rows = rows or [row for row in instance.transponders if name and plain_name(row.name) == plain_name(name)]
        if name is None:
            rows = [row for row in instance.transponders if slots in (None, row.slots + instance.guard_band)]
            alone = sum((other.route or stated.route) == channel.route for other in stated.channels) == 1
            reaching = [row for row in rows if impairment is not None and reach.of(row) >= impairment]
            fitting = [row for row in reaching if not alone or row.gbps >= (demand.gbps or 0)]
            if len(fitting) > 1:
                names = values.few([row.name for row in fitting])
                raise InputError(f"its channel may use any of {names}; name the transponder under modulation")
            rows = fitting or reaching[:1] or rows[:1]
        if len(rows) != 1:
            return slots, name
        return rows[0].slots + instance.guard_band if slots is None else slots, rows[0].name

    def _impairment(self, *routes: Nodes | None) -> int | None:
        """Of the worse route; None if one leaves the links."""
        given = [route for route in routes if route]
        if not all(documents.follows_links(self._instance, route) for route in given):
            return None
        return max(self._compiler.routes.named(route).impairment for route in given)


def require_first_slots(channels: int, given: int) -> None:
    if channels != given:
        raise InputError(f"its option has {count(channels, 'channel')}, but it gives {count(given, 'first slot')}")
