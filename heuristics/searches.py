"""Which search takes which problem. Importing this loads none of them."""

import importlib
from collections.abc import Callable

from instances.model.objectives import OBJECTIVES
from instances.model.problem import Placement, Problem


def search_for(problem: Problem) -> Callable[..., Placement | None]:
    """A function like `heuristics.search.driver.search`."""
    search: Callable[..., Placement | None] = importlib.import_module(f"heuristics.{_module_for(problem)}").search
    return search


def _module_for(problem: Problem) -> str:
    has_channels = problem.most_channels > 1
    if not OBJECTIVES[problem.objective].serves_all:
        return "rebuilding.rebuilder"
    if problem.sums_options or (has_channels and problem.objective == "max-slot"):
        return "channels.packing"
    if problem.taken:
        return "rebuilding.rebuilder"
    return "channels.capacity" if has_channels else "search.driver"
