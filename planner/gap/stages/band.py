"""The band LP bound."""

from importlib.util import find_spec

from heuristics import variants
from instances.model.features import Feature
from planner.gap.stage import Stage
from planner.gap.support import ONE_CHANNEL, Support


class Band(Stage):
    name = "band LP"
    supports = Support(["capacity"], ONE_CHANNEL - {Feature.LANES})
    setting_up = 1

    def applies(self) -> bool:
        # It is seldom the best bound, so it runs only where all are asked for.
        return self.state.settings.every_bound and bool(find_spec("ortools"))

    def run(self) -> None:
        from ilp.bounds.band import bound, is_affordable

        problem = self.state.complete(self.turn.clock)
        if problem and all(problem.options) and is_affordable(problem):
            height = max(problem.heights(self.state.searched or variants.unlimited_start(problem)))
            for value in self.in_own_worker(lambda clock, _: bound(problem, height, clock)):
                self.prove(value)
