"""Drives the ejection loop: serve every demand within the links' limits and under a target slot."""

from collections.abc import Sequence

import numpy as np

from heuristics.search.ejection import WAITING, pack
from heuristics.search.tables import Integers, Tables
from instances.native.compiled import prepare

MOST_SLOTS = 1_000_000  # a move scans the band, so taller plans are left to the annealer
_FADE_MOVES = 20_000
_PROTECTED_GROWTH = (-6, -2)  # as powers of 2, drawn anew at each fade
# Once links have prices: what a slot at the mean price adds to a detour's charge and to a demand's weight, in slots.
_PRICED_CHARGE, _PRICED_WEIGHT = 10, 5
_PRICED_GROWTH, _PRICED_FADE_MOVES = 0.3, 10  # prices say what is scarce, so less is learnt; the moves are per demand
_UNIT = 16  # the weight of one slot on one link


class Packer:
    def __init__(self, tables: Tables, choice: Integers, starts: Integers, rng: np.random.Generator) -> None:
        self._tables, self.choice, self.starts = tables, choice.copy(), starts.copy()
        arrays = tables.arrays
        loads = arrays.widths * arrays.hops
        least = arrays.least_loads
        self._charges = self._detours = (loads - np.repeat(least, np.diff(arrays.first))) * (_UNIT // 2)
        self._fresh_weights = _UNIT * least
        self._growth = self._full_growth = int(_UNIT / 4 * tables.narrowest.mean())
        # A pair of routes ejects so many narrow demands that, at the full growth, they would soon outweigh the wide.
        self._slowed = rng if tables.options[0].backup_route else None
        self._by_demand = np.zeros((4, len(choice)), np.int64)
        self._by_demand[0] = self._fresh_weights
        users = np.bincount(arrays.links, minlength=len(tables.limits))
        self._by_link = np.tile(np.cumsum(users) - users, (2, 1))
        self._users = np.zeros(users.sum(), np.int64)
        self._state = rng.integers(2**62, size=1)
        self.moves, self._fade_moves = 0, _FADE_MOVES

    @property
    def done(self) -> bool:
        return bool((self.starts != WAITING).all())

    def restart(self, choice: Integers, starts: Integers) -> None:
        self.choice[:], self.starts[:] = choice, starts

    def price(self, prices: Sequence[int]) -> None:
        """Keep routes off the links that the routing LP finds scarce, and favour the demands that need them."""
        tables, relative = self._tables, np.array(prices, float)
        if not relative.any():
            return
        relative /= relative[relative > 0].mean()
        links, offsets = tables.all_hops
        costs = tables.arrays.widths * np.add.reduceat(relative[links], offsets[:-1])
        least = np.minimum.reduceat(costs, tables.arrays.first[:-1])
        dearer = costs - np.repeat(least, np.diff(tables.arrays.first))
        self._charges = self._detours + (_UNIT * _PRICED_CHARGE * dearer).astype(np.int64)
        self._fresh_weights = (_UNIT * (tables.arrays.least_loads + _PRICED_WEIGHT * least)).astype(np.int64)
        self._by_demand[0] = self._fresh_weights
        self._growth = max(1, int(_PRICED_GROWTH * self._full_growth))
        self._fade_moves = _PRICED_FADE_MOVES * max(len(least), 200)

    def prepare(self) -> None:
        prepare(pack, *self._arguments(1, 0))

    def run(self, top: int, moves: int) -> int:
        """Try to bring every block to slot `top` or below. Returns the moves made."""
        before = self.moves
        self.moves = pack(*self._arguments(top, moves))  # type: ignore[arg-type]
        if self.moves // self._fade_moves > before // self._fade_moves:
            # Old trouble fades, or the weights would drown the cost of detours.
            self._by_demand[0] = (self._by_demand[0] + self._fresh_weights) // 2
            if self._slowed:
                self._growth = max(1, int(self._full_growth * 2 ** self._slowed.uniform(*_PROTECTED_GROWTH)))
        return max(1, self.moves - before)

    def _arguments(self, top: int, moves: int) -> tuple[object, ...]:
        return (
            self._tables.arrays,
            np.minimum(self._tables.ceilings, top),
            self._charges,
            self.choice,
            self.starts,
            self._by_demand,
            self._by_link,
            self._users,
            np.empty(top + 2, np.int64),
            self._state,
            self.moves,
            self.moves + moves,
            self._growth,
        )
