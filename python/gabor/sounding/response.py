# SPDX-License-Identifier: GPL-3.0-or-later
"""The figures of a measured channel. They come from its response over the burst's time and band,
since the rays that make it up are not those of the real scene."""

import dataclasses
import math

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat
from .ray_fit import Rays

#: A spread is not quoted below this share of the resolution, where the fit's own error shows.
FINEST_SHARE = 0.1

_TIMES = 32


def duration_s(fmt: FrameFormat) -> float:
    return (fmt.burst_samples - fmt.lead_in - fmt.tail) / fmt.sample_rate


def _waves(fmt: FrameFormat, rays: Rays) -> tuple[Array, Array]:
    times = fmt.lead_in / fmt.sample_rate + (np.arange(_TIMES) + 0.5) / _TIMES * duration_s(fmt)
    hz = (np.arange(2 * fmt.subcarriers) - fmt.subcarriers) * fmt.spacing_hz / 2
    return np.exp(2j * np.pi * np.outer(times, rays.doppler_hz)), np.exp(
        -2j * np.pi * np.outer(rays.delay_s, hz)
    )


def response(fmt: FrameFormat, rays: Rays) -> Array:
    """H(t, f), at even steps over the burst and its band."""
    over_time, over_band = _waves(fmt, rays)
    return (over_time * rays.gain) @ over_band


@dataclasses.dataclass(frozen=True)
class Moments:
    power: float
    mean_delay_s: float
    delay_spread_s: float
    mean_doppler_hz: float
    doppler_spread_hz: float
    k_factor_db: float

    @classmethod
    def of(cls, fmt: FrameFormat, rays: Rays) -> "Moments":
        """The response's derivatives give the spreads, which no window then widens."""
        over_time, over_band = _waves(fmt, rays)
        gains = (over_time * rays.gain) @ over_band
        power = np.abs(gains) ** 2
        total = float(power.sum()) + 1e-300

        def mean_and_spread(places: Array) -> tuple[float, float]:
            slope = (over_time * (rays.gain * places)) @ over_band
            mean = np.vdot(gains, slope).real / total
            return float(mean), math.sqrt(max(0, np.vdot(slope, slope).real / total - mean**2))

        # With Rice fading, the steady part's power follows from the mean and variance of the power.
        steady = math.sqrt(max(0, power.mean() ** 2 - power.var()))
        k_factor_db = 10 * math.log10(
            min(max(steady / (power.mean() - steady + 1e-300), 0.01), 1000)
        )
        return cls(
            total / power.size,
            *mean_and_spread(rays.delay_s),
            *mean_and_spread(rays.doppler_hz),
            k_factor_db,
        )
