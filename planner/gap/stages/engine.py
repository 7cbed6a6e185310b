"""What the stages that ask an exact engine have in common."""

import math
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress

from ilp import engines
from ilp.task import Answer, Choice, Report, Task
from instances.clock import Clock
from instances.errors import InternalError
from planner.gap.lowering import lowered
from planner.gap.stage import Solver, Stage
from planner.gap.support import EVERYTHING
from planner.workers import pool


class _SolverFailed(Exception):
    """What it reported before still holds."""


class EngineStage(Stage):
    supports = EVERYTHING
    solver = Solver.ENGINE

    @abstractmethod
    def work(self) -> None: ...

    def run(self) -> None:
        try:
            self.work()
        except _SolverFailed as failure:
            self.ledger.tell(f"Solver failure: {failure}")

    def ask(self, task: Task, enough: Callable[[], bool] = lambda: False, after_crash: bool = False) -> Answer:
        """The engine's last answer. Its plans and bounds go into the ledger as they come."""
        engine, jobs, answer = self.state.engine, self.most_cores, Answer(0, None)

        def work(clock: Clock, report: Report) -> Answer:
            with suppress(ImportError):  # `solve` says what is missing
                engines.ENGINES[engine.partition(":")[0]].load()
            report(Answer(0, None))
            return engines.solve(engine, task, clock, jobs, report, after_crash)

        self.turn.loading = not self.turn.has_begun
        try:
            for answer in self.in_worker(engine, work, enough):
                self.turn.begin()
                self._take(task, answer)
        except InternalError:
            raise
        except Exception as error:
            if isinstance(error, pool.Crashed) and engines.has_second_try(engine) and not after_crash:
                return self.ask(task, enough, after_crash=True)
            raise _SolverFailed(" ".join(str(error).split()) or type(error).__name__) from error
        return answer

    def _take(self, task: Task, answer: Answer) -> None:
        if answer.note:
            self.ledger.tell(answer.note)
        if answer.choice:
            self._offer(task, answer.choice, str(answer.engine))
        # The engine saw only plans under the cutoff, so the others are bounded by the cutoff itself.
        if answer.bound:
            self.prove(min(answer.bound, task.below or math.inf), answer.engine)
        if self.ledger.closed and self.ledger.proof == answer.engine:
            self.ledger.exact_attempts.add(self.name)

    def _offer(self, task: Task, choice: Choice, engine: str) -> None:
        placement = lowered(task.problem, choice)
        if placement and task.problem.value(placement) < (self.ledger.best or math.inf):
            self.ledger.exact_attempts.add(self.name)
            self.ledger.offer(placement, engine)
