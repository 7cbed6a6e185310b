"""The exact engine on the whole problem: is there any plan below the best?"""

import math

from ilp import engines
from ilp.task import Answer, Task
from planner.gap.allotment import Claim
from planner.gap.stage import Role, Strength
from planner.gap.stages.engine import EngineStage
from planner.workers import pool

_LEAST_HOPE = 0.025
_HEAD_START = 2.0  # seconds for our own solver, which ends most small proofs before an engine has loaded


class WholeModel(EngineStage):
    name = "solver"
    role = Role.PROOF
    strength = Strength.EXACT
    setting_up = 0.05
    hope = 32  # a proof comes all at once, so that standing still says less here than elsewhere

    def applies(self) -> bool:
        self.least_cores = self.most_cores = max(1, self.state.settings.cores // 2)
        self._own_best = math.inf
        if not self.state.pool.is_open:  # so that a model too large is noted even if its turn never comes
            self.state.can_model(Task(self.state.pool.problem.below(self.ledger.best)))
        return True

    def warm_up(self) -> None:
        """Have a worker import the engine while the search loads."""
        engine = self.state.engine
        if self.state.settings.cores > 1 and self.ledger.best:
            pool.warm_up(engine, engines.ENGINES[engine.partition(":")[0]].module)

    def claim(self) -> Claim:
        """For capacity, the less of the gap that other bounds have been able to close, the less likely a proof is."""
        best, floor = self.ledger.best, self.ledger.floor
        closed = 0.5  # for other objectives, the first bound is often the last
        if self.ledger.objective == "capacity" and best and floor < best:
            closed = (floor - self.first_floor) / (best - self.first_floor)
        return super().claim()._replace(hope=self.hope * max(_LEAST_HOPE, closed**3))

    def claim_in_reserve(self) -> Claim:
        """Our own solver is far quicker on capacity, but does not see cliques of demands that span several links."""
        claim = self.claim()
        if self.turn.clock.elapsed() < _HEAD_START:
            return claim._replace(most=0)
        return claim._replace(hope=1) if self.ledger.objective == "capacity" else claim

    def work(self) -> None:
        while self.turn.wait() and (task := self.state.task(self.turn.clock)) and self.state.can_model(task):
            self.ledger.exact_attempts.add(self.name)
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
