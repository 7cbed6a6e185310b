"""Certifies seeded small instances under random mixes of every rule, and sets the verdicts against brute force.

Every bound from prices must verify, with the routes listed and without. Where a proof can be logged, the optimum must
verify too. Nothing stronger may. The exit code is 1 if any of that fails.
"""

import argparse
import math
import random
import sys
from collections import Counter
from unittest import mock

from instances.clock import Clock
from instances.model import all_routes
from planner.certificates import refuting, verifier
from planner.gap import certifying
from planner.gap.price_evidence import evidence_for
from planner.gap.run import running
from planner.gap.schedule import close_gap
from planner.gap.settings import Settings
from planner.gap.stages.pooled_lp import PooledLP
from planner.gap.stages.routing_lp import RoutingLP
from planner.methods import selection
from tests.certificates import blank, passes, too_strong
from tests.channel_oracles import OBJECTIVES, Channels, channel_instance
from tests.lane_oracles import LaneOracle, lane_instance


def soak(seed: int) -> list[str]:
    """The kinds of evidence that were verified."""
    rng = random.Random(seed)
    if seed % 3:
        objective = rng.choice(OBJECTIVES)
        instance = channel_instance(seed, objective)
        optimum = Channels(instance).optimum(objective, "all")
    else:
        objective = rng.choice(["capacity", "max-slot", "throughput"])
        instance = lane_instance(seed, objective)
        optimum = LaneOracle(instance).optimum(objective, "all")
    most_routes = rng.choice([0, all_routes.MOST_ROUTES])
    with (
        mock.patch.object(all_routes, "MOST_ROUTES", most_routes),
        running(instance, {}, Settings(objective, "all", jobs=1), 600, False) as (run, _),
    ):
        state = run.start(run.evaluate([selection.resolve("ksp-ff")]))
        close_gap(state, run.clock, [RoutingLP, PooledLP])
        certificate = blank(instance, objective, "all")
        claims = [(each.name, each.value, evidence_for(state, each, certificate)) for each in state.ledger.bounds]
    if not certifying.limitation(instance, objective):
        bound = None if optimum == math.inf else int(optimum)
        question = certificate.question(bound)
        if not question.fails_without_demands() and all(question.options):
            claims.append(("logged proof", bound, refuting.refute(question, Clock())))
    if state.ledger.plan:
        certificate.add_plan(state.ledger.plan)
    for kind, bound, evidence in claims:
        certificate.prove(kind, bound, evidence)
        assert verifier.check(certificate.document).value == state.ledger.value_of(state.ledger.best)
        assert not (0 < optimum < math.inf and passes(too_strong(certificate.document, optimum))), f"false {kind}"
    return [kind for kind, _, _ in claims]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=2000, help="how many instances")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    arguments = parser.parse_args()
    kinds, faults = Counter[str](), 0
    for seed in range(arguments.first, arguments.first + arguments.seeds):
        try:
            kinds.update(soak(seed))
        except Exception as error:
            faults += 1
            print(f"seed {seed}: {error!r}", flush=True)
    print(f"{arguments.seeds:,} instances, {kinds.total():,} certificates, {faults} faults: {dict(kinds)}")
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
