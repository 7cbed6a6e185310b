"""What to decide next: the variable most involved in recent conflicts, against the way that it was involved."""

from ilp.learning.state import NONE, ORDER, State, at_least, fails, holds, negation, side_of
from instances.native.compiled import helper

_DECAY, _HUGE = 0.95, 1e100


@helper
def _rise(s: State, variable: int, place: int) -> None:
    while place and s.activities[s.heap[(place - 1) // 2]] < s.activities[variable]:
        s.heap[place] = s.heap[(place - 1) // 2]
        s.heap_place[s.heap[place]], place = place, (place - 1) // 2
    s.heap[place], s.heap_place[variable] = variable, place


@helper
def offer(s: State, variable: int) -> None:
    """Make a variable a candidate again. Those without weight are never decided."""
    if s.heap_place[variable] == NONE and s.weights[variable]:
        s.heap_count += 1
        _rise(s, variable, s.heap_count - 1)


@helper
def _pop(s: State) -> int:
    top: int = s.heap[0]
    s.heap_count -= 1
    variable, place = s.heap[s.heap_count], 0
    while 2 * place + 1 < s.heap_count:
        child = 2 * place + 1
        child += child + 1 < s.heap_count and s.activities[s.heap[child + 1]] > s.activities[s.heap[child]]
        if s.activities[s.heap[child]] <= s.activities[variable]:
            break
        s.heap[place], s.heap_place[s.heap[child]], place = s.heap[child], place, child
    s.heap[place], s.heap_place[variable], s.heap_place[top] = variable, place, NONE
    return top


@helper
def involve(s: State, literal: int) -> None:
    variable = side_of(literal) >> 1
    if s.bumped_at[variable] != s.conflicts:
        s.bumped_at[variable], s.phases[variable] = s.conflicts, negation(literal)
        s.activities[variable] += s.bump * s.weights[variable]
        if s.heap_place[variable] != NONE:
            _rise(s, variable, s.heap_place[variable])


@helper
def fade(s: State) -> None:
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
        matters = s.kinds[variable] != ORDER or holds(s, at_least(2 * variable - 2, 1))
        if matters and not holds(s, literal) and not fails(s, literal):
            return literal
    return NONE
