"""The wide-core bound: the exact engine on ever more of the demands."""

from ilp import engines
from ilp.bounds.core import Ladder
from planner.gap.allotment import Claim
from planner.gap.stages.engine import EngineStage


class WideCore(EngineStage):
    name = "wide core"
    setting_up = 0.3

    def applies(self) -> bool:
        self.least_cores = self.most_cores = max(1, self.state.settings.cores // 4)
        return True

    def pace(self) -> float:
        self.state.engine_pace = pace = super().pace()
        return pace

    def claim(self) -> Claim:
        """For capacity, the ladder of our own solver does the same work sooner."""
        state = self.state
        outdone = state.learning and state.settings.objective == "capacity" and not state.bounds_first
        return super().claim()._replace(most=0) if outdone else super().claim()

    def work(self) -> None:
        ladder, turn = Ladder(), self.turn
        turn.reached(self.ledger.floor)
        while turn.wait() and not self.ledger.closed and (task := self.state.task(turn.clock)):
            rung = ladder.rung(task, self.ledger.lower_bound or 0)
            if rung.below and not all(rung.problem.options):
                self.prove(rung.below)
                continue
            if not engines.can_model(self.state.engine, rung):
                return
            before, patience = turn.spent, ladder.patience
            answer = self.ask(rung, lambda: turn.spent > before + patience)  # noqa: B023
            if not ladder.learn(rung, answer, turn.spent - before):
                return
