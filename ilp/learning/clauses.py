"""Clauses, each watched by its first two literals. A literal's watches form a linked list, two nodes to a clause."""

from ilp.learning.state import CLAUSE, NONE, State, conclude, fails, holds, negation, say, side_of
from instances.native.compiled import helper


@helper
def _link(s: State, node: int, watched: int, blocker: int) -> None:
    """The node wakes when `watched` fails, unless the blocker holds."""
    waking = negation(watched)
    head = s.watch_base[side_of(waking)] + waking
    s.next_watch[node], s.blocker[node], s.first_watch[head] = s.first_watch[head], blocker, node


@helper
def watch(s: State, clause: int) -> None:
    one, other = s.words[s.clause_start[clause]], s.words[s.clause_start[clause] + 1]
    _link(s, 2 * clause, one, other)
    _link(s, 2 * clause + 1, other, one)


@helper
def watch_all(s: State) -> None:
    for head in range(s.literal_count):
        s.first_watch[head] = NONE
    for clause in range(s.clause_count):
        watch(s, clause)
    s.unlinked = 0


@helper
def wake(s: State, literal: int) -> bool:
    """Visit the clauses that watch the opposite of a literal which has come to hold. False on a conflict."""
    head, failed = s.watch_base[side_of(literal)] + literal, negation(literal)
    previous, node = NONE, s.first_watch[head]
    while node != NONE:
        following = s.next_watch[node]
        if not holds(s, s.blocker[node]):
            first, stop = s.clause_start[node >> 1], s.clause_start[(node >> 1) + 1]
            other = s.blocker[node] = s.words[first] ^ s.words[first + 1] ^ failed
            if not holds(s, other):
                at = first + 2
                while at < stop and fails(s, s.words[at]):
                    at += 1
                if at < stop:
                    s.words[first], s.words[first + 1], s.words[at] = other, s.words[at], failed
                    if previous == NONE:
                        s.first_watch[head] = following
                    else:
                        s.next_watch[previous] = following
                    _link(s, node, s.words[first + 1], other)
                    node = following
                    continue
                if not conclude(s, other, CLAUSE, node >> 1, 0, 0):
                    return False
        previous, node = node, following
    return True


@helper
def explain_clause(s: State, literal: int, clause: int, end: int) -> int:
    """No clause has two literals on one side, so all those on other sides had failed."""
    s.clause_used[clause] = s.conflicts
    for at in range(s.clause_start[clause], s.clause_start[clause + 1]):
        if side_of(s.words[at]) != side_of(literal):
            end = say(s, end, negation(s.words[at]))
    return end
