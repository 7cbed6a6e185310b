"""How a user's method failed, without our own frames."""

import itertools
import traceback
from pathlib import Path

_HERE = str(Path(__file__).parent)


def describe(error: BaseException) -> str:
    """An exception in one line, with where it was raised."""
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if not frame.filename.startswith(_HERE)]
    place = (
        f" ({Path(frames[-1].filename).name}, line {frames[-1].lineno})"
        if frames and "<frozen" not in frames[-1].filename
        else ""
    )
    return " ".join(f"{type(error).__name__}: {error}{place}".split())


def traceback_of(error: BaseException) -> str:
    frames = error.__traceback__
    while frames and frames.tb_frame.f_code.co_filename.startswith(_HERE):
        frames = frames.tb_next
    return "".join(traceback.format_exception(type(error), error, frames))


def last_position(dump: str) -> str:
    """The user's frames in a dump of `faulthandler`, which lists each thread with its latest call first."""
    for thread in dump.split("\n\n"):
        frames = [line for line in thread.splitlines() if line.startswith("  File ")]
        own = list(itertools.takewhile(lambda line: not ("evaluation.py" in line and line.endswith(" call")), frames))
        if len(own) < len(frames):
            return "\n".join(["Traceback (most recent call last):", *reversed(own), ""])
    return dump
