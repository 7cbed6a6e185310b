"""SCIP on the ordering model."""

import math
from typing import Any

import pulp

from ilp.engines.through_pulp import Verdict, finite, no_verdict, solve_with
from ilp.task import MARGIN, Answer, Report, Task
from instances.clock import Clock


def solve(task: Task, clock: Clock, jobs: int, report: Report) -> Answer:
    def run(lp: Any, seconds: float) -> Verdict:
        lp.solve(pulp.SCIP_PY(msg=False, timeLimit=seconds, gapRel=0, gapAbs=MARGIN))
        solver = lp.solverModel
        name, status = f"SCIP {solver.version()}", solver.getStatus()
        if status == "infeasible":
            return Verdict(name, math.inf)
        if status not in ("optimal", "gaplimit", "timelimit"):
            raise no_verdict(name, status)
        return Verdict(name, finite(solver.getDualbound()), solver.getNSols() > 0)

    return solve_with(run, task, clock)
