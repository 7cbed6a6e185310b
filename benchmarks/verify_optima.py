"""Writes and verifies a certificate for each known optimum: python -m benchmarks.verify_optima [SET ...]

A set is a suite, whose proven records are taken with their plans, or `frontier`: the nine instances of 56 demands,
which are solved anew. Each file is read back and verified. The exit code is 1 unless all of them show their optimum.
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import planner
from instances.model.compiler import PAPER_K
from planner.gap.certifying import certify
from planner.gap.run import running
from planner.gap.settings import Settings
from planner.suites import library
from planner.suites.records import ALL, Entry, Record

FRONTIER = {
    "ring:8": {10: 1189, 11: 1029, 13: 1218, 14: 1045},
    "nsfnet:8": {10: 1796, 11: 1580, 12: 1998, 13: 1666, 14: 1846},
}


def verified(path: Path, optimum: int) -> str | None:
    """The kind of evidence, if the certificate shows this optimum."""
    started = time.process_time()
    outcome = planner.verify(path)
    seconds, size = time.process_time() - started, path.stat().st_size / 1e6
    is_shown = outcome.optimal and outcome.objective == optimum
    verdict = "optimal" if is_shown else f"NOT SHOWN ({outcome.error or f'at least {outcome.lower_bound}'})"
    print(f"{path.stem}: {optimum} {verdict}, {outcome.kind}, {size:.2f} MB, {seconds:.1f} s to verify", flush=True)
    return outcome.kind if is_shown else None


def certify_record(record: Record, scope: str, path: Path, seconds: float) -> None:
    """The recorded bound only says what to prove."""
    entry = record.entries[scope]
    settings = Settings(record.objective, "all" if scope == ALL else PAPER_K, seed=record.seed, jobs=1)
    with running(record.network, {}, settings, seconds, False) as (run, _):
        state = run.start([])
        state.ledger.accept(entry.best.plan(run.compiler, record.objective), entry.best.value)
        state.ledger.prove("recorded", entry.floor.value, 0)
        certify(state, run.clock, path)


def of_suite(suite: str, folder: Path, seconds: float, record_trust: bool) -> Iterator[bool]:
    file = library.FOLDER / f"{suite}.json"
    records = library.read(file)
    for key, record in records.items():
        entries: dict[str, Entry] = dict(record.entries)
        for scope, entry in record.entries.items():
            if not entry.proven:
                continue
            path = folder / f"{record.network.replace(':', '-')}-seed-{record.seed}-{record.objective}-{scope}.json"
            certify_record(record, scope, path, seconds)
            kind = verified(path, entry.best.value)
            if kind and entry.floor.trust != "verifiable":
                entries[scope] = entry._replace(floor=entry.floor._replace(name=kind, engine=None, trust="verifiable"))
            yield kind is not None
        records[key] = replace(record, entries=entries)
    if record_trust:
        library.write(file, records)


def of_frontier(folder: Path, seconds: float, jobs: int | None) -> Iterator[bool]:
    for network, optima in FRONTIER.items():
        for seed, optimum in optima.items():
            path = folder / f"{network.replace(':', '-')}-seed-{seed}-capacity-pool.json"
            planner.solve(network, "ilp", seed=seed, time_limit=seconds, jobs=jobs, certificate=path)
            yield verified(path, optimum) is not None


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("sets", nargs="*", metavar="SET", help="default: small frontier")
    parser.add_argument("--seconds", type=float, default=600, help="for each proof")
    parser.add_argument("--jobs", type=int, help="cores for solving `frontier`; default: all")
    parser.add_argument("--folder", type=Path, help="keep the certificates here")
    parser.add_argument("--record", action="store_true", help="store in the suites which bounds are verifiable")
    given = parser.parse_args(arguments)
    sets, is_complete = given.sets or ["small", "frontier"], True
    for name in set(sets) - {*library.SUITES, "frontier"}:
        parser.error(f"there is no set {name!r}")
    with tempfile.TemporaryDirectory() as scratch:
        folder = given.folder or Path(scratch)
        folder.mkdir(parents=True, exist_ok=True)
        for name in sets:
            if name == "frontier":
                shown = list(of_frontier(folder, given.seconds, given.jobs))
            else:
                shown = list(of_suite(name, folder, given.seconds, given.record))
            print(f"{name}: {sum(shown)} of {len(shown)} optima are verified.")
            is_complete = is_complete and all(shown)
    return 0 if is_complete else 1


if __name__ == "__main__":
    sys.exit(main())
