"""Modulation formats: how far each reaches and how many slots a bit rate takes."""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass

from instances import limits
from instances.errors import InputError

SLOT_GHZ = 12.5
# In dB, as in the examples of optical-networking-gym.
_DEFAULT_GSNR = {"bpsk": 3.71, "qpsk": 6.72, "8qam": 10.84, "16qam": 13.24, "32qam": 16.16, "64qam": 19.01}


@dataclass(frozen=True)
class Modulation:
    """A format, with either a spectral `efficiency` (bit/s/Hz) or `slots`: (Gb/s, slots) columns.

    A format whose reach depends on the bit rate is entered once per range of rates, each entry
    holding for `above_gbps` < rate <= `up_to_gbps`. Where links have a GSNR, the format serves the routes with at
    least `gsnr` dB, and `reach_km` is not needed.
    """

    name: str
    reach_km: float | None
    efficiency: float | None = None
    slots: tuple[tuple[float, int], ...] = ()
    above_gbps: float = 0
    up_to_gbps: float = limits.MAX_GBPS
    gsnr: float | None = None

    def __post_init__(self) -> None:
        what = f"modulation {self.name!r}"
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"{what} needs a name in text")
        if (self.efficiency is None) == (not self.slots):
            raise InputError(f"{what} needs either a spectral efficiency or slots per bit rate")
        columns = sorted(
            (
                limits.amount(gbps, f"a bit rate of {what}", limits.MAX_GBPS),
                limits.whole(slots, f"the slots of {what}", 1, limits.MAX_SLOTS),
            )
            for gbps, slots in self.slots
        )
        if len(dict(columns)) < len(columns):
            raise InputError(f"{what} lists a bit rate twice")
        object.__setattr__(self, "slots", tuple(columns))
        if self.gsnr is not None:
            object.__setattr__(self, "gsnr", limits.decibels(self.gsnr, f"the GSNR of {what}"))
        if self.reach_km is not None or self.threshold is None:
            object.__setattr__(self, "reach_km", limits.amount(self.reach_km, f"the reach of {what}", limits.MAX_KM))
        for key, label in (("above_gbps", "the lowest bit rate"), ("up_to_gbps", "the highest bit rate")):
            value = limits.amount(getattr(self, key), f"{label} of {what}", limits.MAX_GBPS, zero=key == "above_gbps")
            object.__setattr__(self, key, value)
        if self.efficiency is not None:
            efficiency = limits.amount(self.efficiency, f"the spectral efficiency of {what}", 1000)
            object.__setattr__(self, "efficiency", efficiency)

    @property
    def threshold(self) -> float | None:
        """The least GSNR that it needs, in dB: its own, or else the usual one for a format of its name."""
        return _DEFAULT_GSNR.get(plain_name(self.name)) if self.gsnr is None else self.gsnr

    def carries(self, gbps: float) -> bool:
        return self.above_gbps < gbps <= self.up_to_gbps

    def slots_for(self, gbps: float, slot_ghz: float = SLOT_GHZ) -> int:
        """Slots for a bit rate, rounded up. Columns are interpolated, and scaled beyond the last.

        >>> [TABLE_3[2].slots_for(gbps) for gbps in (10, 40, 100, 200, 400, 1000)]
        [1, 2, 3, 6, 11, 27]
        """
        needed = gbps / self.efficiency / slot_ghz if self.efficiency else _interpolate(self.slots, gbps)
        # The tolerance keeps 3.0000000000000004 from becoming 4.
        return max(1, math.ceil(min(needed, limits.MAX_SLOT_INDEX) - 1e-9))


def plain_name(name: str) -> str:
    """Other programs write 16-QAM as 16QAM or 16qam."""
    return re.sub(r"[-_ ]", "", name).casefold()


def _interpolate(columns: Iterable[tuple[float, int]], gbps: float) -> float:
    low_gbps, low_slots = 0.0, 0
    for high_gbps, high_slots in columns:
        if gbps <= high_gbps:
            return low_slots + (high_slots - low_slots) * (gbps - low_gbps) / (high_gbps - low_gbps)
        low_gbps, low_slots = high_gbps, high_slots
    return low_slots * gbps / low_gbps


# Every cell of the paper's Table 3 equals ceil(Gb/s / (12.5 GHz × bits per symbol)).
TABLE_3 = (
    Modulation("BPSK", 5520, 1),
    Modulation("QPSK", 2720, 2),
    Modulation("8-QAM", 1360, 3),
    Modulation("16-QAM", 560, 4),
    Modulation("32-QAM", 240, 5),
    Modulation("64-QAM", 80, 6),
)
