"""The steps of a logged proof: each contradiction is met exactly where its definition says, and clauses say no more."""

import itertools

import pytest

import planner
from instances.model.instance import Instance
from instances.model.network import Link, Network
from instances.model.spectrum import Reservation
from planner.certificates import verifier
from planner.certificates.verifier import replay
from planner.certificates.verifier.contradictions import ABOVE, APART, BELOW, Unknowns, top_of
from planner.certificates.verifier.options import Channel
from planner.certificates.writing import listing
from tests.certificates import blank, passes, proof_of

LINE = Network(("a", "b", "c"), (Link("a", "b", 100), Link("b", "c", 100)))
DEMANDS = [planner.Demand(*ends, slots=width) for ends, width in (("bc", 1), ("ab", 2), ("ac", 3))]
# The blocks 0 to 2 are the demands', and block 3 is the reserved range.
CERTIFICATE = blank(Instance(LINE, DEMANDS, reserved=[Reservation("b", "c", 2, 3)]), "capacity", "all")


def unknowns_for(bound=50):
    question = CERTIFICATE.question(bound)
    options = question.single_channels()
    options[1].append(Channel((0, 1), 4))
    return Unknowns(question, options)


def with_values(unknowns, starts=(), heights=()):
    values = unknowns.values.copy()
    for first, fixed in ((unknowns.first_start, starts), (unknowns.first_height, heights)):
        for at, value in enumerate(fixed):
            values[first + at] = 1 << value
    return values


def test_the_first_values_leave_room_for_every_lowered_plan():
    unknowns = unknowns_for()
    top = 3 + 1 + 4 + 3
    assert top_of(CERTIFICATE.question(50), [each.options for each in unknowns.open[:3]]) == top
    up_to_top = 2 ** (top + 1) - 1
    assert unknowns.values == [1, 0b11, 1, 1, *[up_to_top] * 3, 0b10, *[up_to_top] * 2]
    assert unknowns.open[3].options == [Channel((1,), 2)]


def test_a_short_link_limits_only_its_own_height():
    network = Network(LINE.nodes, (Link("a", "b", 100), Link("b", "c", 100, 4)))
    question = blank(Instance(network, DEMANDS), "capacity", "all").question(50)
    proof = replay._Replay(question, question.single_channels())
    unknowns = proof._unknowns
    assert unknowns.values[unknowns.first_start :] == [0b1111111] * 4 + [0b11111]
    assert proof._literal("height", 1, 2) == (len(unknowns.values) - 1, ~0b11)
    for height in (3, 4):
        assert unknowns.window(1, [0, 2])(with_values(unknowns, (), (0, height))) == (height < 4)


def test_two_blocks_have_no_order_only_if_they_must_overlap():
    unknowns = unknowns_for()
    sharing, free = unknowns.pair(1, 2), unknowns.pair(0, 1)
    for one, other, order in itertools.product(range(5), range(5), range(1, 8)):
        values = with_values(unknowns, (9, one, other))
        values[-2:] = order, order
        is_possible = (order & BELOW and one + 2 <= other) or (order & ABOVE and other + 3 <= one)
        assert sharing(values) == (not is_possible)
        assert free(values) == (not order & (APART | ABOVE))
    with pytest.raises(verifier.Invalid, match="ascending"):
        unknowns.pair(1, 1)


def test_a_window_is_overfull_only_with_blocks_that_are_sure_to_be_in_it():
    unknowns = unknowns_for()
    both, elsewhere = unknowns.window(0, [1, 2]), unknowns.window(1, [1, 2])
    for one, other, height in itertools.product(range(5), range(5), range(4, 8)):
        values = with_values(unknowns, (9, one, other), (height, 0))
        assert both(values) == (min(height, max(one + 2, other + 3)) - min(one, other) < 5)
        assert not elsewhere(values)


def test_prices_pass_the_total_only_by_their_sum():
    for bound, first, second in itertools.product(range(12, 15), range(3), range(3)):
        unknowns = unknowns_for(bound)
        doubled = (2 - first) * 7 + (2 - second) * 4 + first * (2 + 3) + second * (1 + 3 + 2)
        assert unknowns.prices(2, [first, second])(with_values(unknowns, (), (7, 4))) == (doubled > 2 * (bound - 1))
    for prices in ([-1, 1], [1, 3], [0.5, 1], [True, 1]):
        with pytest.raises(verifier.Invalid, match="out of range"):
            unknowns.prices(2, prices)


def test_a_clause_fails_only_if_each_of_its_literals_does():
    fails = unknowns_for().clause([(0, 0b01), (1, 0b110)])
    assert fails([0b10, 0b001]) and not fails([0b11, 0b001]) and not fails([0b10, 0b011])


def follows(*clauses):
    """Whether they are proven. Literal n says that block 1 has n slots below it, which reason 0 denies from 3 on."""
    question = CERTIFICATE.question(50)
    proof = replay._Replay(question, question.single_channels())
    proof._unknowns.values[proof._unknowns.first_height] = 1 << 4
    try:
        for line in (*(["start", 1, n] for n in range(1, 5)), ["window", 0, [1]], *(["clause", *c] for c in clauses)):
            proof.take(*line)
    except verifier.Invalid:
        return False
    return not proof.is_refuted


def test_only_a_clause_of_one_literal_holds_by_itself():
    assert follows(([-3], [0, 0])) and not follows(([-2], [0, 0])) and not follows(([-4], []))
    assert follows(([-3], [0, 0]), ([-4], []))
    for weaker in ([1, -3], [1, 2, -3]):
        assert follows((weaker, [0, 0]), (weaker, [0, 1]))
        assert not follows((weaker, [0, 0]), ([1], [])) and not follows((weaker, [0, 0]), ([1], [0, 1]))


def test_a_step_gives_its_literal_and_no_other():
    assert follows(([-4], [-3, 0])) and not follows(([-2], [-3, 0]))
    assert not follows(([-2], [-2, 0])) and not follows(([-2], [3, 0]))


def test_the_nth_demand_keeps_the_first_n_identical_lanes():
    question = blank(Instance(LINE, DEMANDS, cores=3), "capacity", "all").question(50)
    left = replay.without_mirrors(question, [2, 0])
    assert [[option.links for option in own] for own in left] == [[(1,), (3,)], [(0,), (2,), (4,)], [(0, 1)]]


def test_a_demand_may_be_left_out_whatever_its_place_among_the_lanes():
    network = Network(("a", "b"), (Link("a", "b", 100, 2),))
    certificate = blank(Instance(network, [planner.Demand("a", "b", slots=2)] * 3, cores=2), "throughput", "all")
    assert replay.without_mirrors(certificate.question(2), [0])[0] == [Channel((0,), 2), Channel((2,), 1)]


def test_a_proof_by_prices_is_replayed_from_its_text():
    lines = [["prices", 1, [1, 1]], ["clause", [], [0, 0]]]
    options = listing(CERTIFICATE.question(50).single_channels())
    evidence = {"options": options, "lane_order": [], "proof": proof_of(lines)}
    assert not passes(CERTIFICATE.document | {"lower_bound": 12, "kind": "logged proof", "evidence": evidence})
    assert replay.by_logged_proof(CERTIFICATE.question(11), evidence)
