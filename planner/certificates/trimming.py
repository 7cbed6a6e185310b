"""Turns a closing-order tree into evidence: cut where it has reached the bound, with prices as coarse as will do."""

import base64
import math
import zlib
from typing import Any

import numpy as np

from ilp.bounds.closing_order import Node, Order
from ilp.bounds.closing_steps import Array
from planner.certificates.growth import KeptTree
from planner.certificates.verifier import Invalid
from planner.certificates.verifier.closing import Closing

_SMALL_ENOUGH = 10_000_000  # bytes, about what can be mailed
_SHARES = (0, 0.00025, 0.0005, 0.001)  # of the bound, given up in turn until the file is small enough
_STEPS = (4096, 1024, 256, 64, 16, 1)  # in which prices can count, of 1 / SCALE slots
_SAMPLE = 12  # leaves, whose sizes stand for all
Json = dict[str, Any]


class Trimmer:
    def __init__(self, kept: KeptTree, closing: Closing) -> None:
        self._kept, self._closing = kept, closing
        self._step = 0  # where to start in `_STEPS`, from the last leaf

    def tree(self, bound: int, in_full: bool) -> tuple[int, list[Json]]:
        """The bound that is left, and its tree. With `in_full`, nothing is given up for size."""
        for share in _SHARES[: 1 if in_full else None]:
            target = bound - math.floor(share * bound)
            # Of what is given up, most buys fewer leaves, and the rest coarser prices.
            nodes = self._cut(target - 1 + (bound - target) / 4)
            leaves = list(self._closing.leaves(nodes))
            every = len(leaves) // _SAMPLE + 1
            for leaf, no_later, banned in leaves[::every]:
                self._encode(leaf, no_later, banned, target)
            if np.mean([len(leaf["prices"]) for leaf, _, _ in leaves[::every]]) * len(leaves) <= _SMALL_ENOUGH:
                break
        for leaf, no_later, banned in leaves:
            if "kept" in leaf:
                self._encode(leaf, no_later, banned, target)
        return target, nodes

    def _cut(self, enough: float) -> list[Json]:
        """The nodes in preorder, down to those with a bound above `enough`."""
        nodes: list[Json] = []
        waiting: list[tuple[Node, object]] = [(self._kept.tree.root, None)]
        while waiting:
            node, inherited = waiting.pop()
            prices = node.evidence or inherited
            if node.bound > enough or not node.children:
                nodes.append({"kept": prices})
                continue
            first = node.children[0].decision
            assert first
            order = isinstance(first, Order)
            nodes.append({"order" if order else "route": [int(first[0]), int(first[1])]})
            # The verifier expects the side that takes the route first.
            sides = node.children if order or first[-1] else node.children[::-1]
            waiting += [(child, prices) for child in reversed(sides)]
        return nodes

    def _encode(self, leaf: Json, no_later: Array, banned: Array, target: int) -> None:
        closing = self._closing
        exact = self._kept.table(leaf.pop("kept"))
        blame, prices = exact[: closing.links], exact[closing.links :]
        prices[no_later[closing.visit_link]] = 0
        for at in range(self._step, len(_STEPS)):
            step = _STEPS[at]
            counts = (prices + step // 2) // step
            if closing.value(np.vstack((blame, np.minimum(counts * step, closing.most))), no_later, banned) >= target:
                self._step = max(0, at - 1)
                leaf |= {"step": step, "prices": packed(np.vstack((blame, counts)))}
                return
        raise Invalid("a leaf of the tree falls short of the bound")


def packed(table: Array) -> str:
    """The cells that are not zero, column by column: their distances, then their values, with like bytes together."""
    cells = table.T.ravel()
    places = np.flatnonzero(cells)
    numbers = np.concatenate((np.diff(places, prepend=0), cells[places])).astype("<i8")
    return base64.b64encode(zlib.compress(numbers.view(np.uint8).reshape(-1, 8).T.tobytes())).decode("ascii")
