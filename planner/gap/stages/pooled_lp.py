"""The LP over all options, for every feature and objective."""

import math
from collections.abc import Callable
from functools import partial

from instances.clock import Clock
from instances.model import all_routes
from instances.model.compiler import Compiler
from instances.model.instance import Instance
from instances.model.objectives import OBJECTIVES
from instances.model.problem import UNLIMITED, Problem
from planner.gap.stage import Stage
from planner.gap.support import EVERYTHING


class PooledLP(Stage):
    name = "pooled LP"
    supports = EVERYTHING
    job = "the LP over routes"

    def applies(self) -> bool:
        compiler = self.state.pool.compiler
        is_finite = min(compiler.limits) < UNLIMITED
        if OBJECTIVES[self.ledger.objective].sums_options:
            return is_finite  # or else every demand takes its cheapest option
        may_have_no_plan = self.ledger.best is None and is_finite
        return may_have_no_plan or self.ledger.objective == "max-slot" or bool(compiler.taken)

    def pace(self) -> float:
        """It is soon done, and tends to close most of the gap."""
        return self.gap

    def run(self) -> None:
        pool, ledger = self.state.pool, self.ledger
        listed = self.state.complete(self.turn.clock)
        problem, unlisted = listed or pool.problem, None if listed else pool.compiler.instance
        if any(option.channels for options in problem.options for option in options):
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

    if unlisted:
        compiler = Compiler(unlisted)
        least_costs = all_routes.least_costs(compiler, problem.objective)
        lp = Pooled(problem, clock, partial(all_routes.least_prices, compiler), least_costs)
    else:
        lp = Pooled(problem, clock)
    if best is None and OBJECTIVES[problem.objective].serves_all and lp.overflows():
        return math.inf
    if problem.sums_options:
        return lp.least_cost()
    if problem.objective == "capacity":
        return lp.least_capacity()
    bound = 0
    # From just below the known bound, so that this one is listed even if it is no better.
    for bound in lp.top_slots(max(0, floor - 1), best or min(problem.stacked_height, max(problem.limits))):
        report(bound)
    return bound
