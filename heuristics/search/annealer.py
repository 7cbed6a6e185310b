"""Drives the annealing loops: one stacking order, and their work space."""

import numpy as np

from heuristics.search.reinsertion import NOISE, reinsert, spread
from heuristics.search.tables import Integers, Tables
from heuristics.search.trials import try_changes
from instances.native.compiled import prepare
from instances.native.vectors import LANES, aligned, padded

MOST_FOR_TRIALS = 1000  # placed demands; with more, a window is cheaper than a pass over all of them
ASIDE_WEIGHT = 1.07  # a demand that is set aside counts a little wider, as it will not fit every hole
ASIDE_LOAD_WEIGHT = 0.5
OVERFLOW_PENALTY = 8  # per slot above a link's limit


class Annealer:
    """Holds an order of which the first `count` demands are placed. The others wait, bulkiest first."""

    def __init__(self, tables: Tables, choice: Integers, starts: Integers, rng: np.random.Generator) -> None:
        self._tables, self._rng = tables, rng
        self.choice, self.starts = choice.copy(), starts.copy()
        self.count = demands = len(choice)
        self._order = np.argsort(starts, kind="stable")
        links = len(tables.limits)
        # Narrow lanes are twice as fast. Arithmetic saturates, so a plan that outgrows them is merely
        # priced wrongly: starts are always computed in full.
        tallest = 2 * (tables.heights(choice, starts).max() + tables.arrays.widths.max())
        lane = np.iinfo(np.int16 if tallest < 2**15 else np.int32)
        self._tails = aligned(np.full((links + demands + 4, padded(links)), lane.min, lane.dtype))
        np.fill_diagonal(self._tails[:links], 0)
        self._tails[-4:] = 0
        self._limits = np.full(self._tails.shape[1], lane.max, lane.dtype)
        self._limits[:links] = np.minimum(tables.limits, lane.max)
        self._penalty = OVERFLOW_PENALTY if (self._limits < lane.max).any() else 0
        self._by_link = np.zeros((6, links), np.int64)
        self._by_place = np.zeros((4 + tables.arrays.masks.shape[1], demands + LANES), np.int64)
        own_lanes = -np.eye(LANES, dtype=lane.dtype)
        heights, costs = np.zeros((links + 1, LANES), lane.dtype), np.zeros(LANES, f"i{lane.bits // 4}")
        self._by_lane = aligned(heights), aligned(np.concatenate((own_lanes, ~own_lanes))), costs
        self._noise = np.array([rng.gumbel(size=NOISE), rng.exponential(size=NOISE)])
        self._state = rng.integers(2**62, size=1)
        self._moves_since_spread = 0
        self.reach = 1.0  # of detours, in temperatures

    @property
    def complete(self) -> bool:
        return self.count == len(self._order)

    @property
    def next_bulk(self) -> float:
        """That of the bulkiest demand set aside."""
        return float(self._tables.bulks[self._order[self.count]])

    @property
    def heights(self) -> Integers:
        heights: Integers = self._by_link[2]
        return heights

    def energy(self, load_weight: float) -> float:
        """What the last burst left, as the moves price it."""
        loads, costs = self._by_link[1], np.maximum(self._by_link[1], self.heights)
        overflow = self._penalty and self._penalty * np.maximum(costs - self._tables.limits, 0).sum()
        return float(costs.sum() + load_weight * loads.sum() + overflow)

    def prepare(self) -> None:
        prepare(reinsert, "the search", *self._arguments(0, 0.0, 0.0), self._tails)
        if self._tables.words is not None:
            prepare(try_changes, "the search's trials", *self._trial_arguments(0, 0.0, 0.0))
        prepare(spread, "the search's first steps", *self._aside_arguments(0, 0.0))

    def restart(self, choice: Integers, starts: Integers, smallest: float) -> None:
        """Take over a plan, setting aside the demands of less bulk than `smallest`."""
        self.choice[:], self.starts[:] = choice, starts
        bulks = self._tables.bulks
        core = bulks >= min(smallest, bulks.max())
        self._order[:] = np.lexsort((np.where(core, starts, -bulks), ~core))
        self.count = int(core.sum())
        self._weigh_aside()

    def become(self, other: "Annealer") -> None:
        self.choice[:], self.starts[:], self._order[:] = other.choice, other.starts, other._order
        self.count, self._by_link[:] = other.count, other._by_link

    def admit(self, load_weight: float) -> None:
        """Place the bulkiest demand that was set aside, where it costs least."""
        option = self._tables.options[self.choice[self._order[self.count]]]
        aside, links = self._by_link[0], list(option.links)
        self.count += 1
        aside[links] = np.maximum(0, aside[links] - round(ASIDE_WEIGHT * option.slots))
        if self.complete:
            aside[:] = 0
        reinsert(*self._arguments(0, 0.01, load_weight), self._tails)  # type: ignore[arg-type, call-arg]

    def move(self, moves: int, temperature: float, load_weight: float) -> None:
        if self.count <= MOST_FOR_TRIALS and self._tables.words is not None:
            try_changes(*self._trial_arguments(moves, temperature, load_weight))  # type: ignore[arg-type]
        else:
            reinsert(*self._arguments(moves, temperature, load_weight), self._tails)  # type: ignore[arg-type, call-arg]
        self._moves_since_spread += moves
        if not self.complete and self._moves_since_spread >= 4 * len(self._order):
            spread(*self._aside_arguments(len(self._order) - self.count, temperature / 5))  # type: ignore[arg-type]
            self._weigh_aside()

    def _weigh_aside(self) -> None:
        self._by_link[0] = np.round(ASIDE_WEIGHT * self._tables.loads(self.choice[self._order[self.count :]]))
        self._moves_since_spread = 0

    def _aside_arguments(self, moves: int, temperature: float) -> tuple[object, ...]:
        waiting, chance = self._order[self.count :], (self._noise, self._state)
        return self._tables.arrays, waiting, self.choice, self._by_link, *chance, moves, temperature, ASIDE_LOAD_WEIGHT

    def _trial_arguments(self, moves: int, temperature: float, weight: float) -> tuple[object, ...]:
        return *self._arguments(moves, temperature, weight), self._tables.words, *self._by_lane

    def _arguments(self, moves: int, temperature: float, weight: float) -> tuple[object, ...]:
        return (
            self._tables.arrays,
            self._order,
            self.choice,
            self.starts,
            self._limits,
            self._by_link,
            self._by_place,
            self._noise,
            self._state,
            self.count,
            moves,
            float(temperature),
            float(weight),
            float(self.reach * temperature),
            self._penalty,
        )
