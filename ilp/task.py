"""What an exact engine is asked, and what it answers."""

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from instances.clock import Clock
from instances.model.pickling import PickledAsFields
from instances.model.problem import Channel, Option, Problem

MARGIN = 0.9  # values are whole, so a node that cannot gain this much cannot gain at all

Copy = tuple[Channel, int]  # an option may have equal channels, which are numbered from 0


def copies_of(option: Option) -> list[Copy]:
    return [(channel, option.channels[:at].count(channel)) for at, channel in enumerate(option.channels)]


@dataclass(frozen=True)
class Task(PickledAsFields):
    """Find the best plan with a value under `below`.

    The `relaxed` demands only add load to their links and get no block. The optimum of what remains, the
    *wide core*, is a lower bound.
    """

    problem: Problem
    below: int | None = None
    relaxed: frozenset[int] = frozenset()
    any_plan: bool = False  # the engine may stop at its first plan

    @cached_property
    def channels(self) -> list[dict[Copy, list[int]]]:
        """Per demand, the channels of its options, each once and with the positions of the options that have it."""
        found = []
        for options in self.problem.options:
            owners: dict[Copy, list[int]] = {}
            for at, option in enumerate(options):
                for copy in copies_of(option):
                    owners.setdefault(copy, []).append(at)
            found.append(owners)
        return found

    @cached_property
    def size(self) -> int:
        """Pairs of channels that share a link, counted per link, which is what the models grow with."""
        users = [0] * self.problem.link_count
        core = Counter(options for demand, options in enumerate(self.problem.options) if demand not in self.relaxed)
        for options, demands in core.items():
            for channel, _ in {copy for option in options for copy in copies_of(option)}:
                for link in channel.links:
                    users[link] += demands
        return self.problem.option_count + sum(count * (count - 1) // 2 for count in users)

    @cached_property
    def tallest(self) -> list[int]:
        """Per link, a height that some best plan keeps to, if there is any plan below the cutoff."""
        problem = self.problem
        heights = [min(limit, problem.stacked_height) for limit in problem.limits]
        if self.below is None or problem.sums_options:
            return heights
        if problem.objective == "max-slot":
            return [min(height, self.below - 1) for height in heights]
        # The other links hold at least the least total load, less whatever this link can take of it.
        spare = self.below - 1 - sum(problem.least_loads)
        room = [spare] * problem.link_count
        for options, least in zip(problem.options, problem.least_loads, strict=True):
            gains: dict[int, int] = {}
            for option in options:
                for link, slots in option.link_loads.items():
                    gains[link] = max(gains.get(link, 0), slots - (option.load - least))
            for link, gain in gains.items():
                room[link] += gain
        return [max(0, min(pair)) for pair in zip(heights, room, strict=True)]

    def ceiling(self, channel: Channel | Option) -> int:
        return min((self.tallest[link] for link in channel.links), default=0)

    @property
    def worst(self) -> int:
        """A value that no plan within `tallest` passes."""
        if self.problem.sums_options:
            return 1 + sum(map(max, self.problem.costs))
        return sum(self.tallest) if self.problem.objective == "capacity" else max(self.tallest)


# Per demand: its option and, if it is in the core, the start of each channel.
Choice = list[tuple[Option, tuple[float, ...] | None]]


class Answer(NamedTuple):
    """`bound` holds for the task's plans, and is infinite if there is none. `choice` is unchecked."""

    bound: float
    engine: str | None  # with its version; None if no engine was needed
    choice: Choice | None = None
    note: str | None = None  # what the user must be told


Report = Callable[[Answer], None]  # for answers along the way
Solve = Callable[[Task, Clock, int, Report], Answer]  # an engine; the number is of the cores that it may use


class SolverFailure(RuntimeError):
    """A solver could not start, rejected its settings or ended without a verdict. The message is one line."""


def round_up(bound: float) -> int:
    """The whole number that a floating-point lower bound proves, allowing for its rounding errors.

    >>> round_up(371.2), round_up(372.0000001)
    (372, 372)
    """
    return math.ceil(bound - 1e-4 - 1e-6 * abs(bound))
