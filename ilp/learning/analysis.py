"""Turns a conflict into a clause, by replacing literals with their reasons up to the first unique implication point."""

from ilp.learning.branching import involve
from ilp.learning.clauses import explain_clause
from ilp.learning.pairs import explain_pair
from ilp.learning.prices import explain_capacity
from ilp.learning.stacks import explain_stack
from ilp.learning.state import (
    CLAUSE,
    DECIDED,
    LAST,
    NONE,
    TOO_DEAR,
    UNDER_TOP,
    State,
    event_of,
    holds,
    negation,
    side_of,
    value_of,
)
from instances.native.compiled import helper


@helper
def _explain(s: State, literal: int, event: int, end: int) -> int:
    """Write literals from before the event that imply `literal`, which may be weaker than the event's own."""
    rule = s.event_rule[event]
    if rule == CLAUSE:
        return explain_clause(s, literal, s.event_first[event], end)
    if rule <= UNDER_TOP:
        return explain_pair(s, side_of(literal), value_of(literal), event, end)
    if rule <= LAST:
        return explain_stack(s, side_of(literal), value_of(literal), event, end)
    return explain_capacity(s, value_of(literal), event, end)


@helper
def _is_covered(s: State, literal: int) -> bool:
    return bool(s.root_bounds[side_of(literal)] >= literal or s.needed[side_of(literal)] >= literal)


@helper
def _release(s: State, side: int) -> None:
    s.is_needed[s.needed_event[side]], s.needed[side] = 0, NONE
    s.level_needs[s.event_level[s.needed_event[side]]] -= 1


@helper
def _need(s: State, literal: int, before: int) -> None:
    """Add a literal to those that cannot all hold."""
    if _is_covered(s, literal):
        return
    side, event = side_of(literal), event_of(s, literal)
    if not (holds(s, literal) and event < before):
        s.faulty = 1
        return
    involve(s, literal)
    if s.needed[side] != NONE:
        _release(s, side)
    s.needed[side], s.needed_event[side], s.is_needed[event] = literal, event, 1
    s.level_needs[s.event_level[event]] += 1


@helper
def _follows(s: State, literal: int, event: int) -> bool:
    """Whether the other needed literals imply this one, within two steps."""
    end = _explain(s, literal, event, 0)
    for at in range(end):
        cause = s.reasons[at]
        if _is_covered(s, cause):
            continue
        side, earlier = side_of(cause), event_of(s, cause)
        known_to_fail = s.doubted_at[side] == s.conflicts and s.doubted[side] <= cause
        if known_to_fail or not (DECIDED < s.event_rule[earlier] < TOO_DEAR and s.level_needs[s.event_level[earlier]]):
            return False
        # Adding 0 widens them to 64 bits, or every explanation would be compiled a second time.
        for further in range(end, _explain(s, cause + 0, earlier + 0, end)):
            if not _is_covered(s, s.reasons[further]):
                s.doubted_at[side], s.doubted[side] = s.conflicts, cause
                return False
    return True


@helper
def learn(s: State) -> int:
    """Write the clause for the conflict at the end of the trail, just past the last clause.

    Its first literal is the one to conclude, at the level that is returned. `NONE` if the clause is empty.
    """
    event = s.event_count
    literal = s.event_literal[event]
    if s.event_rule[event] != TOO_DEAR:
        if s.event_rule[event] != CLAUSE:  # a weaker conclusion, with a shorter reason, may clash as well
            literal = negation(s.bounds[side_of(literal) ^ 1])
        _need(s, negation(literal), event)
    while True:
        for at in range(_explain(s, literal, event, 0)):
            _need(s, s.reasons[at], event)
        event -= 1
        while event >= 0 and not s.is_needed[event]:
            event -= 1
        if event < 0:
            return NONE
        if s.level_needs[s.event_level[event]] == 1:
            break
        side = side_of(s.event_literal[event])
        literal = s.needed[side]
        _release(s, side)

    first = s.clause_start[s.clause_count]
    end, back, glue, level = first, 0, 0, NONE
    for earlier in range(event, s.level_start[0] - 1, -1):
        if s.is_needed[earlier]:
            side = side_of(s.event_literal[earlier])
            literal, s.needed[side] = s.needed[side], NONE
            implied = end > first and s.event_rule[earlier] != DECIDED and _follows(s, literal, earlier)
            s.needed[side] = literal
            if implied:
                _release(s, side)
                continue
            glue, level = glue + (s.event_level[earlier] != level), s.event_level[earlier]
            back, s.words[end], end = level if end == first + 1 else back, negation(literal), end + 1
    for at in range(first, end):
        _release(s, side_of(s.words[at]) ^ 1)
    clause = s.clause_count
    s.clause_start[clause + 1], s.clause_glue[clause], s.clause_used[clause] = end, glue, s.conflicts
    return back
