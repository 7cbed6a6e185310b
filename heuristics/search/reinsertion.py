"""The annealer's thorough move: take a demand out of the stacking order and put it back anywhere, on any route.

With one demand removed, let its *head* be where it would start at some place in the order, and its *tail* towards a
link the longest chain of blocks from there up to that link's top. The link would then be max(its height, head + width +
tail) high. Tails are rows of one lane per link, so every place is priced exactly in a few SIMD operations.

Moves come in bursts within a *window* of places. What lies below and above the window is computed once a burst.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from heuristics.search.stacking import (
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
from heuristics.search.tables import GROUP, Arrays, Integers
from instances.native.chance import draw
from instances.native.compiled import compiled, inlined
from instances.native.vectors import LANES, larger, load, pointers, raised, store, total, widened

ROUTES_TRIED = 5  # beside the current one
# Short windows are cheap; long ones let a demand reach a far hole.
SHORT_WINDOW, LONG_WINDOW, LONG_PERCENT = 20, 256, 35
_HOPELESS = 3  # temperatures by which a route's charge may pass the best score, and still be looked at


class WindowSpace(NamedTuple):
    """The work space of `reinsert`. A *row* has one lane per link, and is named by where it begins in `tails`."""

    limits: NDArray[Any]  # a row: each link's slots, or the most that a lane can hold
    tails: NDArray[Any]  # a row for each link's top, then one per place: the tails from the start of its block
    floor: Integers  # per link: its height below the window
    ceiling: Integers  # per link: the row of its lowest block above the window, or else of its top
    above: Integers  # per link: the same above the place that the pass downwards has reached
    ends: Integers  # per place: where its block ends without the moved demand
    masks: Integers  # per word of a mask, then per place: the links of the option there
    shared: Integers  # per place: not 0 if it shares a link with the option that is tried, which makes it a *rival*
    rivals: Integers  # their places, rising, and then the top of the window
    heads: Integers  # per entry of `rivals`: the head just below it
    without: NDArray[Any]  # a row: what each link costs without the moved demand
    loaded: NDArray[Any]  # a row: the same with its load, but not its block
    tail: NDArray[Any]  # a row: its tails at the place that is priced


class _Window(NamedTuple):
    low: int  # its first place
    last: int  # its last, which is empty while a demand is taken out
    placed: int  # how many demands are
    link_count: int
    lanes: int  # of a row
    words: int  # of a mask
    tallest: int  # the most that a lane can hold


@inlined
def _row(window: Any, place: int) -> Any:
    return (window.link_count + place) * window.lanes


@inlined
def _longest_tails(
    options: Any, option: int, width: int, tails: Any, above: Any, lanes: int, into: Any, row: int
) -> None:
    """Set a row to `width` plus the longest tails of the blocks next above on the option's links."""
    links, first = options.links, options.offsets[option]
    for at in range(first, options.offsets[option + 1], GROUP):
        a, b, c, d = above[links[at]], above[links[at + 1]], above[links[at + 2]], above[links[at + 3]]
        for lane in range(0, lanes, LANES):
            left = larger(load(tails, a + lane), load(tails, b + lane))
            longest = raised(larger(left, larger(load(tails, c + lane), load(tails, d + lane))), width)
            if at > first:
                longest = larger(longest, load(into, row + lane))
            store(into, row + lane, longest)


@inlined
def _step_down(options: Any, option: int, tails: Any, above: Any, lanes: int, row: int) -> None:
    """One step of a pass downwards: fill the row of a block, which becomes the next above on its links."""
    _longest_tails(options, option, options.widths[option], tails, above, lanes, tails, row)
    links = options.links
    for at in range(options.offsets[option], options.offsets[option + 1], GROUP):
        above[links[at]] = above[links[at + 1]] = above[links[at + 2]] = above[links[at + 3]] = row


@inlined
def _begin_burst(options: Any, plan: Any, work: Any, window: Any) -> None:
    """Everything outside the window stays as it is: heights below it, tails above it."""
    for link in range(window.link_count):
        work.floor[link], work.ceiling[link], plan.loads[link] = 0, link * window.lanes, plan.aside_loads[link]
    for place in range(window.placed):
        add_load(options, plan.choice[plan.order[place]], plan.loads, 1)
    for place in range(window.low):
        stack(options, plan.choice[plan.order[place]], work.floor)
    for place in range(window.placed - 1, window.last, -1):
        _step_down(options, plan.choice[plan.order[place]], work.tails, work.ceiling, window.lanes, _row(window, place))


@inlined
def _survey(options: Any, plan: Any, work: Any, window: Any) -> None:
    """With a demand taken out, find the ends and tails within the window, and what each link costs."""
    low, last = window.low, window.last
    for link in range(window.link_count):
        plan.heights[link], work.above[link] = work.floor[link], work.ceiling[link]
        work.without[link] = min(plan.loads[link], window.tallest)
    for place in range(low, last):  # the passes up and down are interleaved, so that neither waits for itself
        option = plan.choice[plan.order[place]]
        work.ends[place] = stack(options, option, plan.heights)
        for word in range(window.words):
            work.masks[word * window.placed + place] = options.masks[option * window.words + word]
        down = low + last - 1 - place
        _step_down(options, plan.choice[plan.order[down]], work.tails, work.above, window.lanes, _row(window, down))
    for lane in range(0, window.lanes, LANES):
        tops = load(work.without, lane)
        for link in range(window.link_count):
            tops = larger(tops, raised(load(work.tails, work.ceiling[link] + lane), plan.heights[link]))
        store(work.without, lane, tops)


@inlined
def _find_rivals(options: Any, work: Any, window: Any, option: int) -> int:
    """List an option's rivals in the window, with the head below each and above all. Returns how many."""
    for word in range(window.words):
        mask, masks = options.masks[option * window.words + word], word * window.placed
        for place in range(window.low, window.last):
            known = work.shared[place] if word else 0
            work.shared[place] = known | (mask & work.masks[masks + place])
    found = 0
    for place in range(window.low, window.last):
        work.rivals[found] = place  # written in any case, which saves a branch
        if work.shared[place]:
            found += 1
    head = 0
    for at in range(options.offsets[option], options.offsets[option + 1]):
        head = max(head, work.floor[options.links[at]])
    for rival in range(found):
        work.heads[rival] = head
        head = max(head, work.ends[work.rivals[rival]])
    work.heads[found], work.rivals[found] = head, window.last
    return found


@inlined
def _begin_option(options: Any, plan: Any, work: Any, window: Any, option: int) -> None:
    """Fill `loaded`, and `tail` for the top of the window."""
    for lane in range(0, window.lanes, LANES):
        store(work.loaded, lane, load(work.without, lane))
    for at in range(options.offsets[option], options.offsets[option + 1]):
        link = options.links[at]
        work.loaded[link] = max(work.without[link], min(plan.loads[link] + options.widths[option], window.tallest))
    _longest_tails(options, option, 0, work.tails, work.ceiling, window.lanes, work.tail, 0)


@inlined
def _pass_rival(work: Any, window: Any, place: int) -> None:
    """Take `tail` to just below a rival."""
    row = _row(window, place)
    for lane in range(0, window.lanes, LANES):
        store(work.tail, lane, larger(load(work.tail, lane), load(work.tails, row + lane)))


@inlined
def _rise(work: Any, window: Any, end: int, penalty: int) -> Any:
    """What the links cost more if the moved demand ends at `end`, below `tail`."""
    rises = overflows = load(work.tail, 0) * 0
    for lane in range(0, window.lanes, LANES):
        before = load(work.without, lane)
        tops = larger(load(work.loaded, lane), raised(load(work.tail, lane), end))
        rises = raised(rises, tops - before)
        if penalty:
            allowed = larger(before, load(work.limits, lane))
            overflows = raised(overflows, larger(tops, allowed) - allowed)
    return total(widened(rises)) + (penalty * total(widened(overflows)) if penalty else 0)


@inlined
def _option_to_try(options: Any, chance: Any, demand: int, current: int, attempt: int) -> Any:
    """A small pool is gone through. A large one is sampled, favouring its early routes."""
    first, count = options.first[demand], options.first[demand + 1] - options.first[demand]
    if count <= ROUTES_TRIED + 1:
        return first + attempt
    if attempt == 0:
        return current
    return first + draw(chance.state, 1 + draw(chance.state, count))


@inlined
def _draw_place(options: Any, plan: Any, chance: Any, work: Any, window: Any, pricing: Any, demand: int) -> Any:
    """A Boltzmann draw of an option and a place in the window."""
    current = plan.choice[demand]
    best, best_option, lowest, highest = math.inf, current, window.low, window.last
    heaviest = max(load_of(options, current), options.least_loads[demand] + pricing.reach * exponential(chance))
    for attempt in range(min(options.first[demand + 1] - options.first[demand], ROUTES_TRIED + 1)):
        option = _option_to_try(options, chance, demand, current, attempt)
        charge = pricing.load_weight * options.widths[option] * options.hops[option]
        if load_of(options, option) > heaviest or charge - _HOPELESS * pricing.temperature > best:
            continue
        rivals = _find_rivals(options, work, window, option)
        _begin_option(options, plan, work, window, option)
        for rival in range(rivals, -1, -1):
            if rival < rivals:
                _pass_rival(work, window, work.rivals[rival])
                if work.heads[rival] == work.heads[rival + 1]:
                    continue  # one place later starts just as low, with less above it
            cost = _rise(work, window, work.heads[rival] + options.widths[option], pricing.penalty)
            score = cost + charge - pricing.temperature * gumbel(chance)
            if score < best:
                best, best_option, highest = score, option, work.rivals[rival]
                lowest = work.rivals[rival - 1] + 1 if rival else window.low
    return best_option, lowest + draw(chance.state, highest - lowest + 1)


@compiled
def reinsert(
    arrays: Arrays, stacking: Stacking, numbers: Chance, space: WindowSpace, pricing: Pricing, count: int, moves: int
) -> None:
    """Make `moves` moves among the first `count` demands of the order, in bursts within a random window.

    With `moves` = 0, the last of them is moved, to any place.
    """
    options, plan, chance, work = pointers(arrays), pointers(stacking), pointers(numbers), pointers(space)
    link_count, lanes, words = len(stacking.heights), len(space.tail), arrays.masks.shape[1]
    tallest = (1 << (8 * space.tail.itemsize - 1)) - 1  # not by `np.iinfo`, for which numba would load scipy.linalg
    left = max(moves, 1)
    while left > 0:
        span = count
        if moves:
            span = min(count, LONG_WINDOW if draw(chance.state, 100) < LONG_PERCENT else SHORT_WINDOW)
        # Windows may hang over either end, so that the ends are visited as often as the middle.
        low = min(max(0, draw(chance.state, count) - span // 2), count - span)
        window = _Window(low, low + span - 1, count, link_count, lanes, words, tallest)
        burst = min(left, max(2 * span, 64, count // 8))
        left -= burst
        _begin_burst(options, plan, work, window)
        for _ in range(burst):
            taken = low + draw(chance.state, span) if moves else window.last
            demand = plan.order[taken]
            carry(plan.order, taken, window.last, demand)
            add_load(options, plan.choice[demand], plan.loads, -1)
            _survey(options, plan, work, window)
            option, place = _draw_place(options, plan, chance, work, window, pricing, demand)
            carry(plan.order, window.last, place, demand)
            plan.choice[demand] = option
            add_load(options, option, plan.loads, 1)
        reshuffle(options, plan, chance, count, link_count, work.ends)
