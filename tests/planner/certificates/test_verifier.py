"""The verifier against brute force: it passes what is true, and nothing that is not."""

import ast
import copy
import itertools
import json
import math
import random
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from instances.clock import Clock
from instances.files.documents import instance_to_json
from instances.model.compiler import Compiler
from instances.model.modulation import Modulation
from planner.certificates import trimming, verifier
from planner.certificates.growth import KeptTree
from planner.certificates.standalone import write_verifier
from planner.certificates.verifier import claim
from planner.certificates.verifier.closing import SCALE, Closing
from planner.gap.pools import Pool
from planner.gap.settings import Settings
from tests.certificates import blank, passes
from tests.oracles import Plain, any_instance, random_instance

RELEASED = Path(__file__).parents[2] / "data" / "released" / "1.1" / "certificates"
SEEDS = st.integers(0, 10**6)


def question_of(instance, k, objective="max-slot", bound=None):
    return blank(instance, objective, k).question(bound)


def tree_certificate(instance, k, best, rounds=60):
    """With the options that a plan as good as `best` can use, as in a run."""
    kept = KeptTree(Pool(Compiler(instance), Settings(k=k)).complete(best, Clock()))
    bound = max(itertools.islice(kept.grow(), rounds))
    certificate = blank(instance, "capacity", k)
    certificate.prove_by_tree(kept, bound, in_full=True)
    assert certificate.document["lower_bound"] == bound and passes(certificate.document)
    return certificate.document


@settings(max_examples=60)
@given(SEEDS, st.sampled_from([1, 2, 5, "all"]))
def test_its_routes_and_widths_are_those_of_plain_enumeration(seed, k):
    instance = any_instance(seed)
    limits = [math.inf if link.slots is None else link.slots for link in instance.network.links]
    expected = [
        {(frozenset(links), width) for links, width in options if width and all(width <= limits[at] for at in links)}
        for options in Plain(instance).options(k)
    ]
    found = question_of(instance, k).single_channels()
    if not all(expected):
        expected = [set()] * len(expected)
    assert [{(frozenset(o.links), o.width) for o in each} for each in found] == expected


@pytest.mark.parametrize("metric", ["hops", "km"])
def test_it_breaks_ties_between_routes_as_the_planner_does(metric):
    import networkx as nx

    grid = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4))
    nx.set_edge_attributes(grid, 100.1, "km")
    instance = planner.load(grid, route_metric=metric, sample=40)
    certificate = blank(instance, "capacity", 7)
    assert certificate.document["routes"] == {"scope": "pool", "k": 7}
    pooled = Compiler(instance).pool(k=7).options
    assert list(map(len, certificate.question(None).options)) == list(map(len, pooled))


@given(st.floats(0.1, 3000), st.sampled_from([12.5, 6.25, 37.5]), st.integers(1, 4000))
def test_its_widths_are_the_planners_at_any_rate(gbps, slot_width, km):
    table = (
        Modulation("columns", 1000, slots=((100, 2), (400, 7))),
        Modulation("dense", 300, 4.2, up_to_gbps=600),
        Modulation("far", 3000, 1.1),
    )
    instance = planner.load(f"ring:3:{km}", [("0", "1", gbps)], slot_width=slot_width)
    instance = replace(instance, modulations=table)
    expected = {option.slots for option in Compiler(instance).pool().options[0]}
    assert {option.width for option in question_of(instance, 5).single_channels()[0]} == expected


@settings(max_examples=30)
@given(SEEDS, st.sampled_from([1, 5, "all"]), st.sampled_from(["capacity", "max-slot"]))
def test_no_link_prices_prove_more_than_the_optimum(seed, k, objective):
    instance, rng = any_instance(seed, 4), random.Random(seed)
    optimum = Plain(instance).optimum(objective, k)
    if optimum == math.inf:
        return
    document = blank(instance, objective, k).document
    for bound, kind in itertools.product((optimum + 1, None), ("load", "reach and width", *["cut"] * 8)):
        prices = [rng.choice([0, 0, 1, 1, 3, -1 if rng.random() < 0.1 else 0]) for _ in instance.network.links]
        evidence = {"prices": prices} if kind == "cut" else {}
        assert not passes(document | {"lower_bound": bound, "kind": kind, "evidence": evidence})


def alterations(document, rng):
    """Changes in place, each of which could make the evidence look stronger."""
    evidence, instance = document["evidence"], document["instance"]
    tree, options = evidence["tree"], evidence["options"]
    leaves = [node for node in tree if "prices" in node]

    def prices():
        question = claim.question_of(document | {"lower_bound": 1})
        closing = Closing(question, question.read_options(options))
        factor, whole_table = rng.choice([-1, 0, 2, 50, 2**40]), rng.random() < 0.5
        for leaf in leaves:
            table = closing.table(leaf)
            table[slice(None) if whole_table else rng.randrange(len(table))] *= factor
            leaf |= {"step": 1, "prices": trimming.packed(table)}

    def one_side():
        tree[:] = [rng.choice(leaves)]

    def route():
        routes = rng.choice(options)
        routes.pop(rng.randrange(len(routes)))

    def only_detours():
        options[:] = [[max(routes, key=lambda option: len(option[0]))] for routes in options]
        tree[:] = [{"step": 1, "prices": trimming.packed(np.eye(len(instance["links"]), dtype=int) * SCALE)}]

    return [prices, prices, prices, one_side, route, only_detours, lambda: tree.remove(rng.choice(tree)), lambda: None]


@settings(max_examples=30)
@given(SEEDS, st.sampled_from([2, "all"]), st.booleans())
def test_no_altered_tree_proves_more_than_the_optimum(seed, k, crowded):
    instance, rng = random_instance(seed, crowded=crowded), random.Random(seed)
    optimum = Plain(instance).optimum("capacity", k)
    if optimum == math.inf:
        return
    true = tree_certificate(instance, k, optimum + rng.choice([0, 5, 1000]))
    assert true["lower_bound"] <= optimum
    for at in range(len(alterations(true, rng))):
        document = copy.deepcopy(true) | {"lower_bound": optimum + 1}
        alterations(document, rng)[at]()
        assert not passes(document)
    lighter = replace(instance, demands=[replace(each, gbps=None, slots=1) for each in instance.demands])
    other = {"instance": instance_to_json(lighter), "lower_bound": Plain(lighter).optimum("capacity", k) + 1}
    assert not passes(true | other)


@pytest.fixture(scope="module")
def branched():
    document = tree_certificate(planner.load("nsfnet:6", seed=1), 5, 900, rounds=60)
    assert {key for node in document["evidence"]["tree"] for key in node} >= {"order", "prices"}
    return document


def test_a_tree_needs_every_leaf_and_every_route(branched):
    tree, options = branched["evidence"]["tree"], branched["evidence"]["options"]
    for at in range(len(tree)):
        with pytest.raises(verifier.Invalid):
            document = branched | {"evidence": {"options": options, "tree": tree[:at] + tree[at + 1 :]}}
            verifier.check(verifier.parse(json.dumps(document)))
    fewer = {"tree": tree, "options": [routes[:1] for routes in options]}
    with pytest.raises(verifier.Invalid, match=r"route .* is missing"):
        verifier.check(verifier.parse(json.dumps(branched | {"evidence": fewer})))


def test_the_leaves_of_a_tree_share_out_every_order_and_routing():
    question = question_of(planner.load("ring:3", [("0", "1", 10), ("1", "2", 10)]), "all", "capacity", 100)
    closing = Closing(question, question.single_channels())
    tree = [{"order": [0, 1]}, {"order": [1, 2]}, {"route": [1, 0]}, {}, {}, {}, {"route": [0, 1]}, {}, {}]
    leaves = list(closing.leaves(tree))
    for ranks, taken in itertools.product(itertools.permutations(range(3)), itertools.product((0, 1), (2, 3))):
        place = np.array([*ranks, 3, 4, 5])
        later = place[:, None] > place
        assert (
            sum(not (no_later & later).any() and not banned[list(taken)].any() for _, no_later, banned in leaves) == 1
        )


def test_a_large_tree_is_cut_for_a_little_of_its_bound(monkeypatch):
    instance = planner.load("nsfnet:7", seed=1, guard_band=20)
    kept = KeptTree(Compiler(instance).pool())
    bound = max(itertools.islice(kept.grow(), 150))
    full, cut = (blank(instance, "capacity", 5) for _ in range(2))
    monkeypatch.setattr(trimming, "_SMALL_ENOUGH", 1)
    full.prove_by_tree(kept, bound, in_full=True)
    cut.prove_by_tree(kept, bound, in_full=False)
    assert 0.999 * bound <= cut.document["lower_bound"] < full.document["lower_bound"] == bound
    assert passes(cut.document) and len(str(cut.document)) < len(str(full.document))


@pytest.mark.parametrize(
    ("name", "bound"), [("load", 123), ("cut", 50), ("routing-lp", 295), ("closing-order", 691), ("no-route", None)]
)
def test_the_certificates_of_release_1_1(name, bound):
    outcome = planner.verify(RELEASED / f"{name}.json")
    assert (outcome.valid, outcome.lower_bound, outcome.infeasible) == (True, bound, bound is None)


def test_it_runs_alone(tmp_path):
    for path in Path(verifier.__file__).parent.glob("*.py"):
        nodes = list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))
        modules = {node.module for node in nodes if isinstance(node, ast.ImportFrom) and not node.level}
        modules |= {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
        foreign = {module.partition(".")[0] for module in modules} - sys.stdlib_module_names
        assert foreign == ({"numpy"} if path.name == "closing.py" else set())
    write_verifier(tmp_path / "verifier.pyz")
    for flags, name, seed, code, text in (
        ("-I", "closing-order", 1, 0, "capacity at least 691, by"),
        ("-I", "closing-order", 2, 1, "its instance is not that of"),
        ("-IS", "cut", None, 0, "highest slot at least 50, by"),  # without any installed package
        ("-IS", "missing", None, 2, "Refused: cannot read"),
    ):
        line = [sys.executable, flags, "verifier.pyz", RELEASED / f"{name}.json"]
        if seed:
            planner.export("nsfnet:5", tmp_path / "mine.json", seed=seed)
            line.append("mine.json")
        done = subprocess.run(line, cwd=tmp_path, capture_output=True, encoding="ascii")
        assert done.returncode == code and text in done.stdout


def test_the_certificates_of_release_1_2():
    outcome = planner.verify(RELEASED.parents[1] / "1.2")
    assert outcome.optimal and outcome.files["logged-proof.json"].lower_bound == 335
