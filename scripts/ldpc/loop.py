# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures the SNR that a code needs in the receiver's own loop."""

import numpy as np
from gnuradio import gabor
from gnuradio.gabor import estimators, kernels
from gnuradio.gabor._extension import native
from gnuradio.gabor.base.types import Array

_DROPS, _HARD_DROPS = 4000, 80
_BISECTIONS = 8


class Loop:
    """Every code meets the same drops and the same noise."""

    def __init__(self, fmt: gabor.FrameFormat) -> None:
        self._fmt, self._to_grid = fmt, kernels.to_grid(fmt)
        self._estimator = estimators.build(fmt, "srh-auto", estimators.Assumptions())
        self._detector = kernels.symbol_detector(fmt, kernels.smooth_refit(fmt))
        air, silence = gabor.Emulator(fmt, drop_per_frame=True, seed=1), np.zeros(fmt.frame_samples)
        drops = np.array([air.process_frames(silence)[1][0].ravel() for _ in range(_DROPS)])
        capacity = np.log1p(4 * np.abs(drops) ** 2).mean(axis=1)
        self._hard_drops = drops[np.argsort(capacity)[:_HARD_DROPS]]

    def needed_db(self, table: str) -> list[float]:
        """About that for 1% loss: on `umi-nlos` with QPSK and 16-QAM, and in plain noise."""
        qpsk, qam = (
            native.BitCodec.with_ldpc_table(self._fmt.data_symbols, bits, table) for bits in (2, 4)
        )
        middle = slice(_HARD_DROPS // 4, -_HARD_DROPS // 4)
        fading = [
            np.sort(self._thresholds(c, self._hard_drops))[middle].mean() for c in (qpsk, qam)
        ]
        plain = self._thresholds(qpsk, np.ones_like(self._hard_drops))
        return [*map(float, fading), float(plain.mean() + 2.3 * plain.std())]

    def _thresholds(self, codec: native.BitCodec, channels: Array) -> Array:
        message = np.random.default_rng(0).integers(0, 2, codec.capacity, np.uint8)
        sent, found = self._to_grid(codec.encode(message)), []
        for seed, channel in enumerate(channels):
            noise, snr_db = native.gaussian_noise(seed, sent.size), np.mean(found or 7)
            for step in (5 if found else 14) / 2 ** np.arange(1, _BISECTIONS):
                grid = channel * sent + noise * 10 ** (-snr_db / 20)
                estimate, report = self._estimator(grid)
                disturbance = native.Disturbance(report.noise_variance + report.error_variance)
                heard = self._detector.detect_coded(
                    grid, estimate, disturbance, codec, kernels.DEFAULT_ITERATIONS
                )
                snr_db += -step if np.array_equal(heard, message) else step
            found.append(snr_db)
        return np.array(found)
