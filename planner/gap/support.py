"""Where a bound or a search holds. Each lists what it supports, so a new objective or feature is off until listed."""

from collections.abc import Collection
from typing import NamedTuple

from instances.model.features import COMPILED_AWAY, Feature
from instances.model.instance import Instance

# All that leaves a demand one block of slots on a set of links.
ONE_CHANNEL = COMPILED_AWAY | {Feature.RESERVED_SLOTS, Feature.PROTECTION, Feature.LANES}


class Support(NamedTuple):
    """The objectives, by name, and the features that an instance may have.

    >>> from planner import load
    >>> support = Support(["capacity"], [Feature.LANES])
    >>> support.covers("capacity", load("ring:4", cores=2))
    True
    >>> support.covers("capacity", load("ring:4", protection="dedicated"))
    False
    """

    objectives: Collection[str] = ()
    features: Collection[Feature] = ()

    def covers(self, objective: str, instance: Instance) -> bool:
        return objective in self.objectives and instance.features.issubset(self.features)


# Spelt out, so that what is added later has to be added here too.
SUMS = ("total-slots", "hops", "km", "transponders", "cost")  # over the demands' options
ANY_CHANNELS = ONE_CHANNEL | {Feature.CHANNELS}
EVERYTHING = Support(["capacity", "max-slot", "throughput", *SUMS], ANY_CHANNELS)
