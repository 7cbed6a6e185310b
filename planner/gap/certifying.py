"""Gathers the evidence for a run's best bound that rests on prices."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ilp.bounds import routing
from instances.clock import Clock
from instances.errors import InputError, InternalError
from instances.files.atomic import PathLike
from instances.model import all_routes
from instances.model.problem import UNLIMITED
from planner.certificates.trust import PRICED
from planner.certificates.writing import Certificate, positions
from planner.gap.pools import FixedRoutes, Pool
from planner.gap.stages.closing_order import ClosingOrder
from planner.gap.state import RunState
from planner.results.records import Bound
from planner.workers import pool as workers

_CATCHING_UP = 0.1  # of the time that a solver's proof has left over


def certify(state: RunState, clock: Clock, path: PathLike) -> None:
    ledger = state.ledger
    if ledger.status == "optimal" and ledger.trust != "verifiable" and ledger.objective == "capacity":
        _catch_up(state, clock.part(_CATCHING_UP))
    priced = (bound for bound in ledger.bounds if bound.name in PRICED)
    best = max(priced, key=lambda bound: (_height(bound), -PRICED.index(bound.name)))
    certificate = Certificate(ledger.instance, ledger.objective, _routes(state))
    if best.name == ClosingOrder.name and best.value:
        certificate.prove_by_tree(ledger.evidence[best.name], best.value, in_full=best.value == ledger.best)
    else:
        prices = _prices(state, best) if best.name in ("cut", "routing LP") else None
        certificate.prove(best.name, best.value, prices)
    try:
        certificate.save(path)
    except InputError as error:  # the run's result must not be lost with it
        ledger.tell(f"The certificate was not written: {error}")
        return
    proven = certificate.document["lower_bound"]
    lines = [f"Certificate {path}: the {best.name} bound proves {proven or 'that there is no plan'}."]
    if proven != best.value:
        lines.append(f"The tree for {best.value} was cut to keep the file small.")
    if best.value != ledger.lower_bound:
        more = ledger.lower_bound or "that there is no plan"
        lines.append(f"The stronger result, {more}, rests on {ledger.proof} and has no certificate.")
    ledger.tell(" ".join(lines))


def _height(bound: Bound) -> float:
    return math.inf if bound.value is None else bound.value


def _catch_up(state: RunState, clock: Clock) -> None:
    """A solver's proof ends the run, often before the tree has grown at all."""
    from ilp.bounds.closing_order import is_affordable
    from planner.certificates.growth import KeptTree

    ledger, name = state.ledger, ClosingOrder.name
    if not ledger.evidence.get(name):
        problem = state.complete(clock)
        if clock.expired or not (problem and all(problem.options) and is_affordable(problem)):
            return
        ledger.evidence[name] = KeptTree(problem)
    ledger.evidence[name].tree.lp.prepare()
    for bound in ledger.evidence[name].grow():
        ledger.prove(name, bound, clock.elapsed())
        if bound >= ledger.floor or clock.expired:
            return


def _routes(state: RunState) -> dict[str, Any]:
    pool, instance = state.pool, state.ledger.instance
    if isinstance(pool, FixedRoutes):
        return {"scope": "fixed", "added": positions(instance, pool.problem.options)}
    if pool.is_open:
        return {"scope": "all"}
    pairs = zip(pool.problem.options, Pool(pool.compiler, state.settings).problem.options, strict=True)
    added = positions(instance, ([option for option in held if option not in own] for held, own in pairs))
    return {"scope": "pool", "k": state.settings.k, **({"added": added} if any(added) else {})}


def _prices(state: RunState, bound: Bound) -> list[int]:
    """Link prices that give the bound. A run keeps only its last, so others are found again."""
    pool = state.pool
    for prices in _cuts(pool) if bound.name == "cut" else _duals(state):
        if pool.is_open:
            cost = all_routes.cheapest_options(pool.compiler, prices, 0)[0]
        else:
            cost = routing.least_cost(pool.problem, prices)
        if routing.top_slot_needed(prices, cost, pool.compiler.limits) >= _height(bound):
            return prices
    raise InternalError(f"the prices of the {bound.name} bound were not found again. This is a bug: please report it.")


def _cuts(pool: Pool) -> Iterator[list[int]]:
    instance = pool.compiler.instance
    position = instance.network.position
    links = [(position[link.source], position[link.target]) for link in instance.network.links]
    traffic, arcs = np.zeros((2, len(position), len(position)))
    for source, target, slots in pool.flows:
        traffic[source, target] += slots
    arcs[tuple(zip(*links, strict=True))] = 1
    for inside in routing._tight_sets(traffic + traffic.T * instance.bidirectional, arcs, Clock()):
        yield [int(inside[source] and not inside[target]) for source, target in links]


def _duals(state: RunState) -> Iterator[list[int]]:
    pool, limits = state.pool, state.pool.compiler.limits
    if state.prices:
        yield state.prices
    for overflow in [True] * (min(limits) < UNLIMITED) + [False]:
        if pool.is_open:
            arguments: Any = routing.flow_prices, pool.compiler.routes.links, limits, pool.flows
        else:
            arguments = routing.pool_prices, pool.problem
        if prices := workers.call("relaxations", *arguments, overflow, Clock()):
            yield prices
