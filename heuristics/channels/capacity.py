"""The search for capacity where demands have several channels: first choose the options, then stack the channels."""

from heuristics.channels.fixed_options import ByChannel, Relay
from heuristics.rebuilding import rebuilder
from heuristics.rounds import Caller
from heuristics.search import driver
from instances.clock import Clock
from instances.model.problem import Placement, Problem

_CHOOSING_SHARE = 0.1  # of the time and the moves; annealing gains far more, but cannot change most options


def search(
    problem: Problem,
    start: Placement,
    clock: Clock,
    caller: Caller,
    *,
    seed: int = 0,
    jobs: int = 1,
    iterations: int | None = None,
) -> Placement | None:
    """As `heuristics.search.driver.search`."""
    moves = iterations and max(1, round(_CHOOSING_SHARE * iterations))
    first_clock = clock if iterations else clock.part(_CHOOSING_SHARE)
    chosen = rebuilder.search(problem, start, first_clock, caller, seed=seed, jobs=jobs, iterations=moves)
    if chosen is None:  # only the rebuilding search can change options until they fit
        return rebuilder.search(problem, start, clock, caller, seed=seed + 1, jobs=jobs, iterations=iterations)
    caller.improved(chosen)
    by_channel = ByChannel(problem, chosen)
    relay = Relay(caller, by_channel)
    found = driver.search(
        by_channel.problem, by_channel.start, clock, relay, seed=seed, jobs=jobs, iterations=iterations
    )
    return by_channel.restored(found) if found else chosen
