"""Modulation tables as CSV, TSV, xlsx or frames. Columns that say the same are held against each other."""

import math
from collections.abc import Sequence
from typing import NamedTuple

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


class _Row(NamedTuple):
    place: str
    record: Record
    mode: Mode  # without its size

    def sized(self, field: str) -> Mode:
        """With the number in one column for its size."""
        with located(self.place):
            number, whose = self.record.number(field), f"of modulation {self.mode.name!r}"
            if field.startswith("slots"):
                return self.mode._replace(size=limits.whole(number, f"the slots {whose}", 1, limits.MAX_SLOTS))
            most = 1000 if field == "efficiency" else 1e6
            return self.mode._replace(
                size=limits.amount(number, f"{self.record.header.heading(field)!r} {whose}", most)
            )


class _Table:
    def __init__(self, sheet: Sheet, at: int, slot_ghz: float) -> None:
        self._sheet, self._at, self._slot_ghz, self._reading = sheet, at, slot_ghz, sheet.reading
        self._rates: dict[str, float] = {}  # the bit rate of each column of slots, under its field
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
        if self._reading.columns.stated.get("slots") == "none":
            return None
        phrase = phrases.parse(str(heading))
        rates = [unit.amount * unit.factor for unit in phrase.units if unit.field == "gbps" and unit.amount]
        of_slots = any(unit.field == "slots" for unit in phrase.units)
        return rates[0] if len(rates) == 1 and of_slots else None

    def formats(self) -> tuple[Modulation, ...]:
        header = self._header
        if self._rates:
            return self._per_rate_column()
        if "slot_gbps" in header.column:
            return self._per_slot()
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

    def _rows(self, *fields: str) -> list[_Row]:
        header, rows = self._header, []
        name_field, reach = header.best("modulation", "name"), header.best("reach", "km")
        for place, record in self._sheet.records(self._at, (name_field, reach, "gsnr", *fields), header):
            with located(place):
                gbps = record.number("gbps") if "gbps" in fields else limits.MAX_GBPS
                name = f"{gbps:g}G" if "gbps" in fields and name_field not in record else record.name(name_field)
                gsnr = record.optional("gsnr")
                mode = Mode(name, record.number(reach) if gsnr is None else record.optional(reach), gbps, None, gsnr)
                mode.modulation(efficiency=1, up_to_gbps=gbps)  # a wrong reach or rate fails here, with its row
                rows.append(_Row(place, record, mode))
        if not rows:
            raise InputError("the modulation table has no formats")
        return rows

    def _per_rate_column(self) -> tuple[Modulation, ...]:
        """Under a heading in words, the slots may only illustrate the efficiency."""
        headings = map(self._header.heading, self._rates)
        worded = [heading for heading in headings if not values.looks_numeric(heading)]
        compared = ["efficiency"] if worded and "efficiency" in self._header.column else []
        rows, listed = self._rows(*self._rates, *compared), []
        for row in rows:
            filled = [field for field in self._rates if not values.is_blank(row.record.raw(field))]
            own = [row.sized(field)._replace(gbps=self._rates[field]) for field in filled]
            with located(row.place):
                row.mode.modulation(slots=tuple((mode.gbps, mode.size) for mode in own))
            if compared:
                by_efficiency = row.mode.modulation(efficiency=row.sized("efficiency").size)
                if any(by_efficiency.slots_for(mode.gbps, self._slot_ghz) != mode.size for mode in own):
                    raise self._disagreement(worded[0], "slots")
            listed += own
        return modes.by_efficiency(_sized(rows, "efficiency")) if compared else modes.by_listed_rate(listed)

    def _per_slot(self) -> tuple[Modulation, ...]:
        rows = self._rows("slot_gbps", "efficiency")
        rates = [mode._replace(gbps=mode.size) for mode in _sized(rows, "slot_gbps")]
        if "efficiency" not in self._header.column:
            return self._scaled(rates)
        found = _sized(rows, "efficiency")
        if not self._is_per_slot([mode._replace(gbps=rate.gbps) for mode, rate in zip(found, rates, strict=True)]):
            raise self._disagreement(self._header.heading("slot_gbps"), "slot_gbps")
        return modes.by_efficiency(found)

    def _scaled(self, found: Sequence[Mode]) -> tuple[Modulation, ...]:
        self._reading.note("each row gives the Gb/s of one slot, and a demand takes as many slots as it needs")
        return tuple(mode.modulation(slots=((mode.gbps, 1),)) for mode in found)

    def _is_per_slot(self, found: Sequence[Mode]) -> bool:
        """A table made for the usual slots stays true under another --slot-width."""
        return _is_proportional(found, self._slot_ghz) or _is_proportional(found, SLOT_GHZ)

    def _per_efficiency(self) -> tuple[Modulation, ...]:
        evidence = self._header.evidence("gbps")
        if evidence in (None, Evidence.QUALIFIED):
            return modes.by_efficiency(_sized(self._rows("efficiency"), "efficiency"))
        heading, found = self._header.heading("gbps"), _sized(self._rows("efficiency", "gbps"), "efficiency")
        if evidence == Evidence.STATED:
            return modes.by_efficiency(found)
        if self._is_per_slot(found):
            self._reading.note(f"{heading!r} is the efficiency times the slot width, and so the Gb/s of one slot")
            return modes.by_efficiency([mode._replace(gbps=limits.MAX_GBPS) for mode in found])
        if evidence == Evidence.UNIT_ALONE:
            raise InputError(
                f"{heading!r} is not the efficiency times the slot width; if it is the highest rate that a row serves,"
                " say --column modulations:gbps=HEADING, and else --column modulations:gbps=none"
            )
        if len(found) > 2 and _is_proportional(found, found[0].gbps / found[0].size):
            self._reading.warn(
                f"{heading!r} was read as the highest rate that a row serves; if it is that of one slot, say"
                " --column modulations:slot_gbps=HEADING,modulations:efficiency=none"
            )
        return modes.by_efficiency(found)

    def _per_channel(self, width: str) -> tuple[Modulation, ...]:
        rows, grid = self._rows("gbps", "slots", "spacing"), f"slots of {self._slot_ghz:g} GHz"
        stated = _sized(rows, width)
        found = stated if width == "slots" else self._in_slots(rows)
        if "spacing" in self._header.column and self._in_slots(rows) != found:
            self._reading.warn(f"the table's slots were read, but are not its spacing in {grid}")
        if all(mode.size == 1 for mode in found) and len({mode.name for mode in found}) == len(found):
            return self._scaled(found)
        if width == "slots":
            return modes.by_slots(modes.told_apart(found, [f"{mode.size} slots" for mode in stated]))
        self._reading.note(f"a transponder takes its whole spacing, rounded up to {grid}")
        return modes.by_whole_width(modes.told_apart(found, [f"{mode.size:g} GHz" for mode in stated]))

    def _in_slots(self, rows: Sequence[_Row]) -> list[Mode]:
        return [mode._replace(size=slots_of(mode.size, self._slot_ghz)) for mode in _sized(rows, "spacing")]

    def _disagreement(self, heading: str, field: str) -> InputError:
        return InputError(
            f"{heading!r} and {self._header.heading('efficiency')!r} disagree for slots of {self._slot_ghz:g} GHz; give"
            f" --slot-width, or leave one out with --column modulations:efficiency=none or modulations:{field}=none"
        )


def _sized(rows: Sequence[_Row], field: str) -> list[Mode]:
    return [row.sized(field) for row in rows]


def _is_proportional(found: Sequence[Mode], ghz: float) -> bool:
    """Whether each rate is the efficiency times this width."""
    return all(math.isclose(mode.gbps, mode.size * ghz, rel_tol=_ROUNDING, abs_tol=0.5) for mode in found)
