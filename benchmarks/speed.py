"""Whole commands: seconds and memory."""

import statistics
import tempfile
from argparse import Namespace
from collections.abc import Sequence

from benchmarks.cases import Row, Rows, by_side
from benchmarks.sides import Side
from heuristics.variants import PAPER_BEST


def _timed(side: Side, line: str, runs: int) -> Row:
    processes = []
    for _ in range(runs):
        with tempfile.TemporaryDirectory() as folder:
            processes.append(side.command(*(folder if word == "FOLDER" else word for word in line.split())))
    seconds, peaks, _outputs = zip(*processes, strict=True)
    return {"seconds": statistics.median(seconds), "MB": round(max(peaks))}


def commands(sides: Sequence[Side], arguments: Namespace) -> Rows:
    for line, runs in (("--help", 7), (f"solve nsfnet --method {PAPER_BEST}", 7), ("reproduce", 1)):
        yield {"command": f"rmlsa {line}", **by_side(sides, _timed, line, runs)}


def study(sides: Sequence[Side], arguments: Namespace) -> Rows:
    networks, seeds = arguments.only or ["ring:5", "nsfnet:5"], arguments.seeds or range(10)
    line = f"study --networks {','.join(networks)} --seeds {','.join(map(str, seeds))} -o FOLDER"
    for run in range(1, 4):  # the sides take turns, as the machine's speed drifts
        yield {"run": run, **by_side(sides, _timed, line, 1)}


def traffic(sides: Sequence[Side], arguments: Namespace) -> Rows:
    for count in (5000, 15_000, 50_000):
        yield {"demands": count, **_timed(sides[0], f"solve nsfnet --count {count} --method {PAPER_BEST}", 3)}


def _cold_and_warm(side: Side, line: str) -> Row:
    with tempfile.TemporaryDirectory() as cache:
        cold = side.command(*line.split(), NUMBA_CACHE_DIR=cache).seconds
    return {"cold": cold, "warm": statistics.median(side.command(*line.split()).seconds for _ in range(3))}


def first_use(sides: Sequence[Side], arguments: Namespace) -> Rows:
    """Seconds with an empty compiler cache, and with a full one."""
    for network in arguments.only or ("nsfnet:5", "nsfnet:7", "nsfnet"):
        line = f"compare {network} --time-limit {arguments.seconds or 10:g}"
        yield {"command": f"rmlsa {line}", **by_side(sides, _cold_and_warm, line)}


SUBJECTS = {"commands": commands, "first-use": first_use, "study": study, "traffic": traffic}
