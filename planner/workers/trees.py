"""Starts, pauses and ends a process together with its descendants, in ways that all three systems document."""

import json
import os
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress
from typing import Any

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def search_path() -> list[str]:
    return [os.path.abspath(path) for path in sys.path]


def environment() -> dict[str, str]:
    return {**os.environ, **_ONE_THREAD}


def start(module: str, **streams: Any) -> subprocess.Popen[bytes]:
    """A new Python that runs `module.main`. The caller's script is not imported, so it needs no guard."""
    boot = f"import json, sys; sys.path[:] = json.loads(sys.argv.pop()); import {module}; {module}.main()"
    # Ctrl-C is for the parent alone, which then asks for the best so far.
    detached: dict[str, Any] = {"start_new_session": True}
    if sys.platform == "win32":
        detached = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP | subprocess.CREATE_NO_WINDOW}
    command = [_console_python(), "-P", "-c", boot, json.dumps(search_path())]
    return subprocess.Popen(command, env=environment(), cwd=os.path.dirname(sys.executable), **detached, **streams)


def _console_python() -> str:
    """python.exe in place of pythonw.exe. It gets a hidden console, so the programs that it starts open no window."""
    folder, name = os.path.split(sys.executable)
    with_console = os.path.join(folder, "python.exe")
    if name.lower() == "pythonw.exe" and os.path.isfile(with_console):
        return with_console
    return sys.executable


def _each(root: Any, action: Callable[[Any], None]) -> list[Any]:
    """Parents first, so that one that is paused cannot start another child unseen."""
    import psutil

    reached, waiting = [], [root]
    while waiting:
        with suppress(psutil.Error):
            action(process := waiting.pop())
            reached.append(process)
            waiting += process.children()
    return reached


def pause(root: Any) -> list[Any]:
    """Suspend a `psutil.Process` and its descendants, and return them all."""
    return _each(root, lambda process: process.suspend())


def resume(paused: list[Any]) -> None:
    import psutil

    for process in paused:
        with suppress(psutil.Error):
            process.resume()


def kill(root: Any) -> None:
    import psutil

    for process in pause(root):
        with suppress(psutil.Error):
            process.kill()
