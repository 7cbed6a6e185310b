"""Nodes and unidirectional links."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property

from instances import limits
from instances.errors import InputError, unknown
from instances.model.pickling import PickledAsFields


@dataclass(frozen=True)
class Link:
    """One fibre in one direction. `km` may be unknown; `slots` is None for unlimited spectrum.

    `gsnr` is the generalised signal-to-noise ratio of the link alone, in dB and in the signal's bandwidth.
    """

    source: str
    target: str
    km: float | None = None
    slots: int | None = None
    gsnr: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "source", str(self.source))
        object.__setattr__(self, "target", str(self.target))
        if self.source == self.target:
            raise InputError(f"link {self} joins a node to itself")
        if self.km is not None:
            km = limits.amount(self.km, f"the length of link {self}", limits.MAX_KM, zero=True)
            object.__setattr__(self, "km", km)
        if self.slots is not None:
            slots = limits.whole(self.slots, f"the slots of link {self}", 0, limits.MAX_SLOT_INDEX)
            object.__setattr__(self, "slots", slots)
        if self.gsnr is not None:
            object.__setattr__(self, "gsnr", limits.decibels(self.gsnr, f"the GSNR of link {self}"))

    def __str__(self) -> str:
        return f"{self.source}->{self.target}"


@dataclass(frozen=True)
class Network(PickledAsFields):
    """A directed graph. The order of `nodes` breaks ties between routes.

    `coordinates` maps nodes to (x, y), longitude first, and serves drawing only. `aliases` maps other names of
    nodes, such as their ids in a file, to the nodes, and serves reading only.

    >>> len(Network.from_pairs([("a", "b", 100), ("b", "c", 250)]).links)
    4
    """

    nodes: tuple[str, ...]
    links: tuple[Link, ...]
    name: str = field(default="network", compare=False)
    coordinates: Mapping[str, tuple[float, float]] = field(default_factory=dict, compare=False)
    aliases: Mapping[str, str] = field(default_factory=dict, compare=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "nodes", tuple(map(str, self.nodes)))
        object.__setattr__(self, "links", tuple(self.links))
        limits.at_most(len(self.nodes), limits.MAX_NODES, "nodes")
        limits.at_most(len(self.links), limits.MAX_LINKS, "links")
        if not self.links:
            raise InputError("the network has no links")
        for position, node in enumerate(self.nodes):
            if not node:
                raise InputError("a node has an empty name")
            if self.position[node] != position:
                raise InputError(f"node {node!r} is listed twice")
        for index, link in enumerate(self.links):
            self.require(link.source, link.target, where=f"link {link}")
            if self.link_index[link.source, link.target] != index:
                raise InputError(f"link {link} is listed twice")

    @classmethod
    def from_pairs(
        cls,
        pairs: Iterable[tuple[object, object, float | None]],
        name: str = "network",
        nodes: Iterable[object] | None = None,
    ) -> "Network":
        """Build from fibre pairs (a, b, km). Nodes default to their order of first appearance."""
        links: list[Link] = []
        for a, b, km in pairs:
            links += [Link(str(a), str(b), km), Link(str(b), str(a), km)]
        if nodes is None:
            nodes = dict.fromkeys(link.source for link in links)
        return cls(tuple(map(str, nodes)), tuple(links), name)

    @cached_property
    def position(self) -> dict[str, int]:
        return {node: position for position, node in enumerate(self.nodes)}

    @cached_property
    def link_index(self) -> dict[tuple[str, str], int]:
        return {(link.source, link.target): index for index, link in enumerate(self.links)}

    def require(self, *nodes: str, where: str) -> None:
        """Refuse names that are not nodes."""
        for node in nodes:
            if node not in self.position:
                raise InputError(f"{where}: {unknown('node', node, self.nodes)}")

    def subset(self, nodes: Iterable[str], name: str) -> "Network":
        """The subgraph on `nodes`, in this network's node order."""
        wanted = list(nodes)
        self.require(*wanted, where=self.name)
        kept = set(wanted)
        links = tuple(link for link in self.links if link.source in kept and link.target in kept)
        if not links:
            raise InputError(f"{name} is disconnected: no link joins its nodes")
        places = {node: place for node, place in self.coordinates.items() if node in kept}
        aliases = {alias: node for alias, node in self.aliases.items() if node in kept}
        part = Network(tuple(node for node in self.nodes if node in kept), links, name, places, aliases)
        first = part.nodes[0]
        if cut_off := kept - part.reachable(first):
            raise InputError(f"{name} is disconnected: no route leads from {first!r} to {min(cut_off)!r}")
        return part

    @cached_property
    def _successors(self) -> dict[str, list[str]]:
        successors: dict[str, list[str]] = {node: [] for node in self.nodes}
        for link in self.links:
            successors[link.source].append(link.target)
        return successors

    def reachable(self, source: str, *, both_ways: bool = False) -> set[str]:
        """Nodes that a route from `source` reaches; with `both_ways`, over fibre pairs only."""
        seen, waiting = {source}, [source]
        while waiting:
            node = waiting.pop()
            for neighbour in self._successors[node]:
                if neighbour not in seen and (not both_ways or (neighbour, node) in self.link_index):
                    seen.add(neighbour)
                    waiting.append(neighbour)
        return seen

    def first_unreachable(self, pairs: Iterable[tuple[str, str]], both_ways: bool = False) -> int | None:
        """The position of the first (source, target) that no route joins."""
        reached: dict[str, set[str]] = {}
        for position, (source, target) in enumerate(pairs):
            if source not in reached:
                reached[source] = found = self.reachable(source, both_ways=both_ways)
                if both_ways or not self.one_way_links:  # then all that it reaches reach the same
                    reached |= dict.fromkeys(found, found)
            if target not in reached[source]:
                return position
        return None

    @cached_property
    def one_way_links(self) -> tuple[Link, ...]:
        return tuple(link for link in self.links if (link.target, link.source) not in self.link_index)

    def parts(self, *, both_ways: bool = False) -> list[tuple[str, ...]]:
        """The sets of nodes that all reach each other, largest first; with `both_ways`, over fibre pairs only.

        >>> Network.from_pairs([("a", "b", 1), ("c", "d", 1), ("d", "e", 1)]).parts()
        [('c', 'd', 'e'), ('a', 'b')]
        """
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph()
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from(hop for hop in self.link_index if not both_ways or hop[::-1] in self.link_index)
        found = (tuple(sorted(part, key=self.position.__getitem__)) for part in nx.strongly_connected_components(graph))
        return sorted(found, key=lambda part: (-len(part), self.position[part[0]]))
