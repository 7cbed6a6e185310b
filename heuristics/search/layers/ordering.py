"""Chooses the order in which the links close, by annealing an estimate of the capacity that an order needs.

The estimate is the closing-order bound for one order and one routing. A link is as high as the most load that any link
carries for the routes that have to end below its top.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from heuristics.search.tables import Arrays, Integers, Tables
from instances.native.chance import draw, uniform
from instances.native.compiled import compiled, helper, prepare
from instances.native.vectors import LANES, larger, least, load, padded, pointer, pointers, store

PARTS = 4  # a bundle is routed in so many equal parts
_TEMPERATURE = (4.0, 0.02)  # at the start and at the end, in mean widths of a part
_LOAD_WEIGHT = 1.0  # at the start; it keeps hot routings off long detours
_LINK_MOVES_PERCENT = 30
_MOST_LOAD = 2**30  # widths are scaled, so that all of them together fit a lane


class State(NamedTuple):
    order: Integers  # the links, the lowest first
    ranks: Integers  # per link, its position in `order`
    choice: Integers  # per part, its option
    parts: Integers  # per option, how many take it
    lowest: Integers  # per option that is taken, its link that closes first
    widths: Integers  # per option, scaled
    first_user: Integers  # link l is on the options users[first_user[l]:first_user[l + 1]]
    users: Integers
    loads: Any  # a row per link a: the load on each link of the options whose lowest link is a
    sums: Any  # work space, one such row
    chance: Integers


@helper
def _lowest_link(arrays: Any, state: Any, option: int) -> Any:
    lowest = arrays.links[arrays.offsets[option]]
    for hop in range(arrays.offsets[option], arrays.offsets[option] + arrays.hops[option]):
        if state.ranks[arrays.links[hop]] < state.ranks[lowest]:
            lowest = arrays.links[hop]
    return lowest


@helper
def _add_parts(arrays: Any, state: Any, row: int, option: int, parts: int) -> None:
    if state.parts[option] == 0:
        state.lowest[option] = _lowest_link(arrays, state, option)
    state.parts[option] += parts
    for hop in range(arrays.offsets[option], arrays.offsets[option] + arrays.hops[option]):
        state.loads[state.lowest[option] * row + arrays.links[hop]] += parts * state.widths[option]


@helper
def _move_link(arrays: Any, state: Any, row: int, rank: int, new_rank: int) -> None:
    link, step = state.order[rank], 1 if new_rank > rank else -1
    for at in range(rank, new_rank, step):
        state.order[at] = state.order[at + step]
        state.ranks[state.order[at]] = at
    state.order[new_rank], state.ranks[link] = link, new_rank
    for at in range(state.first_user[link], state.first_user[link + 1]):
        option = state.users[at]
        parts = state.parts[option]
        if parts and _lowest_link(arrays, state, option) != state.lowest[option]:
            _add_parts(arrays, state, row, option, -parts)
            _add_parts(arrays, state, row, option, parts)


@helper
def _estimate(state: Any, links: int, row: int) -> int:
    for link in range(row):
        state.sums[link] = 0
    total = 0
    for rank in range(links):
        height = load(state.sums, 0)
        for link in range(0, row, LANES):
            sums = load(state.sums, link) + load(state.loads, state.order[rank] * row + link)
            store(state.sums, link, sums)
            height = larger(height, sums)
        total -= least(height * -1)
    return total


@compiled
def anneal(tables: Arrays, whole_state: State, temperature: float, load_weight: float, moves: int) -> int:
    """A move takes a link to another rank, or a part to another route. Returns the estimate at the end."""
    arrays, state = pointers(tables), pointers(whole_state)
    links, row, chance = len(whole_state.order), len(whole_state.sums), pointer(whole_state.chance)
    if state.parts[state.choice[0]] == 0:  # the first burst
        for option in whole_state.choice:
            _add_parts(arrays, state, row, option, 1)
    estimate = _estimate(state, links, row)
    for _ in range(moves):
        allowed = -temperature * math.log(uniform(chance))
        if draw(chance, 100) < _LINK_MOVES_PERCENT:
            rank, distance = draw(chance, links), 1 + draw(chance, 1 + draw(chance, 1 + links // 3))
            new_rank = rank + distance if draw(chance, 2) else rank - distance
            if not 0 <= new_rank < links:
                continue
            _move_link(arrays, state, row, rank, new_rank)
            trial = _estimate(state, links, row)
            if trial - estimate <= allowed:
                estimate = trial
            else:
                _move_link(arrays, state, row, new_rank, rank)
            continue

        part = draw(chance, len(whole_state.choice))
        first, old = arrays.first[part // PARTS], state.choice[part]
        new = first + draw(chance, arrays.first[part // PARTS + 1] - first)
        if new == old:
            continue
        _add_parts(arrays, state, row, old, -1)
        _add_parts(arrays, state, row, new, 1)
        trial = _estimate(state, links, row)
        detour = state.widths[new] * arrays.hops[new] - state.widths[old] * arrays.hops[old]
        if trial - estimate + load_weight * detour <= allowed:
            estimate, state.choice[part] = trial, new
        else:
            _add_parts(arrays, state, row, new, -1)
            _add_parts(arrays, state, row, old, 1)
    return estimate


class Ordering:
    """One cycle, from the first route of each bundle, with the links in the order of their loads."""

    def __init__(self, tables: Tables, rng: np.random.Generator) -> None:
        self._arrays = arrays = tables.arrays
        links, options, firsts = len(tables.limits), np.arange(len(tables.options)), arrays.first[:-1]
        self._scale = _MOST_LOAD / (PARTS * np.maximum.reduceat(arrays.widths, firsts).sum())
        widths = (self._scale * arrays.widths).astype(np.int64)
        self._mean_width = float(widths[firsts].mean())
        order = np.argsort(tables.loads(firsts), kind="stable").astype(np.int64)
        hops, _ = tables.all_hops
        owners, by_link = np.repeat(options, arrays.hops), np.argsort(hops, kind="stable")
        self.estimate = math.inf  # in slots, after the last burst
        self._state = State(
            order=order,
            ranks=np.argsort(order).astype(np.int64),
            choice=np.repeat(firsts, PARTS),
            parts=np.zeros(len(options), np.int64),
            lowest=np.zeros(len(options), np.int64),
            widths=widths,
            first_user=np.searchsorted(hops[by_link], np.arange(links + 1)).astype(np.int64),
            users=owners[by_link].astype(np.int64),
            loads=np.zeros(links * padded(links), np.int32),
            sums=np.zeros(padded(links), np.int32),
            chance=rng.integers(2**62, size=1),
        )

    @property
    def ranks(self) -> Integers:
        return self._state.ranks

    def prepare(self) -> None:
        prepare(anneal, self._arrays, self._state, 0.0, 0.0, 0)

    def run(self, done: float, moves: int) -> None:
        """One burst, at the share `done` of the cycle."""
        hot, cold = _TEMPERATURE
        temperature = self._mean_width * hot * (cold / hot) ** done
        estimate = anneal(self._arrays, self._state, temperature, _LOAD_WEIGHT * (1 - done), moves)
        self.estimate = estimate / (self._scale * PARTS)
