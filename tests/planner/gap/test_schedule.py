"""The allotment on simulated time, and the schedule with fake stages."""

import math
import time
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from instances.clock import Clock
from planner.gap.allotment import Claim, History, allot
from planner.gap.run import Run
from planner.gap.schedule import Schedule, close_gap
from planner.gap.settings import Settings
from planner.gap.stage import Role, Solver, Stage
from planner.gap.support import Support


def simulate(curves, cores, seconds=60, turn=0.25):
    """Core-seconds that each stage gets. A curve is (value after so many core-seconds, most cores)."""
    spent, histories = Counter(), {name: History() for name in curves}
    for _ in range(int(seconds / turn)):
        claims = [Claim(histories[name].pace(spent[name]), spent[name], 1, most) for name, (_, most) in curves.items()]
        for name, given_cores in zip(curves, allot(claims, cores, turn), strict=True):
            spent[name] += given_cores * turn
            if given_cores:
                histories[name].add(spent[name], curves[name][0](spent[name]))
    return spent


def gaining(pace, until=math.inf):
    return lambda seconds: pace * math.log2(min(seconds, until))


@pytest.mark.parametrize("cores", [1, 2, 32])
def test_cores_leave_the_stalled_for_the_gaining(cores):
    spent = simulate({"flat": (gaining(0), 1), "early": (gaining(50, 0.5), 1), "search": (gaining(10), cores)}, cores)
    assert sum(spent.values()) == 60 * cores
    assert spent["search"] > 0.85 * 60 * cores and spent["flat"] > 0


@pytest.mark.parametrize("cores", [1, 2, 32])
def test_time_follows_pace(cores):
    spent = simulate({"slow": (gaining(10), cores), "fast": (gaining(30), cores)}, cores)
    assert spent["fast"] / spent["slow"] == pytest.approx(3, rel=0.1)


def test_a_stage_that_wakes_up_gets_its_time_back():
    spent = simulate({"steady": (gaining(10), 1), "late": (lambda seconds: gaining(40)(max(1, seconds)), 1)}, 1, 200)
    assert spent["late"] > spent["steady"]


@given(
    st.lists(st.tuples(st.floats(0, 100), st.floats(0, 100), st.integers(1, 4), st.integers(0, 40)), max_size=6),
    st.sampled_from([1, 2, 32]),
)
def test_no_core_is_given_twice_or_left_idle(drawn, cores):
    claims = [Claim(pace, spent, least, least + more) for pace, spent, least, more in drawn]
    shares = allot(claims, cores, 0.1)
    idle = cores - sum(shares)
    assert idle >= 0
    for claim, share in zip(claims, shares, strict=True):
        assert share == 0 or claim.least <= share <= claim.most
        assert share == claim.most or idle < (1 if share else claim.least)


class Fake(Stage):
    supports = Support(["capacity"])


def state_of(cores):
    return Run(planner.load("ring:4"), Settings(jobs=cores), Clock()).start([])


@pytest.mark.parametrize("cores", [1, 2, 32])
def test_paused_stages_keep_their_work_and_never_hold_too_many_cores(cores):
    stages, steps, held = [], Counter(), []

    class Counting(Fake):
        def run(self):
            stages.append(self)
            self.most_cores = cores
            while steps[self] < 30:
                assert self.turn.wait()
                held.append(sum(stage.turn.cores for stage in stages))
                steps[self] += 1
                time.sleep(0.003)
            self.most_cores = 1

    close_gap(state_of(cores), Clock(), [Counting] * 3)
    assert list(steps.values()) == [30] * 3 and max(held) <= cores


def test_an_error_in_one_stage_ends_the_others():
    class Waiting(Fake):
        def run(self):
            while self.turn.wait():
                time.sleep(0.001)

    class Failing(Fake):
        def run(self):
            raise planner.InternalError("a bug")

    with pytest.raises(planner.InternalError, match="a bug"):
        close_gap(state_of(1), Clock(), [Waiting, Failing])


def claims_of(*kinds):
    """What the schedule makes of fake stages with these attributes, on a gap of 100 with time for 10 doublings."""
    state = state_of(1)
    state.ledger.best, state.ledger.floor = 200, 100
    stages = [type("Made", (Fake,), {"name": "made", "run": None, **kind}) for kind in kinds]
    schedule = Schedule(state, Clock(1.023), stages)
    return [schedule.claim_of(stage) for stage in schedule.stages]


def rising(solver, pace):
    return {"role": Role.RISING_BOUND, "solver": solver, "pace": lambda self: pace}


@pytest.mark.parametrize(
    ("solver", "pace", "taken"), [(Solver.OURS, 1000, 1000), (Solver.OURS, 5, 0), (Solver.ENGINE, 1000, 0)]
)
def test_a_proof_takes_the_pace_of_its_own_solvers_rising_bound_if_that_would_arrive(solver, pace, taken):
    assert claims_of({"role": Role.PROOF, "solver": Solver.OURS}, rising(solver, pace))[0].pace == taken


def test_the_engine_is_in_reserve_while_our_solver_raises_the_bound():
    engine = {"solver": Solver.ENGINE, "claim_in_reserve": lambda self: Claim(0, 0, most=0)}
    assert [claims_of(engine, rising(solver, 1))[0].most for solver in (Solver.OURS, Solver.ENGINE)] == [0, 1]


def test_a_stage_that_needs_a_good_plan_gets_no_core_before_the_search_has_one():
    searches = [[{"role": Role.SEARCH, "has_shown": False}], [{"role": Role.SEARCH, "has_shown": True}], []]
    assert [claims_of({"needs_good_plan": True}, *search)[0].most for search in searches] == [0, 1, 1]


def test_of_stages_with_one_job_only_the_first_that_applies_runs():
    kinds = [{"job": "one", "hope": hope} for hope in (1, 2, 3)]
    kinds[0]["applies"] = lambda self: False
    assert [claim.hope for claim in claims_of(*kinds, {"hope": 4}, {"hope": 5})] == [2, 4, 5]
