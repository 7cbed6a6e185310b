"""The flags that commands share. Their names are those of the Python keywords."""

import functools
import inspect
from collections.abc import Callable
from typing import Annotated, Any

from typer import Argument, Option

from planner.cli.instance_flags import INSTANCE_FLAGS

Network = Annotated[
    str,
    Argument(
        metavar="NETWORK",
        help="A file, topohub:GROUP/NAME, ring:N[:KM], or nsfnet, eurocore, eon, arpanet, uknet or italian;"
        " NAME:N keeps the first N nodes.",
    ),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]

# Per keyword: its type, the placeholder in the help, and the help.
_FLAGS: dict[str, tuple[type, str | None, str]] = {
    "objective": (
        str,
        "NAME",
        "capacity (default), the sum of the links' last used slots; max-slot, their maximum; throughput, the Gb/s"
        " served in finite spectrum; or the sum over all demands of total-slots, hops, km, transponders or cost.",
    ),
    "k": (str, "N|all", "Candidate routes per demand (default 5). With all, results hold for every simple route."),
    "time_limit": (
        float,
        "SECONDS",
        "Wall clock for all but your own methods; in a study, per instance. Default: 10 for the search, else 60.",
    ),
    "solver": (
        str,
        "NAME",
        "auto (default), cpsat, cbc, cbc:PATH, highs, gurobi, cplex or scip. With none, no search runs either.",
    ),
    "jobs": (int, "N", "Cores to use. Default: all."),
    "iterations": (int, "N", "Moves per job of the search. The same seed and jobs then give the same plan."),
    "start": (str, "PLAN", "A plan file, or a heuristic, with whose plan the search and the proof begin."),
    "method_time_limit": (float, "SECONDS", "Stop each call of a function of yours after this long. Default: never."),
    "repeats": (int, "N", "Call each function of yours N times, each with another context.seed."),
    "confirm": (bool, None, "Have a second engine with another model prove a solver's proof again."),
    "certificate": (str, "FILE", "Write the evidence for the best bound that `rmlsa verify` can check."),
    **INSTANCE_FLAGS,
}
MODEL = ("objective", "k")
EFFORT = ("time_limit", "solver", "jobs")
OWN_METHODS = ("method_time_limit", "repeats")
INSTANCE = tuple(INSTANCE_FLAGS)


def with_flags(*names: str, as_lists: tuple[str, ...] = ()) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Add these flags to a command. Those that the user gave reach it as one dict, `given`.

    The numbers of `as_lists` stay text, so that they can be lists.
    """

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def wrapper(**values: Any) -> None:
            shared = {name: values.pop(name) for name in names}
            command(given={name: value for name, value in shared.items() if value is not None}, **values)

        own = [parameter for parameter in inspect.signature(command).parameters.values() if parameter.name != "given"]
        parameters = [*own, *(_parameter(name, name in as_lists) for name in names)]
        wrapper.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        wrapper.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return wrapper

    return decorate


def _parameter(name: str, as_list: bool) -> inspect.Parameter:
    kind, placeholder, text = _FLAGS[name]
    kind = str if as_list and kind in (int, float) else kind
    option = Option("-k" if name == "k" else "--" + name.replace("_", "-"), metavar=placeholder, help=text)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[kind | None, option]
    )
