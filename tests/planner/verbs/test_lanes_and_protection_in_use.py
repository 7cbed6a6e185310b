"""Lanes, protection, reserved slots and throughput in files, checks, own heuristics, studies and pictures."""

import json
import re
from pathlib import Path

import pulp
import pytest

import planner
from ilp.engines import cbc_programs
from instances.model.spectrum import Reservation

RELEASED = Path(__file__).parents[2] / "data" / "released" / "1.1"
DEMANDS = [("0", "1", 100), ("0", "2", 400), ("3", "1", 37.5), ("2", "0", 1000)]
BANDS = [
    {"name": "C", "slots": 24},
    {"name": "L", "slots": 40, "modulations": [{"name": "m", "reach_km": 9000, "efficiency": 1}]},
]
ALL = {"demands": DEMANDS, "protection": "dedicated", "bands": BANDS, "cores": 2, "reserved": [("0", "1", 2, 3)]}
QUICK = {"jobs": 1, "iterations": 2000}


def first_fit(instance):
    used = [{slot for low, high in spans for slot in range(low + 1, high + 1)} for spans in instance.taken]
    for options in planner.candidates(instance):
        free = (
            (option, first)
            for option in options
            for first in range(1, min(instance.lane_slots[link] for link in option.links) - option.slots + 2)
            if all(used[link].isdisjoint(range(first, first + option.slots)) for link in option.links)
        )
        if found := next(free, None):
            for link in found[0].links:
                used[link].update(range(found[1], found[1] + found[0].slots))
        yield found


@pytest.fixture(scope="module")
def comparison():
    return planner.compare("ring:4", [first_fit, "ldbb-m+sf+dl"], objective="throughput", **ALL, **QUICK)


def test_throughput_is_what_is_served(comparison):
    assert (comparison.status, comparison.best, comparison.upper_bound) == ("optimal", 1537.5 - 1000, 537.5)
    assert comparison["first_fit"].objective == 537.5 and comparison.lower_bound is None
    assert "Served: 3 of 4 demands, 537.5 of 1537.5 Gb/s." in str(comparison["search"])


def test_less_throughput_ranks_lower_and_nothing_is_a_value():
    def nothing(instance):
        return [None] * len(instance.demands)

    found = planner.compare(
        "ring:4", [nothing, "dijkstra+ff+db"], objective="throughput", slots=20, rates="100,400", count=16, **QUICK
    )
    values = found.frame.objective.tolist()
    assert values == sorted(values, reverse=True) and len(set(values)) == 3
    assert (found["nothing"].status, found["nothing"].objective, found["nothing"].gap) == ("feasible", 0, 100)
    assert found["dijkstra+ff+db"].gap == pytest.approx(100 * (1 - values[-2] / found.upper_bound))


def test_saved_files_open_again(comparison, tmp_path):
    result = comparison["search"]
    for subject in (comparison, result):
        subject.save(path := tmp_path / "saved.json")
        assert (
            planner.read(path).to_dict() == subject.to_dict()
            and json.loads(path.read_text(encoding="utf-8"))["version"] == 2
        )
    assert planner.read(path).plan == result.plan and planner.check(path) == []
    for ending in ("csv", "xlsx"):
        result.save(table := tmp_path / f"plan.{ending}")
        assert planner.solve(result.instance, table, objective="throughput").plan == result.plan
    path.write_text(
        path.read_text(encoding="utf-8").replace('"upper_bound": 537.5,', '"upper_bound": 500,'), encoding="utf-8"
    )
    assert "upper bound 500 is below" in str(planner.check(path)[0])


def test_the_files_of_release_1_1():
    result, instance = planner.read(RELEASED / "wider-plan.json"), planner.read(RELEASED / "wider-instance.json")
    assert result.instance == instance == planner.load("ring:4", **ALL)
    assert (result.status, result.objective, result.upper_bound) == ("optimal", 537.5, 537.5)
    assert planner.read(RELEASED / "throughput-comparison.json").best == 537.5


def test_pictures_and_reports(comparison, tmp_path):
    axes = planner.plots.spectrum(comparison["search"]).axes[0]
    assert len(axes.get_yticklabels()) == 8 * 4 and axes.get_title() == "search: throughput 537.5, optimal"
    page = planner.report(comparison["search"], tmp_path / "plan.html").read_text(encoding="utf-8")
    assert all(text in page for text in ("Upper bound", "backup route", "lane 4 (L)", "reserved or existing"))


def test_a_study_of_throughput_over_cores(tmp_path):
    options = {"networks": "ring:4", "seeds": "0", "methods": "dijkstra+ff+db", "objective": "throughput", "slots": 20}
    rows = planner.study(**options, rates="100,400", count=16, cores=[1, 2], output=tmp_path, **QUICK).frame
    assert rows.proven.all() and (rows.value <= rows.bound).all() and rows.gap.min() == 0 < rows.gap.max()
    assert rows.groupby("cores").bound.max().diff().iloc[1] > 0
    assert planner.read(tmp_path).frame.value.tolist() == rows.value.tolist()
    assert (tmp_path / "throughput-by-cores.pdf").exists()


def test_the_exported_model_has_the_same_optimum(tmp_path):
    (path,) = planner.export("ring:4", tmp_path / "model.mps", objective="throughput", **ALL)
    lines = path.read_text(encoding="utf-8").splitlines(keepends=True)
    path.write_text("".join(line for line in lines if not line.startswith("* ")), encoding="utf-8")
    _, model = pulp.LpProblem.fromMPS(str(path))
    model.solve(pulp.COIN_CMD(path=next(iter(cbc_programs.candidates())), msg=False))
    assert model.objective.value() == pytest.approx(-537.5)


@pytest.mark.parametrize("ending", ["json", "csv"])
def test_demands_are_added_around_an_existing_plan(tmp_path, ending):
    rules = {"cores": 2, "protection": "dedicated"}
    old = planner.solve("ring:4", "ff-ksp", seed=1, **rules)
    old.save(path := tmp_path / f"old.{ending}")
    new = planner.solve("ring:4", "ff-ksp", demands=DEMANDS, existing=path, **rules)
    both = planner.load("ring:4", [*old.instance.demands, *new.instance.demands], **rules)
    added = [each._replace(demand=each.demand + 12) for each in new.plan.lightpaths]
    assert planner.solve(both, lambda _: [*old.plan.lightpaths, *added]).metrics.capacity == new.objective
    third = planner.load("ring:4", existing=new, **rules)
    assert set(new.instance.reserved) < set(third.reserved)


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({}, None),
        ({"first_slot": 1}, "reserved"),
        ({"first_slot": 23}, "range"),
        ({"lane": 5}, "lane"),
        ({"lane": 2, "slots": 3}, "width"),
        ({"backup_route": None}, "protection"),
        ({"backup_route": ["0", "1"], "slots": 2}, "protection"),
        ({"backup_route": ["0", "3", "2"]}, "route"),
        ({"slots": 2}, "width"),  # enough for the working route alone
    ],
)
def test_the_checker_names_each_fault(change, rule):
    path = {"route": ["0", "1"], "backup_route": ["0", "3", "2", "1"], "first_slot": 4, "lane": 1, **change}
    faults = planner.check([path], "ring:4", **{**ALL, "demands": DEMANDS[:1]})
    assert {fault.rule for fault in faults} == {rule} - {None}


def test_reserved_slots_hold_for_one_direction_and_count_as_used():
    options = {"demands": [("0", "1", 100), ("1", "0", 100)], "reserved": [("0", "1", 2, 5), ("2", "1", 7, 9)]}
    result = planner.solve("ring:3", "dijkstra+ff+db", **options)
    assert [path.first_slot for path in result.plan.lightpaths] == [6, 1]
    assert (result.objective, result.metrics.max_slot) == (7 + 2 + 9, 9)


def test_tables_of_bands_and_reserved_slots(tmp_path):
    (tmp_path / "l.csv").write_text("name,reach,efficiency\nm,9000,1\n", encoding="utf-8")
    (bands := tmp_path / "bands.csv").write_text("name,slots,modulations\nC,24,\nL,40,l.csv\n", encoding="utf-8")
    (reserved := tmp_path / "reserved.csv").write_text(
        "source,target,first_slot,last_slot,lane\n0,1,1,30,L\n1,2,3,4,\n", encoding="utf-8"
    )
    instance = planner.load("ring:4", bands=bands, reserved=reserved)
    assert instance.bands == planner.load("ring:4", bands=BANDS).bands
    assert instance.reserved == (Reservation("0", "1", 1, 30, 2), Reservation("1", "2", 3, 4))
    assert planner.load(instance, nodes="1,2").reserved == instance.reserved[1:]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"objective": "throughput"}, "needs finite spectrum"),
        ({"objective": "throughput", "slots": 9, "demands": [DEMANDS[0], planner.Demand("0", "1", slots=1)]}, "add up"),
        ({"objective": "throughput", "slots": 9, "split": True}, "--split needs"),
        ({"protection": "shared"}, "unknown protection"),
        ({"cores": 0}, "the cores must be"),
        ({"bands": BANDS * 2}, "band 'C' is listed twice"),
        ({"bands": [{"name": "C", "slots": 9, "reach": 5}]}, "entry 1: a band has one each"),
        ({"bands": [*BANDS, {"name": "Total", "slots": 64}]}, "entry 3: 'Total' is not a band"),
        ({"reserved": [("0", "2", 1, 2)]}, "entry 1: slots 1 to 2 of 0->2 cannot be reserved: there is no such link"),
        ({"reserved": [("0", "1", 3, 2)]}, "the last slot must be"),
        ({"reserved": [("0", "1", 1, 10)], "slots": 9}, "the link has 9 slots"),
        ({"reserved": [("0", "1", 1, 2, 2)]}, "the last lane is 1"),
        ({"existing": [{"route": "0-1", "first_slot": 1}]}, "needs its slots"),
        ({"existing": [{"route": "0-1", "first_slot": 1, "slots": 2}] * 2}, "two lightpaths overlap"),
        ({"existing": [{"route": "0-1", "first_slot": 1, "slots": 2}], "reserved": ALL["reserved"]}, "are reserved"),
    ],
)
def test_what_makes_no_sense_is_refused_in_one_line(options, message):
    with pytest.raises(planner.InputError, match=re.escape(message)) as caught:
        planner.compare("ring:4", **options)
    assert "\n" not in str(caught.value)
