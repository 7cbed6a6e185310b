"""The manual's table of which bound holds where. Run as a module, this prints it."""

import re
from pathlib import Path

from instances.model.features import Feature
from instances.model.objectives import OBJECTIVES
from planner.gap.quick_bounds import QUICK_BOUNDS
from planner.gap.stage import Role
from planner.gap.stages import STAGES

DOCS = Path(__file__).parents[3] / "docs"
BOUNDS = [*QUICK_BOUNDS, *(stage for stage in STAGES if stage.role is not Role.SEARCH)]


def declared():
    """By a bound's name: its objectives, and the features with which it is not offered."""
    rows = {}
    for bound in BOUNDS:
        row = set(bound.supports.objectives), set(Feature) - set(bound.supports.features)
        assert rows.setdefault(bound.name, row) == row, f"the stages of {bound.name} disagree"
    return rows


def documented():
    heading = "## Which bound holds where\n"
    (page,) = (text for path in DOCS.glob("*.md") if heading in (text := path.read_text(encoding="utf-8")))
    table = re.search(r"^\| bound \| objectives \| not with \|.*\n.*\n((?:\|.*\n)+)", page.partition(heading)[2], re.M)
    rows = {}
    for line in table[1].splitlines():
        name, objectives, features = (cell.strip() for cell in re.sub(r"\[(.*?)\]\(.*?\)", r"\1", line).split("|")[1:4])
        named = OBJECTIVES if objectives == "all" else re.findall("`(.*?)`", objectives)
        rows[name] = set(named), set() if features == "–" else set(features.split(", "))
    return rows


def test_the_manual_says_which_bound_holds_where():
    assert documented() == declared()


if __name__ == "__main__":
    print("| bound | objectives | not with |\n| --- | --- | --- |")
    for bound, (objectives, features) in declared().items():
        listed = ", ".join(f"`{name}`" for name in OBJECTIVES if name in objectives)
        left_out = ", ".join(feature for feature in Feature if feature in features)
        print(f"| {bound} | {'all' if objectives == set(OBJECTIVES) else listed} | {left_out or '–'} |")
