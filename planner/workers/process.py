"""A Python process that runs jobs for us, and can be paused or killed at any moment.

That is what makes a deadline hold while a model is being built or a solver ignores its limit.
"""

import io
import math
import os
import pickle
import queue
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import IO, Any

import psutil

from instances.clock import Clock
from planner.workers import janitor, trees
from planner.workers.service import STOP_FILE, Job

Work = Callable[[Clock, Callable[[Any], None]], Any]  # takes a clock, and a function that reports to the parent


class Crashed(RuntimeError):
    """A worker's process died. `output` is the end of what it printed."""

    def __init__(self, message: str, output: str = "") -> None:
        super().__init__(message)
        self.output = output


class TimedOut(RuntimeError):
    """The clock ended before the work did."""


class Worker:
    """With `echo`, what it prints goes to our stderr."""

    def __init__(self, echo: bool = False) -> None:
        pipe = subprocess.PIPE
        self._popen = trees.start("planner.workers.service", stdin=pipe, stdout=pipe, stderr=pipe)
        self._process = psutil.Process(self._popen.pid)
        self._python_pid = self._popen.pid  # until it says otherwise: on Windows, a venv's python.exe only launches it
        self._charge = (self._popen.pid, self._process.create_time())
        janitor.entrust(self._charge)
        self._messages: queue.SimpleQueue[tuple[str, bytes]] = queue.SimpleQueue()
        self._printed: deque[str] = deque(maxlen=40)
        self._paused: list[Any] = []
        self._scratch: str | None = None
        self._listener = threading.Thread(target=self._listen, args=(self._popen.stderr, echo), daemon=True)
        self._listener.start()
        threading.Thread(target=self._receive, args=(self._popen.stdout,), daemon=True).start()

    @property
    def busy(self) -> bool:
        return self._scratch is not None

    @property
    def alive(self) -> bool:
        return self._popen.poll() is None

    @property
    def megabytes(self) -> float:
        with suppress(psutil.Error):
            return psutil.Process(self._python_pid).memory_info().rss / 1e6
        return 0

    def begin(self, work: Work, seconds: float = math.inf) -> None:
        import cloudpickle

        call = bytes(cloudpickle.dumps(work))
        self._printed.clear()
        self._scratch = tempfile.mkdtemp(prefix="rmlsa-")
        janitor.entrust(self._scratch)
        folder = self._scratch
        with suppress(OSError):
            folder = os.getcwd()
        job = Job(call, time.time() + seconds, self._scratch, folder, trees.search_path(), trees.environment())
        self._send(job)

    def preload(self, module: str) -> None:
        self._send(module)

    def _send(self, job: Job | str) -> None:
        assert self._popen.stdin
        with suppress(OSError, ValueError):  # `poll` tells of a process that has died
            self._popen.stdin.write(pickle.dumps(job))
            self._popen.stdin.flush()

    def poll(self, seconds: float) -> Any:
        """The job's next report, or what it returns, after which it is not `busy`; None if nothing came."""
        try:
            kind, packed = self._messages.get(timeout=seconds)
        except queue.Empty:
            if self.alive or not self._messages.empty():
                return None
            kind, packed = "lost", b""  # a child of its own may be holding the pipe open
        if kind == "lost":
            self._listener.join(0.5)
            self.kill()
            raise Crashed(f"its process crashed with exit code {self._popen.returncode}", "".join(self._printed))
        if kind != "report":
            self._tidy()
        content = pickle.loads(packed)
        if kind == "raised":
            raise content
        return content

    def call(self, function: Callable[..., Any], *arguments: Any, clock: Clock | None = None) -> Any:
        """What `function` returns or raises there. If `clock` ends first, the worker is killed."""
        self.begin(lambda *_: function(*arguments))
        try:
            while True:
                value = self.poll(0.05)
                if not self.busy:
                    return value
                if clock and clock.expired:
                    raise TimedOut("its time ran out")
        finally:
            if self.busy:
                self.kill()

    def pause(self) -> None:
        self._paused = self._paused or trees.pause(self._process)

    def resume(self) -> None:
        trees.resume(self._paused)
        self._paused = []

    def ask_to_stop(self) -> None:
        """Stop the job's clock."""
        if self._scratch:
            with suppress(OSError):
                Path(self._scratch, STOP_FILE).touch()
        self.resume()

    def kill(self) -> None:
        trees.kill(self._process)
        if sys.platform != "win32":  # the children of a process that crashed are no longer found through it
            with suppress(OSError):
                os.killpg(self._popen.pid, 9)
        self._popen.wait()
        assert self._popen.stdin
        with suppress(OSError):
            self._popen.stdin.close()
        janitor.release(self._charge)
        self._tidy()

    def _tidy(self) -> None:
        scratch, self._scratch = self._scratch, None
        if scratch:
            shutil.rmtree(scratch, ignore_errors=True)
            janitor.release(scratch)

    def _receive(self, pipe: IO[bytes]) -> None:
        with pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                kind, packed = pickle.load(pipe)
                if kind == "pid":
                    self._python_pid = pickle.loads(packed)
                else:
                    self._messages.put((kind, packed))
        self._messages.put(("lost", b""))

    def _listen(self, pipe: IO[bytes], echo: bool) -> None:
        with io.TextIOWrapper(pipe, encoding="utf-8", errors="replace", newline="\n") as text:
            while line := text.readline(10_000).replace("\r\n", "\n"):
                self._printed.append(line)
                if echo and sys.stderr:  # pythonw has none
                    with suppress(OSError, ValueError):
                        sys.stderr.write(line)
