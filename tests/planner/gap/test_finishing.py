"""The row `search` is the search's own result, or it is marked."""

import json

import pytest

import planner
from heuristics.variants import PAPER_BEST
from planner.gap import finishing

# No variant serves all of these demands, although a plan does: that plan closes the gap before the search starts.
TIGHT = {"network": "nsfnet", "load": 5, "slots": 100, "objective": "throughput", "seed": 5, "jobs": 1}


@pytest.fixture(scope="module")
def optimal():
    result = planner.solve(**TIGHT, iterations=20_000)
    assert not result.plan.unserved
    return result


@pytest.mark.parametrize("effort", [{}, {"iterations": 20_000}], ids=["timed", "counted"])
def test_the_search_finishes_although_another_method_met_the_bound_first(optimal, effort, monkeypatch):
    monkeypatch.setattr(finishing, "_LEAST_SECONDS", 60)
    comparison = planner.compare(methods={"mine": optimal}, **TIGHT, **effort)
    search = comparison["search"]
    assert all(result.status == "feasible" for result in comparison.results if "+" in result.method)
    assert (search.finished, search.status, search.objective) == (True, "optimal", optimal.objective)
    if effort:
        assert search.plan == optimal.plan


def test_a_counted_search_that_falls_short_has_finished(optimal):
    search = planner.compare(methods={"mine": optimal}, **TIGHT, iterations=1)["search"]
    assert search.finished and search.plan == planner.solve(**TIGHT, iterations=1).plan != optimal.plan


def test_a_search_that_was_cut_short_is_marked_and_not_ranked(optimal, monkeypatch, tmp_path):
    monkeypatch.setattr(finishing, "SEARCHES", ())
    comparison = planner.compare(methods={"mine": optimal, PAPER_BEST: PAPER_BEST}, **TIGHT)
    rows = comparison.to_dict()["results"]
    assert [(row["method"], row["finished"]) for row in rows] == [("mine", True), (PAPER_BEST, True), ("search", False)]
    assert "search was cut short" in str(comparison) and "mine ranks 1 of 2" in str(comparison)

    comparison.save(path := tmp_path / "saved.json")
    assert planner.read(path) == comparison
    document = json.loads(path.read_text(encoding="utf-8"))
    for row in document["results"]:  # as release 1.1 saved it
        del row["finished"]
    path.write_text(json.dumps(document), encoding="utf-8")
    assert planner.read(path) == comparison


def test_the_search_has_finished_where_reserved_slots_decide_the_highest_slot():
    """The ledger counts the dropped guard band on top of them, and the search does not."""
    instance = planner.load(
        "ring:3", [("1", "2", 100)], guard_band=2, no_edge_guard=True, reserved=[("0", "1", 90, 99)]
    )
    search = planner.compare(instance, PAPER_BEST, objective="max-slot", jobs=1)["search"]
    assert (search.finished, search.status, search.objective) == (True, "optimal", 99)
