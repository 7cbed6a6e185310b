from dataclasses import replace

import pytest

import planner
from instances.model.checker import Checker, violations
from instances.model.network import Network
from planner import Demand, Instance, Lightpath, Plan

LINE = Network.from_pairs([("a", "b", 500), ("b", "c", 500)])
INSTANCE = Instance(LINE, (Demand("a", "c", 100), Demand("b", "c", slots=2)))
FIRST, SECOND = Lightpath(0, ("a", "b", "c"), 1, 3, "8-QAM"), Lightpath(1, ("b", "c"), 4, 2)


def rules(*lightpaths, instance=INSTANCE):
    return sorted(fault.rule for fault in violations(Plan(instance, lightpaths)))


def test_a_valid_plan():
    assert rules(FIRST, SECOND) == rules(FIRST._replace(modulation="8qam"), SECOND) == []


@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({"first_slot": 2}, ["overlap"]),
        ({"first_slot": 0}, ["range"]),
        ({"slots": 2}, ["width"]),
        ({"slots": 4}, ["overlap", "width"]),
        ({"modulation": "16-QAM", "slots": 2}, ["modulation", "width"]),
        ({"route": ("a", "c")}, ["route"]),
        ({"route": ("a", "b"), "modulation": None, "slots": 2}, ["route"]),
        ({"route": ("a", "b", "a", "b", "c"), "modulation": None, "slots": 4, "first_slot": 9}, ["route"]),
        ({"demand": 7}, ["demand", "demand"]),
    ],
)
def test_every_violation_is_named(change, expected):
    assert rules(FIRST._replace(**change), SECOND) == expected


@pytest.mark.parametrize("lane", [0, -1, 3])
def test_a_lane_that_does_not_exist_is_a_violation(lane):
    instance = replace(INSTANCE, cores=2)
    (fault,) = violations(Plan(instance, (FIRST._replace(lane=lane), SECOND)))
    assert fault.message == f"demand 1 (a->c) is on lane {lane}, but the lanes are 1 to 2"
    answer = [{"route": path.route, "first_slot": path.first_slot, "lane": lane} for path in (FIRST, SECOND)]
    assert planner.solve(instance, lambda _: answer).status == "invalid"


def test_missing_and_repeated_lightpaths():
    assert rules(FIRST) == rules(FIRST, SECOND, SECOND._replace(first_slot=9)) == ["demand"]


def test_an_overlap_names_both_demands_the_slots_and_the_link():
    (fault,) = violations(Plan(INSTANCE, (FIRST, SECOND._replace(first_slot=3))))
    assert fault.message == "demand 1 (a->c) and demand 2 (b->c) share slots 3 to 3 on link b->c"


def test_rules_of_the_instance():
    assert rules(FIRST, SECOND, instance=replace(INSTANCE, guard_band=1)) == ["width", "width"]
    assert rules(FIRST, SECOND, instance=planner.load(INSTANCE, slots=4)) == ["range"]
    opposite = Instance(LINE, (Demand("a", "b", slots=1), Demand("b", "a", slots=1)))
    paths = Lightpath(0, ("a", "b"), 1, 1), Lightpath(1, ("b", "a"), 1, 1)
    assert rules(*paths, instance=opposite) == []
    assert rules(*paths, instance=replace(opposite, bidirectional=True)) == ["overlap", "overlap"]
    far = Instance(Network.from_pairs([("a", "b", 5521)]), (Demand("a", "b", 10),))
    assert rules(paths[0], instance=far) == []
    assert rules(paths[0], instance=replace(far, strict_reach=True)) == ["reach"]


@pytest.mark.parametrize("size", [{"gbps": 100}, {"slots": 3}])
@pytest.mark.parametrize(("max_km", "expected"), [(1000, []), (999.999999, ["reach"])])
def test_no_route_is_longer_than_its_demand_allows(size, max_km, expected):
    instance = Instance(LINE, (Demand("a", "c", max_km=max_km, **size),))
    assert rules(FIRST._replace(modulation=None), instance=instance) == expected


def test_a_checker_for_other_demands_shares_only_the_verdicts_that_hold():
    instance = planner.load("ring:3", [("0", "1", 100), ("0", "1", 1000)])
    plan, checker = planner.solve(instance, "dijkstra+ff+db").plan, Checker(instance)
    assert checker.violations(plan) == []
    swapped = checker.with_demands(instance.demands[::-1])
    assert swapped.violations(plan) == Checker(planner.load("ring:3", instance.demands[::-1])).violations(plan) != []
    assert checker.violations(plan) == []
