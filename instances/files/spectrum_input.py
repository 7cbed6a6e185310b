"""Reads `--bands`, `--reserved` and `--existing`."""

import itertools
import os
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files import documents, plan_input, sources
from instances.files.formats import detect, sheets, values
from instances.files.formats.assembly import NodeFinder
from instances.files.formats.fields import Record, lacking
from instances.files.formats.sheets import Sheet
from instances.files.formats.text import Reading
from instances.files.lanes import LANE_FIELDS, LaneColumns, Lanes, moved_ranges
from instances.model.checker import violations
from instances.model.instance import Instance
from instances.model.modulation import Modulation
from instances.model.network import Network
from instances.model.plan import Lightpath, Plan
from instances.model.spectrum import Band, Reservation

_RESERVED = ("source", "target", "first_slot", "last_slot", *LANE_FIELDS)
_BAND_KEYS = {"band": "name", "name": "name", "slots": "slots", "modulations": "table", "table": "table"}
_REMARKS = ("remark", "remarks", "note", "notes", "comment", "comments", "description")


def _label(given: Any, flag: str) -> str:
    return os.fspath(given) if sources.is_path(given) else flag


def _open(given: Any, reading: Reading) -> Any:
    """A sheet, or else what the JSON or the caller gave."""
    if hasattr(given, "columns"):
        return sheets.from_frame(given, reading)
    if not sources.is_path(given):
        return given
    content = detect.open_file(given, reading)
    found = detect.as_sheets(content, reading)
    if found and len(found) > 1:
        reading.note(f"only the first sheet of {Path(given).name}, {found[0].title!r}, was read")
    return found[0] if found else content


def _entries(content: Any, what: str) -> Iterator[tuple[str, Any]]:
    if not isinstance(content, Iterable) or isinstance(content, str | Mapping):
        raise InputError(f"expected a table or a list of {what}, not {content!r:.40}")
    for number, entry in enumerate(content, 1):
        limits.at_most(number, limits.MAX_RESERVATIONS, what)
        yield f"entry {number}", entry


def read_bands(given: Any, slot_ghz: float, reading: Reading) -> tuple[Band, ...]:
    """Each band has a name, its slots and a modulation table, which is a file beside the bands' own."""
    folder, bands = Path(given).parent if sources.is_path(given) else Path(), []
    with located(_label(given, "--bands")):
        content = _open(given, reading)
        for place, entry in _band_rows(content) if isinstance(content, Sheet) else _entries(content, "bands"):
            with located(place):
                bands.append(entry if isinstance(entry, Band) else _band(entry, folder, slot_ghz, reading))
                limits.at_most(len(bands), limits.MAX_LANES, "bands")
        if not bands:
            raise InputError("there are no bands")
    return tuple(bands)


def _band_rows(sheet: Sheet) -> Iterator[tuple[str, Any]]:
    headed = (at for at, row in enumerate(sheet.rows) if "slots" in map(values.key, row.cells))
    if (at := next(headed, None)) is None:
        raise InputError("expected the columns name, slots and modulations")
    headings = sheet.rows[at].cells
    for place, cells in sheet.body(at):
        if len(cells) > len(headings):
            raise InputError(f"{place}: there are {len(cells)} values for {len(headings)} columns")
        yield place, list(itertools.zip_longest(headings, cells, fillvalue=""))


def _band(entry: Any, folder: Path, slot_ghz: float, reading: Reading) -> Band:
    fields: dict[str, Any] = {}
    items = list(entry.items()) if isinstance(entry, Mapping) else entry
    if not isinstance(items, list) or not all(isinstance(item, tuple) and len(item) == 2 for item in items):
        raise InputError(f"expected a band's name, slots and modulations by name, not {entry!r:.40}")
    for heading, value in items:
        if values.key(heading) in _REMARKS:
            reading.note(f"columns ignored: {heading}")
            continue
        # A table under another heading must not quietly become the default one.
        if (key := _BAND_KEYS.get(values.key(heading))) is None or key in fields:
            raise InputError(f"a band has one each of name, slots and modulations, so {heading!r} cannot be read")
        fields[key] = value
    name, table = values.name(fields.get("name"), "the band's name"), fields.get("table")
    if values.key(name) in ("total", "sum"):
        raise InputError(f"{name!r} is not a band; remove the row")
    slots: Any = values.quantity(fields.get("slots"), "the band's slots", values.SLOTS, mark=None)
    if isinstance(table, list | tuple):
        return Band(name, slots, documents.each({"modulations": list(map(_fields, table))}, "modulations", Modulation))
    if table is None or (isinstance(table, str | float) and values.is_blank(table)):
        return Band(name, slots)
    return Band(
        name, slots, sources.open_modulations(folder / table if sources.is_path(table) else table, slot_ghz, reading)
    )


def _fields(entry: Any) -> Any:
    return vars(entry) if isinstance(entry, Modulation | Reservation) else entry


def read_reserved(
    given: Any, instance: Instance, whole: Network, finder: NodeFinder, reading: Reading
) -> list[Reservation]:
    """`whole` is the network before any subset was taken."""
    found, lanes = [], LaneColumns(Lanes.of(instance), reading)
    with located(_label(given, "--reserved")):
        for place, record in _reserved_records(_open(given, reading), reading):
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
    for place, entry in _entries(content, "reserved ranges"):
        listed = isinstance(entry, list | tuple) and len(entry) in (4, 5)
        with located(place):
            record = Record.of(dict(zip(_RESERVED, entry, strict=False)) if listed else _fields(entry), reading.columns)
        yield place, record


def read_existing(given: Any, instance: Instance, whole: Network, reading: Reading) -> list[Reservation]:
    """The slots that a plan's lightpaths hold, and those that were reserved or held when it was made."""
    with located(_label(given, "--existing")):
        content = _open(getattr(given, "plan", given), reading)
        if documents.format_of(content) == documents.PLAN_FORMAT:
            content = plan_input.plan_from_json(content, None)
        if isinstance(content, Plan):
            _require_compatible(content, instance)
            old = content.instance
            paths, both_ways = plan_input.on_lanes_of(instance, content, reading), old.bidirectional
            earlier = list(moved_ranges(old.reserved, Lanes.of(old), Lanes.of(instance), reading))
        else:
            paths, both_ways = plan_input.standing_lightpaths(content, instance, reading), instance.bidirectional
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
    for route in filter(None, (path.route, path.backup_route)):
        if len(route) < 2:
            raise InputError(f"the route {route[0]!r} has no link")
        for hop in itertools.pairwise(route):
            for source, target in (hop, hop[::-1])[: 1 + both_ways]:
                yield Reservation(source, target, path.first_slot, path.last_slot, path.lane)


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
