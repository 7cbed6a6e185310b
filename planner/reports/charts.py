"""A report's charts: the figures of `planner.plots`, held in the page as SVG images."""

import base64
import io
from collections.abc import Iterable
from typing import NamedTuple

from matplotlib.figure import Figure

from planner import plots
from planner.results.records import Comparison, Result
from planner.studies.outcome import Study
from planner.studies.presentation.figure import axis_label
from planner.studies.statistics import summaries

_MOST_LINKS = 1000  # a drawing of more is slow, and shows nothing


class Chart(NamedTuple):
    caption: str
    source: str


Gallery = list[Chart]


def _chart(caption: str, figure: Figure) -> Chart:
    image = io.BytesIO()
    figure.savefig(image, format="svg", metadata={"Date": None})
    return Chart(caption, "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode("ascii"))


def _of_instance(subject: Result | Comparison) -> Gallery:
    results, name = subject.results if isinstance(subject, Comparison) else [subject], subject.instance.name
    gallery = []
    if subject.trace:
        gallery.append(_chart(f"Convergence of the best plan and the bound on {name}.", plots.convergence(subject)))
    if any(result.plan for result in results) and len(subject.instance.network.links) <= _MOST_LINKS:
        gallery.append(_chart(f"Topology of {name}, with the load of each link.", plots.network(subject)))
    return gallery


def of_plan(result: Result) -> list[Gallery]:
    return [gallery] if (gallery := _of_instance(result)) else []


def of_comparison(comparison: Comparison) -> list[Gallery]:
    has_gaps = any(result.gap is not None for result in comparison.results)
    gallery = ([_chart("Gap of each method.", plots.gaps(comparison))] if has_gaps else []) + _of_instance(comparison)
    return [gallery] if gallery else []


def of_study(study: Study, example: Comparison) -> list[Gallery]:
    gallery = []
    if any(row["gap"] is not None for row in study._rows):
        if any(row["mean_gap"] is not None for row in summaries.ranking(study._sample)):
            gallery.append(_chart("Mean gap of each method.", plots.gaps(study)))
        gallery.append(
            _chart("Performance profile: higher and further left is better.", plots.performance_profile(study))
        )
        # Sizes that differ from seed to seed would leave a point with one or two instances.
        sizes = {row["demands"] for row in study._rows}
        if not study._overview.settings and 1 < len(sizes) <= len(study.record["networks"]):
            gallery += of_sweep(study, "demands", ["gap"])
    gallery += _of_instance(example)
    return [gallery] if gallery else []


def of_sweep(study: Study, setting: str, measures: Iterable[str]) -> Gallery:
    gallery = []
    for measure in measures:
        curve = study._overview.curve(setting, measure)
        if study._overview.can_draw(curve):
            caption = f"Mean {curve.measure.axis_label} against {axis_label(curve)}."
            gallery.append(_chart(caption, plots.sweep(study, setting, measure)))
    return gallery
