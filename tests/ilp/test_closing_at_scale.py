"""The closing-order bound on bundles, and over all routes without a list of them."""

import itertools
import math
import random

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import planner
from ilp.bounds.closing_bundles import BundledLP
from ilp.bounds.closing_order import Tree, with_pair
from ilp.bounds.closing_routes import AllRoutesLP, KnownRoutes
from instances.clock import Clock
from instances.model.all_routes import every_option
from instances.model.bundles import on_same_links
from instances.model.compiler import Compiler
from instances.model.problem import UNLIMITED, Option, Problem
from tests import oracles, packings

SEEDS = st.integers(0, 10**6)


def bound_after(lp, steps):
    return max(itertools.islice(Tree(lp).grow(), steps))


def with_twins(seed):
    """Six demands on three sets of routes. Each has its own widths, so those of a bundle prefer different routes."""
    rng, problem = random.Random(seed), packings.random_problem(seed, 3)
    options = [
        tuple(Option.on(option.links, rng.choice([option.slots, rng.randint(1, 30)])) for option in own)
        for own in rng.choices(problem.options, k=5)
    ]
    return Problem((*options, options[0]), (UNLIMITED,) * problem.link_count)


@settings(max_examples=30)
@given(SEEDS)
def test_the_bound_on_bundles_is_at_most_the_optimum(seed):
    problem = with_twins(seed)
    assume(math.prod(map(len, problem.options)) <= 100)
    assert bound_after(BundledLP.of(problem, on_same_links(problem)), 40) <= packings.best_plans(problem)[0][0]


def test_the_demands_of_a_bundle_may_take_different_routes():
    """Side by side they would need 10 slots on either link."""
    options = tuple((Option.on((0,), one), Option.on((1,), other)) for one, other in ((1, 9), (9, 1)))
    assert bound_after(BundledLP.of(Problem(options, (99, 99)), [[0, 1]]), 40) == 2


@settings(max_examples=40)
@given(oracles.instances(wide=True))
def test_the_bound_over_all_routes_is_at_most_the_optimum(instance):
    optimum = oracles.Plain(instance).optimum("capacity", "all")
    assume(optimum < math.inf)
    assert bound_after(AllRoutesLP(KnownRoutes(Compiler(instance))), 30) <= optimum


@settings(max_examples=12)
@given(SEEDS, st.booleans(), st.booleans())
def test_pricing_finds_the_cheapest_of_all_routes(seed, bidirectional, strict_reach):
    """At arbitrary prices, against a list of every route."""
    rng = np.random.default_rng(seed)
    instance = planner.load("nsfnet", seed=seed, sample=6, bidirectional=bidirectional, strict_reach=strict_reach)
    compiler = Compiler(instance)
    assume(all(compiler.narrowest))
    lp = AllRoutesLP(KnownRoutes(compiler))
    known = np.zeros((lp.links, lp.links), bool)
    for _ in range(20):
        known = with_pair(known, *sorted(rng.choice(lp.links, 2, replace=False)))
    point = lp.point((rng.exponential(size=lp.start().table.shape) ** 4 / 20).astype(np.float32))
    valuation = lp.certify(point, known, np.zeros(len(lp.layout.widths), bool))

    barred, least = known.T | np.eye(lp.links, dtype=bool), []
    for demand, options in enumerate(every_option(compiler, None, Clock())):
        prices, own = np.zeros((lp.links, lp.links)), lp.visit_demand == demand
        prices[lp.layout.visit_link[own]] = valuation.order_price[own]
        prices[barred] = math.inf
        charges = [option.slots * valuation.blame[list(option.links)].sum(axis=0) for option in options]
        escapes = [prices[list(option.links)].sum(axis=0) for option in options]
        least.append(np.minimum(charges, escapes).sum(axis=1).min())
    on_known = np.minimum.reduceat(valuation.costs, lp.layout.first_option[:-1]).sum()
    assert valuation.bound == pytest.approx(valuation.on_known_options - (on_known - sum(least)) / 2**16, abs=1e-6)


def test_neither_more_demands_nor_all_routes_lose_the_bound():
    many = Compiler(planner.load("nsfnet", count=5000)).pool()
    assert bound_after(BundledLP.of(many, on_same_links(many)), 12) > 1.005 * sum(many.least_loads)
    compiler = Compiler(planner.load("nsfnet"))
    tree = Tree(AllRoutesLP(KnownRoutes(compiler)))
    assert 6141 + 120 < max(itertools.islice(tree.grow(), 30)) < 6772
    assert len(tree.lp.layout.widths) > compiler.pool().option_count
