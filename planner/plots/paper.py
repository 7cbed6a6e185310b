"""Figures 3 to 7 of Bermúdez et al. (2022), drawn from a reproduction."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from instances import limits
from planner.display.style import COLOURS, COLUMN, PAGE, figure_of, legend, panels
from planner.reproduction.outcome import Reproduction

_NAMES = {
    "uknet": "UKNet",
    "italian": "ITALIAN",
    "eurocore": "EuroCore",
    "eon": "EON",
    "arpanet": "ARPANet",
    "nsfnet": "NSFNet",
}
_AXES = {
    "capacity": "network capacity (slots)",
    "demanded": "demanded spectrum (slots)",
    "efficiency": "efficiency (%)",
    "saving": "capacity saved (%)",
}
_FILLS = (*COLOURS[:6], "#999999", "#F0E442")


def paper_figure(reproduction: Reproduction, number: int, *, ax: Axes | Sequence[Axes] | None = None) -> Figure:
    """The paper's figure `number`, from 3 to 7. Figures 5 and 6 have two panels."""
    number = limits.whole(number, "the figure's number", 3, 7)
    rows = pd.DataFrame(reproduction.to_dict()["figures"][str(number)])
    measure = rows.columns[-1]
    rows = rows.assign(
        network=rows.network.map(_NAMES),
        stem=rows.method.str[:-3],
        order=rows.method.str[-2:],
        routing=rows.method.str[:-6],
    )
    wide = number in (5, 6)
    with panels(ax, 2 if wide else 1, PAGE if wide else COLUMN, 2.3) as row:
        axes = row[0]
        if number == 3:
            for (network, order), line in rows.groupby(["network", "order"], sort=False):
                colour, marker = (COLOURS[0], "s") if network == "ARPANet" else (COLOURS[1], "o")
                fill = colour if order == "db" else "white"
                axes.plot(
                    line.routing,
                    line[measure],
                    color=colour,
                    marker=marker,
                    markerfacecolor=fill,
                    markersize=5,
                    label=f"{network!s}, {order!s}",
                )
        elif wide:
            for axes, (order, part) in zip(row, rows.groupby("order"), strict=True):
                _bars(axes, part, "stem", measure)
                axes.set_title(f"by decreasing {'bandwidth' if order == 'db' else 'length'} ({order!s})")
        else:
            _bars(axes, rows, "routing" if number == 4 else "method", measure)
        row[0].set_ylabel(_AXES[measure])
        legend(axes, list(zip(*axes.get_legend_handles_labels(), strict=True)), ax is None)
        return figure_of(axes)


def _bars(axes: Axes, rows: Any, series: str, measure: str) -> None:
    groups = list(rows.groupby(series, sort=False))
    width, networks = 0.84 / len(groups), list(dict.fromkeys(rows.network))
    for position, (name, group) in enumerate(groups):
        places = np.arange(len(networks)) + (position - (len(groups) - 1) / 2) * width
        axes.bar(places, group[measure], width, color=_FILLS[position], label=name)
    axes.set_xticks(range(len(networks)), networks, fontsize=6.5)
