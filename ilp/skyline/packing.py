"""Drives the skyline search: restarts, each with another order of the demands."""

import itertools
from collections.abc import Sequence

import numpy as np

from ilp.skyline.descent import DEPTH, PACKED, PAUSED, TRAIL_LENGTH, Array, Blocks, State, descend
from instances.model.problem import Block, Option
from instances.native.compiled import prepare

MOST_DEMANDS = 3000  # the table of rivals, and the work of one descent, grow with the square
_DESCENTS = 3  # the shortest restart has this many steps per demand
_MEMORY = 0.9  # of a link's dead ends, from one restart to the next
_HOPS_AT_ONCE = 3_000_000  # about 5 ms of work between two looks at the clock


class Packing:
    """Can these options, one per demand, keep to the links' ceilings? Ask `advance` until it is `decided`.

    Each restart is `growth` times as long as the last. Short ones (1) find plans soonest, but prove little.

    >>> triangle = [Option.on(links, 1) for links in ((0, 1), (1, 2), (2, 0))]
    >>> packing = Packing(triangle, [2, 2, 2])
    >>> while not packing.decided:
    ...     packing.advance()
    >>> packing.placement is None
    True
    """

    def __init__(self, options: Sequence[Option], ceilings: Sequence[int], seed: int = 0, growth: int = 8) -> None:
        self.decided = False
        self.placement: list[Block] | None = None
        self._options, self._ceilings = options, np.array(ceilings, np.int64)
        self._rng, self._troubles = np.random.default_rng(seed), np.ones(len(ceilings))
        hops = np.array([len(option.links) for option in options])
        links = np.fromiter(itertools.chain.from_iterable(option.links for option in options), np.int64)
        owners = np.repeat(np.arange(len(options)), hops)
        rivals = np.zeros((len(options),) * 2, np.uint8)
        for users in np.split(owners[np.argsort(links, kind="stable")], np.cumsum(np.bincount(links))):
            rivals[np.ix_(users, users)] = 1
        np.fill_diagonal(rivals, 0)
        kinds: dict[tuple[int, frozenset[int]], int] = {}
        self._blocks = Blocks(
            np.array([option.slots for option in options], np.int64),
            np.cumsum([0, *hops], dtype=np.int64),
            links,
            rivals,
            np.array([kinds.setdefault((each.slots, frozenset(each.links)), len(kinds)) for each in options], np.int64),
        )
        self._restarts, self._steps_left = ((number, growth**number) for number in itertools.count()), 0
        self._state, self._ranks = self._fresh_state(), np.zeros(len(options))

    def prepare(self) -> None:
        prepare(descend, *self._arguments(0))

    def advance(self) -> None:
        if self._steps_left <= 0:
            number, length = next(self._restarts)
            self._state, self._ranks = self._fresh_state(), self._order(number)
            self._steps_left = _DESCENTS * len(self._options) * length
            self._troubles = 1 + (self._troubles - 1) * _MEMORY
        state, steps = self._state, min(self._steps_left, 1 + _HOPS_AT_ONCE // (200 + len(self._blocks.links)))
        if state.counters[DEPTH] + steps >= len(state.decisions):
            state = state._replace(decisions=np.pad(state.decisions, ((0, len(state.decisions) + steps), (0, 0))))
        if state.counters[TRAIL_LENGTH] + 4 * len(self._options) >= len(state.trail):
            state = state._replace(trail=np.pad(state.trail, ((0, len(state.trail)), (0, 0))))
        self._state, self._steps_left = state, self._steps_left - steps
        outcome = descend(*self._arguments(steps))
        self.decided = outcome != PAUSED
        if outcome == PACKED:
            self.placement = list(map(Block, self._options, state.lowest.tolist()))

    def lower(self, top: int) -> None:
        """Bring the ceilings down to `top`. What was refuted stays so, and the search goes on from where it is."""
        state, widths = self._state, self._blocks.widths
        np.minimum(self._ceilings, top, out=self._ceilings)
        self.decided, self.placement = False, None
        for depth, (placed, end, length, places) in enumerate(state.decisions[: state.counters[DEPTH]].tolist()):
            demand = state.members[placed]
            if places and state.lowest[demand] + widths[demand] > top:
                for undone, lowest, barred in state.trail[length : state.counters[TRAIL_LENGTH]][::-1].tolist():
                    state.lowest[undone], state.barred[undone] = lowest, barred
                state.counters[:] = depth, length, placed, end
                return

    def _arguments(self, steps: int) -> tuple[Blocks, State, Array, Array, Array, int]:
        return self._blocks, self._state, self._ceilings, self._ranks, self._troubles, steps

    def _fresh_state(self) -> State:
        count = len(self._options)
        return State(
            members=np.arange(count, dtype=np.int64),
            lowest=np.zeros(count, np.int64),
            barred=np.full(count, -1, np.int64),
            decisions=np.zeros((count, 4), np.int64),
            trail=np.empty((count * (min(count, 200) + 8), 3), np.int64),
            counters=np.array([0, 0, 0, count], np.int64),
            work=np.zeros((4, max(count, len(self._ceilings))), np.int64),
        )

    def _order(self, restart: int) -> Array:
        """In turn: by hops or by area, with or without the fullest link first. Later restarts add noise."""
        blocks = self._blocks
        hops = np.diff(blocks.offsets)
        spare = self._ceilings - np.bincount(blocks.links, np.repeat(blocks.widths, hops), len(self._ceilings))
        noise = self._rng.random() / 4
        if restart < 4:
            noise = 0
        size = hops * np.exp(self._rng.normal(0, noise, len(hops)))
        if restart % 2:
            size *= blocks.widths
        keys = [blocks.widths, size]  # the last one counts most
        if restart % 4 in (1, 2):
            keys.append(-np.minimum.reduceat(spare[blocks.links], blocks.offsets[:-1]))
        return np.argsort(np.lexsort(keys)).astype(float)
