import math
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from ilp.learning import literals, model, solver, state
from ilp.task import Task
from instances.errors import InternalError
from instances.model.compiler import Compiler
from instances.model.problem import UNLIMITED, Block, Option, Problem
from planner.gap.pools import placement_of
from tests import learnt, oracles, packings, solving

OBJECTIVES = st.sampled_from(["capacity", "capacity", "max-slot"])


@settings(max_examples=150)
@given(st.integers(0, 10**6), OBJECTIVES, st.sampled_from([0, 1, 2, 5, 60]))
def test_finds_the_brute_force_optimum_and_rules_out_no_plan(seed, objective, room):
    problem = packings.random_problem(seed, 5 if objective == "capacity" else 7, objective)
    plans = packings.best_plans(problem, 8)
    optimum = plans[0][0]
    cutoff = 1000 if optimum == math.inf else optimum + room
    assert learnt.descend(problem, cutoff, plans)[0] == (optimum if room else math.inf)


@pytest.mark.skipif("cpsat" not in solving.ENGINES, reason="needs ortools")
@pytest.mark.parametrize("objective", ["capacity", "max-slot"])
def test_agrees_with_cp_sat_where_it_takes_many_conflicts(objective):
    problems = [packings.random_problem(seed, 13, objective) for seed in range(12)]
    conflicts = 0
    for problem, answer in zip(problems, solving.answers_of("cpsat", list(map(Task, problems)), 60), strict=True):
        best, finished = learnt.descend(problem, min(answer.bound + 3, 1000))
        assert best == answer.bound
        conflicts += finished.conflicts
    assert conflicts > 100


@pytest.mark.parametrize(
    ("network", "seed", "optimum"),  # CP-SAT proved them
    [("ring:6", 0, 397), ("ring:7", 2, 850), ("nsfnet:7", 1, 1014), ("nsfnet:7", 2, 1338), ("nsfnet:8", 4, 1143)],
)
def test_keeps_real_plans_through_thousands_of_conflicts_and_forgetting(network, seed, optimum, monkeypatch):
    monkeypatch.setattr(solver, "_FIRST_LEARNT", 300)
    compiler = Compiler(planner.load(network, seed=seed))
    found = [planner.solve(compiler.instance, iterations=100_000, jobs=1, seed=chain) for chain in range(3)]
    known = [(result.objective, placement_of(compiler, result.plan)) for result in found]
    assert learnt.descend(compiler.pool(), optimum + 6, known)[0] == optimum


def test_a_link_may_carry_more_blocks_than_a_reason_can_name():
    count = state.MOST_STACKED + 8
    options = tuple((Option.on((0, 1 + demand % 2), 1),) for demand in range(count))
    task = Task(Problem(options, (UNLIMITED,) * 3), 3 * count + 1)
    engine = solver.Solver(task)
    plan = engine.advance(task.below)
    assert packings.is_valid(task.problem, plan) and max(block.end for block in plan) == count


def test_conflicts_on_a_link_with_more_blocks_than_a_word_has_bits_rule_out_no_plan():
    """Each of three more demands would rather join the 66 on link 0, where only one has room."""
    near, far = Option.on((0,), 1), Option.on((1, 2), 1)
    problem = Problem(((near,),) * 66 + ((near, far),) * 3, (67, UNLIMITED, UNLIMITED))
    plan = [Block(near, start) for start in range(67)] + [Block(far, 0), Block(far, 1)]
    engine = solver.Solver(Task(problem, 80))
    found = engine.advance(80)
    assert engine.conflicts > 0 and not engine.bound and (found is None or packings.is_valid(problem, found))
    learnt.require_sound(engine, problem, plan)


def test_declines_what_it_has_no_rules_or_room_for():
    plain = Compiler(planner.load("ring:5")).pool()
    tall = Problem(((Option.on((0,), literals.TALLEST + 1),),), (UNLIMITED,))
    assert model.fits(Task(plain, 300))
    for problem in (replace(plain, objective="max-slot"), replace(plain, taken=(((0, 1),),) * 10), tall):
        assert not model.fits(Task(problem, 10_000))
    assert not model.fits(Task(Compiler(planner.load("eon")).pool(), 13_000))
    with pytest.raises(InternalError, match="no room"):
        solver.Solver(Task(tall, 10_000))


def test_heights_at_the_top_of_its_range_are_exact():
    third = literals.TALLEST // 3
    options = tuple((Option.on(links, third),) for links in ((0, 1), (1, 2), (2, 0)))
    assert learnt.descend(Problem(options, (UNLIMITED,) * 3), 9 * third)[0] == 8 * third
    assert learnt.descend(Problem(options, (UNLIMITED,) * 3, "max-slot"), literals.TALLEST + 1)[0] == 3 * third


def test_proves_56_demands_by_default_and_leaves_a_named_solver_its_proof():
    result = planner.solve("nsfnet:8", "ilp", seed=12, time_limit=600)
    assert (result.status, result.objective, result.proof) == ("optimal", 1998, "the clause learning bound")
    named = planner.solve("nsfnet:5", "ilp", solver="cbc")
    assert named.status == "optimal" and "clause learning" not in {bound.name for bound in named.bounds}


@settings(max_examples=25)
@given(oracles.instances(wide=True), st.sampled_from([1, 5, "all"]))
def test_a_run_ends_in_a_proof_whichever_solver_it_falls_to(instance, k):
    result = planner.solve(instance, "ilp", k=k, iterations=1, jobs=1, time_limit=600)
    assert result.status in ("optimal", "infeasible") or any("rounded down" in note for note in result.notes)
    assert (result.objective or math.inf) == oracles.Plain(instance).optimum("capacity", k)
