"""Text that starts with counts: lists of links or demands, matrices, and min-RWA instances."""

import itertools
import re
from collections.abc import Iterator, Sequence

from instances import limits
from instances.errors import InputError, located
from instances.files.formats import lists, matrices, matrix_values, prose, values
from instances.files.formats.draft import DEMAND_FIELDS, LINK_FIELDS, Draft, DraftDemand, DraftLink
from instances.files.formats.fields import Record
from instances.files.formats.file import File
from instances.files.formats.sheets import MAX_TEXTS, Row, Sheet

_WHOLE = re.compile(r"[0-9]{1,12}")
_OR_LIST = "; if this line is no count, say --layout list"


def _lines(text: str) -> Iterator[Row]:
    for number, line in enumerate(text.split("\n"), 1):
        line = values.tidy(line).partition("#")[0].strip().rstrip(",;")
        # Between blanks or semicolons, a comma is a decimal mark.
        mark = ";" if ";" in line else "," if "," in line and len(line.replace(", ", ",").split()) == 1 else None
        if line:
            yield Row(f"line {number}", [word.strip() for word in line.split(mark)] if mark else line.split())


def _without_names(lines: list[Row]) -> list[Row]:
    """Without the network's name, and other words, among the counts. Headings and labels are as wide as the rows."""
    width = len(lines[min(len(lines) - 1, 3)].cells) if lines else 0
    kept = []
    for place, cells in lines[:3]:
        if _WHOLE.fullmatch(cells[0]) and len(cells) < width and not any(map(matrices.is_entry, cells[1:])):
            kept.append(Row(place, cells[:1]))  # as in "14 nodes"
        elif matrices.is_entry(cells[0]) or (len(cells) > 1 and len(cells) in (width - 1, width)):
            kept.append(Row(place, cells))
    return [*kept, *lines[3:]] if kept and len(kept[0].cells) < width else lines


def _counts(lines: Sequence[Row]) -> tuple[list[int], int]:
    """The counts at the top, if any, and how many lines they take."""
    if len(lines) < 2:
        return [], 0
    singles = [row.cells[0] for row in itertools.takewhile(lambda row: len(row.cells) == 1, lines[:3])]
    if singles[2:] == ["0"]:  # which starts a lower triangle
        singles.pop()
    words, taken = (singles, len(singles)) if len(singles) > 1 else (lines[0].cells, 1)
    shaped = len(words) in (2, 3) or (len(words) == 1 and _is_numbers(lines[1].cells))
    return (list(map(int, words)), taken) if shaped and all(map(_WHOLE.fullmatch, words)) else ([], 0)


def _is_numbers(words: Sequence[str]) -> bool:
    return all(map(matrices.is_entry, words))


def recognises(file: File) -> bool:
    text = file.text or ""
    head = _without_names(list(itertools.islice(_lines(text[:100_000]), 4)))
    counts, _ = _counts(head)
    if not counts or len(head[0].cells) == 1:
        return any(counts)
    if counts[0] < 1 + (not file.for_demands) or file.reading.layout == "list":
        return False
    if len(counts) == 3 and len(head[1].cells) != 2:
        return _are_three_counts(file, counts, head)
    if len(head[0].cells) != len(head[1].cells) or not re.search(r"^[^#\n]*\d[,;] ?\d", text[:1000], re.MULTILINE):
        return True
    # Two columns of CSV are a plain list, unless the first row happens to count the others.
    body = list(_lines(text))[1:]
    if len(body) != counts[1] or len({word for row in body for word in row.cells}) > counts[0]:
        return False
    _require_layout(file, head[0])
    return True


def _are_three_counts(file: File, counts: list[int], head: list[Row]) -> bool:
    if _nodes_and_rows(file, counts, _without_names(list(_lines(file.text or "")))[1:]) is None:
        return False
    if len(head[1].cells) == 3:
        _require_layout(file, head[0])
    return True


def _nodes_and_rows(file: File, counts: list[int], body: list[Row]) -> list[int] | None:
    """If the first two of three numbers count the nodes and the rows that follow, or the links in both directions."""
    for nodes, declared in (counts[:2], counts[1::-1]):
        rows = len(body) if declared == 2 * len(body) else declared
        if rows and len(body) in (rows, rows + counts[2]):
            named = file.network.nodes if file.network else {word for row in body[:rows] for word in row.cells[:2]}
            # Counts in the less usual order that are both nodes are more likely a row.
            if len(named) == nodes and (nodes == counts[0] or not set(map(str, counts[:2])) <= set(named)):
                return [nodes, rows]
    return None


def _require_layout(file: File, top: Row) -> None:
    if file.reading.layout != "counted":
        raise InputError(f"{top.place} may count the rows, or be one of them; say --layout counted or list")


def read(file: File) -> Draft:
    text = file.text or ""
    limits.at_most(text.count("\n"), 10 * limits.MAX_DEMANDS, "lines")
    lines = _without_names(list(_lines(text)))
    counts, taken = _counts(lines)
    sheet, top = Sheet(lines[taken:], file.reading, ";" if ";" in re.sub("#.*", "", text) else " "), lines[0].place
    sheet.remarks = _remarks(text)
    if len(counts) == 3 and (not sheet.rows or len(sheet.rows[0].cells) == 2):
        return _min_rwa(sheet, counts, top)
    if len(counts) == 3:
        file.reading.note(f"the third count, {counts[2]}, was ignored; if it is a link's slots, say --slots")
        found = _nodes_and_rows(file, counts, sheet.rows)
        counts = found or counts[:2]
        if found and len(sheet.rows) > counts[1]:
            file.reading.note(f"what follows the declared rows, from {sheet.rows[counts[1]].place} on, was ignored")
            sheet.rows = sheet.rows[: counts[1]]
    if draft := _matrix(file, sheet, counts):
        return draft
    return _demands(file, sheet, counts, top) if file.for_demands else _links(sheet, counts, top)


def _remarks(text: str) -> list[str]:
    """The comments, and the lines that start with a word."""
    return [found[0] for found in itertools.islice(re.finditer(r"#.*|^[ \t]*[^\W\d].*", text, re.MULTILINE), MAX_TEXTS)]


def _matrix(file: File, sheet: Sheet, counts: list[int]) -> Draft | None:
    size, rows = counts[0], sheet.rows
    if "source" in file.reading.columns.stated or (file.network and size == 2 != len(file.network.nodes)):
        return None
    matrix = None
    if len(rows) == size:
        matrix = matrices.unlabelled(rows, file.reading.layout, declared=True)
    elif len(rows) == size + 1 and len(rows[-1].cells) >= max(size, 4):
        matrix = matrices.find(sheet, None)
    if matrix is None or len(matrix.columns) != size:
        return None
    draft = Draft("counted matrix", file.reading)
    matrix_values.read(draft, sheet, matrix, file.for_demands)
    hops = [(entry.source, entry.target) for entry in draft.links or draft.demands]
    pairs = len(set(map(frozenset, hops)))
    if counts[1:] and counts[1] not in (len(hops), pairs, 2 * pairs):
        file.reading.note(f"the second count, {counts[1]}, was ignored: the matrix has {len(hops)} entries")
    return draft


def _require_rows(rows: list[Row], declared: int, top: str, hint: str = "") -> None:
    if len(rows) < declared:
        raise InputError(f"{top} declares {declared} entries, but only {len(rows)} follow{hint}")
    if len(rows) > declared:
        raise InputError(f"{rows[declared].place}: there are more entries than the {declared} declared{hint}")


def _ends(row: Row, most: int) -> tuple[str, str]:
    if not 2 <= len(row.cells) <= most or not all(map(_WHOLE.fullmatch, row.cells[:2])):
        expected = "two node numbers" + (" and perhaps an amount" if most > 2 else "")
        hint = "; say which column is which, as in --column km=3 or gbps=3" if len(row.cells) > most > 2 else ""
        raise InputError(f"{row.place}: expected {expected}, not {' '.join(row.cells)[:40]!r}{hint}")
    return str(int(row.cells[0])), str(int(row.cells[1]))


def _min_rwa(sheet: Sheet, counts: list[int], top: str) -> Draft:
    node_count, link_count, demand_count = counts
    limits.at_most(node_count, limits.MAX_NODES, "nodes")
    limits.at_most(demand_count, limits.MAX_DEMANDS, "demands")
    _require_rows(sheet.rows, link_count + demand_count, top)
    draft = Draft("min-RWA instance", sheet.reading)
    draft.declare_nodes((str(node), None, None) for node in range(node_count))
    for at, row in enumerate(sheet.rows):
        ends = _ends(row, 2)
        with located(row.place):
            source, target = map(draft.named, ends)
        if at < link_count:
            draft.add_link(DraftLink(row.place, source, target, directed=True))
        else:
            draft.add_demand(DraftDemand(row.place, source, target, slots=1))
    return draft


def _records(
    draft: Draft, sheet: Sheet, rows: list[Row], amount: str, texts: list[str]
) -> Iterator[tuple[str, Record]]:
    has_demands = amount != "km"
    fields = DEMAND_FIELDS if has_demands else LINK_FIELDS
    widest = max((row.cells for row in rows), key=len, default=["0", "0"])
    if not lists.positions(sheet, len(widest), has_demands):
        rows = [Row(row.place, [*_ends(row, 3), *row.cells[2:]]) for row in rows]
        widest = ["0", "0", "0"]
    header = lists.by_position(sheet, widest, has_demands, amount)
    assert header is not None
    header = draft.table("demand" if has_demands else "link", header, texts)
    return Sheet(rows, sheet.reading, sheet.delimiter).records(-1, fields, header)


def _links(sheet: Sheet, counts: list[int], top: str) -> Draft:
    draft = Draft("counted edge list", sheet.reading, vague_km="km" not in sheet.reading.columns.stated)
    limits.at_most(counts[0], limits.MAX_NODES if counts[1:] else limits.MAX_LINKS, "nodes or links")
    rows = _link_rows(sheet, counts, top) if counts[1:] else sheet.rows
    for place, record in _records(draft, sheet, rows, "km", sheet.remarks):
        with located(place):
            draft.add_link_record(place, record.name("source"), record.name("target"), record, False)
    seen = {node for link in draft.links for node in (link.source, link.target)}
    if not counts[1:] and counts[0] != len(seen):
        if counts[0] != len(rows):
            raise InputError(f"{top} counts {counts[0]}, but {len(rows)} links between {len(seen)} nodes follow")
        sheet.reading.note(f"{top} was taken to count the links")
        return draft
    sheet.reading.note(f"{top} was taken to count the nodes{' and the links' if counts[1:] else ''}")
    first = 0 if "0" in seen else 1
    if first and str(counts[0]) not in seen:
        sheet.reading.note("nodes were taken to count from 1")
    draft.declare_nodes((str(node), None, None) for node in range(first, first + counts[0]))
    for link in draft.links:
        with located(link.place):
            draft.named(link.source), draft.named(link.target)
    return draft


def _link_rows(sheet: Sheet, counts: list[int], top: str) -> list[Row]:
    """The declared links, without a table of nodes before or after them, or of routes after them."""
    (node_count, link_count), rows = counts, sheet.rows
    links, extra = rows[:link_count], rows[link_count:]
    nodes = set(map(str, range(node_count + 1)))

    def is_link(row: Row) -> bool:
        return len(row.cells) == len(links[0].cells) and len(set(row.cells[:2]) & nodes) == 2

    def lists_nodes(block: list[Row]) -> bool:
        numbers = [row.cells[0] for row in block]
        return numbers in ([str(first + at) for at in range(node_count)] for first in (0, 1))

    if links and extra:
        apart = int(extra[0].place.split()[1]) > int(links[-1].place.split()[1]) + 1
        before = rows[:node_count]
        if len(extra) == node_count and lists_nodes(before) and not all(set(row.cells[:2]) <= nodes for row in before):
            sheet.reading.note(f"the table of nodes, from {before[0].place} on, was ignored")
            return rows[node_count:]
        # A route table starts with a node's empty route to itself, or has longer lines than a link's.
        uneven = len({len(row.cells) for row in rows}) > 1 and (apart or not is_link(extra[0]))
        if uneven or (lists_nodes(extra) and (apart or not all(map(is_link, extra)))):
            sheet.reading.note(f"what follows the declared links, from {extra[0].place} on, was ignored")
            return links
    _require_rows(rows, link_count, top, _OR_LIST if rows and len(rows[0].cells) == 2 else "")
    return links


def _demands(file: File, sheet: Sheet, counts: list[int], top: str) -> Draft:
    """`demands`, or `slots demands`, or `nodes demands`; then a demand per line, of one slot if it has no size."""
    draft, reading, rows = Draft("counted demand list", file.reading), file.reading, sheet.rows
    limits.at_most(len(rows), limits.MAX_DEMANDS, "demands")
    _require_rows(rows, counts[-1], top)
    sized = any(len(row.cells) > 2 for row in rows)
    stated = reading.columns.positions(("gbps", "slots"), max((len(row.cells) for row in rows), default=0))
    said = prose.stated_unit(sheet.remarks, "gbps")
    settled = bool(stated) or bool(said and said.sure)
    in_slots = "slots" in stated or (not stated and bool(said and said.sure and said.field == "slots"))
    counts_nodes = bool(file.network) and counts[0] == len(file.network.nodes if file.network else ())
    if counts[1:] and sized and not settled:
        fits = all(_WHOLE.fullmatch(row.cells[-1]) and int(row.cells[-1]) <= counts[0] for row in rows)
        if fits == counts_nodes:
            raise InputError(
                f"{top} may count the slots of a link or something else, and so the sizes may be slots or Gb/s;"
                " say --column slots=3 or --column gbps=3"
            )
        in_slots = fits
    elif sized and not settled and said and said.field == "slots":
        raise InputError(
            f"{said.text!r:.80} may mean that the sizes are slots; say --column slots=3 or --column gbps=3"
        )
    if counts[1:] and (in_slots or not (sized or counts_nodes)):
        draft.link_slots = limits.whole(counts[0], f"{top}: the slots of a link", 1, limits.MAX_SLOT_INDEX)
        reading.note(f"{top} was taken to give the slots of every link, {counts[0]}, and the number of demands")
    elif counts[1:]:
        reading.note(f"the first count, {counts[0]}, was ignored")
    if not sized:
        reading.note("the demands have no size, and take one slot each")
        draft.demands = [DraftDemand(row.place, *_ends(row, 2), slots=1) for row in rows]
        return draft
    texts = sheet.remarks if said and said.field == "gbps" else []
    if not stated:
        other = "gbps" if in_slots else "slots"
        reading.note(f"the third column was read as {'slots' if in_slots else 'Gb/s'}; else say --column {other}=3")
    for place, record in _records(draft, sheet, rows, "slots" if in_slots else "gbps", texts):
        with located(place):
            draft.add_demand_record(place, record)
    return draft
