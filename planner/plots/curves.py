"""Pictures of results: gaps by method, a measure against a setting, a performance profile, and convergence."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from instances.errors import InputError
from planner.display import style, wording
from planner.display.style import BLACK, BLUE, COLUMN, ORANGE, RED, plain
from planner.results.records import Comparison, Result
from planner.studies.outcome import Study
from planner.studies.presentation.figure import draw_curve
from planner.studies.statistics import curves, summaries
from planner.studies.statistics.rows import Row, column_value


def _bars(source: Study | Comparison) -> tuple[list[Row], bool]:
    """What `gaps` draws of each method, and whether the gaps are exact."""
    if isinstance(source, Comparison):
        bars = [
            {**row, "mean_gap": row["gap"], "mean_gap_at_least": row["gap_at_least"], "ci_low": None, "points": ()}
            | {"remark": "" if row["gap"] is not None else "failed" if row["failed_repeats"] else row["status"]}
            for row in source._rows()
        ]
        return bars, source.status == "optimal"
    sample = _study(source)._sample
    found = summaries.estimates(sample, "gap")
    bars = [
        {**row, "own": row["method"] in source._own, "points": found[row["method"]].points}
        | {"remark": f"no plan: {row['no_plan']}/{len(sample.instances)}" * bool(row["no_plan"])}
        for row in summaries.ranking(sample)
    ]
    return bars, sample.all_exact


def _study(source: object) -> Study:
    if not isinstance(source, Study):
        raise InputError(f"this figure needs a study, not a {type(source).__name__}")
    return source


def gaps(source: Study | Comparison, *, ax: Axes | None = None) -> Figure:
    """Gaps by method, yours first: a comparison's, or a study's means on the common instances."""
    bars, exact = _bars(source)
    if all(bar["mean_gap"] is None for bar in bars):
        raise InputError("no method has a complete plan, so there are no gaps to draw")
    bars.sort(key=lambda bar: not bar["own"])
    places, keys = range(len(bars)), dict[str, Any]()
    with style.panel(ax, COLUMN, max(0.6 + 0.135 * len(bars), 1.3)) as axes:
        layers = [
            ("mean_gap", ORANGE, "at most: to the bound"),
            ("mean_gap_at_least", BLUE, "at least: to the best plan"),
        ]
        for column, colour, label in [("mean_gap", BLUE, "")] if exact else layers:
            axes.barh(places, [bar[column] or 0 for bar in bars], color=colour)
            keys |= {label: Patch(color=colour)} if label else {}
        for place, bar in enumerate(bars):
            if bar["ci_low"] is not None:
                axes.hlines(place, bar["ci_low"], bar["ci_high"], color=BLACK, linewidth=0.7)
                keys["95 % interval"] = style.key(marker="_", markersize=10)
            elif len(bar["points"]) > 1:
                heights = [place] * len(bar["points"])
                axes.scatter(bar["points"], heights, s=5, color=BLACK, linewidths=0, zorder=3, clip_on=False)
                keys["single samples" + ", at most" * (not exact)] = style.key(marker=".")
            if bar["remark"]:
                frame = axes.get_yaxis_transform()
                axes.text(1.01, place, bar["remark"], transform=frame, va="center", size=6.5, color=RED)
        axes.set_yticks(places, [plain(bar["method"]) for bar in bars], fontsize=7)
        for tick, bar in zip(axes.get_yticklabels(), bars, strict=True):
            tick.set_fontweight("bold" if bar["own"] else "normal")
        mean = "mean " * isinstance(source, Study)
        axes.set(ylim=(len(bars) - 0.4, -0.6), xlabel=f"{mean}gap to the {'proven ' * exact}optimum (%)")
        axes.set_xlim(left=0)
        style.legend(axes, [(handle, label) for label, handle in keys.items()], ax is None)
        return style.figure_of(axes)


def sweep(
    study: Study,
    setting: str | None = None,
    measure: str = "value",
    methods: Sequence[str] | None = None,
    *,
    where: Mapping[str, Any] | None = None,
    ax: Axes | None = None,
) -> Figure:
    """The mean of a measure against a setting, on the instances that the methods have in common.

    Args:
        setting: A swept setting, "demands" or "network". By default the first that is swept.
        measure: "value" (the objective), "gap", "gap_at_least", "time", "unserved", "unserved_gbps", or a metric.
        where: Keeps only the rows with these values, as in {"network": "nsfnet", "k": 3}.
    """
    sample, chosen = _study(study)._sample, study._chosen(methods)
    if setting is None and not sample.swept:
        raise InputError("this study sweeps no setting; name 'demands' or 'network'")
    for column in sample.columns(list(where or ())):
        wanted, held = column_value((where or {})[column]), dict.fromkeys(row[column] for row in sample.rows)
        if wanted not in held:
            raise InputError(f"no row has {column} = {wanted!r}; there are {', '.join(map(repr, held))}")
        sample = sample.part(row for row in sample.rows if row[column] == wanted)
    made = curves.curve(sample, setting or sample.swept[0], measure, chosen if methods else None)
    return draw_curve(made, [method for method in chosen if method in sample.by_method], study._own, ax)


def gaps_by_size(study: Study, methods: Sequence[str] | None = None, *, ax: Axes | None = None) -> Figure:
    """Mean gap against the number of demands."""
    return sweep(study, "demands", "gap", methods, ax=ax)


def performance_profile(study: Study, methods: Sequence[str] | None = None, *, ax: Axes | None = None) -> Figure:
    """The share of instances on which a method is within a factor of the best plan."""
    sample, chosen = _study(study)._sample, study._chosen(methods)
    ratios = {
        method: sorted(
            max(value, best) / min(value, best) if value != best else 1
            for key, value in sample.values(method, "value").items()
            for best in [sample.instances[key]["best"]]
            if value or not best  # serving nothing is within no factor
        )
        for method in chosen
    }
    widest, keys = max([1.01, *(own[-1] for own in ratios.values() if own)]) * 1.01, []
    with style.panel(ax, COLUMN, 2.3) as axes:
        for position, (method, own) in enumerate(ratios.items()):
            steps = [1, *own, widest]
            shares = 100 * np.searchsorted(own, steps, "right") / len(sample.instances)
            look = style.look(position, method in study._own, marker="")
            (line,) = axes.step(steps, shares, where="post", label=plain(method), **look)
            keys.append((line, style.marked(method, sample.without_value(method))))
        name = wording.OBJECTIVE_NAMES[sample.minimised]
        label = f"best {name} / the method's" if name == "throughput" else f"{name} / that of the best plan"
        axes.set(xlabel=label, xlim=(1, widest))
        axes.set(ylabel="instances within that factor (%)", ylim=(0, 103))
        style.legend(axes, keys, ax is None)
        return style.figure_of(axes)


def convergence(source: Result | Comparison, *, ax: Axes | None = None) -> Figure:
    """The best plan and the bound over time."""
    if not source.trace:
        raise InputError("there is no trace to draw; in a comparison, it belongs to the comparison itself")
    seconds, best, bound = np.array(source.trace, float).T
    # A user's method has time of its own, which the trace does not count.
    results = [source] if isinstance(source, Result) else [result for result in source.results if not result.own]
    end = max([seconds[-1], *(result.runtime for result in results)])
    curves = {"best plan": best, wording.bound_name(source.minimised): np.where(bound > 0, bound, np.nan)}
    with style.panel(ax, COLUMN, 2.2) as axes:
        for position, (label, values) in enumerate(curves.items()):
            look = style.look(position, markevery=[-1])
            axes.step([*seconds, end], [*values, values[-1]], where="post", label=label, **look)
        axes.set(xlabel="time (s)", ylabel=wording.measure_label("value", source.minimised))
        axes.set_title(plain(source.instance.name))
        axes.set_xlim(left=0)
        axes.legend()
        return style.figure_of(axes)
