"""Compiles loops in other processes, so that several compile at once and any can be abandoned."""

import importlib
import threading
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor, wait
from contextlib import suppress
from typing import Any

from instances.clock import Clock
from instances.first_use import Loop, compile_here
from planner.workers import pool

_KIND = "compiler"


class Abandoned(Exception):
    """The work that needs a loop ends without it."""


class Compilers:
    """Up to `count` processes. None is started before a loop is asked for, and none outlives `close`."""

    def __init__(self, count: int) -> None:
        self._threads, self._open = ThreadPoolExecutor(count), Clock()
        self._jobs: dict[Loop, Future[None]] = {}
        self._lock = threading.Lock()

    @property
    def busy(self) -> int:
        with self._lock:
            return sum(job.running() for job in self._jobs.values())

    def obtain(self, loops: Sequence[Loop], clock: Clock | None = None) -> None:
        """Return once these loops can be called. Raises `Abandoned` if the clock ends first."""
        with self._lock:
            for loop in loops:
                if loop not in self._jobs:
                    self._jobs[loop] = self._threads.submit(self._compile, loop)
            jobs = [self._jobs[loop] for loop in loops]
        while wait(jobs, 0.02).not_done:
            if clock and clock.expired:
                raise Abandoned
        from instances.native.compiled import load

        if failed := [loop for loop in loops if not load(loop)]:  # a fault in the loop then shows here
            compile_here(failed)

    def close(self) -> None:
        self._open.stop()
        self._threads.shutdown(cancel_futures=True)
        if self._jobs:
            pool.retire(_KIND)

    def _compile(self, loop: Loop) -> None:
        from instances.native.compiled import cache_of

        name = loop.function.__module__, loop.function.__name__
        with suppress(Exception):
            files = pool.call(_KIND, _compile_there, *name, loop.signature, clock=self._open)
            cache_of(loop.function).files.update(files)


def _compile_there(module: str, name: str, signature: tuple[Any, ...]) -> dict[str, bytes]:
    """The machine code goes back with the answer too, as there may be no folder to keep it in."""
    from instances.native.compiled import cache_of

    function = getattr(importlib.import_module(module), name)
    function.compile(signature)
    return cache_of(function).files
