"""The hot loop. A move clears the blocks that meet a window on one route, and places demands again greedily.

It is kept by the Metropolis rule, on the *value* of the plan plus the charges of the options in use. The value is the
worth of the demands left out and, for capacity, the links' heights.
"""

import math

from heuristics.option_arrays import OUT, Choices
from heuristics.rebuilding.clearing import add_left_out, clear, draw_channel, draw_demand, draw_window, widened
from heuristics.rebuilding.placing import choose_option, line_up, put_demand, undo
from heuristics.rebuilding.state import State, View, Weights, Work
from heuristics.rebuilding.waiting import Waiting, Zone
from instances.native.chance import uniform
from instances.native.compiled import compiled, inlined
from instances.native.vectors import pointer, pointers


@inlined
def _begin(view: View, link_count: int, stacking: bool) -> tuple[float, int]:
    """Forget earlier moves. Returns the plan's value, and how many demands it leaves out."""
    _, _, _, bottoms, tops, _, highs, _ = view.grid
    value, left_out = 0.0, 0
    for link in range(link_count):
        view.work.visited_at[link] = view.work.measured_at[link] = -1
        if stacking and tops[link] > bottoms[link]:
            value += highs[tops[link] - 1]
    for demand in range(view.demands):
        view.work.retried_at[demand] = -1
        if view.plan[demand] == OUT:
            value, left_out = value + view.weights.worth[demand], left_out + 1
    return value, left_out


@compiled
def rebuild(
    choices: Choices,
    state: State,
    weights: Weights,
    work: Work,
    waiting: Waiting,
    stacking: bool,  # whether the links' heights count
    temperature: float,
    charging: float,  # the weight of the charges in the Metropolis rule
    record: float,
    moves: int,
) -> float:
    """Any plan whose value is less than `record` is copied to `kept`. Returns the new record."""
    channels = pointer(choices.widths), pointer(choices.offsets), pointer(choices.links)
    by_link = pointer(state.by_link[0]), pointer(state.by_link[1])
    grid = channels + by_link + (pointer(state.blocks[0]), pointer(state.blocks[1]), pointer(state.blocks[2]))
    plan, kept, (rows, demands) = pointer(state.plan[0]), pointer(state.kept[0]), state.plan.shape
    view = View(pointers(choices), pointers(weights), pointers(work), grid, plan, rows, demands, pointer(state.chance))
    worth, charges, tallest = view.weights.worth, view.weights.charges, weights.ceilings.max()
    value, left_out = _begin(view, state.by_link.shape[1], stacking)

    for move in range(moves + 1):
        if value < record:
            record = value
            for entry in range(rows * demands):
                kept[entry] = plan[entry]
        if move == moves or value == 0:
            break

        drawn = draw_demand(view, left_out)
        if view.choices.first[drawn] == view.choices.first[drawn + 1]:
            continue
        aim, channel, start = draw_channel(view, drawn)
        if view.choices.widths[channel] > view.weights.ceilings[channel]:
            continue
        low, high = draw_window(view, channel, start, len(weights.ceilings), tallest, stacking)
        cleared, fall = clear(view, drawn, channel, low, high)

        # What the move does to the value, to the charges and to the number of demands that are left out.
        change, charged, more_left_out = float(-fall) if stacking else 0.0, 0.0, 0
        for at in range(cleared):
            demand = view.work.moved[at]
            view.work.retried_on[demand] = OUT
            if plan[demand] != OUT:
                change, charged = change + worth[demand], charged - charges[plan[demand]]
                more_left_out += 1
        size = cleared
        if left_out:
            low, high = widened(view, cleared, low, high)
            size = add_left_out(view, pointers(waiting), cleared, Zone(move, low, high, tallest))

        hope = line_up(view, size)  # the most that placing the rest can gain
        allowed = -temperature * math.log(uniform(view.chance))
        for at in range(size):
            if change + charging * charged - hope > allowed:
                break
            demand = view.work.order[at]
            hope -= worth[demand]
            choose_option(view, demand, aim if at == 0 and demand == drawn else OUT, stacking)
            if plan[demand] != OUT:
                rise = put_demand(view, demand)
                change += (rise if stacking else 0) - worth[demand]
                charged += charges[plan[demand]]
                more_left_out -= 1

        if change + charging * charged <= allowed:
            value, left_out = value + change, left_out + more_left_out
        else:
            undo(view, size)
    return record
