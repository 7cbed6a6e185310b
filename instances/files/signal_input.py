"""Reads `--transponders` and `--physical-layer`."""

import os
import tomllib
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import fields, replace
from pathlib import Path
from typing import Any

from instances import limits
from instances.errors import InputError, located, unknown
from instances.files import inputs
from instances.files.formats import modulations, values
from instances.files.formats.fields import Header, Record
from instances.files.formats.headings import Evidence
from instances.files.formats.text import Reading, check_nesting, decode, read_bytes
from instances.model.network import Link, Network
from instances.model.physical_layer import PhysicalLayer, Span
from instances.model.transponders import Transponder

EXAMPLE = Path(__file__).parents[1] / "data" / "transponders.csv"
_NAMES = ("name", "transponder", "modulation")
LONGEST_SPAN_KM = 150  # GNPy's default, above which it adds amplifiers to a fibre


def read_transponders(given: Any, slot_ghz: float, reading: Reading) -> tuple[Transponder, ...]:
    """From a table, a list of objects, or the name "example"; none for "none"."""
    if inputs.is_word(given, "none"):
        return ()
    reading = reading.of("transponders", given)
    if inputs.is_word(given, "example"):
        given, reading = EXAMPLE, Reading()
    rows: list[tuple[Transponder, bool]] = []
    with located(inputs.label(given, "--transponders")):
        for place, record in _transponder_records(given, reading):
            with located(place):
                rows.append(_transponder(record, slot_ghz, reading))
            limits.at_most(len(rows), modulations.MAX_ROWS, "transponders")
        if not rows:
            raise InputError("there are no transponders")
        return _with_distinct_names(list(dict.fromkeys(rows)), reading)


def _fields(header: Header) -> list[str]:
    return [header.best(*_NAMES), "gbps", "slots", "spacing", header.best("reach", "km"), "cost", "gsnr"]


def _transponder_records(given: Any, reading: Reading) -> Iterator[tuple[str, Record]]:
    content = inputs.open_all(given, reading)
    if found := inputs.sheets_in(content):
        sheet, at = modulations.find_table(found, "a transponder table", "name, gbps, slots and reach")
        header = modulations.with_clear_width(sheet.header(at), ("slots", "spacing"))
        header = header.requiring("km", Evidence.UNIT_ALONE)
        yield from sheet.records(at, _fields(header), header)
        return
    for place, entry in inputs.entries(content, "transponders"):
        with located(place):
            record = Record.of(vars(entry) if isinstance(entry, Transponder) else entry, reading.columns)
            for at in record.header.unread(_fields(record.header)):
                reading.note(f"transponder attributes ignored: {record.header.names[at]}")
        yield place, record


def _transponder(record: Record, slot_ghz: float, reading: Reading) -> tuple[Transponder, bool]:
    """And whether its name is its own, rather than that of its format or rate."""
    header = record.header
    header.require("slots", "spacing")
    name_field, reach_field = header.best(*_NAMES), header.best("reach", "km")
    gbps, slots, ghz = record.number("gbps"), record.optional("slots"), record.optional("spacing")
    if ghz is not None and slots is None:
        slots = modulations.slots_of(ghz, slot_ghz)
    elif ghz is not None and slots != modulations.slots_of(ghz, slot_ghz):
        raise InputError(
            f"{slots:g} slots of {slot_ghz:g} GHz are not a spacing of {ghz:g} GHz; give --slot-width, or leave one"
            " out with --column transponders:spacing=none or transponders:slots=none"
        )
    if slots is None:
        raise InputError("the number of slots is missing")
    name = record.name(name_field) if name_field in record else f"{gbps:g}G"
    if "cost" not in record:
        reading.note("the transponders have no cost, so each counts 1")
    # Where others have a cost, 1 for an empty cell would be a guess.
    cost = record.number("cost") if "cost" in record else 1
    width: Any = slots
    row = Transponder(name, gbps, width, record.optional(reach_field), cost, record.optional("gsnr"))
    return row, name_field != "modulation" and name_field in record


def _with_distinct_names(rows: Sequence[tuple[Transponder, bool]], reading: Reading) -> tuple[Transponder, ...]:
    """Plans name their transponders. A format or a rate that several rows share gets what tells them apart."""
    named = [row for row, _ in rows]
    for pattern in ("{0.gbps:g}G", "{0.slots} slots"):
        names = [row.name for row in named]
        for at, (row, is_own) in enumerate(rows):
            if names.count(names[at]) > 1 and not is_own and pattern.format(row) != names[at]:
                named[at] = replace(row, name=f"{names[at]} {pattern.format(row)}")
                reading.note("transponders that share a format or a rate are named by their rate and slots too")
    return tuple(named)


def with_gsnr(
    network: Network, given: Any, spans: Mapping[tuple[str, str], Sequence[Span]], reading: Reading
) -> Network:
    """With a GSNR on every link, if `given` names a physical layer or any link has one. "none" removes them all."""
    if inputs.is_word(given, "none"):
        return replace(network, links=tuple(replace(link, gsnr=None) for link in network.links))
    bare = [link for link in network.links if link.gsnr is None]
    if given is None and len(bare) in (0, len(network.links)):
        return network
    layer = read_physical_layer("gn" if given is None else given)
    if not bare:
        reading.warn("every link has a GSNR already, so --physical-layer changes nothing")
        return network
    if without_length := [str(link) for link in bare if link.km is None]:
        raise InputError(f"the GN model needs the length of {values.few(without_length)}; supply one with --default-km")
    which = "the links" if len(bare) == len(network.links) else f"{len(bare)} links that have none"
    how = "the file's spans and losses" if spans else f"equal spans of at most {layer.span_km:g} km"
    reading.note(f"the GSNR of {which} comes from the GN model, with {how}")

    def computed(link: Link) -> Link:
        own = spans.get((link.source, link.target))
        line = layer.spans(link.km or 0) if own is None else _amplified(own, layer, reading)
        return replace(link, gsnr=layer.gsnr(line))

    return replace(network, links=tuple(computed(link) if link.gsnr is None else link for link in network.links))


def _amplified(spans: Sequence[Span], layer: PhysicalLayer, reading: Reading) -> list[Span]:
    line = []
    for span in spans:
        if span.km <= LONGEST_SPAN_KM:
            line.append(span)
            continue
        reading.note(f"fibres above {LONGEST_SPAN_KM} km were cut into equal spans of at most {layer.span_km:g} km")
        parts = [part._replace(loss_db_km=span.loss_db_km) for part in layer.spans(span.km)]
        parts[0] = parts[0]._replace(input_db=span.input_db)
        parts[-1] = parts[-1]._replace(output_db=span.output_db)
        line += parts
    return line


def read_physical_layer(given: Any) -> PhysicalLayer:
    """From "gn", a TOML file, or a mapping of the same keys."""
    if inputs.is_word(given, "gn"):
        return PhysicalLayer()
    with located(inputs.label(given, "--physical-layer")):
        if inputs.is_path(given):
            if not os.path.exists(given) and not Path(given).suffix:
                raise InputError("--physical-layer takes gn, none or a TOML file")
            text = decode(read_bytes(given), Reading())
            check_nesting(text)
            try:
                given = tomllib.loads(text)
            except ValueError as error:
                raise InputError(f"damaged TOML: {error}") from None
        if not isinstance(given, Mapping):
            raise InputError(f"expected gn, a TOML file or a mapping, not {given!r:.40}")
        keys = [entry.name for entry in fields(PhysicalLayer)]
        for key in given:
            if key not in keys:
                raise InputError(unknown("key", key, keys))
        return PhysicalLayer(**given)
