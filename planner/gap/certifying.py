"""Writes a run's certificate: its best plan, and the evidence for its best bound.

A bound that rests on prices brings its evidence along. Any other is proven again, by a solver that logs its steps.
"""

import math

from ilp.learning.literals import MOST_DEMANDS, MOST_LINKS
from instances.clock import Clock
from instances.errors import InputError, InternalError
from instances.files.atomic import PathLike
from instances.model.features import Feature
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


def _why_not_logged(instance: Instance, objective: str) -> str | None:
    goal = OBJECTIVES[objective]
    if goal.sums_options and goal.serves_all:
        return f"a logged proof does not take the objective {objective}"
    if Feature.CHANNELS in instance.features:
        return f"a logged proof does not take {Feature.CHANNELS}"
    if len(instance.demands) + sum(map(len, instance.taken)) > MOST_DEMANDS:
        return f"a logged proof takes at most {MOST_DEMANDS} demands and reserved ranges"
    if len(instance.lane_slots) >= MOST_LINKS:
        return f"a logged proof takes fewer than {MOST_LINKS} links, counted on every lane"
    return None


def limitation(instance: Instance, objective: str) -> str | None:
    """One line on what the certificate will not be able to hold, for before the work starts."""
    if cause := _why_not_logged(instance, objective):
        return f"The certificate can only hold a bound that rests on prices, not one that a solver finds: {cause}."
    return None


class _GapClock(Clock):
    def __init__(self, ledger: Ledger, parent: Clock) -> None:
        super().__init__(None, parent)
        self._ledger, self._kept, self._is_over = ledger, _KEPT_FOR_LOGGING * parent.remaining(), False

    def remaining(self) -> float:
        left = super().remaining()
        if left <= self._kept < math.inf and not self._is_over:
            self._is_over = _needs_logging(self._ledger)
        return 0.0 if self._is_over else left


def gap_clock(state: RunState, clock: Clock) -> Clock:
    """The clock for closing the gap. In its second half, it runs out as soon as the best bound needs a logged proof."""
    if state.settings.certificate and not _why_not_logged(state.ledger.instance, state.ledger.objective):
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
    ledger = state.ledger
    obstacle = shortfall = _why_not_logged(ledger.instance, ledger.objective)
    if _needs_logging(ledger):
        shortfall = obstacle or _log(state, certificate, ledger.floor, clock.part(_FIRST_TRY))
        if not shortfall:
            return None
        _catch_up(state, clock.part(_CATCHING_UP))
    if not obstacle and _log_weaker(state, certificate, clock):
        return shortfall
    for bound in _by_prices(ledger):
        try:
            if bound.name == ClosingOrder.name and bound.value:
                certificate.prove_by_tree(ledger.evidence[bound.name], bound.value, in_full=bound.value == ledger.best)
            else:
                certificate.prove(bound.name, bound.value, evidence_for(state, bound, certificate))
        except (NoProof, verifier.Refused) as error:
            shortfall = str(error)
        else:
            return shortfall if _cost(ledger, bound) < ledger.floor else None
    raise verifier.Refused(shortfall)


def _by_prices(ledger: Ledger) -> list[Bound]:
    """The strongest first, and of equal ones that with the least evidence. A tree counts as far as it is at hand."""
    bounds = [bound for bound in ledger.bounds if bound.name in verifier.KINDS]
    at_hand = [bound for bound in bounds if bound.name not in (LOGGED, ClosingOrder.name)]
    if kept := ledger.evidence.get(ClosingOrder.name):
        trees = (bound for bound in bounds if bound.name == ClosingOrder.name)
        at_hand += [bound._replace(value=min(bound.value or 0, kept.bound)) for bound in trees]
    return sorted(at_hand, key=lambda bound: (-_cost(ledger, bound), verifier.KINDS.index(bound.name)))


def _needs_logging(ledger: Ledger) -> bool:
    floor = ledger.floor  # read first, since the stages may still be raising it
    return _cost(ledger, _by_prices(ledger)[0]) < floor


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
        if state.pool.complete(ledger.best, Clock()) is None:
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


def _log_weaker(state: RunState, certificate: Certificate, clock: Clock) -> bool:
    """Refute rising cutoffs between the best bound of prices and the run's, while there is time. Says if any was."""
    known, floor = _cost(state.ledger, _by_prices(state.ledger)[0]), state.ledger.floor
    has_proof = False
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
