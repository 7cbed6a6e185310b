"""Compiles an instance into options. Guard bands, directions, formats, lanes, protection and regenerators end here."""

import itertools
import random
from collections.abc import Callable, Iterable, Sequence
from functools import cached_property, partial

from instances.clock import Clock
from instances.errors import InputError
from instances.limits import MAX_HOPS, MAX_OPTIONS
from instances.model import pairs
from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.objectives import OBJECTIVES, OptionSum, Throughput
from instances.model.options import OptionMaker
from instances.model.plan import Lightpath, Plan
from instances.model.preparation import Preparation, Tick
from instances.model.problem import LEFT_OUT, UNLIMITED, Block, Channel, Option, Problem
from instances.model.reach import Reach
from instances.model.routes import MM_PER_KM, Route, route_map
from instances.model.transponders import THOUSANDTHS

Pool = list[tuple[Option, ...]]  # per demand
Routing = tuple[Route, Route | None]  # a route and its backup
Routings = Callable[[int, Sequence[Route]], Iterable[Routing]]  # of a demand, from its first routes
PAPER_K = 5
_SAMPLE = 100  # demands whose routes stand for all, to refuse an instance at once


class Compiler:
    """Makes the options of one instance. Demands are given by their position.

    Until there is a first plan, the routes and the paper's variants describe their work to `progress`, and raise
    `NoFirstPlanError` once `clock` is stopped or, with `deadline`, has run out. Told the `objective`, it leaves out
    the mixes of transponders that are of no use for that one.
    """

    reach_type = Reach

    def __init__(
        self,
        instance: Instance,
        clock: Clock | None = None,
        progress: Callable[[str], object] | None = None,
        *,
        deadline: bool = True,
        objective: str | None = None,
    ) -> None:
        self.instance = instance
        self.preparation = Preparation(clock, progress, deadline)
        self.routes = route_map(instance.network, instance.bidirectional)
        position = instance.network.position
        self.ends = [(position[demand.source], position[demand.target]) for demand in instance.demands]
        beyond = instance.dropped_guard
        self.limits = tuple(UNLIMITED if slots is None else slots + beyond for slots in instance.lane_slots)
        self.taken = instance.taken if instance.reserved else ()
        self.lanes = range(1, len(instance.lanes) + 1)
        self._by_cost = objective in (None, "cost")
        self.reach = self.reach_type(instance, self._by_cost)

        self._maker = OptionMaker(instance, self.reach)
        self._tightest = min(self.limits)
        self._named: dict[tuple[object, ...], list[Option]] = {}
        self._candidates: dict[tuple[int, str], Pool] = {}

    def least_width(self, demand: Demand, impairment: int) -> int | None:
        """The fewest slots that carry a demand over a stretch, on any lanes; None if it is out of reach."""
        choices = self.reach.on_any_lane(demand, impairment)
        return min((sum(signal.slots for signal in signals) for signals in choices), default=None)

    @cached_property
    def narrowest(self) -> list[int | None]:
        """Per demand, the slots that every option takes at least on each hop of its routes, over all lanes.

        None if it is certain that no route serves the demand.
        """
        easiest_hop = min(self.routes.impairments.values())
        widths: list[int | None] = []
        for demand, ends in zip(self.instance.demands, self.ends, strict=True):
            if demand.max_km is not None and self.routes.least("km", *ends) > round(demand.max_km * MM_PER_KM):
                widths.append(None)
            elif self.instance.regenerators:
                widths.append(self.least_width(demand, easiest_hop))
            else:
                widths.append(self.least_width(demand, self.routes.least("impairment", *ends)))
        return widths

    def options_on(self, demand: int, route: Route, backup: Route | None = None) -> list[Option]:
        """Every option on these routes; none if reach or the demand's `max_km` forbids them."""
        if self.instance.lists_channels:
            self._require_few_options(self.option_count(demand, route, backup))
        return self._maker.options(self.instance.demands[demand], route, backup)

    def option_count(self, demand: int, route: Route, backup: Route | None = None) -> int:
        return self._maker.count(self.instance.demands[demand], route, backup)

    def option(self, demand: int, route: Route, lane: int = 1, backup: Route | None = None) -> Option | None:
        """The option with the fewest slots on these routes and this lane."""
        return _first_on_lane(self.options_on(demand, route, backup), lane)

    def named_option(
        self, demand: int, route: Sequence[str], lane: int = 1, backup: Sequence[str] | None = None
    ) -> Option | None:
        """Like `option`, for node names; None also if they do not follow the links."""
        return _first_on_lane(self.named_options(demand, route, backup), lane)

    def named_options(self, demand: int, route: Sequence[str], backup: Sequence[str] | None = None) -> list[Option]:
        key = (self.instance.demands[demand], tuple(route), backup and tuple(backup))
        if key not in self._named:
            position = self.instance.network.position
            working, spare = (tuple(position.get(node, -1) for node in nodes) for nodes in (route, backup or ()))
            exists = all(hop in self.routes.links for hop in (*itertools.pairwise(working), *itertools.pairwise(spare)))
            self._named[key] = self.options_on(demand, working, spare or None) if exists else []
        return self._named[key]

    def twins(self, demand: int, option: Option) -> list[Option]:
        """The options on the same routes: on every lane, with every mix of transponders and place of regenerators."""
        return self.named_options(demand, option.route, option.backup_route)

    def block_of(self, lightpath: Lightpath) -> Block:
        """Of a lightpath that has passed the checker. Its mix of transponders may be one that no pool holds."""
        instance, plan = self.instance, Plan(self.instance, ())
        if not instance.lists_channels:
            option = self.named_option(lightpath.demand, lightpath.route, lightpath.lane, lightpath.backup_route)
            assert option is not None
            return Block(option, lightpath.first_slot - 1)
        costs = {row.name: row.cost_in_thousandths for row in instance.transponders}
        channels = tuple(
            Channel(tuple(plan.links_of(lightpath, each)), each.slots, each.route, each.modulation, each.lane)
            for each in lightpath.channels
        )
        cost = sum(costs.get(channel.modulation or "", THOUSANDTHS) for channel in channels)
        metres = sum(self.routes.named(route).metres for route in (lightpath.route, lightpath.backup_route) if route)
        option = Option(channels, lightpath.route, lightpath.backup_route, cost, metres)
        return Block.at(option, [each.first_slot - 1 for each in lightpath.channels])

    def _pool(self, count: int, metric: str, routings: Routings) -> Pool:
        """The options on the routings that come from each demand's first `count` routes. Equal demands share them."""
        router, demands = self.routes.by[metric], self.instance.demands
        found: dict[Demand, list[Routing]] = {}
        counts: dict[Demand, int] = {}
        total = 0
        with self.preparation.step("finding routes", len(demands)) as tick:
            self._require_few_hops(count, metric, tick)
            for at, demand in enumerate(demands):
                if demand not in found:
                    tick(at)
                    found[demand] = list(routings(at, router.first(*self.ends[at], count)))
                if self.instance.lists_channels:
                    if demand not in counts:
                        counts[demand] = sum(self.option_count(at, *routing) for routing in found[demand])
                    total += counts[demand]
                    self._require_few_options(total)
            options: dict[Demand, tuple[Option, ...]] = {}
            for demand, own in found.items():
                tick(len(demands))
                options[demand] = tuple([option for routing in own for option in self._maker.options(demand, *routing)])
        return list(map(options.__getitem__, demands))

    def _singles(self, demand: int, routes: Sequence[Route]) -> list[Routing]:
        return [(route, None) for route in routes]

    def _paired(self, demand: int, routes: Sequence[Route]) -> Iterable[Routing]:
        best = (self.routes.by[metric].first(*self.ends[demand], 1)[0] for metric in self._metrics)
        return pairs.disjoint_pairs(list(dict.fromkeys((*routes, *best))), self.instance.disjoint)

    @cached_property
    def _metrics(self) -> tuple[str, ...]:
        return ("km", "impairment") if self.instance.has_gsnr else ("km",)

    def _best(self, demand: int, routes: Sequence[Route]) -> Iterable[Routing]:
        """The shortest routing and, where links have a GSNR, the one with the least noise."""
        instance, ends, serves = self.instance, self.ends[demand], partial(self._serves, demand)
        # With regenerators, a longer route may be within reach although a shorter one is not.
        tries_longer = instance.regenerators > 0
        if instance.is_protected:
            finder = pairs.PairFinder(self.routes, instance.disjoint, serves, tries_longer)
            return dict.fromkeys(filter(None, (finder.best(metric, *ends) for metric in self._metrics)))
        found = list(dict.fromkeys(self.routes.by[metric].first(*ends, 1)[0] for metric in self._metrics))
        if tries_longer and not any(map(serves, found)):
            longer = itertools.islice(self.routes.by["impairment"].routes(*ends), pairs.MOST_TRIED)
            found = list(itertools.islice(filter(serves, longer), 1))
        return self._singles(demand, found)

    def _serves(self, demand: int, route: Route) -> bool:
        return self.option_count(demand, route) > 0

    def _require_few_hops(self, count: int, metric: str, tick: Tick) -> None:
        if self.preparation.finished or len(self.ends) * count * self.routes.node_count <= MAX_HOPS:
            return
        sample, hops = random.Random(0).sample(self.ends, min(_SAMPLE, len(self.ends))), 0
        for done, ends in enumerate(sample):
            tick(done)
            hops += sum(len(route) - 1 for route in self.routes.by[metric].first(*ends, count))
        if (total := hops * len(self.ends) // len(sample)) > MAX_HOPS:
            raise InputError(
                f"the routes of {len(self.ends):,} demands have about {round(total, -5):,} hops in all, more than the"
                f" limit of {MAX_HOPS:,}: take fewer demands (--sample) or routes (-k)"
            )

    def _require_few_options(self, count: int) -> None:
        if count > MAX_OPTIONS:
            raise InputError(
                f"the routes, transponders, regenerators and lanes of the demands combine in more than {MAX_OPTIONS:,}"
                " ways: lower -k, --channels, --regenerators or --cores, or name --regenerator-sites"
            )

    @cached_property
    def shortest(self) -> Pool:
        """The options on each demand's fewest-km route or pair of routes, then on that with the least noise."""
        return self._pool(1, "km", self._best)

    @property
    def without_route(self) -> str:
        """Why a demand has no option."""
        return "no two disjoint routes are within reach" if self.instance.is_protected else "no route is within reach"

    def candidates(self, k: int = PAPER_K) -> Pool:
        """The options on each demand's first `k` routes. If all are out of reach, `shortest` stands in.

        Under protection, they are on the disjoint pairs among those routes and the fewest-km one.
        """
        key = (k, self.instance.route_metric)
        if key not in self._candidates:
            found = self._pool(*key, self._paired if self.instance.is_protected else self._singles)
            self._candidates[key] = [options or short for options, short in zip(found, self.shortest, strict=True)]
        return self._candidates[key]

    def problem(self, objective: str, *pools: Sequence[Iterable[Option]]) -> Problem:
        """Join pools of options, one entry per demand each, leaving out options wider than their links."""
        assert self._by_cost or objective != "cost", "the cheap mixes were left out"
        goal = OBJECTIVES[objective]
        last = () if goal.serves_all else (LEFT_OUT,)
        joined: dict[tuple[int, ...], tuple[Option, ...]] = {}  # equal demands go on sharing one tuple
        options = []
        for entries in zip(*pools, strict=True):
            if (key := tuple(map(id, entries))) not in joined:
                distinct = dict.fromkeys(itertools.chain(*entries))
                joined[key] = (*(option for option in distinct if option.channels and self.fits(option)), *last)
            options.append(joined[key])
        worth = goal.worth(self.instance) if isinstance(goal, Throughput) else ()
        step = goal.step(self.instance) if isinstance(goal, OptionSum) else 1
        return Problem(tuple(options), self.limits, objective, self.taken, worth, self._identical_lanes, step)

    @cached_property
    def _identical_lanes(self) -> tuple[int, ...]:
        count = len(self.instance.network.links)
        kinds = [
            (lane.modulations, self.limits[at * count : (at + 1) * count], self.taken[at * count : (at + 1) * count])
            for at, lane in enumerate(self.instance.lanes)
        ]
        return tuple(1 + kinds.index(kind) for kind in kinds)

    def pool(self, objective: str = "capacity", k: int = PAPER_K) -> Problem:
        """The route pool: `k` candidates, the fewest-km route and the one with the least noise."""
        return self.problem(objective, self.candidates(k), self.shortest)

    def fits(self, option: Option) -> bool:
        """Whether its links have enough slots for it alone."""
        return option.load <= self._tightest or all(
            slots <= self.limits[link] for link, slots in option.link_loads.items()
        )


def _first_on_lane(options: Iterable[Option], lane: int) -> Option | None:
    return next((option for option in options if all(channel.lane == lane for channel in option.channels)), None)
