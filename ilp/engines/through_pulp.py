"""What the solvers that PuLP drives in this process share.

PuLP's status cannot tell a time-out from an optimum, so each verdict is read from the solver's own object.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

from ilp.models.ordering import OrderingModel
from ilp.task import MARGIN, Answer, SolverFailure, Task, round_up
from instances.clock import Clock


class Verdict(NamedTuple):
    engine: str  # with its version
    dual_bound: float  # infinite if there is no solution
    has_solution: bool = False


def no_verdict(engine: str, status: object) -> SolverFailure:
    return SolverFailure(f"{engine} ended without a verdict: its status is {status}")


def finite(bound: float) -> float:
    """Before they have a bound, solvers give some huge number instead."""
    return bound if 0 < bound < 1e18 else 0


def solve_with(run: Callable[[Any, float], Verdict], task: Task, clock: Clock) -> Answer:
    """`run` solves a PuLP problem within some seconds."""
    model = OrderingModel(task)
    if task.below is not None:
        model.lp.addConstraint(model.lp.objective <= task.below - MARGIN, "cutoff")
    # PuLP still has to hand the model over, and the solver's clock starts only then.
    verdict = run(model.lp, max(0.05, 0.95 * min(clock.remaining(), 1e7) - 0.2))
    if verdict.dual_bound == math.inf:
        return Answer(math.inf, verdict.engine)
    values = {variable.name: variable.varValue or 0.0 for variable in model.lp.variables()}
    return Answer(round_up(verdict.dual_bound), verdict.engine, model.choice(values) if verdict.has_solution else None)
