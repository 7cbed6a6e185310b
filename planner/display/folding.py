"""Lets variants with equal results share a row of a printed table."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

from heuristics.variants import PAPER_BEST, VARIANTS

_SHORT_TABLE = 10  # rows; someone who names so few methods wants to see each


def fold(rows: list[dict[str, Any]], outcomes: Mapping[str, Hashable]) -> list[dict[str, Any]]:
    """Keep one row of the variants with equal `outcomes`, and name them all in a last column."""
    groups: dict[Hashable, list[str]] = defaultdict(list)
    for row in rows:
        if row["method"] in VARIANTS:
            groups[outcomes[row["method"]]].append(row["method"])
    others = {}
    for names in groups.values():
        kept = PAPER_BEST if PAPER_BEST in names else names[0]
        others[kept] = names if len(names) > 1 else []
    if len(rows) <= _SHORT_TABLE or not any(others.values()):
        return rows
    return [
        {**row, "same result": abridge(others.get(row["method"], ()))}
        for row in rows
        if row["method"] in others or row["method"] not in VARIANTS
    ]


def abridge(variants: Iterable[str]) -> str:
    """Names with their alternatives in braces, and * for all of them.

    >>> abridge(["ldbb-s+sf+dl", "ldbb-c+sf+dl", "baroni+ff+db", "baroni+sf+db", "baroni+pf+db"])
    'ldbb-{s,c}+sf+dl baroni+*+db'
    """
    products: list[tuple[tuple[str, ...], ...]] = [tuple((part,) for part in name.split("+")) for name in variants]
    for at in range(3):
        merged: dict[Hashable, tuple[tuple[str, ...], ...]] = {}
        for product in products:
            rest = tuple(map(frozenset, product[:at] + product[at + 1 :]))
            earlier = merged[rest][at] if rest in merged else ()
            merged[rest] = (*product[:at], earlier + product[at], *product[at + 1 :])
        products = list(merged.values())
    return " ".join("+".join(map(_choices, product, range(3))) for product in products)


def _choices(parts: tuple[str, ...], at: int) -> str:
    every = {name.split("+")[at] for name in VARIANTS}
    if len(parts) == 1:
        return parts[0]
    stem = "ldbb-" if all(part.startswith("ldbb-") for part in parts) else ""
    if set(parts) == {part for part in every if part.startswith(stem)}:
        return f"{stem}*"
    return f"{stem}{{{','.join(part.removeprefix(stem) for part in parts)}}}"
