"""The recorded suites, studies against them, and the command that records them."""

import shutil
from dataclasses import replace
from pathlib import Path

import pytest

import planner
from benchmarks import record_suites, verify_optima
from instances.model.compiler import Compiler
from planner.gap.pools import Pool
from planner.gap.settings import Settings
from planner.methods.selection import Method
from planner.studies.running.suite_runner import against_record
from planner.suites import library
from planner.suites.records import ALL, POOL, SCOPES, Best, Entry, Floor, PoolRoutes, Record, digest_of

BEST = "ldbb-m+sf+dl"


def records(suite):
    return library.read(library.FOLDER / f"{suite}.json")


@pytest.mark.parametrize("suite", library.SUITES)
def test_every_recorded_plan_is_valid_and_no_bound_lies_above_it(suite):
    held = records(suite)
    assert len(held) == len(library.objectives(suite)) * len(library.members(suite))
    for network, seed in library.members(suite):
        compiler = Compiler(library.instance(network, seed))
        pool = None if suite == "small" else PoolRoutes(compiler)
        for objective in library.objectives(suite):
            record = held[network, seed, objective]
            assert record.digest == digest_of(compiler.instance)
            assert record.entries.keys() == ({ALL} if suite == "small" else {POOL, ALL})
            # The checker passes each plan, with its value, as it is read.
            plans = {best: best.plan(compiler, objective) for best in {each.best for each in record.entries.values()}}
            for scope, entry in record.entries.items():
                assert scope == ALL or pool.hold(plans[entry.best])
                assert entry.floor.value <= entry.best.value and (entry.proven or suite != "small")


def test_the_suite_format_of_release_1_1():
    (record,) = library.read(Path(__file__).parents[2] / "data/released/1.1/certificates/suite.json").values()
    entry = record.entries[POOL]
    plan = entry.best.plan(Compiler(planner.load(record.network, seed=record.seed)), record.objective)
    assert max(path.last_slot for path in plan.lightpaths) == entry.floor.value == 97


def test_the_size_of_the_suites():
    assert len(library.members("small")) >= 140
    assert sum(path.stat().st_size for path in library.FOLDER.iterdir()) < 5_000_000
    compiler = Compiler(planner.load("ring:4"))
    assert {POOL: Pool(compiler, Settings()).scope, ALL: Pool(compiler, Settings(k="all")).scope} == SCOPES


@pytest.mark.parametrize("objective", ["capacity", "max-slot"])
@pytest.mark.parametrize(("network", "seed"), [("ring:4", 7), ("ring:5", 3), ("nsfnet:5", 11), ("nsfnet:6", 1)])
def test_a_sample_is_proven_again(network, seed, objective):
    result = planner.solve(network, "ilp", seed=seed, objective=objective, k="all", jobs=1)
    recorded = records("small")[network, seed, objective].entries[ALL]
    assert (result.status, result.objective) == ("optimal", recorded.floor.value)


def test_every_small_record_is_verifiable_and_a_sample_is_verified(tmp_path, monkeypatch, capsys):
    held = records("small")
    assert {record.entries[ALL].floor.trust for record in held.values()} == {"verifiable"}
    sample = {key: held[key] for key in sorted(held)[7::41]}
    monkeypatch.setattr(library, "FOLDER", tmp_path)
    library.write(tmp_path / "small.json", sample)
    assert verify_optima.main(["small", "--folder", str(tmp_path / "proofs")]) == 0
    assert "7 of 7 optima" in capsys.readouterr().out and planner.verify(tmp_path / "proofs").optimal


def test_a_study_takes_recorded_values_only_when_asked(rmlsa, write):
    write("import planner\ndef f(instance):\n    return planner.solve(instance, 'dijkstra+ff+db')\n", "mine.py")
    chosen = f"--networks ring:5 --seeds 1..2 --methods mine:f,{BEST} --jobs 1"
    done = rmlsa(f"study --suite small {chosen} --json")
    rows = done.json["rows"]
    assert [(row["method"], row["bound"]) for row in rows[:2]] == [(BEST, 335), ("mine:f", 335)]
    assert len(rows) == 4 and all(row["recorded"] and row["proven"] and "recorded" in row["proof"] for row in rows)
    assert rmlsa(f"study --suite small {chosen} --json").json["rows"] == rows
    text = str(planner.read("small-results"))
    assert "are recorded" in text and "every simple route" in text and "unfinished" not in text
    assert "suite = small" in rmlsa(f"study {chosen} -o small-results").err
    assert not planner.study(networks="ring:4", seeds=1, methods=BEST, jobs=1).frame.recorded.any()


def test_a_protected_plan_leaves_the_pool_by_its_backup_route_alone():
    instance = planner.load("eurocore", seed=1, sample=1, protection="dedicated")
    compiler = Compiler(instance)
    pooled = {(option.route, option.backup_route) for option in compiler.pool().options[0]}
    inside, *others = planner.candidates(instance, 40)[0]
    outside = next(
        each for each in others if each.route == inside.route and (each.route, each.backup_route) not in pooled
    )
    for option in (inside, outside):
        plan = planner.solve(instance, lambda _, option=option: [(option, 1)], solver="none").plan
        assert Best.of(plan, "capacity").plan(compiler, "capacity") == plan
        assert PoolRoutes(compiler).hold(plan) == (option is inside)


def test_a_study_takes_an_instance_of_the_large_suite_by_its_name():
    outcome = planner.study(suite="large", networks="nsfnet-protected", methods=BEST, only=True, jobs=1)
    (row,) = outcome.frame.itertuples()
    assert row.value == planner.solve("nsfnet", BEST, seed=1, protection="dedicated", solver="none").objective
    assert row.bound == records("large")["nsfnet-protected", 1, "capacity"].entries[POOL].floor.value
    assert "disjoint pairs" in outcome.record["scope"]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--suite smal", "small"),
        ("--suite small --guard-band 1", "cannot be set for a suite"),
        ("--suite small --networks ring:9", "lacks ring:9"),
        ("--suite medium --seeds 99", "lacks"),
        ("--suite small --objective throughput", "recorded only for capacity and max-slot"),
        ("--suite large --objective max-slot", "recorded only for capacity"),
        ("--suite small -k 1..2", "one k"),
    ],
)
def test_what_a_suite_has_not_recorded_is_refused(flags, cause, rmlsa):
    done = rmlsa(f"study {flags}")
    assert done.code == 2 and cause in done.err


@pytest.fixture(scope="module")
def weak():
    """A record with a poor plan, and a bound for the pool that lies above the one for all routes."""
    instance = planner.load("eurocore", seed=1, sample=30)
    poor = planner.solve(instance, "dijkstra+ff+db")
    best, floor = Best.of(poor.plan, "capacity"), Floor(poor.lower_bound, "load", None, "verifiable", 0)
    entries = {POOL: Entry(best, floor, 1), ALL: Entry(best, floor._replace(value=floor.value - 1), 1)}
    return instance, Record("eurocore", 1, "capacity", digest_of(instance), entries)


def test_a_plan_that_beats_the_record_is_announced(weak):
    instance, record = weak
    comparison = against_record(record, instance, Settings(), [Method(BEST), Method("dijkstra+ff+db")])
    assert (comparison.scope, comparison.lower_bound) == (SCOPES[POOL], record.entries[POOL].floor.value)
    (note,) = comparison.notes
    assert note.startswith(f"New record: {BEST} has capacity {comparison.best} ")


def test_a_plan_outside_the_pool_is_held_against_the_bound_for_all_routes(weak):
    instance, record = weak

    def far(instance):
        return [(options[-1], 1 + 100 * at) for at, options in enumerate(planner.candidates(instance, 9))]

    comparison = against_record(record, instance, Settings(), [Method("far", far), Method(BEST)])
    assert (comparison.scope, comparison["far"].lower_bound) == (SCOPES[ALL], record.entries[ALL].floor.value)


def test_a_plan_below_a_recorded_bound_is_an_error(weak):
    instance, record = weak
    entry = record.entries[POOL]
    false = entry._replace(floor=entry.floor._replace(value=entry.best.value))
    with pytest.raises(planner.InternalError):
        against_record(replace(record, entries={**record.entries, POOL: false}), instance, Settings(), [Method(BEST)])


def test_recording_resumes_and_keeps_the_better_plan_and_bound(tmp_path, monkeypatch, capsys):
    monkeypatch.setitem(library.SUITES, "medium", {"ring:4": 1})
    key, line = ("ring:4", 1, "capacity"), ["medium", "--jobs", "1", "--folder", str(tmp_path)]
    poor = planner.solve("ring:4", "dijkstra+ff+db", seed=1)
    poor.save(tmp_path / "poor.json")
    planner.solve("ring:4", BEST, seed=2).save(tmp_path / "other.json")
    plans = ["--seconds", "0", "--plans", str(tmp_path / "poor.json"), str(tmp_path / "other.json")]
    record_suites.main(line + plans)
    assert library.read(tmp_path / "medium.json")[key].entries[POOL].best.value == poor.objective > 123
    assert "other.json: passed over" in capsys.readouterr().out
    record_suites.main(line)
    before = shutil.copy(tmp_path / "medium.json", tmp_path / "before.json")
    assert all(entry.proven and entry.best.value == 123 for entry in library.read(before)[key].entries.values())
    monkeypatch.setattr(planner, "solve", None)
    record_suites.main(line + plans)
    record_suites.main(line)
    assert library.read(tmp_path / "medium.json") == library.read(before)
