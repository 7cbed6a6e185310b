"""Small cases at the edge of each rule, worked out by hand: the last that the verifier must take, and the next."""

import copy

import pytest

import planner
from instances.model.instance import Instance
from instances.model.modulation import Modulation
from instances.model.network import Link, Network
from instances.model.spectrum import Band, Reservation
from instances.model.transponders import Transponder
from planner.certificates import verifier
from planner.certificates.verifier import claim
from planner.certificates.writing import listing
from tests.certificates import blank, passes, proof_of

PAIR = Network(("a", "b"), (Link("a", "b", 100),))
LINE = Network(("a", "b", "c"), (Link("a", "b", 100, 20), Link("b", "c", 100, 20)))
ROWS = (Transponder("near", 200, 3, 100, 2.5), Transponder("far", 100, 2, 200, 1))


def on_pair(*widths, slots=None, **rules):
    network = Network(PAIR.nodes, (Link("a", "b", 100, slots),))
    return Instance(network, [planner.Demand("a", "b", slots=width) for width in widths], **rules)


def claimed(instance, objective, bound, kind="load", evidence=None, k="all"):
    document = blank(instance, objective, k).document
    return document | {claim.bound_key(objective): bound, "kind": kind, "evidence": evidence or {}}


HOLE = {"reserved": [Reservation("a", "b", 4, 5)]}  # leaves 3 slots below it
BESIDE = Instance(LINE, [planner.Demand("b", "c", slots=3)], reserved=[Reservation("a", "b", 9, 10)])
CARRIED = Instance(LINE, [planner.Demand("a", "c", 200)], transponders=ROWS, channels=2, regenerators=1)


@pytest.mark.parametrize("k", [1, "all"])
@pytest.mark.parametrize(
    ("instance", "objective", "kind", "evidence", "proven", "too_much"),
    [
        (on_pair(2, 3), "capacity", "load", {}, 5, 6),
        (on_pair(2, 3), "max-slot", "load", {}, 5, 6),
        (on_pair(2, 3, guard_band=1, edge_guard=False), "max-slot", "load", {}, 6, 7),
        (on_pair(4, cores=2), "max-slot", "load", {}, 4, 5),
        (on_pair(4, cores=2), "max-slot", "reach and width", {}, 4, 5),
        (on_pair(1, **HOLE), "max-slot", "load", {}, 5, 6),
        (on_pair(1, cores=2, **HOLE), "capacity", "load", {}, 10, 11),
        (on_pair(3, 3, **HOLE), "capacity", "load", {}, 8, 9),
        (on_pair(2, 3), "max-slot", "cut", {"prices": [7]}, 5, 6),
        (on_pair(3, 3, **HOLE), "max-slot", "cut", {"prices": [1]}, 8, 9),
        (on_pair(3, 3, **HOLE), "capacity", "pooled LP", {"prices": [4], "weight": 4}, 8, 9),
        (BESIDE, "capacity", "pooled LP", {"prices": [0, 3], "weight": 3}, 13, 14),
        (BESIDE, "capacity", "pooled LP", {"prices": [1, 8], "weight": 8}, 12, 13),
        (on_pair(2, 2, **HOLE), "max-slot", "pooled LP", {"prices": [0], "pieces": [[0, 2, 1]], "listed": True}, 7, 8),
        (on_pair(2, 3, slots=3), "throughput", "pooled LP", {"prices": [1, 1]}, 3, 2.9),
        (on_pair(2, 2, **HOLE), "total-slots", "cheapest options", {"prices": [0, 1]}, 6, 7),
        (CARRIED, "total-slots", "cheapest options", {"prices": [0, 0, 1]}, 6, 7),
        (CARRIED, "hops", "cheapest options", {"prices": [0, 0, 1]}, 2, 3),
        (CARRIED, "km", "cheapest options", {"prices": [0, 0, 1]}, 200, 200.001),
        (CARRIED, "transponders", "cheapest options", {"prices": [0, 0, 1]}, 2, 3),
        (CARRIED, "cost", "cheapest options", {"prices": [0, 0, 1]}, 2, 2.001),
        (CARRIED, "cost", "reach and width", {}, 2, 2.001),
    ],
)
def test_evidence_proves_this_much_and_no_more(instance, objective, kind, evidence, proven, too_much, k):
    assert passes(claimed(instance, objective, proven, kind, evidence, k))
    assert not passes(claimed(instance, objective, too_much, kind, evidence, k))


def test_no_plan_is_proven_only_where_there_is_none():
    for kind, evidence in (("load", {}), ("cut", {"prices": [1]})):
        assert passes(claimed(on_pair(2, 3, slots=4), "capacity", None, kind, evidence))
        for slots in (5, None):
            assert not passes(claimed(on_pair(2, 3, slots=slots), "capacity", None, kind, evidence))


@pytest.mark.parametrize(
    ("objective", "bound", "evidence"),
    [
        ("capacity", 6, {"prices": [2], "weight": 1}),
        ("capacity", 6, {"prices": [1], "weight": 1, "pieces": [[0, 1, 1]], "listed": True}),
        ("max-slot", 9, {"prices": [-1]}),
        ("max-slot", 9, {"prices": [0], "pieces": [[0, 1, -1]], "listed": True}),
        ("max-slot", 9, {"prices": [0], "pieces": [[0, -1, 1]], "listed": True}),
    ],
)
def test_prices_out_of_range_prove_nothing(objective, bound, evidence):
    assert not passes(claimed(on_pair(2, 3), objective, bound, "pooled LP", evidence))


def replays(lines, bound=5, widths=(2, 3), objective="max-slot", **changes):
    document = claimed(on_pair(*widths), objective, bound, "logged proof")
    options = listing(claim.question_of(document).single_channels())
    return passes(document | {"evidence": {"options": options, "lane_order": [], "proof": proof_of(lines), **changes}})


OVERFULL = [["window", 0, [0, 1]], ["clause", [], [0, 0]]]
# Each block must end by the top, and then neither fits below the other.
IN_TURN = [
    ["start", 0, 3],
    ["start", 1, 2],
    ["window", 0, [0]],
    ["window", 0, [1]],
    ["pair", 0, 1],
    ["clause", [], [-1, 0, -2, 1, 0, 2]],
]
TOO_DEAR = [["prices", 2, [2]], ["clause", [], [0, 0]]]


def test_each_contradiction_proves_the_optimum_and_no_more():
    for lines in (OVERFULL, IN_TURN):
        assert replays(lines, 5) and not replays(lines, 6)
    assert not replays([["start", 0, 4], ["start", 1, 3], *IN_TURN[2:]], 6)
    lines = [["height", 0, 5], ["prices", 2, [0]], ["window", 0, [0, 1]], ["clause", [], [1, 1, 0, 0]]]
    for each in (lines, TOO_DEAR):
        assert not replays(each, 6, objective="capacity")
    assert not replays(TOO_DEAR, 5)  # the highest slot has no total


@pytest.mark.parametrize(
    "lines",
    [
        [],
        [["clause", [], []]],
        [["window", 0, [1, 1]], ["clause", [], [0, 0]]],
        [["prices", 1, [2]], ["clause", [], [0, 0]]],
        [["pair", 1, 1], ["below", 1, 1], ["clause", [], [0, 0]]],
        [["clause", [], [0, 0]]],  # which names itself
        [["start", 0, 1], ["clause", [1], []], ["clause", [-1], []]],
        [["start", 0, 1], ["clause", [1, -1], []], ["clause", [], [0, 0]]],
        [["start", 0, 1], ["clause", [1, -1], []], ["clause", [], [1, 0, -1, 0]]],
        [["start", 0, 0], ["clause", [1], []]],
        [["start", 0, 9], ["clause", [-1], []]],
        [["start", 0, 4], ["window", 0, [0]], ["clause", [-1], [0, 0]]],  # true, but no refutation
        [["meet", 0, 1], ["pair", 0, 1], ["clause", [1], [0, 0]], ["clause", [], [0, 0]]],
    ],
)
@pytest.mark.parametrize("objective", ["capacity", "max-slot"])
def test_these_lines_refute_no_plan_that_exists(lines, objective):
    assert not replays(lines, 6, objective=objective)


def test_what_the_literals_mean():
    def follows(defined, clause, steps=()):
        """With a true refutation after it, the whole proof stands or falls with the clause."""
        return replays([*defined, *OVERFULL[:1], ["clause", clause, list(steps)], ["clause", [], [0, 0]]])

    assert follows([["start", 0, 0]], [1]) and not follows([["start", 0, 1]], [1])
    assert follows([["height", 0, 5]], [-1]) and not follows([["height", 0, 4]], [-1])
    assert follows([["start", 1, 5]], [-1]) and not follows([["start", 1, 4]], [-1])
    assert follows([["options", 0, [0]]], [1]) and not follows([["options", 0, []]], [1])
    both = [["below", 0, 1], ["meet", 0, 1]]
    assert follows(both, [-1, 2]) and not follows(both, [1, -2]) and not follows(both, [2]) and not follows(both, [-1])
    for apart in (["start", 0, 1], ["start", 1, 1]), (["start", 0, 1], ["height", 0, 1]):
        assert not follows(apart, [1, -2])
    assert not follows([["width", 0, 0]], [1])


def test_the_options_of_a_proof_must_cover_the_real_ones():
    assert replays(OVERFULL, options=[[[[0], 2], [[0], 9]], [[[0], 3]]])
    assert not replays(OVERFULL, 6, options=[[[[0], 3]], [[[0], 3]]])
    assert not replays(OVERFULL, 6, options=[[[[0], 2]], [[[0], 3]], [[[0], 3]]])


def test_a_block_too_wide_for_the_memory_is_refused():
    evidence = {"options": [[[[0], 2], [[0], 100_001]]], "lane_order": [], "proof": proof_of([])}
    with pytest.raises(verifier.Refused, match="blocks of up to 100,000 slots"):
        verifier.check(claimed(on_pair(2), "max-slot", 9, "logged proof", evidence))


def test_only_identical_lanes_are_taken_in_order():
    def forces_the_first_lane(instance):
        document = claimed(instance, "max-slot", 9, "logged proof")
        evidence = {"options": [[[[0], 2]]], "lane_order": [0], "proof": proof_of([])}
        with pytest.raises(verifier.Invalid) as caught:
            verifier.check(document | {"evidence": evidence})
        return "is missing" not in str(caught.value)

    narrow = (Modulation("other", 1000, 1),)
    assert forces_the_first_lane(on_pair(2, cores=2))
    assert not forces_the_first_lane(on_pair(2, cores=2, reserved=[Reservation("a", "b", 1, 1, lane=1)]))
    assert not forces_the_first_lane(on_pair(2, bands=[Band("C", 4), Band("L", 5)]))
    assert not forces_the_first_lane(on_pair(2, bands=[Band("C", 4), Band("L", 4, narrow)]))


def test_blocks_of_several_channels_are_no_options_of_a_proof():
    evidence = {"options": [[[[0, 1], 99]]], "lane_order": [], "proof": proof_of([["window", 0, [0]], OVERFULL[1]])}
    with pytest.raises(verifier.Invalid, match="several blocks"):
        verifier.check(claimed(CARRIED, "max-slot", 9, "logged proof", evidence))


def channel(segment, row, first_slot=1):
    return {"route": segment, "transponder": row, "lane": 1, "first_slot": first_slot}


@pytest.mark.parametrize(
    ("channels", "rules", "outcome"),
    [
        ([channel([0, 1], 0), channel([1, 2], 0, 18)], {}, 5),
        ([channel([0, 1, 2], 1), channel([0, 1, 2], 1, 3)], {}, 2),
        ([channel([0, 1], 0), channel([1, 2], 0, 19)], {}, "does not have"),
        ([channel([0, 1], 0), channel([1, 2], 0, 0)], {}, "first slot"),
        ([channel([0, 1, 2], 1), channel([0, 1, 2], 1, 2)], {}, "twice"),
        ([channel([0, 1, 2], 1)], {}, "do not carry"),
        ([channel([0, 1, 2], 0)], {}, "beyond its reach"),
        ([channel([0, 1, 2], 1, first) for first in (1, 3, 5)], {}, "too many channels"),
        ([channel([0, 1], 0)], {}, "do not cover"),
        ([channel([0, 1], 0), channel([1, 2], 0), channel([0, 1, 2], 1, 9)], {}, "on no segment"),
        ([channel([0, 1], 0), channel([1, 2], 0)], {"regenerator_sites": ["a"]}, "no site"),
        ([channel([0, 1], 0), channel([1, 2], 0)], {"regenerator_sites": ["b"]}, 5),
        (
            [channel([0, 1], 0), channel([1, 2], 0)],
            {"demands": [{"source": "a", "target": "c", "gbps": 200, "max_km": 199}]},
            "max_km",
        ),
    ],
)
def test_the_channels_of_a_plan(channels, rules, outcome):
    document = claimed(CARRIED, "cost", 0, "reach and width") | {"plan": [{"route": [0, 1, 2], "channels": channels}]}
    document["instance"] |= rules
    if isinstance(outcome, str):
        with pytest.raises(verifier.Invalid, match=outcome):
            verifier.check(document)
    else:
        assert verifier.check(document)[-2:] == (outcome, False)


def test_a_plan_keeps_to_its_regenerators_and_serves_every_demand():
    instance = planner.load("ring:4", [("0", "3", 10)], regenerators=1)
    channels = [{"route": [at, at + 1], "lane": 1, "first_slot": 1} for at in range(3)]
    document = claimed(instance, "hops", 0, "reach and width")
    for plan, cause in (([{"route": [0, 1, 2, 3], "channels": channels}], "too many regenerators"), ([None], "cannot")):
        with pytest.raises(verifier.Invalid, match=cause):
            verifier.check(document | {"plan": plan})


@pytest.mark.parametrize(
    ("disjoint", "routes", "is_taken"),
    [
        ("links", [[0, 1, 2, 4], [0, 2, 3, 4]], True),
        ("nodes", [[0, 1, 2, 4], [0, 2, 3, 4]], False),
        ("links", [[0, 1, 2, 4], [0, 2, 1, 3, 4]], False),
        ("nodes", [[0, 1, 3, 4], [0, 2, 4]], True),
    ],
)
def test_a_pair_of_routes_is_disjoint(disjoint, routes, is_taken):
    network = Network.from_pairs([(*pair, 10) for pair in ("01", "02", "12", "13", "23", "24", "34")], nodes="01234")
    instance = Instance(network, [planner.Demand("0", "4", 10)], protection="dedicated", disjoint=disjoint)
    assert passes(claimed(instance, "capacity", 1) | {"routes": {"scope": "fixed", "added": [[routes]]}}) == is_taken


def test_a_pool_without_a_pair_of_routes_gives_no_bound_and_is_named():
    instance = planner.load("ring:3", [("0", "1", 100)], protection="dedicated")
    single = {"routes": {"scope": "pool", "k": 1}}
    with pytest.raises(verifier.Refused, match="any bound would hold"):
        verifier.check(claimed(instance, "capacity", 10**9) | single)
    assert "has no pair for 1 of the demands" in str(verifier.check(claimed(instance, "capacity", None) | single))
    assert "no pair" not in str(verifier.check(claimed(instance, "capacity", 1, k=1)))


FULL = claimed(
    Instance(LINE, CARRIED.demands, transponders=ROWS, cores=2, reserved=[Reservation("a", "b", 2, 3, 1)]), "hops", 0
)
PLAIN = claimed(planner.load("ring:3", [("0", "1", 100)]), "capacity", 1)


@pytest.mark.parametrize(
    ("document", "change"),
    [
        (PLAIN, lambda each: each["nodes"].append("0")),
        (PLAIN, lambda each: each["nodes"].append("")),
        (PLAIN, lambda each: each["links"].append(each["links"][0])),
        (PLAIN, lambda each: each["links"].append({"source": "0", "target": "0", "km": 1})),
        (PLAIN, lambda each: each["links"][0].pop("km")),
        (PLAIN, lambda each: each["links"][0].update(km=-1)),
        (PLAIN, lambda each: each["links"][0].update(slots=-1)),
        (PLAIN, lambda each: each["links"][0].update(gsnr=20)),
        (PLAIN, lambda each: each.update(links=[link for link in each["links"] if link["target"] != "1"])),
        (PLAIN, lambda each: each["demands"][0].update(gbps=0)),
        (PLAIN, lambda each: each["demands"][0].update(gbps=10**8)),
        (PLAIN, lambda each: each["demands"][0].update(max_km=0)),
        (PLAIN, lambda each: each["demands"][0].update(target="9")),
        (PLAIN, lambda each: each.update(demands=[{"source": "0", "target": "1", "slots": 0}])),
        (PLAIN, lambda each: each.update(modulations=[])),
        (PLAIN, lambda each: each["modulations"][0].pop("reach_km")),
        (PLAIN, lambda each: each["modulations"][0].update(slots=[[100, 1]])),
        (PLAIN, lambda each: each.update(guard_band=-1)),
        (PLAIN, lambda each: each.update(guard_band=1, edge_guard=False)),
        (PLAIN, lambda each: each.update(strict_reach=1)),
        (PLAIN, lambda each: each.update(margin=1)),
        (PLAIN, lambda each: each.update(channels=2)),
        (PLAIN, lambda each: each.update(cores=0)),
        (PLAIN, lambda each: each.update(disjoint="nodes")),
        (PLAIN, lambda each: each.update(protection="dedicated", regenerators=1)),
        (PLAIN, lambda each: each.update(regenerator_sites=["0"])),
        (PLAIN, lambda each: each.update(bands=[{"name": "C", "modulations": []}] * 2)),
        (FULL, lambda each: each["reserved"][0].update(lane=3)),
        (FULL, lambda each: each["reserved"][0].update(lane=0)),
        (FULL, lambda each: each["reserved"][0].update(first_slot=0)),
        (FULL, lambda each: each["reserved"][0].update(last_slot=1)),
        (FULL, lambda each: each["reserved"][0].update(last_slot=21)),
        (FULL, lambda each: each["reserved"][0].update(target="c")),
        (FULL, lambda each: each["transponders"][0].update(name="far")),
        (FULL, lambda each: each["transponders"][0].update(cost=1.0005)),
        (FULL, lambda each: each["transponders"][0].update(gsnr=each["transponders"][0].pop("reach_km"))),
        (FULL, lambda each: each["demands"][0].update(gbps=201)),
        (FULL, lambda each: each.update(demands=[{"source": "a", "target": "c", "slots": 1}])),
        (FULL, lambda each: each.update(bands=[{"name": "C", "modulations": each["modulations"]}])),
    ],
)
def test_an_instance_that_the_planner_would_refuse_is_refused(document, change):
    claim.question_of(document)
    document = copy.deepcopy(document)
    change(document["instance"])
    with pytest.raises(verifier.Refused, match="malformed"):
        verifier.check(document)
