"""A link's signal-to-noise ratio by the closed-form Gaussian-noise model (Poggiolini, JLT 30(24), 2012).

The noise is that of the centre channel under full load, so it does not depend on the plan.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from instances import limits
from instances.errors import InputError

_PLANCK = 6.62607015e-34  # J s
_LIGHT = 299_792_458  # m/s
_CARRIER_HZ = 193.5e12
# Per setting, the range outside which it is more likely in another unit than meant.
_RANGES = {
    "span_km": (1, 500),
    "loss_db_km": (0.01, 2),
    "dispersion_ps_nm_km": (0.1, 100),
    "gamma_per_w_km": (0.01, 100),
    "noise_figure_db": (-10, 30),
    "gbaud": (1, 1000),
    "spacing_ghz": (1, 1000),
    "launch_dbm": (-30, 30),
}


class Span(NamedTuple):
    """The fibre between two amplifiers. Connectors and attenuators add losses, in dB, at its two ends."""

    km: float
    loss_db_km: float | None = None  # None for that of the physical layer
    input_db: float = 0
    output_db: float = 0


@dataclass(frozen=True)
class PhysicalLayer:
    """The fibre, the amplifiers and the load. Without `launch_dbm`, each link has the power that is best for it.

    >>> layer = PhysicalLayer()
    >>> round(layer.gsnr(layer.spans(800)), 1)
    19.1
    """

    span_km: float = 80
    loss_db_km: float = 0.2
    dispersion_ps_nm_km: float = 16.7
    gamma_per_w_km: float = 1.27
    noise_figure_db: float = 5
    channels: int = 81
    gbaud: float = 32
    spacing_ghz: float = 50
    launch_dbm: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "channels", limits.whole(self.channels, "channels", 1, 10_000))
        for key, (least, most) in _RANGES.items():
            value = getattr(self, key)
            if value is None and key == "launch_dbm":
                continue
            if isinstance(value, bool) or not isinstance(value, int | float) or not least <= value <= most:
                raise InputError(f"{key} must be a number from {least:g} to {most:g}, not {value!r:.40}")
        if self.gbaud > self.spacing_ghz:
            raise InputError(f"channels of {self.gbaud:g} GBd do not fit into a spacing of {self.spacing_ghz:g} GHz")

    def spans(self, km: float) -> list[Span]:
        """The fewest equal spans of at most `span_km`."""
        count = math.ceil(limits.amount(km, "a length for the GN model", 1e6, zero=True) / self.span_km - 1e-9)
        return [Span(km / count)] * count if count else []

    def gsnr(self, spans: Sequence[Span]) -> float:
        """In dB and in the signal's bandwidth, after these spans, each with an amplifier that makes up its loss."""
        amplifier_watts = sum(map(self._amplifier_noise, spans))
        interference = sum(map(self._interference, spans))
        if not interference:
            return limits.MAX_DECIBELS
        if self.launch_dbm is None:
            watts = (amplifier_watts / (2 * interference)) ** (1 / 3)
        else:
            watts = _ratio(self.launch_dbm) / 1000
        decibels = -10 * math.log10(amplifier_watts / watts + interference * watts**2)
        # Rounded, so that every platform makes the same instance.
        return round(max(-limits.MAX_DECIBELS, min(decibels, limits.MAX_DECIBELS)), 4)

    def _amplifier_noise(self, span: Span) -> float:
        """In W."""
        gain_db = span.km * (span.loss_db_km or self.loss_db_km) + span.input_db + span.output_db
        return _PLANCK * _CARRIER_HZ * _ratio(self.noise_figure_db + min(gain_db, 1000)) * self.gbaud * 1e9

    def _interference(self, span: Span) -> float:
        """The nonlinear noise over the cube of the launch power, in 1/W²."""
        attenuation = (span.loss_db_km or self.loss_db_km) * math.log(10) / 10 / 1000  # of power, per m
        effective_metres = -math.expm1(-attenuation * span.km * 1000) / attenuation
        dispersion = self.dispersion_ps_nm_km * 1e-6 * _LIGHT / (2 * math.pi * _CARRIER_HZ**2)  # |β₂| in s²/m
        spread = math.pi * dispersion * (self.gbaud * 1e9) ** 2
        neighbours = self.channels ** (2 * self.gbaud / self.spacing_ghz)
        strength = 8 / 27 * (self.gamma_per_w_km / 1000 * effective_metres) ** 2 * attenuation
        at_launch = strength * math.asinh(math.pi * spread * neighbours / (2 * attenuation)) / spread
        return float(at_launch * _ratio(-2 * span.input_db))


def _ratio(decibels: float) -> float:
    return float(10 ** (decibels / 10))
