"""The routing LP: a bound on the highest slot, or a proof that the links cannot hold the demands."""

import math
from functools import partial

from instances.model import all_routes
from instances.model.features import COMPILED_AWAY
from instances.model.problem import UNLIMITED
from planner.gap.stage import Role, Stage
from planner.gap.support import Support


class RoutingLP(Stage):
    name = "routing LP"
    supports = Support(["capacity", "max-slot"], COMPILED_AWAY)
    job = "the LP over routes"
    role = Role.PRICES

    def applies(self) -> bool:
        self._by_top = self.state.settings.objective == "max-slot"
        self._crowded = self.ledger.best is None and min(self.state.pool.compiler.limits) < UNLIMITED
        return self._by_top or self._crowded

    def pace(self) -> float:
        """It shows nothing until it is done, and then tends to close most of the gap."""
        return self.gap

    def run(self) -> None:
        if self._crowded and (prices := self._prices(overflow=True)):
            self._use(prices)
        if self._by_top and (prices := self._prices(overflow=False)):
            self._use(prices)

    def _prices(self, overflow: bool) -> list[int] | None:
        from ilp.bounds import routing

        pool = self.state.pool
        if pool.is_open:
            solve = partial(routing.flow_prices, pool.compiler.routes.links, pool.compiler.limits, pool.flows, overflow)
        else:
            solve = partial(routing.pool_prices, pool.problem, overflow)
        found = list(self.in_own_worker(lambda clock, _: solve(clock)))
        return found[-1] if found else None

    def _use(self, prices: list[int]) -> None:
        from ilp.bounds import routing

        pool = self.state.pool
        if pool.is_open:
            cost = all_routes.cheapest_options(pool.compiler, prices, 0)[0]
        else:
            cost = routing.least_cost(pool.problem, prices)
        value = routing.top_slot_needed(prices, cost, pool.compiler.limits)
        if self._by_top or value == math.inf:
            self.prove(value)
        self.ledger.link_prices.append(prices)
