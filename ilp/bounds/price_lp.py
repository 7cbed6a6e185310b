"""The LP that suggests prices for the pooled bounds. No bound depends on how well it is solved."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from instances.clock import Clock
from instances.model.problem import Channel, Option

Row = tuple[int, int]  # a link of the first of some identical lanes, and a size
_FIRST_COLUMNS, _ADDED_COLUMNS = 8, 3  # per kind of demand
_TOLERANCE = 1e-7


def matrices(kinds: Sequence[Sequence[Option]], rows: Sequence[Row]) -> tuple[Any, Any]:
    """With a column per option: what it takes of each row, and which kind of demand it serves."""
    from scipy import sparse

    options = [option for own in kinds for option in own]
    channels: dict[Channel, int] = {}
    used = [channels.setdefault(channel, len(channels)) for option in options for channel in option.channels]
    users = np.repeat(np.arange(len(options)), [len(option.channels) for option in options])
    by_link: dict[int, list[tuple[int, int]]] = {}
    for at, (link, size) in enumerate(rows):
        by_link.setdefault(link, []).append((at, size))
    entries = [
        (row, column, channel.slots // size)
        for channel, column in channels.items()
        for link in channel.links
        for row, size in by_link.get(link, ())
        if channel.slots >= size
    ]
    places, columns, pieces = np.array(entries, np.int64).reshape(-1, 3).T
    of_channels = sparse.csr_array((pieces, (places, columns)), shape=(len(rows), len(channels)), dtype=float)
    uses = of_channels @ sparse.csr_array((np.ones(len(used)), (used, users)), shape=(len(channels), len(options)))
    owners = np.repeat(np.arange(len(kinds)), list(map(len, kinds)))
    return uses, sparse.csr_array((np.ones(len(options)), (owners, np.arange(len(options)))))


def marginals(costs: Any, matrix: Any, sides: Sequence[int], clock: Clock) -> list[float] | None:
    """What one more unit of each row would save in min costs·x, matrix·x ≤ sides; None if that was not solved."""
    from scipy import optimize

    options = {"time_limit": min(clock.remaining(), 1e7) + 0.01}
    solved = optimize.linprog(costs, matrix, np.array(sides, float), method="highs-ipm", options=options)
    if solved.status != 0:
        return None
    return [max(0.0, -value) if math.isfinite(value) else 0.0 for value in solved.ineqlin.marginals.tolist()]


def row_prices(
    kinds: Sequence[Sequence[Option]], counts: Sequence[int], gains: NDArray[Any], room: dict[Row, int], clock: Clock
) -> list[float]:
    """The rows' prices when up to `counts` demands of each kind take options for the most gain, within the `room`.

    Few options are worth taking, so the LP starts with the first of each kind and adds those that pay at its prices.
    """
    from scipy import sparse

    uses, serves = matrices(kinds, list(room))
    matrix, sides = sparse.vstack([uses, serves]).tocsc(), [*room.values(), *counts]
    sizes = list(map(len, kinds))
    owners, firsts = np.repeat(np.arange(len(kinds)), sizes), np.repeat(np.cumsum(sizes) - sizes, sizes)

    def best_of_each_kind(profits: NDArray[Any], count: int) -> NDArray[Any]:
        order = np.lexsort((-profits, owners))
        return np.asarray(order[(np.arange(len(order)) - firsts < count) & (profits[order] > _TOLERANCE)])

    prices, taken = [0.0] * len(sides), np.zeros(len(gains), bool)
    joining = best_of_each_kind(gains, _FIRST_COLUMNS)
    while len(joining):
        taken[joining] = True
        found = marginals(-gains[taken], matrix[:, np.flatnonzero(taken)], sides, clock)
        if found is None:
            break
        prices = found
        joining = best_of_each_kind(np.where(taken, 0, gains - matrix.T @ np.array(prices)), _ADDED_COLUMNS)
    return prices[: len(room)]
