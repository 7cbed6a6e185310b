"""The rules for two blocks that meet, and for a block under its link's top.

An *order* is the literal that one demand lies below another. Its side's owner is the lower one, and the variable before
it says that they meet. A *use* is a demand on a link at one width.
"""

from ilp.learning.state import (
    APART,
    NOT_BELOW,
    UNDER_TOP,
    State,
    at_least,
    conclude,
    fails,
    height_of,
    holds,
    least,
    least_before,
    negation,
    say,
    side_of,
    start_of,
    width_of,
)
from instances.native.compiled import helper


@helper
def _keep_apart(s: State, low: int, high: int, width: int, rule: int, cause: int) -> bool:
    """low + width ≤ high, in both directions."""
    if least(s, low) + width > least(s, high) and not conclude(
        s, at_least(high, least(s, low) + width), rule, cause, width, 0
    ):
        return False
    mirrored = least(s, high ^ 1) + width
    return mirrored <= least(s, low ^ 1) or conclude(s, at_least(low ^ 1, mirrored), rule, cause, width, 0)


@helper
def check_order(s: State, order: int) -> bool:
    """For two demands that are known to meet."""
    if fails(s, order):
        return True
    lower = s.owner[side_of(order)]
    low, high, width = start_of(lower), start_of(s.owner[side_of(order) ^ 1]), least(s, width_of(lower))
    if holds(s, order):
        return _keep_apart(s, low, high, width, APART, order)
    return least(s, low) + width <= -least(s, high ^ 1) or conclude(s, negation(order), NOT_BELOW, order, width, 0)


@helper
def check_top(s: State, use: int) -> bool:
    """For a use that holds."""
    return _keep_apart(s, start_of(s.use_demand[use]), height_of(s.use_link[use]), s.use_width[use], UNDER_TOP, use)


@helper
def explain_pair(s: State, side: int, value: int, event: int, end: int) -> int:
    rule, cause, width = s.event_rule[event], s.event_first[event], s.event_second[event]
    if rule == UNDER_TOP:
        low, high = start_of(s.use_demand[cause]), height_of(s.use_link[cause])
        end = say(s, end, s.use_literal[cause])
    else:
        lower = s.owner[side_of(cause)]
        low, high = start_of(lower), start_of(s.owner[side_of(cause) ^ 1])
        end = say(s, end, at_least((side_of(cause) & ~1) - 2, 1))
        end = say(s, end, at_least(width_of(lower), width))
        if rule == NOT_BELOW:
            latest = -least_before(s, high ^ 1, event)
            return say(s, say(s, end, at_least(low, latest - width + 1)), at_least(high ^ 1, -latest))
        end = say(s, end, cause)
    return say(s, end, at_least(high ^ 1 if side & 1 else low, value - width))
