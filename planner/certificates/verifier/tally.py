"""The objectives that add up an amount for each demand, wherever its channels lie."""

import math
from fractions import Fraction

from .formats import THOUSANDTHS, bits
from .instance import Instance, Routes
from .options import Carrier, load_of
from .reading import require

TALLIED = ("throughput", "total-slots", "hops", "km", "transponders", "cost")


class Tally:
    """A plan's value is `origin` + `unit` × a whole number, its *tally*. The lower that is, the better.

    Under throughput, the tally is the worth of the demands that are left out, and the unit is negative.
    """

    def __init__(self, instance: Instance, objective: str) -> None:
        self._instance, self.objective = instance, objective
        self.origin, self.unit = Fraction(0), Fraction(1)
        self.step = 1  # in what `amount` counts, the size of a unit
        self.left_out: list[int] = []  # per demand, under throughput
        if objective == "throughput":
            require(len({not demand.gbps for demand in instance.demands}) == 1, "throughput cannot add Gb/s to slots")
            rates = [bits(demand.gbps or demand.slots) for demand in instance.demands]
            common = math.gcd(*rates)
            self.left_out = [rate // common for rate in rates]
            self.origin, self.unit = Fraction(sum(rates), bits(1)), Fraction(-common, bits(1))
        elif objective == "total-slots":
            self.origin = Fraction(sum(high - low for spans in instance.reserved for low, high in spans))
        elif objective == "km":
            require(instance.has_lengths, "a link has no length")
            self.step = math.gcd(*(hop.metres for hops in instance.hops for hop in hops.values())) or 1
            self.unit = Fraction(self.step, 1000)
        elif objective == "cost":
            self.step = math.gcd(*(row.cost for row in instance.formats.transponders)) or THOUSANDTHS
            self.unit = Fraction(self.step, THOUSANDTHS)

    def of(self, routes: Routes, carrier: Carrier) -> int:
        """What a demand that is served adds to the tally."""
        if self.objective == "total-slots":
            return load_of(carrier.channels)
        if self.objective == "hops":
            return sum(len(route) - 1 for route in routes)
        if self.objective == "km":
            return sum(hop.metres for route in routes for hop in self._instance.hops_of(route)) // self.step
        if self.objective == "transponders":
            return len(carrier.channels)
        return carrier.cost // self.step if self.objective == "cost" else 0

    def value(self, tally: int) -> float:
        value = self.origin + self.unit * tally
        return int(value) if value.denominator == 1 else float(value)

    def least(self, bound: float) -> int:
        """The least tally of a plan that is no better than a bound, which is read as it is written."""
        return math.ceil((Fraction(repr(bound)) - self.origin) / self.unit)
