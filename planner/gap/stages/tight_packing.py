"""The skyline search for the highest slot, where routes are fixed: one stage for plans, and one for the proof."""

import itertools
from typing import TYPE_CHECKING

from planner.gap.stage import Stage

if TYPE_CHECKING:
    from ilp.skyline.packing import Packing


class TightPacking(Stage):
    """Many short tries at three ceilings in turn: the bound, one below the best plan, and halfway."""

    name = "skyline"
    setting_up = 0.05
    hope = 2
    trial = 5  # it gains seldom, and then often all

    def applies(self) -> bool:
        state, settings = self.state, self.state.settings
        if settings.objective != "max-slot" or settings.iterations or state.is_rerouted or not state.searched:
            return False
        return state.is_plain and all(len(options) == 1 for options in state.pool.problem.options)

    def pace(self) -> float:
        return self.turn.history.pace(self.turn.spent)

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
        gap = (ledger.best or 0) - ledger.floor
        if packing.placement:
            state.offer_searched(packing.placement)
        else:
            self._refuted = top
            # A user who names a solver wants its proof. With -k all, routes outside the pool may do better.
            if state.settings.solver == "auto" and not state.pool.is_open:
                ledger.prove(self.name, top + 1, self.turn.spent)
        self._narrowed += gap - ((ledger.best or 0) - ledger.floor)
        self.turn.reached(self._narrowed)


class TightProof(TightPacking):
    """One long search below the best plan, which goes on where it is when a better one turns up."""

    trial = 1
    hope = 8  # on open shops it is ten times as fast as the engines

    def pace(self) -> float:
        """It shows no progress before its proof, but refutes at least as quickly as clause learning's ladder."""
        return max(super().pace(), self.state.ladder_pace)

    def _pack(self) -> None:
        top = (self.ledger.best or 0) - 1
        packing = self._packing(top, self.state.settings.seed)
        while not self._refuted and self.turn.wait():
            if (self.ledger.best or 0) <= top:
                packing.lower(top := (self.ledger.best or 0) - 1)
            self._advance(packing, top)
