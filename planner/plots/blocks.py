"""What a spectrum map consists of, on paper and in a report."""

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from instances.model.instance import Instance
from instances.model.plan import Lightpath, PlacedChannel, Plan


class Stretch(NamedTuple):
    """A channel along one route. Under dedicated protection, a channel has a second stretch on the backup route."""

    lightpath: Lightpath
    channel: PlacedChannel  # with the route of this stretch
    is_backup: bool
    rows: list[int]  # of the map, which has the order of `Instance.lane_slots`


def stretches(plan: Plan) -> Iterator[Stretch]:
    for lightpath in plan.lightpaths:
        backup_hops = set(pairwise(lightpath.backup_route or ()))
        unprotected = lightpath._replace(backup_route=None)
        for channel in lightpath.channels:
            for route in plan.routes_of(lightpath, channel):
                along = channel._replace(route=route)
                yield Stretch(lightpath, along, route[:2] in backup_hops, list(plan.links_of(unprotected, along)))


def regenerators(lightpath: Lightpath) -> list[str]:
    """The nodes at which the lightpath is regenerated; a node that serves both of its routes comes twice."""
    segments = dict.fromkeys(channel.route for channel in lightpath.channels)
    return [route[0] for route in segments if route[0] != lightpath.source]


def lane_name(instance: Instance, lane: int) -> str:
    """A lane's number alone does not say which core and band it is."""
    if not instance.bands:
        return f"core {lane}"
    core, band = divmod(lane - 1, len(instance.bands))
    name = f"band {instance.bands[band].name}"
    return f"core {core + 1}, {name}" if instance.cores > 1 else name
