# SPDX-License-Identifier: GPL-3.0-or-later
"""The picture of a result."""

from typing import Any

import numpy as np

from ..display.figures import decibels, new_figure
from ..frame_format import FrameFormat
from .procedure import Result

_BINS = 256


def draw(fmt: FrameFormat, result: Result) -> Any:
    figure, (steps, spectrum, response) = new_figure(1, 3)
    numbers, readings = range(len(result.readings)), result.readings
    for name, label in (
        ("snr_db", "SNR (dB)"),
        ("level_dbfs", "level (dBFS)"),
        ("compression_db", "compression (dB)"),
    ):
        steps.plot(numbers, [getattr(one, name) for one in readings], "o-", label=label)
    steps.axvline(
        [one is result.best for one in readings].index(True), color="grey", ls=":", label="chosen"
    )
    labels = [f"{one.tx_gain:.0f}\n{one.rx_gain:.0f}".replace("nan", "off") for one in readings]
    steps.set_xticks(numbers, labels)
    steps.set(title="Gain steps", xlabel="transmit gain over receive gain (dB)")
    steps.legend()

    window = np.blackman(_BINS)
    for row in result.samples:
        pieces = row[: row.size // _BINS * _BINS].reshape(-1, _BINS) * window
        power = np.mean(np.abs(np.fft.fft(pieces)) ** 2, axis=0) / window.sum() ** 2
        spectrum.plot(
            (np.arange(_BINS) / _BINS - 0.5) * fmt.sample_rate / 1e6,
            decibels(np.fft.fftshift(power)),
        )
    spectrum.set(
        title="Spectrum at the chosen gains", xlabel="frequency (MHz)", ylabel="dBFS in a bin"
    )

    if (gains_db := result.best.response_db) is not None:
        response.plot(
            (np.arange(fmt.subcarriers) - fmt.subcarriers // 2) * fmt.spacing_hz / 1e6, gains_db
        )
        response.set_ylim(min(-3, gains_db.min() - 1), max(3, gains_db.max() + 1))
    response.set(title="Flatness", xlabel="frequency (MHz)", ylabel="gain (dB)")
    for axes in (steps, spectrum, response):
        axes.grid(alpha=0.3)
    return figure
