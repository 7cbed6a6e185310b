"""Problems without a network, whose routes are any sets of links, and brute force for them."""

import math
import random

from instances.model.problem import UNLIMITED, Block, Option, Problem


def random_problem(seed, demands, objective="capacity"):
    """Few links, so that most demands meet. For the highest slot each has one option."""
    rng = random.Random(f"packing {seed}")
    links = rng.randint(3, 3 + demands // 2)
    widths = rng.choice([(1,), (1, 2, 3), (1, 1, 2, 4, 8, 11, 27), range(1, 40)])

    def options():
        width, count = rng.choice(widths), rng.choice([1, 2, 2, 3, 5]) if objective == "capacity" else 1
        routes = {tuple(sorted(rng.sample(range(links), rng.choice([1, 2, 2, 2, 3, 3])))) for _ in range(count)}
        return tuple(Option.on(route, width + (rng.random() < 0.2) * rng.randint(1, 3)) for route in sorted(routes))

    drawn = tuple(options() for _ in range(demands))
    tall = 3 * sum(own[0].load for own in drawn) // (2 * links) + max(widths)
    limited = rng.random() < 0.3
    limits = tuple(tall if limited and rng.random() < 0.5 else UNLIMITED for _ in range(links))
    return Problem(drawn, limits, objective)


def best_plans(problem, count=None):
    """By value, one plan for each set of link heights that some routes and order of stacking give; or the first few."""
    ways = [
        (demand, option, option.links, option.slots, min(problem.limits[link] for link in option.links))
        for demand, options in enumerate(problem.options)
        for option in options
    ]
    plans = {(0, (0,) * problem.link_count): ()}  # by the demands that are placed, as bits, and the heights
    for _ in problem.options:
        grown = {}
        for (placed, heights), plan in plans.items():
            for demand, option, links, slots, limit in ways:
                if placed >> demand & 1:
                    continue
                start, tops = max(map(heights.__getitem__, links)), list(heights)
                if start + slots <= limit:
                    for link in links:
                        tops[link] = start + slots
                    grown[placed | 1 << demand, tuple(tops)] = (*plan, (demand, option, start))
        plans = grown
    measure = sum if problem.objective == "capacity" else max
    best = sorted(plans.items(), key=lambda entry: measure(entry[0][1]))[:count]
    valued = [(measure(heights), [Block(*each[1:]) for each in sorted(plan)]) for (_, heights), plan in best]
    return valued or [(math.inf, None)]


def is_valid(problem, plan):
    cells = [(link, slot) for block in plan for link in block.option.links for slot in range(block.start, block.end)]
    in_pool = all(block.option in options for block, options in zip(plan, problem.options, strict=True))
    return in_pool and len(cells) == len(set(cells)) and all(0 <= slot < problem.limits[link] for link, slot in cells)
