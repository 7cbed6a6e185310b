"""Checks the plan that a certificate may hold. One that meets the bound is optimal.

Per demand, the plan has a `route` and `channels`; or null, if the demand is left out under throughput. A channel has a
`lane` and a `first_slot`. With regenerators or a backup of its own it names its segment, as a `route`, and with
transponders the position of its `transponder`.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from .formats import THOUSANDTHS, bits
from .instance import Demand, Instance, Route, Routes
from .options import Carrier, Channel
from .reading import listed, position, record, require, typed, whole
from .scope import Scope
from .tally import Tally

Entry = dict[str, Any]  # of a channel


def cost_of(plan: Any, scope: Scope, objective: str, tally: Tally | None) -> int:
    """The capacity, highest slot or tally of a valid plan on the routes in scope."""
    instance, total = scope.instance, 0
    blocks, heights = [list(spans) for spans in instance.reserved], [0] * len(instance.limits)
    lightpaths = listed(plan, len(instance.demands), len(instance.demands), "the plan")
    for at, (demand, lightpath) in enumerate(zip(instance.demands, lightpaths, strict=True)):
        if lightpath is None and tally and tally.left_out:
            total += tally.left_out[at]
            continue
        lightpath = record(lightpath, "a lightpath of the plan", "route channels")
        routes = scope.read(demand, lightpath["route"])
        require(scope.kind == "all" or routes in scope.pool(at), "the plan has a route that is not in scope")
        require(max(map(instance.length, routes)) <= demand.reach, "the plan has a route beyond its max_km")
        segments = _segments(instance, routes, listed(lightpath["channels"], 1, math.inf, "the channels"))
        placed = [each for stretch, entries in segments for each in _channels(instance, demand, stretch, entries)]
        for (links, width), start, _ in placed:
            instance.budget.keep(100 * len(links))
            for link in links:
                blocks[link].append((start, start + width))
                heights[link] = max(heights[link], start + width - instance.dropped_guard)
                require(heights[link] <= instance.limits[link], "the plan uses slots that a link does not have")
        if tally:
            channels, _, costs = zip(*placed, strict=True)
            total += tally.of(routes, Carrier(channels, sum(costs)))
    for link, spans in enumerate(blocks):
        for (_, end), (start, _) in itertools.pairwise(sorted(spans)):
            require(end <= start, "the plan uses a slot twice, or one that is reserved")
        heights[link] = max([heights[link], *(end for _, end in instance.reserved[link])])
    if tally:
        return total
    return sum(heights) if objective == "capacity" else max(heights)


def _segments(instance: Instance, routes: Routes, channels: list[Any]) -> Iterator[tuple[Routes, list[Entry]]]:
    """Each stretch with its channels. The stretches must follow one another along each route."""
    keys = "lane first_slot transponder" if instance.formats.transponders else "lane first_slot"
    if not instance.regenerators and instance.protection != "different-channel":
        yield routes, [record(entry, "a channel", keys) for entry in channels]
        return
    on_segment: dict[Route, list[Entry]] = defaultdict(list)
    for entry in channels:
        nodes = typed(record(entry, "a channel", f"{keys} route")["route"], list, "a segment")
        on_segment[tuple(position(node, len(instance.hops), "a node") for node in nodes)].append(entry)
    for route in routes:
        first, cuts = 0, []
        for last in range(1, len(route)):
            if (segment := route[first : last + 1]) in on_segment:
                yield (segment,), on_segment.pop(segment)
                first = last
                cuts.append(route[last])
        require(first == len(route) - 1, "the plan's channels do not cover a route")
        require(len(cuts[:-1]) <= instance.regenerators, "the plan has too many regenerators on a route")
        require(instance.sites.issuperset(cuts[:-1]), "the plan has a regenerator where there is no site")
    require(not on_segment, "the plan has a channel that is on no segment of its routes")


def _channels(
    instance: Instance, demand: Demand, stretch: Routes, entries: list[Entry]
) -> list[tuple[Channel, int, int]]:
    """Those that carry a demand over one stretch, each with its start and its cost."""
    formats, impairment = instance.formats, max(map(instance.impairment, stretch))
    require(len(entries) <= formats.most_channels, "the plan has too many channels on a segment")
    placed, rate = [], 0
    for entry in entries:
        lane = whole(entry["lane"], 1, instance.lane_count, "a lane") - 1
        if formats.transponders:
            row = formats.transponders[position(entry["transponder"], len(formats.transponders), "a transponder")]
            require(impairment <= row.reach, "the plan has a transponder beyond its reach")
            width, cost, rate = row.width, row.cost, rate + row.rate
        else:
            mixes = formats.mixes(demand.gbps, demand.slots, lane, impairment)
            require(mixes, "the plan has a route that is out of reach")
            width, cost = mixes[0].widths[0], THOUSANDTHS
        start = whole(entry["first_slot"], 1, what="a first slot") - 1
        placed.append((Channel(instance.links_of(stretch, lane), width), start, cost))
    require(not formats.transponders or rate >= bits(demand.gbps), "the plan's transponders do not carry a demand")
    return placed
