"""Keeps stdout for the result alone, writes files and pipes in UTF-8, and lets a pipe's reader leave early."""

import errno
import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO


class _Outlet(io.FileIO):
    """Once the pipe is closed, as by `head`, the rest is dropped. Files are still written, and the exit code holds."""

    def write(self, data: Any) -> int:
        try:
            return super().write(data)
        except OSError as error:
            if error.errno not in (errno.EPIPE, errno.EINVAL):  # Windows reports the second
                raise
            return len(data)


def _reopened(stream: TextIO | None) -> TextIO:
    if stream is None:  # under pythonw, or closed by the shell
        return open(os.devnull, "w", encoding="utf-8", errors="backslashreplace")
    descriptor = os.dup(stream.fileno())
    if stream.isatty():  # a Windows console needs the class that `open` picks for it
        return open(descriptor, "w", encoding=stream.encoding, errors="backslashreplace")
    outlet = io.BufferedWriter(_Outlet(descriptor, "w"))
    # Python's choice on Windows is the ANSI code page, which lacks most of our signs, such as χ and ≥.
    encoding = stream.encoding if os.environ.get("PYTHONIOENCODING") else "utf-8"
    return io.TextIOWrapper(outlet, encoding=encoding, errors="backslashreplace", line_buffering=True)


@contextmanager
def guarded() -> Iterator[None]:
    """For the process of the command. Whatever goes round `sys.stdout`, or comes after the block, goes to stderr.

    That covers compiled code and child processes of a user's module, and what it prints on exit.
    """
    with suppress(OSError, ValueError, AttributeError):  # a stream without a descriptor
        results, messages = _reopened(sys.stdout), _reopened(sys.stderr)
        os.dup2(messages.fileno(), 1)
        sys.stdout, sys.stderr = results, messages
    try:
        yield
    finally:
        results, sys.stdout = sys.stdout, sys.stderr
        if results:
            results.flush()
