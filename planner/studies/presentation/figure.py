"""The figure of a measure against a setting. It lives here because a study draws it into its own folder."""

import itertools
import math
import textwrap
from collections.abc import Mapping
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.transforms import ScaledTranslation, Transform

from instances.errors import InputError
from planner.display import style
from planner.studies.presentation import labels
from planner.studies.statistics.curves import Curve

_MOST_TICKS = 10
_STEP, _MOST_SPREAD = 3.0, 24.0  # points: between two methods' marks, and between the first and the last
_LEAST_STEP, _AXIS_LENGTH = 1.0, 180.0  # points: just above an interval's line, and about what the places span


def draw_curve(curve: Curve, styles: Mapping[str, int], ax: Axes | None = None) -> Figure:
    """`styles` holds the methods to draw, each with the number of its colour, marker and dashes."""
    points = curve.points
    if not any(point.partial_means[method] is not None for point in points for method in styles):
        raise InputError(f"no method has a mean {curve.measure.label} to draw, for lack of complete plans")
    places: list[Any] = list(range(len(points)))
    if curve.numeric:
        places = curve.offered_tbps or [point.value for point in points]
    joined: dict[str, Any] = {} if curve.numeric else {"linestyle": "none"}
    keys: list[tuple[Any, str]] = []
    with style.panel(ax, style.COLUMN, 2.3) as axes:
        step = _step(places, len(styles))
        for position, (method, number) in enumerate(styles.items()):
            # Side by side, so that no interval covers another. Only the drawing moves, and not the data.
            inches = step * (position - (len(styles) - 1) / 2) / 72
            shifted = axes.transData + ScaledTranslation(inches, 0, axes.figure.dpi_scale_trans)
            look = style.look(number, method in curve.sample.own, **joined)
            line = _draw_method(axes, curve, method, places, shifted, look)
            keys.append((line, style.remarked(method, labels.outcomes(curve.sample.reasons(method, curve.measure)))))
        if any(point.bound for point in points):
            bounds = [point.bound or math.nan for point in points]
            look = style.look(0, color=style.GREY, marker="_", markersize=9, linewidth=0.8, zorder=1, **joined)
            keys.append((axes.plot(places, bounds, **look)[0], curve.bound_name))
        _label_axes(axes, curve, places)
        style.legend(axes, keys + _shared_keys(curve, list(styles)), ax is None)
        return style.figure_of(axes)


def _step(places: list[Any], methods: int) -> float:
    """The points between two methods' marks. A group stays near its own place, so that it is not read as the next."""
    ordered = sorted(set(places))
    spread = _MOST_SPREAD
    if len(ordered) > 1:
        closest = min(second - first for first, second in itertools.pairwise(ordered))
        spread = min(spread, _AXIS_LENGTH * closest / (ordered[-1] - ordered[0]) / 2)
    return max(_LEAST_STEP, min(_STEP, spread / methods))


def _draw_method(
    axes: Axes, curve: Curve, method: str, places: list[Any], shifted: Transform, look: dict[str, Any]
) -> Line2D:
    """Each mark is first drawn in place, since the axes scale only to what is in their own coordinates."""
    colour, estimates = look["color"], [point.means[method] for point in curve.points]
    means = [math.nan if found.mean is None else found.mean for found in estimates]
    (line,) = axes.plot(places, means, label=style.plain(method), **look)
    line.set_transform(shifted)
    for place, found, point in zip(places, estimates, curve.points, strict=True):
        if found.low is not None and found.high is not None:
            axes.vlines(place, found.low, found.high, color=colour, linewidth=0.7).set_transform(shifted)
        elif len(found.samples) > 1:
            heights = found.samples
            dots = axes.scatter([place] * len(heights), heights, s=5, color=colour, alpha=0.5, linewidths=0)
            dots.set_offset_transform(shifted)
        elif not found.samples and (partial := point.partial_means[method]) is not None:
            hollow = axes.scatter(place, partial, s=14, marker=look["marker"], fc="none", ec=colour, linewidths=0.7)
            hollow.set_offset_transform(shifted)
    return line


def axis_label(curve: Curve) -> str:
    return "offered load (Tb/s)" if curve.offered_tbps else labels.setting_label(curve.setting)


def _label_axes(axes: Axes, curve: Curve, places: list[Any]) -> None:
    axes.set(xlabel=style.plain(axis_label(curve)), ylabel=textwrap.fill(curve.measure.axis_label, 32))
    if not curve.numeric:
        names = [style.plain(labels.plain_value(point.value)) for point in curve.points]
        slant: Any = {"rotation": 30, "ha": "right"} if sum(map(len, names)) > 40 else {}
        axes.set_xticks(places, names, **slant)
        axes.set_xlim(-0.5, len(places) - 0.5)
    else:
        # Also where no method has a mean, and with room for the marks that stand aside.
        axes.update_datalim([(place, 0) for place in places], updatey=False)
        axes.margins(x=0.08)
        if len(places) <= _MOST_TICKS:
            axes.set_xticks(places, [f"{place:.2f}" if curve.offered_tbps else f"{place:.10g}" for place in places])
    for place, point in zip(places, curve.points, strict=True):
        if point.instances < point.all_instances:
            share, frame = labels.share(point.instances, point.all_instances), axes.get_xaxis_transform()
            axes.text(place, 1, share, transform=frame, ha="center", va="bottom", size=6.5, color=style.GREY)


def _shared_keys(curve: Curve, methods: list[str]) -> list[tuple[Any, str]]:
    keys = []
    drawn = [(point.means[method], point.partial_means[method]) for point in curve.points for method in methods]
    if any(found.low is not None for found, _ in drawn):
        keys.append((style.key(marker="|", markersize=8), "95 % interval"))
    if any(found.low is None and len(found.samples) > 1 for found, _ in drawn):
        keys.append((style.key(marker=".", alpha=0.5), "single samples"))
    if any(not found.samples and partial is not None for found, partial in drawn):
        keys.append((style.key(marker="o", markerfacecolor="none"), "hollow: only where solved"))
    if any(point.instances < point.all_instances for point in curve.points):
        keys.append((style.key(), "above: instances with a known plan"))
    return keys
