"""The skyline search finds a plan exactly where trying every order does."""

import itertools
import random

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from ilp.skyline import packing
from instances.model.problem import Option


def lowest_top(options, limits):
    """Stack the demands in every order."""
    states = {(frozenset(range(len(options))), (0,) * len(limits))}
    for _ in options:
        grown = set()
        for waiting, heights in states:
            for demand in waiting:
                links = options[demand].links
                top = max(heights[link] for link in links) + options[demand].slots
                if all(top <= limits[link] for link in links):
                    grown.add((waiting - {demand}, tuple(top if at in links else h for at, h in enumerate(heights))))
        states = grown
    return min((max(heights) for _, heights in states), default=None)


def decide(options, ceilings, seed=0, **restarts):
    search = packing.Packing(options, ceilings, seed, **restarts)
    while not search.decided:
        search.advance()
    return search.placement


def assert_fits(placement, ceilings):
    for one, other in itertools.combinations(placement, 2):
        assert one.end <= other.start or other.end <= one.start or not set(one.option.links) & set(other.option.links)
    assert all(0 <= block.start < block.end <= ceilings[link] for block in placement for link in block.option.links)


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_agrees_with_brute_force_on_both_sides_of_the_optimum(seed):
    rng = random.Random(seed)
    links, widest = rng.randint(3, 9), rng.choice([2, 5, 40])
    routes = [tuple(rng.sample(range(links), rng.choice([1, 2, 2, 3]))) for _ in range(rng.randint(4, 8))]
    options = [Option.on(rng.choice(routes), rng.randint(1, widest)) for _ in range(7)]
    limits = [rng.choice([10**6, 10**6, 3 * widest]) for _ in range(links)]
    top = lowest_top(options, limits)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packing, "_HOPS_AT_ONCE", rng.choice([1, 10**6]))  # pausing changes nothing
        assert decide(options, [min(limit, (top or 10**7) - 1) for limit in limits], seed) is None
        if top:
            ceilings = [min(limit, top) for limit in limits]
            assert_fits(decide(options, ceilings, seed), ceilings)


@settings(max_examples=150)
@given(st.integers(0, 10**6))
def test_lowering_the_ceiling_midway_ends_at_the_optimum(seed):
    rng = random.Random(seed)
    options = [Option.on(tuple(rng.sample(range(6), rng.choice([1, 2, 2]))), rng.randint(1, 30)) for _ in range(7)]
    top, optimum = 300, lowest_top(options, [300] * 6)
    search = packing.Packing(options, [top] * 6, seed)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(packing, "_HOPS_AT_ONCE", 1)
        while search.placement or not search.decided:
            if search.placement:
                assert_fits(search.placement, [top] * 6)
                search.lower(top := max(block.end for block in search.placement) - 1)
            elif rng.random() < 0.05 and top >= optimum:
                search.lower(top := rng.randint(optimum - 1, top))
            search.advance()
    assert top == optimum - 1


@pytest.mark.parametrize("seed", range(5))
def test_packs_a_rectangle_that_was_cut_up_without_waste(seed):
    rng, pieces = random.Random(seed), [(0, 30, 200)]
    while len(pieces) < 60:
        pieces.sort(key=lambda piece: (piece[1] - piece[0]) * piece[2] * rng.random())
        first, stop, width = pieces.pop()
        if stop - first > 1 and rng.random() < 0.5:
            cut = rng.randrange(first + 1, stop)
            pieces += [(first, cut, width), (cut, stop, width)]
        else:
            cut = rng.randint(0, width - 1)
            pieces += [(first, stop, part) for part in (cut, width - cut) if part]
    options = [Option.on(tuple(range(first, stop)), width) for first, stop, width in pieces]
    assert_fits(decide(options, [200] * 30, growth=1), [200] * 30)


def test_its_proof_is_not_used_where_a_solver_is_named():
    ring = planner.load("ring:5")
    demands = [planner.Demand(node, (node + 2) % 5, slots=1) for node in range(5)]
    options = {"demands": demands, "objective": "max-slot", "k": 1, "jobs": 1}
    assert planner.solve(ring, "search", **options).proof == "the skyline bound"
    assert planner.solve(ring, "ilp", solver="cbc", **options).proof.startswith("CBC")


@pytest.mark.parametrize(
    ("blocks", "ceilings"),
    [
        ([((1, 2), 1), ((3,), 1), ((3,), 4), ((0,), 4), ((1, 3), 4)], [8, 7, 4, 9]),
        ([((1, 2), 1), ((2,), 4), ((2,), 2), ((1, 2), 1), ((1, 2), 4), ((0, 1), 2)], [4, 8, 12]),
    ],
)
def test_demands_on_the_same_links_are_no_twins_if_their_widths_differ(blocks, ceilings):
    """Here one has to start where another on the same links has been tried in vain."""
    placement = decide([Option.on(links, slots) for links, slots in blocks], ceilings)
    assert placement
    assert_fits(placement, ceilings)
