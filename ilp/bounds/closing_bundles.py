"""The closing LP on bundles, so that its size does not grow with the number of demands.

A bundle is no relaxation by itself, since its demands may take different routes. So it only finds the prices. Each
demand gets a share of its bundle's, and then pays for its own cheapest option at its own widths.
"""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ilp.bounds.closing_lp import ClosingLP, Precedence
from ilp.bounds.closing_steps import SHARE_BITS, Array, Layout, caught_or_escaped
from instances.model.bundles import Bundle, bundled
from instances.model.problem import Problem
from instances.native.compiled import compiled, prepare


class Kinds(NamedTuple):
    """A *kind* is the demands of a bundle that have the same widths. They are priced as one."""

    first: Array  # per bundle, with one entry more
    shares: Array  # per kind: its part of the bundle's prices, in units of 2 ** −SHARE_BITS
    widths: Array  # per kind and option of its bundle: those of all its demands together


@compiled
def _least_costs(layout: Layout, kinds: Kinds, blame: Array, prices: Array, banned: Array, least: Array) -> None:
    """Lower each kind's entry of `least` to what its cheapest option pays."""
    charge, price = np.empty(len(blame), np.int64), np.empty(len(blame), np.int64)
    for bundle in range(len(kinds.first) - 1):
        first = layout.first_option[bundle]
        for option in range(first, layout.first_option[bundle + 1]):
            if banned[option]:
                continue
            charge[:] = 0
            price[:] = 0
            for hop in range(layout.first_hop[option], layout.first_hop[option + 1]):
                link, visit = layout.hop_link[hop], layout.hop_visit[hop]
                for lane in range(len(charge)):
                    charge[lane] += blame[link, lane]
                    price[lane] += prices[visit, lane]
            for kind in range(kinds.first[bundle], kinds.first[bundle + 1]):
                cost = caught_or_escaped(charge, kinds.widths[kind, option - first], price, kinds.shares[kind])
                least[kind] = min(least[kind], cost)


class BundledLP(ClosingLP):
    has_evidence = False

    def __init__(self, merged: Problem, kinds: Sequence[Sequence[Sequence[int]]]) -> None:
        """`merged` has a demand for each bundle, and `kinds` their widths by bundle, kind and option."""
        super().__init__(merged)
        self.takes_one_option[:] = False
        first, shares, widths = [0], [], []
        for options, own in zip(merged.options, kinds, strict=True):
            loads = [option.load for option in options]
            sizes = [kind[loads.index(min(loads))] for kind in own]
            whole = sum(sizes)
            shares += [(size << SHARE_BITS) // whole for size in sizes]  # rounded down, so at most 1 together
            widths += [[*kind, *[0] * (self._most_options - len(kind))] for kind in own]
            first.append(len(shares))
        self.kinds = Kinds(*(np.array(column, np.int64) for column in (first, shares, widths)))

    @staticmethod
    def of(problem: Problem, bundles: Sequence[Bundle]) -> "BundledLP":
        kinds = []
        for bundle in bundles:
            counts = Counter(tuple([option.slots for option in problem.options[demand]]) for demand in bundle)
            kinds.append([[count * slots for slots in widths] for widths, count in counts.items()])
        lp = BundledLP(bundled(problem, bundles), kinds)
        lp.takes_one_option[:] = [len(bundle) == 1 for bundle in bundles]
        return lp

    def prepare(self) -> None:
        super().prepare()
        whole = np.zeros((1, 1), np.int64)
        prepare(_least_costs, self.layout, self.kinds, whole, whole, whole[0] > 0, whole[0])

    def least_costs(self, blame: Array, prices: Array, banned: Array) -> Array:
        """Per kind."""
        least = np.full(len(self.kinds.shares), 2**62, np.int64)
        _least_costs(self.layout, self.kinds, blame, prices, banned, least)
        return least

    def _paid(self, blame: Array, prices: Array, costs: Array, barred: Precedence, banned: Array) -> int:
        return int(sum(self.least_costs(blame, prices, banned).tolist()))
