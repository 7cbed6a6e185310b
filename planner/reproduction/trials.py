"""All 30 variants on one network and seed: by the paper's text, or as its authors' program ran them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from heuristics import fitting
from heuristics.variants import VARIANTS, Variants
from instances.files.loading import load
from instances.model.checker import Checker
from instances.model.compiler import Compiler
from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.metrics import variation
from instances.model.plan import Lightpath, Plan
from instances.model.problem import Option
from instances.model.reach import Reach, Signals
from instances.model.routes import MM_PER_KM

PUBLISHED_WINDOW = 80  # the program's m, whatever the widest demand


class _PublishedReach(Reach):
    """The program's table has two holes, and routes of those lengths fall through to BPSK."""

    def choices(self, demand: Demand, impairment: int, lane: int = 1) -> tuple[Signals, ...]:
        km = impairment / MM_PER_KM
        return super().choices(demand, 5520 * MM_PER_KM if 80 < km <= 125 or 240 < km <= 250 else impairment, lane)


class _AsPublished(Compiler):
    reach_type = _PublishedReach


def run_seeds(network: str, seeds: Sequence[int], as_published: bool) -> NDArray[np.float64]:
    """Per seed and variant: capacity, demanded slots and CV."""
    fitting.compile_fitting()
    return np.array([_run(load(network, seed=seed), as_published) for seed in seeds])


def _run(instance: Instance, as_published: bool) -> list[tuple[int, int, float]]:
    compiler = (_AsPublished if as_published else Compiler)(instance)
    variants, checker, measured = Variants(compiler), Checker(instance), []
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
                checker = Checker(_with_widths(instance, options))
        starts = fitting.assign(routed, routed.order(order), fit, **quirks)
        paths = map(
            Lightpath._make, zip(range(len(routes)), routes, (starts + 1).tolist(), widths, formats, strict=True)
        )
        checker.require_valid(Plan(instance, tuple(paths)), variant)
        heights = np.zeros(len(loads), np.int64)
        np.maximum.at(heights, routed.links, np.repeat(starts + routed.widths, hops))
        measured.append((int(heights.sum()), sum(loads), variation(loads)))
    return measured


def _with_widths(instance: Instance, options: Sequence[Option]) -> Instance:
    """The faulty widths break the table by design, so the plans are checked for everything else."""
    demands = (Demand(option.route[0], option.route[-1], slots=option.slots) for option in options)
    return replace(instance, demands=tuple(demands))
