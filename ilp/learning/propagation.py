"""Runs the rules until nothing more follows, and takes events back."""

from ilp.learning.branching import offer
from ilp.learning.clauses import wake
from ilp.learning.pairs import check_order, check_top
from ilp.learning.prices import check_capacity
from ilp.learning.stacks import check_link
from ilp.learning.state import (
    FIRST_HEIGHT,
    FIRST_WIDTH,
    HEIGHT,
    MEET,
    MOST_LINKS,
    ORDER,
    ROUTE,
    START,
    State,
    at_least,
    holds,
    negation,
    side_of,
)
from instances.native.compiled import helper

_RING = 2 * MOST_LINKS


@helper
def _mark(s: State, link: int, mirrored: int) -> None:
    item = 2 * link + mirrored
    if not s.is_dirty[item]:
        s.is_dirty[item], s.dirty[(s.dirty_first + s.dirty_count) % _RING] = 1, item
        s.dirty_count += 1


@helper
def _next_dirty(s: State) -> int:
    item: int = s.dirty[s.dirty_first]
    s.is_dirty[item], s.dirty_first, s.dirty_count = 0, (s.dirty_first + 1) % _RING, s.dirty_count - 1
    return item


@helper
def _enlist(s: State, side: int, step: int) -> None:
    """Push what an event makes certain onto the lists of rivals and uses; with a step of −1, pop it."""
    if s.kinds[side >> 1] == MEET and not side & 1:
        order = at_least(side + 2, 1)
        for _ in range(2):
            demand = s.owner[side_of(order)]
            s.rival_orders[demand * s.demand_count + s.rival_count[demand]] = order
            s.rival_count[demand] += step
            order = negation(order)
        offer(s, (side >> 1) + 1)
    for use in range(s.first_use[side], s.first_use[side + 1]):
        link, demand = s.use_link[use], s.use_demand[use]
        if step > 0:
            s.present[s.first_present[link] + s.present_count[link]] = use
            s.taken[s.first_taken[demand] + s.taken_count[demand]] = use
        s.present_count[link] += step
        s.taken_count[demand] += step


@helper
def _check_rivals(s: State, demand: int, above: bool) -> bool:
    for at in range(demand * s.demand_count, demand * s.demand_count + s.rival_count[demand]):
        if not check_order(s, negation(s.rival_orders[at]) if above else s.rival_orders[at]):
            return False
    return True


@helper
def _react(s: State, side: int) -> bool:
    variable, mirrored = side >> 1, side & 1
    kind = s.kinds[variable]
    if kind == START:
        for at in range(s.first_taken[variable], s.first_taken[variable] + s.taken_count[variable]):
            _mark(s, s.use_link[s.taken[at]], mirrored)
            if not mirrored and not check_top(s, s.taken[at]):
                return False
        return _check_rivals(s, variable, mirrored == 1)
    if kind == HEIGHT:
        link = variable - FIRST_HEIGHT
        s.stale_prices |= 1 - mirrored
        for at in range(s.first_present[link], s.first_present[link] + mirrored * s.present_count[link]):
            if not check_top(s, s.present[at]):
                return False
        return True
    if kind == ROUTE:
        s.stale_prices = 1
        for use in range(s.first_use[side], s.first_use[side + 1]):
            _mark(s, s.use_link[use], 0)
            _mark(s, s.use_link[use], 1)
            if not check_top(s, use):
                return False
        return True
    if kind >= MEET:
        order = at_least(2 * (variable + (kind != ORDER)), 1)
        return not holds(s, at_least(side_of(order) - 2, 1)) or (
            check_order(s, order) and check_order(s, negation(order))
        )
    return _check_rivals(s, variable - FIRST_WIDTH, mirrored == 1)


@helper
def propagate(s: State) -> bool:
    """False on a conflict. Cheap rules go first."""
    while True:
        if s.handled < s.event_count:
            literal, before = s.event_literal[s.handled], s.event_before[s.handled]
            side, s.handled = side_of(literal), s.handled + 1
            _enlist(s, side, 1)
            for implied in range(before + 1, literal + 1):
                if not wake(s, implied):
                    return False
            if s.bounds[side] == literal and not _react(s, side):
                return False
        elif s.dirty_count:
            item = _next_dirty(s)
            if not check_link(s, item >> 1, item & 1):
                return False
        elif s.stale_prices and s.by_sum:
            s.stale_prices = 0
            if not check_capacity(s):
                return False
        else:
            return True


@helper
def back_to(s: State, level: int) -> None:
    """Take back all decisions after so many, and what followed from them."""
    if s.level <= level:
        return
    events, s.saved_count, s.level = s.level_start[level], s.level_saved[level], level
    for event in range(s.event_count - 1, events - 1, -1):
        side = side_of(s.event_literal[event])
        s.bounds[side], s.last_event[side] = s.event_before[event], s.event_previous[event]
        if event < s.handled:
            _enlist(s, side, -1)
        offer(s, side >> 1)
    s.event_count, s.handled, s.stale_prices = events, events, 0
    while s.dirty_count:
        _next_dirty(s)
