# SPDX-License-Identifier: GPL-3.0-or-later
"""A channel estimate as users see it, and its way to and from the kernels."""

import dataclasses

from .._extension import native
from ..base.shapes import shaped
from ..base.types import Array


@dataclasses.dataclass(frozen=True)
class ChannelEstimate:
    """An estimated channel, and what the estimator measured. Unknown figures are NaN.

    Attributes:
        channel: (steps, subcarriers). Several antennas are an axis in front, and the figures
            are then their means.
        noise_variance: the noise in a cell, with self-interference.
        error_variance: the estimate's own error in a cell.
        delay_spread_s: RMS, like `doppler_spread_hz`.
        interference: the variance that it adds to each cell, or None if none was found.
        covariance: that of noise and error across several antennas, (antennas, antennas).
    """

    channel: Array
    noise_variance: float
    error_variance: float
    delay_spread_s: float
    doppler_spread_hz: float
    interference: Array | None = None
    covariance: Array | None = None


def from_report(channel: Array, report: native.ChannelReport) -> ChannelEstimate:
    return ChannelEstimate(
        channel,
        report.noise_variance,
        report.error_variance,
        report.delay_spread_s,
        report.doppler_spread_hz,
        unflattened(report.interference, channel.shape),
        unflattened(report.covariance, (len(channel), -1)),
    )


def unflattened(values: Array | None, shape: tuple[int, ...]) -> Array | None:
    """Kernels give an empty array for what is absent."""
    return None if values is None or not values.size else values.reshape(shape)


def for_kernel(
    estimate: ChannelEstimate, shape: tuple[int, ...]
) -> tuple[Array, native.Disturbance]:
    """The channel and the noise of a grid of that shape."""
    channel = shaped("channel", estimate.channel, shape)
    if estimate.interference is not None:
        shaped("interference", estimate.interference, shape)
    if estimate.covariance is not None:
        antennas = shape[0] if len(shape) == 3 else 1
        shaped("covariance", estimate.covariance, (antennas, antennas))
    variance = estimate.noise_variance + estimate.error_variance
    return channel, native.Disturbance(variance, estimate.interference, estimate.covariance)
