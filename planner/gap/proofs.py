"""What follows once the gap is as narrow as it gets: the certificate, and a second engine's proof."""

import logging
import math
import os
from dataclasses import replace
from pathlib import Path

from ilp import engines
from instances.clock import Clock
from instances.errors import InputError
from instances.model.instance import Instance
from planner.certificates.trust import CONFIRMATION, obstacle
from planner.gap.ledger import Ledger
from planner.gap.schedule import close_gap
from planner.gap.settings import Settings
from planner.gap.stages.whole_model import WholeModel
from planner.gap.state import RunState

_INTERVALS = engines.ENGINES["cpsat"]  # all other engines solve the ordering model
log = logging.getLogger("rmlsa")


def require_possible(instance: Instance, settings: Settings) -> None:
    """Fail before the work, not after it."""
    if (path := settings.certificate) is None:
        return
    if not isinstance(path, str | os.PathLike) or not os.fspath(path):
        raise InputError(f"the certificate needs the name of a file, not {path!r:.40}")
    if cause := obstacle(instance, settings.objective):
        raise InputError(f"no certificate can be written for {instance.name}: {cause}")
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: cannot write: it is not a regular file")
    if not (os.path.isdir(folder := Path(path).parent) and os.access(folder, os.W_OK)):
        raise InputError(f"{path}: cannot write: there is no writable folder {folder}")
    from planner.gap.certifying import limitation

    if line := limitation(instance, settings.objective):
        log.warning("%s", line)


def gap_clock(state: RunState, clock: Clock) -> Clock:
    """The clock for closing the gap, which leaves a certificate the time that it needs."""
    if not state.settings.certificate:
        return clock
    from planner.gap import certifying

    return certifying.gap_clock(state, clock)


def finish(state: RunState, clock: Clock) -> None:
    """Certify and confirm, as far as the settings ask."""
    if state.settings.certificate:
        from planner.gap.certifying import certify

        certify(state, clock, state.settings.certificate)
    is_wanted = state.settings.confirm and state.ledger.trust != "verifiable"
    if is_wanted and (cause := _confirm(state, clock)):
        state.ledger.tell(f"Not confirmed: {cause}.")


def _confirm(state: RunState, clock: Clock) -> str | None:
    """Put the whole question to an engine with another model, which knows only the best plan. Says why it failed."""
    ledger = state.ledger
    if not ledger.closed:
        return "only a finished proof is proven again"
    first = next((bound.engine for bound in ledger.bounds if bound.value == ledger.bound and bound.engine), "")
    by_intervals = first.startswith(_INTERVALS.label)
    if first and not by_intervals and not _INTERVALS.installed:
        return f"the other model needs {_INTERVALS.label}: pip install {_INTERVALS.package}"
    ordering = "highs" if engines.ENGINES["highs"].installed else "cbc"
    solver = "cpsat" if _INTERVALS.installed and not by_intervals else ordering
    second = Ledger(ledger.instance, ledger.objective, ledger.scope, ledger.clock)
    if ledger.plan and ledger.best:
        second.accept(ledger.plan, ledger.best)
    started = clock.elapsed()
    close_gap(RunState(state.pool, second, replace(state.settings, solver=solver), None), clock, (WholeModel,))
    if second.plan and second.best:
        ledger.accept(second.plan, second.best)  # raises if that refutes the first proof
    label = engines.ENGINES[solver].label
    if not second.closed:
        return " ".join([*second.notices, *second.notes]).rstrip(".") or f"{label} did not finish in the time left"
    (proof,) = (bound for bound in second.bounds if bound.value == second.bound)
    if proof.engine is None:
        return "the widths alone prove it, so an engine has nothing to solve"
    if not proof.engine.startswith(label):
        return f"the numbers are too large for {label}, which works in floating point"
    ledger.prove(CONFIRMATION, ledger.best or math.inf, clock.elapsed() - started, proof.engine)
    return None
