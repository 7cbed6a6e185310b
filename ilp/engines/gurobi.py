"""Gurobi on the ordering model."""

import math
from typing import Any

import gurobipy
import pulp

from ilp.engines.through_pulp import Verdict, finite, no_verdict, solve_with
from ilp.task import MARGIN, Answer, Report, Task
from instances.clock import Clock


def solve(task: Task, clock: Clock, jobs: int, report: Report) -> Answer:
    def run(lp: Any, seconds: float) -> Verdict:
        # PuLP drops `gapRel=0`, which would leave Gurobi's 1e-4, so the gap goes under Gurobi's own name.
        settings = {"OutputFlag": 0, "MIPGap": 0, "MIPGapAbs": MARGIN, "Threads": jobs, "DualReductions": 0}
        lp.solve(pulp.GUROBI(msg=False, timeLimit=seconds, **settings))
        solver, codes = lp.solverModel, gurobipy.GRB
        name = "Gurobi " + ".".join(map(str, gurobipy.gurobi.version()))
        if solver.Status == codes.INFEASIBLE:
            return Verdict(name, math.inf)
        if solver.Status not in (codes.OPTIMAL, codes.TIME_LIMIT):
            raise no_verdict(name, solver.Status)
        return Verdict(name, finite(solver.ObjBound), solver.SolCount > 0)

    return solve_with(run, task, clock)
