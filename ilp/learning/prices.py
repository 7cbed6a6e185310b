"""The rule that keeps capacity under the cutoff while routes are open.

A link's capacity is at least its height's bound, and at least its load. For any prices between 0 and 1, capacity is
therefore at least Σ (1 − price) × bound, plus what each demand's cheapest open option pays for its load.
"""

from ilp.learning.state import (
    DEAR_HEIGHT,
    DEAR_OPTION,
    MOST_DEMANDS,
    MOST_SAVED_PRICES,
    NONE,
    TOO_DEAR,
    State,
    at_least,
    conclude,
    event_of,
    fails,
    height_of,
    least,
    least_before,
    negation,
    note,
    say,
    side_of,
    value_of,
)
from instances.native.compiled import helper

WHOLE = 64  # a price of 1
_SWEEPS, _FAR = 2, 1 << 30


@helper
def _list_open_options(s: State) -> None:
    """At full prices. A demand with one option left only adds to `fixed_load`."""
    for link in range(s.link_count):
        s.prices[link], s.fixed_load[link] = WHOLE, 0
    for demand in range(s.demand_count):
        first, count = s.first_option[demand], 0
        for option in range(first, s.first_option[demand + 1]):
            s.live[first + count] = option
            s.costs[option] = WHOLE * s.option_width[option] * (s.first_hop[option + 1] - s.first_hop[option])
            count += not fails(s, s.chosen[option])
        s.live_count[demand] = 0 if count == 1 else count
        option = s.live[first]
        for hop in range(s.first_hop[option], s.first_hop[option + 1] if count == 1 else 0):
            s.fixed_load[s.hop_links[hop]] += s.option_width[option]


@helper
def _reprice(s: State, link: int, hole: int) -> bool:
    """Take the highest price at which the link draws enough load to fill its hole. Says whether that is a change."""
    row, thresholds, sizes, count = link * s.option_count, s.earliest, s.sizes, 0
    for visit in range(s.first_visitor[link], s.first_visitor[link + 1]):
        first = s.first_option[s.visitors[visit]]
        on, off, width = _FAR, _FAR, 1
        for at in range(first, first + s.live_count[s.visitors[visit]]):
            option = s.live[at]
            if not s.takes[row + option]:
                off = min(off, s.costs[option])
            elif s.costs[option] < on:
                on, width = s.costs[option], s.option_width[option]
        if on < _FAR:
            threshold = s.prices[link] + int((off - on) / width)
            if threshold >= WHOLE:
                hole -= width
            elif threshold > 0:
                at, count = count, count + 1
                while at and thresholds[at - 1] < threshold:
                    thresholds[at], sizes[at] = thresholds[at - 1], sizes[at - 1]
                    at -= 1
                thresholds[at], sizes[at] = threshold, width
    price, at = WHOLE, 0
    while hole > 0 and at < count:
        price, hole, at = thresholds[at], hole - sizes[at], at + 1
    if hole >= 0:  # the middle of a range of best prices leaves the other links room to move
        price = 0 if hole else (price + (thresholds[at] if at < count else 0)) // 2
    change, s.prices[link] = price - s.prices[link], price
    for visit in range(s.first_visitor[link], s.first_visitor[link + 1] if change else 0):
        first = s.first_option[s.visitors[visit]]
        for at in range(first, first + s.live_count[s.visitors[visit]]):
            s.costs[s.live[at]] += change * s.takes[row + s.live[at]] * s.option_width[s.live[at]]
    return bool(change)


@helper
def check_capacity(s: State) -> bool:
    _list_open_options(s)
    for _ in range(_SWEEPS):
        changed = False
        for link in range(s.link_count):
            hole = least(s, height_of(link)) - s.fixed_load[link]
            if hole > 0:
                changed |= _reprice(s, link, hole)
        if not changed:
            break

    # A link's gain is what the bound would lose if the link were free of charge, and its height left out.
    spare, saved, moment = WHOLE * (s.cutoff - 1), s.saved_count, s.event_count
    for link in range(s.link_count):
        price = s.saved_prices[saved + link] = s.prices[link]
        s.link_gain[link] = (WHOLE - price) * least(s, height_of(link)) + price * s.fixed_load[link]
        s.best_gain[link] = 0
        spare -= s.link_gain[link]
    for demand in range(s.demand_count):
        first, cheapest = s.first_option[demand], _FAR if s.live_count[demand] else 0
        for at in range(first, first + s.live_count[demand]):
            cheapest = min(cheapest, s.costs[s.live[at]])
        s.cheapest[demand], spare = cheapest, spare - cheapest
        for at in range(first, first + s.live_count[demand]):
            option = s.live[at]
            width, extra = s.option_width[option], s.costs[option] - cheapest
            for hop in range(s.first_hop[option], s.first_hop[option + 1] if extra < WHOLE * width else 0):
                link = s.hop_links[hop]
                # Tagged with the demand, so that it need not be cleared between demands.
                known = max(s.best_gain[link], demand << 20)
                s.best_gain[link] = max(known, (demand << 20) + s.prices[link] * width - extra)
                s.link_gain[link] += s.best_gain[link] - known
    if spare < 0:
        note(s, NONE, TOO_DEAR, 0, saved, moment)
        return False
    if saved + 2 * s.link_count > MOST_SAVED_PRICES:
        return True

    s.saved_count += s.link_count
    for demand in range(s.demand_count):
        for at in range(s.first_option[demand], s.first_option[demand] + s.live_count[demand]):
            if s.costs[s.live[at]] - s.cheapest[demand] > spare:
                conclude(s, negation(s.chosen[s.live[at]]), DEAR_OPTION, s.live[at], saved, moment)
    for link in range(s.link_count):
        side, tallest = height_of(link) ^ 1, (spare + s.link_gain[link]) // WHOLE
        if -tallest > least(s, side) and not conclude(s, at_least(side, -tallest), DEAR_HEIGHT, link, saved, moment):
            return False
    if s.event_count == moment:
        s.saved_count = saved
    return True


@helper
def _rank(s: State, count: int, item: int, worth: int) -> int:
    """Insert into the list of what the bound rests on, which runs from the least worth up."""
    at = count
    while at and s.sizes[at - 1] > worth:
        s.sizes[at], s.members[at] = s.sizes[at - 1], s.members[at - 1]
        at -= 1
    s.sizes[at], s.members[at] = worth, item
    return count + 1


@helper
def _was_open(s: State, option: int) -> bool:
    """Before any decision."""
    ruled_out = negation(s.chosen[option])
    return bool(s.root_bounds[side_of(ruled_out)] < ruled_out)


@helper
def explain_capacity(s: State, value: int, event: int, end: int) -> int:
    """Compute the bound afresh with the conclusion denied, and name no more than it needs to reach the cutoff."""
    rule, subject, moment = s.event_rule[event], s.event_first[event], s.event_members[event]
    spare, count = -WHOLE * (s.cutoff - 1) - 1, 0
    for link in range(s.link_count):
        s.prices[link], s.held[link] = s.saved_prices[s.event_second[event] + link], 0
        if rule == DEAR_HEIGHT and link == subject:
            s.prices[link], spare = 0, spare + WHOLE * (1 - value)
        elif s.prices[link] < WHOLE:
            share = WHOLE - s.prices[link]
            height, root = least_before(s, height_of(link), moment), value_of(s.root_bounds[height_of(link)])
            spare += share * height
            if height > root:
                s.held[link], count = height, _rank(s, count, MOST_DEMANDS + link, share * (height - root))
    for demand in range(s.demand_count):
        first, stop, cheapest, at_root = s.first_option[demand], s.first_option[demand + 1], _FAR, _FAR
        for option in range(first, stop):
            if _was_open(s, option):
                price = 0
                for hop in range(s.first_hop[option], s.first_hop[option + 1]):
                    price += s.prices[s.hop_links[hop]]
                cost = s.costs[option] = price * s.option_width[option]
                at_root = min(at_root, cost)
                if not 0 <= s.last_event[side_of(s.chosen[option]) ^ 1] < moment:
                    cheapest = min(cheapest, cost)
        if rule == DEAR_OPTION and first <= subject < stop:
            cheapest = at_root = s.costs[subject]
        s.cheapest[demand], spare = cheapest, spare + cheapest
        if cheapest > at_root:
            count = _rank(s, count, demand, cheapest - at_root)
    s.faulty |= spare < 0

    for at in range(count):
        item = s.members[at]
        if s.sizes[at] <= spare:
            spare -= s.sizes[at]
            if item >= MOST_DEMANDS:
                s.held[item - MOST_DEMANDS] = 0
        elif item < MOST_DEMANDS:
            for option in range(s.first_option[item], s.first_option[item + 1]):
                if _was_open(s, option) and s.costs[option] < s.cheapest[item]:
                    end = say(s, end, negation(s.chosen[option]))
    return _say_heights(s, spare, end)


@helper
def _say_heights(s: State, spare: int, end: int) -> int:
    """Spend what is left on older bounds, the latest first, and then on lower ones."""
    while True:
        latest, chosen, price, shares = NONE, 0, 0, 0
        for link in range(s.link_count):
            if s.held[link] > 0:
                share, event = WHOLE - s.prices[link], event_of(s, at_least(height_of(link), s.held[link]))
                shares, cost = shares + share, share * (s.held[link] - value_of(s.event_before[max(event, 0)]))
                if event > latest and cost <= spare:
                    latest, chosen, price = event, link, cost
        if latest == NONE:
            break
        s.held[chosen], spare = value_of(s.event_before[latest]), spare - price
    each = spare // max(shares, 1)
    spare -= each * shares
    for link in range(s.link_count):
        if s.held[link] > 0:
            more = spare // (WHOLE - s.prices[link])
            spare -= more * (WHOLE - s.prices[link])
            end = say(s, end, at_least(height_of(link), s.held[link] - each - more))
    return end
