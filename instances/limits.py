"""Limits on input, well above real use, and the checks on numbers that constructors share."""

import math
from numbers import Real
from typing import Any

from instances.errors import InputError

MAX_FILE_BYTES = 100_000_000
MAX_NESTING = 64
MAX_NODES = 5_000
MAX_LINKS = 100_000
MAX_DEMANDS = 200_000
MAX_HOPS = 50_000_000  # of all demands' candidate routes together, which is what time and memory grow with
MAX_SLOTS = 100_000  # of one demand or guard band
MAX_SLOT_INDEX = 1_000_000_000
MAX_LANES = 256  # cores × bands
MAX_RESERVATIONS = 2_000_000
MAX_KM = 1e9
MAX_GBPS = 1e9
MAX_COST = 1e7  # of one transponder
MAX_DECIBELS = 100
MAX_CHANNELS = 64  # of one demand on one segment
MAX_REGENERATORS = 64  # on one route
MAX_MIXES = 20_000  # of transponders, for one bit rate
MAX_OPTIONS = 1_000_000  # of all demands together, where they have several channels


def _is_number(value: Any) -> bool:
    return not isinstance(value, bool) and isinstance(value, int | float | Real)


def whole(value: Any, what: str, least: int, most: int) -> int:
    """Return `value` as an int, or refuse it."""
    if not _is_number(value) or not least <= value <= most or value != math.floor(value):
        raise InputError(f"{what} must be a whole number from {least:,} to {most:,}, not {value!r}")
    return int(value)


def amount(value: Any, what: str, most: float, *, zero: bool = False) -> float:
    """Return `value` as a positive float (or zero, if allowed), or refuse it."""
    if not _is_number(value) or not 0 <= value <= most or (value == 0 and not zero):
        least = "0 or more" if zero else "above 0"
        raise InputError(f"{what} must be a number, {least} and at most {most:,.0f}, not {value!r}")
    return float(value)


def decibels(value: Any, what: str) -> float:
    """Return `value` as a float, or refuse it."""
    if not _is_number(value) or not -MAX_DECIBELS <= value <= MAX_DECIBELS:
        raise InputError(f"{what} must be a number of dB from -{MAX_DECIBELS} to {MAX_DECIBELS}, not {value!r}")
    return float(value)


def at_most(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"{count:,} {what} are more than the limit of {limit:,}")
