"""Prices that say which links are scarce. They only steer the search, so they need not be exact."""

import numpy as np
from scipy import optimize, sparse

from heuristics.option_arrays import OptionArrays, Reals

_BLUR = 0.02  # options within about this share of the mean demand's cost of the best one share a demand
_DEAREST = 100  # times the mean cost of a slot; where the links cannot hold the demands, prices stop here
_STEPS = 150


def slots_by_link(arrays: OptionArrays) -> sparse.csr_array:
    """A row per option, with the slots that it takes on each link."""
    options, widths = arrays.by_hop()
    shape = (len(arrays.options), arrays.problem.link_count)
    return sparse.csr_array((widths, (options, arrays.choices.links)), shape, float)


def link_prices(
    arrays: OptionArrays, costs: Reals, room: Reals, stretch: float = 0, worth: Reals | None = None
) -> Reals:
    """Prices per slot under which each demand's cheapest option just about keeps the links within their `room`.

    They maximise the Lagrangian of that choice, smoothed so that it has a gradient. With `stretch`, all links get
    that much more room for each unit of all prices together, in units of the mean cost of a slot. With
    `worth`, a demand may also be left out at that cost.
    """
    slots, firsts, counts = slots_by_link(arrays), arrays.choices.first[:-1], np.diff(arrays.choices.first)
    least_costs = arrays.least(costs)
    if worth is not None:  # each demand gets a first option without any slots
        rows = np.insert(slots.indptr, firsts, slots.indptr[firsts])
        slots = sparse.csr_array((slots.data, slots.indices, rows), (len(rows) - 1, len(room)))
        costs, least_costs = np.insert(costs, firsts, worth), worth
        firsts, counts = firsts + np.arange(len(firsts)), counts + 1
    by_link = slots.T.tocsr()
    blur, unit = _BLUR * least_costs.mean(), least_costs.sum() / arrays.least_loads.sum()

    def negated_lagrangian(prices: Reals) -> tuple[float, Reals]:
        totals = costs + slots @ (unit * prices)
        least = np.minimum.reduceat(totals, firsts)
        shares = np.exp((np.repeat(least, counts) - totals) / blur)
        sums = np.add.reduceat(shares, firsts)
        loads, stretched = by_link @ (shares / np.repeat(sums, counts)), stretch * prices.sum()
        paid = (least - blur * np.log(sums)).sum() / unit
        return float(prices @ (room + stretched / 2) - paid), room + stretched - loads

    bounds = [(0, _DEAREST)] * len(room)
    found = optimize.minimize(
        negated_lagrangian, np.zeros(len(room)), jac=True, bounds=bounds, options={"maxfun": _STEPS}
    )
    return np.asarray(unit * found.x)
