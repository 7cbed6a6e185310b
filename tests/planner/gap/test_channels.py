"""Transponders, regenerators, different-channel protection, GSNR and the sums over options against brute force."""

import math
from functools import partial

import pytest

import planner
from benchmarks import soak
from heuristics.registry import HEURISTICS
from heuristics.variants import VARIANTS
from ilp.bounds.pooled import Pooled
from instances.clock import Clock
from instances.model import all_routes
from planner.gap.run import Run
from planner.gap.schedule import close_gap
from planner.gap.settings import Settings
from planner.gap.stages.search import Search
from planner.methods.selection import Method
from tests import solving
from tests.channel_oracles import FEATURES, OBJECTIVES


def cases(objective):
    """Each feature alone, then mixes of them."""
    first = 100 * OBJECTIVES.index(objective)
    for seed, features in enumerate([*([name] for name in FEATURES), None, None, None], first):
        yield soak.channel_case(seed, objective, (1, 5, "all")[seed % 3], features)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_heuristics_search_and_engines_meet_brute_force(objective):
    for number, case in enumerate(cases(objective)):
        run = Run(case.instance, Settings(objective, case.k, jobs=1, iterations=10_000), Clock())
        results = run.evaluate([Method(name) for name in (*VARIANTS[number::10], *HEURISTICS)])  # checks each plan
        assert all(case.optimum <= (result.cost or math.inf) for result in results)
        state = run.start([result for result in results if result.method in VARIANTS])
        close_gap(state, Clock(60), [Search])
        assert state.ledger.floor <= case.optimum == (state.ledger.best or math.inf)
        soak.engine_alone(solving.DEFAULT_ENGINES[number % len(solving.DEFAULT_ENGINES)], case)


@pytest.mark.parametrize("objective", ["max-slot", "throughput", "total-slots", "km", "cost"])
def test_priced_bounds_hold_and_are_often_exact(objective):
    exact = 0
    for case in cases(objective):
        pool = case.state().pool
        listed = pool.complete(None, Clock())
        if not all(listed.options) or not any(option.channels for own in listed.options for option in own):
            continue
        cheapest = partial(all_routes.least_prices, pool.compiler), all_routes.least_costs(pool.compiler, objective)
        for lp in (Pooled(listed, Clock()), Pooled(pool.problem, Clock(), *cheapest)):
            if objective != "throughput" and lp.overflows():
                bound = math.inf
            else:
                bound = lp.least_cost() if listed.sums_options else max(lp.top_slots(0, 500), default=0)
            assert bound <= case.optimum
            exact += bound == case.optimum
    assert exact >= 5


@pytest.mark.parametrize("objective", ["max-slot", "throughput", "cost"])
def test_channels_that_only_fit_on_different_cores_are_priced(objective):
    table = [{"name": "100G", "gbps": 100, "slots": 4, "reach": 1000}]
    instance = planner.load("ring:3", [(0, 1, 200)], transponders=table, channels=2, cores=2, slots=5)
    problem = Run(instance, Settings(objective), Clock()).compiler.pool(objective)
    assert problem.sums_options == (objective != "max-slot") and not Pooled(problem, Clock()).overflows()
    result = planner.solve(instance, "ilp", objective=objective, jobs=1)
    assert (result.status, result.objective) == ("optimal", {"max-slot": 4, "throughput": 200, "cost": 2}[objective])
