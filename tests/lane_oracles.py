"""Brute force for reserved slots, protection, lanes and throughput. It shares no code with the product."""

import itertools
import math
import random
from dataclasses import replace

from instances.model.modulation import Modulation
from instances.model.network import Link
from instances.model.spectrum import Band, Reservation
from tests.oracles import OWN_TABLE, RATES, Plain, random_instance

FEATURES = ("reserved", "protection", "cores", "bands")
OWN_FORMATS = tuple(
    Modulation(f"m{reach}", reach, slots=tuple(zip(RATES, row, strict=True))) for reach, row in OWN_TABLE.items()
)


class LaneOracle:
    """A way to serve a demand is a set of (lane, hop) and a width."""

    def __init__(self, instance):
        self.instance, self.plain = instance, Plain(instance)
        bands = (instance.bands or [Band("only")]) * instance.cores
        self.tables = [Plain(replace(instance, modulations=band.modulations or instance.modulations)) for band in bands]
        self.slots, self.reserved = {}, {}
        for (lane, band), (hop, link) in itertools.product(enumerate(bands, 1), self.plain.links.items()):
            self.slots[lane, hop] = min(math.inf if size is None else size for size in (band.slots, link.slots))
            self.reserved[lane, hop] = {
                slot
                for entry in instance.reserved
                if (entry.source, entry.target) == hop and entry.lane in (None, lane)
                for slot in range(entry.first_slot, entry.last_slot + 1)
                if slot <= self.slots[lane, hop]
            }

    def route_sets(self, demand, k):
        plain = self.plain
        routes = plain.routes(demand, self.instance.route_metric, None if k == "all" else k)
        routes = set(routes + plain.routes(demand, "km", 1))
        if not self.instance.is_protected:
            return [(route,) for route in routes]

        def fibres(route):
            return set(map(frozenset, itertools.pairwise(route)))

        return [(a, b) for a, b in itertools.combinations(routes, 2) if not fibres(a) & fibres(b)]

    def ways(self, demand, route_sets):
        for routes, (lane, table) in itertools.product(route_sets, enumerate(self.tables, 1)):
            if width := table.width(demand, max(routes, key=self.plain.km)):
                yield frozenset((lane, hop) for route in routes for hop in self.plain.hops(route)), width

    def optimum(self, objective, k, extra=None):
        """Stack the demands in every order, on every way; infinite if there is no plan.

        `extra` has further route sets per demand.
        """
        demands, places = self.instance.demands, list(self.slots)
        ways = [
            set(self.ways(demand, self.route_sets(demand, k) + (extra[at] if extra else [])))
            for at, demand in enumerate(demands)
        ]
        states, most = {(frozenset(range(len(demands))), (0,) * len(places))}, 0
        for _ in demands:
            grown = set()
            for waiting, heights in states:
                for demand in waiting:
                    for used, width in ways[demand]:
                        last = width + max(h for place, h in zip(places, heights, strict=True) if place in used)
                        while any(last - width < slot <= last for place in used for slot in self.reserved[place]):
                            last += 1
                        if all(last <= self.slots[place] for place in used):
                            raised = tuple(last if p in used else h for p, h in zip(places, heights, strict=True))
                            grown.add((waiting - {demand}, raised))
            states = grown
            for waiting in {waiting for waiting, _ in states}:
                most = max(most, sum(d.gbps or d.slots for at, d in enumerate(demands) if at not in waiting))
        if objective == "throughput":
            return most
        floors = [max(self.reserved[place], default=0) for place in places]
        total = sum if objective == "capacity" else max
        return min((total(map(max, heights, floors)) for _, heights in states), default=math.inf)

    def shortest_pairs(self, options):
        """The route sets of the product's shortest pairs, once they are checked: ties may go either way."""
        for demand, own in zip(self.instance.demands, options, strict=True):
            pairs = self.route_sets(demand, "all")
            usable = [set(pair) for pair in pairs if any(self.ways(demand, [pair]))]
            assert bool(own) == bool(usable)
            assert all({option.route, option.backup_route} in usable for option in own)
            if own and len(usable) == len(pairs):
                least = min(sum(map(self.plain.km, pair)) for pair in pairs)
                assert self.plain.km(own[0].route) + self.plain.km(own[0].backup_route) == least
        return [[(option.route, option.backup_route) for option in own] for own in options]


def lane_instance(seed, objective, features=None):
    """A small instance under a random mix of the plain rules and of these features, by default some of all."""
    rng = random.Random(f"lane {seed}")
    if features is None:
        features = [name for name in FEATURES if rng.random() < 0.45]
        features = features or ([] if objective == "throughput" else [rng.choice(FEATURES)])
    lanes = (1 + ("cores" in features)) * (1 + ("bands" in features))
    instance = random_instance(
        seed, most_demands={1: 5, 2: 4, 4: 3}[lanes], crowded="protection" not in features and rng.random() < 0.4
    )
    demands, links, changes = instance.demands, instance.network.links, {}
    if objective == "throughput" or rng.random() < 0.5:
        in_slots = rng.random() < 0.5
        sizes = [
            {"gbps": None, "slots": rng.randint(1, 6)} if in_slots else {"gbps": rng.choice(RATES), "slots": None}
            for _ in demands
        ]
        demands = [replace(demand, **size) for demand, size in zip(demands, sizes, strict=True)]
        if objective == "throughput" or rng.random() < 0.4:
            choices = [5, 7, 8, 12] if in_slots else [8, 12, 30, 45, 90]
            links = [Link(link.source, link.target, link.km, rng.choice(choices)) for link in links]
    if "protection" in features:
        changes["protection"] = "dedicated"
        # Two routes within a reach that was drawn for one are rare.
        demands = [replace(demand, max_km=demand.max_km and demand.max_km * rng.randint(1, 9)) for demand in demands]
    if "cores" in features:
        changes["cores"] = 3 if len(demands) < 4 and lanes == 2 else 2
    if "bands" in features:
        changes["bands"] = [Band(name, rng.choice([None, 6, 20, 90]), rng.choice([(), OWN_FORMATS])) for name in "CL"]
    instance = replace(instance, network=replace(instance.network, links=tuple(links)), demands=demands, **changes)
    if "reserved" not in features:
        return instance
    reserved, unit, slots = [], rng.choice([1, 1, 2]), LaneOracle(instance).slots
    for link in rng.choices(links, k=rng.randint(1, 8)):
        lane, first = rng.randint(1, len(instance.lanes)), rng.choice([0, rng.randint(1, 4), rng.randint(1, 20)]) * unit
        last = min(first + unit * rng.randint(1, 3), slots[lane, (link.source, link.target)])
        if last > first:
            reserved.append(Reservation(link.source, link.target, first + 1, last, rng.choice([None, lane])))
    return replace(instance, reserved=reserved)
