"""How large a task's numbers may be for a floating-point verdict to count, and how to make them smaller."""

import math
from dataclasses import replace

from ilp.task import Answer, Choice, Report, Solve, Task
from instances.clock import Clock
from instances.model.problem import UNLIMITED, Block, Option, Problem

# A cutoff lies 0.1 above the best value that it admits. Solvers take a binary within 1e-5 or less of 0 or 1 for
# whole, and it is multiplied by a height; they compare values to about 1e-6. docs/ilp.md has the measurements.
MOST_HEIGHT = 10_000
MOST_VALUE = 100_000


def magnitude(task: Task) -> tuple[int, int]:
    """The largest height or width in the task's model, and the largest value that its objective can take."""
    widest = max(option.widest for options in task.problem.options for option in options)
    # The cost of an option is multiplied by a binary, as a height is.
    costs = map(max, task.problem.costs) if task.problem.sums_options else ()
    largest = max(widest, *task.tallest, *task.problem.floors, *costs)
    return largest, task.worst if task.below is None else min(task.worst, task.below)


def is_small(task: Task) -> bool:
    height, value = magnitude(task)
    return height <= MOST_HEIGHT and value <= MOST_VALUE


def common_factor(task: Task) -> int:
    if task.problem.objective == "total-slots":  # its costs would change with the widths
        return 1
    widths = {channel.slots for options in task.problem.options for option in options for channel in option.channels}
    edges = {edge for spans in task.problem.taken for span in spans for edge in span}
    return math.gcd(*edges, *widths) or 1


def can_round(task: Task) -> bool:
    """Whether `solve_coarsely` holds for the task."""
    return not (task.problem.taken or task.problem.sums_options or task.problem.most_channels > 1)


class Scaled:
    """A task counted in units of several slots, with widths and limits rounded down.

    Rounding every start down too turns a plan of value v into one of at most v / unit, so this is a relaxation. If
    the unit divides every width and reserved edge, nothing is lost: blocks that rest on one another start at its
    multiples.
    """

    def __init__(self, original: Task, unit: int) -> None:
        self._original, self._unit = original, unit
        self._value_unit = 1 if original.problem.sums_options else unit
        self.task = original
        if unit > 1:
            problem = original.problem
            options = tuple(tuple(_narrowed(option, unit) for option in options) for options in problem.options)
            limits = tuple(limit if limit == UNLIMITED else limit // unit for limit in problem.limits)
            taken = tuple(tuple((low // unit, high // unit) for low, high in spans) for spans in problem.taken)
            self.task = replace(
                original,
                problem=replace(problem, options=options, limits=limits, taken=taken),
                below=None if original.below is None else (original.below - 1) // self._value_unit + 1,
                relaxed=original.relaxed | {at for at, own in enumerate(options) if not any(o.load for o in own)},
            )

    def restore(self, answer: Answer) -> Answer:
        """The answer in slots. Where widths were rounded, its blocks may overlap."""
        if self._unit == 1:
            return answer
        pools = zip(answer.choice or (), self.task.problem.options, self._original.problem.options, strict=False)
        choice = [
            (originals[scaled.index(option)], None if starts is None else tuple(start * self._unit for start in starts))
            for (option, starts), scaled, originals in pools
        ]
        return answer._replace(bound=answer.bound * self._value_unit, choice=choice or None)


def _narrowed(option: Option, unit: int) -> Option:
    return option.with_channels(tuple(channel._replace(slots=channel.slots // unit) for channel in option.channels))


def solve_coarsely(solve: Solve, task: Task, clock: Clock, jobs: int, report: Report) -> Answer:
    """A bound from a unit that makes the numbers small, then plans from the true widths, whose verdict is ignored."""
    height, value = magnitude(task)
    unit = max(-(-height // MOST_HEIGHT), -(-value // MOST_VALUE))
    while not is_small((coarse := Scaled(task, unit)).task):
        unit += unit // 8 + 1
    answer = coarse.restore(solve(coarse.task, clock.part(0.7), jobs, lambda _: None))
    if answer.bound >= (task.below or math.inf):
        return answer._replace(choice=None)
    best = _restacked(task, answer.choice)
    answer = answer._replace(choice=best and best[1])
    if best and (task.any_plan or best[0] <= answer.bound):
        return answer
    report(answer)
    # A tight cutoff is what makes a solver lose the optimum among large numbers, so it gets none.
    found = _restacked(task, solve(replace(task, below=None), clock, jobs, lambda _: None).choice)
    return answer._replace(choice=found[1]) if found and (not best or found[0] < best[0]) else answer


def _restacked(task: Task, choice: Choice | None) -> tuple[int, Choice] | None:
    """A true solution with these routes, by first fit in their order, and its value; None if that gives none."""
    if choice is None:
        return None
    problem = task.problem
    core = [demand for demand in range(len(choice)) if demand not in task.relaxed]
    blocks: dict[int, Block] = {}
    for demand in sorted(core, key=lambda at: (choice[at][1] is None, choice[at][1] or ())):
        blocks[demand] = _lowest(choice[demand][0], list(blocks.values()))
    heights = list(map(max, problem.heights(list(blocks.values())), _loads(problem, choice)))
    value = sum(heights) if problem.objective == "capacity" else max(heights)
    if value >= (task.below or math.inf) or any(map(int.__gt__, heights, problem.limits)):
        return None
    return value, [(option, (blocks[at].start,) if at in blocks else None) for at, (option, _) in enumerate(choice)]


def _lowest(option: Option, placed: list[Block]) -> Block:
    links, start = set(option.links), 0
    for low, high in sorted((block.start, block.end) for block in placed if not links.isdisjoint(block.option.links)):
        if low < start + option.slots:
            start = max(start, high)
    return Block(option, start)


def _loads(problem: Problem, choice: Choice) -> list[int]:
    loads = [0] * problem.link_count
    for option, _ in choice:
        for link in option.links:
            loads[link] += option.slots
    return loads
