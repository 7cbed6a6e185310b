"""`Spectrum` and `Decoder` against sets of slots, on instances with every feature."""

import math
import random
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from instances.model import metrics
from instances.model.checker import violations
from planner import Decoder, InputError, Spectrum
from tests.channel_oracles import FEATURES, OBJECTIVES, drawn_instance
from tests.oracles import random_instance

TOP = 700  # above any plan of these instances


def any_case(seed):
    rng = random.Random(seed)
    objective = rng.choice(OBJECTIVES)
    if seed % 3 == 0:  # blocks of up to 80 slots, which cross words of bits
        return random_instance(seed, 8), rng.choice(["capacity", "max-slot"]), rng
    instance = drawn_instance(rng, objective, {name for name in FEATURES if rng.random() < 0.4})
    if objective == "throughput" and len({demand.gbps is None for demand in instance.demands}) > 1:
        objective = "max-slot"
    return instance, objective, rng


class Sets:
    def __init__(self, instance):
        self.free = [
            set(range(1, (TOP if slots is None else slots + instance.dropped_guard) + 1))
            - {slot for low, high in spans for slot in range(low + 1, high + 1)}
            for slots, spans in zip(instance.lane_slots, instance.taken, strict=True)
        ]

    def starts(self, channel):
        free = set.intersection(*(self.free[link] for link in channel.links))
        return [first for first in sorted(free) if free.issuperset(range(first, first + channel.slots))]

    def flip(self, channels, firsts):
        for channel, first in zip(channels, firsts, strict=False):
            for link in channel.links:
                self.free[link] ^= set(range(first, first + channel.slots))

    def first_fit(self, option):
        firsts = []
        for channel in option.channels:
            if starts := self.starts(channel):
                firsts.append(starts[0])
                self.flip([channel], starts)
            else:
                break
        self.flip(option.channels, firsts)
        return firsts if len(firsts) == len(option.channels) else None


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_spectrum_agrees_with_sets_of_slots(seed):
    instance, objective, rng = any_case(seed)
    spectrum, sets, placed, pool = Spectrum(instance), Sets(instance), {}, planner.candidates(instance, 2)
    for demand in rng.choices(range(len(pool)), k=12):
        if demand in placed:
            before = spectrum.copy()
            spectrum.remove(demand)
            sets.flip(*placed.pop(demand))
            assert len(before.plan().lightpaths) == len(placed) + 1 and sum(before.loads) > sum(spectrum.loads)
        if not pool[demand]:
            continue
        option = rng.choice(pool[demand])
        blocks, starts = spectrum.free_blocks(option), sets.starts(option)
        assert starts == [at for first, last in blocks for at in range(first, min(last, TOP) - option.slots + 2)]
        expected = sets.first_fit(option)
        assert spectrum.first_fit(option) == (expected and expected[0])
        if len(option.channels) == 1 and blocks:
            assert spectrum.best_fit(option) == min((last - first, first) for first, last in blocks)[1]
            assert spectrum.last_fit(option) == starts[-1] or blocks[-1][1] == math.inf
        if first := rng.choice([spectrum.first_fit, spectrum.last_fit, spectrum.best_fit])(option):
            spectrum.place(demand, option, first)
            (lightpath,) = (path for path in spectrum.plan().lightpaths if path.demand == demand)
            placed[demand] = option.channels, [channel.first_slot for channel in lightpath.channels]
            sets.flip(*placed[demand])
    plan = spectrum.plan()
    assert not violations(plan) and len(plan.lightpaths) == len(placed)
    assert spectrum.value("max-slot") == metrics.measure(plan).max_slot
    assert plan.unserved or spectrum.value(objective) == metrics.value(plan, objective)


@settings(max_examples=40)
@given(st.integers(0, 10**6))
def test_the_decoder_is_first_fit(seed):
    instance, objective, rng = any_case(seed)
    decoder, count = Decoder(instance, 2, objective), len(instance.demands)
    orders = [rng.sample(range(count), count) for _ in range(3)]
    routes = [rng.randrange(len(options) or 1) for options in decoder.candidates] if seed % 2 else None
    values = decoder.value(orders, routes)
    for order, value in zip(orders, values, strict=True):
        sets, expected = Sets(instance), {}
        for demand in order:
            options = decoder.candidates[demand]
            options = options[routes[demand] :][:1] if routes else options
            if fits := [(option, firsts) for option in options if (firsts := sets.first_fit(option))]:
                option, expected[demand] = min(fits, key=lambda fit: max(fit[1]))
                sets.flip(option.channels, expected[demand])
        plan = decoder.plan(order, routes)
        assert not violations(plan) and value == decoder.value(order, routes)
        assert {path.demand: [each.first_slot for each in path.channels] for path in plan.lightpaths} == expected
        assert metrics.value(plan, objective) in (value, None)


def test_blocked_demands_are_worse_than_any_complete_plan():
    decoder = Decoder(planner.load("ring:5", slots=75))
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(20), (600, 1)), axis=1)  # enough for two threads
    values = decoder.value(orders)
    blocked = np.array([len(decoder.plan(order).unserved) for order in orders[::10]])
    assert len(set(blocked)) > 1 and 0 in blocked
    assert (np.diff(blocked[np.argsort(values[::10])]) >= 0).all() and values[::10][blocked > 0].min() > 10 * 75


@pytest.mark.parametrize(
    ("order", "routes", "message"),
    [
        ([0] * 12, None, "each demand once"),
        ([*range(11), 12], None, "each demand once"),
        (range(11), None, "12 whole numbers"),
        (np.linspace(0, 1, 12), None, "12 whole numbers"),
        (range(12), [2] * 12, "candidate 2 to the demand at position 0, which has 2"),
        ([range(12)] * 3, [[0] * 12] * 2, "3 orders, but 2 rows"),
    ],
)
def test_the_decoder_refuses(order, routes, message):
    with pytest.raises(InputError, match=message):
        Decoder(planner.load("ring:4")).value(order, routes)


def test_a_wrong_placement_raises_with_its_cause_and_changes_nothing():
    reserved = [{"source": 0, "target": 1, "first_slot": 9, "last_slot": 10}]
    demands = [{"source": 0, "target": target, "slots": 3} for target in (1, 1, 2)]
    instance = planner.load("ring:4", demands, slots=12, reserved=reserved)
    spectrum, ((direct, _), _, (longer, _)) = Spectrum(instance), planner.candidates(instance)
    spectrum.place(0, direct, 2)
    for arguments, message in [
        ((0, direct, 5), "is placed already"),
        ((1, direct, 4), r"slots 2 to 4 of link 0->1 are taken by the demand at position 0 \(0->1\)"),
        ((1, direct, 7), "slots 9 to 10 of link 0->1 are reserved"),
        ((1, direct, 11), "link 0->1 has 12 slots"),
        ((1, direct, 0), "slots count from 1"),
        ((1, direct, None), "None if there is no room"),
        ((1, direct, 5.5), "a whole number"),
        ((1, longer, 5), "does not join its two nodes"),
        ((3, direct, 5), "from 0 to 2"),
    ]:
        with pytest.raises(InputError, match=message):
            spectrum.place(*arguments)
    assert sum(spectrum.loads) == 5 and spectrum.free_blocks(direct) == [(5, 8)]


def first_fit(instance):
    spectrum = Spectrum(instance)
    for demand, options in enumerate(planner.candidates(instance)):
        for option in options:
            if slot := spectrum.first_fit(option):
                spectrum.place(demand, option, slot)
                break
    return spectrum


def yielding(instance):
    spectrum = Spectrum(instance)
    for demand, options in enumerate(planner.candidates(instance)):
        spectrum.place(demand, options[0], slot := spectrum.first_fit(options[0]))
        yield options[0], slot


@pytest.mark.parametrize(
    "options",
    [{}, {"protection": "dedicated"}, {"transponders": "example", "channels": 3, "regenerators": 1, "guard_band": 1}],
)
@pytest.mark.parametrize("heuristic", [first_fit, yielding])
def test_one_heuristic_serves_every_instance(heuristic, options):
    instance = planner.load("ring:5", **options)
    assert planner.solve(instance, heuristic).plan == planner.solve(instance, "ksp-ff").plan


def test_the_spectrum_needs_no_compiler():
    script = "import sys, planner; planner.Spectrum(planner.load('ring:4')).value(); sys.exit('numba' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
