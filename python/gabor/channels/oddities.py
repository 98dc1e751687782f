# SPDX-License-Identifier: GPL-3.0-or-later
"""What in a channel file is valid, but says something that hardly anyone would mean."""

from collections.abc import Iterator

import numpy as np

from ..base.types import Array
from .drops import Drops
from .taps import TapProfile


def _delays_and_shifts(delay_s: Array, doppler_hz: Array) -> Iterator[str]:
    if 0 < delay_s.max() < 1.5e-8:
        yield f"the longest delay is {delay_s.max() * 1e9:.3g} ns; check the unit"
    if (first := delay_s.min(axis=-1).max()) > 2e-6:
        yield f"a first path comes {first * 1e6:.3g} us late; delays should count from it"
    if 0 < np.abs(doppler_hz).max() < 10:
        yield f"the largest doppler_hz is {np.abs(doppler_hz).max():g}; check that it is in Hz"


def of_drops(drops: Drops) -> Iterator[str]:
    count, rays = drops.gain.shape
    rising = [bool((np.diff(drops.delay_s, axis=axis) >= 0).all()) for axis in (0, 1)]
    varied = [bool(np.ptp(drops.delay_s, axis=axis).any()) for axis in (0, 1)]
    if count > 1 and varied[0] and (not varied[1] or (count > 2 and rising[0] and not rising[1])):
        yield f"its delays run down its {count} drops, not along their {rays} ray(s); transpose it"
        return
    yield from _delays_and_shifts(drops.delay_s, drops.doppler_hz)
    if not drops.gain.imag.any() and drops.gain.real.max() <= 0 and drops.gain.real.min() < -1:
        yield "no gain is above 0, as if in dB, but they are read as amplitudes"
    if np.abs(drops.doppler_cos).max() > 1.001:
        yield f"doppler_cos reaches {np.abs(drops.doppler_cos).max():.3g}, but is a cosine"


def of_profile(profile: TapProfile) -> Iterator[str]:
    yield from _delays_and_shifts(np.array(profile.delay_s), np.array(profile.doppler_hz or 0))
    power_db = np.array(profile.power_db)
    if np.ptp(power_db) and power_db.min() > 0 and power_db.max() <= 1:
        yield "every power_db is between 0 and 1, as if linear, but they are read as dB"
    elif power_db.size > 2 and power_db.min() >= 0 and (np.diff(power_db) > 0).all():
        yield "power_db rises with the delay, as if it were a loss; weaker taps are negative"
