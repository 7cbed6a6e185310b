import json

import networkx as nx
import pandas as pd
import pytest

import planner
from planner import InputError
from planner.studies.design import design

BEST = "ldbb-m+sf+dl"


def test_each_swept_row_is_what_one_comparison_gives(tmp_path):
    options = {"count": [3, 5], "k": [1, "all"], "guard_band": 1}
    study = planner.study(networks="ring:4", seeds=[2], methods=[BEST, "ff-ksp"], output=tmp_path, **options)
    rows = study.frame.query("method == 'ff-ksp'").to_dict("records")
    assert [(row["count"], row["k"]) for row in rows] == [(3, 1), (3, "all"), (5, 1), (5, "all")]
    for row in rows:
        alone = planner.compare("ring:4", [BEST, "ff-ksp"], seed=2, count=row["count"], k=row["k"], guard_band=1)
        assert (row["value"], row["bound"]) == (alone["ff-ksp"].objective, alone.lower_bound)
    pd.testing.assert_frame_equal(planner.read(tmp_path).frame, study.frame)
    assert json.loads((tmp_path / "study.json").read_text(encoding="utf-8"))["version"] == 2


@pytest.mark.parametrize(
    ("options", "columns"),
    [
        ({"load": "1,2.5", "slots": [80, "unlimited"]}, {"load": [1, 2.5], "slots": [80, "unlimited"]}),
        ({"count": "2..3", "traffic": "uniform,gravity"}, {"count": [2, 3], "traffic": ["uniform", "gravity"]}),
        ({"count": range(2, 4), "bidirectional": [False, True]}, {"count": [2, 3], "bidirectional": [False, True]}),
        ({"count": "4", "rates": [100, 400], "nodes": ["0", "1"]}, {}),
        ({"count": 4, "widths": "1..8"}, {}),
        ({"count": 4, "rates": ["100:3,400:1", [10, 40]]}, {"rates": ["100:3,400:1", "10,40"]}),
        ({"nodes": [[0, 1], [0, 1, 2]]}, {"nodes": ["0,1", "0,1,2"]}),
        ({"demands": [("0", "1", 100), ["1", "2", 40]]}, {}),
        ({"demands": ["seeded", [("0", "1", 100)]]}, {"demand_set": ["seeded", "set 2"]}),
    ],
)
def test_what_is_a_sweep(options, columns):
    made, _ = design(None, {"networks": "ring:4", **options})
    assert made.columns == columns
    assert len({made.instance(case) for case in made.cases}) == len(made.cases)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("count = []", "is empty"),
        ("count = [2, 2]", "called the same"),
        ("count = [2, -1]", "count"),
        ("k = [1, 0]", "-k"),
        ("time_limit = [1, 2]", "cannot be"),
        ("repeats = 0", "the repeats"),
        ("[methods]\nplain = 'spsr'\nseeds = '0..3'", "move it above"),
    ],
)
def test_a_bad_design_stops_before_a_folder_is_made(write, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        planner.study(write(f"networks = 'ring:3'\n{text}", "study.toml"), output=tmp_path / "out")
    assert not (tmp_path / "out").exists()


def test_instances_graphs_and_traffic_functions(write):
    graph = nx.cycle_graph(3)
    nx.set_edge_attributes(graph, 100, "km")
    made, _ = design(None, {"networks": [graph, graph, planner.load("ring:4", seed=3), "ring:5..6"]})
    assert list(made.networks) == ["network 1", "network 2", "ring:4 seed 3", "ring:5", "ring:6"]
    assert made.instance(made.cases[2]) == planner.load("ring:4", seed=3)
    file = write("import planner\ndef one(network, seed): return [planner.Demand('0', '1', slots=seed)]", "flows.py")
    rows = planner.study(networks={"triangle": graph}, seeds=[2, 7], demands=f"{file}:one", methods=BEST, jobs=1).frame
    assert rows.query("method == 'search'")[["network", "value"]].values.tolist() == [["triangle", 2], ["triangle", 7]]


@pytest.mark.parametrize("column", ['["km=Far", "source=One", "target=Two"]', '{km="Far", source="One", target="Two"}'])
def test_the_columns_of_a_file_are_no_sweep(column, write):
    write("One,Two,Far\na,b,100\nb,c,200\n", "net.csv")
    made, _ = design(write(f'networks = "net.csv"\ncolumn = {column}\n', "study.toml"), {})
    assert not made.sweep and {link.km for link in made.instance(made.cases[0]).network.links} == {100, 200}


def test_transponders_and_regenerators_are_swept_under_the_cost(backend, write, tmp_path):
    write("name,gbps,slots,reach,cost\nshort,100,3,500,1.5\n", "short.csv")
    text = """networks = ["ring:4"]
        transponders = ["example", "short.csv"]
        regenerators = [1, 2]
        regenerator_sites = ["1", "3"]
        objective = "cost"
        methods = ["ksp-ff"]
        only = true
        solver = "none"
        """
    study = planner.study(write(text, "study.toml"), demands=[("0", "2", 100)], output=tmp_path / "out")
    rows = study.frame.query("regenerators == 1").set_index("transponder_table")
    assert rows.loc["short.csv", ["value", "cost", "transponders", "hops", "km"]].tolist() == [3, 3, 2, 2, 800]
    assert len(study.frame) == 4 and rows.bound.to_dict() == {"example": 1, "short.csv": 3}
    assert "Mean cost by transponder table" in str(study) and str(planner.read(tmp_path / "out")) == str(study)
