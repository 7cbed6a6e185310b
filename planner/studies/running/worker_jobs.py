"""The two kinds of work that a study sends to a worker. Nothing here touches the study's folder."""

import os
import platform
import tempfile
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

import planner
from instances.clock import Clock
from instances.model.instance import Instance
from planner.gap.ranking import judge
from planner.gap.run import Run
from planner.gap.settings import Settings
from planner.methods.calls import CallSettings, repeated
from planner.methods.isolation import PackedFunction, call_in_worker
from planner.methods.selection import Method
from planner.results.records import Comparison, Result
from planner.studies.folder import Stored
from planner.studies.running import reuse

_PACKAGES = ("numpy", "numba", "scipy", "pulp", "ortools", "networkx", "pandas")


def run_user_method(
    instance: Instance,
    packed: PackedFunction,
    call_settings: CallSettings,
    parameters: dict[str, Any],
    stop: Clock | None = None,
) -> Result:
    """In a process of its own on a cluster too, so that its crash cannot take a worker and its other work along."""
    return repeated(
        lambda call_settings: call_in_worker(instance, packed, call_settings, stop, tries=2), call_settings, parameters
    )


class EngineWork(NamedTuple):
    """What is asked of the search and the solvers, even if the instance is stored already."""

    go_on: bool = False  # from the stored plans and bounds
    search: bool = False  # from the start, as the stored row is missing or not wanted
    certify: bool = False  # the stored bound has no certificate
    certificate: str | None = None  # its name in the study's folder, if one is wanted

    @property
    def is_due(self) -> bool:
        return self.go_on or self.search or self.certify


class Completed(NamedTuple):
    comparison: Comparison
    engines_ran: bool
    environment: dict[str, Any]
    certificate: bytes | None = None  # a worker may have no access to the study's folder


def complete(
    instance: Instance, settings: Settings, methods: Sequence[Method | Result], stored: Stored | None, work: EngineWork
) -> Completed:
    """Run those of our methods that have no result yet, and rank all.

    The engines get time as `work` asks, and whenever the stored bounds and plans no longer give the stored verdict.
    """
    run = Run(instance, settings, Clock())
    results = with_results(run, methods)
    reusable = stored and reuse.reusable_part(run.compiler, settings, stored, results)
    if reusable and work.search:
        reusable = reuse.without_search(reusable)
    elif reusable and not work.certify:
        comparison = reuse.ranked_against(reusable, results)
        if reuse.is_settled(comparison) or not (work.go_on or reuse.is_settled(reusable)):
            return Completed(comparison, False, environment())
    run.clock = Clock(settings.time_limit)
    if work.certificate:
        return _certified(run, results, reusable, work.certificate)
    return Completed(judge(run, results, earlier=reusable), True, environment())


def _certified(run: Run, results: Sequence[Result], reusable: Comparison | None, name: str) -> Completed:
    with tempfile.TemporaryDirectory(prefix="rmlsa-") as folder:
        path = Path(folder, "certificate.json")
        run.settings = replace(run.settings, certificate=path)
        comparison = judge(run, results, earlier=reusable and reuse.without_trees(reusable))
        notes = tuple(note.replace(str(path), name) for note in comparison.notes)
        return Completed(
            replace(comparison, notes=notes), True, environment(), path.read_bytes() if path.exists() else None
        )


def with_results(run: Run, methods: Sequence[Method | Result]) -> list[Result]:
    fresh = iter(run.evaluate([method for method in methods if isinstance(method, Method)]))
    return [method if isinstance(method, Result) else next(fresh) for method in methods]


@cache
def environment() -> dict[str, Any]:
    """Versions and hardware, without the machine's name or any path."""
    import psutil

    info = Path("/proc/cpuinfo")
    models = [
        line.partition(":")[2].strip()
        for line in (info.read_text(encoding="utf-8", errors="replace").splitlines() if info.exists() else ())
        if line.startswith("model name")
    ]
    versions = {}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):  # ortools has no wheel on some machines
            versions[package] = metadata.version(package)
    return {
        "rmlsa-planner": planner.__version__,
        "python": platform.python_version(),
        **versions,
        "system": f"{platform.system()} {platform.machine()}",
        "processor": models[0] if models else platform.processor(),
        "cores": os.cpu_count(),
        "memory_gb": round(psutil.virtual_memory().total / 2**30),
    }
