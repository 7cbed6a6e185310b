"""The worker's side: run one job after another.

The pipe is read only between jobs, and is no standard stream. On Windows, importing numpy hangs while another
thread waits on stdin (numpy issue 24290). The request to stop therefore comes as a file.
"""

import gc
import importlib
import io
import os
import pickle
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

from instances.clock import Clock

STOP_FILE = "stop"
Send = Callable[[str, Any], None]


class Job(NamedTuple):
    call: bytes  # a pickled function of a clock and of a function that reports
    deadline: float  # by `time.time`, which processes share
    scratch: str
    folder: str
    path: list[str]
    environment: dict[str, str]


def main() -> None:
    jobs, answers, lock = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)  # solvers print from C, and a user's heuristic may start programs
    for stream in (sys.stdout, sys.stderr):
        assert isinstance(stream, io.TextIOWrapper)
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")  # as the parent reads them
    gc.set_threshold(100_000)  # plans are millions of small tuples, none of them in a cycle
    home = os.getcwd()

    def send(kind: str, content: Any) -> None:
        packed = pickle.dumps(content)
        with lock, suppress(OSError):
            answers.write(pickle.dumps((kind, packed)))
            answers.flush()

    send("pid", os.getpid())
    while True:
        try:
            job = pickle.load(jobs)
        except (EOFError, pickle.UnpicklingError):
            os._exit(0)
        if isinstance(job, str):
            with suppress(Exception):  # the job that needs the module will report that
                importlib.import_module(job)
            continue
        kind, content = _run(job, send)
        os.chdir(home)  # Windows cannot remove a folder in which a process sits
        for stream in (sys.stdout, sys.stderr):
            with suppress(OSError, ValueError):
                stream.flush()
        try:
            send(kind, content)
        except Exception as error:
            send("raised", RuntimeError(f"the outcome cannot be sent back: {error}"))


def _run(job: Job, send: Send) -> tuple[str, Any]:
    clock, finished = Clock(job.deadline - time.time()), threading.Event()

    def watch() -> None:
        while not finished.wait(0.02):
            if os.path.exists(os.path.join(job.scratch, STOP_FILE)):
                clock.stop()

    threading.Thread(target=watch, daemon=True).start()
    try:
        sys.path[:], tempfile.tempdir = job.path, job.scratch
        os.environ.clear()
        os.environ.update(job.environment)
        with suppress(OSError):
            os.chdir(job.folder)
        return "returned", pickle.loads(job.call)(clock, lambda content: send("report", content))
    except Exception as error:
        error.add_note("".join(traceback.format_tb(error.__traceback__)))
        try:
            return "raised", pickle.loads(pickle.dumps(error))
        except Exception:
            return "raised", RuntimeError(f"{type(error).__name__}: {error}")
    finally:
        finished.set()
