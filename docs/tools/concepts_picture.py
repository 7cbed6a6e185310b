"""Draws the picture of docs/concepts.md from that page's instance: python docs/tools/concepts_picture.py"""

from pathlib import Path

import networkx as nx
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle

import planner

DEMANDS = [("A", "B", 3), ("A", "C", 2), ("B", "D", 4), ("C", "D", 2)]
LINKS = [("A", "B"), ("B", "C"), ("C", "D")]
COLOURS = ["#56B4E9", "#E69F00", "#7FD1B9", "#E3A7C8"]
SLOTS = 10
FRAGMENTATION = {"facecolor": "white", "edgecolor": "#777777", "hatch": "////"}
FREE = {"facecolor": "white", "edgecolor": "#CCCCCC"}


def draw(axes: Axes, result: planner.Result, name: str) -> None:
    for row, link in enumerate(LINKS):
        paths = [path for path in result.plan.lightpaths if link in nx.utils.pairwise(path.route)]
        last_slot = max(path.last_slot for path in paths)
        for slot in range(SLOTS, 0, -1):
            style = FRAGMENTATION if slot <= last_slot else FREE
            axes.add_patch(Rectangle((slot - 0.5, row - 0.4), 1, 0.8, **style))
        for path in paths:
            corner = (path.first_slot - 0.5, row - 0.4)
            axes.add_patch(Rectangle(corner, path.slots, 0.8, facecolor=COLOURS[path.demand], edgecolor="black"))
            middle = (path.first_slot + path.last_slot) / 2
            axes.text(middle, row, f"{path.source} to {path.target}", ha="center", va="center")
        axes.text(SLOTS + 0.8, row, f"last used slot: {last_slot}", va="center")
    metrics = result.metrics
    axes.set_title(
        f"{name}: capacity {metrics.capacity} = demanded {metrics.demanded} + fragmentation {metrics.fragmentation}",
        loc="left",
        fontweight="bold",
        fontsize=11,
    )
    axes.set(xlim=(0.4, SLOTS + 3.4), ylim=(len(LINKS) - 0.5, -0.5), xticks=range(1, SLOTS + 1))
    axes.set_xlabel("slot", x=0.39)
    axes.set_yticks(range(len(LINKS)), [f"link {source}→{target}" for source, target in LINKS])
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)


def main() -> None:
    demands = [planner.Demand(source, target, slots=slots) for source, target, slots in DEMANDS]
    instance = planner.load(nx.Graph(LINKS), demands, default_km=100)
    first_fit, best = planner.solve(instance, "ksp-ff"), planner.solve(instance, "ilp")
    assert best.status == "optimal"
    figure = Figure(figsize=(7.2, 4.6), layout="constrained")
    above, below = figure.subplots(2)
    draw(above, first_fit, "First-fit")
    draw(below, best, "The optimum")
    keys = [
        Patch(facecolor=COLOURS[0], edgecolor="black", label="a demand's block"),
        Patch(label="fragmentation", **FRAGMENTATION),
        Patch(label="free, and not counted", **FREE),
    ]
    figure.legend(handles=keys, loc="outside lower center", ncols=3, frameon=False)
    with rc_context({"svg.hashsalt": "concepts"}):  # the same file each time
        figure.savefig(Path(__file__).parents[1] / "images" / "concepts.svg", metadata={"Date": None})


if __name__ == "__main__":
    main()
