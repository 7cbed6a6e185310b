import gc
import json
import signal
import subprocess
import sys
import threading

import pytest
from hypothesis import HealthCheck, settings

from planner.cli import main

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

# A shell starts a background job with Ctrl-C ignored. Children would inherit that, and tests that interrupt them hang.
if threading.current_thread() is threading.main_thread() and signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)


def pytest_sessionstart(session):
    """A run does without loops that are not compiled if it can, so tests would depend on their order."""
    if not hasattr(session.config, "workerinput") and not session.config.option.collectonly:
        subprocess.run([sys.executable, "-m", "planner", "warm-up"], check=True, capture_output=True)


def pytest_collection_finish():
    """The collector would look through all modules and tests again and again, for a twentieth of the time."""
    gc.freeze()
    gc.set_threshold(100_000)


class Outcome:
    def __init__(self, code, out, err):
        self.code, self.out, self.err = code, out, err

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def rmlsa(capsys, tmp_path, monkeypatch):
    """Runs a command line in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(line, *more):
        with pytest.raises(SystemExit) as stop:
            main([*line.split(), *map(str, more)])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def write(tmp_path):
    def write(content, name="input.txt"):
        path = tmp_path / name
        text = json.dumps(content) if isinstance(content, dict | list) else content
        path.unlink(missing_ok=True)  # overwriting a file makes some file systems wait for the disk
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return path

    return write
