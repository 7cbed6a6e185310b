"""The objectives. Each is one object that knows its names, its direction, its unit and how its value is counted.

The algorithms see none of that. They minimise a *cost*, a whole number that is never 0, and `Objective.scale`
converts between that and the value that users see.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING, Any, ClassVar, NamedTuple

from instances.errors import InputError, unknown
from instances.model.instance import Instance
from instances.model.routes import route_map
from instances.model.transponders import BITS_PER_GBPS, THOUSANDTHS, bits

if TYPE_CHECKING:
    from instances.model.metrics import Metrics


class Scale(NamedTuple):
    """The value of a cost is (origin + step × cost) / per."""

    origin: int = 0
    step: int = 1
    per: int = 1

    def value(self, cost: int) -> Any:
        """An int if it is whole.

        >>> Scale(origin=-500, step=500, per=1000).value(4), Scale().value(4)
        (1.5, 4)
        """
        parts = self.origin + self.step * cost
        return parts / self.per if parts % self.per else parts // self.per

    def cost(self, value: float) -> int:
        """The nearest whole cost."""
        return (2 * (round(value * self.per) - self.origin) + self.step) // (2 * self.step)


@dataclass(frozen=True)
class Objective(ABC):
    name: str  # in flags and files
    label: str  # in sentences
    metric: str | None  # the field of `Metrics` that holds a plan's value
    _unit: str

    maximised: ClassVar[bool] = False
    serves_all: ClassVar[bool] = True  # whether a plan that leaves a demand out has no value
    sums_options: ClassVar[bool] = False  # whether a plan's cost is 1 plus a cost for each demand's option

    @property
    def bound_name(self) -> str:
        return "upper bound" if self.maximised else "lower bound"

    def unit(self, instance: Instance | None = None) -> str:
        """Empty for a plain number."""
        return self._unit

    def require(self, instance: Instance) -> None:  # noqa: B027
        """Refuse an instance on which the objective means nothing."""

    @abstractmethod
    def scale(self, instance: Instance) -> Scale: ...

    def cost(self, instance: Instance, measured: "Metrics", unserved: Sequence[int]) -> int | None:
        """Of a plan with these metrics that leaves these demands out; None if it has no value."""
        return None if unserved else self.scale(instance).cost(getattr(measured, str(self.metric)))

    def gap(self, value: float | None, reference: float | None) -> float | None:
        """How far a value is from a bound or a better value, in percent of that.

        >>> OBJECTIVES["capacity"].gap(110, 100), OBJECTIVES["throughput"].gap(90, 100)
        (10.0, 10.0)
        """
        if value is None or reference is None:
            return None
        if value == reference:
            return 0.0
        distance = reference - value if self.maximised else value - reference
        return 100 * distance / reference if reference else None

    def _require_edge_guard(self, instance: Instance) -> None:
        if instance.dropped_guard:
            raise InputError(
                f"--no-edge-guard cannot be exact for --objective {self.name}, which would then depend on how many"
                " links are used: take another objective, such as max-slot"
            )


class _Capacity(Objective):
    def require(self, instance: Instance) -> None:
        self._require_edge_guard(instance)

    def scale(self, instance: Instance) -> Scale:
        return Scale()


class _HighestSlot(Objective):
    def scale(self, instance: Instance) -> Scale:
        # To the algorithms, the last block of a link keeps its guard band.
        return Scale(origin=-instance.dropped_guard)


@dataclass(frozen=True)
class OptionSum(Objective):
    """The sum of one whole-numbered attribute over the demands' options."""

    attribute: str = ""  # of `Option`
    per: int = 1  # how many of that make one of the value

    sums_options = True

    def step(self, instance: Instance) -> int:
        """A number that divides the attribute of every option. Costs count in these, which keeps them small."""
        return 1

    def scale(self, instance: Instance) -> Scale:
        step = self.step(instance)
        return Scale(-step, step, self.per)


class _TotalSlots(OptionSum):
    def require(self, instance: Instance) -> None:
        self._require_edge_guard(instance)

    def scale(self, instance: Instance) -> Scale:
        reserved = sum(high - low for spans in instance.taken for low, high in spans)
        return Scale(origin=reserved - 1)


class _Length(OptionSum):
    def require(self, instance: Instance) -> None:
        if any(link.km is None for link in instance.network.links):
            raise InputError("--objective km needs a length for every link: supply one with --default-km")

    def step(self, instance: Instance) -> int:
        return math.gcd(*route_map(instance.network, instance.bidirectional).metres.values()) or 1


class _Cost(OptionSum):
    def step(self, instance: Instance) -> int:
        return math.gcd(*(row.cost_in_thousandths for row in instance.transponders)) or THOUSANDTHS


class Throughput(Objective):
    """What is served. A plan's cost is 1 plus the *worth* of the demands that it leaves out."""

    maximised, serves_all, sums_options = True, False, True

    def unit(self, instance: Instance | None = None) -> str:
        if instance is None:
            return self._unit
        return "Gb/s" if instance.demands[0].gbps else "slots"

    def require(self, instance: Instance) -> None:
        if all(slots is None for slots in instance.lane_slots):
            raise InputError("--objective throughput needs finite spectrum: give --slots or --bands")
        if len({demand.gbps is None for demand in instance.demands}) > 1:
            raise InputError("--objective throughput cannot add up demands in Gb/s and demands in slots")
        # A double must hold every sum to within one unit.
        if sum(self.worth(instance)) > 2**50:
            raise InputError(
                "--objective throughput cannot add up these bit rates exactly: round them to fewer decimals"
            )

    def worth(self, instance: Instance) -> tuple[int, ...]:
        """Each demand's Gb/s or slots, in the largest unit that makes all whole numbers."""
        return _counted(instance.sizes)[0]

    def scale(self, instance: Instance) -> Scale:
        return _counted(instance.sizes)[1]

    def cost(self, instance: Instance, measured: "Metrics", unserved: Sequence[int]) -> int:
        worth = self.worth(instance)
        return 1 + sum(worth[demand] for demand in unserved)


@lru_cache(maxsize=8)
def _counted(sizes: tuple[float, ...]) -> tuple[tuple[int, ...], Scale]:
    amounts = list(map(bits, sizes))
    unit = math.gcd(*amounts)
    return tuple(amount // unit for amount in amounts), Scale(sum(amounts) + unit, -unit, BITS_PER_GBPS)


THROUGHPUT = Throughput("throughput", "throughput", None, "Gb/s or slots")
OBJECTIVES: dict[str, Objective] = {
    objective.name: objective
    for objective in (
        _Capacity("capacity", "capacity", "capacity", "slots"),
        _HighestSlot("max-slot", "highest slot", "max_slot", ""),
        THROUGHPUT,
        _TotalSlots("total-slots", "total slots", "demanded", "slots", "load"),
        OptionSum("hops", "hops", "hops", "", "hops"),
        _Length("km", "length", "km", "km", "metres", per=1000),
        OptionSum("transponders", "transponders", "transponders", "", "channel_count"),
        _Cost("cost", "cost", "cost", "", "cost", per=THOUSANDTHS),
    )
}


def objective_named(name: object) -> Objective:
    if not isinstance(name, str) or name not in OBJECTIVES:
        raise InputError(unknown("objective", name, OBJECTIVES))
    return OBJECTIVES[name]
