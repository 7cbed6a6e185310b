"""Runs CBC on the PuLP model.

PuLP's own runner is not used: it calls a timed-out solution optimal, passes on fractional values, drops the
bound, splits paths on spaces and cannot enforce a deadline. Only CBC's closing lines are trusted here.
"""

import math
import re
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

from ilp.engines import cbc_programs
from ilp.models.ordering import OrderingModel
from ilp.task import MARGIN, Answer, Report, SolverFailure, Task, round_up
from instances.clock import Clock

# Cuts and primal heuristics slow these proofs several times over. Preprocessing does too, and is behind
# CBC's known false claims of infeasibility.
_SETTINGS = f"-cuts off -heuristics off -preprocess off -increment {MARGIN} -ratioGap 0 -allowableGap 0"
_INFEASIBLE = "^(Result - (Problem proven|Linear relaxation)|Problem is|Pre-processing says) infeasible"
_OPTIMAL = r"^Result - Optimal solution found\s*$"
_STOPPED = "^Result - (Stopped on time|User ctrl-c)"
_ROOT_SOLVED = "Continuous objective value is|LP Optimal"
_REJECTED = "^(No match for|Short match for|Multiple matches for|Unrecognized parameter).*"
_VERSION = r"^(?:Version: *(\S+)|CBC (\S+(?: \(git:\w+\))?) . COIN-OR)"
_without_priorities: set[str] = set()  # builds after 2.10, such as cbcbox's, reject them


class _Run(NamedTuple):
    log: str
    cut_short: bool


class _CannotStart(SolverFailure):
    pass


def solve(task: Task, clock: Clock, jobs: int, report: Report, program: str | None = None) -> Answer:
    """`program` is the path of a CBC; by default, the first that runs here."""
    model = OrderingModel(task)
    with tempfile.TemporaryDirectory(prefix="rmlsa-", ignore_cleanup_errors=True) as name:
        folder = Path(name)
        _, short_names, _, _ = model.lp.writeMPS(str(folder / "model.mps"), rename=True)
        ranks = (f"{short_names[variable]},{rank}\n" for variable, rank in model.branching_ranks().items())
        (folder / "ranks.csv").write_text("name,priority\n" + "".join(ranks), encoding="ascii")
        log, cut_short = _run(program, folder, task.below, clock) if program else _run_any(folder, task.below, clock)
        solution = folder / "solution.txt"
        found = read_solution(solution.read_text(encoding="ascii") if solution.exists() else "")
    version = re.search(_VERSION, log, re.MULTILINE)
    engine = f"CBC {version[1] or version[2]}" if version else "CBC"
    choice = model.choice({name: found.get(short, 0.0) for name, short in short_names.items()}) if found else None
    verdicts = [_INFEASIBLE, _STOPPED, *([_OPTIMAL] if choice else [])]
    if cut_short or re.search("|".join(verdicts), log, re.MULTILINE):
        return Answer(read_bound(log, cut_short, task.below), engine, choice)
    cause = "it wrote no solution" if re.search(_OPTIMAL, log, re.MULTILINE) else _last_words(log)
    if choice:
        return Answer(0, engine, choice, f"{engine} found a plan but ended without a verdict: {cause}")
    raise SolverFailure(f"{engine} ended without a verdict: {cause}")


def _run_any(folder: Path, below: int | None, clock: Clock) -> _Run:
    causes = []
    for program in cbc_programs.candidates():
        try:
            return _run(program, folder, below, clock)
        except _CannotStart as error:
            causes.append(str(error))
    raise SolverFailure(f"no CBC runs on this machine: {cbc_programs.HOW_TO_GET_ONE} ({'; '.join(causes)})")


def _run(program: str, folder: Path, below: int | None, clock: Clock) -> _Run:
    seconds = min(clock.remaining() - 0.1, 1e7)
    if seconds <= 0:
        return _Run("", True)
    command = [program, "model.mps", *_SETTINGS.split()]
    command += [] if program in _without_priorities else ["-priorityIn", "ranks.csv"]
    command += [] if below is None else ["-cutoff", str(below - MARGIN)]
    command += ["-timeMode", "elapsed", "-seconds", str(seconds), "-solve", "-solution", "solution.txt"]
    # CBC goes by the time of day, which runs on while it is suspended or the machine sleeps. Our clock may not.
    started = time.time(), time.monotonic()
    try:
        code, log = cbc_programs.run(command, folder, clock)
        if code:
            # CBC 2.10 crashes on writing a solution after its bounds alone have shown that there is none.
            again = cbc_programs.run(command[:-2], folder, clock)
            if not again[0] and (again[0] is None or re.search(_INFEASIBLE, again[1], re.MULTILINE)):
                code, log = again
                (folder / "solution.txt").unlink(missing_ok=True)
    except OSError as error:
        raise _CannotStart(f"{program} cannot start: {error.strerror or error}") from error
    if rejected := re.search(_REJECTED, log, re.MULTILINE):
        if "priorityIn" not in rejected[0] or "-priorityIn" not in command:
            raise SolverFailure(f"{program} rejected a flag: {rejected[0].strip()}")
        _without_priorities.add(program)
        (folder / "solution.txt").unlink(missing_ok=True)
        return _run(program, folder, below, clock)
    if code is not None and (code or "CBC" not in log):
        failure = SolverFailure if "CBC" in log else _CannotStart
        raise failure(f"{program} ended with exit code {code} and without a verdict: {_last_words(log)}")
    return _Run(log, code is None or max(time.time() - started[0], time.monotonic() - started[1]) >= seconds)


def _last_words(log: str) -> str:
    lines = [line.strip() for line in log.splitlines() if line.strip() and not line.startswith("Total time")]
    results = [line for line in lines if line.startswith("Result - ")]
    return f"it printed {(results or lines)[-1][:200]!r}" if lines else "it printed nothing"


def read_bound(log: str, cut_short: bool, below: int | None = None) -> float:
    """The lower bound that CBC's log proves: infinite if there is no solution, 0 if it proves nothing."""

    def number(label: str) -> float | None:
        line = re.search(rf"^{label}: +(-?[\d.]+(e[-+]?\d+)?)\s*$", log, re.MULTILINE)
        return float(line[1]) if line and abs(float(line[1])) < 1e18 else None

    if re.search(_STOPPED, log, re.MULTILINE):
        bound, value = number("Lower bound"), number("Objective value")
        if bound is None or not re.search(_ROOT_SOLVED, log):
            return 0  # the root LP is unfinished
        # The bound is printed to three decimals. A run that was stopped never counts as a proof.
        return round_up(min([bound - 0.001, *(top - 1 for top in (value, below) if top is not None)]))
    if cut_short:
        return 0  # an LP that ran out of time can pass for infeasible, and the search then for complete
    if re.search(_OPTIMAL, log, re.MULTILINE):
        return round_up((number("Objective value") or 0) - MARGIN)
    return math.inf if re.search(_INFEASIBLE, log, re.MULTILINE) else 0


def read_solution(text: str) -> dict[str, float]:
    """The nonzero variables of an integer solution; nothing if CBC wrote an LP's values instead."""
    status, *lines = text.splitlines() or [""]
    if not status.startswith(("Optimal", "Stopped")) or "no integer solution" in status:
        return {}
    rows = (line.replace("**", "").split() for line in lines)
    return {row[1]: float(row[2]) for row in rows if len(row) == 4}
