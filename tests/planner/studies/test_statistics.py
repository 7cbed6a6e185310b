"""A study's statistics, against enumeration and textbook formulas, and the tables that show them."""

import itertools
import json
import math
import statistics
import subprocess
import sys

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import planner
from planner.studies.outcome import Study, write_tables
from planner.studies.statistics import inference
from tests.planner.results import made_up
from tests.planner.results.made_up import BLOCKED

BEST = "ldbb-m+sf+dl"


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    return planner.study(networks="ring:4", seeds="0..3", methods=[BEST, "dijkstra+ff+db"], output=folder), folder


def test_rows_and_statistics(finished):
    study, _ = finished
    rows, other = (study.frame[study.frame.method == method] for method in (BEST, "dijkstra+ff+db"))
    assert rows.value.tolist() == [119, 123, 114, 41] and rows.bound.tolist() == [117, 123, 114, 41]
    assert rows.proven.all()
    summary = study.summary().set_index("method").loc[BEST]
    interval = stats.ttest_1samp(rows.gap, 0).confidence_interval()
    assert (summary.mean_gap - summary.ci95, summary.mean_gap + summary.ci95) == pytest.approx(tuple(interval))
    assert (summary.optimal, summary.instances, summary.worst_gap) == (3, 4, pytest.approx(200 / 117))
    pair = study.pairs().set_index(["first", "second"]).loc[BEST, "dijkstra+ff+db"]
    paired = stats.ttest_rel(rows.gap, other.gap).confidence_interval()
    assert pair.mean_difference + pair.ci95 == pytest.approx(paired.high)


def test_the_summary_keeps_proven_and_unproven_gaps_apart(finished):
    study, _ = finished
    rows = [{**row, "proven": False, "gap": 50.0} if row["seed"] == 1 else row for row in study._rows]
    mixed = Study(rows, study.record, study._example)
    summary = mixed.summary().set_index(["method", "against"]).loc[BEST]
    assert summary.mean_gap.to_dict() == {"optimum": pytest.approx(200 / 117 / 3), "bound": 50}
    assert "3 with a proven optimum" in str(mixed)


def test_the_folder_holds_tables_plans_and_the_record(finished):
    study, folder = finished
    pd.testing.assert_frame_equal(planner.read(folder).frame, study.frame)
    assert pd.read_csv(folder / "rows.csv").value.tolist() == study.frame.value.tolist()
    assert "\\toprule" in (folder / "summary.tex").read_text(encoding="utf-8") and BEST in (
        folder / "pairs.md"
    ).read_text("utf-8")
    assert pd.read_csv(folder / "tests.csv").p_holm.tolist() == study.tests().p_holm.tolist()
    assert planner.read(min(folder.glob("instances/*")))[BEST].objective == 119
    record = json.loads((folder / "study.json").read_text(encoding="utf-8"))
    assert record["settings"]["time_limit"] == 60 and record["environments"][0].keys() >= {"pulp", "processor"}


def midranks(values):
    return [sum(other < value for other in values) + (values.count(value) + 1) / 2 for value in values]


def by_enumeration(differences):
    differences = [value for value in differences if value]
    ranks = midranks(list(map(abs, differences)))
    seen = abs(sum(map(math.copysign, ranks, differences)))
    sums = [abs(sum(signs)) for signs in itertools.product(*((rank, -rank) for rank in ranks))]
    return sum(value >= seen for value in sums) / len(sums)


@settings(max_examples=60)
@given(st.lists(st.integers(-4, 4) | st.integers(-999, 999), min_size=1, max_size=9))
def test_wilcoxon_against_every_choice_of_signs(differences):
    assert inference.wilcoxon(differences).p_value == pytest.approx(by_enumeration(differences))


def test_wilcoxon_on_a_large_tied_sample_and_with_rounding_errors():
    differences = [1, 1, 2, -2, 3, 3, 3, -1, 4, 5, 5, -5, 6, 7, 2, 2]
    ranks = midranks(list(map(abs, differences)))
    z = sum(map(math.copysign, ranks, differences)) / math.hypot(*ranks)
    assert inference.wilcoxon(differences).p_value == pytest.approx(math.erfc(z / math.sqrt(2)))
    assert inference.wilcoxon([0.1 + 0.2, -0.3, 1, 1e-14]) == inference.wilcoxon([3, -3, 10])
    assert inference.wilcoxon([]).p_value is None


@given(st.lists(st.floats(0, 1), max_size=6))
def test_holm_against_closed_testing(p_values):
    sets = [part for size in range(1, 7) for part in itertools.combinations(range(len(p_values)), size)]
    expected = [
        max(min(1, len(part) * min(p_values[other] for other in part)) for part in sets if at in part)
        for at in range(len(p_values))
    ]
    assert inference.holm(p_values) == pytest.approx(expected)


@settings(max_examples=40)
@given(st.lists(st.lists(st.integers(0, 3), min_size=3, max_size=3), min_size=2, max_size=8))
def test_friedman_against_its_formula(blocks):
    ranks, found = list(map(midranks, blocks)), inference.friedman(blocks)
    sums = [sum(column) for column in zip(*ranks, strict=True)]
    scatter = sum((rank - 2) ** 2 for block in ranks for rank in block)
    statistic = 2 * sum((total - 2 * len(blocks)) ** 2 for total in sums) / scatter if scatter else 0
    assert found.means == pytest.approx([total / len(blocks) for total in sums])
    assert (found.statistic, found.p_value) == pytest.approx((statistic, math.exp(-statistic / 2)), abs=1e-6)


def test_tests_of_a_study():
    values = {"a": [111, 122, 133, 144, 155, 166, 177], "mine": [110] * 7, "b": [109, 112, 113, 106, 110, 116, 117]}
    study = made_up.study(values, ["mine"])
    tests = study.tests().set_index("second")
    expected = {name: by_enumeration([110 - value for value in values[name]]) for name in "ab"}
    assert tests.p_value.to_dict() == pytest.approx(expected)
    assert tests.p_holm.to_dict() == pytest.approx({"a": 2 * expected["a"], "b": expected["b"]})
    assert tests.better.dropna().to_dict() == {"a": "mine"} and "0.031*" in str(study)
    assert set(study.tests("a")["first"]) == {"a"}
    with pytest.raises(planner.InputError, match="did you mean 'mine'"):
        study.tests("mien")


def test_a_method_that_crashes_on_hard_instances_ranks_below_one_that_solves_them(tmp_path):
    study = made_up.study({"crasher": [101] * 8 + [None] * 2, "steady": [*range(105, 113), 190, 195], "x": [100] * 10})
    ranking = study.ranking().set_index("method")
    assert ranking.index.tolist() == study.summary().method.tolist() == ["x", "steady", "crasher"]
    assert ranking.mean_gap.dropna().to_dict() == ranking.mean_gap_on_all.dropna().to_dict() == {"x": 0, "steady": 25.3}
    assert ranking.mean_gap_where_solved["crasher"] == 1 and ranking.instances.tolist() == [10, 10, 8]
    assert study.summary().common_gap.tolist() == [0, 8.5, 1]
    assert study.friedman().set_index("method").mean_rank.to_dict() == pytest.approx(
        {"x": 1, "crasher": 2.2, "steady": 2.8}
    )
    duel = study.tests("crasher").set_index("second").loc["steady"]
    assert duel.p_holm < 0.05 and pd.isna(duel.better) and duel.only_second == 2
    write_tables(study, tmp_path)
    for table in tmp_path.glob("*.md"):
        text = table.read_text(encoding="utf-8")
        assert "crashed" in text or "only first solved" in text, table.name
    assert "crasher on ring:3 seed 8 (and 1 more instance): ZeroDivisionError" in str(study)


def test_a_method_that_always_fails_does_not_empty_the_table():
    ranking = made_up.study({"never": [None, None], "fine": [110, 120]}).ranking()
    assert ranking[["method", "instances", "failed"]].to_numpy().tolist() == [["fine", 2, 0], ["never", 0, 2]]
    assert ranking.mean_gap[0] == 15


def test_one_table_covers_proven_and_unproven_instances():
    study = made_up.study({"search": [100, 110], "mine": [120, 132]}, ["mine"])
    row = study.ranking().set_index("method").loc["mine"]
    assert (row.instances, row.mean_gap_at_least, row.mean_gap) == (2, 20, 26)
    line = str(study).splitlines()[3]
    assert "mine (yours)" in line and "20.00 to 26.00" in line and "20.00, 32.00" in line and "±" not in str(study)
    assert pd.isna(row.ci_low)


def test_intervals_stay_within_possible_values():
    row = made_up.study({"x": [100] * 5, "a": [100, 100, 100, 101, 190]}).ranking().iloc[1]
    interval = stats.ttest_1samp([0, 0, 0, 1, 90], 0).confidence_interval()
    assert interval.low < 0 and (row.ci_low, row.ci_high) == (0, pytest.approx(interval.high))
    assert inference.estimate([[100], [100], [100], [99], [60]], most=100).high == 100


def test_repeats_count_by_their_mean():
    values = {"lucky": [[100, 130, 130]] * 2, "steady": [110, 110], "flaky": [[100, None], [101, 103]]}
    study = made_up.study(values, ["lucky"])
    rows = study.frame.query("seed == 0").set_index("method")
    assert rows.loc["lucky", ["value", "gap", "best_repeat", "status"]].tolist() == [120, 20, 100, "feasible"]
    assert rows.spread["lucky"] == pytest.approx(statistics.stdev([100, 130, 130]))
    assert rows.status["flaky"] == "failed" and rows.error["flaky"] == "1 of 2 repeats gave no complete plan"
    assert study.ranking().method.tolist() == ["steady", "lucky", "flaky"]
    assert "lucky (yours) 3 20.00 0.00 17.32" in " ".join(str(study).split())


def test_blocked_demands_and_traffic():
    study = made_up.study({"a": [(BLOCKED, 3), 100], "b": [(BLOCKED, 1), 120], "c": [100, 100]})
    rates = [demand.gbps for demand in study._example.instance.demands]
    ranking = study.ranking().set_index("method")[1:]
    assert list(ranking.mean_unserved.items()) == [("b", 0.5), ("a", 1.5)]
    assert ranking.mean_unserved_gbps.tolist() == [rates[0] / 2, sum(rates[:3]) / 2] and "blocked Gb/s" in str(study)


def test_an_instance_that_nobody_solves_does_not_outweigh_the_gaps():
    study = made_up.study({"a": [(BLOCKED, 1), 120], "b": [(BLOCKED, 3), 100]})
    assert study.ranking().method.tolist() == ["b", "a"]


def test_a_sweep_does_not_multiply_the_evidence(tmp_path):
    values = {"mine": [100] * 6, "other": [103, 111, 112, 120, 121, 140]}
    once, thrice = (
        made_up.study({name: column * len(ks) for name, column in values.items()}, ["mine"], {"k": ks})
        for ks in ([1], [1, 2, "all"])
    )
    assert thrice.tests().p_value[0] == once.tests().p_value[0] == 2 / 2**6
    assert thrice.ranking().ci_high[1] == pytest.approx(once.ranking().ci_high[1])
    for table in (thrice.ranking, thrice.summary, thrice.pairs, thrice.tests, thrice.friedman):
        assert set(table(by=["network", "k"]).k) == {1, 2, "all"}
    assert str(thrice).startswith("18 instances") and "unfinished" not in str(thrice)
    with pytest.raises(planner.InputError, match="grouping 'load'"):
        thrice.summary("load")


def test_the_folder_of_a_sweep(tmp_path):
    values = {"mine": [100, 110, 200, 220], "other": [120, 140, 260, (BLOCKED, 1)]}
    write_tables(made_up.study(values, ["mine"], {"load": [1, 2.5]}), tmp_path)
    lines = (tmp_path / "spectrum-by-load.md").read_text(encoding="utf-8").splitlines()
    assert lines[0] == "| method | 1 Tb/s | 2.5 Tb/s |"
    assert lines[2:4] == ["| **mine** | 105.0 | 210.0 |", "| other | 130.0 | blocked on 1 |"]
    assert pd.read_csv(tmp_path / "spectrum-by-load.csv").mean_where_solved.tolist() == [105, 130, 210, 260]
    for name in ("spectrum-by-load.pdf", "blocking-by-load.pdf", "blocked-by-load.pdf"):
        assert (tmp_path / name).read_bytes().startswith(b"%PDF")


def test_a_solver_failure_is_in_the_rows_and_the_summary():
    study = made_up.study({"a": [120]}, notes=("Solver failure: CBC ended with signal 11.", "Something else."))
    assert study.frame.note.tolist() == ["Solver failure: CBC ended with signal 11."]
    assert str(study).startswith("1 instance, ") and "seed 0: Solver failure: CBC" in str(study)


def test_a_plain_study_loads_neither_matplotlib_nor_numba_nor_scipy_stats():
    code = """if __name__ == "__main__":
        import sys, planner
        study = planner.study(networks="ring:3", seeds="0..1", jobs=1)
        str(study), study.to_dict()
        print({"matplotlib", "numba", "scipy.stats"} & set(sys.modules))"""
    assert subprocess.run([sys.executable, "-c", code], capture_output=True, encoding="utf-8").stdout == "set()\n"
