"""The annealer's quick move: try sixteen changes to the stacking order in one pass, each in a SIMD lane.

A link's height is a vector, and stacking a demand treats all lanes alike. Where a trial puts the moved demand, it is
stacked in that trial's lane alone. A pass costs the same however many links there are, but visits every placed demand.
A *rival* is a demand that shares a link with the moved one.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from heuristics.search.stacking import (
    NOISE,
    Chance,
    Pricing,
    Stacking,
    add_load,
    carry,
    exponential,
    gumbel,
    load_of,
    reshuffle,
    stack,
)
from heuristics.search.tables import GROUP, LINK_BITS, WIDTH_BITS, Arrays, Integers
from instances.native.chance import draw
from instances.native.compiled import compiled, inlined
from instances.native.vectors import LANES, larger, load, lowest_bit, nonzero, pointers, raised, store, widened

SWAP_PERCENT, REROUTE_PERCENT = 30, 85
SWAP_RATIO = 2  # between the widths of two demands that may change places
_SHORTEST_BURST = 64  # moves between two reshuffles
_NO_TRIAL = -1
_LINK, _WIDTH = (1 << LINK_BITS) - 1, (1 << WIDTH_BITS) - 1


class TrialSpace(NamedTuple):
    """The work space of `try_changes`. A *row* has one lane per trial."""

    limits: NDArray[Any]  # per link: its slots, or the most that a lane can hold
    option_words: Integers  # per option: see `Tables.words`
    words: Integers  # per place: the word of the option there
    marks: Integers  # per place: the mark of the option there; zeros beyond the last
    ends: Integers  # per place: where its block ended when last computed. They only steer, so they may be stale
    rivals: Integers  # the places of the rivals, rising
    places: Integers  # per trial: the place before which it inserts, or with which it swaps; rising
    heights: NDArray[Any]  # a row per link, and one for the word of no demand; zeros between two moves
    only: NDArray[Any]  # a row per trial, with all bits set in its own lane
    all_but: NDArray[Any]  # a row per trial, with all bits set in the other lanes
    costs: NDArray[Any]  # per trial; twice as wide as a height


@inlined
def _first_rows(word: int) -> tuple[int, int, int, int]:
    """Where the heights of a word's four links begin."""
    a, b, c, d = word, word >> LINK_BITS, word >> 2 * LINK_BITS, word >> 3 * LINK_BITS
    return LANES * (a & _LINK), LANES * (b & _LINK), LANES * (c & _LINK), LANES * (d & _LINK)


@inlined
def _width(word: int) -> int:
    return word >> GROUP * LINK_BITS & _WIDTH


@inlined
def _has_more_links(word: int) -> bool:
    return word < 0


@inlined
def _highest(heights: Any, a: int, b: int, c: int, d: int) -> Any:
    return larger(larger(load(heights, a), load(heights, b)), larger(load(heights, c), load(heights, d)))


@inlined
def _stack_in_all_lanes(options: Any, plan: Any, work: Any, first: int, stop: int) -> None:
    """Stack the demands of these places. Most of the search's time is spent here."""
    links, heights = options.links, work.heights
    for place in range(first, stop):
        word = work.words[place]
        a, b, c, d = _first_rows(word)
        end = _highest(heights, a, b, c, d)
        if _has_more_links(word):
            option = plan.choice[plan.order[place]]
            hop, last = options.offsets[option] + GROUP, options.offsets[option + 1]
            e, f, g, h = LANES * links[hop], LANES * links[hop + 1], LANES * links[hop + 2], LANES * links[hop + 3]
            end = larger(end, _highest(heights, e, f, g, h))
            for further in range(hop + GROUP, last):
                end = larger(end, load(heights, LANES * links[further]))
            end = raised(end, _width(word))
            store(heights, e, end), store(heights, f, end), store(heights, g, end), store(heights, h, end)
            for further in range(hop + GROUP, last):
                store(heights, LANES * links[further], end)
        else:
            end = raised(end, _width(word))
        store(heights, a, end), store(heights, b, end), store(heights, c, end), store(heights, d, end)


@inlined
def _stack_in(options: Any, heights: Any, option: int, word: int, lanes: Any) -> None:
    """Stack an option in those lanes where `lanes` has all bits set."""
    a, b, c, d = _first_rows(word)
    on_a, on_b, on_c, on_d = load(heights, a), load(heights, b), load(heights, c), load(heights, d)
    end = larger(larger(on_a, on_b), larger(on_c, on_d))
    if _has_more_links(word):
        first, stop = options.offsets[option] + GROUP, options.offsets[option + 1]
        for hop in range(first, stop):
            end = larger(end, load(heights, LANES * options.links[hop]))
        end = raised(end, _width(word)) & lanes
        for hop in range(first, stop):
            row = LANES * options.links[hop]
            store(heights, row, larger(load(heights, row), end))
    else:
        end = raised(end, _width(word)) & lanes
    store(heights, a, larger(on_a, end)), store(heights, b, larger(on_b, end))
    store(heights, c, larger(on_c, end)), store(heights, d, larger(on_d, end))


@inlined
def _begin_burst(options: Any, plan: Any, work: Any, count: int, link_count: int, penalty: int) -> int:
    """Fill the work space from the order. Returns what the plan costs."""
    for link in range(link_count):
        plan.heights[link], plan.loads[link] = 0, plan.aside_loads[link]
    for place in range(count):
        option = plan.choice[plan.order[place]]
        work.ends[place] = stack(options, option, plan.heights)
        work.words[place], work.marks[place] = work.option_words[option], options.marks[option]
        add_load(options, option, plan.loads, 1)
    for place in range(count, count + LANES):
        work.marks[place] = 0
    cost = 0
    for link in range(link_count):
        top = max(plan.heights[link], plan.loads[link])
        cost += top + penalty * max(0, top - work.limits[link])
    return cost


@inlined
def _draw_option(options: Any, chance: Any, demand: int, current: int, reach: float) -> int:
    """Another option of the demand, among those up to a random load; the current one if there is none."""
    heaviest = max(options.least_loads[demand] + int(reach * exponential(chance)), load_of(options, current))
    eligible = 0
    for option in range(options.first[demand], options.first[demand + 1]):
        if load_of(options, option) <= heaviest and option != current:
            eligible += 1
    if not eligible:
        return current
    to_pass, drawn = draw(chance.state, eligible), current
    for option in range(options.first[demand], options.first[demand + 1]):
        if to_pass >= 0:
            drawn = option
        if load_of(options, option) <= heaviest and option != current:
            to_pass -= 1
    return drawn


@inlined
def _find_rivals(work: Any, mark: int, count: int) -> int:
    """List the places whose links may meet those of `mark`, and return how many. One too many only costs a trial."""
    found = 0
    for first in range(0, count, 4 * LANES):
        bits = 0  # one for each of 64 places
        for lane in range(0, min(4 * LANES, count - first), LANES):
            bits |= nonzero(load(work.marks, first + lane) & mark) << lane
        while bits:
            work.rivals[found] = first + lowest_bit(bits)
            found += 1
            bits &= bits - 1  # clears the lowest
    return found


@inlined
def _list_swaps(work: Any, rivals: int, width: int) -> int:
    """With the rivals of about this width. Returns how many."""
    trials = 0
    for rival in range(rivals):
        place = work.places[trials] = work.rivals[rival]  # written in any case, which saves a branch
        other = _width(work.words[place])
        if SWAP_RATIO * other >= width and other <= SWAP_RATIO * width:
            trials += 1
    return trials


@inlined
def _list_insertions(work: Any, rivals: int, count: int) -> int:
    """Just below each rival, unless one place later starts as low, and on top of all. Returns how many."""
    trials, start = 0, 0
    for rival in range(rivals):
        place = work.places[trials] = work.rivals[rival]
        if work.ends[place] > start:
            trials += 1
        start = max(start, work.ends[place])
    work.places[trials] = count
    return trials + 1


@inlined
def _thin_out(work: Any, chance: Any, trials: int) -> None:
    """Keep one trial for each lane, evenly spread."""
    offset = draw(chance.state, trials)
    for trial in range(LANES):
        work.places[trial] = work.places[(offset + trial * trials) // LANES]


@inlined
def _stack_trials(options: Any, plan: Any, work: Any, option: int, swapped: int, trials: int, count: int) -> None:
    """One pass up the order, with a stop at each trial's place.

    In a swap, `swapped` is the place that the moved demand left, where each trial puts its partner. Otherwise it lies
    beyond `count`.
    """
    stacked, trial, vacant = 0, 0, swapped
    while trials:
        stop = min(work.places[trial] if trial < trials else count, vacant)
        _stack_in_all_lanes(options, plan, work, stacked, stop)
        stacked = stop
        if stop == vacant:
            for partner in range(trials):
                place, lane = work.places[partner], load(work.only, partner * LANES)
                _stack_in(options, work.heights, plan.choice[plan.order[place]], work.words[place], lane)
            vacant = count + 1
            continue
        if trial == trials:
            break
        _stack_in(options, work.heights, option, work.option_words[option], load(work.only, trial * LANES))
        if swapped < count:
            others = load(work.all_but, trial * LANES)
            _stack_in(options, work.heights, plan.choice[plan.order[stop]], work.words[stop], others)
            stacked += 1
        trial += 1


@inlined
def _price_trials(plan: Any, work: Any, link_count: int, penalty: int) -> None:
    """Fill `costs` from the heights, and clear those for the next move."""
    zero = load(work.only, 0) * 0
    costs = widened(zero)
    if penalty:
        for link in range(link_count):
            top, limit = larger(load(work.heights, link * LANES), plan.loads[link]), zero + work.limits[link]
            costs = costs + widened(larger(top, limit) - limit)
        costs = costs * penalty
    for link in range(link_count):
        costs = costs + widened(larger(load(work.heights, link * LANES), plan.loads[link]))
        store(work.heights, link * LANES, zero)
    store(work.costs, 0, costs)


@inlined
def _draw_trial(work: Any, chance: Any, trials: int, cost_to_stay: float, temperature: float) -> int:
    """A Boltzmann draw among the trials and no change at all."""
    best, winner = cost_to_stay - temperature * gumbel(chance), _NO_TRIAL
    noise = draw(chance.state, NOISE - LANES)
    for trial in range(trials):
        score = work.costs[trial] - temperature * chance.gumbel[noise + trial]
        if score < best:
            best, winner = score, trial
    return winner


@inlined
def _exchange(row: Any, one: int, other: int) -> None:
    row[one], row[other] = row[other], row[one]


@inlined
def _insert(options: Any, plan: Any, work: Any, option: int, taken: int, before: int, rivals: int) -> None:
    """Move the demand at place `taken` to just below the place `before`, on this option."""
    demand, start = plan.order[taken], 0
    for rival in range(rivals):
        start = max(start, work.ends[work.rivals[rival]] if work.rivals[rival] < before else 0)
    target = before - 1 if before > taken else before
    plan.choice[demand] = option
    carry(plan.order, taken, target, demand)
    carry(work.words, taken, target, work.option_words[option])
    carry(work.marks, taken, target, options.marks[option])
    carry(work.ends, taken, target, start + options.widths[option])


@compiled
def try_changes(
    arrays: Arrays, stacking: Stacking, numbers: Chance, space: TrialSpace, pricing: Pricing, count: int, moves: int
) -> None:
    """Make `moves` moves among the first `count` demands of the order.

    A move tries places for a demand on one route, or swaps with rivals of about its width.
    """
    options, plan, chance, work = pointers(arrays), pointers(stacking), pointers(numbers), pointers(space)
    link_count, no_demand, burst = len(stacking.heights), space.option_words[-1], max(count, _SHORTEST_BURST)
    for done in range(0, moves, burst):
        cost = _begin_burst(options, plan, work, count, link_count, pricing.penalty)
        for _ in range(min(moves - done, burst)):
            taken = draw(chance.state, count)
            option = current = plan.choice[plan.order[taken]]
            swapping = draw(chance.state, 100) < SWAP_PERCENT
            if not swapping and draw(chance.state, 100) < REROUTE_PERCENT:
                option = _draw_option(options, chance, plan.order[taken], current, pricing.reach)

            work.words[taken], work.marks[taken] = no_demand, 0
            rivals = _find_rivals(work, options.marks[option], count)
            if swapping:
                trials = _list_swaps(work, rivals, options.widths[current])
            else:
                trials = _list_insertions(work, rivals, count)
            if trials > LANES:
                _thin_out(work, chance, trials)
                trials = LANES
            _stack_trials(options, plan, work, option, taken if swapping else count + 1, trials, count)
            work.words[taken], work.marks[taken] = work.option_words[current], options.marks[current]

            if option != current:
                add_load(options, current, plan.loads, -1)
                add_load(options, option, plan.loads, 1)
            _price_trials(plan, work, link_count, pricing.penalty)
            saved = pricing.load_weight * (load_of(options, current) - load_of(options, option))
            winner = _draw_trial(work, chance, trials, cost + saved, pricing.temperature)
            if winner == _NO_TRIAL:
                if option != current:
                    add_load(options, option, plan.loads, -1)
                    add_load(options, current, plan.loads, 1)
                continue
            cost, place = work.costs[winner], work.places[winner]
            if swapping:
                _exchange(plan.order, taken, place)
                _exchange(work.words, taken, place)
                _exchange(work.marks, taken, place)
            else:
                _insert(options, plan, work, option, taken, place, rivals)
        reshuffle(options, plan, chance, count, link_count, work.ends)
