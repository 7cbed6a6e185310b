"""What to decide next: the variable most involved in recent conflicts, against the way that it was involved."""

from ilp.learning.literals import NONE, ORDER, meeting_of, negation, side_of, variable_of
from ilp.learning.state import State
from ilp.learning.trail import fails, holds
from instances.native.compiled import helper

_DECAY, _HUGE = 0.95, 1e100


@helper
def _put(s: State, variable: int, place: int) -> None:
    s.heap[place], s.heap_place[variable] = variable, place


@helper
def _rise(s: State, variable: int, place: int) -> None:
    """Put a variable into the heap at this place, or above it as far as its activity calls for."""
    while place:
        parent = (place - 1) // 2
        if s.activities[s.heap[parent]] >= s.activities[variable]:
            break
        _put(s, s.heap[parent], place)
        place = parent
    _put(s, variable, place)


@helper
def offer(s: State, variable: int) -> None:
    """Make a variable a candidate again. Those without weight are never decided."""
    if s.heap_place[variable] == NONE and s.weights[variable]:
        s.heap_count += 1
        _rise(s, variable, s.heap_count - 1)


@helper
def _pop(s: State) -> int:
    """Take the most active variable off the heap. The last one sinks from the top into its place."""
    top: int = s.heap[0]
    s.heap_count -= 1
    variable, place = s.heap[s.heap_count], 0
    while 2 * place + 1 < s.heap_count:
        child = 2 * place + 1
        if child + 1 < s.heap_count and s.activities[s.heap[child + 1]] > s.activities[s.heap[child]]:
            child += 1
        if s.activities[s.heap[child]] <= s.activities[variable]:
            break
        _put(s, s.heap[child], place)
        place = child
    _put(s, variable, place)
    s.heap_place[top] = NONE
    return top


@helper
def involve(s: State, literal: int) -> None:
    """Count a literal's part in the current conflict, once for each variable."""
    variable = variable_of(side_of(literal))
    if s.bumped_at[variable] != s.conflicts:
        s.bumped_at[variable] = s.conflicts
        s.phases[variable] = negation(literal)
        s.activities[variable] += s.bump * s.weights[variable]
        if s.heap_place[variable] != NONE:
            _rise(s, variable, s.heap_place[variable])


@helper
def fade(s: State) -> None:
    """Make earlier conflicts count for less, by making later ones count for more."""
    s.bump /= _DECAY
    if s.bump > _HUGE:
        for variable in range(s.variable_count):
            s.activities[variable] /= _HUGE
        s.bump /= _HUGE


@helper
def choose(s: State) -> int:
    """A literal to decide; `NONE` once every demand has a route and every two that meet have an order."""
    while s.heap_count:
        variable = _pop(s)
        literal: int = s.phases[variable]
        matters = s.kinds[variable] != ORDER or holds(s, meeting_of(literal))
        if matters and not holds(s, literal) and not fails(s, literal):
            return literal
    return NONE
