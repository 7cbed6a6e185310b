"""The content of a study's report."""

from dataclasses import replace
from typing import Any

from planner.display import wording
from planner.display.tables import Part, Table, cell
from planner.reports import charts, maps
from planner.results.records import Comparison
from planner.studies.outcome import Study
from planner.studies.presentation import labels, method_tables, sentences, significance_tables
from planner.studies.statistics import significance, summaries
from planner.studies.statistics.rows import Row
from planner.studies.statistics.sample import Sample


def content(study: Study) -> dict[str, Any]:
    sample, overview, example = study._sample, study._overview, _example(study)
    methods = {
        "Methods": [overview.ranking_table(), sentences.troubles(sample)],
        "Repeats": method_tables.repeats(sample),
    }
    blocking = {
        "Blocking": method_tables.blocking(sample),
        **{f"By {labels.setting_label(name)}": _sweep(study, name) for name in overview.settings},
    }
    return {
        "title": f"Gap study on {', '.join(study.record['networks'])}",
        "proven": all(row["proven"] or row["proven_infeasible"] for row in sample.instances.values()),
        "verdict": sentences.verdict(sample, study.record),
        "figures": _key_figures(sample),
        "first": {
            **({**blocking, **methods} if overview.leads_with_blocking else {**methods, **blocking}),
            "Charts": charts.of_study(study, example),
            "Paired tests": [significance_tables.paired_tests(sample, significance.default_tests(sample))],
            "Friedman ranks": [significance_tables.friedman(sample, significance.friedman(sample))],
        },
        "later": {"Instances": [_instances(sample)], "Record": _record(study)},
        "data": maps.data(example.instance, example.results, example._side_by_side()),
    }


def _example(study: Study) -> Comparison:
    """The last instance, with the study's methods and the solver's plan."""
    drawn = (*study.record["methods"], "ilp")
    return replace(study._example, results=tuple(each for each in study._example.results if each.method in drawn))


def _certified_gap(sample: Sample, row: Row) -> float | None:
    return sample.setup.objective.gap(row["best"], row["bound"])


def _key_figures(sample: Sample) -> dict[str, Any]:
    gaps = [gap for row in sample.instances.values() if (gap := _certified_gap(sample, row)) is not None]
    ranking = [row for row in summaries.ranking(sample) if row["rank"]]
    best = [labels.marked(sample, row["method"]) for row in ranking if row["rank"] == 1 and row["instances"]]
    figures = {
        "Instances": len(sample.instances),
        "Recorded optimal" if sample.is_recorded else "Proven optimal": sample.proven,
        "Widest gap, plan to bound": f"{cell(max(gaps))} %" if gaps else cell(None),
        "Best method": f"{best[0]} and {len(best) - 1} more" if len(best) > 1 else cell(next(iter(best), None)),
    }
    ranks = {row["method"]: f"{row['rank']} of {len(ranking)}" for row in ranking}
    return figures | {f"Rank of {method}": cell(ranks.get(method)) for method in sample.own}


def _sweep(study: Study, setting: str) -> list[Part | charts.Gallery]:
    measures = (*study._overview.measures, "gap")
    tables = [table for measure in measures for table in study._overview.curve_tables(setting, measure)]
    return [charts.of_sweep(study, setting, measures), *tables]


def _instances(sample: Sample) -> Table:
    lines, has_gbps = [], any(row["offered_gbps"] for row in sample.instances.values())
    for row in sample.instances.values():
        line = {"network": row["network"], "seed": row["seed"]}
        line |= {labels.setting_label(name): labels.plain_value(row[name]) for name in sample.setup.swept}
        line["demands"] = row["demands"]
        if has_gbps:
            line["offered Gb/s"] = row["offered_gbps"] and labels.plain_value(row["offered_gbps"])
        line |= {
            "status": _status(row),
            "best plan": wording.exact(row["best"]),
            sample.setup.objective.bound_name: wording.exact(row["bound"]),
            "gap %": _certified_gap(sample, row),
            "proven by": row["proof"],
            "the bound is": row["trust"] and wording.TRUST[row["trust"]].partition(":")[0],
        }
        lines.append(line)
    return Table.of(lines, note=wording.RECORDED if sample.is_recorded else "")


def _status(row: Row) -> str:
    if row["proven_infeasible"]:
        return "proven infeasible"
    if row["best"] is None:
        return "no plan found"
    return "optimal" if row["proven"] else "feasible"


def _record(study: Study) -> list[str]:
    lines = [f"{key}: {value}" for key, value in study.record["settings"].items() if value is not None]
    for machine in study.record["environments"]:
        lines.append(", ".join(f"{key} {value}" for key, value in machine.items()))
    given = {row["method"]: row["parameters"] for row in study._rows if row["parameters"]}
    return lines + [f"{method}: {parameters}" for method, parameters in given.items()]
