"""Text arrives whole where the system's encoding is not UTF-8, and nothing needs the streams that pythonw lacks."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from planner.display.progress import showing
from planner.workers import pool
from planner.workers.process import Worker

# ASCII on Linux. Windows ignores the locale, and has its code page.
NO_UTF_8 = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0", "PYTHONIOENCODING": ""}
SIGNS = "λ χ² ≥"


def test_a_worker_can_print_any_sign(monkeypatch):
    def print_and_die():
        print("x" * 9_999 + SIGNS, flush=True)  # long lines are read in pieces
        print(SIGNS, file=sys.stderr, flush=True)
        os._exit(3)

    for name, value in NO_UTF_8.items():
        monkeypatch.setenv(name, value)
    with pytest.raises(pool.Crashed) as crash:
        Worker().call(print_and_die)
    assert crash.value.output == "x" * 9_999 + f"{SIGNS}\n{SIGNS}\n"


@pytest.mark.parametrize(("asked", "used"), [("", "utf-8"), ("utf-16-le", "utf-16-le")])
def test_redirected_output_is_utf_8_unless_the_user_asks_otherwise(asked, used):
    script = f"from planner.cli.streams import guarded\nwith guarded(): print({SIGNS!a}, end='')"
    environment = {**os.environ, **NO_UTF_8, "PYTHONIOENCODING": asked}
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment, check=True)
    assert done.stdout.decode(used) == SIGNS


def test_progress_and_workers_do_without_stderr(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    worker = Worker(echo=True)
    with showing(True):
        assert worker.call(os.write, 2, b"line\n" * 100_000) > 0  # more than a pipe holds
    worker.kill()


def test_a_command_does_without_any_stream(tmp_path):
    script = "import sys; sys.stdout = sys.stderr = None; from planner.cli import main; main()"
    line = ["solve", "ring:3", "-m", "spsr", "-o", tmp_path / "plan.json"]
    done = subprocess.run([sys.executable, "-c", script, *line], capture_output=True)
    assert (done.returncode, done.stdout, done.stderr) == (0, b"", b"") and (tmp_path / "plan.json").exists()


UNDER_PYTHONW = """
import ctypes, json, os, sys, planner
from planner.workers import pool

def console():
    sharing = ctypes.windll.kernel32.GetConsoleProcessList((ctypes.c_ulong * 9)(), 9)
    return [sharing > 0, ctypes.windll.user32.IsWindowVisible(ctypes.windll.kernel32.GetConsoleWindow())]

sys.stdin = sys.stdout = sys.stderr = None
found = [planner.solve("nsfnet:5", "ilp", solver="cbc", progress=True).status, *pool.call("test", console)]
with open(sys.argv[1], "w", encoding="utf-8") as file:
    json.dump(found, file)
"""


@pytest.mark.skipif(sys.platform != "win32", reason="needs pythonw")
def test_under_pythonw_solvers_inherit_a_hidden_console(write, tmp_path):
    pythonw = Path(sys.executable).with_name("pythonw.exe")
    subprocess.run([pythonw, write(UNDER_PYTHONW, "script.py"), tmp_path / "found"], check=True, timeout=600)
    assert json.loads((tmp_path / "found").read_bytes()) == ["optimal", True, 0]
