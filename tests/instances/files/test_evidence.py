"""Files that release 1.1 misread or refused, and others of each kind."""

from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import planner
from planner import InputError, load

CASES = Path(__file__).parents[2] / "data" / "cases"
S = "--method ldbb-m+sf+dl"
NET3, N4 = "net3-numbered.csv", "net4.csv --demands dem4.csv"
N3 = f"--network {NET3} --demands dem3.csv"


@pytest.fixture
def case(rmlsa):
    return lambda line: rmlsa("", *(CASES / word if (CASES / word).exists() else word for word in line.split()))


def km(least, most, total):
    return {"min": least, "max": most, "total": total}


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        (f"solve {N4} --modulations 30-capacity-per-slot.csv {S}", {"objective": 33}),
        (f"solve {N4} --modulations 30-slots-per-100g.csv {S}", {"objective": 33}),
        (f"solve {N4} --modulations 30-one-slot-carries.csv {S}", {"objective": 33}),
        (
            f"solve net4.csv --demands 30-long-demand.csv --modulations 30-transponders.csv --strict-reach {S}",
            {"objective": 7},
        ),
        ("info net4.csv --demands 31-title-total.csv", {"total_gbps": 690}),
        ("info 31-sheet-name.xlsx", {"total_gbps": 2000}),
        ("info net4.csv --demands 31-multiple-in-heading.csv", {"total_gbps": 1000}),
        ("info net4.csv --demands 31-multiple-in-heading.csv --demand-scale 100", {"total_gbps": 1000}),
        ("info net4.csv --demands 31-multiple-in-title.csv", {"total_gbps": 690}),
        ("info 31-span-beats-weight.csv", {"km": km(3000, 5000, 24000)}),
        (f"solve 31-used-slots.csv {S}", {"objective": 46}),
        (f"info {NET3} --demands 31-comment-says-slot.txt", {"total_gbps": 540}),
        (f"solve 32-metres.txt {S}", {"objective": 104}),
        ("info 34-hash-header.txt", {"nodes": 3, "km": km(310, 530, 2520)}),
        ("info 34-tab-header-space-rows.txt", {"nodes": 3, "km": km(310, 530, 2520)}),
        ("info 35-three-counts.txt --layout counted", {"nodes": 4, "links": 10}),
        ("info 35-three-counts.txt --layout list", {"nodes": 5, "links": 12}),
        (
            "info 35-four-columns.txt --column km=3,slots=4",
            {"km": km(500, 800, 5200), "link_slots": {"min": 320, "max": 320}},
        ),
        ("info 35-count-name-matrix.txt", {"nodes": 4, "links": 8}),
        ("info 36-flex-bands.json", {"links": 4, "bands": [{"name": "C", "slots": 300}, {"name": "L", "slots": 420}]}),
        ("info 36-flex-cores.json", {"links": 4, "cores": 3, "link_slots": {"min": 200, "max": 200}}),
        (f"solve 37-nbr-slices.csv --demands 37-nbr-demands.csv {S}", {"status": "blocked"}),
        (f"info {NET3} --modulations 37-transponders.csv", {"modulations": ["dense", "sparse"]}),
        (f"info {NET3} --modulations 37-bits-per-symbol.csv", {"modulations": ["BPSK", "QPSK"]}),
        (f"check 38-plan-with-names.csv {N3}", {"valid": True}),
        (f"check 38-plan-own-keys.json {N3} --column first_slot=channel", {"valid": True}),
        (f"check 38-core-and-band.csv {N3} --cores 2 --bands bands.csv", {"valid": True}),
        ("check 38-plan-by-id.csv --network 38-labelled.json --demands 38-demands-by-id.csv", {"valid": True}),
        (
            "info 38-labelled.json --nodes 0,1 --existing 38-plan-by-id.csv",
            {"node_names": ["Fenn", "Gale"], "reserved_ranges": 1},
        ),
        (
            f"info {NET3} --bands 38-bands-headings.csv",
            {"bands": [{"name": "C", "slots": 320}, {"name": "L", "slots": 480}]},
        ),
        (f"info {NET3} --node-weights 38-weights.csv --count 5", {"demands": 5}),
        ("info 39-mesh.csv", {"links": 12}),
        ("info net4.csv --demands 39-demand-first.csv", {"demands": 3, "total_gbps": 540}),
        ("info net4.csv --demands 39-reach-zero.csv", {"total_gbps": 500, "demands_with_max_km": 1}),
        ("info 40-lookup-columns.xlsx", {"nodes": 4, "links": 6, "km": km(620, 1030, 4700)}),
    ],
)
def test_the_right_value(case, line, expected):
    found = case(f"{line} --json").json
    assert {key: found[key] for key in expected} == expected and not found.get("obstacle")


@pytest.mark.parametrize(
    ("line", "remedy"),
    [
        ("info 35-three-counts.txt", "--layout counted or list"),
        ("info 35-four-columns.txt", "--column km=3"),
        (f"info {NET3} --modulations 36-flex-band-rates.json", "--bands"),
    ],
)
def test_the_remedy_is_named(case, line, remedy):
    outcome = case(line)
    assert outcome.code == 2 and remedy in outcome.err


def test_info_prints_the_table_as_it_was_understood(case):
    shown = " ".join(case(f"info {N4} --modulations 30-transponders.csv").out.split())
    assert "narrow 2600 up to 100 Gb/s 4 4 – wide 5000 any rate 7 7 14" in shown
    shown = case("info ring:4 --transponders example --channels 2 --regenerators 1 --physical-layer gn").out
    assert "100G-QPSK 7 100 3 1" in " ".join(shown.split()) and "1 regenerator" in shown


def rows(heading, *cells):
    """A path A-B-C, with these cells after the ends of its two links."""
    return f"{heading}\nA,B,{cells[0]}\nB,C,{cells[1]}\n"


def lengths(instance):
    return [link.km for link in instance.network.links[::2]]


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (rows("from,to,weight,Longest section (km)", "110,60", "120,70"), {}),
        (rows("from,to,weight,Amplifier spacing (km)", "110,60", "120,70"), {}),
        (rows("from,to,weight,Strecke (km)", "1,110", "1,120"), {}),
        (rows("from,to,weight,Buried (km)", "110,60", "120,70"), {"column": "km=weight"}),
        (rows("from,to,weight,Span length (km)", "10,110", "2,120"), {}),
        (rows("from,to,km,Allocated slots,Guard slots,Spectrum usage", "110,5,1,2", "120,7,1,3"), {}),
        (rows("NSFNet (m)\nfrom,to,length", 110000, 120000), {}),
        (rows("from,to,length,Buried (km)", "110,60", "120,70"), {}),
        (rows("from,to,Length (x10 km)", 11, 12), {}),
        (rows("from,to,Length [1000 km]", 0.11, 0.12), {}),
        (rows("from,to,Length (km)", 110000, 120000), {"length_unit": "m"}),
        (rows("from,to,km,Occupied slices", "110,5", "120,7"), {}),
        (rows("from,to,km,Slot width (GHz)", "110,25", "120,25"), {}),
        (rows("from,to,km,km", "1,110", "2,120"), {"column": "network:km=4"}),
        (rows("Lengths in m\nfrom,to,length", 110000, 120000), {}),
        (rows("Lengths in m\nfrom,to,km", 110, 120), {}),
        (rows("Huts every 500 m; altitudes in m\nfrom,to,length", 110, 120), {}),
        ("# km source target\n110,A,B\n120,B,C\n", {}),
        ("from,to,km,,Band,Slots\nA,B,110,,C,320\nB,C,120\n", {}),
        ("City,km,,from,to,km\nA,1,,A,B,110\nB,2,,B,C,120\nC,3\n", {}),
        ("from,to,km,City\nA,B,110,A\nB,C,120,B\n,,,C\n", {}),
        ("# links from west to east\n# id source target length (m)\n1 A B 110000\n2 B C 120000\n", {}),
        ("No,from,to,km\n1,A,B,110\n2,B,C,120\nTotal,A,C,230\n", {}),
        ("from,to,km\n1,2.0,110\n2,3.0,120\n", {}),
        ("#\tsource\ttarget\tkm\n1\t2\t110\n2\t3\t120\n", {}),
        ("#,source,target,km,slots\n1,A,B,110,\n2,B,C,120,\n", {}),
        ("3 nodes\n2 links\n1 2 110\n2 3 120\n", {}),
        ("3\n2\n320\n1 2 110\n2 3 120\n", {}),
        ("3 4 320\n1 2 110\n2 3 120\n", {"layout": "counted"}),
        ("% source target km\nA B 110\nB C 120\n", {}),
        ("# source target km\n7 A B 110\n9 B C 120\n", {}),
        ("Node A  Node B  Fibre length\nA B 110\nB C 120\n", {}),
        ("Links from west to east\nsource target km\nA B 110\nB C 120\n", {}),
        ("mynet\n3\n0 110 0\n110 0 120\n0 120 0\n", {}),
        ("3 2\nmynet\n1 2 110\n2 3 120\n", {}),
        ("3 2 320\n1 2 110 1\n2 3 120 1\n", {"column": "km=3"}),
        ("# distances in metres\n3 2\n1 2 110000\n2 3 120000\n", {}),
        (
            {
                "links": [
                    {"from": a, "to": b, "weight": km, "avg_span_km": 7}
                    for a, b, km in (("A", "B", 110), ("B", "C", 120))
                ]
            },
            {},
        ),
    ],
)
def test_other_files_of_a_path(write, content, options):
    instance = load(write(content), **options)
    assert lengths(instance) == [110, 120] and len(instance.network.nodes) == 3
    assert not any(instance.lane_slots) and "warning" not in str(instance.notes)


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        (rows("from,to,weight,Buried (km)", "110,60", "120,70"), "--column km=HEADING"),
        (rows("from,to,weight,Span length (km)", "320,80", "400,80"), "--column km=HEADING"),
        (rows("from,to,weight,Air distance (km)", "70,110", "75,120"), "--column km=HEADING"),
        (rows("from,to,weight,Strecke (km)", "1,110", "1,"), "--column km=HEADING"),
        (rows("from,to,weight,Strecke (km)", "10,n/a", "10,120"), "--column km=HEADING"),
        (rows("from,to,Spans,Span length (km)", "4,80", "5,80"), "length of one span"),
        (rows("from,to,Strecke,Avg span (km)", "110,60", "120,70"), "--column km=HEADING"),
        (rows("from,to,Length (thousands of km)", 1, 2), "--length-unit"),
        (rows("from,to,Length (km x 10)", 1, 2), "--length-unit"),
        (rows("Distances, converted from miles\nfrom,to,length", 110, 120), "--length-unit"),
        (rows("from,to,length", 2838000, 120000), "2,838,000 km.*--length-unit"),
        (rows("from,to,length", 99999, 120), "--no-link 99999"),
        (rows("from,to,km,Anzahl Slots", "110,6", "120,6"), "--column network:slots=none"),
        (rows("from,to,km,Spectrum", "110,6", "120,6"), "--column network:slots=none"),
        ('// exported in May\n{"links": []}', "remove that line"),
        ("4 3 320\n1 2 110\n2 3 120\n", "--layout counted or list"),
        ("1 310 2\n2 420 3\n3 530 1\n4 640 3\n", "look like lengths"),
    ],
)
def test_a_doubtful_network_is_refused(write, content, remedy):
    with pytest.raises(InputError, match=remedy):
        load(write(content))


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        (rows("from,to,km", 11000, 12000), {}, "no format reaches across 4 of the 4 links"),
        (rows("from,to,km", 0.11, 0.12), {}, "--length-unit"),
        (rows("from,to,km", 110000, 120), {"widths": 1}, "equator"),
        (rows("from,to,km,Wavelengths", "110,40", "120,40"), {}, "'Wavelengths' may be a limit"),
        (rows("from,to,km,Free slots", "110,40", "120,25"), {}, "--column network:slots='Free slots'"),
        (rows("from,to,Mean distance (km)", 110, 120), {}, "for want of another"),
        (rows("from,to,km", 110, 120), {"demands": [("A", "B", 400_000)]}, "--demand-scale"),
        (rows("from,to,km", 110, 120), {"demands": [{"from": "A", "to": "B", "gbps": 1, "max_hops": 2}]}, "max_hops"),
    ],
)
def test_what_can_be_meant_gets_a_warning(write, content, options, warning):
    assert any(note.startswith("warning: ") and warning in note for note in load(write(content), **options).notes)


def test_the_user_overrules_each_doubt(write):
    assert lengths(load(write(rows("from,to,length", 50000, 120)), length_unit="km")) == [50000, 120]
    limited = write(rows("from,to,km,Anzahl Slots", "110,6", "120,6"))
    for options, slots in (
        ({"column": "network:slots=none"}, None),
        ({"column": "slots=Anzahl Slots"}, 6),
        ({"slots": 9}, 9),
    ):
        assert set(load(limited, **options).lane_slots) == {slots}
    with pytest.raises(InputError, match="has its lengths in km"):
        load("nsfnet", length_unit="m")


MATRIX = "\n,0,1\n0,0,40\n1,0,0\n"


@pytest.mark.parametrize(
    ("content", "expected"),
    [
        ("Traffic of the German backbone in 2030 (Tb/s)" + MATRIX, 40_000),
        ("Lengths in km, traffic in Mb/s" + MATRIX, 0.04),
        ("Germany50 (Mb/s)" + MATRIX, 0.04),
        ("Germany50 - Mb/s" + MATRIX, 0.04),
        ("US backbone 2030 in Tb/s" + MATRIX, 40_000),
        ("Year 2030: demands in Tb/s" + MATRIX, 40_000),
        ("Traffic in Mb/s of the German backbone" + MATRIX, 0.04),
        ("Traffic per node pair (Mb/s)" + MATRIX, 0.04),
        ("Offered load (Tb/s)" + MATRIX, 40_000),
        ("Peak traffic (Mb/s)" + MATRIX, 0.04),
        ("Peak traffic (Mb/s)\nfrom,to,demand,peak\n0,1,4,9000\n", "--demand-scale"),
        ("Peak hour (Mb/s)" + MATRIX, "--demand-scale"),
        ("Required capacity (Mb/s)" + MATRIX, "--demand-scale"),
        ("Line rate (Tb/s)" + MATRIX, "--demand-scale"),
        ("Traffic grows towards Tb/s" + MATRIX, "--demand-scale"),
        ("Offered load (2 Tb/s)" + MATRIX, 40),
        ("Total load (Tb/s): 0.04" + MATRIX, 40),
        ("Link capacity (Tb/s)" + MATRIX, 40),
        ("Link capacities in Tb/s" + MATRIX, 40),
        ("For the Tb/s era" + MATRIX, 40),
        ("Traffic for 320 slots" + MATRIX, 40),
        ("Traffic x10" + MATRIX, 400),
        ("Traffic, 2 x 2 matrix" + MATRIX, 40),
        ("Demands in slots" + MATRIX, "40 slots"),
        (MATRIX + "All values in Mb/s\n", 0.04),
        ("Total traffic (Tb/s)" + MATRIX, "--demand-scale"),
        ("Traffic (10 Tb/s)" + MATRIX, "--demand-scale"),
        ("Traffic in thousands of Gb/s" + MATRIX, "--demand-scale"),
        ("Traffic in Mb/s\nDemands in Tb/s" + MATRIX, "--demand-scale"),
        ("Traffic, 1 = 10 Gb/s" + MATRIX, "--demand-scale"),
        ("Traffic for slots of 12.5 GHz" + MATRIX, 40),
        ("from,to,Demand (100x Gb/s)\n0,1,4\n", "--demand-scale"),
        ("from,to,Demand*10\n0,1,4\n", 40),
        ("demand,from,to,priority\n40,0,1,2\n", 40),
        ("from,to,Demand (100G)\n0,1,4\n", 400),
        ("from,to,Traffic [×10 Mb/s]\n0,1,4\n", 0.04),
        ("from,to,Traffic 2030 (Gb/s)\n0,1,4\n", 4),
        ("from,to,Demand (2.5 Gb/s)\n0,1,4\n", "--demand-scale"),
        ("from,to,demand,Peak (Gb/s)\n0,1,4,9\n", 4),
        ("from,to,demand,Port (Gb/s)\n0,1,4,100\n", "--column gbps=HEADING"),
        ("from,to,gbps,Guard (slots),Used (slots)\n0,1,4,1,2\n", 4),
        ("from,to,gbps,max_length\n0,1,4,-1\n", 4),
        ("from,to,gbps,max_length\n0,1,4,any\n", 4),
        ("from,to,gbps,Latency limit as length\n0,1,4,900\n", "--column max_km="),
        ("# rates in Mb/s\nfrom,to,rate\n0,1,100G\n", 100),
        ("# Format: <src dst #slots>\n1\n0 1 4\n", "4 slots"),
        ("# demands for a fibre with few slots\n1\n0 1 4\n", "--column slots=3"),
        ("# 320 slots on each link\n1\n0 1 4\n", 4),
    ],
)
def test_the_unit_of_traffic(write, content, expected):
    if str(expected).startswith("--"):
        with pytest.raises(InputError, match=expected):
            load("ring:3", write(content))
    else:
        (demand,) = load("ring:3", write(content)).demands
        assert (demand.gbps or f"{demand.slots} slots", demand.max_km) == (expected, None)


def test_a_scale_of_one_settles_a_doubtful_title(write):
    assert load("ring:3", write("Total traffic (Tb/s)" + MATRIX), demand_scale=1).demands[0].gbps == 40


def test_a_column_is_aimed_at_one_file(write):
    links, demands = write(rows("from,to,Size", 110, 120), "links.csv"), write("from,to,Size\nA,C,3\n", "wishes.csv")
    for column in ("network:km=Size,demands:slots=Size", {"km": "Size", "wishes.csv:slots": "Size"}):
        instance = load(links, demands, column=column)
        assert (lengths(instance), instance.demands[0].slots, set(instance.lane_slots)) == ([110, 120], 3, {None})
    with pytest.raises(InputError, match=r"did you mean 'wishes\.csv'"):
        load(links, demands, column=["km=Size", "demands:slots=Size", "whishes.csv:gbps=none"])


def test_a_column_can_be_named_in_every_input(write):
    options = {
        "bands": write("Window,Room,Formats\nC,30,m.json\n", "bands.csv"),
        "node_weights": write("City,1990,2020\n0,1,0\n1,1,5\n2,1,5\n", "weights.csv"),
        "existing": write([{"hops": [0, 1], "at": 1, "n": 2}], "old.json"),
        "reserved": write([{"from": 1, "to": 2, "lo": 3, "hi": 4}], "taken.json"),
        "column": "band=Window,bands:slots=Room,modulations=Formats,reach=far,node-weights:weight=3,route=hops,"
        "existing:first_slot=at,existing:slots=n,reserved:first_slot=lo,last_slot=hi",
    }
    write({"10": [{"only": {"slots": 1, "far": 900}}]}, "m.json")
    instance = load("ring:3", count=9, **options)
    assert [(band.name, band.slots, band.modulations[0].reach_km) for band in instance.bands] == [("C", 30, 900)]
    assert {demand.source for demand in instance.demands} == {"1", "2"}
    assert sorted((entry.first_slot, entry.last_slot) for entry in instance.reserved) == [(1, 2), (3, 4)]
    with pytest.raises(InputError, match="--column bands:modulations="):
        load("ring:3", bands=options["bands"], column="band=Window,slots=Room")


def test_ids_are_not_mixed_with_names_that_look_like_them(write):
    nodes = [{"id": at, "name": str(at + 1)} for at in range(3)]
    network = write({"nodes": nodes, "links": [{"source": at, "target": at + 1, "km": 5} for at in range(2)]})
    with pytest.raises(InputError, match="unknown node '0'"):
        load(network, [("0", "2", 10)])


def widths(table, km, *rates, **options):
    instance = load(
        f"ring:3:{km}", [("0", "1", gbps) for gbps in rates], modulations=table, strict_reach=True, **options
    )
    return [options[0].slots if options else None for options in planner.candidates(instance)]


@pytest.mark.parametrize(
    "content",
    [
        "name,reach,bits,Gb/s per slot\nQPSK,2000,2,25\n8QAM,1000,3,37.5\n",
        "name,reach,Capacity per slot (Gb/s)\nQPSK,2000,25\n8QAM,1000,37.5\n",
        "name,reach,bits,gbps\nQPSK,2000,2,25\n8QAM,1000,3,38\n",
        "name,reach,gbps,spacing\nQPSK,2000,25,12.5\n8QAM,1000,37.5,12.5\n",
        "name,reach,bits,FS for 100G,FS for 400G\nQPSK,2000,2,4,16\n8QAM,1000,3,3,11\n",
        "name,reach,Slots @ 10 Gb/s,Slots @ 400 Gb/s\nQPSK,2000,1,16\n8QAM,1000,1,11\n",
        "name,Reach (1000 km),bits,Avg rate (Gb/s)\nQPSK,2,2,7\n8QAM,1,3,9\n",
    ],
)
def test_other_tables_of_two_formats(write, content):
    assert [widths(write(content), km, 10, 400) for km in (1000, 2000, 2001)] == [[1, 11], [1, 16], [None, None]]


@pytest.mark.parametrize(
    ("content", "remedy"),
    [
        ("name,reach,bits,Gb/s per slot\nQPSK,2000,2,50\n", "modulations:efficiency=none"),
        ("name,reach,bits,Slots (100 Gb/s)\nQPSK,2000,2,2\n", "modulations:slots=none"),
        ("name,reach,bits,Capacity (Gb/s)\nQPSK,2000,2,50\n", "modulations:gbps=none"),
        ("name,reach,Capacity (Gb/s)\nQPSK,2000,25\n", "--column slot_gbps="),
    ],
)
def test_columns_that_disagree_are_refused(write, content, remedy):
    with pytest.raises(InputError, match=remedy):
        load("ring:3", modulations=write(content))
    if remedy.endswith("none"):
        assert load("ring:3", modulations=write(content), column=remedy).modulations[0].name == "QPSK"


@settings(max_examples=25)
@given(
    st.lists(st.tuples(st.sampled_from([100, 200, 400]), st.integers(2, 7), st.integers(1, 4)), min_size=1, max_size=5)
)
def test_a_transponder_row_serves_every_rate_up_to_its_own(write, table):
    lines = "".join(f"T{at},{gbps},{slots * 12.5},{500 * reach}\n" for at, (gbps, slots, reach) in enumerate(table))
    rates = [rate for rate in (10, 100, 150, 400) if rate <= max(table)[0]]
    for km in (1, 2, 4):
        fitting = [[slots for gbps, slots, reach in table if gbps >= rate and reach >= km] for rate in rates]
        expected = [min(slots, default=None) for slots in fitting]
        assert widths(write("name,gbps,spacing,reach\n" + lines), 500 * km, *rates) == expected


def test_a_row_of_slots_serves_lower_rates_too():
    assert widths(CASES / "37-transponders.csv", 3000, 100, 200, 400) == [6, 6, None]


def flex(slots, other=None):
    return {
        "links": [
            {"src": 0, "dst": 1, "length": 9, "slots": slots},
            {"src": 1, "dst": 0, "length": 9, "slots": other or slots},
        ]
    }


def test_flex_net_sim_gives_cores_and_bands(write):
    instance = load(write(flex({"C": [30, 30], "L": [40, 40]})), modulations=CASES / "36-flex-band-rates.json")
    assert [(lane.name, lane.slots, lane.modulations[0].reach_km) for lane in instance.lanes] == [
        ("C", 30, 2600),
        ("L", 40, 2100),
    ] * 2
    assert load(write(flex([[5], [5]], [[7], [7]]))).lane_slots == (5, 7, 5, 7)
    assert load(write(flex([5, 5])), cores=3).cores == 3
    assert set(load(write(flex({"C": 5})), slots="unlimited").lane_slots) == {None}
    for uneven in (flex([5, 6]), flex([5], [5, 5]), flex({"C": 5}, {"C": 6}), flex(5, {"C": 5})):
        with pytest.raises(InputError, match="--column network:slots=none"):
            load(write(uneven))
        assert load(write(uneven), column="network:slots=none").cores == 1
