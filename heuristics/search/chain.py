"""One thread's strategy: cycles of annealing, and packing where the task is to fit under a ceiling."""

import math
from collections.abc import Sequence
from enum import Enum, auto
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heuristics.search.annealer import MOST_FOR_TRIALS, Annealer
from heuristics.search.cooling import conditions
from heuristics.search.cycles import Cycle, Cycles
from heuristics.search.ejection import WAITING
from heuristics.search.filler import Filler
from heuristics.search.overlapper import Overlapper
from heuristics.search.packer import MOST_SLOTS, Packer
from heuristics.search.tables import Integers, Tables
from instances.first_use import side_by_side

STEPS, MOST_MOVES_AT_ONCE = 100, 2000  # a cycle cools in at least so many steps, each a few milliseconds at most
DETOUR_REACH = 3.0  # times the temperature: the mean of the detours that a move looks at
# Where the quick move cannot take all demands, the smallest are filled in at the end: at most this share of the load.
FILLED_LOAD = 0.15
# Shares of a cycle. What is left after them is for the last few demands, and to close gaps.
STACKING_BEFORE_FILLING, OVERLAPPING_UNTIL, FILLING_UNTIL = 0.6, 0.8, 0.92
CLOSING_TEMPERATURE, CLOSING_WITHOUT_FILLING = 0.02, 0.2
CLOSING_BULK = 0.08  # in typical widths: without filling, smaller demands come in over the first half of the closing


class Phase(Enum):
    """A cycle begins with one of the first two."""

    STACKING = auto()
    OVERLAPPING = auto()
    FILLING = auto()
    CLOSING = auto()


class Found(NamedTuple):
    value: float  # infinite if the plan passes a link's limit
    choice: Integers
    starts: Integers


class Chain:
    """`step` makes one short burst. Between two of them, the driver may replace `best` or call `become`."""

    def __init__(self, tables: Tables, start: Found, rng: np.random.Generator, cycles: Cycles) -> None:
        self._tables, self._rng, self._cycles = tables, rng, cycles
        self.best, self.moves = start, 0
        self.done = 0.0  # the share of the current cycle
        self.energies: list[float] = []  # after each of its bursts, since the driver last looked
        self.cycle_moves, self.last_energy = 0, math.inf  # of the current cycle, or else of the last
        self._by_top = tables.problem.objective == "max-slot"
        self._cycle: Cycle | None = None
        self._phase, self._phase_began = Phase.STACKING, 0.0
        self._aimed_below = -1.0
        self._filler: Filler | None = None

    @cached_property
    def _overlapper(self) -> Overlapper:
        return Overlapper(self._cycles.heavy, self._rng)

    @cached_property
    def _annealer(self) -> Annealer:
        return Annealer(self._tables, self.best.choice, self.best.starts, self._rng)

    @cached_property
    def _packer(self) -> Packer:
        return Packer(self._tables, self.best.choice, self.best.starts, self._rng)

    def prepare(self) -> None:
        """Load or compile the loops that will run."""
        with side_by_side():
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
    def is_finishing(self) -> bool:
        """The demands that are annealed are done with, and many others are coming in."""
        return self.anneals and self._fills and self._phase in (Phase.FILLING, Phase.CLOSING)

    @property
    def _fills(self) -> bool:
        return self._cycles.demands < len(self._tables.bulks)

    def give_up(self) -> None:
        """Leave the current cycle."""
        self._cycle, self._filler, self.energies = None, None, []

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
        self._cycle, self.cycle_moves, self.done = other._cycle, other.cycle_moves, other.done
        self._phase, self._phase_began = other._phase, other._phase_began
        if self._cycle and self._phase is Phase.OVERLAPPING:
            self._overlapper.become(other._overlapper)
        elif self._cycle:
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
        return self._cycles.moves_left(self.moves)

    def _pack(self) -> None:
        packer = self._packer
        if self._aimed_below != self.best.value:
            self._aimed_below = self.best.value
            packer.restart(self.best.choice, self.best.starts)
        self.moves += packer.run(self._top(), min(self._left(), 200))
        if packer.done:
            self._offer(packer.choice, packer.starts)

    def begin(self, cycle: Cycle) -> None:
        self._cycle, self.cycle_moves, self.done = cycle, 0, 0.0
        if cycle.overlaps:
            self._enter(Phase.OVERLAPPING)
            self._overlapper.restart()
            return
        self._enter(Phase.STACKING)
        bulks = self._tables.bulks
        smallest = conditions(0, cycle.heat).smallest * self._tables.typical_width * cycle.thrift
        placed = bulks >= min(smallest, bulks.max())
        placed[np.argsort(-bulks, kind="stable")[self._cycles.demands :]] = False
        self._annealer.restart(self.best.choice, self.best.starts, placed)

    def _enter(self, phase: Phase) -> None:
        self._phase, self._phase_began, self.energies = phase, min(self.done, FILLING_UNTIL), []

    def _go_on(self, cycle: Cycle) -> None:
        self.done = cycle.share_done(self.cycle_moves)
        has_moved = False
        if self._phase is Phase.OVERLAPPING:
            self._overlap(cycle)
        elif self._phase is Phase.CLOSING:
            has_moved = self._close_gaps(cycle)
        elif self._filler:
            self._fill(self._filler)
        elif self._fills:
            self._anneal_before_filling(cycle)
        else:
            has_moved = self._anneal(cycle, self.done)
        if has_moved and self.done >= 1:
            self.give_up()

    def _count(self, moves: int) -> None:
        self.moves, self.cycle_moves = self.moves + moves, self.cycle_moves + moves

    def _overlap(self, cycle: Cycle) -> None:
        done = self.done / OVERLAPPING_UNTIL
        if done < 1:
            self._count(self._overlapper.run(done, int(cycle.expected_moves) // STEPS))
            self.energies.append(self._overlapper.energy(done))
            return
        choice, starts = self._overlapper.plan(self.best.choice)
        if self._fills:
            self._begin_filling(choice, starts)
        else:
            self._begin_closing(choice, starts)

    def _anneal(self, cycle: Cycle, done: float) -> bool:
        """Admit a demand if one is due, and else make a burst of moves. Returns whether it was the latter."""
        annealer, width = self._annealer, self._tables.typical_width
        temperature, weight, smallest = conditions(done, cycle.heat)
        weight, annealer.reach = weight * cycle.thrift, DETOUR_REACH / cycle.thrift**3
        if annealer.count < self._cycles.demands and self._admit_next(smallest * cycle.thrift, weight):
            return False
        self._burst(cycle, temperature * width, weight)
        return True

    def _admit_next(self, smallest: float, load_weight: float) -> bool:
        """Admit the next demand if its bulk is at least so many typical widths. Returns whether it was."""
        if self._annealer.next_bulk < smallest * self._tables.typical_width:
            return False
        self._annealer.admit(load_weight)
        self.moves += 1
        return True

    def _burst(self, cycle: Cycle, temperature: float, load_weight: float) -> None:
        annealer = self._annealer
        moves = min(self._left(), max(64, min(int(cycle.expected_moves) // STEPS, MOST_MOVES_AT_ONCE)))
        annealer.move(moves, temperature, load_weight)
        self._count(moves)
        self.last_energy = annealer.energy(load_weight)
        self.energies.append(self.last_energy)
        heights = annealer.heights
        if annealer.complete and (heights.max() if self._by_top else heights.sum()) < self.best.value:
            self._offer(annealer.choice, annealer.starts)

    def _anneal_before_filling(self, cycle: Cycle) -> None:
        annealer = self._annealer
        if self._anneal(cycle, self.done / STACKING_BEFORE_FILLING) and self.done >= STACKING_BEFORE_FILLING:
            starts = annealer.starts.copy()
            starts[annealer.aside] = WAITING
            self._begin_filling(annealer.choice, starts)

    def _begin_filling(self, choice: Integers, starts: Integers) -> None:
        self._filler = Filler(self._tables, choice, starts, self._rng)
        self._enter(Phase.FILLING)

    def _fill(self, filler: Filler) -> None:
        done = (self.done - self._phase_began) / max(FILLING_UNTIL - self._phase_began, 1e-9)
        self._count(filler.run(done))
        if filler.complete or (self.done >= FILLING_UNTIL and filler.has_tried_all):
            self._begin_closing(filler.choice, filler.starts)

    def _begin_closing(self, choice: Integers, starts: Integers) -> None:
        self._annealer.restart(choice, starts, starts != WAITING)
        self._filler = None
        self._enter(Phase.CLOSING)

    def _close_gaps(self, cycle: Cycle) -> bool:
        """As `_anneal`. The order lets every block drop, and pushes in the demands that still wait."""
        left = max(0.0, 1 - self.done) / (1 - self._phase_began)
        if self._fills:
            temperature, smallest = CLOSING_TEMPERATURE * left, 0.0
        else:
            temperature, smallest = CLOSING_WITHOUT_FILLING * left**1.5, CLOSING_BULK * (2 * left - 1)
        if not self._annealer.complete and self._admit_next(smallest, 0):
            return False
        self._burst(cycle, temperature * self._tables.typical_width, 0)
        return True

    def _offer(self, choice: Integers, starts: Integers) -> None:
        value = self._tables.value(choice, starts)
        if value < self.best.value:
            self.best = Found(value, choice.copy(), starts.copy())


def how_many_to_anneal(tables: Tables) -> int:
    """The bulkiest demands are annealed."""
    demands = len(tables.bulks)
    if demands <= MOST_FOR_TRIALS or tables.problem.objective != "capacity":
        return demands
    loads = np.cumsum(tables.arrays.least_loads[np.argsort(-tables.bulks, kind="stable")])
    return max(MOST_FOR_TRIALS, int(np.searchsorted(loads, (1 - FILLED_LOAD) * loads[-1])))
