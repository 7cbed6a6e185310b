"""Runs stages side by side, and moves the cores to those that are narrowing the gap."""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager

from instances.clock import Clock
from planner.gap.allotment import allot
from planner.gap.stage import Stage
from planner.gap.stages import STAGES
from planner.gap.stages.learning import LearningProof
from planner.gap.stages.routing_lp import RoutingLP
from planner.gap.stages.search import Search
from planner.gap.stages.whole_model import WholeModel
from planner.gap.state import RunState

# Turns grow with the time that has passed, so that pausing costs little and quick proofs are not kept waiting.
_TURN_SHARE, _SHORTEST_TURN, _LONGEST_TURN = 0.03, 0.02, 1.0


def close_gap(state: RunState, clock: Clock, stages: Iterable[type[Stage]] = STAGES) -> None:
    """Work until the best plan meets the bound, time is up or every stage is done."""
    if state.ledger.closed:
        return
    with Schedule(state, clock, stages).running() as schedule:
        if state.settings.iterations is not None:
            # A counted search repeats exactly only if nothing else changes what it sees.
            for kind in (RoutingLP, Search):
                schedule.share([stage for stage in schedule.stages if isinstance(stage, kind)])
        if state.bounds_first:
            # Weak bounds first, as the ladder ends once a bound meets a plan.
            schedule.try_out([stage for stage in schedule.stages if not stage.uses_engine])
            schedule.try_out([stage for stage in schedule.stages if not isinstance(stage, WholeModel | LearningProof)])
        schedule.share(schedule.stages)


class Schedule:
    def __init__(self, state: RunState, clock: Clock, kinds: Iterable[type[Stage]]) -> None:
        self._state, self._clock = state, clock.part()
        self.stages = [stage for stage in (kind(state, self._clock) for kind in kinds) if stage.applies()]
        self._threads: dict[Stage, threading.Thread] = {}
        self._ended: set[Stage] = set()
        self._errors: list[BaseException] = []
        self._news = threading.Event()

    @contextmanager
    def running(self) -> Iterator["Schedule"]:
        try:
            yield self
        finally:
            self._clock.stop()
            for stage in self._threads:
                stage.turn.wake()
            for thread in self._threads.values():
                thread.join()
        if self._errors:
            raise self._errors[0]

    def try_out(self, stages: Sequence[Stage]) -> None:
        """Run these stages until each has shown something, for a small part of the time at most."""
        trial = self._clock.part(0.15)
        self.share(stages, lambda: trial.expired or all(stage in self._ended or stage.has_shown for stage in stages))

    def share(self, stages: Sequence[Stage], until: Callable[[], bool] = lambda: False) -> None:
        """Share the cores among these stages. The others stay paused."""
        clock, ledger, cores = self._clock, self._state.ledger, self._state.settings.cores

        def over() -> bool:
            return bool(clock.expired or ledger.closed or self._errors or until())

        while not over() and (live := [stage for stage in stages if stage not in self._ended]):
            seconds = min(max(_SHORTEST_TURN, _TURN_SHARE * clock.elapsed()), _LONGEST_TURN)
            given = dict(zip(live, allot([stage.claim() for stage in live], cores, seconds), strict=True))
            for stage in self.stages:
                stage.turn.grant(given.get(stage, 0))
                if stage.turn.cores and stage not in self._threads:
                    self._threads[stage] = threading.Thread(target=self._run, args=(stage,), daemon=True)
                    self._threads[stage].start()
            turn = Clock(seconds)
            while not (self._news.wait(0.01) or turn.expired or over()):
                pass
            self._news.clear()

    def _run(self, stage: Stage) -> None:
        try:
            stage.run()
        except BaseException as error:
            self._errors.append(error)
        finally:
            self._ended.add(stage)
            self._news.set()
