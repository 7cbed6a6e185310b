"""The exact engine on the whole problem: is there any plan below the best?"""

import math

from ilp.task import Answer, Task
from planner.gap.allotment import Claim, doublings
from planner.gap.stages.engine import EngineStage

_LEAST_HOPE = 0.025
_HEAD_START = 2.0  # seconds for our own solver, which ends most small proofs before an engine has loaded


class WholeModel(EngineStage):
    name = "solver"
    setting_up = 0.05
    hope = 32  # a proof comes all at once, so that standing still says less here than elsewhere

    def applies(self) -> bool:
        self.least_cores = self.most_cores = max(1, self.state.settings.cores // 2)
        self._own_best, self._first_floor = math.inf, self.ledger.floor
        if not self.state.pool.is_open:
            self.state.can_model(Task(self.state.pool.problem.below(self.ledger.best)))
        if self.state.settings.cores > 1 and self.state.ledger.best and not self.state.learning:
            self.warm_up()
        return True

    def pace(self) -> float:
        """It shows no progress of its own, but a proof is near where the engine is closing the gap on cores."""
        gap, pace = (self.ledger.best or math.inf) - self.ledger.floor, self.state.engine_pace
        in_reach = pace * doublings(self.turn.spent, self.turn.clock.remaining()) >= gap
        return max(super().pace(), pace if in_reach else 0)

    def claim(self) -> Claim:
        """The less of the gap that other bounds have been able to close, the less likely a proof is."""
        best, floor = self.ledger.best, self.ledger.floor
        by_sum = self.state.settings.objective == "capacity"  # elsewhere the first bound is often the last
        closed = (floor - self._first_floor) / (best - self._first_floor) if by_sum and best and floor < best else 0.5
        claim = super().claim()._replace(hope=self.hope * max(_LEAST_HOPE, closed**3))
        if not self.state.learning:
            return claim
        # Our own solver is far quicker on capacity, but does not see cliques of demands that span several links.
        waits = self.turn.clock.elapsed() < _HEAD_START
        return claim._replace(hope=1 if by_sum else claim.hope, most=0 if waits else claim.most)

    def work(self) -> None:
        while self.turn.wait() and (task := self.state.task(self.turn.clock)) and self.state.can_model(task):
            self.state.engine_ran = True
            if not self._is_overtaken_on(task):
                return

    def _is_overtaken_on(self, task: Task) -> bool:
        """Solve, unless another stage finds a plan that makes for a better cutoff."""
        self._own_best, before, overtaken = task.below or math.inf, self.turn.spent, False

        def enough() -> bool:
            nonlocal overtaken
            time_to_start_again = self.turn.spent - before < self.turn.clock.remaining()
            overtaken = (self.ledger.best or math.inf) < self._own_best and time_to_start_again
            return overtaken

        self.ask(task, enough)
        return overtaken

    def _take(self, task: Task, answer: Answer) -> None:
        before = self.ledger.best
        super()._take(task, answer)
        if self.ledger.best and self.ledger.best != before:
            self._own_best = self.ledger.best
