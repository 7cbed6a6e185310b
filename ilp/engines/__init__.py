"""The exact engines by name. Importing this loads none of them."""

import importlib
import importlib.util
import os
from functools import partial
from typing import NamedTuple

from ilp import magnitudes
from ilp.task import Answer, Report, Solve, SolverFailure, Task
from instances.clock import Clock
from instances.errors import InputError, unknown


class Engine(NamedTuple):
    """A new engine is a module with a function `solve` of the type `Solve`, and a line in `ENGINES`."""

    label: str
    module: str
    package: str  # what must be importable
    largest: int  # `Task.size`; larger models take gigabytes and prove nothing
    whole_numbers: bool = False  # otherwise it works in floating point, and its verdicts count only for small numbers
    has_second_try: bool = False  # its `solve` takes `after_crash`, and then goes another way

    @property
    def installed(self) -> bool:
        return importlib.util.find_spec(self.package) is not None

    def load(self, program: str = "", after_crash: bool = False) -> Solve:
        """The engine's own function, which takes any magnitude at face value. `program` is a user's own binary."""
        options: dict[str, object] = {}
        if program:
            options["program"] = program
        if after_crash and self.has_second_try:
            options["after_crash"] = True
        solve: Solve = partial(importlib.import_module(self.module).solve, **options)
        return solve


ENGINES = {
    "cpsat": Engine("CP-SAT", "ilp.engines.cpsat", "ortools", 250_000, whole_numbers=True, has_second_try=True),
    "cbc": Engine("CBC", "ilp.engines.cbc", "pulp", 80_000),
    "highs": Engine("HiGHS", "ilp.engines.highs", "highspy", 80_000),
    "gurobi": Engine("Gurobi", "ilp.engines.gurobi", "gurobipy", 250_000),
    "cplex": Engine("CPLEX", "ilp.engines.cplex", "cplex", 250_000),
    "scip": Engine("SCIP", "ilp.engines.scip", "pyscipopt", 80_000),
}


def resolve(solver: str) -> str:
    """The engine that a user's choice stands for: a name, or `cbc:PATH` for a CBC of one's own."""
    if isinstance(solver, str) and solver.startswith("cbc:"):
        program = os.path.abspath(os.path.expanduser(solver.removeprefix("cbc:")))
        if not (os.path.isfile(program) and os.access(program, os.X_OK)):
            raise InputError(f"{program} is not a program that can be run")
        return f"cbc:{program}"
    name = str(solver).lower().replace("-", "")
    if name == "auto":  # CP-SAT proves in seconds what takes CBC minutes
        return "cpsat" if ENGINES["cpsat"].installed else "cbc"
    if name not in ENGINES:
        raise InputError(unknown("solver", solver, ("auto", *ENGINES)))
    if not ENGINES[name].installed:
        raise InputError(f"the solver {name} is not installed: pip install {ENGINES[name].package}")
    return name


def can_model(engine: str, task: Task) -> bool:
    return task.size <= ENGINES[engine.partition(":")[0]].largest


def has_second_try(engine: str) -> bool:
    """Whether it is worth calling `solve` with `after_crash` when the engine has taken its process down."""
    return ENGINES[engine.partition(":")[0]].has_second_try


def solve(engine: str, task: Task, clock: Clock, jobs: int, report: Report, after_crash: bool = False) -> Answer:
    """Run an engine from this process. Every demand of the task needs at least one option.

    Raises `SolverFailure` if the engine cannot start, rejects its settings or ends without a verdict.
    """
    name, _, program = engine.partition(":")
    entry, scaled = ENGINES[name], magnitudes.Scaled(task, magnitudes.common_factor(task))

    def pass_on(answer: Answer) -> None:
        report(scaled.restore(answer))

    try:
        if entry.whole_numbers or magnitudes.is_small(scaled.task):
            answer = entry.load(program, after_crash)(scaled.task, clock, jobs, pass_on)
        else:
            answer = _solve_large(entry, program, scaled.task, clock, jobs, pass_on)
    except (SolverFailure, MemoryError):
        raise
    except Exception as error:  # every solver's library has errors of its own
        raise SolverFailure(f"{entry.label} failed: {' '.join(str(error).split()) or type(error).__name__}") from error
    return scaled.restore(answer)


def _solve_large(entry: Engine, program: str, task: Task, clock: Clock, jobs: int, report: Report) -> Answer:
    reason = (
        f"{entry.label} works in floating point, so its verdicts count only up to {magnitudes.MOST_HEIGHT:,} slots"
        f" on a link and {magnitudes.MOST_VALUE:,} in all"
    )
    if ENGINES["cpsat"].installed:
        from ilp.engines import cpsat_process

        answer = cpsat_process.solve(task, clock, jobs, report)
        return answer._replace(note=f"{reason}. CP-SAT, which works in whole numbers, took its place.")
    if not magnitudes.can_round(task):
        raise SolverFailure(f"{reason}; install ortools for CP-SAT, which works in whole numbers")
    answer = magnitudes.solve_coarsely(entry.load(program), task, clock, jobs, report)
    weaker = "The bound comes from widths rounded down and may fall short; with ortools installed it is exact."
    return answer._replace(note=f"{reason}. {weaker}")
