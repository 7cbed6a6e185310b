from dataclasses import replace

import pytest

import planner
from instances.model.metrics import dimension, measure


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"cores": 2},
        {"protection": "dedicated"},
        {"transponders": "example", "channels": 4, "rates": "100,400", "regenerators": 1},
    ],
)
def test_many_equal_lightpaths_measure_as_each_does_alone(options):
    plan = planner.solve("nsfnet:6", "ldbb-m+sf+dl", count=200, **options).plan
    alone = [replace(plan, lightpaths=(lightpath,)) for lightpath in plan.lightpaths]
    whole, parts = measure(plan), list(map(measure, alone))
    for name in ("demanded", "beyond_reach", "hops", "km", "transponders", "cost"):
        assert getattr(whole, name) == pytest.approx(sum(getattr(part, name) for part in parts))
    for need, *needs in zip(dimension(plan), *map(dimension, alone), strict=True):
        assert need.slots == max(each.slots for each in needs)
