"""Every objective, with channels and regenerators, through the verbs and their files."""

import functools
import json
import math
import subprocess
import sys

import pytest

import planner
from benchmarks import soak
from instances.model.objectives import OBJECTIVES

HIGHS = """
import highspy, sys
solver = highspy.Highs()
solver.setOptionValue("output_flag", False)
solver.setOptionValue("mip_rel_gap", 0)
for path in sys.argv[1:]:
    assert solver.readModel(path).name == "kOk"
    solver.run()
    print(solver.getObjectiveValue())
"""


@functools.cache
def solved(objective):
    """A small instance that has a plan, and its optimum by brute force."""
    first = 100 * list(OBJECTIVES).index(objective)
    cases = (soak.channel_case(seed, objective, "all") for seed in range(first, first + 100))
    case = next(case for case in cases if case.optimum < math.inf)
    return case.instance, OBJECTIVES[objective].scale(case.instance).value(case.optimum)


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_an_optimum_survives_every_file(objective, tmp_path):
    instance, optimum = solved(objective)
    options = {"objective": objective, "k": "all", "jobs": 1, "iterations": 200}
    comparison = planner.compare(instance, ["ksp-ff", "dijkstra+ff+db"], **options)
    assert (comparison.status, comparison.best, comparison.bound) == ("optimal", optimum, optimum)
    assert f"Optimal {OBJECTIVES[objective].label} {optimum}" in str(comparison)
    comparison.save(tmp_path / "comparison.json")
    assert planner.read(tmp_path / "comparison.json") == comparison

    best = comparison.results[0]
    for ending in ("json", "csv", "xlsx"):
        best.save(path := tmp_path / f"plan.{ending}")
        assert planner.check(path, instance) == []
        assert planner.solve(instance, start=path, **options).objective == optimum
    document = json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))
    assert all(("channels" in path) == instance.lists_channels for path in document["lightpaths"])
    (tmp_path / "plan.json").write_text(json.dumps(document | {"objective": optimum + 0.001}), encoding="utf-8")
    assert [fault.rule for fault in planner.check(tmp_path / "plan.json")] == ["claim"]


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_the_exported_model_has_the_optimum_in_the_users_units(kind, tmp_path):
    paths, expected = [], []
    for objective in OBJECTIVES:
        instance, optimum = solved(objective)
        paths += planner.export(instance, tmp_path / f"{objective}.{kind}", objective=objective, k="all")
        expected.append(-optimum if OBJECTIVES[objective].maximised and kind == "mps" else optimum)
    done = subprocess.run([sys.executable, "-c", HIGHS, *paths], capture_output=True, encoding="utf-8", check=True)
    assert list(map(float, done.stdout.split())) == pytest.approx(expected, abs=1e-4)


def test_the_split_of_a_cost_is_in_its_own_units(write):
    """The direct link is too long for the cheapest transponder, and the plan takes the dearer of the others."""
    links = write("source,target,km\na,b,900\na,c,100\nc,b,100\n", "links.csv")
    table = write(
        "name,gbps,slots,reach,cost\nnear,100,2,500,1.25\nfar,100,3,1000,2.5\ndear,100,2,1000,3.125\n", "t.csv"
    )
    instance = planner.load(links, [("a", "b", 100)], transponders=table)
    plan = write("route,first_slot,modulation\na-b,1,dear\n", "plan.csv")
    comparison = planner.compare(instance, {"mine": plan}, only=True, split=True, objective="cost", jobs=1)
    assert (comparison.best, comparison["mine"].objective, comparison["mine"].split) == (1.25, 3.125, (2.5, 2.5))
    assert comparison.frame[["routing_gap", "spectrum_gap"]].values.tolist() == [[100, 50]]
    assert "3.125" in str(comparison) and "1 transponder at a cost of 3.125" in str(comparison["mine"])
