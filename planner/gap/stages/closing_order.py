"""The closing-order bound."""

from planner.gap.stage import Stage


class ClosingOrder(Stage):
    name = "closing order"
    setting_up = 0.3

    def applies(self) -> bool:
        # Leaving out reserved slots only lowers it. Lanes multiply its work, and it learns nothing from them.
        return self.state.settings.objective == "capacity" and len(self.state.pool.compiler.lanes) == 1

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
