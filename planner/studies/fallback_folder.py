"""Keeps the outcome of a long run when its place cannot be written."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path

from instances.errors import InputError


def save_elsewhere(save: Callable[[Path], object], name: str = "") -> Path | None:
    """Call `save` with `name` in a new folder: among the temporary files, else in the current or the home folder."""
    for place in (tempfile.gettempdir, Path.cwd, Path.home):
        try:
            folder = Path(tempfile.mkdtemp(prefix="rmlsa-saved-", dir=str(place())))
        except (OSError, RuntimeError):
            continue
        try:
            save(folder / name)
        except InputError:
            shutil.rmtree(folder, ignore_errors=True)
        else:
            return folder / name
    return None
