"""Records the suites: python -m benchmarks.record_suites [SUITE ...] [--seconds S] [--jobs N] [--plans FILE ...]

Each result is stored as it comes, if it improves on the plan or the bound that is there. An instance that is proven,
or has had this much time, is passed over, so the same command resumes.
"""

import argparse
import itertools
import sys
from dataclasses import replace
from pathlib import Path

import planner
from instances.model.compiler import PAPER_K, Compiler
from planner.certificates.trust import CONFIRMATION, trust_of
from planner.gap.run import best_of
from planner.studies.running.suite_runner import scopes_in_words
from planner.suites import library
from planner.suites.records import ALL, POOL, Best, Entry, Floor, PoolRoutes, Record, digest_of


class Recorder:
    def __init__(self, suite: str, folder: Path) -> None:
        self.suite, self.path = suite, folder / f"{suite}.json"
        self.instances = {(name, seed): library.instance(name, seed) for name, seed in library.members(suite)}
        self.objectives = library.objectives(suite)
        # An optimum over all routes serves every pool.
        self.scopes = (ALL,) if suite == "small" else (POOL, ALL)
        held = library.read(self.path) if self.path.exists() else {}
        self.records = {}
        for ((name, seed), instance), objective in itertools.product(self.instances.items(), self.objectives):
            key, digest = (name, seed, objective), digest_of(instance)
            self.records[key] = held[key] if key in held and held[key].digest == digest else Record(*key, digest, {})

    def take(self, result: planner.Result, effort: float) -> bool:
        """Keep what is better in a result with a checked plan. Says whether it is for one of this suite's instances."""
        member = next((member for member, instance in self.instances.items() if instance == result.instance), None)
        if not (member and result.plan and result.objective and result.minimised in self.objectives):
            return False
        key, best = (*member, result.minimised), Best.of(result.plan, result.minimised)
        record, compiler = self.records[key], Compiler(result.instance)
        in_pool, words = PoolRoutes(compiler).hold(result.plan), scopes_in_words(compiler)
        scope = next((scope for scope in self.scopes if words[scope] == result.scope), None)
        if scope and (in_pool or scope == ALL) and (floor := floor_of(result)):
            record = record.with_entry(scope, Entry(best, floor, effort))
        self.records[key] = record.with_plan(best, in_pool)
        library.write(self.path, {key: record for key, record in self.records.items() if record.entries})
        return True

    def run(self, seconds: float, jobs: int | None, confirm: bool, again: bool) -> None:
        for key, scope in itertools.product(self.records, self.scopes):
            network, seed, objective = key
            if entry := self.records[key].entries.get(scope):
                settled = entry.proven and not (confirm and entry.floor.trust in ("solver", "computed"))
                if settled or (entry.effort >= seconds and not (again or entry.proven)):
                    continue
            options = {"objective": objective, "k": "all" if scope == ALL else PAPER_K, "seed": seed, "jobs": jobs}
            result = planner.solve(self.instances[network, seed], "ilp", time_limit=seconds, confirm=confirm, **options)
            interrupted = any(note.startswith("Interrupted") for note in result.notes)
            self.take(result, 0 if interrupted else seconds)
            print(
                *key, scope, result.objective, result.lower_bound, result.trust, f"{result.runtime:.1f} s", flush=True
            )
            if interrupted:
                raise KeyboardInterrupt

    def unproven(self) -> int:
        entries = (record.entries.get(self.scopes[0]) for record in self.records.values())
        return sum(not (entry and entry.proven) for entry in entries)


def floor_of(result: planner.Result) -> Floor | None:
    """Of the bounds that reach the result's, the first of those that can be trusted most."""
    trust = result.trust or trust_of(result.instance, result.minimised, result.bounds, result.lower_bound)
    reaching = [bound for bound in result.bounds if bound.value == result.lower_bound]
    if not (trust and result.lower_bound):
        return None
    if trust == "confirmed":
        second = next(bound for bound in reaching if bound.name == CONFIRMATION)
        engines = f"{reaching[0].engine or reaching[0].name} and {second.engine}"
        return Floor(result.lower_bound, reaching[0].name, engines, trust, reaching[0].seconds)
    alike = (each for each in reaching if trust_of(result.instance, result.minimised, [each], each.value) == trust)
    first = next(alike, reaching[0])
    return Floor(result.lower_bound, first.name, first.engine, trust, first.seconds)


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("suites", nargs="*", metavar="SUITE", help=f"of {', '.join(library.SUITES)}; default: all")
    parser.add_argument("--seconds", type=float, default=60, help="per instance, objective and scope; 0 runs nothing")
    parser.add_argument("--jobs", type=int, help="cores; default: all")
    parser.add_argument("--plans", nargs="+", default=[], metavar="FILE", help="plans or comparisons to take in")
    parser.add_argument("--confirm", action="store_true", help="have a second engine prove solvers' proofs again")
    parser.add_argument("--again", action="store_true", help="also run unproven instances that have had this long")
    parser.add_argument("--folder", type=Path, default=library.FOLDER, help="default: the package's data")
    given = parser.parse_args(arguments)
    try:
        recorders = [Recorder(suite, given.folder) for suite in given.suites or library.SUITES]
        for path in given.plans:
            result = planner.read(path)  # checks the plan, and what the file says of it
            if isinstance(result, planner.Comparison):
                result = replace(best_of(result.results) or result.results[0], bounds=result.bounds, trust=result.trust)
            if not isinstance(result, planner.Result):
                raise planner.InputError(f"{path}: this is not a saved plan")
            taken = any(recorder.take(result, round(result.runtime)) for recorder in recorders)
            print(f"{path}: {'taken in' if taken else 'passed over: no complete plan for an instance of these suites'}")
        for recorder in recorders:
            if given.seconds:
                recorder.run(given.seconds, given.jobs, given.confirm, given.again)
            print(f"{recorder.suite}: {recorder.unproven()} of {len(recorder.records)} records are not proven.")
    except planner.InputError as error:
        parser.error(str(error))
    return int(any(recorder.suite == "small" and recorder.unproven() for recorder in recorders))


if __name__ == "__main__":
    sys.exit(main())
