"""Reads `--bands` and `--modulations`, either of which may give each band a table."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files import documents, inputs
from instances.files.formats import flex, modulations, values
from instances.files.formats.fields import Header, Record, lacking
from instances.files.formats.flex import ANY_BAND
from instances.files.formats.sheets import Sheet
from instances.files.formats.text import Reading
from instances.model.modulation import Modulation
from instances.model.spectrum import Band

Tables = Mapping[str, tuple[Modulation, ...]]  # per band, or one for `ANY_BAND`
_FILE_NAME = re.compile(r".*\.(csv|tsv|txt|xlsx|json)", re.IGNORECASE)


def read_modulations(given: Any, slot_ghz: float, reading: Reading) -> Tables:
    reading = reading.of("modulations", given)
    with located(inputs.label(given, "the modulation table")):
        content = inputs.open_all(given, reading)
        if found := inputs.sheets_in(content):
            return {ANY_BAND: modulations.read_sheets(found, slot_ghz)}
        if not inputs.is_path(given) and not isinstance(given, Mapping):
            raise InputError(f"expected a file or a pandas frame, not {given!r:.40}")
        return flex.read_bit_rates(content, reading)


def with_tables(bands: Sequence[Band], tables: Tables, reading: Reading) -> tuple[Band, ...]:
    """Each band with its table from a file that has one per band."""
    names = [band.name for band in bands]
    if not bands:
        raise InputError(
            f"there is a table for each of the bands {values.few(list(tables))}, but the links have no bands;"
            " give their names and slots with --bands"
        )
    if unused := [name for name in tables if name not in names]:
        reading.note(f"the links lack these bands, so their formats were ignored: {values.few(unused)}")
    return tuple(replace(band, modulations=_table_of(band.name, tables)) for band in bands)


def _table_of(band: str, tables: Tables) -> tuple[Modulation, ...]:
    if ANY_BAND not in tables and band not in tables:
        raise InputError(f"there are formats for the bands {values.few(list(tables))}, but none for {band!r}")
    return tables.get(band) or tables[ANY_BAND]


def read_bands(given: Any, slot_ghz: float, reading: Reading) -> tuple[Band, ...]:
    """Each band has a name, its slots and a modulation table, which is a file beside the bands' own."""
    folder, bands = Path(given).parent if inputs.is_path(given) else Path(), []
    with located(inputs.label(given, "--bands")):
        for place, entry in _records(given, reading.of("bands", given)):
            with located(place):
                bands.append(entry if isinstance(entry, Band) else _band(entry, folder, slot_ghz, reading))
                limits.at_most(len(bands), limits.MAX_LANES, "bands")
        if not bands:
            raise InputError("there are no bands")
    return tuple(bands)


def _fields(header: Header) -> tuple[str, str, str]:
    return header.best("band", "name"), "slots", header.best("modulations", "modulation")


def _records(given: Any, reading: Reading) -> Iterator[tuple[str, Record | Band]]:
    content = inputs.open_one(given, reading)
    if isinstance(content, Sheet):
        at = content.find_header(lambda fields: "slots" in fields, least_cells=2)
        if at is None:
            headings = max((row.cells for row in content.rows[:10]), key=len, default=[])
            raise InputError(f"expected the columns name, slots and modulations: {lacking(headings, 'slots')}")
        yield from content.records(at, _fields(content.header(at)))
        return
    for place, entry in inputs.entries(content, "bands"):
        with located(place):
            record = entry if isinstance(entry, Band) else Record.of(entry, reading.columns)
            if isinstance(record, Record) and (unread := record.header.unread(_fields(record.header))):
                reading.note(f"band attributes ignored: {', '.join(record.header.names[at] for at in unread)}")
        yield place, record


def _band(record: Record, folder: Path, slot_ghz: float, reading: Reading) -> Band:
    name_field, _, table_field = _fields(record.header)
    _require_no_other_formats(record, reading)
    record.header.require("name", "band")
    name, table = record.name(name_field), record.raw(table_field)
    if values.key(name) in values.TOTALS:
        raise InputError(f"{name!r} is not a band; remove the row")
    slots: Any = record.number("slots")
    if isinstance(table, list | tuple):
        listed = [vars(entry) if isinstance(entry, Modulation) else entry for entry in table]
        return Band(name, slots, documents.modulations_from_json({"modulations": listed}))
    if table is None or (isinstance(table, str | float) and values.is_blank(table)):
        return Band(name, slots)
    tables = read_modulations(folder / table if inputs.is_path(table) else table, slot_ghz, reading)
    return Band(name, slots, _table_of(name, tables))


def _require_no_other_formats(record: Record, reading: Reading) -> None:
    """A band whose table or reach stands under another heading must not quietly get the default table."""
    header = record.header
    if reading.of("bands").columns.stated.get("modulations") == "none":
        return
    for at in header.unread(_fields(header)):
        cell, kind = record.cells[at] if at < len(record.cells) else "", header.kinds[at]
        is_table = isinstance(cell, list | dict) or _FILE_NAME.fullmatch(str(cell))
        if is_table or (kind and kind.field in ("reach", "efficiency")):
            raise InputError(
                f"a band has one each of name, slots and modulations, so {header.names[at]!r} cannot be read; name the"
                " column of its table with --column bands:modulations=HEADING, or say bands:modulations=none"
            )
