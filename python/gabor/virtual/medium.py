# SPDX-License-Identifier: GPL-3.0-or-later
"""What lies between virtual radios: cables, or a shared air."""

import functools
import math
from typing import Any

import numpy as np

from .. import kernels
from ..arrays.emulator import Emulator
from ..base import values
from ..frame_format import FrameFormat
from . import front_end
from .radio import Radio

MOST_RADIOS = 8
DROP_DURATION_S = 0.1


def _format(rate: float, carrier_hz: float) -> FrameFormat:
    """The emulator knows a band by a format. Any whose signal fills 80% of the rate will do."""
    return FrameFormat(sample_rate=rate, carrier_hz=carrier_hz)


@functools.cache
def unit_amplitude() -> float:
    """The emulator's, for a burst at the usual level."""
    return math.sqrt(kernels.frame_power(FrameFormat()))


class Medium:
    """By default, a channel that changes nothing and adds no noise."""

    most_radios: float = math.inf
    deafens = False  #: whether a radio hears nothing while it transmits
    drop_duration_s = 0.0
    seed = 0

    def __init__(self) -> None:
        self._snr_db, self._interferers = math.inf, list[Any]()
        self._fading: dict[str, Any] = {"channel": "awgn"}

    def joins(self, sender: Radio, listener: Radio) -> bool:
        raise NotImplementedError

    def _seed(self, *numbers: int) -> int:
        return int(np.random.SeedSequence([self.seed, *numbers]).generate_state(1)[0])

    def channel(self, sender: Radio, listener: Radio, rate: float, antennas: int) -> Emulator:
        fmt, seed = (
            _format(rate, sender.controls.sides["tx"].lo),
            self._seed(sender.number, listener.number),
        )
        return Emulator(fmt, snr_db=math.inf, seed=seed, antennas=antennas, **self._fading)

    def background(self, listener: Radio, rate: float, antennas: int) -> Emulator:
        """Its output for no input is the noise and the interferers."""
        thermal_dbm = front_end.THERMAL_NOISE_DBM + listener.arguments.noise_figure
        noise = rate * 10 ** ((thermal_dbm - front_end.USUAL_LEVEL_DBM) / 10)
        noise += rate / listener.cell_rate * values.noise_variance(self._snr_db)
        return Emulator(
            _format(rate, listener.controls.sides["rx"].lo),
            "awgn",
            snr_db=-10 * math.log10(noise * unit_amplitude() ** 2),
            speed_kmh=0,
            interferers=self._interferers,
            seed=self._seed(listener.number),
            antennas=antennas,
        )


class Cables(Medium):
    """A radio hears itself, and the others on a cable of the same name."""

    def __init__(self) -> None:
        super().__init__()
        self._fading["speed_kmh"] = 0

    def joins(self, sender: Radio, listener: Radio) -> bool:
        cable = sender.arguments.cable
        return sender is listener or (cable != "" and cable == listener.arguments.cable)


class SharedAir(Medium):
    """Each radio hears each other one through a channel of its own.

    A scaled channel is drawn anew for each burst. One that is not runs on between bursts, and
    is drawn anew for the first one after `drop_duration_s`. `fading` is for `gabor.Emulator`.
    """

    most_radios = MOST_RADIOS
    deafens = True

    def __init__(
        self,
        snr_db: float,
        interferers: list[Any],
        seed: int,
        drop_duration_s: float,
        **fading: Any,
    ) -> None:
        Emulator(FrameFormat(), snr_db=snr_db, seed=seed, **fading)  # refuses bad settings now
        Emulator(FrameFormat.preset("v2x-20"), "awgn", interferers=interferers)
        self._snr_db, self._interferers, self._fading = snr_db, interferers, fading
        self.seed = seed
        self.drop_duration_s = drop_duration_s if fading.get("normalize") is False else 0

    def joins(self, sender: Radio, listener: Radio) -> bool:
        return sender is not listener
