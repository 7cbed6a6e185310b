"""The rule that keeps capacity under the cutoff while routes are open.

A link's capacity is at least its height's bound, and at least its load. For any prices between 0 and 1, capacity is
therefore at least Σ (1 − price) × bound, plus what each demand's cheapest open option pays for its load.
"""

from ilp.learning.literals import MOST_DEMANDS, NONE, at_least, at_most, height_of, negation, side_of, value_of
from ilp.learning.state import DEAR_HEIGHT, DEAR_OPTION, MOST_SAVED_PRICES, TOO_DEAR, State
from ilp.learning.trail import (
    add_reason,
    conclude,
    event_of,
    fails,
    holds_at_root,
    least,
    least_before,
    most,
    write_event,
)
from instances.native.compiled import helper

WHOLE = 64  # a price of 1
_SWEEPS, _FAR = 2, 1 << 30
_PER_DEMAND = 1 << 20  # more than any one demand gains from a link


@helper
def _list_open_options(s: State) -> None:
    """At full prices. A demand with one option left only adds to `fixed_load`."""
    for link in range(s.link_count):
        s.prices[link], s.fixed_load[link] = WHOLE, 0
    for demand in range(s.demand_count):
        first, count = s.first_option[demand], 0
        for option in range(first, s.first_option[demand + 1]):
            s.open_options[first + count] = option  # the next overwrites it unless it is open
            s.costs[option] = WHOLE * s.option_width[option] * (s.first_hop[option + 1] - s.first_hop[option])
            if not fails(s, s.chosen[option]):
                count += 1
        if count == 1:
            option, count = s.open_options[first], 0
            for hop in range(s.first_hop[option], s.first_hop[option + 1]):
                s.fixed_load[s.hop_links[hop]] += s.option_width[option]
        s.open_count[demand] = count


@helper
def _best_price(s: State, link: int, hole: int) -> int:
    """The highest price at which the link draws enough load to fill its hole."""
    row, count = link * s.option_count, 0
    thresholds, widths = s.earliest, s.sizes  # from the highest down: the price below which a demand takes the link
    for visit in range(s.first_visitor[link], s.first_visitor[link + 1]):
        first = s.first_option[s.visitors[visit]]
        cost_on, cost_off, width = _FAR, _FAR, 1
        for at in range(first, first + s.open_count[s.visitors[visit]]):
            option = s.open_options[at]
            if not s.takes[row + option]:
                cost_off = min(cost_off, s.costs[option])
            elif s.costs[option] < cost_on:
                cost_on, width = s.costs[option], s.option_width[option]
        if cost_on < _FAR:
            threshold = s.prices[link] + int((cost_off - cost_on) / width)
            if threshold >= WHOLE:
                hole -= width
            elif threshold > 0:
                at = count
                while at and thresholds[at - 1] < threshold:
                    thresholds[at], widths[at] = thresholds[at - 1], widths[at - 1]
                    at -= 1
                thresholds[at], widths[at] = threshold, width
                count += 1
    price, at = WHOLE, 0
    while hole > 0 and at < count:
        price = thresholds[at]
        hole -= widths[at]
        at += 1
    if hole > 0:
        return 0
    if hole == 0:  # the middle of a range of best prices leaves the other links room to move
        return (price + (thresholds[at] if at < count else 0)) // 2
    return price


@helper
def _set_price(s: State, link: int, price: int) -> None:
    row, change = link * s.option_count, price - s.prices[link]
    s.prices[link] = price
    for visit in range(s.first_visitor[link], s.first_visitor[link + 1]):
        first = s.first_option[s.visitors[visit]]
        for at in range(first, first + s.open_count[s.visitors[visit]]):
            option = s.open_options[at]
            s.costs[option] += change * s.takes[row + option] * s.option_width[option]


@helper
def _choose_prices(s: State) -> None:
    """A link has a *hole* where its height's bound is above the load that it is sure to have."""
    _list_open_options(s)
    for _ in range(_SWEEPS):
        changed = False
        for link in range(s.link_count):
            hole = least(s, height_of(link)) - s.fixed_load[link]
            if hole > 0:
                price = _best_price(s, link, hole)
                if price != s.prices[link]:
                    _set_price(s, link, price)
                    changed = True
        if not changed:
            break


@helper
def _spare(s: State) -> int:
    """How far the bound is below the highest capacity that the cutoff allows. Fills `cheapest` and `link_gain`."""
    spare: int = WHOLE * (s.cutoff - 1)
    for link in range(s.link_count):
        price = s.prices[link]
        s.link_gain[link] = (WHOLE - price) * least(s, height_of(link)) + price * s.fixed_load[link]
        s.best_gain[link] = 0
        spare -= s.link_gain[link]
    for demand in range(s.demand_count):
        first, count = s.first_option[demand], s.open_count[demand]
        cheapest = _FAR if count else 0
        for at in range(first, first + count):
            cheapest = min(cheapest, s.costs[s.open_options[at]])
        s.cheapest[demand] = cheapest
        spare -= cheapest
        zero = demand * _PER_DEMAND  # `best_gain` counts from here, so that it need not be cleared between demands
        for at in range(first, first + count):
            option = s.open_options[at]
            width, extra = s.option_width[option], s.costs[option] - cheapest
            if extra < WHOLE * width:
                for hop in range(s.first_hop[option], s.first_hop[option + 1]):
                    link = s.hop_links[hop]
                    known = max(s.best_gain[link], zero)
                    s.best_gain[link] = max(known, zero + s.prices[link] * width - extra)
                    s.link_gain[link] += s.best_gain[link] - known
    return spare


@helper
def check_capacity(s: State) -> bool:
    """False on a conflict."""
    _choose_prices(s)
    spare, saved, moment = _spare(s), s.saved_count, s.event_count
    for link in range(s.link_count):
        s.saved_prices[saved + link] = s.prices[link]
    if spare < 0:
        write_event(s, NONE, TOO_DEAR, 0, saved, moment)
        return False
    if saved + 2 * s.link_count > MOST_SAVED_PRICES:
        return True

    s.saved_count += s.link_count
    for demand in range(s.demand_count):
        for at in range(s.first_option[demand], s.first_option[demand] + s.open_count[demand]):
            option = s.open_options[at]
            if s.costs[option] - s.cheapest[demand] > spare:
                conclude(s, negation(s.chosen[option]), DEAR_OPTION, option, saved, moment)
    for link in range(s.link_count):
        height, tallest = height_of(link), (spare + s.link_gain[link]) // WHOLE
        if tallest < most(s, height) and not conclude(s, at_most(height, tallest), DEAR_HEIGHT, link, saved, moment):
            return False
    if s.event_count == moment:  # no event rests on these prices
        s.saved_count = saved
    return True


@helper
def price_in(s: State, event: int, link: int) -> int:
    """A link's price in the reason of an event. The link whose height it limits is free."""
    if s.event_rule[event] == DEAR_HEIGHT and link == s.event_subject[event]:
        return 0
    return int(s.saved_prices[s.event_detail[event] + link])


@helper
def _rank(s: State, count: int, item: int, worth: int) -> int:
    """Insert into the list of what the bound rests on, which runs from the least worth up.

    An item is a demand, for its options that are ruled out, or `MOST_DEMANDS` + a link, for its height.
    """
    worths, items, at = s.sizes, s.members, count
    while at and worths[at - 1] > worth:
        worths[at], items[at] = worths[at - 1], items[at - 1]
        at -= 1
    worths[at], items[at] = worth, item
    return count + 1


@helper
def _is_open_at_root(s: State, option: int) -> bool:
    return not holds_at_root(s, negation(s.chosen[option]))


@helper
def explain_capacity(s: State, literal: int, event: int, end: int) -> int:
    """Compute the bound afresh with the conclusion denied, and name no more than it needs to reach the cutoff."""
    rule, subject, moment = s.event_rule[event], s.event_subject[event], s.event_extra[event]
    excess, count = -WHOLE * (s.cutoff - 1) - 1, 0  # of the bound, beyond what it needs
    for link in range(s.link_count):
        s.prices[link], s.named_heights[link] = price_in(s, event, link), 0
        if rule == DEAR_HEIGHT and link == subject:
            excess += WHOLE * value_of(negation(literal))
        elif s.prices[link] < WHOLE:
            share = WHOLE - s.prices[link]
            height, at_root = least_before(s, height_of(link), moment), value_of(s.root_bounds[height_of(link)])
            excess += share * height
            if height > at_root:
                s.named_heights[link] = height
                count = _rank(s, count, MOST_DEMANDS + link, share * (height - at_root))
    for demand in range(s.demand_count):
        first, stop = s.first_option[demand], s.first_option[demand + 1]
        cheapest, at_root = _FAR, _FAR
        for option in range(first, stop):
            if _is_open_at_root(s, option):
                price = 0
                for hop in range(s.first_hop[option], s.first_hop[option + 1]):
                    price += s.prices[s.hop_links[hop]]
                cost = s.costs[option] = price * s.option_width[option]
                at_root = min(at_root, cost)
                ruled_out_by = s.last_event[side_of(negation(s.chosen[option]))]
                if not 0 <= ruled_out_by < moment:
                    cheapest = min(cheapest, cost)
        if rule == DEAR_OPTION and first <= subject < stop:
            cheapest = at_root = s.costs[subject]
        s.cheapest[demand] = cheapest
        excess += cheapest
        if cheapest > at_root:
            count = _rank(s, count, demand, cheapest - at_root)
    if excess < 0:
        s.faulty = True

    worths, items = s.sizes, s.members
    for at in range(count):
        item = items[at]
        if worths[at] <= excess:  # the bound can do without it
            excess -= worths[at]
            if item >= MOST_DEMANDS:
                s.named_heights[item - MOST_DEMANDS] = 0
        elif item < MOST_DEMANDS:
            for option in range(s.first_option[item], s.first_option[item + 1]):
                if _is_open_at_root(s, option) and s.costs[option] < s.cheapest[item]:
                    end = add_reason(s, end, negation(s.chosen[option]))
    return _name_heights(s, excess, end)


@helper
def _name_heights(s: State, excess: int, end: int) -> int:
    """Spend the excess on older bounds, the latest first, and then on lower ones."""
    heights = s.named_heights
    while True:
        latest, latest_link, latest_loss, shares = NONE, 0, 0, 0
        for link in range(s.link_count):
            if heights[link] > 0:
                share, event = WHOLE - s.prices[link], event_of(s, at_least(height_of(link), heights[link]))
                shares += share
                loss = share * (heights[link] - value_of(s.event_before[max(event, 0)]))
                if event > latest and loss <= excess:
                    latest, latest_link, latest_loss = event, link, loss
        if latest == NONE:
            break
        heights[latest_link] = value_of(s.event_before[latest])
        excess -= latest_loss
    off_each = excess // max(shares, 1)
    excess -= off_each * shares
    for link in range(s.link_count):
        if heights[link] > 0:
            off_this = excess // (WHOLE - s.prices[link])
            excess -= off_this * (WHOLE - s.prices[link])
            end = add_reason(s, end, at_least(height_of(link), heights[link] - off_each - off_this))
    return end
