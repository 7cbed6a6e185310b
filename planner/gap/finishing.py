"""Lets the search finish when another method has closed the gap, so that its row is its own result."""

from instances.clock import Clock
from planner.gap.ledger import Ledger
from planner.gap.schedule import Schedule, close_gap
from planner.gap.stage import Role
from planner.gap.stages import SEARCHES, STAGES
from planner.gap.state import RunState

# The search gets this share of the time that the run has taken, or so many core-seconds, apart from loading.
_SHARE, _LEAST_SECONDS = 0.25, 0.1
_NOT_COMPILED = (
    "The optimum was proven before the search had been compiled. After `rmlsa warm-up`, the search takes part too."
)


def finish_search(state: RunState, clock: Clock) -> bool:
    """Whether the search has its own result in the end: the optimum, or what it reaches in its time or moves."""
    ledger, is_counted = state.ledger, state.settings.iterations is not None
    if ledger.status != "optimal" or _has_the_optimum(state):
        return True
    if is_counted and state.search_seconds:  # it ran first, and alone
        return True
    alone = _knowing_only_the_optimum(state)
    if is_counted:
        close_gap(alone, clock, [stage for stage in STAGES if stage.role is Role.PRICES or stage in SEARCHES])
    else:
        seconds = max(_LEAST_SECONDS, _SHARE * clock.elapsed())
        with Schedule(alone, clock, SEARCHES, may_compile=False).running() as schedule:
            schedule.share(schedule.stages, lambda: schedule.worked_seconds > seconds)
        if schedule.has_done_without:
            ledger.tell(_NOT_COMPILED)
    state.search_seconds += alone.search_seconds
    if alone.searched:
        state.offer_searched(alone.searched)
    return _has_the_optimum(state) or (is_counted and not clock.expired)


def _has_the_optimum(state: RunState) -> bool:
    # The search counts less than the ledger where reserved slots are highest, and the edge's guard band is dropped.
    return state.searched_value <= state.ledger.floor


def _knowing_only_the_optimum(state: RunState) -> RunState:
    """The search goes on from its own plan, and stops at the optimum's value. It never sees the optimal plan."""
    ledger = state.ledger
    own = Ledger(ledger.instance, ledger.objective, ledger.scope, ledger.clock)
    own.prove("proven", ledger.floor, 0, ledger.proof)
    own.link_prices = list(ledger.link_prices)
    if state.searched:
        own.offer(state.searched, "the search")
    return RunState(state.pool, own, state.settings, state.searched)
