"""Very many demands for each node pair: the closing order, the layer LP and its rounding."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog

import planner
from heuristics.search import driver
from heuristics.search.layers.ordering import PARTS, Ordering
from heuristics.search.layers.passes import suits_layers
from heuristics.search.layers.program import LayerLP
from heuristics.search.layers.rounding import plan_of
from heuristics.search.tables import Tables
from instances.model.bundles import bundled, on_same_links
from instances.model.compiler import Compiler
from tests import packings


def in_bundles(network, **options):
    problem = Compiler(planner.load(network, **options)).pool()
    bundles = on_same_links(problem)
    return problem, bundles, Tables(bundled(problem, bundles))


def test_the_estimate_is_the_closing_order_bound_of_the_routing_and_falls():
    _, _, tables = in_bundles("nsfnet", count=600)
    ordering, estimates = Ordering(tables, np.random.default_rng(0)), []
    first_ranks = ordering.ranks.copy()
    for done in np.linspace(0, 1, 10):
        ordering.run(done, 10_000)
        parts = [tables.options[option] for option in ordering._state.choice]
        expected = 0
        for rank in range(len(first_ranks)):
            loads = np.zeros(len(first_ranks))
            for part in parts:
                if ordering.ranks[list(part.links)].min() <= rank:
                    loads[list(part.links)] += part.slots / PARTS
            expected += loads.max()
        assert ordering.estimate == pytest.approx(expected, rel=1e-4)
        estimates.append(ordering.estimate)
    assert estimates[-1] < 0.9 * estimates[0] and (ordering.ranks != first_ranks).any()


def every_layer(options, first=0, taken=frozenset()):
    for at in range(first, len(options)):
        if taken.isdisjoint(options[at].links):
            yield (at,)
            yield from ((at, *rest) for rest in every_layer(options, at + 1, taken | set(options[at].links)))


@pytest.mark.parametrize("seed", range(4))
def test_the_lp_reaches_what_a_solver_does_with_every_layer(seed):
    _, bundles, tables = in_bundles("ring:4", count=100, seed=seed)
    rng, options = np.random.default_rng(seed), tables.options
    ranks = rng.permutation(len(tables.limits))
    lp = LayerLP(tables, ranks, rng)
    for _ in range(1500):
        lp.step()
    owners = np.repeat(range(len(bundles)), np.diff(tables.arrays.first))
    layers = list(every_layer(options))
    served = np.zeros((len(bundles), len(layers)))
    for column, layer in enumerate(layers):
        for option in layer:
            served[owners[option], column] += 1 / options[option].slots
    costs = [len(ranks) - min(ranks[link] for option in layer for link in options[option].links) for layer in layers]
    assert lp.value == pytest.approx(linprog(costs, -served, -np.ones(len(bundles))).fun, rel=1e-4)


@settings(max_examples=20)
@given(
    st.integers(0, 10**6), st.integers(0, 60), st.sampled_from([{}, {"protection": "dedicated"}, {"widths": "1..900"}])
)
def test_layers_serve_every_bundle_and_round_to_a_valid_plan_at_any_step(seed, steps, options):
    problem, bundles, tables = in_bundles("ring:6", count=150, seed=seed, **options)
    rng = np.random.default_rng(seed)
    lp = LayerLP(tables, rng.permutation(problem.link_count), rng)
    for _ in range(steps):
        before = lp.value
        lp.step()
        lp.shuffle_ties()
        assert lp.value <= before * (1 + 1e-9)
    served = np.zeros(len(tables.options))
    for layer in lp.layers():
        for one, other in itertools.combinations(layer.options, 2):
            assert set(tables.options[one].links).isdisjoint(tables.options[other].links)
        served[list(layer.options)] += layer.thickness
    assert np.add.reduceat(served / tables.arrays.widths, tables.arrays.first[:-1]).min() > 1 - 1e-5
    assert packings.is_valid(problem, plan_of(problem, bundles, tables, lp.layers()))


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, True), ({"count": 100}, False), ({"cores": 2}, False), ({"slots": 100_000}, False)],
)
def test_layers_need_many_demands_and_one_unlimited_lane(options, expected):
    problem, bundles, _ = in_bundles("ring:4", **{"count": 600, **options})
    assert suits_layers(problem, bundles) == expected


def test_layers_beat_the_search_from_coarse_to_fine(monkeypatch):
    instance = planner.load("nsfnet:8", count=3000, seed=2)
    layered = planner.solve(instance, iterations=600_000, jobs=1)
    monkeypatch.setattr(driver, "suits_layers", lambda *_: False)
    assert layered.objective < planner.solve(instance, iterations=100_000, jobs=1).objective


def test_the_same_moves_give_the_same_layers():
    first, again = (planner.solve("nsfnet:6", count=2000, iterations=100_000, jobs=2) for _ in range(2))
    assert first.plan == again.plan


@pytest.mark.parametrize("effort", [{"iterations": 1}, {"iterations": 3000}, {"time_limit": 0.3}])
def test_little_effort_still_gives_a_valid_plan(effort):
    result = planner.solve("nsfnet:6", count=900, **effort)
    assert planner.check(result.plan) == []
    assert result.objective <= planner.solve("nsfnet:6", "ldbb-m+sf+dl", count=900).objective
