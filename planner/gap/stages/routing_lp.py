"""The routing LP: a bound on the highest slot, or a proof that the links cannot hold the demands."""

import math
from functools import partial

from instances.model import all_routes
from instances.model.problem import UNLIMITED
from planner.gap.stage import Stage


class RoutingLP(Stage):
    name = "routing LP"

    def applies(self) -> bool:
        self._by_top = self.state.settings.objective == "max-slot"
        self._crowded = self.ledger.best is None and min(self.state.pool.compiler.limits) < UNLIMITED
        return self.state.is_plain and (self._by_top or self._crowded)

    def pace(self) -> float:
        """It shows nothing until it is done, and then tends to close most of the gap."""
        return (self.ledger.best or self.ledger.floor + 1) - self.ledger.floor

    def run(self) -> None:
        for overflow in [True] * self._crowded + [False] * self._by_top:
            if prices := self._prices(overflow):
                self._use(prices)

    def _prices(self, overflow: bool) -> list[int] | None:
        from ilp.bounds import routing

        pool = self.state.pool
        if pool.is_open:
            solve = partial(routing.flow_prices, pool.compiler.routes.links, pool.compiler.limits, pool.flows, overflow)
        else:
            solve = partial(routing.pool_prices, pool.problem, overflow)
        return next(iter(list(self.in_own_worker(lambda clock, _: solve(clock)))), None)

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
        self.state.prices = prices
        if pool.is_open and self.state.searching and not (self.state.is_rerouted or self.ledger.closed):
            pool.add_cheap_routes(prices)
