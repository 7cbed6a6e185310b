"""The annealer's move for demands that are set aside.

They have a route but no block. A link costs at least the load of all its demands, so holes that they will fill cost
nothing, and they do best on routes with such holes.
"""

import math

from heuristics.search.stacking import Chance, Stacking, add_load, gumbel
from heuristics.search.tables import Arrays
from instances.native.chance import draw
from instances.native.compiled import compiled
from instances.native.vectors import pointers

_LOAD_WEIGHT = 0.5


@compiled
def spread(arrays: Arrays, stacking: Stacking, numbers: Chance, temperature: float, count: int) -> None:
    """Draw a new route as many times as there are demands after the first `count`. Heights and loads must be fresh."""
    options, plan, chance = pointers(arrays), pointers(stacking), pointers(numbers)
    waiting = len(stacking.order) - count
    for _ in range(waiting):
        demand, best = plan.order[count + draw(chance.state, waiting)], math.inf
        add_load(options, plan.choice[demand], plan.loads, -1)
        for option in range(options.first[demand], options.first[demand + 1]):
            width, hops = options.widths[option], options.hops[option]
            cost = _LOAD_WEIGHT * width * hops - temperature * gumbel(chance)
            for at in range(options.offsets[option], options.offsets[option] + hops):
                link = options.links[at]
                cost += min(width, max(0, plan.loads[link] + width - plan.heights[link]))
            if cost < best:
                best, plan.choice[demand] = cost, option
        add_load(options, plan.choice[demand], plan.loads, 1)
