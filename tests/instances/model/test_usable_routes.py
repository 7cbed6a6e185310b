"""Listing with pruning, against every simple route."""

import itertools

from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from instances.clock import Clock
from instances.model.all_routes import every_option
from instances.model.compiler import Compiler
from instances.model.network import Link, Network
from instances.model.spectrum import Reservation
from tests.lane_oracles import lane_instance


def has_free_block(compiler, option):
    taken = {slot for link in option.links for low, high in compiler.taken[link] for slot in range(low, high)}
    top = min(200, *(compiler.limits[link] for link in option.links))
    return any(taken.isdisjoint(range(start, start + option.slots)) for start in range(top - option.slots + 1))


@settings(max_examples=60)
@given(st.integers(0, 10**6), st.sampled_from([(), ("cores",), ("bands",)]))
def test_every_option_with_a_free_block_is_listed(seed, lanes):
    compiler = Compiler(lane_instance(seed, "throughput", ["reserved", *lanes]))
    for demand, listed in enumerate(every_option(compiler, None, Clock())):
        routes = compiler.routes.by["hops"].routes(*compiler.ends[demand])
        options = [option for route in routes for option in compiler.options_on(demand, route)]
        usable = [option for option in options if not compiler.taken or has_free_block(compiler, option)]
        assert [option for option in listed if option in usable] == usable
        if len(compiler.lanes) == 1:
            assert list(listed) == usable


def test_a_full_grid_is_decided_although_its_routes_are_too_many_to_list():
    """A 7 × 7 grid has 575 million routes from corner to corner. Only its rim has two adjacent slots free."""
    nodes = list(itertools.product(range(7), repeat=2))
    hops = [(a, b) for a, b in itertools.permutations(nodes, 2) if abs(a[0] - b[0]) + abs(a[1] - b[1]) == 1]
    inner = [(a, b) for a, b in hops if not any(a[axis] == b[axis] in (0, 6) for axis in (0, 1))]
    network = Network(tuple(map(str, nodes)), tuple(Link(str(a), str(b), 10, 3) for a, b in hops))
    reserved = [Reservation(str(a), str(b), 2, 2) for a, b in inner]
    demands = [planner.Demand("(0, 0)", "(6, 6)", slots=2)] * 3
    instance = planner.Instance(network, demands, reserved=reserved)
    assert list(map(len, every_option(Compiler(instance), None, Clock()))) == [2, 2, 2]
    assert planner.solve(instance, "ilp", k="all").status == "infeasible"
