"""Transponders, and the mixes of them that carry a bit rate."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from instances import limits
from instances.errors import InputError

BITS_PER_GBPS = 10**9  # rates are added up in whole bits per second
THOUSANDTHS = 1000  # costs are added up in these


@dataclass(frozen=True)
class Transponder:
    """One way to run a channel. It carries any rate up to `gbps`, and always takes all its `slots`.

    It serves a route of at most `reach_km` or, where links have a GSNR, one with at least `gsnr` dB.
    """

    name: str
    gbps: float
    slots: int
    reach_km: float | None = None
    cost: float = 1
    gsnr: float | None = None

    def __post_init__(self) -> None:
        what = f"transponder {self.name!r}"
        if not isinstance(self.name, str) or not self.name:
            raise InputError(f"{what} needs a name in text")
        if self.reach_km is None and self.gsnr is None:
            raise InputError(f"{what} needs a reach or a GSNR")
        object.__setattr__(self, "gbps", limits.amount(self.gbps, f"the bit rate of {what}", limits.MAX_GBPS))
        object.__setattr__(self, "slots", limits.whole(self.slots, f"the slots of {what}", 1, limits.MAX_SLOTS))
        object.__setattr__(self, "cost", limits.amount(self.cost, f"the cost of {what}", limits.MAX_COST, zero=True))
        if abs(self.cost * THOUSANDTHS - self.cost_in_thousandths) > 1e-4:
            raise InputError(f"the cost of {what} is {self.cost!r}, but costs count to a thousandth: scale them up")
        if self.reach_km is not None:
            object.__setattr__(self, "reach_km", limits.amount(self.reach_km, f"the reach of {what}", limits.MAX_KM))
        if self.gsnr is not None:
            object.__setattr__(self, "gsnr", limits.decibels(self.gsnr, f"the GSNR of {what}"))

    @property
    def cost_in_thousandths(self) -> int:
        return round(self.cost * THOUSANDTHS)


Mix = tuple[Transponder, ...]  # widest first


def bits(gbps: float) -> int:
    return max(1, round(gbps * BITS_PER_GBPS))


def best_mixes(rows: Sequence[Transponder], gbps: float, most: int, by_cost: bool = True) -> list[Mix]:
    """The undominated mixes of up to `most` rows whose rates sum to at least `gbps`, the fewest slots first.

    A mix dominates another if each of its channels fits into a different channel of the other and, with `by_cost`,
    it costs no more. In any plan it can then take the other's place, and no objective gets worse.

    >>> table = [Transponder("100G", 100, 3, 3000, cost=1), Transponder("200G", 200, 4, 1000, cost=2.5)]
    >>> [[row.name for row in mix] for mix in best_mixes(table, 200, most=2)]
    [['200G'], ['100G', '100G']]
    """
    useful = _undominated_rows(rows)
    kept: list[Mix] = []
    # A mix that dominates another has no more slots, channels or cost, so it comes earlier in this order.
    for mix in sorted(_covers(useful, bits(gbps), most), key=lambda mix: (_slots(mix), len(mix), _cost(mix))):
        if not any(_dominates(better, mix, by_cost) for better in kept):
            kept.append(mix)
    return kept


def _undominated_rows(rows: Sequence[Transponder]) -> list[Transponder]:
    """Those for which no other is as fast, as narrow and as cheap, the fastest first."""
    kept: list[Transponder] = []
    for row in sorted(rows, key=lambda row: (-row.gbps, row.slots, row.cost)):
        if not any(faster.slots <= row.slots and faster.cost <= row.cost for faster in kept):
            kept.append(row)
    return kept


def _covers(rows: Sequence[Transponder], needed: int, most: int) -> Iterator[Mix]:
    """Every mix that reaches the rate only with its last and slowest row. `rows` has the fastest first."""
    waiting: list[tuple[Mix, int, int]] = [((), 0, needed)]  # the rows so far, the next allowed, the rate still needed
    found = 0
    while waiting:
        mix, first, left = waiting.pop()
        for at in range(first, len(rows)):
            rate = bits(rows[at].gbps)
            if rate * (most - len(mix)) < left:
                break
            if rate < left:
                waiting.append(((*mix, rows[at]), at, left - rate))
                continue
            found += 1
            if found > limits.MAX_MIXES:
                raise InputError(
                    f"more than {limits.MAX_MIXES:,} mixes of transponders carry {needed / BITS_PER_GBPS:g} Gb/s:"
                    " lower --channels, or split large demands with --max-gbps"
                )
            yield tuple(sorted((*mix, rows[at]), key=lambda row: -row.slots))


def _slots(mix: Mix) -> int:
    return sum(row.slots for row in mix)


def _cost(mix: Mix) -> int:
    return sum(row.cost_in_thousandths for row in mix)


def _dominates(mix: Mix, other: Mix, by_cost: bool) -> bool:
    if len(mix) > len(other) or (by_cost and _cost(mix) > _cost(other)):
        return False
    return all(own.slots <= theirs.slots for own, theirs in zip(mix, other, strict=False))
