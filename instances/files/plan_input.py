"""Plans from outside: a user's function, a saved plan, or another program's table. Nothing is trusted."""

import ast
import re
from collections import defaultdict, deque
from collections.abc import Iterable, Mapping
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files import documents
from instances.files.atomic import PathLike
from instances.files.formats import detect, sheets, values
from instances.files.formats.assembly import NodeFinder
from instances.files.formats.fields import Record, lacking
from instances.files.formats.sheets import Sheet
from instances.files.formats.text import Reading
from instances.files.lanes import LANE_FIELDS, LaneColumns, Lanes, moved
from instances.model.candidates import Option
from instances.model.compiler import Compiler
from instances.model.instance import Instance
from instances.model.plan import Lightpath, Plan, Unserved

_SEPARATORS = ("->", "→", ">", "|", ";", ",", "-", " ")
_COLUMNS = ("source", "target", "route", "first_slot", "last_slot", "slots", "modulation", "demand_index", "reason")
NO_DEMAND = -1


class _Matcher:
    """Builds lightpaths, and works out which demand each serves where it does not say."""

    def __init__(self, instance: Instance, reading: Reading) -> None:
        self._instance, self._compiler = instance, Compiler(instance)
        self._finder = NodeFinder(instance.network, {})
        self._free: dict[tuple[str, str], deque[int]] = defaultdict(deque)
        for position, demand in enumerate(instance.demands):
            self._free[demand.source, demand.target].append(position)
        # Elsewhere, columns of these names are somebody's own.
        self._has_lanes, self._protected = len(instance.lanes) > 1 or bool(instance.bands), instance.is_protected
        self._lane = LaneColumns(Lanes.of(instance), reading).of_lightpath
        self.columns = (
            *_COLUMNS,
            *(LANE_FIELDS if self._has_lanes else ()),
            *["backup_route"] * self._protected,
        )

    def standing(self, record: Record) -> Lightpath:
        """A lightpath that serves none of the demands, and so must state its width."""
        first, slots = self._block(record)
        if slots is None:
            raise InputError("an existing lightpath needs its slots or its last_slot")
        route = self._route(record.raw("route"))
        return Lightpath(NO_DEMAND, route, first, slots, None, self._lane(record), self._backup(record))

    def _backup(self, record: Record) -> tuple[str, ...] | None:
        return None if values.is_blank(route := record.raw("backup_route")) else self._route(route)

    def _block(self, record: Record) -> tuple[int, int | None]:
        first = _integer(record.number("first_slot"), "the first slot")
        slots = None if (width := record.optional("slots")) is None else _integer(width, "the number of slots")
        if (last := record.optional("last_slot")) is not None:
            if slots not in (None, last - first + 1):
                raise InputError(f"{slots} slots from slot {first} do not end at slot {last:g}")
            slots = _integer(last - first + 1, "the number of slots")
        return first, slots

    def lightpath(self, record: Record, demand: int | None) -> Lightpath:
        route = self._route(record.raw("route"))
        first, slots = self._block(record)
        lane, backup = self._lane(record) if self._has_lanes else 1, self._backup(record) if self._protected else None
        for end, node in (("source", route[0]), ("target", route[-1])):
            if end in record and self._node(record.name(end)) != node and demand is None:
                raise InputError(f"the {end} is {record.name(end)!r}, but the route has {node!r} there")
        if demand is None:
            demand = self._claim(route, slots, lane, backup)
        known = 0 <= demand < len(self._instance.demands)
        option = self._compiler.named_option(demand, route, lane, backup) if known else None
        modulation = None if values.is_blank(record.raw("modulation")) else record.name("modulation")
        if option is not None:
            slots, modulation = option.slots if slots is None else slots, modulation or option.modulation
        path = Lightpath(demand, route, first, 1 if slots is None else slots, modulation)
        plain = len(self._instance.lanes) == lane == 1 and not self._protected
        return path if plain else path._replace(lane=lane, backup_route=backup)

    def _claim(self, route: tuple[str, ...], slots: int | None, lane: int, backup: tuple[str, ...] | None) -> int:
        """The first demand between the route's ends that is still free, preferring one of this width."""
        free = self._free[route[0], route[-1]]
        for demand in free:
            option = self._compiler.named_option(demand, route, lane, backup)
            if option is None or slots in (None, option.slots):
                free.remove(demand)
                return demand
        return free.popleft() if free else NO_DEMAND

    def _node(self, name: Any) -> str:
        if isinstance(name, str) and name in self._instance.network.position:
            return name
        name = values.name(name, "a node of the route")
        return self._finder.find(name) or name

    def _route(self, route: Any) -> tuple[str, ...]:
        if values.is_blank(route):
            raise InputError("the route is missing")
        if isinstance(route, str):
            route = self._split(route)
        if (
            not isinstance(route, Iterable)
            or isinstance(route, Mapping)
            or not (nodes := tuple(map(self._node, route)))
        ):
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


def _integer(value: float, what: str) -> int:
    # Zero and below pass, for the checker to name.
    return limits.whole(value, what, -limits.MAX_SLOT_INDEX, limits.MAX_SLOT_INDEX)


def standing_lightpaths(content: Any, instance: Instance, reading: Reading) -> tuple[Lightpath, ...]:
    """Those of a table, or of a list of objects, whatever demands they once served."""
    records: Iterable[tuple[str, Record]]
    if isinstance(content, Sheet):
        header = content.find_header(lambda fields: {"route", "first_slot"} <= fields)
        if header is None:
            raise _no_plan(content)
        records = content.records(header, (*_COLUMNS, *LANE_FIELDS, "backup_route"))
    else:
        items = content if isinstance(content, list) else documents.field(content, "lightpaths", list)
        records = ((f"lightpath {number}", Record.of(item)) for number, item in enumerate(items, 1))
    matcher, found = _Matcher(instance, reading), []
    for place, record in records:
        with located(place):
            if not all(values.is_blank(record.raw(field)) for field in ("route", "first_slot")):  # else unserved
                found.append(matcher.standing(record))
    return tuple(found)


def plan_from_answer(instance: Instance, answer: Any) -> Plan:
    """Read what a user's heuristic returned.

    That is a plan, a pandas frame, or per demand: (option or route, first slot), a `Lightpath`, a mapping
    with `route` and `first_slot`, or None for a demand left unserved.
    """
    if isinstance(answer, Plan):
        return _plan_from_items(instance, on_lanes_of(instance, answer, Reading()), answer.unserved, Reading())
    if hasattr(answer, "columns"):
        return _plan_from_sheet(instance, sheets.from_frame(answer, Reading()))
    if not isinstance(answer, Iterable) or isinstance(answer, str | Mapping):
        raise InputError(f"expected one (route, first slot) per demand, not {answer!r:.60}")
    return _plan_from_items(instance, answer, (), Reading())


def on_lanes_of(instance: Instance, plan: Plan, reading: Reading) -> tuple[Lightpath, ...]:
    """The lightpaths of a plan that may have been made under other cores and bands, each in its core and band."""
    old, new = Lanes.of(plan.instance), Lanes.of(instance)
    if old == new:
        return plan.lightpaths
    return tuple(
        Lightpath(*path[:5], moved(path.lane, old, new, reading), path.backup_route) for path in plan.lightpaths
    )


def _plan_from_items(
    instance: Instance, items: Iterable[Any], unserved: tuple[Unserved, ...], reading: Reading
) -> Plan:
    matcher, lightpaths = _Matcher(instance, reading), []
    for position, item in enumerate(items):
        limits.at_most(position + 1, limits.MAX_DEMANDS, "lightpaths")
        with located(f"lightpath {position + 1}"):
            if item is None:
                unserved += (Unserved(position, "the heuristic gave it no lightpath"),)
                continue
            if isinstance(item, Lightpath):
                item = item._asdict()
            elif isinstance(item, tuple | list) and len(item) == 2:
                way, first = item
                item = {"demand": position, "route": way, "first_slot": first}
                if isinstance(way, Option):
                    item |= {"route": way.route, "lane": way.lane, "backup_route": way.backup_route}
            record = Record.of(item)
            stated = item.get("demand")
            demand = None if stated is None else limits.whole(stated, "the demand", 0, limits.MAX_DEMANDS)
            lightpaths.append(matcher.lightpath(record, demand))
    return Plan(instance, tuple(sorted(lightpaths, key=lambda path: path.demand)), unserved)


def _route_header(sheet: Sheet) -> int | None:
    return sheet.find_header(lambda fields: "route" in fields)


def _no_plan(sheet: Sheet) -> InputError:
    at = _route_header(sheet)
    headings = max((row.cells for row in sheet.rows[at or 0 :][:10]), key=len, default=[])
    cause = lacking(headings, "route" if at is None else "first_slot")
    return InputError(f"this is not a saved plan, nor a table with the columns route and first_slot: {cause}")


def _plan_from_sheet(instance: Instance, sheet: Sheet) -> Plan:
    header = sheet.find_header(lambda fields: {"route", "first_slot"} <= fields)
    if header is None:
        raise _no_plan(sheet)
    matcher, lightpaths, unserved = _Matcher(instance, sheet.reading), [], []
    for place, record in sheet.records(header, matcher.columns):
        with located(place):
            # Only our own column name is trusted: other programs number their demands from 0 or from 1.
            stated = record.raw("demand_index")
            demand = None if stated in (None, "") else _integer(values.quantity(stated, "demand_index"), "demand_index")
            if record.raw("route") == "" and demand is not None:
                unserved.append(Unserved(demand, str(record.raw("reason") or "it has no route")))
            else:
                lightpaths.append(matcher.lightpath(record, demand))
    return Plan(instance, tuple(sorted(lightpaths, key=lambda path: path.demand)), tuple(unserved))


def plan_from_json(document: Any, instance: Instance | None, reading: Reading | None = None) -> Plan:
    """A saved plan, or any object with `lightpaths`. Given an `instance`, the plan is held against that."""
    reading = reading or Reading()
    if documents.format_of(document) == documents.PLAN_FORMAT:
        saved = documents.instance_from_json(documents.field(document, "instance", dict))
        if instance is not None and saved.demands != instance.demands:
            raise InputError(f"the plan is for other demands ({saved.name}) than those of {instance.name}")
        instance = instance or saved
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
    reading = reading or Reading()
    with located(path):
        content = detect.open_file(path, reading)
        if found := detect.as_sheets(content, reading):
            sheet = next((sheet for sheet in found if _route_header(sheet) is not None), found[0])
            if _route_header(sheet) is None:
                raise _no_plan(sheet)
            for other in (other for other in found if other is not sheet):
                reading.note(f"the sheet {other.title!r} was ignored")
            return _plan_from_sheet(required(instance), sheet), None
        return plan_from_json(content, instance, reading), content
