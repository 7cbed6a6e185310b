"""The closing order in the verifier: small cases worked out by hand, and its sums against plain loops."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

import planner
from instances.model.instance import Instance
from instances.model.network import Link, Network
from planner.certificates import verifier
from planner.certificates.trimming import packed
from planner.certificates.verifier.closing import SCALE, Closing
from tests.certificates import blank, passes

PAIR = Network(("a", "b"), (Link("a", "b", 100),))
STACKED = blank(Instance(PAIR, [planner.Demand("a", "b", slots=width) for width in (2, 3)]), "capacity", "all")


def leaf(blame=SCALE, price=0, step=1):
    return {"step": step, "prices": packed(np.array([[blame], [price], [0]]))}


def claimed(bound, *tree, widths=(2, 3)):
    evidence = {"options": [[[[0], width]] for width in widths], "tree": list(tree)}
    return STACKED.document | {"lower_bound": bound, "kind": "closing order", "evidence": evidence}


def test_a_tree_is_as_strong_as_its_weakest_leaf():
    assert passes(claimed(5, leaf())) and not passes(claimed(6, leaf()))
    half, split = leaf(SCALE // 2), {"order": [0, 0]}
    for leaves in ((leaf(), half), (half, leaf())):
        assert passes(claimed(3, split, *leaves)) and not passes(claimed(4, split, *leaves))


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (claimed(6, leaf(SCALE + 1)), "more than 1"),
        (claimed(5, leaf(price=-1)), "out of range"),
        (claimed(5, leaf(price=3 * SCALE + 1)), "out of range"),
        (claimed(5, leaf(step=-1)), "a step"),
        (claimed(5, leaf(step=SCALE + 1)), "a step"),
        (claimed(6, leaf(), widths=(3, 3)), "is missing"),
        (claimed(6), "leaf of the tree is missing"),
        (claimed(5, {"order": [0, 0]}, leaf()), "leaf of the tree is missing"),
        (claimed(5, leaf(), leaf()), "after its last leaf"),
        (claimed(5, {"route": [0, 1]}, leaf(), leaf()), "an option"),
        (claimed(5, {"route": [2, 0]}, leaf(), leaf()), "a demand"),
    ],
)
def test_these_trees_are_rejected(document, cause):
    with pytest.raises(verifier.Invalid, match=cause):
        verifier.check(document)


def test_sums_that_would_pass_64_bits_are_not_made():
    for width, fits in ((2**30 - 1, True), (2**30, False)):
        document = claimed(5, leaf())
        document["evidence"]["options"][0].append([[0], width])
        assert passes(document) == fits


RING = blank(planner.load("ring:3", [("0", "1", 100), ("0", "2", 400), ("2", "1", 40)]), "capacity", "all")


def test_the_blame_for_each_link_adds_up_to_1_at_most():
    question = RING.question(1000)
    closing = Closing(question, question.single_channels())
    ((_, *decisions),) = closing.leaves([{}])
    table = np.zeros((6 + len(closing.visit_link), 6), np.int64)
    table[0] = SCALE
    assert closing.value(table, *decisions) >= 0
    table[:2] = 0
    table[:2, 0] = SCALE
    with pytest.raises(verifier.Invalid, match="more than 1"):
        closing.value(table, *decisions)


def test_a_split_on_a_route_concerns_its_own_demand_only():
    question = RING.question(1000)
    closing = Closing(question, question.single_channels())
    sides = closing.leaves([{"route": [1, 1]}, {}, {}])
    assert [np.flatnonzero(banned).tolist() for _, _, banned in sides] == [[2], [3]]
    with pytest.raises(verifier.Invalid, match="an option"):
        list(closing.leaves([{"route": [1, 2]}, {}, {}]))


def test_the_least_price_is_refunded_too():
    question = RING.question(1000)
    closing = Closing(question, question.single_channels())
    ((_, *decisions),) = closing.leaves([{}])
    table = np.zeros((6 + len(closing.visit_link), 6), np.int64)
    visits = np.flatnonzero(closing.visit_link == closing.visit_link[0])
    table[6 + visits[:2], closing.visit_link[0] - 1] = SCALE - 1, 1
    assert closing.value(table, *decisions) == -1


@pytest.mark.parametrize("seed", range(3))
def test_the_value_of_a_leaf_is_that_of_the_formula(seed):
    question, rng = RING.question(1000), random.Random(seed)
    options, links = question.single_channels(), range(6)
    closing = Closing(question, options)
    visits = sorted({(demand, link) for demand, own in enumerate(options) for option in own for link in option.links})
    blame = [[rng.randrange(SCALE // 6) for _ in links] for _ in links]
    counts = {visit: [rng.choice([0, 1, rng.randrange(64)]) for _ in links] for visit in visits}
    table = closing.table({"step": 1024, "prices": packed(np.array([*blame, *counts.values()]))})
    no_later = np.array([[a == b or rng.random() < 0.3 for b in links] for a in links])
    banned = [[at == seed for at in range(len(own))] for own in options]

    def price(demand, a, b):
        return 1024 * counts.get((demand, a), [0] * 6)[b]

    def paid(demand, option, last):
        charge = option.width * sum(blame[link][last] for link in option.links)
        if any(no_later[link, last] for link in option.links):
            return charge
        return min(charge, sum(price(demand, link, last) for link in option.links))

    def refund(a, b):
        return 0 if no_later[a, b] else sum(price(demand, a, b) for demand in range(3))

    total = -sum(max(refund(a, b), refund(b, a)) for a, b in itertools.combinations(links, 2))
    for demand, own in enumerate(options):
        left = [option for option, is_banned in zip(own, banned[demand], strict=True) if not is_banned]
        total += min(sum(paid(demand, option, last) for last in links) for option in left)
    assert closing.value(table, no_later, np.concatenate(banned)) == math.ceil(Fraction(total, SCALE))
