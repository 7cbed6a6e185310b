"""What the verifier derives from a raw instance, at the edge of each rule. All values are worked out by hand."""

import itertools

import pytest

import planner
from planner.certificates import verifier
from planner.certificates.verifier import claim
from planner.certificates.verifier.instance import merged
from tests.certificates import blank, passes

BLANK = blank(planner.load("ring:3"), "capacity", "all").document


def modulation(name, reach_km, slots, above=0, up_to=1000, **more):
    """It carries 100 Gb/s in so many slots."""
    return {
        "name": name,
        "reach_km": reach_km,
        "above_gbps": above,
        "up_to_gbps": up_to,
        "slots": [[100, slots]],
        **more,
    }


def transponder(gbps, slots, reach_km=1000, cost=1):
    return {"name": f"{gbps} in {slots}", "gbps": gbps, "slots": slots, "reach_km": reach_km, "cost": cost}


def link(ends, km=100, **more):
    return {"source": ends[0], "target": ends[1], "km": km, **more}


def link_range(first_slot, last_slot, **more):
    return {"source": "a", "target": "b", "first_slot": first_slot, "last_slot": last_slot, **more}


def demand(ends="ab", **more):
    return {"source": ends[0], "target": ends[1], **(more if "slots" in more else {"gbps": 100, **more})}


TABLE = [modulation("near", 100, 2), modulation("far", 200, 5), modulation("wasteful", 200, 7)]
DENSE = {"name": "dense", "reach_km": 100, "above_gbps": 0, "up_to_gbps": 1000, "efficiency": 4}
LINE = {"links": [link("ab"), link("bc"), link("cd")], "demands": [demand("ad")]}
TRIANGLE = {"links": [link("ab", 200), link("ac", 50), link("cb", 50)]}
BOTH_WAYS = {"links": [link("ab"), link("ba", 200)], "bidirectional": True}


def document(objective="capacity", bound=1000, k=None, kind="load", evidence=None, **rules):
    plain = {"nodes": list("abcd"), "coordinates": {}, "links": [link("ab")], "demands": [demand()]}
    instance = BLANK["instance"] | plain | {"modulations": TABLE, "guard_band": 0, "strict_reach": True} | rules
    claimed = {"minimised": objective, claim.bound_key(objective): bound, "kind": kind, "evidence": evidence or {}}
    routes = {"scope": "pool", "k": k} if k else {"scope": "all"}
    return {"format": BLANK["format"], "version": 2, "instance": instance, "routes": routes, **claimed}


def gsnr(*decibels, **rules):
    """On a line of two links, for a format that needs 10 dB."""
    links = [link(ends, gsnr=each) for ends, each in zip(("ab", "bc"), decibels, strict=False)]
    demands = [demand("ab" if len(links) == 1 else "ac")]
    return {"links": links, "demands": demands, "modulations": [modulation("x", 1, 2, gsnr=10)], **rules}


def columns(gbps):
    return {"modulations": [TABLE[0] | {"slots": [[100, 2], [300, 10]]}], "demands": [demand(gbps=gbps)]}


def carried(gbps, channels, *rows, **rules):
    return {"demands": [demand(gbps=gbps)], "channels": channels, "transponders": list(rows), **rules}


@pytest.mark.parametrize(
    ("rules", "widths"),
    [
        ({}, [[2]]),
        ({"guard_band": 1}, [[3]]),
        ({"links": [link("ab", 100.000001)]}, [[5]]),
        ({"links": [link("ab", 201)]}, []),
        ({"links": [link("ab", 201)], "strict_reach": False}, [[5]]),
        ({"links": [link("ab", slots=2)]}, [[2]]),
        ({"links": [link("ab", slots=1)]}, []),
        ({"links": [link("ab", slots=2)], "reserved": [link_range(2, 2)]}, []),
        ({"links": [link("ab", slots=6)], "reserved": [link_range(3, 6)]}, [[2]]),
        ({"demands": [demand(max_km=100)]}, [[2]]),
        ({"demands": [demand(max_km=99.999999)]}, []),
        ({"modulations": [modulation("up to", 100, 1, up_to=100), *TABLE]}, [[1]]),
        ({"modulations": [modulation("above", 100, 1, above=100), *TABLE]}, [[2]]),
        *((columns(gbps), [[slots]]) for gbps, slots in ((1, 1), (50, 1), (50.1, 2), (200, 6), (201, 7), (600, 20))),
        ({"cores": 2, "links": [link("ab", slots=2)], "reserved": [link_range(1, 1, lane=1)]}, [[2]]),
        ({"links": [link("ab", 100), link("bc", 900)], "regenerators": 1}, [[2]]),
        ({"modulations": [DENSE]}, [[2]]),
        ({"modulations": [DENSE], "demands": [demand(gbps=100.001)]}, [[3]]),
        (BOTH_WAYS, [[5]]),
        (BOTH_WAYS | {"demands": [demand(max_km=199)]}, []),
        (BOTH_WAYS | {"links": [link("ca"), link("ab"), link("ba")]}, [[2]]),
        (TRIANGLE, [[2], [5]]),
        (TRIANGLE | {"protection": "dedicated"}, [[5]]),
        (TRIANGLE | {"protection": "dedicated", "demands": [demand(max_km=199)]}, []),
        (TRIANGLE | {"protection": "different-channel"}, [[5, 2]]),
        (LINE, []),
        (LINE | {"regenerators": 1}, [[2, 5], [5, 2]]),
        (LINE | {"regenerators": 1, "regenerator_sites": ["c"]}, [[5, 2]]),
        (LINE | {"regenerators": 2}, [[2, 2, 2], [2, 5], [5, 2]]),
        (gsnr(10), [[2]]),
        (gsnr(9.9999), []),
        (gsnr(9.9999, strict_reach=False), []),
        (gsnr(13.011, 13.011), [[2]]),
        (gsnr(13.01, 13.01), []),
        (gsnr(12.4, margin=2.4), [[2]]),
        (gsnr(12.3, margin=2.4), []),
        (gsnr(10, bidirectional=True) | {"links": [link("ab", gsnr=10), link("ba", gsnr=9)]}, []),
        (gsnr(10) | {"demands": [demand(max_km=100)]}, [[2]]),
        (carried(100, 1, transponder(100, 3, 100), transponder(100, 2, 99), guard_band=1), [[4]]),
        (carried(100.000000001, 2, transponder(100, 1)), [[1, 1]]),
        (carried(300, 2, transponder(200, 3), transponder(100, 2)), [[3, 2]]),
        (carried(300, 3, transponder(200, 3), transponder(100, 2)), [[2, 2, 2], [3, 2]]),
        (carried(200, 2, transponder(200, 5), transponder(100, 2)), [[2, 2], [5]]),
        (carried(200, 2, transponder(200, 2), transponder(100, 2)), [[2]]),
        (carried(200, 2, transponder(100, 2), links=[link("ab", slots=3)]), []),
        (carried(200, 2, transponder(100, 2), links=[link("ab", slots=3)], cores=2), [[2, 2]]),
    ],
)
def test_the_widths_of_a_demands_options(rules, widths):
    for k in (None, 5):
        question = claim.question_of(document(k=k, **rules))
        assert sorted([channel.width for channel in option] for option in question.options[0]) == widths


PROTECTED = TRIANGLE | {"protection": "dedicated", "modulations": [TABLE[1]]}
BACKED_UP = PROTECTED | {"protection": "different-channel"}
TWO_COSTS = carried(100, 1, transponder(100, 2, cost=3), transponder(100, 4, cost=1.5))
SHORT = {"links": [link("ab", slots=3)], "demands": [demand(slots=2), demand(slots=3)]}
UNREACHED = {"links": [link("ab", slots=9), link("bc", 900, slots=9)], "demands": [demand("bc"), demand()]}


@pytest.mark.parametrize(
    ("objective", "rules", "prices", "proven", "too_much"),
    [
        ("capacity", TRIANGLE, None, 4, 5),
        ("capacity", BOTH_WAYS, None, 10, 11),
        ("capacity", PROTECTED, None, 10, 11),
        ("capacity", LINE | {"demands": [demand(slots=1)]}, None, 1, 2),
        ("capacity", {"demands": [demand(max_km=100)]}, None, 2, 3),
        ("max-slot", {"links": [link("ab"), link("bc", slots=0)]}, None, 2, 3),
        ("max-slot", LINE | {"regenerators": 2}, None, 2, 3),
        ("max-slot", TWO_COSTS | {"channels": 2, "transponders": [transponder(100, 5), transponder(50, 2)]}, [1], 4, 5),
        ("max-slot", TRIANGLE, [1, 0, 0], 0, 1),
        ("max-slot", TRIANGLE, [1, 1, 0], 1, 2),
        ("max-slot", PROTECTED, [1, 1, 0], 5, 6),
        ("max-slot", {"cores": 2}, [1, 0], 0, 1),
        ("hops", PROTECTED, [0, 0, 0, 1], 2, 3),
        ("km", TRIANGLE, [0, 0, 0, 1], 100, 100.001),
        ("km", PROTECTED, [0, 0, 0, 1], 200, 200.001),
        ("km", {"links": [link("ab", 0.0015)]}, [0, 1], 0.002, 0.003),
        ("transponders", PROTECTED, [0, 0, 0, 1], 1, 2),
        ("transponders", BACKED_UP, [0, 0, 0, 1], 2, 3),
        ("cost", BACKED_UP, [0, 0, 0, 1], 2, 2.001),
        ("cost", TWO_COSTS, [0, 1], 1.5, 1.501),
        ("throughput", SHORT, [1, 0], 5, 4),
        ("throughput", UNREACHED, [0, 0, 1], 100, 99),
    ],
)
def test_without_a_list_of_routes_this_much_is_proven(objective, rules, prices, proven, too_much):
    evidence = {"kind": "pooled LP", "evidence": {"prices": prices}} if prices else {}
    assert passes(document(objective, proven, **evidence, **rules))
    assert not passes(document(objective, too_much, **evidence, **rules))


def test_over_a_pool_each_demand_counts_with_its_cheapest_option():
    rules = TRIANGLE | {"demands": [demand(), demand()]}
    for evidence in ({}, {"kind": "pooled LP", "evidence": {"prices": [1, 1, 1], "weight": 1}}):
        assert passes(document(bound=8, k=5, **evidence, **rules))
        assert not passes(document(bound=10, k=5, **evidence, **rules))


def test_a_demand_that_no_route_serves_can_only_be_left_out():
    assert list(map(len, claim.question_of(document("throughput", 0, **UNREACHED)).options)) == [1, 1]
    assert passes(document(bound=None, kind="reach and width", **UNREACHED))


def test_an_option_stays_while_the_total_has_room_for_it():
    for bound, count in ((4, 0), (5, 1), (6, 2)):
        assert len(claim.question_of(document(bound=bound, **TRIANGLE)).options[0]) == count
    for bound, count in ((1, 0), (2, 1), (3, 2)):
        assert len(claim.question_of(document("hops", bound, **TRIANGLE)).options[0]) == count
    assert len(claim.question_of(document("cost", 1000, **TWO_COSTS)).options[0]) == 2
    assert not claim.question_of(document("transponders", None, **TWO_COSTS)).tally


@pytest.mark.parametrize("metric", ["hops", "km"])
def test_a_pool_has_the_first_routes_and_the_shortest(metric):
    lengths = {ends: 1 + (7 * at) % 11 for at, ends in enumerate(itertools.permutations("abcde", 2))}
    rules = {"nodes": list("abcde"), "links": [link(*each) for each in lengths.items()], "route_metric": metric}
    routes = [("c", *inner, "a") for count in range(4) for inner in itertools.permutations("bde", count)]
    by_km = sorted(routes, key=lambda route: (sum(map(lengths.get, itertools.pairwise(route))), len(route), route))
    ordered = by_km if metric == "km" else sorted(by_km, key=len)
    for k in (1, 3, 7, 12, 16):
        scope = claim.question_of(document(k=k, demands=[demand("ca")], **rules)).scope
        assert {tuple("abcde"[node] for node in route) for (route,) in scope.pool(0)} == {*ordered[:k], by_km[0]}
    assert str(scope) == f"the route pool (16 fewest-{metric.rstrip('s')} routes and the shortest)"


def test_spans_that_touch_are_merged():
    assert merged([(8, 9), (4, 7), (0, 1), (5, 6), (2, 4)]) == [(0, 1), (2, 7), (8, 9)]
    assert merged([(0, 1), (2, 3), (4, 9), (5, 6)]) == [(0, 1), (2, 3), (4, 9)]


def placed(lane=1, first_slot=1, route=(0, 1)):
    return {"route": list(route), "channels": [{"lane": lane, "first_slot": first_slot}]}


PAIRED = placed(route=[[0, 1], [0, 2, 1]])
HOP_BY_HOP = {
    "route": [0, 1, 2, 3],
    "channels": [{"route": [at, at + 1], "lane": 1, "first_slot": 1} for at in range(3)],
}
ONE_BIT_SHORT = {"route": [0, 1], "channels": [{"lane": 1, "first_slot": 1, "transponder": 0}]}
HELD = {"cores": 2, "reserved": [link_range(1, 3, lane=1)]}


@pytest.mark.parametrize(
    ("objective", "bound", "rules", "plan", "verdict"),
    [
        ("capacity", 5, HELD, [placed(2)], "capacity 5 is optimal, by the load bound over every simple route."),
        ("capacity", 5, HELD, [placed(2, 2)], "every plan has capacity at least 5,"),
        ("capacity", 2, TRIANGLE, [placed()], "The certificate holds a plan with 5."),
        ("max-slot", 3, HELD, [placed(2)], "highest slot 3 is optimal"),
        ("max-slot", 3, HELD, [placed(1, 4)], "holds a plan with 5."),
        ("max-slot", 2, {"guard_band": 1, "edge_guard": False}, [placed()], "highest slot 2 is optimal"),
        ("hops", 0, {}, [placed()], "hops at least 0,"),
        ("throughput", 5, SHORT, [None, placed()], "at most 5, by the load bound over every simple route. The cert"),
        ("throughput", 5, SHORT, [None, placed()], "holds a plan with 3."),
        ("throughput", 5, SHORT | {"cores": 2}, [placed(2), placed()], "throughput 5 is optimal"),
        ("throughput", 5, SHORT, [None, None], "holds a plan with 0."),
        ("capacity", 1, TRIANGLE | {"protection": "dedicated"}, [PAIRED], "holds a plan with 15."),
        ("capacity", 1, PROTECTED | {"demands": [demand(max_km=200)]}, [PAIRED], "holds a plan with 15."),
        ("capacity", 1, PROTECTED | {"demands": [demand(max_km=199)]}, [PAIRED], "beyond its max_km"),
        ("capacity", 1, LINE | {"regenerators": 2, "regenerator_sites": ["b"]}, [HOP_BY_HOP], "there is no site"),
        ("capacity", 1, carried(100.000000001, 2, transponder(100, 1)), [ONE_BIT_SHORT], "do not carry"),
        ("capacity", 5, HELD, [placed(1, 3)], "Invalid: the plan uses a slot twice"),
        ("capacity", 5, HELD, [placed(0)], "Invalid: a lane"),
        ("capacity", 5, HELD, [placed(3)], "Invalid: a lane"),
        ("capacity", 1, {}, [placed() | {"channels": []}], "Invalid: the channels"),
        ("capacity", 1, LINE, [placed(route=(0, 1, 2, 3))], "Invalid: the plan has a route that is out of reach"),
        ("capacity", 1, PROTECTED, [placed(route=[[0, 1]])], "Invalid: a pair of routes"),
        ("capacity", 1, BACKED_UP, [PAIRED], "Invalid: a channel lacks the key 'route'"),
        ("capacity", None, {}, [placed()], "Invalid: it holds a plan"),
    ],
)
def test_the_verdict_on_a_plan(objective, bound, rules, plan, verdict):
    try:
        said = str(verifier.check(document(objective, bound, **rules) | {"plan": plan}))
    except verifier.Invalid as error:
        said = f"Invalid: {error}"
    assert verdict in said


def test_each_demand_needs_a_fixed_route():
    fixed = document(bound=10**9, **SHORT) | {"routes": {"scope": "fixed", "added": [[[0, 1]], []]}}
    with pytest.raises(verifier.Refused, match="no fixed route"):
        verifier.check(fixed)


def test_another_kind_of_file_is_no_certificate():
    for other in ([], document() | {"format": "rmlsa-plan"}):
        with pytest.raises(verifier.Refused, match="not a certificate"):
            verifier.check(other)


def test_without_a_plan_nothing_is_optimal():
    assert not verifier.check(document(bound=2)).optimal


def test_a_scope_has_the_routes_that_it_names_and_no_others():
    rules = TRIANGLE | {"demands": [demand(), demand()]}
    fixed = claim.question_of(document(**rules) | {"routes": {"scope": "fixed", "added": [[[0, 1]]] * 2}}).scope
    assert fixed.pool(0) == {((0, 1),)}
    added = {"routes": {"scope": "pool", "k": 1, "added": [[[0, 1]], []]}}
    assert "and those added" in str(claim.question_of(document(**rules) | added).scope)
    for entry, rules in (([0, 2, 3, 1], TRIANGLE), ([[0, 1], [0, 2, 1], [0, 1]], PROTECTED)):
        with pytest.raises(verifier.Refused, match="malformed"):
            claim.question_of(document(**rules) | {"routes": {"scope": "fixed", "added": [[entry]]}})


def test_links_need_lengths_wherever_a_length_counts():
    bare = {"links": [{"source": "a", "target": "b"}], "demands": [demand(slots=1)], "route_metric": "hops"}
    assert passes(document(bound=1, **bare))
    with_others = ({"demands": [demand(slots=1), other]} for other in (demand(), demand(slots=1, max_km=5)))
    for rules in ({"route_metric": "km"}, *with_others):
        with pytest.raises(verifier.Refused, match="no length"):
            claim.question_of(document(**bare | rules))


def test_an_unknown_rule_of_a_link_or_demand_is_not_passed_over():
    for rules in ({"links": [link("ab", cores=2)]}, {"demands": [demand(optional=True)]}):
        with pytest.raises(verifier.Unknown):
            claim.question_of(document(**rules))
