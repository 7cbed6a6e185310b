"""The solver's memory: one record, whose arrays have fixed sizes.

A *use* is a demand on a link at one width. An *order* is the literal that one demand lies below another. An *event* is
the tightening of one bound, and the *trail* lists the events so far. The *level* is the number of decisions in force,
and at the *root* there are none.

Lists of varying length share one array: those of item i begin at `first_…[i]`.
"""

from typing import Any

import numpy as np

from ilp.learning.literals import MOST_DEMANDS, MOST_LINKS

State = Any  # a record of the type `STATE`

MOST_OPTIONS, MOST_USES, MOST_HOPS = 4096, 2**14, 2**17
MOST_VARIABLES, MOST_LITERALS = 2**16, 2**20
MOST_CLAUSES, MOST_WORDS = 2**20, 2**23
MOST_SAVED_PRICES = 2**20
MOST_ROWS, MOST_HINTS = 2**20, 2**23  # of the log, between two calls
MOST_STACKED = 62  # a reason names a link's blocks by the bits of one word; the pairwise rule covers any more

# The rules that can cause an event, with what they leave in its `subject`, `detail` and `extra`.
DECIDED = 0  # nothing: it is a decision, or given
CLAUSE = 1  # the clause
APART = 2  # the order that keeps two blocks apart; the lower one's width
NOT_BELOW = 3  # the order that cannot hold; the lower one's width
UNDER_TOP = 4  # the use that must end under its link's height; its width
STACKED = 5  # the link whose blocks need room; nothing; those blocks, as bits for their places in `present`
LAST = 6  # the use that lies above some others; the slot by which they end; those blocks, as bits
TOO_DEAR = 7  # nothing; where its prices begin in `saved_prices`; the length of the trail when they were chosen
DEAR_OPTION = 8  # the option that is ruled out; as for TOO_DEAR
DEAR_HEIGHT = 9  # the link whose height is limited; as for TOO_DEAR

_SIDES, _EVENTS = 2 * MOST_VARIABLES, MOST_LITERALS
_DEMANDS, _LINKS, _OPTIONS = MOST_DEMANDS + 1, MOST_LINKS + 1, MOST_OPTIONS + 1  # with room for the end of the last

_TASK = [
    ("demand_count", np.int64),
    ("link_count", np.int64),
    ("option_count", np.int64),
    ("by_sum", np.int64),  # whether the cutoff is on capacity, and not on the highest slot
    ("cutoff", np.int64),  # 0 until the first call
    ("served", np.int32, _DEMANDS),  # per demand: the literal that it is served, which holds from the start
    ("first_option", np.int32, _DEMANDS),  # per demand
    ("chosen", np.int32, _OPTIONS),  # per option: the literal that it is taken
    ("option_width", np.int32, _OPTIONS),
    ("first_hop", np.int32, _OPTIONS),  # per option, in `hop_links`
    ("hop_links", np.int32, MOST_HOPS),  # the links of the options
    ("takes", np.int8, MOST_LINKS * MOST_OPTIONS),  # at link × option_count + option: 1 if the option has the link
    ("first_visitor", np.int32, _LINKS),  # per link, in `visitors`
    ("visitors", np.int32, MOST_USES),  # the demands that have an option on a link
    ("first_use", np.int32, _SIDES),  # per side: the uses whose literals are on it
    ("use_literal", np.int32, MOST_USES),
    ("use_link", np.int32, MOST_USES),
    ("use_demand", np.int32, MOST_USES),
    ("use_width", np.int32, MOST_USES),
]
_VARIABLES = [
    ("variable_count", np.int64),
    ("kinds", np.int32, MOST_VARIABLES),
    ("lower_demand", np.int32, _SIDES),  # per side of an order flag: the demand that it puts below the other
    ("bounds", np.int32, _SIDES),  # per side: the strongest literal that holds
    ("root_bounds", np.int32, _SIDES),  # the same without any decision
    ("last_event", np.int32, _SIDES),  # per side: the event that set its bound, or NONE
]
_TRAIL = [
    ("event_count", np.int64),
    ("event_literal", np.int32, _EVENTS),  # what came to hold
    ("event_before", np.int32, _EVENTS),  # the bound that it replaced
    ("event_previous", np.int32, _EVENTS),  # the event that had set that bound
    ("event_level", np.int32, _EVENTS),
    ("event_rule", np.int32, _EVENTS),  # one of the rules above, which says what the next three hold
    ("event_subject", np.int32, _EVENTS),
    ("event_detail", np.int32, _EVENTS),
    ("event_extra", np.int64, _EVENTS),
    ("level", np.int64),
    ("level_start", np.int32, _EVENTS),  # per level: the length of the trail at the next decision
    ("level_saved", np.int32, _EVENTS),  # per level: `saved_count` at the next decision
]
_PROPAGATION = [
    ("handled", np.int64),  # the events that the rules have seen
    ("first_present", np.int32, _LINKS),  # per link, in `present`
    ("present_count", np.int32, _LINKS),
    ("present", np.int32, MOST_USES),  # the uses that hold, by link
    ("first_taken", np.int32, _DEMANDS),  # per demand, in `taken`
    ("taken_count", np.int32, _DEMANDS),
    ("taken", np.int32, MOST_USES),  # the uses that hold, by demand
    ("rival_count", np.int32, _DEMANDS),  # per demand: how many others it is known to meet
    ("rival_orders", np.int32, MOST_DEMANDS**2),  # from demand × demand_count: the orders that put it below those
    ("dirty_first", np.int64),
    ("dirty_count", np.int64),
    ("dirty", np.int32, 2 * MOST_LINKS),  # a circular queue of the heights' sides whose links are due for a check
    ("is_dirty", np.int32, 2 * MOST_LINKS),
    ("stale_prices", np.int64),  # whether the capacity rule is due
]
_CLAUSES = [
    ("clause_count", np.int64),
    ("given_clauses", np.int64),  # the first so many are the model's, and the rest are learnt
    ("most_clauses", np.int64),  # at which half of the learnt ones are dropped
    ("clause_start", np.int32, MOST_CLAUSES),  # per clause, in `words`
    ("words", np.int32, MOST_WORDS),  # the clauses' literals
    ("clause_glue", np.int32, MOST_CLAUSES),  # over how many levels its literals were spread
    ("clause_used", np.int32, MOST_CLAUSES),  # the last conflict in which it was a reason
    ("unwatched", np.int64),  # whether the watches must be made anew
    ("literal_count", np.int64),
    ("watch_base", np.int32, _SIDES),  # per side: what to add to a literal to get its place in `first_watch`
    ("first_watch", np.int32, MOST_LITERALS),  # per literal: the first watch to visit once it holds
    ("next_watch", np.int32, 2 * MOST_CLAUSES),  # per watch, of which clause c has 2c and 2c + 1
    ("blocker", np.int32, 2 * MOST_CLAUSES),  # per watch: a literal of its clause; if that holds, the clause is skipped
]
_PRICES = [
    ("prices", np.int32, _LINKS),
    ("open_count", np.int32, _DEMANDS),  # per demand: its options that are not ruled out; 0 if only one is left
    ("open_options", np.int32, _OPTIONS),  # those options, from `first_option`
    ("fixed_load", np.int32, _LINKS),  # per link: of the demands with one option left
    ("costs", np.int32, _OPTIONS),  # per option: its width × its links' prices
    ("cheapest", np.int32, _DEMANDS),  # per demand: the least cost of its open options
    ("link_gain", np.int32, _LINKS),  # per link: what the bound would lose if it were free, and its height left out
    ("best_gain", np.int32, _LINKS),  # per link: one demand's part in that
    ("saved_count", np.int64),
    ("saved_prices", np.int8, MOST_SAVED_PRICES),  # those that events on the trail rest on
    ("named_heights", np.int32, _LINKS),  # per link: the bound on its height that a reason will name, or 0
]
_ANALYSIS = [
    ("conflicts", np.int64),
    ("needed", np.int32, _SIDES),  # per side: its literal among those that cannot all hold, or NONE
    ("needed_event", np.int32, _SIDES),  # per side: the event that made that literal hold
    ("is_needed", np.int8, _EVENTS),
    ("level_needs", np.int32, _EVENTS),  # per level: how many of its events are needed
    ("doubted", np.int32, _SIDES),  # per side: a literal that was found not to follow from the needed ones
    ("doubted_at", np.int32, _SIDES),  # per side: in which conflict
    ("reasons", np.int32, 2 * (_SIDES + MOST_OPTIONS)),  # the literals of two reasons at a time
    ("named_blocks", np.int64),  # those that the last reason of STACKED or LAST named
    ("faulty", np.int64),  # set if a reason fails the solver's own check
]
_BRANCHING = [
    ("since_restart", np.int64),  # conflicts
    ("activities", np.float64, MOST_VARIABLES),  # per variable: its part in recent conflicts
    ("bump", np.float64),  # what a conflict adds to an activity, times the variable's weight
    ("weights", np.float64, MOST_VARIABLES),  # 0 for variables that are never decided
    ("bumped_at", np.int32, MOST_VARIABLES),  # per variable: its last conflict
    ("phases", np.int32, MOST_VARIABLES),  # per variable: the literal to decide
    ("heap_count", np.int64),
    ("heap", np.int32, MOST_VARIABLES),  # the candidates for a decision, with the most active on top
    ("heap_place", np.int32, MOST_VARIABLES),  # per variable, or NONE
]
_LOG = [  # see `recording`
    ("logging", np.int64),
    ("log_overflowed", np.int64),
    ("logged_events", np.int64),  # of the root
    ("lemma_count", np.int64),
    ("clause_lemma", np.int32, MOST_CLAUSES),  # per learnt clause: its number among the lemmas
    ("row_count", np.int64),
    ("row_kind", np.int8, MOST_ROWS),
    ("row_literal", np.int32, MOST_ROWS),
    ("row_number", np.int32, MOST_ROWS),
    ("hint_count", np.int64),
    ("hints", np.uint8, MOST_HINTS),
]
_WORK_SPACE = [  # for short sorted lists, which last for one rule
    ("earliest", np.int32, MOST_DEMANDS + MOST_LINKS),
    ("latest", np.int32, MOST_DEMANDS + MOST_LINKS),
    ("sizes", np.int32, MOST_DEMANDS + MOST_LINKS),
    ("members", np.int32, MOST_DEMANDS + MOST_LINKS),
]

_FIELDS: list[Any] = [*_TASK, *_VARIABLES, *_TRAIL, *_PROPAGATION, *_CLAUSES, *_PRICES, *_ANALYSIS, *_BRANCHING]
# The single numbers go first, where they share a few cache lines.
STATE = np.dtype(sorted([*_FIELDS, *_LOG, *_WORK_SPACE], key=len), align=True)
