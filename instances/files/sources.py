"""Opens what `load` is given for the network, the demands and the modulation table."""

import itertools
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from instances import limits
from instances.errors import InputError, located, unknown
from instances.files import documents, plausibility
from instances.files.formats import assembly, detect, graphs, hub, node_link, sheets, tables, values
from instances.files.formats.draft import Draft
from instances.files.formats.fields import lacking
from instances.files.formats.file import File
from instances.files.formats.row_order import order_of_rows
from instances.files.formats.text import Reading
from instances.files.inputs import is_path
from instances.model import catalog
from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.network import Network
from instances.model.physical_layer import Span


@dataclass
class Source:
    """What the NETWORK argument brought."""

    network: Network
    label: str
    draft: Draft | None = None
    saved: Instance | None = None
    without_length: Mapping[tuple[str, str], str] = field(default_factory=dict)  # per link, its place in the file

    @property
    def has_demands(self) -> bool:
        return bool(self.saved or (self.draft and (self.draft.demands or self.draft.demand_error)))

    @property
    def spans(self) -> dict[tuple[str, str], tuple[Span, ...]]:
        """Of the links whose file describes them. Of parallel links, the shortest was kept."""
        described = [link for link in self.draft.links if link.spans is not None] if self.draft else []
        described.sort(key=lambda link: link.km or 0)
        return {(link.source, link.target): link.spans or () for link in reversed(described)}

    def lack_of_lengths(self, kept: Network, remedy: str) -> str | None:
        """Which links of `kept` have no length in the file, and what to do about it."""
        places = [place for hop, place in self.without_length.items() if hop in kept.link_index]
        if not places or self.draft is None:
            return None
        headings, none_has = self.draft.link_headings, len(self.without_length) >= len(self.draft.links)
        if self.draft.maybe_km and none_has:
            return f"{lacking(headings, 'km')} (--column km=none if there is none)"
        listed = none_has and headings and not self.draft.vague_km
        found = f" (the headings are {values.few(list(headings), 20)})" if listed else ""
        return f"no length for {values.few(places)}{found}; {remedy}"


def open_network(network: Any, reading: Reading, default_km: float | None) -> Source:
    if isinstance(network, Instance):
        reading.notes += network.notes
        return Source(network.network, network.name, saved=network)
    if isinstance(network, Network):
        return Source(network, network.name)
    if isinstance(network, str) and catalog.is_built_in(network):
        return Source(catalog.built_in(network), network)
    label = name = "the network"
    if is_path(network):
        label, name = os.fspath(network), Path(network).stem
        if label.startswith(hub.PREFIX):
            network = hub.locate(label)
        elif not os.path.exists(label) and not Path(label).suffix and os.sep not in label:
            raise InputError(unknown("network or file", label.split(":")[0], (*catalog.PAPER_NETWORKS, "ring")))
    elif hasattr(network, "is_directed"):
        name = str(network.name or "graph")
    with located(label):
        draft = _open(network, reading, None)
        if isinstance(draft, Instance):
            return replace(open_network(draft, reading, None), label=label)
        graph, without_length = assembly.build_network(draft, name, default_km)
        return Source(graph, label, draft, without_length=without_length)


def _open(thing: Any, reading: Reading, demands_of: Network | None) -> Draft | Instance:
    at = len(reading.notes) if demands_of else 0
    if is_path(thing):
        content = detect.open_file(thing, reading)
        if kind := documents.format_of(content):
            whole = content if kind == documents.INSTANCE_FORMAT else documents.field(content, "instance", dict)
            return documents.instance_from_json(whole)
        draft = detect.read_draft(File(content, reading, demands_of))
    elif hasattr(thing, "is_directed"):
        draft = graphs.from_graph(thing, reading)
    elif hasattr(thing, "columns"):
        draft = tables.read(File([sheets.from_frame(thing, reading)], reading, demands_of))
    else:
        raise InputError(f"expected a name, a file, a networkx graph or a pandas frame, not {thing!r:.40}")
    reading.notes.insert(at, f"{'demands' if demands_of else 'network'} read as: {draft.kind}")
    return draft


def open_demands(source: Source, kept: Network, demands: Any, reading: Reading) -> tuple[list[Demand], int | None]:
    """The caller's demands, or with None the network's own; and the slots per link that their file states."""
    draft: Draft | Instance | None = source.saved or source.draft
    label = source.label if demands is None else os.fspath(demands) if is_path(demands) else "the demands"
    scale, reading = reading.demand_scale or 1, reading.of("demands", demands)
    with located(label):
        if is_path(demands) or hasattr(demands, "columns"):
            draft = _open(demands, reading, source.network)
        elif demands is not None or draft is None:
            draft = _listed(demands, reading)
        if isinstance(draft, Instance):
            if scale == 1 and draft.network is source.network:
                return list(draft.demands), None
            draft = _listed(draft.demands, reading)
        if cause := draft.demand_error or plausibility.ignored_reach(draft, draft.reading):
            raise InputError(cause)
        return assembly.build_demands(draft, _renaming(draft, source, kept), scale), draft.link_slots


def _renaming(draft: Draft, source: Source, kept: Network) -> Callable[[str], str]:
    """From the ends of a draft's demands to the network's nodes."""
    network, rows = source.network, draft.rows
    ids = source.draft.aliases if source.draft else {}
    # The network's own ids and transceivers win over what a service file guesses from their names.
    guessed = {key: node for key, node in draft.aliases.items() if node in network.position}
    finder = assembly.NodeFinder(network, guessed)
    if not rows or (draft.rows_named and all(map(finder.find, rows))):
        return finder.require
    for nodes in (network.nodes, kept.nodes):
        if len(nodes) == len(rows):
            order = order_of_rows(nodes, ids, source.draft is None or source.draft.ordered, draft.reading)
            return dict(zip(rows, order, strict=True)).__getitem__
    if not all(row in network.position for row in rows):
        raise InputError(f"its {len(rows)} nodes match the network's {len(network.nodes)} in neither name nor number")
    draft.reading.note(f"the matrix is smaller than the network, and was taken for its nodes 0 to {len(rows) - 1}")
    return finder.require


def _listed(demands: Any, reading: Reading) -> Draft:
    if not isinstance(demands, Iterable):
        raise InputError(f"expected a file, a pandas frame, a list or a function, not {demands!r:.40}")
    entries = [
        vars(entry)
        if isinstance(entry, Demand)
        else dict(zip(("source", "target", "gbps"), entry, strict=True))
        if isinstance(entry, tuple | list) and len(entry) == 3
        else entry
        for entry in itertools.islice(demands, limits.MAX_DEMANDS + 1)
    ]
    if len(entries) > limits.MAX_DEMANDS:
        raise InputError(f"there are more than the limit of {limits.MAX_DEMANDS:,} demands")
    draft = Draft("list", reading)
    node_link.add_demands(draft, entries)
    draft.note_unread_attributes()
    return draft
