"""Comparisons and studies with chosen values, for tests of statistics, tables and figures that need no solver."""

from dataclasses import replace
from functools import cache

import planner
from instances.model.plan import Unserved
from planner.studies.outcome import Study, rows_of

BLOCKED, CUT_SHORT, BEYOND_REACH = "blocked", "cut short", "beyond reach"
NOT_FOUND, INFEASIBLE = "unknown", "infeasible"


@cache
def _solved():
    return planner.solve("ring:3", "ldbb-m+sf+dl")


# Text that must stay text in HTML and in figures.
NAME = '<b>&"x'
NODES = (NAME, "$\\bad{$", "</script>", "d")


def result(method, value, bound=100, own=False):
    """`value` is a number, the values of repeats, None for a crash, NOT_FOUND, INFEASIBLE, or one of the pairs
    (BLOCKED, number of demands), (CUT_SHORT, number) and (BEYOND_REACH, number).
    """
    base = replace(_solved(), method=method, lower_bound=bound, own=own, status="feasible", runtime=0.5)
    if value is None:
        return replace(base, status="failed", plan=None, metrics=None, error="ZeroDivisionError: division by zero")
    if value in (NOT_FOUND, INFEASIBLE):
        return replace(base, status=value, plan=None, metrics=None)
    if isinstance(value, tuple) and value[0] == CUT_SHORT:
        return replace(result(method, value[1], bound, own), finished=False)
    if isinstance(value, tuple) and value[0] == BEYOND_REACH:
        solved = result(method, value[1], bound, own)
        return replace(solved, metrics=replace(solved.metrics, beyond_reach=2))
    if isinstance(value, tuple):
        unserved = tuple(Unserved(demand, "no room") for demand in range(value[1]))
        plan = replace(base.plan, lightpaths=base.plan.lightpaths[value[1] :], unserved=unserved)
        return replace(base, status=BLOCKED, plan=plan)
    repeats = tuple(value) if isinstance(value, list) else ()
    best = min(filter(None, repeats), default=value)
    status = "optimal" if best == bound else "feasible"
    return replace(base, status=status, metrics=replace(base.metrics, capacity=best), repeats=repeats)


def comparison(values, bound=100, own=(), notes=()):
    results = tuple(result(method, value, bound, method in own) for method, value in values.items())
    proven = any(each.objective == bound for each in results)
    status, proof = ("optimal", "the load bound") if proven else ("feasible", None)
    if INFEASIBLE in values.values():
        status, bound, proof = INFEASIBLE, None, "the load bound"
    return planner.Comparison(results[0].instance, "capacity", status, bound, "the pool", proof, results, notes=notes)


def study(values, own=(), sweep=None, bound=100, notes=(), **more_record):
    """`values` holds a list per method: one entry per seed, for each value of the one swept setting in turn."""
    settings = [{name: value} for name, swept in sweep.items() for value in swept] if sweep else [{}]
    columns, rows = list(zip(*values.values(), strict=True)), []
    seeds = len(columns) // len(settings)
    for at, column in enumerate(columns):
        example = comparison(dict(zip(values, column, strict=True)), bound, own, notes)
        rows += rows_of("ring:3", at % seeds, example, values, settings[at // seeds])
    record = {"networks": ["ring:3"], "seeds": list(range(seeds)), "methods": list(values), "scope": "the pool"}
    record |= {"settings": {}, "environments": [], "own_methods": list(own), "sweep": sweep or {}}
    return Study(rows, record | more_record, example)
