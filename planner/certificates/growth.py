"""A closing-order tree that keeps the prices of its nodes."""

import zlib
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ilp.bounds.closing_lp import SCALE, Valuation
from ilp.bounds.closing_order import Tree
from ilp.bounds.closing_steps import Array
from instances.model.problem import Problem

_MOST_BYTES = 1_000_000_000  # of prices; the tree stops growing there


class Sparse(NamedTuple):
    """The cells of a flat table that are not zero."""

    places: Array
    values: Array

    @classmethod
    def of(cls, table: Array, wanted: Array) -> "Sparse":
        places = np.flatnonzero(wanted)
        values = table.ravel()[places]
        return cls(places.astype(np.uint32), values.astype(np.min_scalar_type(values.max(initial=0))))


class Prices(NamedTuple):
    blame: Sparse
    order: Sparse
    capped: bytes  # which order prices are at the cap, as are all that the node's decisions bar


class KeptTree:
    def __init__(self, problem: Problem) -> None:
        self.problem, self.tree = problem, Tree(problem, self._keep)
        self.cap = SCALE * int(self.tree.lp.layout.widths.max())
        self.bound = 0  # the best so far
        self._bytes, self._growth = 0, self.tree.grow()

    def grow(self) -> Iterator[int]:
        """As `Tree.grow`, from where it was left."""
        while self._bytes < _MOST_BYTES and (bound := next(self._growth, None)) is not None:
            self.bound = max(self.bound, bound)
            yield bound

    def _keep(self, valuation: Valuation) -> Prices:
        order = valuation.order_price
        blame = Sparse.of(valuation.blame, valuation.blame > 0)
        capped = zlib.compress(np.packbits(order >= self.cap).tobytes(), 1)
        kept = Prices(blame, Sparse.of(order, (order > 0) & (order < self.cap)), capped)
        self._bytes += sum(part.nbytes for part in (*kept.blame, *kept.order)) + len(capped)
        return kept

    def table(self, prices: Prices) -> Array:
        """The blame, and below it the order prices."""
        links, visits = self.tree.lp.links, len(self.tree.lp.layout.visit_link)
        capped = np.unpackbits(np.frombuffer(zlib.decompress(prices.capped), np.uint8), count=visits * links)
        blame, order = np.zeros(links * links, np.int64), capped.astype(np.int64) * self.cap
        blame[prices.blame.places], order[prices.order.places] = prices.blame.values, prices.order.values
        return np.concatenate((blame, order)).reshape(-1, links)
