"""Runs the working tree, or another commit, in processes of its own."""

import io
import json
import os
import subprocess
import sys
import tarfile
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import psutil

ROOT = Path(__file__).parents[1]
# Only the public interface is used, which every release has.
_CALL = """
import json, sys, planner
verb, arguments, options = json.loads(sys.argv[1])
path = options.pop("save", None)
result = getattr(planner, verb)(*arguments, **options)
if path:
    result.save(path)
print(json.dumps(result.to_dict()))
"""
_WARM_UP = """
import planner
for objective in ("capacity", "max-slot"):
    planner.solve("nsfnet", "ilp", objective=objective, time_limit=3)
planner.bound("nsfnet:8", time_limit=3)
planner.solve("ring:7", "ilp", time_limit=3)
for options in ({"count": 2000}, {"k": "all"}, {"protection": "dedicated"}, {"objective": "throughput", "slots": 80}):
    planner.solve("nsfnet", "ilp", time_limit=2, **options)
ring = planner.load("ring:9")
planner.solve(ring, demands=[planner.Demand(d.source, d.target, slots=1) for d in ring.demands], objective="max-slot",
              k="all", time_limit=1)
"""


class Process(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the process and its children together
    output: str


@dataclass(frozen=True)
class Side:
    label: str
    folder: Path

    @classmethod
    def of_commit(cls, commit: str) -> "Side":
        """Unpacked once into the ignored build folder, where its compiled loops stay cached."""
        name = subprocess.check_output(["git", "rev-parse", "--short", commit], cwd=ROOT, encoding="utf-8").strip()
        folder = ROOT / "build" / "commits" / name
        if not folder.exists():
            archive = subprocess.check_output(["git", "archive", name], cwd=ROOT)
            with tarfile.open(fileobj=io.BytesIO(archive)) as files:
                files.extractall(folder, filter="data")
        return cls(commit, folder)

    @property
    def is_working_tree(self) -> bool:
        return self.folder == ROOT

    def warm_up(self) -> None:
        """Compiling is not what is measured."""
        if self.is_working_tree:
            self.command("warm-up")
        else:
            self._python("-c", _WARM_UP)

    def call(self, verb: str, *arguments: Any, **options: Any) -> dict[str, Any]:
        """The JSON of `planner.VERB(*arguments, **options)`. With `save`, the result is saved there."""
        if not self.is_working_tree:
            options.pop("save", None)
        output = self._python("-c", _CALL, json.dumps([verb, arguments, options], default=str)).output
        return dict(json.loads(output))

    def command(self, *arguments: object, **variables: str) -> Process:
        """With these environment variables added."""
        return self._python("-m", "planner", *map(str, arguments), **variables)

    def _python(self, *arguments: str, **variables: str) -> Process:
        environment = {**os.environ, **variables, "PYTHONPATH": str(self.folder)}
        environment.pop("PYTHONDONTWRITEBYTECODE", None)  # an installed package has its bytecode
        with (
            tempfile.TemporaryFile("w+", encoding="utf-8") as output,
            tempfile.TemporaryFile("w+", encoding="utf-8") as errors,
        ):
            started, peak = time.perf_counter(), 0
            process = psutil.Popen([sys.executable, "-P", *arguments], stdout=output, stderr=errors, env=environment)
            while process.poll() is None:
                with suppress(psutil.Error):
                    family = (process, *process.children(recursive=True))
                    peak = max(peak, sum(each.memory_info().rss for each in family))
                    process.wait(0.2)
            seconds = time.perf_counter() - started
            output.seek(0), errors.seek(0)
            if not (text := output.read()) and (complaint := errors.read()) and "Traceback" in complaint:
                raise RuntimeError(f"{self.label}: {complaint}")
            return Process(seconds, peak / 1e6, text)
