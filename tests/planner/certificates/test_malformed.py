"""Certificates that are wrong in small ways, or that would take too much to check."""

import base64
import itertools
import json
import math
import random
import tracemalloc
import zlib
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from instances.files import documents
from instances.model.compiler import Compiler
from planner.certificates import verifier
from planner.certificates.verifier import claim, reading
from planner.certificates.verifier.options import Carriers
from tests.certificates import any_small, blank, channels_of, edited, passes, too_strong

DATA = Path(__file__).parents[2] / "data"


def released(name):
    return json.loads((DATA / "released" / "1.1" / "certificates" / f"{name}.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("null-gbps", "either a bit rate or slots"),
        ("long-decimal", "does not fit a double"),
        ("empty-fixed", "lacks the key 'added'"),
        ("no-demands", "the demands cannot have 0 entries"),
        ("bidirectional-text", "bidirectional cannot be"),
        ("added-number", "does not know the key 'added'"),
        ("big-routes", "more than the limit of 2,000 routes"),
    ],
)
def test_these_are_refused_with_their_cause(name, cause, monkeypatch):
    monkeypatch.setattr("planner.certificates.verifier.scope.MOST_ROUTES", 2000)
    with pytest.raises(verifier.Refused, match=cause):
        verifier.check(verifier.read(DATA / "certificates" / f"{name}.json"))


def test_a_name_stays_one_line_in_quotes(rmlsa):
    heading, verdict = rmlsa("verify", str(DATA / "certificates" / "name-lines.json")).out.splitlines()
    assert heading.startswith("Instance 'ring:4") and heading.isprintable()
    assert verdict.startswith("Verified: every plan has capacity at least 123,")


@pytest.mark.parametrize(
    "routes",
    [
        {"scope": "fixed", "added": [[]] * 12},
        {"scope": "fixed", "added": [[[0, 1]]] + [[]] * 11},
        {"scope": "fixed", "added": [[[0, 1]]] * 12},
        {"scope": "pool", "k": 0},
        {"scope": "pool", "k": 1, "added": [[[0, 2, 1]]] + [[]] * 11},
        {"scope": "pool", "k": 1, "added": [[[0, 1, 0, 1]]] + [[]] * 11},
        {"scope": "all", "k": 1},
    ],
)
def test_a_scope_must_have_routes_and_they_must_exist(routes):
    with pytest.raises(verifier.Refused):
        verifier.check(released("load") | {"routes": routes})


@pytest.mark.parametrize(
    "change",
    [
        lambda document: document.update(version=99),
        lambda document: document.update(version=True),
        lambda document: document.update(minimised="power"),
        lambda document: document.update(kind="band LP"),
        lambda document: document.update(lanes=2),
        lambda document: document["routes"].update(scope="some"),
        lambda document: document["evidence"].update(hint=1),
        lambda document: document["instance"].update(version=99),
        lambda document: document["instance"].update(lanes=2),
        lambda document: document["instance"].update(protection="shared"),
        lambda document: document["instance"]["links"][-1].update(lanes=2),
        lambda document: document["instance"]["demands"][-1].update(optional=True),
        lambda document: document["instance"]["modulations"][-1].update(band="L"),
    ],
)
def test_what_it_does_not_know_is_refused(change, rmlsa, write):
    document = released("load")
    change(document)
    done = rmlsa("verify", write(document))
    assert done.code == 2 and "does not know" in done.err


@pytest.mark.parametrize("text", ['{"a": 1, "a": 1}', "NaN", "-Infinity", "1e999", "1e-999", "[" * 100_000, "9" * 5000])
def test_json_that_readers_could_take_differently_is_refused(text):
    with pytest.raises(verifier.Refused, match="not a certificate"):
        verifier.parse(text)


def test_packed_evidence_must_end_where_its_text_does():
    packed = zlib.compress(b"text")
    assert list(reading.inflate(base64.b64encode(packed).decode())) == [b"text"]
    for damaged in (packed[:-1], packed + b"more"):
        with pytest.raises(verifier.Invalid, match="cut short, or goes on"):
            list(reading.inflate(base64.b64encode(damaged).decode()))


def test_packed_prices_do_not_inflate_past_their_table():
    document, packer = released("closing-order"), zlib.compressobj(1)
    packed = b"".join(packer.compress(bytes(10**6)) for _ in range(50)) + packer.flush()
    document["evidence"]["tree"] = [{"step": 1, "prices": base64.b64encode(packed).decode()}]
    tracemalloc.start()
    try:
        with pytest.raises(verifier.Invalid, match="more prices than its table"):
            verifier.check(document)
        assert tracemalloc.get_traced_memory()[1] < 20 * 10**6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("limit", "cause"), [("MOST_FILE_BYTES", "larger"), ("MOST_JSON_VALUES", "values"), ("MOST_KEPT_BYTES", "memory")]
)
def test_its_limits_are_named(limit, cause, monkeypatch, write):
    path = write(released("closing-order"))
    monkeypatch.setattr(reading, limit, 100)
    with pytest.raises(planner.InputError, match=cause):
        planner.verify(path)


def test_it_stops_at_the_time_limit(monkeypatch, write):
    monkeypatch.setattr(reading, "time", SimpleNamespace(monotonic=itertools.count().__next__))
    with pytest.raises(planner.InputError, match="more than 5 s; --time-limit allows more"):
        planner.verify(write(released("load")), time_limit=5)


def test_a_folder_is_valid_only_if_all_its_certificates_are(tmp_path):
    with pytest.raises(planner.InputError, match="no certificates"):
        planner.verify(tmp_path)
    (folder := tmp_path / "certificates").mkdir()
    for name in ("load", "no-route"):
        (folder / f"{name}.json").write_text(json.dumps(released(name)), encoding="utf-8")
    outcome = planner.verify(tmp_path)
    assert (outcome.valid, outcome.optimal, outcome.infeasible) == (True, False, False)
    assert "at least" in str(outcome) and "no plan" in str(outcome) and "2 of 2" in str(outcome)
    (folder / "raised.json").write_text(json.dumps(released("load") | {"lower_bound": 124}), encoding="utf-8")
    (folder / "torn.json").write_text("{", encoding="utf-8")
    outcome = planner.verify(folder)
    assert not outcome.valid and "2 of 4" in str(outcome) and "124" not in str(outcome)
    assert [each["valid"] for each in outcome.to_dict()["files"].values()] == [True, True, False, False]


def accepted_edits(seed, count):
    """Documents with an edited instance that the verifier reads, each with the instance as the planner loads it."""
    rng = random.Random(seed)
    objective = rng.choice(["capacity", "max-slot"])
    document = blank(any_small(seed, objective), objective, "all").document
    for _ in range(count):
        changed = document | {"instance": edited(document["instance"], rng)}
        try:
            question = claim.question_of(changed | {"lower_bound": None})
        except verifier.Refused:
            continue
        yield changed, question, documents.instance_from_json(changed["instance"])


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_whatever_instance_it_accepts_loads_with_the_same_numbers(seed):
    for document, question, instance in accepted_edits(seed, 25):
        compiler = Compiler(instance, objective=document["minimised"])
        assert [None if limit == math.inf else limit for limit in question.instance.limits] == list(instance.lane_slots)
        assert list(map(tuple, question.instance.reserved)) == list(instance.taken)
        position, carriers = instance.network.position, Carriers(question.instance)
        for at, (demand, options) in enumerate(zip(question.instance.demands, compiler.candidates(3), strict=True)):
            for option in options[:1] + options[-1:]:
                routes = [tuple(map(position.get, route)) for route in (option.route, option.backup_route) if route]
                listed = {tuple(sorted(carrier.channels)) for carrier in carriers.on(demand, routes)}
                assert listed == set(map(channels_of, compiler.twins(at, option)))


@settings(max_examples=10)
@given(st.integers(0, 10**6))
def test_whatever_instance_it_accepts_no_edit_verifies_a_bound_above_its_optimum(seed):
    rng = random.Random(seed)
    for document, question, instance in accepted_edits(seed, 8):
        options = {"objective": document["minimised"], "k": "all", "iterations": 50, "jobs": 1}
        # A plan's value is at least the optimum, and on so few demands the search mostly finds that.
        if best := planner.solve(instance, "search", **options).objective:
            prices = {"prices": [rng.randint(0, 2) for _ in question.limits]}
            for kind, evidence in (("load", {}), ("reach and width", {}), ("cut", prices)):
                claimed = too_strong(document, best) | {"kind": kind, "evidence": evidence}
                assert not passes(claimed) and not passes(claimed | {"lower_bound": None})
                assert not passes(claimed | edited({"routes": claimed["routes"], "evidence": evidence}, rng))
