"""One run on one instance: heuristics first, then a ledger on which plans and bounds meet."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

from heuristics.fitting import compile_fitting
from heuristics.variants import PAPER_BEST, VARIANTS, first_fit_channels
from instances.clock import Clock
from instances.errors import InputError
from instances.model.checker import Checker
from instances.model.compiler import Compiler
from instances.model.instance import Instance
from instances.model.objectives import OBJECTIVES
from instances.model.plan import Plan, plan_from_blocks
from instances.model.problem import LEFT_OUT, Block, Placement
from planner.display.progress import Status, showing
from planner.gap import proofs
from planner.gap.ledger import Ledger
from planner.gap.pools import FixedRoutes, Pool, placement_of
from planner.gap.quick_bounds import prove_quickly
from planner.gap.settings import Settings
from planner.gap.state import RunState
from planner.methods import parameters, selection
from planner.methods.calls import CallSettings, call_once, naming_if_slow, repeated, warn_of_unreachable_k
from planner.methods.evaluation import Evaluator
from planner.methods.plan_files import load_with_plans, log_warnings
from planner.methods.selection import Method
from planner.results.records import Result, bound_fields

_INTERPRETED_DEMANDS = 1500  # over all variants; up to here, plain Python is done before numba has loaded
_START_SHARE = 0.02
_LATE_SECONDS = 1.0  # the paper's variants may run this far past the deadline, since they are what is compared


class Run:
    def __init__(
        self, instance: Instance, settings: Settings, clock: Clock, status: Status | None = None, deadline: bool = True
    ) -> None:
        OBJECTIVES[settings.objective].require(instance)
        self.instance, self.settings, self.clock = instance, settings, clock
        self._status = status or Status()
        progress = partial(setattr, self._status, "text")
        self.compiler = Compiler(instance, clock, progress, deadline=deadline, objective=settings.objective)
        self.evaluator = Evaluator(self.compiler, settings.objective, settings.candidates)
        self.notes: list[str] = []
        self._given_plan: Plan | None = None

    def complete_result(self, method: Method, flag: str) -> Result:
        """Of a method that a flag has named for its plan."""
        (result,) = self.evaluate([method])
        if result.cost is None:
            cause = result.error or "it leaves demands unserved"
            raise InputError(f"{flag}: {method.name} gives no complete plan: {cause}")
        return result

    def begin_with(self, method: Method) -> None:
        """Have the search and the proof begin with this method's plan, unless a variant's is better."""
        result = self.complete_result(method, "--start")
        self._given_plan = result.plan
        label = OBJECTIVES[self.settings.objective].label
        self.notes.append(f"--start gave a plan with {label} {result.objective}.")

    def first_plans(self, methods: Sequence[Method]) -> list[Result]:
        """Run variants that only serve as the search's start. On large instances it makes better use of the time."""
        counted, notes = self.settings.iterations is not None, list(self.notes)
        results = self.evaluate(methods, 1 if counted else _START_SHARE)
        self.notes = notes
        return results

    def evaluate(self, methods: Sequence[Method], share: float = 1) -> list[Result]:
        """Run the methods, the paper's best first. Ours are skipped once `share` of the time is well up.

        A user's function is off the clock, so that a slow one takes no time from the search and the proof.
        """
        if sum(method.is_ours for method in methods) * len(self.instance.demands) > _INTERPRETED_DEMANDS:
            compile_fitting()
        self.compiler.candidates(self.settings.candidates)  # shared, so no variant's time includes them
        late = Clock(share * self.clock.remaining() + _LATE_SECONDS)
        results: dict[str, Result] = {}
        warn_of_unreachable_k(methods, [self.settings.candidates])
        for method in sorted(methods, key=lambda method: (method.heuristic != PAPER_BEST, method.name in VARIANTS)):
            if method.function:
                started = self.clock.elapsed()
                results[method.name] = self._call(method)
                seconds = self.clock.elapsed() - started
                self.clock.discount(seconds)
                late.discount(seconds)
            elif not (results and method.is_ours and (late.expired or self.clock.stopped)):
                results[method.name] = self.evaluator.run(method)
            if method.name in results and results[method.name].plan:
                self.compiler.preparation.finish()
        if len(results) < len(methods):
            self.notes.append(f"Time ran out before {len(methods) - len(results)} of the paper's variants had run.")
        return [results[method.name] for method in methods if method.name in results]

    def _call(self, method: Method) -> Result:
        function, call_settings = method.function, self.settings.call_settings
        assert function
        if method.fixed:
            return self.evaluator.run(method)
        if method.isolated or call_settings.method_time_limit:
            from planner.methods import isolation

            call = partial(isolation.call_in_worker, self.instance, isolation.for_this_machine(method), stop=self.clock)
        else:
            call = partial(call_once, self.evaluator, method.name, function)

        def call_and_name(call_settings: CallSettings) -> Result:
            with naming_if_slow(method.name, call_settings):
                return call(call_settings)

        self._status.text, self._status.awaited = Status().text, method.name
        try:
            return repeated(call_and_name, call_settings, parameters.recorded(function))
        finally:
            self._status.awaited = ""

    def start(self, results: Sequence[Result]) -> RunState:
        """Open the ledger over the route pool, with these plans and the quick bounds in it."""
        complete = [result for result in results if result.cost]
        ours = [result for result in complete if is_variant(result)]
        plans = foreign_plans(results)
        if self._given_plan:
            plans.append(self._given_plan)
        state = self._open(Pool(self.compiler, self.settings, plans), complete, best_of(ours), self.clock)
        if self._given_plan:
            state.offer_searched(self._without_gaps(self._given_plan))
        self._status.objective, state.ledger.on_change = self.settings.objective, self._status.show
        if state.ledger.trace:
            self._status.show(state.ledger.trace[-1])
        return state

    def _without_gaps(self, plan: Plan) -> Placement:
        """Every block as low as its order allows, which is how the searches hold a plan. No block rises."""
        blocks = placement_of(self.compiler, plan)
        starts = [start for block in blocks for _, start in block.spans()]
        options = [block.option for block in blocks]
        return first_fit_channels(options, starts, len(self.compiler.limits), self.compiler.taken)

    def start_on_routes_of(self, results: Sequence[Result], clock: Clock) -> RunState:
        """Open a ledger over the routes that these complete plans share."""
        best = best_of(results)
        assert best and best.plan
        options = [block.option for block in placement_of(self.compiler, best.plan)]
        return self._open(FixedRoutes(self.compiler, self.settings, options, results[0].method), results, best, clock)

    def _open(self, pool: Pool, results: Sequence[Result], start: Result | None, clock: Clock) -> RunState:
        ledger = Ledger(self.instance, self.settings.objective, pool.scope, self.clock)
        if (best := best_of(results)) and best.plan and best.cost:
            ledger.accept(best.plan, best.cost)
        prove_quickly(pool, ledger, clock.part(0.4))
        placement = placement_of(self.compiler, start.plan) if start and start.plan else None
        if placement is None and not OBJECTIVES[self.settings.objective].serves_all:
            placement = [Block(LEFT_OUT, 0)] * len(self.instance.demands)
            ledger.offer(placement, "serving nothing")
        return RunState(pool, ledger, self.settings, placement)

    def search_result(self, state: RunState) -> Result:
        if state.searched is None:
            return self.evaluator.without_plan("search", "unknown", None, state.search_seconds)
        plan = Checker(self.instance).require_valid(plan_from_blocks(self.instance, state.searched), "the search")
        return self.evaluator.with_plan("search", plan, state.search_seconds)

    def best_result(self, name: str, ledger: Ledger) -> Result:
        if ledger.plan is None:
            return self.evaluator.without_plan(name, ledger.status, None, self.clock.elapsed())
        return self.evaluator.with_plan(name, ledger.plan, self.clock.elapsed())

    def all_notes(self, ledger: Ledger) -> tuple[str, ...]:
        stopped = ["Interrupted: this is the best found so far."] if self.clock.stopped else []
        return (*self.notes, *(() if ledger.closed else ledger.notes), *ledger.notices, *stopped)

    def conclude(self, result: Result, state: RunState) -> Result:
        """A run's single result, with all that the ledger knows."""
        proofs.finish(state, self.clock)
        ledger = state.ledger
        judged = against(result, ledger.bound, ledger.scope, ledger.proof, ledger.trust)
        return replace(judged, bounds=ledger.bounds, trace=tuple(ledger.trace), notes=self.all_notes(ledger))


def is_variant(result: Result) -> bool:
    """Whether it is one of the paper's variants under its own name. A label can give that name to any method."""
    return result.method in VARIANTS and not result.own and "heuristic" not in result.parameters


def foreign_plans(results: Iterable[Result]) -> list[Plan]:
    """Those whose routes join the pool."""
    return [result.plan for result in results if result.plan and not is_variant(result)]


def best_of(results: Iterable[Result]) -> Result | None:
    return min((result for result in results if result.cost), key=lambda result: result.cost or 0, default=None)


def against(result: Result, bound: Any, scope: str, proof: str | None, trust: str | None = None) -> Result:
    """Set a result against a bound, which is None once no plan can exist."""
    status = result.status
    if result.objective is not None:
        status = "optimal" if result.objective == bound else "feasible"
    elif status == "unknown" and bound is None:
        status = "infeasible"
    proven = status in ("optimal", "infeasible")
    return replace(
        result,
        status=status,
        **bound_fields(result.minimised, bound),
        scope=scope,
        proof=proof if proven else None,
        trust=trust,
    )


@contextmanager
def running(
    network: Any,
    options: dict[str, Any],
    settings: Settings,
    seconds: float | None,
    progress: bool,
    methods: Sequence[Method] = (),
    start: Any = None,
) -> Iterator[tuple[Run, list[Method]]]:
    """Load the instance on the clock, and let Ctrl-C end the work with its best so far.

    Yields the run, and the methods with their plan files read.
    """
    clock = Clock(settings.time_limit or seconds)
    named = list(methods)
    if start is not None:
        if not settings.has_solver:
            raise InputError("--start is for the search and the proof, but --solver is none")
        named.append(selection.giving_one_plan(start, "--start"))
    if isinstance(network, Instance) and not options:
        instance = network
    else:
        instance, named, notes = load_with_plans(network, {"seed": settings.seed, **options}, named)
        log_warnings(notes)
    proofs.require_possible(instance, settings)
    with showing(progress, settings.time_limit or seconds) as status, clock.stopping_on_interrupt():
        # A limit that the user did not set must not cost them their first plan.
        run = Run(instance, settings, clock, status, deadline=settings.time_limit is not None)
        if start is not None:
            run.begin_with(named.pop())
        yield run, named
