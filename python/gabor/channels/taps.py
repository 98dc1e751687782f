# SPDX-License-Identifier: GPL-3.0-or-later
"""Tapped delay lines: each fading tap is a sum of rays from random directions."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from .drops import Drops, RandomModel, digest, random_phases

_RAYS_PER_TAP = 20
_LINE_OF_SIGHT_COS = 0.7  # 3GPP TR 38.901, section 7.7.2


@dataclasses.dataclass(frozen=True)
class TapProfile(RandomModel):
    """Rayleigh taps, of which the first is one steady ray if there is a line of sight.

    Without `doppler_hz`, each tap has a Jakes spectrum that follows the speed. With it,
    each has the half of one between 0 and that shift, whatever the speed.
    """

    name: str
    delay_s: Sequence[float]
    power_db: Sequence[float]
    line_of_sight: bool = False
    doppler_hz: Sequence[float] | None = None

    def draw(self, random: np.random.Generator, count: int) -> Drops:
        rays = np.full(len(self.delay_s), _RAYS_PER_TAP)
        if self.line_of_sight:
            rays[0] = 1
        power = 10 ** (np.array(self.power_db) / 10)
        shape = count, int(rays.sum())
        gain = np.repeat(np.sqrt(power / power.sum() / rays), rays) * random_phases(random, shape)
        delay_s = np.broadcast_to(np.repeat(self.delay_s, rays), shape)
        cosines = random_phases(random, shape).real
        if self.line_of_sight:
            cosines[:, 0] = _LINE_OF_SIGHT_COS if self.doppler_hz is None else 1
        if self.doppler_hz is None:
            return Drops(gain, delay_s, cosines, np.zeros(shape))
        shifts = np.abs(cosines) * np.repeat(self.doppler_hz, rays)
        return Drops(gain, delay_s, np.zeros(shape), shifts)

    def fingerprint(self) -> str:
        return digest(repr(dataclasses.astuple(self)[1:]).encode())
