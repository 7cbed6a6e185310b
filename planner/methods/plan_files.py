"""Loads an instance together with the plan files among its methods, as the same reading options apply to both."""

import logging
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from instances.files import plan_input
from instances.files.formats.choices import Columns
from instances.files.formats.text import WARNING, Reading
from instances.files.loading import load
from instances.model.instance import Instance
from planner.methods.selection import Method

log = logging.getLogger("rmlsa")


def load_with_plans(
    network: Any, options: dict[str, Any], methods: Sequence[Method] = ()
) -> tuple[Instance, list[Method], list[str]]:
    """The instance, the methods with their plan files read, and what was assumed in reading any of the files."""
    columns = Columns(options.get("column"))
    instance = load(network, **{**options, "column": columns})
    reading = Reading(options.get("encoding"), options.get("decimal"), columns)
    with_plans = []
    for method in methods:
        if method.plan_file and method.plan is None:
            method = replace(method, plan=plan_input.read_plan(method.plan_file, instance, reading)[0])
        with_plans.append(method)
    columns.require_matched()
    return instance, with_plans, [*instance.notes, *reading.notes]


def log_warnings(notes: Sequence[str]) -> None:
    """In Python, notes stay with the instance. Only readings that look wrong are shown unasked."""
    for note in notes:
        if note.startswith(WARNING):
            log.warning("%s", note)
