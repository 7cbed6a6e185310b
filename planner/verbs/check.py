"""`planner.check`: is this plan valid, and is its value what it claims?"""

import logging
import os
from typing import Any

from instances.files import plan_input
from instances.files.formats.choices import Columns
from instances.files.formats.text import Reading
from instances.files.loading import load
from instances.model.checker import Violation, violations
from instances.model.objectives import OBJECTIVES, Objective, objective_named
from instances.model.plan import Plan
from planner.display import wording
from planner.results.claims import false_claims, objective_in
from planner.results.records import Result

log = logging.getLogger("rmlsa")


def check(plan: Any, network: Any = None, **options: Any) -> list[Violation]:
    """Every rule that a plan breaks, each with a `rule` and a `message`; empty if it is valid.

    Args:
        plan: A plan file (JSON, CSV or xlsx), a `Plan`, a `Result`, or what a heuristic of yours returns.
        network: The instance, or what `load` takes with `options`. A saved plan brings its own.

    >>> [str(fault) for fault in check([(["0", "1"], 0)], "ring:3", demands=[("0", "1", 100)])]
    ['range: demand 1 (0->1) starts at slot 0, below slot 1']
    """
    return _examine(plan, network, options)[1]


def examine(source: Any, network: Any, options: dict[str, Any]) -> tuple[Plan, list[Violation], Objective]:
    """The plan, its violations, and the objective that it is for. What was assumed in reading it is logged."""
    asked = options.pop("objective", None)
    objective = None if asked is None else objective_named(asked)
    plan, faults, notes, document = _examine(source, network, options)
    if objective := objective or objective_in(document):
        objective.require(plan.instance)
    for note in notes:
        log.warning("%s", wording.note(note))
    return plan, faults, objective or OBJECTIVES["capacity"]


def _examine(source: Any, network: Any, options: dict[str, Any]) -> tuple[Plan, list[Violation], list[str], Any]:
    source = source.plan if isinstance(source, Result) else source
    is_file = isinstance(source, str | os.PathLike)
    shared = {key: options.pop(key, None) for key in ("encoding", "decimal")}
    columns = Columns(options.pop("column", None))
    reading = Reading(**shared, columns=columns)
    if network is None and isinstance(source, Plan):
        network = source.instance
    elif network is None and is_file and options:
        network = source  # a saved plan, held against changed rules
    instance = None if network is None else load(network, **options, **shared, column=columns)
    document = None
    if is_file:
        plan, document = plan_input.read_plan(source, instance, reading)
    else:
        plan = plan_input.plan_from_answer(plan_input.required(instance), source, reading)
    columns.require_matched()
    notes = [*(instance.notes if instance else ()), *reading.notes]
    return plan, violations(plan) or false_claims(plan, document), notes, document
