"""The search, which narrows the gap from above."""

import math

from heuristics import variants
from heuristics.search.cooling import SHORT_CYCLES
from heuristics.searches import search_for
from instances.clock import Clock
from instances.model.problem import Placement, Problem
from planner.gap.stage import Role, Stage
from planner.gap.state import RunState
from planner.gap.support import EVERYTHING

_FOR_A_CUTOFF = 0.1  # where only bounds are wanted, what a better plan is worth beside a better bound
# The short cycles say too little about a long one. Annealing closes about this share of the gap with each doubling.
_FIRST_PACE = 0.03
_FEW_DEMANDS, _ENGINE_SECONDS = 30, 6.0  # beside the compilers, an engine often loads and proves so few in so long


class Search(Stage):
    name = "search"
    supports = EVERYTHING
    job = "the search"
    role = Role.SEARCH

    def __init__(self, state: RunState, clock: Clock) -> None:
        super().__init__(state, clock)
        self._judged_at: float | None = None  # a cycle shows what it is worth only at its end
        self._cycles = 0
        self._prices_used: int | None = None  # how many of the ledger's sets have added their routes to the pool
        self.most_cores = state.settings.cores

    @property
    def has_shown(self) -> bool:
        return self._judged_at is not None

    def pace(self) -> float:
        if self._judged_at is None:
            return self.ledger.best or 1
        if self._cycles <= SHORT_CYCLES:
            pace = _FIRST_PACE * self.gap if self.ledger.best else 1
        else:
            # Gains per doubling shrink as a search goes on, so an old measurement overstates them.
            fading = math.sqrt(self._judged_at / max(self.turn.spent, self._judged_at, 1e-9))
            pace = fading * self.turn.history.pace(self._judged_at)
        return pace * _FOR_A_CUTOFF if self.state.settings.every_bound else pace

    def patience(self) -> float:
        return _ENGINE_SECONDS if len(self.ledger.instance.demands) <= _FEW_DEMANDS else 0

    def run(self) -> None:
        started, pool = self.ledger.clock.elapsed(), self.state.pool
        self._prices_used = 0
        while self.turn.wait():
            while self._has_new_prices():
                pool.add_cheap_routes(self.ledger.link_prices[self._prices_used])
                self._prices_used += 1
            if found := self._search(pool.problem):
                self.improved(found)
            if self.ledger.closed or not self._has_new_prices():
                break
        self.state.search_seconds += self.ledger.clock.elapsed() - started

    def _has_new_prices(self) -> bool:
        """Where every route is in scope, the search starts again with those that the prices make cheap."""
        if self._prices_used is None or not self.state.pool.is_open:
            return False
        return self._prices_used < len(self.ledger.link_prices)

    def _search(self, problem: Problem) -> Placement | None:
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
        return search_for(problem)(problem, start, self.turn.clock, self, **effort)

    def loaded(self) -> None:
        self.turn.begin()
        self.turn.reached(-self.state.searched_value)

    def cores(self) -> int:
        return 0 if self._has_new_prices() else self.turn.wait()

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
