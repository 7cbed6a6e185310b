"""The hot loop: fit every channel under its ceiling by ejecting those in the way, and change options to that end.

A *block* is the place of one channel. Block `part × demands + demand` belongs to the channel at position `part` of the
demand's option, and the blocks after those are reserved slots. A waiting block goes where the blocks that it ejects
weigh least, and weighs more each time that it has had to wait.
"""

from typing import Any, NamedTuple

from heuristics.option_arrays import Choices, Integers
from instances.native.chance import draw
from instances.native.compiled import compiled, inlined
from instances.native.vectors import pointer

WAITING = -1
NEVER = 1 << 44  # the weight of reserved slots
_HELD = 1 << 33  # the weight of a block that was only just placed


class State(NamedTuple):
    choice: Integers  # per demand, its option
    lows: Integers  # per block, its start, or WAITING
    highs: Integers  # per block, its end
    weights: Integers  # per block, what it costs to eject it
    extras: Integers  # per block, the part of its weight that comes from waiting
    held: Integers  # per block, the move up to which it is not ejected
    seen: Integers  # per block, the last look at a channel that has counted it
    queue: Integers  # the waiting blocks
    bottoms: Integers  # per link: its blocks are users[bottoms[link]:tops[link]], in no order
    tops: Integers
    users: Integers
    steps: Integers  # work space: per slot, by how much a start there ejects more than a start one slot lower
    trial: Integers  # work space: the starts of the option that is being tried, then those of the best
    counters: Integers  # the moves so far, the waiting blocks, the looks at a channel, and the total cost
    chance: Integers  # the state of the random numbers


class Weights(NamedTuple):
    """What steers the moves."""

    ceilings: Integers  # per channel, the highest slot that it may take
    of_channels: Integers  # per channel, the weight of its block before it has waited
    charges: Integers  # per option, what taking it costs, in units of weight
    costs: Integers  # per option, what it adds to the objective


MOVES, QUEUED, LOOKS, COST = range(4)


@inlined
def _add(s: Any, c: Any, block: int, channel: int, start: int) -> None:
    s.lows[block], s.highs[block] = start, start + c.widths[channel]
    for hop in range(c.offsets[channel], c.offsets[channel + 1]):
        s.users[s.tops[c.links[hop]]] = block
        s.tops[c.links[hop]] += 1


@inlined
def _remove(s: Any, c: Any, block: int, channel: int) -> None:
    s.lows[block] = WAITING
    for hop in range(c.offsets[channel], c.offsets[channel + 1]):
        s.tops[c.links[hop]] -= 1
        at = last = s.tops[c.links[hop]]
        while s.users[at] != block:
            at -= 1
        s.users[at] = s.users[last]


@inlined
def _best_start(s: Any, c: Any, channel: int, ceiling: int) -> tuple[int, int]:
    """The start at which the channel ejects the least weight, and that weight; NEVER or more if there is none."""
    width = c.widths[channel]
    room = max(0, ceiling - width + 1)
    for slot in range(room + 1):
        s.steps[slot] = 0
    s.counters[LOOKS] += 1
    look, move = s.counters[LOOKS], s.counters[MOVES]
    for hop in range(c.offsets[channel], c.offsets[channel + 1]):
        for at in range(s.bottoms[c.links[hop]], s.tops[c.links[hop]]):
            rival = s.users[at]
            if s.seen[rival] != look:
                s.seen[rival] = look
                weight = s.weights[rival] + (_HELD if s.held[rival] > move else 0)
                s.steps[min(room, max(0, s.lows[rival] - width + 1))] += weight
                s.steps[min(room, s.highs[rival])] -= weight
    best, least, ties, ejected = 0, NEVER, 0, 0
    for slot in range(room):
        ejected += s.steps[slot]
        # Only starts that touch a block or an edge of the band are worth taking.
        if ejected <= least and (s.steps[slot] or s.steps[slot + 1] or slot == 0 or slot == room - 1):
            ties = ties + 1 if ejected == least else 1
            if draw(s.chance, ties) == 0:
                best, least = slot, ejected
    return best, least


@inlined
def _eject_from(s: Any, c: Any, channel: int, start: int, demands: int) -> None:
    """Send the blocks that are in the way of this one to the queue."""
    for hop in range(c.offsets[channel], c.offsets[channel + 1]):
        for at in range(s.tops[c.links[hop]] - 1, s.bottoms[c.links[hop]] - 1, -1):
            rival = s.users[at]
            if s.lows[rival] < start + c.widths[channel] and start < s.highs[rival]:
                _remove(s, c, rival, c.parts[s.choice[rival % demands]] + rival // demands)
                s.queue[s.counters[QUEUED]] = rival
                s.counters[QUEUED] += 1


@inlined
def _leave_queue(s: Any, block: int) -> None:
    s.counters[QUEUED] -= 1
    at = last = s.counters[QUEUED]
    while s.queue[at] != block:
        at -= 1
    s.queue[at] = s.queue[last]


@compiled
def pack(choices: Choices, state: State, weights: Weights, growth: int, tried: int, below: int, moves: int) -> bool:
    """Returns whether it has stopped early, because no block waits and the total cost is under `below`."""
    c = Choices(
        pointer(choices.first), pointer(choices.parts), pointer(choices.widths), pointer(choices.offsets),
        pointer(choices.links),
    )  # fmt: skip
    s = State(
        pointer(state.choice), pointer(state.lows), pointer(state.highs), pointer(state.weights),
        pointer(state.extras), pointer(state.held), pointer(state.seen), pointer(state.queue), pointer(state.bottoms),
        pointer(state.tops), pointer(state.users), pointer(state.steps), pointer(state.trial), pointer(state.counters),
        pointer(state.chance),
    )  # fmt: skip
    ceilings, charges, costs = pointer(weights.ceilings), pointer(weights.charges), pointer(weights.costs)
    of_channels = pointer(weights.of_channels)
    demands, most = len(state.choice), len(state.trial) // 2

    for _ in range(moves):
        if s.counters[QUEUED] == 0 and s.counters[COST] < below:
            return True
        s.counters[MOVES] += 1
        move = s.counters[MOVES]

        # Half of the moves serve a waiting block. The others stir any demand, which leads it back to a cheap option.
        waited = s.counters[QUEUED] > 0 and move % 2 == 0
        block = s.queue[draw(s.chance, s.counters[QUEUED])] if waited else draw(s.chance, demands)
        demand, own = block % demands, s.choice[block % demands]
        if waited:
            s.extras[block] += growth
        # The channels `begin` to `stop` of the option move: the waiting one alone, or all, perhaps to another option.
        alone = waited and draw(s.chance, 2) == 0
        begin = block // demands if alone else 0
        stop = begin + 1 if alone else c.parts[own + 1] - c.parts[own]
        for part in range(begin, stop):
            if s.lows[part * demands + demand] == WAITING:
                _leave_queue(s, part * demands + demand)
            else:
                _remove(s, c, part * demands + demand, c.parts[own] + part)

        best, least, options = -1, NEVER, c.first[demand + 1] - c.first[demand]
        for attempt in range(1 if alone else 1 + min(options, tried)):
            option = own
            if attempt > 0:  # the options come in the order of their charges, so the early ones are drawn more often
                rank = attempt - 1 if options <= tried else draw(s.chance, 1 + draw(s.chance, options))
                option = c.first[demand] + rank
                if option == own:
                    continue
            part, total = begin, charges[option]
            end = stop if alone else c.parts[option + 1] - c.parts[option]
            while part < end and total <= least:
                channel = c.parts[option] + part
                s.trial[part], ejected = _best_start(s, c, channel, ceilings[channel])
                total += ejected
                s.held[part * demands + demand] = move + 1  # for now, so that the next channel keeps clear of it
                _add(s, c, part * demands + demand, channel, s.trial[part])
                part += 1
            for added in range(begin, part):
                _remove(s, c, added * demands + demand, c.parts[option] + added)
            if part == end and total < NEVER and (total < least or (total == least and draw(s.chance, 2))):
                best, least = option, total
                for part in range(begin, end):
                    s.trial[most + part] = s.trial[part]

        if best >= 0 and not alone:
            s.counters[COST] += costs[best] - costs[own]
            s.choice[demand], stop = best, c.parts[best + 1] - c.parts[best]
        for part in range(begin, stop):
            block, channel = part * demands + demand, c.parts[s.choice[demand]] + part
            if best < 0:
                s.queue[s.counters[QUEUED]] = block
                s.counters[QUEUED] += 1
                continue
            _eject_from(s, c, channel, s.trial[most + part], demands)
            _add(s, c, block, channel, s.trial[most + part])
            s.weights[block] = of_channels[channel] + s.extras[block]
            s.held[block] = move + 2 + draw(s.chance, 8) if waited else 0
    return bool(s.counters[QUEUED] == 0 and s.counters[COST] < below)
