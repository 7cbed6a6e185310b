"""Each stage's bound on fixed cases, in one thread and without the schedule. Quick enough for mutation testing."""

import math
from dataclasses import replace
from functools import cache

import pytest

import planner
from benchmarks import soak
from ilp import engines
from ilp.bounds import closing_routes
from ilp.task import Answer, Task
from instances.model import all_routes
from instances.model.problem import Block
from planner.gap import stages
from planner.gap.stages import Band, ClosingOrder, PooledLP, RoutingLP, SlotSharing, WholeModel, WideCore, closing_order
from tests import oracles
from tests.single_stage import improvable, run_alone, state_of


@cache
def case(family, objective, seed):
    k = (1, "all", 3)[seed % 3]
    if family == "plain":
        instance = oracles.random_instance(seed, 4, crowded=seed % 2 == 1)
        return soak.Case(instance, objective, k, oracles.Plain(instance).optimum(objective, k), None)
    if family == "channels":
        return soak.channel_case(seed, objective, k)
    return soak.lane_case(seed, objective, k, [family])


@pytest.mark.parametrize(
    ("kind", "family", "objective", "listed"),
    [
        (Band, "plain", "capacity", True),
        (ClosingOrder, "plain", "capacity", True),
        (RoutingLP, "plain", "max-slot", True),
        (SlotSharing, "protection", "max-slot", True),
        *((PooledLP, "reserved", objective, True) for objective in ("capacity", "max-slot", "throughput")),
        *((PooledLP, "reserved", objective, False) for objective in ("capacity", "throughput")),
        (PooledLP, "channels", "total-slots", True),
        (PooledLP, "channels", "total-slots", False),
        (WholeModel, "plain", "capacity", True),
        (WideCore, "plain", "capacity", True),
        (WideCore, "plain", "max-slot", True),
    ],
)
def test_a_stage_meets_the_optimum_at_times_and_never_passes_it(kind, family, objective, listed, monkeypatch):
    exact = 0
    for seed in range(8) if listed else range(1, 24, 3):
        instance, _, k, optimum, _ = case(family, objective, seed)
        state = state_of(instance, objective, k, every_bound=True)
        if state.ledger.floor == math.inf or not kind(state, state.ledger.clock).applies():
            continue
        state.ledger.floor = 0
        with monkeypatch.context() as patch:
            if not listed:
                patch.setattr(all_routes, "MOST_ROUTES", 0)
            run_alone(kind, state, 200)
        assert state.ledger.floor <= optimum <= (state.ledger.best or math.inf)
        exact += state.ledger.floor == optimum
    assert exact


@pytest.mark.parametrize("feature", ["transponders", "gsnr", "dedicated"])
def test_the_closing_order_of_large_instances_holds_on_small_ones(feature, monkeypatch):
    """There it works on bundles, and with -k all it prices the routes that it does not know."""
    monkeypatch.setattr(closing_order, "_FEW_CELLS", 0)
    monkeypatch.setattr(closing_routes, "PAPER_K", 1)
    exact = 0
    for seed in range(9):
        instance, _, k, optimum, _ = soak.channel_case(seed, "capacity", ("all", "all", 2)[seed % 3], [feature])
        state = state_of(instance, k=k)
        if ClosingOrder.supports.covers("capacity", instance) and state.ledger.floor < math.inf:
            state.ledger.floor = 0
            run_alone(ClosingOrder, state, 20)
            assert state.ledger.floor <= optimum
            exact += state.ledger.floor == optimum
    assert exact


@pytest.mark.parametrize("kind", [RoutingLP, PooledLP])
@pytest.mark.parametrize("objective", ["capacity", "max-slot"])
@pytest.mark.parametrize("k", [2, "all"])
@pytest.mark.parametrize(("slots", "has_plan"), [(5, False), (6, True)])
def test_the_lps_prove_that_there_is_no_plan_only_where_the_links_overflow(kind, objective, k, slots, has_plan):
    """Four demands of three slots share the two links that leave a node."""
    instance = planner.load("ring:3", [planner.Demand("0", "1", slots=3)] * 4, slots=slots)
    state = state_of(instance, objective, k, start=None)
    state.ledger.floor = 0
    run_alone(kind, state)
    assert state.ledger.floor <= {"capacity": 18, "max-slot": 6}[objective] if has_plan else state.ledger.closed


@pytest.mark.parametrize("objective", ["max-slot", "total-slots"])
def test_the_pooled_lp_covers_routes_that_were_too_many_to_list(objective, monkeypatch):
    """The pool is left with the direct link, which cannot hold both demands."""
    monkeypatch.setattr(all_routes, "MOST_ROUTES", 0)
    state = state_of(planner.load("ring:3", [planner.Demand("0", "1", slots=3)] * 2, slots=3), objective, "all", None)
    state.pool.problem = state.pool.compiler.pool(objective, 1)
    run_alone(PooledLP, state)
    assert not state.ledger.closed and state.ledger.bound <= {"max-slot": 3, "total-slots": 9}[objective]


def test_the_routing_lp_covers_routes_outside_the_searchs_pool_at_any_prices(monkeypatch):
    state = state_of(planner.load("ring:3", [planner.Demand("0", "1", slots=3)] * 4), "max-slot", "all", None)
    state.pool.problem, state.ledger.floor = state.pool.compiler.pool("max-slot", 1), 0
    run_alone(RoutingLP, state)
    assert state.ledger.floor == 6  # the direct link alone would need 12
    on_the_direct_link = [int(link in state.pool.problem.options[0][0].links) for link in range(6)]
    monkeypatch.setattr(RoutingLP, "_prices", lambda *_, **__: on_the_direct_link)
    run_alone(RoutingLP, state)
    assert state.ledger.floor == 6


@pytest.mark.parametrize("kind", [stages.TightPacking, stages.TightProof])
def test_the_skyline_proves_nothing_about_routes_that_it_was_not_given(kind):
    instance = planner.load("ring:3", [planner.Demand("0", "1", slots=3)] * 2)
    direct = {"start": "dijkstra+ff+db", "objective": "max-slot"}
    one_has_a_choice = planner.load("ring:3", [*instance.demands, planner.Demand("1", "2", slots=1)])
    state = state_of(one_has_a_choice, k=2, **direct)
    first, *others = state.pool.problem.options
    state.pool.problem = replace(state.pool.problem, options=(first, *(options[:1] for options in others)))
    assert not kind(state, state.ledger.clock).applies()
    state = state_of(instance, k="all", **direct)
    state.pool.problem, state.is_rerouted = state.pool.compiler.pool("max-slot", 1), False
    run_alone(kind, state)
    assert (state.ledger.floor, state.ledger.best) == (3, 6)


@pytest.mark.parametrize("kind", [stages.LearningProof, stages.LearningBound])
def test_clause_learning_leaves_alone_what_its_numbers_cannot_hold(kind, monkeypatch):
    monkeypatch.setattr("ilp.learning.model.fits", lambda task: False)
    state = state_of(next(improvable("capacity"))[0])
    before = state.ledger.floor, state.ledger.best
    run_alone(kind, state)
    assert (state.ledger.floor, state.ledger.best) == before


@pytest.mark.parametrize("kind", [stages.LearningBound, WideCore])
def test_a_cutoff_that_leaves_a_demand_no_option_proves_itself_and_no_more(kind):
    state = state_of(planner.load("ring:3", [planner.Demand("0", "1", slots=3)]), "max-slot", start=None)
    state.ledger.offer([Block(state.pool.problem.options[0][0], 2)], "a wasteful method")
    state.ledger.floor = 0
    run_alone(kind, state)
    assert (state.ledger.status, state.ledger.best) == ("optimal", 3)


def scripted(kind, answers, monkeypatch):
    """A state after this stage has had these answers to its first question, and then has run out of time."""
    state, asked = state_of(next(improvable("capacity"))[0]), []

    def solve(engine, task, *_):
        asked.append(task)
        return answers(task)

    def in_this_process(stage, _, work, enough):
        yield work(stage.turn.clock, lambda answer: None)
        stage.turn.clock.stop()

    monkeypatch.setattr(engines, "solve", solve)
    monkeypatch.setattr(engines.Engine, "load", lambda _: None)
    monkeypatch.setattr(kind, "in_worker", in_this_process)
    before = state.ledger.floor, state.ledger.best
    run_alone(kind, state)
    return state.ledger, asked[0], before


@pytest.mark.parametrize("kind", [WholeModel, WideCore])
def test_an_engine_proves_no_more_than_it_answers_and_than_it_was_asked(kind, monkeypatch):
    ledger, _, before = scripted(kind, lambda task: Answer(0, "silent"), monkeypatch)
    assert (ledger.floor, ledger.best) == before
    ledger, task, _ = scripted(kind, lambda task: Answer(task.below - 1, "stopped"), monkeypatch)
    assert ledger.floor == task.below - 1
    for bound in (math.inf, 10**6):
        ledger, task, _ = scripted(kind, lambda task, bound=bound: Answer(bound, "finished"), monkeypatch)
        assert (ledger.floor, ledger.proof) == (task.below, "finished")


def test_a_question_is_about_every_plan_below_the_best():
    instance, optimum = next(improvable("capacity"))
    state = state_of(instance)
    assert state.task(state.ledger.clock) == Task(state.pool.problem, state.ledger.best)
    assert state.ledger.floor < optimum < state.ledger.best
