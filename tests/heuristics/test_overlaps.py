"""Annealing with overlaps: its grid against a plain count, its prices against a plain sum, and when it is chosen."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from heuristics.search import cycles, overlaps
from heuristics.search.cooling import Course
from heuristics.search.ejection import WAITING
from heuristics.search.overlapper import HeavyDemands, Overlapper
from heuristics.search.tables import Tables
from instances.clock import Clock
from instances.model.compiler import Compiler

CASES = [
    {"sample": 40},
    {"sample": 40, "protection": "dedicated"},
    {"sample": 40, "slots": 100},
    {"sample": 40, "cores": 2},
    {"count": 900, "widths": "3..40"},  # taller than a window
]


def started(seed, **options):
    tables = Tables(Compiler(planner.load("nsfnet", seed=seed, **options)).pool())
    heavy = HeavyDemands(tables)
    overlapper = Overlapper(heavy, np.random.default_rng(seed))
    overlapper.restart()
    return tables, heavy, overlapper


def counted(heavy, grid, without=None):
    blocks = np.zeros((len(grid.heights), heavy.row), int)
    for demand, (number, start) in enumerate(zip(grid.choice, grid.starts, strict=True)):
        option = heavy.tables.options[number]
        if demand != without:
            blocks[list(option.links), start : start + option.slots] += 1
    return blocks


def heights_of(blocks):
    return [max(np.flatnonzero(row), default=-1) + 1 for row in blocks]


@settings(max_examples=10)
@given(st.integers(0, 10**6), st.sampled_from(CASES), st.floats(0, 1))
def test_the_grid_counts_the_blocks_and_those_that_are_handed_on_share_no_slot(seed, options, until):
    tables, heavy, overlapper = started(seed, **options)
    for done in np.linspace(0, until, 4):
        overlapper.run(done, 2000)
    grid, blocks = overlapper._plan, counted(heavy, overlapper._plan)
    assert (grid.blocks.reshape(blocks.shape) == blocks).all() and grid.heights.tolist() == heights_of(blocks)
    assert (grid.starts <= heavy.last_starts[grid.choice]).all()
    choice, starts = overlapper.plan(tables.arrays.first[:-1])
    assert (tables.arrays.first[:-1] <= choice).all() and (choice < tables.arrays.first[1:]).all()
    cells = [
        (link, slot)
        for number, start in zip(choice, starts, strict=True)
        if start != WAITING
        for link in tables.options[number].links
        for slot in range(start, start + tables.options[number].slots)
    ]
    assert len(cells) == len(set(cells))


@pytest.mark.parametrize("seed", range(3))
def test_without_noise_a_block_takes_the_cheapest_start_on_its_route(seed):
    _, heavy, overlapper = started(seed, sample=60, protection="dedicated")
    overlapper.run(0.3, 2000)
    grid, last = overlapper._plan, len(heavy.demands) - 1
    overlapper._space.noise[:] = 0
    pricing = overlapper._pricing(0.3)._replace(growth=0.0, idle_percent=100)
    overlaps.sweep(heavy.tables.arrays, grid, overlapper._chance, overlapper._space, pricing, 1)
    others, option = counted(heavy, grid, without=last), heavy.tables.options[grid.choice[last]]
    paid, heights = others * grid.prices.reshape(others.shape), heights_of(others)

    def cost(start):
        end = start + option.slots
        rise = sum(max(0, end - heights[link]) for link in option.links)
        return paid[list(option.links), start:end].sum() + overlaps.SLOT_PRICE * rise

    assert max(heights) < overlaps.WINDOW and cost(grid.starts[last]) == min(map(cost, range(max(heights) + 1)))


@pytest.mark.parametrize(
    ("options", "waste", "expected"),
    [
        ({"protection": "dedicated"}, 1.6, True),
        ({"protection": "dedicated"}, 1.1, False),
        ({"protection": "dedicated", "sample": 30}, 1.6, False),
        ({}, 1.6, False),
    ],
)
def test_overlaps_are_for_many_long_routes_that_waste_much_spectrum(options, waste, expected):
    tables = Tables(Compiler(planner.load("nsfnet", **options)).pool())
    planned = cycles.Cycles(tables, len(tables.bulks), np.random.default_rng(0), Clock(60), None, Course.ENDLESS)
    kinds = []
    for _ in range(3):
        cycle = planned.next(2, 0)
        kinds.append(cycle.overlaps)
        planned.end(cycle, 1000, waste * tables.arrays.least_loads.sum())
    assert kinds == [False, expected, expected]


@pytest.mark.parametrize("options", [{}, {"slots": 1100}, {"cores": 2}])
def test_a_search_with_overlaps_is_valid_and_repeats(options, monkeypatch):
    monkeypatch.setattr(cycles, "WASTEFUL", 0)
    instance = planner.load("nsfnet", protection="dedicated", seed=1, **options)
    first, again = (planner.solve(instance, iterations=100_000, jobs=2) for _ in range(2))
    assert planner.check(first.plan) == [] and first.plan == again.plan
    assert first.gap < 60


def test_the_smallest_demands_are_filled_in_after_overlaps(monkeypatch):
    monkeypatch.setattr(cycles, "WASTEFUL", 0)
    monkeypatch.setattr("heuristics.search.chain.MOST_FOR_TRIALS", 50)
    instance = planner.load("nsfnet", protection="dedicated")
    result = planner.solve(instance, iterations=200_000, jobs=1)
    assert result.objective < 0.9 * planner.solve(instance, "ldbb-m+sf+dl", solver="none").objective
