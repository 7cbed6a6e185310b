"""One thread's strategy: cycles of annealing, and packing where the task is to fit under a ceiling."""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from heuristics.search.annealer import Annealer
from heuristics.search.cooling import FIRST_MOVES, SHARES, SHORT_CYCLES, conditions
from heuristics.search.packer import MOST_SLOTS, Packer
from heuristics.search.tables import Integers, Tables
from instances.clock import Clock

CYCLE_MOVES = 0.5  # times the number of demands cubed: small instances gain more from restarts than length
STEPS, MOST_MOVES_AT_ONCE = 100, 2000  # a cycle cools in at least so many steps, each a few milliseconds at most
CYCLE_GROWTH = 1.1
# A long cycle has more chains as well as longer ones: each makes so many moves per demand for every chain there is.
MOVES_PER_RIVAL, MOST_CHAINS = 300, 64
DETOUR_REACH = 3.0  # times the temperature: the mean of the detours that a move looks at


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
    thrift: float  # below 1: cheaper and longer detours, and fewer demands set aside


class Chain:
    """`step` makes one short burst. Between two of them, the driver may replace `best` or call `become`."""

    def __init__(self, tables: Tables, start: Found, seed: int, number: int, clock: Clock, moves: int | None) -> None:
        self._tables, self._clock, self._budget = tables, clock, moves
        self._rng = np.random.default_rng([seed, number])
        self.best, self.moves = start, 0
        self.cycles = 0  # finished
        self.done = 0.0  # the share of the current cycle
        self.energies: list[float] = []  # after each of its bursts, since the driver last looked
        widths = tables.narrowest.astype(float)
        self._scale = float(widths @ widths / widths.sum())
        self._by_top = tables.problem.objective == "max-slot"
        self._speed = 200_000.0  # moves per second of all chains together, until measured
        self._cycle: Cycle | None = None
        self._cycle_moves, self._aimed_below = 0, -1.0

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

    @property
    def packs(self) -> bool:
        return (self._by_top or self.best.value == math.inf) and self._top() <= MOST_SLOTS

    @property
    def anneals(self) -> bool:
        return self._cycle is not None

    def step(self) -> None:
        if self._cycle:
            self._anneal(self._cycle)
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
        demands, kind = len(self._tables.narrowest), min(self.cycles, SHORT_CYCLES)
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
        self._cycle = Cycle(self._clock.elapsed(), moves, seconds, expected, chains, thrift)
        self._cycle_moves, self.done = 0, 0.0
        smallest = conditions(0, expected / demands).smallest * self._scale * thrift
        self._annealer.restart(self.best.choice, self.best.starts, smallest)
        return chains

    def _anneal(self, cycle: Cycle) -> None:
        annealer, seconds = self._annealer, self._clock.elapsed() - cycle.started
        self.done = max(self._cycle_moves / cycle.moves, seconds / cycle.seconds)
        temperature, weight, smallest = conditions(self.done, cycle.expected_moves / len(annealer.choice))
        weight, annealer.reach = weight * cycle.thrift, DETOUR_REACH / cycle.thrift**3
        smallest *= cycle.thrift
        if not annealer.complete and annealer.next_bulk >= smallest * self._scale:
            annealer.admit(weight)
            self.moves += 1
            return
        moves = min(self._left(), max(64, min(int(cycle.expected_moves) // STEPS, MOST_MOVES_AT_ONCE)))
        annealer.move(moves, temperature * self._scale, weight)
        self.moves, self._cycle_moves = self.moves + moves, self._cycle_moves + moves
        self.energies.append(annealer.energy(weight))
        heights = annealer.heights
        if annealer.complete and (heights.max() if self._by_top else heights.sum()) < self.best.value:
            self._offer(annealer.choice, annealer.starts)
        if self.done >= 1:
            self._speed = cycle.chains * self._cycle_moves / max(seconds, 1e-3)
            self._cycle, self.cycles, self.energies = None, self.cycles + 1, []

    def _offer(self, choice: Integers, starts: Integers) -> None:
        value = self._tables.value(choice, starts)
        if value < self.best.value:
            self.best = Found(value, choice.copy(), starts.copy())
