"""Drives annealing with overlaps: the heavy demands on a coarse grid of slots, from hot to free of overlaps."""

from dataclasses import replace

import numpy as np

from heuristics.search.ejection import WAITING
from heuristics.search.overlaps import SLOT_PRICE, WINDOW, Grid, GridPricing, GridSpace, sweep
from heuristics.search.stacking import NOISE, chance_from
from heuristics.search.tables import Integers, Tables, in_units
from instances.native.compiled import prepare
from instances.native.vectors import LANES, padded

LIGHT = 0.6  # in typical widths: a demand with less load is left out, and is put into a hole afterwards
_FEWEST_UNITS, _MOST_ROUNDING = 5, 0.03  # in a typical width; the share of the load that rounding up may add
_MOST_CELLS, _WIDEST = 20_000_000, 10_000  # the latter in units, so that a block's price fits a lane
_HEADROOM = 2.5  # a link has so many times the cells that the fullest one needs for its shortest routes
# Each of these pairs runs geometrically from the start of a cycle to its end.
_TEMPERATURE = (0.8, 0.25)  # in typical widths
_BASE_PRICE, _GROWTH = (2.3, 6.0), (0.017, 0.17)  # in slots of height
_IDLE_PERCENT = (50, 10)
_COOLING = 0.85  # the power of the share done, which shortens the hot part
_LOAD_WEIGHT, _REACH = 0.16, 4.2  # the latter in temperatures
_FREEZING_FROM, _FREEZING_GROWTH = 0.95, 20  # in the last part it cools to nothing, and prices grow so much faster
_BURST = 5000  # demands visited


class HeavyDemands:
    """The problem of the demands that are not light. Its widths are rounded up to a `unit` of slots."""

    def __init__(self, tables: Tables) -> None:
        self.demands = np.flatnonzero(tables.arrays.least_loads >= LIGHT * tables.typical_width)
        self.unit = unit = _unit(tables, self.demands)
        problem = tables.problem
        options = tuple(problem.options[demand] for demand in self.demands)
        self.tables = Tables(in_units(replace(problem, options=options), unit))
        # A demand's options have other numbers among all demands.
        self.renumbering = tables.arrays.first[self.demands] - self.tables.arrays.first[:-1]
        widths = self.tables.arrays.widths
        tallest = int(_HEADROOM * self.tables.loads(self.tables.arrays.first[:-1]).max() / len(problem.lanes))
        self.last_starts = np.clip(self.tables.ceilings - widths, 0, tallest)
        self.row = padded(tallest + int(widths.max())) + 2 * LANES

    @property
    def is_affordable(self) -> bool:
        return self.row * len(self.tables.limits) <= _MOST_CELLS and self.tables.arrays.widths.max() <= _WIDEST


def _unit(tables: Tables, demands: Integers) -> int:
    """The largest that wastes little. It is at least the largest that leaves a typical width twenty units."""
    widths, loads = tables.narrowest[demands], tables.arrays.least_loads[demands]
    finest, coarsest = (max(1, int(tables.typical_width / units)) for units in (4 * _FEWEST_UNITS, _FEWEST_UNITS))
    for unit in range(coarsest, finest, -max(1, finest // 8)):
        if loads @ (-widths % unit / widths) <= _MOST_ROUNDING * loads.sum():
            return unit
    return finest


def _between(ends: tuple[float, float], done: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** done)


class Overlapper:
    def __init__(self, heavy: HeavyDemands, rng: np.random.Generator) -> None:
        self._heavy, self._rng, self._chance = heavy, rng, chance_from(rng)
        links, widest = len(heavy.tables.limits), int(heavy.tables.arrays.widths.max())
        choice, starts = np.zeros((2, len(heavy.demands)), np.int64)
        blocks, prices = np.zeros((2, links * heavy.row), np.int16)
        self._plan = Grid(choice, starts, np.zeros(links, np.int64), blocks, prices)
        noise, sums = np.zeros(NOISE, np.int32), np.zeros(WINDOW + widest + 3 * LANES, np.int32)
        steps = np.arange(LANES, dtype=np.int32)
        self._space = GridSpace(heavy.last_starts, noise, sums, steps.astype(np.int16), steps)

    def prepare(self) -> None:
        arguments = self._heavy.tables.arrays, self._plan, self._chance, self._space, self._pricing(0), 0
        prepare(sweep, *arguments)

    def restart(self) -> None:
        """With every block on its first route, at a random start below the links' mean load."""
        tables, plan = self._heavy.tables, self._plan
        plan.choice[:] = tables.arrays.first[:-1]
        starts = self._rng.integers(1 + tables.arrays.least_loads.sum() // len(tables.limits), size=len(plan.choice))
        plan.starts[:] = np.minimum(starts, self._heavy.last_starts[plan.choice])
        plan.heights[:] = tables.heights(plan.choice, plan.starts)
        firsts, stops, _ = self._cells()
        changes = np.bincount(firsts, minlength=len(plan.blocks)) - np.bincount(stops, minlength=len(plan.blocks))
        plan.blocks[:] = np.cumsum(changes)
        plan.prices[:] = self._pricing(0).base

    def become(self, other: "Overlapper") -> None:
        for own, theirs in zip(self._plan, other._plan, strict=True):
            own[:] = theirs

    def run(self, done: float, most_moves: int) -> int:
        """One burst, at the share `done` of a cycle. Returns the moves made."""
        self._space.noise[:] = SLOT_PRICE * self._temperature(done) * self._chance.gumbel
        sweeps = max(1, min(_BURST, most_moves) // len(self._plan.choice))
        moves = sweep(self._heavy.tables.arrays, self._plan, self._chance, self._space, self._pricing(done), sweeps)
        return max(moves, 1)

    def energy(self, done: float) -> float:
        """The links' heights, and the overlaps at the base price."""
        tables, plan = self._heavy.tables, self._plan
        load = tables.arrays.widths[plan.choice] @ tables.arrays.hops[plan.choice]
        return float(plan.heights.sum() + _between(_BASE_PRICE, done) * (load - np.count_nonzero(plan.blocks)))

    def plan(self, choice: Integers) -> tuple[Integers, Integers]:
        """The options and starts of all demands. Light ones, with this `choice`, and those that overlap are waiting."""
        heavy, plan = self._heavy, self._plan
        firsts, stops, offsets = self._cells()
        shared_below = np.concatenate(([0], np.cumsum(plan.blocks > 1)))
        overlaps = np.add.reduceat(shared_below[stops] - shared_below[firsts], offsets[:-1]) > 0
        choice, starts = choice.copy(), np.full(len(choice), WAITING, np.int64)
        choice[heavy.demands] = plan.choice + heavy.renumbering
        starts[heavy.demands] = np.where(overlaps, WAITING, plan.starts * heavy.unit)
        return choice, starts

    def _cells(self) -> tuple[Integers, Integers, Integers]:
        """Per hop, the block's first cell and the one above its last; per demand, where its hops begin."""
        tables, plan = self._heavy.tables, self._plan
        links, offsets = tables.hops_of(plan.choice)
        firsts = links * self._heavy.row + np.repeat(plan.starts, np.diff(offsets))
        return firsts, firsts + np.repeat(tables.arrays.widths[plan.choice], np.diff(offsets)), offsets

    def _temperature(self, done: float) -> float:
        return _between(_TEMPERATURE, done**_COOLING) * self._heavy.tables.typical_width * (1 - _frozen(done))

    def _pricing(self, done: float) -> GridPricing:
        return GridPricing(
            row=self._heavy.row,
            base=round(SLOT_PRICE * _between(_BASE_PRICE, done)),
            growth=SLOT_PRICE * _between(_GROWTH, done) * (1 + _FREEZING_GROWTH * _frozen(done)),
            load_price=SLOT_PRICE * _LOAD_WEIGHT * (1 - done),
            reach=_REACH * self._temperature(done),
            idle_percent=round(_between(_IDLE_PERCENT, done)),
        )


def _frozen(done: float) -> float:
    return max(0.0, done - _FREEZING_FROM) / (1 - _FREEZING_FROM)
