"""Decides where a loop is compiled when it is not in the cache. Importing this does not load numba."""

import logging
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cache
from typing import Any, NamedTuple

from instances.clock import off_every_clock


class Loop(NamedTuple):
    function: Any  # numba's dispatcher
    signature: tuple[Any, ...]


Obtain = Callable[[Sequence[Loop]], None]  # returns once these loops can be called


@cache
def announce() -> None:
    """Once per process."""
    logging.getLogger("rmlsa").warning("Compiling for first use; the wait does not count towards the time limit.")


def compile_here(loops: Sequence[Loop]) -> None:
    announce()
    with off_every_clock():
        for loop in loops:
            loop.function.compile(loop.signature)


class _OfThread(threading.local):
    def __init__(self) -> None:
        self.obtain: Obtain = compile_here


_thread = _OfThread()


def obtain(loops: Sequence[Loop]) -> None:
    if loops:
        _thread.obtain(loops)


@contextmanager
def obtained_by(how: Obtain) -> Iterator[None]:
    """Within this block, and in this thread, missing loops are left to `how`."""
    before, _thread.obtain = _thread.obtain, how
    try:
        yield
    finally:
        _thread.obtain = before


@contextmanager
def side_by_side() -> Iterator[None]:
    """Collect the missing loops that this block prepares, and obtain them together at its end. It must call none."""
    missing: list[Loop] = []
    with obtained_by(missing.extend):
        yield
    obtain(missing)
