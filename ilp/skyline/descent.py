"""The skyline search's hot loop. docs/search.md proves that it misses no plan.

Each step takes a demand that can start lowest, and either places it there or bars it from that start. The idea of
grounded plans, pruned by the load left on each link and split into independent parts, is MiniMalloc's (Moffitt,
ASPLOS 2023).
"""

from typing import Any, NamedTuple

from numpy.typing import NDArray

from instances.native.compiled import compiled, inlined
from instances.native.vectors import pointer

Array = NDArray[Any]
PAUSED, PACKED, REFUTED = range(3)
DEPTH, TRAIL_LENGTH, PLACED, PART_END = range(4)  # of `State.counters`
_PLACED_BEFORE, _PART_END, _TRAIL_BEFORE, _PLACES = range(4)  # the columns of `State.decisions`
_FAR = 1 << 60


class Blocks(NamedTuple):
    widths: Array
    offsets: Array  # demand d takes `links[offsets[d]:offsets[d + 1]]`
    links: Array
    rivals: Array  # [d, e]: they share a link
    kinds: Array  # equal for demands that can swap places


class State(NamedTuple):
    members: Array  # the placed demands, then the part being solved, then the other parts
    lowest: Array  # the lowest start above all placed rivals; for a placed demand, its start
    barred: Array  # a start that was tried already
    decisions: Array  # rows of: placed before it, end of its part, length of the trail, whether it placed
    trail: Array  # rows of: demand, its earlier lowest, its earlier barred
    counters: Array  # decisions, trail, placed, end of the part
    work: Array  # two rows by demand, two by link


@inlined
def _remember(trail: Any, length: int, demand: int, lowest: Any, barred: Any) -> int:
    trail[3 * length], trail[3 * length + 1], trail[3 * length + 2] = demand, lowest[demand], barred[demand]
    return length + 1


@compiled
def descend(blocks: Blocks, state: State, ceilings: Array, ranks: Array, troubles: Array, steps: int) -> int:
    """Go on for so many steps. `troubles` counts the dead ends of each link, and draws the search there."""
    widths, offsets, links = pointer(blocks.widths), pointer(blocks.offsets), pointer(blocks.links)
    rivals, members, count = pointer(blocks.rivals), pointer(state.members), len(blocks.widths)
    lowest, barred, trail = pointer(state.lowest), pointer(state.barred), pointer(state.trail)
    earliest, sorting = pointer(state.work[0]), pointer(state.work[1])
    rooms, choices, decisions = pointer(state.work[2]), pointer(state.work[3]), state.decisions
    depth, length = state.counters[DEPTH], state.counters[TRAIL_LENGTH]
    placed, end = state.counters[PLACED], state.counters[PART_END]
    outcome = PAUSED

    for _ in range(steps):
        if placed == count:
            outcome = PACKED
            break
        if depth + 1 >= len(decisions) or length + 2 * count >= len(state.trail):
            break  # the caller makes room
        if placed == end:  # this part is done, so on to what is left of the part that it split from
            end = count
            for at in range(depth):
                if decisions[at, _PART_END] > placed:
                    end = decisions[at, _PART_END]
        # The part shrinks to the demands that its first one reaches through rivals.
        reached = placed + 1
        for at in range(placed, end):
            if at == reached or reached == end:
                break
            for other in range(reached, end):
                if rivals[members[at] * count + members[other]]:
                    members[reached], members[other] = members[other], members[reached]
                    reached += 1
        end = reached

        level = least_end = _FAR
        for at in range(placed, end):
            demand = members[at]
            least_end = min(least_end, lowest[demand] + widths[demand])
            if barred[demand] != lowest[demand]:
                level = min(level, lowest[demand])
        # Otherwise a barred demand fits wholly below all that is to come, and could be moved back down.
        alive = level < least_end

        # Sort the part by earliest start, the highest first.
        for at in range(placed, end if alive else placed):
            demand = members[at]
            start = lowest[demand]
            if barred[demand] == start:  # it has to rest on a rival that is still to be placed
                start = _FAR
                for other in range(placed, end):
                    rival = members[other]
                    if rivals[demand * count + rival]:
                        base = level + 1 if barred[rival] == lowest[rival] else lowest[rival]
                        start = min(start, base + widths[rival])
            place = at - placed
            while place and earliest[place - 1] < start:
                earliest[place], sorting[place] = earliest[place - 1], sorting[place - 1]
                place -= 1
            earliest[place], sorting[place] = start, demand
        # On every link, all that cannot start below a slot must fit above it.
        for link in range(len(ceilings)):
            rooms[link], choices[link] = ceilings[link], 0
        for place in range(end - placed if alive else 0):
            demand, start = sorting[place], earliest[place]
            members[placed + place] = demand  # which leaves the next step little to sort
            for hop in range(offsets[demand], offsets[demand + 1] if alive else 0):
                link = links[hop]
                rooms[link] -= widths[demand]
                if start == level:
                    choices[link] += 1
                if rooms[link] < start:
                    troubles[link] += 1
                    alive = False
                    break

        if alive:  # place a demand at the level, on the link with the fewest choices per dead end
            tightest, fewest = 0, 1e300
            for link in range(len(ceilings)):
                if choices[link] and choices[link] < fewest * troubles[link]:
                    tightest, fewest = link, choices[link] / troubles[link]
            chosen = -1
            for at in range(placed, end):
                demand = members[at]
                if earliest[at - placed] == level and (chosen < 0 or ranks[demand] > ranks[members[chosen]]):
                    for hop in range(offsets[demand], offsets[demand + 1]):
                        if links[hop] == tightest:
                            chosen = at
            demand = members[chosen]
            members[chosen], members[placed] = members[placed], demand
            decisions[depth, _PLACED_BEFORE], decisions[depth, _PART_END] = placed, end
            decisions[depth, _TRAIL_BEFORE], decisions[depth, _PLACES] = length, 1
            depth, placed = depth + 1, placed + 1
            for at in range(placed, end):
                rival = members[at]
                if rivals[demand * count + rival] and lowest[rival] < level + widths[demand]:
                    length = _remember(trail, length, rival, lowest, barred)
                    lowest[rival] = level + widths[demand]
            continue

        # Back to the last placement that this part depends on; other parts cannot be to blame.
        while depth and not (decisions[depth - 1, _PART_END] > placed and decisions[depth - 1, _PLACES]):
            depth -= 1
            if decisions[depth, _PART_END] > placed:
                placed = decisions[depth, _PLACED_BEFORE]
        if not depth:
            outcome = REFUTED
            break
        placed, end = decisions[depth - 1, _PLACED_BEFORE], decisions[depth - 1, _PART_END]
        decisions[depth - 1, _PLACES] = 0
        while length > decisions[depth - 1, _TRAIL_BEFORE]:
            length -= 1
            lowest[trail[3 * length]], barred[trail[3 * length]] = trail[3 * length + 1], trail[3 * length + 2]
        demand = members[placed]
        for at in range(placed, end):
            if blocks.kinds[members[at]] == blocks.kinds[demand]:
                length = _remember(trail, length, members[at], lowest, barred)
                barred[members[at]] = lowest[members[at]]

    state.counters[DEPTH], state.counters[TRAIL_LENGTH] = depth, length
    state.counters[PLACED], state.counters[PART_END] = placed, end
    return outcome
