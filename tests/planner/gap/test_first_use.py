"""While loops are compiled, a run goes on without them, and waits for them only off the clock."""

import importlib
import os
import re
import subprocess
import sys
import threading
import time
from pathlib import Path
from types import SimpleNamespace

import numba
import psutil
import pytest

import planner
from instances import first_use
from instances.clock import Clock
from instances.native import compiled
from planner.gap import warming
from planner.gap.stages import RoutingLP, WholeModel, search
from planner.workers import compilers
from tests.single_stage import improvable, state_of

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
ROOT = Path(__file__).parents[3]


@pytest.fixture
def slow_compiler(monkeypatch):
    """The loops of the named modules seem missing, and take so many seconds to compile. Returns those asked for."""

    def install(prefix, seconds):
        done, asked, load = set(), [], compiled.load

        def compile_slowly(self, loop):
            asked.append(loop.function.__name__)
            until = time.monotonic() + seconds
            while time.monotonic() < until and not self._open.stopped:
                time.sleep(0.01)
            done.add(loop)

        def is_missing(loop):
            return loop.function.__module__.startswith(prefix) and loop not in done

        monkeypatch.setattr(compiled, "load", lambda loop: not is_missing(loop) and load(loop))
        monkeypatch.setattr(compilers.Compilers, "_compile", compile_slowly)
        return asked

    return install


def test_a_proof_does_not_wait_for_loops_that_it_does_not_need(slow_compiler, monkeypatch):
    monkeypatch.setattr(search, "_ENGINE_SECONDS", 600)  # however slow this machine is
    asked = slow_compiler(("heuristics.search", "ilp"), seconds=600)
    comparison = planner.compare("nsfnet:5", ["ldbb-m+sf+dl"], solver="cbc", time_limit=600)
    assert (comparison.status, comparison.best) == ("optimal", 372) and asked
    assert not comparison["search"].finished and any("rmlsa warm-up" in note for note in comparison.notes)


def test_the_wait_does_not_use_up_a_short_time_limit(slow_compiler):
    slow_compiler("heuristics.search", seconds=1.0)
    result = planner.solve("nsfnet", time_limit=0.9, jobs=2, count=100, iterations=3000)
    assert result.objective < planner.solve("nsfnet", "ldbb-m+sf+dl", count=100).objective
    assert result.objective == planner.solve("nsfnet", jobs=2, count=100, iterations=3000).objective


def run_with_first_job_cut_short(stage, monkeypatch):
    """Its worker's time runs out while our clocks stand still, and it has nothing to report."""
    moments = [0]

    def runs_out(*_):
        moments.append(601)
        del stage._once_in_worker
        return []

    monkeypatch.setattr("planner.gap.stage.time", SimpleNamespace(monotonic=lambda: moments[-1]))
    stage._once_in_worker = runs_out
    stage.applies()
    stage.turn.grant(1)
    stage.run()


def test_an_engine_is_asked_again_if_its_own_time_ran_out_during_the_wait(monkeypatch):
    instance, optimum = next(improvable("capacity"))
    stage = WholeModel(state_of(instance, solver="cbc"), Clock(600))
    run_with_first_job_cut_short(stage, monkeypatch)
    assert (stage.ledger.status, stage.ledger.best) == ("optimal", optimum)


def test_a_relaxation_is_solved_again_if_its_own_time_ran_out_during_the_wait(monkeypatch):
    stage = RoutingLP(state_of(planner.load("nsfnet:6"), objective="max-slot"), Clock(600))
    run_with_first_job_cut_short(stage, monkeypatch)
    assert stage.has_shown


def test_a_solver_without_hope_is_not_compiled(slow_compiler):
    asked = slow_compiler("ilp.learning", seconds=600)
    assert planner.solve("nsfnet", "ilp", time_limit=1.5).status == "feasible" and not asked


def test_another_process_compiles_without_a_writable_cache_and_then_ends(tmp_path, monkeypatch):
    source = "from instances.native.compiled import compiled\n\n@compiled\ndef loop(x):\n    return 2 * x\n"
    (tmp_path / "a_loop_elsewhere.py").write_text(source, encoding="utf-8")
    (tmp_path / "cache").touch()
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(compilers, "compile_here", lambda _: pytest.fail("it was compiled here"))
    loop, pool = importlib.import_module("a_loop_elsewhere").loop, compilers.Compilers(1)
    with first_use.obtained_by(pool.obtain):
        compiled.prepare(loop, 1)
    (worker,) = compilers.pool._idle["compiler"]
    pool.close()
    assert loop(21) == 42 and loop.stats.cache_hits and not worker.alive


def test_a_compilation_is_abandoned_when_the_clock_stops(monkeypatch):
    def workers():
        return {child.pid for child in psutil.Process().children() if "workers.service" in " ".join(child.cmdline())}

    monkeypatch.setattr(compilers, "_compile_there", lambda *_: time.sleep(600))
    before, clock, pool = workers(), Clock(), compilers.Compilers(1)
    threading.Timer(0.3, clock.stop).start()
    with pytest.raises(compilers.Abandoned):
        pool.obtain([first_use.Loop(compiled.compiled(lambda: 1), ())], clock)
    pool.close()
    assert workers() <= before


def test_warming_up_prepares_every_loop():
    script = f"import runpy; print(runpy.run_path({__file__!r})['not_warmed_up']())"
    there = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, encoding="utf-8", check=True)
    assert there.stdout.strip() == "[]"


def not_warmed_up():
    warming.warm_up(os.cpu_count())
    found = []
    for path in (path for package in ("heuristics", "ilp", "planner") for path in (ROOT / package).rglob("*.py")):
        for name in re.findall(r"^@compiled\ndef (\w+)", path.read_text(encoding="utf-8"), re.MULTILINE):
            module = importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts))
            if not getattr(module, name).overloads:
                found.append(name)
    return found


def test_a_study_compiles_before_its_workers_start_and_looks_only_once(tmp_path, monkeypatch):
    events = []
    monkeypatch.setattr(warming, "_folder_of_marks", lambda: tmp_path)
    monkeypatch.setattr(warming, "warm_up", lambda cores, objectives: events.append(objectives))

    def start(count):
        events.append("workers")
        raise KeyboardInterrupt

    monkeypatch.setattr(importlib.import_module("planner.studies.study"), "Processes", start)
    for _ in range(2):
        with pytest.raises(KeyboardInterrupt):
            planner.study(networks="ring:4", seeds="1", objective="max-slot")
    with pytest.raises(KeyboardInterrupt):  # it runs no search
        planner.study(suite="small", networks="ring:4", seeds="1", output=tmp_path / "suite")
    assert events == [{"max-slot"}, "workers", "workers", "workers"]
