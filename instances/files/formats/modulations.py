"""Modulation tables as CSV, TSV, xlsx or frames. Columns that say the same are held against each other."""

import math
from collections.abc import Sequence

from instances import limits
from instances.errors import InputError, located
from instances.files.formats import modes, phrases, values
from instances.files.formats.fields import Header, Record, lacking
from instances.files.formats.headings import Evidence
from instances.files.formats.modes import Mode
from instances.files.formats.sheets import Sheet
from instances.model.modulation import SLOT_GHZ, Modulation

_ROUNDING = 0.02  # relative; tables print 37.5 Gb/s as 37 or 38
MAX_ROWS = 1000
_WIDTHS = ("slots", "spacing", "efficiency")  # what may give a row's width; the first that is there does


def find_table(sheets: Sequence[Sheet], what: str, needs: str) -> tuple[Sheet, int]:
    """The first sheet with a table of formats or transponders, and the row of its header."""
    ordered = sorted(sheets, key=lambda sheet: sheet.title not in sheet.reading.sheets)
    for sheet in ordered:
        at = sheet.find_header(
            lambda fields: bool(fields & {"name", "modulation", "gbps"} and fields & {"reach", "km", "gsnr"})
        )
        if at is not None:
            for other in (other for other in sheets if other is not sheet):
                sheet.reading.note(f"the sheet {other.title!r} was ignored")
            limits.at_most(len(sheet.body(at)), MAX_ROWS, "rows")
            return sheet, at
    widest = max((row.cells for row in ordered[0].rows[:10]), key=len, default=[])
    named = Header.of(widest, ordered[0].reading.columns).column.keys() & {"name", "modulation"}
    raise InputError(f"{what} needs the columns {needs}: {lacking(widest, 'reach' if named else 'name')}")


def read_sheets(sheets: Sequence[Sheet], slot_ghz: float) -> tuple[Modulation, ...]:
    """A row is a format with its efficiency, a format with a column per bit rate, or one format and rate."""
    sheet, at = find_table(sheets, "a modulation table", "name, reach, and efficiency or one per bit rate")
    return _Table(sheet, at, slot_ghz).formats()


def with_clear_width(header: Header, fields: Sequence[str]) -> Header:
    """Of columns that each give a row's width, one that has only its unit must not replace one that has a name."""
    clear = [field for field in fields if header.is_clear(field)]
    for field in fields if clear else ():
        replaces = fields.index(field) < fields.index(clear[0]) and "gbps" in header.column
        if replaces and header.evidence(field) == Evidence.UNIT_ALONE:
            raise InputError(
                f"either {header.heading(field)!r} or {header.heading(clear[0])!r} may give a row's width; say"
                f" --column {field}=HEADING for the first, or --column {field}=none"
            )
        header = header.requiring(field, Evidence.DESCRIPTION)
    return header


def slots_of(ghz: float, slot_ghz: float) -> int:
    return math.ceil(limits.amount(ghz, "the spacing in GHz", 1e6) / slot_ghz - 1e-9)


class _Table:
    def __init__(self, sheet: Sheet, at: int, slot_ghz: float) -> None:
        self._sheet, self._at, self._slot_ghz = sheet, at, slot_ghz
        self._rates: dict[str, float] = {}  # per column of slots for one bit rate: its field, and that rate
        with located(sheet.rows[at].place):
            self._header = with_clear_width(sheet.header(at), _WIDTHS)
            for column, heading in enumerate(sheet.rows[at].cells):
                if (rate := self._rate_in(heading)) is not None:
                    self._rates[f"slots in column {column + 1}"] = rate
                    self._header = self._header.reading(column, f"slots in column {column + 1}")

    def _rate_in(self, heading: object) -> float | None:
        """Of "100", "100G" or "Slots (100 Gb/s)"."""
        if values.looks_numeric(heading):
            return values.quantity(heading, "the bit rate", values.GBPS)
        phrase = phrases.parse(str(heading))
        rates = [unit.amount * unit.factor for unit in phrase.units if unit.field == "gbps" and unit.amount]
        of_slots = "fs" in phrase.words or any(unit.field == "slots" for unit in phrase.units)
        return (
            rates[0]
            if len(rates) == 1 and of_slots and self._sheet.reading.columns.stated.get("slots") != "none"
            else None
        )

    def formats(self) -> tuple[Modulation, ...]:
        header = self._header
        if self._rates:
            return self._per_rate_column()
        if "slot_gbps" in header.column:
            return self._per_slot("slot_gbps")
        width = next((field for field in ("slots", "spacing") if field in header.column), None)
        if width and "gbps" in header.column:
            return self._per_channel(width)
        with located(self._sheet.rows[self._at].place):
            if "slots" in header.column or (width and "efficiency" not in header.column):
                header.require("gbps")
            if "gbps" in header.column and "efficiency" not in header.column:
                raise InputError(
                    f"{lacking(header.names, 'slots', 'spacing', 'efficiency')}; if {header.heading('gbps')!r} is"
                    " what one slot carries, say --column slot_gbps=HEADING"
                )
            header.require("efficiency")
        return self._per_efficiency()

    def _rows(self, *fields: str) -> list[tuple[str, Record, Mode]]:
        """Each with its name, reach and bit rate; the size is left to the caller."""
        header, rows = self._header, []
        name_field, reach = header.best("modulation", "name"), header.best("reach", "km")
        for place, record in self._sheet.records(self._at, (name_field, reach, "gsnr", *fields), header):
            with located(place):
                rated = "gbps" in fields
                gbps = (
                    limits.amount(record.number("gbps"), "the bit rate", limits.MAX_GBPS) if rated else limits.MAX_GBPS
                )
                name = f"{gbps:g}G" if rated and name_field not in record else record.name(name_field)
                if values.key(name) in ("total", "sum"):
                    raise InputError(f"{name!r} is not a modulation format; remove the row")
                gsnr = record.optional("gsnr")
                mode = Mode(name, record.number(reach) if gsnr is None else record.optional(reach), gbps, None, gsnr)
                mode.modulation(efficiency=1)  # a wrong reach fails here, with its row
                rows.append((place, record, mode))
        if not rows:
            raise InputError("the modulation table has no formats")
        return rows

    def _sized(self, size: str, *fields: str) -> list[Mode]:
        found = []
        for place, record, mode in self._rows(size, *fields):
            with located(place):
                found.append(mode._replace(size=_size(record, size, mode.name)))
        return found

    def _quietly(self, size: str, *fields: str) -> list[Mode]:
        """As `_sized`, for a column that is only compared with another."""
        notes = self._sheet.reading.notes
        before = len(notes)
        found = self._sized(size, *fields)
        del notes[before:]
        return found

    def _per_rate_column(self) -> tuple[Modulation, ...]:
        header, listed = self._header, []
        worded = [header.heading(field) for field in self._rates if not values.looks_numeric(header.heading(field))]
        compared = ["efficiency"] if worded and "efficiency" in header.column else []
        for place, record, mode in self._rows(*self._rates, *compared):
            with located(place):
                own = [
                    mode._replace(gbps=rate, size=_size(record, field, mode.name))
                    for field, rate in self._rates.items()
                    if not values.is_blank(record.raw(field))
                ]
                mode.modulation(slots=tuple((each.gbps, each.size) for each in own))
                if compared:
                    by_efficiency = mode.modulation(efficiency=record.number("efficiency"))
                    if any(by_efficiency.slots_for(each.gbps, self._slot_ghz) != each.size for each in own):
                        raise self._disagreement(worded[0], "slots")
            listed += own
        return modes.by_efficiency(self._quietly("efficiency")) if compared else modes.by_listed_rate(listed)

    def _per_slot(self, field: str) -> tuple[Modulation, ...]:
        if "efficiency" not in self._header.column:
            return self._scaled([mode._replace(gbps=mode.size) for mode in self._sized(field)])
        found = self._sized("efficiency", field)
        if not self._is_per_slot(self._quietly(field), found):
            raise self._disagreement(self._header.heading(field), field)
        return modes.by_efficiency(found)

    def _scaled(self, found: Sequence[Mode]) -> tuple[Modulation, ...]:
        """Each row's rate is that of one slot."""
        self._sheet.reading.note("each row gives the Gb/s of one slot, and a demand takes as many slots as it needs")
        return tuple(mode.modulation(slots=((mode.gbps, 1),)) for mode in found)

    def _is_per_slot(self, rates: Sequence[Mode], efficiencies: Sequence[Mode]) -> bool:
        """A table made for the usual slots stays true under another --slot-width."""
        return any(_is_proportional(rates, efficiencies, ghz) for ghz in (self._slot_ghz, SLOT_GHZ))

    def _per_efficiency(self) -> tuple[Modulation, ...]:
        header = self._header.requiring("gbps", Evidence.UNIT_ALONE)
        if "gbps" not in header.column:
            return modes.by_efficiency(self._sized("efficiency"))
        heading, found = header.heading("gbps"), self._sized("efficiency", "gbps")
        rates = [mode._replace(size=mode.gbps) for mode in found]
        if header.evidence("gbps") != Evidence.STATED and self._is_per_slot(rates, found):
            self._sheet.reading.note(f"{heading!r} is the efficiency times the slot width, and so the Gb/s of one slot")
            return modes.by_efficiency([mode._replace(gbps=limits.MAX_GBPS) for mode in found])
        if header.evidence("gbps") == Evidence.UNIT_ALONE:
            raise InputError(
                f"{heading!r} is not the efficiency times the slot width; if it is the highest rate that a row serves,"
                " say --column modulations:gbps=HEADING, and else --column modulations:gbps=none"
            )
        return modes.by_efficiency(found)

    def _per_channel(self, width: str) -> tuple[Modulation, ...]:
        compared = ["spacing"] if width == "slots" and "spacing" in self._header.column else []
        found = self._sized(width, "gbps", *compared)
        remarks = [f"{mode.size:g} {'GHz' if width == 'spacing' else 'slots'}" for mode in found]
        if width == "spacing":
            found = [mode._replace(size=slots_of(mode.size, self._slot_ghz)) for mode in found]
        if compared and [slots_of(mode.size, self._slot_ghz) for mode in self._quietly("spacing")] != [
            mode.size for mode in found
        ]:
            self._sheet.reading.warn(
                f"the table's slots were read, but are not its spacing in slots of {self._slot_ghz:g} GHz"
            )
        if all(mode.size == 1 for mode in found) and len({mode.name for mode in found}) == len(found):
            return self._scaled(found)
        found = modes.told_apart(found, remarks)
        if width == "slots":
            return modes.by_slots(found)
        self._sheet.reading.note(
            f"a transponder takes its whole spacing, rounded up to slots of {self._slot_ghz:g} GHz"
        )
        return modes.by_whole_width(found)

    def _disagreement(self, heading: str, field: str) -> InputError:
        return InputError(
            f"{heading!r} and {self._header.heading('efficiency')!r} disagree for slots of {self._slot_ghz:g} GHz; give"
            f" --slot-width, or leave one out with --column modulations:efficiency=none or modulations:{field}=none"
        )


def _size(record: Record, field: str, name: str) -> float:
    if field.startswith("slots"):
        return limits.whole(record.number(field), f"the slots of modulation {name!r}", 1, limits.MAX_SLOTS)
    what, most = ("spectral efficiency", 1000) if field == "efficiency" else (field.replace("_", " "), 1e6)
    return limits.amount(record.number(field), f"the {what} of modulation {name!r}", most)


def _is_proportional(rates: Sequence[Mode], efficiencies: Sequence[Mode], ghz: float) -> bool:
    pairs = zip(rates, efficiencies, strict=True)
    return all(math.isclose(rate.size, bits.size * ghz, rel_tol=_ROUNDING, abs_tol=0.5) for rate, bits in pairs)
