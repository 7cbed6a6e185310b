"""What a run puts into its certificate, and what it says of that."""

import contextlib
import json
import math
import shutil

import pytest

import planner
from instances.clock import Clock
from planner.certificates import refuting, verifier
from planner.gap import certifying
from planner.gap.run import running
from planner.gap.schedule import close_gap
from planner.gap.settings import Settings
from planner.gap.stages.pooled_lp import PooledLP
from planner.methods import selection
from tests.certificates import passes, too_strong
from tests.channel_oracles import OBJECTIVES, Channels, channel_instance

OPTIMUM = 335  # of ring:5 with seed 1


@contextlib.contextmanager
def claiming(bound, path, **settings):
    """A run on which some solver has proven this bound."""
    with running("ring:5", {}, Settings(seed=1, jobs=1, certificate=path, **settings), 600, False) as (run, _):
        state = run.start(run.evaluate([selection.resolve("dijkstra+ff+dl")]))
        state.ledger.prove("solver", bound, 0, "CBC")
        yield state


def test_an_engines_proof_is_logged_again_and_the_plan_comes_with_it(tmp_path):
    result = planner.bound("nsfnet:4", seed=1, solver="cbc", jobs=1, k="all", certificate=tmp_path / "c.json")
    outcome = planner.verify(tmp_path / "c.json")
    assert (result.status, result.trust, result.objective) == ("optimal", "verifiable", 242)
    assert outcome.to_dict()["optimal"] is True and (outcome.lower_bound, outcome.objective) == (242, 242)
    assert "capacity 242 is optimal" in str(outcome) and "over every simple route" in str(outcome)


def test_an_unfinished_proof_gives_the_last_cutoff_that_was_refuted(monkeypatch, tmp_path):
    def refute(question, *more):
        if question.total >= OPTIMUM - 3:
            raise refuting.NoProof("it did not finish")
        return refuting.refute(question, *more)

    monkeypatch.setattr(certifying, "refute", refute)
    with claiming(OPTIMUM, tmp_path / "c.json") as state:
        load = next(bound.value for bound in state.ledger.bounds if bound.name == "load")
        certifying.certify(state, Clock(), tmp_path / "c.json")
    outcome = planner.verify(tmp_path / "c.json")
    assert (outcome.kind, outcome.optimal, state.ledger.trust) == ("logged proof", False, "solver")
    assert load < outcome.lower_bound == OPTIMUM - 3
    assert f"{OPTIMUM}, rests on CBC and has no certificate: it did not finish." in state.ledger.notices[-1]


def test_without_any_time_left_the_best_prices_are_written(tmp_path):
    with claiming(OPTIMUM, tmp_path / "c.json") as state:
        certifying.certify(state, Clock(0), tmp_path / "c.json")
    assert planner.verify(tmp_path / "c.json").kind == "load" and "no time was left" in state.ledger.notices[-1]


def test_a_false_bound_is_an_error_and_gets_no_certificate(tmp_path):
    with claiming(OPTIMUM + 1, tmp_path / "c.json") as state, pytest.raises(planner.InternalError, match="better plan"):
        certifying.certify(state, Clock(), tmp_path / "c.json")
    assert not (tmp_path / "c.json").exists()


def test_half_of_the_time_is_kept_only_for_a_bound_that_needs_logging(tmp_path):
    for bound, is_cut_short in ((1, False), (OPTIMUM, True)):
        with claiming(bound, tmp_path / "c.json") as state:
            whole = Clock(10_000)
            clock = certifying.gap_clock(state, whole)
            assert not clock.expired
            whole.discount(-6000)
            assert clock.expired == is_cut_short and not whole.expired
    with claiming(OPTIMUM, None) as state:
        assert certifying.gap_clock(state, whole) is whole


def test_what_cannot_be_logged_is_named_beforehand():
    assert certifying.limitation(planner.load("nsfnet"), "capacity") is None
    assert "at most 200 demands" in certifying.limitation(planner.load("eon"), "capacity")
    assert "links" in certifying.limitation(planner.load("nsfnet", cores=7), "capacity")
    assert "objective hops" in certifying.limitation(planner.load("ring:4"), "hops")
    assert "several channels" in certifying.limitation(planner.load("ring:4", regenerators=1), "capacity")


def test_fixed_routes_keep_their_backups(tmp_path):
    options = {"sample": 5, "protection": "dedicated", "jobs": 1}
    result = planner.bound("nsfnet:6", routes_of="dijkstra+ff+db", certificate=tmp_path / "c.json", **options)
    outcome = planner.verify(tmp_path / "c.json")
    assert (outcome.optimal, outcome.objective) == (True, result.objective) and "routes fixed" in outcome.scope


def test_a_study_is_verified_only_if_each_of_its_bounds_is(tmp_path):
    options = {"networks": "ring:3", "seeds": "0..4", "methods": "dijkstra+ff+dl", "only": True, "jobs": 1}
    planner.study(output=tmp_path, solver="none", certificates=True, **options)
    assert planner.verify(tmp_path).valid
    _, missing, other, weaker, earlier = sorted(tmp_path.glob("certificates/*"))
    missing.replace(other)
    weaker.write_text(json.dumps(verifier.read(weaker) | {"lower_bound": 2}), encoding="utf-8")
    stored = verifier.read(tmp_path / "instances" / earlier.name)
    stored["study"]["certified"] = False
    (tmp_path / "instances" / earlier.name).write_text(json.dumps(stored), encoding="utf-8")
    outcome = planner.verify(tmp_path)
    assert not outcome.valid and "1 of 5" in str(outcome)
    causes = {missing: "no certificate", other: "another instance", weaker: "proves 2", earlier: "an earlier run"}
    assert all(cause in outcome.files[path.name].error for path, cause in causes.items())
    assert planner.verify(tmp_path / "certificates").valid
    shutil.rmtree(tmp_path / "certificates")
    with pytest.raises(planner.InputError, match="again with --certificates"):
        planner.verify(tmp_path)


@pytest.mark.parametrize("seed", range(16))
def test_every_bound_from_prices_is_certified_under_channels_costs_and_gsnr(seed, tmp_path):
    objective, k = OBJECTIVES[seed % len(OBJECTIVES)], ("all", 2, "all")[seed % 3]
    instance = channel_instance(seed, objective)
    with running(instance, {}, Settings(objective, k, jobs=1), 600, False) as (run, _):
        state = run.start(run.evaluate([selection.resolve("ksp-ff")]))
        close_gap(state, run.clock, [PooledLP])
        certifying.certify(state, run.clock, tmp_path / "c.json")
    outcome = planner.verify(tmp_path / "c.json")
    assert (outcome.valid, outcome.claimed, state.ledger.trust) == (True, state.ledger.bound, "verifiable")
    assert outcome.optimal == (state.ledger.status == "optimal")
    if k == "all" and 0 < (optimum := Channels(instance).optimum(objective, k)) < math.inf:
        assert not passes(too_strong(json.loads((tmp_path / "c.json").read_text(encoding="utf-8")), optimum))
