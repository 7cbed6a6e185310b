"""Runs one method on one instance, and checks its plan."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from heuristics.registry import HEURISTICS
from heuristics.variants import Variants
from instances.errors import InputError
from instances.files import plan_input
from instances.model.checker import Checker
from instances.model.compiler import Compiler
from instances.model.metrics import measure
from instances.model.objectives import OBJECTIVES
from instances.model.plan import Plan, plan_from_blocks
from instances.stopwatch import stopwatch
from planner.methods.context import Context, context_parameter
from planner.methods.failures import describe, traceback_of
from planner.methods.selection import Method
from planner.results.records import Result


class Evaluator:
    """Runs methods on one instance and checks their plans. The results have no bound yet."""

    def __init__(self, compiler: Compiler, objective: str, k: int) -> None:
        self._instance, self._objective = compiler.instance, objective
        self._compiler, self._k = compiler, k
        self._variants, self._checker = Variants(compiler, k), Checker(compiler.instance)
        self._routing_seconds: dict[str, float] = {}

    def run(self, method: Method) -> Result:
        if method.heuristic:
            ours = self._run_variant if method.heuristic not in HEURISTICS else self._run_registered
            named = {"heuristic": method.original} if method.original else {}
            return replace(ours(method.heuristic), method=method.name, parameters=named)
        if method.plan_file:
            plan = method.plan or plan_input.read_plan(method.plan_file, self._instance)[0]
            return replace(self._judge(method.name, plan, 0.0), own=True)
        assert method.function
        return self.call(method.name, method.function, Context(0, self._k, self._objective))

    def call(
        self, name: str, function: Callable[..., Any], context: Context, finished: Callable[[], None] = lambda: None
    ) -> Result:
        """Call a user's function in this process. `finished` is told before its answer is checked."""
        wanted, started = context_parameter(function), stopwatch.now()
        try:
            if wanted and wanted.kind is wanted.KEYWORD_ONLY:
                answer = function(self._instance, **{wanted.name: context})
            else:
                answer = function(self._instance, context) if wanted else function(self._instance)
            answer = list(answer) if hasattr(answer, "__next__") else answer
        except (Exception, SystemExit) as error:
            failed = self.without_plan(name, "failed", describe(error), stopwatch.now() - started)
            return replace(failed, traceback=traceback_of(error), own=True)
        finally:
            seconds = stopwatch.now() - started
            finished()
        try:
            plan = plan_input.plan_from_answer(self._instance, answer.plan if isinstance(answer, Result) else answer)
        except InputError as error:
            return replace(self.without_plan(name, "invalid", str(error), seconds), own=True)
        return replace(self._judge(name, plan, seconds), own=True)

    def _run_registered(self, name: str) -> Result:
        started = time.perf_counter()
        plan = plan_from_blocks(self._instance, HEURISTICS[name](self._compiler, self._k))
        seconds = time.perf_counter() - started
        return self.with_plan(name, self._checker.require_valid(plan, name), seconds)

    def _run_variant(self, name: str) -> Result:
        routing, started = name.partition("+")[0], time.perf_counter()
        self._variants.routes(routing)
        # A routing is computed once, but every variant that uses it is charged for it.
        shared = self._routing_seconds.setdefault(routing, time.perf_counter() - started)
        started = time.perf_counter()
        plan = plan_from_blocks(self._instance, self._variants.run(name))
        seconds = shared + time.perf_counter() - started
        return self.with_plan(name, self._checker.require_valid(plan, name), seconds)

    def _judge(self, name: str, plan: Plan, seconds: float) -> Result:
        if found := self._checker.violations(plan):
            more = f"; and {len(found) - 10} more" if len(found) > 10 else ""
            return self.without_plan(name, "invalid", "; ".join(map(str, found[:10])) + more, seconds)
        return self.with_plan(name, plan, seconds)

    def with_plan(self, name: str, plan: Plan, seconds: float) -> Result:
        status = "blocked" if plan.unserved and OBJECTIVES[self._objective].serves_all else "feasible"
        return Result(self._instance, name, status, self._objective, plan, measure(plan), round(seconds, 6))

    def without_plan(self, name: str, status: str, error: str | None, seconds: float) -> Result:
        return Result(self._instance, name, status, self._objective, runtime=round(seconds, 6), error=error)
