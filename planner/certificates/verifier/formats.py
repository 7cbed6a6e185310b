"""Which formats or transponders carry a demand over a stretch of fibre, and in how many slots.

A stretch is described by its *impairment*: its millimetres or, where links have a GSNR, its noise. Both add up along a
route, and more of either never gives a better choice. Single numbers are rounded as the problem defines them, in
doubles. All that follows is in whole numbers.
"""

import functools
import itertools
import math
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from .reading import Budget, amount, listed, name, record, require, typed, whole

MODULATION_KEYS = ("name above_gbps up_to_gbps", "reach_km gsnr efficiency slots")
LARGE, WIDEST = 10**9, 100_000
THOUSANDTHS = 1000  # in a cost of 1, which is that of a channel unless transponders say otherwise
_USUAL_GSNR = {"bpsk": 3.71, "qpsk": 6.72, "8qam": 10.84, "16qam": 13.24, "32qam": 16.16, "64qam": 19.01}


def millimetres(km: Any, what: str, zero: bool = False) -> int:
    return round(amount(km, LARGE, what, zero) * 10**6)


def decibels(value: Any, what: str) -> float:
    require(type(value) in (int, float) and -100 <= value <= 100, f"{what} must be from -100 to 100 dB")
    return float(value)


def noise(gsnr: float) -> int:
    """In 10⁻²⁴ of the signal's power."""
    return round(10**24 * math.pow(10, -gsnr / 10))


def bits(gbps: float) -> int:
    """Rates add up to the bit per second."""
    return max(1, round(gbps * 10**9))


class Modulation(NamedTuple):
    reach: int | None  # the most impairment that it stands; None if the table lacks what reach goes by
    above_gbps: float
    up_to_gbps: float
    efficiency: float  # 0 if it has columns
    columns: tuple[tuple[float, int], ...]  # Gb/s and slots

    def slots(self, gbps: float, slot_ghz: float) -> int:
        """Rounded up, after 10⁻⁹ is taken off so that 3.0000000000000004 stays 3."""
        needed = gbps / self.efficiency / slot_ghz if self.efficiency else self._from_columns(gbps)
        return max(1, math.ceil(min(needed, LARGE) - 1e-9))

    def _from_columns(self, gbps: float) -> float:
        """Between two columns, or in proportion to the last."""
        for (low, few), (high, many) in itertools.pairwise([(0.0, 0), *self.columns]):
            if gbps <= high:
                return few + (many - few) * (gbps - low) / (high - low)
        last_gbps, last_slots = self.columns[-1]
        return last_slots * gbps / last_gbps


class Transponder(NamedTuple):
    reach: int
    rate: int  # in bits per second
    width: int  # with the guard band
    cost: int


class Mix(NamedTuple):
    """The channels that carry a demand together."""

    widths: tuple[int, ...]  # with their guard bands, the widest first
    cost: int


class Formats:
    """Without `by_cost`, mixes of transponders whose only merit is their cost are left out."""

    def __init__(self, document: Any, bands: list[Any], has_gsnr: bool, by_cost: bool, budget: Budget) -> None:
        self._has_gsnr, self._by_cost, self._budget = has_gsnr, by_cost, budget
        self._margin = decibels(document.get("margin", 0), "the margin")
        require(has_gsnr or not self._margin, "a margin needs links with a GSNR")
        # Whether the format with the longest reach serves any distance. Transponders never do.
        is_strict = typed(document["strict_reach"], bool, "strict_reach")
        self.goes_beyond = not (is_strict or has_gsnr or document.get("transponders"))
        self._slot_ghz = amount(document["slot_ghz"], 10**6, "the slot width")
        self.guard_band = whole(document["guard_band"], 0, WIDEST, "the guard band")
        common = tuple(map(self._modulation, document["modulations"]))
        own = [tuple(map(self._modulation, typed(band["modulations"], list, "modulations"))) for band in bands]
        self.tables = [table or common for table in own]  # per band
        rows = typed(document.get("transponders", []), list, "the transponders")
        self.transponders = list(map(self._transponder, rows))
        require(len({row["name"] for row in rows}) == len(rows), "a transponder is listed twice")
        require(not (rows and any(own)), "transponders replace the modulations of bands")
        self.most_channels = whole(document.get("channels", 1), 1, 64 if rows else 1, "the number of channels")
        self._in_table = functools.cache(self._list_table)
        self._of_rows = functools.cache(self._list_mixes)

    def _reach(self, entry: dict[str, Any], usual_gsnr: float | None) -> int | None:
        length = millimetres(entry["reach_km"], "a reach") if "reach_km" in entry else None
        gsnr = decibels(entry["gsnr"], "a GSNR") if "gsnr" in entry else usual_gsnr
        require(length is not None or gsnr is not None, "a format needs a reach or a GSNR")
        if not self._has_gsnr:
            return length
        return None if gsnr is None else noise(gsnr + self._margin - 1e-9)  # so that 10.84 + 2.4 meets 13.24

    def _modulation(self, entry: Any) -> Modulation:
        entry = record(entry, "a modulation", *MODULATION_KEYS)
        usual_gsnr = _USUAL_GSNR.get(re.sub(r"[-_ ]", "", name(entry["name"], "a modulation")).casefold())
        require(("efficiency" in entry) != ("slots" in entry), "a modulation needs either an efficiency or slots")
        efficiency, columns = 0.0, {}
        if "efficiency" in entry:
            efficiency = amount(entry["efficiency"], 1000, "an efficiency")
        else:
            for column in listed(entry["slots"], 1, math.inf, "the slots of a modulation"):
                gbps, slots = listed(column, 2, 2, "a column of a modulation")
                columns[amount(gbps, LARGE, "a bit rate")] = whole(slots, 1, WIDEST, "a width")
            require(len(columns) == len(entry["slots"]), "a modulation lists a bit rate twice")
        above = amount(entry["above_gbps"], LARGE, "above_gbps", zero=True)
        up_to = amount(entry["up_to_gbps"], LARGE, "up_to_gbps")
        return Modulation(self._reach(entry, usual_gsnr), above, up_to, efficiency, tuple(sorted(columns.items())))

    def _transponder(self, entry: Any) -> Transponder:
        entry = record(entry, "a transponder", "name gbps slots cost", "reach_km gsnr")
        name(entry["name"], "a transponder")
        cost = amount(entry["cost"], 10**7, "a cost", zero=True) * THOUSANDTHS
        require(abs(cost - round(cost)) <= 1e-4, "costs count to a thousandth")
        reach, width = self._reach(entry, None), whole(entry["slots"], 1, WIDEST, "a width") + self.guard_band
        require(reach is not None, "a transponder lacks the reach or GSNR that the links call for")
        return Transponder(reach or 0, bits(amount(entry["gbps"], LARGE, "a bit rate")), width, round(cost))

    def require_carried(self, gbps: float) -> None:
        """0 stands for a demand in slots."""
        if self.transponders:
            fastest = max(row.rate for row in self.transponders)
            require(gbps and bits(gbps) <= self.most_channels * fastest, "the transponders cannot carry a demand")
        elif gbps:
            reaches = (entry.reach for table in self.tables for entry in table)
            require(None not in reaches, "a format lacks the reach or GSNR that the links call for")
            widths = [slots for band in range(len(self.tables)) for slots, _ in self._in_table(gbps, band)]
            require(widths and max(widths) <= WIDEST, f"no format carries {gbps:g} Gb/s in {WIDEST:,} slots")

    def mixes(self, gbps: float, slots: int, lane: int, impairment: int) -> list[Mix]:
        """For a demand with a bit rate, or else with slots. None if the stretch is out of reach."""
        if self.transponders:
            return self._of_rows(bits(gbps), frozenset(row for row in self.transponders if impairment <= row.reach))
        formats = self._in_table(gbps, lane % len(self.tables)) if gbps else [(slots, math.inf)]
        widths = [width for width, reach in formats if impairment <= reach]
        return [Mix((min(widths) + self.guard_band,), THOUSANDTHS)] if widths else []

    def _list_table(self, gbps: float, band: int) -> list[tuple[int, float]]:
        """The slots and the reach of each format that carries a bit rate."""
        self._budget.keep(200 + 100 * len(self.tables[band]))
        formats: list[tuple[int, float]] = [
            (entry.slots(gbps, self._slot_ghz), entry.reach or 0)
            for entry in self.tables[band]
            if entry.above_gbps < gbps <= entry.up_to_gbps
        ]
        if formats and self.goes_beyond:
            longest = max(reach for _, reach in formats)
            formats.append((min(slots for slots, reach in formats if reach == longest), math.inf))
        return formats

    def _list_mixes(self, rate: int, rows: frozenset[Transponder]) -> list[Mix]:
        """A mix is left out if another can take its place in any plan.

        That is so if each of the other's channels fits into a different one of its own, at no higher cost.
        """
        self._budget.keep(500 + 100 * len(rows))
        useful: list[Transponder] = []  # the fastest first
        for row in sorted(rows, key=lambda row: (-row.rate, row.width, row.cost)):
            if not any(faster.width <= row.width and faster.cost <= row.cost for faster in useful):
                useful.append(row)
        kept: list[Mix] = []
        for mix in sorted(set(self._covers(useful, rate, ())), key=lambda mix: (sum(mix.widths), mix.cost, mix)):
            self._budget.check_time()
            if not any(self._can_replace(other, mix) for other in kept):
                kept.append(mix)
        return kept

    def _covers(self, rows: list[Transponder], rate: int, taken: tuple[Transponder, ...]) -> Iterator[Mix]:
        """Every way to carry the rate that is left with these rows, which has no channel to spare."""
        if rate <= 0:
            self._budget.keep(200 + 8 * len(taken))
            yield Mix(tuple(sorted((row.width for row in taken), reverse=True)), sum(row.cost for row in taken))
            return
        for at, row in enumerate(rows):
            if row.rate * (self.most_channels - len(taken)) >= rate:  # the later rows are no faster
                yield from self._covers(rows[at:], rate - row.rate, (*taken, row))

    def _can_replace(self, other: Mix, mix: Mix) -> bool:
        if len(other.widths) > len(mix.widths) or (self._by_cost and other.cost > mix.cost):
            return False
        return all(width <= room for width, room in zip(other.widths, mix.widths, strict=False))
