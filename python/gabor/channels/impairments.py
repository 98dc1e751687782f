# SPDX-License-Identifier: GPL-3.0-or-later
"""Interferers and a radio's flaws together, checked, and as a kernel."""

import cmath
import dataclasses
import hashlib
import math
from typing import Any

from .._extension import native
from ..base import values
from ..frame_format import FrameFormat
from .interferers import Interferer, Interferers, interferer_kernel, read_interferers, waveform

_SEED_BITS = 32


class Impairments:
    """See `gabor.Emulator`. It holds any recordings itself, so that workers need no files."""

    def __init__(
        self,
        fmt: FrameFormat,
        seed: int,
        interferers: Interferers = (),
        phase_noise_hz: float = 0,
        iq_image_db: float | None = None,
        backoff_db: float | None = None,
    ) -> None:
        self._fmt, self._seed = fmt, seed
        self.set_flaws(phase_noise_hz, iq_image_db, backoff_db)
        self.set_interferers(interferers)

    def set_flaws(
        self, phase_noise_hz: float, iq_image_db: float | None, backoff_db: float | None
    ) -> None:
        self._phase_noise_hz, self._iq_image_db, self._backoff_db = (
            values.number("phase_noise_hz", phase_noise_hz, 0, self._fmt.spacing_hz),
            _decibels("iq_image_db", iq_image_db, -200, 0),
            _decibels("backoff_db", backoff_db, -20, 100),
        )

    def _seed_of(self, number: int) -> int:
        """Apart from the noise's seeds, which are below 2^32 or have a frame's number there."""
        return (self._seed << _SEED_BITS | (1 << _SEED_BITS) - 1) - number

    def set_interferers(self, interferers: Interferers) -> None:
        listed = enumerate(read_interferers(interferers))
        self._interferers = [(one, waveform(self._fmt, one, self._seed_of(n))) for n, one in listed]

    def interferer_kernels(
        self, power: float, period: int, antenna: int = 0
    ) -> list[native.Interferer]:
        return [
            interferer_kernel(
                self._fmt,
                one,
                samples * _steering(one, antenna),
                power,
                period,
                self._seed_of(number),
            )
            for number, (one, samples) in enumerate(self._interferers)
        ]

    def flaws(self, power: float) -> native.RadioFlaws:
        backoff_db, image_db = self._backoff_db, self._iq_image_db
        return native.RadioFlaws(
            saturation=0 if backoff_db is None else math.sqrt(power) * 10 ** (backoff_db / 20),
            phase_noise=2 * math.pi * self._phase_noise_hz / self._fmt.sample_rate,
            image=0 if image_db is None else 10 ** (image_db / 20),
        )

    def kernel(self, power: float, period: int, antenna: int = 0) -> native.Impairments:
        """For a signal of this mean power, in frames or bursts of `period` samples."""
        kernel = native.Impairments(self.flaws(power), self._seed)
        kernel.set_interferers(self.interferer_kernels(power, period, antenna))
        return kernel

    def conditions(self) -> dict[str, Any]:
        """For a results file. It is empty without impairments, as in files that knew none."""
        listed = [
            {
                **dataclasses.asdict(one),
                "path": one.path and hashlib.sha256(samples.tobytes()).hexdigest(),
            }
            for one, samples in self._interferers
        ]
        given = {
            "interferers": listed or None,
            "phase_noise_hz": self._phase_noise_hz or None,
            "iq_image_db": self._iq_image_db,
            "backoff_db": self._backoff_db,
        }
        return {name: value for name, value in given.items() if value is not None}


def _steering(interferer: Interferer, antenna: int) -> complex:
    return cmath.exp(1j * math.pi * antenna * math.sin(math.radians(interferer.direction_deg)))


def _decibels(name: str, value: float | None, low: float, high: float) -> float | None:
    return None if value is None else values.number(name, value, low, high)
