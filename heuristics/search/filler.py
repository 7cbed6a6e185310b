"""Drives the filling loop: completes a plan in a given time, and the more slowly, the more tightly."""

import numpy as np

from heuristics.search.ejection import WAITING
from heuristics.search.filling import WINDOW, Filling, FillPricing, fill
from heuristics.search.stacking import chance_from
from heuristics.search.tables import Integers, Tables
from instances.native.compiled import prepare

# The lowest slots are the only ones that a long, narrow demand is sure to find free on all its links. So the plan is
# raised, to leave room at the bottom for this share of the load that waits.
_FLOOR_SHARE = 0.55
_WEIGHT = 2.0  # of a demand at first, per slot of its load
_LOAD_WEIGHT = 0.2
_TEMPERATURE, _REACH = 0.02, 2.0  # in typical widths
_GROWTH = (0.002, 0.01, 100.0)  # of a weight, in typical widths: the least, the first and the most
_STEERING = 1.1  # the factor by which the growth follows the schedule after each burst
_LEAST_BURST = 500  # moves


class Filler:
    def __init__(self, tables: Tables, choice: Integers, starts: Integers, rng: np.random.Generator) -> None:
        """Demands wait if their start is `WAITING`, or if they pass a link's limit."""
        arrays, links = tables.arrays, len(tables.limits)
        self._tables, self._chance = tables, chance_from(rng)
        floor = round(_FLOOR_SHARE * arrays.least_loads[starts == WAITING].sum() / links)
        self.choice, self.starts = choice.copy(), np.where(starts == WAITING, WAITING, starts + floor)
        ends, queue, seen = np.zeros((3, len(choice)), np.int64)
        heights, stop_user = np.zeros((2, links), np.int64)
        possible = np.bincount(arrays.links, minlength=links)
        self._plan = Filling(
            self.choice,
            self.starts,
            ends,
            _WEIGHT * (arrays.least_loads - tables.narrowest / 2),
            tables.ceilings,
            heights,
            np.zeros(possible.sum(), np.int64),
            np.cumsum(possible) - possible,
            stop_user,
            queue,
            seen,
            np.zeros(WINDOW + 1),
        )
        self._growth = _GROWTH[1]
        self._first_waiting: int | None = None  # once every demand has had its turn
        self._moves = 0
        self.complete = False

    @property
    def has_tried_all(self) -> bool:
        return self._moves >= 2 * len(self.choice)

    def prepare(self) -> None:
        prepare(fill, self._tables.arrays, self._plan, self._chance, self._pricing(), 0)

    def run(self, done: float) -> int:
        """One burst, at the share `done` of the time. Returns the moves made."""
        moves = max(_LEAST_BURST, len(self.choice) // 4)
        made = fill(self._tables.arrays, self._plan, self._chance, self._pricing(), moves)
        self._moves += made
        waiting = int(self._tables.arrays.least_loads[self.starts == WAITING].sum())
        self.complete = waiting == 0
        if self._first_waiting is None:
            if self.has_tried_all:
                self._first_waiting = waiting
        elif waiting > self._first_waiting * max(0.0, 1 - done) ** 3:
            self._growth = min(self._growth * _STEERING, _GROWTH[2])
        else:
            self._growth = max(self._growth / _STEERING, _GROWTH[0])
        return made

    def _pricing(self) -> FillPricing:
        width = self._tables.typical_width
        return FillPricing(_TEMPERATURE * width, _LOAD_WEIGHT, _REACH * width, self._growth * width)
