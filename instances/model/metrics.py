"""Measures of a valid plan."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, NamedTuple

from instances import limits
from instances.model.objectives import OBJECTIVES, Scale
from instances.model.plan import Lightpath, PlacedChannel, Plan
from instances.model.routes import MM_PER_KM, noise_of, route_map
from instances.model.transponders import THOUSANDTHS

BAND_SLOTS = 320


@dataclass(frozen=True)
class Metrics:
    """The measures of Bermúdez et al. (2022), section IV-B, and what a plan takes of routes and equipment.

    Attributes:
        capacity: C_net, the sum over links and lanes of the last used slot. Reserved slots count as used.
        max_slot: The highest slot used on any link.
        demanded: F_net, the slots that lightpaths take or that are reserved, summed over links.
        fragmentation: C_net − F_net.
        efficiency: F_net / C_net, in percent.
        cv: Population standard deviation of the link loads over their mean.
        beyond_reach: Lightpaths longer than any format reaches.
        hops: Of all routes and backup routes; once each, however many channels or directions they have.
        km: Likewise; None if a link has no length.
        transponders: The number of channels.
        cost: Of all channels. One costs 1 unless a table of transponders says otherwise.
    """

    capacity: int
    max_slot: int
    demanded: int
    fragmentation: int
    efficiency: float
    cv: float
    beyond_reach: int
    hops: int = 0
    km: float | None = None
    transponders: int = 0
    cost: float = 0

    def value(self, objective: str) -> Any:
        """Of an objective that is one of these measures."""
        return getattr(self, str(OBJECTIVES[objective].metric))


class LinkNeed(NamedTuple):
    """What a plan asks of one link: `slots` up to the last used one, of which `load` carry lightpaths."""

    source: str
    target: str
    load: int
    slots: int
    ghz: float
    bands: int


Alike = list[tuple[Lightpath, int]]  # the highest of some lightpaths that differ only in their start, and their number


def _alike(plan: Plan) -> Alike:
    """Thousands of lightpaths are of few kinds, so each kind is measured once."""
    demands = plan.instance.demands
    kinds: defaultdict[object, list[Lightpath]] = defaultdict(list)
    for lightpath in plan.lightpaths:
        kinds[demands[lightpath.demand].gbps, lightpath.route, lightpath[3:]].append(lightpath)
    by_start = attrgetter("first_slot")
    return [(max(kind, key=by_start), len(kind)) for kind in kinds.values()]


def dimension(plan: Plan, band_slots: int = BAND_SLOTS) -> list[LinkNeed]:
    """Per lane and link: the slots needed, their GHz, and how many fibres or bands of `band_slots` that takes."""
    return _needs(plan, _alike(plan), limits.whole(band_slots, "the slots of a band", 1, limits.MAX_SLOT_INDEX))


def _needs(plan: Plan, alike: Alike, band_slots: int) -> list[LinkNeed]:
    links, taken = plan.instance.network.links * len(plan.instance.lanes), plan.instance.taken
    loads = [sum(high - low for low, high in spans) if spans else 0 for spans in taken]
    floors = [spans[-1][1] if spans else 0 for spans in taken]
    tops = list(floors)
    for lightpath, number in alike:
        for channel in lightpath.channels:
            slots, last = number * channel.slots, channel.last_slot
            for link in plan.links_of(lightpath, channel):
                loads[link] += slots
                if last > tops[link]:
                    tops[link] = last
    for link, floor in enumerate(floors):
        if tops[link] > floor:
            tops[link] -= plan.instance.dropped_guard
            loads[link] -= plan.instance.dropped_guard
    return [
        LinkNeed(link.source, link.target, load, top, top * plan.instance.slot_ghz, math.ceil(top / band_slots))
        for link, load, top in zip(links, loads, tops, strict=True)
    ]


def dimension_rows(plan: Plan, band_slots: int = BAND_SLOTS) -> list[dict[str, Any]]:
    """`dimension` by name, with the lane where there are several."""
    count, rows = len(plan.instance.network.links), [need._asdict() for need in dimension(plan, band_slots)]
    return rows if len(rows) == count else [{**row, "lane": 1 + at // count} for at, row in enumerate(rows)]


def cost(plan: Plan, objective: str, measured: Metrics | None = None) -> int | None:
    """What the algorithms minimise. None if the objective needs every demand served, and some are not."""
    unserved = [entry.demand for entry in plan.unserved]
    return OBJECTIVES[objective].cost(plan.instance, measured or measure(plan), unserved)


def value(plan: Plan, objective: str, measured: Metrics | None = None) -> Any:
    """The objective as users see it."""
    found = cost(plan, objective, measured)
    return None if found is None else OBJECTIVES[objective].scale(plan.instance).value(found)


def measure(plan: Plan) -> Metrics:
    instance, alike = plan.instance, _alike(plan)
    needs = _needs(plan, alike, BAND_SLOTS)
    capacity = sum(need.slots for need in needs)
    demanded = sum(need.load for need in needs)
    routes = [(route, number) for path, number in alike for route in (path.route, path.backup_route) if route]
    named = route_map(instance.network, instance.bidirectional).named
    metres = sum([number * named(route).metres for route, number in routes])
    channels = sum([number * (len(path.listed_channels) or 1) for path, number in alike])
    thousandths = THOUSANDTHS * channels
    if costs := {row.name: row.cost_in_thousandths for row in instance.transponders}:
        thousandths = sum(number * costs[str(each.modulation)] for path, number in alike for each in path.channels)
    return Metrics(
        capacity=capacity,
        max_slot=max(need.slots for need in needs),
        demanded=demanded,
        fragmentation=capacity - demanded,
        efficiency=100 * demanded / capacity if capacity else 0.0,
        cv=variation([need.load for need in needs]),
        beyond_reach=_count_beyond_reach(plan, alike),
        hops=sum([number * (len(route) - 1) for route, number in routes]),
        km=None if any(link.km is None for link in instance.network.links) else Scale(per=1000).value(metres),
        transponders=channels,
        cost=Scale(per=THOUSANDTHS).value(thousandths),
    )


def variation(loads: Sequence[int]) -> float:
    """The coefficient of variation. The paper's Eq. 13 is misprinted: only this reading gives its Table 7."""
    total = sum(loads)
    return math.sqrt(len(loads) * sum(load * load for load in loads) - total * total) / total if total else 0.0


def saving(value: float, baseline: float) -> float:
    """Q, the percentage of the baseline's spectrum that a plan saves."""
    return 100 * (baseline - value) / baseline


def gap(value: float, lower_bound: float) -> float:
    """How far a value lies above a lower bound, in percent of the bound.

    >>> round(gap(434, 372), 1)
    16.7
    """
    return 100 * (value - lower_bound) / lower_bound


def gap_to(value: float | None, reference: float | None, objective: str) -> float | None:
    """`Objective.gap` by the objective's name."""
    return OBJECTIVES[objective].gap(value, reference)


def gsnr_of(plan: Plan, lightpath: Lightpath, channel: PlacedChannel | None = None) -> float | None:
    """The GSNR of a channel, or of a lightpath's worst, in dB; None where the links have none."""
    if not plan.instance.has_gsnr:
        return None
    routes = route_map(plan.instance.network, plan.instance.bidirectional)
    channels = lightpath.channels if channel is None else (channel,)
    noise = max(routes.named(route).impairment for each in channels for route in plan.routes_of(lightpath, each))
    return -10 * math.log10(noise / noise_of(0))


def _count_beyond_reach(plan: Plan, alike: Alike) -> int:
    instance = plan.instance
    if instance.transponders or instance.has_gsnr:  # these never go beyond
        return 0
    routes = route_map(instance.network, instance.bidirectional)
    reach = {
        (gbps, at): round(max((e.reach_km or 0 for e in lane.modulations if e.carries(gbps)), default=0) * MM_PER_KM)
        for at, lane in enumerate(instance.lanes, 1)
        for gbps in {demand.gbps for demand in instance.demands if demand.gbps}
    }
    least = min(reach.values(), default=0)

    def is_beyond(lightpath: Lightpath) -> bool:
        gbps = instance.demands[lightpath.demand].gbps
        if gbps is None or (routes.named(lightpath.route).millimetres <= least and not lightpath.backup_route):
            return False
        return any(
            routes.named(route).millimetres > reach[gbps, channel.lane]
            for channel in lightpath.channels
            for route in plan.routes_of(lightpath, channel)
        )

    return sum(number for lightpath, number in alike if is_beyond(lightpath))
