"""Holds what a saved file says of its plan against the plan."""

from typing import Any

from instances.model.checker import Violation
from instances.model.metrics import value as value_of
from instances.model.objectives import OBJECTIVES
from instances.model.plan import Plan


def false_claims(plan: Plan, document: Any) -> list[Violation]:
    """What a file says of a valid plan, but the plan contradicts. A claimed bound cannot be verified, only refuted."""
    if not isinstance(document, dict) or document.get("minimised") not in OBJECTIVES:
        return []
    value = value_of(plan, document["minimised"])
    side, sign, past = ("upper", -1, "below") if document["minimised"] == "throughput" else ("lower", 1, "above")
    claimed, bound = document.get("objective"), document.get(f"{side}_bound")
    faults = []
    if claimed != value:
        faults.append(f"the file gives the {document['minimised']} as {claimed}, but its lightpaths make it {value}")
    if value is not None and isinstance(bound, int | float) and sign * bound > sign * value:
        faults.append(f"the file's {side} bound {bound} is {past} its plan's value {value}")
    if document.get("status") == "optimal" and (value is None or bound != value):
        faults.append(f"the file says optimal, but its {side} bound {bound} is not its plan's value {value}")
    return [Violation("claim", fault) for fault in faults]
