"""Drives the loop: one chain per core, each annealing in cycles that grow longer and start from the best plan."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from heuristics.option_arrays import OUT, Found, Integers, OptionArrays, Reals
from heuristics.rebuilding.moves import rebuild
from heuristics.rebuilding.promising import promising
from heuristics.rebuilding.state import State, Weights, work_space
from heuristics.rebuilding.waiting import Waiting, listed
from heuristics.rounds import Caller, Chains, run_rounds
from instances.clock import Clock
from instances.model.problem import Placement, Problem
from instances.native.compiled import prepare

BURST = 1000  # moves between two looks at the clock
FIRST_CYCLE, CYCLE_GROWTH = 50, 1.6  # moves per demand
LAST_CYCLE = 10  # a cycle is the last if fewer than so many of its length fit into the time that is left
# Temperatures are multiples of the typical demand: its worth for throughput, its width for capacity.
HOT = {"throughput": 0.1, "capacity": 0.3}
COOLING = 30  # from hot to cold
CHARGING = 0.5  # at the start of a cycle; it fades to 0
PACKING_HEAT, PACKING_GROWTH, PACKING_FADE = 0.02, 0.3, 0.98


class Chain:
    """Anneals for throughput and capacity. For the highest slot, or without a plan, it packs under a ceiling."""

    def __init__(
        self,
        arrays: OptionArrays,
        charges: Reals,
        waiting: Waiting,
        best: Found,
        rng: np.random.Generator,
        clock: Clock,
    ) -> None:
        self._clock, self._began = clock, clock.elapsed()
        self._charges, self._waiting = charges, waiting
        self._arrays, self.best, self.cycles, self.moves = arrays, best, 0, 0
        by_link = np.zeros((2, len(arrays.room)), np.int64)
        by_link[0] = np.cumsum(arrays.room) - arrays.room
        self._state = State(
            plan=best.plan.copy(),
            kept=best.plan.copy(),
            by_link=by_link,
            blocks=np.zeros((3, arrays.room.sum()), np.int64),
            chance=rng.integers(2**62, size=1),
        )
        self._work = work_space(len(arrays.room), len(arrays.narrowest), arrays.most_channels)
        self._begin()

    def prepare(self) -> None:
        prepare(rebuild, *self._arguments(0.0, 0.0, 0))

    def _begin(self) -> None:
        arrays, objective = self._arrays, self._arrays.problem.objective
        self._aimed_below, self._done = self.best.value, 0
        self._length = FIRST_CYCLE * len(arrays.narrowest) * CYCLE_GROWTH ** min(self.cycles, 50)
        # The last cycle cools by the clock, so that it takes all the time that is left and is not cut short.
        took = self._clock.elapsed() - self._began
        self._began, self._seconds = self._clock.elapsed(), self._clock.remaining()
        if self.cycles and self._seconds < LAST_CYCLE * CYCLE_GROWTH * took:
            self._length = math.inf
        self.packs = objective == "max-slot" or self.best.value == math.inf
        self._ceilings = (
            np.minimum(arrays.ceilings, int(min(self.best.value - 1, 2**62))) if self.packs else arrays.ceilings
        )
        self._ranks, self._record = arrays.least_loads, self.best.value
        if self.packs:
            self._worth, self._record = arrays.least_loads.copy(), 0.5
            self._scale = _typical(self._worth)
        elif objective == "throughput":
            self._ranks = self._worth = np.array(arrays.problem.worth, float)
            self._scale, self._record = _typical(self._worth), self.best.value - 1
        else:
            self._worth = np.full(len(arrays.narrowest), 100.0 * (self.best.value + arrays.choices.widths.max()))
            self._scale = _typical(arrays.narrowest)
        self._lay_out(arrays.under(self.best.plan, self._ceilings))

    def _lay_out(self, plan: Integers) -> None:
        state, by_link = self._state, [[(*span, OUT) for span in spans] for spans in self._arrays.taken]
        for demand, block in enumerate(self._arrays.decode(plan)):
            for channel, start in block.spans():
                for link in channel.links:
                    by_link[link].append((start, start + channel.slots, demand))
        state.plan[:] = plan
        state.by_link[1] = state.by_link[0] + list(map(len, by_link))
        for bottom, top, blocks in zip(state.by_link[0], state.by_link[1], by_link, strict=True):
            state.blocks[:, bottom:top] = np.array(sorted(blocks), np.int64).reshape(-1, 3).T

    def _arguments(self, temperature: float, charging: float, moves: int) -> tuple[object, ...]:
        stacking = not self.packs and self._arrays.problem.objective == "capacity"
        weights = Weights(self._ceilings, self._charges, self._worth, self._ranks)
        arrays = self._arrays.choices, self._state, weights, self._work, self._waiting
        return *arrays, stacking, temperature, charging, float(self._record), moves

    def step(self, most: float) -> None:
        if self.packs and self.best.value < self._aimed_below:
            self._begin()
        arrays, moves = self._arrays, int(min(most, BURST, 1 + self._length / 20))
        done = min(1, max(self._done / self._length, (self._clock.elapsed() - self._began) / max(self._seconds, 1e-9)))
        if self.packs:
            heat, charging = PACKING_HEAT, CHARGING / 2
        else:
            heat, charging = HOT[arrays.problem.objective] / COOLING**done, CHARGING * (1 - done)
        record = rebuild(*self._arguments(heat * self._scale, charging, moves))  # type: ignore[arg-type]
        if record < self._record:
            self._record = record
            self.best = min(self.best, arrays.judge(self._state.kept), key=lambda each: each.value)
        if self.packs:  # demands that keep waiting come to outweigh those in their way
            extra = (self._worth - arrays.least_loads) * PACKING_FADE
            self._worth = arrays.least_loads + np.ceil(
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
    def __init__(self, problem: Problem, start: Placement, clock: Clock, seed: int, jobs: int, is_timed: bool) -> None:
        if problem.objective == "throughput":
            arrays, charges = promising(problem, start)
        else:
            arrays = OptionArrays(problem)
            charges = arrays.loads / 2
        self._clock = clock
        self._arrays, self._best = arrays, arrays.encode(start)
        timer, seeds = clock if is_timed else Clock(), ([seed, number] for number in range(jobs))
        shared = arrays, charges, listed(arrays, charges), self._best
        self._chains = [Chain(*shared, np.random.default_rng(each), timer) for each in seeds]
        self._cycles = 0  # that the first chain had finished before this round

    @property
    def value(self) -> float:
        return self._best.value

    @property
    def moves(self) -> int:
        return self._chains[0].moves

    @property
    def can_improve(self) -> bool:
        return self.value > self._arrays.least_value and not self._clock.expired

    def placement(self) -> Placement:
        return self._arrays.decode(self._best.plan)

    def prepare(self) -> None:
        self._chains[0].prepare()

    def adopt(self, placement: Placement) -> None:
        self._share_best([self._arrays.encode(placement)])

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
    if not problem.most_channels:
        return None
    return run_rounds(Rebuilders(problem, start, clock, seed, jobs, is_timed=not iterations), caller, jobs, iterations)
