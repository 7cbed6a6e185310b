"""A problem's options as flat arrays, for the compiled loops."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.model.problem import UNLIMITED, Block, Option, Placement, Problem

Integers = NDArray[np.int64]
GROUP = 4  # routes are padded to a multiple of this by repeating a link, so most loops run exactly once
OVERFLOW_PENALTY = 8  # per slot above a link's limit
LINK_BITS, WIDTH_BITS = 12, 15  # in an option's word


class Arrays(NamedTuple):
    """Demand d has options `first[d]` to `first[d + 1]`; option o takes `links[offsets[o]:offsets[o + 1]]`."""

    first: Integers
    least_loads: Integers  # per demand
    widths: Integers
    hops: Integers
    offsets: Integers
    links: Integers
    masks: Integers  # per option, one bit per link
    marks: Integers  # those folded into one word, so that two links may share a bit


def in_units(problem: Problem, unit: int) -> Problem:
    """With widths rounded up to a unit of so many slots, and limits rounded down, so that its plans stay valid."""
    options = tuple(
        tuple(Option.on(option.links, -(-option.slots // unit)) for option in own) for own in problem.options
    )
    limits = tuple(limit if limit == UNLIMITED else limit // unit for limit in problem.limits)
    return replace(problem, options=options, limits=limits)


class Tables:
    """Options numbered in demand order. A plan is a `choice` of option and a start for each demand."""

    def __init__(self, problem: Problem, soft_limits: bool = False, loose_loads: Sequence[int] = ()) -> None:
        """With `soft_limits`, a plan that passes a link's limit has a value too, which includes the penalty.

        Each link may also carry a loose load, which fills its holes and then lies on top.
        """
        self.loose_loads = np.array(loose_loads or [0] * problem.link_count, np.int64)
        self.problem, self._soft_limits = problem, soft_limits
        self.options: list[Option] = list(itertools.chain.from_iterable(problem.options))
        padded = [option.links + option.links[:1] * (-len(option.links) % GROUP) for option in self.options]
        offsets = np.cumsum([0, *map(len, padded)], dtype=np.int64)
        links = np.fromiter(itertools.chain.from_iterable(padded), np.int64)
        masks = np.zeros((len(padded), -(-problem.link_count // 64)), np.int64)
        owners = np.repeat(np.arange(len(padded)), np.diff(offsets))
        np.bitwise_or.at(masks, (owners, links // 64), 1 << (links % 64))
        self.arrays = Arrays(
            first=np.cumsum([0, *map(len, problem.options)], dtype=np.int64),
            least_loads=np.array(problem.least_loads, np.int64),
            widths=np.array([option.slots for option in self.options], np.int64),
            hops=np.array([len(option.links) for option in self.options], np.int64),
            offsets=offsets,
            links=links,
            masks=masks,
            marks=np.bitwise_or.reduce(masks, axis=1),
        )
        self.limits = np.array(problem.limits, np.int64)
        self.narrowest = np.minimum.reduceat(self.arrays.widths, self.arrays.first[:-1])
        self.ceilings = np.minimum.reduceat(self.limits[links], offsets[:-1])  # per option
        widths = self.narrowest.astype(float)
        self.typical_width = float(widths @ widths / widths.sum())  # the mean, weighted by width
        # A block on one link fits almost any hole, so it is the further hops that make a demand hard to place.
        reaches = np.minimum.reduceat(self.arrays.hops, self.arrays.first[:-1]) - 0.5
        self.bulks = self.narrowest * reaches / reaches.mean()

    @cached_property
    def words(self) -> Integers | None:
        """Each option in one word: its first four links, its width, and in the sign whether it has more links.

        A last word, on a link of its own, stands for no demand at all. None if the numbers are too large.
        """
        arrays, links = self.arrays, len(self.limits)
        if links >= 2**LINK_BITS or arrays.widths.max() >= 2**WIDTH_BITS:
            return None
        shifts = LINK_BITS * np.arange(GROUP, dtype=np.int64)
        words = (arrays.links[arrays.offsets[:-1, None] + np.arange(GROUP)] << shifts).sum(axis=1)
        words |= arrays.widths << GROUP * LINK_BITS | (arrays.hops > GROUP).astype(np.int64) << 63
        return np.append(words, (links << shifts).sum())

    @cached_property
    def all_hops(self) -> tuple[Integers, Integers]:
        """`hops_of` every option."""
        return self.hops_of(np.arange(len(self.options)))

    def encode(self, placement: Placement) -> tuple[Integers, Integers]:
        pairs = zip(self.problem.options, placement, strict=True)
        choice = self.arrays.first[:-1] + np.array([options.index(block.option) for options, block in pairs], np.int64)
        return choice, np.array([block.start for block in placement], np.int64)

    def decode(self, choice: Integers, starts: Integers) -> list[Block]:
        pairs = zip(choice.tolist(), starts.tolist(), strict=True)
        return [Block(self.options[option], start) for option, start in pairs]

    def hops_of(self, choice: Integers) -> tuple[Integers, Integers]:
        """The links of the chosen options, end to end, and the offset at which each demand's begin."""
        hops = self.arrays.hops[choice]
        offsets: Integers = np.concatenate(([0], np.cumsum(hops)), dtype=np.int64)
        within: Integers = np.arange(offsets[-1]) - np.repeat(offsets[:-1], hops)
        links: Integers = self.arrays.links[np.repeat(self.arrays.offsets[choice], hops) + within]
        return links, offsets

    def heights(self, choice: Integers, starts: Integers) -> Integers:
        links, offsets = self.hops_of(choice)
        heights = np.zeros(len(self.limits), np.int64)
        np.maximum.at(heights, links, np.repeat(starts + self.arrays.widths[choice], np.diff(offsets)))
        return heights

    def loads(self, choice: Integers) -> NDArray[Any]:
        links, offsets = self.hops_of(choice)
        return np.bincount(links, np.repeat(self.arrays.widths[choice], np.diff(offsets)), len(self.limits))

    def value(self, choice: Integers, starts: Integers) -> float:
        """The objective; infinite for a plan that passes a link's limit."""
        heights = self.heights(choice, starts)
        if self.loose_loads.any():
            heights = np.maximum(heights, self.loads(choice).astype(np.int64) + self.loose_loads)
        if self._soft_limits:
            return int(heights.sum() + OVERFLOW_PENALTY * np.maximum(heights - self.limits, 0).sum())
        if (heights > self.limits).any():
            return math.inf
        return int(heights.sum() if self.problem.objective == "capacity" else heights.max())
