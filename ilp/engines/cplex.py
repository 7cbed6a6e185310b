"""CPLEX on the ordering model."""

import math
from typing import Any

import pulp

from ilp.engines.through_pulp import Verdict, finite, no_verdict, solve_with
from ilp.task import Answer, Report, Task
from instances.clock import Clock


def solve(task: Task, clock: Clock, jobs: int, report: Report) -> Answer:
    def run(lp: Any, seconds: float) -> Verdict:
        lp.solve(pulp.CPLEX_PY(msg=False, timeLimit=seconds, gapRel=0, threads=jobs))
        name, solution = f"CPLEX {lp.solverModel.get_version()}", lp.solverModel.solution
        status, codes = solution.get_status(), solution.status
        if status == codes.MIP_infeasible:
            return Verdict(name, math.inf)
        solved = status in (codes.MIP_optimal, codes.optimal_tolerance, codes.MIP_time_limit_feasible)
        if not solved and status != codes.MIP_time_limit_infeasible:
            raise no_verdict(name, solution.get_status_string())
        return Verdict(name, finite(solution.MIP.get_best_objective()), solved)

    return solve_with(run, task, clock)
