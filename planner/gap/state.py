"""What the stages of one run work on: the routes, the ledger, the search's plan and the question for a solver."""

import math
import threading
from functools import cached_property

from ilp import engines
from ilp.task import Task
from instances.clock import Clock
from instances.model.problem import Placement, Problem
from planner.gap.ledger import Ledger
from planner.gap.pools import Pool
from planner.gap.quick_bounds import REACH_AND_WIDTH
from planner.gap.settings import Settings
from planner.gap.support import Support

REROUTING = Support(["max-slot"])  # it builds its own routes, so it knows nothing that the compiler adds to them


class RunState:
    def __init__(self, pool: Pool, ledger: Ledger, settings: Settings, start: Placement | None) -> None:
        self.pool, self.ledger, self.settings = pool, ledger, settings
        self.searched = start  # the search's own best, which owes nothing to a solver or a user's heuristic
        self.searched_value = pool.value(start) if start else math.inf
        self.search_seconds = 0.0
        self._listing, self._offering = threading.Lock(), threading.Lock()
        self._listed: tuple[int | None, Problem | None] | None = None

    @cached_property
    def engine(self) -> str:
        return engines.resolve(self.settings.solver)

    @property
    def prices(self) -> list[int] | None:
        """The latest prices of the links."""
        return self.ledger.link_prices[-1] if self.ledger.link_prices else None

    @cached_property
    def is_rerouted(self) -> bool:
        """Whether routes can be found as the search goes, so that nothing should wait for a pool of them."""
        if not (self.pool.is_open and REROUTING.covers(self.settings.objective, self.ledger.instance)):
            return False
        from heuristics.rerouting.rerouter import suits

        return suits(self.pool.compiler)

    def offer_searched(self, placement: Placement) -> None:
        """A complete plan from one of our searches."""
        self.ledger.offer(placement, "the search")
        with self._offering:
            if (value := self.pool.value(placement)) < self.searched_value:
                self.searched, self.searched_value = placement, value

    def complete(self, clock: Clock) -> Problem | None:
        """Every option in scope that a plan as good as the best can use; None if they are too many."""
        with self._listing:
            best = self.ledger.best
            if self._listed is None or self._listed[0] != best:
                self._listed = (best, self.pool.complete(best, clock))
            if self._listed[1] is None:
                self.ledger.note(
                    "There are too many simple routes to model: only bounds that need no list of them were computed."
                )
            return self._listed[1]

    def task(self, clock: Clock) -> Task | None:
        """The question whether any plan beats the best; None if it cannot be put, or answers itself."""
        problem = self.complete(clock)
        if problem is None:
            return None
        best = self.ledger.best
        task = Task(problem.below(best).without_mirrors(), best)
        if all(task.problem.options):
            return task
        self.ledger.prove(REACH_AND_WIDTH, best or math.inf, 0)
        return None

    def can_model(self, task: Task) -> bool:
        if not (fits := engines.can_model(self.engine, task)):
            self.ledger.note(
                f"The instance is too large to model exactly ({task.size:,} pairs of routes share a link):"
                " the plans are heuristic, and the bound comes from relaxations."
            )
        return fits
