"""Gathers the evidence for a run's best bound that rests on prices."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ilp.bounds import routing
from instances.clock import Clock
from instances.errors import InputError, InternalError
from instances.files.atomic import PathLike
from instances.model.objectives import OBJECTIVES
from instances.model.problem import UNLIMITED
from planner.certificates import verifier
from planner.certificates.verifier.prices import by_prices
from planner.certificates.writing import Certificate
from planner.gap.pools import FixedRoutes, Pool
from planner.gap.stages.closing_order import ClosingOrder
from planner.gap.state import RunState
from planner.results.records import Bound
from planner.workers import pool as workers

_CATCHING_UP = 0.1  # of the time that a solver's proof has left over


def certify(state: RunState, clock: Clock, path: PathLike) -> None:
    """Write the run's best plan, and the evidence for its best bound that has any."""
    ledger = state.ledger
    try:
        certificate = _certificate(state, clock)
        certificate.save(path)
    except (InputError, verifier.Refused) as error:  # the run's result must not be lost with it
        ledger.tell(f"The certificate was not written: {error}.")
        return
    kind, proven = certificate.document["kind"], certificate.bound
    lines = [f"Certificate {path}: the {kind} bound proves {_in_words(proven)}."]
    found = next((bound.value for bound in ledger.bounds if bound.name == kind), proven)
    if found != proven:
        lines.append(f"The tree for {found} was cut to keep the file small.")
    if found != ledger.bound:
        lines.append(f"The stronger result, {_in_words(ledger.bound)}, rests on {ledger.proof} and has no certificate.")
    ledger.tell(" ".join(lines))


def _in_words(bound: float | None) -> str:
    return "that there is no plan" if bound is None else str(bound)


def _certificate(state: RunState, clock: Clock) -> Certificate:
    ledger, pool = state.ledger, state.pool
    certificate = Certificate(ledger.instance, ledger.objective)
    if not pool.is_open:
        certificate.limit_to(pool.problem.options, None if isinstance(pool, FixedRoutes) else int(state.settings.k))
    if ledger.plan:
        certificate.add_plan(ledger.plan)
    if ledger.status == "optimal" and ledger.trust != "verifiable" and ledger.objective == "capacity":
        _catch_up(state, clock.part(_CATCHING_UP))
    priced = (bound for bound in ledger.bounds if bound.name in verifier.KINDS)
    best = max(priced, key=lambda bound: (_strength(state, bound.value), -verifier.KINDS.index(bound.name)))
    if best.name == ClosingOrder.name and best.value:
        certificate.prove_by_tree(ledger.evidence[best.name], best.value, in_full=best.value == ledger.best)
    else:
        certificate.prove(best.name, best.value, _evidence(state, best, certificate))
    return certificate


def _strength(state: RunState, bound: float | None) -> float:
    """A bound as the ledger counts it: the higher, the stronger."""
    if bound is None:
        return math.inf
    return OBJECTIVES[state.ledger.objective].scale(state.ledger.instance).cost(bound)


def _catch_up(state: RunState, clock: Clock) -> None:
    """A solver's proof ends the run, often before the tree has grown at all."""
    from ilp.bounds.closing_order import is_affordable
    from planner.certificates.growth import KeptTree

    ledger, name = state.ledger, ClosingOrder.name
    if len(ledger.instance.lanes) > 1:
        return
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


def _evidence(state: RunState, bound: Bound, certificate: Certificate) -> dict[str, Any]:
    """A run keeps only its last prices, so those that gave the bound are found again."""
    if bound.name == "offered":  # only leaving a demand out has a price
        return {"prices": [0] * len(state.pool.compiler.limits) + [1]}
    if bound.name not in ("cut", "routing LP"):
        return {}
    question = certificate.question(bound.value)
    for prices in _cuts(state.pool) if bound.name == "cut" else _duals(state):
        if question.fails_without_demands() or by_prices(question, {"prices": prices}):
            return {"prices": prices}
    raise InternalError(f"the prices of the {bound.name} bound were not found again. This is a bug: please report it.")


def _cuts(pool: Pool) -> Iterator[list[int]]:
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
        yield [int(inside[source] and not inside[target]) for source, target in links] * len(instance.lanes)


def _duals(state: RunState) -> Iterator[list[int]]:
    pool, limits = state.pool, state.pool.compiler.limits
    if state.prices:
        yield state.prices
    for overflow in (True, False) if min(limits) < UNLIMITED else (False,):
        if pool.is_open:
            arguments: Any = routing.flow_prices, pool.compiler.routes.links, limits, pool.flows
        else:
            arguments = routing.pool_prices, pool.problem
        if prices := workers.call("relaxations", *arguments, overflow, Clock()):
            yield prices
