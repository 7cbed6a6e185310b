"""Drives the ejection loop, for the highest slot and for sums over options."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from heuristics import variants
from heuristics.channels.ejection import COST, MOVES, NEVER, QUEUED, WAITING, State, Weights, pack
from heuristics.channels.guide import UNIT, Guide
from heuristics.option_arrays import Found, Integers
from heuristics.rounds import Caller, Chains, run_rounds
from instances.clock import Clock
from instances.model.problem import Placement, Problem
from instances.native.compiled import prepare

_ROUND_MOVES, _ROUND_SLOTS = 2000, 1_000_000  # a move scans the band, so a round in a tall one has fewer
_BURST = 200  # moves between two changes of the pressure on costs
_PRESSURE_STEP, _MOST_PRESSURE = 1.005, 1000
_OPTIONS_TRIED = 8  # in one move, beside the demand's own
_GROWTH = 0.005  # what a block gains in weight each time that it waits, as a share of the mean demand's weight
_FADE_MOVES = 30  # per demand, after which those gains are halved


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
    """As `heuristics.search.driver.search`."""
    if (lower_bound := caller.lower_bound()) == math.inf:
        return None
    return run_rounds(Packers(problem, start, lower_bound, seed, jobs), caller, jobs, iterations)


class Packer:
    """One chain. It packs under a ceiling one below the best plan, or for a total cost below that plan's."""

    def __init__(self, guide: Guide, start: Integers, best: Found, rng: np.random.Generator) -> None:
        self._guide, self._arrays, self.best = guide, guide.arrays, best
        arrays = guide.arrays
        self._demands, self._own_blocks = start.shape[1], start[1:].size
        blocks = self._own_blocks + sum(map(len, arrays.taken))
        lows, highs, weights, extras, held, seen, queue = np.zeros((7, blocks), np.int64)
        self._state = State(
            choice=np.zeros(self._demands, np.int64),
            lows=lows,
            highs=highs,
            weights=weights,
            extras=extras,
            held=held,
            seen=seen,
            queue=queue,
            bottoms=np.cumsum(arrays.room) - arrays.room,
            tops=np.zeros(len(arrays.room), np.int64),
            users=np.zeros(arrays.room.sum(), np.int64),
            steps=np.zeros(arrays.ceilings.max() + 2, np.int64),
            trial=np.zeros(2 * arrays.most_channels, np.int64),
            counters=np.zeros(4, np.int64),
            chance=rng.integers(2**62, size=1),
        )
        self._pressure = 1.0  # how much costs count against slots
        self._aim(start)

    @property
    def moves(self) -> int:
        return int(self._state.counters[MOVES])

    def prepare(self) -> None:
        prepare(pack, *self._arguments(0))

    def _plan(self) -> Integers:
        return np.vstack([self._state.choice, self._state.lows[: self._own_blocks].reshape(-1, self._demands)])

    def _aim(self, plan: Integers) -> None:
        """Lay out this plan. Its channels that pass their ceilings wait."""
        arrays, state, choices = self._arrays, self._state, self._arrays.choices
        self._ceilings, self._aimed_below = arrays.ceilings, self.best.value
        if not arrays.problem.sums_options:
            self._ceilings = np.minimum(arrays.ceilings, int(min(self.best.value - 1, NEVER)))
        channels = choices.parts[plan[0]] + np.arange(arrays.most_channels)[:, None]
        blocks = np.flatnonzero(channels < choices.parts[plan[0] + 1])
        channels, lows = channels.ravel()[blocks], plan[1:].ravel()[blocks]
        highs = lows + choices.widths[channels]
        waits = (lows == WAITING) | (highs > self._ceilings[channels])
        state.choice[:] = plan[0]
        state.lows[blocks], state.highs[blocks] = np.where(waits, WAITING, lows), highs
        state.weights[blocks] = self._guide.weights[channels] + state.extras[blocks]
        state.queue[: waits.sum()] = blocks[waits]
        state.counters[QUEUED], state.counters[COST] = waits.sum(), self._guide.costs[plan[0]].sum()
        users: list[list[int]] = [[] for _ in arrays.room]
        links, offsets = choices.links, choices.offsets
        for block, channel in zip(blocks[~waits].tolist(), channels[~waits].tolist(), strict=True):
            for link in links[offsets[channel] : offsets[channel + 1]].tolist():
                users[link].append(block)
        reserved = ((link, span) for link, spans in enumerate(arrays.taken) for span in spans)
        for block, (link, span) in enumerate(reserved, self._own_blocks):
            users[link].append(block)
            (state.lows[block], state.highs[block]), state.weights[block] = span, NEVER
        for link, (bottom, own) in enumerate(zip(state.bottoms, users, strict=True)):
            state.tops[link] = bottom + len(own)
            state.users[bottom : bottom + len(own)] = own

    def _arguments(self, moves: int) -> tuple[object, ...]:
        guide = self._guide
        charges = guide.payments + self._pressure * guide.weight_of_cost * guide.costs
        weights = Weights(self._ceilings, guide.weights, charges.astype(np.int64), guide.costs)
        below = int(min(self.best.value - 1, NEVER)) if self._arrays.problem.sums_options else NEVER
        return self._arrays.choices, self._state, weights, int(_GROWTH * UNIT), _OPTIONS_TRIED, below, moves

    def run(self, moves: int) -> None:
        state, last = self._state, self.moves + moves
        while self.moves < last:
            if self.best.value < self._aimed_below and not self._arrays.problem.sums_options:
                self._aim(self._plan())
            before, fade = self.moves, _FADE_MOVES * max(self._demands, 200)
            if pack(*self._arguments(min(_BURST, last - self.moves))):  # type: ignore[arg-type]
                self.best = min(self.best, self._arrays.judge(self._plan()), key=lambda found: found.value)
                if self.best.value <= self._arrays.least_value:
                    return
            if self.moves // fade > before // fade:
                state.weights[:] -= state.extras - state.extras // 2
                state.extras[:] //= 2
            if self._arrays.problem.sums_options:
                self._adjust_pressure()

    def _adjust_pressure(self) -> None:
        """Keep the total cost near that of the best plan, where a better one is easiest to fit."""
        if 1 + self._state.counters[COST] >= self.best.value:
            self._pressure = min(self._pressure * _PRESSURE_STEP, _MOST_PRESSURE)
        else:
            self._pressure = max(self._pressure / _PRESSURE_STEP, 1 / _MOST_PRESSURE)


class Packers(Chains):
    def __init__(self, problem: Problem, start: Placement, lower_bound: float, seed: int, jobs: int) -> None:
        guide = Guide(problem, lower_bound)
        self._arrays = guide.arrays
        self._placement, self._value = start, problem.value(start) if all(map(problem.fits, start)) else math.inf
        options = [own[0] for own in guide.arrays.problem.options]
        order = sorted(range(len(options)), key=lambda demand: -options[demand].load)
        first = guide.arrays.columns(variants.first_fit(options, order, problem.link_count, problem.taken))
        best = Found(self._value, first)
        self._chains = [Packer(guide, first, best, np.random.default_rng([seed, number])) for number in range(jobs)]

    @property
    def value(self) -> float:
        return self._value

    @property
    def moves(self) -> int:
        return self._chains[0].moves

    @property
    def can_improve(self) -> bool:
        return self._value > self._arrays.least_value

    def placement(self) -> Placement:
        return self._placement

    def prepare(self) -> None:
        self._chains[0].prepare()

    def begin_round(self, cores: int, moves_left: float) -> list[Callable[[], None]]:
        height = self._arrays.ceilings.max()
        if not self._arrays.problem.sums_options:
            height = min(height, self._value)
        moves = min(_ROUND_MOVES, 1 + _ROUND_SLOTS // height)
        return [partial(chain.run, int(min(moves, moves_left))) for chain in self._chains[:cores]]

    def end_round(self) -> bool:
        best = min((chain.best for chain in self._chains), key=lambda found: found.value)
        if best.value < self._value:
            self._value, self._placement = best.value, self._arrays.decode(best.plan)
        for chain in self._chains:
            chain.best = best
        return True
