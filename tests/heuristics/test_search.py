import math
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from instances.model.network import Network
from planner import Demand
from tests import oracles


@settings(max_examples=80)
@given(oracles.instances(), st.sampled_from(["capacity", "max-slot"]), st.sampled_from([1, 5, "all"]))
def test_reaches_the_brute_force_optimum_under_every_rule(instance, objective, k):
    optimum = oracles.Plain(instance).optimum(objective, k)
    result = planner.solve(instance, "search", objective=objective, k=k, iterations=12_000, jobs=1)
    assert (result.objective or math.inf) == optimum
    assert (math.inf if result.lower_bound is None else result.lower_bound) <= optimum


@pytest.mark.parametrize("objective", ["capacity", "max-slot"])
def test_the_same_seed_and_jobs_give_the_same_plan(objective):
    instance = planner.load("nsfnet")
    first, again, other = (
        planner.solve(instance, objective=objective, iterations=30_000, jobs=2, seed=seed) for seed in (1, 1, 2)
    )
    assert first.plan == again.plan != other.plan


def test_saves_far_more_than_the_papers_best_and_keeps_its_trace():
    result = planner.solve("nsfnet", iterations=150_000, jobs=1)
    assert result.objective < 0.84 * 8796
    values = [moment.best for moment in result.trace]
    assert values == sorted(values, reverse=True) and values[-1] == result.objective


def test_is_never_worse_than_the_best_variant():
    best = min(
        int(row["capacity"])
        for row in oracles.reference("capacities")
        if (row["network"], row["seed"]) == ("uknet", "0")
    )
    assert planner.solve("uknet", iterations=1).objective <= best


def test_stops_on_meeting_the_bound():
    result = planner.solve("ring:4", time_limit=1e6)
    assert (result.status, result.objective, result.proof) == ("optimal", 117, "the load bound")


@pytest.mark.parametrize("objective", ["capacity", "max-slot"])
def test_has_no_fixed_limit_on_slots(objective):
    small = planner.load("nsfnet:5")
    widths = [options[0].slots for options in planner.candidates(small)]

    def best(factor):
        demands = [Demand(d.source, d.target, slots=factor * w) for d, w in zip(small.demands, widths, strict=True)]
        return planner.solve(
            replace(small, demands=demands),
            objective=objective,
            iterations=60_000 if objective == "capacity" else 1000,
            jobs=1,
        ).objective

    assert best(1000) == 1000 * best(1)


def test_has_no_fixed_limit_on_links_or_hops():
    network = Network.from_pairs((a, b, 10) for a, b in nx.cycle_graph(150).edges)
    instance = planner.load(network, sample=40)
    result = planner.solve(instance, iterations=5000, jobs=1)
    assert max(len(path.route) for path in result.plan.lightpaths) > 64
    assert result.objective < planner.solve(instance, "ldbb-m+sf+dl").objective


def test_serves_all_where_the_variants_block():
    assert planner.solve("nsfnet", "ldbb-m+sf+dl", slots=290).status == "blocked"
    result = planner.solve("nsfnet", slots=290, iterations=40_000, jobs=1)
    assert result.status == "feasible" and result.metrics.max_slot <= 290
