"""The search for the highest slot, where demands of one width may take any route."""

from heuristics import variants
from planner.gap.stages.search import Search
from planner.gap.state import REROUTING


class Rerouting(Search):
    name = "rerouting"
    supports = REROUTING

    def applies(self) -> bool:
        return self.state.is_rerouted

    def run(self) -> None:
        from heuristics.rerouting.driver import search

        state, settings, started = self.state, self.state.settings, self.ledger.clock.elapsed()
        compiler = state.pool.compiler
        start = state.searched or variants.first_fit(
            [options[0] for options in compiler.shortest], range(len(compiler.ends)), len(compiler.limits)
        )
        effort = {"seed": settings.seed, "jobs": settings.cores, "iterations": settings.iterations}
        if found := search(compiler, start, self, **effort):  # type: ignore[arg-type]
            self.improved(found)
        state.search_seconds += self.ledger.clock.elapsed() - started
