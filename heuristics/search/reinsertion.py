"""The annealer's thorough move: take a demand out of the stacking order and put it back anywhere, on any route.

A plan is an order of the demands, each stacked on the highest block below it. With one demand removed, let
its *head* be where it would start at some place in the order, and its *tail* towards a link the longest
chain of blocks from there up to that link's top. The link would then be max(its height, head + width +
tail) high. Tails are rows of one lane per link, so every place is priced exactly in a few SIMD operations.

Demands that are set aside have a route but no block. A link costs at least the load of all its demands, so holes
that those will fill cost nothing.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from heuristics.search.tables import GROUP, Arrays, Integers
from instances.native.chance import draw
from instances.native.compiled import compiled, inlined
from instances.native.vectors import LANES, larger, load, pointer, raised, store, total, widened

NOISE = 4096  # entries in the table of Gumbel noise
ROUTES_TRIED = 5
# Short windows are cheap; long ones let a demand reach a far hole.
SHORT_WINDOW, LONG_WINDOW, LONG_PERCENT = 20, 256, 35


@inlined
def stack(links: Any, first: int, stop: int, width: int, heights: Any) -> int:
    end = 0
    for at in range(first, stop, GROUP):
        a, b = (max(heights[links[at]], heights[links[at + 1]]), max(heights[links[at + 2]], heights[links[at + 3]]))
        end = max(end, max(a, b))
    end += width
    for at in range(first, stop, GROUP):
        heights[links[at]] = heights[links[at + 1]] = heights[links[at + 2]] = heights[links[at + 3]] = end
    return end


@inlined
def _chain(links: Any, first: int, stop: int, width: int, tails: Any, above: Any, row: int, lanes: int) -> None:
    """Set `row` to `width` plus the longest tails of the rows next above on the given links."""
    for at in range(first, stop, GROUP):
        a, b, c, d = above[links[at]], above[links[at + 1]], above[links[at + 2]], above[links[at + 3]]
        for lane in range(0, lanes, LANES):
            left = larger(load(tails, a + lane), load(tails, b + lane))
            longest = raised(larger(left, larger(load(tails, c + lane), load(tails, d + lane))), width)
            if at > first:
                longest = larger(longest, load(tails, row + lane))
            store(tails, row + lane, longest)


@inlined
def _hang(links: Any, first: int, stop: int, above: Any, row: int) -> None:
    for at in range(first, stop, GROUP):
        above[links[at]] = above[links[at + 1]] = above[links[at + 2]] = above[links[at + 3]] = row


@inlined
def shift_load(arrays: Any, option: int, sign: int) -> None:
    offsets, hops, links, widths, loads = arrays
    for at in range(offsets[option], offsets[option] + hops[option]):
        loads[links[at]] += sign * widths[option]


@inlined
def reshuffle(routes: Any, plan: Any, count: int, heights: Any, link_count: int, keys: Any, state: Any) -> None:
    """Compute the starts and heights, and sort the order by a random point within each block.

    Any such points order the blocks validly, and random ones keep changing which places are adjacent.
    """
    (offsets, links, widths), (order, choice, starts) = routes, plan
    for link in range(link_count):
        heights[link] = 0
    for place in range(count):
        demand = order[place]
        option = choice[demand]
        starts[demand] = stack(links, offsets[option], offsets[option + 1], widths[option], heights) - widths[option]
        key, at = 8 * starts[demand] + draw(state, 8 * widths[option]), place
        while at and keys[at - 1] > key:
            order[at], keys[at] = order[at - 1], keys[at - 1]
            at -= 1
        order[at], keys[at] = demand, key


@compiled
def reinsert(
    arrays: Arrays,
    order_array: Integers,
    choice_array: Integers,
    starts_array: Integers,
    limits_array: NDArray[Any],  # a slot above a link's limit costs `penalty` more
    by_link: Integers,  # the load set aside, the load placed, then work space
    by_place: Integers,  # work space
    noise_array: NDArray[Any],  # rows of Gumbel and of exponential numbers
    state_array: Integers,
    count: int,
    moves: int,
    temperature: float,
    load_weight: float,
    reach: float,  # the mean of the detours that a move looks at
    penalty: int,
    tail_rows: NDArray[Any],  # one row per link's top, one per place in the order, three for work, one of zeros
) -> None:
    """Make `moves` moves among the first `count` demands of the order, in bursts within a random window.

    With `moves` = 0, the last of them is moved, to any place.
    """
    first, widths, hops = pointer(arrays.first), pointer(arrays.widths), pointer(arrays.hops)
    offsets, links, masks = pointer(arrays.offsets), pointer(arrays.links), pointer(arrays.masks)
    order, choice, starts = pointer(order_array), pointer(choice_array), pointer(starts_array)
    tails, limits = pointer(tail_rows), pointer(limits_array)
    noise, waits, state = pointer(noise_array[0]), pointer(noise_array[1]), pointer(state_array)
    aside, loads, heights = pointer(by_link[0]), pointer(by_link[1]), pointer(by_link[2])
    floor, ceiling, above = pointer(by_link[3]), pointer(by_link[4]), pointer(by_link[5])
    ends, rivals = pointer(by_place[0]), pointer(by_place[1])
    heads, shared = pointer(by_place[2]), pointer(by_place[3])
    taken_links = pointer(by_place[4])  # runs on through the following rows, one per word of a mask
    link_count, lanes, words = by_link.shape[1], tail_rows.shape[1], arrays.masks.shape[1]
    without = (len(tail_rows) - 4) * lanes  # what the links cost without the moved demand
    loaded, tail, zeros = without + lanes, without + 2 * lanes, without + 3 * lanes
    tallest = np.iinfo(tail_rows.dtype).max

    arrays_of_loads = (offsets, hops, links, widths, loads)

    left = max(moves, 1)
    while left > 0:
        span = min(count, LONG_WINDOW if draw(state, 100) < LONG_PERCENT else SHORT_WINDOW) if moves else count
        # Windows may hang over either end, so that the ends are visited as often as the middle.
        low = min(max(0, draw(state, count) - span // 2), count - span)
        high, burst = low + span, min(left, max(2 * span, 64, count // 8))
        left -= burst

        # Everything outside the window stays as it is: heights below it, tails above it.
        for link in range(link_count):
            floor[link], ceiling[link], loads[link] = 0, link * lanes, aside[link]
        for place in range(count):
            shift_load(arrays_of_loads, choice[order[place]], 1)
        for place in range(low):
            option = choice[order[place]]
            stack(links, offsets[option], offsets[option + 1], widths[option], floor)
        for place in range(count - 1, high - 1, -1):
            option, row = choice[order[place]], (link_count + place) * lanes
            _chain(links, offsets[option], offsets[option + 1], widths[option], tails, ceiling, row, lanes)
            _hang(links, offsets[option], offsets[option + 1], ceiling, row)

        last = high - 1
        for _ in range(burst):
            taken = low + draw(state, high - low) if moves else last
            demand = order[taken]
            for place in range(taken, last):
                order[place] = order[place + 1]
            current = choice[demand]
            shift_load(arrays_of_loads, current, -1)
            for link in range(link_count):
                heights[link], above[link] = floor[link], ceiling[link]
                tails[without + link] = min(loads[link], tallest)
            for place in range(low, last):
                option = choice[order[place]]
                ends[place] = stack(links, offsets[option], offsets[option + 1], widths[option], heights)
                for word in range(words):
                    taken_links[word * count + place] = masks[option * words + word]
                option, row = choice[order[low + last - 1 - place]], (link_count + low + last - 1 - place) * lanes
                _chain(links, offsets[option], offsets[option + 1], widths[option], tails, above, row, lanes)
                _hang(links, offsets[option], offsets[option + 1], above, row)
            for lane in range(0, lanes, LANES):
                tops = load(tails, without + lane)
                for link in range(link_count):
                    tops = larger(tops, raised(load(tails, ceiling[link] + lane), heights[link]))
                store(tails, without + lane, tops)

            best, best_option, best_from, best_to = math.inf, choice[demand], low, last
            options, present = first[demand + 1] - first[demand], widths[current] * hops[current]
            heaviest = max(present, arrays.least_loads[demand] + reach * waits[draw(state, NOISE)])
            for attempt in range(min(options, ROUTES_TRIED + 1)):
                if options <= ROUTES_TRIED + 1:
                    option = first[demand] + attempt
                else:  # a large pool is sampled, favouring its early routes
                    option = first[demand] + draw(state, 1 + draw(state, options)) if attempt else choice[demand]
                width = widths[option]
                charge = load_weight * width * hops[option]
                if width * hops[option] > heaviest or charge - 3 * temperature > best:
                    continue
                for lane in range(0, lanes, LANES):
                    store(tails, loaded + lane, load(tails, without + lane))
                for at in range(offsets[option], offsets[option + 1]):
                    tails[loaded + links[at]] = max(tails[without + links[at]], min(loads[links[at]] + width, tallest))
                for word in range(words):
                    mask, row, kept = masks[option * words + word], word * count, -1 if word else 0
                    for place in range(low, last):
                        shared[place] = (shared[place] & kept) | (mask & taken_links[row + place])
                found = 0
                for place in range(low, last):
                    rivals[found] = place
                    found += shared[place] != 0
                head = 0
                for at in range(offsets[option], offsets[option + 1]):
                    head = max(head, floor[links[at]])
                for rival in range(found):
                    heads[rival] = head
                    head = max(head, ends[rivals[rival]])
                heads[found], rivals[found] = head, last
                _chain(links, offsets[option], offsets[option + 1], 0, tails, ceiling, tail, lanes)
                for rival in range(found, -1, -1):
                    row = (link_count + rivals[rival]) * lanes if rival < found else tail
                    if rival < found and heads[rival] == heads[rival + 1]:
                        # One place later starts just as low, with less above it.
                        for lane in range(0, lanes, LANES):
                            store(tails, tail + lane, larger(load(tails, tail + lane), load(tails, row + lane)))
                        continue
                    rises = overflows = load(tails, zeros)
                    for lane in range(0, lanes, LANES):
                        longest = larger(load(tails, tail + lane), load(tails, row + lane))
                        store(tails, tail + lane, longest)
                        tops = larger(load(tails, loaded + lane), raised(longest, heads[rival] + width))
                        rises = raised(rises, tops - load(tails, without + lane))
                        if penalty:
                            allowed = larger(load(tails, without + lane), load(limits, lane))
                            overflows = raised(overflows, larger(tops, allowed) - allowed)
                    cost = total(widened(rises)) + (penalty * total(widened(overflows)) if penalty else 0)
                    # The least cost under Gumbel noise is a draw from the Boltzmann distribution.
                    score = cost + charge - temperature * noise[draw(state, NOISE)]
                    if score < best:
                        best, best_option, best_to = score, option, rivals[rival]
                        best_from = rivals[rival - 1] + 1 if rival else low
            target = best_from + draw(state, best_to - best_from + 1)
            for place in range(last, target, -1):
                order[place] = order[place - 1]
            order[target], choice[demand] = demand, best_option
            shift_load(arrays_of_loads, best_option, 1)

        reshuffle((offsets, links, widths), (order, choice, starts), count, heights, link_count, ends, state)


@compiled
def spread(
    arrays: Arrays,
    waiting: Integers,
    choice: Integers,
    by_link: Integers,
    noise: NDArray[Any],
    state: Integers,
    moves: int,
    temperature: float,
    load_weight: float,
) -> None:
    """Move demands that are set aside to routes with holes to fill. It follows `reinsert`, and uses its heights."""
    loads, heights, links = pointer(by_link[1]), pointer(by_link[2]), pointer(arrays.links)
    offsets, hops, widths = pointer(arrays.offsets), pointer(arrays.hops), pointer(arrays.widths)
    for _ in range(moves):
        demand, best = waiting[draw(state, len(waiting))], math.inf
        shift_load((offsets, hops, links, widths, loads), choice[demand], -1)
        for option in range(arrays.first[demand], arrays.first[demand + 1]):
            cost = load_weight * widths[option] * hops[option] - temperature * noise[0, draw(state, NOISE)]
            for at in range(offsets[option], offsets[option] + hops[option]):
                cost += min(widths[option], max(0, loads[links[at]] + widths[option] - heights[links[at]]))
            if cost < best:
                best, choice[demand] = cost, option
        shift_load((offsets, hops, links, widths, loads), choice[demand], 1)
