"""The skyline search for the highest slot, where routes are fixed: one stage for plans, and one for the proof."""

import itertools
from typing import TYPE_CHECKING

from instances.model.features import COMPILED_AWAY
from planner.gap.stage import Role, Solver, Stage
from planner.gap.support import Support

if TYPE_CHECKING:
    from ilp.skyline.packing import Packing


class TightPacking(Stage):
    """Many short tries at three ceilings in turn: the bound, one below the best plan, and halfway."""

    name = "skyline"
    supports = Support(["max-slot"], COMPILED_AWAY)
    setting_up = 0.05
    hope = 2
    trial = 5  # it gains seldom, and then often all

    def applies(self) -> bool:
        state = self.state
        if state.settings.iterations or state.is_rerouted or not state.searched:
            return False
        return all(len(options) == 1 for options in state.pool.problem.options)

    def pace(self) -> float:
        return self.gain()

    def run(self) -> None:
        from ilp.skyline.packing import MOST_DEMANDS, Packing

        self._options = [options[0] for options in self.state.pool.problem.options]
        self._refuted, self._narrowed = 0, 0.0
        if len(self._options) <= MOST_DEMANDS:
            Packing(self._options[:1], self.state.pool.compiler.limits).prepare()
            self.turn.begin()
            self.turn.reached(0)
            self._pack()

    def _pack(self) -> None:
        packings: dict[int, Packing] = {}
        for turn in itertools.count():
            low, high = max(int(self.ledger.floor), self._refuted + 1), (self.ledger.best or 0) - 1
            if low > high or not self.turn.wait():
                return
            tops = (low, high, (low + high) // 2)
            packings = {top: packings[top] for top in tops if top in packings}
            if (top := tops[turn % 3]) not in packings:
                packings[top] = self._packing(top, self.state.settings.seed + turn, growth=1)
            self._advance(packings[top], top)

    def _packing(self, top: int, seed: int, **restarts: int) -> "Packing":
        from ilp.skyline.packing import Packing

        return Packing(self._options, [min(top, limit) for limit in self.state.pool.compiler.limits], seed, **restarts)

    def _advance(self, packing: "Packing", top: int) -> None:
        state, ledger = self.state, self.ledger
        packing.advance()
        if not packing.decided:
            return
        gap = self.gap
        if packing.placement:
            state.offer_searched(packing.placement)
        else:
            self._refuted = top
            # A user who names a solver wants its proof. With -k all, routes outside the pool may do better.
            if state.settings.solver == "auto" and not state.pool.is_open:
                ledger.prove(self.name, top + 1, self.turn.spent)
        self._narrowed += gap - self.gap
        self.turn.reached(self._narrowed)


class TightProof(TightPacking):
    """One long search below the best plan, which goes on where it is when a better one turns up."""

    role = Role.PROOF
    solver = Solver.OURS
    trial = 1
    hope = 8  # on open shops it is ten times as fast as the engines

    def pace_beside(self, rising: float) -> float:
        """It refutes at least as quickly as clause learning, however far the plan still is."""
        return rising

    def _pack(self) -> None:
        top = (self.ledger.best or 0) - 1
        packing = self._packing(top, self.state.settings.seed)
        while not self._refuted and self.turn.wait():
            if (self.ledger.best or 0) <= top:
                packing.lower(top := (self.ledger.best or 0) - 1)
            self._advance(packing, top)
