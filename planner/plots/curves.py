"""Pictures of results: gaps by method, a measure against a setting, a performance profile, and convergence."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from instances.errors import InputError
from instances.model.objectives import OBJECTIVES
from planner.display import style
from planner.display.style import BLACK, COLUMN, GREY, RED, plain
from planner.results.records import Comparison, Result
from planner.studies.outcome import Study
from planner.studies.presentation import labels
from planner.studies.presentation.figure import draw_curve
from planner.studies.statistics import curves, summaries
from planner.studies.statistics.measures import objective_measure
from planner.studies.statistics.rows import WITHOUT_VALUE, column_value, outcome_of
from planner.studies.statistics.sample import Sample

_PALE = 0.35  # the opacity of the part of a bar that is not proven


class _Bar(NamedTuple):
    method: str
    own: bool
    colour: str
    at_least: float | None
    at_most: float | None
    remark: str
    interval: tuple[float, float] | None = None
    samples: Sequence[float] = ()


def _comparison_bars(comparison: Comparison) -> list[_Bar]:
    own = [result.method for result in comparison.results if result.own]
    bars = []
    for row in comparison._rows():
        method = row["method"]
        colour = style.colour(own.index(method)) if method in own else GREY
        if remark := WITHOUT_VALUE.get(outcome_of(comparison[method])):
            bars.append(_Bar(method, row["own"], colour, None, None, remark))
        else:
            bars.append(_Bar(method, row["own"], colour, row["gap_at_least"], row["gap"], ""))
    return bars


def _study_bars(study: Study) -> list[_Bar]:
    sample, bars = study._sample, []
    gap, numbers = sample.measure("gap"), study._overview.styles(sample)
    for row in summaries.ranking(sample):
        method = row["method"]
        bars.append(
            _Bar(
                method=method,
                own=method in sample.own,
                colour=style.colour(numbers[method]) if method in numbers else GREY,
                at_least=row["mean_gap_at_least"],
                at_most=row["mean_gap"],
                remark=labels.outcomes(sample.reasons(method, gap)) if row["mean_gap"] is None else "",
                interval=None if row["ci_low"] is None else (row["ci_low"], row["ci_high"]),
                samples=summaries.estimate_on_all(sample, method, gap).samples,
            )
        )
    return bars


def _study(source: object) -> Study:
    if not isinstance(source, Study):
        raise InputError(f"this figure needs a study, not a {type(source).__name__}")
    return source


def _named(sample: Sample, methods: Sequence[str] | None) -> list[str] | None:
    if not methods:
        return None
    return sample.known([methods] if isinstance(methods, str) else methods)


def gaps(source: Study | Comparison, *, ax: Axes | None = None) -> Figure:
    """Gaps by method, yours first: a comparison's, or a study's means. A method that has none says why."""
    if isinstance(source, Comparison):
        bars, exact = _comparison_bars(source), source.status == "optimal"
        label = f"gap to the {'recorded' if source.recorded else 'proven'} optimum" if exact else "gap to the optimum"
        has_gaps = any(result.gap is not None for result in source.results)
    else:
        bars, exact = _study_bars(_study(source)), source._sample.all_exact
        label = f"mean {source._sample.measure('gap').label}" if exact else "mean gap to the optimum"
        has_gaps = any(row["gap"] is not None for row in source._rows)
    if not has_gaps:
        raise InputError("no method has a complete plan, so there are no gaps to draw")
    bars.sort(key=lambda bar: not bar.own)
    places, colours, keys = range(len(bars)), [bar.colour for bar in bars], dict[str, Any]()
    with style.panel(ax, COLUMN, max(0.6 + 0.135 * len(bars), 1.3)) as axes:
        axes.barh(places, [bar.at_most or 0 for bar in bars], color=colours, alpha=1 if exact else _PALE)
        if not exact:
            axes.barh(places, [bar.at_least or 0 for bar in bars], color=colours)
            keys["at least: to the best plan"] = Patch(color=GREY)
            keys["at most: to the bound"] = Patch(color=GREY, alpha=_PALE, linewidth=0)
        for place, bar in enumerate(bars):
            if bar.interval:
                axes.hlines(place, *bar.interval, color=BLACK, linewidth=0.7)
                keys["95 % interval"] = style.key(marker="_", markersize=10)
            elif len(bar.samples) > 1:
                heights = [place] * len(bar.samples)
                axes.scatter(bar.samples, heights, s=5, color=BLACK, linewidths=0, zorder=3, clip_on=False)
                keys["single samples" if exact else "single samples, at most"] = style.key(marker=".")
            if bar.remark:
                frame = axes.get_yaxis_transform()
                axes.text(0.01, place, bar.remark, transform=frame, va="center", size=6.5, color=RED)
        axes.set_yticks(places, [plain(bar.method) for bar in bars], fontsize=7)
        for tick, bar in zip(axes.get_yticklabels(), bars, strict=True):
            tick.set_fontweight("bold" if bar.own else "normal")
        axes.set(ylim=(len(bars) - 0.4, -0.6), xlabel=f"{label} (%)")
        axes.set_xlim(0, None if any(bar.at_most for bar in bars) else 1)
        style.legend(axes, [(handle, text) for text, handle in keys.items()], ax is None)
        return style.figure_of(axes)


def sweep(
    study: Study,
    setting: str | None = None,
    measure: str | None = None,
    methods: Sequence[str] | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The mean of a measure against a setting. A hollow mark covers only the instances that its method solved.

    Args:
        setting: A swept setting or parameter, "demands" or "network". By default the first that is swept.
        measure: As in `Study`. By default the blocking ratio if plans are blocked, and otherwise the objective.
        where: Keeps only the rows with these values, as in {"network": "nsfnet", "k": 3}.
    """
    overview, where = _study(study)._overview, where or {}
    if setting is None and not overview.settings:
        raise InputError("this study sweeps no setting; name 'demands' or 'network'")
    setting = setting or overview.settings[0]
    sample = study._sample.as_settings(study._sample.columns([setting, *where]))
    styles = overview.styles(sample, _named(sample, methods))
    for column, value in where.items():
        wanted, held = column_value(value), dict.fromkeys(row[column] for row in sample.rows)
        if wanted not in held:
            raise InputError(f"no row has {column} = {wanted!r}; there are {', '.join(map(repr, held))}")
        sample = sample.part(row for row in sample.rows if row[column] == wanted)
    if measure is None:
        measure = overview.measures[0] if overview.measures else "value"
    present = {method: number for method, number in styles.items() if method in sample.by_method}
    return draw_curve(curves.curve(sample, setting, measure), present, ax)


def gaps_by_size(study: Study, methods: Sequence[str] | None = None, *, ax: Axes | None = None) -> Figure:
    """Mean gap against the number of demands."""
    return sweep(study, "demands", "gap", methods, ax=ax)


def performance_profile(study: Study, methods: Sequence[str] | None = None, *, ax: Axes | None = None) -> Figure:
    """The share of the instances with a known plan on which a method is within a factor of the best one."""
    sample = _study(study)._sample
    value, styles = sample.measure("value"), study._overview.styles(sample, _named(sample, methods))
    factors = {method: _factors(sample, method) for method in styles}
    widest = 1.01 * max([1.01, *(each for own in factors.values() for each in own if math.isfinite(each))])
    keys = []
    with style.panel(ax, COLUMN, 2.3) as axes:
        for method, own in factors.items():
            remark = labels.outcomes(sample.reasons(method, value))
            look = style.look(styles[method], method in sample.own, marker="")
            # The rows that are left of a method that was cut short are no fair share of the instances.
            steps = [] if sample.was_cut_short(method) else [1, *filter(math.isfinite, own), widest]
            shares = 100 * np.searchsorted(own, steps, "right") / max(1, len(sample.measurable(value)))
            (line,) = axes.step(steps, shares, where="post", label=plain(method), **look)
            keys.append((line if steps else style.key(), style.remarked(method, remark)))
        if value.higher_is_better:
            axes.set_xlabel(f"best {value.label} / the method's")
        else:
            axes.set_xlabel(f"{value.label} / that of the best plan")
        axes.set(xlim=(1, widest), ylabel="instances within that factor (%)", ylim=(0, 103))
        style.legend(axes, keys, ax is None)
        return style.figure_of(axes)


def _factors(sample: Sample, method: str) -> list[float]:
    """By how much the method is worse than the best plan on each instance that it solved, in rising order."""
    factors = []
    for key, value in sample.values(method, sample.measure("value")).items():
        low, high = sorted((value, sample.instances[key]["best"]))
        if low == high:
            factors.append(1.0)
        else:
            factors.append(high / low if low else math.inf)
    return sorted(factors)


def convergence(source: Result | Comparison, *, ax: Axes | None = None) -> Figure:
    """The best plan and the bound over time."""
    if not source.trace:
        raise InputError("there is no trace to draw; in a comparison, it belongs to the comparison itself")
    seconds, best, bound = np.array(source.trace, float).T
    # A user's method has time of its own, which the trace does not count.
    results = [source] if isinstance(source, Result) else [result for result in source.results if not result.own]
    end = max([seconds[-1], *(result.runtime for result in results)])
    objective = OBJECTIVES[source.minimised]
    traces = {"best plan": best, objective.bound_name: np.where(bound > 0, bound, np.nan)}
    with style.panel(ax, COLUMN, 2.2) as axes:
        for position, (label, values) in enumerate(traces.items()):
            look = style.look(position, color=(BLACK, GREY)[position], markevery=[-1])
            axes.step([*seconds, end], [*values, values[-1]], where="post", label=label, **look)
        axes.set(xlabel="time (s)", ylabel=objective_measure(objective, objective.unit(source.instance)).axis_label)
        axes.set_title(plain(source.instance.name))
        axes.set_xlim(left=0)
        axes.legend()
        return style.figure_of(axes)
