"""The ways in which solvers mislead, overrun or linger."""

import itertools
import json
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from types import SimpleNamespace

import psutil
import pytest

import planner
from ilp import engines
from ilp.engines import cbc, cbc_programs
from ilp.task import SolverFailure, Task, round_up
from instances.clock import Clock
from instances.model.compiler import Compiler
from planner.gap.ledger import Ledger
from tests import oracles
from tests.processes import is_alive, wait_until
from tests.solving import ENGINES

ROOT = "Continuous objective value is 973 - 0.02 seconds\n"
STOPPED = ROOT + "Result - Stopped on time limit\n\nObjective value:   1453.00000000\nLower bound:    973.400\n"


@pytest.mark.parametrize(
    ("log", "cut_short", "bound"),
    [
        (STOPPED, True, 974),
        (STOPPED.replace("973.400", "973.000"), True, 973),
        (STOPPED.replace("973.400", "-1.797e+308"), True, 0),
        (STOPPED.removeprefix(ROOT), True, 0),
        (STOPPED.replace(ROOT, "✔ LP Optimal — Frac: 37/271\n"), True, 974),
        (STOPPED.replace("973.400", "1453.000"), True, 1452),
        (ROOT + "Result - User ctrl-c\n\nNo feasible solution found\nLower bound:    980.5\n", True, 981),
        ("Result - Optimal solution found\n\nObjective value:   372.00000001\n", False, 372),
        ("Result - Optimal solution found (within gap tolerance)\n\nObjective value:   372\n", False, 0),
        ("Result - Problem proven infeasible\n", False, math.inf),
        ("Pre-processing says infeasible or unbounded\n", False, math.inf),
        ("Problem is infeasible - 0.00 seconds\n", False, math.inf),
        ("Pre-processing says infeasible or unbounded\n", True, 0),
        ("Result - Linear relaxation infeasible\n", True, 0),
        ("Cbc0010I After 0 nodes, 1 on tree, 1e+50 best solution, best possible 990\n", True, 0),
        ("", False, 0),
    ],
)
def test_only_what_the_log_proves_counts(log, cut_short, bound):
    assert cbc.read_bound(log, cut_short) == bound


def test_fractional_values_are_no_solution():
    values = "\n  0 X0000000   0.5   0\n"
    assert (
        cbc.read_solution("Stopped on time (no integer solution - continuous used) - objective value 9" + values) == {}
    )
    assert cbc.read_solution("Infeasible - objective value 9" + values) == {}
    assert cbc.read_solution("Stopped on time - objective value 9" + values) == {"X0000000": 0.5}


def test_rounding_errs_on_the_safe_side():
    assert [round_up(value) for value in (371.99999, 372.00009, 372.01, 1e6 + 0.5)] == [372, 372, 373, 10**6]


def solve_with_cbc(engine="cbc", seconds=60):
    task = Task(Compiler(planner.load("nsfnet:4")).pool())
    return engines.solve(engine, task, Clock(seconds), 1, lambda answer: None)


def test_a_temporary_folder_with_a_space(tmp_path, monkeypatch):
    (folder := tmp_path / "with space").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    assert solve_with_cbc().choice
    assert list(folder.iterdir()) == []


@pytest.fixture
def fake_cbc(write):
    if os.name != "posix":
        pytest.skip("the fake is a shell script")

    def make(script):
        program = write(f"#!/bin/sh\n{script}\n", "my cbc")
        program.chmod(0o755)
        return f"cbc:{program}"

    return make


@pytest.fixture
def real_cbc():
    for program in cbc_programs.candidates():
        with suppress(OSError):
            if subprocess.run([program, "-quit"], capture_output=True, check=False).returncode == 0:
                return program
    raise AssertionError("no CBC runs here")


def test_another_cbc_by_path(fake_cbc, real_cbc):
    assert planner.solve("nsfnet:5", "ilp", solver=fake_cbc(f'exec "{real_cbc}" "$@"')).status == "optimal"


def test_a_cbc_without_priorities_as_in_cbcbox(fake_cbc, real_cbc):
    rejection = 'case "$*" in *priorityIn*) echo "Unrecognized parameter - priorityIn, exiting..."; exit 0;; esac'
    assert solve_with_cbc(fake_cbc(f'{rejection}\nexec "{real_cbc}" "$@"')).bound == solve_with_cbc().bound > 0


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ("exit 0", "exit code 0 and without a verdict: it printed nothing"),
        ("echo CBC; echo out of memory; exit 3", "exit code 3 .* 'out of memory'"),
        ("echo CBC; echo No match for cuts - ? for list; echo Problem is infeasible", "rejected a flag: No match for"),
        ("echo CBC; echo Result - Stopped on difficulties", "without a verdict: .*difficulties"),
        ("echo CBC; echo Result - Optimal solution found", "without a verdict: it wrote no solution"),
    ],
)
def test_a_cbc_that_fails_is_reported_in_one_line(fake_cbc, script, cause):
    with pytest.raises(SolverFailure, match=cause) as failure:
        solve_with_cbc(fake_cbc(script))
    assert "\n" not in str(failure.value)


def test_the_first_cbc_that_runs_is_used(write, real_cbc, monkeypatch):
    other_processor = write(b"\xcf\xfa\xed\xfe", "cbc")
    other_processor.chmod(0o755)
    programs = [str(other_processor), str(other_processor.with_name("missing")), real_cbc]
    monkeypatch.setattr(cbc_programs, "candidates", lambda: programs)
    assert solve_with_cbc().choice
    programs.pop()
    with pytest.raises(SolverFailure, match=r"no CBC runs on this machine: .*pip install cbcbox"):
        solve_with_cbc()


def test_time_spent_suspended_counts_against_a_claim_of_infeasibility(fake_cbc, monkeypatch):
    solver = fake_cbc("echo CBC; echo Problem is infeasible")
    assert solve_with_cbc(solver).bound == math.inf
    hours = itertools.count(0, 3600)
    monkeypatch.setattr(cbc, "time", SimpleNamespace(time=lambda: next(hours), monotonic=time.monotonic))
    assert solve_with_cbc(solver).bound == 0


def test_a_solver_that_ignores_its_limit_is_killed_with_its_children(fake_cbc, tmp_path):
    solver = fake_cbc(f'trap "" INT TERM; sleep 1000 & echo $$ $! > "{tmp_path}/pids"; wait')
    assert solve_with_cbc(solver, seconds=1).bound == 0
    assert wait_until(
        lambda: not any(is_alive(int(pid)) for pid in (tmp_path / "pids").read_text(encoding="utf-8").split())
    )


def test_a_solver_that_crashes_leaves_our_own_incumbent(fake_cbc):
    result = planner.solve("nsfnet:6", "ilp", solver=fake_cbc("exit 139"), time_limit=3, iterations=1000)
    assert result.objective and "exit code 139" in " ".join(result.notes)


def test_a_bound_above_a_checked_plan_is_raised_not_clamped():
    result = planner.solve("nsfnet:5", "ldbb-m+sf+dl")
    ledger = Ledger(result.instance, "capacity", "", Clock())
    ledger.accept(result.plan, 434)
    with pytest.raises(planner.InternalError, match=r"435.*434"):
        ledger.prove("solver", 435, 0)


def test_a_false_proof_is_exposed_by_a_later_plan():
    result = planner.solve("nsfnet:5", "ldbb-m+sf+dl")
    ledger = Ledger(result.instance, "capacity", "", Clock())
    ledger.prove("solver", math.inf, 0)
    with pytest.raises(planner.InternalError):
        ledger.accept(result.plan, 434)


@pytest.mark.skipif(not {"highs", "cpsat"} <= set(ENGINES), reason="needs highspy and ortools")
def test_highs_works_although_ortools_is_loaded():
    script = "import ortools.sat.python.cp_model, planner; print(planner.solve(*sys.argv[1:], solver='highs').proof)"
    command = [sys.executable, "-c", f"import sys; {script}", "nsfnet:5", "ilp"]
    assert subprocess.run(command, capture_output=True, check=True).stdout.startswith(b"HiGHS")


@pytest.mark.skipif(os.name != "posix", reason="sends signals")
@pytest.mark.parametrize("stop", [signal.SIGINT, getattr(signal, "SIGKILL", None)])
def test_stopping_leaves_no_process_or_file(tmp_path, monkeypatch, stop):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    line = "solve nsfnet:8 --method ilp --solver cbc --time-limit 1000 --iterations 5000 --json"
    with subprocess.Popen([sys.executable, "-m", "planner", *line.split()], stdout=subprocess.PIPE) as command:
        process = psutil.Process(command.pid)
        assert wait_until(lambda: any(tmp_path.rglob("log.txt")))
        children = process.children(recursive=True)
        command.send_signal(stop)
        output, _ = command.communicate(timeout=60)
    if stop == signal.SIGINT:
        result = json.loads(output)
        assert (command.returncode, result["status"], len(result["lightpaths"])) == (0, "feasible", 56)
        assert "Interrupted" in result["notes"][-1]
    assert wait_until(lambda: not any(is_alive(child.pid) for child in children) and not any(tmp_path.iterdir()), 20)


@pytest.mark.parametrize(("seed", "k"), [(1105, 5), (1333, 2)])
def test_cbc_gives_its_verdict_where_writing_a_solution_would_crash_it(seed, k):
    instance = oracles.any_instance(seed)
    result = planner.solve(instance, "ilp", objective="max-slot", k=k, solver="cbc", iterations=1, jobs=1)
    assert (result.status, result.objective) == ("optimal", oracles.Plain(instance).optimum("max-slot", k))
    assert result.notes == ()
