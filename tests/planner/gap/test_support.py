"""Stages and quick bounds run only on what they have declared."""

import pytest

import planner
from instances.clock import Clock
from instances.model.features import Feature
from instances.model.objectives import OBJECTIVES
from planner.gap.quick_bounds import QUICK_BOUNDS
from planner.gap.run import Run
from planner.gap.schedule import Schedule
from planner.gap.settings import Settings
from planner.gap.stage import Stage
from planner.gap.stages import STAGES
from planner.gap.support import Support


def test_only_known_objectives_are_declared():
    assert {name for each in (*QUICK_BOUNDS, *STAGES) for name in each.supports.objectives} <= set(OBJECTIVES)


@pytest.mark.parametrize(
    ("support", "runs"),
    [
        (Stage.supports, False),
        (Support(["capacity"]), False),
        (Support(["capacity"], [Feature.LANES]), False),
        (Support(["max-slot"], list(Feature)), False),
        (Support(["capacity"], [Feature.LANES, Feature.PROTECTION]), True),
    ],
)
def test_a_stage_runs_only_on_what_it_has_declared(support, runs):
    class Declaring(Stage):
        supports = support

        def run(self):
            pass

    state = Run(planner.load("ring:4", cores=2, protection="dedicated"), Settings(), Clock()).start([])
    assert bool(Schedule(state, Clock(), [Declaring]).stages) == runs
