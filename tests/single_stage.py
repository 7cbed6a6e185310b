"""Runs one stage by itself, without the schedule."""

import itertools
import math
from functools import cache

import planner
from instances.clock import Clock
from planner.gap.run import Run
from planner.gap.settings import Settings
from planner.methods.selection import Method
from tests import oracles


def state_of(instance, objective="capacity", k=1, start="dijkstra+ff+dl", **settings):
    run = Run(instance, Settings(objective, k, jobs=1, **settings), Clock())
    return run.start(run.evaluate([Method(start)] if start else []))


def run_alone(kind, state, pieces=math.inf):
    """In this thread, with a clock that runs out after so many pieces of work. Returns whether it did."""
    clock = Clock()
    stage = kind(state, clock)
    assert stage.applies()
    stage.turn.grant(1)
    wait, asked = stage.turn.wait, itertools.count(1)

    def counted_wait():
        if next(asked) > pieces:
            clock.stop()
        return wait()

    stage.turn.wait = counted_wait
    stage.run()
    return clock.stopped


@cache
def _optimum(instance, objective):
    return oracles.Plain(instance).optimum(objective, 1)


def improvable(objective):
    """Instances on fixed routes whose first plan is not optimal, each with its optimum."""
    for seed in itertools.count():
        instance = planner.load("ring:5", widths="1..6", count=6, seed=seed, route_metric="km")
        state = state_of(instance, objective)
        if state.ledger.best > state.ledger.floor + 1:
            optimum = _optimum(instance, objective)
            if optimum < state.ledger.best:
                yield instance, optimum
