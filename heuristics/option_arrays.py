"""A problem as arrays for compiled loops, and its plans as columns of numbers."""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.model.objectives import OBJECTIVES
from instances.model.problem import LEFT_OUT, Block, Placement, Problem

Integers = NDArray[np.int64]
Reals = NDArray[np.float64]
OUT = -1  # the option of a demand that is left out


class Choices(NamedTuple):
    """The options of all demands in a row, and the channels of all options in a row."""

    first: Integers  # demand d has the options first[d] to first[d + 1]
    parts: Integers  # option o has the channels parts[o] to parts[o + 1]
    widths: Integers  # per channel
    offsets: Integers  # channel c takes links[offsets[c]:offsets[c + 1]]
    links: Integers


class Found(NamedTuple):
    value: float  # infinite if a demand that must be served is not
    plan: Integers  # a column per demand: its option, then the start of each channel


class OptionArrays:
    """All chains of a search share them."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self._pools = pools = [[option for option in own if option.channels] for own in problem.options]
        self.options = [option for own in pools for option in own]
        channels = [channel for option in self.options for channel in option.channels]
        self.choices = Choices(
            np.cumsum([0, *map(len, pools)], dtype=np.int64),
            np.cumsum([0, *(len(option.channels) for option in self.options)], dtype=np.int64),
            np.array([channel.slots for channel in channels], np.int64),
            np.cumsum([0, *(len(channel.links) for channel in channels)], dtype=np.int64),
            np.array([link for channel in channels for link in channel.links], np.int64),
        )
        self.owners = np.repeat(np.arange(len(pools)), np.diff(self.choices.first))  # per option
        self.most_channels = max(1, problem.most_channels)
        # Blocks may go to the top of a gap, which on an unlimited link needs an end. No plan needs more than this.
        limits = np.minimum(problem.limits, problem.stacked_height)
        self.ceilings = np.minimum.reduceat(limits[self.choices.links], self.choices.offsets[:-1])  # per channel
        self.loads = np.array([option.load for option in self.options], float)
        self.least_loads = self.least(self.loads, default=1)
        self.narrowest = self.least(self.per_option(self.choices.widths, np.maximum), default=1)
        self.taken = problem.taken or ((),) * problem.link_count
        self.room = np.array(list(map(len, self.taken)))  # per link, the most blocks that it can come to hold
        for own in pools:
            links = {link for option in own for channel in option.channels for link in channel.links}
            self.room[list(links)] += self.most_channels

    @cached_property
    def least_value(self) -> int:
        """That at which a search may stop. For the highest slot, no packing can end below reserved slots."""
        if self.problem.sums_options:
            return 1 + sum(min(costs, default=0) for costs in self.problem.costs)
        return max(self.problem.floors) if self.problem.objective == "max-slot" else 0

    def free_slots(self) -> Reals:
        """Per link, those that a plan can fill."""
        problem = self.problem
        return np.asarray(np.minimum(problem.limits, problem.stacked_height) - np.array(problem.reserved_loads), float)

    def by_hop(self) -> tuple[Integers, Integers]:
        """For each entry of `choices.links`: its option, and its channel's width."""
        hops = np.diff(self.choices.offsets)
        options = np.repeat(np.arange(len(self.options)), np.diff(self.choices.parts))
        return np.repeat(options, hops), np.repeat(self.choices.widths, hops)

    def per_option(self, by_channel: Integers | Reals, combine: np.ufunc = np.add) -> Reals:
        return np.asarray(combine.reduceat(by_channel, self.choices.parts[:-1]), float)

    def priced(self, prices: Reals) -> Reals:
        """What each channel pays at these prices per slot of the links."""
        return np.asarray(self.choices.widths * np.add.reduceat(prices[self.choices.links], self.choices.offsets[:-1]))

    def least(self, by_option: Reals, default: float = 0) -> Reals:
        """Per demand."""
        least = np.full(len(self._pools), math.inf)
        np.minimum.at(least, self.owners, by_option)
        return np.where(least < math.inf, least, default)

    def encode(self, placement: Placement) -> Found:
        """Blocks that pass a limit, or whose option is unknown here, are left out."""
        return self.judge(self.under(self.columns(placement), self.ceilings))

    def columns(self, placement: Placement) -> Integers:
        plan = np.zeros((1 + self.most_channels, len(placement)), np.int64)
        plan[0] = OUT
        for demand, (own, block) in enumerate(zip(self._pools, placement, strict=True)):
            if block.option in own:
                column = (self.choices.first[demand] + own.index(block.option), block.start, *block.later_starts)
                plan[: len(column), demand] = column
        return plan

    def under(self, plan: Integers, ceilings: Integers) -> Integers:
        """The plan without the demands that pass these ceilings."""
        plan, parts = plan.copy(), self.choices.parts
        first, last = parts[plan[0]], parts[plan[0] + 1] - 1
        for part in range(self.most_channels):
            channels = np.minimum(first + part, last)
            passes = plan[1 + part] + self.choices.widths[channels] > ceilings[channels]
            plan[0, passes & (first + part <= last)] = OUT
        return plan

    def decode(self, plan: Integers) -> list[Block]:
        options = [LEFT_OUT if at == OUT else self.options[at] for at in plan[0].tolist()]
        columns = zip(options, plan[1:].T.tolist(), strict=True)
        return [Block.at(option, starts[: len(option.channels)]) for option, starts in columns]

    def judge(self, plan: Integers) -> Found:
        if OBJECTIVES[self.problem.objective].serves_all and (plan[0] == OUT).any():
            return Found(math.inf, plan.copy())
        return Found(self.problem.value(self.decode(plan)), plan.copy())
