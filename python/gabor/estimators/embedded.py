# SPDX-License-Identifier: GPL-3.0-or-later
"""The estimator of OTFS: the embedded pilot's guard region, read with a threshold."""

import numpy as np

from .. import kernels
from .._extension import native
from ..base.types import Array
from ..design.pilots import signed_bins
from ..frame_format import FrameFormat
from .assumptions import Assumptions

#: In the noise's standard deviations. On `umi-nlos` at 200 and 500 km/h, with the LDPC code and
#: iterations, 2 and 3 lose about as few frames.
THRESHOLD = 2.5


def build(fmt: FrameFormat, assumed: Assumptions) -> native.Estimator:
    return native.EmbeddedEstimator(
        kernels.spreading(fmt, inverse=True),
        kernels.spreading(fmt),
        np.flatnonzero(window(fmt, assumed.after_sync)),
        kernels.embedded_energy(fmt),
        THRESHOLD,
    )


def window(fmt: FrameFormat, after_sync: bool) -> Array:
    """The bins that data cannot reach, if the whole channel lies in them.

    That is half the guard region along each axis, or all of an axis that holds no data.
    """
    assert fmt.guard
    delays, dopplers = fmt.guard
    # With the precoder's signs, a delay moves a symbol to lower bins.
    doppler, delay = (-signed_bins(count) for count in fmt.grid_shape)
    early = delays // 2 if after_sync else delays // 3  # for the leakage of the first path
    return np.outer(
        (2 * np.abs(doppler) <= dopplers) | (2 * dopplers + 1 >= fmt.steps),
        (delay >= -early) & (delay <= delays - early) | (2 * delays + 1 >= fmt.subcarriers),
    )
