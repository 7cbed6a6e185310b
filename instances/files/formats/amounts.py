"""Settles which columns hold a table's lengths or traffic, and in which unit.

The unit is the user's, else the heading's, else that of prose which says nothing more, else km or Gb/s.
"""

from collections.abc import Sequence

from instances.errors import InputError
from instances.files.formats import phrases, prose, values
from instances.files.formats.fields import Header, Record
from instances.files.formats.headings import Evidence, Meaning
from instances.files.formats.text import Reading

_FAR_LONGER = 5  # times; no unit of length and no detour explains as much


def for_links(header: Header, texts: Sequence[str], reading: Reading) -> Header:
    """`texts` are the titles and comments around the table."""
    header = header.requiring("slots", Evidence.DESCRIPTION)
    if kind := header.kind("km"):
        _refuse_length_of_one_span(header)
        factor = length_factor(kind, header.heading("km"), texts, reading)
        header = header.with_kind(header.column["km"], kind._replace(factor=factor, multiplier=1))
    return header


def _refuse_length_of_one_span(header: Header) -> None:
    """Beside a column that counts the spans, "Span length (km)" is not the length of the link."""
    heading = header.heading("km")
    if header.evidence("km") in (Evidence.UNIT_ALONE, Evidence.QUALIFIED) and "span" in phrases.parse(heading).words:
        for name in header.names:
            if "spans" in phrases.parse(name).words:
                raise InputError(
                    f"beside {name!r}, {heading!r} looks like the length of one span; add a column km with the"
                    f" length of each link, or say --column km={heading!r}"
                )


def for_demands(header: Header, texts: Sequence[str], reading: Reading) -> Header:
    header = header.requiring("reach", Evidence.UNIT_ALONE)
    gbps, slots = header.kind("gbps"), header.kind("slots")
    if gbps and slots and slots.evidence > min(Evidence.DESCRIPTION_AND_UNIT, gbps.evidence):
        # Slots override a bit rate, so only a clear heading makes them.
        clear = Evidence.DESCRIPTION_AND_UNIT if gbps.evidence < Evidence.VAGUE_NAME else gbps.evidence
        header = header.requiring("slots", clear)
    if gbps is None:
        return header
    field, factor = traffic_unit(gbps, header.heading("gbps"), () if "slots" in header.column else texts, reading)
    return header.with_kind(header.column["gbps"], gbps._replace(field=field, factor=factor, multiplier=1))


def length_factor(
    kind: Meaning, heading: str, texts: Sequence[str], reading: Reading, is_matrix: bool = False
) -> float:
    """The km in one unit of a column or a matrix."""
    if reading.length_unit:
        return reading.km_per_unit(1) * _multiplier(kind._replace(multiplier=kind.multiplier or 1), heading, reading)
    if kind.multiplier is None:
        raise InputError(f"the multiplier in {heading!r} is unclear; write it as in 'x100 km', or say --length-unit")
    said = None if kind.factor else prose.stated_unit(texts, "km", is_matrix)
    if said and not said.sure:
        raise InputError(f"{said.text!r:.80} may give the unit of the lengths; say --length-unit m, km or mi")
    if said and said.factor != 1:
        reading.note(f"lengths were converted to km from the unit in {said.text!r:.80}; --length-unit sets another")
    return (said.factor if said else kind.factor or 1) * _multiplier(kind, heading, reading)


def traffic_unit(
    kind: Meaning, heading: str, texts: Sequence[str], reading: Reading, is_matrix: bool = False
) -> tuple[str, float | None]:
    """The field, "gbps" or "slots", and the factor to it, if anything states one."""
    said = None if kind.factor else prose.stated_unit(texts, "gbps", is_matrix)
    if said and said.field == "slots" and kind.evidence < Evidence.VAGUE_NAME:
        said = None
    if said and said.sure and said.field == "slots":
        reading.note(f"the demands are in slots, as {said.text!r:.80} says")
        return "slots", said.factor
    if reading.demand_scale not in (None, 1):
        return "gbps", kind.factor
    if reading.demand_scale is None and (kind.multiplier is None or (said and not said.sure)):
        text = heading if said is None or kind.multiplier is None else said.text
        slots = "; if they are slots, head them with that word alone" if said and said.field == "slots" else ""
        raise InputError(
            f"{text!r:.80} may give the unit of the traffic; say how many Gb/s a unit is with --demand-scale{slots}"
        )
    factor = kind.factor
    if said and said.sure:
        factor = said.factor
        if factor != 1:
            reading.note(f"traffic was converted to Gb/s from the unit in {said.text!r:.80}; see --demand-scale")
    multiplier = _multiplier(kind, heading, reading)
    return "gbps", factor if multiplier == 1 else (factor or 1) * multiplier


def _multiplier(kind: Meaning, heading: str, reading: Reading) -> float:
    if kind.multiplier not in (None, 1):
        reading.note(f"the values under {heading!r} were multiplied by {kind.multiplier:g}")
    return kind.multiplier or 1


def without_rival(record: Record, field: str, chosen: dict[tuple[str, ...], str]) -> Record:
    """A vague name such as "weight" and a unit alone are two readings, unless they agree or the first is no amount.

    `chosen` has, per header, the column that earlier rows have settled on. All rows must settle on the same.
    """
    header = record.header
    if header.evidence(field) != Evidence.VAGUE_NAME:
        return record
    other = record.under(header.without(field))
    if other.header.evidence(field) != Evidence.UNIT_ALONE:
        return record
    rivalry = header.rivalry(field, header.heading(field), other.header.heading(field))
    if not values.looks_numeric(other.raw(field)):
        if not values.looks_numeric(record.raw(field)):
            return record
        found = record
    elif not values.looks_numeric(record.raw(field)):
        found = other
    elif record.number(field) == other.number(field):
        return other
    elif record.number(field) == 1 or (field == "km" and _FAR_LONGER * record.number(field) <= other.number(field)):
        found = other  # a link is not far shorter than a length that belongs to it, so the weight is one for routing
    else:
        raise rivalry
    if chosen.setdefault(header.names, found.header.heading(field)) != found.header.heading(field):
        raise rivalry
    return found
