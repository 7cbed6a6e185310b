"""Lanes and transponders for heuristics that know neither: they route, and the rest is chosen here."""

from collections.abc import Callable, Sequence

from heuristics.occupancy import Occupancy
from heuristics.routing import Candidates
from instances.model.compiler import Compiler
from instances.model.problem import Block, Option


def narrowest(options: Sequence[Option]) -> Sequence[Option]:
    """Per route and choice of lanes, the first option: that with the fewest slots, then channels, then the cheapest.

    Options that spread over several lanes are left out.
    """
    firsts: dict[object, Option] = {}
    for option in options:
        lanes = {channel.lane for channel in option.channels}
        if len(lanes) == 1:
            firsts.setdefault((option.route, option.backup_route, *lanes), option)
    return list(firsts.values())


def offered(compiler: Compiler, pool: Candidates) -> Candidates:
    """What a heuristic chooses from: one option per route and lane."""
    return _for_each(pool, narrowest) if compiler.instance.lists_channels else pool


def shortest_routes(compiler: Compiler, k: int) -> Candidates:
    """The options on each demand's fewest-km route. If that is out of reach, the first route that is not stands in."""
    if not (compiler.instance.has_gsnr or compiler.instance.regenerators):  # then no other is within reach either
        return offered(compiler, compiler.shortest)

    def on_first_route(options: Sequence[Option]) -> list[Option]:
        first = options[0] if options else None
        return [
            each for each in options if first and (each.route, each.backup_route) == (first.route, first.backup_route)
        ]

    pool = [short or others for short, others in zip(compiler.shortest, compiler.candidates(k), strict=True)]
    return _for_each(offered(compiler, pool), on_first_route)


def pooled(candidates: Candidates, link_count: int) -> Candidates:
    """One option per route, at its narrowest, with the links of lane 1."""

    def on_first_lane(options: Sequence[Option]) -> list[Option]:
        by_route: dict[object, Option] = {}
        for option in options:
            key = (option.route, option.backup_route)
            if key not in by_route or option.load < by_route[key].load:
                by_route[key] = option.with_channels(
                    tuple(
                        each._replace(links=tuple(link % link_count for link in each.links)) for each in option.channels
                    )
                )
        return list(by_route.values())

    return _for_each(candidates, on_first_lane)


def _for_each(pool: Candidates, change: Callable[[Sequence[Option]], Sequence[Option]]) -> Candidates:
    shared = {id(options): options for options in pool}  # equal demands share one list of candidates
    changed = {key: change(options) for key, options in shared.items()}
    return [changed[id(options)] for options in pool]


def _on_each_lane(compiler: Compiler, demand: int, option: Option) -> Sequence[Option]:
    return offered(compiler, [compiler.twins(demand, option)])[0]


def spread(compiler: Compiler, demands: Sequence[int], routed: Sequence[Option]) -> list[Option]:
    """Widest first, each demand takes the lane where its fullest link ends up least loaded, within its slots if any."""
    loads, chosen = list(compiler.problem("capacity").reserved_loads), list(routed)

    def fullness(option: Option) -> tuple[bool, int]:
        overflows, peak = False, 0
        for link, slots in option.link_loads.items():
            overflows = overflows or loads[link] + slots > compiler.limits[link]
            peak = max(peak, loads[link] + slots)
        return overflows, peak

    for at in sorted(range(len(routed)), key=lambda at: -routed[at].widest):
        chosen[at] = min(_on_each_lane(compiler, demands[at], routed[at]), key=fullness)
        for link, slots in chosen[at].link_loads.items():
            loads[link] += slots
    return chosen


def try_other_lanes(compiler: Compiler, blocks: list[Block | str], blocked: Sequence[tuple[int, Option]]) -> None:
    """Give each blocked demand in turn the lowest free block of its route, on any lane."""
    spectrum = Occupancy(compiler.limits, compiler.taken)
    for placed in blocks:
        if not isinstance(placed, str):
            spectrum.take(placed)
    for demand, option in blocked:
        if block := spectrum.lowest_of(_on_each_lane(compiler, demand, option)):
            spectrum.take(block)
            blocks[demand] = block
