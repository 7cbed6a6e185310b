"""The interval model, for CP-SAT. It shares no constraint code with the ordering model."""

import itertools
from collections import defaultdict
from typing import NamedTuple

from ortools.sat.python import cp_model

from ilp.task import Choice, Task

Start = tuple[int, int]  # a demand, and the position of a channel in whichever option it takes


class _Use(NamedTuple):
    """A channel of a demand on a link at some width. Options that look alike to the link share one."""

    start: Start
    slots: int
    present: cp_model.IntVar


class IntervalModel:
    def __init__(self, task: Task) -> None:
        self.task, self.model = task, cp_model.CpModel()
        self._add_variables()
        self._add_links()
        self._add_orders()
        self._order_equal_channels()
        self._add_objective()

    def _add_variables(self) -> None:
        task, model = self.task, self.model
        self.heights = [model.new_int_var(0, tallest, "") for tallest in task.tallest]
        self.wastes = [model.new_int_var(0, tallest, "") for tallest in task.tallest]
        self.chosen = [[model.new_bool_var("") for _ in options] for options in task.problem.options]
        self.starts: dict[Start, cp_model.IntVar] = {}
        self.uses: list[list[_Use]] = [[] for _ in task.tallest]
        for demand, (options, flags) in enumerate(zip(task.problem.options, self.chosen, strict=True)):
            model.add_exactly_one(flags)
            highest: dict[int, int] = defaultdict(int)
            alike = defaultdict(list)
            for at, option in enumerate(options):
                for position, channel in enumerate(option.channels):
                    highest[position] = max(highest[position], task.ceiling(channel) - channel.slots)
                    for link in channel.links:
                        alike[position, link, channel.slots].append(at)
            if demand not in task.relaxed:
                for position, most in highest.items():
                    self.starts[demand, position] = model.new_int_var(0, most, "")
            any_of: dict[tuple[int, ...], cp_model.IntVar] = {(at,): flag for at, flag in enumerate(flags)}
            for (position, link, slots), members in alike.items():
                key = tuple(members)
                if key not in any_of:
                    any_of[key] = model.new_bool_var("")
                    model.add(any_of[key] == sum(flags[at] for at in members))
                self.uses[link].append(_Use((demand, position), slots, any_of[key]))

    def _add_links(self) -> None:
        model, problem = self.model, self.task.problem
        for link, (uses, height, waste) in enumerate(zip(self.uses, self.heights, self.wastes, strict=True)):
            model.add(height == sum(use.slots * use.present for use in uses) + waste)
            spans = problem.taken[link] if problem.taken else ()
            blocks = [model.new_fixed_size_interval_var(low, high - low, "") for low, high in spans]
            if spans:
                model.add(height >= problem.floors[link])
                model.add(waste >= problem.reserved_loads[link])
            for start, slots, present in uses:
                if start in self.starts:
                    blocks.append(model.new_optional_fixed_size_interval_var(self.starts[start], slots, present, ""))
                    model.add(height >= self.starts[start] + slots).only_enforce_if(present)
            model.add_no_overlap(blocks)

    def _add_orders(self) -> None:
        """One literal per pair of starts, shared by all links: redundant, but far better to learn from."""
        lower: dict[tuple[Start, Start], cp_model.IntVar] = {}
        for uses in self.uses:
            for one, other in itertools.combinations([use for use in uses if use.start in self.starts], 2):
                pair = (one.start, other.start)
                if one.start == other.start:
                    continue
                if pair not in lower:
                    lower[pair] = self.model.new_bool_var("")
                for low, high, literal in ((one, other, lower[pair]), (other, one, ~lower[pair])):
                    apart = self.starts[low.start] + low.slots <= self.starts[high.start]
                    self.model.add(apart).only_enforce_if([literal, low.present, high.present])

    def _order_equal_channels(self) -> None:
        """Equal channels of an option can swap places, so the earlier one lies lower."""
        for demand, (options, flags) in enumerate(zip(self.task.problem.options, self.chosen, strict=True)):
            for option, flag in zip(options, flags, strict=True):
                for at, (channel, following) in enumerate(itertools.pairwise(option.channels)):
                    if channel == following and demand not in self.task.relaxed:
                        lower = self.starts[demand, at] + channel.slots <= self.starts[demand, at + 1]
                        self.model.add(lower).only_enforce_if(flag)

    def _add_objective(self) -> None:
        task, model, problem = self.task, self.model, self.task.problem
        value = model.new_int_var(0, task.worst if task.below is None else task.below - 1, "")
        if problem.objective == "capacity":
            # Stated as the load bound plus detours plus waste, every term propagates against the cutoff.
            detours = [
                (option.load - least) * flag
                for options, flags, least in zip(problem.options, self.chosen, problem.least_loads, strict=True)
                for option, flag in zip(options, flags, strict=True)
            ]
            model.add(value == sum(problem.least_loads) + sum(detours) + sum(self.wastes))
        elif problem.sums_options:
            spent = [
                cost * flag
                for costs, flags in zip(problem.costs, self.chosen, strict=True)
                for cost, flag in zip(costs, flags, strict=True)
                if cost
            ]
            model.add(value == 1 + sum(spent))
        else:
            for height in self.heights:
                model.add(value >= height)
        model.minimize(value)

    def choice(self, solution: cp_model.CpSolverSolutionCallback) -> Choice:
        choice: Choice = []
        for demand, (options, flags) in enumerate(zip(self.task.problem.options, self.chosen, strict=True)):
            option = next(option for option, flag in zip(options, flags, strict=True) if solution.value(flag))
            if demand in self.task.relaxed:
                choice.append((option, None))
            else:
                starts = (solution.value(self.starts[demand, at]) for at in range(len(option.channels)))
                choice.append((option, tuple(starts)))
        return choice
