"""Saved results and comparisons, read back. Every plan in them is checked again."""

from dataclasses import replace
from typing import Any

from heuristics.variants import VARIANTS
from instances.errors import InputError, located
from instances.files import documents, plan_input
from instances.files.documents import field
from instances.model.checker import Checker
from instances.model.instance import Instance
from instances.model.metrics import measure
from instances.model.objectives import OBJECTIVES, objective_named
from planner.display.wording import TRUST
from planner.results.claims import false_claims, is_past
from planner.results.records import Bound, Comparison, Moment, Result, Split
from planner.results.result import bound_key

_STATUSES = ("optimal", "feasible", "infeasible", "unknown", "blocked", "invalid", "failed")
_NUMBER = int | float


def _value_kind(document: Any, instance: Instance) -> Any:
    """The type of the objective's values."""
    objective = objective_named(field(document, "minimised", str))
    objective.require(instance)
    return int if objective.scale(instance).per == 1 else _NUMBER


def _shared(document: Any, instance: Instance) -> dict[str, Any]:
    """The fields that a result and a comparison have in common."""
    for key, allowed in (("status", _STATUSES), ("minimised", OBJECTIVES)):
        if field(document, key, str) not in allowed:
            raise InputError(f"{key!r} cannot be {document[key]!r:.40}")
    if document.get("trust") not in (None, *TRUST):
        raise InputError(f"'trust' cannot be {document['trust']!r:.40}")
    bound, side = _value_kind(document, instance) | None, bound_key(document["minimised"])
    kinds = {"status": str, "minimised": str, "lower_bound": bound, side: bound, "scope": str, "proof": str | None}
    trace = [
        Moment(field(entry, "seconds", _NUMBER), field(entry, "best", bound), field(entry, side, bound))
        for entry in field(document, "trace", list)
    ]
    bounds = [
        _record(Bound, entry, str, bound, _NUMBER, str, str | None) for entry in field(document, "bound_details", list)
    ]
    trust = document.get("trust")
    reaching = [entry for entry in bounds if entry.value == document.get(side)]
    if trust == "solver" and not all(entry.is_by_solver for entry in reaching):
        trust = "computed"  # release 1.1 had no word for it
    return {
        **{key: field(document, key, kind) for key, kind in kinds.items()},
        "trust": trust,
        "bounds": tuple(bounds),
        "trace": tuple(trace),
        "notes": tuple(map(str, field(document, "notes", list))),
    }


def _record(record: Any, entry: Any, *kinds: Any) -> Any:
    return record(*(field(entry, key, kind) for key, kind in zip(record._fields, kinds, strict=True)))


def _later_fields(document: Any, value_kind: Any) -> dict[str, Any]:
    """What release 1.0 did not save. There, every method but the variants and engines was a user's."""
    kinds = {"traceback": str | None, "parameters": dict, "repeats": list, "own": bool, "finished": bool}
    found = {key: field(document, key, kind) for key, kind in kinds.items() if key in document}
    repeats = tuple(found.get("repeats", ()))
    values = [value for value in repeats if value is not None]
    if not all(isinstance(value, value_kind) and not isinstance(value, bool) and value >= 0 for value in values):
        raise InputError(f"'repeats' cannot be {found['repeats']!r:.40}")
    own = document["method"] not in (*VARIANTS, "search", "ilp", "bound")
    return {"own": own, **found, "repeats": repeats}


def result_from_json(document: Any, instance: Instance, checker: Checker | None = None) -> Result:
    shared, plan = _shared(document, instance), None
    value_kind = _value_kind(document, instance)
    if field(document, "lightpaths", list) or field(document, "unserved", list):
        plan = plan_input.plan_from_json({key: document[key] for key in ("lightpaths", "unserved")}, instance)
        if faults := (checker or Checker(instance)).violations(plan) or false_claims(plan, document):
            raise InputError(f"the plan is not valid: {faults[0]}")
    split = field(document, "split", dict | None)
    return Result(
        instance=instance,
        method=field(document, "method", str),
        plan=plan,
        metrics=measure(plan) if plan else None,
        runtime=field(document, "runtime", _NUMBER),
        split=split and _record(Split, split, value_kind, value_kind),
        error=field(document, "error", str | None),
        **_later_fields(document, value_kind),
        **shared,
    )


def _may_have_been_cut_short(result: Result, status: object) -> bool:
    """Releases 1.0 and 1.1 stopped the search as soon as any method met the bound, and did not record it."""
    return result.method == "search" and not result.own and status == "optimal" and result.status != "optimal"


def _rows(document: Any, key: str, instance: Instance) -> tuple[Result, ...]:
    results, checker = [], Checker(instance)
    for number, entry in enumerate(field(document, key, list), 1):
        with located(f"result {number}"):
            result = result_from_json(entry, instance, checker)
        if "finished" not in entry and _may_have_been_cut_short(result, document.get("status")):
            result = replace(result, finished=False)
        results.append(result)
    return tuple(results)


def comparison_from_json(document: Any) -> Comparison:
    instance = documents.instance_from_json(field(document, "instance", dict))
    results = _rows(document, "results", instance)
    comparison = Comparison(
        instance=instance,
        results=results,
        unlisted=_rows(document, "unlisted", instance) if "unlisted" in document else (),
        recorded="recorded" in document and field(document, "recorded", bool),
        **_shared(document, instance),
    )
    best, bound = comparison.best, comparison.bound
    if (
        not results
        or (best is not None and (bound is None or is_past(bound, best, OBJECTIVES[comparison.minimised])))
        or (comparison.status == "optimal") != (best is not None and best == bound)
    ):
        raise InputError(f"the status {comparison.status} and the bound {bound} do not agree with the plans")
    return comparison
