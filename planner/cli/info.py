"""The `info` command."""

from typing import Any

from planner.cli.options import INSTANCE, Json, Network, with_flags
from planner.cli.output import say, show


@with_flags(*INSTANCE)
def info(given: dict[str, Any], network: Network, as_json: Json = False) -> None:
    """Show what was understood of an instance, and assumed."""
    from instances.files.loading import load
    from instances.files.outline import Outline, UnplannableError
    from planner.cli.description import Info

    try:
        outline = Outline.of(load(network, **given))
    except UnplannableError as error:
        outline = error.outline
    show(Info(outline), as_json)
    if outline.obstacle:
        say(f"warning: this cannot be planned yet: {outline.obstacle}")
