# SPDX-License-Identifier: GPL-3.0-or-later
"""What a frame spends on each bit, with pilots, guard, prefixes and tails counted."""

import functools
import math

from .. import kernels
from ..frame_format import FrameFormat
from ..kernels.mcs import bit_codec


def eb_over_es_db(fmt: FrameFormat, modulation: str, code: str) -> float:
    """A pulse's energy includes its cyclic prefix, so only a block prefix adds more."""
    energy = kernels.frame_energy(fmt) * (1 + fmt.block_prefix / (fmt.steps * fmt.step))
    return 10 * math.log10(energy / bit_codec(fmt, modulation, code).capacity)


@functools.lru_cache(maxsize=256)
def spectral_efficiency(fmt: FrameFormat, modulation: str, code: str) -> float:
    """Message bits per second and hertz, of frames back to back."""
    time_bandwidth = fmt.frame_samples * fmt.subcarriers / fmt.fft_size
    return bit_codec(fmt, modulation, code).capacity / time_bandwidth
