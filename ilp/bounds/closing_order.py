"""The closing-order bound on capacity: branch and bound over the order in which links close, and over routes.

Sort the links by capacity. A demand that touches link l, or a link before it, ends at or below l's
capacity, so that capacity is at least the load which such demands put on any one link. `closing_lp` relaxes
this to an LP over the pairwise order; here the most doubtful choices are settled one after another.
"""

import heapq
import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ilp.bounds.closing_lp import MOST_CELLS, ClosingLP, Point, Precedence, Valuation
from ilp.bounds.closing_steps import Array
from instances.model.problem import Problem

_ROOT_GAP, _ROOT_ITERATIONS = 0.003, 5000
_NODE_ITERATIONS = 150
_MOST_EXTENSIONS = 2  # at one node: how often the LP takes in the routes that its prices ask for, and goes on
_MOST_BYTES = 300_000_000  # of starting points kept for open nodes
_PRIOR = 0.3  # what is expected of a choice counts as this many tries
_OPTIMISM = 1.5  # a choice that was never branched on is expected to gain this much more than its kind


def cells_of(problem: Problem) -> int:
    """The work of one step of the LP: the hops of all options × the links."""
    return problem.link_count * sum(len(option.links) for options in problem.options for option in options)


def is_affordable(problem: Problem) -> bool:
    return cells_of(problem) <= MOST_CELLS


class Order(NamedTuple):
    """Link `early` closes before link `late`."""

    early: int
    late: int


class Route(NamedTuple):
    """A demand takes this one of its options, or does not."""

    demand: int
    option: int
    taken: bool


@dataclass(eq=False)
class Node:
    """`bound` holds for the plans that agree with the decisions from the root to here."""

    decision: Order | Route | None
    bound: float
    evidence: object = None  # of the node's own prices; None if they do not improve on those above it
    children: tuple["Node", ...] = ()


class _Packed(NamedTuple):
    """A table that is mostly zeros."""

    filled: Array
    values: Array

    @classmethod
    def of(cls, table: Array) -> "_Packed":
        filled = table != 0
        return cls(np.packbits(filled, axis=1), table[filled])

    def table(self) -> Array:
        filled = np.unpackbits(self.filled, axis=1).view(bool)
        table = np.zeros(filled.shape, self.values.dtype)
        table[filled] = self.values
        return table


class _Open(NamedTuple):
    bound: float
    ticket: int
    node: Node
    known: Precedence
    banned: Array  # the numbers of the options
    start: _Packed
    patience: int = 20


class Tree:
    """Every plan agrees with exactly one open node, so the least of their bounds holds.

    `keep` turns the prices of a node into its `evidence`.
    """

    def __init__(
        self, relaxed: Problem | ClosingLP, keep: Callable[[Valuation], object] = lambda valuation: None
    ) -> None:
        self.lp = relaxed if isinstance(relaxed, ClosingLP) else ClosingLP(relaxed)
        self.root, self._keep = Node(None, 0), keep
        self._open: list[_Open] = []
        self._on_known_options = 0.0  # the LP's own value of the last prices
        self._tickets, self._bytes = itertools.count(), 0
        # Per pair of links, then per demand: the gains of branching on it per unit of doubt, and how often.
        self._gains, self._tries = np.zeros((2, self.lp.links**2 + len(self.lp.takes_one_option)))

    def grow(self) -> Iterator[int]:
        """The bound so far, after each few milliseconds of work, until nothing is left to branch on."""
        known, banned, point = np.zeros((self.lp.links,) * 2, bool), np.zeros(0, int), self.lp.start()
        done = 0
        while done < _ROOT_ITERATIONS:
            iterations = min(max(50, done // 5), 2 * _NODE_ITERATIONS)
            point = self._improve(self.root, point, known, banned, self.lp.costs(point, known), iterations)
            done += iterations
            yield math.ceil(self.root.bound)
            if abs(self.lp.primal_value(point) - self._on_known_options) <= _ROOT_GAP * self.root.bound:
                break
        self._push(self.root, known, banned, point, None)
        while True:
            parent = heapq.heappop(self._open)
            point = self.lp.point(parent.start.table())
            choice, costs = self._choose(parent, point), self.lp.costs(point, parent.known)
            if choice is None:  # the node has one order and one routing, so only better prices can raise it
                if parent.patience == 0 or self.lp.primal_value(point) <= math.ceil(parent.bound):
                    return
                point = self._improve(parent.node, point, parent.known, parent.banned, costs, 2 * _NODE_ITERATIONS)
                again = parent._replace(bound=parent.node.bound, start=_Packed.of(point.table))
                heapq.heappush(self._open, again._replace(patience=parent.patience - 1))
                yield math.ceil(self._open[0].bound)
                continue
            candidate, doubt, decisions = choice
            children, priced_by = [], self.lp
            for decision in decisions:
                known, banned = self._narrowed(parent, decision)
                node, own = Node(decision, parent.bound), self.lp.point(point.table)
                if self.lp is not priced_by:
                    costs = self.lp.costs(own, parent.known)
                own = self._improve(node, own, known, banned, costs, _NODE_ITERATIONS)
                yield math.ceil(parent.bound)
                children.append(node)
                self._push(node, known, banned, own, parent.start)
            parent.node.children = tuple(children)
            self._bytes -= parent.start.values.nbytes + parent.start.filled.nbytes
            least = 1e-4 * parent.bound
            gains = [child.bound - parent.bound + least for child in children]
            self._gains[candidate] += math.sqrt(math.prod(gains)) / doubt
            self._tries[candidate] += 1
            yield math.ceil(self._open[0].bound)

    def _improve(
        self, node: Node, point: Point, known: Precedence, banned: Array, costs: Array, iterations: int
    ) -> Point:
        """Step on, and raise the node's bound. The point that is returned takes the place of the one given."""
        for extensions in itertools.count():
            self.lp.improve(point, known, self._mask(banned), costs, iterations)
            valuation = self.lp.certify(point, known, self._mask(banned))
            self._on_known_options = valuation.on_known_options
            if valuation.bound > node.bound:
                node.bound, node.evidence = valuation.bound, self._keep(valuation)
            if extensions == _MOST_EXTENSIONS or (extended := self.lp.extended()) is self.lp:
                break
            self.lp, point = extended, extended.point(point.table)
            costs, iterations = extended.costs(point, known), min(iterations, _NODE_ITERATIONS // 3)
        return point

    def _mask(self, banned: Array) -> Array:
        mask = np.zeros(len(self.lp.layout.widths), bool)
        mask[banned] = True
        return mask

    def _push(self, node: Node, known: Precedence, banned: Array, point: Point, fallback: _Packed | None) -> None:
        start = fallback if fallback and self._bytes > _MOST_BYTES else _Packed.of(point.table)
        self._bytes += start.values.nbytes + start.filled.nbytes
        heapq.heappush(self._open, _Open(node.bound, next(self._tickets), node, known, banned, start))

    def _choose(self, parent: _Open, point: Point) -> tuple[int, float, tuple[Order | Route, ...]] | None:
        """The choice whose doubt promises most, by what branching on it and on its kind has gained before."""
        firsts, pairs = self.lp.layout.first_option, self.lp.links**2
        by_pair, by_demand = self.lp.doubts(point, parent.known)
        banned = self._mask(parent.banned)
        by_demand[np.add.reduceat(~banned, firsts[:-1], dtype=int) < 2] = 0
        doubts, rates = np.concatenate((by_pair.ravel(), by_demand)), np.empty(len(self._gains))
        for kind in (slice(pairs), slice(pairs, None)):
            usual = (self._gains[kind].sum() + _PRIOR) / (self._tries[kind].sum() + 1)
            rates[kind] = (self._gains[kind] + _PRIOR * _OPTIMISM * usual) / (self._tries[kind] + _PRIOR)
        candidate = int((doubts * rates).argmax())
        if not doubts[candidate] > 1e-3:
            return None
        if candidate < pairs:
            one, other = divmod(candidate, self.lp.links)
            return candidate, doubts[candidate], (Order(one, other), Order(other, one))
        demand = candidate - pairs
        own = slice(firsts[demand], firsts[demand + 1])
        option = int(np.where(banned[own], -1, point.use[own]).argmax())
        return candidate, doubts[candidate], (Route(demand, option, True), Route(demand, option, False))

    def _narrowed(self, parent: _Open, decision: Order | Route) -> tuple[Precedence, Array]:
        if isinstance(decision, Order):
            return with_pair(parent.known, *decision), parent.banned
        firsts, banned = self.lp.layout.first_option, self._mask(parent.banned)
        banned[firsts[decision.demand] : firsts[decision.demand + 1]] |= decision.taken
        banned[firsts[decision.demand] + decision.option] = not decision.taken
        return parent.known, np.flatnonzero(banned)


def with_pair(known: Precedence, early: int, late: int) -> Precedence:
    """Add that `early` closes before `late`, and all that follows from it."""
    same_or_after = known | np.eye(len(known), dtype=bool)
    return known | np.outer(same_or_after[:, late], same_or_after[early])
