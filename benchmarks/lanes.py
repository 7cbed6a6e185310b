"""Certified gaps and proofs on NSFNet with reserved slots, protection, lanes and for throughput."""

import itertools
import tempfile
from argparse import Namespace
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import planner
from benchmarks.cases import Row, Rows, by_side, instances
from benchmarks.sides import Side
from instances.model.modulation import TABLE_3

SEEDS = (1, 2, 3)


def closing(side: Side, network: Any, **options: Any) -> Row:
    result = side.call("solve", network, "ilp", **options)
    bound = result.get("upper_bound", result["lower_bound"])
    return {"plan": result["objective"], "bound": bound, "gap %": result["gap"], "seconds": result["runtime"]}


def close(sides: Sequence[Side], arguments: Namespace, **options: Any) -> Rows:
    for network, seed in instances(arguments, ["nsfnet"], SEEDS):
        measured = by_side(sides, closing, network, seed=seed, time_limit=arguments.seconds or 60, **options)
        yield {"network": network, "seed": seed, **measured}


def features(network: str, seed: int, folder: Path) -> dict[str, dict[str, Any]]:
    """Per feature, the options of a run with 20 demands."""
    drawn = planner.load(network, seed=seed, sample=20)
    lengths = {(link.source, link.target): link.km or 0 for link in drawn.network.links}
    limited = [
        # A quarter more than its shortest candidate.
        {**vars(demand), "max_km": 1.25 * min(sum(map(lengths.__getitem__, itertools.pairwise(o.route))) for o in own)}
        for demand, own in zip(drawn.demands, planner.candidates(drawn), strict=True)
    ]
    planner.solve(network, "ksp-ff", seed=seed + 1000, sample=20).save(folder / "existing.json")
    # The second band reaches four fifths as far.
    shorter = [{**vars(entry), "reach_km": 0.8 * entry.reach_km} for entry in TABLE_3]
    found: dict[str, dict[str, Any]] = {
        "reserved": {"reserved": [(link.source, link.target, 21, 30) for link in drawn.network.links[::3]]},
        "existing": {"existing": str(folder / "existing.json")},
        "protection": {"protection": "dedicated"},
        "protection, highest slot": {"protection": "dedicated", "objective": "max-slot"},
        "7 cores": {"cores": 7},
        "2 bands": {"bands": [{"name": "C", "slots": 320}, {"name": "L", "slots": 480, "modulations": shorter}]},
        "throughput, 80 slots": {"objective": "throughput", "slots": 80},
    }
    return {"max_km": {"demands": limited}, **{name: {**own, "sample": 20} for name, own in found.items()}}


def prove(sides: Sequence[Side], arguments: Namespace, solver: str) -> Rows:
    for network, seed in instances(arguments, ["nsfnet"], SEEDS):
        with tempfile.TemporaryDirectory() as folder:
            for name, options in features(network, seed, Path(folder)).items():
                effort = {"seed": seed, "solver": solver, "time_limit": arguments.seconds or 30}
                yield {"feature": name, "seed": seed, **by_side(sides, closing, network, **effort, **options)}


SUBJECTS = {
    "throughput": partial(close, objective="throughput", slots=160),
    "protection": partial(close, objective="max-slot", protection="dedicated"),
    "cores": partial(close, objective="max-slot", cores=7, count=1000),
    "lane-proofs": partial(prove, solver="auto"),
    "lane-proofs-cbc": partial(prove, solver="cbc"),
}
