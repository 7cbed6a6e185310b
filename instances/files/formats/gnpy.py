"""GNPy topologies and service requests. A chain of fibres and amplifiers between two ROADMs is one link."""

import re
from collections import defaultdict
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files.formats import values
from instances.files.formats.draft import Draft, DraftDemand, Point
from instances.files.formats.fields import Record
from instances.files.formats.file import File
from instances.files.formats.spans import SPLICE_DB, Line
from instances.files.formats.text import Reading
from instances.model.physical_layer import Span

_MODULE = re.compile(r"^[a-z][\w.]*(-[\w.]+)+:|^gnpy:")  # YANG's prefix, as in gnpy-network-topology:Fiber
_WRAPPERS = 3


def recognises(file: File) -> bool:
    return file.json is not None and any(_holder(file.content, key) for key in ("elements", "pathrequest"))


def read(file: File) -> Draft:
    """A topology, a service file, or a request to GNPy's API, which wraps both."""
    content = _without_modules(file.content)
    topology, services = _holder(content, "elements"), _holder(content, "pathrequest")
    draft = _read_topology(Record.of(topology), file.reading) if topology else Draft("GNPy service file", file.reading)
    if services:
        try:
            _read_services(Record.of(services), draft)
        except InputError as error:
            draft.demand_error = str(error)
    return draft


def _holder(document: Any, key: str, depth: int = _WRAPPERS) -> dict[str, Any] | None:
    """The outermost object with a list under this key."""
    if not isinstance(document, dict):
        return None
    if any(values.key(_MODULE.sub("", name)) == key and isinstance(value, list) for name, value in document.items()):
        return document
    return next(filter(None, (_holder(value, key, depth - 1) for value in document.values())), None) if depth else None


def _without_modules(value: Any, key: str = "") -> Any:
    if isinstance(value, dict):
        return {(name := _MODULE.sub("", full)): _without_modules(item, name) for full, item in value.items()}
    if isinstance(value, list):
        return list(map(_without_modules, value))
    return _MODULE.sub("", value) if isinstance(value, str) and values.key(key) in ("type", "lengthunits") else value


def _site(uid: str) -> str:
    return re.sub(r"^(roadm|trx)[ _](?=.)", "", uid, flags=re.IGNORECASE)


def _read_topology(document: Record, reading: Reading) -> Draft:
    elements: dict[str, Record] = {}
    kinds: dict[str, str] = {}
    for number, entry in enumerate(document.entries("elements"), 1):
        with located(f"element {number}"):
            record = Record.of(entry)
            uid = values.name(record.others.get("uid"), "the uid")
            if elements.setdefault(uid, record) is not record:
                raise InputError(f"the uid {uid!r} is used twice")
            kinds[uid] = values.key(values.name(record.others.get("type"), "the type"))
    onward = _connections(document, kinds)
    # A transceiver belongs to the ROADM beside it, and is a node of its own without one.
    homes = {
        uid: roadm
        for a, following in onward.items()
        for b in following
        for uid, roadm in ((a, b), (b, a))
        if (kinds[uid], kinds[roadm]) == ("transceiver", "roadm")
    }
    sites = [uid for uid, kind in kinds.items() if kind in ("roadm", "transceiver") and uid not in homes]
    draft = Draft("GNPy topology", reading, geographic=False)
    draft.declare_nodes((uid, _site(uid), _location(elements[uid])) for uid in sites)
    draft.aliases |= {uid: draft.aliases[roadm] for uid, roadm in homes.items()}
    for site in sites:
        for uid in (following for following in onward[site] if following not in homes):
            place, line, passed = f"element {uid!r}", Line(), set()
            while uid not in draft.aliases and onward[uid]:
                if len(onward[uid]) != 1 or uid in passed:
                    raise InputError(f"element {uid!r} must lead on to one ROADM, by exactly one connection")
                with located(f"element {uid!r}"):
                    _pass(line, kinds[uid], elements[uid], reading)
                passed.add(uid)
                uid = onward[uid][0]
            if uid not in draft.aliases:
                reading.note(f"the chain that ends at {uid!r} reaches no ROADM, and was ignored")
                continue
            draft.add_link(line.link(place, draft.aliases[site], draft.aliases[uid]))
    reading.note("each chain of spans between two ROADMs is one link; their losses count only with --physical-layer")
    return draft


def _connections(document: Record, kinds: dict[str, str]) -> dict[str, list[str]]:
    onward: dict[str, list[str]] = defaultdict(list)
    for number, entry in enumerate(document.entries("connections"), 1):
        with located(f"connection {number}"):
            record = Record.of(entry)
            source, target = record.name("source"), record.name("target")
            for uid in (source, target):
                if uid not in kinds:
                    raise InputError(f"there is no element {uid!r}")
            if target not in onward[source]:
                onward[source].append(target)
    return onward


def _pass(line: Line, kind: str, element: Record, reading: Reading) -> None:
    if kind.endswith("fiber"):
        parameters = Record.of(element.others.get("params"))
        coefficient, attenuator, input_db, output_db = (
            _loss(parameters.others.get(key)) for key in ("losscoef", "attin", "conin", "conout")
        )
        lumped = parameters.others.get("lumpedlosses")
        inside = (
            [_loss(Record.of(entry).others.get("loss")) or 0 for entry in lumped] if isinstance(lumped, list) else []
        )
        km = _fibre_km(parameters, reading)
        line.add_fibre(Span(km, coefficient, (attenuator or 0) + (input_db or 0), (output_db or 0) + sum(inside)))
    elif kind == "fused":
        loss = _loss(Record.of(element.others.get("params") or {}).others.get("loss"))
        line.add_splice(SPLICE_DB if loss is None else loss)
    else:
        line.add_amplifier()


def _loss(given: Any) -> float | None:
    """In dB or dB/km. Of one that is given per frequency, the mean."""
    listed = given.get("value") if isinstance(given, dict) else given
    losses = [
        limits.amount(values.quantity(loss, "a loss"), "a loss", limits.MAX_DECIBELS, zero=True)
        for loss in (listed if isinstance(listed, list) else [listed])
        if not values.is_blank(loss)
    ]
    return sum(losses) / len(losses) if losses else None


def _fibre_km(parameters: Record, reading: Reading) -> float:
    unit = values.key(parameters.others.get("lengthunits", "km"))
    if unit not in values.KM:
        raise InputError(f"unknown length_units {unit!r}")
    km = values.quantity(parameters.raw("km"), "the length", values.KM, reading.km_per_unit(values.KM[unit]))
    if km < 0:
        raise InputError(f"the length {km:g} km is negative")
    return km


def _location(element: Record) -> Point | None:
    try:
        place = Record.of(Record.of(element.others.get("metadata")).others.get("location"))
        return place.number("longitude"), place.number("latitude")
    except InputError:  # locations are optional, and serve drawing only
        return None


def _read_services(document: Record, draft: Draft) -> None:
    reading, requests = draft.reading, document.entries("pathrequest")
    limits.at_most(len(requests), limits.MAX_DEMANDS, "demands")
    for number, entry in enumerate(requests, 1):
        with located(place := f"request {number}"):
            request = Record.of(entry)
            band = Record.of(Record.of(request.others.get("pathconstraints")).others.get("tebandwidth"))
            gbps = values.quantity(band.others.get("pathbandwidth"), "path_bandwidth", values.GBPS, 1e-9)
            ends = [request.name("source"), request.name("target")]
            draft.aliases |= {uid: _site(uid) for uid in ends if not draft.links}
            draft.add_demand(DraftDemand(place, ends[0], ends[1], gbps))
            if values.flag(request.others.get("bidirectional"), "'bidirectional'"):
                reading.note("a bidirectional request became one demand in each direction")
                draft.add_demand(DraftDemand(place, ends[1], ends[0], gbps))
    draft.demand_notes.append(
        "only ends and bandwidth of requests were read: not routes, modes, spacing or disjointness"
    )
