"""What a file says, before it is checked and turned into a network and demands."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from instances import limits
from instances.errors import InputError
from instances.files.formats import amounts, values
from instances.files.formats.fields import Header, Record
from instances.files.formats.headings import Evidence
from instances.files.formats.text import Reading
from instances.model.physical_layer import Span
from instances.model.spectrum import Band

Point = tuple[float, float]
LINK_FIELDS = ("source", "target", "km", "slots", "directed", "gsnr")
DEMAND_FIELDS = ("source", "target", "gbps", "slots", "reach")
SIDE_TABLE = "side table"  # the field of columns that belong to another table
_NO_LENGTH = re.compile(r"^(|key|no|nr|unnamed\d*|link|edge)$|id$|index|number|capacity|bandwidth|speed|rate|bps")


class DraftLink(NamedTuple):
    place: str  # in the file, for messages
    source: str
    target: str
    km: float | None = None
    slots: float | None = None
    directed: bool = False
    gsnr: float | None = None
    spans: tuple[Span, ...] | None = None


class DraftDemand(NamedTuple):
    place: str
    source: str
    target: str
    gbps: float | None = None
    slots: float | None = None
    max_km: float | None = None


@dataclass
class Draft:
    """Links and demands may name a node by one of its `aliases`, such as its id in the file."""

    kind: str
    reading: Reading
    nodes: dict[str, Point | None] = field(default_factory=dict)
    aliases: dict[str, str] = field(default_factory=dict)
    links: list[DraftLink] = field(default_factory=list)
    demands: list[DraftDemand] = field(default_factory=list)

    geographic: bool = True  # whether coordinates may be longitude and latitude
    ordered: bool = False  # whether the file itself puts the nodes in an order
    vague_km: bool = False  # whether nothing but their place says that the links' numbers are lengths
    link_headings: dict[str, None] = field(default_factory=dict)
    maybe_km: dict[str, None] = field(default_factory=dict)  # unread headings with numbers, where lengths are missing
    cores: int | None = None
    bands: tuple[Band, ...] = ()

    rows: list[str] = field(default_factory=list)  # ends of demands that may stand for positions among the nodes
    rows_named: bool = False  # whether these are names, to be tried first
    unitless: bool = False  # whether the file leaves the unit of traffic open
    unit: tuple[str, float] | None = None  # a unit stated apart from the traffic, and its Gb/s
    link_slots: int | None = None  # of every link, as a file of demands may state it
    demand_notes: list[str] = field(default_factory=list)  # told only if the demands are used
    demand_error: str | None = None  # likewise: a network stays readable though its demands are not

    # Per "link" and "demand": the unread headings that have numbers below them, each with its first.
    ignored: dict[str, dict[str, Any]] = field(default_factory=lambda: {"link": {}, "demand": {}})
    _tables: dict[tuple[str, tuple[str, ...]], tuple[Header, list[int]]] = field(default_factory=dict)
    _chosen: dict[tuple[str, ...], str] = field(default_factory=dict)

    def declare_nodes(self, entries: Iterable[tuple[str, object, Point | None]]) -> None:
        """Add nodes as (id, label, coordinates). Labels become names; repeated ones get the id added."""
        found = [
            (node, node if label in (None, "") else values.name(label, f"the name of node {node}"), point)
            for node, label, point in entries
        ]
        limits.at_most(len(found), limits.MAX_NODES, "nodes")
        times = Counter(label for _, label, _ in found)
        for node, label, point in found:
            if node in self.aliases:
                raise InputError(f"node {node!r} is declared twice")
            if times[label] > 1:
                self.reading.note("nodes that share a name are told apart by their id, as in 'name#7'")
            self.aliases[node] = label if times[label] == 1 else f"{label}#{node}"
            self.nodes[self.aliases[node]] = point
        self.ordered = True

    def named(self, node: str) -> str:
        """The name of the declared node with this id."""
        if node not in self.aliases:
            raise InputError(f"node {node!r} is not among the declared nodes")
        return self.aliases[node]

    def add_link(self, link: DraftLink) -> None:
        limits.at_most(len(self.links) + 1, limits.MAX_LINKS, "links")
        self.links.append(link)

    def table(self, kind: str, header: Header, texts: Sequence[str] = ()) -> Header:
        """How rows or objects of a "link" or a "demand" are read under a header, with these texts around them."""
        if (kind, header.names) not in self._tables:
            settle, used = (amounts.for_links, LINK_FIELDS) if kind == "link" else (amounts.for_demands, DEMAND_FIELDS)
            header = settle(header, texts, self.reading)
            self._tables[kind, header.names] = header, header.unread(used)
            for name in used:
                if header.evidence(name) == Evidence.QUALIFIED:
                    self.reading.warn(f"for want of another column, {header.heading(name)!r} was read as {name}")
        return self._tables[kind, header.names][0]

    def _settled(self, kind: str, record: Record, amount: str) -> Record:
        record = record.under(self.table(kind, record.header))
        ignored = self.ignored[kind]
        for at in self._tables[kind, record.header.names][1]:
            name, meaning = record.header.names[at], record.header.kinds[at]
            if name in ignored or at >= len(record.cells) or (meaning and meaning.field == SIDE_TABLE):
                continue
            if values.looks_numeric(record.cells[at]):
                ignored[name] = record.cells[at]
        return amounts.without_rival(record, amount, self._chosen)

    def add_link_record(self, place: str, source: str, target: str, record: Record, directed: bool) -> None:
        record = self._settled("link", record, "km")
        self.link_headings |= dict.fromkeys(record.header.names)
        evidence = record.header.evidence("km")
        if evidence == Evidence.VAGUE_NAME:
            self.reading.note("link weights were read as lengths in km")
            self.vague_km = True
        if evidence in (None, Evidence.QUALIFIED) and "km" not in self.reading.columns.stated:
            self.maybe_km |= dict.fromkeys(name for name in self.ignored["link"] if _may_be_length(name))
            if evidence and self.maybe_km:
                raise record.header.rivalry("km", next(iter(self.maybe_km)), record.header.heading("km"))
        if not values.is_blank(record.raw("directed")):
            directed = values.flag(record.raw("directed"), "directed")
        km = record.optional("km")
        if km is not None and km == self.reading.no_link != 0:
            self.reading.note(f"rows with the length {km:g} are no links")
            return
        if km is not None and values.is_stand_in(km) and self.reading.no_link is None:
            self.reading.note(f"{km:.12g} was read as a length; if it means no link, say --no-link {km:.12g}")
        self.add_link(DraftLink(place, source, target, km, record.limit("slots"), directed, record.optional("gsnr")))

    def add_demand(self, demand: DraftDemand) -> None:
        limits.at_most(len(self.demands) + 1, limits.MAX_DEMANDS, "demands")
        self.demands.append(demand)

    def add_demand_record(self, place: str, record: Record) -> None:
        record = self._settled("demand", record, "gbps")
        record.header.require("gbps", "slots")
        slots = record.optional("slots") if "gbps" in record else record.number("slots")
        gbps = record.number("gbps") if slots is None else None
        if slots is not None and not values.is_blank(record.raw("gbps")):
            self.reading.note("demands with both a bit rate and slots take their slots")
        ends = record.name("source"), record.name("target")
        self.add_demand(DraftDemand(place, *ends, gbps, slots, self._max_km(record)))

    def _max_km(self, record: Record) -> float | None:
        """Other programs write 0, −1 or a word where a demand has no limit."""
        cell = record.raw("reach")
        if values.is_blank(cell) or values.is_infinite(cell):
            return None
        if re.search(r"\d", str(cell)) and (km := record.number("reach")) > 0:
            return km
        self.reading.note(f"{str(cell)[:20]!r} under {record.header.heading('reach')!r} was taken for no limit")
        return None

    def note_unread_attributes(self) -> None:
        """Name what the objects of links and demands held besides."""
        for kind, tell in (("link", self.reading.note), ("demand", self.demand_notes.append)):
            unread = [keys[at] for (of, keys), (_, columns) in self._tables.items() if of == kind for at in columns]
            if unread:
                tell(f"{kind} attributes ignored: {values.few(list(dict.fromkeys(unread)), 20)}")


def _may_be_length(heading: str) -> bool:
    return not _NO_LENGTH.search(values.key(heading))
