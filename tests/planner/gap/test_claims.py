"""What may become a proof, and what may not: work that was interrupted, lanes that only look alike, a crash."""

import itertools
import math

import pytest

import planner
from ilp.learning import solver
from ilp.skyline import packing
from instances.clock import Clock
from instances.model.problem import Block
from planner import Demand, InternalError
from planner.gap.ledger import Ledger
from planner.gap.pools import placement_of
from planner.gap.stages import LearningBound, LearningProof, TightPacking, TightProof, WholeModel
from planner.results.records import Bound
from planner.workers import pool
from tests.single_stage import improvable, run_alone, state_of


@pytest.mark.parametrize(
    ("kind", "objective"),
    [
        *itertools.product([LearningProof, LearningBound], ["capacity", "max-slot"]),
        (TightPacking, "max-slot"),
        (TightProof, "max-slot"),
    ],
)
def test_work_that_runs_out_of_time_proves_nothing_false(kind, objective, monkeypatch):
    monkeypatch.setattr(solver, "_CONFLICTS_AT_ONCE", 1)
    monkeypatch.setattr(packing, "_HOPS_AT_ONCE", 1)
    for instance, optimum in itertools.islice(improvable(objective), 2):
        for pieces in (0, 1, 2, 3, 5, 8, 13, 2000):
            state = state_of(instance, objective)
            run_alone(kind, state, pieces)
            assert state.ledger.floor <= optimum <= state.ledger.best
        assert state.ledger.floor == optimum == state.ledger.best


@pytest.mark.parametrize(
    "lanes",
    [
        {"bands": "name,slots\nnarrow,2\nwide,3\n"},
        {"cores": 2, "slots": 3, "reserved": "source,target,first_slot,last_slot,lane\na,b,3,3,1\n"},
    ],
    ids=["by their limits", "by their reserved slots"],
)
def test_lanes_that_differ_are_not_taken_for_identical(lanes, write):
    """The wider demand fits only on the second lane, which among identical lanes it would be denied."""
    files = {key: write(value, f"{key}.csv") for key, value in lanes.items() if isinstance(value, str)}
    demands = [Demand("a", "b", slots=3), Demand("a", "b", slots=2)]
    instance = planner.load(write("source,target,km\na,b,100\n"), demands, **lanes | files)
    state = state_of(instance, "max-slot", start=None)
    run_alone(WholeModel, state)
    assert (state.ledger.status, state.ledger.best) == ("optimal", 3)


@pytest.mark.parametrize(("crashes", "status"), [(1, "optimal"), (2, "feasible")])
def test_an_engine_that_crashes_gets_one_more_try(crashes, status, monkeypatch):
    in_worker, calls = WholeModel.in_worker, itertools.count(1)

    def crashing(*arguments):
        if next(calls) <= crashes:
            raise pool.Crashed("its process crashed")
        return in_worker(*arguments)

    monkeypatch.setattr(WholeModel, "in_worker", crashing)
    state = state_of(next(improvable("capacity"))[0], solver="cpsat")
    run_alone(WholeModel, state)
    assert state.ledger.status == status
    assert state.ledger.notices == ([] if status == "optimal" else ["Solver failure: its process crashed"])


@pytest.fixture
def ledger():
    """With a plan of capacity 434, and no bound."""
    result = planner.solve("nsfnet:5", "ldbb-m+sf+dl")
    ledger = Ledger(result.instance, "capacity", "some routes", Clock())
    ledger.accept(result.plan, result.cost)
    return ledger


def test_only_a_bound_that_meets_the_plan_makes_it_optimal(ledger):
    ledger.prove("first", 433, 0)
    assert (ledger.status, ledger.closed, ledger.bound) == ("feasible", False, 433)
    ledger.prove("second", 434, 0, "an engine")
    ledger.prove("second", 400, 0)
    ledger.prove("third", 434, 0)
    assert (ledger.status, ledger.bound, ledger.proof) == ("optimal", 434, "an engine")
    assert [bound[:2] for bound in ledger.bounds] == [("first", 433), ("second", 434), ("third", 434)]


@pytest.mark.parametrize("bound", [435, math.inf])
def test_a_bound_above_a_plan_is_an_error_in_either_order(ledger, bound):
    with pytest.raises(InternalError, match="the false bound gave the lower bound"):
        ledger.prove("false", bound, 0)
    later = Ledger(ledger.instance, "capacity", "", Clock())
    assert later.status == "unknown"
    later.prove("false", bound, 0)
    assert later.status == ("infeasible" if bound == math.inf else "unknown")
    with pytest.raises(InternalError, match="a checked plan has capacity 434"):
        later.accept(ledger.plan, 434)


def test_a_plan_of_ours_is_checked_before_it_counts(ledger):
    blocks = placement_of(state_of(ledger.instance, k=5).pool.compiler, ledger.plan)
    with pytest.raises(InternalError, match="overlap"):
        ledger.offer([Block(block.option, 0) for block in blocks], "a faulty stage")
    assert ledger.best == 434


@pytest.mark.parametrize("value", [None, 112.5])
def test_a_recalled_bound_is_the_one_that_was_recorded(value):
    instance = planner.load("ring:3", [("0", "1", 100), ("1", "2", 12.5), ("0", "2", 25)], slots=9)
    ledger = Ledger(instance, "throughput" if value else "capacity", "some routes", Clock())
    recorded = Bound("earlier", value, 1.5, "some routes", "an engine")
    ledger.recall(recorded)
    assert (ledger.bounds, ledger.bound) == ((recorded,), value)


def test_a_ledger_keeps_the_best_plan_and_the_best_bound_of_each_name(ledger):
    state = state_of(ledger.instance, k=5, start="dijkstra+ff+db")
    worse = Ledger(ledger.instance, "capacity", "some routes", Clock())
    worse.offer(state.searched, "a variant")
    assert worse.best == state.ledger.best > 434
    ledger.offer(state.searched, "a variant")
    for value in (0, 1, 400, 399):
        ledger.prove("first", value, 0)
    worse.accept(ledger.plan, 434)
    assert (ledger.best, worse.best, worse.plan) == (434, 434, ledger.plan)
    assert [moment[1:] for moment in ledger.trace] == [(434, 1), (434, 1), (434, 400)]
    assert [bound[:2] for bound in ledger.bounds] == [("first", 400)]


def test_no_later_bound_replaces_a_proof_that_there_is_no_plan(ledger):
    empty = Ledger(ledger.instance, "capacity", "some routes", Clock())
    for value in (5, math.inf, 7):
        empty.prove("first", value, 0)
    assert (empty.status, empty.bound, empty.bounds[0].value) == ("infeasible", None, None)


def test_before_any_bound_a_ledger_claims_nothing():
    instance = planner.load("ring:3", [("0", "1", 100), ("1", "2", 25)], slots=9)
    served = Ledger(instance, "throughput", "some routes", Clock())
    assert (served.bound, served.floor, served.bounds) == (125, 0, ())
    assert [served.value_of(cost) for cost in (1, 2, 6)] == [125, 100, 0]
    assert Ledger(instance, "hops", "some routes", Clock()).bound == 0
    guarded = planner.load(instance, guard_band=2, no_edge_guard=True)
    assert Ledger(guarded, "max-slot", "some routes", Clock()).bound == 0
