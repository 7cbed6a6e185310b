"""The sentences in which results are stated, the same in a terminal, a notebook and a report."""

import math
import re
import statistics
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from instances.errors import count as count
from instances.files.formats.text import WARNING
from instances.model.instance import Instance
from instances.model.metrics import Metrics
from instances.model.metrics import value as value_of
from instances.model.objectives import OBJECTIVES
from instances.model.plan import Plan

REACH_CAVEAT = (
    "More fibres, cores or bands bring impairments of their own: the reach of each format would change,"
    " and with it this plan."
)
# What a bound is, in short and after the colon in full.
TRUST = {
    "verifiable": "verifiable: `--certificate` writes evidence that `rmlsa verify` checks exactly",
    "confirmed": "proven twice: an exact engine proved it again, knowing only the best plan",
    "computed": "computed by a formula: it needs no solver, but has no certificate",
    "solver": "proven by one solver alone: `--certificate` or `--confirm` can have it checked",
}
RECORDED = "The bounds and the best plans that they are set against are recorded, not computed in this run."
NUMBERING = "Demands count from 1 here, and from 0 in JSON (`demand`) and saved tables (`demand_index`)."


def exact(value: Any) -> Any:
    """A value for a table's cell, which would round a fraction."""
    return repr(value) if isinstance(value, float) else value


def note(text: str) -> str:
    """What was assumed in reading a file, as a line on stderr."""
    return text if text.startswith(WARNING) else f"note: {text}"


def span(low: float | None, high: float | None) -> str | None:
    return None if low is None or high is None else f"{low:z.2f} to {high:z.2f}"


def unserved_gbps(plan: Plan) -> float:
    """Demands that are given in slots have no bit rate, and add nothing."""
    return math.fsum(plan.instance.demands[entry.demand].gbps or 0 for entry in plan.unserved)


def heading(instance: Instance) -> str:
    network = instance.network
    sizes = {"node": network.nodes, "link": network.links, "demand": instance.demands}
    return f"{instance.name}: " + ", ".join(count(len(things), noun) for noun, things in sizes.items())


def verdict(
    status: str, minimised: str, value: float | None, bound: float | None, scope: str, proof: str | None
) -> str:
    objective = OBJECTIVES[minimised]
    unit = " km" if objective.unit() == "km" else ""  # the other labels say what they count
    reached = f"{objective.label} {value}{unit}"
    if status == "optimal":
        return f"Optimal {reached}, proven by {proof} over {scope}."
    if status == "infeasible":
        return f"Infeasible: no plan serves every demand, proven by {proof} over {scope}."
    if status == "blocked":
        return "Blocked: some demands are unserved, so there is no gap."
    if value is None:
        return f"Unknown: no complete plan was found, nor proof that there is none over {scope}."
    if not bound:
        return f"Feasible with {reached}; there is no {objective.bound_name}."
    side = "below" if objective.maximised else "above"
    return (
        f"Feasible with {reached}, not proven optimal:"
        f" at most {objective.gap(value, bound):.2f} % {side} the optimum.\n"
        f"{objective.bound_name.capitalize()} {bound}{unit} over {scope}."
    )


def trust(level: str | None, status: str = "feasible", sources: Sequence[str] = ()) -> list[str]:
    """What the bound rests on, if the verdict on this status states one. `sources` are the proofs that reach it.

    >>> trust("confirmed", "optimal", ["the load bound", "CBC 2.10"]), trust("computed", "unknown")
    (['The bound is proven twice: by the load bound, and again by CBC 2.10.'], [])
    """
    if level is None or status not in ("optimal", "feasible", "infeasible"):
        return []
    if level == "confirmed" and len(sources) > 1:
        return [f"The bound is proven twice: by {sources[0]}, and again by {sources[-1]}."]
    return [f"The bound is {TRUST[level]}."]


def trust_counts(levels: Iterable[str | None]) -> list[str]:
    """How far the bounds of a study's instances can be trusted.

    >>> trust_counts(["solver", "verifiable", "solver"])
    ['Bounds: 1 verifiable, 2 proven by one solver alone.']
    """
    found = Counter(levels)
    parts = [f"{found[level]} {text.partition(':')[0]}" for level, text in TRUST.items() if found[level]]
    return [f"Bounds: {', '.join(parts)}."] if parts else []


def measures(metrics: Metrics, instance: Instance | None = None, minimised: str = "capacity") -> list[str]:
    """Those of the spectrum; and those of equipment and routes, where the instance or the objective is about them."""
    lines = [
        f"Capacity {metrics.capacity} = demanded {metrics.demanded} + fragmentation {metrics.fragmentation};"
        f" efficiency {metrics.efficiency:.1f} %; highest slot {metrics.max_slot}; CV of loads {metrics.cv:.3f}."
    ]
    if (instance and instance.lists_channels) or OBJECTIVES[minimised].metric in ("hops", "km", "transponders", "cost"):
        length = "" if metrics.km is None else f" and {metrics.km} km"
        lines.append(
            f"{count(metrics.transponders, 'transponder')} at a cost of {metrics.cost};"
            f" routes of {count(metrics.hops, 'hop')}{length} in all."
        )
    if metrics.beyond_reach:
        lines.append(f"Lightpaths beyond reach: {metrics.beyond_reach}. --strict-reach forbids them.")
    return lines


def unserved(plan: Plan, minimised: str = "capacity") -> list[str]:
    demands, objective = plan.instance.demands, OBJECTIVES[minimised]
    if not objective.serves_all:  # leaving demands out is then part of the plan
        offered = objective.scale(plan.instance).value(1)  # that of a plan that leaves nothing out
        amounts = f"{value_of(plan, minimised)} of {offered} {objective.unit(plan.instance)}"
        return [f"Served: {len(plan.lightpaths)} of {count(len(demands), 'demand')}, {amounts}."]
    lines = [f"Unserved: demand {demand + 1} ({demands[demand]}): {reason}" for demand, reason in plan.unserved]
    if gbps := unserved_gbps(plan):
        lines.insert(0, f"Blocked: {len(lines)} of {count(len(demands), 'demand')}, {gbps:.10g} Gb/s.")
    return with_numbering(lines)


def with_numbering(lines: list[str]) -> list[str]:
    """The lines, and how they number demands if they do."""
    return [*lines, NUMBERING] if any(re.search(r"\bdemands? \d", line) for line in lines) else lines


def fault(subject: str, error: str) -> str:
    """An error after its subject, or its violations below that, one to a line.

    >>> print(fault("mine is invalid", "range: too low; overlap: on a->b; and 3 more"))
    mine is invalid:
      range: too low
      overlap: on a->b
      and 3 more
    """
    violations = re.match(r"[a-z_]+: ", error)  # an exception's name has capitals
    lines = re.split(r"\n|; (?=[a-z_]+: |and \d+ more$)" if violations else r"\n", error.strip())
    return f"{subject}: {lines[0]}" if len(lines) == 1 else "\n  ".join([f"{subject}:", *lines])


def failed_repeats(failed: int, repeats: int) -> str:
    return f"{failed} of {count(repeats, 'repeat')} gave no complete plan"


def repeats(values: Sequence[float | None], minimised: str = "capacity") -> list[str]:
    if not values:
        return []
    done = [value for value in values if value is not None]
    if len(done) < len(values):
        return [f"{failed_repeats(len(values) - len(done), len(values))}, so there is no mean."]
    best, *_, worst = sorted(done * 2, reverse=OBJECTIVES[minimised].maximised)
    spread = f", standard deviation {statistics.stdev(done):.1f}" if len(done) > 1 else ""
    return [
        f"Over {count(len(done), 'repeat')}: mean {statistics.fmean(done):.1f}, best {best}, worst {worst}"
        f"{spread}. The plan is the best repeat's."
    ]


def parameters(given: Mapping[str, Any]) -> str:
    return ", ".join(f"{name}={value}" for name, value in given.items())
