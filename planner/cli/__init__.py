"""The `rmlsa` command. Nothing heavy is imported until a command runs."""

import atexit
import gc
import logging
import sys
from contextlib import nullcontext

from instances.errors import InputError, InternalError
from planner.cli.streams import guarded

EXIT_NO_PLAN, EXIT_BAD_INPUT, EXIT_BUG = 1, 2, 3


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Without `arguments`, the process is ours, and so are its streams."""
    if arguments is None:
        gc.set_threshold(100_000)  # modules and plans are many small objects, and few of them become garbage
        atexit.register(gc.freeze)  # or Python would look through them all once more as it ends
    with guarded() if arguments is None else nullcontext():
        _run(arguments)


def _run(arguments: list[str] | None) -> None:
    from planner.cli.commands import app

    handler = logging.StreamHandler()
    logging.getLogger("rmlsa").addHandler(handler)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name that the terminal cannot show is no reason to fail
    try:
        app(arguments, prog_name="rmlsa")
    except InputError as error:
        print("error:", *str(error).splitlines(), file=sys.stderr)
        sys.exit(EXIT_BAD_INPUT)
    except InternalError as error:
        print("internal error:", error, file=sys.stderr)
        sys.exit(EXIT_BUG)
    finally:
        logging.getLogger("rmlsa").removeHandler(handler)
