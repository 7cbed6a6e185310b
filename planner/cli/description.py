"""What `info` prints: an instance as it was understood."""

from collections import Counter
from dataclasses import asdict, dataclass
from typing import Any

from instances import limits
from instances.errors import count
from instances.files.formats.text import WARNING
from instances.files.formats.values import few
from instances.files.outline import Outline
from instances.model.demands import BIT_RATES
from instances.model.modulation import Modulation
from planner.display.tables import Part, Readable, Table

_LISTED = 60  # nodes; longer lists are left to `export`
_RATE_COLUMNS = 6
_RULES = (
    *("guard_band", "bidirectional", "strict_reach", "route_metric", "protection", "cores"),
    *("channels", "regenerators", "disjoint", "edge_guard", "margin"),
)


@dataclass(frozen=True, repr=False)
class Info(Readable):
    outline: Outline

    def to_dict(self) -> dict[str, Any]:
        outline, network, demands = self.outline, self.outline.network, self.outline.demands
        lengths = [link.km for link in network.links if link.km is not None]
        parts = network.parts(both_ways=outline["bidirectional"])
        return {
            "name": outline["name"] if demands else network.name,
            "nodes": len(network.nodes),
            "links": len(network.links),
            "demands": len(demands),
            "node_names": list(network.nodes),
            "parts": len(parts),
            "part_nodes": list(map(list, parts)),
            "one_way_links": len(network.one_way_links),
            "links_without_km": len(network.links) - len(lengths),
            "km": {"min": min(lengths), "max": max(lengths), "total": round(sum(lengths), 6)} if lengths else None,
            "link_slots": _range([link.slots for link in network.links]),
            "link_gsnr": _range([link.gsnr for link in network.links]),
            "total_gbps": round(sum(demand.gbps or 0 for demand in demands), 6),
            "total_fixed_slots": sum(demand.slots or 0 for demand in demands),
            "demands_with_max_km": sum(demand.max_km is not None for demand in demands),
            "modulations": list(dict.fromkeys(entry.name for _, entry in self._formats())),
            "modulation_table": [{"band": band, **asdict(entry)} for band, entry in self._formats()],
            "transponders": list(map(asdict, outline["transponders"])),
            "slot_width": outline["slot_ghz"],
            **{rule: outline[rule] for rule in _RULES},
            "regenerator_sites": list(outline["regenerator_sites"]),
            "bands": [{"name": band.name, "slots": band.slots} for band in outline["bands"]],
            "reserved_ranges": len(outline["reserved"]),
            "notes": list(outline["notes"]),
            "obstacle": outline.obstacle,
        }

    def _formats(self) -> list[tuple[str | None, Modulation]]:
        """Each with its band, if the bands differ in them."""
        outline = self.outline
        if outline["transponders"]:
            return []
        if not any(band.modulations for band in outline["bands"]):
            return [(None, entry) for entry in outline["modulations"]]
        return [(band.name, entry) for band in outline["bands"] for entry in band.modulations or outline["modulations"]]

    def _parts(self) -> list[Part]:
        data = self.to_dict()
        lines = {
            "Nodes": few(data["node_names"], _LISTED),
            "Links": _links(data),
            "Parts": _parts(data),
            "Spectrum": _spectrum(data),
            "Lanes": _lanes(data),
            "Reserved": f"{count(data['reserved_ranges'], 'range')} of slots" if data["reserved_ranges"] else "",
            "Backups": _backups(data),
            "Demands": self._traffic(data) if self.outline.demands else "none",
            "Channels": _channels(data),
            "Routes": _routes(data),
        }
        sizes = ", ".join(count(data[key], key[:-1]) for key in ("nodes", "links", "demands"))
        body = "\n".join(f"{label + ':':10}{text}" for label, text in lines.items() if text)
        notes = [
            f"Warning: {note.removeprefix(WARNING)}" if note.startswith(WARNING) else f"Assumed: {note}"
            for note in data["notes"]
        ]
        return [f"{data['name']}: {sizes}\n{body}", self._table(bool(data["link_gsnr"])), "\n".join(notes)]

    def _traffic(self, data: dict[str, Any]) -> str:
        demands = self.outline.demands
        sizes = Counter(f"{each.gbps:g} Gb/s" if each.gbps else count(each.slots or 0, "slot") for each in demands)
        totals = []
        if any(demand.gbps for demand in demands):
            totals.append(f"{data['total_gbps']:,.10g} Gb/s")
        if data["total_fixed_slots"]:
            totals.append(count(data["total_fixed_slots"], "fixed slot"))
        common = [f"{times} of {size}" for size, times in sizes.most_common(5)]
        if len(sizes) > len(common):
            common.append("...")
        direction = "bidirectional" if data["bidirectional"] else "one-way"
        text = f"{direction}, {' and '.join(totals)} in all: {', '.join(common)}"
        return f"{text}; {data['demands_with_max_km']} with a max_km" if data["demands_with_max_km"] else text

    def _table(self, by_gsnr: bool) -> Part:
        """The transponders, or the slots of each format at the most common bit rates."""
        outline, limit = self.outline, "GSNR, dB" if by_gsnr else "reach, km"
        if outline["transponders"]:
            rows = [
                [row.name, *map(_number, (row.gsnr if by_gsnr else row.reach_km, row.gbps, row.slots, row.cost))]
                for row in outline["transponders"]
            ]
            return Table(["transponder", limit, "Gb/s", "slots", "cost"], rows)
        times = Counter(demand.gbps for demand in outline.demands if demand.gbps)
        if outline.demands and not times:
            return "The demands are given in slots, so they need no modulation format."
        rates = sorted(gbps for gbps, _ in times.most_common(_RATE_COLUMNS)) or BIT_RATES
        rows = [
            [
                entry.name if band is None else f"{entry.name} in {band}",
                _number(entry.threshold if by_gsnr else entry.reach_km),
                _served(entry),
                *(
                    _number(entry.slots_for(gbps, outline["slot_ghz"]) if entry.carries(gbps) else None)
                    for gbps in rates
                ),
            ]
            for band, entry in self._formats()
        ]
        header = ["format", limit, "serves", *(f"{gbps:g} Gb/s" for gbps in rates)]
        return Table(header, rows, note="Under each bit rate stand its slots, without the guard band.")


def _range(numbers: list[Any]) -> dict[str, float] | None:
    given = [number for number in numbers if number is not None]
    return {"min": min(given), "max": max(given)} if given else None


def _number(number: float | None) -> str:
    return "–" if number is None else f"{number:.10g}"


def _served(entry: Modulation) -> str:
    ends = [f"above {entry.above_gbps:g}"] if entry.above_gbps else []
    if entry.up_to_gbps < limits.MAX_GBPS:
        ends.append(f"up to {entry.up_to_gbps:g}")
    return f"{' and '.join(ends)} Gb/s" if ends else "any rate"


def _links(data: dict[str, Any]) -> str:
    facts = ["unidirectional", "{min:g} to {max:g} km".format(**data["km"]) if data["km"] else "no lengths"]
    if data["km"] and data["links_without_km"]:
        facts.append(f"{data['links_without_km']} without a length")
    if data["link_gsnr"]:
        facts.append("a GSNR of {min:.1f} to {max:.1f} dB".format(**data["link_gsnr"]))
    if data["one_way_links"]:
        facts.append(f"{data['one_way_links']} with no link back")
    return ", ".join(facts)


def _parts(data: dict[str, Any]) -> str:
    if data["parts"] == 1:
        return ""
    parts = [few(part) for part in data["part_nodes"][:10]]
    if data["parts"] > len(parts):
        parts.append("...")
    return f"{data['parts']} parts, within which all nodes reach each other: {'; '.join(parts)}"


def _spectrum(data: dict[str, Any]) -> str:
    slots = "slots" if any(band["slots"] for band in data["bands"]) else "unlimited slots"
    if data["link_slots"]:
        slots = "{min} to {max} slots".format(**data["link_slots"])
    text = f"{slots} of {data['slot_width']:g} GHz, guard band {data['guard_band']}"
    return text if data["edge_guard"] else f"{text} between neighbours only"


def _lanes(data: dict[str, Any]) -> str:
    lanes = [f"{data['cores']} cores"] if data["cores"] > 1 else []
    for band in data["bands"]:
        lanes.append(f"band {band['name']} of {band['slots']} slots" if band["slots"] else f"band {band['name']}")
    return "; ".join(lanes)


def _backups(data: dict[str, Any]) -> str:
    if data["protection"] == "none":
        return ""
    route = "node-disjoint" if data["disjoint"] == "nodes" else "disjoint"
    return f"1+1 on a {route} route, in {'the same slots' if data['protection'] == 'dedicated' else 'slots of its own'}"


def _channels(data: dict[str, Any]) -> str:
    facts = [f"up to {data['channels']} side by side"] if data["channels"] > 1 else []
    if data["regenerators"]:
        sites = few(data["regenerator_sites"], _LISTED) or "any node"
        facts.append(f"up to {count(data['regenerators'], 'regenerator')} on a route, at {sites}")
    return "; ".join(facts)


def _routes(data: dict[str, Any]) -> str:
    candidates = f"candidates by fewest {data['route_metric']}"
    if data["link_gsnr"]:
        return f"{candidates}; forbidden if no format serves their GSNR with a margin of {data['margin']:g} dB"
    forbidden = data["strict_reach"] or data["transponders"]
    return f"{candidates}; beyond reach, {'forbidden' if forbidden else 'the longest-reaching format'}"
