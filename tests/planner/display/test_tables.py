"""Tables in the terminal and in LaTeX."""

import fnmatch
import itertools
import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

import planner
from heuristics.variants import VARIANTS
from planner.display import wording
from planner.display.folding import abridge
from planner.display.tables import Table
from planner.studies.outcome import write_tables
from tests.planner.results import made_up

AWKWARD = ["[x]\\input{y} & 5% <b>|#$^~", "*São", "α_β", 'Łódź ąþ 東京 🙂 "µ" ΩΑς x² --a']


def test_users_text_stays_text_in_every_table():
    table = Table(["a_b"], [[name] for name in AWKWARD], note="<b>\\input")
    assert "<b>" not in table.html() and "\\<b\\>\\|" in table.markdown()
    assert "\\input" not in table.latex().partition("\n")[2] and table.latex().isascii()


@pytest.mark.parametrize("document", ["article", "IEEEtran"])
def test_latex_tables_compile_and_fit(tmp_path, document, monkeypatch):
    monkeypatch.setattr("planner.studies.presentation.overview.Overview.can_draw", lambda *_: False)
    needs = ["booktabs.sty", *["IEEEtran.cls", "ptmr7t.tfm"] * (document == "IEEEtran")]
    if not shutil.which("pdflatex") or subprocess.run(["kpsewhich", *needs], capture_output=True).returncode:
        pytest.skip(f"pdflatex with {', '.join(needs)} is not installed")
    values = {name: [120 + at + seed for seed in range(12)] for at, name in enumerate(VARIANTS)}
    write_tables(made_up.study({"α_β": [110] * 11 + [None], **values}, ["α_β"], {"load": [1, 2]}), tmp_path)
    made_up.comparison({"α_β": 110, **dict.fromkeys(VARIANTS, 120)}, own=["α_β"]).save(tmp_path / "compared.tex")
    signs = "".join(map(chr, [*range(0x20, 0x180), *range(0x370, 0x400), *range(0x2010, 0x2030)]))
    names = [*AWKWARD, *(signs[at : at + 4] for at in range(0, len(signs), 4))]
    long = Table.of({"method": name} for name in names).latex()
    floats = [f"\\begin{{table}}\\caption{{T}}\\input{{{path.name}}}\\end{{table}}" for path in tmp_path.glob("*.tex")]
    body = "\\clearpage\n".join([*floats, long])
    (tmp_path / "paper.tex").write_text(
        f"\\documentclass{{{document}}}\\usepackage{{booktabs}}\\begin{{document}}\n{body}\\end{{document}}",
        encoding="utf-8",
    )
    # A draft is typeset like the PDF, but does not wait for bitmap fonts to be generated.
    line = ["pdflatex", "-interaction=batchmode", "-draftmode", "paper.tex"]
    done = subprocess.run(line, cwd=tmp_path, capture_output=True)
    log = (tmp_path / "paper.log").read_text(errors="replace", encoding="utf-8")
    assert done.returncode == 0 and not re.findall("Overfull.*|Float too large.*|Missing character.*", log)


@given(st.sets(st.sampled_from(list(VARIANTS))))
def test_abridged_names_stand_for_exactly_their_variants(variants):
    named = []
    for name in abridge(sorted(variants)).split():
        for pieces in itertools.product(*(piece.split(",") for piece in re.split("[{}]", name))):
            named += fnmatch.filter(VARIANTS, "".join(pieces))
    assert sorted(named) == sorted(variants)


def test_your_method_comes_first_and_equal_variants_share_a_row():
    values = {name: 100 if name.endswith("dl") else 130 for name in VARIANTS}
    comparison = made_up.comparison({**values, "mine": 130}, own=["mine"])
    _, mine, rule, *rest = str(comparison).split("\n\n")[1].splitlines()
    assert mine.startswith("mine (yours)") and set(rule) == {"-"}
    assert [(line.split()[0], line.split()[-1]) for line in rest] == [
        ("ldbb-m+sf+dl", "*+*+dl"),
        ("dijkstra+ff+db", "*+*+db"),
    ]
    assert "mine ranks 16 of 31, level with 15 others." in str(comparison) and len(comparison.frame) == 31
    assert comparison._repr_html_().index('class="own"') < comparison._repr_html_().index("ldbb")


def test_a_lucky_repeat_neither_wins_nor_is_called_optimal():
    comparison = made_up.comparison({"lucky": [100, 140], "steady": 110})
    assert comparison.frame[["method", "gap"]].to_numpy().tolist() == [["steady", 10], ["lucky", 20]]
    assert re.search(r"lucky +feasible +100 .* 20.00 +120.0 ± 28.3", str(comparison))
    assert "mean 120.0, best 100, worst 140" in str(comparison["lucky"])


def test_violations_are_listed_one_per_line_with_their_numbering():
    def crowded(instance):
        return [(options[0], 1) for options in planner.candidates(instance)]

    result = planner.solve("ring:4", crowded)
    lines = str(result).splitlines()
    assert lines[1] == "Invalid:" and wording.NUMBERING in lines
    assert sum(line.startswith("  overlap: ") for line in lines) == result.error.count("overlap: ") > 1


def test_blocked_traffic_and_singular_nouns():
    instance = planner.load("ring:3", [("0", "1", 1000)], slots=2)
    assert wording.heading(instance).endswith(", 1 demand")
    text = str(planner.solve(instance, "dijkstra+ff+db"))
    assert "Blocked: 1 of 1 demand, 1000 Gb/s." in text and wording.NUMBERING in text


def test_the_route_pool_is_said_once():
    result = planner.bound("ring:4")
    assert result.bounds and str(result).count("fewest-hop") == 1
