"""The wide-core bound: the exact engine on ever more of the demands."""

from ilp import engines
from ilp.bounds.core import GrowingCore
from planner.gap.allotment import Claim
from planner.gap.stage import Role, Strength
from planner.gap.stages.engine import EngineStage


class WideCore(EngineStage):
    name = "wide core"
    role = Role.RISING_BOUND
    strength = Strength.RELAXED
    setting_up = 0.3

    def applies(self) -> bool:
        self.least_cores = self.most_cores = max(1, self.state.settings.cores // 4)
        return True

    def claim_in_reserve(self) -> Claim:
        """For capacity, our own solver does the same work sooner."""
        if self.ledger.objective == "capacity" and not self.state.settings.every_bound:
            return self.claim()._replace(most=0)
        return self.claim()

    def work(self) -> None:
        core, turn = None, self.turn
        turn.reached(self.ledger.floor)
        while turn.wait() and not self.ledger.closed and (task := self.state.task(turn.clock)):
            bound = self.ledger.lower_bound or 0
            core = core or GrowingCore(task.problem, bound)
            question = core.question(task, bound)
            if question.below and not all(question.problem.options):
                self.prove(question.below)
                continue
            if not engines.can_model(self.state.engine, question):
                return
            before, patience = turn.spent, core.patience
            answer = self.ask(question, lambda: turn.spent > before + patience)  # noqa: B023
            if not core.learn(question, answer, turn.spent - before, turn.clock.remaining()):
                return
