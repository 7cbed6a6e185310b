"""Logged proofs: true ones verify, and neither an altered proof nor a faulty solver verifies a false claim."""

import math
import random
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from ilp.learning import analysis, literals, log, loop, pairs, prices, propagation, solver, stacks, state, trail
from instances.clock import Clock
from instances.files.documents import instance_to_json
from planner.certificates import refuting, transcribing, verifier
from planner.certificates.verifier import claim
from planner.certificates.writing import listing
from planner.suites import library
from tests.certificates import blank, lines_of, passes, proof_of, solved, too_strong


def logged(instance, objective, bound, k="all"):
    """A certificate that the verifier has not seen."""
    certificate = blank(instance, objective, k)
    question, claimed = certificate.question(bound), certificate.document | {claim.bound_key(objective): bound}
    if question.fails_without_demands() or not all(question.options):
        return claimed
    return claimed | {"kind": "logged proof", "evidence": refuting.refute(question, Clock())}


def with_lines(document, lines):
    return document | {"evidence": document["evidence"] | {"proof": proof_of(lines)}}


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_the_brute_force_optimum_is_verified_and_nothing_stronger(seed):
    instance, objective, optimum = solved(seed)
    document = logged(instance, objective, None if optimum == math.inf else optimum)
    assert verifier.check(document).objective == objective
    if 0 < optimum < math.inf:
        false = too_strong(document, optimum)
        assert not passes(false)
        if "options" in false["evidence"]:  # with the options that were missing for it, too
            options = listing(claim.question_of(false).single_channels())
            assert not passes(false | {"evidence": false["evidence"] | {"options": options}})
        with pytest.raises(refuting.BetterPlan):
            logged(instance, objective, false[claim.bound_key(objective)])


def test_a_proof_survives_restarts_forgetting_and_trimming(monkeypatch):
    monkeypatch.setattr(solver, "_FIRST_LEARNT", 50)
    monkeypatch.setattr(solver, "_MORE_LEARNT", 5)
    assert verifier.check(logged(planner.load("ring:7", seed=2), "capacity", 850, 5)).bound == 850


@pytest.mark.parametrize(("module", "limit"), [(log, "MOST_BYTES"), (transcribing, "MOST_FILE_BYTES")])
def test_a_proof_that_grows_too_large_is_given_up(module, limit, monkeypatch):
    monkeypatch.setattr(module, limit, 100)
    with pytest.raises(refuting.NoProof, match="too large"):
        logged(planner.load("ring:5", seed=1), "capacity", 335)


@pytest.fixture(scope="module", params=["capacity", "max-slot"])
def true(request):
    optimum = library.read(library.FOLDER / "small.json")["ring:5", 2, request.param].entries["all"].best.value
    return logged(planner.load("ring:5", seed=2), request.param, optimum), optimum


def altered(lines, rng):
    """One dropped line or step, or one changed literal, price or other number."""
    lines, at = list(lines), rng.randrange(len(lines))
    kind, subject, detail = lines[at]
    if rng.random() < 0.1:
        del lines[at]
    elif kind == "clause" and subject and rng.random() < 0.5:
        lines[at] = [kind, rng.choice([subject[1:], [-subject[0], *subject[1:]], []]), detail]
    elif kind == "clause" and rng.random() < 0.5:
        lines[at] = [kind, subject, detail[2:]]
    elif isinstance(detail, list) and detail:
        place = rng.randrange(len(detail))
        number = rng.choice([detail[place] + 1, detail[place] - 1, -detail[place], 0, 2 * detail[place], detail[0]])
        lines[at] = [kind, subject, [*detail[:place], number, *detail[place + rng.randint(0, 1) :]]]
    elif isinstance(detail, int):
        lines[at] = [kind, subject, detail + rng.choice([-1, 1, 10])]
    return lines


def test_no_altered_proof_verifies_a_false_claim(true):
    (document, optimum), rng = true, random.Random(0)
    lines, false = lines_of(document["evidence"]["proof"]), too_strong(document, optimum)
    # With every option that the higher bound needs, only the steps can give it away.
    needed = listing(claim.question_of(false).single_channels())
    pairs_of_lists = zip(document["evidence"]["options"], needed, strict=True)
    options = [given + [option for option in own if option not in given] for given, own in pairs_of_lists]
    false["evidence"] = false["evidence"] | {"options": options}
    assert passes(with_lines(document, lines))
    assert not any(passes(with_lines(false, altered(lines, rng))) for _ in range(40))
    assert not passes(with_lines(document, lines[: len(lines) // 2]))


def test_a_proof_does_not_carry_over_to_an_instance_with_a_better_plan(true):
    document, optimum = true
    shorter = planner.load("ring:5:100", seed=2)
    assert planner.solve(shorter, "ldbb-m+sf+dl", objective=document["minimised"]).objective < optimum
    assert not passes(document | {"instance": instance_to_json(shorter)})


class Unchecked(SimpleNamespace):
    """The solver's memory for plain Python, in which the solver's checks of itself never fail."""

    faulty = property(lambda self: False, lambda self, value: None)


def interpret(monkeypatch):
    """Run the solver's source without compiling it, so that its rules can be changed."""

    def advance(memory, cutoff, conflicts):
        fields = {name: memory[name][0] for name in state.STATE.names if name != "faulty"}
        s = Unchecked(**{name: memoryview(each) if np.ndim(each) else each.item() for name, each in fields.items()})
        monkeypatch.setattr(loop, "struct", lambda _: s)
        outcome = source(memory, cutoff, conflicts)
        for name in (name for name, each in fields.items() if not np.ndim(each)):
            memory[name] = getattr(s, name)
        return outcome

    source = loop.advance.py_func
    monkeypatch.setattr(loop, "advance", advance)
    monkeypatch.setattr(solver.Solver, "prepare", lambda self: None)
    monkeypatch.setattr(stacks, "lowest_bit", lambda bits: (bits & -bits).bit_length() - 1)


def one_too_far(module, wanted):
    def conclude(s, literal, rule, *numbers):
        is_in_range = literals.value_of(literal) < literals.MOST_VALUE
        return trail.conclude(s, literal + 1 if rule == wanted and is_in_range else literal, rule, *numbers)

    return module, "conclude", conclude


def ordering_early(s, order, check=pairs.check_order):
    """Two blocks that would just fit are taken not to."""
    lower, upper = pairs.lower_of(s, order), pairs.upper_of(s, order)
    end = trail.least(s, literals.start_of(lower)) + trail.least(s, literals.width_of(lower))
    if end == trail.most(s, literals.start_of(upper)) and not trail.fails(s, order):
        width = trail.least(s, literals.width_of(lower))
        return trail.conclude(s, literals.negation(order), state.NOT_BELOW, order, width, 0)
    return check(s, order)


FAULTS = {
    "apart": one_too_far(pairs, state.APART),
    "under top": one_too_far(pairs, state.UNDER_TOP),
    "stacked": one_too_far(stacks, state.STACKED),
    "last": one_too_far(stacks, state.LAST),
    "dear height": one_too_far(prices, state.DEAR_HEIGHT),
    "too dear": (prices, "_spare", lambda s, spare=prices._spare: spare(s) - prices.WHOLE),
    "not below": (propagation, "check_order", ordering_early),
    "short clauses": (analysis, "_follows", lambda *_: True),
}


def test_the_interpreted_solver_is_sound_until_it_is_changed(monkeypatch):
    interpret(monkeypatch)
    assert passes(logged(planner.load("ring:5", seed=0), "capacity", 248))


@pytest.mark.parametrize("fault", FAULTS)
def test_the_false_proof_of_a_solver_with_a_weakened_rule_is_rejected(fault, monkeypatch):
    interpret(monkeypatch)
    monkeypatch.setattr(*FAULTS[fault])
    for network, seed, optimum in (("ring:5", 0, 248), ("ring:5", 1, 335), ("nsfnet:5", 0, 372), ("ring:6", 0, 397)):
        try:
            document = logged(planner.load(network, seed=seed), "capacity", optimum + 1, 5)
        except refuting.BetterPlan:
            continue
        with pytest.raises(verifier.Invalid, match="of the proof"):
            verifier.check(document)
        return
    pytest.fail("the fault gave no false proof, so nothing was tested")
