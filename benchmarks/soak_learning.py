"""Sets the clause-learning solver against CP-SAT, on seeded problems too large for brute force.

Both must give the same optimum, and nothing that ours learns may rule out CP-SAT's plan. With NUMBA_BOUNDSCHECK=1 and
an empty NUMBA_CACHE_DIR, every index is checked too. The exit code is 1 if any claim was false.
"""

import argparse
import random
import sys

from ilp.engines import cpsat
from ilp.task import Task
from instances.clock import Clock
from instances.model.problem import Block
from tests import learnt, packings

SECONDS, CONFLICTS = 0.2, 5000  # for CP-SAT and for ours; their plans and bounds count even if they do not meet


def soak(seed: int) -> tuple[bool, int]:
    """Whether both finished, and our conflicts."""
    rng = random.Random(seed)
    objective = rng.choice(["capacity", "capacity", "max-slot"])
    problem = packings.random_problem(seed, rng.randint(8, 16 if objective == "capacity" else 12), objective)
    answer = cpsat.solve(Task(problem), Clock(SECONDS), 1, lambda _: None)
    plan = [Block(option, round(starts[0])) for option, starts in answer.choice or ()]
    known = [(problem.value(plan), plan)] if plan else []
    cutoff = known[0][0] + rng.choice([1, 1, 3, 20]) if known else 1000
    best, solver = learnt.descend(problem, cutoff, known, CONFLICTS)
    ended = solver is None or solver.bound > 0
    assert answer.bound <= best and not (ended and known and best > known[0][0]), f"{best}, but CP-SAT has {answer}"
    return ended and answer.bound == (known[0][0] if known else best), solver.conflicts if solver else 0


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000, help="how many problems")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    finished = conflicts = faults = 0
    for seed in range(arguments.first, arguments.first + arguments.seeds):
        try:
            done, more = soak(seed)
            finished, conflicts = finished + done, conflicts + more
        except Exception as error:
            faults += 1
            print(f"seed {seed}: {error!r}", flush=True)
    print(f"{arguments.seeds:,} problems, {finished:,} proven by both, {conflicts:,} conflicts, {faults} faults")
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
