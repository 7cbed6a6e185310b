"""Lets the searches for one channel work on demands that have several: each channel stands for a demand."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from heuristics.rounds import Caller
from instances.model.problem import Block, Channel, Option, Placement, Problem


class ByChannel:
    """The channels of a plan as the demands of a `problem`.

    Every channel may change its lane. One of each demand may also give way to any other that makes an option
    together with the rest, as a backup route does.
    """

    def __init__(self, original: Problem, plan: Placement) -> None:
        self._links = original.link_count // len(original.lanes)
        self._counts = [len(block.option.channels) for block in plan]
        self._options = [
            {self._key(option.channels): option for option in (*own, block.option)}
            for own, block in zip(original.options, plan, strict=True)
        ]
        choices = [self._choices(own, block.option) for own, block in zip(original.options, plan, strict=True)]
        options = tuple(tuple(map(_alone, channels)) for own in choices for channels in own)
        self.problem = replace(original, options=options)
        self.start = [Block(_alone(channel), start) for block in plan for channel, start in block.spans()]

    def _choices(self, options: Sequence[Option], chosen: Option) -> list[list[Channel]]:
        """For each channel of the chosen option, what may stand in its place."""
        known = dict.fromkeys(channel for option in (chosen, *options) for channel in option.channels)
        choices = [
            [each for each in known if self._on_first_lane(each) == self._on_first_lane(own)] for own in chosen.channels
        ]
        free = max(range(len(choices)), key=lambda at: len(chosen.channels[at].links))
        rest = Counter(chosen.channels[:free] + chosen.channels[free + 1 :])
        for option in options:
            if len(option.channels) == len(chosen.channels) and (new := Counter(option.channels) - rest).total() == 1:
                choices[free] += new
        return [list(dict.fromkeys(channels)) for channels in choices]

    def _on_first_lane(self, channel: Channel) -> Channel:
        return channel._replace(links=tuple(link % self._links for link in channel.links), lane=1)

    def restored(self, placement: Placement) -> list[Block]:
        """A plan of the original problem."""
        following = iter(placement)
        return [
            self._joined(demand, [next(following) for _ in range(count)]) for demand, count in enumerate(self._counts)
        ]

    def _key(self, channels: Sequence[Channel]) -> frozenset[tuple[Channel, int]]:
        """Equal for channels that differ only in their order and lanes."""
        return frozenset(Counter(map(self._on_first_lane, channels)).items())

    def _joined(self, demand: int, blocks: list[Block]) -> Block:
        channels = [block.option.channels[0] for block in blocks]
        option = self._options[demand][self._key(channels)]
        places = {self._on_first_lane(channel): at for at, channel in enumerate(option.channels)}
        blocks.sort(key=lambda block: (places[self._on_first_lane(block.option.channels[0])], block.option.lane))
        option = option.with_channels(tuple(block.option.channels[0] for block in blocks))
        return Block.at(option, [block.start for block in blocks])


def _alone(channel: Channel) -> Option:
    return Option((channel,), channel.route)


class Relay:
    """The caller of a search on `ByChannel.problem`. It passes the plans on in the terms of the original problem."""

    def __init__(self, caller: Caller, by_channel: ByChannel) -> None:
        self._caller, self._by_channel = caller, by_channel
        self.cores, self.lower_bound, self.prices, self.settled = (
            caller.cores, caller.lower_bound, caller.prices, caller.settled,
        )  # fmt: skip

    def loaded(self) -> None:
        """The search has begun already."""

    def better_than(self, value: float) -> Placement | None:
        return None

    def improved(self, placement: Placement) -> None:
        self._caller.improved(self._by_channel.restored(placement))
