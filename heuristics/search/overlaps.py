"""The hot loop of annealing with overlaps: blocks have fixed starts, and may share a slot at a price.

A move lifts a block, prices every start on a few of its demand's routes, and draws one from the Boltzmann distribution.
A start pays for the slots by which the links get higher, and for each block that is in one of its *cells* already. A
cell is one slot of one link. Its price rises while blocks share it, and otherwise sinks back to a base price.
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from heuristics.search.stacking import NOISE, Chance, gumbel, load_of
from heuristics.search.tables import Arrays, Integers
from instances.native.chance import draw
from instances.native.compiled import compiled, inlined
from instances.native.vectors import (
    LANES,
    exceeds,
    if_equal,
    if_less,
    larger,
    last_lane,
    least,
    load,
    nonzero,
    pointers,
    raised,
    running_totals,
    smaller,
    store,
    widened,
)

SLOT_PRICE = 32  # of one slot of height; all prices are whole numbers on this scale
WINDOW = 256  # starts that a move looks at on one route, at most
_DEAREST, _MOST_COUNTED = 2000, 15  # a cell's price, and the blocks counted in it, so that their product fits a lane
_NEVER = 2**30  # the cost of a start that is out of the question
_OTHER_ROUTE_PERCENT = 33
_SWEEPS_PER_FADING, _FADING = 10, 20  # so often, a cell loses so many of 1,024 parts of its price above the base


class Grid(NamedTuple):
    """A plan whose blocks may overlap. Link l has the cells from l × `GridPricing.row` on."""

    choice: Integers  # per demand: its option
    starts: Integers  # per demand: the slots below its block
    heights: Integers  # per link: the end of its top block
    blocks: NDArray[Any]  # per cell: how many blocks use it
    prices: NDArray[Any]  # per cell: what a block pays for each other block there


class GridSpace(NamedTuple):
    last_starts: Integers  # per option: the highest start that its links allow
    noise: NDArray[Any]  # the Gumbel noise, times the temperature, as prices
    sums: NDArray[Any]  # LANES zeros, and then per slot of the window: the price of the route's cells up to it
    narrow_steps: NDArray[Any]  # 0, 1, 2 and so on, in lanes like the cells'
    steps: NDArray[Any]  # the same in lanes like the sums'


class GridPricing(NamedTuple):
    row: int  # cells per link
    base: int  # the least price of a cell
    growth: float  # of a cell's price, each time a block is put on another there
    load_price: float  # of each slot of load
    reach: float  # the scale of the extra load of the detours that a move looks at
    idle_percent: int  # of the blocks that overlap no other, so many are moved in a sweep


@inlined
def _cell(options: Any, hop: int, row: int, slot: int) -> Any:
    return options.links[hop] * row + slot


@inlined
def _hops(options: Any, option: int) -> Any:
    return range(options.offsets[option], options.offsets[option] + options.hops[option])


@inlined
def _within(work: Any, slots: int) -> Any:
    """1 in the first so many lanes, and 0 in the others."""
    steps = load(work.narrow_steps, 0)
    return exceeds(steps * 0 + min(slots, LANES), steps)


@inlined
def _overlaps(options: Any, plan: Any, work: Any, row: int, demand: int) -> bool:
    option, shared = plan.choice[demand], load(work.narrow_steps, 0) * 0
    for done in range(0, options.widths[option], LANES):
        inside = _within(work, options.widths[option] - done)
        for hop in _hops(options, option):
            blocks = load(plan.blocks, _cell(options, hop, row, plan.starts[demand] + done))
            shared = larger(shared, exceeds(blocks, 1) & inside)
    return bool(nonzero(shared))


@inlined
def _put(options: Any, plan: Any, work: Any, row: int, demand: int, growth: int) -> None:
    """Add a block, and raise the price of the cells that it shares."""
    option, start = plan.choice[demand], plan.starts[demand]
    for done in range(0, options.widths[option], LANES):
        inside = _within(work, options.widths[option] - done)
        for hop in _hops(options, option):
            cell = _cell(options, hop, row, start + done)
            blocks = load(plan.blocks, cell)
            shared = exceeds(blocks, 0) & inside
            store(plan.blocks, cell, blocks + inside)
            store(plan.prices, cell, smaller(load(plan.prices, cell) + shared * growth, _DEAREST))
    for hop in _hops(options, option):
        link = options.links[hop]
        plan.heights[link] = max(plan.heights[link], start + options.widths[option])


@inlined
def _lift(options: Any, plan: Any, work: Any, row: int, demand: int) -> None:
    option, start = plan.choice[demand], plan.starts[demand]
    for done in range(0, options.widths[option], LANES):
        inside = _within(work, options.widths[option] - done)
        for hop in _hops(options, option):
            cell = _cell(options, hop, row, start + done)
            store(plan.blocks, cell, load(plan.blocks, cell) - inside)
    for hop in _hops(options, option):
        height = plan.heights[options.links[hop]]
        if height == start + options.widths[option]:
            while height and not plan.blocks[_cell(options, hop, row, height - 1)]:
                height -= 1
            plan.heights[options.links[hop]] = height


@inlined
def _sum_cells(options: Any, plan: Any, work: Any, row: int, option: int, low: int, slots: int) -> None:
    """Fill `sums` for so many slots from `low` on."""
    below = load(work.sums, 0)
    for done in range(0, slots, LANES):
        price = load(work.narrow_steps, 0) * 0
        for hop in _hops(options, option):
            cell = _cell(options, hop, row, low + done)
            price = raised(price, smaller(load(plan.blocks, cell), _MOST_COUNTED) * load(plan.prices, cell))
        sums = running_totals(widened(price))
        store(work.sums, LANES + done, sums + below)
        below = below + last_lane(sums)


@inlined
def _draw_start(options: Any, plan: Any, chance: Any, work: Any, row: int, option: int, near: int) -> Any:
    """The cost, with its noise, and the start. In a tall plan, it looks at a window around `near`."""
    width, lowest, highest = options.widths[option], row, 0
    for hop in _hops(options, option):
        lowest, highest = min(lowest, plan.heights[options.links[hop]]), max(highest, plan.heights[options.links[hop]])
    last, low = min(highest, work.last_starts[option]), 0
    if last >= WINDOW:
        low = min(max(0, near - draw(chance.state, WINDOW)), last + 1 - WINDOW)
        last = low + WINDOW - 1
    _sum_cells(options, plan, work, row, option, low, last + 1 - low + width)
    zero, noise = load(work.sums, 0), draw(chance.state, NOISE - WINDOW)
    never = zero + _NEVER
    best_costs, best_starts = never, zero
    for done in range(0, last + 1 - low, LANES):
        starts = load(work.steps, 0) + (low + done)
        costs = load(work.sums, LANES - 1 + done + width) - load(work.sums, LANES - 1 + done)
        if low + done + LANES + width > lowest:
            rises = zero
            for hop in _hops(options, option):
                rises = rises + larger(starts + (width - plan.heights[options.links[hop]]), 0)
            costs = costs + rises * SLOT_PRICE
        costs = if_less(zero + last, starts, never, costs - load(work.noise, noise + done))
        best_starts = if_less(costs, best_costs, starts, best_starts)
        best_costs = smaller(costs, best_costs)
    cost = least(best_costs)
    return cost, least(if_equal(best_costs, zero + cost, best_starts, never))


@inlined
def _move(options: Any, plan: Any, chance: Any, work: Any, pricing: Any, demand: int) -> None:
    """Choose the option and the start of a block that has been lifted."""
    current, near, best = plan.choice[demand], plan.starts[demand], float(2 * _NEVER)
    heaviest = options.least_loads[demand] + pricing.reach * gumbel(chance)
    for option in range(options.first[demand], options.first[demand + 1]):
        if option != current:
            is_too_long = load_of(options, option) > max(heaviest, load_of(options, current))
            if is_too_long or draw(chance.state, 100) >= _OTHER_ROUTE_PERCENT:
                continue
        cost, start = _draw_start(options, plan, chance, work, pricing.row, option, near)
        score = cost + pricing.load_price * load_of(options, option)
        if score < best:
            best, plan.choice[demand], plan.starts[demand] = score, option, start


@inlined
def _fade(plan: Any, chance: Any, pricing: Any, link_count: int) -> None:
    for link in range(link_count):
        rounding = draw(chance.state, 1024)
        for cell in range(link * pricing.row, link * pricing.row + plan.heights[link]):
            extra = max(0, plan.prices[cell] - pricing.base)
            plan.prices[cell] = pricing.base + extra - ((extra * _FADING + rounding) >> 10)


@compiled
def sweep(arrays: Arrays, grid: Grid, numbers: Chance, space: GridSpace, pricing: GridPricing, sweeps: int) -> int:
    """Go through all demands so many times. Returns the number of moves."""
    options, plan, chance, work = pointers(arrays), pointers(grid), pointers(numbers), pointers(space)
    moves = 0
    for _ in range(sweeps):
        if draw(chance.state, _SWEEPS_PER_FADING) == 0:
            _fade(plan, chance, pricing, len(grid.heights))
        for demand in range(len(grid.choice)):
            if draw(chance.state, 100) < pricing.idle_percent or _overlaps(options, plan, work, pricing.row, demand):
                _lift(options, plan, work, pricing.row, demand)
                _move(options, plan, chance, work, pricing, demand)
                _put(options, plan, work, pricing.row, demand, int(pricing.growth + draw(chance.state, 256) / 256))
                moves += 1
    return moves
