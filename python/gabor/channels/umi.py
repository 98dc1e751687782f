# SPDX-License-Identifier: GPL-3.0-or-later
"""Urban microcell, street canyon, no line of sight: 3GPP TR 38.901, section 7.5.

The antennas are single and isotropic and only the receiver moves, so only the angles of
arrival matter.
"""

import dataclasses
import math

import numpy as np

from ..base.types import Array
from .drops import Drops, RandomModel, random_phases

_CLUSTERS = 19
_DELAY_SCALING = 2.1
_SHADOWING_DB = 3.0
_AZIMUTH_DELAY_CORRELATION = 0.4
_AZIMUTH_SCALING, _ZENITH_SCALING = 1.273, 1.184
_CLUSTER_AZIMUTH_DEG, _CLUSTER_ZENITH_DEG, _CLUSTER_DELAY_S = 22.0, 7.0, 11e-9

#: Table 7.5-3: the 20 rays' offsets from their cluster's angle, for a spread of 1.
_RAY_OFFSETS = np.outer(
    [0.0447, 0.1413, 0.2492, 0.3715, 0.5129, 0.6797, 0.8844, 1.1481, 1.5195, 2.1551], [1, -1]
).ravel()
#: Table 7.5-5: the rays' extra delays in the two strongest clusters, for a spread of 1.
_RAY_DELAYS = np.repeat([0, 1.28, 2.56, 1.28, 0], [8, 4, 4, 2, 2])


@dataclasses.dataclass(frozen=True)
class UmiNlos(RandomModel):
    carrier_hz: float
    name: str = "umi-nlos"

    def _spreads(self, random: np.random.Generator, count: int) -> tuple[Array, Array, Array]:
        """Each drop's spread of delay (s), azimuth and zenith (degrees), as columns."""
        band = math.log10(1 + max(self.carrier_hz / 1e9, 2))
        delay, other, zenith = random.standard_normal((3, count, 1))
        shared = _AZIMUTH_DELAY_CORRELATION
        azimuth = shared * delay + math.sqrt(1 - shared**2) * other
        return (
            10 ** (-0.24 * band - 6.83 + (0.16 * band + 0.28) * delay),
            np.minimum(10 ** (-0.08 * band + 1.81 + (0.05 * band + 0.3) * azimuth), 104),
            np.minimum(10 ** (-0.04 * band + 0.92 + (-0.07 * band + 0.41) * zenith), 52),
        )

    def draw(self, random: np.random.Generator, count: int) -> Drops:
        delay_spread, azimuth_spread, zenith_spread = self._spreads(random, count)
        shape = count, _CLUSTERS
        delay = np.sort(random.exponential(_DELAY_SCALING, shape))
        delay -= delay[:, :1]
        power = np.exp(-delay * (1 - 1 / _DELAY_SCALING))
        power *= 10 ** (random.normal(0, _SHADOWING_DB, shape) / 10)
        power /= power.sum(axis=1, keepdims=True)
        weakness = np.log(power.max(axis=1, keepdims=True) / power)

        def scattered(distance: Array, spread: Array) -> Array:
            signs = random.choice([-1, 1], shape)
            return (spread * (signs * distance + random.normal(0, 1 / 7, shape)))[..., None]

        heading = random.uniform(0, 360, (count, 1, 1))
        azimuth = heading + scattered(
            2 / 1.4 * np.sqrt(weakness) / _AZIMUTH_SCALING, azimuth_spread
        )
        azimuth = azimuth + _CLUSTER_AZIMUTH_DEG * _RAY_OFFSETS
        offsets = random.permuted(np.tile(_RAY_OFFSETS, (*shape, 1)), axis=2)
        zenith = 90 + scattered(weakness / _ZENITH_SCALING, zenith_spread)
        zenith = zenith + _CLUSTER_ZENITH_DEG * offsets
        azimuth, zenith = np.radians([azimuth, zenith]).astype(np.float32)

        strongest = (power >= np.sort(power)[:, -2:-1])[..., None]
        delay_s = (delay * delay_spread)[..., None] + strongest * _RAY_DELAYS * _CLUSTER_DELAY_S
        gain = np.sqrt(power / _RAY_OFFSETS.size)[..., None] * random_phases(random, delay_s.shape)
        rays = gain, delay_s, np.sin(zenith) * np.cos(azimuth), np.zeros(gain.shape)
        return Drops(*(array.reshape(count, -1) for array in rays))
