"""The rules for all the blocks of one link: their stack needs room, and one that cannot be among others is last.

Each rule also runs *mirrored*, from the top down. A block then starts at −(start + width).
"""

from ilp.learning.state import (
    LAST,
    MOST_STACKED,
    STACKED,
    State,
    at_least,
    conclude,
    height_of,
    least,
    least_before,
    say,
    start_of,
)
from instances.native.compiled import helper
from instances.native.vectors import lowest_bit

_FAR = 1 << 30


@helper
def _earliest(s: State, use: int, mirrored: int, moment: int) -> int:
    return int(least_before(s, start_of(s.use_demand[use]) ^ mirrored, moment) - mirrored * s.use_width[use])


@helper
def _starts_from(s: State, use: int, mirrored: int, slot: int) -> int:
    return at_least(start_of(s.use_demand[use]) ^ mirrored, slot + mirrored * s.use_width[use])


@helper
def check_link(s: State, link: int, mirrored: int) -> bool:
    first, count = s.first_present[link], min(s.present_count[link], MOST_STACKED)
    earliest, latest, sizes, members = s.earliest, s.latest, s.sizes, s.members
    for member in range(count):
        use = s.present[first + member]
        start, at = least(s, start_of(s.use_demand[use]) ^ mirrored) - mirrored * s.use_width[use], member
        while at and earliest[at - 1] < start:
            earliest[at], members[at] = earliest[at - 1], members[at - 1]
            at -= 1
        earliest[at], members[at] = start, member

    load, top, seen, stacked = 0, -_FAR, 0, 0
    for at in range(count):
        use = s.present[first + members[at]]
        width = sizes[at] = s.use_width[use]
        latest[at] = (1 - mirrored) * width - least(s, start_of(s.use_demand[use]) ^ mirrored ^ 1)
        load, seen = load + width, seen | 1 << members[at]
        if earliest[at] + load > top:
            top, stacked = earliest[at] + load, seen
    height = height_of(link)
    if not mirrored and top > least(s, height) and not conclude(s, at_least(height, top), STACKED, link, 0, stacked):
        return False

    for at in range(count if count > 2 else 0):
        repeated = False
        for other in range(at):
            repeated |= latest[other] == latest[at]
        if latest[at] < top and not repeated and not _check_deadline(s, link, mirrored, count, latest[at]):
            return False
    return True


@helper
def _check_deadline(s: State, link: int, mirrored: int, count: int, deadline: int) -> bool:
    """Edge finding: a block that does not fit among those which end by the deadline lies above them."""
    earliest, latest, sizes = s.earliest, s.latest, s.sizes
    load = 0
    for at in range(count):
        load += sizes[at] if latest[at] <= deadline else 0
    top, lowest = -_FAR, 0
    for at in range(count - 1, -1, -1):
        inside = latest[at] <= deadline
        if load and earliest[at] + load > top:
            top, lowest = earliest[at] + load, at
        load -= sizes[at] if inside else 0
        # If those blocks do not even fit alone, one of them is made to lie above the rest, which is a conflict.
        base = top - sizes[at] if inside else top
        if base + sizes[at] > deadline and base > earliest[at] and not (inside and top <= deadline):
            others = 0
            for other in range(lowest + 1):
                others |= (latest[other] <= deadline and other != at) << s.members[other]
            use = s.present[s.first_present[link] + s.members[at]]
            side = start_of(s.use_demand[use]) ^ mirrored
            literal = _starts_from(s, use, mirrored, base)
            if others and literal > s.bounds[side] and not conclude(s, literal, LAST, use, deadline, others):
                return False
    return True


@helper
def explain_stack(s: State, side: int, value: int, event: int, end: int) -> int:
    """The blocks all start at some floor or later; for `LAST`, the others also end too early to lie above."""
    is_last, mirrored, members = s.event_rule[event] == LAST, side & 1, s.event_members[event]
    own = s.event_first[event]
    link = s.use_link[own] if is_last else own
    first, load, floor, rest = s.first_present[link], 0, _FAR, members
    while rest:
        use = s.present[first + lowest_bit(rest)]
        load, floor, rest = load + s.use_width[use], min(floor, _earliest(s, use, mirrored, event)), rest & rest - 1
    needed = value
    if is_last:
        floor = min(floor, _earliest(s, own, mirrored, event))
        needed = max(value - mirrored * s.use_width[own], s.event_second[event] + 1 - s.use_width[own])

    # What there is to spare goes on leaving out narrow blocks, and then on a lower floor.
    while members & members - 1:
        narrowest, dropped, rest = _FAR, 0, members
        while rest:
            width = s.use_width[s.present[first + lowest_bit(rest)]]
            if width <= narrowest:
                narrowest, dropped = width, rest & -rest
            rest &= rest - 1
        if floor + load - narrowest < needed:
            break
        members, load = members ^ dropped, load - narrowest
    s.faulty |= floor + load < needed
    floor, deadline = needed - load, needed + s.use_width[own] - 1 if is_last else 0

    # Where the link's top says as much, its one literal stands for those of all the blocks.
    ceiling = -least_before(s, height_of(link) ^ 1, event)
    by_top = ceiling <= (-floor if mirrored else deadline) and is_last
    if by_top:
        end = say(s, end, at_least(height_of(link) ^ 1, floor if mirrored else -deadline))
    if is_last:
        end = say(s, end, s.use_literal[own])
        if not (by_top and mirrored):
            end = say(s, end, _starts_from(s, own, mirrored, floor))
    while members:
        use = s.present[first + lowest_bit(members)]
        end, members = say(s, end, s.use_literal[use]), members & members - 1
        if not (by_top and mirrored):
            end = say(s, end, _starts_from(s, use, mirrored, floor))
        if is_last and (mirrored or not by_top):
            end = say(s, end, _starts_from(s, use, 1 - mirrored, -deadline))
    return end
