"""The settings of a traffic model as users write them: mixes of sizes, and weights of nodes."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from instances import limits
from instances.errors import InputError, located
from instances.files import inputs
from instances.files.formats import values
from instances.files.formats.assembly import NodeFinder
from instances.files.formats.fields import Header, lacking
from instances.files.formats.sheets import Row, Sheet
from instances.files.formats.text import Reading
from instances.model.network import Network
from instances.model.traffic import Mix

_MAX_WEIGHT = 1e18
_SPAN = re.compile(r"\s*([0-9]{1,10})\s*\.\.\s*([0-9]{1,10})\s*")


def read_mix(given: Any, in_slots: bool) -> Mix:
    """Sizes with weights, from text, one number, a list of sizes, or a mapping of sizes to weights.

    >>> read_mix("400G:1,100:3", in_slots=False), read_mix("1..2", in_slots=True)
    (((100.0, 3.0), (400.0, 1.0)), ((1, 1.0), (2, 1.0)))
    """
    if given is None:
        return ()
    mix: dict[float, float] = {}
    with located("--widths" if in_slots else "--rates"):
        for sizes, weight in _entries(given):
            share = _weight(weight)
            for size in _sizes(sizes, in_slots):
                if size in mix:
                    raise InputError(f"{size:g} is listed twice")
                mix[size] = share
            limits.at_most(len(mix), limits.MAX_SLOTS, "sizes")
        if not any(mix.values()):
            raise InputError(f"give a size with a weight above 0, as in {'1..8' if in_slots else '100:3,400:1'}")
    return tuple(sorted((size, weight) for size, weight in mix.items() if weight))


def _entries(given: Any) -> Iterator[tuple[Any, Any]]:
    if isinstance(given, Mapping):
        yield from given.items()
        return
    for entry in given.split(",") if isinstance(given, str) else given if isinstance(given, Iterable) else [given]:
        parts = entry.split(":", 1) if isinstance(entry, str) else entry if isinstance(entry, tuple | list) else [entry]
        if len(parts) not in (1, 2):
            raise InputError(f"expected a size, or a size and its weight, not {entry!r:.40}")
        yield parts[0], parts[1] if len(parts) == 2 else 1


def _sizes(text: Any, in_slots: bool) -> list[float]:
    sizes: Iterable[float]
    if span := isinstance(text, str) and _SPAN.fullmatch(text):
        sizes = range(int(span[1]), int(span[2]) + 1)
        if not sizes:
            raise InputError(f"the range {span[0]} runs backwards")
        limits.at_most(len(sizes), limits.MAX_SLOTS, "sizes")
    else:
        sizes = [values.quantity(text, *(("a width", values.SLOTS) if in_slots else ("a bit rate", values.GBPS)))]
    if in_slots:
        return [limits.whole(size, "a width", 1, limits.MAX_SLOTS) for size in sizes]
    return [limits.amount(size, "a bit rate", limits.MAX_GBPS) for size in sizes]


def _weight(value: Any, mark: str | None = ".") -> float:
    return limits.amount(values.quantity(value, "a weight", mark=mark), "a weight", _MAX_WEIGHT, zero=True)


def read_node_weights(given: Any, finder: NodeFinder, kept: Network, reading: Reading) -> dict[str, float]:
    """A weight for each node of `kept`, from a mapping, or a file or frame."""
    weights: dict[str, float] = {}
    with located(inputs.label(given, "--node-weights")):
        rows, mark = _weight_rows(given, finder, reading.of("node-weights", given))
        for place, cells in rows:
            with located(place):
                node = finder.require(values.name(cells[0], "the node"))
                if node in weights:
                    raise InputError(f"node {node!r} is listed twice")
                weights[node] = _weight(cells[1], mark)
        if missing := [repr(node) for node in kept.nodes if node not in weights]:
            raise InputError(f"no weight for {values.few(missing)}; a node without traffic has the weight 0")
    return weights


def _weight_rows(given: Any, finder: NodeFinder, reading: Reading) -> tuple[list[Row], str | None]:
    """Each with a node and its weight, and their decimal mark."""
    content = inputs.open_one(given, reading)
    if not isinstance(content, Sheet):
        if not hasattr(content, "items"):
            raise InputError(f"expected a file or a mapping of nodes to weights, not {content!r:.40}")
        return [Row(f"node {node!r}", [node, weight]) for node, weight in content.items()], "."
    rows = content.body(-1)
    start = next((at for at, row in enumerate(rows) if _is_weight(row, finder)), 0)
    width = max((len(row.cells) for row in rows[start:]), default=0)
    headed = start > 0 and len(rows[start - 1].cells) >= width
    header = Header.of(rows[start - 1].cells if headed else [""] * width, reading.columns)
    rows = rows[start:]
    columns = _weight_columns(header, rows, finder, reading)
    if ignored := [name or f"column {at + 1}" for at, name in enumerate(header.names) if at not in columns]:
        reading.note(f"columns ignored: {', '.join(ignored)}")
    rows = [Row(place, [cells[at] if at < len(cells) else "" for at in columns]) for place, cells in rows]
    return rows, content.decimal_mark([row.cells[1] for row in rows])


def _is_weight(row: Row, finder: NodeFinder) -> bool:
    return len(row.cells) > 1 and any(_is_node(cell, finder) for cell in row.cells)


def _is_node(cell: Any, finder: NodeFinder) -> bool:
    return cell != "" and finder.find(values.name(cell, "the node")) is not None


def _weight_columns(header: Header, rows: list[Row], finder: NodeFinder, reading: Reading) -> tuple[int, int]:
    """By the user's word, else by heading, else the first column of nodes and the only other one of numbers."""
    keys, everywhere = header.keys, range(len(header.names))
    named: dict[str, int] = {field: keys.index(field) for field in ("node", "weight") if field in keys}
    named |= {field: header.column[field] for field in ("node", "weight") if field in header.column}
    named |= reading.columns.positions(("node", "weight"), len(keys))

    def holds(at: int, test: Callable[[Any], object]) -> bool:
        return all(at < len(row.cells) and test(row.cells[at]) for row in rows)

    nodes = [at for at in everywhere if at != named.get("weight") and holds(at, lambda cell: _is_node(cell, finder))]
    node = named.get("node", nodes[0] if nodes else 0)
    others = [at for at in everywhere if at != node]
    if len(others) > 1:
        others = [at for at in others if at not in nodes and holds(at, values.looks_numeric)]
    if "weight" not in named and len(others) != 1:
        raise InputError(f"expected a node and its weight: {lacking(header.names, 'weight')}")
    if "weight" not in named and len(keys) > 2:
        reading.note(f"the column {header.names[others[0]] or others[0] + 1!r} was read as the nodes' weights")
    return node, named["weight"] if "weight" in named else others[0]
