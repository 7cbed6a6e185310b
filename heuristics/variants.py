"""The 30 variants of Bermúdez et al. (2022), named ROUTING+FIT+ORDER."""

import itertools
from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from heuristics import fitting, lanes, routing
from instances.model.compiler import PAPER_K, Compiler
from instances.model.problem import UNLIMITED, Block, Option, Problem
from instances.model.spectrum import Span

ROUTINGS = ("dijkstra", "baroni", "ldbb-m", "ldbb-s", "ldbb-c")
VARIANTS = tuple(map("+".join, itertools.product(ROUTINGS, ("ff", "sf", "pf"), ("db", "dl"))))
PAPER_BEST = "ldbb-m+sf+dl"


class Variants:
    """Runs variants on one instance. Each routing is computed once, for its six variants."""

    def __init__(self, compiler: Compiler, k: int = PAPER_K) -> None:
        self._compiler, self._k = compiler, k
        self._link_count, self._has_lanes = len(compiler.instance.network.links), len(compiler.lanes) > 1
        self._routings: dict[str, list[Option]] = {}

    @cached_property
    def _shortest(self) -> routing.Candidates:
        return lanes.shortest_routes(self._compiler, self._k)

    @cached_property
    def _routable(self) -> list[int]:
        return [demand for demand, options in enumerate(self._shortest) if options]

    @cached_property
    def _candidates(self) -> routing.Candidates:
        return self._by_route(lanes.offered(self._compiler, self._compiler.candidates(self._k)))

    def _by_route(self, pool: routing.Candidates) -> routing.Candidates:
        routable = [pool[demand] for demand in self._routable]
        return lanes.pooled(routable, self._link_count) if self._has_lanes else routable

    @cached_property
    def _leanest(self) -> routing.Candidates:
        return routing.leanest(self._candidates)

    def routes(self, name: str) -> list[Option]:
        """The option that a routing gives each demand that has a route within reach."""
        if name not in self._routings:
            routed = self._route(name)
            self._routings[name] = lanes.spread(self._compiler, self._routable, routed) if self._has_lanes else routed
        return self._routings[name]

    def _route(self, name: str) -> list[Option]:
        if name == "dijkstra":
            return [options[0] for options in self._by_route(self._shortest)]
        candidates, link_count = self._candidates, self._link_count
        with self._compiler.preparation.step("balancing routes", len(self._compiler.ends)) as tick:
            if name == "baroni":
                return routing.baroni(candidates, link_count, tick)
            return routing.ldbb(self._leanest, link_count, name.removeprefix("ldbb-"), tick)

    def run(self, variant: str) -> list[Block | str]:
        """Each demand's block, or the reason why it has none."""
        name, fit, order = variant.split("+")
        options = self.routes(name)
        channels = [channel for option in options for channel in option.channels]
        routed = fitting.Routed.of(channels, self._compiler.limits, self._compiler.taken)
        with self._compiler.preparation.step("assigning spectrum", len(channels)) as tick:
            turns = routed.order(order)
            starts = fitting.assign(routed, turns, fit, tick).tolist()
        self._compiler.preparation.finish()
        blocks: list[Block | str] = [self._compiler.without_route] * len(self._compiler.ends)
        for demand, block in zip(self._routable, _blocks(options, starts), strict=True):
            blocks[demand] = block
        if fitting.BLOCKED in starts:
            owners = [at for at, option in enumerate(options) for _ in option.channels]
            blocked: dict[int, Option] = {}
            for turn in turns.tolist():
                if starts[turn] == fitting.BLOCKED:
                    demand, channel = self._routable[owners[turn]], channels[turn]
                    blocks[demand] = f"no {channel.slots} adjacent slots are free on {'-'.join(channel.route)}"
                    blocked[demand] = options[owners[turn]]
            # The other channels of a blocked demand have given their slots back.
            if self._has_lanes or len(channels) > len(options):
                lanes.try_other_lanes(self._compiler, blocks, list(blocked.items()))
        return blocks


def _blocks(options: Sequence[Option], starts: Sequence[int]) -> list[Block]:
    """From the starts of all channels in a row."""
    if all(len(option.channels) == 1 for option in options):
        return list(map(Block, options, starts))
    following = iter(starts)
    return [Block.at(option, [next(following) for _ in option.channels]) for option in options]


def first_fit(
    options: Sequence[Option], order: Sequence[int], link_count: int, taken: Sequence[Sequence[Span]] = ()
) -> list[Block]:
    """Give each demand in turn its lowest free blocks, as if spectrum were unlimited."""
    ranks = {demand: rank for rank, demand in enumerate(order)}
    keys = [ranks[demand] for demand, option in enumerate(options) for _ in option.channels]
    return first_fit_channels(options, keys, link_count, taken)


def first_fit_channels(
    options: Sequence[Option], keys: Sequence[Any], link_count: int, taken: Sequence[Sequence[Span]] = ()
) -> list[Block]:
    """Like `first_fit`, with the channels of all options in the order of their `keys`."""
    routed = fitting.Routed.of(
        [each for option in options for each in option.channels], [UNLIMITED] * link_count, taken
    )
    order = np.array(sorted(range(len(keys)), key=keys.__getitem__), np.int64)
    return _blocks(options, fitting.assign(routed, order, "ff").tolist())


def restacked(problem: Problem, choice: Sequence[tuple[Option, Sequence[float] | None]]) -> list[Block]:
    """First-fit in the order of these starts, one per channel. Demands without starts follow, the heaviest first."""
    keys = [
        (True, -option.load) if starts is None else (False, starts[at])
        for option, starts in choice
        for at in range(len(option.channels))
    ]
    return first_fit_channels([option for option, _ in choice], keys, problem.link_count, problem.taken)


def unlimited_start(problem: Problem) -> list[Block]:
    """A plan that ignores the links' limits, for the search to squeeze when every variant is blocked."""
    options = routing.ldbb(routing.leanest(problem.options), problem.link_count, "m")
    order = sorted(range(len(options)), key=lambda demand: -options[demand].load)
    return first_fit(options, order, problem.link_count, problem.taken)
