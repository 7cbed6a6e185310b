"""The bounds that are counted before any stage starts. docs/bounds.md proves them."""

import math
from collections.abc import Callable
from typing import NamedTuple

from instances.clock import Clock
from instances.model import all_routes
from instances.model.problem import LEFT_OUT, UNLIMITED
from planner.gap.ledger import Ledger
from planner.gap.pools import Pool
from planner.gap.support import ANY_CHANNELS, SUMS, Support

REACH_AND_WIDTH = "reach and width"


class QuickBound(NamedTuple):
    name: str
    supports: Support
    compute: Callable[[Pool, Ledger, Clock], float]  # as a cost: infinite if there is no plan, and 0 if it says nothing


def prove_quickly(pool: Pool, ledger: Ledger, clock: Clock) -> None:
    for name, supports, compute in QUICK_BOUNDS:
        if ledger.floor < math.inf and supports.covers(ledger.objective, ledger.instance):
            started = clock.elapsed()
            cost = compute(pool, ledger, clock)
            ledger.prove(name, cost, clock.elapsed() - started)


def _without_option(pool: Pool) -> list[int]:
    """The demands that no route in scope can serve."""
    if pool.is_open:
        return [demand for demand, width in enumerate(pool.compiler.narrowest) if width is None]
    return [demand for demand, options in enumerate(pool.problem.options) if options in ((), (LEFT_OUT,))]


def _offered(pool: Pool, ledger: Ledger, clock: Clock) -> float:
    worth = pool.compiler.problem(ledger.objective).worth
    return 1 + sum(worth[demand] for demand in _without_option(pool))


def _reach_and_width(pool: Pool, ledger: Ledger, clock: Clock) -> float:
    return math.inf if _without_option(pool) else 0


def _load(pool: Pool, ledger: Ledger, clock: Clock) -> float:
    links = pool.compiler.problem(ledger.objective)  # without any demand
    least_loads = all_routes.least_loads(pool.compiler) if pool.is_open else pool.problem.least_loads
    load = sum(least_loads) + sum(links.reserved_loads)
    if ledger.objective == "capacity":
        return max(load, sum(links.floors))
    mean_load = -(-load // links.link_count)
    # On each hop, the channels of a demand share out its slots over this many lanes at most.
    spread = min(ledger.instance.channels, len(ledger.instance.lanes))
    widest = max(-(-slots // spread) for _, _, slots in pool.flows)
    # Reserved slots have no guard band that could be dropped.
    reserved = max(links.floors) + ledger.instance.dropped_guard if any(links.floors) else 0
    return max(mean_load, widest, reserved)


def _cheapest_options(pool: Pool, ledger: Ledger, clock: Clock) -> float:
    if pool.is_open:
        return 1 + sum(all_routes.least_costs(pool.compiler, ledger.objective))
    return 1 + sum(map(min, pool.problem.costs))


def _cut(pool: Pool, ledger: Ledger, clock: Clock) -> float:
    """It bounds the highest slot. For any other objective it can only show that there is no plan."""
    if ledger.objective == "max-slot":
        return _highest_slot_by_cuts(pool, clock)
    may_have_no_plan = ledger.best is None and min(pool.compiler.limits) < UNLIMITED
    if may_have_no_plan and _highest_slot_by_cuts(pool, clock) == math.inf:
        return math.inf
    return 0


def _highest_slot_by_cuts(pool: Pool, clock: Clock) -> float:
    from ilp.bounds.routing import cut_bound

    instance, flows = pool.compiler.instance, pool.flows
    if instance.is_protected:  # both routes cross every cut
        flows = flows + flows
    if instance.bidirectional:
        flows = flows + [(target, source, slots) for source, target, slots in flows]
    position = instance.network.position
    links = [(position[link.source], position[link.target]) for link in instance.network.links]
    return cut_bound(len(position), links * len(instance.lanes), pool.compiler.limits, flows, clock.part(0.3))


QUICK_BOUNDS = (
    QuickBound("offered", Support(["throughput"], ANY_CHANNELS), _offered),
    QuickBound(REACH_AND_WIDTH, Support(["capacity", "max-slot", *SUMS], ANY_CHANNELS), _reach_and_width),
    QuickBound("load", Support(["capacity", "max-slot"], ANY_CHANNELS), _load),
    QuickBound("cheapest options", Support(SUMS, ANY_CHANNELS), _cheapest_options),
    QuickBound("cut", Support(["capacity", "max-slot", *SUMS], ANY_CHANNELS), _cut),
)
