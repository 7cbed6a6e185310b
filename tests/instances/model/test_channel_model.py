"""Transponders, regenerators and GSNR in the model and the checker."""

import itertools
import pickle
import re
from dataclasses import replace

import pytest

import planner
from instances.model.checker import violations
from instances.model.compiler import Compiler
from instances.model.metrics import gsnr_of, measure
from instances.model.network import Link, Network
from instances.model.plan import PlacedChannel
from instances.model.spectrum import Band, Reservation
from instances.model.transponders import Transponder
from planner import Demand, InputError, Instance, Lightpath, Plan
from tests.channel_oracles import channel_instance

TABLE = (Transponder("far", 100, 3, 1000, cost=1), Transponder("near", 200, 4, 500, cost=1.5))
NETWORK = Network.from_pairs([("a", "b", 400), ("b", "c", 400.0004), ("a", "d", 300), ("d", "c", 300), ("b", "d", 9)])
INSTANCE = Instance(NETWORK, [Demand("a", "c", 200)], transponders=TABLE, channels=2, regenerators=1)


def plan_of(instance, *channels, route="abc", backup=None):
    placed = [PlacedChannel(tuple(nodes), *rest) for nodes, *rest in channels]
    return Plan(instance, (Lightpath.of_channels(0, tuple(route), backup and tuple(backup), placed),))


def test_the_metrics_of_a_regenerated_lightpath():
    plan = plan_of(INSTANCE, ("ab", 2, 4, "near"), ("bc", 1, 3, "far"), ("bc", 5, 3, "far"))
    found = measure(plan)
    assert not violations(plan)
    assert (found.capacity, found.demanded, found.hops, found.km, found.transponders, found.cost) == (
        12,
        10,
        2,
        800,
        3,
        3.5,
    )


NEAR = [("ab", 1, 4, "near"), ("bc", 1, 4, "near")]
PROTECTED = {"protection": "different-channel"}


@pytest.mark.parametrize(
    ("changes", "channels", "routes", "message"),
    [
        ({}, [("abc", 1, 3, "far")], {}, "channels: .* needs 200 Gb/s, but its channels on a-b-c carry 100"),
        ({}, [("abc", 1, 4, "near")], {}, "reach: .* uses near on a-b-c"),
        ({}, [("abc", 1, 3, "far"), ("abc", 3, 3, "far")], {}, "overlap: "),
        ({}, [("abc", 1, 3, "far"), ("abc", 4, 2, "far")], {}, "width: .* has 2 slots but needs 3"),
        ({}, [("abc", first, 3, "far") for first in (1, 4, 7)], {}, "channels: .* 3 channels on a-b-c, more than 2"),
        ({}, [("abc", 1, 3, "far"), ("abc", 4, 3, "far", 0)], {}, "lane: .* is on lane 0, but the lanes are 1 to 1"),
        ({}, [("abc", 1, 3, "far"), ("abc", 0, 3, "far")], {}, "range: .* starts at slot 0"),
        ({}, [("abc", 1, 4, "other")], {}, "modulation: .* not one of the transponders"),
        ({}, NEAR[:1], {}, "channels: .* no channel that leaves b"),
        ({}, [*NEAR, ("ad", 1, 4, "near")], {}, "channels: .* 'a-d', which is not a segment"),
        ({"regenerators": 0}, NEAR, {}, "regenerators: .* 1 regenerator on a-b-c, more than 0"),
        ({"regenerator_sites": ["d"]}, NEAR, {}, "regenerators: .* at b, which is not a regenerator site"),
        ({"demands": [Demand("a", "c", 200, max_km=799)]}, NEAR, {}, "reach: .* beyond its max_km"),
        (PROTECTED, NEAR, {"backup": "adc"}, "channels: .* no channel that leaves a along a-d-c"),
        (PROTECTED, NEAR, {"backup": "adbc"}, "protection: .* fibre pair b-c"),
    ],
)
def test_the_checker_names_what_is_wrong(changes, channels, routes, message):
    found = violations(plan_of(replace(INSTANCE, **changes), *channels, **routes))
    assert any(re.match(message, str(fault)) for fault in found), found


def test_node_disjoint_routes_avoid_a_shared_node():
    """The two shortest routes that share no fibre pair both pass through m."""
    pairs = ["sm", "sa", "am", "mt", "mb", "bt"]
    network = Network.from_pairs([*((*pair, 10) for pair in pairs), ("a", "c", 99), ("c", "b", 99)])
    instance = Instance(network, [Demand("s", "t", slots=1)], protection="dedicated")
    plan = planner.solve(instance, "dijkstra+ff+db", k=1).plan
    strict = replace(instance, disjoint="nodes")
    assert [fault.rule for fault in violations(Plan(strict, plan.lightpaths))] == ["protection"]
    (path,) = planner.solve(strict, "dijkstra+ff+db", k=1).plan.lightpaths
    assert ("".join(path.route), "".join(path.backup_route)) == ("smt", "sacbt")


def test_a_longer_route_past_a_site_stands_in_for_the_shortest():
    instance = replace(INSTANCE, transponders=TABLE[1:], channels=1, regenerator_sites=["b"], route_metric="km")
    (path,) = planner.solve(instance, "spsr", k=1).plan.lightpaths
    assert [channel.route[0] for channel in path.channels] == ["a", "b"]


@pytest.mark.parametrize(
    ("gsnr", "margin", "name"), [(13.24, 0, "16-QAM"), (13.24, 2.4, "8-QAM"), (13.239, 0, "8-QAM")]
)
def test_a_gsnr_equal_to_the_threshold_is_enough(gsnr, margin, name):
    instance = Instance(Network(("a", "b"), (Link("a", "b", gsnr=gsnr),)), [Demand("a", "b", 1000)], margin=margin)
    plan = planner.solve(instance, "ksp-ff").plan
    assert plan.lightpaths[0].modulation == name and gsnr_of(plan, plan.lightpaths[0]) == pytest.approx(gsnr)


@pytest.mark.parametrize(("reserved", "highest"), [((), 7), ((Reservation("b", "a", 1, 9),), 9)])
def test_no_guard_band_is_needed_above_the_last_signal(reserved, highest):
    network = Network(("a", "b"), (Link("a", "b", slots=7), Link("b", "a")))
    instance = Instance(network, [Demand("a", "b", slots=3)] * 2, guard_band=1, reserved=reserved)
    assert planner.solve(instance, "ilp", objective="max-slot").status == "infeasible"
    result = planner.solve(replace(instance, edge_guard=False), "ilp", objective="max-slot")
    assert (result.status, result.objective, result.lower_bound) == ("optimal", highest, highest)
    with pytest.raises(InputError, match="cannot be exact for --objective capacity"):
        planner.solve(replace(instance, edge_guard=False))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"transponders": ()}, "--channels needs --transponders"),
        ({"demands": [Demand("a", "c", slots=2)]}, "given in slots"),
        ({"demands": [Demand("a", "c", 401)]}, "more than 2 channels of 200 Gb/s can carry"),
        ({"transponders": TABLE * 2}, "'far' is listed twice"),
        ({"protection": "dedicated"}, "use --protection different-channel"),
        ({"regenerators": 0, "regenerator_sites": ["b"]}, "needs --regenerators"),
        ({"regenerator_sites": ["e"]}, "unknown node 'e'"),
        ({"disjoint": "nodes"}, "needs --protection"),
        ({"margin": 1}, "--margin needs formats by GSNR"),
        ({"bands": [Band("C", modulations=INSTANCE.modulations)]}, "a band cannot have a table"),
    ],
)
def test_what_makes_no_sense_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        replace(INSTANCE, **changes)


def test_too_many_options_are_refused_before_any_is_made(monkeypatch):
    instance = planner.load("nsfnet", transponders="example", channels=8, regenerators=3, cores=7)
    monkeypatch.setattr("instances.model.options.OptionMaker.options", lambda *_: pytest.fail("an option was made"))
    with pytest.raises(InputError, match="more than 1,000,000 ways"):
        planner.solve(instance)


def test_options_are_counted_without_making_them():
    for seed in range(30):
        compiler = Compiler(channel_instance(seed, "cost"))
        for demand, ends in enumerate(compiler.ends):
            routes = compiler.routes.by["hops"].first(*ends, 2)
            for routing in itertools.combinations(routes, 2 if compiler.instance.is_protected else 1):
                options = compiler.options_on(demand, *routing)
                assert compiler.option_count(demand, *routing) == len(options) == len(set(options))


@pytest.mark.parametrize(
    ("options", "lengths"), [({}, (4, 5)), ({"cores": 2}, (6, 7)), ({"protection": "dedicated"}, (6, 7))]
)
def test_options_and_lightpaths_unpack_as_in_every_release(options, lengths):
    instance = planner.load("ring:4", **options)
    option, lightpath = planner.candidates(instance)[0][0], planner.solve(instance, "ksp-ff").plan.lightpaths[0]
    assert (len(option), len(lightpath)) == lengths
    for values in (option, lightpath):
        assert values._asdict() == {name: getattr(values, name) for name in values._fields}
        assert pickle.loads(pickle.dumps(values)) == values == tuple(values) == type(values)._make(values)
        assert values._replace(slots=99).slots == 99 and len(values._replace(slots=99)) == len(values)
