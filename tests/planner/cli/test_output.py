import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import planner

NOISY = """
import atexit, os, subprocess, sys, planner
os.write(1, b"on import\\n")
atexit.register(print, "on exit")
def noisy(instance, context, like="spsr"):
    print("thinking", file=sys.__stdout__)
    subprocess.run([sys.executable, "-c", "print('a child')"])
    return planner.solve(instance, like)
def dying(instance):
    os._exit(7)
"""
COMMAND = [sys.executable, "-m", "planner"]


def test_nothing_that_a_method_prints_or_does_spoils_the_json(write):
    file = write(NOISY, "noisy.py")
    methods = ["-m", f"loud={file}:noisy(like='blsa')", "-m", f"dying={file}:dying", "-m", "blsa"]
    done = subprocess.run([*COMMAND, "compare", "ring:3", *methods, "--json"], capture_output=True, encoding="utf-8")
    rows = {row["method"]: row for row in json.loads(done.stdout)["results"]}
    assert done.returncode == 1 and rows["loud"]["objective"] == rows["blsa"]["objective"]
    assert rows["dying"]["status"] == "failed" and "exit code 7" in rows["dying"]["error"]
    assert all(text in done.stderr for text in ("on import", "on exit", "thinking", "a child"))


def test_a_closed_pipe_ends_quietly_and_the_file_is_written(tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    line = [*COMMAND, "solve", "ring:4", "-m", "spsr", "-o", tmp_path / "plan.json"]
    done = subprocess.run(line, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"") and planner.check(tmp_path / "plan.json") == []


@pytest.mark.parametrize("line", ["solve ring:4 -o plan.pdf", "compare ring:4 -o t.docx", "reproduce --figures f.doc"])
def test_a_format_is_refused_before_the_work(rmlsa, monkeypatch, line):
    monkeypatch.setattr(planner, line.split()[0], lambda *_, **__: pytest.fail("the work began"))
    assert rmlsa(line).code == 2 and list(Path().iterdir()) == []


def test_output_whose_folder_has_gone_is_saved_elsewhere(rmlsa, write, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (tmp_path / "gone").mkdir()
    write("import os, planner\ndef plan(i):\n    os.rmdir('gone')\n    return planner.solve(i, 'spsr')", "mine.py")
    done = rmlsa("solve ring:4 -m mine:plan -o gone/plan.json --json")
    assert (
        done.code == 2
        and planner.read(re.search("saved as (.*) instead", done.err)[1]).objective == done.json["objective"]
    )


def test_a_study_sweeps_flags_and_saves_blocked_tables_elsewhere(rmlsa, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr("planner.studies.presentation.overview.Overview.can_draw", lambda *_: False)
    line = "study --networks ring:3 --count 2,3 --guard-band 1 -m paper=ldbb-m+sf+dl,spsr --jobs 1 --json"
    assert rmlsa(line).json["record"]["sweep"] == {"count": [2, 3]}
    Path("study-results/rows.csv").unlink()
    Path("study-results/rows.csv").mkdir()
    spare = re.search("the tables are in (.*) instead", rmlsa(line).err)[1]
    assert "paper" in Path(spare, "rows.csv").read_text(encoding="utf-8")
