"""The hot loop. A move clears the blocks that meet a window on one route, and places demands again greedily.

It is kept by the Metropolis rule, on the *value* of the plan plus the charges of the options in use. The value is the
worth of the demands left out and, for capacity, the links' heights.
"""

import math
from typing import Any, NamedTuple

from heuristics.option_arrays import OUT, Choices, Integers, Reals
from heuristics.rebuilding.grid import NO_GAP, best_gap, lift, put
from heuristics.rebuilding.waiting import Waiting, Zone, entries_that_fit, may_fit, room_on
from instances.native.chance import draw, uniform
from instances.native.compiled import compiled, inlined
from instances.native.vectors import pointer, pointers

MOST_CLEARED, MOST_RETRIED, OPTIONS_TRIED = 30, 100, 48
_LOOKS = 100  # at the entries of one link, in search of waiting demands


class Weights(NamedTuple):
    """What steers the moves."""

    ceilings: Integers  # per channel, the highest slot that it may take
    charges: Reals  # per option: lower ones tend to be preferred
    worth: Reals  # per demand, what leaving it out adds to the value
    ranks: Reals  # per demand: higher ones tend to be placed first


class State(NamedTuple):
    plan: Integers  # a column per demand: its option, then the start of each channel
    kept: Integers  # the same, of the best plan
    by_link: Integers  # a column per link: its first and its last entry of `blocks`, then work space
    blocks: Integers  # a column per block: start, end, and the owner, which is OUT for reserved slots
    moved: Integers  # work space, a column per moved demand: the order of placing, the demand, its column of `plan`
    retried: Integers  # work space, two rows: per kind, the last move that retried it; per demand, on which option
    trial: Integers  # work space: the starts of the option that is being tried
    keys: Reals  # work space: what the moved demands are sorted by
    chance: Integers  # the state of the random numbers


@inlined
def _try_option(
    grid: Any, cursors: Any, chance: Any, demand: int, first: int, stop: int, ceilings: Any, stacking: bool, starts: Any
) -> float:
    """Find `starts` for the channels `first` to `stop`. Returns how bad they are, or infinity if one has no room."""
    badness, channel = 0.0, first
    while True:
        start, misfit = best_gap(grid, cursors, chance, channel, ceilings[channel], stacking)
        starts[channel - first] = start
        badness += misfit
        if start == NO_GAP or channel + 1 == stop:
            break
        put(grid, demand, channel, start)  # for now, so that the next channel keeps clear of it
        channel += 1
    lift(grid, demand, first, channel)
    return badness if stacking else badness / (stop - first)


@inlined
def _window(grid: Any, chance: Any, channel: int, low: int, ceiling: int, channels: int) -> tuple[int, int, int]:
    """The start and end of a block at `low` or, if that is negative, flush with another; and how far to look beyond."""
    widths, offsets, links, bottoms, tops, lows, highs, _ = grid
    width = widths[channel]
    if low < 0:
        link = links[offsets[channel] + draw(chance, offsets[channel + 1] - offsets[channel])]
        at = bottoms[link] + draw(chance, tops[link] - bottoms[link] + 1)
        low = 0
        if at < tops[link]:
            low = lows[at] if draw(chance, 2) else highs[at] - width
        low = max(0, min(low, ceiling - width))
    spread = widths[draw(chance, channels)] + 1
    return low, low + width + draw(chance, 2) * draw(chance, spread), spread


@compiled
def rebuild(
    choices: Choices,
    state: State,
    weights: Weights,
    listed: Waiting,
    stacking: bool,  # whether the links' heights count
    temperature: float,
    charging: float,  # the weight of the charges in the Metropolis rule
    record: float,
    moves: int,
) -> float:
    """Any plan whose value is less than `record` is copied to `kept`. Returns the new record."""
    first, parts, widths = pointer(choices.first), pointer(choices.parts), pointer(choices.widths)
    offsets, links = pointer(choices.offsets), pointer(choices.links)
    ceilings, charges = pointer(weights.ceilings), pointer(weights.charges)
    worth, ranks = pointer(weights.worth), pointer(weights.ranks)
    plan, choice, chance = state.plan, pointer(state.plan[0]), pointer(state.chance)
    bottoms, tops = pointer(state.by_link[0]), pointer(state.by_link[1])
    cursors, stamps, rooms = pointer(state.by_link[2]), pointer(state.by_link[3]), pointer(state.by_link[4])
    lows, highs, owners = pointer(state.blocks[0]), pointer(state.blocks[1]), pointer(state.blocks[2])
    order, moved, old_options = pointer(state.moved[0]), pointer(state.moved[1]), pointer(state.moved[2])
    trial, keys = pointer(state.trial), pointer(state.keys)
    measured, waiting = pointer(state.by_link[5]), pointers(listed)
    retried_at, retried_on = pointer(state.retried[0]), pointer(state.retried[1])
    rows, count = plan.shape
    grid = (widths, offsets, links, bottoms, tops, lows, highs, owners)

    value, left_out, tallest = 0.0, 0, weights.ceilings.max()
    for link in range(state.by_link.shape[1]):
        stamps[link] = measured[link] = -1
        if stacking and tops[link] > bottoms[link]:
            value += highs[tops[link] - 1]
    for demand in range(count):
        retried_at[demand] = -1
        if choice[demand] == OUT:
            value, left_out = value + worth[demand], left_out + 1

    for move in range(moves + 1):
        if value < record:
            record = value
            for row in range(rows):
                for demand in range(count):
                    state.kept[row, demand] = plan[row, demand]
        if move == moves or value == 0:
            break

        # Draw a demand, often one that is left out, then one of its options, and a window for a channel of that.
        seed = draw(chance, count)
        if left_out and draw(chance, 2):
            for _ in range(count // left_out):
                if choice[seed] != OUT:
                    seed = draw(chance, count)
        options = first[seed + 1] - first[seed]
        if options == 0:
            continue
        aim, other = first[seed] + draw(chance, options), first[seed] + draw(chance, options)
        if charges[other] < charges[aim]:
            aim = other
        stays = choice[seed] != OUT and draw(chance, 2) == 1
        if stays:
            aim = choice[seed]
        part = draw(chance, parts[aim + 1] - parts[aim]) if parts[aim + 1] - parts[aim] > 1 else 0
        aimed = parts[aim] + part
        if widths[aimed] > ceilings[aimed]:
            continue
        low = plan[1 + part, seed] if stays else -1
        low, high, spread = _window(grid, chance, aimed, low, ceilings[aimed], len(weights.ceilings))
        if stacking and draw(chance, 4) == 0:
            high = tallest
        low -= draw(chance, 2) * draw(chance, spread)

        # Clear the window.
        moved[0], size, fall = seed, 1, 0
        if choice[seed] != OUT:
            fall += lift(grid, seed, parts[choice[seed]], parts[choice[seed] + 1])
        for hop in range(offsets[aimed], offsets[aimed + 1]):
            link = links[hop]
            at = tops[link] - 1
            while at >= bottoms[link]:
                demand = owners[at]
                if demand != OUT and lows[at] < high and highs[at] > low and size < MOST_CLEARED:
                    moved[size], size = demand, size + 1
                    fall += lift(grid, demand, parts[choice[demand]], parts[choice[demand] + 1])
                at = min(at, tops[link]) - 1
        cleared, change, charged = size, float(-fall) if stacking else 0.0, 0.0
        for at in range(cleared):
            demand, option = moved[at], choice[moved[at]]
            retried_on[demand] = OUT
            if option != OUT:
                change, charged = change + worth[demand], charged - charges[option]
                for part in range(parts[option + 1] - parts[option]):
                    low = min(low, plan[1 + part, demand])
                    high = max(high, plan[1 + part, demand] + widths[parts[option] + part])

        # Demands that were left out get a try, one of each kind, on a route that may have gained room.
        zone = Zone(move, low, high, tallest)
        for at in range(cleared if left_out else 0):
            freed = choice[moved[at]]
            if freed == OUT:
                continue
            for hop in range(offsets[parts[freed]], offsets[parts[freed + 1]]):
                link = links[hop]
                if stamps[link] == move:
                    continue
                stamps[link] = move
                entries = entries_that_fit(waiting, link, room_on(grid, link, zone, measured, rooms))
                step = 1 + entries // _LOOKS
                for entry in range(waiting.first[link] + draw(chance, step), waiting.first[link] + entries, step):
                    demand, option = waiting.demands[entry], waiting.options[entry]
                    if choice[demand] != OUT or demand == seed or retried_at[waiting.kinds[demand]] == move:
                        continue
                    fits = may_fit(grid, parts[option], parts[option + 1], zone, measured, rooms)
                    if fits and size < cleared + MOST_RETRIED:
                        retried_at[waiting.kinds[demand]], retried_on[demand] = move, option
                        moved[size], size = demand, size + 1

        # Remember where they were, and sort them by their ranks with some noise.
        hope, noise = 0.0, 3 * uniform(chance) ** 2  # `hope` is the most that placing the rest can gain
        for at in range(size):
            demand = moved[at]
            for row in range(rows):
                state.moved[2 + row, at] = plan[row, demand]
            choice[demand], hope = OUT, hope + worth[demand]
            key, place = ranks[demand] * (1 + noise * uniform(chance)), at
            if at == 0 and draw(chance, 3):
                key = math.inf
            while place and keys[place - 1] < key:
                order[place], keys[place] = order[place - 1], keys[place - 1]
                place -= 1
            order[place], keys[place] = demand, key

        # Place them, for as long as the move can still be accepted.
        allowed, placed = -temperature * math.log(uniform(chance)), 0
        for at in range(size):
            if change + charging * charged - hope > allowed:
                break
            demand, best, least = order[at], OUT, math.inf
            options, hope = first[demand + 1] - first[demand], hope - worth[demand]
            for attempt in range(min(options, OPTIONS_TRIED) if retried_on[demand] == OUT else 1):
                option = first[demand] + attempt
                if retried_on[demand] != OUT:
                    option = retried_on[demand]
                elif options > OPTIONS_TRIED:
                    option = first[demand] + draw(chance, 1 + draw(chance, options))
                score = charges[option] * (1 + 0.3 * uniform(chance))
                if demand == seed and option == aim and at == 0:
                    score = -math.inf
                if score >= least:
                    continue
                begin, stop = parts[option], parts[option + 1]
                badness = _try_option(grid, cursors, chance, demand, begin, stop, ceilings, stacking, trial)
                score += badness if stacking else 0.2 * badness * charges[option]
                if badness < math.inf and score < least:
                    best, least = option, score
                    for part in range(stop - begin):
                        plan[1 + part, demand] = trial[part]
            if best != OUT:
                rise = 0
                for part in range(parts[best + 1] - parts[best]):
                    rise += put(grid, demand, parts[best] + part, plan[1 + part, demand])
                change += (rise if stacking else 0) - worth[demand]
                choice[demand], charged, placed = best, charged + charges[best], placed + 1

        if change + charging * charged <= allowed:
            lifted = cleared - 1 if old_options[0] == OUT else cleared
            value, left_out = value + change, left_out + lifted - placed
            continue

        # Undo the move.
        for at in range(size):
            if choice[moved[at]] != OUT:
                lift(grid, moved[at], parts[choice[moved[at]]], parts[choice[moved[at]] + 1])
        for at in range(size):
            demand, option = moved[at], old_options[at]
            for row in range(rows):
                plan[row, demand] = state.moved[2 + row, at]
            for part in range(parts[option + 1] - parts[option] if option != OUT else 0):
                put(grid, demand, parts[option] + part, plan[1 + part, demand])
    return record
