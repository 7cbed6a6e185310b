"""The slots in use on each link, for heuristics that place one demand at a time."""

from bisect import bisect_right
from collections.abc import Iterable, Sequence

from instances.model.problem import Block, Channel, Option
from instances.model.spectrum import Span


class Occupancy:
    """The blocks on each link, sorted."""

    def __init__(self, limits: Sequence[int], taken: Sequence[Sequence[Span]] = ()) -> None:
        self._limits = limits
        self._starts: list[list[int]] = [[low for low, _ in spans] for spans in taken or [()] * len(limits)]
        self._ends: list[list[int]] = [[high for _, high in spans] for spans in taken or [()] * len(limits)]
        # Spectrum only fills up, so the search for a channel's block goes on where the last one ended.
        self._floors: dict[Channel, int] = {}

    def lowest_block(self, option: Option) -> Block | None:
        """Each channel in turn at its lowest free start; None if one of them has no room."""
        starts: list[int] = []
        for channel in option.channels:
            start = self._floors[channel] = self._lowest(channel, self._floors.get(channel, 0))
            earlier = list(zip(option.channels, starts, strict=False))
            while (end := _end_of_overlap(channel, start, earlier)) is not None:
                start = self._lowest(channel, end)
            if any(start + channel.slots > self._limits[link] for link in channel.links):
                return None
            starts.append(start)
        return Block.at(option, starts)

    def _lowest(self, channel: Channel, start: int) -> int:
        before, slots = None, channel.slots
        while start != before:
            before = start
            for link in channel.links:
                starts, ends = self._starts[link], self._ends[link]
                at = bisect_right(ends, start)
                while at < len(starts) and starts[at] < start + slots:
                    start, at = ends[at], at + 1
        return start

    def lowest_of(self, options: Iterable[Option]) -> Block | None:
        """The free block whose last channel to start does so lowest; ties go to the earlier option."""
        blocks = filter(None, map(self.lowest_block, options))
        return min(blocks, key=lambda block: max((block.start, *block.later_starts)), default=None)

    def take(self, block: Block) -> None:
        for channel, start in block.spans():
            for link in channel.links:
                starts, ends = self._starts[link], self._ends[link]
                at = bisect_right(ends, start)
                if at and ends[at - 1] == start:
                    ends[at - 1] = start + channel.slots
                else:
                    starts.insert(at, start)
                    ends.insert(at, start + channel.slots)


def _end_of_overlap(channel: Channel, start: int, placed: Iterable[tuple[Channel, int]]) -> int | None:
    """The end of a placed channel that is in the way, if there is one."""
    for other, low in placed:
        if start - other.slots < low < start + channel.slots and not set(other.links).isdisjoint(channel.links):
            return low + other.slots
    return None
