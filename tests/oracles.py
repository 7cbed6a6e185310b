"""Independent answers: the paper's steps written plainly, and brute force. They share no code with the product."""

import csv
import functools
import itertools
import math
import random
from dataclasses import replace
from pathlib import Path

import networkx as nx
from hypothesis import strategies as st

from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.modulation import Modulation
from instances.model.network import Link, Network

RATES = (10, 40, 100, 400, 1000)
TABLE_3 = {
    80: (1, 1, 2, 6, 14),
    240: (1, 1, 2, 7, 16),
    560: (1, 1, 2, 8, 20),
    1360: (1, 2, 3, 11, 27),
    2720: (1, 2, 4, 16, 40),
    5520: (1, 4, 8, 32, 80),
}
MOST_SLOTS = 100_000
OWN_TABLE = {300: (1, 1, 2, 3, 5), 3000: (2, 3, 3, 6, 9)}


def reference(name):
    with (Path(__file__).parent / "data" / f"{name}.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Plain:
    """Routes and widths of an instance whose bit rates are the table's columns."""

    def __init__(self, instance):
        self.instance = instance
        self.table = TABLE_3 if instance.modulations[0].name == "BPSK" else OWN_TABLE
        self.links = {(link.source, link.target): link for link in instance.network.links}
        self.graph = nx.DiGraph(hop for hop in self.links if not instance.bidirectional or hop[::-1] in self.links)
        self._lengths = {}

    def hops(self, route):
        forward = list(itertools.pairwise(route))
        return forward + [hop[::-1] for hop in forward] * self.instance.bidirectional

    def km(self, route):
        route = tuple(route)
        if route not in self._lengths:
            steps = itertools.pairwise(route)
            self._lengths[route] = sum(max(self.links[hop].km for hop in self.hops(step)) for step in steps)
        return self._lengths[route]

    def width(self, demand, route):
        if demand.max_km is not None and self.km(route) > demand.max_km:
            return None
        if demand.slots:
            return demand.slots + self.instance.guard_band
        km = self.km(route)
        reach = next((reach for reach in self.table if km <= reach), None)
        if reach is None and self.instance.strict_reach:
            return None
        return self.table[reach or max(self.table)][RATES.index(demand.gbps)] + self.instance.guard_band

    def routes(self, demand, metric, count=None):
        def key(route):
            sizes = (len(route), self.km(route))
            return sizes if metric == "hops" else sizes[::-1], [self.instance.network.nodes.index(n) for n in route]

        found = []
        weight = None if metric == "hops" else lambda a, b, _: self.km((a, b))
        for route in nx.shortest_simple_paths(self.graph, demand.source, demand.target, weight):
            if count and len(found) >= count and key(route)[0][0] > key(found[-1])[0][0]:
                break
            found.append(tuple(route))
        return sorted(found, key=key)[:count]

    def candidates(self, demand, k=5):
        routes = self.routes(demand, self.instance.route_metric, k)
        return [route for route in routes if self.width(demand, route)] or self.routes(demand, "km", 1)

    def options(self, k=5, routes=None):
        """Per demand, the set of (link positions, width); the width is None where the route is out of reach."""
        demands = self.instance.demands
        pools = routes or [
            self.routes(demand, "hops") if k == "all" else self.candidates(demand, k) + self.routes(demand, "km", 1)
            for demand in demands
        ]
        order = list(self.links)
        return [
            {(tuple(map(order.index, self.hops(route))), self.width(demand, route)) for route in pool}
            for demand, pool in zip(demands, pools, strict=True)
        ]

    def needs_an_engine(self, objective, k, optimum):
        """Whether the optimum lies above all that link loads, and for capacity the links' closing order, can prove."""
        limits = [math.inf if link.slots is None else link.slots for link in self.links.values()]
        usable = [[option for option in options if option[1]] for options in self.options(k)]
        for chosen in itertools.product(*usable):
            loads = [sum(width for links, width in chosen if link in links) for link in range(len(limits))]
            if all(load <= limit for load, limit in zip(loads, limits, strict=True)):
                value = max(loads) if objective == "max-slot" else sum(loads)
                if value < optimum and (objective == "max-slot" or _least_closing_sum(chosen) < optimum):
                    return True
        return False

    def optimum(self, objective="capacity", k=5, routes=None):
        """Try every route and every order of stacking; infinite if there is no plan."""
        demands, order, options = self.instance.demands, list(self.links), self.options(k, routes)
        limits = [math.inf if link.slots is None else link.slots for link in self.links.values()]
        usable = [
            [(links, width, min(limits[link] for link in links)) for links, width in own if width] for own in options
        ]
        states = {(frozenset(range(len(demands))), (0,) * len(order))}
        for _ in demands:
            grown = set()
            for waiting, heights in states:
                for demand in waiting:
                    rest = waiting - {demand}
                    for links, width, limit in usable[demand]:
                        top, raised = max([heights[link] for link in links]) + width, list(heights)
                        for link in links:
                            raised[link] = top
                        if top <= limit:
                            grown.add((rest, tuple(raised)))
            states = grown
        return min(((sum if objective == "capacity" else max)(heights) for _, heights in states), default=math.inf)

    def route_all(self, routing, candidates=None):
        demands = self.instance.demands
        if routing == "dijkstra":
            return [self.routes(demand, "km", 1)[0] for demand in demands]

        def size(demand, route):
            return 1 if routing == "baroni" else self.width(demand, route) or 0

        kept = []
        for demand, routes in zip(demands, candidates or map(self.candidates, demands), strict=True):
            least = min((len(route) - 1) * size(demand, route) for route in routes)
            kept.append([route for route in routes if (len(route) - 1) * size(demand, route) == least])
        chosen, seen = [routes[0] for routes in kept], []
        while chosen not in seen:
            seen.append(list(chosen))
            for at, demand in enumerate(demands):
                loads = dict.fromkeys(self.links, 0)
                for other, route in enumerate(chosen):
                    for hop in self.hops(route) if other != at else ():
                        loads[hop] += size(demands[other], route)

                def score(route, loads=loads, demand=demand):
                    if routing == "ldbb-c":
                        mean, peak = sum(loads.values()) / len(loads), max(loads.values()) or 1
                        return sum(math.exp((loads[hop] - mean) / peak) for hop in self.hops(route))
                    return (sum if routing == "ldbb-s" else max)(
                        loads[hop] + size(demand, route) for hop in self.hops(route)
                    )

                for route in kept[at]:
                    if score(route) < score(chosen[at]) - 1e-9:
                        chosen[at] = route
        return chosen

    def variant(self, name, candidates=None):
        """Per demand, its route and first slot, or None."""
        routing, fit, order = name.split("+")
        routes = self.route_all(routing, candidates)
        widths = [self.width(demand, route) for demand, route in zip(self.instance.demands, routes, strict=True)]
        waiting = [at for at, width in enumerate(widths) if width]
        waiting.sort(key=lambda at: -(widths[at] if order == "db" else len(routes[at])))
        taken, firsts = {hop: set() for hop in self.links}, {}
        m, top = max((widths[at] for at in waiting), default=1), sum(widths[at] for at in waiting)

        def sweep(low, last_start):
            for at in list(waiting):
                hops, width = self.hops(routes[at]), widths[at]
                limit = min(top if self.links[hop].slots is None else self.links[hop].slots for hop in hops)
                for first in range(low, min(last_start(width), limit - width + 1) + 1):
                    if all(slot not in taken[hop] for hop in hops for slot in range(first, first + width)):
                        for hop in hops:
                            taken[hop].update(range(first, first + width))
                        firsts[at] = first
                        waiting.remove(at)
                        break

        for low in range(1, top + 1, {"ff": top + 1, "sf": 1, "pf": m}[fit]):
            sweep(low, lambda width, low=low: top if fit == "ff" else low + m - width)
            if fit == "pf":
                sweep(low, lambda width, low=low: low + m - 1)
            if not waiting:
                break
        return [(routes[at], firsts[at]) if at in firsts else None for at in range(len(routes))]


def _least_closing_sum(chosen):
    """Close the links one by one. Each is as high as the worst load of the lightpaths that touch a closed link."""
    used = frozenset(link for links, _ in chosen for link in links)

    @functools.cache
    def least(closed):
        caught = [(links, width) for links, width in chosen if closed.intersection(links)]
        height = max(sum(width for links, width in caught if link in links) for link in used)
        return height + min((least(closed - {link}) for link in closed), default=0)

    return least(used)


def random_instance(seed, most_demands=5, rules=True, wide=False, crowded=False):
    """A ring of 3 to 5 nodes with chords, under a random mix of every rule.

    With `wide`, widths range up to the largest allowed, which is too much for `Plain.variant`. With `crowded`, every
    fibre runs one way round, so that routes are long and wrap around.
    """
    rng = random.Random(seed)

    def sometimes():
        return rules and rng.random() < 0.25

    nodes = [f"n{at}" for at in range(rng.randint(3, 5))]
    pairs = list(zip(nodes, nodes[1:] + nodes[:1], strict=True))
    chords = [pair for pair in itertools.combinations(nodes, 2) if pair not in pairs and pair[::-1] not in pairs]
    finite, uneven, links = sometimes(), sometimes(), []
    lengths = [40, 80, 200, 280, 560, 1360, 2760, 3000]
    for a, b in pairs + rng.sample(chords, min(len(chords), rng.randint(0, 1))):
        km, slots = rng.choice(lengths), rng.choice([None, 8, 20, 30, 45, 90]) if finite else None
        links += [Link(a, b, km, slots), Link(b, a, rng.choice(lengths) if uneven else km, slots)]
    rng.shuffle(links)
    demands = []
    for _ in range(rng.randint(most_demands - 2, most_demands)):
        # Mostly one way round, so that so few demands still get in each other's way.
        ends = sorted(rng.sample(nodes, 2), reverse=rng.random() < 0.15)
        demands.append(Demand(*ends, slots=rng.randint(1, 9)) if sometimes() else Demand(*ends, rng.choice(RATES)))
    own = [
        Modulation(f"m{reach}", reach, slots=tuple(zip(RATES, row, strict=True))) for reach, row in OWN_TABLE.items()
    ]
    instance = Instance(
        Network(tuple(nodes), tuple(links)),
        tuple(demands),
        guard_band=rng.randint(1, 2) if sometimes() else 0,
        bidirectional=sometimes(),
        strict_reach=sometimes(),
        route_metric="km" if sometimes() else "hops",
        **({"modulations": own} if sometimes() else {}),
    )
    reaches = sometimes()
    if crowded:
        onward = tuple(link for link in links if (link.source, link.target) in pairs or rng.random() < 0.1)
        # From a node to the one before it, or the one before that.
        ends = [
            (b, nodes[nodes.index(a) - rng.randint(0, len(nodes) > 3)]) for a, b in rng.choices(pairs, k=len(demands))
        ]
        demands = [replace(demand, source=a, target=b) for (a, b), demand in zip(ends, demands, strict=True)]
        instance = replace(instance, network=Network(tuple(nodes), onward), demands=demands, bidirectional=False)
    instance = _widened(instance, rng) if wide else instance
    return _with_reaches(instance, rng) if reaches else instance


def _widened(instance, rng):
    """Wide demands that differ by a few slots meet narrow ones, or all are multiples of one width."""
    top = MOST_SLOTS if rng.random() < 0.3 else round(MOST_SLOTS ** rng.uniform(0.2, 1))
    unit = max(1, top // 9) if rng.random() < 0.15 else None

    def widen(demand):
        if not unit and rng.random() < 0.35:
            return demand
        slots = unit * rng.randint(1, 9) if unit else rng.choice([top - rng.randint(0, 4), rng.randint(1, top)])
        return replace(demand, gbps=None, slots=slots)

    demands = list(map(widen, instance.demands))
    guard_band = instance.guard_band * (unit or rng.choice([1, 1, top // 2]))
    widths = [(demand.slots or 9) + guard_band for demand in demands]

    def limit(link):
        """Just enough for some of the demands, or one slot short."""
        stacked = sum(rng.sample(widths, rng.randint(max(1, len(widths) - 2), len(widths))))
        return link if link.slots is None else replace(link, slots=stacked - rng.randint(0, 1))

    network = replace(instance.network, links=tuple(map(limit, instance.network.links)))
    return replace(instance, network=network, demands=demands, guard_band=guard_band)


def _with_reaches(instance, rng):
    """Most reaches are exactly the length of some route; a few fall just short of it."""
    plain, demands = Plain(instance), []
    for demand in instance.demands:
        km = plain.km(rng.choice(plain.routes(demand, "km"))) - (rng.random() < 0.1)
        demands.append(replace(demand, max_km=km) if rng.random() < 0.6 else demand)
    return replace(instance, demands=tuple(demands))


def any_instance(seed, most_demands=5):
    """A third are wide, and a quarter crowded."""
    kind = random.Random(f"kind {seed}")
    return random_instance(seed, most_demands, wide=kind.random() < 1 / 3, crowded=kind.random() < 1 / 4)


def instances(most_demands=5, wide=False):
    """With `wide`, the mix of `any_instance`."""
    return st.integers(0, 10**6).map(lambda seed: (any_instance if wide else random_instance)(seed, most_demands))
