"""Every text file and pipe names its encoding, since the default on Windows is not UTF-8.

ruff's rule for this finds only the calls whose receiver it knows to be a path.
"""

import ast
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ENCODING_POSITION = {"read_text": 0, "write_text": 1}  # of the methods of a path
BINARY_OPENERS = {"os", "tarfile", "webbrowser", "gzip", "Image"}  # their `open` makes no text by default


def lacks_encoding(call):
    keywords = {keyword.arg: keyword.value for keyword in call.keywords}
    if "encoding" in keywords or None in keywords:
        return False
    is_method = isinstance(call.func, ast.Attribute)
    name = call.func.attr if is_method else getattr(call.func, "id", "")
    receiver = ast.unparse(call.func.value) if is_method else ""
    if name in ENCODING_POSITION:
        return is_method and receiver != "atomic" and len(call.args) <= ENCODING_POSITION[name]
    if name in ("run", "Popen", "check_output"):
        return "text" in keywords or "universal_newlines" in keywords
    if name == "TextIOWrapper":
        return len(call.args) < 2
    if name in ("TemporaryFile", "NamedTemporaryFile"):
        return "b" not in mode_of(call, 0, "w+b")
    if name == "fdopen" or (name == "open" and not is_method):
        return "b" not in mode_of(call, 1, "r")
    if name == "open" and receiver not in BINARY_OPENERS:
        return "b" not in mode_of(call, 0, "r")
    return False


def mode_of(call, position, default):
    """A mode that is not spelt out counts as binary, as does the name of an archive's member."""
    given = [*call.args[position : position + 1], *(each.value for each in call.keywords if each.arg == "mode")]
    if not given:
        return default
    mode = given[0].value if isinstance(given[0], ast.Constant) else "b"
    return mode if set(mode) <= set("rwaxt+") else "b"


def calls_without_encoding(source):
    return [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.Call) and lacks_encoding(node)]


@pytest.mark.parametrize(
    ("bad", "good"),
    [
        ("path.read_text()", "path.read_text('utf-8')"),
        ("(folder / 'a').write_text(text)", "path.write_text(text, encoding='utf-8')"),
        ("open(name)", "open(name, 'rb')"),
        ("path.open(mode='a')", "path.open('r+b')"),
        ("subprocess.run(line, text=True)", "subprocess.run(line, encoding='utf-8')"),
        ("tempfile.TemporaryFile('w+')", "tempfile.TemporaryFile()"),
    ],
)
def test_the_check_tells_good_from_bad(bad, good):
    assert calls_without_encoding(bad) and not calls_without_encoding(good)


def test_every_text_file_and_pipe_names_its_encoding():
    folders = ("benchmarks", "heuristics", "ilp", "instances", "planner", "tests")
    assert not [
        f"{path.relative_to(ROOT)}:{call.lineno}"
        for folder in folders
        for path in sorted((ROOT / folder).rglob("*.py"))
        for call in calls_without_encoding(path.read_text(encoding="utf-8"))
    ]
