"""Imports run one way: between the four packages, and between the rooms inside them."""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
# From the top down. A room may import those of later levels only, and not its neighbours on one level.
LEVELS = [
    "planner.cli",
    "planner.reports",
    "planner.plots",
    "planner.verbs",
    "planner.studies planner.reproduction",
    "planner.gap",
    "planner.methods planner.kit planner.certificates planner.suites",
    "planner.results planner.workers",
    "planner.display",
    "heuristics ilp",
    "instances.files",
    "instances.model",
    "instances.native",
    "instances.first_use",
    "instances.limits instances.clock",
    "instances.errors instances.stopwatch",
]
LEVEL_OF = {room: level for level, rooms in enumerate(LEVELS) for room in rooms.split()}
FRONT_DOORS = {"planner.__init__", "planner.__main__", "planner._shadowing", "instances.__init__"}


def room_of(module):
    return next((room for room in LEVEL_OF if f"{module}.".startswith(f"{room}.")), None)


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


@pytest.mark.parametrize("package", ["planner", "heuristics", "ilp", "instances"])
def test_imports_run_one_way(package):
    for path in (ROOT / package).rglob("*.py"):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        if module not in FRONT_DOORS:
            home = room_of(module)
            assert home, f"{module} is in no room"
            for room in filter(None, map(room_of, imports_of(path))):
                assert room == home or LEVEL_OF[room] > LEVEL_OF[home], f"{module} imports {room}"


@pytest.mark.parametrize("module", ["checker", "lightpath_rules"])
def test_the_checker_imports_no_algorithm(module):
    imported = {name.rpartition(".")[0] for name in imports_of(ROOT / "instances" / "model" / f"{module}.py")}
    ours = {name.rpartition(".")[2] for name in imported if name.startswith("instances")}
    raw_data = {"demands", "instance", "modulation", "network", "plan", "transponders"}
    assert ours <= {"errors", "lightpath_rules", *raw_data}
