"""The search alone."""

import json
import tempfile
from argparse import Namespace
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np

import planner
from benchmarks.cases import BACKBONES, Row, Rows, by_side, instances
from benchmarks.sides import Side
from heuristics.variants import PAPER_BEST
from instances.model.metrics import saving
from instances.model.network import Network
from planner.suites.library import LARGE

_PLACE = ("route", "first_slot")


def search(sides: Sequence[Side], arguments: Namespace) -> Rows:
    """Capacity on one core and on all. Another commit gets all cores and five times as long."""
    seconds = arguments.seconds or 10
    for network, seed in instances(arguments, BACKBONES, (1, 2, 3)):
        runs = {"1 core": (sides[0], seconds, 1), "all cores": (sides[0], seconds, None)}
        runs |= {f"{side.label}, {5 * seconds:g} s": (side, 5 * seconds, None) for side in sides[1:]}
        values = {
            name: side.call("solve", network, seed=seed, time_limit=limit, jobs=jobs)["objective"]
            for name, (side, limit, jobs) in runs.items()
        }
        paper = planner.solve(network, PAPER_BEST, seed=seed).objective or 0
        yield {"network": network, "seed": seed, **values, "saving %": saving(values["all cores"], paper)}


def long_routes(sides: Sequence[Side], arguments: Namespace) -> Rows:
    """The search on germany50. Another commit gets six times as long."""
    seconds = arguments.seconds or 20
    for name, seed in instances(arguments, [name for name in LARGE if name.startswith("germany50")], (1,)):
        network, options = LARGE[name]
        values = {}
        for side, limit in ((sides[0], seconds), *((side, 6 * seconds) for side in sides[1:])):
            result = side.call("solve", network, seed=seed, time_limit=limit, **options)
            values[f"{side.label}, {limit:g} s"] = result["objective"]
        yield {"instance": name, "seed": seed, **values}


def mesh(nodes: int = 100) -> Network:
    """Random points in a 3,000 km square, joined by a spanning tree and each to its three nearest."""
    points = np.random.default_rng(0).random((nodes, 2)) * 3000
    km = np.linalg.norm(points[:, None] - points, axis=2)
    graph = nx.minimum_spanning_tree(nx.from_numpy_array(km))
    graph.add_edges_from((a, int(b)) for a in range(nodes) for b in km[a].argsort()[1:4])
    return Network.from_pairs(((a, b, round(km[a, b])) for a, b in graph.edges), "mesh")


def scale(sides: Sequence[Side], arguments: Namespace) -> Rows:
    def measure(side: Side, path: Path, method: str) -> Row:
        run = side.command("solve", path, "--method", method, "--time-limit", arguments.seconds or 30, "--json")
        return {"capacity": json.loads(run.output)["objective"], "seconds": run.seconds, "MB": round(run.megabytes)}

    with tempfile.TemporaryDirectory() as folder:
        for demands in (500, 5000):
            (path,) = planner.export(mesh(), Path(folder) / "mesh.json", sample=demands)
            for method in (PAPER_BEST, "search"):
                yield {"method": method, "demands": demands, **by_side(sides, measure, path, method)}


COUNTED: dict[str, dict[str, Any]] = {
    "capacity": {"iterations": 400_000},
    "finite slots": {"iterations": 200_000, "slots": 380},
    "highest slot": {"iterations": 100_000, "objective": "max-slot"},
    "min-RWA": {"iterations": 20_000, "objective": "max-slot", "k": "all", "widths": "1"},
    "protection": {"iterations": 200_000, "protection": "dedicated"},
    "cores": {"iterations": 200_000, "cores": 3},
    "throughput": {"iterations": 50_000, "objective": "throughput", "slots": 160},
}


def iterations(sides: Sequence[Side], arguments: Namespace) -> Rows:
    """Whether counted searches give the same plans as another commit, and how long they take."""
    for network, seed in instances(arguments, ["nsfnet"], [1]):
        for name, options in COUNTED.items():
            results = {side: side.call("solve", network, seed=seed, jobs=2, **options) for side in sides}
            plans = [[[path[key] for key in _PLACE] for path in each["lightpaths"]] for each in results.values()]
            measured = by_side(sides, _value_and_time, results)
            yield {"task": name, "network": network, "same plan": plans[0] == plans[-1], **measured}


def _value_and_time(side: Side, results: dict[Side, Row]) -> Row:
    return {"value": results[side]["objective"], "seconds": results[side]["runtime"]}


SUBJECTS = {"search": search, "long-routes": long_routes, "scale": scale, "iterations": iterations}
