"""A folder's history never changes a result, and nothing is computed twice without a reason."""

import json
import os
from dataclasses import replace
from functools import partial

import numpy as np
import pulp
import pytest

import planner
from instances.model.network import Network
from planner import Demand, InputError
from planner.gap import ranking
from planner.workers.backends import Crashed

BEST = "ldbb-m+sf+dl"
PAIRS = [("a", "b", 3000), ("a", "c", 280), ("c", "b", 280), *((x, y, 100) for x, y in ("ad", "de", "ef", "fg", "gb"))]
DETOUR = planner.Instance(Network.from_pairs(PAIRS), (Demand("a", "b", 1000),))
CONFIG = {"slot": 1}


@pytest.fixture
def run(backend, tmp_path):
    def run(methods=(), folder="out", networks=DETOUR, k=1, **options):
        backend.calls.clear()
        methods = {BEST: BEST, **dict(methods)}
        study = planner.study(networks=networks, methods=methods, k=k, output=tmp_path / folder, **options)
        return study.frame.set_index("method")

    return run


def detour(instance, shift=0):
    return [(["a", "c", "b"], CONFIG["slot"] + int(shift))]


def test_changed_values_are_computed_again_and_unchanged_ones_are_not(run, backend, monkeypatch):
    for slot, shift, value in ((1, 0, 40), (1, 1, 42), (3, 1, 46)):
        monkeypatch.setitem(CONFIG, "slot", slot)
        assert run({"mine": partial(detour, shift=np.int64(shift))}).value["mine"] == value
    run({"mine": partial(detour, shift=np.int64(1))})
    assert backend.calls == []
    run({"mine": partial(detour, shift=np.int64(1))}, rerun="mine")
    assert backend.calls == ["run_user_method", "complete"]
    with pytest.raises(InputError, match="did you mean 'mine'"):
        run({"mine": detour}, rerun="mien")


def test_every_step_of_a_history_gives_what_a_fresh_folder_gives(run, backend):
    high, direct = partial(detour, shift=1), lambda instance: [(["a", "b"], 1)]
    steps = [{"mine": detour}, {}, {"mine": detour}, {"mine": high}, {"mine": direct}, {"mine": "spsr"}, {"mine": high}]
    for number, methods in enumerate(steps):
        resumed = run(methods)
        assert ("run_user_method" in backend.calls) == (number in (0, 3, 4, 6))
        columns = ["value", "best", "bound", "gap", "proven", "status"]
        fresh = run(methods, f"fresh{number}")
        assert resumed.drop("search")[columns].equals(fresh.drop("search")[columns])
        assert set(resumed.bound) == {40 if methods.get("mine") in (detour, high) else 80}


def test_a_folder_left_between_two_designs_shows_no_bound_of_the_old(run, backend, tmp_path):
    run({"mine": detour})
    backend.call = lambda *_: 1 / 0
    with pytest.raises(ZeroDivisionError):
        run()
    with pytest.raises(InputError, match="no instance of this study is finished"):
        planner.read(tmp_path / "out")


def test_failures_are_kept_until_asked_for_again(run, tmp_path):
    flag = tmp_path / "mended"
    methods = {"mine": lambda instance: flag.read_text(encoding="utf-8") or detour(instance)}
    assert run(methods).status["mine"] == "failed"
    flag.touch()
    assert run(methods).status["mine"] == "failed"
    assert "FileNotFoundError" in planner.read(min(tmp_path.glob("out/instances/*")))["mine"].traceback
    assert run(methods, retry_failed=True).status["mine"] == "optimal"


def test_a_method_that_reads_the_clock_runs_again_under_another_limit(run, backend):
    methods = {"timed": lambda instance, context: detour(instance, context.seconds_left > 80), "untimed": detour}
    assert run(methods).value["timed"] == 40
    assert run(methods, time_limit=100).value["timed"] == 42 and backend.calls.count("run_user_method") == 1


def test_more_time_goes_to_unproven_instances_and_keeps_plans_and_bounds(run, backend, monkeypatch, tmp_path):
    design = {"networks": "ring:3,nsfnet:5", "k": 5}

    def bound_and_plan(state, clock):
        state.ledger.prove("earlier", state.ledger.floor + (not state.ledger.closed), 0)
        found = planner.solve(state.ledger.instance, iterations=3000, jobs=1)
        state.searched = ranking.placement_of(state.pool.compiler, found.plan)
        state.ledger.offer(state.searched, "the search")

    monkeypatch.setattr(ranking, "close_gap", bound_and_plan)
    first = run(**design, time_limit=1).loc["search"]
    assert first.proven.tolist() == [True, False] and first.bound.iloc[1] == 351
    monkeypatch.setattr(ranking, "close_gap", lambda state, clock: None)
    second = run(**design, time_limit=2).loc["search"]
    assert backend.calls == ["complete"] and second[["value", "bound"]].equals(first[["value", "bound"]])
    assert json.loads((tmp_path / "out" / "study.json").read_text(encoding="utf-8"))["version"] == 2
    run(**design, time_limit=2)
    assert backend.calls == []
    with pytest.raises(InputError, match="time_limit = 2, not 1"):
        run(**design, time_limit=1)
    assert run(**design, time_limit=1, rerun="all").loc["search"].bound.iloc[1] == 350


def test_a_solver_failure_is_reported_and_not_final(run, backend, monkeypatch, caplog):
    monkeypatch.setattr(
        ranking, "close_gap", lambda state, clock: state.ledger.tell("Solver failure: CBC cannot start")
    )
    assert not run(networks="nsfnet:5").proven.any()
    assert "nsfnet:5 seed 0: Solver failure: CBC cannot start" in caplog.text and "not final" in caplog.text
    monkeypatch.setattr(ranking, "close_gap", lambda state, clock: None)
    for calls in (["complete"], []):
        caplog.clear()
        run(networks="nsfnet:5")
        assert backend.calls == calls and "Solver failure" not in caplog.text


@pytest.mark.skipif(os.name != "posix", reason="the broken solver is a shell script")
def test_a_solver_that_exits_in_silence_is_reported_and_tried_again(write, tmp_path, caplog, backend):
    program = write("#!/bin/sh\n", "cbc")
    program.chmod(0o755)
    design = {"networks": "nsfnet:5", "methods": "ldbb-m+sf+dl", "solver": f"cbc:{program}", "output": tmp_path / "out"}
    assert "Solver failure" in str(planner.study(**design, iterations=500, time_limit=120))
    assert "not final" in caplog.text
    program.write_text(f'#!/bin/sh\nexec "{pulp.PULP_CBC_CMD.pulp_cbc_path}" "$@"\n', encoding="utf-8")
    assert "Solver failure" not in str(planner.study(**design, iterations=500, time_limit=120))


def test_work_that_was_lost_with_a_worker_runs_again_and_is_never_a_failed_row(run, backend):
    call, losses = backend.call, [1]

    def losing(function, *arguments):
        if losses and losses.pop():
            raise Crashed("it crashed several workers")
        return call(function, *arguments)

    backend.call = losing
    assert run({"mine": detour}).status["mine"] == "optimal"
    losses += [1, 1]
    with pytest.raises(InputError, match="the same command resumes"):
        run({"mine": detour}, "other")
    assert run({"mine": detour}, "other").status["mine"] == "optimal"


def test_an_incomplete_plan_widens_the_pool(run):
    two = replace(DETOUR, demands=(*DETOUR.demands, Demand("d", "a", slots=1)))
    assert set(run(networks=two).bound) == {81}
    assert set(run({"mine": lambda instance: [*detour(instance), None]}, networks=two).bound) == {41}


def test_an_edit_during_a_run_never_mixes_two_versions(run, backend, write):
    text = "def plan(instance):\n    from late_helper import SLOT\n    return [(['a', 'c', 'b'], SLOT)]"
    methods, call = {"mine": f"{write(text, 'mine.py')}:plan"}, backend.call
    write("SLOT = 1", "late_helper.py")
    backend.call = lambda *job: write("SLOT = 2", "late_helper.py") and call(*job)
    with pytest.raises(InputError, match=r"late_helper\.py was edited"):
        run(methods)
    assert run(methods).value["mine"] == 42
