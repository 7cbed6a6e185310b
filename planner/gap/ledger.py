"""The best checked plan and the proven bounds of one run. Every claim of optimality is made here."""

import math
import threading
from collections.abc import Callable
from typing import Any

from instances.clock import Clock
from instances.errors import InternalError
from instances.model.checker import Checker
from instances.model.instance import Instance
from instances.model.metrics import cost
from instances.model.objectives import OBJECTIVES
from instances.model.plan import Plan, plan_from_blocks
from instances.model.problem import Placement
from planner.certificates.trust import trust_of
from planner.results.records import Bound, Moment


class Ledger:
    """Safe to share between threads.

    It takes costs, which are minimised. `bound`, `bounds` and `trace` are for users, and so give the objective's
    values.
    """

    def __init__(self, instance: Instance, objective: str, scope: str, clock: Clock) -> None:
        self.instance, self.objective, self.scope, self.clock = instance, objective, scope, clock
        self.plan: Plan | None = None
        self.best: int | None = None
        self.floor: float = 0  # the best bound; infinite once no plan can exist
        self.proof: str | None = None  # of `floor`
        self.trace: list[Moment] = []
        self.notes: list[str] = []
        self.notices: list[str] = []
        self.evidence: dict[str, Any] = {}  # by the name of a bound, what its certificate is made from
        self.link_prices: list[list[int]] = []  # each set that a bound has found, the latest last
        self.exact_attempts: set[str] = set()  # the exact stages that took on the whole problem, or settled a part
        self.on_change: Callable[[Moment], None] = lambda moment: None
        self._scale = OBJECTIVES[objective].scale(instance)
        self._bounds: dict[str, Bound] = {}
        self._without_evidence: set[str] = set()
        self._checker, self._lock = Checker(instance), threading.RLock()

    @property
    def closed(self) -> bool:
        return self.floor >= (self.best or math.inf)

    @property
    def status(self) -> str:
        if self.best is None:
            return "infeasible" if self.closed else "unknown"
        return "optimal" if self.closed else "feasible"

    @property
    def lower_bound(self) -> int | None:
        """`floor` as a whole number; None if there is no plan."""
        return None if self.floor == math.inf else int(self.floor)

    def value_of(self, cost: int | None) -> Any:
        """A cost as users see it. No plan costs less than 1, or has a negative value."""
        return None if cost is None else max(0, self._scale.value(max(1, cost)))

    @property
    def bound(self) -> Any:
        """The best bound: an upper one if the objective is maximised."""
        return self.value_of(self.lower_bound)

    @property
    def bounds(self) -> tuple[Bound, ...]:
        with self._lock:
            return tuple(entry._replace(value=self.value_of(entry.value)) for entry in self._bounds.values())

    @property
    def trust(self) -> str | None:
        return trust_of(self.instance, self.objective, self.bounds, self.bound, self._without_evidence)

    def note(self, text: str) -> None:
        if text not in self.notes:
            self.notes.append(text)

    def tell(self, text: str) -> None:
        """Unlike a note, this is shown even once the gap is closed."""
        if text not in self.notices:
            self.notices.append(text)

    def offer(self, placement: Placement, maker: str) -> None:
        """Check a complete plan of our own making, and keep it if it is the best."""
        plan = self._checker.require_valid(plan_from_blocks(self.instance, placement), maker)
        self.accept(plan, cost(plan, self.objective) or 0)

    def accept(self, plan: Plan, value: int) -> None:
        """Keep a complete plan that has passed the checker, if it is the best."""
        with self._lock:
            if self.best is None or value < self.best:
                self.plan, self.best = plan, value
                self._changed()

    def prove(
        self, name: str, value: float, seconds: float, engine: str | None = None, has_evidence: bool = True
    ) -> None:
        """Record a lower bound, infinite if there is no plan.

        `has_evidence` is false if bounds of this name have certificates, but this one was found in another way.
        """
        with self._lock:
            held = self._bounds.get(name)
            if value > 0 and (held is None or value > (math.inf if held.value is None else held.value)):
                whole = None if value == math.inf else int(value)
                self._bounds[name] = Bound(name, whole, round(seconds, 3), self.scope, engine)
                self._without_evidence.discard(name)
                if not has_evidence:
                    self._without_evidence.add(name)
            if value > self.floor:
                self.floor, self.proof = value, engine or f"the {name} bound"
                self._changed()

    def recall(self, entry: Bound, has_evidence: bool = True) -> None:
        """Record a bound of an earlier run over the same routes."""
        value = math.inf if entry.value is None else self._scale.cost(entry.value)
        self.prove(entry.name, value, entry.seconds, entry.engine, has_evidence)

    def _changed(self) -> None:
        if self.best is not None and self.floor > self.best:
            side = OBJECTIVES[self.objective].bound_name
            raise InternalError(
                f"{self.proof} gave the {side} {self.bound or self.floor} for {self.instance.name}, but a"
                f" checked plan has {self.objective} {self.value_of(self.best)}. This is a bug: please report it,"
                " and do not use these figures."
            )
        moment = Moment(round(self.clock.elapsed(), 3), self.value_of(self.best), self.bound or 0)
        self.trace.append(moment)
        self.on_change(moment)
