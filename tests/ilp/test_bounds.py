"""Every bound ≤ optimum ≤ every plan."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import planner
from heuristics.variants import VARIANTS
from ilp.bounds import band, closing_order
from ilp.bounds.closing_lp import ClosingLP
from instances.clock import Clock
from instances.model.compiler import Compiler
from planner.gap.run import Run
from planner.gap.settings import Settings
from planner.methods.selection import Method
from tests import oracles

POOLS = st.sampled_from([1, 2, 5, "all"])
OBJECTIVES = st.sampled_from(["capacity", "max-slot"])


def closing_bound(problem, steps):
    return max(itertools.islice(closing_order.Tree(problem).grow(), steps))


def prepared(instance, objective, k):
    run = Run(instance, Settings(objective, k), Clock())
    results = run.evaluate(list(map(Method, VARIANTS)))
    state = run.start(results)
    return results, state.ledger, state.pool.complete(state.ledger.best, Clock())


@settings(max_examples=200)
@given(oracles.instances(wide=True), OBJECTIVES, POOLS)
def test_load_and_cut(instance, objective, k):
    optimum = oracles.Plain(instance).optimum(objective, k)
    results, ledger, _ = prepared(instance, objective, k)
    assert ledger.bounds and ledger.floor <= optimum <= min(result.objective or math.inf for result in results)


@settings(max_examples=60)
@given(oracles.instances(wide=True), POOLS, st.integers(1, 200))
def test_band_lp_and_closing_order(instance, k, height):
    optimum = oracles.Plain(instance).optimum("capacity", k)
    assume(optimum < math.inf)
    problem = prepared(instance, "capacity", k)[2]
    assert band.bound(problem, height, Clock(1)) <= optimum
    assert closing_bound(problem, 60) <= optimum


def closing_value(problem, order):
    """The relaxation for one order of the links, over all choices of routes."""

    def value(options):
        total = 0
        for count in range(1, len(order) + 1):
            caught = [option for option in options if set(option.links) & set(order[:count])]
            total += max(sum(option.slots for option in caught if link in option.links) for link in order)
        return total

    return min(map(value, itertools.product(*problem.options)))


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_closing_prices_hold_for_every_order_that_agrees_with_a_node(seed):
    problem, rng = Compiler(oracles.random_instance(seed, rules=False)).pool(k=2), np.random.default_rng(seed)
    order, lp = rng.permutation(problem.link_count).tolist(), ClosingLP(problem)
    known = np.zeros((len(order),) * 2, bool)
    for early, late in itertools.combinations(order, 2):
        if rng.random() < 0.7:
            known = closing_order.with_pair(known, early, late)
    assert all(order.index(early) < order.index(late) for late, early in np.argwhere(known))
    solved, banned = lp.start(), np.zeros(problem.option_count, bool)
    for _ in range(4):
        lp.improve(solved, known, banned, lp.certify(solved, known, banned).costs, 100)
    arbitrary = lp.point((rng.normal(size=solved.table.shape) * rng.choice([1, 100, 1e30])).astype(np.float32))
    assert max(lp.certify(point, known, banned).bound for point in (solved, arbitrary)) <= closing_value(problem, order)


def test_the_whole_tree_reaches_the_relaxations_optimum():
    above_load = 0
    for seed in range(8):
        ring = planner.load("ring:3", seed=seed).network
        rng = np.random.default_rng(seed)
        demands = [planner.Demand(*rng.choice(3, 2, replace=False), slots=int(rng.integers(1, 9))) for _ in range(4)]
        pool = Compiler(planner.Instance(ring, demands)).pool()
        # Long ways round, so that the order of the links matters.
        problem = replace(pool, options=tuple(options[at < 3 :] for at, options in enumerate(pool.options)))
        optimum = min(closing_value(problem, order) for order in itertools.permutations(range(6)))
        assert closing_bound(problem, 2000) == optimum
        above_load += optimum > sum(problem.least_loads)
    assert above_load


@pytest.mark.parametrize(
    "row", [row for row in oracles.reference("optima") if row["seed"] in "01"], ids="{0[network]}/{0[seed]}".format
)
def test_relaxations_stay_under_the_reference_optima(row):
    problem = Compiler(planner.load(row["network"], seed=int(row["seed"]))).pool()
    assert int(row["load_bound"]) - 1 <= closing_bound(problem, 100) <= int(row["best"])
    assert band.bound(problem, 150, Clock(1)) <= int(row["best"])


def test_relaxations_beat_the_load_bound():
    problem = Compiler(planner.load("nsfnet")).pool()
    assert 6141 + 120 < closing_bound(problem, 30) < 6772
    assert 580 < band.bound(Compiler(planner.load("nsfnet:5", seed=1)).pool(), 160, Clock()) <= 695


def test_each_bound_reports_name_value_time_and_scope():
    result = planner.bound("nsfnet:6", k="all")
    assert {"load", "band LP", "closing order", "wide core"} <= {entry.name for entry in result.bounds}
    assert result.lower_bound == max(entry.value for entry in result.bounds) == 666
    assert all(entry.scope == "every simple route" and entry.seconds >= 0 for entry in result.bounds)


@pytest.mark.parametrize("seed", range(4))
def test_a_bound_on_fixed_routes(seed):
    instance = oracles.random_instance(seed, 7, rules=False)
    routes = [[path.route] for path in planner.solve(instance, "dijkstra+ff+db").plan.lightpaths]
    result = planner.bound(instance, routes_of="dijkstra+ff+db")
    assert (result.lower_bound, result.scope) == (
        oracles.Plain(instance).optimum(routes=routes),
        "the routes of dijkstra+ff+db",
    )


def test_with_too_many_routes_only_bounds_over_all_of_them_are_given():
    result = planner.bound("uknet", k="all", time_limit=5)
    assert {entry.name for entry in result.bounds} <= {"load", "closing order"}
    assert result.lower_bound <= 6731  # no closing order can prove more, even over the pool
    assert "too many simple routes" in result.notes[0]


def test_greedy_cuts_on_a_larger_network():
    ring = planner.load("ring:16")
    result = planner.solve(
        ring, demands=[planner.Demand(d.source, d.target, slots=1) for d in ring.demands], objective="max-slot", k="all"
    )
    assert {entry.name: entry.value for entry in result.bounds}["cut"] == 8 * 8 // 2 == result.objective
