"""Reserved slots, protection, lanes and throughput against brute force."""

import math
from functools import partial
from unittest import mock

import pytest

import planner
from benchmarks import soak
from heuristics.rebuilding import rebuilder
from heuristics.registry import HEURISTICS
from heuristics.variants import VARIANTS
from ilp.bounds.pooled import Pooled
from ilp.bounds.sharing import Sharing
from instances.clock import Clock
from instances.model import all_routes
from instances.model.problem import LEFT_OUT, Block
from planner.gap.run import Run
from planner.gap.schedule import close_gap
from planner.gap.settings import Settings
from planner.gap.stages.search import Search
from planner.methods.selection import Method
from tests import solving
from tests.lane_oracles import FEATURES

MIXES = [*([name] for name in FEATURES), None]


def cases(objective, features, count):
    return (soak.lane_case(seed, objective, (1, 5, "all")[seed % 3], features) for seed in range(count))


@pytest.mark.parametrize("objective", ["capacity", "max-slot", "throughput"])
@pytest.mark.parametrize("features", MIXES, ids=str)
def test_heuristics_search_and_engines_meet_brute_force(objective, features):
    for number, case in enumerate(cases(objective, features, 3)):
        run = Run(case.instance, Settings(objective, case.k, jobs=1, iterations=5000), Clock())
        results = run.evaluate([Method(name) for name in (*VARIANTS[number::7], *HEURISTICS)])  # checks each plan
        state = run.start([result for result in results if result.method in VARIANTS])
        close_gap(state, Clock(60), [Search])
        assert state.ledger.floor <= case.optimum == (state.ledger.best or math.inf)
        for engine in solving.DEFAULT_ENGINES:
            soak.engine_alone(engine, case)


@pytest.mark.parametrize("objective", ["capacity", "max-slot", "throughput"])
def test_priced_bounds_hold_and_are_often_exact(objective):
    exact = 0
    for case in cases(objective, None, 24):
        pool = case.state().pool
        listed = pool.complete(None, Clock())
        if not all(listed.options) or not any(option.links for own in listed.options for option in own):
            continue
        unlisted = Pooled(pool.problem, Clock(), partial(all_routes.least_prices, pool.compiler))
        for lp in (Pooled(listed, Clock()), unlisted):
            if objective == "throughput":
                bound = lp.least_cost()
            elif lp.overflows():
                bound = math.inf
            else:
                bound = lp.least_capacity() if objective == "capacity" else max(lp.top_slots(0, 500), default=0)
            assert bound <= case.optimum
            exact += bound == case.optimum
    assert exact >= 10


def test_slot_sharing_holds_and_is_often_exact():
    exact = 0
    for case in (*cases("max-slot", ["protection"], 15), *cases("max-slot", None, 15)):
        if all((problem := case.state().pool.complete(None, Clock())).options):
            bound = max(Sharing(problem).bounds(Clock()))
            assert bound <= case.optimum
            exact += bound == case.optimum
    assert exact >= 8


def test_slot_sharing_sees_what_no_link_does():
    """Three routes on a one-way ring meet in pairs: two slots on each link, but three in all."""
    ring = planner.load("ring:3", [{"source": a, "target": (a + 2) % 3, "slots": 1} for a in range(3)])
    pool = Run(ring, Settings("max-slot"), Clock()).compiler
    problem = pool.problem("max-slot", [[own[1]] for own in pool.candidates()])
    assert max(Pooled(problem, Clock()).top_slots(0, 9)) == 2 and max(Sharing(problem).bounds(Clock())) == 3


def test_a_disjoint_pair_is_found_where_the_shortest_route_is_a_trap(tmp_path):
    links = tmp_path / "links.csv"
    links.write_text("source,target,km\ns,a,10\na,b,10\nb,t,10\ns,c,30\nc,b,30\na,d,30\nd,t,30\n", encoding="utf-8")
    result = planner.solve(links, "dijkstra+ff+db", demands=[("s", "t", 100)], protection="dedicated", k=1)
    (path,) = result.to_dict()["lightpaths"]
    assert {"".join(path["route"]), "".join(path["backup_route"])} == {"sadt", "scbt"} and result.objective == 12


@pytest.mark.parametrize("k", [5, "all"])
def test_a_bridge_cannot_be_protected(k):
    options = {"nodes": "0,1", "protection": "dedicated", "k": k, "jobs": 1}
    assert planner.solve("ring:4", "ilp", **options).status == "infeasible"
    result = planner.solve("ring:4", "ilp", objective="throughput", slots=99, **options)
    assert (result.status, result.objective, result.upper_bound, result.gap) == ("optimal", 0, 0, 0)


def test_blocks_stay_low_on_unlimited_links(tmp_path):
    links = tmp_path / "links.csv"
    links.write_text("source,target,km,slots\na,b,100,12\nb,c,100,\nc,d,100,\n", encoding="utf-8")
    run = Run(planner.load(links, widths="2..5", count=30), Settings("throughput"), Clock())
    host = mock.Mock(lower_bound=lambda: 0, cores=lambda: 1, better_than=lambda value: None)
    found = rebuilder.search(run.compiler.pool("throughput"), [Block(LEFT_OUT, 0)] * 30, Clock(), host, iterations=500)
    assert 12 < max(block.end for block in found) <= 5 * 30
