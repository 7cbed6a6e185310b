"""The layer LP: how thick each layer has to be to serve all bundles, when the links close in a given order."""

from typing import NamedTuple

import numpy as np

from heuristics.search.layers.simplex import Basis, Columns, Options, add_layers, pivot
from heuristics.search.tables import Integers, Tables
from instances.native.compiled import prepare

_ATTEMPTS, _MOVES, _PIVOTS = 5, 100, 40  # of one step
# The LP's prices swing wildly. New layers are sought with a moving mean of them, in which the newest have this weight.
_NEWEST_WEIGHT = 0.01
_LEAST_VALUE = 0.6  # per hop, of an option that is tried; a link costs 1
_THINNEST = 1e-6  # in slots; anything thinner is a rounding error


class Layer(NamedTuple):
    """Options that share no link, and all take the same slots. It costs a slot on every link that is still open."""

    rank: int  # of the first link that is open
    thickness: float
    options: frozenset[int]


class LayerLP:
    """It begins with a layer for each bundle alone."""

    moves_per_step = _ATTEMPTS * _MOVES

    def __init__(self, tables: Tables, ranks: Integers, rng: np.random.Generator) -> None:
        self._tables, self._rng, self._chance = tables, rng, rng.integers(2**62, size=1)
        arrays, self._link_count = tables.arrays, len(ranks)
        firsts, bundles, options = arrays.first[:-1], len(arrays.first) - 1, len(tables.options)
        own = np.arange(bundles, dtype=np.int64)
        rows, widths = np.repeat(own, np.diff(arrays.first)), arrays.widths[firsts].astype(float)
        self._options = Options(
            rows=np.concatenate((rows, own)),
            rates=np.concatenate((widths[rows] / arrays.widths, np.full(bundles, -1.0))),
            ranks=np.full(options + bundles, self._link_count, np.int64),
            masks=arrays.masks,
            values=np.zeros(options + bundles),
        )
        count = 4 * bundles  # alone, surplus, in the basis, and new
        sizes, is_kept = np.zeros((2, count), np.int64)
        members = np.zeros((count, self._link_count), np.int64)
        members[: 2 * bundles, 0], sizes[: 2 * bundles] = np.concatenate((firsts, options + own)), 1
        is_kept[: 2 * bundles] = 1  # for good
        is_kept[:bundles] += 1  # while they are in the basis
        self._columns = Columns(
            members, sizes, np.zeros(count), np.zeros(count), np.ones(count), is_kept, np.zeros(1, np.int64)
        )
        self._basis = Basis(own.copy(), widths, np.eye(bundles), np.zeros(bundles), np.zeros(bundles))
        self._work = np.zeros((5, 1 + max(options, self._link_count)), np.int64)
        self._mean_prices = arrays.least_loads / widths
        self._close_in(ranks)

    @property
    def value(self) -> float:
        """The capacity, if demands could be cut at will."""
        return float((self._columns.costs[self._basis.columns] * self._basis.thicknesses).sum())

    def prepare(self) -> None:
        prepare(pivot, self._options, self._columns, self._basis, 0)
        prepare(add_layers, self._options, self._columns, self._chance, self._chance, self._work, self._chance, 0, 0)

    def step(self) -> None:
        """Pivot for a while, and look for layers that the new prices make worthwhile."""
        pivot(self._options, self._columns, self._basis, _PIVOTS)
        hops = self._tables.arrays.hops
        self._mean_prices += _NEWEST_WEIGHT * (self._basis.prices - self._mean_prices)
        self._options.values[:] = self._options.rates * self._mean_prices[self._options.rows]
        per_hop = self._options.values[: len(hops)] / hops
        promising = np.argsort(-per_hop, kind="stable")[: np.count_nonzero(per_hop > _LEAST_VALUE)].astype(np.int64)
        basic = self._basis.columns[self._columns.costs[self._basis.columns] > 0]
        add_layers(self._options, self._columns, basic, promising, self._work, self._chance, _ATTEMPTS, _MOVES)

    def shuffle_ties(self) -> None:
        """Links of one height may close in any order. That costs nothing, and may allow better layers."""
        has_layer = np.zeros(self._link_count, bool)
        has_layer[[layer.rank for layer in self.layers()]] = True
        heights = np.cumsum(has_layer)[self._ranks]
        self._close_in(np.argsort(np.lexsort((self._rng.random(self._link_count), heights))))

    def layers(self) -> list[Layer]:
        columns, found = self._columns, []
        for column, thickness in zip(self._basis.columns.tolist(), self._basis.thicknesses.tolist(), strict=True):
            if thickness > _THINNEST and columns.costs[column] > 0:
                options = frozenset(columns.members[column, : columns.sizes[column]].tolist())
                found.append(Layer(self._link_count - int(columns.costs[column]), thickness, options))
        return found

    def _close_in(self, ranks: Integers) -> None:
        columns, basis, links = self._columns, self._basis, self._link_count
        self._ranks = ranks
        hops, offsets = self._tables.all_hops
        self._options.ranks[: len(self._tables.options)] = np.minimum.reduceat(ranks[hops], offsets[:-1])
        is_member = np.arange(links) < columns.sizes[:, None]
        columns.costs[:] = links - np.where(is_member, self._options.ranks[columns.members], links).min(axis=1)
        basis.prices[:] = (basis.inverse * columns.costs[basis.columns]).sum(axis=1)
