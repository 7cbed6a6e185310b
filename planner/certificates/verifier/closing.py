"""Evidence for capacity: a tree over the order in which links close, with prices at its leaves."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import Any

import numpy as np

from .options import Carriers, Channel
from .question import Question, require_covered
from .reading import inflate, listed, position, record, require, typed, whole

SCALE = 2**16  # prices count in this fraction of a slot
_BANNED = 2**62  # what an option costs where the tree rules it out
_BYTES_PER_CELL = 48  # of a leaf's table, with the arrays that are made from it


class Closing:
    """The closing-order bound on capacity.

    Sort a plan's links by their last used slots. A lightpath with a link no later than l is *caught* by l: it ends at
    or below l's last slot. That slot is thus at least the caught load on any link m, and at least the mean of these
    loads with weights blame[m, l]. So a caught lightpath is charged its width times its links' blame towards l.
    One that is not caught has all its links after l. Let it pay price[demand, a, l] for each of its links a, and
    refund, for every a after l, those prices of all demands. With prices of at least 0, capacity is then at least
        Σ over demands of its cheapest option's Σ over l of min(charge, price)
        − Σ over pairs of links of the refund of the order that refunds more.
    """

    def __init__(self, question: Question, options: Sequence[Sequence[Channel]]) -> None:
        require_covered(question.single_channels(), options)
        self._budget, self.links = question.budget, len(question.limits)
        owned = [(demand, option) for demand, own in enumerate(options) for option in own]
        hops = np.array([(demand, link) for demand, option in owned for link in option.links], np.int64)
        self._budget.keep(_BYTES_PER_CELL * (len(hops) + self.links) * self.links)
        # A visit is a demand and a link of any of its options.
        visits, self.hop_visit = np.unique(hops @ [self.links, 1], return_inverse=True)
        self.hop_link: Any = hops[:, 1]
        self.visit_link: Any = visits % self.links
        self.first_hop = np.cumsum([0, *(len(option.links) for _, option in owned)])[:-1]
        self.first_option = np.cumsum([0, *map(len, options)])
        self.most = SCALE * max(option.width for _, option in owned)  # no charge is higher
        require(self.most * max(SCALE, len(hops) * self.links) < _BANNED, "the sums would not fit 64 bits")
        self.widths = np.array([[option.width] for _, option in owned], np.int64)

    def table(self, leaf: Any) -> Any:
        """A column per link l. A row of blame per link, then one of prices per visit."""
        leaf, rows = record(leaf, "a leaf", "step prices"), self.links + len(self.visit_link)
        data = bytearray()
        for chunk in inflate(leaf["prices"]):
            data += chunk
            require(len(data) <= 16 * rows * self.links, "a leaf has more prices than its table has cells")
        distances, values = np.frombuffer(data, np.uint8).reshape(8, -1).T.copy().view("<i8").reshape(2, -1)
        require(np.all((values >= 0) & (values <= self.most)), "a price is out of range")
        cells = np.zeros(rows * self.links, np.int64)
        cells[np.cumsum(distances)] = values
        table = cells.reshape(self.links, rows).T.copy()
        table[self.links :] = np.minimum(table[self.links :] * whole(leaf["step"], 1, SCALE, "a step"), self.most)
        return table

    def value(self, table: Any, no_later: Any, banned: Any) -> int:
        """The bound for plans without `banned` options, in which a closes no later than l if no_later[a, l]."""
        blame, prices, caught = table[: self.links], table[self.links :], no_later[self.visit_link]
        require(np.all(blame.sum(axis=0) <= SCALE), "the blame for a link adds up to more than 1")
        charge = np.add.reduceat(blame[self.hop_link], self.first_hop) * self.widths
        price = np.add.reduceat(np.where(caught, self.most, prices)[self.hop_visit], self.first_hop)
        costs = np.where(banned, _BANNED, np.minimum(charge, price).sum(axis=1))
        refunds, (visits, columns) = np.zeros_like(blame), np.nonzero((prices > 0) & ~caught)
        np.add.at(refunds, (self.visit_link[visits], columns), prices[visits, columns])
        paid = sum(np.minimum.reduceat(costs, self.first_option[:-1]).tolist())
        return math.ceil(Fraction(paid - int(np.triu(np.maximum(refunds, refunds.T)).sum()), SCALE))

    def leaves(self, tree: Iterable[Any]) -> Iterator[tuple[Any, Any, Any]]:
        """Each leaf with its decisions. A split is followed by both of its sides, so every plan has a leaf."""
        waiting = [(np.eye(self.links, dtype=bool), np.zeros(len(self.widths), bool))]
        size = 500 + self.links**2 + len(self.widths)  # of an entry
        for node in tree:
            require(waiting, "the tree goes on after its last leaf")
            no_later, banned = waiting.pop()
            keys = typed(node, dict, "a node of the tree").keys()
            if keys == {"order"}:
                self._budget.keep(size)
                a, b = (position(link, self.links, "a link") for link in node["order"])
                waiting += [(no_later | np.outer(no_later[:, x], no_later[y]), banned) for x, y in ((b, a), (a, b))]
            elif keys == {"route"}:
                self._budget.keep(size)
                demand, option = node["route"]
                first, stop = self.first_option[position(demand, len(self.first_option) - 1, "a demand") :][:2]
                places = np.arange(len(banned))
                this = places == first + position(option, stop - first, "an option")
                others = (first <= places) & (places < stop) & ~this
                waiting += [(no_later, banned | this), (no_later, banned | others)]
            else:
                self._budget.keep(-size)
                yield node, no_later, banned
        require(not waiting, "a leaf of the tree is missing")


def by_closing_order(question: Question, evidence: Any, by_routes: bool) -> bool:
    """Whether every leaf passes the total. With `by_routes`, the options are given as routes, as in version 1."""
    evidence = record(evidence, "the evidence", "options tree")
    read = _options_on_routes if by_routes else Question.read_options
    closing = Closing(question, read(question, evidence["options"]))
    leaves = closing.leaves(typed(evidence["tree"], list, "the tree"))
    return all(closing.value(closing.table(leaf), *decisions) > question.total for leaf, *decisions in leaves)


def _options_on_routes(question: Question, document: Any) -> list[list[Channel]]:
    carriers, options = Carriers(question.instance), []
    for demand, entries in zip(question.instance.demands, document, strict=True):
        routes = [question.scope.read(demand, entry) for entry in listed(entries, 1, math.inf, "a demand's routes")]
        options.append([carrier.channels[0] for each in routes for carrier in carriers.on(demand, each)[:1]])
        require(len(options[-1]) == len(routes), "a route is out of reach")
    return options
