"""The rules for all the blocks of one link: their stack needs room, and one that cannot be among others is last.

Each rule also runs *mirrored*, from the top down. A block then starts at −(start + width), and ends at −start.
A set of a link's blocks is one word, with a bit for each place in the link's part of `present`.
"""

from ilp.learning.literals import at_least, at_most, height_of, is_negative, opposite, side_of, start_of, value_of
from ilp.learning.state import LAST, MOST_STACKED, STACKED, State
from ilp.learning.trail import add_reason, conclude, least, least_before, most, most_before
from instances.native.compiled import helper
from instances.native.vectors import lowest_bit

_FAR = 1 << 30


@helper
def _only(place: int) -> int:
    """The set of one block."""
    return 1 << place


@helper
def without_first(blocks: int) -> int:
    return blocks & (blocks - 1)


@helper
def first_use_of(s: State, link: int, blocks: int) -> int:
    return int(s.present[s.first_present[link] + lowest_bit(blocks)])


@helper
def _side(s: State, use: int, mirrored: bool) -> int:
    """A block starts at this side's value, less `_shift`."""
    side = start_of(s.use_demand[use])
    return opposite(side) if mirrored else side


@helper
def _shift(s: State, use: int, mirrored: bool) -> int:
    return int(s.use_width[use]) if mirrored else 0


@helper
def _earliest_before(s: State, use: int, mirrored: bool, moment: int) -> int:
    return least_before(s, _side(s, use, mirrored), moment) - _shift(s, use, mirrored)


@helper
def _starts_from(s: State, use: int, mirrored: bool, slot: int) -> int:
    """The literal that a block starts at this slot or later."""
    return at_least(_side(s, use, mirrored), slot + _shift(s, use, mirrored))


@helper
def check_link(s: State, link: int, mirrored: bool) -> bool:
    """False on a conflict."""
    first, count = s.first_present[link], min(s.present_count[link], MOST_STACKED)
    earliest, latest, widths, places = s.earliest, s.latest, s.sizes, s.members
    for place in range(count):  # sort the blocks by their earliest starts, from the highest down
        use, at = s.present[first + place], place
        start = least(s, _side(s, use, mirrored)) - _shift(s, use, mirrored)
        while at and earliest[at - 1] < start:
            earliest[at], places[at] = earliest[at - 1], places[at - 1]
            at -= 1
        earliest[at], places[at] = start, place

    # The blocks that start at some slot or later reach `top`, and those in `stacked` show it.
    load, top, seen, stacked = 0, -_FAR, 0, 0
    for at in range(count):
        use = s.present[first + places[at]]
        widths[at] = s.use_width[use]
        latest[at] = most(s, _side(s, use, mirrored)) - _shift(s, use, mirrored) + widths[at]  # its latest end
        load += widths[at]
        seen |= _only(places[at])
        if earliest[at] + load > top:
            top, stacked = earliest[at] + load, seen
    height = height_of(link)
    if not mirrored and top > least(s, height) and not conclude(s, at_least(height, top), STACKED, link, 0, stacked):
        return False
    if count <= 2:  # the pairwise rule does as much
        return True

    for at in range(count):
        repeated = False
        for other in range(at):
            repeated |= latest[other] == latest[at]
        if latest[at] < top and not repeated and not _check_deadline(s, link, mirrored, count, latest[at]):
            return False
    return True


@helper
def _check_deadline(s: State, link: int, mirrored: bool, count: int, deadline: int) -> bool:
    """Edge finding: a block that does not fit among those which end by the deadline lies above them."""
    earliest, latest, widths, places = s.earliest, s.latest, s.sizes, s.members
    load = 0
    for at in range(count):
        load += widths[at] if latest[at] <= deadline else 0
    top, lowest = -_FAR, 0  # how far such blocks reach, from the one at `lowest` up
    for at in range(count - 1, -1, -1):
        inside = latest[at] <= deadline
        if load and earliest[at] + load > top:
            top, lowest = earliest[at] + load, at
        load -= widths[at] if inside else 0
        # If those blocks do not even fit alone, one of them is made to lie above the rest, which is a conflict.
        base = top - widths[at] if inside else top
        if base + widths[at] > deadline and base > earliest[at] and not (inside and top <= deadline):
            others = 0
            for other in range(lowest + 1):
                others |= _only(places[other]) if latest[other] <= deadline and other != at else 0
            use = s.present[s.first_present[link] + places[at]]
            literal = _starts_from(s, use, mirrored, base)
            is_new = literal > s.bounds[_side(s, use, mirrored)]
            if others and is_new and not conclude(s, literal, LAST, use, deadline, others):
                return False
    return True


@helper
def _without_narrow(s: State, link: int, blocks: int, spare: int) -> tuple[int, int]:
    """Leave out the narrowest blocks as far as `spare` slots allow, but keep one. Also returns the width left out."""
    left_out = 0
    while without_first(blocks):
        narrowest, dropped, rest = _FAR, 0, blocks
        while rest:
            width = s.use_width[first_use_of(s, link, rest)]
            if width <= narrowest:
                narrowest, dropped = width, _only(lowest_bit(rest))
            rest = without_first(rest)
        if left_out + narrowest > spare:
            break
        blocks -= dropped
        left_out += narrowest
    return blocks, left_out


@helper
def explain_stack(s: State, literal: int, event: int, end: int) -> int:
    """The blocks all start at some floor or later; for `LAST`, the others also end too early to lie above."""
    is_last, mirrored = s.event_rule[event] == LAST, is_negative(side_of(literal))
    own, blocks = s.event_subject[event], s.event_extra[event]
    link = s.use_link[own] if is_last else own
    load, floor, rest = 0, _FAR, blocks
    while rest:
        use = first_use_of(s, link, rest)
        load += s.use_width[use]
        floor = min(floor, _earliest_before(s, use, mirrored, event))
        rest = without_first(rest)
    needed, deadline = value_of(literal), 0  # how far the blocks must reach, and by when they must end
    if is_last:
        floor = min(floor, _earliest_before(s, own, mirrored, event))
        needed = max(needed - _shift(s, own, mirrored), s.event_detail[event] + 1 - s.use_width[own])
        deadline = needed + s.use_width[own] - 1
    if floor + load < needed:
        s.faulty = True

    # What there is to spare goes on leaving out narrow blocks, and then on a lower floor.
    blocks, left_out = _without_narrow(s, link, blocks, floor + load - needed)
    floor, s.named_blocks = needed - (load - left_out), blocks

    # Where the link's top says as much, its one literal stands for those of all the blocks.
    ceiling = most_before(s, height_of(link), event)
    floor_by_top = is_last and mirrored and ceiling <= -floor
    deadline_by_top = is_last and not mirrored and ceiling <= deadline
    if floor_by_top or deadline_by_top:
        end = add_reason(s, end, at_most(height_of(link), -floor if mirrored else deadline))
    if is_last:
        end = add_reason(s, end, s.use_literal[own])
        if not floor_by_top:
            end = add_reason(s, end, _starts_from(s, own, mirrored, floor))
    while blocks:
        use = first_use_of(s, link, blocks)
        end = add_reason(s, end, s.use_literal[use])
        if not floor_by_top:
            end = add_reason(s, end, _starts_from(s, use, mirrored, floor))
        if is_last and not deadline_by_top:  # to end by the deadline is to start from it, seen from the other side
            end = add_reason(s, end, _starts_from(s, use, not mirrored, -deadline))
        blocks = without_first(blocks)
    return end
