"""The arrays of the hot loop."""

from typing import Any, NamedTuple

import numpy as np

from heuristics.option_arrays import Integers, Reals
from instances.native.compiled import inlined

MOST_CLEARED, MOST_RETRIED = 30, 100  # demands that one move lifts, and that it tries again after they were left out


class Weights(NamedTuple):
    """What steers the moves."""

    ceilings: Integers  # per channel, the highest slot that it may take
    charges: Reals  # per option: lower ones tend to be preferred
    worth: Reals  # per demand, what leaving it out adds to the value
    ranks: Reals  # per demand: higher ones tend to be placed first


class State(NamedTuple):
    plan: Integers  # a column per demand: its option, then the start of each channel
    kept: Integers  # the same, of the best plan
    by_link: Integers  # a column per link: its first and its last entry of `blocks`
    blocks: Integers  # a column per block: start, end, and the owner, which is OUT for reserved slots
    chance: Integers  # the state of the random numbers


class Work(NamedTuple):
    """Work space for one move."""

    cursors: Integers  # per link, for finding gaps
    visited_at: Integers  # per link: the last move that looked there for demands that are left out
    measured_at: Integers  # per link: the last move that measured its room
    rooms: Integers  # per link: that room
    retried_at: Integers  # per kind of demand: the last move that retried one
    retried_on: Integers  # per demand: the option on which it is retried, or OUT if it may take any
    moved: Integers  # the demands of this move
    old_columns: Integers  # their columns of the plan before the move, one after another
    order: Integers  # the same demands in the order of placing
    keys: Reals  # what that order is sorted by
    trial: Integers  # the starts of the option that is being tried


def work_space(links: int, demands: int, most_channels: int) -> Work:
    most_moved = MOST_CLEARED + MOST_RETRIED
    return Work(
        cursors=np.zeros(links, np.int64),
        visited_at=np.zeros(links, np.int64),
        measured_at=np.zeros(links, np.int64),
        rooms=np.zeros(links, np.int64),
        retried_at=np.zeros(demands, np.int64),
        retried_on=np.zeros(demands, np.int64),
        moved=np.zeros(most_moved, np.int64),
        old_columns=np.zeros(most_moved * (1 + most_channels), np.int64),
        order=np.zeros(most_moved, np.int64),
        keys=np.zeros(most_moved),
        trial=np.zeros(most_channels, np.int64),
    )


class View(NamedTuple):
    """All of these as the steps of a move see them, with a pointer in place of each array."""

    choices: Any
    weights: Any
    work: Any
    grid: Any
    plan: Any  # row r begins at r × `demands`, so plan[demand] is the demand's option
    rows: int
    demands: int
    chance: Any


@inlined
def start_entry(view: View, demand: int, part: int) -> int:
    """Where `plan` holds the start of one of a demand's channels."""
    return (1 + part) * view.demands + demand
