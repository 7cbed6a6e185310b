"""Reading bounds, as they are or as they were, and tightening them."""

from ilp.learning.literals import negation, opposite, side_of, value_of
from ilp.learning.state import State
from instances.native.compiled import helper


@helper
def holds(s: State, literal: int) -> bool:
    return bool(s.bounds[side_of(literal)] >= literal)


@helper
def fails(s: State, literal: int) -> bool:
    return holds(s, negation(literal))


@helper
def holds_at_root(s: State, literal: int) -> bool:
    return bool(s.root_bounds[side_of(literal)] >= literal)


@helper
def least(s: State, side: int) -> int:
    return value_of(s.bounds[side])


@helper
def most(s: State, side: int) -> int:
    return -least(s, opposite(side))


@helper
def least_before(s: State, side: int, moment: int) -> int:
    """The bound as it was before the event number `moment`."""
    literal, event = s.bounds[side], s.last_event[side]
    while event >= moment:
        literal, event = s.event_before[event], s.event_previous[event]
    return value_of(literal)


@helper
def most_before(s: State, side: int, moment: int) -> int:
    return -least_before(s, opposite(side), moment)


@helper
def event_of(s: State, literal: int) -> int:
    """The one that made a literal hold; `NONE` if it always did."""
    event: int = s.last_event[side_of(literal)]
    while event >= 0 and s.event_before[event] >= literal:
        event = s.event_previous[event]
    return event


@helper
def write_event(s: State, literal: int, rule: int, subject: int, detail: int, extra: int) -> None:
    """Just past the end of the trail, which is where a conflict is left."""
    event = s.event_count
    s.event_literal[event], s.event_rule[event] = literal, rule
    s.event_subject[event], s.event_detail[event], s.event_extra[event] = subject, detail, extra


@helper
def conclude(s: State, literal: int, rule: int, subject: int, detail: int, extra: int) -> bool:
    """Make a literal hold that does not yet. False on a conflict. The rule says what its three numbers mean."""
    write_event(s, literal, rule, subject, detail, extra)
    if fails(s, literal):
        return False
    event, side = s.event_count, side_of(literal)
    s.event_before[event], s.event_previous[event] = s.bounds[side], s.last_event[side]
    s.event_level[event] = s.level
    s.bounds[side], s.last_event[side] = literal, event
    s.event_count += 1
    if s.level == 0:
        s.root_bounds[side] = literal
    return True


@helper
def add_reason(s: State, end: int, literal: int) -> int:
    """Add a literal to the reason that ends at `end`, and return its new end."""
    s.reasons[end] = literal
    return end + 1
