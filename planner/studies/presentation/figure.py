"""The figure of a measure against a setting. It lives here because a study draws it into its own folder."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from instances.errors import InputError
from planner.display import style, wording
from planner.studies.statistics.curves import Curve

_MOST_TICKS = 10


def draw_curve(curve: Curve, methods: Sequence[str], own: Sequence[str], ax: Axes | None = None) -> Figure:
    stops = curve.stops
    if not any(stop.means[method].points for stop in stops for method in methods):
        raise InputError(f"no method has a complete plan, so there is no {curve.measure} to draw")
    places = [stop.value for stop in stops] if curve.numeric else list(range(len(stops)))
    # The methods' marks stand a little apart. A curve does not move, which would change how high it looks.
    step = 0.012 * ((places[-1] - places[0]) or 1) * min(1, 6 / len(methods)) if curve.numeric else 0.5 / len(methods)
    joined: dict[str, Any] = {} if curve.numeric else {"linestyle": "none"}
    keys: list[tuple[Any, str]] = []
    with style.panel(ax, style.COLUMN, 2.3) as axes:
        for position, method in enumerate(methods):
            shifted = [place + step * (position - (len(methods) - 1) / 2) for place in places]
            look = style.look(position, method in own, **joined)
            line = _draw_method(axes, curve, method, places if curve.numeric else shifted, shifted, look)
            missing = sum(stop.missing[method] for stop in stops)
            keys.append((line, style.marked(method, missing)))
        if any(stop.bound for stop in stops):
            bounds = [stop.bound or math.nan for stop in stops]
            look = style.look(0, color=style.GREY, marker="_", markersize=9, linewidth=0.8, zorder=1, **joined)
            keys.append((axes.plot(places, bounds, **look)[0], curve.bound_name))
        axes.set(xlabel=style.plain(wording.setting_label(curve.setting)), ylabel=textwrap.fill(curve.label, 32))
        if not curve.numeric:
            names = [style.plain(wording.setting_value("", stop.value)) for stop in stops]
            slant: Any = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 40 else {}
            axes.set_xticks(places, names, **slant)
        elif len(places) <= _MOST_TICKS:
            axes.set_xticks(places, [f"{place:.10g}" for place in places])
        for place, stop in zip(places, stops, strict=True):
            if 0 < stop.common < len(stop.sample.instances):
                share, frame = f"{stop.common} of {len(stop.sample.instances)}", axes.get_xaxis_transform()
                axes.text(place, 1, share, transform=frame, ha="center", va="bottom", size=6.5, color=style.RED)
        drawn = [stop.means[method] for stop in stops for method in methods]
        if any(found.low is not None for found in drawn):
            keys.append((style.key(marker="|", markersize=8), "95 % interval"))
        if any(found.low is None and len(found.points) > 1 for found in drawn):
            keys.append((style.key(marker=".", alpha=0.5), "single samples"))
        if any(stop.missing[method] and stop.means[method].points for stop in stops for method in methods):
            keys.append((style.key(marker="x", markersize=6), "failed on some"))
        style.legend(axes, keys, ax is None)
        return style.figure_of(axes)


def _draw_method(
    axes: Axes, curve: Curve, method: str, places: list[float], shifted: list[float], look: dict[str, Any]
) -> Line2D:
    found = [stop.means[method] for stop in curve.stops]
    means = [math.nan if each.mean is None else each.mean for each in found]
    (line,) = axes.plot(places, means, label=style.plain(method), **look)
    for place, beside, mean, each, stop in zip(places, shifted, means, found, curve.stops, strict=True):
        if each.low is not None and each.high is not None:
            axes.vlines(place, each.low, each.high, color=look["color"], linewidth=0.6)
            axes.scatter([place] * 2, [each.low, each.high], s=22, marker="_", color=look["color"], linewidths=0.7)
        elif len(each.points) > 1:
            axes.scatter([beside] * len(each.points), each.points, s=5, color=look["color"], alpha=0.5, linewidths=0)
        if stop.missing[method] and each.points:
            axes.scatter(place, mean, s=45, marker="x", color=style.BLACK, linewidths=0.8, zorder=5)
    return line
