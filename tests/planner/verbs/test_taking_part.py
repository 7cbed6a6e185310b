"""--start, --only, --solver none, and a heuristic that hangs."""

import json
import time

import pytest

import planner
from heuristics.variants import PAPER_BEST
from planner import InputError
from planner.methods import calls
from tests.planner.verbs.test_identities import DETOUR

QUICK = {"iterations": 1, "jobs": 1}


@pytest.fixture(scope="module")
def optimal():
    return planner.solve("nsfnet:5", "ilp", jobs=1)


def test_the_search_and_the_proof_begin_with_a_users_plan(optimal, rmlsa):
    assert planner.solve("nsfnet:5", **QUICK).objective > optimal.objective == 372
    optimal.save("plan.csv")
    solved = rmlsa("solve nsfnet:5 --start plan.csv --iterations 1 --jobs 1 --json").json
    assert solved["objective"] == 372 and solved["notes"] == ["--start gave a plan with capacity 372."]
    assert planner.compare("nsfnet:5", PAPER_BEST, start=optimal, **QUICK)["search"].objective == 372
    assert planner.bound("nsfnet:5", start=optimal.plan, jobs=1).lower_bound == 372


def test_a_poor_start_does_no_harm():
    assert planner.solve("nsfnet:5", start="dijkstra+ff+dl", **QUICK).plan == planner.solve("nsfnet:5", **QUICK).plan


def test_the_routes_of_the_start_join_the_pool_and_its_gaps_are_closed(write):
    instance = planner.load(write(DETOUR), [("a", "b", 1000)])
    plan = write("Path,Begins\na-c-b,7\n", "plan.csv")
    result = planner.solve(instance, "ilp", k=1, start=plan, column={"route": "Path", "first_slot": "Begins"})
    assert (result.status, result.objective) == ("optimal", 40)


def test_a_column_is_found_in_a_plan_file_that_is_a_method(rmlsa, write):
    links, demands = write(DETOUR, "links.csv"), write("source,target,gbps\na,b,1000\n", "demands.csv")
    plan = write("route,Begins\na-c-b,1\n", "plan.csv")
    given = (links, "--demands", demands, "-m", plan, "--column")
    assert rmlsa("solve --json", *given, "first_slot=Begins").json["objective"] == 40
    assert "Nowhere" in rmlsa("solve", *given, "first_slot=Begins", "--column", "slots=Nowhere").err


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("solve ring:4 --start search", "save a plan"),
        ("solve ring:4 --start missing.json", "missing.json"),
        ("solve ring:4 --start ksp-ff --slots 12", "leaves demands unserved"),
        ("solve ring:4 --start ksp-ff -m spsr", "makes its own plan"),
        ("bound ring:4 --start ksp-ff --routes-of spsr", "cannot join --routes-of"),
        ("compare ring:4 --start ksp-ff --solver none", "--solver is none"),
        ("compare ring:4 --only", "none is"),
        ("compare ring:4 --solver none --split", "cannot join --split"),
        ("compare ring:4 --solver none -m search", "cannot join search"),
        ("compare ring:4 --solver none --confirm", "needs a solver"),
        ("solve ring:4 --solver none", "name one with --method"),
    ],
)
def test_what_makes_no_sense_is_refused(rmlsa, line, cause):
    done = rmlsa(line)
    assert done.code == 2 and cause in done.err


def test_an_invalid_start_is_refused():
    with pytest.raises(InputError, match=r"--start: .*overlap"):
        planner.solve("ring:4", start=lambda instance: [(own[0], 1) for own in planner.candidates(instance)])


def test_only_lists_the_named_methods_against_the_optimum(rmlsa):
    done = rmlsa("compare nsfnet:5 -m ksp-ff -m spsr --only --jobs 1 -o saved.json --json").json
    assert {row["method"] for row in done["results"]} == {"ksp-ff", "spsr"}
    assert (done["status"], done["best"]) == ("optimal", 372) and all(row["gap"] > 0 for row in done["results"])
    saved = planner.read("saved.json")
    assert saved.to_dict() == done and min(result.objective for result in saved.unlisted) == 372
    with open("saved.json", encoding="utf-8") as file:
        assert json.load(file)["version"] == 3
    assert rmlsa("report saved.json").code == 0


def test_only_keeps_the_search_and_the_engine_if_they_are_named():
    comparison = planner.compare("ring:3", ["ksp-ff", "search", "ilp"], only=True, jobs=1)
    assert {result.method for result in comparison.results} == {"ksp-ff", "search", "ilp"}


def test_without_a_solver_the_heuristics_run_alone():
    comparison = planner.compare("nsfnet:5", ["ksp-ff", PAPER_BEST], solver="none")
    assert {result.method for result in comparison.results} == {"ksp-ff", PAPER_BEST}
    assert (comparison.status, [bound.name for bound in comparison.bounds]) == ("feasible", ["load"])
    assert comparison.best == min(result.objective for result in comparison.results) > 372
    assert planner.bound("nsfnet:5", solver="none").lower_bound == comparison.lower_bound == 350


@pytest.mark.parametrize("returns", [True, False])
def test_a_heuristic_that_hangs_is_named_until_it_ends(monkeypatch, caplog, returns):
    monkeypatch.setattr(calls, "_NAMED_EVERY", 0.01)

    def stuck(instance):
        while caplog.text.count("stuck has been running") < 2:
            time.sleep(0.01)
        return [None] * len(instance.demands) if returns else 1 / 0

    planner.solve("ring:3", stuck)
    assert "for 0.02 s. If it hangs, --method-time-limit stops it." in caplog.text
    caplog.clear()
    time.sleep(0.1)
    assert len(caplog.records) <= 1  # one may have been on its way
