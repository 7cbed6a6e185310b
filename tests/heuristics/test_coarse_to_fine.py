"""Many demands: the search on bundles, and the filling of holes with small demands."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from heuristics import variants
from heuristics.search.coarsening import Level
from heuristics.search.ejection import WAITING
from heuristics.search.filler import Filler
from heuristics.search.tables import Tables
from instances.model.bundles import on_same_links
from instances.model.compiler import Compiler
from instances.model.problem import UNLIMITED, Option, Problem
from tests import packings

BEST = "ldbb-m+sf+dl"


@settings(max_examples=25)
@given(st.integers(0, 10**6), st.integers(1, 40), st.sampled_from(["1..8", "100..900"]))
def test_a_plan_of_bundles_unpacks_to_a_valid_plan_that_is_no_higher_but_for_loose_demands(seed, fewest, widths):
    problem = Compiler(planner.load("nsfnet:5", count=80, widths=widths, seed=seed)).pool()
    level = Level.coarsest(problem, on_same_links(problem), fewest)
    plan = variants.unlimited_start(level.problem)
    bundled = sorted(demand for bundle in level.bundles for demand in bundle)
    loose = np.zeros(problem.link_count, int)
    for demand in set(range(80)) - set(bundled):
        (link,) = problem.options[demand][0].links
        loose[link] += problem.options[demand][0].slots
    for count in (50, 80):
        assert sorted(demand for bundle in level.bundles for demand in bundle) == bundled == sorted(set(bundled))
        unpacked = level.unpacked(plan)
        assert packings.is_valid(problem, unpacked)
        assert all(np.array(problem.heights(unpacked)) <= level.unit * np.array(level.problem.heights(plan)) + loose)
        level, plan = level.finer(count, plan)
        assert len(level.bundles) == min(count, len(bundled)) and packings.is_valid(level.problem, plan)


@pytest.mark.parametrize(("options", "loose"), [({}, True), ({"slots": 900}, False), ({"cores": 2}, False)])
def test_demands_on_one_link_are_loose_unless_it_has_a_limit_or_several_lanes(options, loose):
    problem = Compiler(planner.load("nsfnet:5", count=80, **options)).pool()
    assert any(Level.coarsest(problem, on_same_links(problem), 10).loose_loads) == loose


def test_demands_are_not_loose_if_a_detour_takes_fewer_slots():
    direct, detour, other = Option.on((0,), 9), Option.on((1, 2), 4), Option.on((1, 2), 1)
    problem = Problem(((direct, detour), (direct, detour), (other,)), limits=(UNLIMITED,) * 3)
    assert not any(Level.coarsest(problem, on_same_links(problem), 1).loose_loads)


@pytest.mark.parametrize("limit", [None, 330])
def test_filling_ends_with_a_valid_plan_within_the_limits(limit):
    problem = Compiler(planner.load("nsfnet", seed=3)).pool()
    start = variants.unlimited_start(problem)
    assert max(problem.heights(start)) > 330
    problem = replace(problem, limits=(limit,) * problem.link_count) if limit else problem
    tables = Tables(problem)
    choice, starts = tables.encode(start)
    starts[::3] = WAITING
    filler = Filler(tables, choice, starts, np.random.default_rng(0))
    for burst in range(1000):
        filler.run(burst / 100)
        if filler.complete:
            break
    assert filler.complete and packings.is_valid(problem, tables.decode(filler.choice, filler.starts))


@pytest.mark.parametrize(
    "options",
    [{}, {"cores": 2}, {"slots": 1500}, {"transponders": "example", "channels": 4, "rates": "100,400,800"}],
    ids=["plain", "cores", "finite slots", "channels"],
)
def test_many_demands_are_planned_close_to_their_load(options):
    instance = planner.load("nsfnet:8", count=600, seed=1, **options)
    result = planner.solve(instance, iterations=60_000, jobs=1)
    assert planner.check(result.plan) == [] and result.gap < 20


def test_the_same_moves_give_the_same_plan_of_many_demands():
    first, again = (planner.solve("ring:6", count=500, iterations=5000, jobs=2) for _ in range(2))
    assert first.plan == again.plan


def test_demands_too_many_to_anneal_are_filled_in(monkeypatch):
    monkeypatch.setattr("heuristics.search.chain.MOST_FOR_TRIALS", 50)
    result = planner.solve("nsfnet", iterations=150_000, jobs=1)
    assert result.objective < 0.9 * planner.solve("nsfnet", BEST, solver="none").objective
