"""What the stages that ask an exact engine have in common."""

import math
from abc import abstractmethod
from collections.abc import Callable
from contextlib import suppress

from heuristics import variants
from ilp import engines
from ilp.task import Answer, Report, Task
from instances.clock import Clock
from instances.errors import InternalError
from instances.model.problem import LEFT_OUT, Block, Problem
from planner.gap.stage import Stage
from planner.workers import pool


class _SolverFailed(Exception):
    """What it reported before still holds."""


class EngineStage(Stage):
    uses_engine = True
    _loaded = False

    @abstractmethod
    def work(self) -> None: ...

    def run(self) -> None:
        try:
            self.work()
        except _SolverFailed as failure:
            self.ledger.tell(f"Solver failure: {failure}")

    def warm_up(self) -> None:
        """Have a worker import the engine while the search loads."""
        name = self.state.engine.partition(":")[0]
        pool.warm_up(self.state.engine, engines.ENGINES[name].module)

    def ask(self, task: Task, enough: Callable[[], bool] = lambda: False) -> Answer:
        """The engine's last answer. Its plans and bounds go into the ledger as they come."""
        engine, jobs, answer = self.state.engine, self.most_cores, Answer(0, None)

        def work(clock: Clock, report: Report) -> Answer:
            with suppress(ImportError):  # `solve` says what is missing
                engines.ENGINES[engine.partition(":")[0]].load()
            report(Answer(0, None))
            return engines.solve(engine, task, clock, jobs, report)

        self.turn.loading = not self._loaded
        try:
            for answer in self.in_worker(engine, work, enough):
                if not self._loaded:
                    self._loaded = True
                    self.turn.begin()
                self._take(task, answer)
        except InternalError:
            raise
        except Exception as error:
            raise _SolverFailed(" ".join(str(error).split()) or type(error).__name__) from error
        return answer

    def _take(self, task: Task, answer: Answer) -> None:
        if answer.note:
            self.ledger.tell(answer.note)
        if answer.choice:
            self._complete_and_offer(answer, task.problem)
        # The engine saw only plans under the cutoff, so the others are bounded by the cutoff itself.
        if answer.bound:
            self.prove(min(answer.bound, task.below or math.inf), answer.engine)
        self.state.engine_ran |= self.ledger.closed and self.ledger.proof == answer.engine

    def _complete_and_offer(self, answer: Answer, problem: Problem) -> None:
        """Only the solver's routes and order are used, so its tolerances cannot put a block a slot off."""
        choice = answer.choice or []
        keys = [(start is None, -option.load if start is None else start) for option, start in choice]
        order = sorted(range(len(choice)), key=keys.__getitem__)
        placement = variants.first_fit([option for option, _ in choice], order, problem.link_count, problem.taken)
        if problem.objective == "throughput":
            placement = [
                block if block.end <= problem.ceiling(block.option) else Block(LEFT_OUT, 0) for block in placement
            ]
        fits = all(block.end <= problem.ceiling(block.option) for block in placement)
        if fits and problem.value(placement) < (self.ledger.best or math.inf):
            self.state.engine_ran = True
            self.ledger.offer(placement, str(answer.engine))
