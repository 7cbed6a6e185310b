"""Asks of what was read from files whether it can be meant. A slip of a unit or a column shows here."""

import re
from collections.abc import Iterator

from instances import limits
from instances.files.formats import phrases, values
from instances.files.formats.draft import Draft
from instances.files.formats.headings import meaning
from instances.files.formats.text import Reading
from instances.files.outline import Outline
from instances.model.instance import need_of_lengths
from instances.model.modulation import Modulation

EQUATOR_KM = 40_075
_FIBRE_GBPS = 100_000  # about what the C and L bands of one fibre carry together
_MOST_CHANNELS = 2000  # a "capacity" above this is in Mb/s or Gb/s
_UNIT = "--length-unit m, km or mi"
_SLOTS = re.compile(r"slots|slices|spectrum|(slot|slice) (count|number|limit|budget|capacity)")
_IN_USE = re.compile(r"allocated|assigned|active|blocked|taken|load|usage|utili[sz]\w+|guard\w*|costs?")
_LEFT_FREE = re.compile(r"free|unused|idle|remaining|left|residual")
_OTHER_LINK_LIMITS = re.compile(r"capacity|channels|wavelengths|lambdas|cores|fib(re|er)s")
_LIMIT = re.compile(r"max\w*|limit|bound|budget|reach")
_LENGTH = re.compile(r"length|len|dist\w*|reach|km")


def obstacle(outline: Outline, draft: Draft | None, reading: Reading, limited: bool) -> str | None:
    """Why the instance must not be planned as it was read, and the remedy. What can be meant gets a warning.

    `draft` is what the network's file said, if there was one. `limited` says that the user gave the links' slots.
    """
    found = []
    if draft:
        found = [*_lengths(outline, reading), *_nodes(outline, draft, draft.reading)]
        if not limited and (cause := _ignored_slots(draft, draft.reading)):
            found.append(cause)
    _formats(outline, reading)
    return found[0] if found else None


def _formats_in(outline: Outline) -> list[Modulation]:
    tables = [band.modulations or outline["modulations"] for band in outline["bands"]] or [outline["modulations"]]
    return [entry for table in tables for entry in table]


def _reaches(outline: Outline) -> list[float]:
    """Those that decide on some demand's format."""
    if not any(demand.gbps for demand in outline.demands) or outline.network.links[0].gsnr is not None:
        return []
    return [row.reach_km for row in outline["transponders"] or _formats_in(outline) if row.reach_km]


def _lengths(outline: Outline, reading: Reading) -> Iterator[str]:
    links = [link for link in outline.network.links if link.km]
    if not links or reading.length_unit == "km":
        return
    longest = max(links, key=lambda link: link.km or 0)
    km = longest.km or 0
    if km > EQUATOR_KM and not (values.is_stand_in(km) and reading.no_link == 0):
        no_link = f", or say --no-link {km:.12g} if it means no link" if values.is_stand_in(km) else ""
        cause = f"link {longest} has {km:,.10g} km, more than the equator; give the unit with {_UNIT}{no_link}"
        if need_of_lengths(outline.demands, outline["route_metric"]):
            yield cause
        else:
            reading.warn(cause)
    elif km < 1 and not reading.length_unit:
        reading.warn(f"the longest link has only {km:g} km; if that is not meant, see --length-unit and --decimal")


def _nodes(outline: Outline, draft: Draft, reading: Reading) -> Iterator[str]:
    """Lengths that were read as nodes are large numbers that stand at one end of the links only."""
    if draft.ordered or not all(values.looks_numeric(node) for node in outline.network.nodes):
        return
    sources, targets = {link.source for link in draft.links}, {link.target for link in draft.links}
    for suspects, others in ((targets, sources), (sources, targets)):
        large = all(not node.isdecimal() or len(node) > 9 or int(node) > 2 * len(draft.links) for node in suspects)
        small = all(node.isdecimal() and len(node) < 9 and int(node) <= 2 * len(draft.links) for node in others)
        if large and small and len(suspects) > 1:
            cause = (
                f"the nodes {values.few(sorted(suspects))} look like lengths; if they are, name the columns with"
                " --column, as in source=1,target=2,km=3"
            )
            if len(outline.network.parts()) > 1 and "source" not in reading.columns.stated:
                yield cause
            else:
                reading.warn(cause)


def _formats(outline: Outline, reading: Reading) -> None:
    reaches, lengths = _reaches(outline), [link.km for link in outline.network.links if link.km]
    beyond = sum(km > max(reaches) for km in lengths) if reaches else 0
    if 2 * beyond > len(lengths) and max(lengths) <= EQUATOR_KM:
        reading.warn(
            f"no format reaches across {beyond} of the {len(lengths)} links, as the longest reach is"
            f" {max(reaches):g} km; see --length-unit, and the unit in the heading of the reach"
        )
    if len(reaches) > 1 and min(reaches) > EQUATOR_KM:
        reading.warn("every format reaches round the Earth; if the reach is in metres, head its column 'reach (m)'")
    largest = max((demand.gbps or 0 for demand in outline.demands), default=0)
    if largest > _FIBRE_GBPS:
        reading.warn(f"a demand of {largest:,.10g} Gb/s is more than a fibre carries; --demand-scale converts units")
    if outline["transponders"]:
        return
    formats = _formats_in(outline)
    highest = [entry for entry in formats if entry.up_to_gbps == limits.MAX_GBPS]
    listed = max((entry.slots[-1][0] for entry in highest if entry.slots), default=0)
    names = {entry.name for entry in highest}
    if listed and largest > listed and names != {entry.name for entry in formats}:
        reading.warn(
            f"above {listed:g} Gb/s, the table's highest rate, only {values.few(sorted(names))} serves, in"
            " proportionally more slots; see --max-gbps, or --transponders with --channels"
        )


def _ignored_slots(draft: Draft, reading: Reading) -> str | None:
    """Why the links' ignored columns forbid planning without a limit. Limits of other kinds get a warning."""
    if "slots" in reading.columns.stated or draft.cores or any(link.slots is not None for link in draft.links):
        return None
    for heading, cell in draft.ignored["link"].items():
        phrase = phrases.parse(heading)
        if phrase.is_qualified or not re.fullmatch(r"[0-9]{1,9}(\.0)?", str(cell)):
            continue
        if any(map(_IN_USE.fullmatch, phrase.words)):
            continue
        remedy = f"read it with --column network:slots={heading!r}, or say --column network:slots=none"
        in_slots = any(unit.field == "slots" for unit in phrase.units)
        if in_slots or (not phrase.units and _SLOTS.search(" ".join(phrase.words))):
            if not any(map(_LEFT_FREE.fullmatch, phrase.words)):
                return f"the links' column {heading!r} looks like their number of slots; {remedy}"
            # A count does not say which slots are free, so it need not be meant as a limit.
            reading.warn(f"the links' column {heading!r} was ignored; if it is their number of slots, {remedy}")
        counted = not phrase.units and any(map(_OTHER_LINK_LIMITS.fullmatch, phrase.words))
        in_ghz = (found := meaning(heading)) and found.field == "spacing" and "spacing" not in phrase.words
        if in_ghz or (counted and float(cell) <= _MOST_CHANNELS):
            reading.warn(f"the links' column {heading!r} may be a limit, but was ignored; see --slots and --cores")
    return None


def ignored_reach(draft: Draft, reading: Reading) -> str | None:
    """Why the demands' ignored columns forbid planning without a `max_km`. Limits of other kinds get a warning."""
    for heading in draft.ignored["demand"] if "reach" not in reading.columns.stated else ():
        phrase = phrases.parse(heading)
        if phrase.is_qualified or not any(map(_LIMIT.fullmatch, phrase.words)):
            continue
        if any(map(_LENGTH.fullmatch, phrase.words)) and not any(demand.max_km for demand in draft.demands):
            return (
                f"the demands' column {heading!r} looks like a limit on their routes; read it with"
                f" --column max_km={heading!r}, or say --column max_km=none"
            )
        reading.warn(f"the demands' column {heading!r} may be a limit, but plans need not keep to it")
    return None
