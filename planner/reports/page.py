"""`planner.report`: one HTML page with everything inside it."""

import os
from importlib.resources import files
from pathlib import Path
from typing import Any

import planner
from instances.errors import InputError
from instances.files.atomic import PathLike, write_text
from instances.model import metrics
from instances.model.objectives import OBJECTIVES
from instances.model.plan import Plan
from planner.display import wording
from planner.display.tables import Part, Table, cell
from planner.plots.blocks import lane_name, stretches
from planner.reports import charts, maps, study_page
from planner.results.records import Comparison, Result, bound_table
from planner.results.result import sources_of
from planner.studies.outcome import Study
from planner.verbs.read import read


def report(source: Result | Comparison | Study | PathLike, path: PathLike) -> Path:
    """Write a plan, comparison or study, or a saved one, as a page that works offline. Returns its path."""
    import jinja2
    from plotly.offline import get_plotlyjs

    subject = read(source) if isinstance(source, str | os.PathLike) else source
    if isinstance(subject, Study):
        content = study_page.content(subject)
    elif isinstance(subject, Comparison):
        content = _comparison(subject)
    elif isinstance(subject, Result):
        content = _result(subject)
    else:
        raise InputError(f"a report needs a plan, a comparison or a study, not {subject!r:.60}")
    assets = {
        name: (files("planner.reports") / f"page.{name}").read_text(encoding="utf-8") for name in ("html", "css", "js")
    }
    template = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined).from_string(assets.pop("html"))
    write_text(path, template.render(**content, **assets, plotly=get_plotlyjs(), version=planner.__version__))
    return Path(path)


def _verdict(subject: Result | Comparison, best: float | None) -> dict[str, Any]:
    objective = OBJECTIVES[subject.minimised]
    gap = objective.gap(best, subject.bound)
    verdict = wording.verdict(subject.status, subject.minimised, best, subject.bound, subject.scope, subject.proof)
    return {
        "title": wording.heading(subject.instance),
        "proven": subject.status in ("optimal", "infeasible"),
        "verdict": "\n".join(
            [verdict, *wording.trust(subject.trust, subject.status, sources_of(subject.bound, subject.bounds))]
        ),
        "figures": {
            "Best plan": cell(wording.exact(best)),
            objective.bound_name.capitalize(): cell(wording.exact(subject.bound)),
            "Gap": cell(gap) if gap is None else f"{cell(gap)} %",
            "Proven optimal": "yes" if subject.status == "optimal" else "no",
        },
    }


def _result(result: Result) -> dict[str, Any]:
    plan = result._require_plan()
    given = f" ({wording.parameters(result.parameters)})" if result.parameters else ""
    remarks = [
        f"Method: {result.method}{given}.",
        *([] if result.finished else ["It was cut short, since the gap was closed before it had finished."]),
        *wording.repeats(result.repeats, result.minimised),
        *wording.measures(metrics.measure(plan), plan.instance, result.minimised),
        *wording.unserved(plan, result.minimised),
        *result.notes,
    ]
    links = Table.of(
        {
            "link": name,
            "load": need.load,
            "slots": need.slots,
            "GHz": need.ghz,
            f"fibres or bands of {metrics.BAND_SLOTS}": need.bands,
        }
        for name, need in zip(plan.instance.link_names(" → "), metrics.dimension(plan), strict=True)
    )
    later: dict[str, list[Part]] = {
        "Lightpaths": [_lightpaths(plan)],
        "Links": [links, wording.REACH_CAVEAT],
        **_background(result),
    }
    return {
        **_verdict(result, result.objective),
        "first": {"Plan": remarks, "Charts": charts.of_plan(result)},
        "later": later,
        "data": maps.data(result.instance, [result], [result]),
    }


def _lightpaths(plan: Plan) -> Table:
    """One line per channel. Under dedicated protection, a channel's line stands for its backup too."""
    instance, lines = plan.instance, []
    for lightpath, channel, is_backup, _ in stretches(plan):
        if is_backup and instance.protection == "dedicated":
            continue
        line: dict[str, Any] = {"demand (from 1)": lightpath.demand + 1}
        if instance.protection == "different-channel":
            line["role"] = "backup" if is_backup else "working"
        line["route"] = " → ".join(channel.route)
        if instance.protection == "dedicated":
            line["backup route"] = " → ".join(lightpath.backup_route or ())
        if instance.regenerators:
            line["starts at a regenerator"] = "no" if channel.route[0] == lightpath.source else "yes"
        if len(instance.lanes) > 1:
            line["lane"] = f"{channel.lane} ({lane_name(instance, channel.lane)})" if instance.bands else channel.lane
        line |= {"first slot": channel.first_slot, "slots": channel.slots}
        line["transponder" if instance.transponders else "modulation"] = channel.modulation
        if instance.has_gsnr:
            line["GSNR dB"] = metrics.gsnr_of(plan, lightpath, channel)
        lines.append(line)
    return Table.of(lines)


def _comparison(comparison: Comparison) -> dict[str, Any]:
    return {
        **_verdict(comparison, comparison.best),
        "verdict": comparison._verdict(),
        "first": {"Methods": comparison._parts(folded=False)[1:], "Charts": charts.of_comparison(comparison)},
        "later": {**_tracebacks(comparison), **_background(comparison)},
        "data": maps.data(comparison.instance, comparison.results, comparison._side_by_side()),
    }


def _tracebacks(comparison: Comparison) -> dict[str, list[Part]]:
    return {"Tracebacks": [f"{each.method}:\n{each.traceback}" for each in comparison.results if each.traceback]}


def _background(subject: Result | Comparison) -> dict[str, list[Part]]:
    title = f"{OBJECTIVES[subject.minimised].bound_name.capitalize()}s"
    return {title: [*bound_table(subject.bounds, subject.scope)], "Assumptions": [*subject.instance.notes]}
