import itertools
from dataclasses import replace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from heuristics import fitting
from heuristics.variants import VARIANTS, Variants
from instances.model.compiler import Compiler
from planner.methods.evaluation import Evaluator
from planner.methods.selection import Method
from tests import oracles

ROWS = {
    key: list(rows)
    for key, rows in itertools.groupby(oracles.reference("capacities"), lambda row: (row["network"], int(row["seed"])))
}


@pytest.mark.parametrize(("network", "seed"), ROWS)
def test_all_variants_match_the_reference(network, seed):
    runner = Evaluator(Compiler(planner.load(network, seed=seed)), "capacity", 5)
    assert len(ROWS[network, seed]) == 30
    for row in ROWS[network, seed]:
        metrics = runner.run(Method("{routing}+{fit}+{order}".format(**row))).metrics
        assert (metrics.capacity, metrics.demanded, round(metrics.cv, 4)) == (
            int(row["capacity"]),
            int(row["demanded"]),
            float(row["cv"]),
        )


@pytest.fixture(params=["compiled", "interpreted"])
def either_loop(request, monkeypatch):
    fitting.compile_fitting()
    if request.param == "interpreted":
        monkeypatch.setattr(fitting, "_compiled", [])
        monkeypatch.setattr(fitting, "_VISITS", 3)  # so that the loop pauses and goes on


@settings(max_examples=20)
@given(oracles.instances(most_demands=10), st.lists(st.integers(0, 3), max_size=6))
def test_all_variants_follow_the_papers_steps(either_loop, instance, repeated):
    instance = replace(instance, demands=instance.demands + tuple(instance.demands[at] for at in repeated))
    plain, variants = oracles.Plain(instance), Variants(Compiler(instance))
    for name in VARIANTS:
        ours = [
            None if isinstance(block, str) else (block.option.route, block.start + 1) for block in variants.run(name)
        ]
        assert ours == plain.variant(name), name


def test_a_blocked_plan_lists_reasons_and_has_no_gap():
    result = planner.solve("nsfnet:5", "ldbb-m+sf+dl", slots=70)
    assert (result.status, result.objective, result.gap) == ("blocked", None, None)
    assert len(result.plan.lightpaths) + len(result.plan.unserved) == 20
    assert "adjacent slots are free on" in result.plan.unserved[0].reason
    assert planner.check(result) == []
