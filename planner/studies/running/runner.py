"""Brings a study's folder up to date, one instance at a time on each core."""

import importlib
import logging
import threading
import time
from collections import deque
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from contextlib import closing
from pathlib import Path
from typing import Any

from instances.clock import Clock
from instances.errors import InputError, located
from instances.files import documents
from instances.model.compiler import Compiler
from instances.model.instance import Instance
from instances.model.objectives import OBJECTIVES
from planner.certificates.trust import obstacle
from planner.display.progress import Status
from planner.display.wording import count
from planner.gap.pools import Pool
from planner.methods import isolation, parameters
from planner.methods.calls import naming_if_slow, warn_of_unreachable_k
from planner.methods.selection import ENGINES, Method
from planner.results.records import Comparison, Result
from planner.studies import folder as folders
from planner.studies.design.definition import Design
from planner.studies.design.study_file import SETTINGS
from planner.studies.design.sweeps import FILE_OPTIONS, Case
from planner.studies.folder import Stored
from planner.studies.running import reuse, worker_jobs
from planner.studies.running.methods import StudyMethods
from planner.studies.running.worker_jobs import Completed, EngineWork
from planner.studies.statistics.rows import Row, rows_of
from planner.workers import pool
from planner.workers.backends import Backend, Crashed, Processes

log = logging.getLogger("rmlsa")


class Runner:
    folder: Path
    example: Comparison

    def __init__(self, made: Design, study_methods: StudyMethods) -> None:
        self._design, self._methods = made, study_methods
        self.cases = made.cases
        self.rows: dict[Case, list[Row]] = {}
        self.solver_failures: dict[Case, str] = {}
        self.uneven = False  # whether some instances have another time limit or solver
        self._environments: list[dict[str, Any]] = []
        self._listed_methods = made.listed_methods
        self.instance_version = 1  # the format version that the instances need
        self._loading, self._stop = threading.Lock(), Clock()
        self._awaited: dict[Case, tuple[float, str]] = {}
        self._scope = self._check_input()

    def _check_input(self) -> str:
        """Bad input stops the study now, before a folder is made and not hours into the run. Returns the scope."""
        made, scopes, counts = self._design, {}, set()
        warnings: dict[str, None] = {}
        for case in self.cases[:: len(made.seeds)]:
            instance, settings = self._instance(case), made.settings_of(case)
            OBJECTIVES[settings.objective].require(instance)
            if made.certificates:
                from planner.gap.certifying import limitation  # it loads numba

                if cause := obstacle(instance, settings.objective):
                    raise InputError(f"no certificate can be written for {case}: {cause}")
                if line := limitation(instance, settings.objective):
                    warnings[line] = None
            self.instance_version = max(self.instance_version, documents.version_of(instance, settings.objective))
            counts.add(settings.candidates)
            scope = Pool(Compiler(instance), settings).scope
            scopes[scope.replace(f"({settings.k} ", "(k ") if "k" in made.sweep else scope] = settings.all_routes
            notes = list(instance.notes)
            if len(made.seeds) > 1 and instance.demands == self._instance(case._replace(seed=made.seeds[1])).demands:
                notes.append("the same demands for every seed, so the confidence intervals mean little")
            warnings |= dict.fromkeys(f"{case.network}: {note}" for note in notes)
        for warning in warnings:
            log.warning("%s", warning)
        warn_of_unreachable_k(made.methods, counts)
        joined = " or ".join(scopes)
        if len(scopes) > 2 and not any(scopes.values()):  # swept limits on channels and regenerators multiply
            joined = "each instance's route pool, as its file states it"
        if self._methods.packed and not all(scopes.values()):
            return f"{joined}, with the routes of users' plans"
        return joined

    def record(self) -> dict[str, Any]:
        made, study_methods = self._design, self._methods
        return {
            "networks": list(made.networks),
            "seeds": list(made.seeds),
            "sweep": made.columns,
            "methods": self._listed_methods,
            "own_methods": list(study_methods.packed),
            "unnamed_methods": list(made.unnamed),
            "variations": {name: variation._asdict() for name, variation in made.variations.items()},
            "parameters": study_methods.parameters,
            "fingerprints": study_methods.fingerprints,
            "settings": made.shared_settings(),
            "options": {key: _option(key, value) for key, value in made.options.items()},
            "scope": self._scope,
            "engines": sorted({row["proof"] for rows in self.rows.values() for row in rows if row["proof"]}),
            "solver_failures": [
                f"{case}: {self.solver_failures[case]}" for case in self.cases if case in self.solver_failures
            ],
            "environments": self._environments,
        }

    def _instance(self, case: Case) -> Instance:
        with self._loading:  # a user's traffic function may seed a generator that all threads share
            return self._design.instance(case)

    def _settings(self, case: Case) -> dict[str, Any]:
        settings = self._design.settings_of(case)
        return {key: getattr(settings, key) for key in SETTINGS}

    def _stored(self, case: Case, instance: Instance) -> Stored | None:
        stored = None if self._methods.from_scratch else folders.read_instance(self.folder, case)
        if stored is None:
            return None
        settings = self._settings(case)
        with located(self.folder):
            folders.require_same(stored.settings, settings, ("objective", "k", "iterations"))
            if stored.comparison.instance != instance:
                raise InputError(
                    f"{case} is no longer the instance that was computed here; an input file or an option has"
                    " changed, so use another folder"
                )
            if stored.settings["time_limit"] > settings["time_limit"]:
                raise InputError(
                    f"its rows have time_limit = {stored.settings['time_limit']:g}, not {settings['time_limit']:g};"
                    " give at least that much, or use another folder"
                )
        return stored

    def _needs_another_try(self, case: Case, stored: Stored) -> bool:
        """Whether an unproven instance has more time than it had, another solver, or one that failed."""
        changed = stored.settings != self._settings(case)
        return not reuse.is_settled(stored.comparison) and (changed or bool(reuse.solver_failures(stored.comparison)))

    def _take(self, case: Case, stored: Stored) -> None:
        self.rows[case] = list(
            rows_of(case.network, case.seed, stored.comparison, self._listed_methods, dict(case.setting))
        )
        self.uneven |= stored.settings != self._settings(case)
        if failures := reuse.solver_failures(stored.comparison):
            self.solver_failures[case] = failures[0]
        if case == self.cases[-1]:
            self.example = stored.comparison
        if stored.environment not in self._environments:
            self._environments.append(stored.environment)

    def unfinished_cases(self) -> list[Case]:
        """Take in what is finished, and list the instances that have work left."""
        changed = set()
        for case in self.cases:
            if stored := self._stored(case, self._instance(case)):
                changed |= {name for name in self._methods.by_name if self._methods.has_changed(name, stored)}
                if self._has_all_methods(case, stored) and not self._engine_work(case, stored).is_due:
                    self._take(case, stored)
        for name in sorted(changed):
            log.warning("%s may have changed in its code, values or repeats, so its rows are computed again.", name)
        return [case for case in self.cases if case not in self.rows]

    def _has_all_methods(self, case: Case, stored: Stored) -> bool:
        compared = {result.method for result in stored.comparison.results} - set(ENGINES)
        valid = self._methods.still_valid(stored, self._design.settings_of(case).call_settings)
        return compared == valid.keys() == self._methods.by_name.keys()

    def _engine_work(self, case: Case, stored: Stored | None) -> EngineWork:
        certificate = folders.certificate_name(case) if self._design.certificates else None
        if stored is None:
            return EngineWork(certificate=certificate)
        lacks_search = "search" not in stored.results or self._methods.reruns_search
        return EngineWork(
            go_on=self._needs_another_try(case, stored),
            search=lacks_search and self._design.lists_search,
            certify=bool(certificate and not (stored.certified and (self.folder / certificate).exists())),
            certificate=certificate,
        )

    def run(self, cases: list[Case], backend: Backend, status: Status) -> None:
        status.total = len(cases)
        # The backend closes first, which releases the threads that wait on it.
        with ThreadPoolExecutor(4096) as threads, closing(backend):
            threads.submit(importlib.import_module, "scipy.special")  # the tables need it, and it is slow to load
            try:
                crashed = self._pass(cases, backend, threads, status, alone=False)
                # Alone, an instance cannot be the victim of another that brought its worker down.
                crashed = self._pass(list(crashed), backend, threads, status, alone=True)
            finally:
                self._stop.stop()
        pool.retire(isolation.KIND)
        for case, error in crashed.items():
            raise InputError(f"{case}: {error}; {len(crashed)} unfinished in all, and the same command resumes")

    def _pass(
        self, cases: list[Case], backend: Backend, threads: ThreadPoolExecutor, status: Status, alone: bool
    ) -> dict[Case, Crashed]:
        waiting, crashed = deque(cases), {}
        running: dict[Future[Stored], Case] = {}
        while waiting or running:
            started, method = min(list(self._awaited.values()), default=(0.0, ""))
            status.text = f"{len(self.rows)} of {count(len(self.cases), 'instance')}"
            status.awaited = method if time.monotonic() - started > 0.5 else ""
            for _ in range(min(len(waiting), (1 if alone else backend.width()) - len(running))):
                running[threads.submit(self._compute, waiting[0], backend)] = waiting[0]
                waiting.popleft()
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                case = running.pop(future)
                try:
                    self._take(case, future.result())
                    status.done += 1
                except Crashed as error:
                    crashed[case] = error
        return crashed

    def _compute(self, case: Case, backend: Backend) -> Stored:
        study_methods, instance, settings = self._methods, self._instance(case), self._design.settings_of(case)
        earlier = self._stored(case, instance)
        results = study_methods.still_valid(earlier, settings.call_settings)
        shelved = tuple(
            result
            for name, result in (earlier.results if earlier else {}).items()
            if name not in (*study_methods.by_name, *ENGINES)
        )
        held = [*results, *(result.method for result in shelved)]
        marks = {name: mark for name, mark in (earlier.fingerprints if earlier else {}).items() if name in held}
        marks |= study_methods.fingerprints
        limits = {name: limit for name, limit in ((earlier and earlier.limits) or {}).items() if name in held}
        for name in [name for name in study_methods.packed if name not in results]:
            results[name] = self._run_user_method(case, name, instance, backend)
            limits[name] = settings.method_time_limit
        methods = [results.get(name, method) for name, method in study_methods.by_name.items()]
        done = self._complete(case, backend, instance, methods, earlier)
        used = earlier.settings if earlier and not done.engines_ran else self._settings(case)
        certified = bool(earlier and earlier.certified and not done.engines_ran)
        if done.certificate is not None:
            folders.write_certificate(self.folder, case, done.certificate)
            certified = True
        stored = Stored(done.comparison, used, marks, done.environment, shelved, limits, certified)
        folders.write_instance(self.folder, case, stored)
        return stored

    def _complete(
        self, case: Case, backend: Backend, instance: Instance, methods: list[Method | Result], earlier: Stored | None
    ) -> Completed:
        settings, work = self._design.settings_of(case), self._engine_work(case, earlier)
        done: Completed = backend.call(worker_jobs.complete, instance, settings, methods, earlier, work)
        return done

    def _run_user_method(self, case: Case, name: str, instance: Instance, backend: Backend) -> Result:
        call_settings, place = self._design.settings_of(case).call_settings, f"{name} on {case}"
        job = (instance, self._methods.packed[name], call_settings, self._methods.parameters[name])
        self._awaited[case] = time.monotonic(), place
        try:
            with naming_if_slow(place, call_settings):
                if isinstance(backend, Processes):  # once the study is stopped, the closed backend refuses this result
                    return worker_jobs.run_user_method(*job, self._stop)
                return backend.call(worker_jobs.run_user_method, *job)
        finally:
            del self._awaited[case]


def _option(key: str, value: Any) -> Any:
    is_file = key in FILE_OPTIONS and isinstance(value, str)
    return parameters.readable(Path(value) if is_file else value)
