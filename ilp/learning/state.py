"""The solver's memory: variables, their bounds, and the trail of events that tightened them.

Every variable is a whole number with two *sides*, itself and its negative, and only lower bounds on sides are kept.
A *literal* says that a side is at least some value. Of two literals on one side, the greater implies the other.
"""

from typing import Any

import numpy as np

from instances.native.compiled import helper

State = Any  # a record of the type `STATE`

MOST_DEMANDS, MOST_LINKS, MOST_OPTIONS = 200, 256, 4096
MOST_USES, MOST_HOPS = 2**14, 2**17
MOST_VARIABLES, MOST_LITERALS = 2**16, 2**20
MOST_CLAUSES, MOST_WORDS = 2**20, 2**23
MOST_SAVED_PRICES = 2**20
MOST_STACKED = 62  # a reason names a link's blocks by the bits of one word; the pairwise rule covers any more
_VALUE_BITS = 13
MOST_VALUE = (1 << _VALUE_BITS - 1) - 1
TALLEST = MOST_VALUE - 1
NONE = -1

# The kinds of variable. The first three have fixed places.
START, WIDTH, HEIGHT, ROUTE, MEET, ORDER = range(6)
FIRST_WIDTH, FIRST_HEIGHT, FIRST_FLAG = MOST_DEMANDS, 2 * MOST_DEMANDS, 2 * MOST_DEMANDS + MOST_LINKS
# The rules that can be an event's reason.
DECIDED, CLAUSE, APART, NOT_BELOW, UNDER_TOP, STACKED, LAST, TOO_DEAR, DEAR_OPTION, DEAR_HEIGHT = range(10)

_SIDES, _EVENTS = 2 * MOST_VARIABLES, MOST_LITERALS
_SCALARS = """demand_count link_count option_count variable_count literal_count by_sum cutoff
    event_count handled level heap_count saved_count dirty_first dirty_count stale_prices
    clause_count given_clauses unlinked most_clauses conflicts since_restart faulty"""
_ARRAYS = {
    "bounds root_bounds last_event owner first_use watch_base needed needed_event doubted doubted_at": _SIDES,
    "kinds phases bumped_at heap heap_place": MOST_VARIABLES,
    "event_literal event_before event_previous event_level event_rule event_first event_second": _EVENTS,
    "level_start level_saved level_needs": _EVENTS,
    "first_watch": MOST_LITERALS,
    "clause_start clause_glue clause_used": MOST_CLAUSES,
    "next_watch blocker": 2 * MOST_CLAUSES,
    "words": MOST_WORDS,
    "first_option served first_taken taken_count rival_count live_count cheapest": MOST_DEMANDS + 1,
    "rival_orders": MOST_DEMANDS**2,
    "chosen option_width first_hop live costs": MOST_OPTIONS + 1,
    "use_link use_demand use_width use_literal taken present visitors": MOST_USES,
    "hop_links": MOST_HOPS,
    "first_present present_count first_visitor prices fixed_load link_gain best_gain held": MOST_LINKS + 1,
    "dirty is_dirty": 2 * MOST_LINKS,
    "earliest latest sizes members": MOST_DEMANDS + MOST_LINKS,  # work space
    "reasons": 2 * (_SIDES + MOST_OPTIONS),  # two at a time, each a clause or shorter
}
STATE = np.dtype(
    [
        *((name, np.int64) for name in _SCALARS.split()),
        ("bump", np.float64),
        ("activities", np.float64, MOST_VARIABLES),
        ("weights", np.float64, MOST_VARIABLES),
        ("event_members", np.int64, _EVENTS),
        *((name, np.int32, size) for names, size in _ARRAYS.items() for name in names.split()),
        ("is_needed", np.int8, _EVENTS),
        ("saved_prices", np.int8, MOST_SAVED_PRICES),
        ("takes", np.int8, MOST_LINKS * MOST_OPTIONS),
    ],
    align=True,
)


@helper
def at_least(side: int, value: int) -> int:
    """Beyond the range, the nearest literal is as false, or as true."""
    return (side << _VALUE_BITS) + min(max(value, -MOST_VALUE), MOST_VALUE) + MOST_VALUE


@helper
def negation(literal: int) -> int:
    """x ≥ k fails where −x ≥ 1 − k."""
    return literal ^ ((2 << _VALUE_BITS) - 1)


@helper
def side_of(literal: int) -> int:
    return literal >> _VALUE_BITS


@helper
def value_of(literal: int) -> int:
    return (literal & (1 << _VALUE_BITS) - 1) - MOST_VALUE


@helper
def start_of(demand: int) -> int:
    return 2 * demand


@helper
def width_of(demand: int) -> int:
    return 2 * (FIRST_WIDTH + demand)


@helper
def height_of(link: int) -> int:
    return 2 * (FIRST_HEIGHT + link)


@helper
def holds(s: State, literal: int) -> bool:
    return bool(s.bounds[literal >> _VALUE_BITS] >= literal)


@helper
def fails(s: State, literal: int) -> bool:
    return holds(s, negation(literal))


@helper
def least(s: State, side: int) -> int:
    return value_of(s.bounds[side])


@helper
def least_before(s: State, side: int, moment: int) -> int:
    """The bound as it was before the event number `moment`."""
    literal, event = s.bounds[side], s.last_event[side]
    while event >= moment:
        literal, event = s.event_before[event], s.event_previous[event]
    return value_of(literal)


@helper
def event_of(s: State, literal: int) -> int:
    """The one that made a literal hold; `NONE` if it always did."""
    event: int = s.last_event[literal >> _VALUE_BITS]
    while event >= 0 and s.event_before[event] >= literal:
        event = s.event_previous[event]
    return event


@helper
def note(s: State, literal: int, rule: int, first: int, second: int, members: int) -> None:
    """Write an event just past the end of the trail, which is where a conflict is left."""
    event = s.event_count
    s.event_literal[event], s.event_rule[event], s.event_members[event] = literal, rule, members
    s.event_first[event], s.event_second[event] = first, second


@helper
def conclude(s: State, literal: int, rule: int, first: int, second: int, members: int) -> bool:
    """Make a literal hold that does not yet. False on a conflict. The rule says what its three numbers mean."""
    note(s, literal, rule, first, second, members)
    if fails(s, literal):
        return False
    event, side = s.event_count, literal >> _VALUE_BITS
    s.event_before[event], s.event_previous[event], s.event_level[event] = s.bounds[side], s.last_event[side], s.level
    s.bounds[side], s.last_event[side], s.event_count = literal, event, event + 1
    if not s.level:
        s.root_bounds[side] = literal
    return True


@helper
def say(s: State, end: int, literal: int) -> int:
    """Add a literal to the reason that ends at `end`, and return its new end."""
    s.reasons[end] = literal
    return end + 1
