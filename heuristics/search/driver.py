"""Runs chains on the cores, in rounds. They share the best plan, and within a cycle the better ones multiply."""

import math
import statistics
from concurrent.futures import ThreadPoolExecutor

from heuristics.host import Host, Reporter
from heuristics.search.chain import Chain, Found
from heuristics.search.tables import Tables
from instances.clock import Clock
from instances.model.problem import Placement, Problem

_FIRST_ROUND_SECONDS, ROUND_SECONDS = 0.004, 0.02  # short at first, since a small instance is soon done
ROUND_MOVES = 5000  # with a budget of moves, rounds are counted too, so that runs repeat exactly
SELECTIONS = 40  # per cycle, at most


def search(
    problem: Problem,
    start: Placement,
    clock: Clock,
    host: Host,
    *,
    seed: int = 0,
    jobs: int = 1,
    iterations: int | None = None,
) -> Placement | None:
    """The best plan found from `start`, which may pass the links' limits; None if none keeps within them.

    Ends when the host says so, after `iterations` moves per job, or on meeting the lower bound. Better plans are
    passed to the host along the way, though not every one.
    """
    tables = Tables(problem)

    def found(placement: Placement) -> Found:
        choice, starts = tables.encode(placement)
        return Found(tables.value(choice, starts), choice, starts)

    def advance(share: list[Chain], seconds: float) -> None:
        for chain in share:
            if clock.expired:
                return
            turn = Clock(min(seconds / len(share), clock.remaining()))
            last = min(chain.moves + ROUND_MOVES, iterations) if iterations else math.inf
            annealing = chain.anneals
            while chain.anneals == annealing and (annealing or chain.packs) and chain.moves < last:
                chain.step()
                if clock.expired if iterations else turn.expired:
                    break

    best = found(start)
    chains = [Chain(tables, best, seed, number, clock, iterations) for number in range(jobs)]
    chains[0].prepare()
    host.loaded()
    first, reporter, running, selected = chains[0], Reporter(host, best.value), chains, 0.0
    priced, running_for = None, Clock()
    with ThreadPoolExecutor(jobs) as threads:
        while best.value > host.lower_bound() and (cores := host.cores()) and first.moves < (iterations or math.inf):
            cores = jobs if iterations else cores
            if not any(chain.anneals for chain in running):
                count = cores if first.packs else first.begin_cycle(jobs)
                chains += [Chain(tables, best, seed, number, clock, iterations) for number in range(len(chains), count)]
                running, selected = chains[:count], 0.0
                for chain in running[1:]:
                    chain.become(first)
            if (latest := host.prices()) and latest is not priced:
                for chain in chains:
                    chain.price(priced := latest)
            seconds = min(ROUND_SECONDS, _FIRST_ROUND_SECONDS + running_for.elapsed() / 3)
            list(threads.map(advance, (running[core::cores] for core in range(cores)), [seconds] * cores))
            best = min((best, *(chain.best for chain in running)), key=lambda each: each.value)
            if other := host.better_than(best.value):
                best = found(other)
            for chain in chains:
                chain.best = best
            reporter.offer(best.value, lambda: tables.decode(best.choice, best.starts))  # noqa: B023
            if not any(chain.anneals for chain in running):
                host.settled(best.value)
            elif first.done > selected + 1 / SELECTIONS:
                _select(running)
                selected = first.done
    return tables.decode(best.choice, best.starts) if best.value < math.inf else None


def _select(chains: list[Chain]) -> None:
    """Population annealing: the worse half of the chains goes on from the better half."""
    peers = [chain for chain in chains if chain.energies]
    peers.sort(key=lambda chain: statistics.fmean(chain.energies[len(chain.energies) // 2 :]))
    for better, worse in zip(peers[: len(peers) // 2], reversed(peers), strict=False):
        worse.become(better)
    for chain in chains:
        chain.energies = []
