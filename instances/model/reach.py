"""Which formats or transponders carry a demand over a transparent stretch of fibre."""

import math
from bisect import bisect_left
from typing import NamedTuple

from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.modulation import Modulation
from instances.model.routes import MM_PER_KM, noise_of
from instances.model.transponders import THOUSANDTHS, Transponder, best_mixes

_ROUNDING_DB = 1e-9  # keeps 10.84 + 2.4 from missing 13.24


class Signal(NamedTuple):
    """A channel before it has links."""

    slots: int  # guard band included
    name: str | None  # of its format or transponder
    cost: int = THOUSANDTHS


Signals = tuple[Signal, ...]  # those that carry one demand together


class _Table(NamedTuple):
    """Up to an impairment of `reaches[i]` the choices are `choices[i]`. The last entry holds beyond every reach."""

    reaches: list[int]
    choices: list[tuple[Signals, ...]]


class Reach:
    """A stretch is described by its *impairment*: its millimetres or, where links have a GSNR, its noise.

    Both add up along a route, and more of either never gives a better choice. Without `by_cost`, mixes of
    transponders whose only merit is their cost are left out.
    """

    def __init__(self, instance: Instance, by_cost: bool = True) -> None:
        self._instance, self._by_cost = instance, by_cost
        self._tables: dict[tuple[float, int], _Table] = {}

    def choices(self, demand: Demand, impairment: int, lane: int = 1) -> tuple[Signals, ...]:
        """The fewest slots first; none if the stretch is out of reach."""
        if demand.gbps is None:
            return ((Signal((demand.slots or 0) + self._instance.guard_band, None),),)
        table = self._tables.get((demand.gbps, lane))
        if table is None:
            build = self._mixes if self._instance.transponders else self._formats
            table = self._tables[demand.gbps, lane] = build(demand.gbps, lane)
        return table.choices[bisect_left(table.reaches, impairment)]

    def on_any_lane(self, demand: Demand, impairment: int) -> list[Signals]:
        bands = range(1, (len(self._instance.bands) or 1) + 1)  # every further core repeats them
        return [signals for lane in bands for signals in self.choices(demand, impairment, lane)]

    def of(self, row: Modulation | Transponder) -> int:
        """The most impairment that a format or transponder stands."""
        if self._instance.has_gsnr:
            threshold = row.gsnr if isinstance(row, Transponder) else row.threshold
            return noise_of(math.inf if threshold is None else threshold + self._instance.margin - _ROUNDING_DB)
        return round((row.reach_km or 0) * MM_PER_KM)

    def _formats(self, gbps: float, lane: int) -> _Table:
        instance = self._instance
        densest_first = sorted(
            (entry.slots_for(gbps, instance.slot_ghz) + instance.guard_band, self.of(entry), entry.name)
            for entry in instance.lanes[lane - 1].modulations
            if entry.carries(gbps)
        )
        table = _Table([], [])
        for slots, reach, name in densest_first:
            if not table.reaches or reach > table.reaches[-1]:
                table.reaches.append(reach)
                table.choices.append(((Signal(slots, name),),))
        goes_beyond = table.choices and not (instance.strict_reach or instance.has_gsnr)
        table.choices.append(table.choices[-1] if goes_beyond else ())
        return table

    def _mixes(self, gbps: float, lane: int) -> _Table:
        instance = self._instance
        table = _Table(sorted(set(map(self.of, instance.transponders))), [])
        for reach in table.reaches:
            rows = [row for row in instance.transponders if self.of(row) >= reach]
            mixes = best_mixes(rows, gbps, instance.channels, self._by_cost)
            table.choices.append(tuple(tuple(map(self.signal, mix)) for mix in mixes))
        table.choices.append(())
        return table

    def signal(self, row: Transponder) -> Signal:
        return Signal(row.slots + self._instance.guard_band, row.name, row.cost_in_thousandths)
