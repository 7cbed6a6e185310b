"""Drives the loop: one chain per core, each annealing in cycles that grow longer and start from the best plan."""

import math
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from heuristics.rebuilding.moves import MOST_CLEARED, MOST_RETRIED, OUT, Choices, Integers, Reals, State, rebuild
from heuristics.rounds import Caller, Chains, run_rounds
from instances.clock import Clock
from instances.model.problem import LEFT_OUT, Block, Placement, Problem
from instances.native.compiled import prepare

BURST = 1000  # moves between two looks at the clock
FIRST_CYCLE, CYCLE_GROWTH = 50, 1.6  # moves per demand
# Temperatures are multiples of the typical demand: its worth for throughput, its width for capacity.
HOT = {"throughput": 0.1, "capacity": 0.3}
COOLING = 30  # from hot to cold
CHARGING = 0.5  # at the start of a cycle; it fades to 0
PACKING_HEAT, PACKING_GROWTH, PACKING_FADE = 0.02, 0.3, 0.98


class Found(NamedTuple):
    value: float  # infinite if a demand that must be served is not
    plan: Integers  # rows: option, start


class Layout:
    """A problem as arrays, which all chains share."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        pools = [[option for option in own if option.links] for own in problem.options]
        self.options = [option for own in pools for option in own]
        self._numbers = {
            (at, option): n for n, (at, option) in enumerate((d, o) for d, own in enumerate(pools) for o in own)
        }
        self.choices = Choices(
            np.cumsum([0, *map(len, pools)], dtype=np.int64),
            np.array([option.slots for option in self.options], np.int64),
            np.cumsum([0, *(len(option.links) for option in self.options)], dtype=np.int64),
            np.array([link for option in self.options for link in option.links], np.int64),
        )
        # Blocks may go to the top of a gap, which on an unlimited link needs an end. No plan needs more than this.
        stacked = max(problem.floors) + sum(max(option.slots for option in own) for own in pools if own)
        self.ceilings = np.array([min(stacked, problem.ceiling(option)) for option in self.options], np.int64)
        self.loads = np.array([option.load for option in self.options], float)
        self.least_loads = np.array([min((option.load for option in own), default=1) for own in pools], float)
        self.narrowest = np.array([min((option.slots for option in own), default=1) for own in pools], float)
        self.taken = problem.taken or ((),) * problem.link_count
        self.room = np.array(list(map(len, self.taken)))
        for own in pools:
            self.room[list({link for option in own for link in option.links})] += 1

    def encode(self, placement: Placement) -> Found:
        """Blocks that pass a limit, or whose option is unknown here, are left out."""
        choice = np.array([self._numbers.get((at, block.option), OUT) for at, block in enumerate(placement)], np.int64)
        return self.judge(self.under(np.array([choice, [block.start for block in placement]], np.int64), self.ceilings))

    def under(self, plan: Integers, ceilings: Integers) -> Integers:
        fits = plan[1] + self.choices.widths[plan[0]] <= ceilings[plan[0]]
        return np.array([np.where(fits, plan[0], OUT), plan[1]])

    def decode(self, plan: Integers) -> list[Block]:
        return [Block(LEFT_OUT, 0) if at == OUT else Block(self.options[at], start) for at, start in plan.T.tolist()]

    def judge(self, plan: Integers) -> Found:
        valid = self.problem.objective == "throughput" or (plan[0] != OUT).all()
        return Found(self.problem.value(self.decode(plan)) if valid else math.inf, plan.copy())


class Chain:
    """Anneals for throughput and capacity. For the highest slot, or without a plan, it packs under a ceiling."""

    def __init__(self, layout: Layout, best: Found, rng: np.random.Generator) -> None:
        self._layout, self.best, self.cycles, self.moves = layout, best, 0, 0
        by_link, most = np.zeros((5, len(layout.room)), np.int64), MOST_CLEARED + MOST_RETRIED
        by_link[0] = np.cumsum(layout.room) - layout.room
        blocks, moved = np.zeros((3, layout.room.sum()), np.int64), np.zeros((4, most), np.int64)
        plans = best.plan.copy(), best.plan.copy()
        self._state = State(*plans, by_link, blocks, moved, np.zeros(most), rng.integers(2**62, size=1))
        self._begin()

    def prepare(self) -> None:
        prepare(rebuild, "the rebuilding search", *self._arguments(0.0, 0.0, 0))

    def _begin(self) -> None:
        layout, objective = self._layout, self._layout.problem.objective
        self._aimed_below, self._done = self.best.value, 0
        self._length = FIRST_CYCLE * len(layout.narrowest) * CYCLE_GROWTH ** min(self.cycles, 50)
        self.packs = objective == "max-slot" or self.best.value == math.inf
        self._ceilings = (
            np.minimum(layout.ceilings, int(min(self.best.value - 1, 2**62))) if self.packs else layout.ceilings
        )
        self._ranks, self._charges, self._record = layout.least_loads, layout.loads / 2, self.best.value
        if self.packs:
            self._worth, self._record = layout.least_loads.copy(), 0.5
            self._scale = _typical(self._worth)
        elif objective == "throughput":
            self._ranks = self._worth = np.array(layout.problem.worth, float)
            # On average a demand's leanest option is charged half its worth.
            self._charges = self._charges * (self._worth.sum() / layout.least_loads.sum())
            self._scale, self._record = _typical(self._worth), self.best.value - 1
        else:
            self._worth = np.full(len(layout.narrowest), 100.0 * (self.best.value + layout.choices.widths.max()))
            self._scale = _typical(layout.narrowest)
        self._lay_out(layout.under(self.best.plan, self._ceilings))

    def _lay_out(self, plan: Integers) -> None:
        state, by_link = self._state, [[(*span, OUT) for span in spans] for spans in self._layout.taken]
        for demand, block in enumerate(self._layout.decode(plan)):
            for link in block.option.links:
                by_link[link].append((block.start, block.end, demand))
        state.plan[:] = plan
        state.by_link[1] = state.by_link[0] + list(map(len, by_link))
        for bottom, top, blocks in zip(state.by_link[0], state.by_link[1], by_link, strict=True):
            state.blocks[:, bottom:top] = np.array(sorted(blocks), np.int64).reshape(-1, 3).T

    def _arguments(self, temperature: float, charging: float, moves: int) -> tuple[object, ...]:
        stacking = not self.packs and self._layout.problem.objective == "capacity"
        prices = self._ceilings, self._charges, self._worth, self._ranks
        return self._layout.choices, self._state, *prices, stacking, temperature, charging, float(self._record), moves

    def step(self, most: float) -> None:
        if self.packs and self.best.value < self._aimed_below:
            self._begin()
        layout, done, moves = self._layout, self._done / self._length, int(min(most, BURST, 1 + self._length / 20))
        if self.packs:
            heat, charging = PACKING_HEAT, CHARGING / 2
        else:
            heat, charging = HOT[layout.problem.objective] / COOLING**done, CHARGING * (1 - done)
        record = rebuild(*self._arguments(heat * self._scale, charging, moves))  # type: ignore[arg-type]
        if record < self._record:
            self._record, self.best = (
                record,
                min(self.best, layout.judge(self._state.kept), key=lambda each: each.value),
            )
        if self.packs:  # demands that keep waiting come to outweigh those in their way
            extra = (self._worth - layout.least_loads) * PACKING_FADE
            self._worth = layout.least_loads + np.ceil(
                extra + PACKING_GROWTH * self._worth * (self._state.plan[0] == OUT)
            ).clip(0, 2**40)
        self.moves, self._done = self.moves + moves, self._done + moves
        if self._done >= self._length and not self.packs:
            self.cycles += 1
            self._begin()


def _typical(sizes: Reals) -> float:
    """The mean, weighted by size."""
    return float(sizes @ sizes / sizes.sum())


class Rebuilders(Chains):
    def __init__(self, layout: Layout, start: Placement, seed: int, jobs: int) -> None:
        self._layout, self._best = layout, layout.encode(start)
        self._chains = [Chain(layout, self._best, np.random.default_rng([seed, number])) for number in range(jobs)]
        self._cycles = 0  # that the first chain had finished before this round

    @property
    def value(self) -> float:
        return self._best.value

    @property
    def moves(self) -> int:
        return self._chains[0].moves

    @property
    def can_improve(self) -> bool:
        """No packing can end below reserved slots."""
        problem = self._layout.problem
        return self.value > (max(problem.floors) if problem.objective == "max-slot" else 0)

    def placement(self) -> Placement:
        return self._layout.decode(self._best.plan)

    def prepare(self) -> None:
        self._chains[0].prepare()

    def adopt(self, placement: Placement) -> None:
        self._share_best([self._layout.encode(placement)])

    def begin_round(self, cores: int, moves_left: float) -> list[Callable[[], None]]:
        self._cycles = self._chains[0].cycles
        return [partial(chain.step, moves_left) for chain in self._chains[:cores]]

    def end_round(self) -> bool:
        self._share_best([chain.best for chain in self._chains])
        return self._chains[0].cycles > self._cycles or self._chains[0].packs

    def _share_best(self, candidates: list[Found]) -> None:
        self._best = min(self._best, *candidates, key=lambda found: found.value)
        for chain in self._chains:
            chain.best = self._best


def search(
    problem: Problem,
    start: Placement,
    clock: Clock,
    caller: Caller,
    *,
    seed: int = 0,
    jobs: int = 1,
    iterations: int | None = None,
) -> Placement | None:
    """As `heuristics.search.driver.search`, for problems with reserved slots and for throughput."""
    layout = Layout(problem)
    if not layout.options:
        return None
    return run_rounds(Rebuilders(layout, start, seed, jobs), caller, jobs, iterations)
