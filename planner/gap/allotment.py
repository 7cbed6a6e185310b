"""Who gets the cores next.

Methods that can be stopped at any time gain about as much with each doubling of their time: call that their
*pace*. The sum of pace × log(time) is largest when each has had time in proportion to its pace, so the next core
goes to the highest pace per second spent.
"""

import bisect
import math
from collections.abc import Sequence
from typing import NamedTuple

CURIOSITY = 0.03  # a stalled stage counts as having this share of the best pace, since a stall may end
TRIAL = 0.15  # seconds; a new stage counts as having the best pace, and half of it after so long
DOUBLINGS = 2  # of its own time, over which a stage's pace is measured


class Claim(NamedTuple):
    pace: float  # expected narrowing of the gap per doubling of `spent`
    spent: float  # core-seconds
    least: int = 1  # cores that it can work with
    most: int = 1
    hope: float = 1  # its weight among the stalled
    setting_up: float = 0  # seconds that starting it costs
    trial: float = TRIAL


def allot(claims: Sequence[Claim], cores: int, seconds: float) -> list[int]:
    """Cores per claim for the next `seconds`. Ties go to the earlier claim.

    >>> allot([Claim(pace=8, spent=1, most=4), Claim(pace=0, spent=1), Claim(pace=5, spent=1)], 3, seconds=1)
    [2, 0, 1]
    """
    best = max((claim.pace for claim in claims), default=0)
    given = [0] * len(claims)

    def step(at: int) -> int:
        return 1 if given[at] else claims[at].least

    def worth(at: int) -> float:
        claim = claims[at]
        doubt = best * max(CURIOSITY * claim.hope, claim.trial / (claim.trial + claim.spent)) if best else claim.hope
        return max(claim.pace, doubt) / (claim.setting_up + claim.spent + (given[at] + step(at) / 2) * seconds)

    while wanting := [at for at, claim in enumerate(claims) if given[at] < claim.most and step(at) <= cores]:
        winner = max(wanting, key=worth)
        cores -= step(winner)
        given[winner] += step(winner)
    return given


class History:
    """What a stage had reached after so many core-seconds. Higher is better."""

    def __init__(self) -> None:
        self._points: list[tuple[float, float]] = []

    @property
    def latest(self) -> float | None:
        return self._points[-1][1] if self._points else None

    def add(self, spent: float, value: float) -> None:
        if math.isfinite(value) and (self.latest is None or value > self.latest):
            self._points.append((spent, value))

    def at(self, spent: float) -> float:
        """What had been reached by then, or else the first value. There must be one."""
        return self._points[max(0, bisect.bisect_right(self._points, (spent, math.inf)) - 1)][1]

    def pace(self, spent: float, over: float = DOUBLINGS) -> float:
        """The gain per doubling, over so many of the last."""
        return (self.at(spent) - self.at(spent / 2**over)) / over if self._points else 0


def doublings(spent: float, remaining: float) -> float:
    """How often a stage can still double its time."""
    return math.log2(1 + min(remaining, 1e7) / max(spent, 1e-3))
