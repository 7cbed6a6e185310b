"""CP-SAT for a process that holds another solver.

ortools brings its own HiGHS and SCIP, which clash with highspy's and pyscipopt's, and PuLP imports those whenever
they are installed. So CP-SAT runs in a child, which is kept for the next task and ends when its parent does.
"""

import atexit
import json
import os
import pickle
import queue
import subprocess
import sys
import threading
import traceback
from contextlib import suppress
from typing import IO, Any

from ilp.task import Answer, Report, SolverFailure, Task
from instances.clock import Clock

_BOOT = "import json, sys; sys.path[:] = json.loads(sys.argv[1]); from ilp.engines.cpsat_process import serve; serve()"
_STOP = "stop"


class _Ended(SolverFailure):
    """The child died."""


class _Child:
    def __init__(self) -> None:
        command = [sys.executable, "-P", "-c", _BOOT, json.dumps([os.path.abspath(path) for path in sys.path])]
        away = os.path.dirname(sys.executable)  # Windows cannot remove a folder in which a process sits
        self._process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, cwd=away)
        self.messages: queue.SimpleQueue[tuple[str, Any]] = queue.SimpleQueue()
        threading.Thread(target=self._receive, daemon=True).start()

    def _receive(self) -> None:
        assert self._process.stdout
        with self._process.stdout as pipe, suppress(EOFError, pickle.UnpicklingError):
            while True:
                self.messages.put(pickle.load(pipe))
        self.messages.put(("ended", f"its process ended with exit code {self._process.wait()}"))

    def send(self, message: object) -> None:
        assert self._process.stdin
        with suppress(OSError):  # the child is gone, which `_receive` reports
            _send(self._process.stdin, message)

    def close(self) -> None:
        assert self._process.stdin
        self._process.kill()
        with suppress(OSError):
            self._process.stdin.close()


_idle: list[_Child] = []


@atexit.register
def _close_idle() -> None:
    while _idle:
        _idle.pop().close()


def _take() -> _Child:
    with suppress(IndexError):
        while not (child := _idle.pop()).messages.empty():  # all that an idle child can say is that it has ended
            child.close()
        return child
    return _Child()


def solve(task: Task, clock: Clock, jobs: int, report: Report, after_crash: bool = False) -> Answer:
    child = _take()
    try:
        child.send((task, jobs, after_crash))
        answer = _await_answer(child, clock, report)
    except _Ended:
        child.close()
        if after_crash or clock.expired:
            raise
        return solve(task, clock, jobs, report, after_crash=True)
    except BaseException:
        child.close()
        raise
    _idle.append(child)
    return answer


def _await_answer(child: _Child, clock: Clock, report: Report) -> Answer:
    stopping = False
    while True:
        if clock.expired and not stopping:
            stopping = True
            child.send(_STOP)
        try:
            kind, content = child.messages.get(timeout=0.02)
        except queue.Empty:
            continue
        if kind == "ended":
            raise _Ended(f"CP-SAT failed: {content}")
        if kind == "failed":
            raise SolverFailure(f"CP-SAT failed: {content}")
        answer: Answer = content
        if kind == "done":
            return answer
        report(answer)


def _send(pipe: IO[bytes], message: object) -> None:
    pipe.write(pickle.dumps(message))
    pipe.flush()


def serve() -> None:
    """The child's side."""
    pipe, lock = os.fdopen(os.dup(1), "wb"), threading.Lock()
    os.dup2(2, 1)  # solvers print from C
    tasks: queue.SimpleQueue[tuple[Task, int, bool, Clock]] = queue.SimpleQueue()

    def send(content: object, kind: str = "report") -> None:
        with lock:
            _send(pipe, (kind, content))

    def listen() -> None:
        clock = Clock()
        with suppress(EOFError, pickle.UnpicklingError):
            while True:
                if (message := pickle.load(sys.stdin.buffer)) == _STOP:
                    clock.stop()
                else:
                    task, jobs, after_crash = message
                    clock = Clock()
                    tasks.put((task, jobs, after_crash, clock))
        os._exit(0)

    try:
        from ilp.engines import cpsat  # first: on Windows, importing numpy hangs while another thread reads stdin

        threading.Thread(target=listen, daemon=True).start()
        while True:
            task, jobs, after_crash, clock = tasks.get()
            send(cpsat.solve(task, clock, jobs, send, after_crash), "done")
    except Exception as error:
        send(" ".join(traceback.format_exception_only(error)[-1].split()), "failed")
    finally:
        os._exit(1)
