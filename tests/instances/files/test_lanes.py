"""A lightpath or a reserved range stays in its core and band, whatever number that lane has."""

from pathlib import Path

import pytest

import planner
from planner import Demand, InputError, load

CASES = Path(__file__).parents[2] / "data" / "cases"
PAIR = CASES / "52-pair.csv"
C, L, S = ({"name": name, "slots": 4} for name in "CLS")
FOUR = Demand("a", "b", slots=4)


def held(instance):
    """The reserved ranges, as (core, band)."""
    per_core = max(1, len(instance.bands))
    return sorted(
        (1 + (entry.lane - 1) // per_core, instance.lanes[entry.lane - 1].name) for entry in instance.reserved
    )


def filled(lanes, **rules):
    """A plan with one lightpath on each of these lanes."""
    paths = [{"route": ["a", "b"], "first_slot": 1, "lane": lane} for lane in lanes]
    return planner.solve(PAIR, lambda _: paths, demands=[FOUR] * len(lanes), **rules)


def test_existing_lightpaths_keep_their_core_when_bands_are_added():
    rules = {"cores": 2, "bands": CASES / "52-bands.csv", "existing": CASES / "52-two-cores-plan.json"}
    instance = load(PAIR, CASES / "52-demands.csv", **rules)
    assert held(instance) == [(1, "C"), (2, "C")]
    assert planner.solve(instance, "ff-ksp").objective == 20


@pytest.mark.parametrize(
    ("old", "lanes", "new", "expected"),
    [
        ({"cores": 2}, [2], {"cores": 2, "bands": [C, L]}, [(2, "C")]),
        ({"cores": 2, "bands": [C, L]}, [2, 3], {"cores": 3, "bands": [S, L, C]}, [(1, "L"), (2, "C")]),
        ({"cores": 2, "bands": [C]}, [2], {"cores": 2, "bands": [L, C]}, [(2, "C")]),
        ({"bands": [C]}, [1], {"bands": [L, C]}, [(1, "C")]),
        ({"bands": [C, L]}, [2], {"cores": 2, "bands": [L]}, [(1, "L")]),
    ],
)
def test_every_way_into_other_lanes(tmp_path, old, lanes, new, expected):
    result = filled(lanes, **old)
    for ending in ("json", "csv", "xlsx"):
        result.save(tmp_path / f"plan.{ending}")
    printed = {"lightpaths": result.to_dict()["lightpaths"]}
    around = load(PAIR, [FOUR], existing=result, **old)
    assert held(load(around, **new)) == expected
    for plan in (result, printed, *tmp_path.iterdir()):
        assert held(load(PAIR, [FOUR], existing=plan, **new)) == expected
    # Checked where its own slots are taken, each lightpath must meet them.
    taken = load(PAIR, result.instance.demands, existing=result, **new)
    for plan in (result, *tmp_path.iterdir()):
        assert [fault.rule for fault in planner.check(plan, taken)] == ["reserved"] * len(lanes)


def test_the_reserved_ranges_of_an_existing_plan_move_with_it():
    result = filled([1], cores=2, reserved=[("a", "b", 1, 2, 2)])
    assert held(load(PAIR, [FOUR], existing=result, cores=2, bands=[C, L])) == [(1, "C"), (2, "C")]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ({"cores": 2}, {"bands": [C, L]}, "it uses core 2, but the links have 1 core"),
        ({"cores": 2}, {}, "it uses core 2"),
        ({"bands": [C, L]}, {"cores": 2}, "it uses band 'L'"),
        ({"bands": [C, L]}, {"bands": [C, S]}, "it uses band 'L'"),
    ],
)
def test_a_lane_that_is_gone_is_refused(tmp_path, old, new, message):
    filled([2], **old).save(path := tmp_path / "plan.json")
    with pytest.raises(InputError, match=message):
        load(PAIR, [FOUR], existing=path, **new)
    with pytest.raises(InputError, match=message):
        planner.check(path, PAIR, demands=[FOUR], **new)


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("core,band", "2,L", [(2, "L")]),
        ("core", "2", [(2, "C"), (2, "L")]),
        ("band", "L", [(1, "L"), (2, "L")]),
        ("lane", "3", [(2, "C")]),
    ],
)
def test_a_reserved_range_holds_wherever_its_row_leaves_open(write, heading, cells, expected):
    reserved = write(f"source,target,first_slot,last_slot,{heading}\na,b,1,2,{cells}\n")
    assert held(load(PAIR, [FOUR], cores=2, bands=[C, L], reserved=reserved)) == expected


def test_two_bands_are_not_merged_into_one(write):
    plan = write("route,first_slot,slots,core,band\na-b,1,2,1,C\na-b,3,2,1,L\n")
    with pytest.raises(InputError, match=r"row 3: .*--bands"):
        load(PAIR, [FOUR], cores=2, existing=plan)
