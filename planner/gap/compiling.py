"""What a run does while a stage's loops are compiled for first use.

The other stages go on, since they may close the gap without it. Once the stage's patience has run out, they pause and
the clocks stand still. So a run's time counts whenever any stage works, and every stage gets most of it.
"""

import time
from collections.abc import Callable, Sequence

from instances.clock import Clock, off_every_clock
from instances.first_use import Loop, announce
from planner.gap.stage import Stage
from planner.workers.compilers import Abandoned, Compilers

_PATIENCE = 0.45  # of the time left, at most
_PAUSING_SECONDS = 0.05  # for the stages to end the piece of work that they are in


class Compiling:
    def __init__(self, cores: int, clock: Clock, on_change: Callable[[], None], may_compile: bool) -> None:
        self._compilers, self._clock = Compilers(cores), clock
        self._on_change, self._may_compile = on_change, may_compile
        self.has_refused = False
        self.waiting: dict[Stage, Clock] = {}  # with the patience of each

    @property
    def busy_cores(self) -> int:
        return self._compilers.busy

    def obtain(self, stage: Stage, loops: Sequence[Loop]) -> None:
        """Called in the stage's thread. Raises `Abandoned` if it has to end without the loops."""
        if not (self._may_compile and stage.is_worth_compiling()):
            self.has_refused = True
            raise Abandoned
        self.waiting[stage] = self._patience(stage)
        self._on_change()
        try:
            self._compilers.obtain(loops, self._clock)
        finally:
            del self.waiting[stage]
            for other, patience in list(self.waiting.items()):  # this stage may close the gap without them
                patience.restart(self._patience(other).remaining())
            self._on_change()

    def holds_up(self, live: Sequence[Stage]) -> bool:
        waiting = dict(self.waiting)
        return all(stage in waiting for stage in live) or any(patience.expired for patience in waiting.values())

    def wait(self, live: Sequence[Stage], over: Callable[[], bool]) -> None:
        """With the clocks standing still. The caller has paused the stages."""
        announce()
        time.sleep(_PAUSING_SECONDS)
        with off_every_clock():
            while self.holds_up(live) and not over():
                time.sleep(0.01)

    def close(self) -> None:
        self._compilers.close()

    def _patience(self, stage: Stage) -> Clock:
        return Clock(min(stage.patience(), _PATIENCE * self._clock.remaining()))
