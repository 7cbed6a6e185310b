"""The hot loops of the layer LP: the revised simplex method, and the search for further layers.

The LP is small and dense, and is solved again after every few new columns. An explicit inverse of its basis makes that
many times quicker than calling a solver. No bound rests on it, so rounding errors can only make a plan worse.
"""

import math
from typing import Any, NamedTuple

from heuristics.option_arrays import Integers, Reals
from instances.native.chance import draw, uniform
from instances.native.compiled import compiled, helper
from instances.native.vectors import pointer, pointers

_TOLERANCE = 1e-6
_EDGES_MEASURED = 5  # for one pivot, at most
_RANKS_AWAY = 2  # a new layer begins at most so far from the rank of the one that it is made from
_TEMPERATURE = 0.1  # of the search for a layer, in links


class Options(NamedTuple):
    """Each bundle's options. Then comes one more for each bundle, without links, which takes its surplus away."""

    rows: Integers  # the bundle
    rates: Reals  # how much of the bundle's width one slot of thickness serves
    ranks: Integers  # of the link that closes first
    masks: Integers  # one bit for each link
    values: Reals  # its rate times its bundle's price


class Columns(NamedTuple):
    """The layers that are known. Those of the basis stay, and the others are overwritten in turn."""

    members: Integers  # for each a row of options, which is as long as there are links
    sizes: Integers
    costs: Reals  # the number of links that are open
    gains: Reals  # what its options are worth beyond that
    lengths: Reals  # of its edge, when that was last measured
    is_kept: Integers
    next_free: Integers  # one number


class Basis(NamedTuple):
    columns: Integers
    thicknesses: Reals
    inverse: Reals  # a row for each bundle
    prices: Reals  # per bundle
    direction: Reals  # work space


@helper
def _find_direction(options: Any, columns: Any, basis: Any, rows: int, links: int, column: int) -> None:
    """How the thicknesses of the basis fall as this column's rises. Also measures that edge's length."""
    for at in range(rows):
        basis.direction[at] = 0
    for member in range(column * links, column * links + columns.sizes[column]):
        option = columns.members[member]
        rate, first = options.rates[option], options.rows[option] * rows
        for at in range(rows):
            basis.direction[at] += rate * basis.inverse[first + at]
    squares = 1.0
    for at in range(rows):
        squares += basis.direction[at] ** 2
    columns.lengths[column] = math.sqrt(squares)


@helper
def _steepest_edge(options: Any, columns: Any, basis: Any, rows: int, links: int, count: int) -> int:
    """The column that gains most for the length of its edge, or −1. Only promising lengths are measured anew."""
    for column in range(count):
        gain = -columns.costs[column]
        for member in range(column * links, column * links + columns.sizes[column]):
            gain += options.values[columns.members[member]]
        columns.gains[column] = gain
    measured = -1
    for _ in range(_EDGES_MEASURED):
        steepest, slope = -1, 0.0
        for column in range(count):
            if columns.gains[column] > max(_TOLERANCE, slope * columns.lengths[column]):
                steepest, slope = column, columns.gains[column] / columns.lengths[column]
        if steepest in (-1, measured):
            break
        _find_direction(options, columns, basis, rows, links, steepest)
        measured = steepest
    return measured


@compiled
def pivot(all_options: Options, all_columns: Columns, whole_basis: Basis, most_pivots: int) -> None:
    """Pivot until no known layer gains anything."""
    options, columns, basis = pointers(all_options), pointers(all_columns), pointers(whole_basis)
    rows, (count, links) = len(whole_basis.columns), all_columns.members.shape
    for _ in range(most_pivots):
        for option in range(len(all_options.rows)):
            options.values[option] = options.rates[option] * basis.prices[options.rows[option]]
        entering = _steepest_edge(options, columns, basis, rows, links, count)
        if entering < 0:
            return
        leaving, step = -1, math.inf
        for at in range(rows):
            if basis.direction[at] > _TOLERANCE and basis.thicknesses[at] < step * basis.direction[at]:
                leaving, step = at, basis.thicknesses[at] / basis.direction[at]
        if leaving < 0:
            return

        for row in range(rows):
            factor = basis.inverse[row * rows + leaving] / basis.direction[leaving]
            if factor != 0:
                for at in range(rows):
                    basis.inverse[row * rows + at] -= factor * basis.direction[at]
                basis.inverse[row * rows + leaving] = factor
                basis.prices[row] -= factor * columns.gains[entering]
        for at in range(rows):
            basis.thicknesses[at] = max(0.0, basis.thicknesses[at] - step * basis.direction[at])
        columns.is_kept[basis.columns[leaving]] -= 1
        columns.is_kept[entering] += 1
        basis.columns[leaving], basis.thicknesses[leaving] = entering, step


@helper
def _take_what_fits(options: Any, words: int, taken: Any, offered: Any, first: int, stop: int, layer: Any) -> None:
    """Add those of the offered options that meet no `taken` link. Entry 0 of `layer` is its size."""
    for at in range(first, stop):
        option, shared = offered[at], 0
        for word in range(words):
            shared |= taken[word] & options.masks[option * words + word]
        if shared == 0:
            for word in range(words):
                taken[word] |= options.masks[option * words + word]
            layer[0] += 1
            layer[layer[0]] = option


@helper
def _store(options: Any, columns: Any, count: int, links: int, layer: Any) -> None:
    column = columns.next_free[0]
    while columns.is_kept[column]:
        column = (column + 1) % count
    rank = links
    for at in range(layer[0]):
        columns.members[column * links + at] = layer[1 + at]
        rank = min(rank, options.ranks[layer[1 + at]])
    columns.sizes[column], columns.costs[column], columns.lengths[column] = layer[0], links - rank, 1
    columns.next_free[0] = (column + 1) % count


@compiled
def add_layers(
    all_options: Options,
    all_columns: Columns,
    basic: Integers,  # the columns to begin from
    promising: Integers,  # options, by falling value per hop
    work: Integers,  # rows: the options that are open, the links taken, a layer, a trial and the best layer
    chance_array: Integers,
    attempts: int,
    moves: int,
) -> None:
    """Each attempt varies a layer of the basis. A move forces an option in, and fills the rest of the links anew."""
    options, columns, chance = pointers(all_options), pointers(all_columns), pointer(chance_array)
    open_options, taken = pointer(work[0]), pointer(work[1])
    layer, trial, best = pointer(work[2]), pointer(work[3]), pointer(work[4])
    (count, links), words = all_columns.members.shape, all_options.masks.shape[1]
    for _ in range(attempts):
        source = basic[draw(chance, len(basic))]
        rank = links - int(columns.costs[source]) + draw(chance, 2 * _RANKS_AWAY + 1) - _RANKS_AWAY
        rank, open_count = max(0, min(rank, links - 1)), 0
        for option in promising:
            if options.ranks[option] >= rank:
                open_options[open_count] = option
                open_count += 1
        layer[0] = 0
        for at in range(source * links, source * links + columns.sizes[source]):
            option = columns.members[at]
            if options.ranks[option] >= rank and options.values[option] > 0:
                layer[0] += 1
                layer[layer[0]] = option

        value, most, best[0] = 0.0, links - rank + _TOLERANCE, 0
        for _ in range(moves if open_count else 0):
            for word in range(words):
                taken[word] = 0
            forced, trial[0] = draw(chance, 1 + draw(chance, open_count)), 0
            _take_what_fits(options, words, taken, open_options, forced, forced + 1, trial)
            _take_what_fits(options, words, taken, layer, 1, 1 + layer[0], trial)
            _take_what_fits(options, words, taken, open_options, 0, open_count, trial)
            trial_value = 0.0
            for at in range(1, 1 + trial[0]):
                trial_value += options.values[trial[at]]
            if trial_value - value >= _TEMPERATURE * math.log(uniform(chance)):
                layer, trial, value = trial, layer, trial_value
            if value > most:
                most = value
                for at in range(1 + layer[0]):
                    best[at] = layer[at]
        if best[0]:
            _store(options, columns, count, links, best)
