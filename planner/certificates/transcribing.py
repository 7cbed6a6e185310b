"""Turns the clause-learning solver's log into the lines of a proof, which `verifier.replay` describes."""

import base64
import itertools
import zlib
from collections import defaultdict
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
    while batch := list(itertools.islice(lines, _LINES_AT_ONCE)):
        text = b"\n".join(batch) + b"\n"
        memory += bytes_kept(len(batch), len(text))
        parts.append(packer.compress(text))
    packed = base64.b64encode(b"".join([*parts, packer.flush()])).decode("ascii")
    return packed if memory < _MARGIN * MOST_KEPT_BYTES and len(packed) < _MARGIN * MOST_FILE_BYTES else None


def _text(line: Line) -> bytes:
    kind, subject, detail = line
    return f'["{kind}",{subject},{detail}]'.replace(" ", "").encode("ascii")


def _lists(numbers: Array, sizes: Array) -> Iterator[bytes]:
    """The numbers as text with commas, cut into lists of these sizes. `json` would take as long as half the proof.

    >>> list(_lists(np.array([-3, 10, 0]), np.array([2, 0, 1])))
    [b'-3,10', b'', b'0']
    """
    least, most = int(numbers.min(initial=0)), int(numbers.max(initial=0))
    words = np.array([b"%d," % number for number in range(least, most + 1)])  # padded with zero bytes
    lengths, cuts = np.char.str_len(words), np.concatenate(([0], np.cumsum(sizes)))
    for first in range(0, len(sizes), _LINES_AT_ONCE):
        bounds = cuts[first : first + _LINES_AT_ONCE + 1]
        places = numbers[bounds[0] : bounds[-1]].astype(np.intp) - least
        text = words.take(places).tobytes().translate(None, b"\0")
        ends = np.concatenate(([0], np.cumsum(lengths.take(places))))[bounds - bounds[0]]
        for start, stop in itertools.pairwise(ends.tolist()):
            yield text[start:stop].rstrip(b",")


def _distinct(values: Array) -> tuple[Array, Array]:
    """The different values, and for each entry which of them it is."""
    found = np.unique(values)
    return found, np.searchsorted(found, values)


def _distinct_hints(hints: Array, starts: Array, size: int) -> tuple[Array, Array]:
    """The different hints of this size, and for each start which of them it has."""
    if not len(starts):
        return np.zeros((0, size), np.uint8), starts
    places: dict[bytes, int] = defaultdict(itertools.count().__next__)
    each = sliding_window_view(hints, size)[starts].view(f"V{size}").ravel().tolist()
    which = np.fromiter(map(places.__getitem__, each), np.int32, len(each))
    return np.frombuffer(b"".join(places), np.uint8).reshape(-1, size), which


def _clauses(kinds: Array, numbers: Array, reasons: Array) -> Iterator[bytes]:
    """From the log's rows, with the proof's numbers for their literals and reasons."""
    ends = np.flatnonzero(kinds == END)
    own, steps = np.flatnonzero(kinds == LITERAL), np.flatnonzero(kinds < LITERAL)
    own_counts, step_counts = (np.diff(np.searchsorted(places, ends), prepend=0) for places in (own, steps))
    # The log has the steps of each lemma from the last to the first.
    steps = steps[np.repeat(2 * np.cumsum(step_counts) - step_counts - 1, step_counts) - np.arange(len(steps))]
    paired = np.column_stack((numbers[steps], reasons[steps])).ravel()
    for clause in zip(_lists(numbers[own], own_counts), _lists(paired, 2 * step_counts), strict=True):
        yield b'["clause",[%s],[%s]]' % clause


class _Transcript:
    """It counts the literals and reasons of the lines that it has given."""

    def __init__(self, model: Model) -> None:
        self._model, self._literals, self._reasons = model, 0, 0

    def lines(self, rows: Rows) -> Iterator[bytes]:
        yield from map(_text, self._first_bounds())
        kinds, reasons = rows.kinds, np.zeros_like(rows.numbers)
        for kind, define in ((BY_PAIR, self._pairs), (BY_WINDOW, self._windows), (BY_PRICES, self._prices)):
            places = np.flatnonzero(kinds == kind)
            lines, which = define(rows.numbers[places], rows.hints)
            reasons[places] = self._reasons + which
            self._reasons += len(lines)
            yield from lines
        places = np.flatnonzero(kinds == BY_CLAUSE)
        reasons[places] = self._reasons + rows.numbers[places]

        # The proof has one literal for each of the solver's on a plain side, and a sign for those on the other.
        found, which = _distinct(rows.literals)
        said = found != literals.NONE
        given: Any = found[said]
        is_negative = literals.is_negative(literals.side_of(given))
        plain, of_plain = _distinct(np.where(is_negative, literals.negation(given), given))
        numbers = np.zeros_like(found)
        numbers[said] = np.where(is_negative, -1, 1) * (self._literals + 1 + of_plain)
        yield from map(_text, map(self._literal, plain.tolist()))
        yield from _clauses(kinds, numbers[which], reasons)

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

    def _pairs(self, flags: Array, _: Array) -> tuple[list[bytes], Array]:
        found, which = _distinct(flags)
        return [_text(["pair", *self._model.pair_of(flag)]) for flag in found.tolist()], which

    def _windows(self, starts: Array, hints: Array) -> tuple[list[bytes], Array]:
        found, which = _distinct_hints(hints, starts, window_size(len(self._model.options)))
        members = np.unpackbits(found[:, 1:], axis=1, bitorder="little")
        blocks = _lists(members.nonzero()[1], members.sum(axis=1, dtype=np.intp))
        return [b'["window",%d,[%s]]' % each for each in zip(found[:, 0].tolist(), blocks, strict=True)], which

    def _prices(self, starts: Array, hints: Array) -> tuple[list[bytes], Array]:
        count = self._model.task.problem.link_count
        found, which = _distinct_hints(hints, starts, count)
        prices = _lists(found.ravel(), np.full(len(found), count))
        return [b'["prices",%d,[%s]]' % (WHOLE, each) for each in prices], which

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
