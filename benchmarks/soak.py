"""Sets engines, bounds and whole runs against brute force, on seeded instances under every constraint.

    python -m benchmarks.soak --seeds 10000 --jobs 2
    python -m benchmarks.soak --first 1234 --seeds 1      repeats one
    python -m benchmarks.soak --with lanes                also reserved slots, protection and throughput
    python -m benchmarks.soak --with channels             also regenerators, GSNR and every objective

Every instance gets a variant of the paper and the quick bounds, then one further check, which its seed draws: a
stage alone, an engine alone, or a whole run with an engine. The exit code is 1 if any claim was false.
"""

import argparse
import math
import multiprocessing
import random
import sys
import traceback
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

import planner
from heuristics.variants import VARIANTS
from ilp.task import Task
from instances.clock import Clock
from instances.model.compiler import Compiler
from instances.model.instance import Instance
from instances.model.objectives import OBJECTIVES
from planner.gap.run import Run
from planner.gap.schedule import close_gap
from planner.gap.settings import Settings
from planner.gap.stage import Stage
from planner.gap.stages import STAGES, Search
from planner.gap.state import RunState
from planner.methods.selection import Method
from tests import channel_oracles, lane_oracles, oracles, solving

SECONDS = 60  # far more than any check needs, so that a hang shows as a fault
STAGE_SECONDS = 2  # some stages never finish by themselves


class Case(NamedTuple):
    instance: Instance
    objective: str
    k: int | str
    optimum: float  # as a cost, which is minimised
    rng: random.Random

    def state(self, solver: str = "auto", iterations: int | None = 300, every_bound: bool = False) -> RunState:
        settings = Settings(
            self.objective, self.k, solver=solver, jobs=1, iterations=iterations, every_bound=every_bound
        )
        run = Run(self.instance, settings, Clock())
        return run.start(run.evaluate([Method(self.rng.choice(VARIANTS))]))

    def require_between(self, bound: float, value: float | None) -> None:
        assert bound <= self.optimum <= (value or math.inf), f"bound {bound}, plan {value}, optimum {self.optimum}"


def stage_alone(stage: type[Stage], case: Case) -> None:
    state = case.state(case.rng.choice(solving.ENGINES), 300 if issubclass(stage, Search) else None, every_bound=True)
    if all(state.pool.problem.options):
        state.ledger.floor = 0  # or the load bound would often leave nothing to do
    close_gap(state, Clock(STAGE_SECONDS), [stage])
    case.require_between(state.ledger.floor, state.ledger.best)


def engine_alone(engine: str, case: Case) -> None:
    """With no cutoff, the tightest one that admits the optimum, or the first that does not."""
    below = None if case.optimum == math.inf else case.rng.choice([None, int(case.optimum) + 1, int(case.optimum)])
    problem = case.state().pool.complete(None, Clock())
    assert problem
    task, expected = (
        Task(problem.below(below).without_mirrors(), below),
        math.inf if below == case.optimum else case.optimum,
    )
    if not all(task.problem.options):
        assert expected == math.inf, "an option that the optimum needs was dropped"
        return
    with_ortools = "cpsat" in solving.ENGINES and case.rng.random() < 0.7
    (answer,) = solving.answers_of(engine, [task], SECONDS, with_ortools)
    bound, value = answer.bound if answer.bound < (below or math.inf) else math.inf, solving.value_of(task, answer)
    rounded = answer.note and not with_ortools
    assert bound <= expected <= value if rounded else bound == expected == value, f"{answer} for {expected}"


def whole_run(engine: str, case: Case) -> None:
    choices = {"objective": case.objective, "k": case.k, "solver": engine, "time_limit": SECONDS}
    result = planner.solve(case.instance, "ilp", iterations=1, jobs=1, **choices)
    case.require_between(
        as_cost(case.instance, case.objective, math.inf if result.bound is None else result.bound), result.cost
    )
    explained = any("rounded down" in note for note in result.notes)
    assert result.status in ("optimal", "infeasible") or explained, f"{result.status}: {result.notes}"


CHECKS: dict[str, Callable[[Case], None]] = {
    **{f"stage {stage.__name__}": partial(stage_alone, stage) for stage in STAGES},
    **{f"engine {engine}": partial(engine_alone, engine) for engine in solving.ENGINES},
    **{f"whole run with {engine}": partial(whole_run, engine) for engine in solving.ENGINES},
}


def traits(case: Case) -> Iterator[str]:
    instance = case.instance
    held = {
        case.objective: True,
        "all routes": case.k == "all",
        "no plan exists": case.optimum == math.inf,
        "a demand of over 10,000 slots": any((demand.slots or 0) > 10_000 for demand in instance.demands),
        "max_km": any(demand.max_km for demand in instance.demands),
        "finite spectrum": any(link.slots is not None for link in instance.network.links),
        "guard band": instance.guard_band > 0,
        "bidirectional": instance.bidirectional,
        "strict reach": instance.strict_reach,
        **dict.fromkeys(instance.features, True),
    }
    return (name for name, holds in held.items() if holds)


def lane_case(seed: int, objective: str, k: int | str, features: Sequence[str] | None = None) -> Case:
    instance = lane_oracles.lane_instance(seed, objective, features)
    brute = lane_oracles.LaneOracle(instance)
    extra = brute.shortest_pairs(Compiler(instance).shortest) if instance.is_protected else None
    optimum = brute.optimum(objective, k, extra)
    return Case(instance, objective, k, as_cost(instance, objective, optimum), random.Random(f"lane soak {seed}"))


def channel_case(seed: int, objective: str, k: int | str, features: Sequence[str] | None = None) -> Case:
    instance = channel_oracles.channel_instance(seed, objective, features)
    # Which routes stand in where the first are out of reach is the product's choice. With -k all it has none.
    extra = [
        list({tuple(filter(None, (option.route, option.backup_route))) for option in own if k != "all"})
        for own in Compiler(instance).shortest
    ]
    optimum = channel_oracles.Channels(instance).optimum(objective, k, extra)
    return Case(instance, objective, k, as_cost(instance, objective, optimum), random.Random(f"channel soak {seed}"))


def as_cost(instance: Instance, objective: str, value: float) -> float:
    return value if value == math.inf else OBJECTIVES[objective].scale(instance).cost(value)


def soak(seed: int, features: str | None = None) -> tuple[str, list[str], str | None]:
    """The check that this seed drew, its instance's traits, and what went wrong."""
    rng, instance = random.Random(f"soak {seed}"), oracles.any_instance(seed)
    objective, k = rng.choice(["capacity", "max-slot"]), rng.choice((1, 2, 5, "all"))
    if features == "channels":
        objective = rng.choice(channel_oracles.OBJECTIVES)
        case = channel_case(seed, objective, k)
    elif features == "lanes":
        objective = rng.choice([objective, objective, "throughput"])
        case = lane_case(seed, objective, k)
    else:
        case = Case(instance, objective, k, oracles.Plain(instance).optimum(objective, k), rng)
    check, fault = rng.choice(list(CHECKS)), None
    try:
        ledger = case.state().ledger
        case.require_between(ledger.floor, ledger.best)
        CHECKS[check](case)
    except Exception:
        fault = f"seed {seed}, {check}, {objective}, k = {k}:\n{traceback.format_exc()}"
    return check, list(traits(case)), fault


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--seeds", type=int, default=10_000, help="how many instances")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--with", dest="features", choices=["lanes", "channels"], help="see above")
    arguments = parser.parse_args()
    seeds, clock, faults = range(arguments.first, arguments.first + arguments.seeds), Clock(), 0
    checks: Counter[str] = Counter()
    seen: Counter[str] = Counter()
    with ProcessPoolExecutor(arguments.jobs, multiprocessing.get_context("spawn")) as workers:
        for done, (check, names, fault) in enumerate(
            workers.map(partial(soak, features=arguments.features), seeds, chunksize=10), 1
        ):
            checks[check] += 1
            seen.update(names)
            if fault:
                faults += 1
                print(fault, flush=True)
            if done % 500 == 0:
                print(f"{clock.elapsed():.0f} s: {done:,} instances, {faults} faults", file=sys.stderr)
    for name, count in (*sorted(checks.items()), *seen.most_common()):
        print(f"{count:7,}  {name}")
    print(f"{len(seeds):,} instances, {faults} faults, {clock.elapsed():.0f} s")
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
