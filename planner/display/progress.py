"""Progress on stderr: a live line in a terminal, and a plain one now and then elsewhere."""

import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from instances.clock import Clock, clocks_stand_still
from instances.model.metrics import gap_to

_PLAIN_EVERY = 5  # seconds


@dataclass
class Status:
    """What is shown. Work updates it, and the display reads it from its own thread."""

    text: str = "working"
    done: float = 0
    total: float | None = None
    awaited: str = ""  # a user's method, whose time is not on the clock
    objective: str = "capacity"

    @property
    def line(self) -> str:
        if not self.awaited:
            return self.text
        return f"waiting for {self.awaited}" if self.text == Status.text else f"{self.text}, waiting for {self.awaited}"

    def show(self, moment: tuple[float, int | None, int]) -> None:
        _, best, bound = moment
        gap_text = f", gap {gap_to(best, bound, self.objective):.2f} %" if best and bound else ""
        self.text = f"best {best or 'none'}, bound {bound or 'none'}{gap_text}"


@contextmanager
def showing(enabled: bool, seconds: float | None = None) -> Iterator[Status]:
    """The bar follows the clock if `seconds` is given, and otherwise `done` out of `total`."""
    status, finished = Status(total=seconds), threading.Event()
    if not enabled or sys.stderr is None:  # pythonw has no streams
        yield status
        return
    display = _live if sys.stderr.isatty() else _plain
    thread = threading.Thread(target=display, args=(status, finished, seconds is not None), daemon=True)
    thread.start()
    try:
        yield status
    finally:
        finished.set()
        thread.join()


def _live(status: Status, finished: threading.Event, by_clock: bool) -> None:
    clock = Clock()
    if finished.wait(0.5):
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    columns = TextColumn("{task.description}", markup=False), BarColumn(), TimeRemainingColumn()
    options = {"transient": True, "redirect_stdout": False, "speed_estimate_period": 3600}
    with Progress(*columns, console=Console(stderr=True), **options) as bar:  # type: ignore[arg-type]
        task = bar.add_task(status.text, total=status.total)
        last, counted = 0.0, 0.0
        while not finished.wait(0.1):
            now = clock.elapsed()
            last, counted = now, counted + (0 if status.awaited else now - last)
            line = "preparing compiled code" if clocks_stand_still() else status.line
            bar.update(task, description=line, completed=counted if by_clock else status.done, total=status.total)


def _plain(status: Status, finished: threading.Event, by_clock: bool) -> None:
    started, shown = time.monotonic(), ""
    while not finished.wait(_PLAIN_EVERY):
        elapsed = time.monotonic() - started
        counted = not by_clock and status.total and status.done
        left = f", about {elapsed * ((status.total or 0) / status.done - 1):.0f} s left" if counted else ""
        if status.line != shown:
            print(f"{elapsed:.0f} s: {(shown := status.line)}{left}", file=sys.stderr, flush=True)
