"""The course of one annealing cycle. Temperatures and bulks are multiples of the load-weighted mean width."""

import math
from typing import NamedTuple

# Two short cycles leave a good plan early, and measure the speed and what more time is worth.
SHARES = (0.006, 0.024, 0.985)  # of the time left
FIRST_MOVES = (250, 1000, math.inf)  # per demand, at most
SHORT_CYCLES = len(SHARES) - 1

HOT, WARM = 1.6, 0.14
WIDE_SHARE = 0.6  # of a cycle: from hot to warm, while the smallest demands wait
WARM_BULK = 0.28  # smaller demands still wait when it is warm; the bar is higher while it is hotter
ADMISSION_SHARE = 0.5  # of the rest of the cycle, over which they come in
LOAD_WEIGHT = 0.35  # a price on hops × width keeps hot plans off long detours
MOVES_TO_MELT = 2000  # per demand; a shorter cycle starts cooler, or it would end worse than it began


class Conditions(NamedTuple):
    temperature: float
    load_weight: float
    smallest: float  # of the demands that are placed


def conditions(done: float, moves_per_demand: float) -> Conditions:
    """At the share `done` of a cycle of this length.

    >>> conditions(1, 1000)
    Conditions(temperature=0.0, load_weight=0.0, smallest=0.0)
    """
    heat = min(1.0, math.sqrt(moves_per_demand / MOVES_TO_MELT))
    hot, warm = HOT * heat, WARM * math.sqrt(heat)
    if done < WIDE_SHARE:
        temperature = hot * (warm / hot) ** (done / WIDE_SHARE)
        return Conditions(temperature, LOAD_WEIGHT, WARM_BULK * math.sqrt(temperature / WARM))
    left = max(0.0, (1 - done) / (1 - WIDE_SHARE))
    smallest = WARM_BULK * math.sqrt(warm / WARM) * max(0.0, 1 - (1 - left) / ADMISSION_SHARE)
    return Conditions(warm * left**1.5, LOAD_WEIGHT * left, smallest)
