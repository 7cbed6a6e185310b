import json
import subprocess
import sys
from pathlib import Path

import pytest

import planner

HEURISTIC = """
import planner
def plan(instance):
    print("thinking")
    return planner.solve(instance, "baroni+ff+db").plan
"""


def test_json_keys(rmlsa):
    solved = rmlsa("solve nsfnet:5 --method ldbb-m+sf+dl --json").json
    assert (solved["status"], solved["objective"], solved["lower_bound"]) == ("feasible", 434, 350)
    assert solved["lightpaths"][0].keys() >= {"source", "target", "route", "first_slot", "slots", "modulation"}
    compared = rmlsa("compare ring:4 --json").json
    assert (compared["status"], compared["best"], compared["lower_bound"]) == ("optimal", 117, 117)
    assert compared["results"][0].keys() >= {"method", "objective", "gap"}
    bounded = rmlsa("bound ring:4 --json").json
    assert (bounded["lower_bound"], bounded["bounds"]["load"]) == (117, 117)
    assert rmlsa("info nsfnet --sample 9 --json").json.items() >= {"nodes": 14, "links": 42, "demands": 9}.items()


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("info nsfnett", "did you mean 'nsfnet'"),
        ("info ring", "ring:NODES"),
        ("info ring:2", "from 3 to"),
        ("info ring:5:-3", "above 0"),
        ("solve ring:1000", "limit of 200,000"),
        ("info missing.csv", "missing.csv: cannot read"),
        ("info nsfnet --nodes 0,1,99", "unknown node '99'"),
        ("info nsfnet --sample 999", "from 1 to 182"),
        ("info nsfnet --seed -1", "the seed"),
        ("info nsfnet --guard-band -1", "guard band"),
        ("info nsfnet --slots many", "--slots"),
        ("solve ring:4 --method ldbb-m+sf+dk", "did you mean 'ldbb-m+sf+d"),
        ("solve ring:4 --method nowhere:plan", "cannot import nowhere"),
        ("solve ring:4 --objective maxslot", "did you mean 'max-slot'"),
        ("solve ring:4 --solver cbcc", "did you mean 'cbc'"),
        ("solve ring:4 --time-limit nan", "time limit"),
        ("solve ring:4 --time-limit 0", "time limit"),
        ("solve ring:4 -k 0", "-k"),
        ("solve ring:4 -o nowhere/plan.json", "cannot write"),
        ("export ring:4 -o model.xyz", "export format"),
        ("export arpanet -o model.lp", "too large"),
        ("study --seeds 0..3", "needs networks"),
        ("study --networks ring:7..4", "backwards"),
        ("report .", "study.json: cannot read"),
    ],
)
def test_bad_input_gets_one_line_and_exit_2(rmlsa, line, message):
    done = rmlsa(line)
    (error,) = [text for text in done.err.splitlines() if not text.startswith("Compiling")]
    assert (done.code, done.out) == (2, "") and message in error
    assert list(Path().iterdir()) == []


@pytest.mark.parametrize("name", ["plan.json", "plan.csv"])
@pytest.mark.parametrize("rules", ["", "--guard-band 1 --bidirectional --route-metric km"])
def test_a_saved_plan_is_checked_and_compared(rmlsa, name, rules):
    value = rmlsa(f"solve ring:4 {rules} --method baroni+ff+db --json -o {name}").json["objective"]
    checked = rmlsa(f"check {name} --json" + f" --network ring:4 {rules}" * name.endswith("csv"))
    assert (checked.code, checked.json["valid"], checked.json["metrics"]["capacity"]) == (0, True, value)
    results = rmlsa(f"compare ring:4 {rules} --method {name} --json --time-limit 1").json["results"]
    assert {row["method"]: row["objective"] for row in results}[name] == value


def test_tampered_and_damaged_plans(rmlsa, write):
    rmlsa("solve nsfnet:5 --method ldbb-m+sf+dl -o plan.json")
    text = Path("plan.json").read_text(encoding="utf-8")
    plan = json.loads(text)
    claimed = rmlsa("check", write({**plan, "objective": 400, "status": "optimal"}))
    assert claimed.code == 1 and "make it 434" in claimed.out and "says optimal" in claimed.out
    denied = rmlsa("check", write({**plan, "status": "infeasible"}))
    assert denied.code == 1 and "says infeasible, but it holds a complete plan" in denied.out
    overlapping = write({**plan, "lightpaths": [{**path, "first_slot": 1} for path in plan["lightpaths"]]})
    assert rmlsa("check", overlapping).code == 1 and rmlsa("solve nsfnet:5 --method", overlapping).code == 1
    assert rmlsa("report", overlapping).code == 2
    assert "other demands" in rmlsa("compare nsfnet:5 --seed 1 --method plan.json").err
    for damaged, message in (
        (text[:900], "damaged JSON"),
        ({**plan, "version": 99}, "newer than this release"),
        ({**plan, "lightpaths": [{"route": ["0", "1"], "first_slot": 1.5}]}, "lightpath 1: the first slot"),
        ({**plan, "instance": {**plan["instance"], "links": [{"source": "0"}]}}, "links, entry 1"),
        ("just text", "not a saved plan"),
    ):
        done = rmlsa("check", write(damaged))
        assert (done.code, done.err.count("\n")) == (2, 1) and "input.txt" in done.err and message in done.err


@pytest.mark.parametrize("name", ["mine", "heuristics"])
def test_a_users_module_takes_part_and_cannot_spoil_the_json(rmlsa, write, name):
    write(HEURISTIC, f"{name}.py")
    done = rmlsa(f"compare ring:4 --method {name}:plan --json")
    values = {row["method"]: row["objective"] for row in done.json["results"]}
    assert values[f"{name}:plan"] == values["baroni+ff+db"] and "thinking" in done.err
    assert "did you mean 'plan'" in rmlsa(f"solve ring:4 --method {name}.py:plann").err


def test_no_complete_plan_is_exit_1(rmlsa):
    blocked = rmlsa("solve nsfnet:5 --method ldbb-m+sf+dl --slots 70 -o plan.csv")
    assert blocked.code == 1 and "Unserved: demand" in blocked.out
    checked = rmlsa("check plan.csv --network nsfnet:5 --slots 70 --json")
    assert (checked.code, checked.json["valid"], checked.json["complete"]) == (1, True, False)
    for command in ("solve --method ilp", "compare", "bound"):
        infeasible = rmlsa(f"{command} nsfnet:5 --slots 30 --json")
        assert (infeasible.code, infeasible.json["status"]) == (1, "infeasible")


def test_dimensioning_carries_the_caveat(rmlsa):
    assert "reach of each format would change" in rmlsa("solve ring:4 --dimension").out
    links = rmlsa("solve ring:4 --band-slots 10 --json").json["dimensioning"]["links"]
    assert sum(link["slots"] for link in links) == 117 and all(
        link["bands"] == -(-link["slots"] // 10) for link in links
    )


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "plan.json").write_text("old", encoding="utf-8")

    def full(descriptor):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(planner.InputError, match="No space left"):
        planner.solve("ring:4").save(path)
    assert path.read_text(encoding="utf-8") == "old" and list(tmp_path.iterdir()) == [path]


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "planner", "solve", "--help"], capture_output=True, encoding="utf-8"
    )
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "--time-limit" in done.stdout and "typer" in imported
    assert not imported & {"numpy", "pandas", "numba", "networkx", "pulp", "ortools", "matplotlib"}


@pytest.mark.parametrize("name", ["heuristics", "ilp"])
def test_a_users_file_that_hides_our_package_is_named(write, name):
    write("", f"{name}.py")
    done = subprocess.run([sys.executable, write("import planner", "script.py")], capture_output=True, encoding="utf-8")
    assert f"{name}.py hides rmlsa-planner's own package" in done.stderr
