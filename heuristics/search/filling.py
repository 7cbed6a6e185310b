"""The filler's hot loop: put waiting demands into the holes of a plan, at fixed starts and without pushing any block.

A demand takes the block that costs least. It pays for the slots by which its links get higher, and for the weights of
the demands that it ejects. It weighs more each time it had to wait, until raising a link is cheaper than ejecting it.
"""

import math
from typing import Any, NamedTuple

from numpy.typing import NDArray

from heuristics.search.ejection import WAITING
from heuristics.search.stacking import Chance, exponential, gumbel, load_of
from heuristics.search.tables import Arrays, Integers
from instances.native.chance import draw
from instances.native.compiled import compiled, inlined
from instances.native.vectors import pointers

WINDOW = 1024  # starts that a move looks at, at most
_STIR_PERCENT = 15  # of the moves take a placed demand, which moves the holes about


class Filling(NamedTuple):
    choice: Integers  # per demand: its option
    starts: Integers  # per demand: the slots below its block, or WAITING
    ends: Integers  # per placed demand
    weights: NDArray[Any]  # per demand: what ejecting it costs, in slots
    ceilings: Integers  # per option: the highest slot that all its links have
    heights: Integers  # per link: the end of its top block
    users: Integers  # the placed demands, link by link
    first_user: Integers  # per link: where its entries of `users` begin
    stop_user: Integers  # per link: where they end
    queue: Integers  # the waiting demands
    seen: Integers  # per demand: the last look at an option that has counted it
    steps: NDArray[Any]  # per start of the window: the weight in the way there, less that at the start before


class FillPricing(NamedTuple):
    temperature: float
    load_weight: float  # the cost of each slot of load
    reach: float  # the mean extra load of the detours that a move looks at
    growth: float  # of a demand's weight, each time it had to wait


@inlined
def _put(options: Any, plan: Any, demand: int) -> None:
    option = plan.choice[demand]
    plan.ends[demand] = plan.starts[demand] + options.widths[option]
    for at in range(options.offsets[option], options.offsets[option] + options.hops[option]):
        link = options.links[at]
        plan.users[plan.stop_user[link]] = demand
        plan.stop_user[link] += 1
        plan.heights[link] = max(plan.heights[link], plan.ends[demand])


@inlined
def _lift(options: Any, plan: Any, demand: int) -> None:
    option = plan.choice[demand]
    for hop in range(options.offsets[option], options.offsets[option] + options.hops[option]):
        link = options.links[hop]
        plan.stop_user[link] -= 1
        at = last = plan.stop_user[link]
        while plan.users[at] != demand:
            at -= 1
        plan.users[at] = plan.users[last]
        if plan.heights[link] == plan.ends[demand]:
            plan.heights[link] = 0
            for user in range(plan.first_user[link], last):
                plan.heights[link] = max(plan.heights[link], plan.ends[plan.users[user]])
    plan.starts[demand] = WAITING


@inlined
def _window(options: Any, plan: Any, chance: Any, option: int) -> Any:
    """The first start to look at, and how many. It begins where the block would raise no link, if it can."""
    lowest, highest = 2**62, 0
    for at in range(options.offsets[option], options.offsets[option] + options.hops[option]):
        lowest, highest = min(lowest, plan.heights[options.links[at]]), max(highest, plan.heights[options.links[at]])
    last = min(highest, plan.ceilings[option] - options.widths[option])
    low = 0
    if last >= WINDOW:  # it may hang over either end, so that the ends are looked at as often as the middle
        middle = draw(chance.state, min(lowest, last, 2**31) + 1)
        low = max(0, middle - WINDOW // 2)
    return low, min(WINDOW, last + 1 - low)


@inlined
def _weigh_rivals(options: Any, plan: Any, option: int, low: int, count: int, look: int) -> None:
    """Fill `steps`. A rival on several of the option's links counts once."""
    for start in range(count + 1):
        plan.steps[start] = 0
    for hop in range(options.offsets[option], options.offsets[option] + options.hops[option]):
        link = options.links[hop]
        for at in range(plan.first_user[link], plan.stop_user[link]):
            rival = plan.users[at]
            weight = 0.0 if plan.seen[rival] == look else plan.weights[rival]
            plan.seen[rival] = look
            plan.steps[min(count, max(0, plan.starts[rival] - options.widths[option] + 1 - low))] += weight
            plan.steps[min(count, max(0, plan.ends[rival] - low))] -= weight


@inlined
def _rise(options: Any, plan: Any, option: int, start: int) -> Any:
    rise = 0
    for at in range(options.offsets[option], options.offsets[option] + options.hops[option]):
        rise += max(0, start + options.widths[option] - plan.heights[options.links[at]])
    return rise


@inlined
def _draw_block(options: Any, plan: Any, chance: Any, pricing: Any, demand: int, first_look: int) -> Any:
    """A Boltzmann draw of an option and a start, which is WAITING if no option keeps to the limits."""
    current = plan.choice[demand]
    best, best_option, best_start = math.inf, current, WAITING
    heaviest = max(load_of(options, current), options.least_loads[demand] + pricing.reach * exponential(chance))
    for option in range(options.first[demand], options.first[demand + 1]):
        if load_of(options, option) > heaviest or plan.ceilings[option] < options.widths[option]:
            continue
        low, count = _window(options, plan, chance, option)
        _weigh_rivals(options, plan, option, low, count, first_look + option)
        cost = pricing.load_weight * load_of(options, option)
        for at in range(count):
            cost += plan.steps[at]
            # Only starts that touch a block below or above are worth taking.
            if cost < best + 3 * pricing.temperature and (at == 0 or plan.steps[at] < 0 or plan.steps[at + 1] > 0):
                score = cost - pricing.temperature * gumbel(chance) + _rise(options, plan, option, low + at)
                if score < best:
                    best, best_option, best_start = score, option, low + at
    return best_option, best_start


@inlined
def _eject_rivals(options: Any, plan: Any, option: int, start: int, waiting: int) -> int:
    """Returns how many demands wait now."""
    for hop in range(options.offsets[option], options.offsets[option] + options.hops[option]):
        link = options.links[hop]
        for at in range(plan.stop_user[link] - 1, plan.first_user[link] - 1, -1):
            rival = plan.users[at]
            if plan.starts[rival] < start + options.widths[option] and start < plan.ends[rival]:
                _lift(options, plan, rival)
                plan.queue[waiting] = rival
                waiting += 1
    return waiting


@compiled
def fill(arrays: Arrays, filling: Filling, numbers: Chance, pricing: FillPricing, moves: int) -> int:
    """Make up to `moves` moves, until no demand waits. Returns the number made."""
    options, plan, chance = pointers(arrays), pointers(filling), pointers(numbers)
    demands, waiting = len(filling.choice), 0
    for link in range(len(filling.heights)):
        plan.heights[link], plan.stop_user[link] = 0, plan.first_user[link]
    for demand in range(demands):
        option, plan.seen[demand] = plan.choice[demand], -1
        if plan.starts[demand] == WAITING or plan.starts[demand] + options.widths[option] > plan.ceilings[option]:
            plan.starts[demand], plan.queue[waiting] = WAITING, demand
            waiting += 1
        else:
            _put(options, plan, demand)

    for move in range(moves):
        if not waiting:
            return move
        demand = draw(chance.state, demands)
        if plan.starts[demand] != WAITING and draw(chance.state, 100) < _STIR_PERCENT:
            _lift(options, plan, demand)
        else:
            at = draw(chance.state, waiting)
            waiting -= 1
            demand, plan.queue[at] = plan.queue[at], plan.queue[waiting]
            plan.weights[demand] += pricing.growth
        option, start = _draw_block(options, plan, chance, pricing, demand, move * len(arrays.widths))
        if start == WAITING:
            plan.queue[waiting] = demand
            waiting += 1
            continue
        waiting = _eject_rivals(options, plan, option, start, waiting)
        plan.choice[demand], plan.starts[demand] = option, start
        _put(options, plan, demand)
    return moves
