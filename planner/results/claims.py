"""Holds what a saved file says of its plan against the plan."""

from typing import Any

from instances.model.checker import Violation
from instances.model.metrics import value as value_of
from instances.model.objectives import OBJECTIVES, Objective
from instances.model.plan import Plan
from planner.results.result import bound_key


def false_claims(plan: Plan, document: Any) -> list[Violation]:
    """What a file says of a valid plan, but the plan contradicts. A claimed bound cannot be verified, only refuted."""
    objective = objective_in(document)
    if objective is None:
        return []
    objective.require(plan.instance)
    value = value_of(plan, objective.name)
    claimed, bound = document.get("objective"), document.get(bound_key(objective.name))
    faults = []
    if claimed != value:
        faults.append(f"the file gives the {objective.name} as {claimed}, but its lightpaths make it {value}")
    if value is not None and isinstance(bound, int | float) and is_past(bound, value, objective):
        side = "below" if objective.maximised else "above"
        faults.append(f"the file's {objective.bound_name} {bound} is {side} its plan's value {value}")
    if document.get("status") == "optimal" and (value is None or bound != value):
        faults.append(f"the file says optimal, but its {objective.bound_name} {bound} is not its plan's value {value}")
    if document.get("status") == "infeasible" and value is not None:
        faults.append("the file says infeasible, but it holds a complete plan")
    return [Violation("claim", fault) for fault in faults]


def objective_in(document: Any) -> Objective | None:
    """The one that a file names, if any."""
    name = document.get("minimised") if isinstance(document, dict) else None
    return OBJECTIVES.get(name) if isinstance(name, str) else None


def is_past(bound: float, value: float, objective: Objective) -> bool:
    """Whether a plan of this value refutes the bound."""
    return bound < value if objective.maximised else bound > value
