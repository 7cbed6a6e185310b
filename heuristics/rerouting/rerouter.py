"""Drives the rerouting loop: one plan on a number of channels, and its work space."""

import itertools
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from heuristics.rerouting.moves import FREE, FULL, NOISE, WAITING, Layers, Map, reroute
from instances.model.compiler import Compiler
from instances.model.problem import UNLIMITED, Block, Placement
from instances.native.compiled import prepare
from instances.native.vectors import aligned, padded

_MOST_CELLS = 20_000_000  # nodes × links, and nodes × demands
# In hops: what a wait adds to a demand's weight, the detours that a move looks at, and the noise on a channel.
_GROWTH, _SLACK, _NOISE = 0.06, 3, 0.2
_LEAST_ROAMING = 0.01  # the share of moves that look at long detours, which grows with the spare room
_FADE_MOVES = 30  # per demand: old trouble fades, or the weights would drown the cost of detours
# This share of a hop's charge follows the routing LP's price, up to so many mean prices.
_PRICED_SHARE, _DEAREST = 0.5, 6


def suits(compiler: Compiler) -> bool:
    """Whether all demands have one width, whatever their route."""
    demands, nodes = compiler.instance.demands, compiler.routes.node_count
    alike = all(demand.slots == demands[0].slots and demand.max_km is None for demand in demands)
    return alike and demands[0].slots is not None and nodes * max(len(demands), len(compiler.limits)) <= _MOST_CELLS


class Rerouter:
    """A *channel* is a block of the common width. The plan keeps to the first `count`, and some demands wait."""

    def __init__(self, compiler: Compiler, start: Placement, seed: Sequence[int]) -> None:
        self._compiler, self._rng, self._width = compiler, np.random.default_rng(seed), start[0].option.slots
        hops, position = list(compiler.routes.links), compiler.instance.network.position
        self._arc_links = list(compiler.routes.links.values())
        self._tails, self._heads = np.array(hops, np.int64).T.copy()
        self._fibres = np.array([min(links) for links in self._arc_links], np.int64)
        self._fibre_count = len(set(self._fibres))
        self._room = np.full(len(compiler.limits), UNLIMITED)
        self._room[self._fibres] = [min(compiler.limits[link] for link in links) for links in self._arc_links]
        self._room //= self._width
        arc_of = {hop: arc for arc, hop in enumerate(hops)}
        self._layers = Layers(
            channels=np.array([block.start // self._width for block in start], np.int64),
            hops=np.array([len(block.option.route) - 1 for block in start], np.int64),
            routes=np.zeros((len(start), compiler.routes.node_count), np.int32),
            weights=np.zeros(len(start), np.int64),
        )
        for demand, block in enumerate(start):
            nodes = [position[node] for node in block.option.route]
            arcs = [arc_of[hop] for hop in itertools.pairwise(nodes)]
            self._layers.routes[demand, : len(arcs)] = arcs[::-1]
            if self._layers.channels[demand] >= self._room[self._fibres[arcs]].min():
                self._layers.channels[demand] = WAITING
        roomiest = min(len(start), int(self._room[self._fibres].max()))
        self.count = int(self._layers.channels.max()) + 1 if self.done else roomiest
        # Weights have 16 bits, so long routes get a smaller unit.
        self._unit = int(np.clip(400 // self._layers.hops.max(), 2, 16))
        self.charge([0] * len(compiler.limits))
        self._least_hops = self._map.distances[self._map.sources, self._map.targets].sum() / self._unit

    @property
    def done(self) -> bool:
        return bool((self._layers.channels != WAITING).all())

    def charge(self, prices: Sequence[int]) -> None:
        """Let routes avoid links with high prices."""
        from scipy import sparse
        from scipy.sparse.csgraph import dijkstra

        by_arc = np.array([sum(prices[link] for link in links) for links in self._arc_links], float)
        relative = np.minimum(by_arc / by_arc.mean(), _DEAREST) if by_arc.any() else np.ones(len(by_arc))
        charges = np.maximum(1, np.round(self._unit * (1 + _PRICED_SHARE * (relative - 1)))).astype(np.int64)
        graph = sparse.csr_matrix((charges, (self._tails, self._heads)), shape=(self._compiler.routes.node_count,) * 2)
        distances = np.nan_to_num(dijkstra(graph), posinf=UNLIMITED).astype(np.int64)
        sources, targets = np.array(self._compiler.ends, np.int64).T.copy()
        outwards = np.ascontiguousarray(np.argsort(distances[:, self._tails], axis=1, kind="stable"))
        arcs = (self._tails, self._heads, self._fibres, charges)
        self._map = Map(*arcs, distances, distances.T.copy(), outwards, sources, targets)
        self._layers.weights[:] = self._fresh = np.minimum(distances[sources, targets], FULL // 8)

    def prepare(self) -> None:
        prepare(reroute, *self._arguments(0))

    def run(self, moves: int) -> int:
        """Returns the moves made."""
        weights = self._layers.weights
        made = reroute(*self._arguments(moves))
        kept = math.exp(-made / len(weights) / _FADE_MOVES)
        weights[:] = self._fresh + np.floor((weights - self._fresh) * kept + self._rng.random(len(weights)))
        return max(1, made)

    def become(self, other: "Rerouter") -> None:
        self.count = other.count
        for own, theirs in zip(self._layers, other._layers, strict=True):
            own[:] = theirs

    def snapshot(self) -> Callable[[], list[Block]]:
        """The complete plan of this moment, to be spelt out only if it is wanted."""
        channels, hops = self._layers.channels.tolist(), self._layers.hops.tolist()
        routes = self._heads[self._layers.routes[:, : max(hops)]]

        def placement() -> list[Block]:
            blocks = []
            for demand, (ends, nodes) in enumerate(zip(self._compiler.ends, routes.tolist(), strict=True)):
                option = self._compiler.option(demand, (ends[0], *nodes[: hops[demand]][::-1]))
                assert option
                blocks.append(Block(option, channels[demand] * self._width))
            return blocks

        return placement

    def drop_channel(self) -> int:
        """Give up the top channel of a complete plan, after making it the emptiest. Returns the plan's value."""
        channels = self._layers.channels
        top = int(channels.max())
        dropped = np.bincount(channels, self._layers.hops).argmin() if self._room.min() > top else top
        channels[:] = np.where(channels == dropped, WAITING, np.where(channels == top, dropped, channels))
        self.count = top
        return (top + 1) * self._width

    def _arguments(self, moves: int) -> tuple[Any, ...]:
        lanes, nodes, unit = padded(self.count), len(self._map.distances), self._unit
        spare = max(0, 1 - self._least_hops / max(1, self.count * self._fibre_count))
        tables = aligned(np.full((2, len(self._room), lanes), FULL, np.int16))
        tables[1, :, : self.count] = np.where(np.arange(self.count) < self._room[:, None], 0, FULL)
        tables[0] = np.where(tables[1], FREE - 1, FREE)  # or a missing channel would pass for a rival that is paid for
        return (
            self._map,
            self._layers,
            tables,
            np.full(tables.shape[1:], FREE, np.int32),
            aligned(np.empty((2, nodes, lanes), np.int16)),
            np.zeros((6, max(len(self._fresh), nodes, 3 * len(self._tails)) + 1), np.int64),
            self._rng.exponential(_NOISE * unit, NOISE + lanes).astype(np.int16),
            self._rng.integers(2**62, size=1),
            moves,
            float(_GROWTH * unit),
            int(_SLACK * unit),
            int(1000 * max(_LEAST_ROAMING, spare**2)),
        )
