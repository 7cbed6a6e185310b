"""One rerouter per core. Whenever one has served every demand, all go on from it with a channel fewer."""

import math
from collections.abc import Callable, Sequence
from functools import partial

from heuristics.rerouting.rerouter import Rerouter
from heuristics.rounds import Caller, Chains, run_rounds
from instances.model.compiler import Compiler
from instances.model.problem import Placement

_ROUND_MOVES = 5000


def search(
    compiler: Compiler,
    start: Placement,
    caller: Caller,
    *,
    seed: int = 0,
    jobs: int = 1,
    iterations: int | None = None,
) -> Placement | None:
    """As `heuristics.search.driver.search`, over every route."""
    return run_rounds(Rerouters(compiler, start, seed, jobs), caller, jobs, iterations)


class Rerouters(Chains):
    def __init__(self, compiler: Compiler, start: Placement, seed: int, jobs: int) -> None:
        self._chains = [Rerouter(compiler, start, (seed, number)) for number in range(jobs)]
        self._value = math.inf
        self._best: Callable[[], Placement] = list  # spells out the best plan
        self._moves = 0
        self._made: list[int] = []  # the moves of each chain in this round

    @property
    def value(self) -> float:
        return self._value

    @property
    def moves(self) -> int:
        return self._moves

    @property
    def can_improve(self) -> bool:
        return self._chains[0].count > 0

    def placement(self) -> Placement:
        return self._best()

    def prepare(self) -> None:
        self._chains[0].prepare()
        self._follow_winner()  # the start may serve every demand

    def price(self, prices: Sequence[int]) -> None:
        for chain in self._chains:
            chain.charge(prices)

    def begin_round(self, cores: int, moves_left: float) -> list[Callable[[], None]]:
        self._made = []
        return [partial(self._advance, chain, int(min(_ROUND_MOVES, moves_left))) for chain in self._chains[:cores]]

    def end_round(self) -> bool:
        self._moves += max(self._made)
        self._follow_winner()
        return True

    def _advance(self, chain: Rerouter, moves: int) -> None:
        self._made.append(chain.run(moves))

    def _follow_winner(self) -> None:
        if winner := next((chain for chain in self._chains if chain.done), None):
            self._best = winner.snapshot()
            self._value = winner.drop_channel()
            for chain in self._chains:
                chain.become(winner)
