"""Files that release 1.1 misread or refused, and others of each kind."""

from pathlib import Path

import pytest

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
