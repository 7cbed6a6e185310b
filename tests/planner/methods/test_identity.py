import ctypes
import json
import os
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from planner.methods.identity import identify
from planner.methods.parameters import recorded
from planner.methods.selection import resolve

SCRIPT = """
import collections, dataclasses, enum, functools, logging, pathlib, re, sys, threading, types
from random import shuffle
import networkx, numpy as np, planner, helper
from planner.methods.identity import identify

CONFIG = {"size": 20, "names": {"a", "b", "c", "d"}, "weights": np.arange(2000.0), "rate": np.float32(0.5)}
LOG, LOCK, RNG, PATTERN = logging.getLogger("mine"), threading.Lock(), np.random.default_rng(1), re.compile("a")
Pair = collections.namedtuple("Pair", "a b")
SPACE, GRAPH, HERE = types.SimpleNamespace(depth=3), networkx.path_graph(3), pathlib.Path("here")

class Order(enum.Enum):
    WIDE = 1

@dataclasses.dataclass
class Tuner:
    order: Order = Order.WIDE
    LIMIT = 7
    @property
    def twice(self):
        return 2 * self.LIMIT
    @staticmethod
    def cost():
        return 11

@functools.cache
def cached(n):
    return cached(n - 1) + 13

def make(scale):
    def plan(instance, weights):
        from tools import late
        with LOCK:
            LOG.info([CONFIG["size"] * scale for _ in "a"], RNG, PATTERN, Pair, SPACE, GRAPH, HERE, sys.stderr)
        return Tuner().twice, cached(1), helper.step(), helper.TABLE, shuffle, np.random.rand, planner.candidates
    return plan

print(*identify(functools.partial(make(2), weights=np.array([1, 2])))[::2])
"""


def test_an_unchanged_method_keeps_its_mark_in_another_process_and_any_change_alters_it(tmp_path):
    (tmp_path / "tools").mkdir()
    files = {
        "helper.py": "TABLE = [17]\ndef step():\n    return 19",
        "tools/late.py": "from .deep import X",
        "tools/deep.py": "X = 23",
        "script.py": SCRIPT,
    }
    changes = [
        ('"size": 20', '"size": 21'), ("2000.0", "2001.0"), ("32(0.5)", "32(0.6)"), ("rng(1)", "rng(2)"),
        ("depth=3", "depth=4"), ("graph(3)", "graph(4)"), ("WIDE = 1", "WIDE = 2"), ("LIMIT = 7", "LIMIT = 8"),
        ("2 * self", "3 * self"), ("return 11", "return 12"), ("+ 13", "+ 14"), ("make(2)", "make(3)"),
        ("[1, 2]", "[1, 3]"), ("[17]", "[18]"), ("return 19", "return 20"), ("X = 23", "X = 24"),
        ("print(*", "helper.TABLE.append(1); print(*"),
    ]  # fmt: skip
    driver = """
import json, pathlib, runpy, sys
for files in json.load(sys.stdin):
    for name, text in files.items():
        pathlib.Path(name).write_text(text)
    sys.modules.pop("helper", None)
    runpy.run_path("script.py", run_name="__main__")
"""

    def marks(edits, hash_seed):
        versions = [{name: text.replace(*edit) for name, text in files.items()} for edit in edits]
        environment = {**os.environ, "PYTHONHASHSEED": hash_seed, "PYTHONPATH": os.pathsep.join(sys.path)}
        line = [sys.executable, "-B", "-c", driver]
        done = subprocess.run(
            line, input=json.dumps(versions), cwd=tmp_path, env=environment, capture_output=True, encoding="utf-8"
        )
        assert done.returncode == 0, done.stderr
        return done.stdout.splitlines()

    first = marks([("", ""), *changes], "1")
    assert all(line.endswith(" None") for line in first) and len(set(first)) == len(changes) + 1
    assert marks([("", ""), ("\nCONFIG", "\n\nSEEDS = 30  # more\nCONFIG")], "2") == first[:1] * 2


def tuned(instance, weights=None, size=3):
    return SETTINGS, weights


SETTINGS = {"rate": 0.5}
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers(0, 2) | st.sampled_from([0.0, 1.0, "", "1", b"1"]),
    lambda inner: st.lists(inner, max_size=2) | st.tuples(inner) | st.dictionaries(st.text("ab", max_size=1), inner),
    max_leaves=3,
)


@given(VALUES, VALUES)
def test_marks_are_equal_exactly_if_the_arguments_are(one, other):
    marks = {identify(partial(tuned, weights=value)).mark for value in (one, other)}
    assert (len(marks) == 1) == (repr(one) == repr(other))


@pytest.mark.parametrize("opaque", [(step for step in "ab"), ctypes.pointer(ctypes.c_int())])
def test_what_cannot_be_compared_never_counts_as_the_same(opaque):
    first, second = (identify(partial(tuned, weights=opaque)) for _ in range(2))
    assert first.mark != second.mark and "cannot be read" in first.doubt


def test_parameters_are_recorded_readably():
    found = recorded(partial(tuned, weights=np.array([1.5, 2])))
    assert json.loads(json.dumps(found)) == {"SETTINGS": {"rate": 0.5}, "weights": [1.5, 2], "size": 3}


def test_an_edited_helper_is_imported_anew(write):
    method = str(write("from edited_helper import N\ndef plan(instance): return N", "main.py")) + ":plan"
    for number in (1, 2):
        write(f"N = {number}", "edited_helper.py")
        assert resolve(method).function(None) == number
