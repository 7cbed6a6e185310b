"""One thread's strategy: cycles of annealing, and packing where the task is to fit under a ceiling."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heuristics.search.annealer import MOST_FOR_TRIALS, Annealer
from heuristics.search.cooling import FIRST_MOVES, SHARES, SHORT_CYCLES, Course, conditions, heat_of
from heuristics.search.filler import Filler
from heuristics.search.filling import WAITING
from heuristics.search.packer import MOST_SLOTS, Packer
from heuristics.search.tables import Integers, Tables
from instances.clock import Clock

CYCLE_MOVES = 0.5  # times the number of demands cubed: small instances gain more from restarts than length
STEPS, MOST_MOVES_AT_ONCE = 100, 2000  # a cycle cools in at least so many steps, each a few milliseconds at most
CYCLE_GROWTH = 1.1
# A long cycle has more chains as well as longer ones: each makes so many moves per demand for every chain there is.
MOVES_PER_RIVAL, MOST_CHAINS = 300, 64
DETOUR_REACH = 3.0  # times the temperature: the mean of the detours that a move looks at
# Where the quick move cannot take all demands, the smallest are filled in at the end: at most this share of the load.
FILLED_LOAD = 0.15
FILLING_FROM, FILLING_UNTIL = 0.6, 0.92  # of such a cycle; the rest is for the last few, and to close gaps
CLOSING_TEMPERATURE = 0.02


class Found(NamedTuple):
    value: float  # infinite if the plan passes a link's limit
    choice: Integers
    starts: Integers


class Cycle(NamedTuple):
    """It ends after `moves` moves or `seconds`, whichever comes first."""

    started: float
    moves: int
    seconds: float
    expected_moves: float
    chains: int
    heat: float
    thrift: float  # below 1: cheaper and longer detours, and fewer demands set aside


class Chain:
    """`step` makes one short burst. Between two of them, the driver may replace `best` or call `become`."""

    def __init__(
        self, tables: Tables, start: Found, rng: np.random.Generator, clock: Clock, moves: int | None, course: Course
    ) -> None:
        self._tables, self._rng, self._clock, self._budget, self._course = tables, rng, clock, moves, course
        self.best, self.moves = start, 0
        self.cycles = SHORT_CYCLES if course is Course.REFINING else 0  # finished or left out
        self.done = 0.0  # the share of the current cycle
        self.energies: list[float] = []  # after each of its bursts, since the driver last looked
        self._by_top = tables.problem.objective == "max-slot"
        self._speed = 200_000.0  # moves per second of all chains together, until measured
        self._cycle: Cycle | None = None
        self._cycle_moves, self._aimed_below = 0, -1.0
        self._annealed = _how_many_to_anneal(tables)
        self._filler: Filler | None = None
        self.is_finishing = False  # the demands that are annealed are done with, and the others are coming in

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self._tables, self.best.choice, self.best.starts, self._rng)

    @cached_property
    def _packer(self) -> Packer:
        return Packer(self._tables, self.best.choice, self.best.starts, self._rng)

    def prepare(self) -> None:
        """Load or compile the loops that will run."""
        if self.packs:
            self._packer.prepare()
        if not (self._by_top and self.packs):
            self._annealer.prepare()
            if self._fills:
                Filler(self._tables, self.best.choice, self.best.starts, self._rng).prepare()

    @property
    def packs(self) -> bool:
        return (self._by_top or self.best.value == math.inf) and self._top() <= MOST_SLOTS

    @property
    def anneals(self) -> bool:
        return self._cycle is not None

    @property
    def _fills(self) -> bool:
        return self._annealed < len(self._tables.bulks)

    def give_up(self) -> None:
        """Leave the current cycle."""
        self._cycle, self._filler, self.is_finishing, self.energies = None, None, False, []

    def step(self) -> None:
        if self._cycle:
            self._go_on(self._cycle)
        elif self.packs:
            self._pack()

    def price(self, prices: Sequence[int]) -> None:
        if self.packs:
            self._packer.price(prices)

    def become(self, other: "Chain") -> None:
        """Go on from where another chain is in its cycle, with random numbers of our own."""
        self.cycles, self.done, self._speed = other.cycles, other.done, other._speed
        self._cycle, self._cycle_moves = other._cycle, other._cycle_moves
        if self._cycle:
            self._annealer.become(other._annealer)

    def _top(self) -> int:
        """The highest slot that the packer may use."""
        if self.best.value < math.inf:
            return int(self.best.value) - 1
        return self._roomy_top

    @cached_property
    def _roomy_top(self) -> int:
        stacked = np.maximum.reduceat(self._tables.arrays.widths, self._tables.arrays.first[:-1]).sum()
        return int(min(self._tables.limits.max(), stacked))

    def _left(self) -> int:
        return 2**62 if self._budget is None else max(1, self._budget - self.moves)

    def _pack(self) -> None:
        packer = self._packer
        if self._aimed_below != self.best.value:
            self._aimed_below = self.best.value
            packer.restart(self.best.choice, self.best.starts)
        self.moves += packer.run(self._top(), min(self._left(), 200))
        if packer.done:
            self._offer(packer.choice, packer.starts)

    def begin_cycle(self, jobs: int) -> int:
        """Returns the number of chains that should take part."""
        demands, kind = self._annealed, min(self.cycles, SHORT_CYCLES)
        length = max(2000, CYCLE_MOVES * demands**3) * CYCLE_GROWTH ** min(self.cycles, 200)
        moves, seconds, chains = int(min(length, FIRST_MOVES[kind] * demands)), math.inf, jobs
        if self._budget is None:
            seconds = max(0.005, SHARES[kind] * self._clock.remaining() - 0.03)
            crowd = min(math.sqrt(seconds * self._speed / demands / MOVES_PER_RIVAL), MOST_CHAINS)
            is_long = self.cycles >= SHORT_CYCLES and crowd * MOVES_PER_RIVAL * demands <= moves
            chains *= max(1, round(crowd / jobs)) if is_long else 1
            expected = min(moves, seconds * self._speed / chains)
        else:
            expected = moves = min(moves, max(1, int(SHARES[kind] * self._left()) - demands))
        # Restarts differ in their short cuts, which would hide some optima.
        thrift = self._rng.uniform(0.2, 1) if self.cycles > SHORT_CYCLES else 1.0
        heat = heat_of(expected / demands, self._course, is_last=self.cycles >= SHORT_CYCLES and expected < moves)
        self._cycle = Cycle(self._clock.elapsed(), moves, seconds, expected, chains, heat, thrift)
        self._cycle_moves, self.done = 0, 0.0
        bulks = self._tables.bulks
        smallest = conditions(0, heat).smallest * self._tables.typical_width * thrift
        placed = bulks >= min(smallest, bulks.max())
        placed[np.argsort(-bulks, kind="stable")[self._annealed :]] = False
        self._annealer.restart(self.best.choice, self.best.starts, placed)
        return chains

    def _go_on(self, cycle: Cycle) -> None:
        self.done = max(self._cycle_moves / cycle.moves, (self._clock.elapsed() - cycle.started) / cycle.seconds)
        if not self._fills:
            has_moved = self._anneal(cycle, self.done)
        elif not self.is_finishing:
            self._anneal_before_filling(cycle)
            return
        elif self._filler:
            self._fill(self._filler)
            return
        else:
            has_moved = self._close_gaps(cycle)
        if has_moved and self.done >= 1:
            self._speed = cycle.chains * self._cycle_moves / max(self._clock.elapsed() - cycle.started, 1e-3)
            self.cycles += 1
            self.give_up()

    def _anneal(self, cycle: Cycle, done: float) -> bool:
        """Admit a demand if one is due, and else make a burst of moves. Returns whether it was the latter."""
        annealer, width = self._annealer, self._tables.typical_width
        temperature, weight, smallest = conditions(done, cycle.heat)
        weight, annealer.reach = weight * cycle.thrift, DETOUR_REACH / cycle.thrift**3
        if annealer.count < self._annealed and annealer.next_bulk >= smallest * cycle.thrift * width:
            annealer.admit(weight)
            self.moves += 1
            return False
        self._burst(cycle, temperature * width, weight)
        return True

    def _burst(self, cycle: Cycle, temperature: float, load_weight: float) -> None:
        annealer = self._annealer
        moves = min(self._left(), max(64, min(int(cycle.expected_moves) // STEPS, MOST_MOVES_AT_ONCE)))
        annealer.move(moves, temperature, load_weight)
        self.moves, self._cycle_moves = self.moves + moves, self._cycle_moves + moves
        self.energies.append(annealer.energy(load_weight))
        heights = annealer.heights
        if annealer.complete and (heights.max() if self._by_top else heights.sum()) < self.best.value:
            self._offer(annealer.choice, annealer.starts)

    def _anneal_before_filling(self, cycle: Cycle) -> None:
        annealer = self._annealer
        if self._anneal(cycle, self.done / FILLING_FROM) and self.done >= FILLING_FROM:
            starts = annealer.starts.copy()
            starts[annealer.aside] = WAITING
            self._filler, self.is_finishing = Filler(self._tables, annealer.choice, starts, self._rng), True

    def _fill(self, filler: Filler) -> None:
        done = (self.done - FILLING_FROM) / (FILLING_UNTIL - FILLING_FROM)
        moves = filler.run(done)
        self.moves, self._cycle_moves = self.moves + moves, self._cycle_moves + moves
        if filler.complete or (done >= 1 and filler.has_tried_all):
            self._annealer.restart(filler.choice, filler.starts, filler.starts != WAITING)
            self._filler = None

    def _close_gaps(self, cycle: Cycle) -> bool:
        """As `_anneal`. The order lets every block drop, and pushes in the few demands that found no hole."""
        if not self._annealer.complete:
            self._annealer.admit(0)
            self.moves += 1
            return False
        left = max(0.0, 1 - self.done) / (1 - FILLING_UNTIL)
        self._burst(cycle, CLOSING_TEMPERATURE * min(1.0, left) * self._tables.typical_width, 0)
        return True

    def _offer(self, choice: Integers, starts: Integers) -> None:
        value = self._tables.value(choice, starts)
        if value < self.best.value:
            self.best = Found(value, choice.copy(), starts.copy())


def _how_many_to_anneal(tables: Tables) -> int:
    """The bulkiest demands are annealed."""
    demands = len(tables.bulks)
    if demands <= MOST_FOR_TRIALS or tables.problem.objective != "capacity":
        return demands
    loads = np.cumsum(tables.arrays.least_loads[np.argsort(-tables.bulks, kind="stable")])
    return max(MOST_FOR_TRIALS, int(np.searchsorted(loads, (1 - FILLED_LOAD) * loads[-1])))
