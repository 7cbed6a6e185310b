"""Plans the cycles of a search: how long each is, how many chains take part, and whether blocks may overlap."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heuristics.search.cooling import FIRST_MOVES, MOVES_TO_MELT, SHARES, SHORT_CYCLES, Course, heat_of
from heuristics.search.overlapper import HeavyDemands, Overlapper
from heuristics.search.tables import Tables
from instances.clock import Clock

CYCLE_MOVES = 0.5  # times the number of demands cubed: small instances gain more from restarts than length
CYCLE_GROWTH = 1.1
# A long cycle has more chains as well as longer ones: each makes so many moves per demand for every chain there is.
MOVES_PER_RIVAL, MOST_CHAINS = 300, 64
FEW_DEMANDS = 200  # with more, chains with overlaps differ less by luck, and gain more from length than from rivals
OVERLAP_LENGTH = 10  # a cycle with overlaps has so many times the moves, at most, as each does less
# Overlaps pay where the mean route, weighted by load, has so many hops, and where the first cycle ends so many times
# above the least load. The latter rules out rings, whose long routes stack well.
LONG_ROUTES, WASTEFUL = 4.3, 1.3


class Cycle(NamedTuple):
    """It ends after `moves` moves or `seconds`, whichever comes first."""

    age: Clock
    moves: int
    seconds: float
    expected_moves: float
    chains: int
    heat: float
    thrift: float  # below 1: cheaper and longer detours, and fewer demands set aside
    overlaps: bool

    def share_done(self, moves: int) -> float:
        return max(moves / self.moves, self.age.elapsed() / self.seconds)


class Cycles:
    """Two short cycles come first, and then long ones. After the first, it decides whether blocks may overlap."""

    def __init__(
        self, tables: Tables, demands: int, rng: np.random.Generator, clock: Clock, budget: int | None, course: Course
    ) -> None:
        """So many `demands` are annealed, and each chain may make `budget` moves."""
        self._tables, self.demands, self._rng = tables, demands, rng
        self._clock, self._budget, self._course = clock, budget, course
        self.count = SHORT_CYCLES if course is Course.REFINING else 0  # finished or left out
        self._speed = 200_000.0  # moves per second of all chains together, until measured
        self._overlaps = False

    @cached_property
    def heavy(self) -> HeavyDemands:
        return HeavyDemands(self._tables)

    def moves_left(self, made: int) -> int:
        return 2**62 if self._budget is None else max(1, self._budget - made)

    def next(self, jobs: int, moves_made: int) -> Cycle:
        demands, kind, is_long = self.demands, min(self.count, SHORT_CYCLES), self.count >= SHORT_CYCLES
        length = max(2000, CYCLE_MOVES * demands**3) * CYCLE_GROWTH ** min(self.count, 200)
        moves, seconds, chains = int(min(length, FIRST_MOVES[kind] * demands)), math.inf, jobs
        if self._overlaps:
            moves *= OVERLAP_LENGTH
        if self._budget is None:
            seconds = max(0.005, SHARES[kind] * self._clock.remaining() - 0.03)
            per_rival: float = demands * MOVES_PER_RIVAL
            if self._overlaps:
                per_rival *= max(1, demands / FEW_DEMANDS) ** 2
            crowd = min(math.sqrt(seconds * self._speed / per_rival), MOST_CHAINS)
            if is_long and crowd * per_rival <= moves:
                chains *= max(1, round(crowd / jobs))
            expected = min(moves, seconds * self._speed / chains)
        else:
            expected = moves = min(moves, max(1, int(SHARES[kind] * self.moves_left(moves_made)) - demands))
        # Restarts differ in their short cuts, which would hide some optima.
        thrift = self._rng.uniform(0.2, 1) if self.count > SHORT_CYCLES else 1.0
        heat = heat_of(expected / demands, self._course, is_last=is_long and expected < moves)
        return Cycle(Clock(), moves, seconds, expected, chains, heat, thrift, self._overlaps)

    def end(self, cycle: Cycle, moves: int, energy: float) -> None:
        """A chain has made so many moves in this cycle, and the best one has ended with this energy."""
        self.count += 1
        self._speed = cycle.chains * moves / max(cycle.age.elapsed(), 1e-3)
        if self.count == 1 and self._suits_overlaps(energy):
            Overlapper(self.heavy, np.random.default_rng(0)).prepare()
            self._overlaps = True

    def _suits_overlaps(self, energy: float) -> bool:
        tables = self._tables
        is_restarted_often = CYCLE_MOVES * self.demands**2 < MOVES_TO_MELT
        if tables.problem.objective != "capacity" or is_restarted_often:
            return False
        loads, loose = tables.arrays.least_loads, tables.loose_loads.sum()
        hops = np.minimum.reduceat(tables.arrays.hops, tables.arrays.first[:-1])
        has_long_routes = loads @ hops + loose >= LONG_ROUTES * (loads.sum() + loose)
        return bool(has_long_routes and energy > WASTEFUL * (loads.sum() + loose) and self.heavy.is_affordable)
