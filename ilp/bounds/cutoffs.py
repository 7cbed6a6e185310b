"""A bound that rises in steps: an exact solver shows that no plan lies under a cutoff, and then under a higher one."""

import math

SLOWDOWN = 2.5  # each cutoff should take this many times the work of the last
_LEAST_SLOWDOWN = 1.2  # that is aimed at when time runs short
_MOST_GROWTH = 1.5  # of a step, against the last


class RisingCutoffs:
    """The work grows exponentially with the cutoff, so the steps shrink to keep each a few times the last.

    Work is counted in any one unit. Below `small_work`, it says little about how fast the work grows.

    >>> cutoffs = RisingCutoffs(first_bound=100, fewest_steps=10, small_work=1)
    >>> cutoffs.after(100, best=200)
    110
    >>> cutoffs.refuted(work=24, seconds=24, seconds_left=600)
    >>> cutoffs.after(110, best=200)
    113
    """

    def __init__(self, first_bound: int, fewest_steps: int, small_work: float) -> None:
        self._first_bound, self._fewest_steps, self._small_work = first_bound, fewest_steps, small_work
        self._step, self._last_work = math.inf, 0.0

    @property
    def step(self) -> int:
        """From the bound to the latest cutoff."""
        return 1 if self._step == math.inf else max(1, round(self._step))

    def after(self, bound: int, best: int) -> int:
        """The next cutoff on the way from a proven bound to the best plan."""
        self._step = min(self._step, (best - self._first_bound) / self._fewest_steps)
        return min(bound + self.step, best)

    def refuted(self, work: float, seconds: float, seconds_left: float) -> None:
        """No plan lies under the latest cutoff, and it took this much to show."""
        slowdown = (work + self._small_work) / (self._last_work + self._small_work)
        # Near the end, a short step that is finished is worth more than a long one that is not.
        affordable = seconds_left / 3 / max(seconds, 1e-3)
        wanted = min(SLOWDOWN, max(affordable, _LEAST_SLOWDOWN))
        self._step *= min(_MOST_GROWTH, math.log(wanted) / math.log(max(slowdown, 1.1)))
        self._last_work = work

    def abandoned(self) -> None:
        """The latest cutoff took too long."""
        self._step = self.step // 2 or 1
