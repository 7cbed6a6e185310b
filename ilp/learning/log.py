"""Collects what `recording` writes, and trims it to the lemmas that the refutation needs."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ilp.learning.recording import BY_CLAUSE, BY_PRICES, BY_WINDOW, END, LITERAL

Array = NDArray[Any]
MOST_BYTES = 400_000_000  # beyond, the proof would be too large to write and to check


class Rows(NamedTuple):
    """See `recording`."""

    kinds: Array
    literals: Array
    numbers: Array
    hints: Array


class Log:
    def __init__(self) -> None:
        self.is_complete = True  # false once anything was lost
        self._parts: list[Rows] = []
        self._hint_count = self._bytes = 0

    def take(self, state: Any) -> None:
        """Move the new rows out of a solver's memory."""
        count = state["row_count"]
        kinds, literals, numbers = (state[name][:count].copy() for name in ("row_kind", "row_literal", "row_number"))
        numbers[(kinds == BY_WINDOW) | (kinds == BY_PRICES)] += self._hint_count
        part = Rows(kinds, literals, numbers, state["hints"][: state["hint_count"]].copy())
        state["row_count"] = state["hint_count"] = 0
        self._hint_count += len(part.hints)
        self._bytes += sum(array.nbytes for array in part)
        self._parts.append(part)
        if state["log_overflowed"] or self._bytes > MOST_BYTES:
            self.is_complete, self._hint_count = False, 0
            self._parts.clear()

    def trimmed(self) -> Rows:
        """Only the conclusions at the root, the empty clause, and the lemmas that these rest on, numbered anew."""
        kinds, literals, numbers, hints = map(np.concatenate, zip(*self._parts, strict=True))
        stops = np.flatnonzero(kinds == END) + 1
        starts = np.concatenate(([0], stops[:-1]))
        needed = np.add.reduceat(kinds == LITERAL, starts, dtype=np.int32) <= 1
        citing = np.flatnonzero(kinds == BY_CLAUSE)
        cited, first_cited = numbers[citing], np.searchsorted(citing, [*starts, len(kinds)]).tolist()
        for lemma in reversed(range(len(starts))):
            if needed[lemma]:
                needed[cited[first_cited[lemma] : first_cited[lemma + 1]]] = True
        numbers[citing] = (np.cumsum(needed) - 1)[cited]
        kept = np.repeat(needed, stops - starts)
        return Rows(kinds[kept], literals[kept], numbers[kept], hints)
