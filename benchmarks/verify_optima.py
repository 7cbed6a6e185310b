"""Writes and verifies a certificate for each known optimum: python -m benchmarks.verify_optima [SET ...]

A set is a suite, whose proven records are taken with their plans, or `frontier`: the ten instances of 56 demands,
which are solved anew. The standalone verifier checks each file in a process of its own. The exit code is 1 unless all
of them show their optimum.
"""

import argparse
import contextlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import psutil

import planner
from instances.model.compiler import PAPER_K
from planner.certificates import verifier
from planner.certificates.standalone import write_verifier
from planner.gap.certifying import certify
from planner.gap.run import running
from planner.gap.settings import Settings
from planner.suites import library
from planner.suites.records import ALL, Entry, Record

VERIFIER = "verifier.pyz"  # beside the certificates
FRONTIER = {
    "ring:8": {10: 1189, 11: 1029, 12: 1260, 13: 1218, 14: 1045},
    "nsfnet:8": {10: 1796, 11: 1580, 12: 1998, 13: 1666, 14: 1846},
}


class Check(NamedTuple):
    """One run of the standalone verifier."""

    is_shown: bool  # whether the certificate shows the optimum
    file_mb: float
    seconds: float  # of CPU
    memory_mb: float

    def __str__(self) -> str:
        return f"{self.file_mb:.2f} MB, verified in {self.seconds:.1f} s of CPU and {self.memory_mb:.0f} MB of memory"


def checked(path: Path, optimum: int) -> Check:
    """By the verifier alone, in a Python without any installed package unless the evidence needs numpy."""
    kind, before, memory = kind_of(path), os.times(), 0
    flags = "-I" if kind == "closing order" else "-IS"
    line = [sys.executable, flags, str(path.with_name(VERIFIER)), str(path)]
    with psutil.Popen(line, stdout=subprocess.PIPE, encoding="ascii") as process:
        while process.poll() is None:
            with contextlib.suppress(psutil.Error):
                memory = max(memory, process.memory_info().rss)
            time.sleep(0.02)
        verdict = process.stdout.read().strip()
    after = os.times()
    seconds = after.children_user + after.children_system - before.children_user - before.children_system
    is_shown = verdict.startswith("Verified") and f" {optimum} is optimal," in verdict
    check = Check(is_shown, path.stat().st_size / 1e6, seconds, memory / 1e6)
    print(f"{path.stem}: {optimum} {'optimal' if is_shown else f'NOT SHOWN ({verdict})'}, {kind}, {check}", flush=True)
    return check


def kind_of(path: Path) -> str:
    return str(verifier.read(path)["kind"])


def certify_record(record: Record, scope: str, path: Path, seconds: float) -> None:
    """The recorded bound only says what to prove."""
    entry = record.entries[scope]
    settings = Settings(record.objective, "all" if scope == ALL else PAPER_K, seed=record.seed, jobs=1)
    with running(library.instance(record.network, record.seed), {}, settings, seconds, False) as (run, _):
        state = run.start([])
        state.ledger.accept(entry.best.plan(run.compiler, record.objective), entry.best.value)
        state.ledger.prove("recorded", entry.floor.value, 0)
        certify(state, run.clock, path)


def of_suite(suite: str, folder: Path, seconds: float, record_trust: bool) -> Iterator[Check]:
    file = library.FOLDER / f"{suite}.json"
    records = library.read(file)
    for key, record in records.items():
        entries: dict[str, Entry] = dict(record.entries)
        for scope, entry in record.entries.items():
            if not entry.proven:
                continue
            path = folder / f"{record.network.replace(':', '-')}-seed-{record.seed}-{record.objective}-{scope}.json"
            certify_record(record, scope, path, seconds)
            check = checked(path, entry.best.value)
            if check.is_shown and entry.floor.trust != "verifiable":
                floor = entry.floor._replace(name=kind_of(path), engine=None, trust="verifiable")
                entries[scope] = entry._replace(floor=floor)
            yield check
        records[key] = replace(record, entries=entries)
    if record_trust:
        library.write(file, records)


def of_frontier(folder: Path, seconds: float, jobs: int | None) -> Iterator[Check]:
    for network, optima in FRONTIER.items():
        for seed, optimum in optima.items():
            path = folder / f"{network.replace(':', '-')}-seed-{seed}-capacity-pool.json"
            planner.solve(network, "ilp", seed=seed, time_limit=seconds, jobs=jobs, certificate=path)
            yield checked(path, optimum)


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
        write_verifier(folder / VERIFIER)
        for name in sets:
            if name == "frontier":
                checks = list(of_frontier(folder, given.seconds, given.jobs))
            else:
                checks = list(of_suite(name, folder, given.seconds, given.record))
            shown, *costs = zip(*checks, strict=True)
            most = Check(all(shown), *map(max, costs))
            print(f"{name}: {sum(shown)} of {len(shown)} optima are verified. At most {most}.")
            is_complete = is_complete and all(shown)
    return 0 if is_complete else 1


if __name__ == "__main__":
    sys.exit(main())
