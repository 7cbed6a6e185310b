"""What a demand needs at least on any simple route, found without listing the routes.

Under protection, each of the two routes needs at least what it would alone.
"""

import functools
import math
from collections.abc import Callable, Sequence

from .formats import Mix
from .instance import Demand, Hop, Instance
from .tally import Tally

Fronts = list[dict[int, int]]  # per node: each number of hops that reaches it more cheaply than fewer do, with the cost


class AnyRoute:
    """Each method gives a number per demand, which is infinite if no route can serve it."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._routes = 2 if instance.protected else 1
        self._impairments = functools.cache(lambda source: self._fronts(source, lambda hop: hop.impairment))

    @functools.cached_property
    def widths(self) -> list[float]:
        """The slots that it takes on each hop of a route, over all its channels."""
        instance, widths = self._instance, []
        easiest_hop = min(hop.impairment for hops in instance.hops for hop in hops.values())
        for demand, length in zip(instance.demands, self._cheapest(lambda hop: hop.millimetres), strict=True):
            whole_route = min(self._impairments(demand.source)[demand.target].values())
            mixes = self._mixes(demand, easiest_hop if instance.regenerators else whole_route)
            widths.append(min((sum(mix.widths) for mix in mixes if length <= demand.reach), default=math.inf))
        return widths

    @functools.cached_property
    def loads(self) -> list[float]:
        links = self._routes * (2 if self._instance.bidirectional else 1)  # per hop
        return self._least_sums(lambda hops, mix: links * hops * sum(mix.widths))

    def payments(self, prices: Sequence[int]) -> list[float]:
        """For its slots at these prices. A link counts at its lowest price on any lane."""
        count = self._instance.link_count
        lowest = [min(prices[link : len(self._instance.limits) : count]) for link in range(count)]
        per_slot = self._cheapest(lambda hop: sum(lowest[link] for link in hop.links))
        pairs = zip(self.widths, per_slot, strict=True)
        return [self._routes * width * price if width < math.inf else math.inf for width, price in pairs]

    def tallies(self, tally: Tally) -> list[float]:
        with_channels = 2 if self._instance.protection == "different-channel" else 1  # routes
        if tally.objective == "total-slots":
            return self.loads
        if tally.objective == "hops":
            return self._least_sums(lambda hops, mix: self._routes * hops)
        if tally.objective == "km":
            return [self._routes * metres // tally.step for metres in self._cheapest(lambda hop: hop.metres)]
        if tally.objective == "transponders":
            return self._least_sums(lambda hops, mix: with_channels * len(mix.widths))
        if tally.objective == "cost":
            return self._least_sums(lambda hops, mix: with_channels * mix.cost // tally.step)
        return [0] * len(self._instance.demands)

    def _mixes(self, demand: Demand, impairment: int) -> list[Mix]:
        formats = self._instance.formats
        self._instance.budget.check_time()
        bands = range(len(formats.tables))
        return [mix for band in bands for mix in formats.mixes(demand.gbps, demand.slots, band, impairment)]

    def _least_sums(self, measure: Callable[[int, Mix], int]) -> list[float]:
        """The least sum over a route's segments of a measure, which must not fall with a segment's hops.

        Of the segments with so many hops, the least impaired has the best mixes. The segments of a route may cross
        here, which can only lower the sum.
        """
        instance = self._instance

        @functools.cache
        def least(demand: Demand, regenerators: int) -> float:
            instance.budget.keep(300)
            sums: list[float] = []
            for hops, impairment in self._impairments(demand.source)[demand.target].items():
                if instance.has_gsnr or impairment <= demand.reach:
                    sums += [measure(hops, mix) for mix in self._mixes(demand, impairment)]
            for site in instance.sites - {demand.source, demand.target} if regenerators else ():
                before, last = demand._replace(target=site), demand._replace(source=site)
                sums.append(least(before, regenerators - 1) + least(last, 0))
            return min(sums, default=math.inf)

        return [least(demand, instance.regenerators) for demand in instance.demands]

    def _cheapest(self, cost: Callable[[Hop], int]) -> list[int]:
        """The cost of each demand's cheapest route."""
        fronts = functools.cache(lambda source: self._fronts(source, cost))
        return [min(fronts(demand.source)[demand.target].values()) for demand in self._instance.demands]

    def _fronts(self, source: int, cost: Callable[[Hop], int]) -> Fronts:
        """Bellman and Ford's method."""
        self._instance.budget.keep(100 * len(self._instance.hops))
        fronts: Fronts = [{} for _ in self._instance.hops]
        least, improved, hops = {source: 0}, {source: 0}, 0
        while improved:
            before, improved, hops = improved, {}, hops + 1
            for node, spent in before.items():
                for onward, hop in self._instance.hops[node].items():
                    if spent + cost(hop) < least.get(onward, math.inf):
                        least[onward] = improved[onward] = fronts[onward][hops] = spent + cost(hop)
            self._instance.budget.keep(200 * len(improved))
        return fronts
