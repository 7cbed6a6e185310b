"""Pairs of routes that share no fibre pair, or no inner node either, for protection."""

import itertools
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache

from instances.model.routes import Route, RouteMap, Router

Pair = tuple[Route, Route]
MOST_TRIED = 2_000  # working routes per demand; whether two disjoint routes keep within a reach is NP-complete


def _exclusive(route: Route, disjoint: str) -> set[object]:
    """What the other route of a pair must keep off: fibre pairs, and perhaps inner nodes."""
    fibres: set[object] = {(min(hop), max(hop)) for hop in itertools.pairwise(route)}
    return fibres | set(route[1:-1]) if disjoint == "nodes" else fibres


def disjoint_pairs(routes: Sequence[Route], disjoint: str = "links") -> Iterator[Pair]:
    """Ordered by the later route of each, so that more routes only add to the end."""
    taken: list[set[object]] = []
    for route in routes:
        own = _exclusive(route, disjoint)
        yield from ((routes[at], route) for at, other in enumerate(taken) if own.isdisjoint(other))
        taken.append(own)


class PairFinder:
    """Finds a disjoint pair of routes that `serves` accepts.

    Unless `tries_longer`, a route that it rejects is taken to rule out all longer ones.
    """

    def __init__(self, routes: RouteMap, disjoint: str, serves: Callable[[Route], bool], tries_longer: bool) -> None:
        self._routes, self._disjoint, self._serves, self._tries_longer = routes, disjoint, serves, tries_longer

    def best(self, metric: str, source: int, target: int) -> Pair | None:
        """The pair with the least of the metric in all or, if that is out of reach, the first that is within it."""
        router, count = self._routes.by[metric], self._routes.node_count
        if self._disjoint == "links":
            found = _suurballe(router, count, source, target)
        else:
            split = _suurballe(_with_split_nodes(router, count), 2 * count, count + source, target)
            found = [(source, *(node for node in route if node < count)) for route in split]
        if not found:
            return None
        working, backup = sorted(found, key=lambda route: (self._routes.describe(route).millimetres, len(route), route))
        if self._serves(working) and self._serves(backup):
            return working, backup
        return self._first_within_reach(router, source, target)

    def _first_within_reach(self, router: Router, source: int, target: int) -> Pair | None:
        for route in itertools.islice(router.routes(source, target), MOST_TRIED):
            if not self._serves(route):
                if self._tries_longer:
                    continue
                break
            taken = _exclusive(route, self._disjoint)
            rest = {hop: cost for hop, cost in router.costs.items() if taken.isdisjoint((*hop, (min(hop), max(hop))))}
            for backup in Router(self._routes.node_count, rest).first(source, target, 1):
                if self._serves(backup):
                    return route, backup
        return None


@lru_cache(maxsize=4)
def _with_split_nodes(router: Router, count: int) -> Router:
    """A route enters node v and leaves from node count + v, so two that share no link share no node."""
    costs = {(count + a, b): cost * count for (a, b), cost in router.costs.items()}
    return Router(2 * count, costs | {(node, count + node): 1 for node in range(count)})


def _suurballe(router: Router, count: int, source: int, target: int) -> list[Route]:
    """The cheapest two routes that share no link, or none. It routes twice, the second time free to undo hops."""
    (first,), distance = router.first(source, target, 1), router.distances(target)
    used = set(itertools.pairwise(first))
    # Costs relative to the distances are never negative, and undoing a hop is then free.
    residual = {
        (a, b): (cost + distance[b] - distance[a]) * count + 1
        for (a, b), cost in router.costs.items()
        if b in distance and (a, b) not in used
    }
    residual |= {(b, a): 1 for a, b in used}
    second = Router(count, residual).first(source, target, 1)
    if not second:
        return []
    hops = used | set(itertools.pairwise(second[0]))
    onward = defaultdict(list)
    for a, b in sorted(hops):
        if (b, a) not in hops:
            onward[a].append(b)
    found = []
    for _ in range(2):
        route = [source]
        while route[-1] != target:
            route.append(onward[route[-1]].pop())
        found.append(tuple(route))
    return found
