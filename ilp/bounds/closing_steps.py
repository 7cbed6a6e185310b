"""The hot loops of the closing LP: its primal-dual steps, and the exact value of its prices."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from instances.native.compiled import compiled, helper, inlined
from instances.native.vectors import FLOAT_LANES, exceeds, larger, load, pointer, smaller, store, total

Array = NDArray[Any]
BARRED = 1e18  # the price of a visit to a link that is known not to close later
SHARE_BITS, MOST_PRICE = 20, 2**38  # of a share and of a whole price, so that products and sums fit in 64 bits


class Layout(NamedTuple):
    """A *visit* is a demand on a link. A point is a table with one lane per link, and these rows:

    blame per link, after per link, escape per option, use price per option, order price per visit, and the uses.
    """

    first_option: Array  # per demand, with one entry more
    first_visit: Array
    first_hop: Array  # per option, with one entry more
    widths: Array
    hop_link: Array
    hop_visit: Array
    visit_link: Array


class Steps(NamedTuple):
    use: Array  # per option
    escape: Array
    use_price: Array
    order_price: Array  # per visit
    blame: Array  # per link
    after: Array  # per link and lane


@inlined
def _blend(point: Any, anchor: Any, at: int, old: Any, new: Any, mix: Any) -> Any:
    """Halpern's average of the reflected step and the anchor. The tiny term flushes slow denormal numbers."""
    blended = new * mix[0] + old * mix[1] + load(anchor, at) * mix[2] + 1e-12 - 1e-12
    store(point, at, blended)
    return blended


@compiled
def advance(
    layout: Layout,
    steps: Steps,
    table: Array,
    anchor_table: Array,
    live: Array,
    live_visits: Array,
    ranges: Array,  # the least and the most that `after` may be
    work_table: Array,
    iterations: int,
) -> None:
    """Make PDHG steps on the live options. The last is not averaged, and so ends in a feasible point."""
    first_option, first_visit = pointer(layout.first_option), pointer(layout.first_visit)
    first_hop, widths, visit_link = pointer(layout.first_hop), pointer(layout.widths), pointer(layout.visit_link)
    hop_link, hop_visit = pointer(layout.hop_link), pointer(layout.hop_visit)
    point, anchor, work = pointer(table), pointer(anchor_table), pointer(work_table)
    use_step, after_step = pointer(steps.use), pointer(steps.after)
    low, high = pointer(ranges[0]), pointer(ranges[1])
    links, lanes, options = len(steps.blame), table.shape[1], len(layout.widths)
    after = links * lanes
    escape = 2 * after
    use_price = escape + options * lanes
    order_price = use_price + options * lanes
    use = order_price + len(layout.visit_link) * lanes
    # In the work space: three tables of links, then one demand's visits, its far escapes and its new uses.
    pull, caught_load, far_after, escaped = 0, after, 2 * after, 3 * after
    far_escape, wanted = 4 * after, len(work_table) - options
    zero = load(low, 0) * 0

    for at in range(0, after, FLOAT_LANES):
        store(work, pull + at, zero)
    for visit in range(len(layout.visit_link)):
        for lane in range(0, lanes, FLOAT_LANES):
            at = pull + visit_link[visit] * lanes + lane
            store(work, at, load(work, at) + load(point, order_price + visit * lanes + lane))

    for iteration in range(1, iterations + 1):
        share = np.float32(iteration / (iteration + 1))
        one = np.float32(1)
        mix = (one, one - one, one - one) if iteration == iterations else (share + share, -share, one - share)
        for link in range(links):
            for lane in range(links):
                work[far_after + link * lanes + lane] = work[link * lanes + lane] - work[lane * lanes + link]
        for at in range(0, after, FLOAT_LANES):
            old = load(point, after + at)
            new = smaller(
                larger(old + load(after_step, at) * load(work, far_after + at), load(low, at)), load(high, at)
            )
            store(work, far_after + at, new + new - old)
            _blend(point, anchor, after + at, old, new, mix)
            store(work, pull + at, zero)
            store(work, caught_load + at, zero)

        for demand in range(len(layout.first_option) - 1):
            first, stop, visits = first_option[demand], first_option[demand + 1], first_visit[demand]
            for option in range(first, stop):
                if not live[option]:
                    continue
                gains, size, row = zero, steps.escape[option], option * lanes
                for lane in range(0, lanes, FLOAT_LANES):
                    charge = price = zero
                    for hop in range(first_hop[option], first_hop[option + 1]):
                        charge = charge + load(point, hop_link[hop] * lanes + lane)
                        price = price + load(point, order_price + hop_visit[hop] * lanes + lane)
                    gain = charge * widths[option] - load(point, use_price + row + lane)
                    gains = gains + gain
                    old = load(point, escape + row + lane)
                    new = larger(old + (gain - price) * size, zero)
                    store(work, far_escape + (option - first) * lanes + lane, new + new - old)
                    _blend(point, anchor, escape + row + lane, old, new, mix)
                work[wanted + option] = point[use + option] - use_step[option] * total(gains)

            # Onto the simplex, in the norm of the step sizes (Michelot's method).
            level, kept = -np.inf, -1
            for _ in range(stop - first):
                mass, weight, count = -1.0, 0.0, 0
                for option in range(first, stop):
                    if live[option] and work[wanted + option] > level * use_step[option]:
                        mass, weight, count = mass + work[wanted + option], weight + use_step[option], count + 1
                if count in (kept, 0):
                    break
                level, kept = mass / weight, count

            for option in range(first, stop):
                if not live[option]:
                    continue
                was, now = point[use + option], max(0.0, work[wanted + option] - level * use_step[option])
                point[use + option] = now * mix[0] + was * mix[1] + anchor[use + option] * mix[2] + 1e-9 - 1e-9
                far_use, size, row = zero + (2 * now - was), steps.use_price[option], use_price + option * lanes
                for lane in range(0, lanes, FLOAT_LANES):
                    gone = load(work, far_escape + (option - first) * lanes + lane)
                    old = load(point, row + lane)
                    _blend(point, anchor, row + lane, old, larger(old - (far_use - gone) * size, zero), mix)
                    caught = (far_use - gone) * widths[option]
                    for hop in range(first_hop[option], first_hop[option + 1]):
                        at = caught_load + hop_link[hop] * lanes + lane
                        store(work, at, load(work, at) + caught)
                        at = escaped + (hop_visit[hop] - visits) * lanes + lane
                        store(work, at, load(work, at) + gone)
            for visit in range(visits, first_visit[demand + 1]):
                if not live_visits[visit]:
                    continue
                size, row, link = steps.order_price[visit], order_price + visit * lanes, visit_link[visit] * lanes
                for lane in range(0, lanes, FLOAT_LANES):
                    at = escaped + (visit - visits) * lanes + lane
                    old = load(point, row + lane)
                    new = larger(old + (load(work, at) - load(work, far_after + link + lane)) * size, zero)
                    blended = _blend(point, anchor, row + lane, old, new, mix)
                    store(work, pull + link + lane, load(work, pull + link + lane) + blended)
                    store(work, at, zero)

        for lane in range(0, lanes, FLOAT_LANES):
            for link in range(links):
                at = link * lanes + lane
                store(work, caught_load + at, load(point, at) + load(work, caught_load + at) * steps.blame[link])
            levels, left = zero - 1e30, -1.0
            for _ in range(links):
                masses, weights, counts = zero - 1, zero + 1e-20, zero
                for link in range(links):
                    value = load(work, caught_load + link * lanes + lane)
                    inside = exceeds(value, levels * steps.blame[link])
                    masses, weights = masses + value * inside, weights + inside * steps.blame[link]
                    counts = counts + inside
                levels = masses / weights
                if total(counts) == left:
                    break
                left = total(counts)
            for link in range(links):
                at = link * lanes + lane
                new = larger(load(work, caught_load + at) - levels * steps.blame[link], zero)
                _blend(point, anchor, at, load(point, at), new * load(pointer(ranges[2]), lane), mix)


@compiled
def option_costs(layout: Layout, blame: Array, prices: Array, costs: Array, work: Array) -> None:
    """What each option pays: towards each link, its blamed load or the price of escaping, whichever is less.

    All are whole numbers, so nothing is rounded.
    """
    charge, price = work[0], work[1]
    for option in range(len(costs)):
        for lane in range(len(charge)):
            charge[lane] = price[lane] = 0
        for hop in range(layout.first_hop[option], layout.first_hop[option + 1]):
            link, visit = layout.hop_link[hop], layout.hop_visit[hop]
            for lane in range(len(charge)):
                charge[lane] += blame[link, lane]
                price[lane] += prices[visit, lane]
        cost, width = 0, layout.widths[option]
        for lane in range(len(charge)):
            cost += min(charge[lane] * width, price[lane])
        costs[option] = cost


@helper
def caught_or_escaped(charges: Array, width: int, prices: Array, share: int) -> int:
    """As one entry of `option_costs`, for a demand with a share of the prices. Rounding only lowers it."""
    cost = 0
    for lane in range(len(charges)):
        cost += min(charges[lane] * width, min(prices[lane], MOST_PRICE) * share >> SHARE_BITS)
    return cost


@compiled
def round_prices(
    layout: Layout, real: Array, barred: Array, scale: float, most: int, whole: Array, earned: Array
) -> None:
    """Fill `whole` with the scaled prices, at `most` where barred, and add them up by link in `earned`."""
    for visit in range(len(whole)):
        link = layout.visit_link[visit]
        for lane in range(whole.shape[1]):
            price = np.int64(min(real[visit, lane] * scale + 0.5, most)) if real[visit, lane] > 0 else 0
            whole[visit, lane] = most if barred[link, lane] else price
            earned[link, lane] += 0 if barred[link, lane] else price
