import io
import zipfile
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import planner
from instances import limits
from planner import Demand, InputError, load

FILES = Path(__file__).parents[2] / "data" / "formats"
LINKS, DEMANDS = FILES / "links.csv", FILES / "demands.csv"
TRIANGLE = {("A", "B"): 100, ("B", "C"): 250.5, ("A", "C"): 1130}
TRIANGLE |= {hop[::-1]: km for hop, km in TRIANGLE.items()}
TRAFFIC = (Demand("A", "B", 100), Demand("C", "A", 1000))


def lengths(instance):
    return {(link.source, link.target): link.km for link in instance.network.links}


@pytest.mark.parametrize("name", ["links.csv", "distances.csv", "node-link.json", "graph.graphml"])
def test_the_triangle_in_every_format_whatever_the_files_name(write, name):
    instance = load(write((FILES / name).read_bytes(), "network.dat"))
    assert lengths(instance) == TRIANGLE and instance.network.nodes == ("A", "B", "C")


@pytest.mark.parametrize("name", ["demands.csv", "traffic.csv", "node-link.json"])
def test_the_traffic_in_every_format(name):
    assert load(LINKS, FILES / name).demands == TRAFFIC


@pytest.mark.parametrize(
    "content",
    [
        LINKS.read_text(encoding="utf-8").encode("utf-8-sig"),
        LINKS.read_text(encoding="utf-8").replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        LINKS.read_text(encoding="utf-8").encode("utf-16-le"),
        "From;To;Length (km)\nA;B;100\nB;C;250,5\nA;C;1.130\n",
        "sep=;\nsrc;dst;km\nA;B;100\nB;C;250,5\nA;C;1 130\n",
        'My network, version 2,,\n\n,,\nSOURCE,TARGET,Distance\nA,B,100\n,,\nB,C,250.5\nA,C,"1,130"\n',
        ",id,Length [m],Node A,Node B\n,1,100000,A,B\n,2,250500, B ,C\n,3,1.13e6,A,C\n",
        "source,target,km\nA,B,100\nB,A,100\nb,C,250.5 km\nc,b,250.5\nA,c,1130\nc,A,1130\n",
        "# a comment\nA B 100\nB  C 250.5\nA\tC 1130\n",
        ", a, b, c\nA, 0, 100, 1130\nB, 100, 0, 250.5\nC, 1130, 250.5, 0\n",
        "km,A,B,C\nA,-,100,1130\nB,,-,250.5\nC,,,-\n",
    ],
)
def test_a_link_list_as_people_save_it(write, content):
    assert lengths(load(write(content))) == TRIANGLE


def test_both_directions_give_the_same_instance_as_one(write):
    both = "source,target,km\nA,B,100\nB,C,250.5\nA,C,1130\nC,A,1130\nB,A,100\nC,B,250.5\n"
    assert load(write(both)) == load(LINKS)


@pytest.mark.parametrize(
    "content",
    [
        "From,To,Bit rate\nA,B,100G\nc,a,1 Tbps\n",
        "src;dst;Rate (Tb/s)\nA;B;0,1\nB;C;0\nC;A;1\n",
        "0,100,0\n0,0,0\n1000,0,0\n",
        '[{"source": "A", "target": "B", "gbps": 100}, {"src": "C", "dst": "A", "rate": "1T"}]',
    ],
)
def test_demands_as_people_save_them(write, content):
    assert load(LINKS, write(content)).demands == TRAFFIC


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252", "utf-16"])
def test_names_stay_text(write, encoding):
    instance = load(write("source,target,km\nNA,007,5\n007,São Paulo,5\n7,NA,5\n".encode(encoding)))
    assert instance.network.nodes == ("NA", "007", "São Paulo", "7")
    assert ("Windows-1252" in str(instance.notes)) == (encoding == "cp1252")


def test_the_user_settles_what_is_ambiguous(write):
    path = write("source;target;km\nŁódź;B;1.130\n".encode("cp1250"))
    assert lengths(load(path, encoding="cp1250", decimal="comma"))["Łódź", "B"] == 1130
    assert lengths(load(path, encoding="cp1250", decimal="point"))["Łódź", "B"] == 1.13


def test_a_workbook_with_links_and_demands(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for title, rows in {
        "Traffic": [[None, "A", "B", "C"], ["A", None, 100], ["B"], ["C", 1000.0]],
        "Fibres": [["Our network"], [], ["From", "To", "km"], ["A", "B", 100], ["B", "C", "250.5"], ["A", "C", 1130]],
    }.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(tmp_path / "book.xlsx")
    assert load(tmp_path / "book.xlsx") == load(LINKS, DEMANDS)


def test_graphs_and_frames():
    graph = nx.Graph([(a, b, {"length": km}) for (a, b), km in TRIANGLE.items()])
    assert lengths(load(graph)) == lengths(load(pd.read_csv(FILES / "distances.csv", index_col=0))) == TRIANGLE
    assert load(pd.read_csv(LINKS), pd.read_csv(DEMANDS)) == load(LINKS, DEMANDS)
    assert lengths(load(nx.path_graph(2), default_km=5)) == {("0", "1"): 5, ("1", "0"): 5}


def test_counted_edge_lists(write):
    assert lengths(load(FILES / "counted.txt"))["3", "2"] == 250.5
    with_routes = load(write("2 1\n0 1 500\n# routes\n0 0 0\n0 1 1 0\n"))
    assert lengths(with_routes) == {("0", "1"): 500, ("1", "0"): 500} and "was ignored" in str(with_routes.notes)


def test_min_rwa_has_directed_arcs_and_repeated_requests():
    instance = load(FILES / "min-rwa.txt")
    assert lengths(instance) == dict.fromkeys([("0", "1"), ("1", "2"), ("2", "0")])
    assert planner.solve(instance, "ilp", objective="max-slot", k="all").objective == 3


@pytest.mark.parametrize("name", ["sndlib.txt", "sndlib.xml"])
def test_sndlib_lengths_come_from_coordinates(name):
    instance = load(FILES / name, demand_scale=0.5)
    assert lengths(instance)["London", "Paris"] == pytest.approx(343.5, abs=0.5)
    assert instance.demands == (Demand("London", "Paris", 97.5),) and "great-circle" in str(instance.notes)


def test_topology_zoo_quirks():
    with pytest.raises(InputError, match=r"no length for edge 1-2 \(Hub#1->Lost\).*--default-km"):
        load(FILES / "zoo.gml")
    instance = load(FILES / "zoo.gml", default_km=50)
    assert instance.network.nodes == ("Hub#0", "Hub#1", "Lost") and len(instance.network.links) == 4
    assert "parallel links" in str(instance.notes)
    assert planner.solve(FILES / "zoo.gml", demands=[Demand("Lost", "Hub#0", slots=2)]).objective == 4


def test_net2plan():
    instance = load(FILES / "design.n2p")
    assert (lengths(instance), instance.demands) == ({("A", "B"): 100.5}, (Demand("A", "B", 400),))
    assert load(LINKS, FILES / "early.n2p").demands == (Demand("C", "A", 30.5),)


def test_gnpy():
    instance = load(FILES / "gnpy-topology.json", FILES / "gnpy-services.json")
    assert lengths(instance) == {("A", "B"): 100.5, ("B", "A"): 101}
    assert instance.demands == (Demand("A", "B", 100), Demand("B", "A", 100))


def test_flex_net_sim():
    assert [link.slots for link in load(FILES / "flex-network.json").network.links] == [320, 160]
    assert [link.slots for link in load(FILES / "flex-network.json", slots="unlimited").network.links] == [None, None]


@pytest.mark.parametrize(
    ("name", "options", "slots"),
    [
        ("efficiencies.csv", {}, [3, 5, 10]),
        ("efficiencies.csv", {"slot_width": 6.25}, [5, 10, 19]),
        ("slots-per-rate.csv", {}, [2, 4, 8]),
        ("flex-rates.json", {}, [2, 8, 16]),  # 16QAM falls short at 400 Gb/s
    ],
)
def test_modulation_tables(name, options, slots):
    instance = load("ring:3:300", [("0", "1", gbps) for gbps in (100, 200, 400)], modulations=FILES / name, **options)
    assert [path.slots for path in planner.solve(instance, "dijkstra+ff+db").plan.lightpaths] == slots


def test_topohub():
    pytest.importorskip("topohub")
    instance = load("topohub:sndlib/germany50")
    assert (len(instance.network.nodes), len(instance.network.links), len(instance.demands)) == (50, 176, 662)
    with pytest.raises(InputError, match="did you mean 'sndlib/polska'"):
        load("topohub:sndlib/polsca")


def test_info_shows_the_assumptions(rmlsa):
    shown = rmlsa("info", FILES / "sndlib.xml").out
    assert all(part in shown for part in ("2 nodes", "great-circle", "--demand-scale", "fibre pair", "ignored"))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("source,target,km\nA,B,5\nB,C,-5\n", "row 3: the length of link B->C must be a number, 0 or more"),
        ("source,target,km\nA,B,5\nB,C,\n", r"no length for row 3 \(B->C\); supply one with --default-km"),
        ("source,target,km\nA,B,far\n", "row 2: the length must be a number"),
        ("source,target,km\nA,B,5 feet\n", "unknown unit 'feet'"),
        ("source,target,km\nA,B,250,5\n", "row 2: there are 4 values for 3 columns"),
        ("source,target,km\nA,,5\n", "row 2: the target is missing"),
        ("source,target,km\nA,A,5\n", "joins a node to itself"),
        ("source,target,km,km\nA,B,5,6\n", "two columns"),
        ("source;target;km\nA;B;1.130\n", "row 2: .* --decimal"),
        ("source,target,km\nA,B,5\nC,D,5\n", "no route leads from 'A' to 'C'"),
        ("source,target,gbps\nA,B,5\n", "pass it with --demands"),
        (",A,B\nA,0,1\nC,1,0\n", "same labels"),
        ("3 3\n0 1 5\n1 2 5\n", "declares 3 entries, but only 2"),
        ("3 1\n0 1 5\n1 2 5\n", "line 3: there are more entries"),
        ("2 1\n0 7 5\n", "line 2: node '7' is not among"),
        (
            (FILES / "sndlib.xml").read_text(encoding="utf-8").replace("geographical", "pixel"),
            "no length for link 'L1'",
        ),
        ('<?xml version="1.0"?><!DOCTYPE n [<!ENTITY a "aa">]><network>&a;</network>', "entities"),
        ("<network>" + "<a>" * 100 + "</a>" * 100 + "</network>", "nested deeper"),
        ("[" * 100_000, "nested deeper"),
        ("graph [" + " a [" * 1000, "nested deeper"),
        ("999999999 1\n0 1\n", "limit of 5,000"),
        ('{"links": [], "links": [1]}', "stands twice"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + b"x" * 99, "binary"),
        ("source,target,km\nМосква,B,5\n".encode("cp1251"), "line 2 .* --encoding"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
        ("\n", "empty"),
    ],
    ids=lambda value: repr(value[:30]),
)
def test_a_bad_network_file_names_file_place_and_cause(write, content, message):
    with pytest.raises(InputError, match=f"input.txt: .*{message}"):
        load(write(content))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("A,Bb,10", "unknown node 'Bb'; did you mean 'B'"),
        ("A,B,-1", "above 0"),
        ("A,B,", "is missing"),
        ("A,A,1", "same node"),
    ],
)
def test_a_bad_demand_names_its_row(write, row, message):
    with pytest.raises(InputError, match=f"input.txt: row 2: .*{message}"):
        load(LINKS, write(f"source,target,gbps\n{row}\n"))


def test_size_limits(write, monkeypatch):
    with pytest.raises(InputError, match="limit of 100,000 slots"):
        load(LINKS, [("A", "B", 1e8)])
    monkeypatch.setattr(limits, "MAX_FILE_BYTES", 10_000)
    with pytest.raises(InputError, match="larger than the limit"):
        load(write("x" * 10_001))
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", "x" * 20_000)
    with pytest.raises(InputError, match="once unpacked"):
        load(write(packed.getvalue()))
