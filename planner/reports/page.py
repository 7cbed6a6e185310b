"""`planner.report`: one HTML page with everything inside it."""

import html
import os
from importlib.resources import files
from pathlib import Path
from typing import Any

import planner
from instances.errors import InputError
from instances.files.atomic import PathLike, write_text
from instances.model import metrics
from planner.display import wording
from planner.display.tables import Part, Table, cell
from planner.reports import charts
from planner.results.records import Comparison, Result, bound_table
from planner.studies.outcome import Study
from planner.studies.presentation import tabulate
from planner.studies.statistics import summaries
from planner.verbs.read import read

_MOST_BLOCKS = 300_000  # over all maps of a page; the worst-ranked plans are left out first


def report(source: Result | Comparison | Study | PathLike, path: PathLike) -> Path:
    """Write a plan, comparison or study, or a saved one, as a page that works offline. Returns its path."""
    import jinja2
    from plotly.offline import get_plotlyjs

    subject = read(source) if isinstance(source, str | os.PathLike) else source
    if isinstance(subject, Study):
        content = _study(subject)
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


def _verdict(subject: Result | Comparison, best: int | None) -> dict[str, Any]:
    gap = metrics.gap_to(best, subject.bound, subject.minimised)
    verdict = wording.verdict(subject.status, subject.minimised, best, subject.bound, subject.scope, subject.proof)
    return {
        "title": wording.heading(subject.instance),
        "proven": subject.status in ("optimal", "infeasible"),
        "verdict": "\n".join([verdict, *wording.trust(subject.trust)]),
        "figures": {
            "Best plan": cell(best),
            wording.bound_name(subject.minimised).capitalize(): cell(subject.bound),
            "Gap": cell(gap) + " %" * (gap is not None),
            "Proven optimal": "yes" if subject.status == "optimal" else "no",
        },
    }


def _result(result: Result) -> dict[str, Any]:
    plan = result._require_plan()
    remarks = [
        f"Method: {result.method}{f' ({wording.parameters(result.parameters)})' * bool(result.parameters)}.",
        *wording.repeats(result.repeats, result.minimised),
        *wording.measures(metrics.measure(plan)),
        *wording.unserved(plan, result.minimised),
        *result.notes,
    ]
    lightpaths = Table.of(
        {
            "demand (from 1)": path.demand + 1,
            "route": " → ".join(path.route),
            **({"backup route": " → ".join(path.backup_route)} if path.backup_route else {}),
            **({"lane": path.lane} if len(plan.instance.lanes) > 1 else {}),
            "first slot": path.first_slot,
            "slots": path.slots,
            "modulation": path.modulation,
        }
        for path in plan.lightpaths
    )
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
        "Lightpaths": [lightpaths],
        "Links": [links, wording.REACH_CAVEAT],
        **_background(result),
    }
    return {
        **_verdict(result, result.objective),
        "first": {"Plan": remarks, "Charts": charts.of_plan(result)},
        "later": later,
        "data": _maps([result], [result]),
    }


def _comparison(comparison: Comparison) -> dict[str, Any]:
    return {
        **_verdict(comparison, comparison.best),
        "verdict": comparison._verdict(),
        "first": {"Methods": comparison._parts(folded=False)[1:], "Charts": charts.of_comparison(comparison)},
        "later": {**_tracebacks(comparison), **_background(comparison)},
        "data": _maps(list(comparison.results), comparison._side_by_side()),
    }


def _tracebacks(comparison: Comparison) -> dict[str, list[Part]]:
    return {"Tracebacks": [f"{each.method}:\n{each.traceback}" for each in comparison.results if each.traceback]}


def _background(subject: Result | Comparison) -> dict[str, list[Part]]:
    title = f"{wording.bound_name(subject.minimised).capitalize()}s"
    return {title: [*bound_table(subject.bounds, subject.scope)], "Assumptions": [*subject.instance.notes]}


def _study(study: Study) -> dict[str, Any]:
    instances, proven = study._counts()
    sample, each = study._sample, study._sample.instances
    gaps = [metrics.gap_to(row["best"], row["bound"], sample.minimised) for row in each.values()]
    table = Table.of(
        {
            "network": row["network"],
            "seed": row["seed"],
            **{wording.setting_label(name): wording.setting_value("", row[name]) for name in sample.swept},
            "demands": row["demands"],
            "best plan": row["best"],
            wording.bound_name(sample.minimised): row["bound"],
            "gap %": gap,
            "proven by": row["proof"],
            "trust": row.get("trust"),
        }
        for row, gap in zip(each.values(), gaps, strict=True)
    )
    record = [f"{key}: {value}" for key, value in study.record["settings"].items() if value is not None]
    record += [
        ", ".join(f"{key} {value}" for key, value in machine.items()) for machine in study.record["environments"]
    ]
    given = {row["method"]: row["parameters"] for row in study._rows if row["parameters"]}
    record += [f"{method}: {parameters}" for method, parameters in given.items()]
    shown = [result for result in study._example.results if result.method in (*study.record["methods"], "ilp")]
    return {
        "title": f"Gap study on {', '.join(study.record['networks'])}",
        "proven": proven == instances,
        "verdict": study._verdict(),
        "figures": {
            "Instances": instances,
            "Proven optimal": proven,
            "Widest gap, plan to bound": cell(max((gap for gap in gaps if gap is not None), default=None)) + " %",
            **_standings(study),
        },
        "first": {
            "Methods": [study._ranking_table(), study._troubles()],
            "Repeats": tabulate.repeats(sample, study._own),
            "Blocking": tabulate.blocking(sample, study._own),
            **{f"By {wording.setting_label(name)}": _sweep(study, name) for name in sample.swept},
            "Charts": charts.of_study(study),
            "Paired tests": [tabulate.paired_tests(study._tests(), sample)],
            "Friedman ranks": [tabulate.friedman(summaries.friedman(sample), sample, study._own)],
        },
        "later": {"Instances": [table], "Record": record},
        "data": _maps(shown, [result for result in study._example._side_by_side() if result in shown]),
    }


def _standings(study: Study) -> dict[str, str]:
    ranking = summaries.ranking(study._sample)
    ranks = {row["method"]: row["rank"] for row in ranking}
    best = [row["method"] for row in ranking if row["rank"] == 1 and row["mean_gap"] is not None]
    return {
        "Best method": best[0] + f" and {len(best) - 1} more" * (len(best) > 1) if best else cell(None),
        **{f"Rank of {method}": f"{ranks[method]} of {len(ranks)}" for method in study._own},
    }


def _sweep(study: Study, setting: str) -> list[Part | charts.Gallery]:
    measures = study._sweep_measures().values()
    found = [table for measure in (*measures, "gap") for table in study._curve_tables(setting, measure)]
    return [*charts.of_sweep(study, setting), *found]


def _maps(results: list[Result], opened: list[Result]) -> dict[str, Any]:
    """What the page's script draws. Plotly reads its labels as HTML, so names are escaped for it."""
    instance, plans, blocks = results[0].instance, [], 0
    for result in results:
        if result.plan is None or (blocks > _MOST_BLOCKS and result not in opened):
            continue
        paths = []
        for path in result.plan.lightpaths:
            gbps = instance.demands[path.demand].gbps
            lines = [
                f"demand {path.demand + 1} (counting from 1)" + (f", {gbps:g} Gb/s, {path.modulation}" if gbps else ""),
                " → ".join(path.route),
                *([f"backup {' → '.join(path.backup_route)}"] if path.backup_route else []),
                f"slots {path.first_slot} to {path.last_slot}",
            ]
            label = "<br>".join(html.escape(line, quote=False) for line in lines)
            paths.append([path.first_slot, path.slots, list(result.plan.links_of(path)), label])
            blocks += len(path.route)
        plans.append({"method": result.method, "value": result.objective, "status": result.status, "paths": paths})
    names = [plan["method"] for plan in plans]
    return {
        "instance": instance.name,
        "links": [html.escape(name, quote=False) for name in instance.link_names(" → ")],
        "reserved": [
            [low + 1, high - low, [link], "reserved or existing"]
            for link, spans in enumerate(instance.taken)
            for low, high in spans
        ],
        "plans": plans,
        "opened": [names.index(result.method) for result in opened],
    }
