"""Compiles hot loops with numba, cached on disk where that is possible."""

import logging
import threading
import zlib
from collections.abc import Callable, Iterable
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core.caching import FunctionCache

from instances.clock import off_every_clock

Function = TypeVar("Function", bound=Callable[..., Any])
log = logging.getLogger("rmlsa")


def compiled(function: Function, helpers: Iterable[Callable[..., Any]] = ()) -> Function:
    """`helpers` are plain functions that it calls."""
    for helper in helpers:
        numba.extending.register_jitable(helper)
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    if not numba.config.DISABLE_JIT:
        with suppress(RuntimeError):  # no folder can hold the cache
            dispatcher._cache = _MendingCache(function)
    return cast(Function, dispatcher)


class _MendingCache(FunctionCache):  # type: ignore[misc]
    """What `cache=True` installs, except that a damaged or unwritable file only costs a compilation."""

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        """numba only notices changes to the function's own file, though its helpers are compiled into it."""
        folders = (Path(self._py_func.__code__.co_filename).parent, Path(__file__).parent)
        sources = b"".join(path.read_bytes() for folder in folders for path in sorted(folder.glob("*.py")))
        return *super()._index_key(signature, codegen), zlib.crc32(sources)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise nearly anything
            try:
                self.flush()
            except OSError:
                self.disable()
            return None

    def save_overload(self, signature: Any, result: Any) -> None:
        with suppress(OSError):  # the disk is full
            super().save_overload(signature, result)


def inlined(function: Function) -> Function:
    """For small helpers of compiled functions. A call would count references to every array it passes."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def helper(function: Function) -> Function:
    """For functions that compiled code calls with numbers and pointers alone. Python can call them too."""
    return cast(Function, numba.extending.register_jitable(error_model="numpy", _nrt=False)(function))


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
