"""Which methods a study compares, what it keeps of the search, and the certificates that it writes."""

import json
import shutil
from pathlib import Path

import pytest

import planner
from planner import InputError
from planner.studies.design import design
from tests.processes import wait_until

pytestmark = pytest.mark.usefixtures("backend")
BEST = "ldbb-m+sf+dl"
RELEASED = Path(__file__).parents[2] / "data" / "released"


def raised(instance, by=0, time=0):
    """The paper's best plan, so many slots higher."""
    plan = planner.solve(instance, BEST).plan
    return [(path.route, path.first_slot + by + time) for path in plan.lightpaths]


def test_who_takes_part():
    def listed(methods, **more):
        made = design(None, {"networks": "ring:3", "methods": methods, **more})[0]
        return made.listed_methods, made.unnamed

    methods, unnamed = listed([raised, "ksp-ff"])
    assert len(methods) == 33 and set(methods) - set(unnamed) == {"raised", "ksp-ff"}
    assert listed([raised, BEST]) == (["search", "raised", BEST], ("search",))
    assert listed([raised, "ksp-ff"], only=True) == (["raised", "ksp-ff"], ())
    assert listed("search,ksp-ff", only=True) == (["search", "ksp-ff"], ())
    assert listed("search", only=True) == (["search"], ())
    assert listed(BEST, solver="none") == ([BEST], ())
    assert listed("ksp-ff", only=True, suite="small", networks=None) == (["ksp-ff"], ())
    assert listed(None)[1] == ()
    with pytest.raises(InputError, match="--only needs the methods"):
        listed(None, only=True)
    with pytest.raises(InputError, match="runs no search"):
        listed("search", solver="none")


def test_only_keeps_unnamed_methods_out_of_the_correction(tmp_path, caplog):
    options = {"networks": "ring:3", "seeds": "0..5", "solver": "none", "output": tmp_path}
    methods = {"mine": {"method": raised, "by": 1}, "ksp-ff": "ksp-ff"}
    among_all = planner.study(methods=methods, **options)
    assert "--only leaves out the 30 that you did not name" in str(among_all)
    assert among_all.tests().set_index("second").p_holm["ksp-ff"] == 31 * 2 / 2**6 and "30 methods" in caplog.text
    alone = planner.study(methods=methods, only=True, **options)
    assert alone.tests()[["second", "p_holm", "better"]].to_numpy().tolist() == [["ksp-ff", 2 / 2**6, "ksp-ff"]]
    assert "--only" not in str(alone) and str(planner.read(tmp_path)) == str(alone)


def test_the_search_joins_a_folder_that_was_begun_without_a_solver(tmp_path):
    options = {"networks": "ring:3", "methods": BEST, "output": tmp_path}
    assert planner.study(solver="none", **options).frame[["method", "proven"]].to_numpy().tolist() == [[BEST, True]]
    assert planner.study(**options).frame.method.tolist() == [BEST, "search"]


def test_a_parameter_is_swept_like_a_setting(tmp_path, backend):
    methods = {"mine": raised, "same": BEST}
    options = {"networks": "ring:3", "seeds": "0..1", "methods": methods, "solver": "none", "output": tmp_path}
    study = planner.study(parameters={"by": [0, 2], "mine.time": "0,1"}, **options)
    assert backend.calls.count("complete") == 2, "one bound serves all values"
    base = study.ranking(measure="value").set_index("method")["mean"]["same"]
    means = study.ranking(by=["by", "mine.time"], measure="value")
    assert means.query("method == 'mine'")["mean"].tolist() == [base + 6 * shift for shift in (0, 1, 2, 3)]
    assert means.query("method == 'same'")["mean"].tolist() == [base] * 4
    assert set(study.tests(by="by")["first"]) == {"mine(time=0)", "mine(time=1)"}
    figure = planner.plots.sweep(study, "by", where={"mine.time": 1})
    assert figure.axes[0].lines[0].get_xydata().tolist() == [[0, base + 6], [2, base + 18]]
    assert str(planner.read(tmp_path)) == str(study)

    backend.calls.clear()
    study = planner.study(parameters=["by=0..2", "time=0,1"], **options)
    assert backend.calls.count("run_user_method") == 2 * 2, "only by=1 is new"
    assert set(study.frame.query("method == 'mine(by=1, time=1)'")["method.time"]) == {1}
    assert json.loads((tmp_path / "study.json").read_text(encoding="utf-8"))["version"] == 3


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"size": [1, 2]}, "no function of yours has that parameter"),
        ({"raised.size": [1, 2]}, "unknown parameter 'size'"),
        ({"by": []}, "is empty"),
        ({"by": [1], "raised.by": [2]}, "swept twice"),
        ("by", "as in size=10,20,40"),
    ],
)
def test_bad_sweeps_of_parameters_are_refused(parameters, message):
    with pytest.raises(InputError, match=message):
        design(None, {"networks": "ring:3", "methods": [raised], "parameters": parameters})


def test_a_search_row_of_release_1_1_that_may_have_been_cut_short(tmp_path):
    file = shutil.copytree(RELEASED / "1.1" / "cut-short", tmp_path / "old") / "study.toml"
    folder = file.with_name("study-results")
    for study in (planner.read(folder), planner.study(file, output=folder)):
        ranking = study.ranking().set_index("method")
        assert ranking["rank"].dropna().to_dict() == {"ff-ksp": 1, BEST: 2} and ranking.cut_short["search"] == 1
    rows = planner.study(file, output=folder, rerun="search").frame.set_index("method")
    assert rows.finished.all() and rows.proven.all() and rows.value["search"] == rows.value["ff-ksp"]


def test_certificates_are_written_once_and_again_when_missing(tmp_path, backend):
    options = {"networks": "ring:4", "seeds": "0..1", "methods": BEST, "output": tmp_path}
    bounds = planner.study(**options).frame.groupby("seed").bound.first().tolist()
    for recomputed in (2, 1, 0):
        backend.calls.clear()
        planner.study(certificates=True, **options)
        files = sorted(tmp_path.glob("certificates/*"))
        assert len(backend.calls) == recomputed and [planner.verify(file).lower_bound for file in files] == bounds
        if recomputed == 2:
            files[0].unlink()
    assert f"certificates/{files[0].name}" in str(planner.read(min(tmp_path.glob("instances/*"))))
    with pytest.raises(InputError, match="need a folder"):
        planner.study(networks="ring:4", certificates=True)
    with pytest.raises(InputError, match="a suite proves nothing"):
        planner.study(suite="small", certificates=True, output=tmp_path)


def test_a_study_says_once_what_its_certificates_cannot_hold(tmp_path, backend, caplog):
    options = {"networks": "ring:3..4", "methods": BEST, "objective": "hops", "solver": "none", "output": tmp_path}
    planner.study(certificates=True, **options)
    assert caplog.text.count("can only hold a bound that rests on prices") == 1


def test_a_study_of_release_1_2_with_a_swept_parameter():
    ranking = planner.read(RELEASED / "1.2" / "swept-parameter" / "study-results").ranking("spacing", "value")
    mine = ranking.query("method == 'mine.py:stacked'")
    assert mine.spacing.tolist() == [0, 2] and mine["mean"].diff().iloc[1] == 2


def test_a_heuristic_that_does_not_return_is_named(backend, monkeypatch, caplog):
    monkeypatch.setattr("planner.methods.calls._NAMED_EVERY", 0.01)
    call = backend.call

    def waiting_for_the_warning(function, *arguments):
        assert wait_until(lambda: "raised on ring:3 seed 0 has been running" in caplog.text)
        return call(function, *arguments)

    backend.call = waiting_for_the_warning
    planner.study(networks="ring:3", methods=[raised], only=True, solver="none")
    assert "--method-time-limit" in caplog.text
