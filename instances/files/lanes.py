"""A lane is a core and a band. Its number means that only within one instance, so files are read by the pair."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

from instances import limits
from instances.errors import InputError, count, unknown
from instances.files.formats import values
from instances.files.formats.fields import Record
from instances.files.formats.text import Reading
from instances.model.instance import Instance
from instances.model.spectrum import Reservation

LANE_FIELDS = ("lane", "core", "band")


class Lanes(NamedTuple):
    """The cores and the names of the bands. Lane numbers count the bands of the first core, then of the next.

    >>> Lanes(2, ("C", "L")).number(core=2, band="C"), Lanes(2, ("C", "L")).named(2)
    (3, (1, 'L'))
    """

    cores: int
    bands: tuple[str, ...]

    @classmethod
    def of(cls, instance: Instance) -> "Lanes":
        return cls(instance.cores, tuple(band.name for band in instance.bands))

    @property
    def per_core(self) -> int:
        return max(1, len(self.bands))

    def named(self, lane: int) -> tuple[int, str | None]:
        """The core and the band of a lane."""
        core, band = divmod(lane - 1, self.per_core)
        return core + 1, self.bands[band] if self.bands else None

    def number(self, core: int, band: str | None) -> int:
        """The lane of a core and a band; without a band, the core's first."""
        if band is not None and band not in self.bands:
            raise InputError(unknown("band", band, self.bands))
        return (core - 1) * self.per_core + (1 if band is None else 1 + self.bands.index(band))

    def fields(self, lane: int) -> dict[str, int | str | None]:
        """What a written plan says of a lane, so that it can be read under other cores and bands too."""
        core, band = self.named(lane)
        fields: dict[str, int | str | None] = {}
        if self.cores > 1 or self.bands:
            fields |= {"lane": lane, "core": core}
        if self.bands:
            fields["band"] = band
        return fields


def moved(lane: int, old: Lanes, new: Lanes, reading: Reading) -> int:
    """The number among the `new` lanes of the same core and band."""
    if old == new or not 1 <= lane <= old.cores * old.per_core:
        return lane
    core, band = old.named(lane)
    if core > new.cores:
        raise InputError(f"it uses core {core}, but the links have {count(new.cores, 'core')}; give the same --cores")
    if band is not None and band not in new.bands:
        raise InputError(f"it uses band {band!r}, which the links do not have; give the same --bands")
    if band is None:
        _note_first_band(new, reading)
    return new.number(core, band)


def moved_ranges(ranges: Iterable[Reservation], old: Lanes, new: Lanes, reading: Reading) -> Iterator[Reservation]:
    for entry in ranges:
        yield entry if entry.lane is None else replace(entry, lane=moved(entry.lane, old, new, reading))


def _note_first_band(lanes: Lanes, reading: Reading) -> None:
    if len(lanes.bands) > 1:
        reading.note(f"what names no band lies in the first band of its core, {lanes.bands[0]!r}")


class LaneColumns:
    """Reads the columns `lane`, `core` and `band` of one table."""

    def __init__(self, lanes: Lanes, reading: Reading) -> None:
        self._lanes, self._reading = lanes, reading
        self._only_band: str | None = None

    def of_lightpath(self, record: Record) -> int:
        """Without a core it is on the first, and likewise without a band."""
        lane, core, band = self._read(record)
        if lane is not None:
            return lane
        if band is None:
            _note_first_band(self._lanes, self._reading)
        elif core is None and self._lanes.cores > 1:
            self._reading.note("what names no core lies in the first core")
        return self._lanes.number(1 if core is None else core, band)

    def of_range(self, record: Record) -> Sequence[int | None]:
        """Without a core it holds on all of them, and likewise without a band. None stands for every lane."""
        lane, core, band = self._read(record)
        if lane is not None or (core is None and band is None):
            return [lane]
        cores = range(1, self._lanes.cores + 1) if core is None else [core]
        bands = self._lanes.bands if band is None and self._lanes.bands else [band]
        return [self._lanes.number(each_core, each_band) for each_core in cores for each_band in bands]

    def _read(self, record: Record) -> tuple[int | None, int | None, str | None]:
        """The lane's number, or else the core and the band as far as the row gives them."""
        lanes = self._lanes
        given = [field for field in LANE_FIELDS if not values.is_blank(record.raw(field))]
        core = _number(record, "core") if "core" in given else None
        band = record.name("band") if "band" in given else None
        if "lane" in given and lanes.bands and not values.looks_numeric(record.raw("lane")):
            given.remove("lane")
            band = record.name("lane")
        if not lanes.bands:
            if given == ["band"] and values.looks_numeric(band):
                return _number(record, "band"), None, None
            self._require_one_band(band)
            band = None
        if "lane" not in given:
            return None, core, band
        lane = _number(record, "lane")
        if core is not None or (band is not None and lanes.cores == 1):
            if lane != lanes.number(1 if core is None else core, band):
                self._reading.note("the lane numbers are those of other cores or bands, so core and band were read")
            return None, core, band
        if band is not None and lanes.named(lane)[1] != band:
            raise InputError(f"lane {lane} is not in band {band!r}; give the core instead of the lane")
        if band is None and lanes.cores > 1 and lanes.per_core > 1:
            self._reading.note(
                f"lanes 1 to {lanes.per_core} are the bands of the first core; if the numbers are cores,"
                " say --column core=lane"
            )
        return lane, None, None

    def _require_one_band(self, band: str | None) -> None:
        self._only_band = self._only_band or band
        if band not in (None, self._only_band):
            raise InputError(f"the bands {self._only_band!r} and {band!r} are not known; describe them with --bands")


def _number(record: Record, field: str) -> int:
    # Zero and below pass, for the checker to name.
    return limits.whole(record.number(field), f"the {field}", -limits.MAX_SLOT_INDEX, limits.MAX_SLOT_INDEX)
