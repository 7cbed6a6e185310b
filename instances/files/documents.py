"""The versioned JSON of saved instances and plans. Every version ever released must keep opening."""

import itertools
import json
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from functools import partial
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files.atomic import PathLike, write_text
from instances.files.formats.text import Reading, decode, parse_json, read_bytes
from instances.files.lanes import Lanes
from instances.model.demands import Demand
from instances.model.features import Feature
from instances.model.instance import Instance
from instances.model.metrics import gsnr_of
from instances.model.modulation import Modulation
from instances.model.network import Link, Network
from instances.model.plan import Lightpath, PlacedChannel, Plan, Unserved
from instances.model.spectrum import Band, Reservation
from instances.model.transponders import Transponder

VERSION = 1  # of a document that needs nothing newer
NEWEST_VERSION = 3
# The version that first had a feature or an objective. An older reader would drop or misread it.
_FEATURE_VERSIONS = {
    **dict.fromkeys(Feature, 3),
    **dict.fromkeys((Feature.RESERVED_SLOTS, Feature.PROTECTION, Feature.LANES), 2),
}
_OBJECTIVE_VERSIONS = {None: VERSION, "capacity": VERSION, "max-slot": VERSION, "throughput": 2}
INSTANCE_FORMAT, PLAN_FORMAT = "rmlsa-instance", "rmlsa-plan"
_RULES = ("slot_ghz", "guard_band", "bidirectional", "strict_reach", "route_metric")
_CHANNEL_RULES = ("channels", "regenerators", "disjoint", "edge_guard", "margin")
Json = dict[str, Any]


def write_json(path: PathLike, document: Json) -> None:
    write_text(path, _layout(document) + "\n")


def _layout(value: Any, indent: str = "\n") -> str:
    """JSON with one link, demand or lightpath per line: short enough to read, and to store thousands."""
    inner = indent + " "
    if isinstance(value, dict) and (indent == "\n" or "format" in value or "lightpaths" in value):
        members = (f"{json.dumps(key)}: {_layout(item, inner)}" for key, item in value.items())
        return "{" + inner + f",{inner}".join(members) + indent + "}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[" + inner + f",{inner}".join(_layout(item, inner) for item in value) + indent + "]"
    return json.dumps(value, ensure_ascii=False, allow_nan=False)


def read_json(path: PathLike) -> tuple[str | None, Any]:
    """A file's format, if it is one of ours, and its document."""
    document = parse_json(decode(read_bytes(path), Reading()))
    return format_of(document), document


def format_of(document: Any) -> str | None:
    """The name of one of our formats, if the document claims one; a version we cannot read is refused."""
    name = document.get("format") if isinstance(document, dict) else None
    if not isinstance(name, str) or not name.startswith("rmlsa-"):
        return None
    version = limits.whole(document.get("version"), "the format version", 1, 10**6)
    if version > NEWEST_VERSION:
        raise InputError(
            f"format version {version} is newer than this release reads ({NEWEST_VERSION}); upgrade rmlsa-planner"
        )
    return name


def version_of(instance: Instance, objective: str | None = None) -> int:
    """The oldest format version that holds an instance, and so the version of every document about it."""
    versions = [_OBJECTIVE_VERSIONS.get(objective, 3), *(_FEATURE_VERSIONS[feature] for feature in instance.features)]
    if any(demand.max_km is not None for demand in instance.demands):
        versions.append(2)
    tables = (instance.modulations, *(band.modulations for band in instance.bands))
    if any(entry.gsnr is not None or entry.reach_km is None for table in tables for entry in table):
        versions.append(3)
    return max(versions)


def _given(fields: Json) -> Json:
    return {key: value for key, value in fields.items() if value not in (None, ())}


def instance_to_json(instance: Instance) -> Json:
    network, version = instance.network, version_of(instance)
    return {
        "format": INSTANCE_FORMAT,
        "version": version,
        "name": instance.name,
        "network": network.name,
        "nodes": list(network.nodes),
        "coordinates": {node: list(point) for node, point in network.coordinates.items()},
        "links": [_given(vars(link)) for link in network.links],
        "demands": [_given(vars(demand)) for demand in instance.demands],
        "modulations": [_given(asdict(entry)) for entry in instance.modulations],
        **{rule: getattr(instance, rule) for rule in _RULES},
        "notes": list(instance.notes),
        **(_spectrum_to_json(instance) if instance.features or version > 2 else {}),
        **(_channel_rules_to_json(instance) if version > 2 else {}),
    }


def _spectrum_to_json(instance: Instance) -> Json:
    return {
        "protection": instance.protection,
        "cores": instance.cores,
        "bands": [
            _given({**vars(band), "modulations": [_given(asdict(entry)) for entry in band.modulations]})
            for band in instance.bands
        ],
        "reserved": [_given(vars(entry)) for entry in instance.reserved],
    }


def _channel_rules_to_json(instance: Instance) -> Json:
    return {
        "transponders": [_given(vars(row)) for row in instance.transponders],
        "regenerator_sites": list(instance.regenerator_sites),
        **{rule: getattr(instance, rule) for rule in _CHANNEL_RULES},
    }


def _later_rules_from_json(document: Any) -> Json:
    """Those that version 1 lacks."""

    def band(**fields: Any) -> Band:
        return Band(**{**fields, "modulations": modulations_from_json(fields)})

    rules = {key: document[key] for key in ("protection", "cores", *_CHANNEL_RULES) if key in document}
    for key, kind in (("bands", band), ("reserved", Reservation), ("transponders", Transponder)):
        if key in document:
            rules[key] = each(document, key, kind)
    if "regenerator_sites" in document:
        rules["regenerator_sites"] = tuple(field(document, "regenerator_sites", list))
    return rules


def modulations_from_json(document: Any) -> tuple[Modulation, ...]:
    return each(document, "modulations", partial(Modulation, reach_km=None))


def follows_links(instance: Instance, route: Sequence[str]) -> bool:
    """Whether a route is one that has a length and a GSNR. Those of an invalid plan may have neither."""
    hops = list(itertools.pairwise(route))
    if instance.bidirectional:
        hops += [hop[::-1] for hop in hops]
    return bool(hops) and all(hop in instance.network.link_index for hop in hops)


def gsnr_fields(plan: Plan, path: Lightpath, channel: PlacedChannel | None = None) -> Json:
    """The GSNR of a channel or of a lightpath's worst, where the links have one."""
    if not plan.instance.has_gsnr:
        return {}
    routes = (route for each in path.channels for route in plan.routes_of(path, each))
    gsnr = gsnr_of(plan, path, channel) if all(follows_links(plan.instance, route) for route in routes) else None
    return {"gsnr": None if gsnr is None else round(gsnr, 4)}


def _lightpath_to_json(path: Lightpath, plan: Plan, lanes: Lanes) -> Json:
    entry: Json = {"source": path.source, "target": path.target, **dict(zip(Lightpath._fields, path, strict=False))}
    entry["route"] = list(path.route)
    entry |= lanes.fields(path.lane)
    if path.backup_route:
        entry["backup_route"] = list(path.backup_route)
    entry |= gsnr_fields(plan, path)
    if path.listed_channels:
        entry["channels"] = [
            {
                "route": list(channel.route),
                "first_slot": channel.first_slot,
                "slots": channel.slots,
                "modulation": channel.modulation,
                **lanes.fields(channel.lane),
                **gsnr_fields(plan, path, channel),
            }
            for channel in path.channels
        ]
    return entry


def lightpaths_to_json(plan: Plan) -> Json:
    demands, lanes = plan.instance.demands, Lanes.of(plan.instance)
    return {
        "lightpaths": [_lightpath_to_json(path, plan, lanes) for path in plan.lightpaths],
        "unserved": [
            {"source": demands[entry.demand].source, "target": demands[entry.demand].target, **entry._asdict()}
            for entry in plan.unserved
        ],
    }


def saved(kind: str, content: Json, instance: Instance) -> Json:
    """A versioned document that holds its instance, so that it can be checked alone."""
    version = version_of(instance, content.get("minimised"))
    return {"format": kind, "version": version, **content, "instance": instance_to_json(instance)}


def field(document: Any, key: str, kind: Any) -> Any:
    """A value of a saved object, which must be there and of the given type."""
    if not isinstance(document, Mapping):
        raise InputError(f"expected an object, not {document!r:.40}")
    if key not in document:
        raise InputError(f"{key!r} is missing")
    if not isinstance(document[key], kind):
        raise InputError(f"{key!r} cannot be {document[key]!r:.40}")
    return document[key]


def each(document: Any, key: str, kind: Any) -> tuple[Any, ...]:
    built = []
    for number, entry in enumerate(field(document, key, list), 1):
        with located(f"{key}, entry {number}"):
            try:
                built.append(kind(**entry))
            except InputError:
                raise
            except (TypeError, ValueError):
                raise InputError(f"cannot read {entry!r:.80}") from None
    return tuple(built)


def instance_from_json(document: Any) -> Instance:
    if format_of(document) != INSTANCE_FORMAT:
        raise InputError("this is not a saved instance")
    try:
        points = {node: (float(x), float(y)) for node, (x, y) in document.get("coordinates", {}).items()}
    except (TypeError, ValueError, AttributeError, OverflowError):
        raise InputError("'coordinates' must map nodes to pairs of numbers") from None
    name = field(document, "network", str)
    return Instance(
        Network(tuple(field(document, "nodes", list)), each(document, "links", Link), name, points),
        each(document, "demands", Demand),
        modulations_from_json(document),
        **{rule: field(document, rule, object) for rule in _RULES},
        name=field(document, "name", str),
        notes=tuple(map(str, field(document, "notes", list))),
        **_later_rules_from_json(document),
    )


def unserved_from_json(document: Any) -> tuple[Unserved, ...]:
    def entry(demand: Any, reason: Any, **_: Any) -> Unserved:
        return Unserved(limits.whole(demand, "the demand", 0, limits.MAX_DEMANDS), str(reason))

    return each(document, "unserved", entry) if "unserved" in document else ()
