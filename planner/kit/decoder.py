"""`planner.Decoder`: a fitness function for metaheuristics."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

from heuristics.decoding import ANY_OPTION, WORD, Rules, Work, decode
from heuristics.option_arrays import Integers, OptionArrays
from instances import limits
from instances.errors import InputError
from instances.model.candidates import Option, for_users
from instances.model.compiler import PAPER_K, Compiler
from instances.model.instance import Instance
from instances.model.objectives import objective_named
from instances.model.plan import Plan, plan_from_blocks
from instances.native.compiled import prepare
from instances.stopwatch import stopwatch
from planner.workers.cores import core_count

_MOST_WORDS = 50_000_000  # of the links' bits, which is 400 MB
_PLACEMENTS_PER_THREAD = 5000  # fewer take less time than starting a thread


class Decoder:
    """Turns an order of the demands into a plan by first-fit, and scores it.

    The demands are placed in that order. Each takes the candidate that `routes` gives for it, or else the one on
    which it starts lowest. A demand without room is left out.

    Attributes:
        candidates: Each demand's options, as `planner.candidates(instance, k)` gives them.

    >>> from planner import load
    >>> decoder = Decoder(load("ring:4"))
    >>> decoder.value(range(12)), decoder.value(range(12), routes=[0] * 12)
    (131, 157)
    >>> decoder.value([range(12), range(11, -1, -1)]).tolist()
    [131, 124]
    """

    _is_prepared = False  # whether this process has loaded the compiled loop

    def __init__(self, instance: Instance, k: int = PAPER_K, objective: str = "capacity") -> None:
        self._instance, self._objective = instance, objective_named(objective)
        self._objective.require(instance)
        self._scale, compiler = self._objective.scale(instance), Compiler(instance)
        pool = compiler.candidates(limits.whole(k, "k", 1, 1000))
        self.candidates: list[tuple[Option, ...]] = for_users(instance, pool)
        self._counts = np.array([len(options) for options in pool])
        problem = replace(compiler.problem(objective), options=tuple(pool))
        self._arrays = arrays = OptionArrays(problem)
        # One more word than any block can reach, which is never full.
        words = int(max(arrays.ceilings.max(initial=0), *problem.floors)) // WORD + 2
        if words * problem.link_count > _MOST_WORDS:
            raise InputError(f"{instance.name} may need {words * WORD:,} slots on a link, too many for a Decoder")
        reserved = np.zeros((problem.link_count, words), np.uint64)
        for link, spans in enumerate(problem.taken):
            bits = sum((1 << high) - (1 << low) for low, high in spans)
            reserved[link] = np.frombuffer(bits.to_bytes(8 * words, "little"), "<u8")
        costs = [cost for own in problem.costs for cost in own] if problem.sums_options else [0] * len(arrays.options)
        worth = problem.worth or [0] * len(pool)
        self._rules = Rules(arrays.ceilings, _integers(costs), _integers(worth), reserved, _integers(problem.floors))
        # More than any complete plan costs.
        self._penalty = 1 + (1 + sum(costs) if problem.sums_options else words * WORD * problem.link_count)
        if not Decoder._is_prepared:
            row = np.zeros((0, len(pool)), np.int64)
            with stopwatch.paused():
                prepare(decode, arrays.choices, self._rules, self._work(), row, row, row)
            Decoder._is_prepared = True

    def value(self, order: Any, routes: Any = None) -> Any:
        """The objective's value of one order, or an array with that of each row of a table of orders.

        Args:
            order: Every demand's position (from 0) once.
            routes: For each demand, in the order of the instance, the position of a candidate. With a table of
                orders it is one row for all of them, or a row for each.

        Unless the objective is throughput, a plan that leaves demands out gets a value above that of any complete
        plan, and the more so the more it leaves out.
        """
        orders, chosen = self._checked(order, routes)
        results = np.zeros((len(orders), 4), np.int64)
        threads = max(1, min(core_count(), orders.size // _PLACEMENTS_PER_THREAD, len(orders)))
        if threads == 1:
            self._decode(orders, chosen, results)
        else:
            with ThreadPoolExecutor(threads) as pool:
                list(pool.map(self._decode, *(np.array_split(table, threads) for table in (orders, chosen, results))))
        values = [self._value(*row) for row in results.tolist()]
        return values[0] if np.ndim(order) == 1 else np.array(values)

    def plan(self, order: Any, routes: Any = None) -> Plan:
        """The plan of one order, which a heuristic can return."""
        if np.ndim(order) != 1:
            raise InputError("a plan is made from one order, not from a table of them")
        work = self._decode(*self._checked(order, routes), np.zeros((1, 4), np.int64))
        return plan_from_blocks(self._instance, self._arrays.decode(work.plan))

    def _value(self, left_out: int, capacity: int, highest_slot: int, total: int) -> Any:
        if self._objective.sums_options:
            cost = 1 + total
        elif self._objective.name == "capacity":
            cost = capacity
        else:  # reserved slots have no guard band that could be dropped
            cost = max(highest_slot, int(self._rules.floors.max()) + self._instance.dropped_guard)
        return self._scale.value(cost + left_out * self._penalty if self._objective.serves_all else cost)

    def _work(self) -> Work:
        rules, most = self._rules, self._arrays.most_channels
        plan = np.zeros((1 + most, len(self._counts)), np.int64)
        return Work(rules.reserved.copy(), rules.floors.copy(), 0 * rules.floors, np.zeros(most, np.int64), plan)

    def _decode(self, orders: Integers, routes: Integers, results: Integers) -> Work:
        work = self._work()
        decode(self._arrays.choices, self._rules, work, orders, routes, results)
        return work

    def _checked(self, order: Any, routes: Any) -> tuple[Integers, Integers]:
        """Both as tables of one shape. The compiled loop would read outside its arrays on any other numbers."""
        count = len(self._counts)
        orders = _table(order, "an order", count)
        seen = np.zeros(orders.shape, bool)
        if orders.size and orders.min() >= 0 and orders.max() < count:
            np.put_along_axis(seen, orders, True, axis=1)
        if not seen.all():
            raise InputError(f"an order must hold each demand once, as the numbers 0 to {count - 1}")
        if routes is None:
            return orders, np.full(orders.shape, ANY_OPTION, np.int64)
        chosen = _table(routes, "routes", count)
        if len(chosen) not in (1, len(orders)):
            raise InputError(f"there are {len(orders)} orders, but {len(chosen)} rows of routes")
        if (wrong := (chosen < 0) | (chosen >= np.maximum(self._counts, 1))).any():
            row, demand = np.argwhere(wrong)[0]
            raise InputError(
                f"routes gives candidate {chosen[row, demand]} to the demand at position {demand}, which has"
                f" {self._counts[demand]}, counted from 0"
            )
        return orders, np.array(np.broadcast_to(chosen, orders.shape), order="C")


def _integers(values: Any) -> Integers:
    return np.array(values, np.int64, order="C")


def _table(values: Any, what: str, count: int) -> Integers:
    try:
        table = np.asarray(values)
    except ValueError:  # rows of different lengths
        table = np.zeros(0)
    if table.ndim not in (1, 2) or table.shape[-1] != count or table.dtype.kind not in "iu":
        raise InputError(f"{what} must be {count} whole numbers, one for each demand, or a table of such rows")
    return _integers(np.atleast_2d(table))
