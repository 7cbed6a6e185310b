"""Each stage's bound on fixed cases, in one thread and without the schedule. Quick enough for mutation testing."""

import math
from functools import cache

import pytest

import planner
from benchmarks import soak
from ilp import engines
from ilp.task import Answer, Task
from instances.model import all_routes
from planner.gap import stages
from planner.gap.stages import Band, ClosingOrder, PooledLP, RoutingLP, SlotSharing, WholeModel, WideCore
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


@pytest.mark.parametrize("kind", [stages.TightPacking, stages.TightProof])
def test_the_skyline_proves_nothing_about_routes_that_it_was_not_given(kind):
    instance = planner.load("ring:3", [planner.Demand("0", "1", slots=3)] * 2)
    direct = {"start": "dijkstra+ff+db", "objective": "max-slot"}
    state = state_of(instance, k=2, **direct)
    assert not kind(state, state.ledger.clock).applies()
    state = state_of(instance, k="all", **direct)
    state.pool.problem, state.is_rerouted = state.pool.compiler.pool("max-slot", 1), False
    run_alone(kind, state)
    assert (state.ledger.floor, state.ledger.best) == (3, 6)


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
