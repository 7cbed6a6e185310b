"""The rules for two blocks that meet, and for a block under its link's top."""

from ilp.learning.literals import (
    at_least,
    at_most,
    height_of,
    is_negative,
    meeting_of,
    negation,
    opposite,
    side_of,
    start_of,
    value_of,
    width_of,
)
from ilp.learning.state import APART, NOT_BELOW, UNDER_TOP, State
from ilp.learning.trail import add_reason, conclude, fails, holds, least, most, most_before
from instances.native.compiled import helper


@helper
def lower_of(s: State, order: int) -> int:
    """The demand that an order puts below the other."""
    return int(s.lower_demand[side_of(order)])


@helper
def upper_of(s: State, order: int) -> int:
    return int(s.lower_demand[opposite(side_of(order))])


@helper
def _keep_apart(s: State, low: int, high: int, width: int, rule: int, subject: int) -> bool:
    """For two sides with low + width ≤ high: push `high` up, and `low` down. False on a conflict."""
    earliest = least(s, low) + width
    if earliest > least(s, high) and not conclude(s, at_least(high, earliest), rule, subject, width, 0):
        return False
    latest = most(s, high) - width
    return latest >= most(s, low) or conclude(s, at_most(low, latest), rule, subject, width, 0)


@helper
def check_order(s: State, order: int) -> bool:
    """For two demands that are known to meet."""
    if fails(s, order):
        return True
    lower = lower_of(s, order)
    low, high, width = start_of(lower), start_of(upper_of(s, order)), least(s, width_of(lower))
    if holds(s, order):
        return _keep_apart(s, low, high, width, APART, order)
    fits_below = least(s, low) + width <= most(s, high)
    return fits_below or conclude(s, negation(order), NOT_BELOW, order, width, 0)


@helper
def check_top(s: State, use: int) -> bool:
    """For a use that holds."""
    return _keep_apart(s, start_of(s.use_demand[use]), height_of(s.use_link[use]), s.use_width[use], UNDER_TOP, use)


@helper
def explain_pair(s: State, literal: int, event: int, end: int) -> int:
    rule, subject, width = s.event_rule[event], s.event_subject[event], s.event_detail[event]
    if rule == UNDER_TOP:
        low, high = start_of(s.use_demand[subject]), height_of(s.use_link[subject])
        end = add_reason(s, end, s.use_literal[subject])
    else:
        lower = lower_of(s, subject)
        low, high = start_of(lower), start_of(upper_of(s, subject))
        end = add_reason(s, end, meeting_of(subject))
        end = add_reason(s, end, at_least(width_of(lower), width))
        if rule == NOT_BELOW:
            latest = most_before(s, high, event)
            end = add_reason(s, end, at_least(low, latest - width + 1))
            return add_reason(s, end, at_most(high, latest))
        end = add_reason(s, end, subject)
    if is_negative(side_of(literal)):  # `low` was pushed down
        return add_reason(s, end, at_most(high, width - value_of(literal)))
    return add_reason(s, end, at_least(low, value_of(literal) - width))
