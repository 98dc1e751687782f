# SPDX-License-Identifier: GPL-3.0-or-later
"""Blocks that estimate the channel and undo it."""

import dataclasses
from collections.abc import Sequence
from typing import Any

from .. import estimators, kernels
from .._extension import native
from ..base import values
from ..base.values import stated_noise
from ..estimators.assumptions import DEFAULT_DELAY_SPREAD_S, DEFAULT_SPEED_KMH
from ..frame_format import FrameFormat
from ..kernels import mcs
from ..kernels.tuning import for_kernels

#: Whether a turbo loop estimates the channel again, or the function with which it does so.
Refit = bool | estimators.EstimatorFunction


def detectors(fmt: FrameFormat, refit: Refit, antennas: int) -> list[native.SymbolDetector]:
    if callable(refit) and not estimators.custom.takes_soft_symbols(refit):
        raise ValueError(
            f"refit is {estimators.custom.name_of(refit)}, which has no argument soft_symbols"
        )
    estimator = refit if callable(refit) else estimators.DEFAULT_ESTIMATOR if refit else "perfect"
    return kernels.each_length(estimators.detector, fmt, estimator, antennas)


def refit_after(estimator: estimators.Estimator) -> Refit:
    if callable(estimator) and estimators.custom.takes_soft_symbols(estimator):
        return estimator
    return not estimators.is_perfect(estimator)


class StatedSnr:
    _set_noise_variance: Any

    def set_snr_db(self, snr_db: float | None) -> None:
        """States the SNR from the next frame on. None goes back to the measured one."""
        self._set_noise_variance(stated_noise(snr_db))


class channel_estimator(native.EstimatorBlock, StatedSnr):
    """Estimates the channel of each frame from its pilots: SRH, LMMSE, Wiener or your own.

    In: received grids. Out: channel grids, tagged with noise_variance and error_variance
    and, by srh-auto, with delay_spread_s and doppler_spread_hz.

    Args:
        fmt: the frame format.
        estimator: a name in `gabor.ESTIMATORS` other than "perfect", "embedded" for a format
            with a guard, or a function (fmt, grid, noise_variance) -> channel. srh-auto
            ignores the rest.
        snr_db: Es/N0, with self-interference counted as noise. None has it measured.
        speed_kmh: for srh-ma, srh-mna, wiener and lmmse.
        delay_spread_s: RMS, for srh-ma, srh-mna and wiener.
        ratio: alpha / beta for srh-ma and srh-mna, in place of those two.
        omega: a fixed weight of the misfit for srh-na and srh-mna, in place of the
            constraint. Larger follows the pilots more closely.
        lmmse_grid: (Q, W, Wn): Doppler bins either way, late and early delay bins.
        after_sync: for wiener and embedded, when the frames come from a frame sync. That puts the
            mean delay at zero, where the emulator puts the first path.
        antennas: 1 to 4, with an input and an output for each. It tags their noise_covariance.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        estimator: estimators.Estimator = estimators.DEFAULT_ESTIMATOR,
        *,
        snr_db: float | None = None,
        speed_kmh: float = DEFAULT_SPEED_KMH,
        delay_spread_s: float = DEFAULT_DELAY_SPREAD_S,
        ratio: float | None = None,
        omega: float | None = None,
        lmmse_grid: Sequence[int] | None = None,
        after_sync: bool = False,
        antennas: int = 1,
    ) -> None:
        assumed = estimators.Assumptions(
            speed_kmh, delay_spread_s, ratio, omega, lmmse_grid, after_sync
        )
        antennas = kernels.check_antennas(antennas)
        built = kernels.each_length(estimators.build, fmt, estimator, assumed, False, antennas)
        super().__init__(built, fmt.subcarriers, stated_noise(snr_db), antennas)
        self._antennas = antennas
        self._fmt, self._estimator, self._assumed = fmt, estimator, assumed

    def set_estimator(self, estimator: estimators.Estimator) -> None:
        """Changes the method. Frames flow through the old one while the new is designed."""
        self._rebuild(estimator, self._assumed)

    def set_speed_kmh(self, speed_kmh: float) -> None:
        """Changes the assumed speed."""
        self._assume(speed_kmh=speed_kmh)

    def set_delay_spread_s(self, delay_spread_s: float) -> None:
        """Changes the assumed delay spread."""
        self._assume(delay_spread_s=delay_spread_s)

    def set_ratio(self, ratio: float | None) -> None:
        """Changes the ratio alpha / beta."""
        self._assume(ratio=ratio)

    def set_omega(self, omega: float | None) -> None:
        """Changes the fixed weight of the misfit."""
        self._assume(omega=omega)

    def set_lmmse_grid(self, lmmse_grid: Sequence[int] | None) -> None:
        """Changes the grid of lmmse."""
        self._assume(lmmse_grid=lmmse_grid)

    def set_after_sync(self, after_sync: bool) -> None:
        """Changes the assumed place of the mean delay."""
        self._assume(after_sync=after_sync)

    def _assume(self, **changes: Any) -> None:
        self._rebuild(self._estimator, dataclasses.replace(self._assumed, **changes))

    def _rebuild(self, estimator: estimators.Estimator, assumed: estimators.Assumptions) -> None:
        self._set_kernels(
            kernels.each_length(
                estimators.build, self._fmt, estimator, assumed, False, self._antennas
            )
        )
        self._estimator, self._assumed = estimator, assumed


class equalizer(native.EqualizerBlock, StatedSnr):
    """The one-tap MMSE equalizer, scaled so that symbols come out without bias.

    In: received grids, and channel grids. Out: equalized grids, tagged with snr_db,
    sinr_db and symbol_variance.

    Args:
        fmt: the frame format.
        zero_forcing: divide by the channel, whatever the noise.
        snr_db: None reads the noise_variance tag, and without that assumes 20 dB.
        antennas: 1 to 4 to combine. All their grids come first, and then their channels.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        *,
        zero_forcing: bool = False,
        snr_db: float | None = None,
        antennas: int = 1,
    ) -> None:
        super().__init__(
            kernels.each_length(kernels.grid_layout, fmt),
            zero_forcing,
            stated_noise(snr_db),
            for_kernels(None),
            kernels.check_antennas(antennas),
        )

    def set_zero_forcing(self, zero_forcing: bool) -> None:
        """Takes effect with the next frame."""
        self._set_zero_forcing(values.flag("zero_forcing", zero_forcing))


class iterative_equalizer(native.IterativeBlock, StatedSnr):
    """Equalizer, demultiplexer and inverse precoder in one, with interference cancellation.

    In: received grids, and channel grids. Out: data symbols, tagged as by the equalizer,
    and optionally the refitted channel grids.

    Args:
        fmt: the frame format.
        modulation: that of all the data symbols.
        iterations: passes after the first.
        refit: improve the channel from the soft symbols. Turn it off for the true channel.
            An estimator function that takes `soft_symbols` does it in place of the smooth fit.
        snr_db, antennas: as for the equalizer. Each antenna has its refitted channel.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        modulation: str = "qpsk",
        *,
        iterations: int = kernels.DEFAULT_ITERATIONS,
        refit: Refit = True,
        snr_db: float | None = None,
        antennas: int = 1,
    ) -> None:
        super().__init__(
            detectors(fmt, refit, antennas),
            mcs.bits_per_symbol(modulation),
            kernels.check_iterations(iterations),
            stated_noise(snr_db),
        )
        self._fmt, self._antennas = fmt, antennas

    def set_modulation(self, modulation: str) -> None:
        """Takes effect with the next frame."""
        self._set_bits_per_symbol(mcs.bits_per_symbol(modulation))

    def set_refit(self, refit: Refit) -> None:
        """Takes effect with the next frame."""
        self._set_kernels(detectors(self._fmt, refit, self._antennas))

    def set_iterations(self, iterations: int) -> None:
        """Takes effect with the next frame."""
        self._set_iterations(kernels.check_iterations(iterations))
