"""The methods of a study, and which of their stored rows can stand."""

import logging
from collections.abc import Iterable, Sequence
from typing import Any

from instances.errors import InputError, unknown
from planner.methods import isolation, parameters
from planner.methods.calls import SECONDS_GIVEN, CallSettings
from planner.methods.identity import identify
from planner.methods.selection import Method
from planner.results.records import Result
from planner.studies.folder import Stored

log = logging.getLogger("rmlsa")


class StudyMethods:
    def __init__(self, methods: Sequence[Method], repeats: int | None, rerun: Any, retry_failed: bool) -> None:
        self.by_name = {method.name: method for method in methods}
        self.fingerprints = {method.name: method.original for method in methods if method.original}
        self.packed: dict[str, isolation.PackedFunction] = {}
        self.parameters: dict[str, dict[str, Any]] = {}
        for name, method in self.by_name.items():
            if method.function:
                mark, files, doubt = identify(method.function)
                if doubt:
                    log.warning("%s is computed anew in every run, since %s.", name, doubt)
                self.fingerprints[name] = mark + (f" x{repeats}" if repeats else "")
                self.packed[name] = isolation.pack(method, files)
                self.parameters[name] = parameters.recorded(method.function)
        self._retry_failed, self._rerun = retry_failed, self._named(rerun)
        self.reruns_search = "search" in self._rerun
        self.from_scratch = "all" in self._rerun and "all" not in self.by_name

    def _named(self, rerun: Any) -> set[str]:
        if isinstance(rerun, bool | None):
            return {"all"} if rerun else set()
        listed = rerun if isinstance(rerun, Iterable) and not isinstance(rerun, str) else [rerun]
        names = set()
        for item in (str(getattr(item, "__name__", item)) for item in listed):
            names |= {item} if item in self.by_name else set(parameters.split_list(item))
        known = ["all", "search", *self.by_name]
        for name in sorted(names.difference(known)):
            raise InputError(f"--rerun: {unknown('method', name, known)}")
        return names

    def has_changed(self, name: str, stored: Stored) -> bool:
        return name in stored.results and stored.fingerprints.get(name) != self.fingerprints.get(name)

    def still_valid(self, stored: Stored | None, call_settings: CallSettings) -> dict[str, Result]:
        """The stored results that a run would give again."""
        if stored is None:
            return {}
        return {
            name: result
            for name, result in stored.results.items()
            if name in self.by_name
            and name not in self._rerun
            and not self.has_changed(name, stored)
            and not (self._retry_failed and result.error)
            and (name not in self.packed or _ran_with(result, (stored.limits or {}).get(name), call_settings))
        }


def _ran_with(result: Result, limit_then: float | None, call_settings: CallSettings) -> bool:
    if result.parameters.get(SECONDS_GIVEN, call_settings.seconds) != call_settings.seconds:
        return False
    limit = call_settings.method_time_limit
    if limit == limit_then:
        return True
    # Only the mean of the repeats is kept, so the slowest may have taken all of their time.
    return result.status != "failed" and (limit is None or result.runtime * (call_settings.repeats or 1) <= limit)
