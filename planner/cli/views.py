"""What `check` and `--dimension` print."""

from dataclasses import asdict, dataclass
from typing import Any

from instances.model import metrics
from instances.model.checker import Violation
from instances.model.objectives import Objective
from instances.model.plan import Plan
from planner.display import wording
from planner.display.tables import Part, Readable, Table


@dataclass(frozen=True, repr=False)
class Verdict(Readable):
    plan: Plan
    violations: list[Violation]
    objective: Objective

    def to_dict(self) -> dict[str, Any]:
        return {
            "valid": not self.violations,
            "complete": not self.violations and not self.plan.unserved,
            "violations": [fault._asdict() for fault in self.violations],
            "unserved": [entry._asdict() for entry in self.plan.unserved],
            "metrics": None if self.violations else asdict(metrics.measure(self.plan)),
        }

    def _parts(self) -> list[Part]:
        name = self.plan.instance.name
        if self.violations:
            return ["\n".join(wording.with_numbering([f"Invalid plan for {name}:", *map(str, self.violations)]))]
        state = "Valid but incomplete" if self.plan.unserved and self.objective.serves_all else "Valid"
        head = f"{state} plan for {name}: {wording.count(len(self.plan.lightpaths), 'lightpath')}."
        return [
            "\n".join(
                [
                    head,
                    *wording.measures(metrics.measure(self.plan), self.plan.instance, self.objective.name),
                    *wording.unserved(self.plan, self.objective.name),
                ]
            )
        ]


@dataclass(frozen=True, repr=False)
class Dimensioning(Readable):
    plan: Plan
    band_slots: int

    def to_dict(self) -> dict[str, Any]:
        links = metrics.dimension_rows(self.plan, self.band_slots)
        return {"dimensioning": {"band_slots": self.band_slots, "links": links, "caveat": wording.REACH_CAVEAT}}

    def _parts(self) -> list[Part]:
        bands = f"fibres or bands of {self.band_slots}"
        rows = (
            {
                "link": name,
                "load": need.load,
                "slots": need.slots,
                "GHz": need.ghz,
                bands: need.bands,
            }
            for name, need in zip(
                self.plan.instance.link_names(), metrics.dimension(self.plan, self.band_slots), strict=True
            )
        )
        return [Table.of(rows, decimals=1), wording.REACH_CAVEAT]
