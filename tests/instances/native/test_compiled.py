"""A cache that is damaged or cannot be written costs a compilation, and nothing else."""

import importlib.util
import sys
import time

import numba
import pytest

from instances.clock import Clock, off_every_clock
from instances.native.compiled import prepare

pytestmark = pytest.mark.skipif(numba.config.DISABLE_JIT, reason="nothing is compiled")
SOURCE = "from instances.native.compiled import compiled\n\n@compiled\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def compiles(write, tmp_path, monkeypatch):
    """Imports a module anew, uses its function and says whether that had to be compiled."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    spec = importlib.util.spec_from_file_location("doubling", write(SOURCE, "doubling.py"))

    def run():
        monkeypatch.setitem(sys.modules, "doubling", module := importlib.util.module_from_spec(spec))
        spec.loader.exec_module(module)
        prepare(module.double, "a test", 1)
        assert module.double(21) == 42
        return not module.double.stats.cache_hits

    return run


@pytest.mark.parametrize(("suffix", "share"), [("nbi", 0), ("nbi", 0.5), ("nbc", 0), ("nbc", 0.5)])
def test_a_damaged_cache_is_rebuilt(compiles, tmp_path, suffix, share):
    assert compiles()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(file.read_bytes()[: int(share * file.stat().st_size)])
    assert [compiles(), compiles()] == [True, False]


def test_a_cache_that_cannot_be_written_is_done_without(compiles, tmp_path):
    compiles()
    (index,) = tmp_path.rglob("*.nbi")
    index.unlink()
    index.mkdir()
    assert [compiles(), compiles()] == [True, True]


def test_clocks_stand_still_while_anything_compiles(compiles):
    clock, seen = Clock(), []

    class Watch(numba.core.event.Listener):
        def on_start(self, event):
            pass

        def on_end(self, event):
            seen.append(clock.elapsed() == clock.elapsed())

    with numba.core.event.install_listener("numba:compile", Watch()):
        compiles()
    assert seen and all(seen)
    with off_every_clock():
        before = clock.elapsed()
        with off_every_clock():  # two stages compile at once
            time.sleep(0.01)
        assert clock.elapsed() == before
    time.sleep(0.02)
    assert clock.elapsed() > before


def test_a_change_to_a_neighbouring_file_is_a_reason_to_compile(compiles, write):
    compiles()
    write("LIMIT = 1\n", "helpers.py")
    assert [compiles(), compiles()] == [True, False]
