"""Checks a plan against the raw instance.

Nothing here comes from the routers, the option compiler or an algorithm, so that it checks them all.
"""

import copy
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from instances.errors import InternalError
from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.lightpath_rules import Fault, Hop, LightpathRules
from instances.model.plan import Lightpath, Plan


class Violation(NamedTuple):
    """A broken rule.

    `rule` is one of: demand, route, protection, lane, channels, regenerators, reach, modulation, width, range,
    overlap, reserved.
    """

    rule: str
    message: str

    def __str__(self) -> str:
        return f"{self.rule}: {self.message}"


class _Place(NamedTuple):
    """One lane of one link."""

    name: str
    slots: int | None
    reserved: list[tuple[int, int]]  # first and last slots


def _places(instance: Instance) -> dict[tuple[Hop, int], _Place]:
    places = {}
    for number, lane in enumerate(instance.lanes, 1):
        for link in instance.network.links:
            name = f"{link}, lane {number}" if len(instance.lanes) > 1 else str(link)
            slots = min((size for size in (link.slots, lane.slots) if size is not None), default=None)
            places[(link.source, link.target), number] = _Place(name, slots, [])
    for entry in instance.reserved:
        for number in [entry.lane] if entry.lane else range(1, len(instance.lanes) + 1):
            places[(entry.source, entry.target), number].reserved.append((entry.first_slot, entry.last_slot))
    return places


def _without_first_slots(lightpath: Lightpath) -> tuple[object, ...]:
    channels = lightpath.channels
    offset = lightpath.first_slot - channels[0].first_slot
    return (*lightpath[3:7], offset, *(channel._replace(first_slot=0) for channel in channels))


class _Known(NamedTuple):
    """A verdict, with numbers in place of lanes and hops."""

    faults: list[Fault]
    channels: list[tuple[int, int, list[int]]]  # each one's position, slots and places


class Checker:
    """Checks plans of one instance, remembering its verdicts on routes and widths."""

    def __init__(self, instance: Instance) -> None:
        places = _places(instance)
        self._places = list(places.values())
        self._place_numbers = {key: number for number, key in enumerate(places)}
        self._kind_numbers: dict[Demand, int] = {}  # equal demands share their verdicts
        self._verdicts: dict[tuple[object, ...], _Known] = {}
        self._turn_to(instance)

    def _turn_to(self, instance: Instance) -> None:
        self._instance, self._rules = instance, LightpathRules(instance)
        self._kinds = [self._kind_numbers.setdefault(demand, len(self._kind_numbers)) for demand in instance.demands]

    def with_demands(self, demands: Sequence[Demand]) -> "Checker":
        """A checker for other demands under the same rules, which shares this one's verdicts."""
        other = copy.copy(self)
        other._turn_to(replace(self._instance, demands=tuple(demands)))
        return other

    def violations(self, plan: Plan) -> list[Violation]:
        found, kinds, verdicts = list(self._coverage(plan)), self._kinds, self._verdicts
        blocks: list[list[tuple[int, int, int]]] = [[] for _ in self._places]
        known = range(len(kinds))
        for lightpath in plan.lightpaths:
            demand, first = lightpath[0], lightpath[2]
            if demand not in known:
                continue
            # A verdict holds wherever the blocks start.
            lists_channels = len(lightpath) > 7
            key = (kinds[demand], lightpath[1], _without_first_slots(lightpath) if lists_channels else lightpath[3:])
            faults, channels = verdicts.get(key) or verdicts.setdefault(key, self._judge(lightpath))
            if faults:
                found += (Violation(rule, f"{self._name(demand)} {fault}") for rule, fault in faults)
            for at, slots, places in channels:
                if lists_channels:
                    first = lightpath.channels[at].first_slot
                if first < 1:
                    found.append(Violation("range", f"{self._name(demand)} starts at slot {first}, below slot 1"))
                block = (first, first + slots - 1, demand)
                for place in places:
                    blocks[place].append(block)
        for lane_of_link, on_link in zip(self._places, blocks, strict=True):
            if on_link:
                on_link.sort()
                found += self._spectrum(lane_of_link, on_link)
        return found

    def _judge(self, lightpath: Lightpath) -> _Known:
        channels, faults = self._rules.judge(lightpath)
        numbers = self._place_numbers
        return _Known(faults, [(at, slots, [numbers[hop, lane] for hop in hops]) for at, lane, slots, hops in channels])

    def require_valid(self, plan: Plan, maker: str) -> Plan:
        """Pass on a plan that this package made, or fail loudly."""
        if found := self.violations(plan):
            raise InternalError(f"{maker} made an invalid plan: {'; '.join(map(str, found[:3]))}")
        return plan

    def _name(self, demand: int) -> str:
        return f"demand {demand + 1} ({self._instance.demands[demand]})"

    def _coverage(self, plan: Plan) -> Iterator[Violation]:
        listed = [path.demand for path in plan.lightpaths] + [entry.demand for entry in plan.unserved]
        expected = range(len(self._instance.demands))
        if sorted(listed) == list(expected):
            return
        times = Counter(listed)
        for demand in expected:
            if times[demand] != 1:
                fault = f"is listed {times[demand]} times" if times[demand] else "has no lightpath"
                yield Violation("demand", f"{self._name(demand)} {fault}")
        for lightpath in plan.lightpaths:
            if lightpath.demand not in expected:
                yield Violation("demand", f"the lightpath on {'-'.join(lightpath.route)} serves no demand")
        for entry in plan.unserved:
            if entry.demand not in expected:
                yield Violation("demand", f"unserved demand {entry.demand + 1} does not exist")

    def _spectrum(self, place: _Place, blocks: list[tuple[int, int, int]]) -> Iterator[Violation]:
        """Name each block that overlaps a lower one or reserved slots, or passes the end of the link's spectrum."""
        link, slots, reserved = place
        dropped = self._instance.dropped_guard
        top, owner = blocks[0][0] - 1, -1
        for first, last, demand in blocks:
            if first <= top:
                both = f"{self._name(owner)} and {self._name(demand)}"
                yield Violation("overlap", f"{both} share slots {first} to {min(top, last)} on link {link}")
            if last > top:
                top, owner = last, demand
        if slots is not None and top - dropped > slots:
            for _, last, demand in blocks:
                if last - dropped > slots:
                    ends = f"{self._name(demand)} ends at slot {last - dropped}"
                    yield Violation("range", f"{ends}, but link {link} has {slots}")
        for low, high in reserved:
            for first, last, demand in blocks:
                if low <= last and first <= high:
                    uses = f"{self._name(demand)} uses slots {max(low, first)} to {min(high, last)} on link {link}"
                    yield Violation("reserved", f"{uses}, which are reserved or held by an existing lightpath")


def violations(plan: Plan) -> list[Violation]:
    """Every rule that the plan breaks. Demands that it lists as unserved break none."""
    return Checker(plan.instance).violations(plan)
