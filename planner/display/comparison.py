"""The table of a comparison's methods, and the lines below it."""

from collections.abc import Iterator
from typing import Any

from instances.model.objectives import OBJECTIVES
from planner.display import wording
from planner.display.folding import fold
from planner.display.tables import Table, cell

Row = dict[str, Any]
_OUTCOME = (
    "status",
    "objective",
    "capacity",
    "fragmentation",
    "unserved",
    "unserved_gbps",
    "routing_gap",
    "beyond_reach",
)


def status(row: Row) -> str:
    """A repeated method is optimal only if every repeat is, and has failed if any has."""
    if not row["finished"]:
        return "cut short"
    if row["failed_repeats"] and row["objective"] is not None:
        return "failed"
    return "feasible" if row["status"] == "optimal" and row["gap"] else str(row["status"])


def table(rows: list[Row], minimised: str, proven: bool, folded: bool = False, note: str = "") -> Table:
    """The users' methods first, then the rest, best first."""
    blocked, repeated, beyond_reach = (any(row[key] for row in rows) for key in ("unserved", "repeats", "beyond_reach"))
    in_gbps, lines = any(row["unserved_gbps"] for row in rows), []
    for row in rows:
        line: Row = {"method": row["method"], "status": status(row)}
        line[OBJECTIVES[minimised].label] = wording.exact(row["objective"])
        line |= {
            "capacity": None if row["objective"] is None else row["capacity"],
            "fragmentation": row["fragmentation"],
            "efficiency %": row["efficiency"] and f"{row['efficiency']:.1f}",
            "time s": f"{row['runtime']:.3f}",
            "gap %": row["gap"] if proven else wording.span(row["gap_at_least"], row["gap"]),
        }
        if not row["finished"]:
            line["gap %"] = None
        if repeated:
            spread = "" if row["spread"] is None else f" ± {row['spread']:.1f}"
            line["mean ± sd"] = cell(row["mean"], 1) + spread if row["repeats"] else ""
        if blocked:
            line["blocked"] = row["unserved"]
        if in_gbps:
            line["blocked Gb/s"] = None if row["unserved_gbps"] is None else f"{row['unserved_gbps']:.10g}"
        if beyond_reach:
            line["beyond reach"] = row["beyond_reach"]
        if "routing_gap" in row:
            line |= {"routing %": row["routing_gap"], "spectrum %": row["spectrum_gap"]}
        lines.append(line)
    if folded:
        lines = fold(lines, {row["method"]: tuple(map(row.get, _OUTCOME)) for row in rows})
    return Table.of(lines, own=[row["method"] for row in rows if row["own"]], note=note)


def legend(rows: list[Row], proven: bool) -> Iterator[str]:
    """What the table's figures mean."""
    if any(row["gap"] is not None for row in rows):
        unproven = "Gaps are at least the distance to the best plan, and at most the distance to the bound."
        yield "Gaps are against the proven optimum." if proven else unproven
    for row in rows:
        if not row["finished"]:
            yield f"{row['method']} was cut short when another method met the bound, so it has no gap and no rank."
    if repeats := max(row["repeats"] for row in rows):
        runs = wording.count(repeats, "repeat")
        yield f"A repeated method shows the plan of its best repeat, and the gap of its mean over {runs}."
    if "routing_gap" in rows[0]:
        yield "routing: the best plan on the method's own routes, above the best plan. spectrum: the rest."
        if estimated := [row["method"] for row in rows if row["split_proven"] is False]:
            yield f"The split rests on plans that are not proven optimal for {len(estimated)} of the methods."


def short_legend(rows: list[Row]) -> str:
    """One sentence on the rows and columns that need it, for a table that goes into a paper."""
    clauses = []
    if any(row["beyond_reach"] for row in rows):
        clauses.append("some lightpaths are beyond reach, which --strict-reach forbids")
    if not all(row["finished"] for row in rows):
        clauses.append("a method that was cut short has no gap")
    if any(row["repeats"] for row in rows):
        clauses.append("a repeated method shows its best plan and its mean gap")
    if "routing_gap" in rows[0]:
        known = "known " if any(row["split_proven"] is False for row in rows) else ""
        clauses.append(f"the routing's share is the gap of the best {known}plan on the method's own routes")
    text = "; ".join(clauses)
    return f"{text[0].upper()}{text[1:]}." if text else ""


def footer(rows: list[Row], proven: bool, minimised: str = "capacity") -> Iterator[str]:
    objective = OBJECTIVES[minimised]
    yield from legend(rows, proven)
    ranked = [row for row in rows if row["finished"]]
    values = sorted((row["mean"] for row in ranked if row["mean"] is not None), reverse=objective.maximised)
    for row in rows:
        if row["own"] and row["mean"] is not None:
            equal = values.count(row["mean"]) - 1
            level = f", level with {wording.count(equal, 'other')}" if equal else ""
            yield f"{row['method']} ranks {1 + values.index(row['mean'])} of {len(ranked)}{level}."
    if beyond := max(row["beyond_reach"] or 0 for row in rows):
        yield f"Lightpaths beyond reach: up to {beyond} in a plan. --strict-reach forbids them."
    if objective.serves_all and (blocked := sorted({row["unserved"] for row in rows if row["unserved"]})):
        amount = wording.count(blocked[-1], "demand")
        if len(blocked) > 1:
            amount = f"{blocked[0]} to {amount}"
        yield f"Blocked methods leave {amount} unserved; `solve` lists them."
    faults = []
    for row in rows:
        if row["failed_repeats"] and row["objective"] is not None:
            yield f"{row['method']} has no gap: {wording.failed_repeats(row['failed_repeats'], row['repeats'])}."
        if row["error"]:
            verb = "is invalid" if row["status"] == "invalid" else "failed"
            faults.append(wording.fault(f"{row['method']} {verb}", row["error"]))
    yield from wording.with_numbering(faults)
