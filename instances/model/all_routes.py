"""What holds over every simple route, for `-k all`."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache

from instances.clock import Clock
from instances.model import pairs
from instances.model.compiler import Compiler, Routing
from instances.model.demands import Demand
from instances.model.objectives import OBJECTIVES, OptionSum
from instances.model.problem import Option
from instances.model.reach import Signals
from instances.model.routes import MM_PER_KM, Route, Router
from instances.model.usable_routes import UsableRoutes

MOST_ROUTES = 40_000


def least_loads(compiler: Compiler) -> list[int]:
    """Per demand, the least Σ hops × width of any route within reach; 0 if there is none.

    Each route of a protected demand takes at least as much.
    """
    instance = compiler.instance
    links_per_hop = (2 if instance.bidirectional else 1) * (2 if instance.is_protected else 1)
    return _least_sums(compiler, lambda hops, signals: links_per_hop * hops * sum(signal.slots for signal in signals))


def least_costs(compiler: Compiler, objective: str) -> list[int]:
    """Per demand, a `Problem.cost` that no option undercuts."""
    instance, goal = compiler.instance, OBJECTIVES[objective]
    if not isinstance(goal, OptionSum):
        return [0] * len(compiler.ends)
    routes = 2 if instance.is_protected else 1
    with_channels = 2 if instance.protection == "different-channel" else 1  # routes
    match goal.attribute:
        case "load":
            least = least_loads(compiler)
        case "hops":
            least = _least_sums(compiler, lambda hops, signals: routes * hops)
        case "channel_count":
            least = _least_sums(compiler, lambda hops, signals: with_channels * len(signals))
        case "cost":
            least = _least_sums(compiler, lambda hops, signals: with_channels * sum(each.cost for each in signals))
        case "metres":
            count = compiler.routes.node_count
            router = Router(count, {hop: metres * count + 1 for hop, metres in compiler.routes.metres.items()})
            least = [routes * (router.distance(*ends) // count) for ends in compiler.ends]
    step = goal.step(instance)
    return [amount // step for amount in least]


def _least_sums(compiler: Compiler, measure: Callable[[int, Signals], int]) -> list[int]:
    """Per demand, the least sum over a route's segments of `measure(hops, signals)`, which must grow with the hops.

    Among segments of h hops, the least impaired one has the best choice of signals. So one Bellman-Ford pass per node
    is enough. The segments of a route may cross here, which can only lower the sum.
    """
    instance = compiler.instance
    onward = defaultdict(list)
    for (source, target), impairment in compiler.routes.impairments.items():
        onward[source].append((target, impairment))
    fronts = cache(lambda source: _hops_against_length(onward, source))
    sites = [instance.network.position[node] for node in instance.regenerator_sites or instance.network.nodes]

    @cache
    def on_segment(size: Demand, source: int, target: int) -> int | None:
        limited = size.max_km is not None and not instance.has_gsnr
        sums = (
            measure(hops, signals)
            for hops, impairment in fronts(source).get(target, ())
            if not limited or impairment <= round((size.max_km or 0) * MM_PER_KM)
            for signals in compiler.reach.on_any_lane(size, impairment)
        )
        return min(sums, default=None)

    @cache
    def on_route(size: Demand, source: int, target: int, regenerators: int) -> int | None:
        sums = [on_segment(size, source, target)]
        for site in sites if regenerators else ():
            if site not in (source, target) and (last := on_segment(size, site, target)) is not None:
                before = on_route(size, source, site, regenerators - 1)
                sums.append(None if before is None else before + last)
        return min((each for each in sums if each is not None), default=None)

    sizes: dict[tuple[float | None, ...], Demand] = {}  # one demand stands for all of its size, wherever they run
    least = []
    for demand, ends in zip(instance.demands, compiler.ends, strict=True):
        size = sizes.setdefault((demand.gbps, demand.slots, demand.max_km), demand)
        least.append(on_route(size, *ends, instance.regenerators) or 0)
    return least


def _hops_against_length(onward: dict[int, list[tuple[int, int]]], source: int) -> dict[int, list[tuple[int, int]]]:
    """Per node, each number of hops that gives a shorter route than fewer hops do, with its length."""
    fronts, improved, hops = {source: [(0, 0)]}, {source: 0}, 0
    while improved:
        hops += 1
        reached: dict[int, int] = {}
        for node, length in improved.items():
            for target, step in onward[node]:
                known = reached.get(target, fronts[target][-1][1] if target in fronts else None)
                if known is None or length + step < known:
                    reached[target] = length + step
        for node, length in reached.items():
            fronts.setdefault(node, []).append((hops, length))
        improved = reached
    return fronts


def every_option(compiler: Compiler, capacity: int | None, clock: Clock) -> list[tuple[Option, ...]] | None:
    """All options that a plan of at most this capacity can use; None if there are too many to list."""
    least = least_loads(compiler)
    spare = 2**62 if capacity is None else capacity - sum(least)
    demands = compiler.instance.demands
    heaviest = {demand: load + spare for demand, load in zip(demands, least, strict=True)}
    routes = _usable_routes(compiler, heaviest, clock)
    if routes is None:
        return None
    counts, seen = Counter(demands), 0
    options: dict[Demand, tuple[Option, ...]] = {}
    for at, demand in enumerate(demands):
        if demand in options:
            continue
        own = []
        routings: Iterable[Routing] = ((route, None) for route in routes[demand])
        if compiler.instance.is_protected:
            routings = pairs.disjoint_pairs(routes[demand], compiler.instance.disjoint)
        for route, backup in routings:
            seen += counts[demand] * max(len(compiler.lanes), compiler.option_count(at, route, backup))
            if seen > MOST_ROUTES or clock.expired:
                return None
            own += [option for option in compiler.options_on(at, route, backup) if option.load <= heaviest[demand]]
        options[demand] = tuple(own)
    return [options[demand] for demand in demands]


def _usable_routes(compiler: Compiler, heaviest: dict[Demand, int], clock: Clock) -> dict[Demand, list[Route]] | None:
    """By hops, then by km. Equal demands have theirs listed once, but each counts towards the limit."""
    usable, counts = UsableRoutes(compiler), Counter(compiler.instance.demands)
    found: dict[Demand, list[Route]] = {}
    seen = steps = 0
    for at, demand in enumerate(compiler.instance.demands):
        if demand in found:
            continue
        found[demand] = []
        for route in usable.of(at, heaviest[demand]):
            if route:
                found[demand].append(route)
                seen += counts[demand]
            steps += 1
            if seen > MOST_ROUTES or steps > MOST_ROUTES * compiler.routes.node_count or clock.expired:
                return None
    for routes in found.values():
        routes.sort(key=lambda route: (len(route), compiler.routes.describe(route).millimetres, route))
    return found


def least_prices(compiler: Compiler, prices: Sequence[int]) -> list[int | None]:
    """Per demand, a lower bound on what any option pays per slot and link at these prices, alike on all lanes."""
    router, routes = compiler.routes.by_price(prices), 2 if compiler.instance.is_protected else 1
    return [
        width and routes * width * (router.distance(*ends) // compiler.routes.node_count)
        for ends, width in zip(compiler.ends, compiler.narrowest, strict=True)
    ]


def cheapest_options(compiler: Compiler, prices: Sequence[int], count: int = 1) -> tuple[int, list[list[Option]]]:
    """A lower bound on what the demands pay together at these link prices, and `count` cheap options each.

    The bound takes each demand at its narrowest on its cheapest route, which need not be the same route.
    """
    router = compiler.routes.by_price(prices)
    total, pool = 0, []
    for demand, ends in enumerate(compiler.ends):
        total += (compiler.narrowest[demand] or 0) * (router.distance(*ends) // compiler.routes.node_count)
        options = (compiler.option(demand, route) for route in router.first(*ends, count))
        pool.append([option for option in options if option and compiler.fits(option)])
    return total, pool
