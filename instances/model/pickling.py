"""What is sent to other processes."""

from dataclasses import fields
from typing import Any


class PickledAsFields:
    """For a dataclass with cached properties, which are left out.

    They can be large, and another thread may add one while the object is being pickled, which would fail.
    """

    def __getstate__(self: Any) -> dict[str, object]:
        return {entry.name: getattr(self, entry.name) for entry in fields(self)}
