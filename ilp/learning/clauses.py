"""Clauses, each watched by its first two literals. A literal's watches form a linked list."""

from ilp.learning.literals import NONE, negation, side_of
from ilp.learning.state import CLAUSE, State
from ilp.learning.trail import add_reason, conclude, fails, holds
from instances.native.compiled import helper


@helper
def _list_of(s: State, literal: int) -> int:
    """The place in `first_watch` of the watches to visit once a literal holds."""
    return int(s.watch_base[side_of(literal)] + literal)


@helper
def _clause_of(watch: int) -> int:
    return watch >> 1


@helper
def _attach(s: State, watch: int, watched: int, blocker: int) -> None:
    """The watch is visited when `watched` fails, unless the blocker holds."""
    head = _list_of(s, negation(watched))
    s.next_watch[watch], s.blocker[watch] = s.first_watch[head], blocker
    s.first_watch[head] = watch


@helper
def watch_clause(s: State, clause: int) -> None:
    one, other = s.words[s.clause_start[clause]], s.words[s.clause_start[clause] + 1]
    _attach(s, 2 * clause, one, other)
    _attach(s, 2 * clause + 1, other, one)


@helper
def watch_all(s: State) -> None:
    for head in range(s.literal_count):
        s.first_watch[head] = NONE
    for clause in range(s.clause_count):
        watch_clause(s, clause)
    s.unwatched = False


@helper
def _other_watched(s: State, first: int, watched: int) -> int:
    """Of the two literals from `first` on, the one that is not `watched`. Exclusive or finds it without a jump."""
    return int(s.words[first] ^ s.words[first + 1] ^ watched)


@helper
def check_clauses(s: State, literal: int) -> bool:
    """Visit the clauses that watch the opposite of a literal which has come to hold. False on a conflict."""
    head, failed = _list_of(s, literal), negation(literal)
    previous, watch = NONE, s.first_watch[head]
    while watch != NONE:
        following = s.next_watch[watch]
        if not holds(s, s.blocker[watch]):
            clause = _clause_of(watch)
            first, stop = s.clause_start[clause], s.clause_start[clause + 1]
            other = s.blocker[watch] = _other_watched(s, first, failed)
            if not holds(s, other):
                at = first + 2
                while at < stop and fails(s, s.words[at]):
                    at += 1
                if at < stop:  # this literal may yet hold, so the watch moves to it
                    s.words[first], s.words[first + 1], s.words[at] = other, s.words[at], failed
                    if previous == NONE:
                        s.first_watch[head] = following
                    else:
                        s.next_watch[previous] = following
                    _attach(s, watch, s.words[first + 1], other)
                    watch = following
                    continue
                if not conclude(s, other, CLAUSE, clause, 0, 0):
                    return False
        previous, watch = watch, following
    return True


@helper
def explain_clause(s: State, literal: int, clause: int, end: int) -> int:
    """No clause has two literals on one side, so all those on other sides had failed."""
    s.clause_used[clause] = s.conflicts
    for at in range(s.clause_start[clause], s.clause_start[clause + 1]):
        if side_of(s.words[at]) != side_of(literal):
            end = add_reason(s, end, negation(s.words[at]))
    return end
