"""The routing LP for reserved slots, protection, lanes and throughput."""

import math
from collections.abc import Callable
from functools import partial

from instances.clock import Clock
from instances.model import all_routes
from instances.model.compiler import Compiler
from instances.model.instance import Instance
from instances.model.problem import UNLIMITED, Problem
from planner.gap.stage import Stage
from planner.gap.support import ONE_CHANNEL, Support


class PooledLP(Stage):
    name = "pooled LP"
    supports = Support(["capacity", "max-slot", "throughput"], ONE_CHANNEL)
    job = "the LP over routes"

    def applies(self) -> bool:
        compiler = self.state.pool.compiler
        crowded = self.ledger.best is None and min(compiler.limits) < UNLIMITED
        gains = self.state.settings.objective != "capacity" or bool(compiler.taken)
        return crowded or gains

    def pace(self) -> float:
        """It is soon done, and tends to close most of the gap."""
        return self.gap

    def run(self) -> None:
        pool, ledger = self.state.pool, self.ledger
        listed = self.state.complete(self.turn.clock)
        problem, unlisted = listed or pool.problem, None if listed else pool.compiler.instance
        if any(option.links for options in problem.options for option in options):
            for value in self.in_own_worker(partial(_bounds, problem, unlisted, int(ledger.floor), ledger.best)):
                self.prove(value)


def _bounds(
    problem: Problem,
    unlisted: Instance | None,
    floor: int,
    best: int | None,
    clock: Clock,
    report: Callable[[float], None],
) -> float:
    """`unlisted` is the instance if the bounds must hold for routes that the problem lacks."""
    from ilp.bounds.pooled import Pooled

    lp = Pooled(problem, clock, partial(all_routes.least_prices, Compiler(unlisted)) if unlisted else None)
    if problem.objective == "throughput":
        return lp.least_cost()
    if best is None and lp.overflows():
        return math.inf
    if problem.objective == "capacity":
        return lp.least_capacity()
    stacked = max(problem.floors) + sum(max((option.slots for option in own), default=0) for own in problem.options)
    bound = 0
    # From just below the known bound, so that this one is listed even if it is no better.
    for bound in lp.top_slots(max(0, floor - 1), best or min(stacked, max(problem.limits))):
        report(bound)
    return bound
