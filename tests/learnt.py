"""Runs the clause-learning solver to the end, and sets what it has learnt against real plans."""

import itertools
import math

import numpy as np

from ilp.learning import literals
from ilp.learning.solver import Solver
from ilp.task import Task
from tests import packings


def assignment(memory, problem, plan):
    """The bounds that a plan gives every side."""
    values = np.zeros(memory["variable_count"], np.int64)

    def make(literal, truth):
        side = literals.side_of(literal)
        values[literals.variable_of(side)] = truth != literals.is_negative(side)

    heights = problem.heights(plan)
    values[literals.FIRST_HEIGHT :][: len(heights)] = heights
    chosen = iter(memory["chosen"].tolist()[: problem.option_count])
    for demand, (block, options) in enumerate(zip(plan, problem.options, strict=True)):
        values[demand], values[literals.FIRST_WIDTH + demand] = block.start, block.option.slots
        make(memory["served"][demand], True)
        for option, literal in zip(options, chosen, strict=False):
            make(literal, option == block.option)
    for use in range(memory["first_present"][-1]):
        option = plan[memory["use_demand"][use]].option
        make(
            memory["use_literal"][use],
            memory["use_link"][use] in option.links and memory["use_width"][use] == option.slots,
        )
    for variable in np.flatnonzero(memory["kinds"][: len(values)] == literals.ORDER):
        one, other = (plan[demand] for demand in memory["lower_demand"][2 * variable :][:2])
        values[variable - 1] = bool(set(one.option.links) & set(other.option.links))
        values[variable] = one.start < other.start
    sides = enumerate(itertools.chain.from_iterable((value, -value) for value in values.tolist()))
    return np.array(list(itertools.starmap(literals.at_least, sides)))


def require_sound(solver, problem, plan):
    """No clause, and nothing that was concluded without a decision, may rule out a plan under the cutoff."""
    memory = solver._state
    bounds = assignment(memory, problem, plan)
    assert (bounds >= memory["root_bounds"][: len(bounds)]).all(), "a conclusion rules out a plan"
    starts = memory["clause_start"][: memory["clause_count"] + 1]
    words = memory["words"][: starts[-1]]
    held = np.concatenate(([0], np.cumsum(bounds[literals.side_of(words)] >= words)))
    assert np.diff(held[starts]).all(), "a clause rules out a plan"


def descend(problem, cutoff, known=(), most_conflicts=math.inf):
    """The optimum under the cutoff, and the solver. `known` has pairs of a value and a plan."""
    task, best = Task(problem.below(cutoff), cutoff), math.inf
    if not all(task.problem.options):
        return best, None
    solver = Solver(task)
    while not solver.bound and solver.conflicts < most_conflicts:
        if plan := solver.advance(cutoff):
            assert packings.is_valid(problem, plan)
            for value, other in known:
                if value < cutoff:
                    require_sound(solver, task.problem, other)
            best = cutoff = problem.value(plan)
    return best, solver
