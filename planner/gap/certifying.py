"""Writes a run's certificate: its best plan, and the evidence for its best bound.

A bound that rests on prices brings its evidence along. Any other is proven again, by a solver that logs its steps.
"""

import math

from ilp.learning.literals import MOST_DEMANDS, MOST_LINKS
from instances.clock import Clock
from instances.errors import InputError, InternalError
from instances.files.atomic import PathLike
from instances.model.instance import Instance
from instances.model.objectives import OBJECTIVES
from planner.certificates import verifier
from planner.certificates.refuting import BetterPlan, NoProof, refute
from planner.certificates.writing import Certificate
from planner.gap.ledger import Ledger
from planner.gap.pools import FixedRoutes
from planner.gap.price_evidence import evidence_for
from planner.gap.quick_bounds import REACH_AND_WIDTH
from planner.gap.stages.closing_order import ClosingOrder
from planner.gap.state import RunState
from planner.results.records import Bound

LOGGED = "logged proof"
_KEPT_FOR_LOGGING = 0.5  # of the time limit: to log a proof takes about as long as it took to find it
_FIRST_TRY = 0.7  # of the time left, for the whole bound; the rest is for weaker ones
_CATCHING_UP = 0.3  # of that rest, for the closing-order tree
_CUTOFFS = 8  # from the best bound of prices up to the run's


def _too_large(instance: Instance) -> str | None:
    if len(instance.demands) + sum(map(len, instance.taken)) > MOST_DEMANDS:
        return f"a logged proof takes at most {MOST_DEMANDS} demands and reserved ranges"
    if len(instance.lane_slots) >= MOST_LINKS:
        return f"a logged proof takes fewer than {MOST_LINKS} links, counted on every lane"
    return None


def limitation(instance: Instance, objective: str) -> str | None:
    """One line on what the certificate will not be able to hold, for before the work starts."""
    if cause := _too_large(instance):
        return f"The certificate can only hold a bound that rests on prices, not one that a solver finds: {cause}."
    return None


class _GapClock(Clock):
    def __init__(self, ledger: Ledger, parent: Clock) -> None:
        super().__init__(None, parent)
        self._ledger, self._kept, self._is_over = ledger, _KEPT_FOR_LOGGING * parent.remaining(), False

    def remaining(self) -> float:
        left = super().remaining()
        if left <= self._kept < math.inf and not self._is_over:
            floor = self._ledger.floor  # read first, since the stages are still raising it
            self._is_over = _cost(self._ledger, _best_by_prices(self._ledger)) < floor
        return 0.0 if self._is_over else left


def gap_clock(state: RunState, clock: Clock) -> Clock:
    """The clock for closing the gap. In its second half, it runs out as soon as the best bound needs a logged proof."""
    if state.settings.certificate and not _too_large(state.ledger.instance):
        return _GapClock(state.ledger, clock)
    return clock


def certify(state: RunState, clock: Clock, path: PathLike) -> None:
    ledger = state.ledger
    try:
        certificate = _with_routes_and_plan(state)
        shortfall = _add_evidence(state, certificate, clock)
        certificate.save(path)
    except (InputError, verifier.Refused) as error:  # the run's result must not be lost with it
        ledger.tell(f"The certificate was not written: {error}.")
        return
    kind, proven = certificate.document["kind"], certificate.bound
    evidence = "a logged proof" if kind == LOGGED else f"the {kind} bound"
    lines = [f"Certificate {path}: {evidence} proves {_in_words(proven)}."]
    found = next(bound.value for bound in ledger.bounds if bound.name == kind)
    if kind == ClosingOrder.name and proven != min(found or 0, ledger.evidence[kind].bound):
        lines.append(f"The tree for {found} was cut to keep the file small.")
    if shortfall:
        stronger = f"The stronger result, {_in_words(ledger.bound)}, rests on {ledger.proof}"
        lines.append(f"{stronger} and has no certificate: {shortfall}.")
    ledger.tell(" ".join(lines))


def _in_words(bound: float | None) -> str:
    return "that there is no plan" if bound is None else str(bound)


def _with_routes_and_plan(state: RunState) -> Certificate:
    ledger, pool = state.ledger, state.pool
    certificate = Certificate(ledger.instance, ledger.objective)
    if not pool.is_open:
        certificate.limit_to(pool.problem.options, None if isinstance(pool, FixedRoutes) else int(state.settings.k))
    if ledger.plan:
        certificate.add_plan(ledger.plan)
    return certificate


def _add_evidence(state: RunState, certificate: Certificate, clock: Clock) -> str | None:
    """Says why, if it falls short of the run's bound."""
    ledger, shortfall = state.ledger, None
    if _cost(ledger, _best_by_prices(ledger)) < ledger.floor:
        shortfall = _too_large(ledger.instance) or _log(state, certificate, ledger.floor, clock.part(_FIRST_TRY))
        if not shortfall:
            return None
        _catch_up(state, clock.part(_CATCHING_UP))
    best = _best_by_prices(ledger)
    if _cost(ledger, best) >= ledger.floor:
        shortfall = None
    elif not _too_large(ledger.instance) and _log_weaker(state, certificate, _cost(ledger, best), clock):
        return shortfall
    if best.name == ClosingOrder.name and best.value:
        certificate.prove_by_tree(ledger.evidence[best.name], best.value, in_full=best.value == ledger.best)
    else:
        certificate.prove(best.name, best.value, evidence_for(state, best, certificate))
    return shortfall


def _best_by_prices(ledger: Ledger) -> Bound:
    """Of equal ones, that with the least evidence. A tree counts as far as this run has grown it."""
    bounds = [bound for bound in ledger.bounds if bound.name in verifier.KINDS]
    at_hand = [bound for bound in bounds if bound.name not in (LOGGED, ClosingOrder.name)]
    if kept := ledger.evidence.get(ClosingOrder.name):
        trees = (bound for bound in bounds if bound.name == ClosingOrder.name)
        at_hand += [bound._replace(value=min(bound.value or 0, kept.bound)) for bound in trees]
    return max(at_hand, key=lambda bound: (_cost(ledger, bound), -verifier.KINDS.index(bound.name)))


def _cost(ledger: Ledger, bound: Bound) -> float:
    """A bound as the ledger counts it: the higher, the stronger."""
    return math.inf if bound.value is None else OBJECTIVES[ledger.objective].scale(ledger.instance).cost(bound.value)


def _log(state: RunState, certificate: Certificate, cutoff: float, clock: Clock) -> str | None:
    """Prove that no plan costs less than the cutoff, which the run has shown already. Says why that failed."""
    ledger, started = state.ledger, clock.elapsed()
    bound = None if cutoff == math.inf else ledger.value_of(int(cutoff))
    try:
        if clock.expired:
            return "no time was left to log a proof"
        if state.complete(clock) is None:
            return "there are too many simple routes for a logged proof"
        question = certificate.question(bound)
        if question.fails_without_demands() or not all(question.options):
            kind, evidence = REACH_AND_WIDTH, {}
        else:
            kind, evidence = LOGGED, refute(question, clock, state.settings.seed)
    except (NoProof, verifier.Refused) as error:
        return str(error)
    except BetterPlan:
        raise InternalError(
            f"{ledger.proof} proved {_in_words(ledger.bound)} for {ledger.instance.name}, but the clause-learning"
            " solver found a better plan. This is a bug: please report it, and do not use these figures."
        ) from None
    certificate.prove(kind, bound, evidence)
    ledger.prove(kind, cutoff, clock.elapsed() - started)
    return None


def _log_weaker(state: RunState, certificate: Certificate, known: float, clock: Clock) -> bool:
    """Refute rising cutoffs above a known bound while there is time. Says whether any was."""
    floor, has_proof = state.ledger.floor, False
    if floor == math.inf:
        return False
    cutoffs = {math.ceil(known + (floor - known) * step / _CUTOFFS) for step in range(1, _CUTOFFS)}
    for cutoff in sorted(cutoffs - {floor}):
        if _log(state, certificate, cutoff, clock):
            break
        has_proof = True
    return has_proof


def _catch_up(state: RunState, clock: Clock) -> None:
    """A solver's proof ends the run, often before the closing-order tree has grown at all."""
    from ilp.bounds.closing_order import is_affordable
    from planner.certificates.growth import KeptTree

    ledger, name = state.ledger, ClosingOrder.name
    if ledger.status != "optimal" or not ClosingOrder.supports.covers(ledger.objective, ledger.instance):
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
