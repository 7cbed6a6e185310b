"""Finds the prices behind a run's bounds again, for its certificate. A run keeps few of them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ilp.bounds import routing
from instances.clock import Clock
from instances.errors import InternalError
from instances.model.problem import UNLIMITED
from planner.certificates.verifier.prices import by_prices
from planner.certificates.writing import Certificate, Json
from planner.gap.state import RunState
from planner.results.records import Bound
from planner.workers import pool as workers


def evidence_for(state: RunState, bound: Bound, certificate: Certificate) -> Json:
    if bound.name not in _CANDIDATES:  # the verifier counts it by itself
        return {}
    question = certificate.question(bound.value)
    for evidence in _CANDIDATES[bound.name](state, bound):
        if question.fails_without_demands() or by_prices(question, evidence):
            return evidence
    raise InternalError(f"the prices of the {bound.name} bound were not found again. This is a bug: please report it.")


def _offered(state: RunState, bound: Bound) -> Iterator[Json]:
    """Only leaving a demand out has a price."""
    yield {"prices": [0] * len(state.pool.compiler.limits) + [1]}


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


_CANDIDATES = {"offered": _offered, "cut": _cuts, "routing LP": _duals}
