"""Files that release 1.0 misread or refused, and others of each kind."""

import json
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest

import planner
from instances import limits
from planner import Demand, InputError, load

DATA = Path(__file__).parents[2] / "data"
CASES, NET3 = DATA / "cases", DATA / "cases" / "net3.csv"
PATH = {("A", "B"): 110, ("B", "C"): 120}
S = "--method ldbb-m+sf+dl"


def fibres(instance):
    """Lengths, once per pair of equal links."""
    found = {}
    for link in instance.network.links:
        if found.get((link.target, link.source), "other") != link.km:
            found[link.source, link.target] = link.km
    return found


def sizes(instance):
    return [(demand.source, demand.target, demand.gbps or f"{demand.slots} slots") for demand in instance.demands]


@pytest.fixture
def case(rmlsa):
    return lambda line: rmlsa("", *(CASES / word if (CASES / word).exists() else word for word in line.split()))


@pytest.fixture
def book(tmp_path):
    def save(**sheets):
        made = openpyxl.Workbook()
        for title, rows in sheets.items():
            sheet = made.create_sheet(title)
            for row in rows:
                sheet.append(row)
        made.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


def km(least, most, total):
    return {"min": least, "max": most, "total": total}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("info 00-symmetric-matrix.csv", {"nodes": 4, "links": 8}),
        ("info net3.csv --demands 00-symmetric-traffic.csv", {"demands": 6, "total_gbps": 1080}),
        (f"solve 01-links-from-1.csv --demands 01-traffic-unlabelled.txt {S}", {"objective": 14}),
        (f"solve net3.csv --demands 02-demand-is-an-id.csv {S}", {"objective": 38}),
        (f"solve 04-sndlib-mbit.xml {S}", {"objective": 1}),
        ("solve 05-links-slices.csv --demands 05-demands-slots.csv --method ilp --jobs 1", {"status": "infeasible"}),
        ("info 06-adjacency-01.txt", {"links": 8, "km": None}),
        ("info 06-adjacency-01.txt --default-km 50", {"km": km(50, 50, 400), "obstacle": None}),
        ("info 06-matrix-9999.txt", {"links": 10, "km": km(210, 250, 2300)}),
        ("info 07-computed-length.csv", {"nodes": 3, "km": km(1900, 3300, 14600)}),
        ("info 07-nodes-edges.xlsx", {"nodes": 3, "km": km(1900, 3300, 14600)}),
        ("info 08-two-islands.csv", {"nodes": 5, "links": 6, "parts": 2, "demands": 0}),
        ("info 08-two-islands.csv --largest-part", {"nodes": 3, "parts": 1, "demands": 6}),
        ("info ring:500 --sample 10", {"demands": 10}),
        ("info ring:500", {"nodes": 500, "demands": 0}),
        (
            "info 09-topology.txt --demands 09-counted-demands.txt",
            {"demands": 2, "total_fixed_slots": 12, "link_slots": {"min": 20, "max": 20}},
        ),
        ("info 09-topology.txt --demands 09-requests.trf", {"demands": 3, "total_fixed_slots": 3, "link_slots": None}),
        ("info 10-counted-matrix.net", {"nodes": 3, "links": 6}),
        ("info 10-count-then-matrix.txt", {"nodes": 4, "links": 6}),
        ("info 11-gnpy-workbook.xlsx", {"node_names": ["Ash", "Cedar"], "km": km(155, 155, 310)}),
        ("info 11-side-sheet.xlsx", {"nodes": 3, "links": 4}),
        ("info 12-spanish-headings.csv", {"nodes": 3, "km": km(90, 700, 1580)}),
        ("info 13-links-then-coordinates.txt", {"nodes": 3, "km": km(110, 120, 460)}),
        ("info 15-nodes-by-name.json", {"nodes": 3, "km": km(110, 120, 460)}),
        (
            "info 05-links-slices.csv --demands 05-demands-slices.csv",
            {"demands": 1, "total_fixed_slots": 3, "link_slots": {"min": 4, "max": 4}},
        ),
    ],
)
def test_the_right_value(case, line, expected):
    found = case(f"{line} --json").json
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(
    ("line", "code", "words"),
    [
        ("info 06-adjacency-01.txt", 0, ["--default-km"]),
        (f"solve 06-adjacency-01.txt {S}", 2, ["--default-km"]),
        (f"solve 08-two-islands.csv {S}", 2, ["2 parts", "--largest-part"]),
        (f"solve ring:500 {S}", 2, ["--sample"]),
        ("info net3.csv --demands 14-requests-without-size.csv", 2, ["'source', 'target'", "gbps or slots"]),
        ("info net3.csv --column km=Lenght", 2, ["unknown heading 'Lenght'"]),
        ("info 08-two-islands.csv --guard-band -1", 2, ["guard band"]),
    ],
)
def test_the_remedy_is_named(case, line, code, words):
    outcome = case(line)
    assert outcome.code == code and all(word in outcome.err for word in words)


@pytest.mark.parametrize(
    ("content", "options"),
    [
        ("A,B,C\n0,110,0\n110,0,120\n0,120,0\n", {}),
        ("A,0,110,0\nB,110,0,120\nC,0,120,0\n", {}),
        (",A,B,C,Remarks\nA,0,110,0,coast\nB,110,0,120,\nC,0,120,0,new in May\n", {}),
        (",A,B,C\nA,0,110,0,coast\nB,110,0,120\nC,0,120,0\nSurveyed in May\n", {}),
        (",A,B,C,Total\nA,0,110,0,110\nB,110,0,120,230\nC,0,120,0,120\nTotal,110,230,120,460\n", {}),
        (",C,A,B\nB,120,110,0\nA,0,0,110\nC,0,0,120\n", {}),
        ("Distance (m),A,B,C\nA,0,110000,0\nB,110000,0,120000\nC,0,120000,0\n", {}),
        (",A,B,C\nA,0,110,-1\nB,110,0,120\nC,-1,120,0\n", {}),
        (",A,B,C\nA,500,110,500\nB,110,500,120\nC,500,120,500\n", {}),
        (",A,B,C\nA,0,110,1e9\nB,110,0,120\nC,1e9,120,0\n", {}),
        (",A,B,C\nA,0,110,999\nB,110,0,120\nC,999,120,0\n", {"no_link": 999}),
        ("source,target,km\nA,B,110\nB,C,120\nA,C,9999\n", {"no_link": 9999}),
        ("Von;Nach;Strecke [km]\nA;B;110\nB;C;120\n", {}),
        ("source,target,Loss (dB/km),Capacity (Gbps),fibre_km\nA,B,0.2,400,110\nB,C,0.2,400,120\n", {}),
        ("source,target,weight,Route length (km)\nA,B,1,110\nB,C,2,120\n", {}),
        ("P,Q,Air (km),Fibre (km)\nA,B,1,110\nB,C,2,120\n", {"column": ["source=P,target=Q", "km=Fibre"]}),
        ("source,target,Strecke (m)\nA,B,110000\nB,C,120000\n", {"column": {"km": "strecke"}}),
        ("1 A B 110\n2 B C 120\n", {"column": "source=2,target=3,km=4"}),
        ({"links": [{"from": "A", "to": "B", "w": 110}, {"from": "B", "to": "C", "w": 120}]}, {"column": "km=w"}),
        (
            {
                "nodes": [{"name": name} for name in "ABC"],
                "links": [{"source": 0, "target": 1, "km": 110}, {"source": 1, "target": 2, "km": 120}],
            },
            {},
        ),
    ],
)
def test_other_files_of_a_path(write, content, options):
    assert {tuple(sorted(hop)): km for hop, km in fibres(load(write(content), **options)).items()} == PATH


@pytest.mark.parametrize(
    ("content", "options", "nodes"),
    [
        ("0,1,2,3\n1,0,110,0\n2,110,0,120\n3,0,120,0\n", {}, "123"),
        (",1,2,3\n1,,110,\n2,110,,120\n3,,120,\n", {}, "123"),
        ("0,1,2\n0,110,0\n110,0,120\n0,120,0\n", {}, "012"),
        ("0,7,8,9\n7,0,110,0\n8,110,0,120\n9,0,120,0\n", {"layout": "labelled-matrix"}, "789"),
        ("0,110,0\n110,0,120\n0,120,0\nSurveyed in May\n", {}, "012"),
        ("0\n110 0\n0 120 0\n", {}, "012"),
        ("Our network\n0 110 0 west\n110 0 120\n0 120 0\n", {}, "012"),
        ("9999 110 9999\n110 9999 120\n9999 120 9999\n", {}, "012"),
        ("3 2\n0 110 0\n110 0 120\n0 120 0\n", {}, "012"),
        ("3,2\n1,2,110\n2,3,120\n", {}, "123"),
        ("3\n1 2 110\n2 3 120\n", {}, "123"),
        ("3 2\n1 40 20\n2 55 5\n3 90 9\n1 2 110\n2 3 120\n", {}, "123"),
    ],
)
def test_numbered_files_of_a_path(write, content, options, nodes):
    a, b, c = nodes
    found = fibres(load(write(content), **options))
    assert {tuple(sorted(hop)): km for hop, km in found.items()} == {(a, b): 110, (b, c): 120}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("0 1 2\n1 0 5\n2 5 0\n", "--layout labelled-matrix or matrix"),
        ("0,7,8,9\n7,0,110,0\n8,110,0,120\n9,0,120,0\n", "--layout labelled-matrix or matrix"),
        (",100,400\n100,,40\n400,40,\n", "--layout labelled-matrix or matrix"),
        ("?,210,0,230\n210,0,220,0\n0,220,0,240\n230,0,240,0\n", "repair the first cell"),
        ("3,2\n1,2\n2,3\n", "--layout counted or list"),
        ("0 110 999\n110 0 120\n999 120 0\n", "--no-link 999"),
        ("0 110 5000\n110 0 120\n5000 120 0\n", "--no-link 5000"),
        ("source,target,Air (km),Fibre (km)\nA,B,1,2\n", "--column km=HEADING"),
        ("source,target,Strecke\nA,B,110\n", r"'Strecke'; expected km, .*--column km=HEADING(?!.*default-km)"),
        ("Von,Nach,Strecke\nA,B,110\n", "'Von', 'Nach', 'Strecke'.*--column source=HEADING"),
        ("Kabel,Art,Strecke (km)\nK1,SMF,110\nK2,SMF,120\n", "--column source=HEADING"),
        ("1 2 1\n2 3 1\n3 4 1\n4 1 1\n", "--default-km"),
        ("3 1\n1 2 110\n2 3 120\n1 3 130\n", "more entries"),
        ("1,2\n2,3\n1,3\n", "--default-km"),
    ],
)
def test_two_readings_are_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        load(write(content))


def test_the_user_can_call_a_suspect_number_a_length(write):
    assert max(fibres(load(write("0 110 999\n110 0 120\n999 120 0\n"), no_link=0)).values()) == 999


def test_an_adjacency_matrix_has_no_lengths_as_a_graph_either():
    graph = nx.from_numpy_array(np.array([[0, 1, 0], [1, 0, 1], [0, 1, 0]]))
    assert set(fibres(load(graph, default_km=70)).values()) == {70}


@pytest.mark.parametrize(
    ("links", "options", "ends"),
    [
        ("N1,N10,5\nN10,N2,5", {}, ("N1", "N2")),
        ("2,0,5\n0,1,5", {}, ("0", "1")),
        ("C,A,5\nA,B,5", {"row_order": "listed"}, ("C", "A")),
        ("C,A,5\nA,B,5", {"row_order": "sorted"}, ("A", "B")),
        ("C,A,5\nA,B,5", {}, None),
    ],
)
def test_the_rows_of_unlabelled_traffic(write, links, options, ends):
    network, traffic = write(f"source,target,km\n{links}\n", "net.csv"), write("0 400 0\n0 0 0\n0 0 0\n")
    if ends is None:
        with pytest.raises(InputError, match="--row-order"):
            load(network, traffic)
    else:
        assert sizes(load(network, traffic, **options)) == [(*ends, 400)]


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("Demand,from,to,slots\n7,0,2,3\n", {}, "3 slots"),
        ("from,to,rate,Demand (Gbps)\n0,2,0.5,40\n", {}, 40),
        ("Mb/s,0,2\n0,0,40000\n2,0,0\n", {}, 40),
        ("to \\ from,0,2\n0,0,0\n2,40,0\n", {}, 40),
        ("1\n0 2 40\n", {}, 40),
        ("1\n0 2 4\n", {"column": "slots=3"}, "4 slots"),
        ("30 1\n0 2 4\n", {}, "4 slots"),
        ("4 1\n0 2 40\n", {}, 40),
        ("4 1\n0 2 3\n", {"column": "gbps=3"}, 3),
        ("4\n0 0 40 0\n0 0 0 0\n0 0 0 0\n0 0 0 0\n", {}, 40),
    ],
)
def test_other_files_of_one_demand(write, content, options, expected):
    instance = load(write("4 3\n0 1 50\n1 2 50\n2 3 50\n", "net.txt"), write(content), **options)
    assert sizes(instance) == [("0", "2", expected)] and set(fibres(instance).values()) == {50}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Demand,from,to,Size\n101,0,2,40\n205,0,1,40\n", "'Size'; expected gbps or slots"),
        ("from,to,demand\n0,2,1\n0,1,2\n1,2,3\n", "--column gbps=HEADING"),
        ("4 1\n0 2 3\n", "--column slots=3 or --column gbps=3"),
        ("3\n0 2\n0 1\n", "declares 3 entries"),
    ],
)
def test_doubtful_demands_are_refused(write, content, message):
    with pytest.raises(InputError, match=message):
        load("ring:4", write(content))


def test_no_column_is_dropped_without_a_note(write, rmlsa):
    links = write("source,target,km,,owner\nA,B,5,x,us\n", "links.csv")
    demands = write([{"source": "A", "target": "B", "gbps": 10, "priority": 1}], "demands.json")
    formats = write("name,reach,efficiency,osnr\nQPSK,2000,2,12\n", "formats.csv")
    plan = write("route,first_slot,core\nA-B,1,2\n", "plan.csv")
    outcome = rmlsa("check", plan, "--network", links, "--demands", demands, "--modulations", formats)
    assert outcome.code == 0 and all(word in outcome.err for word in ("column 4, owner", "priority", "osnr", "core"))


def widths(instance):
    return [path.slots for path in planner.solve(instance, "dijkstra+ff+db").plan.lightpaths]


def test_transponders_take_their_spacing(write):
    table = CASES / "03-transponders.csv"
    assert widths(load(NET3, CASES / "03-demands.csv", modulations=table)) == [4, 6, 4]
    demands = [("Ash", "Birch", gbps) for gbps in (10, 200, 800)]
    assert widths(load(NET3, demands, modulations=table, slot_width=6.25)) == [8, 12, 24]
    by_rate = write("name,gbps,efficiency,reach\nQPSK,100,2,2800\n16QAM,400,4,600\n")
    assert widths(load(NET3, CASES / "03-demands.csv", modulations=by_rate)) == [2, 8, 4]


def test_sndlib_units(write):
    native = (DATA / "formats" / "sndlib.txt").read_text(encoding="utf-8")
    instance = load(write(native.replace(") 1 195.00", ") 4 195.00")))
    assert instance.demands[0].gbps == 0.78
    assert all(word in str(instance.notes) for word in ("MBITPERSEC", "routing units", "--bidirectional"))
    xml = (CASES / "04-sndlib-mbit.xml").read_text(encoding="utf-8")
    xml = xml.replace("<demandValue>", "<routingUnit>2</routingUnit><demandValue>")
    assert load(write(xml)).demands[0].gbps == 80
    assert load(write(xml), demand_scale=0.001).demands[0].gbps == 80  # as 1.0 needed it


def test_topohub_lengths_from_pixels_are_dropped():
    pytest.importorskip("topohub")
    with pytest.raises(InputError, match="--default-km"):
        load("topohub:sndlib/norway")
    assert set(fibres(load("topohub:sndlib/norway", default_km=80)).values()) == {80}
    assert min(fibres(load("topohub:gabriel/25/0", sample=1)).values()) > 0


def layered(first, second, coupling=""):
    link = '<link id="{}" originNodeId="{}" destinationNodeId="{}" lengthInKm="{}"/>'.format
    return f"""<network version="6">
    <node id="1" name="ANYCASTORIGIN,"/><node id="2" name="A"/><node id="3" name="B"/>
    <layer id="4" name="{first}" isDefaultLayer="true">{link(5, 2, 3, 1)}{link(6, 1, 2, 1)}
     <demand id="7" ingressNodeId="2" egressNodeId="3" offeredTraffic="40"/>
     <demand id="8" ingressNodeId="1" egressNodeId="3" offeredTraffic="10"/></layer>
    <layer id="9" name="{second}">{link(10, 2, 3, 300)}</layer>{coupling}</network>"""


def test_net2plan_gives_the_fibre_layer(write):
    coupling = '<layerCouplingDemand lowerLayerDemandId="11" upperLayerLinkId="5"/>'
    for text, options in (
        (layered("IP", "WDM"), {}),
        (layered("", "", coupling), {}),
        (layered("x", "y"), {"layer": "y"}),
    ):
        instance = load(write(text), **options)
        assert (instance.network.nodes, fibres(instance)) == (("A", "B"), {("A", "B"): 300})
        assert sizes(instance) == [("A", "B", 40)]
    with pytest.raises(InputError, match="--layer"):
        load(write(layered("x", "y")))


def test_gnpy_in_yang(write):
    plain = [DATA / "formats" / f"gnpy-{part}.json" for part in ("topology", "services")]
    topology, services = (json.loads(path.read_text(encoding="utf-8")) for path in plain)
    topology = next(iter(topology.values())) if len(topology) == 1 else topology
    for element in topology["elements"]:
        element["type"] = f"gnpy-network-topology:{element['type']}"
        if "params" in element:
            element["params"] = {f"gnpy-network-topology:{key}": value for key, value in element["params"].items()}
    wrapped = {
        "gnpy-eqpt-config:equipment": {},
        "gnpy-network-topology:topology": topology,
        "gnpy-api:service": services,
    }
    assert load(write({"gnpy-api:api": wrapped})) == load(*plain)


def test_a_gnpy_workbook(book):
    sheets = {
        "Nodes": [["City", "Type"], ["A", "ROADM"], ["x"], ["y", "FUSED"], ["B", "ILA"], ["C"], ["D"]],
        "Links": [
            [None, None, "east", None, "west"],
            ["Node A", "Node Z", "Distance (km)", "Fiber type", "Distance (km)"],
            *(["A", "x", 10, "SSMF", 11], ["y", "x", 20, "SSMF", 22], ["y", "B", 40], ["B", "C"], ["B", "D", 5]),
        ],
        "Eqpt": [["Node A", "Node Z", "amp type"], ["A", "x", "low gain"]],
        "Service": [["route id", "Source", "Destination", "routing: path", "path bandwidth"], [0, "A", "C", None, 200]],
    }
    instance = load(book(**sheets))
    assert fibres(instance) == {("A", "B"): 72, ("B", "A"): 71, ("B", "C"): 80, ("B", "D"): 5}
    assert sizes(instance) == [("A", "C", 200)] and load(book(**sheets), book(**sheets)) == instance
    sheets["Service"][1].pop()
    with pytest.raises(InputError, match="'Service', row 2: the bit rate is missing; --demands"):
        load(book(**sheets))
    assert len(load(book(**sheets), "seeded").demands) == 12


def test_side_sheets(book):
    links = [["from", "to", "km"], ["A", "B", 110], ["B", "C", 120, None, "lookup"]]
    changes = [["from", "to", "by"], ["rev A", "rev B", "me"]]
    assert fibres(load(book(Changes=changes, Plant=links))) == PATH
    assert fibres(load(book(Old=links[:2], New=links), sheet="New")) == PATH
    with pytest.raises(InputError, match="same labels"):
        load(book(Links=links, Traffic=[[None, "A", "B"], ["A", 0, 1], ["Z", 1, 0]]))
    traffic = [[0, 0, 40], [0, 0, 0], [0, 0, 0]]
    both = load(book(Links=links, Traffic=traffic))
    assert (both.network.nodes, sizes(both)) == (("A", "B", "C"), [("A", "C", 40)])


def test_a_one_way_network_is_described(write, rmlsa):
    path = write("source,target,km,directed\nA,B,5,yes\nB,C,5,no\n")
    found = rmlsa("info --json", path).json
    assert (found["part_nodes"], found["one_way_links"]) == ([["B", "C"], ["A"]], 1)
    assert load(path, largest_part=True).network.nodes == ("B", "C")


def test_samples_of_large_networks_nest(monkeypatch):
    small, large = (load("ring:600", sample=count).demands for count in (10, 300))
    assert set(small) < set(large) and len({str(demand) for demand in large}) == 300
    monkeypatch.setattr(limits, "MAX_DEMANDS", 19)
    assert len({str(demand) for demand in load("ring:5", sample=19).demands}) == 19


def test_too_many_demands_are_refused_before_any_is_read(write, monkeypatch):
    monkeypatch.setattr(limits, "MAX_DEMANDS", 2)
    for content in ("from,to,gbps\n" + "0,1,bad\n" * 3, "3\n" + "0 1 0\n" * 2 + "0 1 bad\n", [{}] * 3):
        with pytest.raises(InputError, match="3 demands are more than the limit"):
            load("ring:4", write(content))
    with pytest.raises(InputError, match="more than the limit"):
        load("ring:4", lambda network, seed: iter(lambda: (0, 1, 10), None))


def test_reach_is_read_written_and_versioned(tmp_path, write):
    instance = load("ring:3", write("from,to,gbps,Max length (m)\n0,1,10,450000\n1,2,10,inf\n"))
    assert instance.demands == (Demand("0", "1", 10, max_km=450), Demand("1", "2", 10))
    for kind in ("json", "node-link", "csv"):
        assert load(*planner.export(instance, tmp_path / "out", kind)).demands == instance.demands
    for subject, version in ((instance, 2), (load("ring:3", count=2), 1)):
        planner.solve(subject, "dijkstra+ff+db").save(tmp_path / "plan.json")
        saved = json.loads((tmp_path / "plan.json").read_text(encoding="utf-8"))
        assert saved["version"] == saved["instance"]["version"] == version
    with pytest.raises(InputError, match="since demands have a max_km"):
        load(CASES / "09-topology.txt", [Demand("0", "1", slots=1, max_km=5)])
