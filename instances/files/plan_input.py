"""Plans from outside: a user's function, a saved plan, or another program's table. Nothing is trusted."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files import documents, inputs
from instances.files.atomic import PathLike
from instances.files.formats import sheets, values
from instances.files.formats.choices import Columns
from instances.files.formats.fields import Record, lacking
from instances.files.formats.sheets import Sheet
from instances.files.formats.text import Reading
from instances.files.lanes import Lanes, moved
from instances.files.lightpath_input import (
    NO_DEMAND,
    LightpathReader,
    Matcher,
    Stated,
    require_first_slots,
    whole_number,
)
from instances.model.candidates import FirstSlot, Option
from instances.model.features import Feature
from instances.model.instance import Instance
from instances.model.network import Network
from instances.model.plan import Lightpath, PlacedChannel, Plan, Unserved


def standing_lightpaths(content: Any, instance: Instance, whole: Network, reading: Reading) -> tuple[Lightpath, ...]:
    """Those of a table, or of a list of objects, whatever demands they once served. Each must state its width."""
    reader = LightpathReader(instance, reading, existing=whole)
    records: Iterable[tuple[str, Record]]
    if isinstance(content, Sheet):
        records = _rows(content, reader)
    else:
        items = content if isinstance(content, list) else documents.field(content, "lightpaths", list)
        records = (
            (f"lightpath {number}", Record.of(item._asdict() if isinstance(item, Lightpath) else item, reading.columns))
            for number, item in enumerate(items, 1)
        )
    found = []
    for place, record in records:
        if all(values.is_blank(record.raw(field)) for field in ("route", "first_slot")):  # an unserved demand
            continue
        with located(place):
            route, backup, stated = reader.read(record)
            if any(channel.slots is None for channel in stated):
                raise InputError("an existing lightpath needs its slots or its last_slot")
        channels = [PlacedChannel(own or route, first, slots or 0, None, lane) for own, first, slots, _, lane in stated]
        # A row with a segment is one channel of several, and the backup has rows of its own.
        is_part = not values.is_blank(record.raw("segment"))
        found.append(Lightpath.of_channels(NO_DEMAND, route, None if is_part else backup, channels))
    return tuple(found)


def plan_from_answer(instance: Instance, answer: Any, reading: Reading | None = None) -> Plan:
    """Read what a user's heuristic returned.

    That is a plan, a `Spectrum`, a pandas frame, or per demand: (option or route, first slot), a `Lightpath`, a mapping
    with `route` and `first_slot` or `channels`, or None for a demand left unserved. An option of several channels
    takes a list of first slots.
    """
    reading = (reading or Reading()).of("plan")
    if hasattr(answer, "columns"):
        return _plan_from_sheet(instance, sheets.from_frame(answer, reading))
    if callable(getattr(answer, "plan", None)):
        answer = answer.plan()
    if isinstance(answer, Plan):
        return _plan_from_items(instance, on_lanes_of(instance, answer, reading), answer.unserved, Reading())
    if not isinstance(answer, Iterable) or isinstance(answer, str | Mapping):
        raise InputError(f"expected one (route, first slot) per demand, not {answer!r:.60}")
    return _plan_from_items(instance, answer, (), reading)


def on_lanes_of(instance: Instance, plan: Plan, reading: Reading) -> tuple[Lightpath, ...]:
    """The lightpaths of a plan that may have been made under other cores and bands, each in its core and band."""
    old, new = Lanes.of(plan.instance), Lanes.of(instance)
    if old == new:
        return plan.lightpaths
    return tuple(
        Lightpath.of_channels(
            path.demand,
            path.route,
            path.backup_route,
            [channel._replace(lane=moved(channel.lane, old, new, reading)) for channel in path.channels],
        )
        for path in plan.lightpaths
    )


def _plan_from_items(
    instance: Instance, items: Iterable[Any], unserved: tuple[Unserved, ...], reading: Reading
) -> Plan:
    reader, matcher, lightpaths = LightpathReader(instance, reading), Matcher(instance), []
    for position, item in enumerate(items):
        limits.at_most(position + 1, limits.MAX_DEMANDS, "lightpaths")
        with located(f"lightpath {position + 1}"):
            if item is None:
                unserved += (Unserved(position, "the heuristic gave it no lightpath"),)
                continue
            if isinstance(item, Lightpath):
                item = item._asdict()
            elif isinstance(item, tuple | list) and len(item) == 2:
                item = {"demand": position, **_placed(*item)}
            record = Record.of(item, reading.columns)
            index = record.raw("demand_index") if "demand_index" in record else item.get("demand")
            demand = None if index is None else limits.whole(index, "the demand", 0, limits.MAX_DEMANDS)
            lightpaths.append(matcher.lightpath(reader.read(record, check_ends=demand is None), demand))
    return Plan(instance, tuple(sorted(lightpaths, key=lambda path: path.demand)), unserved)


def _placed(way: Any, first: Any) -> dict[str, Any]:
    """An option or a route, with the first slot of each channel."""
    if not isinstance(way, Option):
        return {"route": way, "first_slot": first}
    item = {"route": way.route, "backup_route": way.backup_route, "lane": way.lane, "first_slot": first}
    if way.listed_channels:
        firsts = FirstSlot.of_each(first)
        require_first_slots(len(way.channels), len(firsts))
        item["channels"] = [
            PlacedChannel(channel.route, start, channel.slots, channel.modulation, channel.lane)
            for channel, start in zip(way.channels, firsts, strict=True)
        ]
    return item


def _route_header(sheet: Sheet) -> int | None:
    return sheet.find_header(lambda fields: "route" in fields)


def _no_plan(sheet: Sheet) -> InputError:
    at = _route_header(sheet)
    headings = max((row.cells for row in sheet.rows[at or 0 :][:10]), key=len, default=[])
    cause = lacking(headings, "route" if at is None else "first_slot")
    return InputError(f"this is not a saved plan, nor a table with the columns route and first_slot: {cause}")


def _rows(sheet: Sheet, reader: LightpathReader) -> Iterator[tuple[str, Record]]:
    at = sheet.find_header(lambda fields: {"route", "first_slot"} <= fields)
    if at is None:
        raise _no_plan(sheet)
    return sheet.records(at, reader.fields)


def _plan_from_sheet(instance: Instance, sheet: Sheet) -> Plan:
    """Where lightpaths have several channels, the rows of one demand and route are joined."""
    reader, matcher, unserved = LightpathReader(instance, sheet.reading), Matcher(instance), []
    joined: dict[object, tuple[str, int | None, Stated]] = {}
    for place, record in _rows(sheet, reader):
        with located(place):
            # Only our own column name is trusted: other programs number their demands from 0 or from 1.
            index = record.optional("demand_index")
            demand = None if index is None else whole_number(index, "demand_index")
            if record.raw("route") == "" and demand is not None:
                unserved.append(Unserved(demand, str(record.raw("reason") or "it has no route")))
                continue
            stated = reader.read(record, check_ends=demand is None)
            key: object = object()
            if Feature.CHANNELS in instance.features:
                if demand is None and len(matcher.demands_between(stated.route)) > 1:
                    raise InputError("several demands have these ends, so a column demand_index must say whose it is")
                key = (demand, stated.route, stated.backup)
            if key in joined:
                place, _, earlier = joined[key]
                stated = stated._replace(channels=earlier.channels + stated.channels)
            joined[key] = (place, demand, stated)
    lightpaths = []
    for place, demand, stated in joined.values():
        with located(place):
            lightpaths.append(matcher.lightpath(stated, demand))
    return Plan(instance, tuple(sorted(lightpaths, key=lambda path: path.demand)), tuple(unserved))


def plan_from_json(document: Any, instance: Instance | None, reading: Reading | None = None) -> Plan:
    """A saved plan, or any object with `lightpaths`. Given an `instance`, the plan is held against that."""
    reading = reading or Reading()
    if documents.format_of(document) == documents.PLAN_FORMAT:
        saved = documents.instance_from_json(documents.field(document, "instance", dict))
        if instance is not None and saved.demands != instance.demands:
            raise InputError(f"the plan is for other demands ({saved.name}) than those of {instance.name}")
        instance = instance or saved
        reading = replace(reading, columns=Columns())  # our own keys need no help
        if Lanes.of(saved) != Lanes.of(instance):
            plan = plan_from_json(document, saved)
            return _plan_from_items(instance, on_lanes_of(instance, plan, reading), plan.unserved, Reading())
    if isinstance(document, list):
        document = {"lightpaths": document}
    items = documents.field(document, "lightpaths", list)
    return _plan_from_items(required(instance), items, documents.unserved_from_json(document), reading)


def required(instance: Instance | None) -> Instance:
    if instance is None:
        raise InputError("this plan does not hold its instance; name it with --network")
    return instance


def read_plan(path: PathLike, instance: Instance | None = None, reading: Reading | None = None) -> tuple[Plan, Any]:
    """The plan in a file, unchecked, and the file's JSON document (None for a table)."""
    reading = (reading or Reading()).of("plan", path)
    with located(path):
        content = inputs.open_all(path, reading)
        if found := inputs.sheets_in(content):
            sheet = next((sheet for sheet in found if _route_header(sheet) is not None), found[0])
            if _route_header(sheet) is None:
                raise _no_plan(sheet)
            for other in (other for other in found if other is not sheet):
                reading.note(f"the sheet {other.title!r} was ignored")
            return _plan_from_sheet(required(instance), sheet), None
        return plan_from_json(content, instance, reading), content
