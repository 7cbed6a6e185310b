"""Mutation testing: makes one small change at a time to the source, and lists those that no test notices.

    pip install cosmic-ray
    python -m benchmarks.mutation planner/gap/ledger.py -- tests/planner/gap/test_claims.py

The changes are cosmic-ray's, and two more: `min` and `max` or `any` and `all` swap, and a stage proves 1 more.
cosmic-ray's own runner starts Python and all tests anew for each, which takes many seconds here. This one runs the
tests once to see which lines each reaches. For each change it then forks, swaps the code of the function in memory and
runs the tests of that line, the quickest first. No file is written. It needs `fork`, and it leaves out compiled loops
and the statements outside functions.
"""

import argparse
import copy
import gc
import os
import random
import resource
import signal
import sys
import threading
import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FrameType, FunctionType
from typing import Any, NamedTuple

import parso
import psutil
import pytest
from _pytest.runner import runtestprotocol
from cosmic_ray.ast import ast_nodes
from cosmic_ray.operators.provider import OperatorProvider

from planner.gap.stage import Stage
from planner.workers.process import Work

# Of cosmic-ray's many replacements for an operator, these are the slips that a programmer makes.
_BINARY = ("Add_Sub", "Sub_Add", "Mul_Add", "Div_Mul", "FloorDiv_Mul", "Mod_FloorDiv", "BitOr_BitAnd", "BitAnd_BitOr")
_COMPARISONS = ("Lt_LtE", "LtE_Lt", "Gt_GtE", "GtE_Gt", "Eq_NotEq", "NotEq_Eq", "Is_IsNot", "IsNot_Is")
_OPERATORS = (
    *(f"ReplaceBinaryOperator_{name}" for name in _BINARY),
    *(f"ReplaceComparisonOperator_{name}" for name in _COMPARISONS),
    *("ReplaceUnaryOperator_Delete_Not", "ReplaceUnaryOperator_Delete_USub", "AddNot", "NumberReplacer"),
    *("ReplaceTrueWithFalse", "ReplaceFalseWithTrue", "ReplaceAndWithOr", "ReplaceOrWithAnd"),
    *("ReplaceBreakWithContinue", "ReplaceContinueWithBreak", "ZeroIterationForLoop"),
)
_OPPOSITES = {"min": "max", "max": "min", "any": "all", "all": "any"}  # which cosmic-ray does not swap
_MORE_BYTES = 2 * 2**30  # that a changed function may allocate, as it may never stop


class Mutant(NamedTuple):
    path: Path
    line: int
    source: str  # of the whole file

    def __str__(self) -> str:
        return f"{os.path.relpath(self.path)}:{self.line}: {self.source.splitlines()[self.line - 1].strip()}"


def mutants_of(path: Path) -> Iterator[Mutant]:
    source = path.read_text(encoding="utf-8")
    lines, operators = source.splitlines(keepends=True), [OperatorProvider()[name]() for name in _OPERATORS]

    def with_code(node: Any, code: str) -> str:
        start, end = (sum(map(len, lines[: line - 1])) + column for line, column in (node.start_pos, node.end_pos))
        return source[:start] + code + source[end:]

    for node in ast_nodes(parso.parse(source)):
        if node.type == "name" and node.value in _OPPOSITES:
            yield Mutant(path, node.line, with_code(node, _OPPOSITES[node.value]))
        if node.type == "atom_expr" and (call := node.get_code(include_prefix=False)).startswith("self.prove("):
            yield Mutant(path, node.start_pos[0], with_code(node, call.replace("(", "(1 + ", 1)))
        for operator in operators:
            for index, ((line, _), _) in enumerate(operator.mutation_positions(node)):
                twin = copy.deepcopy(node, {id(node.parent): node.parent})  # cosmic-ray changes it in place
                code = operator.mutate(twin, index).get_code().removeprefix(node.get_first_leaf().prefix)
                yield Mutant(path, line, with_code(node, code))


def _codes(code: CodeType) -> Iterator[CodeType]:
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _codes(constant)


def _by_place(source: str, path: Path) -> dict[tuple[str, int], CodeType]:
    return {(code.co_qualname, code.co_firstlineno): code for code in _codes(compile(source, str(path), "exec"))}


def _in_this_process(stage: Stage, kind: str, work: Work, enough: object = None) -> Iterator[Any]:
    """For `Stage.in_worker`: a worker would run the code of the file, and take a second to start."""
    if stage.turn.wait():
        reports: list[Any] = []
        reports.append(work(stage.turn.clock, reports.append))
        yield from (report for report in reports if report is not None)


class Runner:
    """A plugin that takes the place of pytest's loop over the tests."""

    def __init__(self, lines: dict[Path, set[int]], share: float) -> None:
        self._share = share
        self._lines = lines  # per file, those to change; all if there are none
        self._reaching: dict[tuple[str, int], set[pytest.Item]] = defaultdict(set)
        self._seconds: dict[pytest.Item, float] = {}

    def pytest_runtestloop(self, session: pytest.Session) -> bool:
        for item in session.items:
            if not self._traced(item):
                pytest.exit(f"{item.nodeid} fails without any change", 1)
        functions = [thing for thing in gc.get_objects() if type(thing) is FunctionType]
        gc.freeze()  # or each child would copy all memory
        for path in self._lines:
            own = [function for function in functions if function.__code__.co_filename == str(path)]
            print(f"{os.path.relpath(path)}: {dict(Counter(self._outcomes(path, own)))}", flush=True)
        return True

    def _traced(self, item: pytest.Item) -> bool:
        names = set(map(str, self._lines))

        def trace(frame: FrameType, event: str, argument: object) -> Any:
            if frame.f_code.co_filename not in names:
                return None
            self._reaching[frame.f_code.co_filename, frame.f_lineno].add(item)
            return trace

        started = time.monotonic()
        sys.settrace(trace)
        threading.settrace(trace)
        try:
            return _passes(item)
        finally:
            sys.settrace(None)
            threading.settrace(None)
            self._seconds[item] = time.monotonic() - started

    def _outcomes(self, path: Path, functions: list[FunctionType]) -> Iterator[str]:
        original = _by_place(path.read_text(encoding="utf-8"), path)
        sample = random.Random(path.name)
        for mutant in mutants_of(path):
            if sample.random() >= self._share:
                continue
            if self._lines[path] and mutant.line not in self._lines[path]:
                continue
            try:
                codes, swaps = _by_place(mutant.source, path), {}
            except SyntaxError:  # such as `not` before an assignment
                continue
            for function in functions:
                place = (function.__code__.co_qualname, function.__code__.co_firstlineno)
                if place in codes and _steps(codes[place]) != _steps(original[place]):
                    swaps[function] = codes[place]
            if swaps:
                outcome = self._outcome(mutant, swaps)
                if outcome != "noticed":
                    print(f"{outcome:11} {mutant}", flush=True)
                yield outcome

    def _outcome(self, mutant: Mutant, swaps: dict[FunctionType, CodeType]) -> str:
        items = sorted(self._reaching[str(mutant.path), mutant.line], key=self._seconds.__getitem__)
        if not items:
            return "not reached"
        if (child := os.fork()) == 0:
            try:
                most = psutil.Process().memory_info().vms + _MORE_BYTES
                resource.setrlimit(resource.RLIMIT_AS, (most, most))
                for function, code in swaps.items():
                    function.__code__ = code
                for item in items:
                    signal.alarm(2 + round(3 * self._seconds[item]))
                    if not _passes(item):
                        break
                else:
                    os._exit(0)
            finally:
                os._exit(1)
        status = os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
        return {0: "survived", -signal.SIGALRM: "timed out"}.get(status, "noticed")


def _steps(code: CodeType) -> list[object]:
    """What a function does, without the columns of its source."""
    return [
        (each.co_code, each.co_names, [repr(value) for value in each.co_consts if not isinstance(value, CodeType)])
        for each in _codes(code)
    ]


def _passes(item: pytest.Item) -> bool:
    return not any(report.failed for report in runtestprotocol(item, log=False, nextitem=None))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("files", nargs="+", help="FILE or FILE:LINE,LINE; after --, the arguments for pytest")
    parser.add_argument("--share", type=float, default=1, help="of the changes, as a seeded sample")
    own = sys.argv.index("--") if "--" in sys.argv else len(sys.argv)
    arguments, lines = parser.parse_args(sys.argv[1:own]), {}
    for entry in arguments.files:
        name, _, numbers = entry.partition(":")
        lines[Path(name).resolve()] = {int(number) for number in numbers.split(",") if number}
    Stage.in_worker = _in_this_process
    sys.exit(pytest.main(["-q", "-s", "--tb=no", *sys.argv[own + 1 :]], plugins=[Runner(lines, arguments.share)]))


if __name__ == "__main__":
    main()
