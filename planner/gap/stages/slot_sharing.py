"""The slot-sharing bound."""

from collections.abc import Callable

from instances.clock import Clock
from planner.gap.stage import Stage
from planner.gap.support import ONE_CHANNEL, Support


class SlotSharing(Stage):
    name = "slot sharing"
    supports = Support(["max-slot"], ONE_CHANNEL)
    setting_up = 0.3
    hope = 4  # its prices improve for many rounds before the bound shows it

    def applies(self) -> bool:
        # A pair of routes takes so many links that few share a slot: the bound is then strong, and quick to find.
        return self.ledger.instance.is_protected

    def pace(self) -> float:
        """It ends by itself, and tends to close most of the gap."""
        return self.gap / 2

    def run(self) -> None:
        from ilp.bounds.sharing import Sharing

        problem = self.state.complete(self.turn.clock)
        if problem and all(problem.options) and (sharing := Sharing(problem)).is_affordable:
            sharing.prepare()  # so that the worker finds it compiled

            def work(clock: Clock, report: Callable[[int], None]) -> int:
                bound = 0
                for bound in sharing.bounds(clock):
                    report(bound)
                return bound

            for value in self.in_own_worker(work):
                self.prove(value)
