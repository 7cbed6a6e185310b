"""The base of the tuples that users unpack.

Programs unpack a lightpath of the paper's problem into five values, and one with a lane into seven. So these tuples
are only as long as their instance needs, and a field that is left off reads as its default.
"""

from collections.abc import Iterable
from operator import itemgetter
from typing import Any, ClassVar, Self


def required_item(position: int) -> Any:
    """The attribute for a field that every tuple has. Reading it runs no Python code."""
    return property(itemgetter(position))


def item(position: int, default: Any = None) -> Any:
    """The attribute for the field at this position."""
    return property(lambda values: values[position] if position < len(values) else default)


class _Fields:
    """The names of a tuple's fields. On the class, they are those that every tuple has."""

    def __get__(self, values: "PublicTuple | None", kind: "type[PublicTuple]") -> tuple[str, ...]:
        return kind._names[: kind._shortest if values is None else len(values)]


class PublicTuple(tuple[Any, ...]):
    """Like a named tuple, but it may end before its last field."""

    __slots__ = ()
    _names: ClassVar[tuple[str, ...]]
    _shortest: ClassVar[int]
    _fields = _Fields()

    @classmethod
    def _make(cls, values: Iterable[Any]) -> Self:
        return cls(*values)

    def _asdict(self) -> dict[str, Any]:
        return dict(zip(self._names, self, strict=False))

    def _replace(self, **changes: Any) -> Self:
        return type(self)(**{**self._asdict(), **changes})

    def __getnewargs__(self) -> tuple[Any, ...]:
        return tuple(self)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({', '.join(f'{name}={value!r}' for name, value in self._asdict().items())})"
