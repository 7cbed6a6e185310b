"""The solver's one compiled entry: decide, propagate, learn, and restart."""

from typing import Any

from numpy.typing import NDArray

from ilp.learning.analysis import learn
from ilp.learning.branching import choose, fade, offer
from ilp.learning.clauses import watch_all, watch_clause
from ilp.learning.literals import NONE, at_most, height_of
from ilp.learning.propagation import back_to, propagate
from ilp.learning.recording import is_log_full, log_root, log_root_conflict
from ilp.learning.state import CLAUSE, DECIDED, MOST_VARIABLES, MOST_WORDS, State
from ilp.learning.trail import conclude, holds
from instances.native.compiled import compiled, helper
from instances.native.structs import struct

PAUSED, FOUND, REFUTED, CROWDED = range(4)
_RESTART_CONFLICTS = 400


@helper
def _set_cutoff(s: State, cutoff: int) -> bool:
    """What was learnt under one cutoff holds under a lower one. False if a height has reached it already."""
    back_to(s, 0)
    if s.cutoff == 0:  # the first call
        for variable in range(s.variable_count):
            offer(s, variable)
        for demand in range(s.demand_count):
            conclude(s, s.served[demand], DECIDED, 0, 0, 0)
    s.cutoff, s.stale_prices = cutoff, True
    for link in range(s.link_count):
        under = at_most(height_of(link), cutoff - 1)
        if not holds(s, under) and not conclude(s, under, DECIDED, 0, 0, 0):
            return False
    return True


@helper
def _apply_learnt(s: State, level: int) -> None:
    """Go back to where the new clause concludes its first literal. A clause of one literal need not be kept."""
    back_to(s, level)
    clause = s.clause_count
    if s.clause_start[clause + 1] - s.clause_start[clause] > 1:
        watch_clause(s, clause)
        s.clause_count += 1
    if not conclude(s, s.words[s.clause_start[clause]], CLAUSE, clause, 0, 0):
        s.faulty = True


@helper
def _is_crowded(s: State) -> bool:
    return bool(s.clause_count >= s.most_clauses or s.clause_start[s.clause_count] > MOST_WORDS - 2 * MOST_VARIABLES)


@compiled
def advance(memory: NDArray[Any], cutoff: int, conflicts: int) -> int:
    """Look for a plan under the cutoff, for so many conflicts. When `CROWDED`, the caller has to drop some clauses."""
    s = struct(memory)
    if cutoff != s.cutoff and not _set_cutoff(s, cutoff):
        return REFUTED
    if s.unwatched:
        watch_all(s)
    last = s.conflicts + conflicts
    while s.conflicts < last and not s.faulty and not is_log_full(s):
        is_consistent = propagate(s)
        if s.logging and s.level == 0:
            log_root(s)
            if not is_consistent:
                log_root_conflict(s)
        if not is_consistent:
            s.conflicts += 1
            s.since_restart += 1
            level = learn(s) if s.level else NONE
            if level == NONE:
                return REFUTED
            _apply_learnt(s, level)
            fade(s)
            if _is_crowded(s):
                back_to(s, 0)
                if s.logging:  # while the clauses still have their numbers
                    log_root(s)
                return CROWDED
        elif s.since_restart >= _RESTART_CONFLICTS:
            s.since_restart = 0
            back_to(s, 0)
        else:
            literal = choose(s)
            if literal == NONE:
                return FOUND
            s.level_start[s.level], s.level_saved[s.level] = s.event_count, s.saved_count
            s.level += 1
            conclude(s, literal, DECIDED, 0, 0, 0)
    return PAUSED
