"""The part of the checker that judges one lightpath by itself: its routes, segments, formats and widths."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from instances.errors import count
from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.modulation import Modulation, plain_name
from instances.model.plan import Lightpath, PlacedChannel
from instances.model.transponders import Transponder, bits

Hop = tuple[str, str]
Nodes = tuple[str, ...]
Fault = tuple[str, str]  # a rule, and what breaks it


class Verdict(NamedTuple):
    channels: list[tuple[int, int, int, list[Hop]]]  # each one's position, lane, slots, and hops that are links
    faults: list[Fault]


class _Stretch(NamedTuple):
    """What a signal goes through."""

    millimetres: int
    gsnr: float | None

    def __str__(self) -> str:
        return _km(self.millimetres) if self.gsnr is None else f"{self.gsnr:.2f} dB"


class LightpathRules:
    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._links = {(link.source, link.target): link for link in instance.network.links}
        self._transponders = {row.name: row for row in instance.transponders}
        self._widths: dict[tuple[float, int], list[tuple[int, Modulation]]] = {}  # per bit rate and lane
        self._walks: dict[Nodes, tuple[list[Hop], _Stretch | None]] = {}

    def judge(self, lightpath: Lightpath) -> Verdict:
        demand, channels, lanes = (
            self._instance.demands[lightpath.demand],
            lightpath.channels,
            len(self._instance.lanes),
        )
        if strays := [channel.lane for channel in channels if not 1 <= channel.lane <= lanes]:
            return Verdict([], [("lane", f"is on lane {strays[0]}, but the lanes are 1 to {lanes}")])
        routes = [route for route in (lightpath.route, lightpath.backup_route or None) if route is not None]
        faults = [fault for route in routes for fault in self._route(demand, route)]
        faults += self._protection(lightpath)
        if lightpath.listed_channels and lightpath[2:6] != channels[0][1:]:
            faults.append(("channels", "has other slots, another format or another lane than its first channel"))

        segments: dict[Nodes, list[PlacedChannel]] = defaultdict(list)
        for channel in channels:
            segments[channel.route].append(channel)
        # A dedicated backup has no channels of its own: it runs on those of the route.
        own_backup = self._instance.protection == "different-channel"
        shadows = [] if own_backup else routes[1:]
        faults += self._segments(routes if own_backup else routes[:1], list(segments))
        for segment, together in segments.items():
            faults += self._signals(demand, together, self._stretch(segment, *shadows))

        taken = []
        for at, channel in enumerate(channels):
            hops = dict.fromkeys(hop for route in (channel.route, *shadows) for hop in self._hops(route))
            taken.append((at, channel.lane, channel.slots, [hop for hop in hops if hop in self._links]))
        return Verdict(taken, faults)

    def _walk(self, route: Nodes) -> tuple[list[Hop], _Stretch | None]:
        """A route's hops, and its stretch if they are all links. Of two directions, the worse counts."""
        if route not in self._walks:
            both_ways = self._instance.bidirectional
            steps = [[(a, b), (b, a)] if both_ways else [(a, b)] for a, b in itertools.pairwise(route)]
            hops, stretch = list(dict.fromkeys(itertools.chain(*steps))), None
            if all(hop in self._links for hop in hops):
                millimetres = sum(max(round((self._links[hop].km or 0) * 1e6) for hop in step) for step in steps)
                stretch = _Stretch(millimetres, self._gsnr(steps) if self._instance.has_gsnr else None)
            self._walks[route] = hops, stretch
        return self._walks[route]

    def _gsnr(self, steps: list[list[Hop]]) -> float:
        noise = sum(max(10 ** (-(self._links[hop].gsnr or 0) / 10) for hop in step) for step in steps)
        return -10 * math.log10(noise) if noise else math.inf

    def _hops(self, route: Nodes) -> list[Hop]:
        return self._walk(route)[0]

    def _stretch(self, route: Nodes, backup: Nodes | None = None) -> _Stretch | None:
        """Of the route or of its backup, whichever is harder on a signal; None if they leave the links."""
        one, other = self._walk(route)[1], self._walk(backup or route)[1]
        if one is None or other is None:
            return None
        return max(one, other, key=lambda stretch: stretch.millimetres if stretch.gsnr is None else -stretch.gsnr)

    def _route(self, demand: Demand, route: Nodes) -> Iterator[Fault]:
        if len(route) < 2 or (route[0], route[-1]) != (demand.source, demand.target):
            yield "route", f"has the route {'-'.join(route)!r}, which does not join its two nodes"
        if len(set(route)) < len(route):
            yield "route", f"visits a node twice on {'-'.join(route)}"
        for a, b in self._hops(route):
            if (a, b) not in self._links:
                yield "route", f"uses {a}->{b}, which is not a link"
        if demand.max_km is not None and (stretch := self._stretch(route)):
            most = round(demand.max_km * 1e6)
            if stretch.millimetres > most:
                yield "reach", f"runs {_km(stretch.millimetres)}, beyond its max_km of {_km(most)}"

    def _protection(self, lightpath: Lightpath) -> Iterator[Fault]:
        backup = lightpath.backup_route or ()
        if bool(backup) != self._instance.is_protected:
            yield "protection", "has a backup route, but is not protected" if backup else "has no backup route"
        working = set(itertools.pairwise(lightpath.route))
        for a, b in itertools.pairwise(backup):
            if (a, b) in working or (b, a) in working:
                yield "protection", f"has both its routes on the fibre pair {a}-{b}"
        if self._instance.disjoint == "nodes":
            for node in backup[1:-1]:
                if node in lightpath.route[1:-1]:
                    yield "protection", f"has both its routes through the node {node}"

    def _segments(self, routes: Sequence[Nodes], segments: list[Nodes]) -> Iterator[Fault]:
        """The channels' routes must follow one another along each route, and be nowhere else."""
        most, sites = self._instance.regenerators, self._instance.regenerator_sites
        for route in routes:
            cuts, rest = [], route
            while len(rest) > 1 or rest in segments:
                segment = next((each for each in segments if each == rest or _begins(rest, each)), None)
                if segment is None:
                    yield "channels", f"has no channel that leaves {rest[0]} along {'-'.join(route)}"
                    return
                segments.remove(segment)
                if segment == rest:
                    break
                rest = rest[len(segment) - 1 :]
                cuts.append(rest[0])
            if len(cuts) > most:
                yield "regenerators", f"has {count(len(cuts), 'regenerator')} on {'-'.join(route)}, more than {most}"
            for node in cuts:
                if sites and node not in sites:
                    yield "regenerators", f"is regenerated at {node}, which is not a regenerator site"
        for segment in segments:
            yield "channels", f"has a channel on {'-'.join(segment)!r}, which is not a segment of its routes"

    def _signals(self, demand: Demand, channels: Sequence[PlacedChannel], stretch: _Stretch | None) -> Iterator[Fault]:
        """Judge the channels of one segment."""
        if len(channels) > self._instance.channels:
            where = "-".join(channels[0].route)
            yield "channels", f"has {len(channels)} channels on {where}, more than {self._instance.channels}"
        if demand.gbps is None:
            for channel in channels:
                yield from self._width(channel, demand.slots or 0)
        elif self._transponders:
            yield from self._mix(demand.gbps, channels, stretch)
        elif stretch:
            for channel in channels:
                yield from self._format(demand.gbps, channel, stretch)

    def _serves(self, row: Modulation | Transponder, stretch: _Stretch) -> bool:
        if stretch.gsnr is None:
            return stretch.millimetres <= round((row.reach_km or 0) * 1e6)
        threshold = row.gsnr if isinstance(row, Transponder) else row.threshold
        return threshold is not None and stretch.gsnr >= threshold + self._instance.margin - 1e-9

    def _mix(self, gbps: float, channels: Sequence[PlacedChannel], stretch: _Stretch | None) -> Iterator[Fault]:
        carried = 0
        for channel in channels:
            row = self._transponders.get(channel.modulation or "")
            if row is None:
                named = repr(channel.modulation) if channel.modulation else "no name"
                yield "modulation", f"has a channel with {named}, which is not one of the transponders"
                return
            if stretch and not self._serves(row, stretch):
                yield "reach", f"uses {row.name} on {'-'.join(channel.route)}, but {stretch} are beyond its reach"
            yield from self._width(channel, row.slots)
            carried += bits(row.gbps)
        if carried < bits(gbps):
            yield (
                "channels",
                f"needs {gbps:g} Gb/s, but its channels on {'-'.join(channel.route)} carry {carried / 1e9:g}",
            )

    def _format(self, gbps: float, channel: PlacedChannel, stretch: _Stretch) -> Iterator[Fault]:
        if (key := (gbps, channel.lane)) not in self._widths:
            rows = [row for row in self._instance.lanes[channel.lane - 1].modulations if row.carries(gbps)]
            self._widths[key] = [(row.slots_for(gbps, self._instance.slot_ghz), row) for row in rows]
        table = self._widths[key]
        if not table:
            yield "modulation", f"is on lane {channel.lane}, where no format carries {gbps:g} Gb/s"
            return
        allowed = [(width, row.name) for width, row in table if self._serves(row, stretch)]
        if not allowed and stretch.gsnr is not None:
            yield "reach", f"has a GSNR of {stretch} on {'-'.join(channel.route)}, which no format serves"
            return
        if not allowed:
            longest = max(round((row.reach_km or 0) * 1e6) for _, row in table)
            if self._instance.strict_reach:
                yield "reach", f"runs {stretch}, beyond the longest reach of {_km(longest)}"
            allowed = [(width, row.name) for width, row in table if self._serves(row, _Stretch(longest, None))]
        fewest = min(allowed)[0]
        densest, used = [name for width, name in allowed if width == fewest], channel.modulation
        if used is not None and used not in densest and plain_name(used) not in map(plain_name, densest):
            yield "modulation", f"uses {used}, but {stretch} call for {' or '.join(densest)}"
        yield from self._width(channel, fewest)

    def _width(self, channel: PlacedChannel, signal: int) -> Iterator[Fault]:
        guard = self._instance.guard_band
        if channel.slots != signal + guard:
            including = f", guard band of {guard} included" if guard else ""
            yield "width", f"has {channel.slots} slots but needs {signal + guard}{including}"


def _begins(route: Nodes, segment: Nodes) -> bool:
    return len(segment) > 1 and route[: len(segment)] == segment


def _km(millimetres: int) -> str:
    return f"{millimetres / 1e6:,.10g} km"
