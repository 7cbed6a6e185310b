"""Turns the clause-learning solver's log into the lines of a proof, which `verifier.replay` describes."""

import base64
import itertools
import json
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ilp.learning import literals
from ilp.learning.log import Array, Rows
from ilp.learning.model import Model
from ilp.learning.prices import WHOLE
from ilp.learning.recording import BY_CLAUSE, BY_PAIR, BY_PRICES, BY_WINDOW, END, LITERAL, window_size
from planner.certificates.verifier.reading import MOST_FILE_BYTES, MOST_KEPT_BYTES
from planner.certificates.verifier.replay import bytes_kept

Line = list[Any]
_LINES_AT_ONCE = 1000
_QUICK_PACKING = 1  # zlib's level
_MARGIN = 0.8  # the rest is for the instance and its options


def transcribe(model: Model, rows: Rows) -> str | None:
    """The packed text; None if it would come near the verifier's limits."""
    lines, packer, parts, memory = _Transcript(model).lines(rows), zlib.compressobj(_QUICK_PACKING), [], 0
    encode = json.JSONEncoder(separators=(",", ":")).encode
    while batch := list(itertools.islice(lines, _LINES_AT_ONCE)):
        text = "".join(encode(line) + "\n" for line in batch).encode("ascii")
        memory += bytes_kept(len(batch), len(text))
        parts.append(packer.compress(text))
    packed = base64.b64encode(b"".join([*parts, packer.flush()])).decode("ascii")
    return packed if memory < _MARGIN * MOST_KEPT_BYTES and len(packed) < _MARGIN * MOST_FILE_BYTES else None


def _distinct(hints: Array, starts: Array, size: int) -> tuple[Array, Array]:
    """The different hints of this size, and for each start which of them it has."""
    if not len(starts):
        return np.zeros((0, size), np.uint8), starts
    found, which = np.unique(sliding_window_view(hints, size)[starts].view(f"V{size}").ravel(), return_inverse=True)
    return found.view(np.uint8).reshape(-1, size), which


class _Transcript:
    """It counts the literals and reasons of the lines that it has given."""

    def __init__(self, model: Model) -> None:
        self._model, self._literals, self._reasons = model, 0, 0

    def lines(self, rows: Rows) -> Iterator[Line]:
        yield from self._first_bounds()
        kinds, reasons = rows.kinds, np.zeros_like(rows.numbers)
        for kind, define in ((BY_PAIR, self._pairs), (BY_WINDOW, self._windows), (BY_PRICES, self._prices)):
            lines, which = define(rows.numbers[kinds == kind], rows.hints)
            reasons[kinds == kind] = self._reasons + which
            for line in lines:
                self._reasons += 1
                yield line
        reasons[kinds == BY_CLAUSE] = self._reasons + rows.numbers[kinds == BY_CLAUSE]

        # The proof has one literal for each of the solver's on a plain side, and a sign for those on the other.
        said = rows.literals != literals.NONE
        given: Any = rows.literals[said]
        is_negative = literals.is_negative(literals.side_of(given))
        plain, which = np.unique(np.where(is_negative, literals.negation(given), given), return_inverse=True)
        numbers = np.zeros_like(rows.literals)
        numbers[said] = np.where(is_negative, -1, 1) * (self._literals + 1 + which)
        yield from map(self._literal, plain.tolist())

        steps = np.column_stack((numbers, reasons))
        stops = np.flatnonzero(kinds == END)
        starts = np.concatenate(([0], stops[:-1] + 1))
        middles = stops - np.add.reduceat(kinds == LITERAL, starts, dtype=np.int32)
        for start, middle, stop in zip(starts.tolist(), middles.tolist(), stops.tolist(), strict=True):
            yield ["clause", numbers[middle:stop].tolist(), steps[start:middle][::-1].ravel().tolist()]

    def _first_bounds(self) -> Iterator[Line]:
        """The solver starts from lower heights and starts than the verifier does, so those are proven first."""
        task, links = self._model.task, range(self._model.task.problem.link_count)
        for link in links:
            if task.tallest[link] < task.problem.limits[link]:  # the others' least loads leave no more of the total
                yield ["height", link, task.tallest[link] + 1]
                yield ["prices", 1, [int(other != link) for other in links]]
                self._literals += 1
                yield ["clause", [-self._literals], [0, self._reasons]]
                self._reasons += 2
        if max(task.tallest) == max(task.problem.limits):
            return
        for demand, options in enumerate(task.problem.options):
            steps = []
            for at, option in enumerate(options):  # with a higher start, it would not fit under a link's height
                yield ["options", demand, [at]]
                yield ["window", option.links[0], [demand]]
                self._literals += 1
                steps += [-self._literals, self._reasons]
                self._reasons += 1
            yield ["start", demand, max(task.tallest) + 1]
            self._literals += 1
            yield ["clause", [-self._literals], steps]
            self._reasons += 1

    def _pairs(self, flags: Array, _: Array) -> tuple[Iterator[Line], Array]:
        found, which = np.unique(flags, return_inverse=True)
        return (["pair", *self._model.pair_of(flag)] for flag in found.tolist()), which

    def _windows(self, starts: Array, hints: Array) -> tuple[Iterator[Line], Array]:
        found, which = _distinct(hints, starts, window_size(len(self._model.options)))
        members = np.unpackbits(found[:, 1:], axis=1, bitorder="little")
        pairs = zip(found[:, 0].tolist(), members, strict=True)
        return (["window", link, row.nonzero()[0].tolist()] for link, row in pairs), which

    def _prices(self, starts: Array, hints: Array) -> tuple[Iterator[Line], Array]:
        found, which = _distinct(hints, starts, self._model.task.problem.link_count)
        return (["prices", WHOLE, row.tolist()] for row in found), which

    def _literal(self, literal: int) -> Line:
        model, variable = self._model, literals.variable_of(literals.side_of(literal))
        kind, value = model.fields["kinds"][variable], max(0, literals.value_of(literal))
        if kind == literals.START:
            return ["start", variable, value]
        if kind == literals.HEIGHT:
            return ["height", variable - literals.FIRST_HEIGHT, value]
        if kind == literals.WIDTH:
            demand = variable - literals.FIRST_WIDTH
            return ["options", demand, [at for at, each in enumerate(model.options[demand]) if each.slots >= value]]
        if kind == literals.ROUTE:
            return ["options", *model.route_flags[variable - literals.FIRST_FLAG]]
        if kind == literals.MEET:
            return ["meet", *model.pair_of(variable + 1)]
        return ["below", *model.pair_of(variable)]
