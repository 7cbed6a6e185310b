"""Logs the solver's reasoning as it goes, if `s.logging` is set, so that a refutation can be checked step by step.

The log is a table of rows (kind, literal, number). A *lemma* is a clause that was learnt, or a conclusion at the root.
Its rows are its steps, latest first, then its literals, then `END`. A step concludes a literal by one of four kinds of
reason. Its number says which clause or order that is, or where its hint begins in `hints`.
"""

from ilp.learning.literals import MEET, NONE, side_of, variable_of
from ilp.learning.prices import price_in
from ilp.learning.stacks import first_use_of, without_first
from ilp.learning.state import APART, CLAUSE, DECIDED, LAST, MOST_HINTS, MOST_ROWS, NOT_BELOW, STACKED, UNDER_TOP, State
from instances.native.compiled import helper

BY_CLAUSE = 0  # the number is that of an earlier lemma
BY_PAIR = 1  # the number is the ORDER flag of the two demands
BY_WINDOW = 2  # the hint is a link, and then a bit for each demand
BY_PRICES = 3  # the hint is a price for each link
LITERAL, END = 4, 5


@helper
def window_size(demand_count: int) -> int:
    """The bytes of a hint for a window."""
    return 1 + (demand_count + 7) // 8


@helper
def is_log_full(s: State) -> bool:
    """Half of the room is kept for the lemma in progress."""
    return bool(2 * s.row_count > MOST_ROWS or 2 * s.hint_count > MOST_HINTS)


@helper
def _add_row(s: State, kind: int, literal: int, number: int) -> None:
    if s.row_count == MOST_ROWS:
        s.log_overflowed = True
        return
    s.row_kind[s.row_count], s.row_literal[s.row_count], s.row_number[s.row_count] = kind, literal, number
    s.row_count += 1


@helper
def _new_hint(s: State, size: int) -> int:
    if s.hint_count + size > MOST_HINTS:
        s.log_overflowed, s.hint_count = True, 0
    first: int = s.hint_count
    s.hint_count += size
    for at in range(first, first + size):
        s.hints[at] = 0
    return first


@helper
def _add_to_window(s: State, hint: int, use: int) -> None:
    demand = s.use_demand[use]
    s.hints[hint] = s.use_link[use]
    s.hints[hint + 1 + demand // 8] |= 1 << demand % 8


@helper
def _log_clause_step(s: State, literal: int, clause: int) -> None:
    """A given clause either says that two demands meet, or only ties a demand's flags to its options."""
    if clause >= s.given_clauses:
        _add_row(s, BY_CLAUSE, literal, s.clause_lemma[clause])
        return
    for at in range(s.clause_start[clause], s.clause_start[clause + 1]):
        variable = variable_of(side_of(s.words[at]))
        if s.kinds[variable] == MEET:
            _add_row(s, BY_PAIR, literal, variable + 1)


@helper
def log_step(s: State, literal: int, event: int, blocks: int) -> None:
    """That an event's rule gives a literal. For a rule on a link's stack, `blocks` are those that its reason names."""
    rule, subject = s.event_rule[event], s.event_subject[event]
    if rule == CLAUSE:
        _log_clause_step(s, literal, subject)
    elif rule in (APART, NOT_BELOW):
        _add_row(s, BY_PAIR, literal, variable_of(side_of(subject)))
    elif rule in (UNDER_TOP, STACKED, LAST):
        hint = _new_hint(s, window_size(s.demand_count))
        if rule != STACKED:
            _add_to_window(s, hint, subject)
        while rule != UNDER_TOP and blocks:
            _add_to_window(s, hint, first_use_of(s, subject if rule == STACKED else s.use_link[subject], blocks))
            blocks = without_first(blocks)
        _add_row(s, BY_WINDOW, literal, hint)
    else:
        hint = _new_hint(s, s.link_count)
        for link in range(s.link_count):
            s.hints[hint + link] = price_in(s, event, link)
        _add_row(s, BY_PRICES, literal, hint)


@helper
def end_lemma(s: State) -> None:
    _add_row(s, END, NONE, 0)
    s.lemma_count += 1


@helper
def log_learnt(s: State, clause: int) -> None:
    for at in range(s.clause_start[clause], s.clause_start[clause + 1]):
        _add_row(s, LITERAL, s.words[at], 0)
    s.clause_lemma[clause] = s.lemma_count
    end_lemma(s)


@helper
def log_root(s: State) -> None:
    """At the root: each new event becomes a lemma of one literal, since no later reason will name it."""
    for event in range(s.logged_events, s.event_count):
        if s.event_rule[event] != DECIDED:
            log_step(s, s.event_literal[event] + 0, event, s.event_extra[event])
            _add_row(s, LITERAL, s.event_literal[event], 0)
            end_lemma(s)
    s.logged_events = s.event_count


@helper
def log_root_conflict(s: State) -> None:
    """The empty clause."""
    log_step(s, s.event_literal[s.event_count] + 0, s.event_count, s.event_extra[s.event_count])
    end_lemma(s)
