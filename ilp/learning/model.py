"""Writes a task into the solver's memory: its variables, and the clauses that tie routes to links and to meetings."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ilp.learning import state
from ilp.learning.state import FIRST_FLAG, FIRST_HEIGHT, FIRST_WIDTH, NONE, at_least, negation, side_of, width_of
from ilp.task import Task
from instances.model.problem import Option, Problem

Array = NDArray[Any]
# Conflicts among wide demands count for more. Heights are in most conflicts, so each counts for less.
_WIDTH_POWER, _HEIGHT_WEIGHT = 0.3, 0.3
_FIRST_ACTIVITY = 1e-4


def suits(problem: Problem) -> bool:
    """Whether the solver has the rules for it. It has none to balance routes for the highest slot."""
    demands, is_fixed = len(problem.options), problem.option_count == len(problem.options)
    has_rules = not problem.taken and (
        problem.objective == "capacity" or (problem.objective == "max-slot" and is_fixed)
    )
    return has_rules and demands <= state.MOST_DEMANDS and problem.link_count <= state.MOST_LINKS


def fits(task: Task) -> bool:
    """Whether it also has the memory. The sizes are upper bounds that are quick to count."""
    problem, demands = task.problem, len(task.problem.options)
    if not suits(problem) or problem.option_count > state.MOST_OPTIONS or max(task.tallest) > state.TALLEST:
        return False
    hops, widest, uses, words = 0, 0, np.zeros(problem.link_count, np.int64), 0
    for options in problem.options:
        links = [link for link, _ in _sharers(options)]
        np.add.at(uses, links, 1)
        hops += sum(len(option.links) for option in options)
        widest = max(widest, *(option.slots for option in options))
        words += (len(options) + 2) * (len(options) + 3 * min(len(links), 2 ** len(options)))
    flags = demands**2 + problem.option_count + uses.sum()
    values = (demands + problem.link_count) * max(task.tallest) + demands * widest
    literals = 2 * values + 6 * (FIRST_FLAG + flags)
    return bool(
        widest <= state.TALLEST
        and FIRST_FLAG + flags < state.MOST_VARIABLES
        and uses.sum() <= state.MOST_USES
        and hops <= state.MOST_HOPS
        and literals < state.MOST_LITERALS
        and words + 3 * (uses * uses).sum() // 2 <= state.MOST_CLAUSES
    )


def _sharers(options: Sequence[Option]) -> dict[tuple[int, int], tuple[int, ...]]:
    """Per link and width, the positions of the options that have them."""
    found: dict[tuple[int, int], tuple[int, ...]] = defaultdict(tuple)
    for at, option in enumerate(options):
        for link in option.links:
            found[link, option.slots] += (at,)
    return found


def _truth(variables: Any) -> Any:
    """`at_least(2 * variable, 1)` for a whole array."""
    return at_least(0, 1) + variables * (at_least(2, 1) - at_least(0, 1))


class Model:
    """Fills `memory`, for a task that `fits`."""

    def __init__(self, task: Task) -> None:
        self.task, self.memory = task, np.zeros(1, state.STATE)
        self._widths = np.array([min(option.slots for option in options) for options in task.problem.options])
        self._route_owners: list[int] = []  # per route flag
        self._clauses: list[Sequence[int]] = []
        self._chosen: list[int] = []
        self._uses: list[tuple[int, int, int, int]] = []  # literal, link, demand, width
        served = [self._add_routes(demand, options) for demand, options in enumerate(task.problem.options)]
        self._write(served=served, chosen=self._chosen)
        self._write_options()
        pairs, meetings = self._meetings(self._write_uses())
        self._write_variables(pairs)
        self._write_clauses(meetings)

    def _write(self, **values: Any) -> None:
        for name, value in values.items():
            if np.ndim(value):
                self.memory[name][0, : len(value)] = value
            else:
                self.memory[name] = value

    def _flag(self, demand: int) -> int:
        self._route_owners.append(demand)
        return int(_truth(FIRST_FLAG + len(self._route_owners) - 1))

    def _add_routes(self, demand: int, options: Sequence[Option]) -> int:
        """Returns the literal that the demand is served, which holds from the start."""
        served, clauses = self._flag(demand), self._clauses
        if len(options) <= 2:
            chosen = [served] if len(options) == 1 else [first := self._flag(demand), negation(first)]
        else:
            chosen = [self._flag(demand) for _ in options]
            clauses += [chosen, *itertools.combinations(map(negation, chosen), 2)]
        self._chosen += chosen
        for option, literal in zip(options, chosen, strict=True):
            if option.slots > self._widths[demand]:
                clauses.append((negation(literal), at_least(width_of(demand), option.slots)))
        any_of = {(at,): literal for at, literal in enumerate(chosen)} | {tuple(range(len(options))): served}
        for (link, width), members in _sharers(options).items():
            if members not in any_of:
                use = any_of[members] = self._flag(demand)
                inside = [chosen[at] for at in members]
                outside = [literal for at, literal in enumerate(chosen) if at not in members]
                for literal, causes in ((use, inside), (negation(use), outside)):
                    clauses += [(negation(literal), *causes), *((negation(cause), literal) for cause in causes)]
            self._uses.append((any_of[members], link, demand, width))
        return served

    def _write_options(self) -> None:
        problem = self.task.problem
        options = list(itertools.chain.from_iterable(problem.options))
        hops = [len(option.links) for option in options]
        links = np.fromiter(itertools.chain.from_iterable(option.links for option in options), np.int64)
        self.memory["takes"][0, links * len(options) + np.repeat(np.arange(len(options)), hops)] = 1
        self._write(demand_count=len(problem.options), link_count=problem.link_count, option_count=len(options))
        self._write(first_option=np.cumsum([0, *map(len, problem.options)]), by_sum=problem.objective == "capacity")
        self._write(option_width=[option.slots for option in options], first_hop=np.cumsum([0, *hops]), hop_links=links)

    def _write_uses(self) -> Array:
        uses: Array = np.array(sorted(self._uses), np.int64).T
        literals, links, demands, widths = uses
        self._write(use_literal=literals, use_link=links, use_demand=demands, use_width=widths)
        visits = np.unique(links * state.MOST_DEMANDS + demands)
        for name, keys, count in (
            ("first_use", side_of(literals), 2 * state.MOST_VARIABLES),
            ("first_present", links, state.MOST_LINKS + 1),
            ("first_taken", demands, state.MOST_DEMANDS + 1),
            ("first_visitor", visits // state.MOST_DEMANDS, state.MOST_LINKS + 1),
        ):
            self._write(**{name: np.searchsorted(np.sort(keys), np.arange(count))})
        self._write(visitors=visits % state.MOST_DEMANDS)
        return uses

    def _meetings(self, uses: Array) -> tuple[Array, Array]:
        """The pairs of demands that may meet, and the clauses that two uses of one link make them meet."""
        literals, links, demands, _ = uses
        couples = [np.zeros((2, 0), np.int64)]
        for link in np.unique(links):
            own = np.flatnonzero(links == link)
            couples.append(own[np.array(np.nonzero(demands[own, None] < demands[own]))])
        one, other = np.concatenate(couples, axis=1)
        _, distinct = np.unique(literals[one] << 32 | literals[other], return_index=True)
        one, other = one[distinct], other[distinct]
        pairs, pair = np.unique(demands[one] * state.MOST_DEMANDS + demands[other], return_inverse=True)
        meets = _truth(FIRST_FLAG + len(self._route_owners) + 2 * pair)
        clauses = np.transpose([negation(literals[one]), negation(literals[other]), meets])
        return np.array(np.divmod(pairs, state.MOST_DEMANDS)), clauses

    def _write_variables(self, pairs: Array) -> None:
        problem, widths, first_pair = self.task.problem, self._widths, FIRST_FLAG + len(self._route_owners)
        count = first_pair + 2 * pairs.shape[1]
        starts, sizes = slice(len(widths)), slice(FIRST_WIDTH, FIRST_WIDTH + len(widths))
        heights, routes = slice(FIRST_HEIGHT, FIRST_HEIGHT + problem.link_count), slice(FIRST_FLAG, first_pair)
        meets, orders = slice(first_pair, count, 2), slice(first_pair + 1, count, 2)
        kinds, lowest, highest, (weights, activities) = *np.zeros((3, count), np.int64), np.zeros((2, count))
        for kind, place in enumerate((starts, sizes, heights, routes, meets, orders)):
            kinds[place] = kind
        highest[starts], highest[heights], highest[FIRST_FLAG:] = max(self.task.tallest), self.task.tallest, 1
        lowest[sizes], highest[sizes] = widths, [max(option.slots for option in own) for own in problem.options]
        sides = np.arange(2 * count)
        bounds = at_least(0, 0) + sides * (at_least(1, 0) - at_least(0, 0)) + np.transpose([lowest, -highest]).ravel()
        firsts = np.cumsum([0, *np.repeat(highest - lowest + 2, 2)])
        owner = np.zeros((count, 2), np.int64)
        owner[orders] = pairs.T
        self._write(variable_count=count, literal_count=firsts[-1], kinds=kinds, owner=owner.ravel())
        self._write(bounds=bounds, root_bounds=bounds, watch_base=firsts[:-1] - bounds)
        self._write(last_event=np.full(2 * count, NONE), needed=np.full(2 * count, NONE))

        relative = widths / (widths @ widths / widths.sum() / 2)
        weights[heights], weights[routes] = _HEIGHT_WEIGHT, relative[self._route_owners] ** _WIDTH_POWER
        weights[orders] = relative[pairs].min(axis=0) ** _WIDTH_POWER
        activities[routes], activities[orders] = 2 * relative[self._route_owners] ** 2, relative[pairs].prod(axis=0)
        phases: Any = negation(_truth(np.arange(count)))
        phases[heights] = bounds[::2][heights]  # until a conflict names a bound, there is nothing to decide
        for first, options in zip(self.memory["first_option"][0], problem.options, strict=False):
            literal = self._chosen[first + int(np.argmin([option.load for option in options]))]
            phases[side_of(literal) >> 1] = literal
        self._write(weights=weights, activities=_FIRST_ACTIVITY * activities, phases=phases, bump=1)
        self._write(heap_place=np.full(count, NONE))

    def _write_clauses(self, meetings: Array) -> None:
        sizes = np.concatenate((np.fromiter(map(len, self._clauses), np.int64), np.full(len(meetings), 3)))
        words = np.concatenate((np.fromiter(itertools.chain.from_iterable(self._clauses), np.int64), meetings.ravel()))
        self._write(words=words, clause_start=np.concatenate(([0], sizes.cumsum())))
        self._write(clause_count=len(sizes), given_clauses=len(sizes), unlinked=1)
