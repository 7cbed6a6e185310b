"""The search for capacity and the highest slot. Many demands are planned in layers, or from coarse to fine."""

import math
from collections.abc import Sequence

import numpy as np

from heuristics import variants
from heuristics.rounds import Caller, run_rounds
from heuristics.search.coarsening import Level
from heuristics.search.cooling import Course
from heuristics.search.filler import Filler
from heuristics.search.layers.passes import Passes, suits_layers
from heuristics.search.population import Population
from heuristics.search.tables import Tables
from instances.clock import Clock
from instances.model.bundles import on_same_links
from instances.model.problem import Placement, Problem

FEWEST_BUNDLES, MOST_BUNDLES = 250, 1000  # about what the annealer can arrange from scratch, and can still improve
_LEAST_SHRINKING = 1.5  # demands per bundle, or bundling is not worth it
_COARSE_SHARE = 0.75  # of the time or the moves; the finer levels have the rest in equal parts
_REPAIR_SHARE, _REPAIR_MOVES = 0.1, 30  # of the time left, and per demand, at most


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
    """The best plan found from `start`, which may pass the links' limits; None if none keeps within them."""
    demands = len(problem.options)
    if problem.objective == "capacity" and demands >= _LEAST_SHRINKING * FEWEST_BUNDLES:
        bundles = on_same_links(problem)
        if suits_layers(problem, bundles):
            passes = Passes(problem, bundles, start, clock, seed, jobs, iterations)
            start = run_rounds(passes, caller, jobs, iterations) or start
            if passes.has_passed_trial:
                return start
            caller.improved(start)
            iterations = iterations and max(1, iterations - passes.moves)
        coarsest = Level.coarsest(problem, bundles, FEWEST_BUNDLES)
        if demands >= _LEAST_SHRINKING * len(coarsest.bundles):
            return CoarseToFine(problem, clock, caller, seed, jobs, iterations).search(start, coarsest)
    return run_rounds(Population(Tables(problem), start, clock, seed, jobs, iterations), caller, jobs, iterations)


class CoarseToFine:
    """Anneals few bundles from scratch, then splits them again and again, and anneals each level at a low heat.

    It is the caller of those searches, and passes their plans on as plans of the demands. A level may pass the links'
    limits at a penalty, since the next has finer means to keep them.
    """

    def __init__(
        self, problem: Problem, clock: Clock, caller: Caller, seed: int, jobs: int, iterations: int | None
    ) -> None:
        self._problem, self._clock, self._caller = problem, clock, caller
        self._seed, self._jobs, self._iterations = seed, jobs, iterations
        self._best: Placement | None = None
        self._value = math.inf
        self._level: Level
        self._level_clock, self._has_loaded = clock, False

    def search(self, start: Placement, coarsest: Level) -> Placement | None:
        if not self._keep(start):
            packing = Population(Tables(self._problem), start, self._clock, *self._effort(1), Course.PACKING)
            if packed := run_rounds(packing, self._caller, self._jobs, self._iterations):
                self._offer(packed)
        counts = [len(coarsest.bundles)]
        while counts[-1] < min(MOST_BUNDLES, len(self._problem.options)):
            counts.append(min(2 * counts[-1], MOST_BUNDLES, len(self._problem.options)))
        while self._is_wanted():
            self._descend(coarsest, counts[1:])
            if self._iterations:
                break
            self._seed += 1
        return self._best

    def _descend(self, level: Level, counts: Sequence[int]) -> None:
        """One pass over all levels."""
        share = _COARSE_SHARE if counts else 1
        plan = self._anneal(level, variants.unlimited_start(level.problem), Course.ONCE, share, share)
        for done, count in enumerate(counts):
            if not self._is_wanted():
                return
            level, plan = level.finer(count, plan)
            of_time_left, of_moves = 1 / (len(counts) - done), (1 - share) / len(counts)
            plan = self._anneal(level, plan, Course.REFINING, of_time_left, of_moves)

    def _anneal(
        self, level: Level, start: Placement, course: Course, of_time_left: float, of_moves: float
    ) -> Placement:
        self._level = level
        self._level_clock = self._clock.part(1 if self._iterations else of_time_left)
        seed, jobs, iterations = self._effort(of_moves)
        tables = Tables(level.problem, soft_limits=True, loose_loads=level.loose_loads)
        chains = Population(tables, start, self._level_clock, seed, jobs, iterations, course)
        plan = run_rounds(chains, self, jobs, iterations) or start
        unpacked = level.unpacked(plan)
        if self._problem.value(unpacked) < self._value:
            self._offer(unpacked if self._keeps_limits(unpacked) else self._repaired(unpacked))
        self._caller.settled(self._value)
        return plan

    def _effort(self, of_moves: float) -> tuple[int, int, int | None]:
        return self._seed, self._jobs, self._iterations and max(1, round(of_moves * self._iterations))

    def _repaired(self, plan: Placement) -> Placement:
        """With the demands that pass a limit put into holes, if that succeeds soon."""
        tables, clock = Tables(self._problem), self._clock.part(1 if self._iterations else _REPAIR_SHARE)
        filler = Filler(tables, *tables.encode(plan), np.random.default_rng(self._seed))
        filler.prepare()
        moves, most, seconds = 0, _REPAIR_MOVES * len(plan), math.inf if self._iterations else clock.remaining()
        while not (filler.complete or moves >= most or clock.expired):
            moves += filler.run(max(moves / most, clock.elapsed() / seconds))
        return tables.decode(filler.choice, filler.starts) if filler.complete else plan

    def _keeps_limits(self, plan: Placement) -> bool:
        return all(
            height <= limit for height, limit in zip(self._problem.heights(plan), self._problem.limits, strict=True)
        )

    def _keep(self, plan: Placement) -> bool:
        """Returns whether it is valid and the best so far."""
        value = self._problem.value(plan)
        if value >= self._value or not self._keeps_limits(plan):
            return False
        self._best, self._value = plan, value
        return True

    def _offer(self, plan: Placement) -> None:
        if self._keep(plan):
            self._caller.improved(plan)

    def _is_wanted(self) -> bool:
        return self._value > self._caller.lower_bound() and self._caller.cores() > 0 and not self._clock.expired

    def loaded(self) -> None:
        if not self._has_loaded:
            self._has_loaded = True
            self._caller.loaded()

    def cores(self) -> int:
        if self._level_clock.expired or self._value <= self._caller.lower_bound():
            return 0
        return self._caller.cores()

    def lower_bound(self) -> float:
        return 0  # a level's values are not those of the demands' plans

    def prices(self) -> None:
        return None

    def better_than(self, value: float) -> None:
        return None

    def improved(self, placement: Placement) -> None:
        if not self._iterations:  # which plans are passed on depends on the time
            self._offer(self._level.unpacked(placement))

    def settled(self, value: float) -> None:
        self._caller.settled(self._value)
