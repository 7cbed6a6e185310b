import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from heuristics.registry import HEURISTICS
from heuristics.variants import VARIANTS
from tests import oracles


def plain_steps(instance, name, k):
    """Per demand, its route and first slot, or None: slot by slot, and round by round."""
    plain, demands = oracles.Plain(instance), instance.demands
    method, _, order = name.partition("+")
    routes = [plain.routes(demand, "km", 1) if method == "spsr" else plain.candidates(demand, k) for demand in demands]
    routes = [[route for route in own if plain.width(demands[at], route)] for at, own in enumerate(routes)]
    taken, answer = {hop: set() for hop in plain.links}, [None] * len(demands)

    def width(at, route=None):
        return plain.width(demands[at], route or routes[at][0])

    def first_slot(at, route):
        hops, slots, first = plain.hops(route), width(at, route), 1
        while not all(taken[hop].isdisjoint(range(first, first + slots)) for hop in hops):
            first += 1
        fits = all(first + slots - 1 <= (plain.links[hop].slots or math.inf) for hop in hops)
        return first if fits else None

    def serve(at):
        free = [(route, first_slot(at, route)) for route in routes[at] if first_slot(at, route)]
        if free:
            answer[at] = route, first = min(free, key=lambda entry: entry[1]) if method == "ff-ksp" else free[0]
            for hop in plain.hops(route):
                taken[hop].update(range(first, first + width(at, route)))

    waiting = [at for at in range(len(demands)) if routes[at]]
    if "ksp" in method:
        for at in sorted(waiting, key=lambda at: {"": 0, "db": -width(at), "dl": -len(routes[at][0])}[order]):
            serve(at)
        return answer
    loads = dict.fromkeys(plain.links, 0)
    for at in sorted(waiting, key=lambda at: -width(at)):
        after = [{**loads, **{hop: loads[hop] + width(at, way) for hop in plain.hops(way)}} for way in routes[at]]
        loads = min(after, key=lambda loads: max(loads.values()))
        routes[at] = [routes[at][after.index(loads)]]
    waiting.sort(key=lambda at: -width(at))
    while waiting:
        used = set()
        for at in list(waiting):
            if used.isdisjoint(plain.hops(routes[at][0])):
                used.update(plain.hops(routes[at][0]))
                waiting.remove(at)
                serve(at)
    return answer


@settings(max_examples=40)
@given(st.integers(0, 10**6), st.integers(1, 3))
def test_baselines_follow_their_plain_steps(seed, k):
    instance = oracles.random_instance(seed, 12)
    for name in HEURISTICS:
        paths = planner.solve(instance, name, k=k).plan.lightpaths
        expected = {at: entry for at, entry in enumerate(plain_steps(instance, name, k)) if entry}
        assert {path.demand: (path.route, path.first_slot) for path in paths} == expected, name


@pytest.mark.parametrize(
    ("name", "slots", "second"),
    [("ksp-ff", None, ("01", 4)), ("ksp-ff", 5, ("021", 1)), ("ff-ksp", None, ("021", 1)), ("blsa", None, ("021", 1))],
)
def test_the_second_of_two_equal_demands(name, slots, second):
    path = planner.solve("ring:3", name, demands=[planner.Demand("0", "1", slots=3)] * 2, slots=slots).plan.lightpaths[
        1
    ]
    assert ("".join(path.route), path.first_slot) == second


def test_naming_baselines_keeps_the_default_set():
    names = {result.method for result in planner.compare("ring:3", ["SPSR", "ksp-ff"]).results}
    assert names - {"search", "ilp"} == {*VARIANTS, "spsr", "ksp-ff"}
