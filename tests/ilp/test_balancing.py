import networkx as nx
import numpy as np
import pytest

from ilp.bounds import routing
from instances.clock import Clock
from instances.model.problem import UNLIMITED


@pytest.mark.parametrize("seed", range(4))
def test_first_order_prices_prove_what_the_exact_lp_does(seed, monkeypatch):
    graph, rng = nx.connected_watts_strogatz_graph(14, 4, 0.3, seed=seed).to_directed(), np.random.default_rng(seed)
    hops = {hop: [link] for link, hop in enumerate(graph.edges)}
    flows = [(a, b, int(rng.integers(1, 1 + 10**seed))) for a in graph for b in graph if a != b and rng.random() < 0.6]

    def proven(clock):
        prices = routing.flow_prices(hops, [UNLIMITED] * len(hops), flows, False, clock)
        lengths = dict(nx.all_pairs_dijkstra_path_length(graph, weight=lambda a, b, _: prices[hops[a, b][0]]))
        return sum(slots * lengths[a][b] for a, b, slots in flows) / sum(prices)

    exact = proven(Clock())
    monkeypatch.setattr(routing, "_MOST_FOR_INTERIOR_POINT", 0)
    assert exact * 0.999 <= proven(Clock()) <= exact * (1 + 1e-6)
    stopped = Clock()
    stopped.stop()
    assert 0 < proven(stopped) <= exact * (1 + 1e-6)
