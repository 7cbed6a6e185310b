"""Flex Net Sim: the bands and cores of its links, and its file of bit rates."""

from collections.abc import Iterator, Mapping
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files.formats import values
from instances.files.formats.draft import Draft
from instances.files.formats.fields import Record
from instances.files.formats.modes import Mode, by_listed_rate
from instances.files.formats.text import Reading
from instances.model.modulation import Modulation
from instances.model.spectrum import Band

ANY_BAND = ""
_REMEDY = "say --column network:slots=none, and describe the lanes with --cores and --bands"


class LinkLanes:
    """Reads `slots` that are a list with an entry per core, or an object with an entry per band."""

    def __init__(self, draft: Draft) -> None:
        self._draft = draft
        self._first: tuple[int, frozenset[Band]] | None = None

    def take(self, record: Record) -> Record:
        """Note a link's lanes in the draft, and return the link with the slots of one core, or none under bands."""
        draft, given = self._draft, record.raw("slots")
        if isinstance(given, Mapping) and given:
            sizes = {values.name(band, "a band's name"): _per_core(slots) for band, slots in given.items()}
            bands = tuple(Band(band, size) for band, (_, size) in sizes.items())
            counts, slots = {cores for cores, _ in sizes.values()}, None
        elif isinstance(given, list):
            cores, slots = _per_core(given)
            counts, bands = {cores}, ()
        else:
            counts, bands, slots = {1}, (), given
        lanes = (max(counts), frozenset(bands))
        self._first = self._first or lanes
        if len(counts) > 1 or lanes != self._first:
            raise InputError(f"the cores and bands must be the same on every link; {_REMEDY}")
        if slots is given:
            return record
        draft.cores, draft.bands = max(counts), draft.bands or bands
        draft.reading.note("the cores and bands are those in the links' slots; --cores and --bands replace them")
        at = record.header.column["slots"]
        return Record(record.header, [*record.cells[:at], slots, *record.cells[at + 1 :]])


def _per_core(given: Any) -> tuple[int, int]:
    """The cores, and the slots of each. A core's modes count as cores."""
    sizes = [given] if not isinstance(given, list) else given
    sizes = [size for entry in sizes for size in (entry if isinstance(entry, list) else [entry])]
    what = "the number of slots"
    slots = {limits.whole(values.quantity(size, what), what, 1, limits.MAX_SLOT_INDEX) for size in sizes}
    if len(slots) != 1:
        raise InputError(f"all cores must have the same number of slots; {_REMEDY}")
    return len(sizes), slots.pop()


def read_bit_rates(document: Any, reading: Reading) -> dict[str, tuple[Modulation, ...]]:
    """A table per band, or one for `ANY_BAND`.

    The file is {Gb/s: [{format: needs}]}, where needs are {"slots": n, "reach": km}, or [{band: needs}].
    """
    if not isinstance(document, dict):
        raise InputError("a JSON modulation table maps bit rates to formats")
    modes: dict[str, list[Mode]] = {}
    for rate, groups in document.items():
        with located(f"bit rate {rate!r}"):
            gbps = values.quantity(rate, "the key", values.GBPS)
            for name, needs in _members(groups):
                with located(name):
                    for band, entry in _members(needs) if _has_bands(needs) else [(ANY_BAND, needs)]:
                        record = Record.of(entry, reading.columns)
                        mode = Mode(name, record.number("reach"), gbps, record.number("slots"))
                        modes.setdefault(band, []).append(mode)
                        for at in record.header.unread(("reach", "slots")):
                            reading.note(f"format attributes ignored: {record.header.names[at]}")
    if not modes:
        raise InputError("the modulation table has no formats")
    if ANY_BAND in modes and len(modes) > 1:
        raise InputError("some formats are given per band, and others are not")
    return {band: by_listed_rate(own) for band, own in modes.items()}


def _has_bands(needs: Any) -> bool:
    if isinstance(needs, dict):
        return bool(needs) and all(isinstance(entry, dict) for entry in needs.values())
    return isinstance(needs, list)


def _members(groups: Any) -> Iterator[tuple[str, Any]]:
    """Of an object, or of a list of objects."""
    for group in groups if isinstance(groups, list) else [groups]:
        if not isinstance(group, Mapping):
            raise InputError(f"expected an object with named values, not {group!r:.40}")
        yield from group.items()
