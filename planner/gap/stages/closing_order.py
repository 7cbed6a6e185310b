"""The closing-order bound."""

from typing import TYPE_CHECKING

from instances.first_use import side_by_side
from instances.model.bundles import bundled, on_same_links
from instances.model.features import Feature
from planner.gap.allotment import DOUBLINGS
from planner.gap.stage import Stage
from planner.gap.support import ONE_CHANNEL, Support

if TYPE_CHECKING:
    from ilp.bounds.closing_lp import ClosingLP

# A tree this small may get to the end, for which it must branch on the route of each demand by itself.
_FEW_CELLS = 50_000


class ClosingOrder(Stage):
    name = "closing order"
    # Leaving out reserved slots only lowers it. Lanes multiply its work, and it learns nothing from them.
    supports = Support(["capacity"], ONE_CHANNEL - {Feature.LANES})
    setting_up = 0.3

    def gain(self) -> float:
        """Its first prices climb steeply to about the load bound, which says nothing about what comes after."""
        history, spent = self.turn.history, self.turn.spent
        if history.latest is not None and history.at(spent / 2**DOUBLINGS) < self.first_floor:
            return min(super().gain(), history.pace(spent, over=0.5))
        return super().gain()

    def run(self) -> None:
        from ilp.bounds.closing_order import Tree, is_affordable
        from planner.certificates.growth import KeptTree

        if self.state.settings.certificate:  # the verifier wants prices for each demand, and a list of the routes
            problem = self.state.complete(self.turn.clock)
            if not (problem and all(problem.options) and is_affordable(problem)):
                return
            kept = self.ledger.evidence[self.name] = KeptTree(problem)
            lp, growth = kept.tree.lp, kept.grow()
        elif found := self._relaxation():
            lp, growth = found, Tree(found).grow()
        else:
            return
        with side_by_side():
            lp.prepare()
        self.turn.begin()
        for bound in growth:
            self.prove(bound, has_evidence=lp.has_evidence)
            if not self.turn.wait():
                return

    def _relaxation(self) -> "ClosingLP | None":
        from ilp.bounds.closing_bundles import BundledLP
        from ilp.bounds.closing_lp import ClosingLP
        from ilp.bounds.closing_order import cells_of, is_affordable
        from ilp.bounds.closing_routes import AllRoutesLP, KnownRoutes

        pool = self.state.pool
        can_price = pool.is_open and not self.ledger.instance.is_protected
        problem = None
        if not can_price or cells_of(pool.problem) <= _FEW_CELLS:
            problem = self.state.complete(self.turn.clock)
        if problem and not all(problem.options):
            return None
        if problem and cells_of(problem) <= _FEW_CELLS:
            return ClosingLP(problem)
        if can_price and all(pool.compiler.narrowest):
            routes = KnownRoutes(pool.compiler)
            return AllRoutesLP(routes) if routes.is_affordable else None
        if problem is None:
            return None
        bundles = on_same_links(problem)
        if not is_affordable(bundled(problem, [bundle[:1] for bundle in bundles])):
            return None
        return ClosingLP(problem) if len(bundles) == len(problem.options) else BundledLP.of(problem, bundles)
