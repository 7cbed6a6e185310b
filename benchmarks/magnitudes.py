"""From what size of numbers do floating-point engines give wrong verdicts?

    python -m benchmarks.magnitudes cbc highs --widths 2500 10000 100000 --rings 200

Each ring is one-way and mixes five demands of nearly the given width with narrow ones. The engine is run bare, and
asked for a plan below CP-SAT's optimum plus one. A verdict is wrong if its bound is above that optimum.
"""

import argparse
import random

from ilp import engines, magnitudes
from ilp.engines import cpsat_process
from ilp.task import Task
from instances.clock import Clock
from instances.model.compiler import Compiler
from instances.model.demands import Demand
from instances.model.instance import Instance
from instances.model.network import Link, Network

WRAPPING = [("0", "2"), ("6", "2"), ("3", "6"), ("5", "1"), ("1", "6")]  # no load bound sees how they collide


def ring(seed: int, width: int) -> Instance:
    rng = random.Random(seed)
    nodes = [str(node) for node in range(7)]
    links = [Link(a, b, 100) for a, b in zip(nodes, nodes[1:] + nodes[:1], strict=True)]
    demands = [Demand(a, b, slots=width - rng.randint(0, 4)) for a, b in WRAPPING]
    demands += [Demand(*rng.sample(nodes, 2), slots=rng.randint(1, 4)) for _ in range(rng.randint(3, 5))]
    rng.shuffle(demands)
    return Instance(Network(tuple(nodes), tuple(links)), tuple(demands))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("solvers", nargs="+")
    parser.add_argument("--widths", type=int, nargs="+", default=[2_500, 10_000, 30_000, 100_000])
    parser.add_argument("--rings", type=int, default=200)
    arguments = parser.parse_args()
    solvers = {}
    for solver in arguments.solvers:
        name, _, program = engines.resolve(solver).partition(":")
        solvers[solver] = engines.ENGINES[name].load(program)
    for width in arguments.widths:
        wrong: dict[str, list[int]] = {solver: [] for solver in solvers}
        heights = []
        for seed in range(arguments.rings):
            problem = Compiler(ring(seed, width)).pool()
            optimum = int(cpsat_process.solve(Task(problem), Clock(), 1, lambda _: None).bound)
            task = Task(problem, optimum + 1)
            heights.append(magnitudes.magnitude(task)[0])
            for solver, solve in solvers.items():
                if solve(task, Clock(60), 1, lambda _: None).bound > optimum:
                    wrong[solver].append(heights[-1])
        print(f"width {width:,}: {arguments.rings} rings, heights of {min(heights):,} to {max(heights):,}")
        for solver, found in wrong.items():
            least = f", from a height of {min(found):,}" if found else ""
            print(f"  {solver}: {len(found)} wrong{least}", flush=True)


if __name__ == "__main__":
    main()
