"""Reads what a certificate claims, and has its evidence and its plan checked."""

import math
import zlib
from typing import Any, NamedTuple

from . import plans, prices, replay
from .instance import Instance, require_known_rules
from .question import Question
from .reading import SECONDS, Budget, Invalid, Refused, amount, one_of, record, require, whole
from .scope import Scope
from .tally import TALLIED

FORMAT, VERSION = "rmlsa-certificate", 2
OBJECTIVES = ("capacity", "max-slot", *TALLIED)
_IN_WORDS = {"max-slot": "highest slot", "total-slots": "total slots", "km": "length"}
# The bounds that have certificates, from the least evidence to the most.
_BY_PRICES = ("offered", "cheapest options", "cut", "routing LP", "pooled LP")
KINDS = ("reach and width", "load", *_BY_PRICES, "closing order", "logged proof")


class Verdict(NamedTuple):
    """What a certificate has been found to prove."""

    objective: str
    bound: float | None  # an upper one for throughput; None if there is no plan
    kind: str
    scope: str
    value: float | None  # of the certificate's plan, if it has one
    optimal: bool

    def __str__(self) -> str:
        name = _IN_WORDS.get(self.objective, self.objective)
        evidence = "a logged proof" if self.kind == "logged proof" else f"the {self.kind} bound"
        evidence = f"by {evidence} over {self.scope}"
        if self.bound is None:
            return f"no plan serves every demand, {evidence}."
        if self.optimal:
            return f"{name} {self.value} is optimal, {evidence}. The certificate holds a plan with this value."
        side = "most" if self.objective == "throughput" else "least"
        plan = "" if self.value is None else f" The certificate holds a plan with {self.value}."
        return f"every plan has {name} at {side} {self.bound}, {evidence}.{plan}"


def require_known(instance: Any, objective: Any) -> None:
    """Raises `Unknown` if the verifier could check no bound for this instance and objective."""
    one_of(objective, OBJECTIVES, "the objective")
    require_known_rules(instance)


def question_of(certificate: Any, seconds: float = SECONDS) -> Question:
    """Validates all but the evidence and the plan. A fault here means that the file claims nothing."""
    if type(certificate) is not dict or certificate.get("format") != FORMAT:
        raise Refused("this is not a certificate")
    version = one_of(certificate.get("version"), (1, VERSION), "certificates of format version")
    objective = one_of(certificate.get("minimised"), OBJECTIVES, "the objective")
    try:
        keys = f"format version minimised {bound_key(objective)} kind routes evidence instance"
        record(certificate, "the certificate", keys, "plan" if version > 1 else "")
        instance = Instance(certificate["instance"], Budget(seconds), by_cost=objective == "cost")
        scope = Scope(instance, certificate["routes"])
        bound = certificate[bound_key(objective)]
        if bound is None and objective != "throughput":
            bound = math.inf
        elif objective in TALLIED:
            amount(bound, 1e18, "the bound", zero=True)
        else:
            whole(bound, 0, 10**15, "the bound")
        return Question(scope, objective, bound)
    except Invalid as error:
        raise Refused(f"the certificate is malformed: {error}") from None


def bound_key(objective: str) -> str:
    return "upper_bound" if objective == "throughput" else "lower_bound"


def check(certificate: Any, seconds: float = SECONDS) -> Verdict:
    """Raises `Refused` or `Invalid` unless the evidence proves the bound, and the plan, if any, is valid."""
    question = question_of(certificate, seconds)
    objective, kind = certificate["minimised"], one_of(certificate["kind"], KINDS, "the bound")
    if certificate.get("lower_bound") is not None and question.scope.count_empty():
        raise Refused("the route pool has no pair of routes for some demand, so any bound would hold over it")
    try:
        value, optimal = check_plan(certificate, question)
        proven = question.fails_without_demands() or _proves(question, kind, certificate)
    except (Refused, Invalid):
        raise
    except (LookupError, TypeError, ValueError, ArithmeticError, RecursionError, zlib.error) as error:
        raise Invalid(f"the evidence is damaged: {error!a:.200}") from None
    require(proven, "the evidence falls short of the bound")
    return Verdict(objective, certificate[bound_key(objective)], kind, str(question.scope), value, optimal)


def check_plan(certificate: Any, question: Question) -> tuple[float | None, bool]:
    """The value of the certificate's plan, and whether that meets the bound."""
    if "plan" not in certificate:
        return None, False
    require(
        certificate[bound_key(certificate["minimised"])] is not None, "it holds a plan, but says that there is none"
    )
    tally = question.tally
    cost = plans.cost_of(certificate["plan"], question.scope, certificate["minimised"], tally)
    if tally:
        return tally.value(cost), cost == question.limits[question.tally_link] + 1
    return cost, cost == certificate["lower_bound"]


def _proves(question: Question, kind: str, certificate: Any) -> bool:
    evidence = certificate["evidence"]
    if kind in _BY_PRICES:
        return prices.by_prices(question, evidence)
    if kind == "logged proof":
        return replay.by_logged_proof(question, evidence)
    if kind == "closing order":
        from .closing import by_closing_order

        return by_closing_order(question, evidence, by_routes=certificate["version"] == 1)
    record(evidence, "the evidence", "")
    return prices.by_load(question) if kind == "load" else prices.by_reach_and_width(question)
