"""The deadline that all work on a result shares, and Ctrl-C."""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from instances.stopwatch import Stopwatch

_time = Stopwatch()  # of all clocks; it stands still while compiled code is loaded or waited for
off_every_clock = _time.paused


def clocks_stand_still() -> bool:
    return _time.is_paused


class Clock:
    """Wall-clock time, running out after `seconds` (never, if None) or when stopped."""

    def __init__(self, seconds: float | None = None, parent: "Clock | None" = None) -> None:
        self._started = _time.now()
        self._seconds = math.inf if seconds is None else seconds
        self._parent = parent
        self._stopped = False

    def elapsed(self) -> float:
        return _time.now() - self._started

    @property
    def stopped(self) -> bool:
        return self._stopped or (self._parent is not None and self._parent.stopped)

    def remaining(self) -> float:
        own = 0.0 if self._stopped else max(0.0, self._seconds - self.elapsed())
        return own if self._parent is None else min(own, self._parent.remaining())

    @property
    def expired(self) -> bool:
        return self.remaining() == 0

    def stop(self) -> None:
        self._stopped = True

    def restart(self, seconds: float) -> None:
        self._started, self._seconds = _time.now(), seconds

    def discount(self, seconds: float) -> None:
        """Leave `seconds` that have passed out of the count."""
        self._started += seconds
        if self._parent is not None:
            self._parent.discount(seconds)

    def part(self, share: float = 1.0, at_most: float = math.inf) -> "Clock":
        """A clock for a share of the remaining time. It stops with this one, but not the other way round."""
        return Clock(min(share * self.remaining(), at_most), self)

    @contextmanager
    def stopping_on_interrupt(self) -> Iterator[None]:
        """Make the first Ctrl-C stop the clock, so that work ends with its best so far. A second one aborts."""
        in_main_thread = threading.current_thread() is threading.main_thread()
        previous = signal.getsignal(signal.SIGINT)
        if not in_main_thread or previous is not signal.default_int_handler:
            yield
            return

        def interrupt(*_: object) -> None:
            self.stop()
            signal.signal(signal.SIGINT, previous)

        signal.signal(signal.SIGINT, interrupt)
        try:
            yield
        finally:
            signal.signal(signal.SIGINT, previous)
