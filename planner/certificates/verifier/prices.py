"""Evidence that counts slots: the demands need more than the links have. Each function says whether that is so."""

import functools
import math
from collections.abc import Sequence
from typing import Any

from .options import Channel, load_of
from .question import Question, gaps
from .reading import listed, position, record, require, typed, whole

Rows = list[list[tuple[int, int]]]  # per link, pairs of a size in slots and the price of a piece of that size


def by_reach_and_width(question: Question) -> bool:
    """Some demand has no option that a plan can use."""
    return not all(question.options)


def by_load(question: Question) -> bool:
    """The least loads do not fit the total or the links' limits, or a demand is wider than every link."""
    require(not question.tally, "the load bound does not hold for this objective")
    if question.scope.kind == "all":
        # On each hop, the channels of a demand share out its slots over this many lanes at most.
        lanes = min(question.instance.formats.most_channels, question.instance.lane_count)
        if max(question.any_route.widths) > lanes * max(question.limits):
            return True
        loads = question.any_route.loads
    else:
        loads = [min(map(load_of, options), default=math.inf) for options in question.options]
    return math.inf in loads or sum(loads) + sum(question.reserved_loads) > min(question.total, sum(question.limits))


def by_prices(question: Question, evidence: Any) -> bool:
    """The demands, each on its cheapest option, pay more than all the free slots are worth.

    `prices` has the price of a slot on each link. `pieces` may add prices for larger pieces of a link: a free range of
    g slots holds at most ⌊g / size⌋ of them, and a block of w slots uses up ⌊w / size⌋.
    """
    evidence = record(evidence, "the evidence", "prices", "pieces weight listed")
    count = len(question.limits)
    prices = [whole(price, what="a price") for price in listed(evidence["prices"], count, count, "the prices")]
    rows: Rows = [[(1, price)] for price in prices]
    for piece in typed(evidence.get("pieces", []), list, "the pieces"):
        link, size, price = listed(piece, 3, 3, "a piece")
        rows[position(link, count, "a link")].append((whole(size, 1, what="a size"), whole(price, what="a price")))
    if typed(evidence.get("listed", False), bool, "listed") or question.scope.kind != "all":
        paid = _paid_for_options(question, rows)
    else:
        paid = _paid_for_any_route(question, prices)
    if paid == math.inf:
        return True
    if "weight" in evidence:
        require("pieces" not in evidence, "a weight goes with prices of single slots only")
        return _passes_total(question, prices, whole(evidence["weight"], max(1, *prices), what="the weight"), paid)
    return paid > sum(
        _value_of_room(question, link, size, price) for link in range(count) for size, price in rows[link]
    )


def _passes_total(question: Question, prices: Sequence[int], weight: int, paid: float) -> bool:
    """A link is as high as its last reserved slot, and as its load, so as any mean of the two.

    The load's part in that mean is price / weight.
    """
    links = zip(prices, question.floors, question.reserved_loads, strict=True)
    return paid + sum((weight - price) * floor + price * load for price, floor, load in links) > weight * question.total


def _value_of_room(question: Question, link: int, size: int, price: int) -> float:
    question.budget.check_time()
    if question.limits[link] == math.inf:
        return math.inf if price else 0
    return price * sum(gap // size for gap in gaps(question.reserved[link], question.limits[link]))


def _paid_for_options(question: Question, rows: Rows) -> float:
    @functools.cache
    def for_channel(channel: Channel) -> int:
        question.budget.keep(200)
        return sum(channel.width // size * price for link in channel.links for size, price in rows[link])

    paid: float = 0
    for options in question.options:
        question.budget.check_time()
        paid += min((sum(map(for_channel, option)) for option in options), default=math.inf)
    return paid


def _paid_for_any_route(question: Question, prices: Sequence[int]) -> float:
    """A lower bound that needs no list of routes. It leaves out what is paid for pieces."""
    payments, tally = question.any_route.payments(prices), question.tally
    if not tally:
        return sum(payments)
    price = prices[question.tally_link]
    if tally.left_out:
        return sum(min(payment, price * worth) for payment, worth in zip(payments, tally.left_out, strict=True))
    least_tally = sum(question.any_route.tallies(tally))
    return sum(payments) + price * least_tally if least_tally < math.inf else math.inf
