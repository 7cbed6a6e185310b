"""Drives the solver from Python: cutoffs in, plans and refutations out."""

import itertools
from collections.abc import Sequence

import numpy as np

from ilp.learning import loop
from ilp.learning.literals import side_of, start_of, value_of
from ilp.learning.log import Log
from ilp.learning.model import Model
from ilp.learning.state import MOST_CLAUSES
from ilp.task import Task
from instances.errors import InternalError
from instances.model.problem import Block
from instances.native.compiled import prepare

_CONFLICTS_AT_ONCE = 100  # some milliseconds
_FIRST_LEARNT, _MORE_LEARNT = 20_000, 100  # clauses that are kept; more each time that half are dropped


class Solver:
    """Is there a plan under a cutoff? The cutoff may fall between two calls, from the task's own.

    >>> from instances.model.problem import UNLIMITED, Option, Problem
    >>> triangle = tuple((Option.on(links, 1),) for links in ((0, 1), (1, 2), (2, 0)))
    >>> solver = Solver(Task(Problem(triangle, (UNLIMITED,) * 3), below=10))
    >>> sorted(block.start for block in solver.advance(9))
    [0, 1, 2]
    >>> solver.advance(8), solver.bound
    (None, 8)
    """

    def __init__(self, task: Task | Model, seed: int | Sequence[int] = 0, logging: bool = False) -> None:
        """Another solver's `model` may stand for its task, which saves building it again.

        With `logging`, its reasoning is kept in `log`, and the cutoff must stay the task's own.
        """
        self.log = Log() if logging else None
        self.bound = 0  # no plan is under it
        self.model = task if isinstance(task, Model) else Model(task)
        self._task, self._memory = self.model.task, self.model.new_memory()
        self._state = self._memory[0]
        self._state["logging"] = logging
        self._state["most_clauses"] = self._state["given_clauses"] + _FIRST_LEARNT
        activities = self._state["activities"][: self._state["variable_count"]]
        activities *= np.random.default_rng(seed).uniform(1, 2, len(activities))  # two solvers should part ways

    @property
    def conflicts(self) -> int:
        return int(self._state["conflicts"])

    def prepare(self) -> None:
        prepare(loop.advance, self._memory, 0, 0)

    def advance(self, cutoff: int) -> list[Block] | None:
        """Work on for a moment. Returns a plan under the cutoff, or raises `bound` to it, or does neither."""
        assert cutoff <= (self._state["cutoff"] or self._task.below or cutoff)
        if cutoff <= self.bound:
            return None
        outcome = loop.advance(self._memory, cutoff, _CONFLICTS_AT_ONCE)
        if self.log:
            self.log.take(self._state)
        plan = self._plan() if outcome == loop.FOUND else None
        if self._state["faulty"] or (plan and self._task.problem.value(plan) >= cutoff):
            raise InternalError(
                "the clause-learning solver failed a check of its own reasoning. Please report this bug."
            )
        if outcome == loop.REFUTED:
            self.bound = cutoff
        elif outcome == loop.CROWDED:
            self._forget()
        return plan

    def _plan(self) -> list[Block]:
        bounds, chosen = self._state["bounds"], self._state["chosen"][: self._task.problem.option_count]
        options = itertools.chain.from_iterable(self._task.problem.options)
        used = itertools.compress(options, bounds[side_of(chosen)] >= chosen)
        return [Block(option, value_of(int(bounds[start_of(demand)]))) for demand, option in enumerate(used)]

    def _forget(self) -> None:
        """Keep the half of the learnt clauses that span the fewest levels and were used last."""
        state = self._state
        given, count = int(state["given_clauses"]), int(state["clause_count"])
        starts, glue, used = (state[name][given:] for name in ("clause_start", "clause_glue", "clause_used"))
        sizes = np.diff(starts[: count - given + 1])
        burden = (glue[: len(sizes)] + sizes / 10) ** 3 * (self.conflicts + 100.0 - used[: len(sizes)])
        kept = np.zeros(len(sizes), bool)
        kept[np.argsort(burden, kind="stable")[: len(sizes) // 2]] = True
        words = state["words"][starts[0] : starts[len(sizes)]][np.repeat(kept, sizes)]
        state["words"][starts[0] :][: len(words)] = words
        left = np.flatnonzero(kept)
        starts[1 : len(left) + 1] = starts[0] + sizes[left].cumsum()
        for column in (glue, used, state["clause_lemma"][given:]):
            column[: len(left)] = column[left]
        state["clause_count"], state["unwatched"] = given + len(left), True
        state["most_clauses"] = min(state["most_clauses"] + _MORE_LEARNT, MOST_CLAUSES - 2)
