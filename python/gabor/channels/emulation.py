# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets the emulator's kernel up, for the block, the array interface and the simulator."""

import cmath
import itertools
import math
from collections.abc import Callable

import numpy as np

from .. import channels, kernels
from .._extension import native
from ..base import values
from ..frame_format import FrameFormat, check_format
from .drops import Drops, RandomModel
from .impairments import Impairments
from .interferers import Interferers


def emulator_kernel(
    fmt: FrameFormat,
    next_drops: Callable[[], Drops],
    *,
    drop_per_frame: bool,
    normalize: bool,
    bursts: bool = False,
    clock_offset: float = 0,
    dc: complex = 0,
    seed: int = 0,
) -> native.Emulator:
    first_peak = fmt.block_prefix if fmt.cyclic else fmt.pulses[0].size // 2
    periods = []
    for length_class, one in enumerate(fmt.lengths):
        if bursts:
            opening = np.pad(kernels.sync_words(fmt, length_class)[0], (fmt.lead_in, 0))
            periods.append(native.Period(one.burst_samples, opening.size + first_peak, opening))
        else:
            periods.append(native.Period(one.frame_samples, first_peak, []))
    settings = native.EmulatorSettings(
        sample_rate=fmt.sample_rate,
        periods=periods,
        drop_per_period=drop_per_frame,
        normalize=normalize,
        clock_offset=clock_offset,
        dc=dc,
        seed=seed,
    )
    diagonals = [native.TrueChannel(kernels.lattice(one), *fmt.pulses) for one in fmt.lengths]
    return native.Emulator(settings, diagonals, next_drops)


def noise_seed(seed: int, antenna: int) -> int:
    """Far from the seeds of other frames, runs and interferers."""
    return seed ^ antenna * 0x5555_5555_5555_5555 >> 1


class Emulation:
    """A kernel and its settings in a user's units. `gabor.Emulator` documents them."""

    def __init__(
        self,
        fmt: FrameFormat,
        channel: channels.Channel = channels.DEFAULT_CHANNEL,
        *,
        snr_db: float = 20,
        speed_kmh: float = 200,
        drop_per_frame: bool = False,
        normalize: bool | None = None,
        bursts: bool = False,
        rms: float = kernels.BURST_RMS,
        delay_spread_s: float = channels.DEFAULT_TDL_SPREAD_S,
        carrier_offset_hz: float = 0,
        clock_offset_ppm: float = 0,
        dc: complex = 0,
        interferers: Interferers = (),
        phase_noise_hz: float = 0,
        iq_image_db: float | None = None,
        backoff_db: float | None = None,
        seed: int = 0,
        antennas: int = 1,
        antenna_correlation: float = 0,
    ) -> None:
        model = channels.load_model(check_format(fmt), channel, delay_spread_s)
        seed = values.integer("seed", seed, 0, 2**32 - 1)
        if not cmath.isfinite(dc):
            raise ValueError(f"dc is {dc}, but must be finite")
        antennas = kernels.check_antennas(antennas)
        correlation = values.number("antenna_correlation", antenna_correlation, 0, 1)

        def drops_for(antenna: int) -> Callable[[], Drops]:
            firsts, shared = itertools.count(0, RandomModel.BATCH), correlation * (antennas > 1)
            return lambda: model.antenna_drops(
                antenna, shared, seed, next(firsts), RandomModel.BATCH
            )

        self._fmt = fmt
        self._cell_energy = kernels.check_rms(rms) ** 2 / kernels.frame_power(fmt) if bursts else 1
        self._kernels = [
            emulator_kernel(
                fmt,
                drops_for(antenna),
                drop_per_frame=drop_per_frame,
                normalize=not model.exact if normalize is None else normalize,
                bursts=bursts,
                clock_offset=1e-6
                * values.number("clock_offset_ppm", clock_offset_ppm, -1000, 1000),
                dc=dc,
                seed=noise_seed(seed, antenna),
            )
            for antenna in range(antennas)
        ]
        power = self._cell_energy * kernels.frame_power(fmt)
        self._signal = power, fmt.burst_samples if bursts else fmt.frame_samples
        self._impairments = Impairments(
            fmt, seed, interferers, phase_noise_hz, iq_image_db, backoff_db
        )
        for antenna, kernel in enumerate(self._kernels):
            kernel.impaired = self._impairments.kernel(*self._signal, antenna)
        self.set_snr_db(snr_db)
        self.set_speed_kmh(speed_kmh)
        self.set_carrier_offset_hz(carrier_offset_hz)

    def set_snr_db(self, snr_db: float) -> None:
        """Takes effect at once."""
        for kernel in self._kernels:
            kernel.set_noise_variance(self._cell_energy * values.noise_variance(snr_db))

    def set_interferers(self, interferers: Interferers) -> None:
        """Replaces them all, at once."""
        self._impairments.set_interferers(interferers)
        for antenna, kernel in enumerate(self._kernels):
            kernel.impaired.set_interferers(
                self._impairments.interferer_kernels(*self._signal, antenna)
            )

    def set_speed_kmh(self, speed_kmh: float) -> None:
        """Takes effect with the next frame, with no jump in phase."""
        speed = channels.check_speed(self._fmt, speed_kmh)
        for kernel in self._kernels:
            kernel.set_max_doppler_hz(self._fmt.doppler_hz(speed))

    def set_carrier_offset_hz(self, carrier_offset_hz: float) -> None:
        """Takes effect at once, with no jump in phase."""
        limit = math.floor(self._fmt.sample_rate / 2)
        offset = values.number("carrier_offset_hz", carrier_offset_hz, -limit, limit)
        for kernel in self._kernels:
            kernel.set_carrier_offset_hz(offset)
