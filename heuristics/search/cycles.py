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
OVERLAP_LENGTH = 10  # a cycle with overlaps has so many times the moves, at most, as each does less
LEAD = 0.01  # by which overlaps must win that trial, since the stacking order gains more from a long cycle
WASTEFUL = 1.2  # times the least load: overlaps are tried if a short cycle ends above this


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
    """Two short cycles come first. If they waste much spectrum, a third tries overlaps. The better way stays."""

    def __init__(
        self, tables: Tables, demands: int, rng: np.random.Generator, clock: Clock, budget: int | None, course: Course
    ) -> None:
        """So many `demands` are annealed, and each chain may make `budget` moves."""
        self._tables, self.demands, self._rng = tables, demands, rng
        self._clock, self._budget, self._course = clock, budget, course
        self.count = SHORT_CYCLES if course is Course.REFINING else 0  # finished or left out, apart from that trial
        self._speed = 200_000.0  # moves per second of all chains together, until measured
        self._least_load = tables.arrays.least_loads.sum() + tables.loose_loads.sum()
        # Not where cycles are so short that restarts do the work.
        self._may_try_overlaps = tables.problem.objective == "capacity" and CYCLE_MOVES * demands**2 >= MOVES_TO_MELT
        self._overlaps = False
        self._to_beat: tuple[float, float] | None = None  # in the trial: the last cycle's energy and seconds

    @cached_property
    def heavy(self) -> HeavyDemands:
        return HeavyDemands(self._tables)

    def moves_left(self, made: int) -> int:
        return 2**62 if self._budget is None else max(1, self._budget - made)

    def next(self, jobs: int, moves_made: int) -> Cycle:
        demands, is_long = self.demands, self.count >= SHORT_CYCLES and not self._to_beat
        kind = SHORT_CYCLES if is_long else min(self.count, SHORT_CYCLES - 1)
        length = max(2000, CYCLE_MOVES * demands**3) * CYCLE_GROWTH ** min(self.count, 200)
        moves, seconds, chains = int(min(length, FIRST_MOVES[kind] * demands)), math.inf, jobs
        if self._overlaps:
            moves *= OVERLAP_LENGTH
        if self._budget is None:
            seconds = self._to_beat[1] if self._to_beat else max(0.005, SHARES[kind] * self._clock.remaining() - 0.03)
            per_rival = demands * MOVES_PER_RIVAL
            crowd = min(math.sqrt(seconds * self._speed / per_rival), MOST_CHAINS)
            if is_long and crowd * per_rival <= moves:
                chains *= max(1, round(crowd / jobs))
            expected = min(moves, seconds * self._speed / chains)
        else:
            expected = moves = min(moves, max(1, int(SHARES[kind] * self.moves_left(moves_made)) - demands))
        # Restarts differ in their short cuts, which would hide some optima.
        thrift = self._rng.uniform(0.2, 1) if self.count > SHORT_CYCLES else 1.0
        # A cool cycle would say more about its start than about the method, and so could not be a trial's yardstick.
        is_bold = expected < moves if is_long else self.count == SHORT_CYCLES - 1 and self._may_try_overlaps
        heat = heat_of(expected / demands, self._course, is_bold)
        return Cycle(Clock(), moves, seconds, expected, chains, heat, thrift, self._overlaps)

    def end(self, cycle: Cycle, moves: int, energy: float) -> None:
        """A chain has made so many moves in this cycle, and the best one has ended with this energy."""
        seconds = max(cycle.age.elapsed(), 1e-3)
        if self._to_beat:
            self._overlaps, self._to_beat = energy < (1 - LEAD) * self._to_beat[0], None
        else:
            self.count += 1
        if self._overlaps == cycle.overlaps:
            self._speed = cycle.chains * moves / seconds
        is_due = self.count == SHORT_CYCLES and self._may_try_overlaps and not cycle.overlaps
        if is_due and energy > WASTEFUL * self._least_load and self.heavy.is_affordable:
            Overlapper(self.heavy, np.random.default_rng(0)).prepare()
            self._overlaps, self._to_beat = True, (energy, seconds)
