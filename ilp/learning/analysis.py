"""Turns a conflict into a clause, by replacing literals with their reasons up to the first unique implication point.

The *needed* literals are those that cannot all hold. There is at most one on each side.
"""

from ilp.learning.branching import involve
from ilp.learning.clauses import explain_clause
from ilp.learning.literals import NONE, negation, opposite, side_of
from ilp.learning.pairs import explain_pair
from ilp.learning.prices import explain_capacity
from ilp.learning.recording import end_lemma, log_learnt, log_step
from ilp.learning.stacks import explain_stack
from ilp.learning.state import CLAUSE, DECIDED, LAST, TOO_DEAR, UNDER_TOP, State
from ilp.learning.trail import event_of, holds, holds_at_root
from instances.native.compiled import helper


@helper
def _explain(s: State, literal: int, event: int, end: int) -> int:
    """Write literals from before the event that imply `literal`, which may be weaker than the event's own.

    They go into `reasons` from `end` on, and their new end is returned.
    """
    rule = s.event_rule[event]
    if rule == CLAUSE:
        end = explain_clause(s, literal, s.event_subject[event], end)
    elif rule <= UNDER_TOP:
        end = explain_pair(s, literal, event, end)
    elif rule <= LAST:
        end = explain_stack(s, literal, event, end)
    else:
        end = explain_capacity(s, literal, event, end)
    if s.logging:
        log_step(s, literal, event, s.named_blocks)
    return end


@helper
def _is_covered(s: State, literal: int) -> bool:
    return holds_at_root(s, literal) or bool(s.needed[side_of(literal)] >= literal)


@helper
def _release(s: State, side: int) -> None:
    event = s.needed_event[side]
    s.needed[side], s.is_needed[event] = NONE, False
    s.level_needs[s.event_level[event]] -= 1


@helper
def _need(s: State, literal: int, before: int) -> None:
    """Add a literal to the needed ones. It must have held before this event."""
    if _is_covered(s, literal):
        return
    side, event = side_of(literal), event_of(s, literal)
    if not (holds(s, literal) and event < before):
        s.faulty = True
        return
    involve(s, literal)
    if s.needed[side] != NONE:
        _release(s, side)
    s.needed[side], s.needed_event[side], s.is_needed[event] = literal, event, True
    s.level_needs[s.event_level[event]] += 1


@helper
def _is_worth_explaining(s: State, cause: int, event: int) -> bool:
    """A decision has no reason, the capacity rule's are dear, and a level without needed events gives none."""
    side = side_of(cause)
    known_to_fail = s.doubted_at[side] == s.conflicts and s.doubted[side] <= cause
    has_cheap_reason = DECIDED < s.event_rule[event] < TOO_DEAR
    return bool(not known_to_fail and has_cheap_reason and s.level_needs[s.event_level[event]] > 0)


@helper
def _follows(s: State, literal: int, event: int) -> bool:
    """Whether the other needed literals imply this one, within two steps."""
    end = _explain(s, literal, event, 0)
    for at in range(end):
        cause = s.reasons[at]
        if _is_covered(s, cause):
            continue
        earlier = event_of(s, cause)
        if not _is_worth_explaining(s, cause, earlier):
            return False
        # Adding 0 widens them to 64 bits, or every explanation would be compiled a second time.
        for further in range(end, _explain(s, cause + 0, earlier + 0, end)):
            if not _is_covered(s, s.reasons[further]):
                s.doubted_at[side_of(cause)], s.doubted[side_of(cause)] = s.conflicts, cause
                return False
    return True


@helper
def _resolve(s: State) -> int:
    """Replace the latest needed literal with its reason until it is the only one of its level.

    It starts from the conflict at the end of the trail, and returns that literal's event, or `NONE` if none is left.
    """
    event: int = s.event_count
    literal = s.event_literal[event]
    if s.event_rule[event] != TOO_DEAR:  # which concludes no literal
        if s.event_rule[event] != CLAUSE:  # a weaker conclusion, with a shorter reason, may clash as well
            literal = negation(s.bounds[opposite(side_of(literal))])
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
            return event
        side = side_of(s.event_literal[event])
        literal = s.needed[side]
        _release(s, side)


@helper
def _is_redundant(s: State, event: int) -> bool:
    """Whether the needed literal of an event follows from the others."""
    if s.event_rule[event] == DECIDED:
        return False
    side = side_of(s.event_literal[event])
    literal = s.needed[side]
    s.needed[side] = NONE
    row_count, hint_count = s.row_count, s.hint_count
    follows = _follows(s, literal + 0, event)
    s.needed[side] = literal
    if not follows:  # the steps that were logged for it lead nowhere
        s.row_count, s.hint_count = row_count, hint_count
    return follows


@helper
def learn(s: State) -> int:
    """Write the clause for the conflict at the end of the trail, just past the last clause.

    Its first literal is the one to conclude, at the level that is returned. `NONE` if the clause is empty.
    """
    latest = _resolve(s)
    if latest == NONE:
        if s.logging:
            end_lemma(s)
        return NONE
    clause = s.clause_count
    first = end = s.clause_start[clause]
    back, glue, level = 0, 0, NONE
    for event in range(latest, s.level_start[0] - 1, -1):
        if not s.is_needed[event]:
            continue
        side = side_of(s.event_literal[event])
        if event != latest and _is_redundant(s, event):
            _release(s, side)
            continue
        if s.event_level[event] != level:
            level = s.event_level[event]
            glue += 1
        if end == first + 1:  # at the second literal's level, all but the first fail
            back = level
        s.words[end] = negation(s.needed[side])
        end += 1
    for at in range(first, end):
        _release(s, opposite(side_of(s.words[at])))
    s.clause_start[clause + 1], s.clause_glue[clause], s.clause_used[clause] = end, glue, s.conflicts
    if s.logging:
        log_learnt(s, clause)
    return back
