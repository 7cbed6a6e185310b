"""Our clause-learning solver, in two stages: one raises the bound step by step, and one goes straight for the proof."""

import itertools
import math
from typing import TYPE_CHECKING

from ilp.bounds.cutoffs import SLOWDOWN, RisingCutoffs
from ilp.task import Task
from instances.errors import InternalError
from instances.model.features import Feature
from planner.gap.lowering import lowered
from planner.gap.stage import Role, Solver, Stage, Strength
from planner.gap.support import ONE_CHANNEL, Support

if TYPE_CHECKING:
    from ilp.learning.model import Model

_FEWEST_STEPS = 16  # from the load bound to the best plan
_FEW_CONFLICTS = 300  # below this, a refutation says little about how fast the work grows
_HOPEFUL_DEMANDS = 100  # with more, it seldom gives the best bound
_SHORTEST_TRY = 4000  # conflicts


def _model_of(task: Task) -> "Model":
    from ilp.learning.model import Model

    return Model(task)


class LearningProof(Stage):
    """Is there any plan below the best? A better plan only lowers the cutoff, so no work is lost."""

    name = "clause learning"
    supports = Support(["capacity", "max-slot"], ONE_CHANNEL - {Feature.RESERVED_SLOTS})
    role = Role.PROOF
    solver = Solver.OURS
    strength = Strength.EXACT
    needs_good_plan = True
    setting_up = 0.05
    hope = 2

    def applies(self) -> bool:
        if self.state.settings.solver != "auto" or self.state.is_rerouted:  # a user who names a solver wants its proof
            return False
        from ilp.learning.model import suits

        return suits(self.state.pool.problem)

    def is_worth_compiling(self) -> bool:
        settings = self.state.settings
        return len(self.ledger.instance.demands) <= _HOPEFUL_DEMANDS or settings.every_bound

    def run(self) -> None:
        from ilp.learning.model import fits

        if self.ledger.best and (task := self.state.task(self.turn.clock)) and fits(task):
            self.ledger.exact_attempts.add(self.name)
            self._work(task)

    def _work(self, task: Task) -> None:
        self._refute(_model_of(task))

    def _refute(self, model: "Model", attempt: int = 0, patience: float = math.inf) -> int | None:
        """Prove that no plan is under the model's cutoff, or under a better plan.

        Returns the conflicts that this took; None if time or `patience` ran out.
        """
        from ilp.learning import solver as learning

        solver, task = learning.Solver(model, (self.state.settings.seed, attempt)), model.task
        solver.prepare()
        self.turn.begin()
        while self.turn.wait() and not self.ledger.closed and solver.conflicts < patience:
            cutoff = int(min(task.below or math.inf, self.ledger.best or math.inf))
            if plan := solver.advance(cutoff):
                placement = lowered(task.problem, [(block.option, (block.start,)) for block in plan])
                if placement is None:
                    raise InternalError("clause learning passed a link's limit. This is a bug: please report it.")
                self.ledger.offer(placement, "the clause-learning solver")
            elif solver.bound:
                self.prove(cutoff)
                return solver.conflicts
        return None


class LearningBound(LearningProof):
    """Refutes rising cutoffs, so that a run that ends before the proof still has a bound."""

    role = Role.RISING_BOUND
    hope = 1
    _step, _began = 0, 0.0  # of the current cutoff

    def gain(self) -> float:
        """A cutoff shows nothing until it is refuted, so its step counts in advance, for less the longer it takes."""
        slowdown = self.turn.spent / max(self._began, self.setting_up)
        return self._step / math.log2(max(slowdown, SLOWDOWN))

    def _work(self, task: Task) -> None:
        turn, ledger, problem = self.turn, self.ledger, task.problem
        cutoff = sum(problem.least_loads) if problem.objective == "capacity" else int(ledger.floor)
        cutoffs = RisingCutoffs(cutoff, _FEWEST_STEPS, _FEW_CONFLICTS)
        while ledger.best and not ledger.closed:
            cutoff = cutoffs.after(cutoff, ledger.best)
            self._step, self._began = cutoffs.step, turn.spent
            question = Task(problem.below(cutoff), cutoff)
            if not all(question.problem.options):
                self.prove(cutoff)
                continue
            if cutoff == ledger.best:
                self._try_afresh(_model_of(question))
                return
            conflicts = self._refute(_model_of(question))
            if conflicts is None:
                return
            cutoffs.refuted(conflicts, turn.spent - self._began, turn.clock.remaining())

    def _try_afresh(self, model: "Model") -> None:
        """This is the direct proof's question already. New solvers find a last plan sooner than an old one."""
        for attempt in itertools.count(1):
            # Every other try is short, every fourth twice as long, and so on: each length gets the same time.
            length = attempt & -attempt
            self._refute(model, attempt, _SHORTEST_TRY * length)
            if self.ledger.closed or not self.turn.wait():
                return
