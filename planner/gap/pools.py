"""Which routes a run may use."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

from instances.clock import Clock
from instances.errors import count
from instances.model import all_routes
from instances.model.compiler import Compiler
from instances.model.instance import Instance
from instances.model.objectives import OBJECTIVES
from instances.model.plan import Plan
from instances.model.problem import LEFT_OUT, Block, Option, Placement, Problem
from planner.gap.settings import Settings

# With -k all the search starts from this many routes per demand, and as many that the routing LP prices cheap.
_SEARCHED_ROUTES = 12


def placement_of(compiler: Compiler, plan: Plan) -> list[Block]:
    """The blocks of a plan that has passed the checker."""
    blocks = [Block(LEFT_OUT, 0)] * len(compiler.ends)
    for path in plan.lightpaths:
        blocks[path.demand] = compiler.block_of(path)
    return blocks


def _options_of(compiler: Compiler, plan: Plan) -> list[list[Option]]:
    """Per demand, the routes that a checked plan gives it, on every lane."""
    blocks = enumerate(placement_of(compiler, plan))
    return [compiler.twins(demand, block.option) if block.option.channels else [] for demand, block in blocks]


def _least_on_a_hop(option: Option) -> int:
    segments: dict[tuple[str, ...], int] = {}
    for channel in option.channels:
        segments[channel.route] = segments.get(channel.route, 0) + channel.slots
    return min(segments.values())


def _limits(instance: Instance) -> str:
    """What a scope has to say about channels and regenerators."""
    limits = []
    if instance.transponders:
        limits.append(f"{count(instance.channels, 'channel')} per {'segment' if instance.regenerators else 'route'}")
    if instance.regenerators:
        sites = f" at {count(len(instance.regenerator_sites), 'given site')}" if instance.regenerator_sites else ""
        limits.append(f"{count(instance.regenerators, 'regenerator')} per route{sites}")
    return f", with at most {' and '.join(limits)}" if limits else ""


class Pool:
    """The candidates and the fewest-km route, plus the routes of the plans under comparison."""

    def __init__(self, compiler: Compiler, settings: Settings, plans: Sequence[Plan] = ()) -> None:
        self.compiler, self._settings = compiler, settings
        self._added = [_options_of(compiler, plan) for plan in plans]

    @property
    def scope(self) -> str:
        instance = self.compiler.instance
        if self._settings.all_routes:
            return "every simple route" + _limits(instance)
        metric = "fewest-hop" if instance.route_metric == "hops" else "fewest-km"
        routes = f"{self._settings.k} {metric} routes and the shortest"
        if instance.has_gsnr:
            routes = f"{self._settings.k} {metric} routes, the shortest and the least noisy"
        if instance.is_protected:
            disjoint = "node-disjoint" if instance.disjoint == "nodes" else "disjoint"
            best = "the shortest and the least noisy pair" if instance.has_gsnr else "the shortest pair"
            routes = f"{disjoint} pairs of {routes}, {best}"
        compared = ", and those of the plans compared" if self._added else ""
        return f"the route pool ({routes}{compared}){_limits(instance)}"

    @cached_property
    def problem(self) -> Problem:
        """What the search chooses from."""
        compiler, settings = self.compiler, self._settings
        routes = _SEARCHED_ROUTES if settings.all_routes else settings.candidates
        return compiler.problem(settings.objective, compiler.candidates(routes), compiler.shortest, *self._added)

    def value(self, placement: Placement) -> int:
        return self.compiler.problem(self._settings.objective).value(placement)

    def complete(self, best: int | None, clock: Clock) -> Problem | None:
        """Every option in scope that a plan as good as `best` can use; None if they are too many to list."""
        problem = self.problem
        if self.is_open and (all(self.compiler.narrowest) or not OBJECTIVES[problem.objective].serves_all):
            most_load = best if problem.objective in ("capacity", "total-slots") else None
            listed = all_routes.every_option(self.compiler, most_load, clock)
            if listed is None:
                return None
            problem = self.compiler.problem(problem.objective, listed)
        return problem.below(best and best + 1)

    @cached_property
    def flows(self) -> list[tuple[int, int, int]]:
        """Each demand's source and target, and the slots that it takes at least on each hop, over all lanes."""
        pooled = (min(map(_least_on_a_hop, options)) for options in self.problem.options)
        widths = self.compiler.narrowest if self._settings.all_routes else pooled
        return [(*ends, width or 0) for ends, width in zip(self.compiler.ends, widths, strict=True)]

    @property
    def is_open(self) -> bool:
        """Whether every simple route is in scope."""
        return self._settings.all_routes

    def add_cheap_routes(self, prices: Sequence[int]) -> None:
        # A small price on every link keeps the cheap routes short among those that avoid full links.
        least = max(prices) // 20 + 1
        _, cheap = all_routes.cheapest_options(self.compiler, [price + least for price in prices], _SEARCHED_ROUTES)
        self.problem = self.compiler.problem(self.problem.objective, cheap, self.problem.options)


class FixedRoutes(Pool):
    """One route per demand: what is left to decide is the lane and the spectrum."""

    def __init__(self, compiler: Compiler, settings: Settings, options: Sequence[Option], owner: str) -> None:
        super().__init__(compiler, replace(settings, k=1))
        self.problem = compiler.problem(settings.objective, [compiler.twins(*pair) for pair in enumerate(options)])
        self._owner = owner

    @property
    def scope(self) -> str:
        return f"the routes of {self._owner}{_limits(self.compiler.instance)}"
