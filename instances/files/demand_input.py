"""Chooses an instance's demands: those that are given, the network's own, or drawn ones."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from instances import limits
from instances.errors import InputError
from instances.files import inputs, sources
from instances.files.formats.assembly import NodeFinder
from instances.files.formats.text import Reading
from instances.files.sources import Source
from instances.files.traffic_input import read_mix, read_node_weights
from instances.model.demands import MAX_SEED, Demand, sample_demands, seeded_demands
from instances.model.network import Network
from instances.model.traffic import Traffic, sample_of_all_pairs
from instances.model.transponders import BITS_PER_GBPS, bits


class Chosen(NamedTuple):
    demands: tuple[Demand, ...]
    name: str  # of the instance
    origin: str  # "given", "own" or "seeded"
    obstacle: str | None = None  # why there are none
    link_slots: int | None = None  # of every link, as a file of demands may state it


def choose(
    source: Source, kept: Network, given: Any, drawing: dict[str, Any], sample: int | None, seed: int, reading: Reading
) -> Chosen:
    """`drawing` has the flags of a traffic model, and `kept` is the part of the network that is planned."""
    model = _traffic_model(drawing, given, source, kept, reading)
    own = given is None and model is None and source.has_demands
    name = source.saved.name if source.saved and own and kept is source.network else kept.name
    suffix = "" if sample is None else f" sample {sample}"
    if not own and (given is None or inputs.is_word(given, "seeded")):
        if reading.demand_scale not in (None, 1):
            raise InputError("--demand-scale converts traffic from a file, but these demands are seeded")
        drawn, obstacle = _seeded(kept, model, sample, limits.whole(seed, "the seed", 0, MAX_SEED))
        return Chosen(drawn, f"{name} seed {seed} {model or ''}".rstrip() + suffix, "seeded", obstacle)
    if callable(given):
        name = f"{name} seed {seed} {getattr(getattr(given, 'func', given), '__name__', 'traffic')}"
        if (given := given(kept, seed)) is None:
            raise InputError("the traffic function returned None, not demands")
    try:
        listed, link_slots = sources.open_demands(source, kept, given, reading)
    except InputError as error:
        if not own:
            raise
        return Chosen((), name + suffix, "own", f"{error}; --demands gives other traffic, or 'seeded'")
    demands = _within(kept, listed, reading)
    if sample is not None:
        demands = sample_demands(demands, sample, seed)
    return Chosen(demands, name + suffix, "own" if own else "given", None, link_slots)


def split(demands: Sequence[Demand], max_gbps: float) -> tuple[Demand, ...]:
    """Each demand above `max_gbps` as demands of that rate, followed by the remainder.

    >>> [part.gbps for part in split([Demand("a", "b", 1000)], 400)]
    [400.0, 400.0, 200.0]
    """
    most = limits.amount(max_gbps, "--max-gbps", limits.MAX_GBPS)
    parts: list[Demand] = []
    for demand in demands:
        if demand.gbps is None or demand.gbps <= most:
            parts.append(demand)
            continue
        whole, rest = divmod(bits(demand.gbps), bits(most))
        limits.at_most(len(parts) + whole, limits.MAX_DEMANDS, f"demands of at most {most:g} Gb/s")
        parts += [replace(demand, gbps=most)] * whole
        if rest:
            parts.append(replace(demand, gbps=rest / BITS_PER_GBPS))
    return tuple(parts)


def _traffic_model(
    flags: dict[str, Any], demands: Any, source: Source, kept: Network, reading: Reading
) -> Traffic | None:
    given = [flag for flag, value in flags.items() if value is not None]
    if not given:
        return None
    if demands is not None and not inputs.is_word(demands, "seeded"):
        raise InputError(f"--{given[0]} draws demands, and --demands gives them; leave one out")
    if demands is None and source.has_demands:
        reading.note("the network's own demands were replaced by drawn ones")
    weights = flags["node-weights"]
    if weights is not None:
        weights = read_node_weights(weights, NodeFinder(source.network), kept, reading)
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
