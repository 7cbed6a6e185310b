import json
import os
import signal
import subprocess
import sys
import threading

import filelock
import pandas as pd
import psutil
import pytest

import planner
from planner import InputError
from tests.processes import is_alive, wait_until

BEST = "ldbb-m+sf+dl"
SMALL = {"networks": "ring:4", "seeds": "0..2", "methods": BEST}
# Logs each call, and stands still on one seed while a file says so.
LOGGING = """
import os, pathlib, time, planner
FOLDER = pathlib.Path({folder!r})
def plan(instance):
    with (FOLDER / "calls").open("a") as calls:
        print(instance.name, os.getpid(), sep=",", file=calls)
    while instance.name.endswith("seed 2") and (FOLDER / "hold").exists():
        time.sleep(0.05)
    return planner.solve(instance, "baroni+ff+db").plan
"""


@pytest.fixture
def logged(write, tmp_path):
    return f"{write(LOGGING.format(folder=str(tmp_path)), 'logged.py')}:plan"


def calls(tmp_path):
    path = tmp_path / "calls"
    return [line.split(",") for line in path.read_text(encoding="utf-8").splitlines()] if path.exists() else []


def stamps(folder):
    return {path.name: path.stat().st_mtime_ns for path in folder.glob("instances/*.json")}


def steady(study):
    return study.frame.query("method != 'search'").drop(columns=["time", "proof"])


def test_only_new_seeds_methods_and_code_are_computed(tmp_path, logged, backend):
    folder = tmp_path / "out"
    first = planner.study(networks="ring:4", seeds=[0], methods=[BEST, logged], output=folder)
    before = stamps(folder)
    planner.study(networks="ring:4", seeds=[0, 1], methods=[BEST, logged], output=folder)
    assert before.items() <= stamps(folder).items()
    more = planner.study(networks="ring:4", seeds=[0, 1], methods=[BEST, logged, "baroni+sf+db"], output=folder)
    assert [name for name, _ in calls(tmp_path)] == ["ring:4 seed 0", "ring:4 seed 1"]
    assert all(row in more._rows for row in first._rows) and len(more.frame) == 8
    source = tmp_path / "logged.py"
    source.write_text(source.read_text(encoding="utf-8").replace("baroni+ff+db", BEST), encoding="utf-8")
    changed = planner.study(networks="ring:4", seeds=[0], methods=[BEST, logged], output=folder)
    assert changed.frame.set_index("method").value[logged] == 119


def test_a_new_method_with_new_routes_gets_a_new_bound(tmp_path, write, backend):
    links = write("source,target,km\na,b,3000\na,c,280\nc,b,280\na,d,100\nd,e,100\ne,f,100\nf,g,100\ng,b,100\n")
    options = {"networks": [links], "demands": [("a", "b", 1000)], "k": 1, "output": tmp_path / "out"}
    assert set(planner.study(methods=BEST, **options).frame.bound) == {80}
    assert set(
        planner.study(methods={BEST: BEST, "detour": lambda _: [(["a", "c", "b"], 1)]}, **options).frame.bound
    ) == {40}


def test_changed_settings_or_files_are_refused(tmp_path, write, backend):
    network, folder = write("source,target,km\nA,B,100\n"), tmp_path / "out"
    planner.study(networks=[network], methods=BEST, output=folder)
    before = stamps(folder)
    with pytest.raises(InputError, match="k = 5, not 3"):
        planner.study(networks=[network], methods=BEST, output=folder, k=3)
    with pytest.raises(InputError, match="no longer the instance"):
        planner.study(networks=[network], methods=BEST, output=folder, guard_band=1)
    write("source,target,km\nA,B,101\n")
    with pytest.raises(InputError, match="no longer the instance"):
        planner.study(networks=[network], methods=BEST, output=folder)
    assert stamps(folder) == before


def test_a_folder_in_use_or_of_other_things_is_refused(tmp_path, write):
    with filelock.FileLock(tmp_path / ".lock"), pytest.raises(InputError, match="in use by another run"):
        planner.study(**SMALL, output=tmp_path)
    write("mine", "summary.csv")
    with pytest.raises(InputError, match="is not a study"):
        planner.study(**SMALL, output=tmp_path)


def test_failing_and_crashing_heuristics_become_rows(tmp_path):
    def crashes_once(instance):
        if not (tmp_path / "crashed").exists():
            (tmp_path / "crashed").touch()
            os._exit(1)
        return planner.solve(instance, BEST)

    methods = {BEST: BEST, "raises": lambda _: 1 / 0, "crashes": lambda _: os._exit(1), "once": crashes_once}
    rows = planner.study(networks="ring:4", methods=methods).frame.set_index("method")
    assert rows.status[list(methods)].tolist() == ["feasible", "failed", "failed", "feasible"]
    assert "by zero (test_study.py, line" in rows.error["raises"] and "crashed" in rows.error["crashes"]


@pytest.mark.skipif(os.name != "posix", reason="sends POSIX signals")
@pytest.mark.parametrize("stop", [getattr(signal, "SIGKILL", None), signal.SIGINT])
def test_resumes_after_being_stopped(tmp_path, logged, stop):
    (tmp_path / "hold").touch()
    folder = tmp_path / "out"
    line = [
        sys.executable,
        "-m",
        "planner",
        "study",
        "--networks",
        "ring:4",
        "--seeds",
        "0..3",
        "-m",
        f"{BEST},{logged}",
        "-o",
        folder,
        "--jobs",
        "2",
        "--json",
    ]
    with subprocess.Popen(line) as first:
        assert wait_until(lambda: len(stamps(folder)) == 3)
        second = subprocess.run(line, capture_output=True, encoding="utf-8")
        workers = psutil.Process(first.pid).children(recursive=True)
        first.send_signal(stop)
    assert second.returncode == 2 and "in use" in second.stderr
    assert wait_until(lambda: not any(is_alive(worker.pid) for worker in workers), 20)
    assert "1 instance is missing" in str(planner.read(folder))
    before = stamps(folder)
    (tmp_path / "hold").unlink()
    assert json.loads(subprocess.run(line, capture_output=True, check=True).stdout)["instances"] == 4
    assert before.items() <= stamps(folder).items()
    assert sorted(name[-1] for name, _ in calls(tmp_path)) == list("01223")


def test_resumes_after_a_full_disk(tmp_path, monkeypatch, backend):
    sync = os.fsync

    def filling(descriptor):
        if stamps(tmp_path):
            raise OSError(28, "No space left on device")
        sync(descriptor)

    with monkeypatch.context() as patch, pytest.raises(InputError, match="No space left"):
        patch.setattr(os, "fsync", filling)
        planner.study(**SMALL, output=tmp_path, jobs=1)
    before = stamps(tmp_path)
    assert len(before) == 1 and not list(tmp_path.rglob("*.part"))
    assert len(planner.study(**SMALL, output=tmp_path).frame) == 6 and before.items() <= stamps(tmp_path).items()


def test_a_toml_file_and_flags(rmlsa, tmp_path):
    (folder := tmp_path / "paper").mkdir()
    (folder / "net.csv").write_text("source,target,km\nA,B,100\n", encoding="utf-8")
    (folder / "gaps.toml").write_text(
        f'networks = ["net.csv", "ring:3..4"]\nseeds = "0..5"\nmethods = ["{BEST}"]\nguard-band = 1\n', encoding="utf-8"
    )
    done = rmlsa("study paper/gaps.toml --seeds 1 --json")
    assert done.json["record"]["networks"] == ["net.csv", "ring:3", "ring:4"] and done.json["instances"] == 3
    assert (folder / "gaps-results" / "summary.md").exists()
    (folder / "gaps.toml").write_text("seed = 3", encoding="utf-8")
    assert "did you mean 'seeds'" in rmlsa("study paper/gaps.toml").err


def test_dask_with_a_worker_killed_midway(tmp_path, logged):
    distributed = pytest.importorskip("distributed")

    def crashing(instance):
        return os._exit(1) if instance.name.endswith("1") else planner.solve(instance, BEST)

    design = {"networks": "ring:4", "seeds": "0..3", "methods": [BEST, logged, crashing]}
    local = planner.study(**design)
    (tmp_path / "calls").unlink()
    (tmp_path / "hold").touch()

    def kill_the_held_worker():
        held = wait_until(lambda: [pid for name, pid in calls(tmp_path) if name.endswith("2")])
        # On Windows, a venv's launcher stands between the worker and the process that runs the method.
        workers = [nanny.pid for nanny in cluster.workers.values()]
        (worker,) = (parent for parent in psutil.Process(int(held[0])).parents() if parent.pid in workers)
        worker.kill()
        (tmp_path / "hold").unlink()

    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path / "dask"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=2, **options) as cluster:
        killer = threading.Thread(target=kill_the_held_worker)
        killer.start()
        remote = planner.study(**design, scheduler=cluster.scheduler_address)
        killer.join()
    pd.testing.assert_frame_equal(steady(remote), steady(local))
    assert remote.frame.query("status == 'failed'")[["method", "seed"]].values.tolist() == [["crashing", 1]]
    assert len({pid for name, pid in calls(tmp_path) if name.endswith("2")}) == 2
