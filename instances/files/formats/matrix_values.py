"""Reads a matrix as distances or as traffic: its unit, its direction, and what stands for "no link"."""

import re
from collections import Counter

from instances import limits
from instances.errors import InputError, located
from instances.files.formats import amounts, phrases, values
from instances.files.formats.draft import Draft, DraftDemand, DraftLink
from instances.files.formats.headings import Evidence, Meaning, meaning
from instances.files.formats.matrices import Matrix, is_nothing
from instances.files.formats.sheets import TITLE_ROWS, Sheet
from instances.files.formats.text import Reading

Entries = dict[tuple[str, str], tuple[str, float]]  # per (source, target): the place and the number
_TARGETS_FIRST = re.compile(r"(to|dst|dest\w*|target) ?[\\/] ?(from|src|source|origin)", re.IGNORECASE)
_SMALL_MESH = 5  # nodes
_CONSPICUOUS = 3  # times the next longest link


def _texts(sheet: Sheet, matrix: Matrix) -> list[str]:
    labels = set(matrix.columns)
    heads = [row for row in sheet.rows[:TITLE_ROWS] if labels <= set(map(str, row.cells))]
    return [matrix.corner, *sheet.texts([*heads, *(row for _, row in matrix.rows)])]


def mentioned_field(sheet: Sheet, matrix: Matrix) -> str | None:
    """What the first unit around a matrix measures. Even a total tells traffic from distances."""
    return next((unit.field for text in _texts(sheet, matrix) if (unit := phrases.parse(text).unit)), None)


def _unit(sheet: Sheet, matrix: Matrix, has_demands: bool) -> tuple[str, float | None]:
    """The corner counts as the heading of all the values."""
    field, corner = "gbps" if has_demands else "km", meaning(matrix.corner)
    if has_demands and corner and corner.field == "slots" and corner.evidence < Evidence.QUALIFIED:
        sheet.reading.note(f"the demands are in slots, as {matrix.corner!r} says")
        return "slots", 1
    if corner is None or corner.field != field or corner.evidence > Evidence.VAGUE_NAME:
        corner = Meaning(field, Evidence.VAGUE_NAME)
    texts = _texts(sheet, matrix)
    if corner.multiplier != 1:
        texts.remove(matrix.corner)
    if has_demands:
        return amounts.traffic_unit(corner, matrix.corner, texts, sheet.reading, is_matrix=True)
    return field, amounts.length_factor(corner, matrix.corner, texts, sheet.reading, is_matrix=True)


def read(draft: Draft, sheet: Sheet, matrix: Matrix, has_demands: bool) -> None:
    by_column = bool(_TARGETS_FIRST.match(matrix.corner))
    draft.reading.note(
        f"a {'traffic' if has_demands else 'distance'} matrix:"
        f" {'columns' if by_column else 'rows'} are sources, empty and 0 mean none"
    )
    for note in matrix.notes:
        draft.reading.note(note)
    field, factor = _unit(sheet, matrix, has_demands)
    if not has_demands:
        _add_links(draft, matrix, _entries(sheet, matrix, False, by_column, 1), factor or 1)
        draft.vague_km = True
        return
    entries, in_slots = _entries(sheet, matrix, True, by_column, factor or 1), field == "slots"
    draft.unitless |= factor is None
    draft.rows = [] if matrix.labelled else matrix.columns
    for (source, target), (place, amount) in entries.items():
        if source == target:
            draft.reading.note("the diagonal of the matrix was ignored")
        else:
            draft.add_demand(DraftDemand(place, source, target, *((None, amount) if in_slots else (amount, None))))


def _entries(sheet: Sheet, matrix: Matrix, has_demands: bool, by_column: bool, factor: float) -> Entries:
    filled = [
        (label, column, row.place, cell)
        for label, row in matrix.rows
        for column, cell in zip(matrix.columns, row.cells, strict=False)
        if not is_nothing(cell)
    ]
    if has_demands:
        limits.at_most(sum(label != column for label, column, _, _ in filled), limits.MAX_DEMANDS, "demands")
    mark = sheet.decimal_mark([cell for *_, cell in filled])
    what, units = ("the bit rate", values.GBPS) if has_demands else ("the length", values.KM)
    entries = {}
    for label, column, row, cell in filled:
        with located(place := f"{row}, column {column!r}"):
            if amount := values.quantity(cell, what, units, factor, mark):
                entries[(column, label) if by_column else (label, column)] = (place, amount)
    return entries


def _add_links(draft: Draft, matrix: Matrix, entries: Entries, factor: float) -> None:
    reading, size = draft.reading, len(matrix.columns)
    draft.nodes, draft.ordered = dict.fromkeys(matrix.columns), True
    if not matrix.labelled:
        reading.note(f"the nodes were numbered 0 to {size - 1}")
    no_link = _no_link(entries, size, reading)
    for (source, target), (place, amount) in entries.items():
        if amount == no_link:
            reading.note(f"{amount:.12g} in the matrix was taken for no link")
        elif source == target:
            reading.note("the diagonal of the matrix was ignored")
        else:
            draft.add_link(DraftLink(place, source, target, values.quantity(amount, "the length", factor=factor)))
    given = {(link.source, link.target) for link in draft.links}
    if any(hop[::-1] not in given for hop in given):
        reading.note("some distances are given in one direction only, and were taken for both")
    if size > 3 and len(set(map(frozenset, given))) == size * (size - 1) // 2:
        reading.note("every pair of nodes has a distance, so every pair has a link")


def _no_link(entries: Entries, size: int, reading: Reading) -> float | None:
    """The number that stands for no link, if one does. Where it may just as well be a length, the user must say."""
    if reading.no_link is not None:
        return reading.no_link
    pairs = {frozenset(hop): amount for hop, (_, amount) in entries.items() if hop[0] != hop[1]}
    times = Counter(pairs.values())
    if len(negative := [amount for amount in times if amount < 0]) == 1 and negative[0] in (-1, -999, -9999):
        return negative[0]
    if len(times) < 2:
        return None
    second, top = sorted(times)[-2:]
    diagonal = [amount for (source, target), (_, amount) in entries.items() if source == target]
    # A matrix that leaves some pair empty has no need of a stand-in.
    full = len(pairs) == size * (size - 1) // 2
    conspicuous = top >= _CONSPICUOUS * second
    if diagonal == [top] * size or (full and values.is_stand_in(top) and conspicuous):
        return top
    round_figure = re.fullmatch(r"9{2,}|[1-9]0{3,}", f"{top:.12g}") is not None
    common = times[top] > 2 and 3 * times[top] >= len(pairs)
    signs = conspicuous + round_figure + (times[top] > 1)
    suspect = full and (common or top == 999 or signs > 1)
    # In a small mesh, lengths repeat and are round by chance.
    stands_out = size > _SMALL_MESH or top >= 1.5 * second or top == 999
    if values.is_stand_in(top) or (
        suspect and stands_out and _joins_all([pair for pair in pairs if pairs[pair] != top], size)
    ):
        place = next(place for place, amount in entries.values() if amount == top)
        raise InputError(
            f"{place}: {top:.12g} may be a length, or stand for no link;"
            f" say --no-link {top:.12g}, or --no-link 0 if it is a length"
        )
    if suspect:
        reading.warn(f"{top:.12g} was read as a length; if it means no link, say --no-link {top:.12g}")
    return None


def _joins_all(pairs: list[frozenset[str]], size: int) -> bool:
    """A number is hardly a stand-in if the network falls apart without it."""
    import networkx as nx

    graph: nx.Graph[str] = nx.Graph([(a, b) for a, b in pairs])
    return len(graph) == size and nx.is_connected(graph)
