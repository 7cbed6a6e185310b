"""From a name, a file or a Python object to an instance."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files import band_input, demand_input, inputs, plausibility, signal_input, sources, spectrum_input
from instances.files.formats import values
from instances.files.formats.assembly import NodeFinder
from instances.files.formats.choices import Columns
from instances.files.formats.flex import ANY_BAND
from instances.files.formats.text import Reading
from instances.files.outline import Outline, UnplannableError
from instances.files.sources import Source
from instances.model.demands import Demand
from instances.model.instance import Instance, need_of_lengths
from instances.model.modulation import SLOT_GHZ
from instances.model.network import Link, Network

Nodes = Iterable[object] | str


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
    nodes: Nodes | None = None,
    largest_part: bool | None = None,
    demand_scale: float | None = None,
    max_gbps: float | None = None,
    length_unit: str | None = None,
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
    transponders: Any = None,
    channels: int | None = None,
    regenerators: int | None = None,
    regenerator_sites: Nodes | None = None,
    disjoint: str | None = None,
    no_edge_guard: bool | None = None,
    physical_layer: Any = None,
    margin: float | None = None,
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
        max_gbps: Split a larger demand into demands of this rate and a remainder, which are routed apart.
        length_unit: "m", "km" or "mi": the unit of the links' lengths, whatever their file says.
        default_km: The length of links that have neither one nor coordinates.
        modulations: A file or frame with a modulation table, instead of the paper's Table 3.
        slot_width: In GHz, for spectral efficiencies and dimensioning. Default 12.5.
        guard_band, bidirectional, strict_reach, route_metric: See `Instance`.
        slots: Slots on every link, or "unlimited" to lift a file's limits.
        reserved: A file, frame or list of (source, target, first slot, last slot) that no lightpath may use.
        existing: A plan or its file. Its lightpaths keep their slots, and the demands are added around them.
        protection: "dedicated" gives every lightpath a backup route in the same slots, and "different-channel" one
            with slots of its own.
        cores: Identical lanes on every link.
        bands: A file, frame or list of lanes that differ, each with a `name`, `slots` and `modulations`.
        transponders: A file, frame or list, each with `name`, `gbps`, `slots`, `reach` and `cost`; or "example" for a
            built-in table. They replace the modulation table.
        channels, regenerators, regenerator_sites, disjoint, margin: See `Instance`.
        no_edge_guard: The last signal of a link needs no guard band above it.
        physical_layer: Choose formats by GSNR, from the GN model: "gn", or a TOML file or a mapping of its settings.
        encoding, decimal: The code page and the decimal mark ("point" or "comma") of ambiguous files.
        column: What columns hold, as in {"km": "Air line"} or "km=Air line". "demands:slots=Size"
            holds for one input only.
        layout, no_link, row_order, sheet, layer: Settle what else a file leaves open; the error names the one needed.

    >>> load("nsfnet:5", seed=1)
    <Instance nsfnet:5 seed 1: 5 nodes, 10 links, 20 demands>
    """
    columns = column if isinstance(column, Columns) else Columns(column)
    sheets = () if sheet is None else (str(sheet), *str(sheet).split(","))
    if demand_scale is not None:
        demand_scale = limits.amount(demand_scale, "the demand scale", 1e15)
    if default_km is not None:
        default_km = limits.amount(default_km, "the default length", limits.MAX_KM)
    reading = Reading(
        encoding, decimal, columns, layout, no_link, row_order, sheets, layer and str(layer), length_unit, demand_scale
    )
    source = sources.open_network(network, reading.of("network", network), default_km)
    if length_unit and source.draft is None:
        raise InputError(f"--length-unit is for files of other programs, and {source.label} has its lengths in km")
    stated = {
        "slot_ghz": None if slot_width is None else limits.amount(slot_width, "the slot width", 1e6),
        "guard_band": guard_band,
        "bidirectional": bidirectional,
        "strict_reach": strict_reach,
        "route_metric": route_metric,
        "protection": protection,
        "cores": cores,
        "channels": channels,
        "regenerators": regenerators,
        "disjoint": disjoint,
        "edge_guard": None if no_edge_guard is None else not _switch(no_edge_guard, "no_edge_guard"),
        "margin": margin,
    }
    rules = _rules_of(source, slots) | {key: value for key, value in stated.items() if value is not None}
    rules |= _tables(rules, modulations, bands, transponders, reading)
    graph = _kept(source.network, nodes, largest_part, bool(rules.get("bidirectional")), reading)
    rules["regenerator_sites"] = _sites(regenerator_sites, rules, source.network, graph)

    drawing = {"count": count, "load": load, "traffic": traffic, "rates": rates, "widths": widths}
    drawing["node-weights"] = node_weights
    chosen = demand_input.choose(source, graph, demands, drawing, sample, seed, reading)
    if max_gbps is not None:
        chosen = chosen._replace(demands=demand_input.split(chosen.demands, max_gbps))
    graph = _with_slots(graph, slots, chosen.link_slots, reading)
    graph = signal_input.with_gsnr(graph, physical_layer, source.spans, reading)
    if reserved is not None or existing is not None or rules.get("reserved"):
        rules["reserved"] = spectrum_input.reservations(source, graph, rules, reserved, existing, reading)
    if columns is not column:
        columns.require_matched()
    outline = Outline(graph, chosen.demands, rules | {"name": chosen.name}, chosen.obstacle)
    doubt = None
    if source.draft or any(given is not None for given in (demands, modulations, transponders, bands)):
        doubt = plausibility.obstacle(outline, source.draft, reading, limited=slots is not None or bands is not None)
    outline.settings["notes"] = tuple(reading.notes)
    if doubt:
        raise UnplannableError.about(replace(outline, obstacle=f"{source.label}: {doubt}"))
    return _instance(outline, source, chosen.origin)


def _switch(value: Any, keyword: str) -> bool:
    if value not in (True, False):
        raise InputError(f"{keyword} must be true or false, not {value!r}")
    return bool(value)


def _rules_of(source: Source, slots: Any) -> dict[str, Any]:
    """The settings of `Instance` that come with the network."""
    if source.saved:
        return Outline.of(source.saved).settings
    if source.draft is None or source.draft.cores is None:
        return {}
    unlimited = inputs.is_word(slots, "unlimited")
    bands = tuple(replace(band, slots=None) if unlimited else band for band in source.draft.bands)
    return {"cores": source.draft.cores, "bands": bands}


def _tables(rules: dict[str, Any], modulations: Any, bands: Any, transponders: Any, reading: Reading) -> dict[str, Any]:
    """The settings that these three inputs give."""
    slot_ghz, found = rules.get("slot_ghz", SLOT_GHZ), dict[str, Any]()
    if transponders is not None:
        found["transponders"] = signal_input.read_transponders(transponders, slot_ghz, reading)
    if bands is not None:
        found["bands"] = band_input.read_bands(bands, slot_ghz, reading)
    if modulations is None:
        return found
    if (rules | found).get("transponders"):
        raise InputError(
            "transponders replace the modulation table: leave out --modulations, or say --transponders none"
        )
    tables = band_input.read_modulations(modulations, slot_ghz, reading)
    if ANY_BAND in tables:
        return found | {"modulations": tables[ANY_BAND]}
    with located(inputs.label(modulations, "the modulation table")):
        return found | {"bands": band_input.with_tables((rules | found).get("bands", ()), tables, reading)}


def _nodes(given: Nodes, network: Network, flag: str) -> list[str]:
    finder = NodeFinder(network)
    with located(flag):
        listed = given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]
        return [finder.require(values.name(node, "a node")) for node in listed]


def _sites(given: Nodes | None, rules: dict[str, Any], whole: Network, kept: Network) -> tuple[str, ...]:
    """Those within the nodes that are kept. None at all would mean every node."""
    if given is None:
        sites = rules.get("regenerator_sites", ()) if rules.get("regenerators") else ()
    elif not (sites := _nodes(given, whole, "--regenerator-sites")):
        raise InputError("--regenerator-sites names no node; for no regenerators, say --regenerators 0")
    within = tuple(site for site in sites if site in kept.position)
    if sites and not within:
        raise InputError("none of the regenerator sites is among the nodes that are kept")
    return within


def _kept(network: Network, nodes: Nodes | None, largest_part: Any, both_ways: bool, reading: Reading) -> Network:
    if _switch(largest_part or False, "largest_part") and len(parts := network.parts(both_ways=both_ways)) > 1:
        if len(parts[0]) < 2:
            raise InputError(f"{network.name} has no two nodes that reach each other; give --demands along its links")
        left = [node for part in parts[1:] for node in part]
        reading.note(f"only the largest of {len(parts)} parts was kept, without {values.few(left)}")
        network = network.subset(parts[0], f"{network.name} largest part")
    if nodes is None:
        return network
    kept = _nodes(nodes, network, "--nodes")
    return network.subset(kept, f"{network.name}[{','.join(kept)}]")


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


def _instance(outline: Outline, source: Source, origin: str) -> Instance:
    """The instance. Where traffic that the user did not give stands in its way, the error carries the outline."""
    network, obstacle, seeded = outline.network, outline.obstacle, origin == "seeded"
    has_gsnr = network.links[0].gsnr is not None
    with located(source.label):
        _require_rules(outline, has_gsnr)
    if obstacle is None:
        try:
            with located(source.label):
                _require_connection(outline, seeded)
                remedy = need_of_lengths(outline.demands, outline["route_metric"], has_gsnr)
                if remedy and (lack := source.lack_of_lengths(network, remedy)):
                    raise InputError(lack)
                return Instance(network, outline.demands, **outline.settings)
        except InputError as error:
            if origin == "given":
                raise
            obstacle = str(error)
    raise UnplannableError.about(replace(outline, demands=() if seeded else outline.demands, obstacle=obstacle))


def _require_rules(outline: Outline, has_gsnr: bool) -> None:
    """A wrong rule is an error whatever the traffic, and shows on any network."""
    links = tuple(Link(a, b, km=1, gsnr=30 if has_gsnr else None) for a, b in (("a", "b"), ("b", "a")))
    demand = Demand("a", "b", gbps=1e-9) if outline["transponders"] else Demand("a", "b", slots=1)
    sites = ("a",) if outline["regenerator_sites"] else ()
    Instance(Network(("a", "b"), links), (demand,), **{**outline.settings, "reserved": (), "regenerator_sites": sites})


def _require_connection(outline: Outline, seeded: bool) -> None:
    network, both_ways = outline.network, outline["bidirectional"]
    stranded = network.first_unreachable(((demand.source, demand.target) for demand in outline.demands), both_ways)
    if stranded is None:
        return
    demand, parts = outline.demands[stranded], network.parts(both_ways=both_ways)
    cause = f"no {'route of fibre pairs' if both_ways else 'route'} leads from {demand.source!r} to {demand.target!r}"
    largest = f"keep the largest ({len(parts[0])} nodes) with --largest-part" if len(parts[0]) > 1 else ""
    if seeded:
        remedy = ", or ".join(filter(None, (largest, "give --demands that have routes")))
        raise InputError(
            f"the network has {len(parts)} parts, and {cause}, but seeded traffic joins any nodes; {remedy}"
        )
    raise InputError(f"demand {stranded + 1}: {cause}" + (f"; of {len(parts)} parts, {largest}" if largest else ""))
