"""Certified gaps with thousands of demands, on 50 nodes, under protection and over all routes."""

import json
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from benchmarks.cases import Row, Rows, by_side, instances
from benchmarks.sides import Side
from planner.suites.library import LARGE

Cases = dict[str, tuple[str, dict[str, Any]]]
_THROUGHPUT = {"objective": "throughput", "slots": 320, "guard_band": 1}
CASES: Cases = {
    **LARGE,
    "eon-all-routes": ("eon", {"k": "all"}),
    "eon-throughput": ("eon", {"count": 1500, **_THROUGHPUT}),
    "nsfnet-throughput": ("nsfnet", {"count": 5000, "cores": 7, **_THROUGHPUT}),
}
# The paper's traffic has 182 demands on NSFNet.
GROWTH: Cases = {f"nsfnet-{count}": ("nsfnet", {"count": count}) for count in (182, 1820, 18_200)}


def compared(side: Side, network: str, save: Path | None, **options: Any) -> Row:
    """One run of `rmlsa compare`. With `save`, the working tree's comparison is kept there."""
    flags = [word for key, value in options.items() for word in ("-k" if key == "k" else f"--{key}", value)]
    flags = [word.replace("_", "-") if isinstance(word, str) else word for word in flags]
    output = ["-o", save] if save and side.is_working_tree else []
    run = side.command("compare", network, *flags, *output, "--json")
    result = json.loads(run.output)
    best, bound = result["best"], result.get("upper_bound") or result["lower_bound"]
    return {"plan": best, "bound": bound, "gap %": result["gap"], "seconds": run.seconds, "MB": round(run.megabytes)}


def gaps(cases: Cases, seeds: Sequence[int], sides: Sequence[Side], arguments: Namespace) -> Rows:
    for name, seed in instances(arguments, cases, seeds):
        network, options = cases[name]
        save = arguments.save and arguments.save / f"{name}-{seed}.json"
        measured = by_side(sides, compared, network, save, seed=seed, time_limit=arguments.seconds or 60, **options)
        yield {"instance": name, "seed": seed, **measured}


SUBJECTS = {
    "large": partial(gaps, CASES, (1, 2, 3)),
    "growth": partial(gaps, GROWTH, (1,)),
    "spread": partial(gaps, {"eon-2000": LARGE["eon-2000"]}, (1,) * 5),
}
