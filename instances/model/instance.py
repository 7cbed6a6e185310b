"""A network, its demands and the rules that a plan must follow."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from instances import limits
from instances.errors import InputError, count, unknown
from instances.model.demands import Demand
from instances.model.features import Feature
from instances.model.modulation import SLOT_GHZ, TABLE_3, Modulation
from instances.model.network import Network
from instances.model.pickling import PickledAsFields
from instances.model.spectrum import Band, Reservation, Span, merged
from instances.model.transponders import Transponder, bits

ROUTE_METRICS = ("hops", "km")
PROTECTIONS = ("none", "dedicated", "different-channel")
DISJOINT = ("links", "nodes")


def need_of_lengths(demands: Sequence[Demand], route_metric: str | None, has_gsnr: bool = False) -> str | None:
    """What to do about links without a length; None if nothing depends on lengths."""
    if any(demand.max_km is not None for demand in demands):
        return "supply one with --default-km, since demands have a max_km"
    if route_metric == "km":
        return "supply one with --default-km, or use --route-metric hops"
    if not has_gsnr and any(demand.gbps for demand in demands):
        return "supply one with --default-km, or give demands in slots"
    return None


@dataclass(frozen=True, repr=False)
class Instance(PickledAsFields):
    """One static RMLSA problem.

    Attributes:
        guard_band: Empty slots at the top of every block. They count as part of the block, at the edge
            of the band too.
        bidirectional: Every demand takes the same slots in both directions of its route.
        strict_reach: Forbid routes that no format reaches, instead of using the longest-reaching one.
        route_metric: What makes a route a candidate: fewest "hops" or fewest "km".
        notes: What was assumed while reading the input.
        reserved: Slots that no lightpath may use, those of existing lightpaths among them. They count as used.
        protection: With "dedicated", every lightpath also takes its slots on a backup route. With
            "different-channel", the backup route has channels of its own.
        cores: Identical lanes of every link.
        bands: Lanes that differ. Every core has each of them.
        transponders: If there are any, they replace the modulation tables.
        channels: How many transponders may carry a demand together.
        regenerators: At how many inner nodes a route may be cut into segments, each with channels of its own.
        regenerator_sites: The nodes at which it may; all if there are none.
        disjoint: Whether a route and its backup share no fibre pair ("links"), or no inner node either ("nodes").
        edge_guard: If false, the last signal of a link needs no guard band above it.
        margin: The dB by which a route's GSNR must pass that of its format. It needs links with a `gsnr`.
    """

    network: Network
    demands: tuple[Demand, ...]
    modulations: tuple[Modulation, ...] = TABLE_3
    slot_ghz: float = SLOT_GHZ
    guard_band: int = 0
    bidirectional: bool = False
    strict_reach: bool = False
    route_metric: str = "hops"
    name: str = field(default="", compare=False)
    notes: tuple[str, ...] = field(default=(), compare=False)
    reserved: tuple[Reservation, ...] = ()
    protection: str = "none"
    cores: int = 1
    bands: tuple[Band, ...] = ()
    transponders: tuple[Transponder, ...] = ()
    channels: int = 1
    regenerators: int = 0
    regenerator_sites: tuple[str, ...] = ()
    disjoint: str = "links"
    edge_guard: bool = True
    margin: float = 0.0

    def __post_init__(self) -> None:
        for key in ("demands", "modulations", "notes", "reserved", "bands", "transponders"):
            object.__setattr__(self, key, tuple(getattr(self, key)))
        object.__setattr__(self, "name", self.name or self.network.name)
        object.__setattr__(self, "slot_ghz", limits.amount(self.slot_ghz, "the slot width", 1e6))
        guard_band = limits.whole(self.guard_band, "the guard band", 0, limits.MAX_SLOTS)
        object.__setattr__(self, "guard_band", guard_band)
        for key in ("bidirectional", "strict_reach", "edge_guard"):
            if not isinstance(getattr(self, key), bool):
                raise InputError(f"{key} must be true or false, not {getattr(self, key)!r}")
        if self.route_metric not in ROUTE_METRICS:
            raise InputError(unknown("route metric", self.route_metric, ROUTE_METRICS))
        if self.protection not in PROTECTIONS:
            raise InputError(unknown("protection", self.protection, PROTECTIONS))
        if self.disjoint not in DISJOINT:
            raise InputError(unknown("kind of disjoint routes", self.disjoint, DISJOINT))
        if self.disjoint == "nodes" and not self.is_protected:
            raise InputError("--disjoint is about a route and its backup, so it needs --protection")
        self._require_lanes()
        if not self.demands:
            raise InputError("there are no demands")
        limits.at_most(len(self.demands), limits.MAX_DEMANDS, "demands")
        self._require_routes()
        self._require_lengths()
        self._require_regenerators()
        self._require_transponders()
        self._require_reaches()
        if not self.transponders:
            self._require_formats()

    def __repr__(self) -> str:
        sizes = f"{len(self.network.nodes)} nodes, {count(len(self.network.links), 'link')}"
        return f"<Instance {self.name}: {sizes}, {count(len(self.demands), 'demand')}>"

    @property
    def is_protected(self) -> bool:
        return self.protection != "none"

    @cached_property
    def features(self) -> frozenset[Feature]:
        """What it has beyond the paper's problem, with its guard bands, directions and limits."""
        used = {
            Feature.RESERVED_SLOTS: self.reserved,
            Feature.PROTECTION: self.is_protected,
            Feature.LANES: self.cores > 1 or self.bands,
            Feature.CHANNELS: self.channels > 1 or self.regenerators or self.protection == "different-channel",
            Feature.TRANSPONDERS: self.transponders,
            Feature.GSNR: self.has_gsnr,
            Feature.NODE_DISJOINT: self.disjoint == "nodes",
            Feature.NO_EDGE_GUARD: not self.edge_guard,
        }
        return frozenset(feature for feature, is_used in used.items() if is_used)

    @cached_property
    def lists_channels(self) -> bool:
        """Whether a route no longer decides a lightpath's channels, so that a plan has to list them."""
        return bool(self.features & {Feature.CHANNELS, Feature.TRANSPONDERS})

    @cached_property
    def has_gsnr(self) -> bool:
        """Whether formats go by the links' GSNR instead of by km."""
        return any(link.gsnr is not None for link in self.network.links)

    @property
    def dropped_guard(self) -> int:
        """The slots of a link's last block that do not count, and may lie beyond the link's end."""
        return 0 if self.edge_guard else self.guard_band

    @cached_property
    def sizes(self) -> tuple[float, ...]:
        """Each demand's Gb/s or slots."""
        return tuple(demand.gbps or demand.slots or 0 for demand in self.demands)

    @cached_property
    def lanes(self) -> tuple[Band, ...]:
        """The bands of the first core, then those of the next, each with its modulation table."""
        bands = self.bands or (Band("core"),)
        return tuple(replace(band, modulations=band.modulations or self.modulations) for band in bands) * self.cores

    @cached_property
    def lane_slots(self) -> tuple[int | None, ...]:
        """The slots of every link on lane 1, then on lane 2, and so on. None is unlimited."""
        return tuple(
            link.slots if lane.slots is None else lane.slots if link.slots is None else min(link.slots, lane.slots)
            for lane in self.lanes
            for link in self.network.links
        )

    @cached_property
    def taken(self) -> tuple[tuple[Span, ...], ...]:
        """In the order of `lane_slots`, the reserved slots as sorted pairs (first slot − 1, last slot)."""
        spans: list[list[Span]] = [[] for _ in self.lane_slots]
        for entry in self.reserved:
            for at in self._positions(entry):
                slots = self.lane_slots[at]
                last = entry.last_slot if slots is None else min(entry.last_slot, slots)
                if last >= entry.first_slot:
                    spans[at].append((entry.first_slot - 1, last))
        return tuple(map(merged, spans))

    def link_names(self, arrow: str = "->") -> list[str]:
        """In the order of `lane_slots`."""
        marks = [f" lane {at} ({lane.name})" if self.bands else f" lane {at}" for at, lane in enumerate(self.lanes, 1)]
        names = [f"{link.source}{arrow}{link.target}" for link in self.network.links]
        return [name + mark for mark in marks for name in names] if len(marks) > 1 else names

    def _positions(self, entry: Reservation) -> list[int]:
        link, count = self.network.link_index[entry.source, entry.target], len(self.network.links)
        return [lane * count + link for lane in ([entry.lane - 1] if entry.lane else range(len(self.lanes)))]

    def require_room(self, entry: Reservation) -> None:
        """Refuse to reserve slots that do not exist."""
        if (entry.source, entry.target) not in self.network.link_index:
            raise InputError(f"{entry} cannot be reserved: there is no such link")
        if (entry.lane or 1) > len(self.lanes):
            raise InputError(f"{entry} cannot be reserved: the last lane is {len(self.lanes)}; see --cores and --bands")
        sizes = [self.lane_slots[at] for at in self._positions(entry)]
        if None not in sizes and entry.last_slot > (most := max(size or 0 for size in sizes)):
            raise InputError(f"{entry} cannot be reserved: the link has {most} slots")

    def _require_lanes(self) -> None:
        object.__setattr__(self, "cores", limits.whole(self.cores, "the cores", 1, limits.MAX_LANES))
        limits.at_most(self.cores * len(self.bands), limits.MAX_LANES, "lanes, cores × bands,")
        names = [band.name for band in self.bands]
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"band {twice[0]!r} is listed twice")
        limits.at_most(len(self.reserved), limits.MAX_RESERVATIONS, "reserved ranges")
        for entry in self.reserved:
            self.require_room(entry)

    def _require_routes(self) -> None:
        for number, demand in enumerate(self.demands, 1):
            self.network.require(demand.source, demand.target, where=f"demand {number}")
        ends = ((demand.source, demand.target) for demand in self.demands)
        if (position := self.network.first_unreachable(ends, self.bidirectional)) is not None:
            demand, route = self.demands[position], "route of fibre pairs" if self.bidirectional else "route"
            raise InputError(f"demand {position + 1}: no {route} leads from {demand.source!r} to {demand.target!r}")

    def _require_lengths(self) -> None:
        missing = [str(link) for link in self.network.links if link.km is None]
        if missing and (remedy := need_of_lengths(self.demands, self.route_metric, self.has_gsnr)):
            shown = ", ".join(missing[:6]) + (f" and {len(missing) - 6} more" if len(missing) > 6 else "")
            raise InputError(f"links without a length: {shown}; {remedy}")

    def _require_regenerators(self) -> None:
        most = limits.whole(self.regenerators, "the regenerators", 0, limits.MAX_REGENERATORS)
        object.__setattr__(self, "regenerators", most)
        if isinstance(self.regenerator_sites, str):
            raise InputError(f"the regenerator sites must be a list of nodes, not {self.regenerator_sites!r:.40}")
        object.__setattr__(self, "regenerator_sites", tuple(dict.fromkeys(map(str, self.regenerator_sites))))
        self.network.require(*self.regenerator_sites, where="the regenerator sites")
        if self.regenerator_sites and not most:
            raise InputError("--regenerator-sites needs --regenerators")
        if most and self.protection == "dedicated":
            raise InputError(
                "a regenerator cannot cut a channel that runs on two routes: use --protection different-channel"
            )

    def _require_transponders(self) -> None:
        object.__setattr__(self, "channels", limits.whole(self.channels, "the channels", 1, limits.MAX_CHANNELS))
        if not self.transponders:
            if self.channels > 1:
                raise InputError("--channels needs --transponders, which say what one channel carries")
            return
        names = [row.name for row in self.transponders]
        if len(set(names)) < len(names):
            raise InputError(f"transponder {next(name for name in names if names.count(name) > 1)!r} is listed twice")
        if any(band.modulations for band in self.bands):
            raise InputError("transponders replace the modulation tables, so a band cannot have a table of its own")
        fastest = max(row.gbps for row in self.transponders)
        for number, demand in enumerate(self.demands, 1):
            if demand.gbps is None:
                raise InputError(f"demand {number} ({demand}) is given in slots, but transponders need its bit rate")
            if bits(demand.gbps) > self.channels * bits(fastest):
                raise InputError(
                    f"demand {number} ({demand}) has {demand.gbps:g} Gb/s, more than {count(self.channels, 'channel')}"
                    f" of {fastest:g} Gb/s can carry: raise --channels, or split it with --max-gbps"
                )

    def _require_reaches(self) -> None:
        """Every link and format must have what reach goes by."""
        object.__setattr__(self, "margin", limits.decibels(self.margin, "the margin"))
        if self.margin and not self.has_gsnr:
            raise InputError("--margin needs formats by GSNR: give --physical-layer, or links with a column gsnr")
        if self.has_gsnr and (bare := [link for link in self.network.links if link.gsnr is None]):
            raise InputError(f"link {bare[0]} has no GSNR, but others have: give it one, or use --physical-layer")
        needs = [(row.name, row.reach_km, row.gsnr) for row in self.transponders]
        if not needs and any(demand.gbps for demand in self.demands):
            needs = [(row.name, row.reach_km, row.threshold) for lane in self.lanes for row in lane.modulations]
        for name, reach_km, gsnr in needs:
            if self.has_gsnr and gsnr is None:
                raise InputError(f"the links have a GSNR, so {name!r} needs one too: give its table a column gsnr")
            if not self.has_gsnr and reach_km is None:
                raise InputError(f"{name!r} has a GSNR but no reach: give it one, or use --physical-layer")

    def _require_formats(self) -> None:
        formats = {entry for lane in self.lanes for entry in lane.modulations}
        for gbps in {demand.gbps for demand in self.demands if demand.gbps}:
            widths = [entry.slots_for(gbps, self.slot_ghz) for entry in formats if entry.carries(gbps)]
            if not widths:
                raise InputError(f"no modulation format carries {gbps:g} Gb/s")
            if max(widths) > limits.MAX_SLOTS:
                raise InputError(
                    f"{gbps:g} Gb/s takes more than the limit of {limits.MAX_SLOTS:,} slots;"
                    " --demand-scale converts other units"
                )
