"""Reads `--reserved` and `--existing`."""

import itertools
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

from instances.errors import InputError, located
from instances.files import documents, inputs, plan_input
from instances.files.formats.assembly import NodeFinder
from instances.files.formats.fields import Record, lacking
from instances.files.formats.sheets import Sheet
from instances.files.formats.text import Reading
from instances.files.lanes import LANE_FIELDS, LaneColumns, Lanes, moved_ranges
from instances.files.sources import Source
from instances.model.checker import violations
from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.network import Network
from instances.model.plan import Lightpath, Plan
from instances.model.spectrum import Reservation

_RESERVED = ("source", "target", "first_slot", "last_slot", *LANE_FIELDS)


def reservations(
    source: Source, network: Network, rules: dict[str, Any], reserved: Any, existing: Any, reading: Reading
) -> tuple[Reservation, ...]:
    """Those of a saved instance and the new ones, on the links of `network`, which may be a part of the source's."""

    def kept(entries: Iterable[Reservation]) -> tuple[Reservation, ...]:
        gone = source.network.link_index.keys() - network.link_index.keys()
        return tuple(dict.fromkeys(entry for entry in entries if (entry.source, entry.target) not in gone))

    # Lanes and slots are all that the readers need, so one demand on any link will do.
    link, lanes = network.links[0], {key: rules[key] for key in ("cores", "bands", "slot_ghz") if key in rules}
    both_ways = bool(rules.get("bidirectional")) and len(network.one_way_links) < len(network.links)
    link = next(link for link in network.links if link not in network.one_way_links) if both_ways else link
    held = Instance(network, (Demand(link.source, link.target, slots=1),), bidirectional=both_ways, **lanes)
    if saved := source.saved:
        with located(f"the reserved slots of {source.label}"):
            earlier = moved_ranges(kept(saved.reserved), Lanes.of(saved), Lanes.of(held), reading)
            held = replace(held, reserved=tuple(earlier))
    if reserved is not None:
        found = _read_reserved(reserved, held, source.network, reading.of("reserved", reserved))
        held = replace(held, reserved=kept((*held.reserved, *found)))
    if existing is None:
        return held.reserved
    if rules.get("guard_band") and rules.get("edge_guard") is False:
        raise InputError(
            "--existing cannot be used with --no-edge-guard, as the guard band above an existing lightpath would count"
        )
    return kept((*held.reserved, *_read_existing(existing, held, source.network, reading.of("existing", existing))))


def _read_reserved(given: Any, instance: Instance, whole: Network, reading: Reading) -> list[Reservation]:
    """`whole` is the network before any subset was taken."""
    found, lanes, finder = [], LaneColumns(Lanes.of(instance), reading), NodeFinder(whole)
    with located(inputs.label(given, "--reserved")):
        for place, record in _reserved_records(inputs.open_one(given, reading), reading):
            with located(place):
                source, target = (finder.require(record.name(end)) for end in ("source", "target"))
                slots: list[Any] = [record.number("first_slot"), record.number("last_slot")]
                for lane in lanes.of_range(record):
                    found.append(Reservation(source, target, slots[0], slots[1], lane))
                    _require_room(found[-1], instance, whole)
    return found


def _require_room(entry: Reservation, instance: Instance, whole: Network) -> None:
    """Links that a subset of the nodes left out need none."""
    hop = (entry.source, entry.target)
    if hop in instance.network.link_index or hop not in whole.link_index:
        instance.require_room(entry)


def _reserved_records(content: Any, reading: Reading) -> Iterator[tuple[str, Record]]:
    if isinstance(content, Sheet):
        at = content.find_header(lambda fields: {"source", "target"} <= fields)
        if at is None:
            headings = content.rows[0].cells if content.rows else []
            raise InputError(
                f"expected the columns source, target, first_slot and last_slot: {lacking(headings, 'source')}"
            )
        yield from content.records(at, _RESERVED)
        return
    for place, entry in inputs.entries(content, "reserved ranges"):
        if isinstance(entry, list | tuple) and len(entry) in (4, 5):
            entry = dict(zip(_RESERVED, entry, strict=False))
        with located(place):
            record = Record.of(vars(entry) if isinstance(entry, Reservation) else entry, reading.columns)
        yield place, record


def _read_existing(given: Any, instance: Instance, whole: Network, reading: Reading) -> list[Reservation]:
    """The slots that a plan's lightpaths hold, and those that were reserved or held when it was made."""
    with located(inputs.label(given, "--existing")):
        content = inputs.open_one(getattr(given, "plan", given), reading)
        if documents.format_of(content) == documents.PLAN_FORMAT:
            content = plan_input.plan_from_json(content, None)
        if isinstance(content, Plan):
            _require_compatible(content, instance)
            old = content.instance
            paths, both_ways = plan_input.on_lanes_of(instance, content, reading), old.bidirectional
            earlier = list(moved_ranges(old.reserved, Lanes.of(old), Lanes.of(instance), reading))
        else:
            paths = plan_input.standing_lightpaths(content, instance, whole, reading)
            both_ways = instance.bidirectional
            earlier = []
        held = []
        for number, path in enumerate(paths, 1):
            with located(f"lightpath {number}"):
                for entry in _held_by(path, both_ways):
                    _require_room(entry, instance, whole)
                    held.append(entry)
        _require_apart(held, instance.reserved)
    reading.note(f"the slots of {len(paths)} existing lightpaths are reserved")
    return [*earlier, *held]


def _require_compatible(plan: Plan, instance: Instance) -> None:
    if faults := violations(plan):
        raise InputError(f"the plan is not valid: {faults[0]}")
    if plan.instance.slot_ghz != instance.slot_ghz:
        raise InputError(f"its slots are {plan.instance.slot_ghz:g} GHz wide, not {instance.slot_ghz:g}")


def _held_by(path: Lightpath, both_ways: bool) -> Iterator[Reservation]:
    """A backup route that has no channels of its own is a dedicated one, which takes the slots of the others."""
    backup = path.backup_route or ()
    has_own = any(channel.route[:2] == backup[:2] for channel in path.channels)
    for channel in path.channels:
        for route in (channel.route,) if has_own or not backup else (channel.route, backup):
            if len(route) < 2:
                raise InputError(f"the route {route[0]!r} has no link")
            for source, target in itertools.pairwise(route):
                yield Reservation(source, target, channel.first_slot, channel.last_slot, channel.lane)
                if both_ways:
                    yield Reservation(target, source, channel.first_slot, channel.last_slot, channel.lane)


def _require_apart(held: Sequence[Reservation], reserved: Sequence[Reservation]) -> None:
    by_link = defaultdict(list)
    for entry in held:
        by_link[entry.source, entry.target].append(entry)
    for entries in by_link.values():
        entries.sort(key=lambda entry: (entry.lane or 0, entry.first_slot))
        for low, high in itertools.pairwise(entries):
            if low.lane == high.lane and high.first_slot <= low.last_slot:
                raise InputError(f"two lightpaths overlap: {low}, and {high}")
    for other in reserved:
        for entry in by_link.get((other.source, other.target), ()):
            meet = entry.first_slot <= other.last_slot and other.first_slot <= entry.last_slot
            if meet and other.lane in (None, entry.lane):
                raise InputError(f"a lightpath holds {entry}, but {other} are reserved")
