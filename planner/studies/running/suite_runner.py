"""A study against a suite's recorded plans and bounds."""

import hashlib
from collections.abc import Sequence
from typing import Any

from instances.clock import Clock
from instances.errors import InputError, InternalError
from instances.model.compiler import Compiler
from instances.model.instance import Instance
from instances.model.objectives import OBJECTIVES
from planner.display.wording import count
from planner.gap.ledger import Ledger
from planner.gap.pools import Pool
from planner.gap.ranking import ranked
from planner.gap.run import Run, against
from planner.gap.settings import Settings
from planner.methods.calls import warn_of_unreachable_k
from planner.methods.selection import Method
from planner.results.records import Comparison, Result
from planner.studies.design.sweeps import Case
from planner.studies.folder import Stored
from planner.studies.running import worker_jobs
from planner.studies.running.runner import Runner
from planner.studies.running.worker_jobs import Completed
from planner.suites import library
from planner.suites.records import ALL, POOL, SCOPES, Best, PoolRoutes, Record, digest_of
from planner.workers.backends import Backend

NEW_RECORD = "New record:"


class SuiteRunner(Runner):
    """Runs the methods alone: no search and no solver."""

    def _check_input(self) -> str:
        made = self._design
        path = library.FOLDER / f"{made.suite}.json"
        self._records, self._edition = library.read(path), hashlib.sha256(path.read_bytes()).hexdigest()[:16]
        if made.sweep:
            raise InputError("a suite takes one k, not a list")
        self.cases = self._chosen(str(made.suite))
        for case in self.cases:
            if (case.network, case.seed, made.settings.objective) not in self._records:
                raise InputError(f"the suite {made.suite} has no record of {case} for {made.settings.objective}")
        warn_of_unreachable_k(made.methods, [made.settings.candidates])
        self._scopes: dict[Case, str] = {}
        self._news: dict[Case, list[str]] = {}
        return ""

    def _chosen(self, suite: str) -> list[Case]:
        members, networks = library.members(suite), self._design.networks
        cases = [case for case in self.cases if case[:2] in members and networks[case.network] == case.network]
        for name in networks:
            if not cases or name not in library.SUITES[suite] or networks[name] != name:
                held = ", ".join(f"{network} (1..{last})" for network, last in library.SUITES[suite].items())
                raise InputError(f"the suite {suite} lacks {name} with these seeds; its networks and seeds are {held}")
        return cases

    def record(self) -> dict[str, Any]:
        used, remarks = list(self._scopes.values()), []
        scopes = sorted(set(used), key=lambda text: (text == SCOPES[ALL], text))
        if SCOPES[ALL] in used and self._has_pool and not self._design.settings.all_routes:
            left = count(used.count(SCOPES[ALL]), "instance")
            remarks.append(f"On {left} a plan leaves the route pool, so all are held against the bound for all routes.")
        remarks += [note for case in self.cases for note in self._news.get(case, ())]
        suite = {"name": self._design.suite, "edition": self._edition, "instances": len(self.cases), "remarks": remarks}
        seeds = list(dict.fromkeys(case.seed for case in self.cases))
        scope = " or ".join(scopes) or "the routes of the suite's records"
        networks = list(dict.fromkeys(case.network for case in self.cases))
        return {**super().record(), "networks": networks, "seeds": seeds, "scope": scope, "suite": suite}

    @property
    def _has_pool(self) -> bool:
        return any(POOL in record.entries for record in self._records.values())

    def _settings(self, case: Case) -> dict[str, Any]:
        return {**super()._settings(case), "suite": self._edition}

    def _needs_another_try(self, case: Case, stored: Stored) -> bool:
        """Rows are ranked anew once the records have changed."""
        return stored.settings != self._settings(case)

    def _take(self, case: Case, stored: Stored) -> None:
        super()._take(case, stored)
        self._scopes[case] = stored.comparison.scope
        self._news[case] = [note for note in stored.comparison.notes if note.startswith(NEW_RECORD)]

    def _complete(
        self, case: Case, backend: Backend, instance: Instance, methods: list[Method | Result], earlier: Stored | None
    ) -> Completed:
        settings = self._design.settings_of(case)
        record = self._records[case.network, case.seed, settings.objective]
        done: Completed = backend.call(_complete_by_record, record, instance, settings, methods)
        return done


def scopes_in_words(compiler: Compiler) -> dict[str, str]:
    """As a result states them. Under protection, the pool holds pairs of routes."""
    return {POOL: Pool(compiler, Settings()).scope, ALL: Pool(compiler, Settings(k="all")).scope}


def _complete_by_record(*arguments: Any) -> Completed:
    return Completed(against_record(*arguments), True, worker_jobs.environment())


def against_record(
    record: Record, instance: Instance, settings: Settings, methods: Sequence[Method | Result]
) -> Comparison:
    """Run those of our methods that have no result yet, and rank all against the record.

    One plan outside the pool moves all methods to the bound for all routes, so that their gaps stay comparable.
    """
    if digest_of(instance) != record.digest:
        raise InternalError(f"{instance.name} is not the instance that the suite has recorded. Please report this.")
    run = Run(instance, settings, Clock())
    results = worker_jobs.with_results(run, methods)
    complete = [result for result in results if result.objective]
    pool = PoolRoutes(run.compiler) if POOL in record.entries else None
    scopes = {each.method: POOL if pool and each.plan and pool.hold(each.plan) else ALL for each in complete}
    scope = POOL if pool and not settings.all_routes and ALL not in scopes.values() else ALL
    best, floor, _ = record.entries[scope]
    recorded = run.evaluator.with_plan("ilp", best.plan(run.compiler, record.objective), 0)
    words = scopes_in_words(run.compiler)
    ledger, notes = Ledger(instance, record.objective, words[scope], Clock()), []
    ledger.prove(floor.name, floor.value, floor.seconds, floor.engine)
    for result in (recorded, *complete):
        assert result.plan and result.objective
        ledger.accept(result.plan, result.objective)
        own = scopes.get(result.method, scope)
        if result.objective < (held := record.entries[own]).best.value:
            record.with_plan(Best.of(result.plan, record.objective), own == POOL)  # raises if it refutes a bound
            notes.append(
                f"{NEW_RECORD} {result.method} has {OBJECTIVES[record.objective].label} {result.objective} on"
                f" {record.network} seed {record.seed}, below the recorded {held.best.value} over {words[own]}."
            )
    proof, trust = f"{ledger.proof} (recorded)", floor.trust
    return Comparison(
        instance=instance,
        minimised=record.objective,
        status=ledger.status,
        lower_bound=floor.value,
        scope=ledger.scope,
        proof=proof if ledger.closed else None,
        results=ranked(against(result, floor.value, ledger.scope, proof, trust) for result in (recorded, *results)),
        bounds=ledger.bounds,
        notes=tuple(notes),
        trust=trust,
        recorded=True,
    )
