"""For throughput: what each option's slots are worth to other demands, and the options that are worth trying."""

from dataclasses import replace

import numpy as np

from heuristics.option_arrays import OptionArrays, Reals
from heuristics.scarcity import link_prices
from instances.model.problem import LEFT_OUT, Option, Placement, Problem

LEAST_PRICE = 0.05  # of a slot, as a share of the worth that the demands offer per slot
FILL = 0.99  # of the links, at which they are priced: blocks never fill them all
MOST_LOSS = 0.15  # of an option that is kept, as a share of its demand's worth
HOLE_FILLER = 0.1  # every demand counts as worth this share of the mean more, as small ones fill holes for free
LEAST_KEPT = 2000  # options in all; the prices say little about a small instance


def promising(problem: Problem, start: Placement) -> tuple[OptionArrays, Reals]:
    """The options that are kept, those of `start` among them, and what each pays for its slots."""
    every, worth = OptionArrays(problem), np.array(problem.worth, float)
    least_price = LEAST_PRICE * worth.sum() / every.least_loads.sum()
    room = FILL * every.free_slots()
    prices = least_price + link_prices(every, least_price * every.loads, room, worth=worth)
    payments = every.per_option(every.priced(prices))
    # An option loses what it pays more than its demand's best choice, which may be to stay out.
    losses = payments - np.minimum(every.least(payments), worth)[every.owners]
    losses /= (worth + HOLE_FILLER * worth.mean())[every.owners]
    most_loss = max(MOST_LOSS, np.sort(losses)[:LEAST_KEPT][-1])
    kept: list[list[Option]] = [[] for _ in worth]
    for at in np.lexsort((payments, every.owners)).tolist():
        demand, option = every.owners[at], every.options[at]
        if losses[at] <= most_loss or option == start[demand].option:
            kept[demand].append(option)
    arrays = OptionArrays(replace(problem, options=tuple((*own, LEFT_OUT) for own in kept)))
    return arrays, arrays.per_option(arrays.priced(prices))
