"""The quick bounds alone, against brute force."""

import math
from collections import Counter

from benchmarks import soak
from instances.clock import Clock
from instances.model.objectives import OBJECTIVES
from planner.gap.quick_bounds import QUICK_BOUNDS
from planner.gap.run import Run
from planner.gap.settings import Settings


def test_each_holds_and_is_often_exact():
    exact = Counter()
    objectives = [*OBJECTIVES, *["max-slot"] * 3, "capacity"]
    for seed in range(8 * len(objectives)):
        objective, k = objectives[seed % len(objectives)], ("all", 1, 5, "all", 2)[seed % 5]
        case = soak.channel_case(seed, objective, k)
        ledger = Run(case.instance, Settings(objective, k), Clock()).start([]).ledger
        assert ledger.floor <= case.optimum
        optimum = None if case.optimum == math.inf else ledger.value_of(case.optimum)
        exact.update(bound.name for bound in ledger.bounds if bound.value == optimum)
    assert all(exact[bound.name] >= 2 for bound in QUICK_BOUNDS), exact
