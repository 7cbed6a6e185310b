"""Turns a solver's answer into a plan."""

from heuristics import variants
from ilp.task import Choice
from instances.model.objectives import OBJECTIVES
from instances.model.problem import LEFT_OUT, Block, Placement, Problem


def lowered(problem: Problem, choice: Choice) -> Placement | None:
    """First-fit on the solver's options and in its order; None if a demand that must be served does not fit.

    The solver's own starts are not used, so its tolerances cannot put a block a slot off. Demands that it gave no
    start come last, the heaviest first.
    """
    placement = variants.restacked(problem, choice)
    if not OBJECTIVES[problem.objective].serves_all:
        return [block if problem.fits(block) else Block(LEFT_OUT, 0) for block in placement]
    return placement if all(map(problem.fits, placement)) else None
