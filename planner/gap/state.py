"""What the stages of one run share: the routes, the ledger, and the questions that can be put to a solver."""

import math
import threading
from functools import cached_property

from ilp import engines
from ilp.task import Task
from instances.clock import Clock
from instances.model.problem import Placement, Problem
from planner.gap.ledger import Ledger
from planner.gap.pools import Pool
from planner.gap.settings import Settings


class RunState:
    def __init__(self, pool: Pool, ledger: Ledger, settings: Settings, start: Placement | None) -> None:
        self.pool, self.ledger, self.settings = pool, ledger, settings
        self.bounds_first = False  # the user wants every bound tried, and cares little for plans
        self.searched = start  # the search's own best, which owes nothing to a solver or a user's plan
        self.searched_value = pool.value(start) if start else math.inf
        self.prices: list[int] | None = None  # of the links, once the routing LP has them
        self.searching, self.search_seconds = False, 0.0
        self.engine = engines.resolve(settings.solver)
        self.engine_ran = False
        self.engine_pace = 0.0  # how fast the engine raises the bound on parts of the problem
        self.ladder_pace = 0.0  # the same for our own solver
        self.learning = False  # our own solver is at work, so that the engine stands back
        self.first_cycle = threading.Event()  # of the search is over, so that its plan makes a fair cutoff
        self._listing, self._offering = threading.Lock(), threading.Lock()
        self._listed: tuple[int | None, Problem | None] | None = None

    @property
    def is_plain(self) -> bool:
        """Whether there are no reserved slots, protection, cores or bands, and every demand must be served."""
        return self.pool.compiler.instance.is_plain and self.settings.objective != "throughput"

    @cached_property
    def is_rerouted(self) -> bool:
        """Whether the search finds its routes as it goes, and so needs no pool of them."""
        if not (self.is_plain and self.pool.is_open and self.settings.objective == "max-slot"):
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
        self.ledger.prove("reach and width", best or math.inf, 0)
        return None

    def can_model(self, task: Task) -> bool:
        if not (fits := engines.can_model(self.engine, task)):
            self.ledger.note(
                f"The instance is too large to model exactly ({task.size:,} pairs of routes share a link):"
                " the plans are heuristic, and the bound comes from relaxations."
            )
        return fits
