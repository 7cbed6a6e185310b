"""CP-SAT on the interval model."""

import math
import threading
from contextlib import suppress
from importlib import metadata

from ortools.sat.python import cp_model

from ilp.models.intervals import IntervalModel
from ilp.task import Answer, Choice, Report, SolverFailure, Task, round_up
from instances.clock import Clock

ENGINE = f"CP-SAT {metadata.version('ortools')}"


class _Reporter(cp_model.CpSolverSolutionCallback):
    def __init__(self, model: IntervalModel, report: Report) -> None:
        super().__init__()
        self._model, self._report = model, report
        self.last: Choice | None = None

    def on_solution_callback(self) -> None:
        self.last = self._model.choice(self)
        self._report(Answer(0, ENGINE, self.last))


def solve(task: Task, clock: Clock, jobs: int, report: Report, after_crash: bool = False) -> Answer:
    """If CP-SAT fails inside, it is tried once more. `after_crash` goes straight to that second try."""
    model = IntervalModel(task)
    if not after_crash:
        with suppress(IndexError, ValueError, OverflowError, RuntimeError):  # what C++ exceptions become
            return _solve(model, _solver_for(task, clock, jobs), clock, report)
    solver = _solver_for(task, clock, jobs)
    solver.parameters.random_seed += 1
    # A new seed is not enough for a fault in these two steps, such as 9.15's in the presolve of symmetries.
    solver.parameters.symmetry_level = 0
    solver.parameters.cp_model_presolve = False
    return _solve(model, solver, clock, report)


def _solver_for(task: Task, clock: Clock, jobs: int) -> cp_model.CpSolver:
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = min(clock.remaining(), 1e7)
    # With few workers CP-SAT spends them on local search, which the cutoff has made pointless.
    solver.parameters.num_workers = jobs if jobs >= 4 else 1
    solver.parameters.stop_after_first_solution = task.any_plan
    solver.parameters.catch_sigint_signal = False
    # The routes of relaxed demands are a matter for the LP and its cuts; the order of blocks is not.
    solver.parameters.linearization_level = 2 if task.relaxed else 1
    solver.parameters.max_size_to_create_precedence_literals_in_disjunctive = 0  # we bring our own
    if task.problem.sums_options:
        solver.parameters.linearization_level = 2  # the links are knapsacks, which need the LP and its cuts
    return solver


def _solve(model: IntervalModel, solver: cp_model.CpSolver, clock: Clock, report: Report) -> Answer:
    reporter, finished = _Reporter(model, report), threading.Event()

    def stop_with_clock() -> None:
        while not finished.wait(0.02):
            if clock.expired:
                solver.stop_search()

    threading.Thread(target=stop_with_clock, daemon=True).start()
    try:
        status = solver.solve(model.model, reporter)
    finally:
        finished.set()
    if status == cp_model.MODEL_INVALID:
        raise SolverFailure(f"CP-SAT refused the model: {' '.join(model.model.validate().split())}")
    if status == cp_model.INFEASIBLE:
        return Answer(math.inf, ENGINE)
    # The objective is one integer variable, so the bound is a whole number already.
    bound = solver.best_objective_bound
    return Answer(int(bound) if bound.is_integer() else round_up(bound), ENGINE, reporter.last)
