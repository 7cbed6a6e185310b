"""What methods can be ranked, tested and drawn by."""

import math
from enum import Enum, auto
from typing import NamedTuple

from instances.model.objectives import Objective


class Needs(Enum):
    """What a method must have given for a measure to mean something."""

    COMPLETE_PLAN = auto()  # a plan that blocks demands has no capacity or efficiency to speak of
    ANY_PLAN = auto()
    RETURN = auto()


class Measure(NamedTuple):
    column: str  # of the rows
    label: str
    unit: str = ""
    higher_is_better: bool = False
    needs: Needs = Needs.COMPLETE_PLAN
    of_one_plan: bool = True  # whether a repeated method has it of its best repeat, and not as a mean

    @property
    def axis_label(self) -> str:
        if not self.unit or self.label.endswith(f" {self.unit}"):
            return self.label
        return f"{self.label} ({self.unit})"

    @property
    def most(self) -> float:
        """The highest value that is possible. A percentage of one plan is a share."""
        return 100 if self.unit == "%" and self.of_one_plan else math.inf

    def badness(self, value: float) -> float:
        """A number that is lower for the better of two values."""
        return -value if self.higher_is_better else value


def objective_measure(objective: Objective, unit: str) -> Measure:
    return Measure("value", objective.label, unit, objective.maximised, of_one_plan=False)


# `Sample.measure` adds "value", "gap" and "gap_at_least", whose names depend on the objective and the proofs.
MEASURES = {
    measure.column: measure
    for measure in (
        Measure("time", "time", "s", needs=Needs.RETURN, of_one_plan=False),
        Measure("capacity", "capacity", "slots"),
        Measure("max_slot", "highest slot"),
        Measure("demanded", "demanded spectrum", "slots"),
        Measure("fragmentation", "fragmentation", "slots"),
        Measure("efficiency", "efficiency", "%", higher_is_better=True),
        Measure("cv", "CV of link loads"),
        Measure("beyond_reach", "lightpaths beyond reach"),
        Measure("hops", "hops"),
        Measure("km", "length of the routes", "km"),
        Measure("transponders", "transponders"),
        Measure("cost", "cost"),
        Measure("unserved", "blocked demands", needs=Needs.ANY_PLAN),
        Measure("unserved_gbps", "blocked traffic", "Gb/s", needs=Needs.ANY_PLAN),
        Measure("blocking_ratio", "blocking ratio", "%", needs=Needs.ANY_PLAN),
        Measure("bandwidth_blocking_ratio", "bandwidth blocking ratio", "%", needs=Needs.ANY_PLAN),
        Measure("utilisation", "spectrum utilisation", "%", higher_is_better=True, needs=Needs.ANY_PLAN),
    )
}
