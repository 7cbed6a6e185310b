"""The cache serves a loop's own machine code or none. A fault in it costs a compilation, and nothing else."""

import errno
import importlib
import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numba
import pytest

from instances.clock import Clock, off_every_clock
from instances.first_use import announce
from instances.native import cache
from instances.native.compiled import prepare
from instances.native.fingerprint import fingerprint

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
ROOT = Path(__file__).parents[3]
COMPILED, LOADED = "compiled", "loaded"
SIMPLE = """
from instances.native.compiled import compiled

@compiled
def loop(x):
    return 2 * x
"""
PARTS = """
import enum
from typing import NamedTuple

import numpy as np

from instances.native.compiled import helper, inlined
from instances.native.vectors import larger as extreme

FACTOR = 2
OFFSET = 3
TABLE = np.array([4, 5])

class Pair(NamedTuple):
    low: int
    high: int

class Side(enum.IntEnum):
    LEFT = 6

@helper
def deep(x, step=7):
    return x + step

@inlined
def shallow(x):
    return deep(x) * 8

def unused():
    return 9
"""
WITH_PARTS = """
import loop_parts
from loop_parts import FACTOR, TABLE, Side, extreme, shallow
from instances.native.compiled import compiled

@compiled
def loop(pair):
    return extreme(shallow(pair.low) * FACTOR, loop_parts.OFFSET + TABLE[0] + Side.LEFT)
"""


class Loops:
    """Writes modules, and imports them anew as a new process would."""

    def __init__(self, folder, monkeypatch):
        self.folder, self._monkeypatch = folder, monkeypatch

    def module(self, source, name="a_loop"):
        path = self.folder / f"{name}.py"
        path.parent.mkdir(exist_ok=True)
        path.write_text(source, encoding="utf-8")
        module = type(sys)(name)
        self._monkeypatch.setitem(sys.modules, name, module)
        exec(compile(source, path, "exec"), vars(module))
        return module

    def run(self, source=SIMPLE, expected=42):
        loop = self.module(source).loop
        prepare(loop, 1)
        assert loop(21) == expected
        return LOADED if loop.stats.cache_hits else COMPILED

    def fingerprint(self, parts=PARTS, processor=("x86_64", "skylake", "+avx2")):
        pair = self.module(parts, "loop_parts").Pair(1, 2)
        return fingerprint(self.module(WITH_PARTS).loop, (numba.typeof(pair),), processor)


@pytest.fixture
def loops(tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    return Loops(tmp_path / "sources", monkeypatch)


def cached_files(folder):
    return sorted(folder.rglob(f"*{cache.SUFFIX}"))


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content.replace(b"numba", b"Numba", 1),
    ],
    ids=["empty", "cut short", "one bit"],
)
def test_a_damaged_cache_is_rebuilt(loops, tmp_path, damage):
    assert loops.run() == COMPILED
    (file,) = cached_files(tmp_path)
    file.write_bytes(damage(file.read_bytes()))
    assert [loops.run(), loops.run()] == [COMPILED, LOADED]


def test_an_upgrade_on_a_full_disk_does_not_run_the_old_code(loops, tmp_path, monkeypatch):
    def write_half(path, content):
        with path.open("wb") as file:
            file.write(content[: len(content) // 2])
        raise OSError(errno.ENOSPC, "No space left on device")

    loops.run()
    before = cached_files(tmp_path)
    monkeypatch.setattr(Path, "write_bytes", write_half)
    upgraded = SIMPLE.replace("2 * x", "3 * x")
    assert [loops.run(upgraded, 63), loops.run(upgraded, 63)] == [COMPILED, COMPILED]
    assert cached_files(tmp_path) == before


def test_a_file_under_the_name_of_another_is_not_run(loops, tmp_path):
    loops.run(SIMPLE.replace("2 * x", "3 * x"), 63)
    (other,) = cached_files(tmp_path)
    loops.run()
    (own,) = set(cached_files(tmp_path)) - {other}
    other.replace(own)
    assert loops.run() == COMPILED


def test_a_read_only_install_uses_the_users_folder_without_a_probe(loops, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setattr(cache, "user_cache_dir", lambda *_, **__: tmp_path / "user")
    monkeypatch.setattr(tempfile, "_get_candidate_names", lambda: pytest.fail("this hangs on Windows"))
    loops.folder.mkdir()
    (loops.folder / "__pycache__").touch()  # stops root too, unlike permissions
    assert [loops.run(), loops.run()] == [COMPILED, LOADED]
    assert len(cached_files(tmp_path / "user")) == 1


def test_without_any_writable_folder_each_run_compiles_and_one_line_says_so(loops, tmp_path, caplog):
    announce.cache_clear()
    (tmp_path / "cache").touch()
    assert [loops.run(), loops.run()] == [COMPILED, COMPILED]
    assert caplog.text.count("Compiling for first use") == 1


def test_a_cache_serves_a_copy_of_the_sources_in_another_folder(loops, tmp_path):
    loops.run()
    loops.folder = tmp_path / "elsewhere"
    assert loops.run("# A comment moves every line.\n" + SIMPLE) == LOADED


def test_files_that_were_long_unused_are_removed(loops, tmp_path):
    loops.run()
    (used,) = cached_files(tmp_path)
    unused, foreign = used.with_stem("unused"), used.with_suffix(".pyc")
    for path in (used, unused, foreign):
        path.touch()
        os.utime(path, (1e9, 1e9))
    loops.run()
    loops.run(SIMPLE.replace("2 * x", "x + x"))
    assert [used.exists(), unused.exists(), foreign.exists()] == [True, False, True]


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("FACTOR = 2", "FACTOR = 2.0"),
        ("OFFSET = 3", "OFFSET = 4"),
        ("[4, 5]", "[5, 5]"),
        ("low: int\n    high: int", "high: int\n    low: int"),
        ("LEFT = 6", "LEFT = 7"),
        ("step=7", "step=8"),
        ("x + step", "x - step"),
        ("* 8", "* 9"),
        ("larger as", "smaller as"),
    ],
)
def test_the_fingerprint_follows_all_that_a_loop_uses_from_other_modules(loops, old, new):
    assert loops.fingerprint(PARTS.replace(old, new)) != loops.fingerprint()


def test_the_fingerprint_ignores_what_a_loop_does_not_use(loops):
    assert loops.fingerprint(PARTS.replace("return 9", "return 10")) == loops.fingerprint()


def test_the_fingerprint_follows_the_processor_the_compiler_and_its_settings(loops, monkeypatch):
    seen = [loops.fingerprint(), loops.fingerprint(processor=("x86_64", "skylake", "-avx2"))]
    monkeypatch.setattr(numba.config, "BOUNDSCHECK", not numba.config.BOUNDSCHECK)
    seen.append(loops.fingerprint())
    monkeypatch.setattr(numba, "__version__", "0.1")
    seen.append(loops.fingerprint())
    assert len(set(seen)) == 4


def test_a_loop_that_uses_an_unknown_kind_of_object_is_not_cached(loops):
    loops.module("FACTOR = 2", "loop_parts")
    loops.module("import loop_parts as inner", "loop_package")
    source = "import loop_package\n" + SIMPLE.replace("2 * x", "loop_package.inner.FACTOR * x")
    assert [loops.run(source), loops.run(source)] == [COMPILED, COMPILED]


def fingerprints_of_our_loops():
    found = {}
    for package in ("heuristics", "ilp", "instances", "planner"):
        for path in sorted((ROOT / package).rglob("*.py")):
            for name in re.findall(r"^@compiled\ndef (\w+)", path.read_text(encoding="utf-8"), re.MULTILINE):
                module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
                found[module, name] = fingerprint(getattr(importlib.import_module(module), name), (), ())
    return found


def test_each_of_our_loops_has_the_same_fingerprint_in_every_process():
    script = f"import runpy; print(runpy.run_path({__file__!r})['fingerprints_of_our_loops']())"
    there = subprocess.run([sys.executable, "-c", script], cwd=ROOT, capture_output=True, encoding="utf-8", check=True)
    here = fingerprints_of_our_loops()
    assert here and there.stdout.strip() == str(here)


def test_clocks_stand_still_while_anything_compiles(loops):
    clock, seen = Clock(), []

    class Watch(numba.core.event.Listener):
        def on_start(self, event):
            pass

        def on_end(self, event):
            seen.append(clock.elapsed() == clock.elapsed())

    with numba.core.event.install_listener("numba:compile", Watch()):
        loops.run()
    assert seen and all(seen)
    with off_every_clock():
        before = clock.elapsed()
        with off_every_clock():  # two stages compile at once
            time.sleep(0.01)
        assert clock.elapsed() == before
    time.sleep(0.02)
    assert clock.elapsed() > before
