"""All 30 variants on one network and seed: by the paper's text, or as its authors' program ran them."""

import gc
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import permutations

import numpy as np
from numpy.typing import NDArray

from heuristics import fitting
from heuristics.variants import VARIANTS, Variants
from instances.files.loading import load
from instances.model.checker import Checker
from instances.model.compiler import PAPER_K, Compiler, Pool
from instances.model.demands import BIT_RATES, Demand
from instances.model.instance import Instance
from instances.model.metrics import variation
from instances.model.plan import Lightpath, Plan
from instances.model.problem import Option
from instances.model.reach import Reach, Signals
from instances.model.routes import MM_PER_KM

PUBLISHED_WINDOW = 80  # the program's m, whatever the widest demand
_lightpath = partial(tuple.__new__, Lightpath)  # from its five fields; the constructor is slow for five million


class _PublishedReach(Reach):
    """The program's table has two holes, and routes of those lengths fall through to BPSK."""

    def choices(self, demand: Demand, impairment: int, lane: int = 1) -> tuple[Signals, ...]:
        km = impairment / MM_PER_KM
        return super().choices(demand, 5520 * MM_PER_KM if 80 < km <= 125 or 240 < km <= 250 else impairment, lane)


class _AsPublished(Compiler):
    reach_type = _PublishedReach


class _Precompiled(Compiler):
    """Looks a seed's options up in a compiler that holds every demand that any seed can draw."""

    def __init__(self, instance: Instance, of_all: Compiler, positions: Mapping[Demand, int]) -> None:
        super().__init__(instance)
        self._of_all, self._positions = of_all, [positions[demand] for demand in instance.demands]

    @cached_property
    def shortest(self) -> Pool:
        return list(map(self._of_all.shortest.__getitem__, self._positions))

    def candidates(self, k: int = PAPER_K) -> Pool:
        return list(map(self._of_all.candidates(k).__getitem__, self._positions))


@lru_cache(maxsize=1)  # a worker gets the networks one after another
def _all_demands(network: str, as_published: bool) -> tuple[Compiler, dict[Demand, int], Checker]:
    """Every pair of nodes at every bit rate. The seeds share their options and the checker's verdicts on routes."""
    instance = load(network)
    demands = [Demand(*pair, gbps) for pair in permutations(instance.network.nodes, 2) for gbps in BIT_RATES]
    instance = replace(instance, demands=tuple(demands))
    compiler = _AsPublished(instance) if as_published else Compiler(instance)
    return compiler, {demand: at for at, demand in enumerate(demands)}, Checker(instance)


def run_seeds(network: str, seeds: Sequence[int], as_published: bool) -> NDArray[np.float64]:
    """Per seed and variant: capacity, demanded slots and CV."""
    fitting.compile_fitting()
    gc.disable()  # the plans are millions of small tuples without cycles, which the collector would visit in vain
    try:
        of_all, positions, checker = _all_demands(network, as_published)
        compilers = (_Precompiled(load(network, seed=seed), of_all, positions) for seed in seeds)
        return np.array([_run(compiler, checker, as_published) for compiler in compilers])
    finally:
        gc.enable()


def _run(compiler: Compiler, any_checker: Checker, as_published: bool) -> list[tuple[int, int, float]]:
    instance, variants, measured = compiler.instance, Variants(compiler), []
    checker = any_checker.with_demands(instance.demands)
    quirks = {"window": PUBLISHED_WINDOW, "late_parcels": 1} if as_published else {}
    current = None
    for variant in VARIANTS:
        routing, fit, order = variant.split("+")
        if routing != current:
            current, options = routing, variants.routes(routing)
            channels = [option.channels[0] for option in options]
            routed = fitting.Routed.of(channels, compiler.limits)
            hops = np.diff(routed.offsets)
            loads = np.bincount(routed.links, np.repeat(routed.widths, hops), len(routed.limits)).astype(int).tolist()
            _, widths, routes, formats, _ = zip(*channels, strict=True)
            if as_published:
                checker = any_checker.with_demands(_with_widths(options))
        starts = fitting.assign(routed, routed.order(order), fit, **quirks)
        paths = map(_lightpath, zip(range(len(routes)), routes, (starts + 1).tolist(), widths, formats, strict=True))
        checker.require_valid(Plan(instance, tuple(paths)), variant)
        heights = np.zeros(len(loads), np.int64)
        np.maximum.at(heights, routed.links, np.repeat(starts + routed.widths, hops))
        measured.append((int(heights.sum()), sum(loads), variation(loads)))
    return measured


def _with_widths(options: Sequence[Option]) -> list[Demand]:
    """The faulty widths break the table by design, so the plans are checked for everything else."""
    return [Demand(option.route[0], option.route[-1], slots=option.slots) for option in options]
