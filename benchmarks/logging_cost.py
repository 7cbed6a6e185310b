"""What it costs to log a proof: python -m benchmarks.logging_cost

Each of the ten optima of 56 demands is proven by two solvers with one seed, of which one logs. They take turns of some
milliseconds, so that other work on the machine slows both alike. Times are CPU seconds.
"""

import argparse
import time

import planner
from benchmarks.verify_optima import FRONTIER
from ilp.learning.solver import Solver
from instances.model.compiler import PAPER_K, Compiler
from planner.certificates.refuting import task_of
from planner.certificates.transcribing import transcribe
from planner.certificates.writing import Certificate


def measure(network: str, seed: int, optimum: int) -> tuple[int, float, float, float]:
    """The conflicts, and the seconds to prove without a log, to prove with one, and to trim and pack it."""
    instance = planner.load(network, seed=seed)
    certificate = Certificate(instance, "capacity")
    certificate.limit_to(Compiler(instance).pool().options, PAPER_K)
    question = certificate.question(optimum)
    plain = Solver(task_of(question, question.single_channels()))
    logging = Solver(plain.model, logging=True)
    plain.prepare()
    seconds = {plain: 0.0, logging: 0.0}
    while not (plain.bound and logging.bound):
        for solver in seconds:
            started = time.process_time()
            plan = solver.advance(optimum)
            seconds[solver] += time.process_time() - started
            assert not plan, "the optimum is wrong"
    assert plain.conflicts == logging.conflicts and logging.log
    started = time.process_time()
    proof = transcribe(logging.model, logging.log.trimmed())
    assert proof
    return plain.conflicts, seconds[plain], seconds[logging], time.process_time() - started


def report(name: str, conflicts: float, plain: float, logging: float, packing: float) -> None:
    print(
        f"{name}: {conflicts:,} conflicts in {plain:.2f} s; logging adds {logging / plain - 1:.1%},"
        f" and with trimming and packing {(logging + packing) / plain - 1:.1%}",
        flush=True,
    )


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    rows = []
    for network, optima in FRONTIER.items():
        for seed, optimum in optima.items():
            rows.append(measure(network, seed, optimum))
            report(f"{network} seed {seed}", *rows[-1])
    report("all together", *map(sum, zip(*rows, strict=True)))


if __name__ == "__main__":
    main()
