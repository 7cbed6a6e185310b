"""`planner.bound`: every bound, from the weakest up."""

from typing import Any

from instances.errors import InputError
from instances.files.atomic import PathLike
from instances.model.compiler import PAPER_K
from instances.model.objectives import OBJECTIVES
from planner.gap.proofs import gap_clock
from planner.gap.run import running
from planner.gap.schedule import close_gap
from planner.gap.settings import PROOF_SECONDS, Settings
from planner.gap.stages import LP_BOUNDS, STAGES
from planner.methods import selection
from planner.results.records import Result


def bound(
    network: Any,
    *,
    routes_of: Any = None,
    start: Any = None,
    objective: str = "capacity",
    k: int | str = PAPER_K,
    time_limit: float | None = None,
    solver: str = "auto",
    jobs: int | None = None,
    seed: int = 0,
    method_time_limit: float | None = None,
    certificate: PathLike | None = None,
    confirm: bool = False,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Prove how much spectrum every plan needs, within `time_limit` (60 s by default).

    `lower_bound` (for throughput, `upper_bound`) is the best bound, and `bounds` gives each one's name, value,
    time and scope. The run ends early if a bound meets the plan that a short search found. With `routes_of`, a
    heuristic or plan file, the bound holds for that method's routes alone. `certificate` names a file for the
    evidence of the best bound that `verify` can check. The other arguments are those of `solve`.

    >>> bound("ring:4", seed=1).lower_bound
    123
    """
    settings = Settings(
        objective,
        k,
        time_limit,
        solver,
        jobs,
        None,
        seed,
        method_time_limit,
        None,
        confirm,
        certificate,
        every_bound=True,
    )
    if routes_of is not None and not OBJECTIVES[objective].serves_all:
        raise InputError(f"--routes-of needs a route for every demand, which a plan for {objective} does not give")
    if routes_of is not None and start is not None:
        raise InputError("--start cannot join --routes-of, which begins with its own plan")
    owners = [] if routes_of is None else [selection.giving_one_plan(routes_of, "--routes-of")]
    with running(network, options, settings, PROOF_SECONDS, progress, owners, start) as (run, owners):
        if owners:
            state = run.start_on_routes_of([run.complete_result(owners[0], "--routes-of")], run.clock)
        else:
            state = run.start(run.first_plans(selection.resolve_all(None)))
        close_gap(state, gap_clock(state, run.clock), STAGES if settings.has_solver else LP_BOUNDS)
        return run.conclude(run.best_result("bound", state.ledger), state)
