"""The unknowns of a plan, and the four contradictions that a step of a logged proof can meet.

What is known of a plan is a set of possible values for each unknown, held as the bits of a whole number:

    per block     its option, and its start (the slots below it). The blocks are the demands', then the reserved ranges
    per link      its height: its last used slot
    per two blocks   whether they share no link, or share one with the first below the second, or above it

Each contradiction is a function that says whether no plan can have the values that are still possible.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from .options import Channel
from .question import Question
from .reading import Refused, listed, position, require, whole

Values = list[int]  # per unknown; no set is empty when a contradiction is asked
Literal = tuple[int, int]  # an unknown, and the set that its value is said to be in
Contradiction = Callable[[Values], bool]
APART, BELOW, ABOVE = 1, 2, 4
MOST_SLOTS = 100_000


def lowest(values: int) -> int:
    return (values & -values).bit_length() - 1


def highest(values: int) -> int:
    return values.bit_length() - 1


def up_to(top: int) -> int:
    """The set of 0, 1, ..., top."""
    return (2 << top) - 1


def top_of(question: Question, options: Sequence[Sequence[Channel]]) -> int:
    """A height that no link needs to pass.

    Lower each block of a plan as far as it goes, which raises no height. It then rests on another block, on reserved
    slots or on the bottom. So no link is higher than the last reserved slot plus the widths of all demands.
    """
    return max(question.floors) + sum(max(option.width for option in own) for own in options)


class Open(NamedTuple):
    """The options that a block may still take."""

    options: list[Channel]
    links: frozenset[int]  # those that all of them have
    width: int  # the least


class _OpenBySet(dict[int, Open]):
    """For one block: from a set of its options to what they have in common, computed when it is first asked for."""

    def __init__(self, options: Sequence[Channel], question: Question) -> None:
        self.options, self._budget = options, question.budget

    def __missing__(self, values: int) -> Open:
        options = [option for at, option in enumerate(self.options) if values >> at & 1]
        self._budget.keep(500 + 9 * len(self.options) + 100 * len(options[0].links))
        links = frozenset(options[0].links).intersection(*(option.links for option in options))
        self[values] = Open(options, links, min(option.width for option in options))
        return self[values]


class Unknowns:
    """The option of block b is the unknown number b."""

    def __init__(self, question: Question, options: Sequence[Sequence[Channel]]) -> None:
        self._question, self.link_count = question, len(question.limits)
        top = top_of(question, options)
        heights = [int(min(limit, top)) for limit in question.limits]
        widest = max(option.width for own in options for option in own)
        if max(*heights, widest) > MOST_SLOTS:
            raise Refused(f"a logged proof may have links and blocks of up to {MOST_SLOTS:,} slots")
        reserved = [(link, *span) for link, spans in enumerate(question.reserved) for span in spans]
        blocks = [*options, *([Channel((link,), high - low)] for link, low, high in reserved)]
        question.budget.keep((len(blocks) + len(heights)) * (500 + max(heights) // 2))
        self.block_count, self.open = len(blocks), [_OpenBySet(own, question) for own in blocks]
        self.values = [up_to(len(own) - 1) for own in blocks]  # before anything is assumed
        self.first_start = len(self.values)
        self.values += [up_to(max(heights))] * len(options) + [1 << low for _, low, _ in reserved]
        self.first_height = len(self.values)
        self.values += map(up_to, heights)
        self._orders: dict[tuple[int, int], int] = {}

    def block(self, number: Any) -> int:
        return position(number, self.block_count, "a block")

    def link(self, number: Any) -> int:
        return position(number, self.link_count, "a link")

    def order(self, first: Any, second: Any) -> int:
        """The unknown of two blocks."""
        require(self.block(first) < self.block(second), "the blocks of a pair must be in ascending order")
        if (first, second) not in self._orders:
            self._orders[first, second] = len(self.values)
            self.values.append(APART | BELOW | ABOVE)
        return self._orders[first, second]

    def clause(self, literals: Sequence[Literal]) -> Contradiction:
        """One literal of a proven clause must hold, but none can."""

        def all_fail(values: Values) -> bool:
            for unknown, allowed in literals:  # noqa: SIM110 (this loop is twice as fast)
                if values[unknown] & allowed:
                    return False
            return True

        return all_fail

    def pair(self, first: Any, second: Any) -> Contradiction:
        """Two blocks cannot be apart if they are sure to share a link, nor one below the other without room for it."""
        order = self.order(first, second)

        def has_no_order(values: Values) -> bool:
            one, other = self.open[first][values[first]], self.open[second][values[second]]
            one_start, other_start = values[self.first_start + first], values[self.first_start + second]
            if values[order] & APART and one.links.isdisjoint(other.links):
                return False
            if values[order] & BELOW and lowest(one_start) + one.width <= highest(other_start):
                return False
            return not (values[order] & ABOVE and lowest(other_start) + other.width <= highest(one_start))

        return has_no_order

    def window(self, link: Any, blocks: Any) -> Contradiction:
        """Blocks that are sure to be on one link are wider together than the window in which they all must lie.

        A block that may be wider than its least width counts with its lowest slots only.
        """
        height = self.first_height + self.link(link)
        members = tuple(set(map(self.block, listed(blocks, 1, self.block_count, "the blocks of a window"))))

        def is_overfull(values: Values) -> bool:
            starts = ends = load = 0  # the sets of all their possible starts and ends, and their widths together
            for block in members:
                _, links, width = self.open[block][values[block]]
                if link not in links:
                    return False
                starts |= values[self.first_start + block]
                ends |= values[self.first_start + block] << width
                load += width
            return lowest(starts) + load > min(highest(ends), highest(values[height]))

        return is_overfull

    def prices(self, weight: Any, prices: Any) -> Contradiction:
        """The heights sum to more than the total.

        A link is as high as the lowest value of its height, and as its load, so as any mean of the two. The load's part
        in that mean is price / weight. The priced loads add up to at least what the blocks' cheapest options pay.
        """
        total = whole(weight, 1, 10**9, "the weight") * self._question.total
        prices = listed(prices, self.link_count, self.link_count, "the prices")
        require({*map(type, prices)} == {int} and 0 <= min(prices) <= max(prices) <= weight, "a price is out of range")
        price_of = prices.__getitem__

        def passes_total(values: Values) -> bool:
            bound: float = 0
            for link, price in enumerate(prices):
                if price < weight:
                    bound += (weight - price) * lowest(values[self.first_height + link])
            for by_set, possible in zip(self.open, values, strict=False):
                cheapest = math.inf
                for links, width in by_set[possible].options:
                    payment = width * sum(map(price_of, links))
                    if payment < cheapest:
                        cheapest = payment
                bound += cheapest
            return bound > total

        return passes_total
