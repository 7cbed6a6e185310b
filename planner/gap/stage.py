"""What a stage is: one way to narrow the gap, and the turns in which it runs."""

import math
import threading
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from enum import Enum, IntEnum, auto
from typing import Any, ClassVar

from instances.clock import Clock
from planner.gap.allotment import TRIAL, Claim, History, doublings
from planner.gap.state import RunState
from planner.gap.support import Support
from planner.workers import pool
from planner.workers.process import Work


class Role(Enum):
    """What a stage does, as far as the schedule needs to know."""

    PRICES = auto()  # a bound whose link prices steer the search
    SEARCH = auto()  # better plans, in moves that `--iterations` counts
    RISING_BOUND = auto()  # a solver refutes ever higher cutoffs, so its progress shows
    PROOF = auto()  # a solver looks for any plan below the best, and shows nothing until it is done
    OTHER = auto()


class Solver(Enum):
    """Whose exact solver a stage uses. While one of ours raises the bound, the engine is in reserve."""

    OURS = auto()
    ENGINE = auto()


class Strength(IntEnum):
    """Where every bound is wanted, the weaker stages get their turn first."""

    QUICK = auto()
    RELAXED = auto()  # an exact solver on a relaxation
    EXACT = auto()


class Turn:
    """A stage's account with the schedule: the cores that it holds, and what it has reached with them."""

    def __init__(self, clock: Clock) -> None:
        self.clock, self.history = clock, History()
        self.cores = 0
        self.loading = False  # until `begin`, its time does not count
        self.has_begun = False
        self._banked, self._since = 0.0, Clock()
        self._granted = threading.Event()

    @property
    def spent(self) -> float:
        """Core-seconds so far."""
        return 0.0 if self.loading else self._banked + self.cores * self._since.elapsed()

    def grant(self, cores: int) -> None:
        self._banked, self._since, self.cores = self.spent, Clock(), cores
        self._granted.set() if cores else self._granted.clear()

    def wake(self) -> None:
        """Have a paused stage notice at once that its clock has stopped."""
        self._granted.set()

    def begin(self) -> None:
        """Forget the time spent on loading, which says nothing about progress. Only the first call counts."""
        if not self.has_begun:
            self._banked, self._since, self.loading = 0.0, Clock(), False
            self.has_begun = True

    def wait(self) -> int:
        """Block while the stage is paused. Returns its cores, or 0 once it has to end."""
        while not self.clock.expired:
            if self._granted.wait(0.02) and (cores := self.cores):
                return cores
        return 0

    def reached(self, value: float) -> None:
        self.history.add(self.spent, value)


class Stage(ABC):
    """Runs in a thread of its own, and writes what it finds into the state's ledger.

    Between short pieces of work it calls `turn.wait`, or it leaves them to `in_worker`.
    """

    name: ClassVar[str]  # of its bound, in results
    supports: ClassVar[Support] = Support()  # it never runs on anything else
    job: ClassVar[str | None] = None  # of the stages with one job, only the first that applies runs
    role: ClassVar[Role] = Role.OTHER
    solver: ClassVar[Solver | None] = None
    strength: ClassVar[Strength] = Strength.QUICK
    needs_good_plan: ClassVar[bool] = False  # as its cutoff, so it starts after the search's first cycle
    setting_up: ClassVar[float] = 0  # seconds, roughly, before it can show anything
    hope: ClassVar[float] = 1  # its weight among stages that show no progress
    trial: ClassVar[float] = TRIAL  # seconds over which it gets the benefit of the doubt

    def __init__(self, state: RunState, clock: Clock) -> None:
        self.state, self.ledger, self.turn = state, state.ledger, Turn(clock)
        self.least_cores = self.most_cores = 1
        self.first_floor = state.ledger.floor  # the bound before any stage has run

    @property
    def gap(self) -> float:
        """From the bound to the best plan, as a cost; 1 while there is no plan."""
        return self.ledger.best - self.ledger.floor if self.ledger.best else 1

    @property
    def has_shown(self) -> bool:
        return any(bound.name == self.name for bound in self.ledger.bounds)

    def applies(self) -> bool:
        """Whether it is of use on this supported instance. This must be quick; `run` may still return at once."""
        return True

    def warm_up(self) -> None:  # noqa: B027
        """Start loading in the background, before its first turn."""

    def is_worth_compiling(self) -> bool:
        """If not, a run does without this stage while its loops are not in the cache."""
        return True

    def patience(self) -> float:
        """Seconds for which the other stages may go on while its loops are compiled."""
        return math.inf

    @abstractmethod
    def run(self) -> None: ...

    def gain(self) -> float:
        """How much its own value rises with each doubling of its time."""
        return self.turn.history.pace(self.turn.spent)

    def pace(self) -> float:
        """How much each doubling of its time should narrow the gap. This is the rule for a bound."""
        turn, own = self.turn, self.turn.history.latest
        if own is None:
            return 0
        behind = max(0, self.ledger.floor - own)  # what it must gain before that counts
        return max(0, self.gain() - behind / doublings(turn.spent, turn.clock.remaining() + 1e-3))

    def pace_beside(self, rising: float) -> float:
        """For a proof: it is near if its solver's rising bound, at this pace, would meet the plan in the time left."""
        reach = rising * doublings(self.turn.spent, self.turn.clock.remaining())
        return rising if self.ledger.best and reach >= self.gap else 0

    def claim(self) -> Claim:
        return Claim(
            self.pace(), self.turn.spent, self.least_cores, self.most_cores, self.hope, self.setting_up, self.trial
        )

    def claim_in_reserve(self) -> Claim:
        """Its claim while a quicker solver is at work."""
        return self.claim()

    def prove(self, value: float, engine: str | None = None, has_evidence: bool = True) -> None:
        self.turn.reached(value)
        self.ledger.prove(self.name, value, self.turn.spent, engine, has_evidence)

    def in_own_worker(self, work: Work) -> Iterator[Any]:
        """Like `in_worker`, for a relaxation: if its process dies, the run goes on without it."""
        try:
            yield from self.in_worker("relaxations", work)
        except (pool.Crashed, MemoryError) as error:
            self.ledger.tell(f"Solver failure: the {self.name} bound was lost, perhaps for lack of memory: {error}")

    def in_worker(self, kind: str, work: Work, enough: Callable[[], bool] = lambda: False) -> Iterator[Any]:
        """Yield what `work` reports and returns in a worker process, which is suspended between turns.

        Its clock stops with ours, or when it has done `enough`. A second later it is killed. That clock runs on while
        ours stand still for the compiler, so work that it has cut short is begun again.
        """
        clock = self.turn.clock
        while self.turn.wait():
            deadline = time.monotonic() + clock.remaining()
            yield from self._once_in_worker(kind, work, enough)
            was_cut_short = time.monotonic() >= deadline and clock.remaining() > pool.GRACE_SECONDS
            if not was_cut_short or self.ledger.closed or enough():
                return

    def _once_in_worker(self, kind: str, work: Work, enough: Callable[[], bool]) -> Iterator[Any]:
        turn = self.turn
        with pool.borrowed(kind) as worker:
            worker.begin(work, turn.clock.remaining())
            grace = None
            while worker.busy and not self.ledger.closed and not (grace and grace.expired):
                if not (grace or turn.cores):
                    worker.pause()
                    turn.wait()
                    worker.resume()
                if not grace and (turn.clock.expired or enough()):
                    worker.ask_to_stop()
                    grace = Clock(pool.GRACE_SECONDS)
                if (message := worker.poll(0.01)) is not None:
                    yield message
