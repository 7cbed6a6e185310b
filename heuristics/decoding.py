"""First-fit in a given order, as a compiled loop on sets of bits, for the fitness of metaheuristics."""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import leading_zeros, trailing_zeros
from numpy.typing import NDArray

from heuristics.option_arrays import OUT, Choices, Integers
from instances.native.compiled import compiled, inlined
from instances.native.vectors import pointer

WORD = 64  # slots
ANY_OPTION = -1
_NO_ROOM = -1


class Work(NamedTuple):
    """Each thread needs its own."""

    busy: NDArray[np.uint64]  # a row per link, with a bit for each slot that is taken
    heights: Integers  # per link, its last slot that is taken
    first_open: Integers  # per link, a word below which all are full
    trial: Integers  # the starts of the option that is being tried
    plan: Integers  # a column per demand: its option, then the start of each channel


class Rules(NamedTuple):
    ceilings: Integers  # per channel, the highest slot that it may take
    costs: Integers  # per option, what it adds to a sum over options
    worth: Integers  # per demand, what leaving it out adds to that sum
    reserved: NDArray[np.uint64]  # as `busy`, before any demand is placed
    floors: Integers  # as `heights`, likewise


@inlined
def _lowest(c: Any, busy: Any, words: int, first_open: Any, channel: int, latest: int) -> Any:
    """The lowest free start of a channel, if it is at most `latest`."""
    width, first, stop = c.widths[channel], c.offsets[channel], c.offsets[channel + 1]
    word = 0
    for hop in range(first, stop):
        word = max(word, first_open[c.links[hop]])
    free_from: Any = word * WORD  # the slots from here up to the word are free
    while free_from <= latest:
        taken = np.uint64(0)
        for hop in range(first, stop):
            taken |= busy[c.links[hop] * words + word]
        if word * WORD + np.int64(trailing_zeros(taken)) - free_from >= width:
            return free_from
        if taken:
            # Keep the bits at which `length` free slots begin, doubling the length until it is the width.
            begins, length = ~taken, 1
            while begins and length < width:
                step = min(length, width - length)
                begins, length = begins & (begins >> np.uint64(step)), length + step
            if begins:
                start = word * WORD + np.int64(trailing_zeros(begins))
                return start if start <= latest else _NO_ROOM
            free_from = (word + 1) * WORD - np.int64(leading_zeros(taken))
        word += 1
    return _NO_ROOM


@inlined
def _flip(c: Any, busy: Any, words: int, channel: int, start: int) -> None:
    """Take a free block, or give it back."""
    end = start + c.widths[channel]
    for word in range(start // WORD, (end - 1) // WORD + 1):
        low, high = max(start - word * WORD, 0), min(end - word * WORD, WORD)
        bits = (~np.uint64(0) >> np.uint64(WORD - (high - low))) << np.uint64(low)
        for hop in range(c.offsets[channel], c.offsets[channel + 1]):
            busy[c.links[hop] * words + word] ^= bits


@compiled
def decode(choices: Choices, rules: Rules, work: Work, orders: Integers, routes: Integers, results: Integers) -> None:
    """Place the demands in each row of `orders`, on the options in that row of `routes`, or on those that start lowest.

    A row of `results` gets the demands left out, the capacity, the highest slot and the sum over options. `work.plan`
    is left with the last plan.
    """
    c = Choices(
        pointer(choices.first), pointer(choices.parts), pointer(choices.widths), pointer(choices.offsets),
        pointer(choices.links),
    )  # fmt: skip
    busy, heights, first_open = pointer(work.busy), pointer(work.heights), pointer(work.first_open)
    ceilings, trial, plan = pointer(rules.ceilings), pointer(work.trial), work.plan
    link_count, words = work.busy.shape

    for row in range(len(orders)):
        for link in range(link_count):
            for word in range((heights[link] + WORD - 1) // WORD):
                busy[link * words + word] = rules.reserved[link, word]
            heights[link], first_open[link] = rules.floors[link], 0
        left_out, total = 0, 0
        for position in range(orders.shape[1]):
            demand = orders[row, position]
            first, stop = c.first[demand], c.first[demand + 1]
            if routes[row, demand] != ANY_OPTION and first < stop:
                first += routes[row, demand]
                stop = first + 1
            best, latest = OUT, words * WORD  # a later option has to start lower than the best so far
            for option in range(first, stop):
                begin, count = c.parts[option], c.parts[option + 1] - c.parts[option]
                part, highest = 0, 0
                while True:
                    most = min(latest, ceilings[begin + part] - c.widths[begin + part])
                    trial[part] = _lowest(c, busy, words, first_open, begin + part, most)
                    highest = max(highest, trial[part])
                    if trial[part] == _NO_ROOM or part + 1 == count:
                        break
                    _flip(c, busy, words, begin + part, trial[part])  # for now, so that the next keeps clear of it
                    part += 1
                for earlier in range(part):
                    _flip(c, busy, words, begin + earlier, trial[earlier])
                if trial[part] != _NO_ROOM:
                    best, latest = option, highest - 1
                    for part in range(count):
                        plan[1 + part, demand] = trial[part]
            plan[0, demand] = best
            if best == OUT:
                left_out, total = left_out + 1, total + rules.worth[demand]
                continue
            total += rules.costs[best]
            for channel in range(c.parts[best], c.parts[best + 1]):
                start = plan[1 + channel - c.parts[best], demand]
                _flip(c, busy, words, channel, start)
                for hop in range(c.offsets[channel], c.offsets[channel + 1]):
                    link = c.links[hop]
                    heights[link] = max(heights[link], start + c.widths[channel])
                    while busy[link * words + first_open[link]] == ~np.uint64(0):
                        first_open[link] += 1
        results[row, 0], results[row, 3] = left_out, total
        results[row, 1], results[row, 2] = work.heights.sum(), work.heights.max()
