"""Sizes, colours and files that all figures share."""

import io
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from instances.errors import InputError, unknown
from instances.files.atomic import PathLike, replacing

COLUMN, PAGE = 3.48, 7.13  # inches, just within the 252 and 516 points of IEEEtran
# Okabe and Ito's palette. Markers and dashes differ too, for print without colour.
BLUE, ORANGE, GREEN, RED, PINK, SKY, BLACK = COLOURS = (
    "#0072B2",
    "#E69F00",
    "#009E73",
    "#D55E00",
    "#CC79A7",
    "#56B4E9",
    "#000000",
)
GREY = "#777777"
_CURVES = (*COLOURS, "#882255", "#999933", "#332288")
MARKERS, DASHES = "os^Dv<>P", ("--", "-.", ":")
_LEGEND_CHARACTERS = 50  # what a line as wide as a column holds
FORMATS = ("png", "svg", "pdf")
_LOOK: Any = {
    "font.size": 8,
    "axes.titlesize": 8,
    "legend.fontsize": 7,
    "legend.frameon": False,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "hatch.linewidth": 0.4,
    "lines.linewidth": 1.2,
    "lines.markersize": 3.5,
}


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """Notebooks show the figure without pyplot, which would keep every figure alive."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=130)
        return image.getvalue()


@contextmanager
def drawing(width: float, height: float) -> Iterator[Figure]:
    with matplotlib.rc_context(_LOOK):
        yield _Figure(figsize=(width, height), layout="constrained")


@contextmanager
def panels(ax: Axes | Sequence[Axes] | None, wanted: int, width: float, height: float) -> Iterator[list[Axes]]:
    """The caller's axes, in the caller's style, or a row of them in a new figure in ours."""
    if ax is None:
        with drawing(width, height) as figure:
            yield list(figure.subplots(1, wanted, sharex=True, sharey=True, squeeze=False)[0])
        return
    given = list(np.ravel(np.array(ax, object)))
    if len(given) != wanted or not all(isinstance(axes, Axes) for axes in given):
        raise InputError(f"ax must be {wanted} matplotlib axes, one for each panel of this figure")
    yield given


@contextmanager
def panel(ax: Axes | Sequence[Axes] | None, width: float, height: float) -> Iterator[Axes]:
    with panels(ax, 1, width, height) as (axes,):
        yield axes


def figure_of(axes: Axes) -> Figure:
    figure = axes.figure.figure  # the whole one, also from within a subfigure
    assert isinstance(figure, Figure)
    return figure


def colour(number: int) -> str:
    return _CURVES[number % len(_CURVES)]


def look(number: int, own: bool = False, **changes: Any) -> dict[str, Any]:
    """A curve's colour, marker and dashes. A user's method is solid, thicker and on top."""
    return {
        "color": colour(number),
        "marker": MARKERS[number % len(MARKERS)],
        "linestyle": "-" if own or not number else DASHES[number % len(DASHES)],
        **({"linewidth": 1.8, "zorder": 4} if own else {}),
        **changes,
    }


def key(**marks: Any) -> Line2D:
    """A legend's sample of a mark that all curves share."""
    return Line2D([], [], color=BLACK, linestyle="none", **marks)


def remarked(method: str, remark: str) -> str:
    """A method's name in a legend."""
    if not remark:
        return plain(method)
    label = f"{plain(method)} ({remark})"
    return label if len(label) <= _LEGEND_CHARACTERS else label.replace(", ", ",\n")


def legend(axes: Axes, keys: Sequence[tuple[Any, str]], below: bool) -> None:
    """Below a figure of our own, which grows to hold it; inside the caller's axes, whose surroundings are not ours."""
    if not keys:
        return
    # Older releases of matplotlib drop a label that starts with an underscore.
    labels = [f" {label}" if label.startswith("_") else label for _, label in keys]
    handles = [handle for handle, _ in keys]
    if not below:
        axes.legend(handles, labels, fontsize="x-small")
        return
    figure = figure_of(axes)
    renderer = FigureCanvasAgg(figure).get_renderer()  # type: ignore[no-untyped-call]
    for columns in range(min(len(keys), round(figure.get_figwidth())), 0, -1):
        made = figure.legend(handles, labels, loc="outside lower center", ncols=columns, columnspacing=1)
        size = made.get_window_extent(renderer)
        if size.width < 0.98 * figure.bbox.width or columns == 1:
            figure.set_figheight(figure.get_figheight() + size.height / figure.dpi)
            return
        made.remove()


def plain(text: object) -> str:
    """A user's text, which matplotlib must not read as mathematics."""
    return str(text).replace("$", r"\$")


def save(figure: Figure, path: PathLike) -> None:
    """Write PNG, SVG or PDF, by the name's ending, with the embedded fonts that publishers ask for."""
    kind = Path(path).suffix.removeprefix(".").lower()
    if kind not in FORMATS:
        raise InputError(f"{path}: {unknown('picture format', kind, FORMATS)}")
    with replacing(path) as scratch, matplotlib.rc_context({"pdf.fonttype": 42}):
        figure.savefig(scratch, format=kind, dpi=300)
