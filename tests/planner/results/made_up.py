"""Comparisons and studies with chosen values, for tests of statistics, tables and figures that need no solver."""

from dataclasses import replace
from functools import cache

import planner
from instances.model.plan import Unserved
from planner.studies.outcome import Study, rows_of

BLOCKED = "blocked"


@cache
def _solved():
    return planner.solve("ring:3", "ldbb-m+sf+dl")


# Text that must stay text in HTML and in figures.
NAME = '<b>&"x'
NODES = (NAME, "$\\bad{$", "</script>", "d")


def result(method, value, bound=100, own=False):
    """`value` is a number, the values of repeats, None for a failure, or (BLOCKED, number of demands)."""
    base = replace(_solved(), method=method, lower_bound=bound, own=own, status="feasible", runtime=0.5)
    if value is None:
        return replace(base, status="failed", plan=None, metrics=None, error="ZeroDivisionError: division by zero")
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
    return planner.Comparison(results[0].instance, "capacity", status, bound, "the pool", proof, results, notes=notes)


def study(values, own=(), sweep=None, bound=100, notes=()):
    """`values` holds a list per method: one entry per seed, for each value of the one swept setting in turn."""
    settings = [{name: value} for name, swept in sweep.items() for value in swept] if sweep else [{}]
    columns, rows = list(zip(*values.values(), strict=True)), []
    seeds = len(columns) // len(settings)
    for at, column in enumerate(columns):
        example = comparison(dict(zip(values, column, strict=True)), bound, own, notes)
        rows += rows_of("ring:3", at % seeds, example, values, settings[at // seeds])
    record = {"networks": ["ring:3"], "seeds": list(range(seeds)), "methods": list(values), "scope": "the pool"}
    record |= {"settings": {}, "environments": [], "own_methods": list(own), "sweep": sweep or {}}
    return Study(rows, record, example)
