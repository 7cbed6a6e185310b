"""What is said above and below a study's tables."""

import math
from typing import Any

from planner.display import wording
from planner.display.wording import count
from planner.studies.statistics import summaries
from planner.studies.statistics.rows import CUT_SHORT, Row
from planner.studies.statistics.sample import Sample


def verdict(sample: Sample, record: dict[str, Any]) -> str:
    """How many instances there are, and what is known of them."""
    instances = list(sample.instances.values())
    optimum = "recorded optimum" if sample.is_recorded else "proven optimum"
    lines = [f"{count(len(instances), 'instance')}, {sample.proven} with a {optimum}, over {record['scope']}."]
    infeasible = sum(row["proven_infeasible"] for row in instances)
    if infeasible:
        lines.append(f"Proven infeasible: {count(infeasible, 'instance')}.")
    if undecided := sum(row["best"] is None for row in instances) - infeasible:
        lines.append(f"No complete plan was found, nor proof that there is none: {count(undecided, 'instance')}.")
    lines += wording.trust_counts(row["trust"] for row in instances)
    if "load" in record.get("options", ()) and all(row["offered_gbps"] for row in instances):
        offered = summaries.mean_of(row["offered_gbps"] / 1000 for row in instances)
        lines.append(f"The demands drawn for --load {record['options']['load']} offer {offered:.2f} Tb/s on average.")
    planned = math.prod(map(len, (record["networks"], record["seeds"], *record.get("sweep", {}).values())))
    if suite := record.get("suite"):
        planned = suite["instances"]
        lines += [f"Suite {suite['name']}. {wording.RECORDED}", *suite["remarks"]]
    if (missing := planned - len(instances)) > 0:
        verb = "is" if missing == 1 else "are"
        lines.append(f"The study is unfinished: {count(missing, 'instance')} {verb} missing.")
    return "\n".join(lines)


def troubles(sample: Sample) -> str:
    """The rows that were cut short, the first error of each method, and the solvers' failures."""
    lines = []
    for method, rows in sample.by_method.items():
        if cut_short := sample.outcomes(method, rows)[CUT_SHORT]:
            lines.append(
                f"{method} was cut short on {count(cut_short, 'instance')}, where the gap was closed before it had"
                f" finished. Those rows are in no mean or test, and it has no rank; --rerun {method} runs it again."
            )
        if errors := [row for row in rows.values() if row["error"]]:
            lines.append(wording.fault(f"{method} on {_where(sample, errors)}", errors[0]["error"]))
    noted = [row for row in sample.instances.values() if row["note"]]
    for note in dict.fromkeys(row["note"] for row in noted):
        lines.append(f"On {_where(sample, [row for row in noted if row['note'] == note])}: {note}")
    return "\n".join(wording.with_numbering(lines))


def _where(sample: Sample, rows: list[Row]) -> str:
    first = rows[0]
    place = ", ".join(
        [f"{first['network']} seed {first['seed']}", *(f"{key} {first[key]}" for key in sample.setup.swept)]
    )
    return f"{place} (and {count(len(rows) - 1, 'more instance')})" if len(rows) > 1 else place
