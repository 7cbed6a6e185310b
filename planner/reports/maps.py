"""The data of a report's spectrum maps, which the page's script draws."""

import html
from collections.abc import Sequence
from typing import Any

from instances.model.instance import Instance
from instances.model.metrics import gsnr_of
from instances.model.plan import Plan
from planner.plots.blocks import Stretch, lane_name, regenerators, stretches
from planner.results.records import Result

_MOST_BLOCKS = 300_000  # over all maps of a page; the worst-ranked plans are left out first


def data(instance: Instance, results: Sequence[Result], opened: Sequence[Result]) -> dict[str, Any]:
    """Plotly reads its labels as HTML, so names are escaped for it."""
    plans, blocks = [], 0
    for result in results:
        if result.plan is None or (blocks > _MOST_BLOCKS and result not in opened):
            continue
        paths = []
        for each in stretches(result.plan):
            kind = "backup" if each.is_backup else "working"
            label = "<br>".join(html.escape(line, quote=False) for line in _description(result.plan, each))
            paths.append([each.channel.first_slot, each.channel.slots, each.rows, label, kind, each.lightpath.demand])
            blocks += len(each.rows)
        status = result.status if result.finished else "cut short"
        plans.append({"method": result.method, "value": result.objective, "status": status, "paths": paths})
    names = [plan["method"] for plan in plans]
    return {
        "instance": instance.name,
        "links": [html.escape(name, quote=False) for name in instance.link_names(" → ")],
        "protected": instance.is_protected,
        "dropped_guard": instance.dropped_guard,
        "reserved": [
            [low + 1, high - low, [link], "reserved or existing", "reserved", 0]
            for link, spans in enumerate(instance.taken)
            for low, high in spans
        ],
        "plans": plans,
        "opened": [names.index(result.method) for result in opened],
    }


def _description(plan: Plan, stretch: Stretch) -> list[str]:
    lightpath, channel = stretch.lightpath, stretch.channel
    demand = f"demand {lightpath.demand + 1} (counting from 1)"
    if gbps := plan.instance.demands[lightpath.demand].gbps:
        demand += f", {gbps:g} Gb/s"
    lines = [demand, " → ".join(lightpath.route)]
    if lightpath.backup_route:
        lines.append(f"backup {' → '.join(lightpath.backup_route)}")
    if nodes := regenerators(lightpath):
        lines.append(f"regenerated at {', '.join(nodes)}; this channel: {' → '.join(channel.route)}")
    details = [f"slots {channel.first_slot} to {channel.last_slot}"]
    if stretch.is_backup:
        details[0] += " of the backup"
    if len(plan.instance.lanes) > 1:
        details.append(lane_name(plan.instance, channel.lane))
    if channel.modulation:
        details.append(channel.modulation)
    if (gsnr := gsnr_of(plan, lightpath, channel)) is not None:
        details.append(f"GSNR {gsnr:.2f} dB")
    return [*lines, ", ".join(details)]
