"""Strict JSON, and the limits on time and memory. A certificate may come from anyone."""

import base64
import itertools
import json
import math
import os
import time
import zlib
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

SECONDS = 600.0  # unless the caller gives another limit
MOST_FILE_BYTES = 100_000_000
MOST_JSON_VALUES = 5_000_000
MOST_KEPT_BYTES = 1_000_000_000  # of routes, tables and clauses together
_CHUNK_BYTES = 1_000_000


class Invalid(ValueError):
    """The evidence does not prove the bound."""


class Refused(ValueError):
    """There is no verdict: the file is malformed, or checking it would pass a limit."""


class Unknown(Refused):
    """The file has something that this verifier was not written for."""


class Budget:
    """The time and the memory that one check has left."""

    def __init__(self, seconds: float = SECONDS) -> None:
        self._seconds, self._deadline, self._bytes = seconds, time.monotonic() + seconds, 0

    def check_time(self) -> None:
        if time.monotonic() > self._deadline:
            raise Refused(f"checking takes more than {self._seconds:g} s; --time-limit allows more")

    def keep(self, size: int) -> None:
        """Count bytes before they are allocated. A negative size gives them back."""
        self.check_time()
        self._bytes += size
        if self._bytes > MOST_KEPT_BYTES:
            raise Refused(f"checking takes more than the limit of {MOST_KEPT_BYTES // 10**6:,} MB of memory")


def require(condition: object, fault: str) -> None:
    if not condition:
        raise Invalid(fault)


def whole(value: Any, least: int = 0, most: float = 2**256, what: str = "a number") -> int:
    if type(value) is not int or not least <= value <= most:
        raise Invalid(f"{what} must be a whole number from {least} to {most:.10g}, not {value!a:.40}")
    return value


def position(value: Any, count: int, what: str) -> int:
    """A position in a list of so many things."""
    return whole(value, 0, count - 1, f"the position of {what}")


def amount(value: Any, most: float, what: str, zero: bool = False) -> float:
    if type(value) not in (int, float) or not 0 <= value <= most or (value == 0 and not zero):
        raise Invalid(f"{what} must be a positive number up to {most:g}, not {value!a:.40}")
    return float(value)


def typed(value: Any, kind: type, what: str) -> Any:
    if type(value) is not kind:
        raise Invalid(f"{what} cannot be {value!a:.40}")
    return value


def name(value: Any, of_what: str) -> str:
    require(typed(value, str, f"the name of {of_what}"), f"the name of {of_what} is empty")
    return str(value)


def listed(value: Any, least: int, most: float, what: str) -> list[Any]:
    if not least <= len(typed(value, list, what)) <= most:
        raise Invalid(f"{what} cannot have {len(value)} entries")
    return list(value)


def record(value: Any, what: str, required: str, optional: str = "") -> dict[str, Any]:
    """An object with the `required` keys, and no others but the `optional` ones. Both are lists of words."""
    for key in sorted(typed(value, dict, what).keys() - {*required.split(), *optional.split()}):
        raise Unknown(f"the verifier does not know the key {key!a:.40} of {what}")
    for key in required.split():
        require(key in value, f"{what} lacks the key {key!r}")
    return dict(value)


def one_of(value: Any, known: tuple[Any, ...], what: str) -> Any:
    if not any(type(value) is type(choice) and value == choice for choice in known):
        raise Unknown(f"the verifier does not know {what} {value!a:.40}")
    return value


def inflate(packed: Any) -> Iterator[bytes]:
    """Undo base64 and zlib, a chunk at a time, so that the caller can stop what inflates without end."""
    data, stream = base64.b64decode(typed(packed, str, "packed evidence"), validate=True), zlib.decompressobj()
    for start in range(0, len(data), _CHUNK_BYTES):
        chunk = stream.decompress(data[start : start + _CHUNK_BYTES], _CHUNK_BYTES)
        while chunk and not stream.unused_data:
            yield chunk
            chunk = stream.decompress(stream.unconsumed_tail, _CHUNK_BYTES)
    require(stream.eof and not stream.unused_data, "packed evidence is cut short, or goes on after its end")


def one_line(text: str, most: int = 100) -> str:
    r"""A name in quotes, with line breaks and control characters spelt out, so that it cannot pass for a verdict.

    >>> print(one_line("ring\nVerified"))
    'ring\nVerified'
    """
    return repr(text if len(text) <= most else text[:most] + "...")


def _number(text: str) -> float:
    """The double that the planner reads too. It must be the number that a person reads."""
    value = float(text)
    if not math.isfinite(value) or Decimal(text) != Decimal(repr(value)):
        raise ValueError(f"the number {text:.40} does not fit a double")
    return value


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise ValueError("a key stands twice in one object")
    return found


def require_readable(text: str) -> None:
    if len(text) > MOST_FILE_BYTES:
        raise Refused(f"the file is larger than the limit of {MOST_FILE_BYTES // 10**6} MB")
    if sum(map(text.count, ",[{")) > MOST_JSON_VALUES:
        raise Refused(f"the file has more than the limit of {MOST_JSON_VALUES:,} values")


def parse(text: str) -> Any:
    require_readable(text)
    try:
        return json.loads(text, parse_float=_number, parse_constant=_number, object_pairs_hook=_object)
    except (ValueError, ArithmeticError, RecursionError) as error:
        raise Refused(f"this is not a certificate: {error}") from None


def read(path: str | os.PathLike[str]) -> Any:
    try:
        with open(path, encoding="utf-8-sig") as file:
            # In pieces, since a read sets aside all that it asks for, which takes long on Windows.
            pieces = iter(lambda: file.read(2**16), "")
            return parse("".join(itertools.islice(pieces, MOST_FILE_BYTES // 2**16 + 1)))
    except OSError as error:
        raise Refused(f"cannot read: {error.strerror or error}") from None
    except UnicodeError:
        raise Refused("this is not a certificate: it is not text in UTF-8") from None
