"""The loop that runs every search: its chains work side by side for a short round, and then compare their plans."""

import math
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Protocol

from instances.model.problem import Placement


class Caller(Protocol):
    """What a search asks of the code that runs it, and tells it."""

    def loaded(self) -> None:
        """Setting up is over."""

    def cores(self) -> int:
        """How many threads may work now. Blocks during a pause; 0 ends the search."""

    def lower_bound(self) -> float: ...

    def prices(self) -> Sequence[int] | None:
        """Those of the links, once the routing LP has them."""

    def better_than(self, value: float) -> Placement | None:
        """A plan that another search has found, if it is."""

    def improved(self, placement: Placement) -> None: ...

    def settled(self, value: float) -> None:
        """A cycle has ended with this best value, so the search can now be judged by it."""


class Chains(ABC):
    """The chains of one search, and the best plan that they share."""

    @property
    @abstractmethod
    def value(self) -> float:
        """That of the best plan; infinite while there is none."""

    @property
    @abstractmethod
    def moves(self) -> int:
        """Made so far, per job."""

    @property
    def can_improve(self) -> bool:
        return True

    @abstractmethod
    def placement(self) -> Placement:
        """The best plan."""

    @abstractmethod
    def prepare(self) -> None:
        """Load or compile the loops that will run."""

    @abstractmethod
    def begin_round(self, cores: int, moves_left: float) -> Sequence[Callable[[], object]]:
        """The work of each thread."""

    @abstractmethod
    def end_round(self) -> bool:
        """Share the best plan among the chains. Returns whether a cycle has ended."""

    def price(self, prices: Sequence[int]) -> None:  # noqa: B027
        """Take note of the links' prices, if they are of use."""

    def adopt(self, placement: Placement) -> None:  # noqa: B027
        """Take over a better plan of another search, if that is of use."""


def run_rounds(chains: Chains, caller: Caller, jobs: int, iterations: int | None) -> Placement | None:
    """The best plan that the chains find; None if they find no valid one.

    Ends when the caller says so, after `iterations` moves per job, or on meeting the lower bound. Better plans are
    passed to the caller along the way, though not every one.
    """
    chains.prepare()
    caller.loaded()
    reporter, budget, known_prices = _Reporter(caller, chains.value), iterations or math.inf, None
    with ThreadPoolExecutor(jobs) as threads:
        while chains.can_improve and chains.value > caller.lower_bound():
            cores = caller.cores()
            if not cores or chains.moves >= budget:
                break
            if iterations:  # every job takes part in every round, so that runs repeat exactly
                cores = jobs
            work = chains.begin_round(cores, budget - chains.moves)
            prices = caller.prices()
            if prices and prices is not known_prices:
                chains.price(prices)
                known_prices = prices
            list(threads.map(lambda task: task(), work))
            cycle_ended = chains.end_round()
            if other := caller.better_than(chains.value):
                chains.adopt(other)
            reporter.offer(chains)
            if cycle_ended:
                caller.settled(chains.value)
    return chains.placement() if chains.value < math.inf else None


class _Reporter:
    """The threads wait while a large plan is checked, so that gets a twentieth of the time at most."""

    def __init__(self, caller: Caller, value: float) -> None:
        self._caller, self._value, self._not_before = caller, value, 0.0

    def offer(self, chains: Chains) -> None:
        now = time.monotonic()
        if chains.value < self._value and now >= self._not_before:
            self._caller.improved(chains.placement())
            self._value = chains.value
            self._not_before = now + 20 * (time.monotonic() - now)
