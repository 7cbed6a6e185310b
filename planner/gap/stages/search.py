"""The search, which narrows the gap from above."""

import math

from heuristics import variants
from instances.clock import Clock
from instances.model.problem import Placement, Problem
from planner.gap.stage import Stage
from planner.gap.state import RunState

_FOR_A_CUTOFF = 0.1  # where only bounds are wanted, what a better plan is worth beside a better bound
# Two short cycles say too little about a long one. Annealing closes about this share of the gap with each doubling.
_SHORT_CYCLES, _FIRST_PACE = 2, 0.03


class Search(Stage):
    name = "search"

    def __init__(self, state: RunState, clock: Clock) -> None:
        super().__init__(state, clock)
        self._judged_at: float | None = None  # a cycle shows what it is worth only at its end
        self._cycles = 0
        self._problem: Problem | None = None
        self.most_cores, state.searching = state.settings.cores, True

    @property
    def has_shown(self) -> bool:
        return self._judged_at is not None

    def pace(self) -> float:
        if self._judged_at is None:
            return self.ledger.best or 1
        if self._cycles <= _SHORT_CYCLES:
            pace = _FIRST_PACE * ((self.ledger.best or 0) - self.ledger.floor) if self.ledger.best else 1
        else:
            # Gains per doubling shrink as a search goes on, so an old measurement overstates them.
            fading = math.sqrt(self._judged_at / max(self.turn.spent, self._judged_at, 1e-9))
            pace = fading * self.turn.history.pace(self._judged_at)
        return pace * (_FOR_A_CUTOFF if self.state.bounds_first else 1)

    def applies(self) -> bool:
        return not self.state.is_rerouted

    def run(self) -> None:
        started = self.ledger.clock.elapsed()
        while self._problem is not self.state.pool.problem and self.turn.wait():  # cheap routes may have joined
            self._problem = self.state.pool.problem
            if found := self._search(self._problem):
                self.improved(found)
        self.state.first_cycle.set()
        self.state.search_seconds += self.ledger.clock.elapsed() - started

    def _search(self, problem: Problem) -> Placement | None:
        if problem.taken or problem.objective == "throughput":
            from heuristics.rebuilding.rebuilder import search
        else:
            from heuristics.search.driver import search

        state, settings = self.state, self.state.settings
        if not all(problem.options):  # with -k all, a demand's first routes may all lack room
            problem = state.complete(self.turn.clock) or problem
        if not all(problem.options):
            return None
        start = state.searched or variants.unlimited_start(problem)
        if state.searched:
            problem = problem.below(problem.value(start) + 1)
        problem = state.pool.compiler.problem(problem.objective, problem.options, [[block.option] for block in start])
        effort = {"seed": settings.seed, "jobs": settings.cores, "iterations": settings.iterations}
        return search(problem, start, self.turn.clock, self, **effort)  # type: ignore[arg-type]

    def loaded(self) -> None:
        self.turn.begin()
        self.turn.reached(-self.state.searched_value)

    def cores(self) -> int:
        return self.turn.wait() if self._problem is None or self._problem is self.state.pool.problem else 0

    def prices(self) -> list[int] | None:
        return self.state.prices

    def lower_bound(self) -> float:
        return math.inf if self.ledger.closed else self.ledger.floor

    def improved(self, placement: Placement) -> None:
        self.state.offer_searched(placement)

    def better_than(self, value: float) -> Placement | None:
        return self.state.searched if self.state.searched_value < value else None

    def settled(self, value: float) -> None:
        self.turn.reached(-value)
        self._judged_at, self._cycles = self.turn.spent, self._cycles + 1
        self.state.first_cycle.set()
