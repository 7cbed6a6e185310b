"""Calls a user's function in a process of its own, where a crash or an endless loop harms nothing else."""

import faulthandler
import io
import marshal
import pickle
import tempfile
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from types import CodeType
from typing import Any, NamedTuple

import cloudpickle

from instances.clock import Clock
from instances.errors import InputError
from instances.model.compiler import Compiler
from instances.model.instance import Instance
from instances.stopwatch import stopwatch
from planner.methods import modules
from planner.methods.calls import CallSettings, call_once
from planner.methods.evaluation import Evaluator
from planner.methods.failures import describe, last_position
from planner.methods.identity import identify
from planner.methods.selection import Method, Source
from planner.results.records import Result
from planner.workers import pool

KIND = "user's method"
_PACKING = threading.Lock()  # cloudpickle's register is global
_SPARE_SECONDS = 2.0  # after the limit, in case the function has switched off the worker's own alarm


class PackedFunction(NamedTuple):
    """A function, ready to be sent."""

    name: str
    content: bytes | Source
    files: Mapping[str, str]  # the hashes that the user's files must have, if the worker imports them


class _Pickler(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, CodeType):  # cloudpickle would drop the file's name, which tracebacks need
            return marshal.loads, (marshal.dumps(thing),)
        return super().reducer_override(thing)


def pack(method: Method, files: Mapping[str, str]) -> PackedFunction:
    """Pickle the function with the user's modules in `files`, so that it needs no shared disk and no later edit counts.

    Modules that cannot be pickled whole are imported by the worker instead.
    """
    function: Any = method.function
    home = getattr(getattr(function, "func", function), "__module__", None)
    own = {name: module for name, module in modules.users_modules().items() if module.__file__ in files}
    for sent in ([*own.values()], [own[home]] if home in own else []):
        with _PACKING:
            registered = cloudpickle.list_registry_pickle_by_value()
            added = [module for module in sent if module.__name__ not in registered]
            try:
                for module in added:
                    cloudpickle.register_pickle_by_value(module)
                pickled = io.BytesIO()
                _Pickler(pickled).dump(function)
                return PackedFunction(method.name, pickled.getvalue(), files)
            except Exception as error:
                cause = describe(error)
            finally:
                for module in added:
                    with suppress(ValueError):
                        cloudpickle.unregister_pickle_by_value(module)
    if method.source:
        return PackedFunction(method.name, method.source, files)
    raise InputError(f"{method.name} cannot be sent to a worker process: {cause}")


def for_this_machine(method: Method) -> PackedFunction:
    """A function that was named is imported by the worker, where it can start processes of its own as usual."""
    if method.source:
        return PackedFunction(method.name, method.source, {})
    return pack(method, identify(method.function).files)


def call_in_worker(
    instance: Instance, packed: PackedFunction, call_settings: CallSettings, stop: Clock | None = None, tries: int = 1
) -> Result:
    """One call. A crash is tried again up to `tries` times in all, since the system may have been to blame."""
    limit = call_settings.method_time_limit
    with tempfile.TemporaryDirectory(prefix="rmlsa-", ignore_cleanup_errors=True) as folder:
        dump, started, output, late = Path(folder, "dump"), None, "", False
        with pool.borrowed(KIND, echo=True) as worker:
            worker.begin(partial(_work, instance, packed, call_settings, str(dump)))
            try:
                while not late and not (stop and stop.stopped):
                    message = worker.poll(0.05)
                    if not worker.busy:
                        return message  # type: ignore[no-any-return]
                    if message:
                        started = time.monotonic() if message == "started" else None
                    late = bool(limit and started and time.monotonic() - started > limit + _SPARE_SECONDS)
                error = "it was interrupted"
            except pool.Crashed as crash:
                error, output = str(crash), crash.output
            finally:
                if worker.busy:
                    worker.kill()
        frames = dump.read_text(encoding="utf-8", errors="replace") if dump.exists() else ""
    seconds = time.monotonic() - started if started else 0.0
    if limit and (late or frames.startswith("Timeout")):
        error, seconds, output = f"it passed its time limit of {limit:g} s", limit, ""
    elif tries > 1 and not (stop and stop.stopped):
        return call_in_worker(instance, packed, call_settings, stop, tries - 1)
    failed = Result(
        instance, packed.name, "failed", call_settings.objective, runtime=round(seconds, 6), error=error, own=True
    )
    return replace(failed, traceback=output + last_position(frames) or None)


def _work(
    instance: Instance,
    packed: PackedFunction,
    call_settings: CallSettings,
    dump: str,
    clock: Clock,
    report: Callable[[str], None],
) -> Result:
    """The worker's side. Its alarm needs no interpreter, so it also ends a loop in compiled code."""

    def set_alarm(is_running: bool) -> None:
        report("started" if is_running else "stopped")
        if not is_running:
            faulthandler.cancel_dump_traceback_later()
        elif limit := call_settings.method_time_limit:
            left = max(0.001, limit - (stopwatch.now() - started))
            faulthandler.dump_traceback_later(left, file=file, exit=True)

    def finished() -> None:
        stopwatch.watch(None)
        set_alarm(is_running=False)

    compiler = Compiler(instance)
    compiler.candidates(call_settings.k)  # as for our heuristics, the routes are not part of the time
    with open(dump, "w", encoding="utf-8") as file:
        faulthandler.enable(file)
        try:
            with modules.watching():
                function = _unpack(packed)
                started = stopwatch.now()
                set_alarm(is_running=True)
                stopwatch.watch(set_alarm)
                result = call_once(
                    Evaluator(compiler, call_settings.objective, call_settings.k),
                    packed.name,
                    function,
                    call_settings,
                    finished,
                )
            if edited := modules.imported_otherwise(packed.files):
                raise InputError(f"{edited} was edited while {packed.name} was in use; run again for its new results")
            return result
        finally:
            stopwatch.watch(None)
            faulthandler.disable()
            modules.forget()  # what a module remembers of one call must not reach the next


def _unpack(packed: PackedFunction) -> Any:
    try:
        return packed.content.load() if isinstance(packed.content, Source) else pickle.loads(packed.content)
    except Exception as error:  # the fault of this worker's set-up, so it must not become a stored row
        raise InputError(f"a worker cannot load {packed.name}: {describe(error)}") from None
