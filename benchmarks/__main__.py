"""Reruns the figures of docs/benchmarks.md and prints them as Markdown. Run nothing else meanwhile."""

import argparse
import statistics
import sys
from pathlib import Path

from benchmarks import channels, gaps, lanes, large, outside, search, speed
from benchmarks.sides import ROOT, Side
from planner.display.tables import Table
from planner.studies.design import expand

SUBJECTS = {
    **search.SUBJECTS,
    **gaps.SUBJECTS,
    **outside.SUBJECTS,
    **speed.SUBJECTS,
    **lanes.SUBJECTS,
    **channels.SUBJECTS,
    **large.SUBJECTS,
}


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("subject", choices=SUBJECTS)
    parser.add_argument("--against", metavar="COMMIT", help="also run this commit, taking turns with the working tree")
    parser.add_argument("--seeds", type=lambda text: list(map(int, expand(text))), help="as in 1..3")
    parser.add_argument("--only", type=expand, metavar="NAMES", help="networks or files, instead of the subject's")
    parser.add_argument("--seconds", type=float, help="the time limit, instead of the subject's")
    parser.add_argument("--folder", type=Path, help="holds the files of a benchmark that we do not ship")
    parser.add_argument("--save", type=Path, metavar="FOLDER", help="keep the plans of built-in networks here")
    parser.add_argument("--warm", action="store_true", help="skip the runs that fill the compiler's cache")
    arguments = parser.parse_args()
    sides = [Side("now", ROOT), *([Side.of_commit(arguments.against)] if arguments.against else [])]
    for side in [] if arguments.warm else sides:
        side.warm_up()
    rows = []
    for row in SUBJECTS[arguments.subject](sides, arguments):
        print(row, file=sys.stderr, flush=True)
        rows.append(row)
    columns = {key: [row[key] for row in rows] for key in rows[0]}
    means = {
        key: statistics.fmean(values) if key != "seed" and all(isinstance(v, int | float) for v in values) else None
        for key, values in columns.items()
    }
    print(Table.of([*rows, {**means, next(iter(columns)): "mean"}]).markdown())


if __name__ == "__main__":
    main()
