"""The keys of a study, and how they are read from a TOML file."""

import inspect
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from instances.errors import InputError, located, unknown
from instances.files.atomic import PathLike
from instances.files.formats.text import Reading, check_nesting, decode, read_bytes
from instances.files.loading import load
from planner.studies.design.sweeps import FILE_OPTIONS

SETTINGS = ("objective", "k", "time_limit", "solver", "iterations")
CALL_SETTINGS = ("method_time_limit", "repeats")  # of the users' methods
LOAD_OPTIONS = tuple(name for name in inspect.signature(load).parameters if name not in ("network", "seed"))
_SWITCHES = ("only", "certificates")
_KNOWN = (
    *("suite", "networks", "seeds", "methods", "parameters", "output"),
    *(*_SWITCHES, *SETTINGS, *CALL_SETTINGS, *LOAD_OPTIONS),
)
_NOT_FILES = ("seeded", "example", "gn", "none")  # names of things that are built in
_PLAIN = str | int | float
_KINDS: dict[str, Any] = {
    **dict.fromkeys((*LOAD_OPTIONS, "k"), _PLAIN | list),
    **dict.fromkeys(("suite", "objective", "solver", "output", "encoding", "decimal"), str),
    **dict.fromkeys(("nodes", "regenerator_sites", *FILE_OPTIONS), str | list),
    **dict.fromkeys(("networks", "methods", "node_weights", "column"), str | list | dict),
    **dict.fromkeys(("rates", "widths"), _PLAIN | list | dict),
    **dict.fromkeys(_SWITCHES, bool),
    "parameters": str | list | dict,
    "seeds": str | list | int,
}


def read_file(path: PathLike) -> dict[str, Any]:
    """A study file's keys, with the files that it names made relative to its own folder."""
    with located(path):
        text = decode(read_bytes(path), Reading())
        check_nesting(text)
        try:
            given = {key.replace("-", "_"): value for key, value in tomllib.loads(text).items()}
        except tomllib.TOMLDecodeError as error:
            raise InputError(f"damaged TOML: {error}") from None
        require_known(given)
        for key, value in given.items():
            if not isinstance(value, _KINDS.get(key, _PLAIN)):
                raise InputError(f"{key!r} cannot be {value!r:.40}")
        for table in ("methods", "networks"):
            if isinstance(given.get(table), dict) and (strays := [key for key in given[table] if _is_known(key)]):
                raise InputError(f"{strays[0]!r} stands below [{table}], and so belongs to it; move it above")

    def beside(name: Any) -> Any:
        return Path(path).parent / name if isinstance(name, str) and name not in _NOT_FILES else name

    for key in given.keys() & {*FILE_OPTIONS, "output"}:
        given[key] = list(map(beside, given[key])) if isinstance(given[key], list) else beside(given[key])
    return given


def _is_known(key: str) -> bool:
    return key.replace("-", "_") in _KNOWN


def require_known(given: Iterable[str]) -> None:
    for key in given:
        if key not in _KNOWN:
            raise InputError(unknown("setting", key, _KNOWN))
