"""The wide-core bound: solve exactly for a core of demands, the others counting only as load.

The engine is only asked whether anything lies under a cutoff, which prunes routes and heights from the start.
"""

import math

from ilp.bounds.cutoffs import SLOWDOWN, RisingCutoffs
from ilp.task import Answer, Choice, Task
from instances.model.problem import Channel, Problem

_FIRST_CORE, _GROWTH = 10, 2  # demands
_FEWEST_STEPS = 10  # from the first bound to the best plan
_SHORT_SECONDS = 1.0  # of a solve; about what starting an engine takes


class GrowingCore:
    """The cutoff rises while the core refutes it, and the core grows when it does not."""

    def __init__(self, problem: Problem, first_bound: int) -> None:
        self._waiting = _first_waiting(problem)
        self._cutoffs = RisingCutoffs(first_bound, _FEWEST_STEPS, _SHORT_SECONDS)
        self._longest_seconds = _SHORT_SECONDS

    @property
    def patience(self) -> float:
        """The seconds after which a cutoff should be given up for a lower one."""
        return math.inf if self._cutoffs.step == 1 else 3 * SLOWDOWN * self._longest_seconds

    def question(self, task: Task, bound: int) -> Task:
        """The next one on the way from the known bound to the task's cutoff."""
        cutoff = task.below and self._cutoffs.after(bound, task.below)
        return Task(task.problem.below(cutoff), cutoff, frozenset(self._waiting), any_plan=True)

    def learn(self, question: Task, answer: Answer, seconds: float, seconds_left: float) -> bool:
        """Take in an answer. Returns whether there is a question left to ask."""
        if answer.bound >= (question.below or math.inf):
            self._cutoffs.refuted(seconds, seconds, seconds_left)
            self._longest_seconds = max(self._longest_seconds, seconds)
        elif answer.choice:
            self._waiting = _still_waiting(question.problem, answer, self._waiting)
        elif self._cutoffs.step == 1:
            return False
        else:
            self._cutoffs.abandoned()
            self._longest_seconds *= 1.5
        return True


def _weight(problem: Problem, demand: int) -> float:
    # A demand on one link fits almost any gap, so it is the further hops that make a demand matter.
    option = min(problem.options[demand], key=lambda option: option.load or math.inf)  # not the one that leaves it out
    return sum(max(0.1, len(channel.links) - 0.9) * channel.slots for channel in option.channels)


def _first_waiting(problem: Problem) -> list[int]:
    demands = sorted(range(len(problem.options)), key=lambda demand: -_weight(problem, demand))
    # For the highest slot, routes alone already give the routing MILP's bound.
    return demands[_FIRST_CORE if problem.objective == "capacity" else 0 :]


def _still_waiting(problem: Problem, answer: Answer, waiting: list[int]) -> list[int]:
    """Those left outside once the demands that fit this answer worst have joined the core."""
    harms = _harms(answer, waiting, problem.link_count)
    weights = {demand: _weight(problem, demand) for demand in waiting}
    return sorted(waiting, key=lambda demand: (-min(harms[demand], weights[demand]), -weights[demand]))[_GROWTH:]


def _harms(answer: Answer, waiting: list[int], link_count: int) -> dict[int, int]:
    """How far each waiting demand would raise the links, were it added to this solution. It only steers."""
    choice: Choice = answer.choice or []
    blocks: list[list[tuple[int, int]]] = [[] for _ in range(link_count)]
    loads = [0] * link_count
    for option, starts in choice:
        for at, channel in enumerate(option.channels):
            for link in channel.links:
                loads[link] += channel.slots
                if starts:
                    blocks[link].append((round(starts[at]), round(starts[at]) + channel.slots))
    heights = [max([load, *(end for _, end in on_link)]) for load, on_link in zip(loads, blocks, strict=True)]

    def rise(channel: Channel) -> int:
        lowest = 0
        for low, high in sorted(block for link in channel.links for block in blocks[link]):
            if low < lowest + channel.slots:
                lowest = max(lowest, high)
        return sum(max(0, lowest + channel.slots - heights[link]) for link in channel.links)

    return {demand: sum(map(rise, choice[demand][0].channels)) for demand in waiting}
