"""How a user's function is called: its seed, its time, and how often."""

import logging
import math
import statistics
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from instances.model.compiler import PAPER_K
from planner.methods.context import Context, context_parameter
from planner.methods.evaluation import Evaluator
from planner.methods.selection import Method
from planner.results.records import Result

SECONDS_GIVEN = "context.seconds_left"  # among the parameters of a function that has looked at the clock
_NAMED_EVERY = 30  # seconds
log = logging.getLogger("rmlsa")


@dataclass(frozen=True)
class CallSettings:
    seed: int
    k: int
    objective: str
    time_limit: float
    method_time_limit: float | None = None
    repeats: int | None = None

    @property
    def seconds(self) -> float:
        """What the context offers. A function that uses it up must still have time to return."""
        return round(0.9 * self.method_time_limit, 9) if self.method_time_limit else self.time_limit


def call_once(
    evaluator: Evaluator,
    name: str,
    function: Callable[..., Any],
    call_settings: CallSettings,
    finished: Callable[[], None] = lambda: None,
) -> Result:
    context = Context(call_settings.seed, call_settings.k, call_settings.objective, call_settings.seconds)
    result = evaluator.call(name, function, context, finished)
    return replace(result, parameters={SECONDS_GIVEN: call_settings.seconds}) if context._timed else result


@contextmanager
def naming_if_slow(name: str, call_settings: CallSettings) -> Iterator[None]:
    """A call without a time limit may hang, so the user is told now and then what the run is waiting for."""
    returned = threading.Event()

    def remind() -> None:
        seconds = 0.0
        while not returned.wait(_NAMED_EVERY):
            seconds += _NAMED_EVERY
            log.warning("%s has been running for %g s. If it hangs, --method-time-limit stops it.", name, seconds)

    if call_settings.method_time_limit is None:
        threading.Thread(target=remind, daemon=True).start()
    try:
        yield
    finally:
        returned.set()


def repeat_seed(seed: int, repeat: int) -> int:
    """The run's own seed first. The later ones do not overlap with those of neighbouring seeds.

    >>> repeat_seed(7, 0), repeat_seed(7, 1) != repeat_seed(8, 0)
    (7, True)
    """
    return int(np.random.SeedSequence([seed, repeat]).generate_state(1)[0]) if repeat else seed


def repeated(call: Callable[[CallSettings], Result], call_settings: CallSettings, parameters: dict[str, Any]) -> Result:
    """The best of the repeats, with the value of each. One that fails, fails them all: a best-of would hide it."""
    results: list[Result] = []
    for repeat in range(call_settings.repeats or 1):
        seed = repeat_seed(call_settings.seed, repeat)
        result = call(replace(call_settings, seed=seed))
        parameters = {**parameters, **result.parameters}
        if result.error:
            place = f"repeat {repeat + 1} (seed {seed}): " if call_settings.repeats else ""
            return replace(result, error=place + result.error, parameters=parameters)
        results.append(result)
    best = min(results, key=lambda result: (result.cost or math.inf, len(result.plan.unserved) if result.plan else 0))
    return replace(
        best,
        parameters=parameters,
        repeats=tuple(result.objective for result in results) if call_settings.repeats else (),
        runtime=round(statistics.fmean(result.runtime for result in results), 6),
    )


def warn_of_unreachable_k(methods: Iterable[Method], counts: Iterable[int]) -> None:
    if set(counts) != {PAPER_K}:
        for method in methods:
            if method.function and not method.fixed and not context_parameter(method.function):
                log.warning(
                    "-k does not reach %s. Give it a second parameter, context, and call"
                    " planner.candidates(instance, context.k).",
                    method.name,
                )
