"""The chains of the annealer and the packer. Within a cycle, the better ones multiply."""

import math
import statistics
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from heuristics.rounds import Chains
from heuristics.search.chain import Chain, Found, how_many_to_anneal
from heuristics.search.cooling import SHORT_CYCLES, Course
from heuristics.search.cycles import Cycle, Cycles
from heuristics.search.tables import Tables
from instances.clock import Clock
from instances.model.problem import Placement

_FIRST_ROUND_SECONDS, ROUND_SECONDS = 0.004, 0.02  # short at first, since a small instance is soon done
ROUND_MOVES = 5000  # with a budget of moves, rounds are counted too, so that runs repeat exactly
SELECTIONS = 40  # per cycle, at most


class Population(Chains):
    """The first chain begins each cycle, and the others go on from it."""

    def __init__(
        self,
        tables: Tables,
        start: Placement,
        clock: Clock,
        seed: int,
        jobs: int,
        iterations: int | None,
        course: Course = Course.ENDLESS,
    ) -> None:
        self._tables, self._clock, self._course = tables, clock, course
        self._seed, self._jobs, self._iterations = seed, jobs, iterations
        self._best = self._encode(start)
        self._rng = np.random.default_rng([seed, 0])  # the first chain's
        self._cycles = Cycles(tables, how_many_to_anneal(tables), self._rng, clock, iterations, course)
        self._cycle: Cycle | None = None
        self._chains: list[Chain] = []
        self._running = self._first_chains(jobs)
        self._selected_at = 0.0  # the share of the cycle that was done at the last selection
        self._age = Clock()

    @property
    def value(self) -> float:
        return self._best.value

    @property
    def moves(self) -> int:
        return self._chains[0].moves

    @property
    def can_improve(self) -> bool:
        if self._course is Course.PACKING:
            return self._chains[0].packs
        return self._course is Course.ENDLESS or self._cycles.count <= SHORT_CYCLES

    def placement(self) -> Placement:
        return self._tables.decode(self._best.choice, self._best.starts)

    def prepare(self) -> None:
        self._chains[0].prepare()
        self._age = Clock()

    def price(self, prices: Sequence[int]) -> None:
        for chain in self._chains:
            chain.price(prices)

    def adopt(self, placement: Placement) -> None:
        self._share(self._encode(placement))

    def begin_round(self, cores: int, moves_left: float) -> list[Callable[[], None]]:
        if not self._is_annealing():
            first = self._chains[0]
            self._cycle = None if first.packs else self._cycles.next(self._jobs, first.moves)
            if self._cycle:
                first.begin(self._cycle)
            count = self._cycle.chains if self._cycle else cores
            self._running, self._selected_at = self._first_chains(count), 0.0
            for chain in self._running[1:]:
                chain.become(first)
        seconds = min(ROUND_SECONDS, _FIRST_ROUND_SECONDS + self._age.elapsed() / 3)
        return [partial(self._advance, self._running[core::cores], seconds) for core in range(cores)]

    def end_round(self) -> bool:
        self._share(min(self._best, *(chain.best for chain in self._running), key=lambda found: found.value))
        if not self._is_annealing():
            if self._cycle:
                energy = min(chain.last_energy for chain in self._running)
                self._cycles.end(self._cycle, self._chains[0].cycle_moves, energy)
            return True
        done = self._chains[0].done
        if any(chain.is_finishing for chain in self._running):  # that gains more from time than from rivals
            self._keep_running(self._jobs)
        elif done > self._selected_at + 1 / SELECTIONS:
            _select(self._running)
            self._selected_at = done
        return False

    def _keep_running(self, count: int) -> None:
        for chain in self._running[count:]:
            chain.give_up()
        self._running = self._running[:count]

    def _is_annealing(self) -> bool:
        return any(chain.anneals for chain in self._running)

    def _first_chains(self, count: int) -> list[Chain]:
        for number in range(len(self._chains), count):
            rng = np.random.default_rng([self._seed, number]) if number else self._rng
            self._chains.append(Chain(self._tables, self._best, rng, self._cycles))
        return self._chains[:count]

    def _encode(self, placement: Placement) -> Found:
        choice, starts = self._tables.encode(placement)
        return Found(self._tables.value(choice, starts), choice, starts)

    def _share(self, best: Found) -> None:
        self._best = best
        for chain in self._chains:
            chain.best = best

    def _advance(self, chains: list[Chain], seconds: float) -> None:
        """One thread's work in a round. A chain stops early when its cycle or its packing is over."""
        for chain in chains:
            if self._clock.expired:
                return
            if self._iterations:
                turn, last_move = self._clock, float(min(chain.moves + ROUND_MOVES, self._iterations))
            else:
                turn, last_move = Clock(min(seconds / len(chains), self._clock.remaining())), math.inf
            annealing = chain.anneals
            while chain.anneals == annealing and (annealing or chain.packs) and chain.moves < last_move:
                chain.step()
                if turn.expired:
                    break


def _select(chains: list[Chain]) -> None:
    """Population annealing: the worse half of the chains goes on from the better half."""
    peers = [chain for chain in chains if chain.energies]
    peers.sort(key=lambda chain: statistics.fmean(chain.energies[len(chain.energies) // 2 :]))
    for better, worse in zip(peers[: len(peers) // 2], reversed(peers), strict=False):
        worse.become(better)
    for chain in chains:
        chain.energies = []
