"""Every registered stage, run alone: its bound ≤ optimum ≤ its plan."""

import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from benchmarks import soak
from ilp.bounds import core
from instances.clock import Clock
from planner.gap.run import Run
from planner.gap.schedule import close_gap
from planner.gap.settings import Settings
from planner.gap.stages import STAGES, Search, WideCore
from planner.methods.selection import Method
from tests import oracles

OBJECTIVES = st.sampled_from(["capacity", "max-slot"])
POOLS = st.sampled_from([1, 2, 5, "all"])


def alone(stage, instance, seconds, **choices):
    run = Run(instance, Settings(**choices, jobs=1, every_bound=True), Clock())
    state = run.start(run.evaluate([Method("dijkstra+ff+db")]))
    if all(state.pool.problem.options):
        state.ledger.floor = 0  # or the load bound would often leave nothing to do
    close_gap(state, Clock(seconds), [stage])
    return state.ledger


@pytest.mark.parametrize("stage", STAGES, ids=lambda stage: stage.__name__)
def test_no_stage_passes_the_optimum(stage):
    shown = []

    @settings(max_examples=40)
    @given(oracles.instances(wide=True), OBJECTIVES, POOLS, st.sampled_from([None, None, 1, 3]))
    def check(instance, objective, k, width):
        if width:  # what the stages for one width and for fixed routes need
            demands = [planner.Demand(demand.source, demand.target, slots=width) for demand in instance.demands]
            instance, objective, k = (
                replace(instance, demands=demands, route_metric="km"),
                "max-slot",
                (1, "all")[k != 1],
            )
        optimum = oracles.Plain(instance).optimum(objective, k)
        ledger = alone(
            stage, instance, 3, objective=objective, k=k, iterations=300 if issubclass(stage, Search) else None
        )
        assert ledger.floor <= optimum <= (ledger.best or math.inf)
        shown.append(0 < ledger.floor < math.inf or len({moment.best for moment in ledger.trace}) > 1)

    @settings(max_examples=12)
    @given(st.integers(0, 10**6), st.sampled_from(["max-slot", "capacity", "throughput"]), POOLS)
    def check_lanes(seed, objective, k):
        case = soak.lane_case(seed, objective, k, ["protection"] if objective == "max-slot" else None)
        ledger = alone(stage, case.instance, 3, objective=objective, k=k, iterations=300)
        assert ledger.floor <= case.optimum <= (ledger.best or math.inf)
        shown.append(0 < ledger.floor < math.inf)

    check()
    check_lanes()
    assert any(shown)


@pytest.mark.parametrize("engine", ["auto", "cbc"])
@settings(max_examples=30)
@given(oracles.instances(), OBJECTIVES, POOLS, st.integers(0, 3))
def test_the_wide_core_rises_to_the_optimum_and_never_passes_it(engine, instance, objective, k, first_core):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(core, "_FIRST_CORE", first_core)
        patch.setattr(core, "_GROWTH", 1)
        patch.setattr(core, "_FEWEST_STEPS", 3)
        ledger = alone(WideCore, instance, None, objective=objective, k=k, solver=engine)
    assert ledger.floor <= oracles.Plain(instance).optimum(objective, k) <= (ledger.best or math.inf)
    assert ledger.closed or any(ledger.notes)


def test_the_routes_of_an_incomplete_plan_join_the_pool(write):
    links = write("source,target,km\na,b,3000\na,c,280\nc,b,280\na,d,100\nd,e,100\ne,f,100\nf,g,100\ng,b,100\n")
    instance = planner.load(links, [("a", "b", 1000), ("b", "c", 10)])
    comparison = planner.compare(instance, {"partial": lambda _: [(["a", "c", "b"], 1), None]}, k=1)
    assert (planner.compare(instance, k=1).best, comparison.best, comparison.status) == (81, 41, "optimal")


@pytest.mark.parametrize("values", [(9000, 7000), (7000, 7000)], ids=["a steep fall", "no gain"])
def test_two_short_cycles_neither_starve_the_search_nor_the_bounds(values):
    run = Run(planner.load("nsfnet"), Settings(), Clock())
    state = run.start(run.evaluate([Method("dijkstra+ff+db")]))
    search = Search(state, Clock())
    search.loaded()
    for value in values:
        search.settled(value)
    assert search.pace() == pytest.approx(0.03 * (state.ledger.best - state.ledger.floor))


def test_the_engine_takes_over_what_is_too_tall_for_our_solver():
    network = planner.load("ring:5").network
    demands = [planner.Demand(network.nodes[at], network.nodes[(at + 2) % 5], slots=5001) for at in range(5)]
    result = planner.solve(planner.load(network, demands), "ilp", k=1, iterations=1, time_limit=600)
    # Five blocks in an odd cycle need three levels, which leaves the links at 2, 2, 2, 3 and 3.
    assert (result.status, result.objective) == ("optimal", 12 * 5001)
    assert "clause learning" not in {bound.name for bound in result.bounds}
