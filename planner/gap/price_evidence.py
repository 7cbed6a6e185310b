"""Finds the prices behind a run's bounds again, for its certificate. A run keeps few of them."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from ilp.bounds import routing
from instances.clock import Clock
from instances.errors import InternalError
from instances.model import all_routes
from instances.model.objectives import OBJECTIVES
from instances.model.problem import UNLIMITED
from planner.certificates.refuting import NoProof
from planner.certificates.verifier.prices import by_prices
from planner.certificates.writing import Certificate, Json
from planner.gap.state import RunState
from planner.results.records import Bound
from planner.workers import pool as workers


def evidence_for(state: RunState, bound: Bound, certificate: Certificate) -> Json:
    """Raises `NoProof` if an LP, solved again, falls short of what it gave in the run."""
    if bound.name not in _CANDIDATES:  # the verifier counts it by itself
        return {}
    question, was_tried = certificate.question(bound.value), False
    for evidence in _CANDIDATES[bound.name](state, bound):
        was_tried = True
        if question.fails_without_demands() or by_prices(question, evidence):
            return evidence
    if was_tried:
        raise InternalError(f"the verifier rejects the prices of the {bound.name} bound. Please report this bug.")
    raise NoProof("its prices were not found again")


def _tally_alone(state: RunState, bound: Bound) -> Iterator[Json]:
    """Only what a demand adds to the objective has a price, and slots are free."""
    free = [0] * len(state.pool.compiler.limits)
    yield {"prices": free if bound.value is None else [*free, 1]}


def _pooled(state: RunState, bound: Bound) -> Iterator[Json]:
    from ilp.bounds.pooled import SCALE, Pooled

    pool, ledger = state.pool, state.ledger
    listed = pool.complete(ledger.best, Clock())
    problem = listed or pool.problem
    if listed:
        lp = Pooled(problem, Clock())
    else:
        least_costs = all_routes.least_costs(pool.compiler, ledger.objective)
        lp = Pooled(problem, Clock(), partial(all_routes.least_prices, pool.compiler), least_costs)
    cost = None if bound.value is None else OBJECTIVES[ledger.objective].scale(ledger.instance).cost(bound.value)
    evidence: Json = {"listed": bool(listed)}
    of_tally = []
    if cost is None:
        is_proven = lp.overflows() or (problem.sums_options and lp.least_cost() == math.inf)
    elif problem.sums_options:
        is_proven, of_tally = lp.least_cost() >= cost, [SCALE]
    elif problem.objective == "capacity":
        is_proven, evidence["weight"] = lp.least_capacity() >= cost, SCALE
    else:
        is_proven = lp.overflows(cost - 1)
    # The LP prices only the first of some identical lanes.
    count = len(ledger.instance.network.links)
    firsts = [(lane - 1) * count + link for lane in problem.lanes for link in range(count)]
    sizes = sorted({size for _, size in lp.prices} - {1})
    pieces = [[link, size, lp.prices.get((first, size))] for link, first in enumerate(firsts) for size in sizes]
    if priced := [piece for piece in pieces if piece[-1]]:
        evidence["pieces"] = priced
    if is_proven:
        yield {"prices": [lp.prices.get((first, 1), 0) for first in firsts] + of_tally, **evidence}


def _cuts(state: RunState, bound: Bound) -> Iterator[Json]:
    pool = state.pool
    instance = pool.compiler.instance
    position = instance.network.position
    links = [(position[link.source], position[link.target]) for link in instance.network.links]
    traffic, arcs = np.zeros((2, len(position), len(position)))
    for source, target, slots in pool.flows:
        traffic[source, target] += slots
    arcs[tuple(zip(*links, strict=True))] = 1
    if instance.bidirectional:
        traffic = traffic + traffic.T
    for inside in routing._tight_sets(traffic, arcs, Clock()):
        yield {"prices": [int(inside[source] and not inside[target]) for source, target in links] * len(instance.lanes)}


def _duals(state: RunState, bound: Bound) -> Iterator[Json]:
    pool, limits = state.pool, state.pool.compiler.limits
    for known in reversed(state.ledger.link_prices):
        yield {"prices": known}
    for overflow in (True, False) if min(limits) < UNLIMITED else (False,):
        if pool.is_open:
            arguments: Any = routing.flow_prices, pool.compiler.routes.links, limits, pool.flows
        else:
            arguments = routing.pool_prices, pool.problem
        if prices := workers.call("relaxations", *arguments, overflow, Clock()):
            yield {"prices": prices}


_CANDIDATES = {
    "offered": _tally_alone,
    "cheapest options": _tally_alone,
    "pooled LP": _pooled,
    "cut": _cuts,
    "routing LP": _duals,
}
