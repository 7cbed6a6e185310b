"""Results go to stdout; everything else goes to stderr."""

import json
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal

from instances.errors import InputError
from planner.cli.options import INSTANCE


def show(thing: Any, as_json: bool, extra: dict[str, Any] | None = None) -> None:
    print(json.dumps({**thing.to_dict(), **(extra or {})}) if as_json else thing)


def say(text: str) -> None:
    print(text, file=sys.stderr)


def require_writable(path: Path | None, kind: Literal["plan", "comparison"] | None = None) -> None:
    """Fail before the work, not after it."""
    if path is None:
        return
    if kind:
        from planner.results.saving import require_format

        require_format(path, kind)
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"{path}: cannot write: it is not a regular file")
    if not os.path.isdir(path.parent) or not os.access(path.parent, os.W_OK):
        raise InputError(f"{path}: cannot write: there is no writable folder {path.parent}")


def keep(save: Callable[[Path], object], path: Path) -> None:
    """Save the outcome of the work. If its place has become unwritable, the error says where it went instead."""
    try:
        save(path)
    except InputError as error:
        from planner.studies.fallback_folder import save_elsewhere

        # JSON holds whatever a table cannot.
        if spare := save_elsewhere(save, path.name) or save_elsewhere(save, f"{path.stem}.json"):
            raise InputError(f"{error}; it is saved as {spare} instead") from None
        raise


@contextmanager
def working(network: str, given: dict[str, Any]) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Load the instance and tell what was assumed. Yields it with the flags that remain.

    The flags that name methods come back resolved. A user's function will run in a process of its own, and whatever
    it prints goes to stderr.
    """
    started = time.monotonic()
    from planner.display.wording import note
    from planner.methods.plan_files import load_with_plans
    from planner.methods.selection import resolve

    rest = {key: value for key, value in given.items() if key not in INSTANCE or key == "seed"}
    single = [flag for flag in ("method", "routes_of", "start") if given.get(flag) is not None]
    with redirect_stdout(sys.stderr):
        texts = [*(given[flag] for flag in single), *given.get("methods", ())]
        methods = [replace(resolve(text), isolated=True) for text in texts]
        options = {key: value for key, value in given.items() if key in INSTANCE}
        instance, methods, notes = load_with_plans(network, options, methods)
        for text in notes:
            say(note(text))
        rest.update(zip(single, methods, strict=False))
        if "methods" in given:
            rest["methods"] = methods[len(single) :]
        if rest.get("time_limit", 0) > 0:
            rest["time_limit"] = max(0.001, rest["time_limit"] - (time.monotonic() - started))
        yield instance, rest
