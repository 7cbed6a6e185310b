"""Checks the plan that a certificate may hold. One that meets the bound is optimal."""

import itertools
from typing import Any

from .question import Worth
from .reading import listed, record, require, whole
from .scope import Scope


def value_of(plan: Any, scope: Scope, objective: str) -> int:
    """The value of a valid plan on the routes in scope; for throughput, in the units of `Worth`.

    Per demand, the plan has a route, a lane and a first slot; or null, if the demand is left out under throughput.
    """
    instance = scope.instance
    blocks = [list(spans) for spans in instance.reserved]
    lightpaths = listed(plan, len(instance.demands), len(instance.demands), "the plan")
    for at, (demand, entry) in enumerate(zip(instance.demands, lightpaths, strict=True)):
        if entry is None and objective == "throughput":
            continue
        entry = record(entry, "a lightpath of the plan", "route lane first_slot")
        routes = scope.read(demand, entry["route"])
        require(scope.kind == "all" or routes in scope.pool(at), "the plan has a route that is not in scope")
        option = instance.option(demand, routes, whole(entry["lane"], 1, len(instance.tables), "a lane") - 1)
        require(option, "the plan has a route that is out of reach")
        assert option
        start = whole(entry["first_slot"], 1, what="a first slot") - 1
        instance.budget.keep(100 * len(option.links))
        for link in option.links:
            require(start + option.width <= instance.limits[link], "the plan uses slots that a link does not have")
            blocks[link].append((start, start + option.width))
    for spans in blocks:
        for (_, end), (start, _) in itertools.pairwise(sorted(spans)):
            require(end <= start, "the plan uses a slot twice, or one that is reserved")
    if objective == "throughput":
        return sum(worth for worth, entry in zip(Worth(instance).each, lightpaths, strict=True) if entry is not None)
    heights = [max((end for _, end in spans), default=0) for spans in blocks]
    return sum(heights) if objective == "capacity" else max(heights)
