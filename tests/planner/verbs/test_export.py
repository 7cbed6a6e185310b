import json
import subprocess
import sys
from dataclasses import replace

import networkx as nx
import pytest

import planner
from instances.model.network import Link, Network
from tests import oracles

ODD = ("=1+1", '<b>&"x', "007", "NA", "São Paulo", "a,b-c", "End \\ *")
HIGHS = """
import highspy, sys
solver = highspy.Highs()
solver.setOptionValue("output_flag", False)
for path in sys.argv[1:]:
    assert solver.readModel(path).name == "kOk"
    solver.run()
    print(round(solver.getObjectiveValue()))
"""


@pytest.fixture
def odd():
    return planner.load(Network.from_pairs(zip(ODD, ODD[1:] + ODD[:1], range(100, 800, 100), strict=True)), sample=5)


@pytest.mark.parametrize("kind", ["lp", "mps"])
def test_highs_solves_the_exported_model(tmp_path, odd, kind):
    cases = [(odd, "capacity", "all"), (odd, "max-slot", 5), (planner.load("ring:4"), "capacity", 5)]
    paths = [
        planner.export(case[0], tmp_path / f"{at}.{kind}", objective=case[1], k=case[2])[0]
        for at, case in enumerate(cases)
    ]
    done = subprocess.run([sys.executable, "-c", HIGHS, *paths], capture_output=True, encoding="utf-8", check=True)
    assert list(map(int, done.stdout.split())) == [oracles.Plain(odd).optimum(*case[1:]) for case in cases[:2]] + [117]
    text = paths[0].read_text(encoding="ascii")
    assert "use_d1_r1" in text and "capacity_l1" in text and "<b>" not in text


def test_every_instance_format_reads_back(tmp_path, odd):
    links = (*odd.network.links[:-1], Link("007", "=1+1", 12.5, 40))
    one_way = replace(
        odd, network=replace(odd.network, links=links), demands=(*odd.demands, planner.Demand("NA", "007", slots=3))
    )
    for instance in (odd, one_way):
        assert planner.load(*planner.export(instance, tmp_path / "net.csv")) == instance
        assert planner.load(*planner.export(instance, tmp_path / "net.json", "node-link")) == instance
    graph = nx.node_link_graph(json.loads((tmp_path / "net.json").read_text(encoding="utf-8")), edges="edges")
    assert graph["007"]["=1+1"] == {"km": 12.5, "slots": 40}
    assert "\n'=1+1," in (tmp_path / "net.csv").read_text(encoding="utf-8")


@pytest.mark.parametrize("seed", range(20))
def test_a_saved_instance_keeps_every_rule(tmp_path, seed):
    instance = oracles.random_instance(seed)
    (path,) = planner.export(instance, tmp_path / "instance.json")
    assert planner.read(path) == planner.load(path) == instance


@pytest.mark.parametrize("name", ["plan.csv", "plan.json"])
def test_plans_keep_odd_names(tmp_path, odd, name):
    result = planner.solve(odd, "ldbb-m+sf+dl")
    result.save(tmp_path / name)
    assert planner.solve(odd, tmp_path / name).plan == result.plan


def test_what_a_format_loses_is_said(rmlsa):
    done = rmlsa("export nsfnet --guard-band 1 -o net.csv")
    assert done.code == 0 and "links and demands only" in done.err and "order of the nodes" in done.err
