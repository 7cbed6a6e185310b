import os
import pickle
import subprocess
import sys
import time
from dataclasses import fields

import psutil
import pytest

import planner
from ilp.task import Task
from instances.clock import Clock
from instances.model.compiler import Compiler
from planner.workers import pool
from tests.processes import is_alive, wait_until


def test_a_worker_stays_warm_and_follows_our_folder_and_environment(tmp_path, monkeypatch):
    first = pool.call("test", os.getpid)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("RMLSA_TEST", "new")
    seen = pool.call("test", lambda: (os.getpid(), os.getcwd(), os.environ["RMLSA_TEST"]))
    assert seen == (first, os.getcwd(), "new") and pool.call("other", os.getpid) != first
    pool.retire()
    assert not is_alive(first)


def test_errors_come_back_and_a_crash_keeps_its_last_words():
    with pytest.raises(ZeroDivisionError):
        pool.call("test", lambda: 1 / 0)
    with pytest.raises(pool.Crashed, match="exit code 3") as crash:
        pool.call("test", lambda: (os.write(1, b"last words\n"), os._exit(3)))
    assert "last words" in crash.value.output
    assert pool.call("test", abs, -2) == 2


def test_what_stages_share_is_sent_without_its_cached_properties():
    """Another stage may add one at any moment, and pickle fails on a dictionary that grows."""
    instance = planner.load("ring:4", slots=99)
    task = Task(Compiler(instance).pool(), 500)
    assert task.tallest and instance.features is not None and instance.network.position
    for shared in (task, task.problem, instance, instance.network):
        names = [entry.name for entry in fields(shared)]
        assert len(vars(shared)) > len(names)
        assert list(vars(copy := pickle.loads(pickle.dumps(shared)))) == names and copy == shared


def test_a_job_sees_no_pipe_on_stdin():
    assert pool.call("test", lambda: os.read(0, 1)) == b""


def test_the_deadline_kills():
    worker = pool.call("test", os.getpid)
    with pytest.raises(pool.TimedOut):
        pool.call("test", time.sleep, 1000, clock=Clock(0.1))
    assert not is_alive(worker)


def test_a_paused_job_keeps_its_work_and_hands_it_over_when_stopped():
    def count(clock, report):
        steps = 0
        while not clock.expired:
            report(steps := steps + 1)
            time.sleep(0.005)
        return -steps

    with pool.borrowed("test") as worker:
        worker.begin(count)
        last = wait_until(lambda: worker.poll(0.01))
        worker.pause()
        while (step := worker.poll(0.2)) is not None:
            last = step
        worker.ask_to_stop()
        while worker.busy:
            step = worker.poll(0.1)
    assert -step >= last


SCRIPT = """
import subprocess, sys, time
from planner.workers import pool
def work(clock, report):
    report(subprocess.Popen([sys.executable, "-c", "import time; time.sleep(1000)"]).pid)
    time.sleep(1000)
with pool.borrowed("test") as worker:
    worker.begin(work)
    while worker.poll(0.1) is None: pass
    worker.pause()
    print("paused", flush=True)
    time.sleep(1000)
"""


def test_kill_9_leaves_nothing_even_of_a_paused_worker_in_a_script_without_a_guard(tmp_path, write):
    (scratch := tmp_path / "scratch").mkdir()
    environment = {**os.environ, "TMPDIR": str(scratch), "PYTHONPATH": os.pathsep.join(sys.path)}
    with subprocess.Popen([sys.executable, write(SCRIPT, "script.py")], stdout=subprocess.PIPE, env=environment) as run:
        assert run.stdout.readline().strip() == b"paused"
        family = psutil.Process(run.pid).children(recursive=True)
        assert len(family) >= 3 and any(scratch.iterdir())
        run.kill()
    assert wait_until(lambda: not any(is_alive(each.pid) for each in family) and not any(scratch.iterdir()), 20)


def test_a_worker_that_has_grown_is_not_kept_even_behind_a_launcher(write, monkeypatch):
    if os.name == "posix":  # on Windows, the python.exe of a venv is such a launcher
        launcher = write(f'#!/bin/sh\n"{sys.executable}" "$@"\nexit $?\n', "python")
        launcher.chmod(0o755)
        monkeypatch.setattr(sys, "executable", str(launcher))
    monkeypatch.setattr(pool, "_MOST_MEGABYTES", 150)
    first = pool.call("growing", os.getpid)
    assert pool.call("growing", os.getpid) == first
    pool.call("growing", lambda: setattr(sys, "ballast", b"x" * 150_000_000))
    assert wait_until(lambda: not is_alive(first), 20)
