"""Writes a task into the solver's memory: its variables, and the clauses that tie routes to links and to meetings."""

import itertools
from collections import defaultdict
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from ilp.learning import state
from ilp.learning.literals import (
    FIRST_FLAG,
    FIRST_HEIGHT,
    FIRST_WIDTH,
    HEIGHT,
    MEET,
    MOST_DEMANDS,
    MOST_LINKS,
    NONE,
    ORDER,
    ROUTE,
    START,
    TALLEST,
    WIDTH,
    at_least,
    is_set,
    negation,
    plain_side,
    side_of,
    variable_of,
    width_of,
)
from ilp.task import Task
from instances.errors import InternalError
from instances.model.problem import Block, Option, Problem

Array = NDArray[Any]
# Conflicts among wide demands count for more. Heights are in most conflicts, so each counts for less.
_WIDTH_POWER, _HEIGHT_WEIGHT = 0.3, 0.25
# Where a demand has many flags for its routes, as under protection, they would crowd out the decisions on orders.
_FLAG_POWER = 0.3
_FIRST_ACTIVITY = 1e-4


def suits(problem: Problem) -> bool:
    """Whether a run should use the solver. It has no rule to balance routes for the highest slot."""
    demands = len(problem.options)
    if demands > MOST_DEMANDS or problem.link_count > MOST_LINKS or problem.taken or problem.most_channels > 1:
        return False
    return problem.objective == "capacity" or (problem.objective == "max-slot" and problem.option_count == demands)


def fits(task: Task) -> bool:
    return suits(task.problem) and has_room(task)


def _reserved(problem: Problem) -> list[Block]:
    """The solver takes a range of reserved slots for one more demand, with one option and a fixed start."""
    return [Block(Option.on((link,), high - low), low) for link, own in enumerate(problem.taken) for low, high in own]


def has_room(task: Task) -> bool:
    """Whether the solver can answer, well or not, in its memory. The sizes are upper bounds that are quick to count."""
    problem = task.problem
    if problem.objective not in ("capacity", "max-slot") or problem.most_channels > 1:
        return False
    per_demand = [*problem.options, *((block.option,) for block in _reserved(problem))]
    demands, option_count = len(per_demand), sum(map(len, per_demand))
    if demands > MOST_DEMANDS or problem.link_count > MOST_LINKS or option_count > state.MOST_OPTIONS:
        return False
    if max(*task.tallest, *problem.floors) > TALLEST:
        return False
    hops, widest, uses, words = 0, 0, np.zeros(problem.link_count, np.int64), 0
    for options in per_demand:
        links = [link for link, _ in _sharers(options)]
        np.add.at(uses, links, 1)
        hops += sum(len(option.links) for option in options)
        widest = max(widest, *(option.slots for option in options))
        words += (len(options) + 2) * (len(options) + 3 * min(len(links), 2 ** len(options)))
    flags = demands**2 + option_count + uses.sum()
    values = (demands + problem.link_count) * max(task.tallest) + demands * widest
    literals = 2 * values + 6 * (FIRST_FLAG + flags)
    return bool(
        widest <= TALLEST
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


class Model:
    """What a solver's memory holds at the start, for a task that `has_room`. Many solvers can start from one model."""

    def __init__(self, task: Task) -> None:
        if not has_room(task):
            raise InternalError("the clause-learning solver was given a task that it has no room for")
        self.task = task
        self.fields: dict[str, Any] = {}  # by their names in `state`; an array fills the beginning of its field
        self._reserved = _reserved(task.problem)
        self.options = [*task.problem.options, *((block.option,) for block in self._reserved)]
        self.route_flags: list[tuple[int, Sequence[int]]] = []  # a demand, and those of its options that set the flag
        self._widths = np.array([min(option.slots for option in options) for options in self.options])
        self._clauses: list[Sequence[int]] = []
        self._chosen: list[int] = []
        self._uses: list[tuple[int, int, int, int]] = []  # literal, link, demand, width
        served = [self._add_routes(demand, options) for demand, options in enumerate(self.options)]
        self._write(served=served, chosen=self._chosen)
        self._write_options()
        pairs, meetings = self._meetings(self._write_uses())
        self._write_variables(pairs)
        self._write_clauses(meetings)

    def new_memory(self) -> Array:
        memory = np.zeros(1, state.STATE)
        for name, value in self.fields.items():
            if value.ndim:
                memory[name][0, : len(value)] = value
            else:
                memory[name] = value
        return memory

    def pair_of(self, order_flag: int) -> list[int]:
        """Its two demands. The first lies below the second where it is set."""
        return list(map(int, self.fields["lower_demand"][plain_side(order_flag) :][:2]))

    def _write(self, **values: Any) -> None:
        self.fields |= {name: np.asarray(value) for name, value in values.items()}

    def _flag(self, demand: int, members: Sequence[int]) -> int:
        self.route_flags.append((demand, list(members)))
        return is_set(FIRST_FLAG + len(self.route_flags) - 1)

    def _add_routes(self, demand: int, options: Sequence[Option]) -> int:
        """Returns the literal that the demand is served, which holds from the start."""
        served, clauses = self._flag(demand, range(len(options))), self._clauses
        if len(options) == 1:
            chosen = [served]
        elif len(options) == 2:
            first = self._flag(demand, [0])
            chosen = [first, negation(first)]
        else:
            chosen = [self._flag(demand, [at]) for at in range(len(options))]
            clauses += [chosen, *itertools.combinations(map(negation, chosen), 2)]
        self._chosen += chosen
        for option, literal in zip(options, chosen, strict=True):
            if option.slots > self._widths[demand]:
                clauses.append((negation(literal), at_least(width_of(demand), option.slots)))
        # For a set of options, the literal that one of them is chosen. The uses of one set share it.
        any_of = {(at,): literal for at, literal in enumerate(chosen)} | {tuple(range(len(options))): served}
        for (link, width), members in _sharers(options).items():
            if members not in any_of:
                use = any_of[members] = self._flag(demand, members)
                inside = [chosen[at] for at in members]
                outside = [literal for at, literal in enumerate(chosen) if at not in members]
                for literal, causes in ((use, inside), (negation(use), outside)):
                    clauses += [(negation(literal), *causes), *((negation(cause), literal) for cause in causes)]
            self._uses.append((any_of[members], link, demand, width))
        return served

    def _write_options(self) -> None:
        problem = self.task.problem
        options = list(itertools.chain.from_iterable(self.options))
        hops = [len(option.links) for option in options]
        links = np.fromiter(itertools.chain.from_iterable(option.links for option in options), np.int64)
        takes = np.zeros((problem.link_count, len(options)), np.int8)
        takes[links, np.repeat(np.arange(len(options)), hops)] = 1
        self._write(takes=takes.ravel())
        self._write(demand_count=len(self.options), link_count=problem.link_count, option_count=len(options))
        self._write(first_option=np.cumsum([0, *map(len, self.options)]), by_sum=problem.objective == "capacity")
        self._write(option_width=[option.slots for option in options], first_hop=np.cumsum([0, *hops]), hop_links=links)

    def _write_uses(self) -> Array:
        uses: Array = np.array(sorted(self._uses), np.int64).T
        literals, links, demands, widths = uses
        self._write(use_literal=literals, use_link=links, use_demand=demands, use_width=widths)
        visits = np.unique(links * MOST_DEMANDS + demands)
        for name, keys, count in (
            ("first_use", side_of(literals), 2 * state.MOST_VARIABLES),
            ("first_present", links, MOST_LINKS + 1),
            ("first_taken", demands, MOST_DEMANDS + 1),
            ("first_visitor", visits // MOST_DEMANDS, MOST_LINKS + 1),
        ):
            self._write(**{name: np.searchsorted(np.sort(keys), np.arange(count))})
        self._write(visitors=visits % MOST_DEMANDS)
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
        pairs, pair = np.unique(demands[one] * MOST_DEMANDS + demands[other], return_inverse=True)
        meets = is_set(cast(Any, FIRST_FLAG + len(self.route_flags) + 2 * pair))
        clauses = np.transpose([negation(literals[one]), negation(literals[other]), meets])
        return np.array(np.divmod(pairs, MOST_DEMANDS)), clauses

    def _write_variables(self, pairs: Array) -> None:
        """`pairs` has a column for each two demands that may meet. They get a MEET and an ORDER flag."""
        problem, demands = self.task.problem, len(self._widths)
        first_pair = FIRST_FLAG + len(self.route_flags)
        count = first_pair + 2 * pairs.shape[1]
        places = {
            START: slice(demands),
            WIDTH: slice(FIRST_WIDTH, FIRST_WIDTH + demands),
            HEIGHT: slice(FIRST_HEIGHT, FIRST_HEIGHT + problem.link_count),
            ROUTE: slice(FIRST_FLAG, first_pair),
            MEET: slice(first_pair, count, 2),
            ORDER: slice(first_pair + 1, count, 2),
        }
        kinds, lowest, highest = np.zeros((3, count), np.int64)
        for kind, place in places.items():
            kinds[place] = kind
        highest[places[START]] = max(self.task.tallest)
        for demand, block in enumerate(self._reserved, len(problem.options)):
            lowest[demand] = highest[demand] = block.start
        lowest[places[WIDTH]] = self._widths
        highest[places[WIDTH]] = [max(option.slots for option in own) for own in self.options]
        highest[places[HEIGHT]] = self.task.tallest
        highest[FIRST_FLAG:] = 1
        lower_demand = np.zeros((count, 2), np.int64)
        lower_demand[places[ORDER]] = pairs.T
        self._write(variable_count=count, kinds=kinds, lower_demand=lower_demand.ravel())
        self._write_bounds(lowest, highest)
        self._write_branching(places, pairs)

    def _write_bounds(self, lowest: Array, highest: Array) -> None:
        sides = np.arange(2 * len(lowest))
        at_least_0 = at_least(0, 0) + sides * (at_least(1, 0) - at_least(0, 0))
        bounds = at_least_0 + np.transpose([lowest, -highest]).ravel()
        self._write(bounds=bounds, root_bounds=bounds)
        self._write(last_event=np.full(len(sides), NONE), needed=np.full(len(sides), NONE))
        # Each side has a list of watches for each value, from its bound up to the first that is out of range.
        first_list = np.cumsum([0, *np.repeat(highest - lowest + 2, 2)])
        self._write(literal_count=first_list[-1], watch_base=first_list[:-1] - bounds)

    def _write_branching(self, places: dict[int, slice], pairs: Array) -> None:
        """The solver begins with the routes of the widest demands, each on its lightest option."""
        widths, count = self._widths, int(self.fields["variable_count"])
        relative = widths / (widths @ widths / widths.sum() / 2)
        owners = [demand for demand, _ in self.route_flags]
        weights, activities = np.zeros((2, count))
        open_flags = np.maximum(1, np.bincount(owners) - 1)  # the flag that a demand is served is never decided
        route_weight = np.average(open_flags, weights=widths) ** -_FLAG_POWER
        weights[places[HEIGHT]] = route_weight * _HEIGHT_WEIGHT
        weights[places[ROUTE]] = route_weight * relative[owners] ** _WIDTH_POWER
        weights[places[ORDER]] = relative[pairs].min(axis=0) ** _WIDTH_POWER
        activities[places[ROUTE]] = 2 * relative[owners] ** 2
        activities[places[ORDER]] = relative[pairs].prod(axis=0)
        phases: Any = negation(is_set(cast(Any, np.arange(count))))
        # Until a conflict names a bound on a height, there is nothing to decide: its phase holds already.
        phases[places[HEIGHT]] = self.fields["bounds"][::2][places[HEIGHT]]
        for first, options in zip(self.fields["first_option"], self.options, strict=False):
            literal = self._chosen[first + int(np.argmin([option.load for option in options]))]
            phases[variable_of(side_of(literal))] = literal
        self._write(weights=weights, activities=_FIRST_ACTIVITY * activities, phases=phases, bump=1)
        self._write(heap_place=np.full(count, NONE))

    def _write_clauses(self, meetings: Array) -> None:
        sizes = np.concatenate((np.fromiter(map(len, self._clauses), np.int64), np.full(len(meetings), 3)))
        words = np.concatenate((np.fromiter(itertools.chain.from_iterable(self._clauses), np.int64), meetings.ravel()))
        self._write(words=words, clause_start=np.concatenate(([0], sizes.cumsum())))
        self._write(clause_count=len(sizes), given_clauses=len(sizes), unwatched=True)
