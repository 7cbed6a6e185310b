"""Evidence for any objective: a logged proof, which is replayed step by step. Nothing is searched.

The proof is packed text with one JSON list on each line. These lines define the literals 1, 2, and so on. Literal −n is
the negation of n, and literal 0 never holds.

    ["options", block, [positions]]    the block takes one of these of its options
    ["start", block, n]                it has at least n slots below it
    ["height", link, n]                the link's height is at least n
    ["meet", first, second]            the two blocks share a link
    ["below", first, second]           they share a link, and the first lies below the second

These define the reasons 0, 1, and so on, each of which is a contradiction that a step can name:

    ["pair", first, second]
    ["window", link, [blocks]]
    ["prices", weight, [prices]]
    ["clause", [literals], [literal, reason, literal, reason, ...]]

A clause says that one of its literals holds in every plan, and its steps prove that. All its literals are assumed to
fail. Each step then denies its own literal and must meet its contradiction, so that literal holds from there on. The
steps must end with an unknown that has no value left. The proof ends when that happens with nothing assumed.
"""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from typing import Any

from .contradictions import ABOVE, BELOW, MOST_SLOTS, Contradiction, Literal, Unknowns
from .options import Channel
from .question import Question, require_covered
from .reading import Invalid, inflate, listed, position, record, require, typed, whole

_MOST_LINE_BYTES = 4_000_000


def without_mirrors(question: Question, order: Sequence[int]) -> list[list[Channel]]:
    """The options that are left if identical lanes are numbered as these demands, in turn, come to use them.

    Any plan can be renumbered so, and keeps its value. The n-th of the demands is then on one of the first n.
    """
    instance, count = question.instance, question.instance.link_count
    kinds = [
        (table, instance.limits[lane * count :][:count], instance.reserved[lane * count :][:count])
        for lane, table in zip(range(instance.lane_count), itertools.cycle(instance.formats.tables))
    ]
    # Per lane, how many identical ones come before it. The link of the tally is no lane's.
    ranks = [kinds[:lane].count(kind) for lane, kind in enumerate(kinds)] + [0]
    options = question.single_channels()
    for place, demand in enumerate(order):
        options[demand] = [option for option in options[demand] if ranks[option.links[0] // count] <= place]
    return options


def by_logged_proof(question: Question, evidence: Any) -> bool:
    evidence = record(evidence, "the evidence", "options lane_order proof")
    options = question.read_options(evidence["options"])
    order = listed(evidence["lane_order"], 0, question.instance.lane_count, "the lane order")
    require_covered(without_mirrors(question, [position(at, len(options), "a demand") for at in order]), options)
    replay = _Replay(question, options)
    for number, line in enumerate(_lines(evidence["proof"]), 1):
        question.budget.keep(bytes_kept(1, len(line)))
        try:
            replay.take(*typed(json.loads(line), list, "a line"))
        except Invalid as error:
            raise Invalid(f"line {number} of the proof: {error}") from None
        if replay.is_refuted:
            return True
    return False


def bytes_kept(lines: int, characters: int) -> int:
    """At most, for so much of a proof."""
    return 600 * lines + 4 * characters


def _lines(packed: Any) -> Iterator[bytes]:
    rest = b""
    for chunk in inflate(packed):
        *lines, rest = (rest + chunk).split(b"\n")
        require(len(rest) <= _MOST_LINE_BYTES, "a line of the proof is too long")
        yield from lines


class _Replay:
    def __init__(self, question: Question, options: Sequence[Sequence[Channel]]) -> None:
        self.is_refuted = False
        self._budget, self._unknowns = question.budget, Unknowns(question, options)
        self._literals: dict[int, Literal] = {0: (0, 0)}  # the first block takes none of its options
        self._reasons: list[Contradiction] = []

    def take(self, kind: Any, subject: Any, detail: Any) -> None:
        unknowns = self._unknowns
        if kind == "clause":
            literals = [self._literals[number] for number in subject]
            self._prove(literals, detail)
            self._reasons.append(unknowns.clause(literals))
            self._settle(literals)
        elif kind == "pair":
            self._reasons.append(unknowns.pair(subject, detail))
        elif kind == "window":
            self._reasons.append(unknowns.window(subject, detail))
        elif kind == "prices":
            self._reasons.append(unknowns.prices(subject, detail))
        else:
            unknown, allowed = self._literal(kind, subject, detail)
            self._budget.keep(allowed.bit_length() // 2)
            number = len(self._literals) // 2 + 1
            self._literals[number], self._literals[-number] = (unknown, allowed), (unknown, ~allowed)

    def _literal(self, kind: Any, subject: Any, detail: Any) -> Literal:
        unknowns = self._unknowns
        if kind == "options":
            count = len(unknowns.open[unknowns.block(subject)].options)
            chosen = {position(at, count, "an option") for at in listed(detail, 0, math.inf, "the options")}
            return subject, sum(1 << at for at in chosen)
        if kind == "meet":
            return unknowns.order(subject, detail), BELOW | ABOVE
        if kind == "below":
            return unknowns.order(subject, detail), BELOW
        require(kind in ("start", "height"), "the verifier does not know this kind of line")
        from_here_on = -1 << whole(detail, 0, MOST_SLOTS, "a slot")
        if kind == "start":
            return unknowns.first_start + unknowns.block(subject), from_here_on
        return unknowns.first_height + unknowns.link(subject), from_here_on

    def _prove(self, literals: Sequence[Literal], steps: Any) -> None:
        values = self._unknowns.values.copy()
        for unknown, allowed in literals:
            values[unknown] &= ~allowed
            if not values[unknown]:
                return
        for literal, reason in zip(steps[::2], steps[1::2], strict=True):
            self._budget.check_time()
            unknown, allowed = self._literals[literal]
            before = values[unknown]
            values[unknown] = before & ~allowed
            if values[unknown] and not self._reasons[reason](values):
                raise Invalid(f"reason {reason} does not give literal {literal}")
            values[unknown] = before & allowed
            if not values[unknown]:
                return
        raise Invalid("the steps of a clause meet no contradiction")

    def _settle(self, literals: Sequence[Literal]) -> None:
        """A clause of one literal holds from now on."""
        if not literals:
            self.is_refuted = True
        elif len(literals) == 1:
            unknown, allowed = literals[0]
            self._unknowns.values[unknown] &= allowed
            self.is_refuted = not self._unknowns.values[unknown]
