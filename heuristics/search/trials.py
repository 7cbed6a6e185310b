"""The annealer's quick move: try sixteen changes to the stacking order in one pass, each in a SIMD lane.

A link's height is a vector, and stacking a demand treats all lanes alike. Where a trial puts the moved demand, it is
stacked in that trial's lane alone. A pass costs the same however many links there are, but visits every placed demand.
"""

from typing import Any

from numpy.typing import NDArray

from heuristics.search.reinsertion import NOISE, reshuffle, shift_load, stack
from heuristics.search.tables import GROUP, LINK_BITS, WIDTH_BITS, Arrays, Integers
from instances.native.chance import draw
from instances.native.compiled import compiled, inlined
from instances.native.vectors import LANES, larger, load, lowest_bit, nonzero, pointer, raised, store, widened

SWAP_PERCENT, REROUTE_PERCENT = 30, 85
SWAP_RATIO = 2  # between the widths of two demands that may change places
_LINK, _WIDTH = (1 << LINK_BITS) - 1, (1 << WIDTH_BITS) - 1


@inlined
def _rows(word: int) -> tuple[int, int, int, int]:
    a, b, c, d = word, word >> LINK_BITS, word >> 2 * LINK_BITS, word >> 3 * LINK_BITS
    return LANES * (a & _LINK), LANES * (b & _LINK), LANES * (c & _LINK), LANES * (d & _LINK)


@inlined
def _width(word: int) -> int:
    return word >> GROUP * LINK_BITS & _WIDTH


@inlined
def _stack_all(stacks: Any, plan: Any, first: int, stop: int) -> None:
    (offsets, links, heights), (line, order, choice) = stacks, plan
    for place in range(first, stop):
        word = line[place]
        a, b, c, d = _rows(word)
        end = larger(larger(load(heights, a), load(heights, b)), larger(load(heights, c), load(heights, d)))
        if word >= 0:
            end = raised(end, _width(word))
        else:
            option = choice[order[place]]
            hop, last = offsets[option] + GROUP, offsets[option + 1]
            e, f, g, h = LANES * links[hop], LANES * links[hop + 1], LANES * links[hop + 2], LANES * links[hop + 3]
            end = larger(
                end, larger(larger(load(heights, e), load(heights, f)), larger(load(heights, g), load(heights, h)))
            )
            for further in range(hop + GROUP, last):
                end = larger(end, load(heights, LANES * links[further]))
            end = raised(end, _width(word))
            store(heights, e, end), store(heights, f, end), store(heights, g, end), store(heights, h, end)
            for further in range(hop + GROUP, last):
                store(heights, LANES * links[further], end)
        store(heights, a, end), store(heights, b, end), store(heights, c, end), store(heights, d, end)


@inlined
def _stack_in(stacks: Any, option: int, word: int, lanes: Any) -> None:
    """Stack an option in those lanes where `lanes` has all bits set."""
    offsets, links, heights = stacks
    a, b, c, d = _rows(word)
    on_a, on_b, on_c, on_d = load(heights, a), load(heights, b), load(heights, c), load(heights, d)
    end = larger(larger(on_a, on_b), larger(on_c, on_d))
    if word >= 0:
        end = raised(end, _width(word)) & lanes
    else:
        for hop in range(offsets[option] + GROUP, offsets[option + 1]):
            end = larger(end, load(heights, LANES * links[hop]))
        end = raised(end, _width(word)) & lanes
        for hop in range(offsets[option] + GROUP, offsets[option + 1]):
            store(heights, LANES * links[hop], larger(load(heights, LANES * links[hop]), end))
    store(heights, a, larger(on_a, end)), store(heights, b, larger(on_b, end))
    store(heights, c, larger(on_c, end)), store(heights, d, larger(on_d, end))


@inlined
def _find_rivals(marks: Any, mark: int, count: int, rivals: Any) -> int:
    """List the places whose links may meet those of `mark`. One too many only costs a trial."""
    found = 0
    for first in range(0, count, 4 * LANES):
        bits = 0
        for lane in range(0, min(4 * LANES, count - first), LANES):
            bits |= nonzero(load(marks, first + lane) & mark) << lane
        while bits:
            rivals[found] = first + lowest_bit(bits)
            found, bits = found + 1, bits & (bits - 1)
    return found


@inlined
def _carry(row: Any, source: int, target: int, value: int) -> None:
    for place in range(source, target):
        row[place] = row[place + 1]
    for place in range(source, target, -1):
        row[place] = row[place - 1]
    row[target] = value


@compiled
def try_changes(
    arrays: Arrays,
    order_array: Integers,
    choice_array: Integers,
    starts_array: Integers,
    limits_array: NDArray[Any],
    by_link: Integers,
    by_place: Integers,
    noise_array: NDArray[Any],
    state_array: Integers,
    count: int,
    moves: int,
    temperature: float,
    load_weight: float,
    reach: float,
    penalty: int,
    words_array: Integers,
    height_rows: NDArray[Any],  # zeros: one row per link, and one more
    lane_rows: NDArray[Any],  # per trial, all bits set in its lane; then the same in all the other lanes
    cost_array: NDArray[Any],  # one per lane, twice as wide as a height
) -> None:
    """As `reinsert`. A move tries places for a demand on one route, or swaps with rivals of about its width."""
    first, widths, hops = pointer(arrays.first), pointer(arrays.widths), pointer(arrays.hops)
    offsets, links, heights = pointer(arrays.offsets), pointer(arrays.links), pointer(height_rows)
    order, choice, starts = pointer(order_array), pointer(choice_array), pointer(starts_array)
    lanes, limits, costs = pointer(lane_rows), pointer(limits_array), pointer(cost_array)
    noise, waits, state = pointer(noise_array[0]), pointer(noise_array[1]), pointer(state_array)
    aside, loads, tops = pointer(by_link[0]), pointer(by_link[1]), pointer(by_link[2])
    line, marks, ends = pointer(by_place[0]), pointer(by_place[1]), pointer(by_place[2])
    rivals, places = pointer(by_place[3]), pointer(by_place[4])
    words, plan = pointer(words_array), (line, order, choice)
    stacks, shifting = (offsets, links, heights), (offsets, hops, links, widths, loads)
    link_count, zero = by_link.shape[1], load(heights, 0)

    for done in range(0, moves, max(count, 64)):
        for link in range(link_count):
            tops[link], loads[link] = 0, aside[link]
        for place in range(count):
            option = choice[order[place]]
            ends[place] = stack(links, offsets[option], offsets[option + 1], widths[option], tops)
            line[place], marks[place] = words[option], arrays.marks[option]
            shift_load(shifting, option, 1)
        for place in range(count, count + LANES):
            marks[place] = 0
        present = 0
        for link in range(link_count):
            top = max(tops[link], loads[link])
            present += top + penalty * max(0, top - limits[link])

        for _ in range(min(moves - done, max(count, 64))):
            taken = draw(state, count)
            demand, current, swapping = order[taken], choice[order[taken]], draw(state, 100) < SWAP_PERCENT
            option, line[taken], marks[taken] = current, words[len(arrays.widths)], 0
            if not swapping and draw(state, 100) < REROUTE_PERCENT:
                heaviest = arrays.least_loads[demand] + int(reach * waits[draw(state, NOISE)])
                heaviest, found = max(heaviest, widths[current] * hops[current]), 0
                for other in range(first[demand], first[demand + 1]):
                    found += (widths[other] * hops[other] <= heaviest) & (other != current)
                found = draw(state, found) + 1 if found else 0
                for other in range(first[demand], first[demand + 1]):
                    option = other if found > 0 else option
                    found -= (widths[other] * hops[other] <= heaviest) & (other != current)

            found, kept, head = _find_rivals(marks, arrays.marks[option], count, rivals), 0, 0
            if swapping:
                for rival in range(found):
                    places[kept], width = rivals[rival], _width(line[rivals[rival]])
                    kept += (SWAP_RATIO * width >= widths[current]) & (width <= SWAP_RATIO * widths[current])
            else:
                # Just below each rival, unless one place later starts as low. Ends may be stale: they only steer.
                for rival in range(found):
                    places[kept], end = rivals[rival], ends[rivals[rival]]
                    kept, head = kept + (end > head), max(head, end)
                places[kept], kept = count, kept + 1
            if kept > LANES:
                offset = draw(state, kept)
                for trial in range(LANES):
                    places[trial] = places[(offset + trial * kept) // LANES]
                kept = LANES

            # The place that the demand left is a stop too, in a swap: there each trial puts its partner.
            stacked, trial, vacant = 0, 0, taken if swapping else count + 1
            while kept:
                stop = min(places[trial] if trial < kept else count, vacant)
                _stack_all(stacks, plan, stacked, stop)
                stacked = stop
                if stop == vacant:
                    for partner in range(kept):
                        place = places[partner]
                        _stack_in(stacks, choice[order[place]], line[place], load(lanes, partner * LANES))
                    vacant = count + 1
                    continue
                if trial == kept:
                    break
                _stack_in(stacks, option, words[option], load(lanes, trial * LANES))
                if swapping:
                    _stack_in(stacks, choice[order[stop]], line[stop], load(lanes, (LANES + trial) * LANES))
                    stacked += 1
                trial += 1

            if option != current:
                shift_load(shifting, current, -1)
                shift_load(shifting, option, 1)
            total = widened(zero)
            for link in range(link_count if penalty else 0):
                allowed = zero + limits[link]
                total = total + widened(larger(larger(load(heights, link * LANES), loads[link]), allowed) - allowed)
            total = total * penalty
            for link in range(link_count):
                total = total + widened(larger(load(heights, link * LANES), loads[link]))
                store(heights, link * LANES, zero)
            store(costs, 0, total)

            # The least cost under Gumbel noise is a draw from the Boltzmann distribution.
            saved = load_weight * (widths[current] * hops[current] - widths[option] * hops[option])
            best, winner = present + saved - temperature * noise[draw(state, NOISE)], -1
            lucky = draw(state, NOISE - LANES)
            for trial in range(kept):
                score = costs[trial] - temperature * noise[lucky + trial]
                best, winner = min(best, score), trial if score < best else winner

            line[taken], marks[taken] = words[current], arrays.marks[current]
            if winner < 0:
                if option != current:
                    shift_load(shifting, option, -1)
                    shift_load(shifting, current, 1)
                continue
            present, target = costs[winner], places[winner]
            if swapping:
                order[taken], line[taken], marks[taken] = order[target], line[target], marks[target]
                order[target], line[target], marks[target] = demand, words[current], arrays.marks[current]
                continue
            head = 0
            for rival in range(found):
                head = max(head, ends[rivals[rival]] if rivals[rival] < target else 0)
            target, choice[demand] = target - (target > taken), option
            _carry(order, taken, target, demand)
            _carry(line, taken, target, words[option])
            _carry(marks, taken, target, arrays.marks[option])
            _carry(ends, taken, target, head + widths[option])

        reshuffle((offsets, links, widths), (order, choice, starts), count, tops, link_count, ends, state)
