"""The second half of a move: it places the collected demands greedily, or puts them back where they were."""

import math

from heuristics.option_arrays import OUT
from heuristics.rebuilding.clearing import lift_demand
from heuristics.rebuilding.grid import NO_GAP, best_gap, lift, put
from heuristics.rebuilding.state import View, start_entry
from instances.native.chance import draw, uniform
from instances.native.compiled import inlined

OPTIONS_TRIED = 48


@inlined
def line_up(view: View, size: int) -> float:
    """Remember where the moved demands were, and sort them by their ranks with some noise. Returns their worth."""
    work, chance = view.work, view.chance
    worth, noise = 0.0, 3 * uniform(chance) ** 2
    for at in range(size):
        demand = work.moved[at]
        for row in range(view.rows):
            work.old_columns[at * view.rows + row] = view.plan[row * view.demands + demand]
        view.plan[demand] = OUT
        worth += view.weights.worth[demand]
        key, place = view.weights.ranks[demand] * (1 + noise * uniform(chance)), at
        if at == 0 and draw(chance, 3):  # the demand that was drawn mostly goes first
            key = math.inf
        while place and work.keys[place - 1] < key:
            work.order[place], work.keys[place] = work.order[place - 1], work.keys[place - 1]
            place -= 1
        work.order[place], work.keys[place] = demand, key
    return worth


@inlined
def _try_option(view: View, demand: int, first: int, stop: int, stacking: bool) -> float:
    """Find starts for the channels `first` to `stop`. Returns how bad they are, or infinity if one has no room."""
    badness, channel = 0.0, first
    while True:
        ceiling = view.weights.ceilings[channel]
        start, misfit = best_gap(view.grid, view.work.cursors, view.chance, channel, ceiling, stacking)
        view.work.trial[channel - first] = start
        badness += misfit
        if start == NO_GAP or channel + 1 == stop:
            break
        put(view.grid, demand, channel, start)  # for now, so that the next channel keeps clear of it
        channel += 1
    lift(view.grid, demand, first, channel)
    return badness if stacking else badness / (stop - first)


@inlined
def choose_option(view: View, demand: int, favoured: int, stacking: bool) -> None:
    """Write the best option that has room into the plan, with its starts. The `favoured` one is best if it has room."""
    first, parts, charges = view.choices.first[demand], view.choices.parts, view.weights.charges
    options, only, least = view.choices.first[demand + 1] - first, view.work.retried_on[demand], math.inf
    for attempt in range(min(options, OPTIONS_TRIED) if only == OUT else 1):
        option = first + attempt
        if only != OUT:
            option = only
        elif options > OPTIONS_TRIED:
            option = first + draw(view.chance, 1 + draw(view.chance, options))
        score = charges[option] * (1 + 0.3 * uniform(view.chance))
        if option == favoured:
            score = -math.inf
        if score >= least:
            continue
        badness = _try_option(view, demand, parts[option], parts[option + 1], stacking)
        score += badness if stacking else 0.2 * badness * charges[option]
        if badness < math.inf and score < least:
            view.plan[demand], least = option, score
            for part in range(parts[option + 1] - parts[option]):
                view.plan[start_entry(view, demand, part)] = view.work.trial[part]


@inlined
def put_demand(view: View, demand: int) -> int:
    """Where the plan has it. Returns by how much the links rise."""
    option, parts, rise = view.plan[demand], view.choices.parts, 0
    if option != OUT:
        for part in range(parts[option + 1] - parts[option]):
            rise += put(view.grid, demand, parts[option] + part, view.plan[start_entry(view, demand, part)])
    return rise


@inlined
def undo(view: View, size: int) -> None:
    for at in range(size):
        lift_demand(view, view.work.moved[at])
    for at in range(size):
        demand = view.work.moved[at]
        for row in range(view.rows):
            view.plan[row * view.demands + demand] = view.work.old_columns[at * view.rows + row]
        put_demand(view, demand)
