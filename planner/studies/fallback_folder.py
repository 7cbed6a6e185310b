"""Keeps the outcome of a long run when its place cannot be written."""

import shutil
import tempfile
import uuid
from collections.abc import Callable
from pathlib import Path

from instances.errors import InputError


def save_elsewhere(save: Callable[[Path], object], name: str = "") -> Path | None:
    """Call `save` with `name` in a new folder: among the temporary files, else in the current or the home folder."""
    for place in (tempfile.gettempdir, Path.cwd, Path.home):
        try:
            # Not mkdtemp, which on Windows takes a read-only folder for a clash of names and tries without end.
            folder = Path(place(), f"rmlsa-saved-{uuid.uuid4().hex[:8]}")
            folder.mkdir(mode=0o700)
        except (OSError, RuntimeError):
            continue
        try:
            save(folder / name)
        except InputError:
            shutil.rmtree(folder, ignore_errors=True)
        else:
            return folder / name
    return None
