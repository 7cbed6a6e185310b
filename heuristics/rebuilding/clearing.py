"""The first half of a move: it chooses a window of slots on one route, and collects the demands to place again."""

from typing import Any

from heuristics.option_arrays import OUT
from heuristics.rebuilding.grid import lift
from heuristics.rebuilding.state import MOST_CLEARED, MOST_RETRIED, View, start_entry
from heuristics.rebuilding.waiting import Zone, entries_that_fit, may_fit, room_on
from instances.native.chance import draw
from instances.native.compiled import inlined

_LOOKS = 100  # at the entries of one link, in search of waiting demands


@inlined
def draw_demand(view: View, left_out: int) -> int:
    """Often one of those that are left out."""
    demand = draw(view.chance, view.demands)
    if left_out and draw(view.chance, 2):
        for _ in range(view.demands // left_out):
            if view.plan[demand] != OUT:
                demand = draw(view.chance, view.demands)
    return demand


@inlined
def draw_channel(view: View, demand: int) -> tuple[int, int, int]:
    """One of its options, a channel of that, and the channel's start if the demand is to keep its option, or −1."""
    first, parts, chance = view.choices.first, view.choices.parts, view.chance
    options = first[demand + 1] - first[demand]
    option, other = first[demand] + draw(chance, options), first[demand] + draw(chance, options)
    if view.weights.charges[other] < view.weights.charges[option]:
        option = other
    stays = view.plan[demand] != OUT and draw(chance, 2) == 1
    if stays:
        option = view.plan[demand]
    channels = parts[option + 1] - parts[option]
    part = draw(chance, channels) if channels > 1 else 0
    return option, parts[option] + part, view.plan[start_entry(view, demand, part)] if stays else -1


@inlined
def draw_window(view: View, channel: int, low: int, channel_count: int, tallest: int, stacking: bool) -> Any:
    """The start and end of some slots around a block at `low` or, if that is negative, flush with another block."""
    widths, offsets, links, bottoms, tops, lows, highs, _ = view.grid
    width, chance = widths[channel], view.chance
    if low < 0:
        link = links[offsets[channel] + draw(chance, offsets[channel + 1] - offsets[channel])]
        at = bottoms[link] + draw(chance, tops[link] - bottoms[link] + 1)
        low = 0
        if at < tops[link]:
            low = lows[at] if draw(chance, 2) else highs[at] - width
        low = max(0, min(low, view.weights.ceilings[channel] - width))
    spread = widths[draw(chance, channel_count)] + 1
    high = low + width + draw(chance, 2) * draw(chance, spread)
    if stacking and draw(chance, 4) == 0:
        high = tallest
    return low - draw(chance, 2) * draw(chance, spread), high


@inlined
def lift_demand(view: View, demand: int) -> int:
    """Returns by how much the links sink."""
    option, parts = view.plan[demand], view.choices.parts
    return 0 if option == OUT else lift(view.grid, demand, parts[option], parts[option + 1])


@inlined
def clear(view: View, drawn: int, channel: int, low: int, high: int) -> tuple[int, int]:
    """Lift the `drawn` demand and those in the window. Returns how many they are, and by how much the links sink."""
    _, offsets, links, bottoms, tops, lows, highs, owners = view.grid
    view.work.moved[0], size = drawn, 1
    fall = lift_demand(view, drawn)
    for hop in range(offsets[channel], offsets[channel + 1]):
        link = links[hop]
        at = tops[link] - 1
        while at >= bottoms[link]:
            demand = owners[at]
            if demand != OUT and lows[at] < high and highs[at] > low and size < MOST_CLEARED:
                view.work.moved[size], size = demand, size + 1
                fall += lift_demand(view, demand)
            at = min(at, tops[link]) - 1
    return size, fall


@inlined
def widened(view: View, cleared: int, low: int, high: int) -> tuple[int, int]:
    """The window, grown to hold all blocks of the cleared demands."""
    parts = view.choices.parts
    for at in range(cleared):
        demand = view.work.moved[at]
        option = view.plan[demand]
        if option != OUT:
            for part in range(parts[option + 1] - parts[option]):
                start = view.plan[start_entry(view, demand, part)]
                low, high = min(low, start), max(high, start + view.choices.widths[parts[option] + part])
    return low, high


@inlined
def add_left_out(view: View, waiting: Any, cleared: int, zone: Zone) -> int:
    """Demands that were left out get a try, one of each kind, on a route that may have gained room.

    Returns how many demands the move then has.
    """
    parts, offsets, work, size = view.choices.parts, view.choices.offsets, view.work, cleared
    for at in range(cleared):
        freed = view.plan[work.moved[at]]
        if freed == OUT:
            continue
        for hop in range(offsets[parts[freed]], offsets[parts[freed + 1]]):
            link = view.choices.links[hop]
            if work.visited_at[link] == zone.move:
                continue
            work.visited_at[link] = zone.move
            entries = entries_that_fit(waiting, link, room_on(view.grid, link, zone, work))
            step = 1 + entries // _LOOKS
            for entry in range(waiting.first[link] + draw(view.chance, step), waiting.first[link] + entries, step):
                demand, option = waiting.demands[entry], waiting.options[entry]
                kind = waiting.kinds[demand]
                if view.plan[demand] != OUT or demand == work.moved[0] or work.retried_at[kind] == zone.move:
                    continue
                if may_fit(view.grid, parts[option], parts[option + 1], zone, work) and size < cleared + MOST_RETRIED:
                    work.retried_at[kind], work.retried_on[demand] = zone.move, option
                    work.moved[size], size = demand, size + 1
    return size
