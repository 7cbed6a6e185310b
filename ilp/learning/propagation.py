"""Runs the rules until nothing more follows, and takes events back."""

from ilp.learning.branching import offer
from ilp.learning.clauses import check_clauses
from ilp.learning.literals import (
    FIRST_HEIGHT,
    FIRST_WIDTH,
    HEIGHT,
    MEET,
    MOST_LINKS,
    ROUTE,
    START,
    WIDTH,
    is_negative,
    is_set,
    meeting_of,
    negation,
    opposite,
    plain_side,
    side_of,
    variable_of,
)
from ilp.learning.pairs import check_order, check_top, lower_of
from ilp.learning.prices import check_capacity
from ilp.learning.stacks import check_link
from ilp.learning.state import State
from ilp.learning.trail import holds
from instances.native.compiled import helper

_QUEUE_SIZE = 2 * MOST_LINKS


@helper
def _mark_dirty(s: State, link: int, mirrored: bool) -> None:
    """In the queue, a link and a direction are numbered like a variable and its side."""
    entry = opposite(plain_side(link)) if mirrored else plain_side(link)
    if not s.is_dirty[entry]:
        s.is_dirty[entry] = True
        s.dirty[(s.dirty_first + s.dirty_count) % _QUEUE_SIZE] = entry
        s.dirty_count += 1


@helper
def _next_dirty(s: State) -> tuple[int, bool]:
    entry = s.dirty[s.dirty_first]
    s.is_dirty[entry] = False
    s.dirty_first = (s.dirty_first + 1) % _QUEUE_SIZE
    s.dirty_count -= 1
    return variable_of(entry), is_negative(entry)


@helper
def _update_lists(s: State, side: int, step: int) -> None:
    """Push what an event makes certain onto the lists of rivals and uses; with a step of −1, pop it."""
    variable = variable_of(side)
    if s.kinds[variable] == MEET and not is_negative(side):
        order = is_set(variable + 1)
        for _ in range(2):  # each of the two demands in turn
            demand = lower_of(s, order)
            s.rival_orders[demand * s.demand_count + s.rival_count[demand]] = order
            s.rival_count[demand] += step
            order = negation(order)
        offer(s, variable + 1)
    for use in range(s.first_use[side], s.first_use[side + 1]):
        link, demand = s.use_link[use], s.use_demand[use]
        if step > 0:
            s.present[s.first_present[link] + s.present_count[link]] = use
            s.taken[s.first_taken[demand] + s.taken_count[demand]] = use
        s.present_count[link] += step
        s.taken_count[demand] += step


@helper
def _check_rivals(s: State, demand: int, above: bool) -> bool:
    """The orders that put a demand below, or above, those that it meets."""
    first = demand * s.demand_count
    for at in range(first, first + s.rival_count[demand]):
        if not check_order(s, negation(s.rival_orders[at]) if above else s.rival_orders[at]):
            return False
    return True


@helper
def _react(s: State, side: int) -> bool:
    """Run the cheap rules that a new bound concerns, and queue the dear ones. False on a conflict."""
    variable, is_upper = variable_of(side), is_negative(side)
    kind = s.kinds[variable]
    if kind == START:
        for at in range(s.first_taken[variable], s.first_taken[variable] + s.taken_count[variable]):
            _mark_dirty(s, s.use_link[s.taken[at]], is_upper)
            if not is_upper and not check_top(s, s.taken[at]):
                return False
        return _check_rivals(s, variable, is_upper)
    if kind == WIDTH:
        return _check_rivals(s, variable - FIRST_WIDTH, is_upper)
    if kind == HEIGHT:
        if not is_upper:
            s.stale_prices = True
            return True
        link = variable - FIRST_HEIGHT
        for at in range(s.first_present[link], s.first_present[link] + s.present_count[link]):
            if not check_top(s, s.present[at]):
                return False
        return True
    if kind == ROUTE:
        s.stale_prices = True
        for use in range(s.first_use[side], s.first_use[side + 1]):
            _mark_dirty(s, s.use_link[use], False)
            _mark_dirty(s, s.use_link[use], True)
            if not check_top(s, use):
                return False
        return True
    order = is_set(variable + 1 if kind == MEET else variable)
    if not holds(s, meeting_of(order)):
        return True
    return check_order(s, order) and check_order(s, negation(order))


@helper
def propagate(s: State) -> bool:
    """False on a conflict. Cheap rules go first."""
    while True:
        if s.handled < s.event_count:
            literal, before = s.event_literal[s.handled], s.event_before[s.handled]
            side = side_of(literal)
            s.handled += 1
            _update_lists(s, side, 1)
            for implied in range(before + 1, literal + 1):
                if not check_clauses(s, implied):
                    return False
            is_latest = s.bounds[side] == literal  # otherwise a later event will do the same work
            if is_latest and not _react(s, side):
                return False
        elif s.dirty_count:
            link, mirrored = _next_dirty(s)
            if not check_link(s, link, mirrored):
                return False
        elif s.stale_prices and s.by_sum:
            s.stale_prices = False
            if not check_capacity(s):
                return False
        else:
            return True


@helper
def back_to(s: State, level: int) -> None:
    """Take back all decisions after so many, and what followed from them."""
    if s.level <= level:
        return
    kept = s.level_start[level]
    for event in range(s.event_count - 1, kept - 1, -1):
        side = side_of(s.event_literal[event])
        s.bounds[side], s.last_event[side] = s.event_before[event], s.event_previous[event]
        if event < s.handled:
            _update_lists(s, side, -1)
        offer(s, variable_of(side))
    s.level, s.saved_count = level, s.level_saved[level]
    s.event_count = s.handled = kept
    s.stale_prices = False
    while s.dirty_count:
        _next_dirty(s)
