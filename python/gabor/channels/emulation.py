# SPDX-License-Identifier: GPL-3.0-or-later
"""Sets the emulator's kernel up, for the block, the array interface and the simulator."""

import cmath
import dataclasses
import itertools
import math
from typing import Any

import numpy as np

from .. import channels, kernels
from .._extension import native
from ..base import values
from ..frame_format import FrameFormat, check_format
from .drops import RandomModel
from .impairments import Impairments
from .interferers import Interferers


def emulator_kernel(
    fmt: FrameFormat,
    drops: native.DropPlan,
    *,
    bursts: bool = False,
    clock_offset: float = 0,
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
        clock_offset=clock_offset,
        seed=seed,
    )
    diagonals = [native.TrueChannel(kernels.lattice(one), *fmt.pulses) for one in fmt.lengths]
    return native.Emulator(settings, diagonals, drops)


def noise_seed(seed: int, antenna: int) -> int:
    """Far from the seeds of other frames, runs and interferers."""
    return seed ^ antenna * 0x5555_5555_5555_5555 >> 1


@dataclasses.dataclass(frozen=True)
class _Fading:
    """The settings that decide on the drops."""

    channel: channels.Channel
    delay_spread_s: float
    drop_per_frame: bool
    normalize: bool | None
    antenna_correlation: float

    def plans(self, fmt: FrameFormat, antennas: int, seed: int) -> list[native.DropPlan]:
        model = channels.load_model(fmt, self.channel, self.delay_spread_s)
        shared = values.number("antenna_correlation", self.antenna_correlation, 0, 1) * (
            antennas > 1
        )
        normalize = not model.exact if self.normalize is None else self.normalize

        def plan(antenna: int) -> native.DropPlan:
            firsts = itertools.count(0, RandomModel.BATCH)
            return native.DropPlan(
                lambda: model.antenna_drops(antenna, shared, seed, next(firsts), RandomModel.BATCH),
                self.drop_per_frame,
                normalize,
            )

        return [plan(antenna) for antenna in range(antennas)]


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
        self._fmt, self._bursts = check_format(fmt), bursts
        self._seed = values.integer("seed", seed, 0, 2**32 - 1)
        self._antennas = kernels.check_antennas(antennas)
        self._fading = _Fading(
            channel, delay_spread_s, drop_per_frame, normalize, antenna_correlation
        )
        clock_offset = 1e-6 * values.number("clock_offset_ppm", clock_offset_ppm, -1000, 1000)
        self._kernels = [
            emulator_kernel(
                fmt,
                plan,
                bursts=bursts,
                clock_offset=clock_offset,
                seed=noise_seed(self._seed, antenna),
            )
            for antenna, plan in enumerate(self._fading.plans(fmt, self._antennas, self._seed))
        ]
        self._flaws: dict[str, Any] = {
            "phase_noise_hz": phase_noise_hz,
            "iq_image_db": iq_image_db,
            "backoff_db": backoff_db,
        }
        self._impairments = Impairments(
            fmt, self._seed, interferers, phase_noise_hz, iq_image_db, backoff_db
        )
        self._rms = kernels.check_rms(rms) if bursts else rms
        for antenna, kernel in enumerate(self._kernels):
            kernel.impaired = self._impairments.kernel(*self._signal, antenna)
        self.set_dc(dc)
        self.set_snr_db(snr_db)
        self.set_speed_kmh(speed_kmh)
        self.set_carrier_offset_hz(carrier_offset_hz)

    @property
    def _cell_energy(self) -> float:
        return self._rms**2 / kernels.frame_power(self._fmt) if self._bursts else 1

    @property
    def _signal(self) -> tuple[float, int]:
        """Its mean power, and the samples in a frame or burst."""
        period = self._fmt.burst_samples if self._bursts else self._fmt.frame_samples
        return self._cell_energy * kernels.frame_power(self._fmt), period

    def set_snr_db(self, snr_db: float) -> None:
        """Takes effect at once."""
        for kernel in self._kernels:
            kernel.set_noise_variance(self._cell_energy * values.noise_variance(snr_db))
        self._snr_db = snr_db

    def set_interferers(self, interferers: Interferers) -> None:
        """Replaces them all, at once."""
        self._impairments.set_interferers(interferers)
        self._scale_interferers()

    def _scale_interferers(self) -> None:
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

    def set_dc(self, dc: complex) -> None:
        """Takes effect at once."""
        if not cmath.isfinite(dc):
            raise ValueError(f"dc is {dc}, but must be finite")
        for kernel in self._kernels:
            kernel.set_dc(dc)

    def set_rms(self, rms: float) -> None:
        """Noise, interferers and the amplifier follow the input's amplitude at once."""
        self._rms = kernels.check_rms(rms)
        self.set_snr_db(self._snr_db)
        self._scale_interferers()
        self._change_flaws()

    def set_phase_noise_hz(self, phase_noise_hz: float) -> None:
        """Takes effect at once."""
        self._change_flaws(phase_noise_hz=phase_noise_hz)

    def set_iq_image_db(self, iq_image_db: float | None) -> None:
        """Takes effect at once."""
        self._change_flaws(iq_image_db=iq_image_db)

    def set_backoff_db(self, backoff_db: float | None) -> None:
        """Takes effect at once."""
        self._change_flaws(backoff_db=backoff_db)

    def set_channel(self, channel: channels.Channel) -> None:
        """Takes effect with the next frame, whose drop is the first again."""
        self._change_fading(channel=channel)

    def set_delay_spread_s(self, delay_spread_s: float) -> None:
        """Takes effect with the next frame, whose drop is the first again."""
        self._change_fading(delay_spread_s=delay_spread_s)

    def set_drop_per_frame(self, drop_per_frame: bool) -> None:
        """Takes effect with the next frame, whose drop is the first again."""
        self._change_fading(drop_per_frame=drop_per_frame)

    def set_normalize(self, normalize: bool | None) -> None:
        """Takes effect with the next frame, whose drop is the first again."""
        self._change_fading(normalize=normalize)

    def set_antenna_correlation(self, antenna_correlation: float) -> None:
        """Takes effect with the next frame, whose drop is the first again."""
        self._change_fading(antenna_correlation=antenna_correlation)

    def _keep_drop(self, gap_s: float) -> None:
        """The next stream has the last one's drop, as it is so much later."""
        for kernel in self._kernels:
            kernel.keep_drop(gap_s * self._fmt.sample_rate)

    def _change_flaws(self, **changes: Any) -> None:
        self._impairments.set_flaws(**(flaws := self._flaws | changes))
        self._flaws = flaws
        for kernel in self._kernels:
            kernel.impaired.set_flaws(self._impairments.flaws(self._signal[0]))

    def _change_fading(self, **changes: Any) -> None:
        fading = dataclasses.replace(self._fading, **changes)
        plans = fading.plans(self._fmt, self._antennas, self._seed)
        for kernel, plan in zip(self._kernels, plans, strict=True):
            kernel.set_drops(plan)
        self._fading = fading
