"""Bundles: demands whose options take the same links, side by side as one wide demand.

The demands of a node pair mostly form one. A problem of bundles is far smaller, and each of its plans is one of the
demands too.
"""

from collections.abc import Sequence
from dataclasses import replace

from instances.model.problem import Option, Problem

Bundle = Sequence[int]  # the positions of its demands


def on_same_links(problem: Problem) -> list[list[int]]:
    """The largest bundles. Option by option, and channel by channel, their demands differ only in width.

    >>> one, other = (Option.on((0, 1), 2),), (Option.on((0, 1), 5),)
    >>> on_same_links(Problem((one, (Option.on((1,), 2),), other), limits=(9, 9)))
    [[0, 2], [1]]
    """
    by_links: dict[object, list[int]] = {}
    by_options: dict[int, list[int]] = {}  # equal demands mostly share one tuple of options
    for demand, options in enumerate(problem.options):
        if id(options) not in by_options:
            links = tuple([tuple([channel.links for channel in option.channels]) for option in options])
            by_options[id(options)] = by_links.setdefault(links, [])
        by_options[id(options)].append(demand)
    return list(by_links.values())


def bundled(problem: Problem, bundles: Sequence[Bundle]) -> Problem:
    """The problem with a demand for each bundle. Only links and widths are kept of the options of several demands.

    >>> one, other = (Option.on((0, 1), 2),), (Option.on((0, 1), 5),)
    >>> bundled(Problem((one, other), limits=(9, 9)), [[0, 1]]).options[0][0].slots
    7
    """
    options = []
    for bundle in bundles:
        own = [problem.options[demand] for demand in bundle]
        options.append(own[0] if len(own) == 1 else tuple(map(_side_by_side, zip(*own, strict=True))))
    return replace(problem, options=tuple(options))


def _side_by_side(options: Sequence[Option]) -> Option:
    first = options[0]
    channels = tuple(
        channel._replace(slots=sum([option.channels[at].slots for option in options]))
        for at, channel in enumerate(first.channels)
    )
    return Option(channels, first.route, first.backup_route)
