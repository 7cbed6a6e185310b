"""Asking an engine from a test, in a worker, because highspy and ortools must not meet in one process."""

import itertools
import math
from unittest import mock

from ilp import engines
from instances.clock import Clock
from planner.workers import pool

ENGINES = [name for name, engine in engines.ENGINES.items() if engine.installed]
DEFAULT_ENGINES = [name for name in ("cbc", "cpsat") if name in ENGINES]


def _solve_all(engine, tasks, seconds, with_ortools):
    hidden = {} if with_ortools else {"cpsat": engines.ENGINES["cpsat"]._replace(package="not_installed")}
    with mock.patch.dict(engines.ENGINES, hidden):
        return [engines.solve(engine, task, Clock(seconds), 1, lambda answer: None) for task in tasks]


def answers_of(engine, tasks, seconds=120, with_ortools=True):
    return pool.call(engine, _solve_all, engine, tasks, seconds, with_ortools)


def value_of(task, answer):
    """The value of the answer's solution, which must be one of the task; infinite if it has none."""
    if answer.choice is None:
        return math.inf
    problem, heights = task.problem, []
    assert all(option in options for (option, _), options in zip(answer.choice, problem.options, strict=True))
    for demand, (option, starts) in enumerate(answer.choice):
        assert not option.channels or (starts is None) == (demand in task.relaxed)
    for link, limit in enumerate(problem.limits):
        users = [
            (starts and starts[at], channel.slots)
            for option, starts in answer.choice
            for at, channel in enumerate(option.channels)
            if link in channel.links
        ]
        users += [(low, high - low) for low, high in (problem.taken[link] if problem.taken else ())]
        blocks = sorted((round(start), round(start) + slots) for start, slots in users if start is not None)
        assert all(lower[1] <= upper[0] for lower, upper in itertools.pairwise([(0, 0), *blocks]))
        heights.append(max([sum(slots for _, slots in users), *(end for _, end in blocks)]))
        assert heights[-1] <= limit
    value = sum(heights) if problem.objective == "capacity" else max(heights)
    if problem.sums_options:
        value = 1 + sum(problem.cost(demand, option) for demand, (option, _) in enumerate(answer.choice))
    assert value < (task.below or math.inf)
    return value
