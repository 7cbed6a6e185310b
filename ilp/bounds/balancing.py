"""The min-max-load LP at large sizes, by primal-dual hybrid gradient steps with Halpern averaging and restarts.

    minimise  top   subject to   loads @ flow ≤ top,   rows @ flow = sides,   flow ≥ 0

Only the links' prices are wanted, and any prices give a valid bound, so stopping early costs nothing but strength.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from instances.clock import Clock

Reals = NDArray[np.float64]
_TOLERANCE = 1e-4
_FIRST_ROUND, _GROWTH, _MOST_STEPS = 100, 1.2, 50_000


def balance(loads: Any, rows: Any, sides: Reals, clock: Clock) -> Reals:
    """A price for each link; they sum to 1."""
    links, flows = loads.shape
    matrix = sparse.csr_array(sparse.bmat([[loads, -np.ones((links, 1))], [rows, None]]))
    transposed, right = sparse.csr_array(matrix.T), np.r_[np.zeros(links), sides]
    costs = np.r_[np.zeros(flows), 1]
    # Diagonal step sizes (Pock and Chambolle 2011). `weight` balances the two sides, by how far each has moved.
    primal_steps, dual_steps = (1 / np.maximum(1, np.ravel(abs(matrix).sum(axis=axis))) for axis in (0, 1))
    primal, dual = np.zeros(flows + 1), np.r_[np.full(links, 1 / links), np.zeros(len(sides))]
    weight, length, done = 1 / links / max(1, np.abs(sides).mean()), _FIRST_ROUND, 0
    while done < _MOST_STEPS and not clock.expired:
        first_primal, first_dual = next_primal, next_dual = primal, dual
        primal_step, dual_step = primal_steps / weight, dual_steps * weight
        for step in range(1, length + 1):
            next_primal = np.maximum(0, primal - primal_step * (costs + transposed @ dual))
            far = 2 * next_primal - primal
            next_dual = dual + dual_step * (matrix @ far - right)
            np.maximum(0, next_dual[:links], out=next_dual[:links])
            primal = (step * far + first_primal) / (step + 1)
            dual = (step * (2 * next_dual - dual) + first_dual) / (step + 1)
        primal, dual, done, length = next_primal, next_dual, done + length, math.ceil(length * _GROWTH)
        moved = [
            math.sqrt((now - first) ** 2 @ (1 / steps))
            for now, first, steps in ((primal, first_primal, primal_steps), (dual, first_dual, dual_steps))
        ]
        if min(moved) > 1e-12:
            weight = math.sqrt(weight * moved[1] / moved[0])
        # What the flows' reduced costs fall below 0 is what the prices promise and cannot keep.
        top, excess = (loads @ primal[:-1]).max(), np.abs(rows @ primal[:-1] - sides).sum()
        unkept = np.maximum(0, -(transposed @ dual)[:-1]).sum() * np.abs(sides).mean()
        if max(abs(top + sides @ dual[links:]) / top, excess / np.abs(sides).sum(), unkept / top) < _TOLERANCE:
            break
    prices: Reals = dual[:links] / max(dual[:links].sum(), 1e-300)
    return prices
