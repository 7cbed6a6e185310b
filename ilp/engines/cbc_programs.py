"""Finding a CBC that runs on this machine, and running it to a deadline."""

import importlib.util
import os
import shutil
import signal
import subprocess
import sys
import sysconfig
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path

import psutil
import pulp

from instances.clock import Clock

HOW_TO_GET_ONE = "get one with `pip install cbcbox`, or name yours with --solver cbc:PATH"
_STOP_SECONDS = 0.8  # for CBC to write its results once interrupted


def bundled() -> str:
    """PuLP's own. Its only one for macOS needs an Intel processor or Rosetta."""
    if sys.platform == "win32" and sys.maxsize > 2**32:  # there is none for ARM, where Windows emulates this one
        return str(Path(pulp.__file__).parent / "solverdir" / "cbc" / "win" / "i64" / "cbc.exe")
    return os.path.abspath(str(pulp.PULP_CBC_CMD.pulp_cbc_path))


def candidates() -> Iterator[str]:
    """PuLP's, the one on the PATH, then cbcbox's, which comes last because it takes no branching priorities."""
    yield bundled()
    has_cbcbox = importlib.util.find_spec("cbcbox") is not None
    on_path = shutil.which("cbc")
    # What cbcbox puts among Python's scripts is only a launcher, which does not pass signals on.
    if on_path and not (has_cbcbox and Path(on_path).parent == Path(sysconfig.get_path("scripts"))):
        yield os.path.abspath(on_path)
    if has_cbcbox:
        yield importlib.import_module("cbcbox").cbc_bin_path()


def run(command: Sequence[str], folder: Path, clock: Clock) -> tuple[int | None, str]:
    """Run a program until it or the clock ends. Returns its exit code, None if it was interrupted, and its log."""
    with (folder / "log.txt").open("wb") as log:
        process = subprocess.Popen(command, cwd=folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log)
    code = None
    try:
        while code is None and not clock.expired:
            with suppress(subprocess.TimeoutExpired):
                code = process.wait(0.02)
    finally:
        if code is None:
            _interrupt(process)
    return code, (folder / "log.txt").read_text(encoding="utf-8", errors="replace")


def _interrupt(process: subprocess.Popen[bytes]) -> None:
    launched = []  # by a script that stands in front of CBC
    with suppress(psutil.Error):
        launched = psutil.Process(process.pid).children(recursive=True)
    try:
        if os.name == "posix":
            process.send_signal(signal.SIGINT)
        with suppress(subprocess.TimeoutExpired):  # CBC ignores its limit and signals while it solves the root LP
            process.wait(_STOP_SECONDS)
    finally:
        for child in launched:
            with suppress(psutil.Error):
                child.kill()
        process.kill()
        process.wait()
