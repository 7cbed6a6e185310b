"""From the rows of a modulation table, each a format at a bit rate, to the formats of an instance."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import Any, NamedTuple

from instances import limits
from instances.model.modulation import Modulation

_LEAST_GBPS = 1e-9


class Mode(NamedTuple):
    name: str
    reach_km: float | None
    gbps: float
    size: Any  # slots, or a spectral efficiency
    gsnr: float | None = None

    def modulation(self, **size_and_rates: Any) -> Modulation:
        return Modulation(self.name, self.reach_km, gsnr=self.gsnr, **size_and_rates)

    def is_as_good_as(self, other: "Mode") -> bool:
        robust = (self.reach_km or 0) >= (other.reach_km or 0) and (self.gsnr or 0) <= (other.gsnr or 0)
        return robust and self.size <= other.size


def by_efficiency(modes: Sequence[Mode]) -> tuple[Modulation, ...]:
    """A row serves every rate up to its own, in as few slots as its efficiency allows."""
    widths = [mode._replace(size=1 / mode.size) for mode in modes]
    return tuple(
        mode.modulation(efficiency=mode.size, **_rates(width, widths, lower=True))
        for mode, width in zip(modes, widths, strict=True)
    )


def by_whole_width(modes: Sequence[Mode]) -> tuple[Modulation, ...]:
    """A row serves every rate up to its own, and always takes all its slots."""
    return tuple(_whole(mode, **_rates(mode, modes, lower=True)) for mode in modes)


def by_listed_rate(modes: Sequence[Mode]) -> tuple[Modulation, ...]:
    """One modulation per format, or one per range of rates where its reach or presence depends on the rate."""
    rates = {mode.gbps for mode in modes}
    by_name: dict[str, list[Mode]] = defaultdict(list)
    for mode in sorted(dict.fromkeys(modes), key=lambda mode: (mode.name, mode.reach_km or 0, mode.gbps)):
        by_name[mode.name].append(mode)
    formats = []
    for own in by_name.values():
        columns = tuple((mode.gbps, mode.size) for mode in own)
        if len(own) == len(rates) and len({(mode.reach_km, mode.gsnr) for mode in own}) == 1:
            formats.append(own[0].modulation(slots=columns))
        else:
            formats += [mode.modulation(slots=columns, **_rates(mode, modes)) for mode in own]
    return tuple(formats)


def by_slots(modes: Sequence[Mode]) -> tuple[Modulation, ...]:
    """As `by_listed_rate`, and a row also serves lower rates, in all its slots, where that is of use."""
    formats = list(by_listed_rate(modes))
    for mode in modes:
        if _helps_lower_rates(mode, modes):
            formats.append(_whole(mode, up_to_gbps=_rates(mode, modes)["above_gbps"]))
    return tuple(formats)


def told_apart(modes: Sequence[Mode], remarks: Sequence[str]) -> list[Mode]:
    """Without repeats. Rows that share their name and rate get their remark added to the name."""
    remarked = dict(zip(modes, remarks, strict=True))
    times = Counter((mode.name, mode.gbps) for mode in remarked)
    return [
        mode if times[mode.name, mode.gbps] == 1 else mode._replace(name=f"{mode.name} {remark}")
        for mode, remark in remarked.items()
    ]


def _whole(mode: Mode, **rates: Any) -> Modulation:
    # A second column of equal width keeps a lower rate from being interpolated to a narrower channel.
    return mode.modulation(slots=tuple((rate, mode.size) for rate in {_LEAST_GBPS, mode.gbps}), **rates)


def _rates(mode: Mode, modes: Sequence[Mode], lower: bool = False) -> dict[str, Any]:
    """The range of a row: down to the next lower rate listed, and for the highest all above.

    With `lower`, it goes down to 0 where that can matter.
    """
    rates = {other.gbps for other in modes}
    below = max((rate for rate in rates if rate < mode.gbps), default=0)
    return {
        "above_gbps": 0 if lower and _helps_lower_rates(mode, modes) else below,
        "up_to_gbps": limits.MAX_GBPS if mode.gbps == max(rates) else mode.gbps,
    }


def _helps_lower_rates(mode: Mode, modes: Sequence[Mode]) -> bool:
    """Whether some lower rate has no row of its own that reaches as far and is as narrow."""
    lower = {other.gbps for other in modes if other.gbps < mode.gbps}
    return bool(lower - {other.gbps for other in modes if other.is_as_good_as(mode)})
