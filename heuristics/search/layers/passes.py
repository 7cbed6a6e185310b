"""One plan after another: a pass anneals a closing order, solves the layer LP for it, and rounds the result."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from heuristics.rounds import Chains
from heuristics.search.layers.ordering import PARTS, Ordering
from heuristics.search.layers.program import LayerLP
from heuristics.search.layers.rounding import plan_of
from heuristics.search.tables import Tables
from instances.clock import Clock
from instances.first_use import side_by_side
from instances.model.bundles import Bundle, bundled
from instances.model.problem import UNLIMITED, Placement, Problem

# With fewer demands in a bundle, rounding loses more than layers gain. With more bundles or links, a pass is slow.
_FEWEST_PER_BUNDLE, _MOST_BUNDLES, _MOST_LINKS = 20, 600, 256
_MOVES_PER_PART, _ORDERING_SHARE = 3000, 0.3  # the latter of the time or moves that are left, at most
_ROUNDING_SHARE = 0.04
_BURST_MOVES, _BURST_STEPS = 20_000, 10
# The LP has stalled when the last quarter of its steps has gained less than this: at first, and with ties shuffled.
_ROUGH, _FINE = 0.003, 0.0003
# Layers have this share of the time or the moves, and all of it once a plan is so close to what its pass promised.
_TRIAL_SHARE, _SMALL_LOSS = 0.5, 0.01


class _Finished(NamedTuple):
    lp: LayerLP
    estimate: float  # of its closing order


def suits_layers(problem: Problem, bundles: Sequence[Bundle]) -> bool:
    if len(problem.lanes) > 1 or min(problem.limits) < UNLIMITED or problem.link_count > _MOST_LINKS:
        return False
    return len(bundles) <= _MOST_BUNDLES and len(problem.options) >= _FEWEST_PER_BUNDLE * len(bundles)


class Passes(Chains):
    """Each job makes passes of its own."""

    def __init__(
        self,
        problem: Problem,
        bundles: Sequence[Bundle],
        start: Placement,
        clock: Clock,
        seed: int,
        jobs: int,
        iterations: int | None,
    ) -> None:
        self._problem, self._bundles, self._tables = problem, bundles, Tables(bundled(problem, bundles))
        self._clock, self._trial_clock, self._iterations = clock, clock.part(_TRIAL_SHARE), iterations
        self._best, self._value = start, problem.value(start)
        self._moves = [0] * jobs
        self._finished: dict[int, _Finished] = {}  # in this round, by job
        self._jobs = [self._passes(job, np.random.default_rng([seed, job])) for job in range(jobs)]
        self._at_work = list(range(jobs))
        self.has_passed_trial = False

    @property
    def value(self) -> float:
        return self._value

    @property
    def moves(self) -> int:
        return self._moves[0]

    @property
    def can_improve(self) -> bool:
        return bool(self._at_work)

    def placement(self) -> Placement:
        return self._best

    def prepare(self) -> None:
        rng = np.random.default_rng(0)
        ordering = Ordering(self._tables, rng)
        with side_by_side():
            ordering.prepare()
            LayerLP(self._tables, ordering.ranks, rng).prepare()

    def begin_round(self, cores: int, moves_left: float) -> list[Callable[[], object]]:
        return [partial(next, self._jobs[job], None) for job in self._at_work[:cores]]

    def end_round(self) -> bool:
        """Rounding takes long with so many demands, so it is done for the best LP of a round at most."""
        finished, self._finished = self._finished, {}
        if not finished:
            return False
        lp, estimate = finished[min(sorted(finished), key=lambda job: finished[job].lp.value)]
        if lp.value < self._value:
            plan = plan_of(self._problem, self._bundles, self._tables, lp.layers())
            value = self._problem.value(plan)
            if value < self._value:
                self._best, self._value = plan, value
            if value <= (1 + _SMALL_LOSS) * min(lp.value, estimate):
                self.has_passed_trial = True
        return True

    def _left(self, job: int) -> float:
        """Moves or seconds."""
        if self._iterations:
            return self._iterations * (1 if self.has_passed_trial else _TRIAL_SHARE) - self._moves[job]
        return (self._clock if self.has_passed_trial else self._trial_clock).remaining()

    def _passes(self, job: int, rng: np.random.Generator) -> Iterator[None]:
        """Yields after each burst."""
        for_rounding = _ROUNDING_SHARE * self._left(job)
        while (left := self._left(job)) > for_rounding:
            ordering = Ordering(self._tables, rng)
            yield from self._anneal(job, ordering, left)
            lp = LayerLP(self._tables, ordering.ranks, rng)
            for is_solved in _solving(lp):
                self._moves[job] += _BURST_STEPS * lp.moves_per_step
                is_due = is_solved or self._left(job) <= for_rounding
                if is_due:
                    self._finished[job] = _Finished(lp, ordering.estimate)
                yield
                # If its plan has passed the trial, there is time again.
                if is_solved or (is_due and self._left(job) <= for_rounding):
                    break
        self._at_work.remove(job)

    def _anneal(self, job: int, ordering: Ordering, left: float) -> Iterator[None]:
        planned = _MOVES_PER_PART * PARTS * len(self._bundles)
        burst = math.ceil(min(_BURST_MOVES, planned / 100, (self._iterations or math.inf) / 100))
        for moves in range(0, planned, burst):
            done = max(moves / planned, (1 - self._left(job) / left) / _ORDERING_SHARE)
            if done >= 1:
                return
            ordering.run(done, burst)
            self._moves[job] += burst
            yield


def _solving(lp: LayerLP) -> Iterator[bool]:
    """After each burst, whether it was the last. Ties mean little until the LP is roughly solved."""
    values: list[float] = []
    shuffles = False
    while True:
        if shuffles:
            lp.shuffle_ties()
        for _ in range(_BURST_STEPS):
            lp.step()
        values.append(lp.value)
        gain = values[3 * len(values) // 4 - 1] / values[-1] - 1 if len(values) >= 8 else math.inf
        yield shuffles and gain < _FINE
        shuffles = shuffles or gain < _ROUGH
