"""Certified gaps and proofs with transponders, regenerators, different-channel protection, GSNR and costs."""

from argparse import Namespace
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import planner
from benchmarks.cases import Rows, by_side, closing, instances
from benchmarks.sides import Side
from ilp.bounds.routing import least_cost, pool_prices, top_slot_needed
from instances.clock import Clock
from instances.model.compiler import Compiler
from instances.model.problem import Problem

NETWORKS = ("nsfnet", "topohub:sndlib/germany50")
TRAFFIC = {"rates": "100,200,400", "guard_band": 1}
TRANSPONDERS = {"transponders": "example", "channels": 4}
FEATURES: dict[str, dict[str, Any]] = {
    "channels": TRANSPONDERS,
    "regenerator": {"regenerators": 1},
    "different-channel": {"protection": "different-channel"},
    "GSNR": {"physical_layer": "gn"},
}
# Rates at which the cheapest mix of transponders is often not the narrowest.
PRICED = {**TRAFFIC, **TRANSPONDERS, "rates": "200,400,600,800", "regenerators": 1}
SUMS = ("transponders", "cost", "total-slots")


def highest_slot(sides: Sequence[Side], arguments: Namespace) -> Rows:
    for network, seed in instances(arguments, NETWORKS, [1]):
        for name, options in FEATURES.items():
            effort = {"objective": "max-slot", "seed": seed, "time_limit": arguments.seconds or 60}
            measured = by_side(sides, closing, network, count=500, **effort, **TRAFFIC, **options)
            yield {"network": network, "feature": name, "seed": seed, **measured}


def _slots_needed(problem: Problem) -> int:
    """By the routing LP."""
    prices = pool_prices(problem, False, Clock())
    assert prices
    return int(top_slot_needed(prices, least_cost(problem, prices), problem.limits))


def scarce_slots(network: str, objective: str, **options: Any) -> tuple[int, int]:
    """Halfway between what any options need and what the cheapest need, and what the cheapest need."""
    problem = Compiler(planner.load(network, **options)).pool(objective)
    cheapest = tuple(
        tuple(option for option, cost in zip(own, costs, strict=True) if cost == min(costs))
        for own, costs in zip(problem.options, problem.costs, strict=True)
    )
    for_the_cheapest = _slots_needed(replace(problem, options=cheapest))
    return (_slots_needed(problem) + for_the_cheapest) // 2, for_the_cheapest


def costs(sides: Sequence[Side], arguments: Namespace) -> Rows:
    for network, seed in instances(arguments, NETWORKS, [1]):
        for objective in SUMS:
            options = {"count": 500, "seed": seed, **PRICED}
            slots, for_the_cheapest = scarce_slots(network, objective, **options)
            effort = {"objective": objective, "slots": slots, "time_limit": arguments.seconds or 60}
            row = {"network": network, "objective": objective, "seed": seed, "slots": slots}
            yield {
                **row,
                "the cheapest need": for_the_cheapest,
                **by_side(sides, closing, network, **effort, **options),
            }


def proofs(sides: Sequence[Side], arguments: Namespace) -> Rows:
    for network, seed in instances(arguments, NETWORKS, [1]):
        drawn = {"count": 12, "seed": seed}
        runs = [(name, goal, {**TRAFFIC, **own}) for name, own in FEATURES.items() for goal in ("max-slot", "capacity")]
        for objective in SUMS:
            # One slot more than the least that a plan needs, since at this size the LP says little about that.
            fewest = planner.solve(network, "ilp", objective="max-slot", **drawn, **PRICED).objective
            runs.append(("scarce slots", objective, {**PRICED, "slots": fewest + 1}))
        for name, objective, options in runs:
            effort = {"objective": objective, "time_limit": arguments.seconds or 30}
            measured = by_side(sides, closing, network, **effort, **drawn, **options)
            yield {"network": network, "feature": name, "objective": objective, "seed": seed, **measured}


SUBJECTS = {"channels": highest_slot, "costs": costs, "channel-proofs": proofs}
