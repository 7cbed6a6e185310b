"""Drives the annealing loops: one stacking order, and their work space."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from heuristics.search.reinsertion import WindowSpace, reinsert
from heuristics.search.spreading import spread
from heuristics.search.stacking import Pricing, Stacking, chance_from
from heuristics.search.tables import OVERFLOW_PENALTY, Integers, Tables
from heuristics.search.trials import TrialSpace, try_changes
from instances.native.compiled import prepare
from instances.native.vectors import LANES, aligned, padded

MOST_FOR_TRIALS = 1000  # placed demands; with more, a window is cheaper than a pass over all of them
ASIDE_WEIGHT = 1.07  # a demand that is set aside counts a little wider, as it will not fit every hole
_ADMISSION_TEMPERATURE = 0.01  # only breaks ties
_MOVES_PER_SPREAD, _SPREAD_COOLING = 4, 5  # moves per demand; how much colder those set aside are kept


class Annealer:
    """Holds an order of which the first `count` demands are placed. The others wait, bulkiest first."""

    def __init__(self, tables: Tables, choice: Integers, starts: Integers, rng: np.random.Generator) -> None:
        self._tables, self.count = tables, len(choice)
        self.choice, self.starts = choice.copy(), starts.copy()
        self.heights, loads, aside_loads = np.zeros((3, len(tables.limits)), np.int64)
        self._order = np.argsort(starts, kind="stable")
        self._plan = Stacking(self._order, self.choice, self.starts, self.heights, loads, aside_loads)
        self._chance = chance_from(rng)
        # Narrow lanes are twice as fast. Arithmetic saturates, so a plan that outgrows them is merely
        # priced wrongly: starts are always computed in full.
        tallest = 2 * (max(tables.heights(choice, starts).max(), tables.loose_loads.max()) + tables.arrays.widths.max())
        lane = np.iinfo(np.int16 if tallest < 2**15 else np.int32)
        limits = np.full(padded(len(tables.limits)), lane.max, lane.dtype)
        limits[: len(tables.limits)] = np.minimum(tables.limits, lane.max)
        self._penalty = OVERFLOW_PENALTY if (limits < lane.max).any() else 0
        self._window_space = _window_space(tables, limits)
        self._trial_space = None if tables.words is None else _trial_space(tables, tables.words, limits)
        self._moves_since_spread = 0
        self.reach = 1.0  # of detours, in temperatures

    @property
    def complete(self) -> bool:
        return self.count == len(self._order)

    @property
    def next_bulk(self) -> float:
        """That of the bulkiest demand set aside."""
        return float(self._tables.bulks[self._order[self.count]])

    def energy(self, load_weight: float) -> float:
        """What the last burst left, as the moves price it."""
        costs = np.maximum(self._plan.loads, self.heights)
        overflow = self._penalty * np.maximum(costs - self._tables.limits, 0).sum() if self._penalty else 0
        return float(costs.sum() + load_weight * self._plan.loads.sum() + overflow)

    def prepare(self) -> None:
        shared, pricing = (self._tables.arrays, self._plan, self._chance), self._pricing(0, 0)
        prepare(reinsert, *shared, self._window_space, pricing, 0, 0)
        if self._trial_space:
            prepare(try_changes, *shared, self._trial_space, pricing, 0, 0)
        prepare(spread, *shared, 0.0, 0)

    @property
    def aside(self) -> Integers:
        return self._order[self.count :]

    def restart(self, choice: Integers, starts: Integers, placed: NDArray[np.bool_]) -> None:
        """Take over a plan, setting aside the demands that are not `placed`."""
        self.choice[:], self.starts[:] = choice, starts
        self._order[:] = np.lexsort((np.where(placed, starts, -self._tables.bulks), ~placed))
        self.count = int(placed.sum())
        self._weigh_aside()

    def become(self, other: "Annealer") -> None:
        self.count = other.count
        for own, theirs in zip(self._plan, other._plan, strict=True):
            own[:] = theirs

    def admit(self, load_weight: float) -> None:
        """Place the bulkiest demand that was set aside, where it costs least."""
        option = self._tables.options[self.choice[self._order[self.count]]]
        aside, links = self._plan.aside_loads, list(option.links)
        self.count += 1
        aside[links] = np.maximum(0, aside[links] - round(ASIDE_WEIGHT * option.slots))
        if self.complete:
            aside[:] = self._tables.loose_loads
        pricing = self._pricing(_ADMISSION_TEMPERATURE, load_weight)
        reinsert(self._tables.arrays, self._plan, self._chance, self._window_space, pricing, self.count, 0)

    def move(self, moves: int, temperature: float, load_weight: float) -> None:
        shared, pricing = (self._tables.arrays, self._plan, self._chance), self._pricing(temperature, load_weight)
        if self._trial_space and self.count <= MOST_FOR_TRIALS:
            try_changes(*shared, self._trial_space, pricing, self.count, moves)
        else:
            reinsert(*shared, self._window_space, pricing, self.count, moves)
        self._moves_since_spread += moves
        if not self.complete and self._moves_since_spread >= _MOVES_PER_SPREAD * len(self._order):
            spread(*shared, temperature / _SPREAD_COOLING, self.count)
            self._weigh_aside()

    def _weigh_aside(self) -> None:
        self._plan.aside_loads[:] = np.round(ASIDE_WEIGHT * self._tables.loads(self.choice[self.aside]))
        self._plan.aside_loads[:] += self._tables.loose_loads
        self._moves_since_spread = 0

    def _pricing(self, temperature: float, load_weight: float) -> Pricing:
        return Pricing(float(temperature), float(load_weight), float(self.reach * temperature), self._penalty)


def _window_space(tables: Tables, limits: NDArray[Any]) -> WindowSpace:
    links, places = len(tables.limits), len(tables.narrowest) + 1
    # A link's top has no tail towards any other link.
    tails = np.full((links + places, len(limits)), np.iinfo(limits.dtype).min, limits.dtype)
    np.fill_diagonal(tails[:links], 0)
    floor, ceiling, above = np.zeros((3, links), np.int64)
    ends, shared, rivals, heads = np.zeros((4, places), np.int64)
    masks = np.zeros(tables.arrays.masks.shape[1] * places, np.int64)
    without, loaded, tail = aligned(np.zeros((3, len(limits)), limits.dtype))
    return WindowSpace(
        limits, aligned(tails), floor, ceiling, above, ends, masks, shared, rivals, heads, without, loaded, tail
    )


def _trial_space(tables: Tables, option_words: Integers, limits: NDArray[Any]) -> TrialSpace:
    words, marks, ends, rivals, places = np.zeros((5, len(tables.narrowest) + LANES), np.int64)
    heights = aligned(np.zeros((len(tables.limits) + 1, LANES), limits.dtype))
    only = aligned(-np.eye(LANES, dtype=limits.dtype))
    costs = np.zeros(LANES, f"i{2 * limits.itemsize}")
    return TrialSpace(limits, option_words, words, marks, ends, rivals, places, heights, only, aligned(~only), costs)
