"""How far is a heuristic from the optimum? Static RMLSA in elastic optical networks.

>>> import planner
>>> planner.solve("nsfnet:5", "ldbb-m+sf+dl").objective
434

The names in `__all__` are the whole public interface. Each loads on first use, so importing is instant.
"""

import importlib
import sys
from typing import TYPE_CHECKING, Any

from planner._shadowing import require_own_packages

require_own_packages()

if TYPE_CHECKING:
    from instances.errors import InputError, InternalError
    from instances.files.loading import load
    from instances.model.demands import Demand
    from instances.model.instance import Instance
    from instances.model.plan import Lightpath, Plan
    from planner import plots
    from planner.certificates.checking import verify
    from planner.kit.decoder import Decoder
    from planner.kit.spectrum import Spectrum
    from planner.methods.context import Context
    from planner.methods.selection import candidates
    from planner.reports.page import report
    from planner.reproduction.reproduce import reproduce
    from planner.results.records import Comparison, Result
    from planner.studies.outcome import Study
    from planner.studies.study import study
    from planner.verbs.bound import bound
    from planner.verbs.check import check
    from planner.verbs.compare import compare
    from planner.verbs.export import export
    from planner.verbs.read import read
    from planner.verbs.solve import solve

__version__ = "1.2.0"

_HOMES = {
    "Comparison": "planner.results.records",
    "Context": "planner.methods.context",
    "Decoder": "planner.kit.decoder",
    "Demand": "instances.model.demands",
    "InputError": "instances.errors",
    "Instance": "instances.model.instance",
    "InternalError": "instances.errors",
    "Lightpath": "instances.model.plan",
    "Plan": "instances.model.plan",
    "Result": "planner.results.records",
    "Spectrum": "planner.kit.spectrum",
    "Study": "planner.studies.outcome",
    "bound": "planner.verbs.bound",
    "candidates": "planner.methods.selection",
    "check": "planner.verbs.check",
    "compare": "planner.verbs.compare",
    "export": "planner.verbs.export",
    "load": "instances.files.loading",
    "read": "planner.verbs.read",
    "report": "planner.reports.page",
    "reproduce": "planner.reproduction.reproduce",
    "solve": "planner.verbs.solve",
    "study": "planner.studies.study",
    "verify": "planner.certificates.checking",
}
__all__ = [
    "Comparison", "Context", "Decoder", "Demand", "InputError", "Instance", "InternalError", "Lightpath", "Plan",
    "Result", "Spectrum", "Study", "bound", "candidates", "check", "compare", "export", "load", "plots", "read",
    "report", "reproduce", "solve", "study", "verify",
]  # fmt: skip


def __getattr__(name: str) -> Any:
    if name == "plots":
        return importlib.import_module("planner.plots")
    if name not in _HOMES:
        raise AttributeError(f"module 'planner' has no attribute {name!r}")
    if _HOMES[name] not in sys.modules:
        from instances.stopwatch import stopwatch

        with stopwatch.paused():  # a user's heuristic may be the first to ask
            importlib.import_module(_HOMES[name])
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return list(__all__)
