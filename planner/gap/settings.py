"""What the user asked of a run, checked once."""

from dataclasses import dataclass

from instances import limits
from instances.errors import InputError
from instances.files.atomic import PathLike
from instances.model.compiler import PAPER_K
from instances.model.demands import MAX_SEED
from instances.model.objectives import objective_named
from planner.methods.calls import CallSettings
from planner.workers.cores import job_count

SEARCH_SECONDS, PROOF_SECONDS = 10, 60  # the default time limits


@dataclass(frozen=True)
class Settings:
    objective: str = "capacity"
    k: int | str = PAPER_K
    time_limit: float | None = None
    solver: str = "auto"
    jobs: int | None = None
    iterations: int | None = None
    seed: int = 0
    method_time_limit: float | None = None
    repeats: int | None = None
    confirm: bool = False
    certificate: PathLike | None = None
    every_bound: bool = False  # each bound gets its turn, and plans matter only as cutoffs

    def __post_init__(self) -> None:
        from ilp import engines

        objective_named(self.objective)
        if self.k != "all":
            k = int(self.k) if isinstance(self.k, str) and self.k.isdecimal() and len(self.k) < 20 else self.k
            object.__setattr__(self, "k", limits.whole(k, "-k, if not 'all',", 1, 1000))
        if self.time_limit is not None:
            limits.amount(self.time_limit, "the time limit", 1e7)
        if self.iterations is not None:
            object.__setattr__(self, "iterations", limits.whole(self.iterations, "the iterations", 1, 10**15))
        object.__setattr__(self, "seed", limits.whole(self.seed, "the seed", 0, MAX_SEED))
        if self.method_time_limit is not None:
            seconds = limits.amount(self.method_time_limit, "the method time limit", 1e6)
            object.__setattr__(self, "method_time_limit", seconds)
        if self.repeats is not None:
            object.__setattr__(self, "repeats", limits.whole(self.repeats, "the repeats", 1, 10_000))
        job_count(self.jobs)
        if self.has_solver:
            engines.resolve(self.solver)
        elif self.confirm:
            raise InputError("--confirm needs a solver, but --solver is none")

    @property
    def has_solver(self) -> bool:
        """Without one there is no search either: the heuristics run alone, against the quick bounds."""
        return self.solver != "none"

    @property
    def all_routes(self) -> bool:
        return self.k == "all"

    @property
    def candidates(self) -> int:
        """K for the paper's heuristics, which keep their own when the bounds cover all routes."""
        return PAPER_K if self.all_routes else int(self.k)

    @property
    def call_settings(self) -> CallSettings:
        seconds = self.time_limit or PROOF_SECONDS
        return CallSettings(self.seed, self.candidates, self.objective, seconds, self.method_time_limit, self.repeats)

    @property
    def cores(self) -> int:
        return job_count(self.jobs)
