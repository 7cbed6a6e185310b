"""Compiles hot loops with numba, cached on disk where that is possible."""

import logging
import threading
from collections.abc import Callable
from contextlib import ExitStack
from typing import Any, TypeVar, cast

import numba

from instances.clock import off_every_clock
from instances.native import helpers
from instances.native.cache import LoopCache

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger("rmlsa")


def compiled(function: Function) -> Function:
    """For a loop that Python calls. The functions that it calls are marked `inlined` or `helper`."""
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True)(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = LoopCache(dispatcher)
    return cast(Function, dispatcher)


def inlined(function: Function) -> Function:
    """For the functions of a loop's innermost part, where a call would cost time."""
    helpers.register(function, always_inline=True)
    return function


def helper(function: Function) -> Function:
    """For other functions that compiled code calls. Python can call them too."""
    helpers.register(function, always_inline=False)
    return function


def prepare(function: Any, what: str, *arguments: Any) -> None:
    """Load or compile `function` for such arguments. While it compiles, every clock stands still."""
    if numba.config.DISABLE_JIT:
        return
    signature = tuple(map(numba.typeof, arguments))
    if signature not in function.overloads:
        with ExitStack() as stack, numba.core.event.install_listener("numba:compile", _Notice(what, stack)):
            function.compile(signature)


class _Notice(numba.core.event.Listener):  # type: ignore[misc]
    def __init__(self, what: str, stack: ExitStack) -> None:
        self._what, self._stack = what, stack
        self._thread: int | None = threading.get_ident()  # numba tells every listener of every thread

    def on_start(self, event: object) -> None:
        if self._thread == threading.get_ident():
            self._thread = None
            self._stack.enter_context(off_every_clock())
            log.warning("Compiling %s for first use; this does not count towards the time limit.", self._what)

    def on_end(self, event: object) -> None:
        pass
