"""What steers the ejection of channels: which options are worth trying, and what their slots are worth."""

import itertools
from dataclasses import replace

import numpy as np

from heuristics.option_arrays import OptionArrays, Reals
from heuristics.scarcity import link_prices
from instances.model.problem import Problem

UNIT = 1000  # the weight of the mean demand
_KEPT_OPTIONS = 48  # per demand
_FILL = 0.98  # of the links, at which they are priced: blocks never fill them all
_LEAST_PRICE = 0.1  # of a slot, as a share of the cheapest options' cost per slot
_TOP_PRICE = 3  # a slot more at the top counts as so many slots more of load on every link


class Guide:
    """All chains share one.

    Attributes:
        arrays: Each demand's most promising options, the best first.
        weights: Per channel, the price of its slots.
        payments: The same per option.
        costs: Per option, what it adds to the objective, which is 0 for the highest slot.
        weight_of_cost: The weight of one unit of cost.
    """

    def __init__(self, problem: Problem, lower_bound: float) -> None:
        every = OptionArrays(problem)
        costs, prices = _for_a_sum(every) if problem.sums_options else _for_the_highest_slot(every, lower_bound)
        totals = costs + every.per_option(every.priced(prices))
        ranges = itertools.pairwise(every.choices.first)
        kept = [low + np.argsort(totals[low:high], kind="stable")[:_KEPT_OPTIONS] for low, high in ranges]
        options = tuple(tuple(every.options[at] for at in own) for own in kept)
        self.arrays = arrays = OptionArrays(replace(problem, options=options))
        self.costs = costs[np.concatenate(kept)].astype(np.int64)
        priced = arrays.priced(prices)
        self.weight_of_cost = UNIT / arrays.per_option(priced)[arrays.choices.first[:-1]].mean()
        self.weights = np.ceil(self.weight_of_cost * priced).astype(np.int64)
        self.payments = arrays.per_option(self.weights)


def _for_the_highest_slot(arrays: OptionArrays, lower_bound: float) -> tuple[Reals, Reals]:
    """The costs of the options, and the prices of the links."""
    problem = arrays.problem
    height = max(lower_bound, arrays.least_loads.sum() / problem.link_count)
    room, stretch = -np.array(problem.reserved_loads, float), height / (_TOP_PRICE * problem.link_count)
    return np.zeros(len(arrays.options)), 1 + link_prices(arrays, arrays.loads, room, stretch)


def _for_a_sum(arrays: OptionArrays) -> tuple[Reals, Reals]:
    problem = arrays.problem
    costs = np.array([cost for own in problem.costs for cost in own], float)
    least_price = _LEAST_PRICE * max(1, arrays.least(costs).sum()) / arrays.least_loads.sum()
    room = _FILL * arrays.free_slots()
    return costs, least_price + link_prices(arrays, costs + least_price * arrays.loads, room)
