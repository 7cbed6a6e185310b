"""The cheapest of all simple routes at the closing LP's prices, by a depth-first search that lists none of them.

A route pays the sum over links l of min(its charge towards l, its price towards l). Both add up over its hops, and
min(a + b, c + d) ≥ min(a, c) + min(b, d). So a route pays at least what its beginning pays alone, plus what each
further hop pays alone at the least width. A shortest path bounds the latter, and the search drops a beginning as
soon as the two together reach the cheapest route so far.
"""

from typing import NamedTuple

import numpy as np

from ilp.bounds.closing_bundles import Kinds
from ilp.bounds.closing_steps import MOST_PRICE, Array, Layout, caught_or_escaped
from instances.native.compiled import compiled, helper

_NO_ROUTE = 2**62
_MOST_STEPS = 3000  # for one kind; beyond, a beginning counts with its lower bound


class Graph(NamedTuple):
    """An *arc* is a hop in one direction. Arcs are sorted by their tails."""

    first_arc: Array  # per node, with one entry more
    tails: Array  # per arc
    heads: Array
    links: Array  # [arc, i]: the one or two links that it takes
    impairments: Array  # per arc, rounded down
    remaining: Array  # [target, node]: the least impairment from that node to the target


class Sizes(NamedTuple):
    ends: Array  # [bundle]: its source and its target
    reaches: Array  # [kind, i]: rising impairments, rounded down; the last is never passed
    widths: Array  # [kind, i]: of all its demands together, up to that reach; 0 if no format serves


@helper
def _width(reaches: Array, widths: Array, impairment: int) -> int:
    step = 0
    while reaches[step] < impairment:
        step += 1
    return int(widths[step])


@helper
def _completions(graph: Graph, hop_costs: Array, target: int, costs: Array) -> None:
    """The least sum of `hop_costs` from each node to the target (Bellman and Ford)."""
    for node in range(len(costs)):
        costs[node] = _NO_ROUTE
    costs[target], changed = 0, True
    while changed:
        changed = False
        for arc in range(len(hop_costs)):
            through = costs[graph.heads[arc]] + hop_costs[arc]
            if through < costs[graph.tails[arc]]:
                costs[graph.tails[arc]], changed = through, True


@compiled
def cheapest_routes(
    layout: Layout,
    graph: Graph,
    kinds: Kinds,
    sizes: Sizes,
    blame: Array,
    prices: Array,
    barred: Array,
    least: Array,  # per kind: what some route pays; lowered to a cost that no route undercuts
    routes: Array,  # per kind: the nodes of a route that pays less than that did, if there is one, and then −1
) -> None:
    links, arcs, nodes = len(blame), len(graph.heads), len(graph.first_arc) - 1
    arc_charges, unvisited = np.zeros((arcs, links), np.int64), np.zeros((arcs, links), np.int64)
    for arc in range(arcs):
        for link in graph.links[arc]:
            for lane in range(links):
                arc_charges[arc, lane] += blame[link, lane]
                if barred[link, lane]:  # it cannot escape
                    unvisited[arc, lane] = MOST_PRICE
    arc_prices, visit_of = np.empty((arcs, links), np.int64), np.empty(links, np.int64)
    hop_costs, completions = np.empty(arcs, np.int64), np.empty(nodes, np.int64)
    # The beginning of a route, by depth: its node, the next arc to try, and its sums so far.
    path, next_arc, impairments = np.empty(nodes, np.int64), np.empty(nodes, np.int64), np.zeros(nodes, np.int64)
    charges, escapes = np.zeros((nodes, links), np.int64), np.zeros((nodes, links), np.int64)
    on_path = np.zeros(nodes, np.bool_)

    for bundle in range(len(sizes.ends)):
        source, target = sizes.ends[bundle, 0], sizes.ends[bundle, 1]
        visit_of[:] = -1
        for visit in range(layout.first_visit[bundle], layout.first_visit[bundle + 1]):
            visit_of[layout.visit_link[visit]] = visit
        for arc in range(arcs):
            for lane in range(links):
                arc_prices[arc, lane] = unvisited[arc, lane]
            for link in graph.links[arc]:
                visit = visit_of[link]
                for lane in range(links if visit >= 0 else 0):
                    arc_prices[arc, lane] += prices[visit, lane]

        for kind in range(kinds.first[bundle], kinds.first[bundle + 1]):
            reaches, widths, share = sizes.reaches[kind], sizes.widths[kind], kinds.shares[kind]
            narrowest = _width(reaches, widths, graph.remaining[target, source])
            for arc in range(arcs):
                hop_costs[arc] = caught_or_escaped(arc_charges[arc], narrowest, arc_prices[arc], share)
            _completions(graph, hop_costs, target, completions)

            routes[kind, 0], depth, steps = -1, 0, 0
            path[0], next_arc[0], on_path[source] = source, graph.first_arc[source], True
            while depth >= 0:
                arc = next_arc[depth]
                if arc == graph.first_arc[path[depth] + 1]:
                    on_path[path[depth]] = False
                    depth -= 1
                    continue
                next_arc[depth] += 1
                node, impairment = graph.heads[arc], impairments[depth] + graph.impairments[arc]
                if on_path[node] or completions[node] == _NO_ROUTE:
                    continue
                width = _width(reaches, widths, impairment + graph.remaining[target, node])
                if width == 0:
                    continue
                for lane in range(links):
                    charges[depth + 1, lane] = charges[depth, lane] + arc_charges[arc, lane]
                    escapes[depth + 1, lane] = escapes[depth, lane] + arc_prices[arc, lane]
                cost = caught_or_escaped(charges[depth + 1], width, escapes[depth + 1], share) + completions[node]
                steps += 1
                if cost >= least[kind]:
                    continue
                path[depth + 1] = node
                if node == target:
                    least[kind] = cost
                    for at in range(depth + 2):
                        routes[kind, at] = path[at]
                    routes[kind, depth + 2] = -1
                elif steps > _MOST_STEPS:
                    least[kind] = cost
                else:
                    depth += 1
                    next_arc[depth], impairments[depth], on_path[node] = graph.first_arc[node], impairment, True
