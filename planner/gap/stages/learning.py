"""Our clause-learning solver, in two stages: one climbs a ladder of cutoffs, and one goes straight for the proof."""

import itertools
import math
from typing import TYPE_CHECKING

from heuristics import variants
from ilp.task import Task
from planner.gap.allotment import doublings
from planner.gap.stage import Stage

if TYPE_CHECKING:
    from ilp.learning.solver import Solver

_FEWEST_STEPS = 16  # from the load bound to the best plan
_SLOWDOWN = 2.5  # of a rung against the last
_FEW_CONFLICTS = 300  # below this, rungs say little about how fast the work grows
_SHORTEST_TRY = 4000  # conflicts


class LearningProof(Stage):
    """Is there any plan below the best? A better plan only lowers the cutoff, so no work is lost."""

    name = "clause learning"
    uses_engine = True
    setting_up = 0.05
    hope = 2
    _loaded = False

    def applies(self) -> bool:
        state = self.state
        if state.settings.solver == "auto" and not state.is_rerouted:  # a user who names a solver wants its proof
            from ilp.learning.model import suits

            state.learning = suits(state.pool.problem)
        return state.learning

    def pace(self) -> float:
        """It shows no progress of its own, but a proof is near where the ladder would arrive in the time left."""
        gap, pace = (self.ledger.best or math.inf) - self.ledger.floor, self.state.ladder_pace
        return pace if pace * doublings(self.turn.spent, self.turn.clock.remaining()) >= gap else 0

    def run(self) -> None:
        from ilp.learning.model import fits

        state, clock = self.state, self.turn.clock
        while state.searching and not state.first_cycle.wait(0.02):
            if clock.expired:
                return
        if self.ledger.best and (task := state.task(clock)) and fits(task):
            state.engine_ran = True
            self._work(task)
        else:
            state.learning = False

    def _work(self, task: Task) -> None:
        self._refute(task)

    def _refute(self, task: Task, attempt: int = 0, patience: float = math.inf) -> "Solver | None":
        """Prove that no plan is under the task's cutoff, or under a better plan. None if time or `patience` ran out."""
        from ilp.learning.solver import Solver

        solver, problem = Solver(task, (self.state.settings.seed, attempt)), task.problem
        solver.prepare()
        if not self._loaded:
            self._loaded = True
            self.turn.begin()
        while self.turn.wait() and not self.ledger.closed and solver.conflicts < patience:
            cutoff = int(min(task.below or math.inf, self.ledger.best or math.inf))
            if plan := solver.advance(cutoff):
                order = sorted(range(len(plan)), key=lambda demand: plan[demand].start)
                lowered = variants.first_fit([block.option for block in plan], order, problem.link_count)
                self.ledger.offer(lowered, "the clause-learning solver")
            elif solver.bound:
                self.prove(cutoff)
                return solver
        return None


class LearningLadder(LearningProof):
    """Work grows exponentially with the cutoff, so steps are sized for each rung to take a few times the last."""

    hope = 1
    _step, _began = 0.0, 0.0  # of the current rung

    def gain(self) -> float:
        """A rung shows nothing until it is done, so its step counts in advance, for less the longer it takes."""
        slowdown = self.turn.spent / max(self._began, self.setting_up)
        return self._step / math.log2(max(slowdown, _SLOWDOWN))

    def pace(self) -> float:
        self.state.ladder_pace = pace = Stage.pace(self)
        return pace

    def _work(self, task: Task) -> None:
        turn, ledger, problem = self.turn, self.ledger, task.problem
        first = reached = sum(problem.least_loads) if problem.objective == "capacity" else int(ledger.floor)
        step, before = math.inf, 0
        while ledger.best and not ledger.closed:
            step = min(step, (ledger.best - first) / _FEWEST_STEPS)
            self._step, self._began = max(1, round(step)), turn.spent
            reached = min(reached + max(1, round(step)), ledger.best)
            rung = Task(problem.below(reached), reached)
            if not all(rung.problem.options):
                self.prove(reached)
                continue
            if reached == ledger.best:
                self._try_afresh(rung)
                return
            if not (solver := self._refute(rung)):
                return
            # Near the end, a short step that is finished is worth more than a long one that is not.
            room = turn.clock.remaining() / 3 / max(turn.spent - self._began, 1e-3)
            slowdown = (solver.conflicts + _FEW_CONFLICTS) / (before + _FEW_CONFLICTS)
            wanted = math.log(min(_SLOWDOWN, max(room, 1.2)))
            step, before = step * min(1.5, wanted / math.log(max(slowdown, 1.1))), solver.conflicts

    def _try_afresh(self, rung: Task) -> None:
        """The other stage is on this rung already. New solvers find a last plan sooner than an old one."""
        for attempt in itertools.count(1):
            # Every other try is short, every fourth twice as long, and so on: each length gets the same time.
            self._refute(rung, attempt, _SHORTEST_TRY * (attempt & -attempt))
            if self.ledger.closed or not self.turn.wait():
                return
