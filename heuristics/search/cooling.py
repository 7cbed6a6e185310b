"""The course of one annealing cycle. Temperatures and bulks are multiples of the load-weighted mean width."""

import math
from enum import Enum, auto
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
REFINING_HEAT = 0.03  # as a share of the full heat
MOVES_TO_MELT = 2000  # per demand; a shorter cycle starts cooler, or it would end worse than it began
MOVES_TO_MELT_LAST = 300  # the same for a cycle that takes all the time left, and so has little to lose


class Course(Enum):
    """The cycles that a search makes."""

    ENDLESS = auto()  # the short ones, and then long ones until it is stopped
    ONCE = auto()  # the short ones and one long one
    REFINING = auto()  # one long one, so cool that the plan keeps its shape
    PACKING = auto()  # none: it ends with the first plan that keeps to the links' limits


class Conditions(NamedTuple):
    temperature: float
    load_weight: float
    smallest: float  # of the demands that are placed


def heat_of(moves_per_demand: float, course: Course, is_last: bool) -> float:
    """The share of the full heat with which a cycle of this length starts."""
    melting = math.sqrt(moves_per_demand / (MOVES_TO_MELT_LAST if is_last else MOVES_TO_MELT))
    return min(REFINING_HEAT if course is Course.REFINING else 1.0, melting)


def conditions(done: float, heat: float) -> Conditions:
    """At the share `done` of a cycle.

    >>> conditions(1, 0.5)
    Conditions(temperature=0.0, load_weight=0.0, smallest=0.0)
    """
    hot, warm = HOT * heat, WARM * math.sqrt(heat)
    if done < WIDE_SHARE:
        temperature = hot * (warm / hot) ** (done / WIDE_SHARE)
        return Conditions(temperature, LOAD_WEIGHT, WARM_BULK * math.sqrt(temperature / WARM))
    left = max(0.0, (1 - done) / (1 - WIDE_SHARE))
    smallest = WARM_BULK * math.sqrt(warm / WARM) * max(0.0, 1 - (1 - left) / ADMISSION_SHARE)
    return Conditions(warm * left**1.5, LOAD_WEIGHT * left, smallest)
