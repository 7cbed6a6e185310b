"""The reference of what `planner` exports, read from the signatures and docstrings."""

import inspect
import textwrap
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Any

from prose import from_docstring, table

import planner

LONGEST_DEFAULT = 30  # characters; the default modulation table would fill a screen


def python_reference() -> str:
    exported = {name: getattr(planner, name) for name in planner.__all__}
    parts = ["## Functions"]
    for name, value in exported.items():
        if inspect.isfunction(value):
            parts += _function(f"### {name}", f"planner.{name}", value)
    parts.append("## Classes")
    for name, value in exported.items():
        if inspect.isclass(value):
            parts += _class(name, value)
    parts += ["## Plots", _described(planner.plots)]
    for name in planner.plots.__all__:
        parts += _function(f"### plots.{name}", f"planner.plots.{name}", getattr(planner.plots, name))
    return "\n\n".join(parts)


def _function(heading: str, name: str, function: Callable[..., Any]) -> list[str]:
    return [heading, _call(name, function), _described(function)]


def _class(name: str, kind: type) -> Iterator[str]:
    yield f"### {name}"
    if kind is not planner.Study and not issubclass(kind, Exception):  # users do not construct these
        yield _call(f"planner.{name}", kind)
    yield _described(kind)
    members = {key: value for key, value in vars(kind).items() if not key.startswith("_") and value.__doc__}
    properties = [
        (key, value.__doc__) for key, value in members.items() if isinstance(value, property | cached_property)
    ]
    if properties:
        yield table("property", properties)
    for key, value in members.items():
        if inspect.isfunction(value):
            yield from _function(f"#### {name}.{key}", f"{name.lower()}.{key}", value)


def _described(value: Any) -> str:
    docstring = inspect.getdoc(value)
    if not docstring:
        raise ValueError(f"{value!r} is exported and has no docstring")
    return from_docstring(docstring)


def _call(name: str, function: Callable[..., Any]) -> str:
    """The call with its defaults. Most annotations are `Any` or internal types, and the docstring says more."""
    parameters = []
    for parameter in inspect.signature(function).parameters.values():
        if parameter.name == "self" or parameter.name.startswith("_"):
            continue
        if parameter.default is not parameter.empty and len(repr(parameter.default)) > LONGEST_DEFAULT:
            parameter = parameter.replace(default=...)
        parameters.append(parameter.replace(annotation=parameter.empty))
    call = f"{name}{inspect.Signature(parameters)}".replace("Ellipsis", "...").replace("<factory>", "...")
    lines = textwrap.fill(call, 96, subsequent_indent="    ", break_on_hyphens=False)
    return f"```python\n{lines}\n```"
