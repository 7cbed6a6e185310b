"""Random numbers inside compiled loops."""

from typing import Any

import numpy as np

from instances.native.compiled import inlined

_MULTIPLIER, _INCREMENT = np.uint64(6364136223846793005), np.uint64(1442695040888963407)
_FINE = 1 << 20


@inlined
def draw(state: Any, below: int) -> int:
    """A random number from 0 to `below` − 1, from Knuth's MMIX generator."""
    # Unsigned, since numba lets the compiler assume that signed numbers never overflow.
    state[0] = np.int64(np.uint64(state[0]) * _MULTIPLIER + _INCREMENT)
    return int((((state[0] >> 33) & 0x7FFFFFFF) * below) >> 31)


@inlined
def uniform(state: Any) -> float:
    """A random number between 0 and 1, and never either of them."""
    return (draw(state, _FINE) + 0.5) / _FINE
