"""Where the work of a study runs: local processes, or a Dask cluster. Both look like a blocking call."""

import logging
import threading
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError
from typing import Any, Protocol, TypeVar

from instances.clock import Clock
from instances.errors import InputError
from planner.workers import pool
from planner.workers.process import Crashed, TimedOut

__all__ = ["Backend", "Cluster", "Crashed", "Processes"]
Value = TypeVar("Value")
_UNUSED = "unused"
_EARLY = 2  # more might never be needed
_PATIENCE_SECONDS = 5.0  # between two looks at whether a cluster has workers
log = logging.getLogger("rmlsa")


class Backend(Protocol):
    def width(self) -> int:
        """How many calls can run at once."""

    def call(self, function: Callable[..., Value], *arguments: Any) -> Value: ...

    def close(self) -> None:
        """Abandon whatever still runs."""


class Processes:
    """Workers of its own, warm until it closes. A crash takes only its own work with it."""

    def __init__(self, count: int) -> None:
        self._count, self._closed = count, Clock()
        self._kind = f"processes {uuid.uuid4()}"
        self._places = threading.Semaphore(count)
        pool.hand_over(_UNUSED, self._kind)

    @staticmethod
    def start_early(module: str, count: int) -> None:
        """Let the first workers import their code while the caller imports its own."""
        pool.warm_up(_UNUSED, module, min(count, _EARLY), echo=True)

    def width(self) -> int:
        return self._count

    def call(self, function: Callable[..., Value], *arguments: Any) -> Value:
        with self._places:
            output = ""
            for _ in range(2):
                if self._closed.stopped:
                    raise CancelledError
                try:
                    return pool.call(self._kind, function, *arguments, clock=self._closed)
                except TimedOut:
                    raise CancelledError from None
                except Crashed as error:
                    output = error.output
                finally:
                    if self._closed.stopped:
                        pool.retire(self._kind)
            raise Crashed("its process crashed twice", output)

    def close(self) -> None:
        self._closed.stop()
        pool.retire(self._kind)


class Cluster:
    """Dask reruns the work of a lost worker by itself. Instances and results travel in the messages."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise InputError("--scheduler needs Dask: pip install 'dask[distributed]'") from None
        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError) as error:
            raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
        self._address = address
        self._watching = threading.Lock()
        self._said_empty = False

    def width(self) -> int:
        return max(1, int(sum(self._client.nthreads().values())))

    def call(self, function: Callable[..., Value], *arguments: Any) -> Value:
        from distributed import KilledWorker

        try:
            # Wrapped, since Dask would look for its own keys and tasks inside plain lists and strings.
            future = self._client.submit(_Call(function, arguments), pure=False)
            while not future.done():
                try:
                    future.exception(timeout=_PATIENCE_SECONDS)  # waits, without raising the work's own error
                except TimeoutError:
                    self._tell_if_empty()
            return future.result()  # type: ignore[no-any-return]
        except KilledWorker:
            raise Crashed("it crashed several workers") from None
        except (CancelledError, OSError) as error:
            raise InputError(f"the Dask scheduler was lost ({error}); the same command resumes") from None

    def _tell_if_empty(self) -> None:
        """Say so once, and again only if workers have come and gone."""
        with self._watching:
            empty = not self._client.nthreads()
            if empty and not self._said_empty:
                log.warning(
                    "The Dask scheduler at %s has no workers. The study waits until one joins: dask worker %s",
                    self._address,
                    self._address,
                )
            self._said_empty = empty

    def close(self) -> None:
        self._client.close()


class _Call:
    def __init__(self, function: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
        self.function, self.arguments = function, arguments

    def __call__(self) -> Any:
        return self.function(*self.arguments)
