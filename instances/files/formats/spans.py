"""Joins the fibres, splices and amplifiers along a link into its spans."""

from instances.files.formats.draft import DraftLink
from instances.model.physical_layer import Span

SPLICE_DB = 1  # GNPy's default for a fused element


class Line:
    """As in GNPy's design, an amplifier follows every fibre, unless a splice joins it to the next."""

    def __init__(self) -> None:
        self._spans: list[Span] = []
        self._km = 0.0
        self._last = "amplifier"
        self._waiting_db = 0.0  # of splices that no fibre precedes

    def add_amplifier(self) -> None:
        self._last = "amplifier"

    def add_splice(self, loss_db: float) -> None:
        if self._last == "amplifier":
            self._waiting_db += loss_db
        else:
            self._spans[-1] = self._spans[-1]._replace(output_db=self._spans[-1].output_db + loss_db)
            self._last = "splice"

    def add_fibre(self, fibre: Span) -> None:
        self._km += fibre.km
        if self._last == "splice":
            self._spans[-1] = _joined(self._spans[-1], fibre)
        else:
            self._spans.append(fibre._replace(input_db=fibre.input_db + self._waiting_db))
        self._last, self._waiting_db = "fibre", 0

    def link(self, place: str, source: str, target: str) -> DraftLink:
        return DraftLink(place, source, target, round(self._km, 6), directed=True, spans=tuple(self._spans))


def _joined(first: Span, second: Span) -> Span:
    """The losses between the two count as if at the end, which if anything overstates the nonlinear noise."""
    known = [span for span in (first, second) if span.loss_db_km and span.km]
    loss = sum(span.km * (span.loss_db_km or 0) for span in known) / sum(span.km for span in known) if known else None
    return Span(first.km + second.km, loss, first.input_db, first.output_db + second.input_db + second.output_db)
