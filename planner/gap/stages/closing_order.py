"""The closing-order bound."""

from instances.model.features import Feature
from planner.gap.stage import Stage
from planner.gap.support import ONE_CHANNEL, Support


class ClosingOrder(Stage):
    name = "closing order"
    # Leaving out reserved slots only lowers it. Lanes multiply its work, and it learns nothing from them.
    supports = Support(["capacity"], ONE_CHANNEL - {Feature.LANES})
    setting_up = 0.3

    def run(self) -> None:
        from ilp.bounds.closing_order import Tree, is_affordable
        from planner.certificates.growth import KeptTree

        problem = self.state.complete(self.turn.clock)
        if problem and all(problem.options) and is_affordable(problem):
            kept = self.ledger.evidence[self.name] = KeptTree(problem) if self.state.settings.certificate else None
            tree = kept.tree if kept else Tree(problem)
            tree.lp.prepare()
            self.turn.begin()
            for bound in (kept or tree).grow():
                self.prove(bound)
                if not self.turn.wait():
                    return
