"""A fault inside CP-SAT gets a second try, which goes another way."""

import math
from pathlib import Path
from unittest import mock

import pytest

import planner
from ilp import engines
from ilp.engines import cpsat_process
from ilp.task import SolverFailure, Task
from instances.clock import Clock
from instances.model.compiler import Compiler
from planner.workers import pool
from tests.solving import ENGINES, answers_of

pytestmark = pytest.mark.skipif("cpsat" not in ENGINES, reason="needs ortools")
CASE = Path(__file__).parents[1] / "data" / "cases" / "54-cpsat-crash.json"


def small_task():
    return Task(Compiler(planner.load("nsfnet:4")).pool())


def test_the_instance_that_crashes_the_presolve_of_symmetries():
    task = Task(Compiler(planner.load(CASE)).pool("max-slot"))
    assert answers_of("cpsat", [task])[0].bound == math.inf


def solve_with_faults(task, faults):
    """In the worker: the bound or the failure, and each try's seed and whether it presolved."""
    from ortools.sat.python.cp_model import CpSolver

    tries, real = [], CpSolver.solve

    def solve(solver, *arguments):
        tries.append((solver.parameters.random_seed, solver.parameters.cp_model_presolve))
        if len(tries) <= faults:
            raise IndexError("raw_hash_map<>::at")
        return real(solver, *arguments)

    with mock.patch.object(CpSolver, "solve", solve):
        try:
            return engines.solve("cpsat", task, Clock(60), 1, lambda answer: None).bound, tries
        except SolverFailure as failure:
            return str(failure), tries


def test_there_is_one_second_try_with_another_seed_and_no_presolve():
    optimum = answers_of("cbc", [small_task()])[0].bound
    both = [(1, True), (2, False)]
    assert [pool.call("cpsat", solve_with_faults, small_task(), faults) for faults in range(3)] == [
        (optimum, both[:1]),
        (optimum, both),
        ("CP-SAT failed: raw_hash_map<>::at", both),
    ]


@pytest.mark.parametrize("deaths", [1, 2])
def test_a_child_process_that_dies_is_replaced_once(monkeypatch, deaths):
    take, taken = cpsat_process._take, []

    def take_and_kill():
        taken.append(child := take())
        if len(taken) <= deaths:
            child._process.kill()
        return child

    monkeypatch.setattr(cpsat_process, "_take", take_and_kill)
    if deaths == 1:
        assert cpsat_process.solve(small_task(), Clock(60), 1, lambda answer: None).choice
    else:
        with pytest.raises(SolverFailure, match="CP-SAT failed: its process ended"):
            cpsat_process.solve(small_task(), Clock(60), 1, lambda answer: None)
    assert len(taken) == 2
