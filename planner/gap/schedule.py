"""Runs stages side by side, and moves the cores to those that are narrowing the gap.

Stages know nothing of each other. Whatever depends on two of them is decided here, by their roles.
"""

import threading
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial

from instances.clock import Clock
from instances.first_use import obtained_by
from planner.gap.allotment import Claim, allot
from planner.gap.compiling import Compiling
from planner.gap.stage import Role, Solver, Stage, Strength
from planner.gap.stages import STAGES
from planner.gap.state import RunState
from planner.workers.compilers import Abandoned

# Turns grow with the time that has passed, so that pausing costs little and quick proofs are not kept waiting.
_TURN_SHARE, _SHORTEST_TURN, _LONGEST_TURN = 0.03, 0.02, 1.0
_TRIAL_SHARE = 0.15  # of the time, for each group of weaker bounds where every bound is wanted


def close_gap(state: RunState, clock: Clock, stages: Iterable[type[Stage]] = STAGES) -> None:
    """Work until the best plan meets the bound, time is up or every stage is done."""
    if state.ledger.closed:
        return
    with Schedule(state, clock, stages).running() as schedule:
        if state.settings.iterations is not None:
            # A counted search repeats exactly only if nothing else changes what it sees.
            schedule.share(schedule.in_role(Role.PRICES))
            schedule.share(schedule.in_role(Role.SEARCH))
        if state.settings.every_bound:
            # Weak bounds first, as the run ends once a bound meets a plan.
            for rank in sorted({stage.strength for stage in schedule.stages} - {Strength.EXACT}):
                schedule.try_out([stage for stage in schedule.stages if stage.strength <= rank])
        schedule.share(schedule.stages)


def _applicable(state: RunState, clock: Clock, kinds: Iterable[type[Stage]]) -> list[Stage]:
    stages: list[Stage] = []
    for kind in kinds:
        is_done_already = kind.job is not None and any(stage.job == kind.job for stage in stages)
        if not is_done_already and kind.supports.covers(state.settings.objective, state.ledger.instance):
            stage = kind(state, clock)
            if stage.applies():
                stages.append(stage)
    return stages


class Schedule:
    def __init__(self, state: RunState, clock: Clock, kinds: Iterable[type[Stage]], may_compile: bool = True) -> None:
        self._state, self._clock = state, clock.part()
        self.stages = _applicable(state, self._clock, kinds)
        self._threads: dict[Stage, threading.Thread] = {}
        self._ended: set[Stage] = set()
        self._errors: list[BaseException] = []
        self._news = threading.Event()
        self._compiling = Compiling(state.settings.cores, self._clock, self._news.set, may_compile)

    @property
    def worked_seconds(self) -> float:
        """The core-seconds of all stages since they had loaded."""
        return sum(stage.turn.spent for stage in self.stages if stage.turn.has_begun)

    @property
    def has_done_without(self) -> bool:
        """Whether a stage has ended because its loops were not compiled."""
        return self._compiling.has_refused

    def in_role(self, role: Role) -> list[Stage]:
        """Those that have not ended."""
        return [stage for stage in self.stages if stage.role is role and stage not in self._ended]

    @contextmanager
    def running(self) -> Iterator["Schedule"]:
        for stage in self.stages:
            if not self._is_in_reserve(stage):
                stage.warm_up()
        try:
            yield self
        finally:
            self._clock.stop()
            for stage in self._threads:
                stage.turn.wake()
            for thread in self._threads.values():
                thread.join()
            self._compiling.close()
        if self._errors:
            raise self._errors[0]

    def try_out(self, stages: Sequence[Stage]) -> None:
        """Run these stages until each has shown something, for a small part of the time at most."""
        trial = self._clock.part(_TRIAL_SHARE)
        self.share(stages, lambda: trial.expired or all(stage in self._ended or stage.has_shown for stage in stages))

    def share(self, stages: Sequence[Stage], until: Callable[[], bool] = lambda: False) -> None:
        """Share the cores among these stages. The others stay paused."""
        clock, ledger = self._clock, self._state.ledger

        def over() -> bool:
            return bool(clock.expired or ledger.closed or self._errors or until())

        while not over() and (live := [stage for stage in stages if stage not in self._ended]):
            if self._compiling.holds_up(live):
                for stage in self.stages:
                    stage.turn.grant(0)
                self._compiling.wait(live, over)
                continue
            cores = max(1, self._state.settings.cores - self._compiling.busy_cores)
            seconds = min(max(_SHORTEST_TURN, _TURN_SHARE * clock.elapsed()), _LONGEST_TURN)
            given = dict(zip(live, allot([self.claim_of(stage) for stage in live], cores, seconds), strict=True))
            for stage in self.stages:
                stage.turn.grant(given.get(stage, 0))
                if stage.turn.cores and stage not in self._threads:
                    self._threads[stage] = threading.Thread(target=self._run, args=(stage,), daemon=True)
                    self._threads[stage].start()
            turn = Clock(seconds)
            while not (self._news.wait(0.01) or turn.expired or over()):
                pass
            self._news.clear()

    def claim_of(self, stage: Stage) -> Claim:
        """The stage's own claim, in the light of the others at work."""
        claim = stage.claim_in_reserve() if self._is_in_reserve(stage) else stage.claim()
        if stage in self._compiling.waiting:
            return claim._replace(most=0)
        if stage.needs_good_plan and not all(search.has_shown for search in self.in_role(Role.SEARCH)):
            return claim._replace(most=0)
        if stage.role is Role.PROOF:
            for rising in self.in_role(Role.RISING_BOUND):
                if rising.solver is stage.solver:
                    claim = claim._replace(pace=max(claim.pace, stage.pace_beside(rising.pace())))
        return claim

    def _is_in_reserve(self, stage: Stage) -> bool:
        if stage.solver is not Solver.ENGINE or self._compiling.waiting:
            return False
        return any(rising.solver is Solver.OURS for rising in self.in_role(Role.RISING_BOUND))

    def _run(self, stage: Stage) -> None:
        try:
            with suppress(Abandoned), obtained_by(partial(self._compiling.obtain, stage)):
                stage.run()
        except BaseException as error:
            self._errors.append(error)
        finally:
            self._ended.add(stage)
            self._news.set()
