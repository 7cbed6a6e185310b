"""The reference of the commands and their flags, read from the command line's own definitions."""

import inspect
from typing import Any

from prose import table
from typer.main import get_command

from planner.cli.commands import app
from planner.cli.options import INSTANCE


def flag_reference() -> str:
    commands = get_command(app).commands
    instance_flags = [flag for flag in commands["solve"].params if flag.name in INSTANCE]
    parts = []
    for name, command in commands.items():
        parts += [f"## rmlsa {name}", inspect.cleandoc(command.help)]
        own = command.params
        takes_instance = {flag.name for flag in own} >= set(INSTANCE) - {"seed"}
        if takes_instance:
            own = [flag for flag in own if flag.name not in INSTANCE]
        if own:
            parts.append(_table(own))
        if takes_instance:
            has_seed = any(flag.name == "seed" for flag in command.params)
            exception = "" if has_seed else ", except `--seed`"
            parts.append(f"It also takes the [flags that describe an instance](#flags-of-an-instance){exception}.")
    return "\n\n".join([*parts, "## Flags of an instance", _table(instance_flags)])


def _table(flags: list[Any]) -> str:
    return table("argument or flag", [(_usage(flag), _meaning(flag)) for flag in flags])


def _usage(flag: Any) -> str:
    if flag.param_type_name == "argument":
        return flag.metavar
    return f"{', '.join(flag.opts)} {flag.metavar or ''}".strip()


def _meaning(flag: Any) -> str:
    if flag.default is None or flag.default is False or flag.required:
        return flag.help
    return f"{flag.help} Default: {flag.default}."
