"""The LP relaxation of the closing order, solved by a first-order method and certified from its dual.

    minimise    Σ_l  max_m  Σ_{o on m} width(o) · (use[o] − escape[o, l])
    subject to  Σ_{o of d} use[o] = 1,   escape[o, l] ≤ use[o],   escape[o, l] = 0 for o on l,
                Σ_{o of d, o on a} escape[o, l] ≤ after[a, l],   after[a, l] + after[l, a] = 1

`escape[o, l]` says that option o is used and all its links close after l. The LP is large, but each demand has a
small dense block of it, which suits primal-dual hybrid gradient steps (PDHG) with Halpern averaging and restarts.
The iterates are never trusted: `certify` turns *any* prices into a valid bound, in whole numbers.
"""

import itertools
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from ilp.bounds.closing_steps import BARRED, MOST_PRICE, Array, Layout, Steps, advance, option_costs, round_prices
from instances.model.problem import Problem
from instances.native.compiled import prepare
from instances.native.vectors import FLOAT_LANES, aligned, padded

Precedence = NDArray[np.bool_]  # [a, l]: a is known to close after l
MOST_CELLS = 12_000_000  # hops of all options × links; beyond, the LP gets too few iterations to gain
SCALE = 2**16  # whole prices count in this fraction of a slot
_REAL = np.float32
# The balance of the step sizes; any positive values converge. Once pairs are fixed, the prices have less far to go.
_ROOT_DUAL_WEIGHT, _NODE_DUAL_WEIGHT, _ROW_WEIGHT = 0.4, 0.07, 2.0
_UNPRICED = 0.01  # what a slot that escapes counts for in a pair's doubt, beside its prices
_NEAR = 0.02  # an unused option rests while it costs this share more than its demand's cheapest


class Point(NamedTuple):
    """Views of one table."""

    table: Array
    blame: Array  # [m, l]: the weight of link m in the maximum for link l
    after: Array
    escape: Array
    use_price: Array  # [option, l]
    order_price: Array  # [visit, l]
    use: Array


class Valuation(NamedTuple):
    """A bound, and in units of 1 / SCALE what each option costs at the prices that give it."""

    bound: float
    costs: Array
    blame: Array
    order_price: Array
    on_known_options: float  # the bound if the LP's own demands and options were all; it only steers


class ClosingLP:
    has_evidence = True  # its prices are those of single demands on listed routes, as a certificate holds them

    def __init__(self, problem: Problem) -> None:
        options = list(itertools.chain.from_iterable(problem.options))
        self.links = links = problem.link_count
        self._lanes = padded(links, FLOAT_LANES)
        counts = np.array(list(map(len, problem.options)))
        self._demand = np.repeat(np.arange(len(counts), dtype=np.int64), counts)
        hops = np.array([len(option.links) for option in options])
        self._owner = np.repeat(np.arange(len(options)), hops)
        link = np.fromiter(itertools.chain.from_iterable(option.links for option in options), np.int64)
        visits, visit = np.unique(self._demand[self._owner] * links + link, return_inverse=True)
        self.visit_demand = visits // links
        self.layout = Layout(
            first_option=np.cumsum([0, *counts], dtype=np.int64),
            first_visit=np.searchsorted(self.visit_demand, np.arange(len(counts) + 1)).astype(np.int64),
            first_hop=np.cumsum([0, *hops], dtype=np.int64),
            widths=np.array([option.slots for option in options], np.int64),
            hop_link=link,
            hop_visit=visit.astype(np.int64),
            visit_link=(visits % links).astype(np.int64),
        )
        self._hops, self._loads = hops, hops * self.layout.widths
        self._rows = np.cumsum([links, links, len(options), len(options), len(visits)])
        self._table_rows = int(self._rows[-1]) + len(options) // self._lanes + 1
        shape = (links, len(options))
        self._loading = sparse.csr_array((self.layout.widths[self._owner].astype(_REAL), (link, self._owner)), shape)
        by_link = (np.ones(len(visits), _REAL), (self.layout.visit_link, np.arange(len(visits))))
        self._visiting = sparse.csr_array(by_link, (links, len(visits)))
        self._most_options = int(counts.max())
        self.takes_one_option = np.ones(len(counts), bool)  # per demand: whether the tree may branch on its route

    def extended(self) -> "ClosingLP":
        """The LP with the options that the last `certify` has found missing. It takes the points of this one."""
        return self

    def point(self, table: Array) -> Point:
        """A point with a copy of the table."""
        table = aligned(table)
        blame, after, escape, use_price, order_price, use = np.split(table, self._rows)
        return Point(table, blame, after, escape, use_price, order_price, use.reshape(-1)[: len(self._hops)])

    def start(self) -> Point:
        point = self.point(np.zeros((self._table_rows, self._lanes), _REAL))
        lean = self._loads == np.minimum.reduceat(self._loads, self.layout.first_option[:-1])[self._demand]
        point.use[:] = lean / np.bincount(self._demand, lean)[self._demand]
        point.after[:, : self.links] = 0.5
        np.fill_diagonal(point.blame, 1)
        return point

    def prepare(self) -> None:
        """Load or compile the loops."""
        layout, table, flags = self.layout, np.zeros((1, 1), _REAL), np.zeros(1, bool)
        steps, whole = Steps._make([*[table[0]] * 5, table]), np.zeros((1, 1), np.int64)
        loops = (
            (advance, layout, steps, table, table, flags, flags, table[None], table[0], 0),
            (option_costs, layout, whole, whole, whole[0], whole),
            (round_prices, layout, table, flags[None], 0.0, 0, whole, whole),
        )
        for loop, *arguments in loops:
            prepare(loop, *arguments)

    def improve(self, point: Point, known: Precedence, banned: Array, costs: Array, iterations: int) -> None:
        """Step on in place, with the options that are in use or have low `costs`."""
        layout, links, barred = self.layout, self.links, _barred(known)
        point.use[banned] = 0
        live = ((point.use > 0) | (costs <= self._cheapest(costs, banned)[self._demand] * (1 + _NEAR))) & ~banned
        ranges = aligned(np.zeros((3, links, self._lanes), _REAL))
        ranges[:, :, :links] = known, ~barred, np.ones_like(known)
        prices = point.order_price[:, :links]
        closed = barred[layout.visit_link]
        np.copyto(prices, 0, where=closed)
        users = np.bincount(layout.hop_visit, live[self._owner])
        live_visits = (users > 0) | point.order_price.any(axis=1)
        np.copyto(prices, BARRED, where=closed)
        point.escape[~live] = point.use_price[~live] = 0
        self._wake(point, live & (point.use == 0) & ~point.use_price.any(axis=1))
        steps = self._steps(live, live_visits, users, _NODE_DUAL_WEIGHT if known.any() else _ROOT_DUAL_WEIGHT)
        work = aligned(np.zeros((4 * links + self._most_options + 1) * self._lanes + len(live), _REAL))
        advance(layout, steps, point.table, aligned(point.table), live, live_visits, ranges, work, iterations)

    def _wake(self, point: Point, waking: Array) -> None:
        """Give options that have rested the use prices that they would have reached."""
        if len(options := np.flatnonzero(waking)):
            hops = np.flatnonzero(waking[self._owner])
            firsts = np.cumsum(self._hops[options]) - self._hops[options]
            charge = point.blame[self.layout.hop_link[hops]] * self.layout.widths[self._owner[hops], None]
            gain = np.add.reduceat(charge - point.order_price[self.layout.hop_visit[hops]], firsts)
            point.use_price[options] = np.maximum(gain, 0)

    def _steps(self, live: Array, live_visits: Array, users: Array, weight: float) -> Steps:
        """Diagonal step sizes (Pock and Chambolle 2011), with each demand's rows scaled by its width."""
        layout, links = self.layout, self.links
        scale = _ROW_WEIGHT * np.minimum.reduceat(layout.widths, layout.first_option[:-1])
        by_option, by_visit = scale[self._demand], scale[self.visit_demand]
        through = np.bincount(layout.visit_link, by_visit * live_visits, self._lanes)
        on_link = np.bincount(layout.hop_link, (layout.widths * live)[self._owner], links)
        sizes = (
            1 / (weight * links * (self._loads + by_option)),
            1 / (weight * (self._loads + by_option * (self._hops + 1))),
            weight * by_option / 2,
            weight * by_visit / (users + 1),
            weight / np.maximum(1, 2 * on_link),
            1 / (weight * np.maximum(1, through[:links, None] + through)),
        )
        return Steps(*(size.astype(_REAL) for size in sizes))

    def certify(self, point: Point, known: Precedence, banned: Array) -> Valuation:
        """The Lagrangian bound of the point's prices for orders that agree with `known`, without `banned` options."""
        blame, prices, costs, refund = self._in_whole_numbers(point, known)
        paid = self._paid(blame, prices, costs, _barred(known), banned)
        own = float(self._cheapest(costs, banned).sum(dtype=float))
        return Valuation((paid - refund) / SCALE, costs, blame, prices, (own - refund) / SCALE)

    def costs(self, point: Point, known: Precedence) -> Array:
        """Those of `certify`."""
        return self._in_whole_numbers(point, known)[2]

    def _in_whole_numbers(self, point: Point, known: Precedence) -> tuple[Array, Array, Array, int]:
        """The blame, the order prices, the options' costs, and the most that any order refunds."""
        layout, links = self.layout, self.links
        shares = np.nan_to_num(point.blame[:, :links].astype(float), posinf=0).clip(0)
        blame = np.floor(shares * (SCALE / np.maximum(1, shares.sum(axis=0)))).astype(np.int64)
        blame[np.diag_indices(links)] += SCALE - blame.sum(axis=0)
        prices, earned = np.empty((len(layout.visit_link), links), np.int64), np.zeros((links, links), np.int64)
        most = min(SCALE * int(layout.widths.max()), MOST_PRICE)  # no option is ever charged more
        round_prices(layout, point.order_price, _barred(known), float(SCALE), most, prices, earned)
        costs = np.empty(len(self._hops), np.int64)
        option_costs(layout, blame, prices, costs, np.empty((2, links), np.int64))
        # A barred order earns nothing, so this takes the known order of a pair, or else the one that earns more.
        refund = sum(np.triu(np.maximum(earned, earned.T)).sum(axis=1).tolist())
        return blame, prices, costs, refund

    def _paid(self, blame: Array, prices: Array, costs: Array, barred: Precedence, banned: Array) -> int:
        """What the demands pay together, each for its cheapest option."""
        return int(sum(self._cheapest(costs, banned).tolist()))

    def _cheapest(self, costs: Array, banned: Array) -> Array:
        return np.minimum.reduceat(np.where(banned, 2**62, costs), self.layout.first_option[:-1])

    def primal_value(self, point: Point) -> float:
        """The objective of the iterate, which is nearly feasible. It only steers."""
        loads = self._loading @ (point.use[:, None] - point.escape)
        return float(loads[:, : self.links].max(axis=0).sum())

    def doubts(self, point: Point, known: Precedence) -> tuple[Array, Array]:
        """What rests on a fractional choice: per open pair of links its prices, and per demand its load."""
        links, firsts = self.links, self.layout.first_option[:-1]
        pull, after = (self._visiting @ point.order_price)[:, :links], point.after[:, :links]
        # Where no price is left, a pair is still in doubt if demands escape by both of its orders.
        escaping = self._loading @ point.escape[:, :links]
        pull += _UNPRICED * np.minimum(escaping, escaping.T)
        by_pair = np.where(np.triu(~(known | known.T), 1), pull + pull.T, 0) * np.minimum(after, 1 - after)
        by_demand = (1 - np.maximum.reduceat(point.use, firsts)) * np.minimum.reduceat(self._loads, firsts)
        return by_pair, np.where(self.takes_one_option, by_demand, 0)


def _barred(known: Precedence) -> Precedence:
    """[a, l]: a cannot close after l."""
    return known.T | np.eye(len(known), dtype=bool)
