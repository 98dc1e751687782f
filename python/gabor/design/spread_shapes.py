# SPDX-License-Identifier: GPL-3.0-or-later
"""The shapes of delay and Doppler spread that srh-auto tries on a widely spread channel.

Delay is in bins of an FFT over twice the subcarriers, and Doppler in half-cycles a frame.
"""

import dataclasses

import numpy as np

from ..base.types import Array
from . import smooth_modes

_DELAYS = np.array([1.5, 3, 6, 12, 24, 42]) / 128  # of the longest that the grid can show
_DOPPLER_RATIO = 1.32
_LARGEST_TABLE = 1 << 20


@dataclasses.dataclass(frozen=True)
class SpreadShapes:
    dopplers: Array
    delays: Array
    #: [doppler][time mode]: the variance of each smooth mode.
    time_variances: Array
    #: [delay][bin]: an exponential profile that begins at zero.
    delay_profiles: Array
    #: [doppler][slot][bin]: the pilots' mean periodogram, with its aliases, for one echo at zero.
    windows: Array


def spread_shapes(mask: Array) -> SpreadShapes | None:
    """None for pilots so many that they need no such help, and would make it slow."""
    steps, subcarriers = mask.shape
    slots, count, bins = mask.sum(axis=0).max(), smooth_modes.time_modes(steps), 2 * subcarriers
    if slots * count * subcarriers > _LARGEST_TABLE:
        return None
    dopplers = 1.5 * _DOPPLER_RATIO ** np.arange(
        max(1, np.log(count / 1.5) / np.log(_DOPPLER_RATIO))
    )
    variances = 1 / (1 + (np.arange(count) / dopplers[:, None]) ** 10)
    variances[variances < 0.003] = 0
    variances *= steps / variances.sum(axis=1, keepdims=True)

    delays, early = bins * _DELAYS, bins // 10
    delay = (np.arange(bins) + early) % bins - early
    profiles = np.exp(np.where(delay < 0, delay, -delay / delays[:, None]))
    profiles /= profiles.sum(axis=1, keepdims=True)

    # What each Doppler row of the periodogram sees of each time mode, at each delay.
    rows = np.exp(-1j * np.pi * np.outer(np.arange(1 - slots, slots, 2), np.arange(steps)) / steps)
    modes = smooth_modes.modes(steps, count)
    seen = np.stack([(rows[:, at] @ modes[:, at].T) for at in mask.T], axis=-1)
    windows = np.einsum("vj,sjk->vsk", variances, np.abs(np.fft.fft(seen, bins)) ** 2)
    return SpreadShapes(dopplers, delays, variances, profiles, windows / mask.sum())
