"""The docs' examples and the notebooks run, and the docs' links lead somewhere."""

import json
import re
from pathlib import Path

import nbclient
import nbformat
import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"(?:<!-- file: (\S+) -->\n)?```(\w+)\n(.*?)```", re.DOTALL)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if re.search("```(python|console)", page.read_text(encoding="utf-8"))],
    ids=lambda page: page.name,
)
def test_examples(page, rmlsa, write):
    names = {}
    for file, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            write(text, file)
        elif language == "python":
            exec(text, names)
        elif language == "console":
            for example in text.split("$ rmlsa ")[1:]:
                line, *shown = example.splitlines()
                done = rmlsa(line)
                assert done.code == 0, (line, done.out, done.err)
                for expected in shown:
                    assert steady(expected) in steady(done.out), line


def steady(text):
    """Without what varies: times, versions, spacing, and which of several optimal plans was found."""
    text = re.sub(r"( optimal +\d+) .*", r"\1", text)
    return " ".join(re.sub(r"\b\d+\.\d{3}\b|\b\d+\.\d+\.\d+\b|\.\.\.$", "", text).split())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        headings = re.findall(r"^#+ (.*)", path.read_text(encoding="utf-8"), re.MULTILINE) if anchor else []
        assert not anchor or anchor in [
            re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings
        ]


def test_json_keys_are_documented(rmlsa):
    documented = set(re.findall(r"`(\w+)`", (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")))
    for line in (
        "solve ring:3 -m ksp-ff --dimension --certificate bound.json -o plan.json",
        "compare ring:3 -m ksp-ff --solver none",
        "study --networks ring:3 -m ksp-ff --only --solver none --jobs 1",
        "check plan.json",
        "verify bound.json",
        "info ring:3",
    ):
        printed = json.loads(rmlsa(f"{line} --json").out)
        rows = [row for key in ("results", "rows", "lightpaths", "bound_details") for row in printed.get(key, ())]
        assert set(printed).union(printed.get("metrics", ()), *rows) <= documented, line


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_notebooks(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert all(cell.execution_count for cell in cells), "store the notebook with its outputs"
    nbclient.NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert any("image/png" in output.get("data", {}) for cell in cells for output in cell.outputs)
