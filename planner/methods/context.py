"""What a user's function is told about the run."""

import inspect
import math
from collections.abc import Callable
from typing import Any

from instances.model.compiler import PAPER_K
from instances.stopwatch import stopwatch


class Context:
    """The second argument of a heuristic that requires two.

    Attributes:
        seed: For the heuristic's random numbers: the run's seed, and another one for each further repeat.
        k: The number of candidate routes, for `candidates(instance, context.k)`. It is 5 under `k="all"`.
        objective: The objective's name, such as "capacity" or "max-slot".

    >>> context = Context(seed=3, seconds=10)
    >>> context.seed, context.k, 0 < context.seconds_left <= 10
    (3, 5, True)
    """

    def __init__(self, seed: int = 0, k: int = PAPER_K, objective: str = "capacity", seconds: float = math.inf) -> None:
        self.seed, self.k, self.objective = seed, k, objective
        self._deadline = stopwatch.now() + seconds
        self._timed = False  # whether the answer may depend on the time allowed

    @property
    def seconds_left(self) -> float:
        """Counts down to 0 from nine tenths of the method's time limit, or else from the run's `time_limit`."""
        self._timed = True
        return max(0.0, self._deadline - stopwatch.now())

    def __repr__(self) -> str:
        return f"Context(seed={self.seed}, k={self.k}, objective={self.objective!r})"


def context_parameter(function: Callable[..., Any]) -> inspect.Parameter | None:
    """A function's second required parameter."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return None
    required = [
        parameter
        for parameter in parameters
        if parameter.default is parameter.empty
        and parameter.kind not in (parameter.VAR_POSITIONAL, parameter.VAR_KEYWORD)
    ]
    return required[1] if len(required) > 1 else None
