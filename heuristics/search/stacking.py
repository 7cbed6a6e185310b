"""What the annealer's moves share: a plan as an order in which the demands are stacked, and the steps on it.

A compiled loop gets its arrays in named groups, and `pointers` turns each group into one of raw pointers with the same
names. The helpers take those.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from heuristics.search.tables import GROUP, Integers
from instances.native.chance import draw
from instances.native.compiled import inlined

NOISE = 4096  # entries in each table of random numbers
_POINTS_PER_SLOT = 8  # at which `reshuffle` may cut a block


class Stacking(NamedTuple):
    """A plan. Only the first demands of the order are *placed*; the others are *set aside*, with a route alone."""

    order: Integers  # per place: the demand there, from the bottom up
    choice: Integers  # per demand: its option
    starts: Integers  # per placed demand: the slots below its block
    heights: Integers  # per link: the end of its top block
    loads: Integers  # per link: the slots of all its demands, placed or not
    aside_loads: Integers  # per link: the part of its load that is set aside


class Chance(NamedTuple):
    state: Integers  # of the generator, in one entry
    gumbel: NDArray[Any]  # the least cost under this noise, times the temperature, is a Boltzmann draw
    exponential: NDArray[Any]  # with mean 1


def chance_from(rng: np.random.Generator) -> Chance:
    gumbel, exponential = rng.gumbel(size=NOISE), rng.exponential(size=NOISE)
    return Chance(rng.integers(2**62, size=1), gumbel, exponential)


class Pricing(NamedTuple):
    """A link costs its height or its load, whichever is more."""

    temperature: float
    load_weight: float  # the cost of each slot of load, on top of that
    reach: float  # the mean extra load of the detours that a move looks at
    penalty: int  # for each slot above a link's limit


@inlined
def gumbel(chance: Any) -> Any:
    return chance.gumbel[draw(chance.state, NOISE)]


@inlined
def exponential(chance: Any) -> Any:
    return chance.exponential[draw(chance.state, NOISE)]


@inlined
def load_of(options: Any, option: int) -> Any:
    return options.widths[option] * options.hops[option]


@inlined
def add_load(options: Any, option: int, loads: Any, sign: int) -> None:
    """Add an option's slots to its links, or with `sign` = −1 take them off."""
    for at in range(options.offsets[option], options.offsets[option] + options.hops[option]):
        loads[options.links[at]] += sign * options.widths[option]


@inlined
def stack(options: Any, option: int, heights: Any) -> Any:
    """Put a block on the highest of its links, and raise them all to its end, which is returned."""
    links, first, stop = options.links, options.offsets[option], options.offsets[option + 1]
    end = 0
    for at in range(first, stop, GROUP):
        left = max(heights[links[at]], heights[links[at + 1]])
        right = max(heights[links[at + 2]], heights[links[at + 3]])
        end = max(end, max(left, right))
    end += options.widths[option]
    for at in range(first, stop, GROUP):
        heights[links[at]] = heights[links[at + 1]] = heights[links[at + 2]] = heights[links[at + 3]] = end
    return end


@inlined
def carry(row: Any, source: int, target: int, value: int) -> None:
    """Close the gap at place `source`, open one at `target`, and put `value` there."""
    for place in range(source, target):
        row[place] = row[place + 1]
    for place in range(source, target, -1):
        row[place] = row[place - 1]
    row[target] = value


@inlined
def reshuffle(options: Any, plan: Any, chance: Any, count: int, link_count: int, keys: Any) -> None:
    """Compute the starts and heights, and sort the order by a random point within each block.

    Any such points order the blocks validly, and random ones keep changing which places are adjacent.
    """
    order = plan.order
    for link in range(link_count):
        plan.heights[link] = 0
    for place in range(count):
        demand = order[place]
        option = plan.choice[demand]
        width = options.widths[option]
        plan.starts[demand] = stack(options, option, plan.heights) - width
        key = _POINTS_PER_SLOT * plan.starts[demand] + draw(chance.state, _POINTS_PER_SLOT * width)
        at = place
        while at and keys[at - 1] > key:
            order[at], keys[at] = order[at - 1], keys[at - 1]
            at -= 1
        order[at], keys[at] = demand, key
