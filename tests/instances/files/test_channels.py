"""Transponders, regenerators and signal quality: their flags and tables, and plans with channels in every form."""

from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import planner
from instances.files import documents, plan_input, writers
from instances.model.physical_layer import PhysicalLayer, Span
from instances.model.transponders import Transponder
from planner import Demand, InputError, load

RELEASED = Path(__file__).parents[2] / "data" / "released" / "1.2"
TABLE = [
    {"name": "slow", "gbps": 100, "slots": 3, "reach": 2000, "cost": 1, "gsnr": 7},
    {"name": "fast", "gbps": 200, "slots": 4, "reach": 450, "cost": 1.5, "gsnr": 20},
]
DEMANDS = [("0", "2", 200), ("0", "2", 100), ("1", "0", 150)]
MIXED = {"transponders": TABLE, "channels": 2}
RULES = [
    MIXED,
    {"regenerators": 1, "regenerator_sites": "1,3"},
    {"protection": "different-channel", "disjoint": "nodes", "cores": 2},
    {**MIXED, "protection": "dedicated", "bidirectional": True, "guard_band": 1},
    {
        **MIXED,
        "regenerators": 1,
        "protection": "different-channel",
        "bands": [{"name": name, "slots": 300} for name in "CL"],
    },
    {**MIXED, "physical_layer": "gn", "margin": 0.5},
    {"physical_layer": "gn"},
]


def stacked(instance):
    """Each demand on the option with the most channels, each channel above all before it on its lane."""
    tops = [1] * len(instance.lanes)
    for options in planner.candidates(instance):
        option, firsts = max(options, key=lambda option: (len(option.channels), option.channels[-1].lane)), []
        for channel in option.channels:
            firsts.append(tops[channel.lane - 1])
            tops[channel.lane - 1] += channel.slots
        yield option, firsts


@pytest.mark.parametrize("rules", RULES, ids=lambda rules: "+".join(rules))
def test_a_plan_is_the_same_in_every_form(write, rules):
    instance = load("ring:4", DEMANDS, **rules)
    plan = plan_input.plan_from_answer(instance, stacked(instance))
    assert planner.check(plan) == []
    content = documents.lightpaths_to_json(plan)
    saved = documents.saved(documents.PLAN_FORMAT, content, instance)
    assert saved["version"] == saved["instance"]["version"] == 3
    assert all(("channels" in path) == instance.lists_channels for path in content["lightpaths"])
    assert all(("gsnr" in path) == instance.has_gsnr for path in content["lightpaths"])
    anonymous = [{key: value for key, value in path.items() if key != "demand"} for path in content["lightpaths"]]
    files = [write(saved, "saved.json"), write(anonymous[::-1], "bare.json"), write(writers.plan_csv(plan), "plan.csv")]
    assert load(files[0]) == instance
    taken = {
        (link, slot)
        for path in plan.lightpaths
        for channel in path.channels
        for link in plan.links_of(path, channel)
        for slot in range(channel.first_slot, channel.last_slot + 1)
    }
    for file in files:
        assert plan_input.read_plan(file, instance)[0] == plan
        lanes = {key: value for key, value in rules.items() if key in ("cores", "bands", "bidirectional")}
        held = load("ring:4", DEMANDS, existing=file, **lanes).taken
        assert {(at, slot + 1) for at, spans in enumerate(held) for span in spans for slot in range(*span)} == taken


def channels(answer, **rules):
    instance = load("ring:4", [("0", "1", 200)], **{**MIXED, **rules})
    (path,) = plan_input.plan_from_answer(instance, answer).lightpaths
    return [(channel.first_slot, channel.slots, channel.modulation) for channel in path.channels]


def test_what_a_plan_leaves_unsaid_is_worked_out():
    assert channels([(["0", "1"], 5)]) == [(5, 4, "fast")]
    assert channels([{"route": "0-1", "first_slot": 1, "modulation": "FAST"}], guard_band=1) == [(1, 5, "fast")]
    rows = pd.DataFrame({"route": "0-1", "first_slot": [1, 4], "slots": 3})
    assert channels(rows) == [(1, 3, "slow"), (4, 3, "slow")]
    with pytest.raises(InputError, match="1 channel, but it gives 2 first slots"):
        channels([(["0", "1"], [1, 5])])
    twins = [*TABLE, {**TABLE[1], "name": "dear", "cost": 9}]
    with pytest.raises(InputError, match="any of fast, dear"):
        channels([{"route": "0-1", "first_slot": 1, "slots": 4}], transponders=twins)
    with pytest.raises(InputError, match="demand_index"):
        planner.check(rows, "ring:4", demands=[("0", "1", 100)] * 2, **MIXED)


def test_an_invalid_plan_with_a_gsnr_can_be_written():
    instance = load("ring:4", DEMANDS[:1], physical_layer="gn")
    plan = plan_input.plan_from_answer(instance, [(["0", "2"], 1)])
    assert documents.lightpaths_to_json(plan)["lightpaths"][0]["gsnr"] is None


def test_the_files_of_release_1_2():
    instance, result = (planner.read(RELEASED / f"channels-{kind}.json") for kind in ("instance", "plan"))
    assert (instance.channels, instance.regenerators, instance.regenerator_sites) == (3, 1, ("1", "2"))
    assert (instance.disjoint, instance.edge_guard, instance.margin) == ("nodes", False, 0.5)
    assert instance.transponders[1] == Transponder("200G-QPSK", 200, 6, 4000, 1.6, 7.5)
    assert {link.gsnr for link in instance.network.links} == {22.1126}
    assert (result.instance, result.objective, result.metrics.cost) == (instance, 10, 8)
    assert plan_input.read_plan(RELEASED / "channels-plan.csv", instance)[0] == result.plan


def test_only_new_features_need_the_new_version():
    plain = load("ring:4", max_gbps=400, channels=1, regenerators=0, disjoint="links", no_edge_guard=False)
    assert documents.version_of(plain) == 1 and "channels" not in documents.instance_to_json(plain)
    assert [documents.version_of(plain, name) for name in ("max-slot", "throughput", "km")] == [1, 2, 3]
    assert documents.version_of(load("ring:4", cores=2)) == 2
    assert documents.version_of(load("ring:4", no_edge_guard=True)) == 3


@pytest.mark.parametrize(
    ("table", "expected"),
    [
        ("name,gbps,slots,reach,cost\na,100,3,2000,1.5", [("a", 100, 3, 2000, 1.5)]),
        ("Mode;Line rate (Tb/s);Spacing (GHz);Reach (km);Cost (k€)\na;0,4;87,5;600;2", [("a", 400, 7, 600, 2)]),
        ("gbps,slots,reach\n100,3,2000\n100,2,900", [("100G 3 slots", 100, 3, 2000), ("100G 2 slots", 100, 2, 900)]),
        (
            "format,rate,slots,reach\nQPSK,100,3,90\nQPSK,200,6,80",
            [("QPSK 100G", 100, 3, 90), ("QPSK 200G", 200, 6, 80)],
        ),
        ("name,gbps,slots,spacing,reach,GSNR (dB)\na,100,4,50,900,7.5", [("a", 100, 4, 900, 1, 7.5)]),
    ],
)
def test_transponder_tables(write, table, expected):
    instance = load("ring:3", DEMANDS[1:2], transponders=write(table))
    assert instance.transponders == tuple(Transponder(*row) for row in expected)
    assert load("ring:3", DEMANDS[1:2], transponders=instance.transponders) == instance


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("name,gbps,reach\na,100,900", "row 2: no column for the number of slots or the spacing"),
        ("name,gbps,slots,reach,cost\na,100,3,900,", "row 2: the cost is missing"),
        ("name,gbps,slots,spacing,reach\na,100,3,50,900", "row 2: 3 slots of 12.5 GHz are not a spacing of 50 GHz"),
        ("name,gbps,slots,reach\na,100,3,900\na,200,3,500", "'a' is listed twice"),
        ("name,gbps,slots,reach\n", "no transponders"),
    ],
)
def test_a_wrong_transponder_table_is_refused(write, table, message):
    with pytest.raises(InputError, match=message):
        load("ring:3", DEMANDS[1:2], transponders=write(table))


def test_no_row_of_the_example_table_is_useless():
    rows = load("ring:3", transponders="example", channels=2).transponders
    for row in rows:
        rivals = [other for other in rows if other != row and other.gbps >= row.gbps and other.slots <= row.slots]
        assert not any(other.reach_km >= row.reach_km and other.cost <= row.cost for other in rivals)
    assert sorted(rows, key=lambda row: row.gsnr) == sorted(rows, key=lambda row: -row.reach_km)


def test_large_demands_are_split():
    demands = [Demand("0", "1", 800.3, max_km=900), Demand("1", "2", 400), Demand("0", "2", slots=9)]
    parts = load("ring:3", demands, max_gbps=400).demands
    assert parts == (*(Demand("0", "1", gbps, max_km=900) for gbps in (400, 400, 0.3)), *demands[1:])
    with pytest.raises(InputError, match="more than the limit"):
        load("ring:3", max_gbps=1e-6)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--channels 2", "needs --transponders"),
        ("--margin 1", "--physical-layer"),
        ("--regenerator-sites 1", "needs --regenerators"),
        ("--regenerators 1 --regenerator-sites 9", "unknown node '9'"),
        ("--regenerators 1 --regenerator-sites 3 --nodes 0,1", "none of the regenerator sites"),
        ("--disjoint nodes", "needs --protection"),
        ("--physical-layer gnn", "gn, none or a TOML file"),
        ("--transponders example --modulations x.csv", "replace the modulation table"),
        ("--no-edge-guard --guard-band 1 --existing x.json", "--no-edge-guard"),
    ],
)
def test_flags_that_make_no_sense_are_refused(rmlsa, flags, message):
    outcome = rmlsa(f"info ring:4 {flags}")
    assert outcome.code == 2 and message in outcome.err


def gsnr(instance):
    return {str(link): link.gsnr for link in instance.network.links}


def test_a_links_gsnr_is_its_column_else_computed(write, tmp_path):
    links, layer = write("source,target,km,GSNR (dB)\nA,B,300,21.5\nB,C,250,\n"), PhysicalLayer(span_km=100, gbaud=40)
    assert gsnr(load(links))["C->B"] == PhysicalLayer().gsnr([Span(62.5)] * 4)
    instance = load(links, physical_layer=write("span_km = 100\ngbaud = 40\n", "layer.toml"))
    assert gsnr(instance) == {
        "A->B": 21.5,
        "B->A": 21.5,
        **dict.fromkeys(("B->C", "C->B"), layer.gsnr(layer.spans(250))),
    }
    for kind in ("json", "csv", "node-link"):
        assert load(*planner.export(instance, tmp_path / "out", kind)) == instance
    assert not load(instance, physical_layer="none").has_gsnr
    assert load(write("source,target,gsnr\nA,B,20\n")).network.links[0].km is None


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("span = 80", "did you mean 'span_km'"),
        ("gbaud = 32e9", "from 1 to 1000"),
        ("gbaud = 64", "do not fit"),
        ("=", "TOML"),
    ],
)
def test_a_wrong_physical_layer_is_refused(write, text, message):
    with pytest.raises(InputError, match=f"layer.toml: .*{message}"):
        load("ring:3", physical_layer=write(text, "layer.toml"))


def test_formats_take_their_gsnr_from_their_table(write):
    table = write("name,efficiency,gsnr\nrobust,1,5\ndense,4,21\n")  # 400 km have 22.1 dB, and 800 km 19.1
    instance = load("ring:4", [("0", "1", 100), ("0", "2", 100)], modulations=table, physical_layer="gn")
    assert [options[0].modulation for options in planner.candidates(instance)] == ["dense", "robust"]
    assert documents.instance_from_json(documents.instance_to_json(instance)) == instance
    with pytest.raises(InputError, match="--physical-layer"):
        load("ring:4", modulations=table)


def test_a_gnpy_topology_brings_its_spans(write):
    def fibre(km, **more):
        return {"type": "Fiber", "params": {"length": km, "loss_coef": 0.25, **more}}

    chain = [
        {"type": "Roadm"},
        fibre(45, con_in=0.5, att_in=1, con_out=0.3),
        {"type": "Edfa"},
        fibre(30),
        {"type": "Fused"},
    ]
    chain += [fibre(60, loss_coef=0.22), fibre(200), {"type": "Roadm"}]
    elements = [{"uid": str(at), **element} for at, element in enumerate(chain)]
    connections = [{"from_node": str(at), "to_node": str(at + 1)} for at in range(7)]
    instance = load(write({"elements": elements, "connections": connections}), [("0", "7", 100)], physical_layer="gn")
    spans = [Span(45, 0.25, 1.5, 0.3), Span(90, 0.23, 0, 1), *[Span(200 / 3, 0.25)] * 3]
    assert gsnr(instance) == {"0->7": PhysicalLayer().gsnr(spans)}


def test_a_gnpy_workbook_brings_its_spans(tmp_path):
    fibre = ["Distance (km)", "Fiber type", "lineic att", "Con_in", "Con_out"]
    sheets = {
        "Nodes": [["City", "Type"], ["A", "ROADM"], ["x", "ILA"], ["B", "ROADM"]],
        "Links": [
            ["Node A", "Node Z", *fibre, *fibre],
            ["A", "x", 50, "SSMF", 0.3, 1, 2, 55, "SSMF", 0.4],
            ["x", "B", 90],
        ],
    }
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    there, back = [Span(50, 0.3, 1, 2), Span(90)], [Span(90), Span(55, 0.4, 1, 2)]
    found = gsnr(load(tmp_path / "book.xlsx", physical_layer="gn"))
    assert found == {"A->B": PhysicalLayer().gsnr(there), "B->A": PhysicalLayer().gsnr(back)}
