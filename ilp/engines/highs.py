"""HiGHS on the ordering model."""

import math
from typing import Any

import pulp

from ilp.engines.through_pulp import Verdict, finite, no_verdict, solve_with
from ilp.task import MARGIN, Answer, Report, Task
from instances.clock import Clock


def solve(task: Task, clock: Clock, jobs: int, report: Report) -> Answer:
    def run(lp: Any, seconds: float) -> Verdict:
        lp.solve(pulp.HiGHS(msg=False, timeLimit=seconds, gapRel=0, gapAbs=MARGIN))
        solver = lp.solverModel
        name, status, info = f"HiGHS {solver.version()}", solver.getModelStatus().name, solver.getInfo()
        if status == "kInfeasible":
            return Verdict(name, math.inf)
        if status not in ("kOptimal", "kTimeLimit"):
            raise no_verdict(name, status)
        return Verdict(name, finite(info.mip_dual_bound), info.primal_solution_status == 2)

    return solve_with(run, task, clock)
