"""From a name, a file or a Python object to an instance."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files import sources, spectrum_input
from instances.files.formats import values
from instances.files.formats.assembly import NodeFinder
from instances.files.formats.fields import Columns
from instances.files.formats.text import Reading
from instances.files.lanes import Lanes, moved_ranges
from instances.files.outline import Outline, UnplannableError
from instances.files.sources import Source
from instances.files.traffic_input import read_mix, read_node_weights
from instances.model.demands import MAX_SEED, Demand, sample_demands, seeded_demands
from instances.model.instance import Instance, need_of_lengths
from instances.model.modulation import SLOT_GHZ
from instances.model.network import Network
from instances.model.spectrum import Reservation
from instances.model.traffic import Traffic, sample_of_all_pairs


def load(
    network: Any,
    demands: Any = None,
    *,
    seed: int = 0,
    count: int | None = None,
    load: float | None = None,
    traffic: str | None = None,
    rates: Any = None,
    widths: Any = None,
    node_weights: Any = None,
    sample: int | None = None,
    nodes: Iterable[object] | str | None = None,
    largest_part: bool | None = None,
    demand_scale: float = 1,
    default_km: float | None = None,
    modulations: Any = None,
    slot_width: float | None = None,
    guard_band: int | None = None,
    bidirectional: bool | None = None,
    strict_reach: bool | None = None,
    route_metric: str | None = None,
    slots: int | str | None = None,
    reserved: Any = None,
    existing: Any = None,
    protection: str | None = None,
    cores: int | None = None,
    bands: Any = None,
    encoding: str | None = None,
    decimal: str | None = None,
    column: Any = None,
    layout: str | None = None,
    no_link: float | None = None,
    row_order: str | None = None,
    sheet: str | None = None,
    layer: str | None = None,
) -> Instance:
    """Build an instance. `instance.notes` lists every assumption made while reading.

    Args:
        network: A built-in name, a file, `topohub:GROUP/NAME`, a networkx graph, a pandas frame of links,
            a `Network`, or an `Instance` to vary.
        demands: A file, a pandas frame, or `Demand`s or (source, target, Gb/s) triples; "seeded" for the
            paper's traffic; or a function `f(network, seed)` that returns demands. By default the network
            file's own, else seeded.
        seed: Seeds the traffic and the sample.
        count, load: Draw this many demands, or demands until they sum to this many Tb/s.
        traffic: How their pairs are drawn: "uniform" (default), "gravity" or "hotspot".
        rates, widths: Their Gb/s or slots, as in "100:3,400:1", {100: 3, 400: 1}, "1..8" or [1, 2, 4].
        node_weights: Gravity's weights, as a mapping or a file of nodes and weights. By default drawn by seed.
        sample: Keep this many demands.
        nodes: Keep only these nodes, and the demands between them.
        largest_part: Keep only the largest set of nodes that all reach each other.
        demand_scale: Gb/s per unit of the traffic in a file or frame.
        default_km: The length of links that have neither one nor coordinates.
        modulations: A file or frame with a modulation table, instead of the paper's Table 3.
        slot_width: In GHz, for spectral efficiencies and dimensioning. Default 12.5.
        guard_band, bidirectional, strict_reach, route_metric: See `Instance`.
        slots: Slots on every link, or "unlimited" to lift a file's limits.
        reserved: A file, frame or list of (source, target, first slot, last slot) that no lightpath may use.
        existing: A plan or its file. Its lightpaths keep their slots, and the demands are added around them.
        protection: "dedicated" gives every lightpath a backup route in the same slots.
        cores: Identical lanes on every link.
        bands: A file, frame or list of lanes that differ, each with a `name`, `slots` and `modulations`.
        encoding, decimal: The code page and the decimal mark ("point" or "comma") of ambiguous files.
        column: What columns hold, as in {"km": "Computed Length"} or "km=Computed Length".
        layout, no_link, row_order, sheet, layer: Settle what else a file leaves open; the error names the one needed.

    >>> load("nsfnet:5", seed=1)
    <Instance nsfnet:5 seed 1: 5 nodes, 10 links, 20 demands>
    """
    columns = column if isinstance(column, Columns) else Columns(column)
    sheets = () if sheet is None else (str(sheet), *str(sheet).split(","))
    reading = Reading(encoding, decimal, columns, layout, no_link, row_order, sheets, layer and str(layer))
    if default_km is not None:
        default_km = limits.amount(default_km, "the default length", limits.MAX_KM)
    source = sources.open_network(network, reading, default_km)
    stated = {
        "slot_ghz": None if slot_width is None else limits.amount(slot_width, "the slot width", 1e6),
        "guard_band": guard_band,
        "bidirectional": bidirectional,
        "strict_reach": strict_reach,
        "route_metric": route_metric,
        "protection": protection,
        "cores": cores,
    }
    rules = Outline.of(source.saved).settings if source.saved else {}
    rules |= {key: value for key, value in stated.items() if value is not None}
    if modulations is not None:
        rules["modulations"] = sources.open_modulations(modulations, rules.get("slot_ghz", SLOT_GHZ), reading)
    if bands is not None:
        rules["bands"] = spectrum_input.read_bands(bands, rules.get("slot_ghz", SLOT_GHZ), reading)
    graph = _kept(source.network, nodes, largest_part, bool(rules.get("bidirectional")), reading)

    drawing = {"count": count, "load": load, "traffic": traffic, "rates": rates, "widths": widths}
    model = _traffic_model({**drawing, "node-weights": node_weights}, demands, source, graph, reading)
    own = demands is None and model is None and source.has_demands
    seeded = not own and (demands is None or _says_seeded(demands))
    name = source.saved.name if source.saved and own and graph is source.network else graph.name
    chosen: tuple[Demand, ...] = ()
    obstacle = link_slots = None
    if seeded:
        if demand_scale != 1:
            raise InputError("--demand-scale converts traffic from a file, but these demands are seeded")
        name = f"{name} seed {seed} {model or ''}".rstrip()
        chosen, obstacle = _seeded(graph, model, sample, limits.whole(seed, "the seed", 0, MAX_SEED))
    else:
        if callable(demands):
            name = f"{name} seed {seed} {getattr(getattr(demands, 'func', demands), '__name__', 'traffic')}"
            if (demands := demands(graph, seed)) is None:
                raise InputError("the traffic function returned None, not demands")
        limits.amount(demand_scale, "the demand scale", 1e15)
        try:
            given, link_slots = sources.open_demands(source, graph, demands, demand_scale, reading)
        except InputError as error:
            if not own:
                raise
            obstacle = f"{error}; --demands gives other traffic, or 'seeded'"
        else:
            chosen = _within(graph, given, reading)
            chosen = chosen if sample is None else sample_demands(chosen, sample, seed)
    graph = _with_slots(graph, slots, link_slots, reading)
    if reserved is not None or existing is not None or rules.get("reserved"):
        rules["reserved"] = _reservations(source, graph, rules, reserved, existing, reading)
    if columns is not column:
        columns.require_matched()
    rules |= {"name": name if sample is None else f"{name} sample {sample}", "notes": tuple(reading.notes)}
    return _instance(Outline(graph, chosen, rules, obstacle), source, seeded, asked_for=not (own or seeded))


def _reservations(
    source: Source, graph: Network, rules: dict[str, Any], reserved: Any, existing: Any, reading: Reading
) -> tuple[Reservation, ...]:
    """Those of a saved instance and the new ones, on the links that are kept."""

    def kept(entries: Iterable[Reservation]) -> tuple[Reservation, ...]:
        gone = source.network.link_index.keys() - graph.link_index.keys()
        return tuple(dict.fromkeys(entry for entry in entries if (entry.source, entry.target) not in gone))

    # Lanes and slots are all that the readers need, so one demand on any link will do.
    link, lanes = graph.links[0], {key: rules[key] for key in ("cores", "bands", "slot_ghz") if key in rules}
    both_ways = bool(rules.get("bidirectional")) and len(graph.one_way_links) < len(graph.links)
    link = next(link for link in graph.links if link not in graph.one_way_links) if both_ways else link
    probe = (Demand(link.source, link.target, slots=1),)
    held = Instance(graph, probe, bidirectional=both_ways, **lanes)
    if saved := source.saved:
        with located(f"the reserved slots of {source.label}"):
            earlier = moved_ranges(kept(saved.reserved), Lanes.of(saved), Lanes.of(held), reading)
            held = replace(held, reserved=tuple(earlier))
    if reserved is not None:
        finder = NodeFinder(source.network, source.draft.aliases if source.draft else {})
        found = spectrum_input.read_reserved(reserved, held, source.network, finder, reading)
        held = replace(held, reserved=kept((*held.reserved, *found)))
    if existing is None:
        return held.reserved
    return kept((*held.reserved, *spectrum_input.read_existing(existing, held, source.network, reading)))


def _says_seeded(demands: Any) -> bool:
    return isinstance(demands, str) and demands == "seeded"


def _kept(
    network: Network, nodes: Iterable[object] | str | None, largest_part: Any, both_ways: bool, reading: Reading
) -> Network:
    if largest_part not in (None, True, False):
        raise InputError(f"largest_part must be true or false, not {largest_part!r}")
    if largest_part and len(parts := network.parts(both_ways=both_ways)) > 1:
        if len(parts[0]) < 2:
            raise InputError(f"{network.name} has no two nodes that reach each other; give --demands along its links")
        left = [node for part in parts[1:] for node in part]
        reading.note(f"only the largest of {len(parts)} parts was kept, without {values.few(left)}")
        network = network.subset(parts[0], f"{network.name} largest part")
    if nodes is None:
        return network
    finder = NodeFinder(network, {})
    with located("--nodes"):
        listed = nodes.split(",") if isinstance(nodes, str) else nodes
        kept = [finder.require(values.name(node, "a node")) for node in listed]
    return network.subset(kept, f"{network.name}[{','.join(kept)}]")


def _traffic_model(
    flags: dict[str, Any], demands: Any, source: Source, kept: Network, reading: Reading
) -> Traffic | None:
    given = [flag for flag, value in flags.items() if value is not None]
    if not given:
        return None
    if demands is not None and not _says_seeded(demands):
        raise InputError(f"--{given[0]} draws demands, and --demands gives them; leave one out")
    if demands is None and source.has_demands:
        reading.note("the network's own demands were replaced by drawn ones")
    weights = flags["node-weights"]
    if weights is not None:
        finder = NodeFinder(source.network, source.draft.aliases if source.draft else {})
        weights = read_node_weights(weights, finder, kept, reading)
    rates, widths = read_mix(flags["rates"], in_slots=False), read_mix(flags["widths"], in_slots=True)
    return Traffic(flags["count"], flags["load"], flags["traffic"], rates, widths, weights)


def _seeded(
    network: Network, model: Traffic | None, sample: int | None, seed: int
) -> tuple[tuple[Demand, ...], str | None]:
    """The drawn demands, or why there are none."""
    pairs = len(network.nodes) * (len(network.nodes) - 1)
    if pairs > limits.MAX_DEMANDS and not (model and (model.count or model.load)):
        if sample is not None:
            return sample_of_all_pairs(model or Traffic(), network.nodes, sample, seed), None
        return (), (
            f"{network.name}: {pairs:,} demands, one per node pair, are more than the limit of"
            f" {limits.MAX_DEMANDS:,}; draw fewer with --sample or --count"
        )
    drawn = model.draw(network.nodes, seed) if model else seeded_demands(network.nodes, seed)
    return drawn if sample is None else sample_demands(drawn, sample, seed), None


def _within(network: Network, demands: list[Demand], reading: Reading) -> tuple[Demand, ...]:
    kept = tuple(demand for demand in demands if {demand.source, demand.target} <= network.position.keys())
    if len(kept) < len(demands):
        reading.note(f"demands of nodes outside the subset were left out: {len(demands) - len(kept)}")
    return kept


def _with_slots(network: Network, slots: int | str | None, stated: int | None, reading: Reading) -> Network:
    """With the user's limit on every link, or else with the one that the demands' file `stated`."""
    if slots is None:
        if stated is not None:
            links = (
                replace(link, slots=stated if link.slots is None else min(link.slots, stated)) for link in network.links
            )
            network = replace(network, links=tuple(links))
        if any(link.slots is not None for link in network.links):
            reading.note("links have a finite number of slots; --slots unlimited lifts the limits")
        return network
    count: Any = int(slots) if isinstance(slots, str) and slots.isdecimal() and len(slots) < 20 else slots
    limit = None if count == "unlimited" else limits.whole(count, "--slots", 1, limits.MAX_SLOT_INDEX)
    return replace(network, links=tuple(replace(link, slots=limit) for link in network.links))


def _instance(outline: Outline, source: Source, seeded: bool, asked_for: bool) -> Instance:
    """The instance. Where traffic that the user did not give stands in its way, the error carries the outline."""
    network, obstacle = outline.network, outline.obstacle
    with located(source.label):
        # A wrong rule is an error even then, and shows on any network.
        anywhere = {**outline.settings, "reserved": ()}
        Instance(Network.from_pairs([("a", "b", 1)]), (Demand("a", "b", slots=1),), **anywhere)
    if obstacle is None:
        try:
            with located(source.label):
                _require_connection(outline, seeded)
                remedy = need_of_lengths(outline.demands, outline["route_metric"])
                if remedy and (lack := source.lack_of_lengths(network, remedy)):
                    raise InputError(lack)
                return Instance(network, outline.demands, **outline.settings)
        except InputError as error:
            if asked_for:
                raise
            obstacle = str(error)
    raise UnplannableError.about(replace(outline, demands=() if seeded else outline.demands, obstacle=obstacle))


def _require_connection(outline: Outline, seeded: bool) -> None:
    network, both_ways = outline.network, outline["bidirectional"]
    stranded = network.first_unreachable(((demand.source, demand.target) for demand in outline.demands), both_ways)
    if stranded is None:
        return
    demand, parts = outline.demands[stranded], network.parts(both_ways=both_ways)
    cause = f"no route{' of fibre pairs' * both_ways} leads from {demand.source!r} to {demand.target!r}"
    largest = f"keep the largest ({len(parts[0])} nodes) with --largest-part" if len(parts[0]) > 1 else ""
    if seeded:
        remedy = ", or ".join(filter(None, (largest, "give --demands that have routes")))
        raise InputError(
            f"the network has {len(parts)} parts, and {cause}, but seeded traffic joins any nodes; {remedy}"
        )
    raise InputError(f"demand {stranded + 1}: {cause}" + (f"; of {len(parts)} parts, {largest}" if largest else ""))
