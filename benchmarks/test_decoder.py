"""`planner.Decoder` on a population, beside first-fit in plain Python on integers as sets of bits."""

import numpy as np
import pytest

import planner

POPULATION = 100


def plain_first_fit(candidates, link_count, order, routes):
    busy = [0] * link_count
    for demand in order:
        best, lowest = None, None
        for links, slots in candidates[demand] if routes is None else [candidates[demand][routes[demand]]]:
            taken = 0
            for link in links:
                taken |= busy[link]
            begins, length = ~taken, 1
            while length < slots:
                step = min(length, slots - length)
                begins, length = begins & begins >> step, length + step
            bit = begins & -begins
            if lowest is None or bit < lowest:
                best, lowest = (links, slots), bit
        block = (lowest << best[1]) - lowest
        for link in best[0]:
            busy[link] |= block
    return sum(taken.bit_length() for taken in busy)


@pytest.mark.parametrize("routed", [False, True], ids=["lowest-start", "given-routes"])
@pytest.mark.parametrize("side", ["decoder", "plain"])
def test_population_on_eon(benchmark, side, routed):
    instance, rng = planner.load("eon", seed=1), np.random.default_rng(1)
    decoder, count = planner.Decoder(instance), len(instance.demands)
    orders = np.array([rng.permutation(count) for _ in range(POPULATION)])
    routes = rng.integers(2, size=orders.shape) if routed else None
    candidates = [[(option.links, option.slots) for option in own] for own in decoder.candidates]
    rows = list(zip(orders.tolist(), routes.tolist() if routed else [None] * POPULATION, strict=True))

    def plain():
        return [plain_first_fit(candidates, len(instance.network.links), *row) for row in rows]

    benchmark.group = "given routes" if routed else "lowest start"
    values = benchmark(plain) if side == "plain" else benchmark(decoder.value, orders, routes)
    assert list(values) == plain() == decoder.value(orders, routes).tolist()
