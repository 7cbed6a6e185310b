"""Time that can be paused."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager


class Stopwatch:
    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._pauses, self._paused_at, self._skipped = 0, 0.0, 0.0
        self._watcher: Callable[[bool], None] | None = None

    @property
    def is_paused(self) -> bool:
        return self._pauses > 0

    def now(self) -> float:
        """Seconds since some fixed moment, less the pauses."""
        with self._lock:
            return (self._paused_at if self._pauses else time.perf_counter()) - self._skipped

    @contextmanager
    def paused(self) -> Iterator[None]:
        with self._lock:
            self._pauses += 1
            if self._pauses == 1:
                self._paused_at = time.perf_counter()
                self._tell(is_running=False)
        try:
            yield
        finally:
            with self._lock:
                self._pauses -= 1
                if not self._pauses:
                    self._skipped += time.perf_counter() - self._paused_at
                    self._tell(is_running=True)

    def watch(self, watcher: Callable[[bool], None] | None) -> None:
        """At the start and the end of each pause, `watcher` is told whether the time is running."""
        with self._lock:
            self._watcher = watcher

    def _tell(self, is_running: bool) -> None:
        if self._watcher:
            self._watcher(is_running)


stopwatch = Stopwatch()  # times a user's function, without the loading of our own code that it is the first to use
