"""Files hold the format that their ending names, and what is saved comes back."""

import json
import re
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

import planner
from planner.results.saving import require_format
from tests.planner.results import made_up

NAMES = ["=1+1", "'=x", "007", "a\tb,c"]


@pytest.fixture(scope="module")
def result():
    return planner.solve("ring:4", "ldbb-m+sf+dl")


@pytest.mark.parametrize("ending", [".csv", ".tsv", ".xlsx", ".XLSX"])
@pytest.mark.parametrize("slots", [None, 3])
def test_a_plan_saved_as_a_sheet_checks(tmp_path, ending, slots):
    import networkx as nx

    graph = nx.cycle_graph(NAMES)
    nx.set_edge_attributes(graph, 100, "km")
    solved = planner.solve(planner.load(graph, slots=slots), "dijkstra+ff+db")
    assert bool(solved.plan.unserved) == bool(slots)
    solved.save(tmp_path / f"plan{ending}")
    assert planner.check(tmp_path / f"plan{ending}", solved.instance) == []
    if ending == ".xlsx":
        cells = [cell for row in openpyxl.load_workbook(tmp_path / "plan.xlsx").active for cell in row]
        assert {"=1+1", "007"} <= {cell.value for cell in cells}
        assert "f" not in {cell.data_type for cell in cells}


@pytest.mark.parametrize(
    ("ending", "mark"),
    [(".tex", "\\toprule"), (".md", "| --"), (".html", "<table"), (".tsv", "\t"), (".v2", '"format"')],
)
def test_the_ending_names_the_format(tmp_path, result, ending, mark):
    for thing in (result, planner.compare("ring:3", ["dijkstra+ff+db"])):
        thing.save(tmp_path / f"out{ending}")
        assert mark in (tmp_path / f"out{ending}").read_text(encoding="utf-8")


@pytest.mark.parametrize(("best", "reference"), [(100, "optimal capacity 100"), (105, "lower bound 100")])
def test_a_saved_comparison_counts_what_is_beyond_reach_and_has_a_short_note(tmp_path, best, reference):
    values = {"a": best, "far": (made_up.BEYOND_REACH, 120), "search": (made_up.CUT_SHORT, 130), "b": [140, 150]}
    made_up.comparison(values).save(tmp_path / "table.md")
    *table, note = filter(None, (tmp_path / "table.md").read_text(encoding="utf-8").splitlines())
    last_cells = {line.split("|")[1].strip(): line.split("|")[-2].strip() for line in table}
    assert (last_cells["method"], last_cells["far"], last_cells["a"]) == ("beyond reach", "2", "0")
    assert reference in note and "--strict-reach" in note and len(re.findall(r"\.(\s|$)", note)) == 2


def test_a_plan_for_readers_has_plain_routes(tmp_path, result):
    result.save(tmp_path / "plan.md")
    text = (tmp_path / "plan.md").read_text(encoding="utf-8")
    assert all(f" {'→'.join(lightpath.route)} " in text for lightpath in result.plan.lightpaths) and '"' not in text


@pytest.mark.parametrize("ending", [".pdf", ".xls", ".yaml", ".lp"])
def test_a_format_that_we_cannot_write_is_refused(tmp_path, result, ending):
    with pytest.raises(planner.InputError, match=f"a comparison cannot be saved as {ending}"):
        require_format(f"out{ending}", "comparison")
    with pytest.raises(planner.InputError, match="a plan cannot"):
        result.save(tmp_path / f"out{ending}")
    assert not list(tmp_path.iterdir())


def test_repeats_and_parameters_come_back(tmp_path, result):
    repeats, given = (result.objective, None), {"size": np.int64(3), "rate": float("inf")}
    replace(result, own=True, traceback="here", repeats=repeats, parameters=given).save(tmp_path / "plan.json")
    back = planner.read(tmp_path / "plan.json")
    assert (back.own, back.traceback, back.repeats) == (True, "here", repeats)
    assert back.parameters == {"size": 3, "rate": "inf"}


@pytest.mark.parametrize(("method", "own"), [("ldbb-m+sf+dl", False), ("mine", True)])
def test_a_plan_of_the_first_release_opens(tmp_path, result, method, own):
    path = tmp_path / "plan.json"
    replace(result, method=method).save(path)
    document = json.loads(path.read_text(encoding="utf-8"))
    for key in ("own", "traceback", "repeats", "parameters"):
        del document[key]
    path.write_text(json.dumps(document), encoding="utf-8")
    assert planner.read(path) == replace(result, method=method, own=own)
