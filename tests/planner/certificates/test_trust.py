"""Certificates of whole runs, confirmations, and what results say of their bounds."""

import json
import math

import pytest

import planner
from ilp import engines
from ilp.task import Answer
from instances.clock import Clock
from instances.files import documents
from planner.certificates.trust import trust_of
from planner.gap.ledger import Ledger
from planner.gap.stage import Solver
from planner.gap.stages import STAGES
from planner.gap.stages.engine import EngineStage
from planner.results.records import Bound
from tests.lane_oracles import lane_instance
from tests.oracles import Plain, any_instance


@pytest.mark.parametrize("seed", range(12))
def test_a_verifiable_bound_has_a_certificate_for_all_of_it(seed, tmp_path):
    instance, objective, k = any_instance(seed), ("capacity", "max-slot")[seed % 2], (1, 5, "all")[seed % 3]
    result = planner.bound(instance, objective=objective, k=k, jobs=1, time_limit=5, certificate=tmp_path / "c.json")
    outcome, optimum = planner.verify(tmp_path / "c.json"), Plain(instance).optimum(objective, k)
    assert (outcome.valid, outcome.instance, outcome.scope) == (True, instance, result.scope)
    assert (outcome.lower_bound or math.inf) <= optimum
    assert (result.trust == "verifiable") == (outcome.lower_bound == result.lower_bound)
    assert (result.trust == "solver") == any("has no certificate" in note for note in result.notes)


def test_the_command_line(rmlsa, write):
    done = rmlsa("bound ring:4 --seed 1 --routes-of dijkstra+ff+db --jobs 1 --time-limit 5 --certificate c.json --json")
    checked = rmlsa("verify c.json --json")
    assert (checked.code, checked.json["valid"], checked.json["lower_bound"]) == (0, True, done.json["objective"])
    assert "routes fixed" in rmlsa("verify c.json").out
    with open("c.json", encoding="utf-8") as file:
        raised = rmlsa("verify --json", write(json.load(file) | {"lower_bound": done.json["objective"] + 1}))
    assert (raised.code, raised.json["valid"], raised.json["lower_bound"]) == (1, False, None)
    assert [rmlsa("verify", path).code for path in ("missing.json", write("{"), write([], "list.json"))] == [2] * 3
    assert "cannot write" in rmlsa("bound ring:4 --certificate nowhere/c.json").err


def test_the_routes_of_compared_plans_are_part_of_the_certificate(tmp_path):
    instance = planner.load("ring:4", [("0", "1", 400)])

    def far(instance):
        return [(("0", "3", "2", "1"), 1)]

    comparison = planner.compare(instance, [far, "dijkstra+ff+db"], k=1, jobs=1, certificate=tmp_path / "c.json")
    outcome = planner.verify(tmp_path / "c.json")
    assert outcome.lower_bound == comparison.lower_bound and "those added" in outcome.scope
    comparison.save(tmp_path / "saved.json")
    saved = planner.read(tmp_path / "saved.json")
    assert saved.trust == saved["far"].trust == "verifiable" and "The bound is verifiable" in str(saved)


def test_an_instance_with_an_unknown_rule_is_never_verifiable(monkeypatch, tmp_path):
    plain = documents.instance_to_json
    monkeypatch.setattr(documents, "instance_to_json", lambda instance: plain(instance) | {"new_rule": 1})
    assert planner.solve("ring:4", "dijkstra+ff+db").trust == "computed"
    with pytest.raises(planner.InputError, match=r"no certificate .*'new_rule'"):
        planner.bound("ring:4", certificate=tmp_path / "c.json")


@pytest.mark.parametrize(
    ("names", "objective", "trust"),
    [
        (["skyline"], "max-slot", "solver"),
        (["band LP"], "capacity", "computed"),
        (["solver", "confirmation"], "capacity", "confirmed"),
        (["solver", "closing order"], "capacity", "verifiable"),
    ],
)
def test_only_bounds_that_reach_the_result_count(names, objective, trust):
    bounds = [Bound("load", 8, 0, ""), *(Bound(name, 9, 0, "") for name in names)]
    assert trust_of(planner.load("ring:4"), objective, bounds, 9) == trust


@pytest.mark.parametrize("stage", [stage for stage in STAGES if stage.solver is Solver.OURS])
def test_a_bound_of_our_own_solvers_is_no_formula(stage):
    assert trust_of(planner.load("ring:4"), "max-slot", [Bound(stage.name, 9, 0, "")], 9) == "solver"


def test_a_bound_that_was_found_without_evidence_is_not_verifiable():
    ledger = Ledger(planner.load("ring:4"), "capacity", "", Clock())
    levels = []
    for value, has_evidence in ((100, True), (101, False), (101, True), (102, True)):
        ledger.prove("closing order", value, 0, has_evidence=has_evidence)
        levels.append(ledger.trust)
    assert levels == ["verifiable", "computed", "computed", "verifiable"]


def test_a_formula_in_an_old_file_is_no_solvers_word(write):
    planner.solve("ring:4", "ksp-ff").save(path := write("", "plan.json"))
    old = json.loads(path.read_text(encoding="utf-8")) | {"trust": "solver"}
    assert planner.read(write(old)).trust == "computed"
    old["bound_details"][0] |= {"name": "solver", "engine": "CBC 2.10"}
    assert planner.read(write(old)).trust == "solver"


def test_trust_is_told_only_beside_a_bound():
    assert "The bound is" in str(planner.solve("ring:4", "ksp-ff"))
    assert "The bound is" not in str(planner.solve("ring:4", "ksp-ff", slots=12))


def around():
    """Three demands overlap in pairs, so they need 3 slots where every link carries 2."""
    import networkx as nx

    ring = nx.cycle_graph(3, nx.DiGraph)
    return planner.load(ring, [planner.Demand(at, (at + 2) % 3, slots=1) for at in range(3)])


@pytest.mark.parametrize("solver", ["cpsat", "cbc", "auto"])
def test_a_second_engine_confirms_with_the_other_model(solver):
    options = {"objective": "max-slot", "solver": solver, "jobs": 1}
    assert planner.solve(around(), "ilp", **options).trust == "solver"
    result = planner.solve(around(), "ilp", confirm=True, **options)
    second = next(bound for bound in result.bounds if bound.name == "confirmation")
    assert (result.objective, second.value, result.trust) == (3, 3, "confirmed")
    assert f"proven twice: by {result.proof}, and again by {second.engine}." in str(result)
    assert result.proof.startswith("CP-SAT") != second.engine.startswith("CP-SAT")


def test_a_false_proof_is_contradicted():
    from planner.gap import proofs
    from planner.gap.run import running
    from planner.gap.settings import Settings
    from planner.methods import selection

    with running("ring:4", {}, Settings(seed=2, jobs=1, confirm=True), 30, False) as (run, _):
        state = run.start(run.evaluate([selection.resolve("dijkstra+ff+dl")]))
        state.ledger.prove("solver", state.ledger.best, 0, engines.ENGINES["cbc"].label)
        with pytest.raises(planner.InternalError, match="CBC gave the lower bound"):
            proofs.finish(state, run.clock)


def test_a_second_engine_without_a_verdict_confirms_nothing(monkeypatch):
    ask = EngineStage.ask
    monkeypatch.setattr(
        EngineStage, "ask", lambda self, *given: ask(self, *given) if self.state.engine == "cpsat" else Answer(0, None)
    )
    result = planner.solve(around(), "ilp", objective="max-slot", solver="cpsat", jobs=1, confirm=True)
    assert result.trust == "solver" and any(note.startswith("Not confirmed") for note in result.notes)


@pytest.mark.parametrize("seed", range(8))
def test_certificates_cover_lanes_protection_and_reserved_slots(seed, tmp_path):
    objective, k = ("capacity", "max-slot")[seed % 2], (2, "all")[seed // 2 % 2]
    instance = lane_instance(seed, objective)
    result = planner.bound(instance, objective=objective, k=k, jobs=1, time_limit=5, certificate=tmp_path / "c.json")
    outcome = planner.verify(tmp_path / "c.json")
    assert (outcome.valid, outcome.instance, outcome.objective) == (True, instance, result.objective)
    assert (result.trust == "verifiable") == (outcome.lower_bound == result.lower_bound)
    assert outcome.optimal == (result.status == "optimal" and result.trust == "verifiable")


def test_a_certificate_of_throughput_has_an_upper_bound(tmp_path):
    instance = planner.load("ring:4", [("0", "1", 2.5), ("1", "2", 40), ("0", "2", 1000)], slots=4)
    planner.bound(instance, objective="throughput", jobs=1, certificate=tmp_path / "c.json")
    outcome = planner.verify(tmp_path / "c.json")
    assert (outcome.lower_bound, outcome.upper_bound, outcome.objective, outcome.optimal) == (None, 42.5, 42.5, True)
    assert not outcome.infeasible and "throughput 42.5 is optimal" in str(outcome)


def test_a_proof_of_throughput_is_confirmed():
    instance = planner.load(around().network, around().demands, slots=2)
    result = planner.solve(instance, "ilp", objective="throughput", jobs=1, confirm=True)
    assert (result.status, result.objective, result.trust) == ("optimal", 2, "confirmed")
