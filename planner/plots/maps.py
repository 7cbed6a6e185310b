"""Pictures of a plan: its spectrum, and its loads on the network."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, Patch
from matplotlib.ticker import MaxNLocator

from instances.errors import InputError
from instances.model.instance import Instance
from instances.model.metrics import dimension
from instances.model.network import Network
from instances.model.objectives import OBJECTIVES
from instances.model.plan import Plan
from planner.display.style import BLACK, BLUE, COLUMN, GREEN, ORANGE, PAGE, figure_of, legend, panel, panels, plain
from planner.display.wording import count
from planner.plots.blocks import lane_name, regenerators, stretches
from planner.results.records import Comparison, Result

# The shades tell neighbouring lightpaths apart. All channels of one lightpath have the same.
_WORKING_SHADES = (BLUE, "#3E93C8", "#0B4F7C", "#7DBBE3")
_BACKUP_SHADES = (GREEN, "#4DBB9D", "#006B4E", "#8CD3BF")
_BACKUP_HATCH = "//////"
_RESERVED = "#999999"
_PAGE_ROWS = 100  # so many labelled rows fill a page
_MOST_LABELS = 400


def _results(sources: tuple[Result | Comparison, ...]) -> list[Result]:
    found = [
        result
        for source in sources
        for result in (source._side_by_side() if isinstance(source, Comparison) else [source])
    ]
    if not found:
        raise InputError("there is no plan to draw")
    return found


def spectrum(*sources: Result | Comparison, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """Links by slots, one panel per result. A comparison gives a heuristic beside the best plan."""
    results = _results(sources)
    instance = results[0].instance
    rows = instance.link_names()
    if any((result.instance.network, result.instance.link_names()) != (instance.network, rows) for result in results):
        raise InputError("plans that are drawn together must be for one network, with the same lanes")
    plans = [result._require_plan() for result in results]
    labels_each_row = len(rows) <= (_PAGE_ROWS if len(instance.lanes) > 1 else _MOST_LABELS)
    row_inches = 0.13 if len(rows) <= 24 else 0.09
    height = 0.9 + row_inches * (len(rows) if labels_each_row else 0.6 * _PAGE_ROWS)
    with panels(ax, len(results), COLUMN if len(results) == 1 else PAGE, height) as side_by_side:
        for axes, result, plan in zip(side_by_side, results, plans, strict=True):
            _draw_blocks(axes, plan)
            _label_rows(axes, instance, labels_each_row, is_last=axes is side_by_side[-1])
            axes.set(title=_title(result, plan), xlabel="slot", ylim=(len(rows) - 0.4, -0.6))
            axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
            axes.set_xlim(0.5, 1 + 1.01 * max(result.metrics.max_slot for result in results if result.metrics))
        side_by_side[0].set_ylabel("link" if labels_each_row else "links, in the order of the network")
        keys = [(Patch(color=BLUE), "lightpaths (shades tell them apart)")]
        if any(plan.instance.is_protected for plan in plans):
            keys.append((Patch(facecolor=GREEN, edgecolor="white", hatch=_BACKUP_HATCH), "backups"))
        keys.append((Patch(color=ORANGE), "fragmentation"))
        if any(plan.instance.reserved for plan in plans):
            keys.append((Patch(color=_RESERVED), "reserved or existing"))
        legend(side_by_side[-1], keys, ax is None)
        return figure_of(side_by_side[0])


def _title(result: Result, plan: Plan) -> str:
    if result.objective is None:
        remarks = [f"{count(len(plan.unserved), 'demand')} blocked"]
    else:
        remarks = [f"{OBJECTIVES[result.minimised].label} {result.objective}"]
    if result.status == "optimal":
        remarks.append("optimal")
    if not result.finished:
        remarks.append("cut short")
    if len(result.repeats) > 1:
        remarks.append("best repeat")
    return f"{plain(result.method)}: {', '.join(remarks)}"


def _label_rows(axes: Axes, instance: Instance, each_row: bool, is_last: bool) -> None:
    """The links' names on the left, if they have room. Lanes are set apart by lines, and named beside them."""
    links, lanes = instance.network.links, len(instance.lanes)
    axes.tick_params(axis="y", length=0)
    if each_row:
        names = [plain(f"{link.source}→{link.target}") for link in links] * lanes
        axes.set_yticks(range(len(names)), names, fontsize=7 if len(names) <= 24 else 6)
    if lanes == 1:
        return
    middles = [(lane + 0.5) * len(links) - 0.5 for lane in range(lanes)]
    lane_names = [plain(lane_name(instance, lane)) for lane in range(1, lanes + 1)]
    for lane in range(1, lanes):
        axes.axhline(lane * len(links) - 0.5, color=BLACK, linewidth=0.5)
    if not each_row:
        axes.set_yticks(middles, lane_names, fontsize=7)
    elif is_last:
        for middle, name in zip(middles, lane_names, strict=True):
            axes.text(1.01, middle, name, transform=axes.get_yaxis_transform(), va="center", size=7)


def _draw_blocks(axes: Axes, plan: Plan) -> None:
    tops = [need.slots for need in dimension(plan)]

    def draw(spans: Iterable[tuple[int, int, int]], **look: Any) -> None:
        boxes = []
        for row, first, last in spans:
            left, right = first - 0.5, min(last, tops[row]) + 0.5  # without an edge guard, the last block is shorter
            boxes.append([(left, row - 0.4), (right, row - 0.4), (right, row + 0.4), (left, row + 0.4)])
        if boxes:
            axes.add_collection(PolyCollection(boxes, **look))

    draw(((row, 1, top) for row, top in enumerate(tops) if top), facecolors=ORANGE, linewidths=0)
    reserved = ((row, low + 1, high) for row, spans in enumerate(plan.instance.taken) for low, high in spans)
    draw(reserved, facecolors=_RESERVED, linewidths=0)
    blocks = [(stretch, row) for stretch in stretches(plan) for row in stretch.rows]
    for is_backup, shades, hatch in ((False, _WORKING_SHADES, None), (True, _BACKUP_SHADES, _BACKUP_HATCH)):
        chosen = [(stretch, row) for stretch, row in blocks if stretch.is_backup == is_backup]
        draw(
            ((row, stretch.channel.first_slot, stretch.channel.last_slot) for stretch, row in chosen),
            facecolors=[shades[stretch.lightpath.demand % len(shades)] for stretch, _ in chosen],
            edgecolors="white",
            hatch=hatch,
            linewidths=0.25 if len(blocks) < 300 else 0,
        )


def network(source: Result | Comparison, *, ax: Axes | None = None) -> Figure:
    """The network, each direction of a link coloured by its load. A comparison gives its best plan."""
    result = _results((source,))[-1]
    plan, graph = result._require_plan(), result.instance.network
    needs = dimension(plan)
    regenerated = Counter(node for lightpath in plan.lightpaths for node in regenerators(lightpath))
    links = len(graph.links)
    needs = [need._replace(load=sum(lane.load for lane in needs[at::links])) for at, need in enumerate(needs[:links])]
    places = _layout(graph)
    peak = max(1, *(need.load for need in needs))
    scale = ScalarMappable(Normalize(0, peak), "viridis_r")
    short = max(map(len, graph.nodes)) <= 3
    width = COLUMN if short and len(graph.nodes) <= 30 else PAGE
    with panel(ax, width, width * 0.9) as axes:
        for need in sorted(needs, key=lambda need: need.load):
            arrow = FancyArrowPatch(
                places[need.source],
                places[need.target],
                arrowstyle="-|>",
                connectionstyle="arc3,rad=0.12",
                shrinkA=6,
                shrinkB=6,
                mutation_scale=5,
            )
            arrow.set(color=scale.cmap(need.load / peak), linewidth=0.6 + 1.4 * need.load / peak)
            axes.add_patch(arrow)
        frame = {"boxstyle": "circle,pad=0.2" if short else "round,pad=0.15", "facecolor": "white", "linewidth": 0.5}
        for node, (x, y) in places.items():
            box = {**frame, "facecolor": ORANGE} if regenerated[node] else frame
            axes.text(x, y, plain(node), ha="center", va="center", fontsize=6.5, bbox=box)
        axes.update_datalim(list(places.values()))
        axes.margins(0.08)
        axes.autoscale_view()
        axes.set_axis_off()
        axes.set_title(plain(f"{result.instance.name}: {result.method}"))
        axes.figure.colorbar(scale, ax=axes, label="link load (slots)", shrink=0.7, aspect=30)
        if regenerated:
            label = f"nodes that regenerate ({count(regenerated.total(), 'regeneration')} in all)"
            legend(axes, [(Patch(color=ORANGE), label)], ax is None)
        return figure_of(axes)


def _layout(graph: Network) -> dict[str, Any]:
    if all(node in graph.coordinates for node in graph.nodes) and len(set(graph.coordinates.values())) > 1:
        return {node: graph.coordinates[node] for node in graph.nodes}
    import networkx as nx

    drawn: Any = nx.Graph((link.source, link.target) for link in graph.links)
    drawn.add_nodes_from(graph.nodes)
    places = (
        nx.kamada_kawai_layout(drawn)
        if nx.is_connected(drawn) and len(drawn) < 500
        else nx.spring_layout(drawn, seed=0)
    )
    return {node: tuple(place) for node, place in places.items()}
