"""Writes instances and plans for other tools: CSV and node-link JSON."""

import csv
import io
import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from instances.errors import InputError
from instances.files.documents import gsnr_fields
from instances.files.formats.sheets import FORMULA
from instances.files.formats.values import folded
from instances.files.lanes import Lanes
from instances.model.instance import Instance
from instances.model.network import Network
from instances.model.plan import Plan


def csv_text(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> str:
    """CSV in which an apostrophe keeps a spreadsheet from evaluating text. The readers remove it again."""
    out = io.StringIO()
    writer = csv.writer(out, lineterminator="\n")
    for row in (header, *rows):
        writer.writerow(_cell(value) for value in row)
    return out.getvalue()


def records_csv(records: Sequence[Mapping[str, Any]]) -> str:
    return csv_text(list(records[0]), (list(record.values()) for record in records)) if records else ""


def _cell(value: Any) -> Any:
    if isinstance(value, float):
        return "" if value != value else int(value) if value.is_integer() else value
    return f"'{value}" if isinstance(value, str) and FORMULA.match(value) else value


def links_csv(network: Network) -> str:
    """A row per fibre pair, or per link with the column `directed` if any has no equal twin."""
    if len({folded(node) for node in network.nodes}) < len(network.nodes):
        raise InputError("CSV cannot tell apart nodes such as Oslo and OSLO, or 7 and 7.0; use node-link")
    columns = ["km"]
    columns += [key for key in ("slots", "gsnr") if any(getattr(link, key) is not None for link in network.links)]
    sizes = {(link.source, link.target): [getattr(link, key) for key in columns] for link in network.links}
    if any(sizes.get(hop[::-1]) != size for hop, size in sizes.items()):
        rows = [[*hop, *size, "yes"] for hop, size in sizes.items()]
        return _unhide_comments(csv_text(["source", "target", *columns, "directed"], rows))
    pairs: dict[tuple[str, str], list[Any]] = {}
    for hop, size in sizes.items():
        if hop[::-1] not in pairs:
            pairs[hop] = [*hop, *size]
    return _unhide_comments(csv_text(["source", "target", *columns], pairs.values()))


def demands_csv(instance: Instance) -> str:
    sizes = [size for size in ("gbps", "slots", "max_km") if any(getattr(demand, size) for demand in instance.demands)]
    columns = ["source", "target", *sizes]
    return _unhide_comments(
        csv_text(columns, ([getattr(demand, key) for key in columns] for demand in instance.demands))
    )


def _unhide_comments(text: str) -> str:
    if re.search(r'^"?#[ ,]', text, re.MULTILINE):
        raise InputError("CSV would take a node whose name starts with '# ' for a comment; use node-link")
    return text


def plan_csv(plan: Plan) -> str:
    """A row per channel. Where a channel need not run along its whole `route`, `segment` says where it does."""
    instance, lanes = plan.instance, Lanes.of(plan.instance)
    # Dashes read best, but only a list is safe for names that hold separators themselves.
    plain = all(re.fullmatch(r"[^\W\d][\w .]*", node) for node in instance.network.nodes)

    def text(route: Sequence[str]) -> str:
        return "-".join(route) if plain else json.dumps(route, ensure_ascii=False)

    optional = {
        "backup_route": instance.is_protected,
        "segment": instance.regenerators or instance.protection == "different-channel",
        "gsnr": instance.has_gsnr,
        "reason": plan.unserved,
    }
    header = ["demand_index", "source", "target", "route", "first_slot", "slots", "modulation", *lanes.fields(1)]
    header += [column for column, is_used in optional.items() if is_used]
    rows: list[dict[str, Any]] = [
        {
            **channel._asdict(),
            "demand_index": path.demand,
            "source": path.source,
            "target": path.target,
            "route": text(path.route),
            "backup_route": text(path.backup_route or ()),
            "segment": text(channel.route),
            **lanes.fields(channel.lane),
            **gsnr_fields(plan, path, channel),
        }
        for path in plan.lightpaths
        for channel in path.channels
    ]
    for position, reason in plan.unserved:
        demand = instance.demands[position]
        rows.append({"demand_index": position, "source": demand.source, "target": demand.target, "reason": reason})
    rows.sort(key=lambda row: row["demand_index"])
    return csv_text(header, ([row.get(column) for column in header] for row in rows))


def node_link(instance: Instance) -> dict[str, Any]:
    """What `networkx.node_link_graph` reads, with the demands as an attribute of the graph."""
    network = instance.network

    def given(entry: object) -> dict[str, Any]:
        return {key: value for key, value in vars(entry).items() if value is not None}

    # Under `drawn_at`, coordinates cannot turn into lengths that the instance never had.
    place = "pos" if all(link.km is not None for link in network.links) else "drawn_at"
    points = network.coordinates
    return {
        "directed": True,
        "multigraph": False,
        "graph": {"name": network.name, "demands": list(map(given, instance.demands))},
        "nodes": [{"id": node, **({place: list(points[node])} if node in points else {})} for node in network.nodes],
        "edges": list(map(given, network.links)),
    }
