"""How a study's tables treat methods that were cut short, blocked, crashed or went beyond reach."""

import json
import re
import statistics
from dataclasses import replace

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import planner
from planner.display.tables import Table
from planner.studies.outcome import Study, write_tables
from tests.planner.results import made_up
from tests.planner.results.made_up import BEYOND_REACH, BLOCKED, CUT_SHORT, INFEASIBLE, NOT_FOUND


@pytest.fixture
def written(tmp_path, monkeypatch):
    """The Markdown tables of a study's folder. Other tests draw its figures."""
    monkeypatch.setattr("planner.studies.presentation.overview.Overview.can_draw", lambda *_: False)

    def written(study):
        write_tables(study, tmp_path)
        return {path.stem: path.read_text(encoding="utf-8") for path in tmp_path.glob("*.md")}

    return written


def words(table):
    return " ".join(str(table).split())


def test_a_search_that_was_cut_short_loses_to_nobody():
    study = made_up.study({"search": [(CUT_SHORT, 130)] * 7 + [100] * 3, "ga": [100] * 8 + [110, 120]}, ["ga"])
    assert study.frame.query("method == 'search'").finished.tolist() == [False] * 7 + [True] * 3
    (test,) = study.tests().to_dict("records")
    assert (test["samples"], test["first_better"], test["better"]) == (3, 0, None)
    search = study.ranking().set_index("method").loc["search"]
    assert pd.isna(search["rank"]) and pd.isna(search.mean_gap) and (search.cut_short, search.no_plan) == (7, 0)
    assert study.ranking().mean_gap[0] == 3 and study.friedman().samples.tolist() == [10, 0]
    assert "search was cut short on 7 instances" in str(study)


def test_the_rows_that_are_left_do_not_make_a_method_the_better_one():
    study = made_up.study({"search": [(CUT_SHORT, 130)] + [100] * 8, "ga": [100, *range(101, 109)]}, ["ga"])
    assert study.tests().p_holm[0] < 0.05 and study.tests().better.isna().all()


OUTCOMES = st.sampled_from(
    [100, 100, 130, 170, None, NOT_FOUND, (BLOCKED, 1), (CUT_SHORT, 150), (BEYOND_REACH, 120), [100, 120], [110, None]]
)
COLUMNS = st.integers(1, 6).flatmap(
    lambda n: st.lists(st.lists(OUTCOMES, min_size=n, max_size=n), min_size=1, max_size=3)
)


def study_of(columns):
    swept = {"load": [1, 2]} if len(columns[0]) % 2 == 0 else None
    return made_up.study(dict(zip("abc", columns, strict=False)), ["a"], swept, unnamed_methods=["c"])


@settings(max_examples=60)
@given(COLUMNS)
def test_any_outcomes_give_tables_that_agree_with_the_ranks(columns):
    study = study_of(columns)
    data = json.loads(json.dumps(study.to_dict(), allow_nan=False))
    assert "nan" not in str(study) and "None" not in study._repr_html_()
    ranked = [row for row in data["ranking"] if row["rank"]]
    order = [(row["no_plan"], row["mean_gap"] is None, row["mean_gap"]) for row in ranked]
    assert order == sorted(order) and all(row["cut_short"] for row in data["ranking"][len(ranked) :])
    for row in (*data["tests"], *data["pairs"]):
        assert row["first_better"] + row["equal"] + row["second_better"] == row["samples"]
    for table in (part for part in study._parts() if isinstance(part, Table)):
        assert len(re.findall(r"\.(\s|$)", table.note)) <= 2, table.note


@settings(max_examples=30)
@given(COLUMNS)
def test_what_a_row_holds_that_was_cut_short_changes_no_statistic(columns):
    study = study_of(columns)
    other = {"value": 999, "gap": 899.0, "gap_at_least": 1.0, "time": 77.0, "unserved": 3, "beyond_reach": 5}
    changed = Study([row if row["finished"] else row | other for row in study._rows], study.record, study._example)
    assert {**changed.to_dict(), "rows": None} == {**study.to_dict(), "rows": None}
    assert str(changed) == str(study)


@settings(max_examples=30)
@given(st.lists(OUTCOMES, min_size=6, max_size=6))
def test_no_methods_figures_depend_on_the_failures_of_another(other):
    steady = {"best": [100] * 6, "steady": [105, 106, 107, 108, 190, 195]}
    alone, together = (made_up.study(values, sweep={"k": [1, 2]}) for values in (steady, {**steady, "other": other}))
    for by in (None, "k"):
        rows = [study.ranking(by).query("method == 'steady'").drop(columns="rank") for study in (alone, together)]
        assert rows[0].dropna(axis=1).to_dict("records") == rows[1].dropna(axis=1).to_dict("records")


def test_blocked_crashed_no_plan_found_and_proven_infeasible_are_kept_apart():
    values = {"search": [100, NOT_FOUND, NOT_FOUND, INFEASIBLE], "mine": [110, (BLOCKED, 1), None, (BLOCKED, 2)]}
    study = made_up.study(values, ["mine"])
    counts = study.ranking().set_index("method")[["blocked", "crashed", "not_found", "infeasible", "no_plan"]]
    assert counts.T.to_dict("list") == {"search": [0, 0, 2, 1, 3], "mine": [2, 1, 0, 0, 3]}
    text = words(study)
    assert "Proven infeasible: 1 instance." in text and "nor proof that there is none: 2 instances." in text
    assert "search – – – – – – no plan found on 2, proven infeasible on 1" in text


def test_a_timeout_is_no_crash():
    result = replace(made_up.result("slow", None), error="it passed its time limit of 2 s")
    comparison = replace(made_up.comparison({"slow": None}), results=(result,))
    (row,) = planner.studies.outcome.rows_of("ring:3", 0, comparison, ["slow"])
    assert row["outcome"] == "timed_out"


def test_every_table_marks_lightpaths_beyond_reach(written):
    values = {"mine": [[110, 120]] * 4, "far": [(BEYOND_REACH, 100)] * 3 + [(BLOCKED, 1)]}
    study = made_up.study(values, ["mine"], {"load": [1, 2]})
    assert study.ranking().set_index("method").plans_beyond_reach.to_dict() == {"mine": 0, "far": 3}
    for name, text in written(study).items():
        assert ("far §" in text and "--strict-reach" in text) == (name != "repeats"), name


def test_a_suites_tables_say_that_the_optima_are_recorded(written):
    study = made_up.study({"mine": [[110, 120]] * 2, "other": [100, 100]}, ["mine"])
    recorded = Study([row | {"recorded": True} for row in study._rows], study.record, study._example)
    for name, text in written(recorded).items():
        assert "recorded optimum" in text and "proven" not in text, name


def test_ranks_and_tests_by_any_measure():
    study = made_up.study({"mine": [(BLOCKED, 1)] * 6, "other": [(BLOCKED, n) for n in (2, 3, 4, 5, 6, 3)]}, ["mine"])
    ranking = study.ranking(measure="blocking_ratio")
    assert ranking.method.tolist() == ["mine", "other"]
    assert ranking["mean"].tolist() == pytest.approx([100 / 6, 100 * 23 / 36])
    assert study.tests(measure="unserved").better.tolist() == ["mine"]
    rates = [demand.gbps for demand in study._example.instance.demands]
    assert study.ranking(measure="bandwidth_blocking_ratio")["mean"][0] == pytest.approx(100 * rates[0] / sum(rates))

    efficiencies = {"low": [50, 52, 51, 55, 54, 53], "high": [60, 64, 65, 71, 72, 73]}
    study = made_up.study(dict.fromkeys(efficiencies, (100,) * 6))
    rows = [row | {"efficiency": efficiencies[row["method"]][row["seed"]]} for row in study._rows]
    study = Study(rows, study.record, study._example)
    assert study.ranking(measure="efficiency")[["method", "worst"]].to_numpy().tolist() == [["high", 60], ["low", 50]]
    assert study.friedman(measure="efficiency").method.tolist() == ["high", "low"]
    (test,) = study.tests("low", measure="efficiency").to_dict("records")
    assert (test["better"], test["second_better"]) == ("high", 6)
    assert test["p_value"] == pytest.approx(stats.wilcoxon(*efficiencies.values()).pvalue)
    with pytest.raises(planner.InputError, match="did you mean 'utilisation'"):
        study.ranking(measure="utilization")


def test_a_load_sweep_under_finite_slots_leads_with_blocking_and_shows_what_was_offered(backend):
    design = {"networks": "ring:4", "seeds": "0..2", "load": [1, 4], "slots": 40, "solver": "none"}
    study = planner.study(**design, methods=["ldbb-m+sf+dl", "ksp-ff"])
    instances = [[planner.load("ring:4", seed=seed, load=load, slots=40) for seed in range(3)] for load in (1, 4)]
    offered = [statistics.fmean(sum(each.gbps for each in one.demands) for one in three) / 1000 for three in instances]
    first = next(part for part in study._parts() if isinstance(part, Table))
    assert first.note.startswith("Mean bandwidth blocking ratio (%)")
    assert first.rows[-1] == ["really offered Tb/s", *(f"{amount:.2f}" for amount in offered)]
    axes = planner.plots.sweep(study).axes[0]
    assert axes.get_ylabel().startswith("bandwidth blocking") and axes.get_xlabel() == "offered load (Tb/s)"
    assert axes.lines[0].get_xdata().tolist() == pytest.approx(offered)
    plan = planner.solve(instances[1][0], "ksp-ff").plan
    used = sum(path.slots * (len(path.route) - 1) for path in plan.lightpaths)
    row = study.frame.query("method == 'ksp-ff' and load == 4 and seed == 0").iloc[0]
    assert row.utilisation == pytest.approx(100 * used / (8 * 40))
    assert row.blocking_ratio == pytest.approx(100 * len(plan.unserved) / len(plan.instance.demands)) != 0
