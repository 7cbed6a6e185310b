"""Brute force for transponders, regenerators, GSNR and the sums over options. It shares no code with the product.

It lists every mix of transponders, dominated or not, and tries every order of stacking the channels.
"""

import functools
import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

from instances.model.demands import Demand
from instances.model.modulation import TABLE_3
from instances.model.network import Link
from instances.model.spectrum import Band, Reservation
from instances.model.transponders import Transponder
from tests import oracles
from tests.lane_oracles import LaneOracle

FEATURES = ("transponders", "channels", "regenerators", "different-channel", "dedicated", "gsnr", "no-edge-guard")
OBJECTIVES = ("capacity", "max-slot", "throughput", "total-slots", "hops", "km", "transponders", "cost")
# The reach of each row of the paper's table, and the GSNR that it needs.
GSNR = dict(zip((5520, 2720, 1360, 560, 240, 80), (3.71, 6.72, 10.84, 13.24, 16.16, 19.01), strict=True))
MOST_COMBINATIONS = 3000


class Way(NamedTuple):
    channels: tuple  # each a set of (lane, hop) and a width
    cost: Fraction
    hops: int
    km: Fraction

    def amount(self, objective):
        load = sum(len(places) * width for places, width in self.channels)
        sums = {"hops": self.hops, "km": self.km, "transponders": len(self.channels), "cost": self.cost}
        return sums.get(objective, load)


class Channels(LaneOracle):
    def gsnr(self, route):
        worst = [min(self.plain.links[hop].gsnr for hop in self.plain.hops(step)) for step in itertools.pairwise(route)]
        return -10 * math.log10(sum(10 ** (-value / 10) for value in worst))

    def serves(self, routes, reach, gsnr):
        if self.instance.network.links[0].gsnr is None:
            return all(self.plain.km(route) <= reach for route in routes)
        return all(self.gsnr(route) >= gsnr + self.instance.margin for route in routes)

    def mixes(self, demand, routes):
        """Each is a list of (width, cost)."""
        instance, guard = self.instance, self.instance.guard_band
        if demand.slots:
            return [[(demand.slots + guard, 1)]]
        if not instance.transponders:
            reaches = [reach for reach in GSNR if self.serves(routes, reach, GSNR[reach])]
            if not reaches and not instance.strict_reach and instance.network.links[0].gsnr is None:
                reaches = [5520]
            return [[(oracles.TABLE_3[reach][oracles.RATES.index(demand.gbps)] + guard, 1)] for reach in reaches[-1:]]
        rows = [row for row in instance.transponders if self.serves(routes, row.reach_km, row.gsnr)]
        return [
            [(row.slots + guard, Fraction(str(row.cost))) for row in mix]
            for count in range(1, instance.channels + 1)
            for mix in itertools.combinations_with_replacement(rows, count)
            if sum(row.gbps for row in mix) >= demand.gbps
        ]

    def on_segment(self, demand, routes):
        hops = [hop for route in routes for hop in self.plain.hops(route)]
        return [
            [(frozenset((lane, hop) for hop in hops), *channel) for channel, lane in zip(mix, lanes, strict=True)]
            for mix in self.mixes(demand, routes)
            for lanes in itertools.product(range(1, len(self.tables) + 1), repeat=len(mix))
        ]

    def along(self, demand, route):
        sites = [at for at in range(1, len(route) - 1) if route[at] in (self.instance.regenerator_sites or route)]
        for count in range(self.instance.regenerators + 1):
            for cuts in itertools.combinations(sites, count):
                segments = [route[a : b + 1] for a, b in itertools.pairwise((0, *cuts, len(route) - 1))]
                for parts in itertools.product(*(self.on_segment(demand, [segment]) for segment in segments)):
                    yield list(itertools.chain(*parts))

    def all_ways(self, demand, k, extra, most=math.inf):
        """Or else the first so many, as a demand can have many millions."""
        route_sets = self.route_sets(demand, k) + extra
        if self.instance.disjoint == "nodes":
            route_sets = [(a, b) for a, b in route_sets if not set(a[1:-1]) & set(b[1:-1])]
        ways = set()
        for routes in route_sets:
            if any(self.plain.km(route) > (demand.max_km or math.inf) for route in routes):
                continue
            if self.instance.protection == "dedicated":
                found = self.on_segment(demand, routes)
            else:
                each = [list(self.along(demand, route)) for route in routes]
                found = (list(itertools.chain(*parts)) for parts in itertools.product(*each))
            hops, km = sum(len(route) - 1 for route in routes), Fraction(sum(map(self.plain.km, routes)))
            for channels in found:
                blocks = sorted(((places, width) for places, width, _ in channels), key=lambda c: (sorted(c[0]), c[1]))
                ways.add(Way(tuple(blocks), sum(cost for *_, cost in channels), hops, km))
                if len(ways) >= most:
                    return list(ways)
        return list(ways)

    def route_sets(self, demand, k):
        if self.instance.network.links[0].gsnr is None:
            return super().route_sets(demand, k)
        routes = self.plain.routes(demand, self.instance.route_metric, None if k == "all" else k)
        routes = {*routes, *self.plain.routes(demand, "km", 1), max(self.plain.routes(demand, "km"), key=self.gsnr)}
        if not self.instance.is_protected:
            return [(route,) for route in routes]
        fibres = {route: set(map(frozenset, itertools.pairwise(route))) for route in routes}
        return [(a, b) for a, b in itertools.combinations(routes, 2) if not fibres[a] & fibres[b]]

    def least_height(self, channels, objective):
        """The least capacity or highest slot of these channels; infinite if they do not fit."""
        dropped = 0 if self.instance.edge_guard else self.instance.guard_band
        places = list(self.slots)
        floors = [max(self.reserved[place], default=0) for place in places]

        @functools.cache
        def stack(waiting, heights):
            if not waiting:
                tops = [max(height - dropped, floor) for height, floor in zip(heights, floors, strict=True)]
                return sum(tops) if objective == "capacity" else max(tops)
            best = math.inf
            for at in waiting:
                used, width = channels[at]
                last = width + max(h for place, h in zip(places, heights, strict=True) if place in used)
                while any(last - width < slot <= last for place in used for slot in self.reserved[place]):
                    last += 1
                if all(last - dropped <= self.slots[place] for place in used):
                    raised = tuple(last if place in used else h for place, h in zip(places, heights, strict=True))
                    best = min(best, stack(waiting - {at}, raised))
                    if best < math.inf and objective not in ("capacity", "max-slot"):
                        break
            return best

        return stack(frozenset(range(len(channels))), (0,) * len(places))

    def optimum(self, objective, k, extra=None):
        """As users see it; infinite if there is no plan. `extra` has further route sets per demand."""
        demands, dropped = self.instance.demands, 0 if self.instance.edge_guard else self.instance.guard_band
        ways = [self.all_ways(demand, k, extra[at] if extra else []) for at, demand in enumerate(demands)]
        if objective == "throughput":
            ways = [[*own, None] for own in ways]
        reserved = sum(map(len, self.reserved.values()))

        def at_least(chosen):
            if objective == "throughput":
                return -sum(demand.gbps or demand.slots for demand, way in zip(demands, chosen, strict=True) if way)
            if objective == "max-slot":
                channels = [channel for way in chosen for channel in way.channels]
                return max(sum(w for places, w in channels if place in places) for place in self.slots) - dropped
            counted = reserved if objective in ("capacity", "total-slots") else 0
            return counted + sum(way.amount(objective) for way in chosen)

        best = math.inf
        for bound, chosen in sorted(((at_least(c), c) for c in itertools.product(*ways)), key=lambda pair: pair[0]):
            if bound >= best:
                break
            height = self.least_height([channel for way in chosen if way for channel in way.channels], objective)
            if height < math.inf:
                best = min(best, height if objective in ("capacity", "max-slot") else bound)
        return float(-best if objective == "throughput" else best)

    def affordable_demands(self):
        """As many of the first demands as brute force can take."""
        combinations, channels = 1, 0
        for at, demand in enumerate(self.instance.demands):
            ways = self.all_ways(demand, "all", [], MOST_COMBINATIONS)
            combinations *= len(ways) + 1
            channels += max((len(way.channels) for way in ways), default=0)
            if combinations > MOST_COMBINATIONS or channels > 8:
                return self.instance.demands[:at]
        return self.instance.demands


def channel_instance(seed, objective, features=None):
    """A small instance under these features, by default some of all, and a random mix of the other rules."""
    for attempt in itertools.count():
        rng = random.Random(f"channels {seed} {attempt}")
        chosen = {name for name in FEATURES if rng.random() < 0.3} if features is None else set(features)
        instance = drawn_instance(rng, objective, chosen)
        demands = Channels(instance).affordable_demands()
        if len(demands) >= min(2, len(instance.demands)):
            break
    return replace(instance, demands=demands)


def drawn_instance(rng, objective, features):
    protection = next((kind for kind in ("different-channel", "dedicated") if kind in features), "none")
    base = oracles.random_instance(rng.randrange(10**6), 4, crowded=protection == "none" and rng.random() < 0.25)
    changes = {"modulations": TABLE_3, "protection": protection}
    if protection != "none":
        changes["disjoint"] = rng.choice(["links", "nodes"])
    if features & {"transponders", "channels"}:
        changes["channels"] = rng.choice([2, 2, 3]) if "channels" in features else 1
        changes["transponders"] = [
            Transponder(f"t{at}", gbps, rng.randint(1, 3) + at, rng.choice([560, 3000, 9000]), cost, rng.randint(2, 14))
            for at, (gbps, cost) in enumerate(zip((100, 200, 400), rng.sample([1, 1.5, 2.25, 4], 3), strict=True))
        ]
        sizes = [(rng.choice([40, 100, 150, 200, 400]), None) for _ in base.demands]
    elif rng.random() < 0.4:
        sizes = [(None, rng.randint(1, 4)) for _ in base.demands]
    else:
        sizes = [(rng.choice([10, 40, 100]), None) for _ in base.demands]
    demands = [
        Demand(demand.source, demand.target, *size, demand.max_km and demand.max_km * rng.choice([1, 3, 9]))
        for demand, size in zip(base.demands, sizes, strict=True)
    ]
    if "regenerators" in features and protection != "dedicated":
        changes["regenerators"] = rng.choice([1, 1, 2])
        changes["regenerator_sites"] = rng.sample(base.network.nodes, rng.choice([0, 1, 2]))
    if "no-edge-guard" in features and objective not in ("capacity", "total-slots"):
        changes |= {"edge_guard": False, "guard_band": rng.randint(1, 2)}
    if "gsnr" in features:
        changes["margin"] = rng.choice([0, 1.5])
    finite = objective not in ("capacity", "max-slot") or rng.random() < 0.3
    links = [
        Link(
            link.source,
            link.target,
            link.km,
            rng.choice([5, 7, 9, 12, 16]) if finite else None,
            rng.uniform(8, 24) if "gsnr" in features else None,
        )
        for link in base.network.links
    ]
    if rng.random() < 0.25:
        changes |= rng.choice([{"cores": 2}, {"bands": [Band("C", 6), Band("L", 9)]}])
    if rng.random() < 0.25:
        changes["reserved"] = [
            Reservation(link.source, link.target, first := rng.randint(1, 4), first + rng.randint(0, 1))
            for link in rng.sample(links, 3)
        ]
    return replace(base, network=replace(base.network, links=tuple(links)), demands=demands, **changes)
