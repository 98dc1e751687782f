# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's link as a flowgraph: random symbols through the emulator to an error meter."""

from typing import Any

import numpy as np
from gnuradio import gr

from .. import channels, estimators
from ..base import values
from ..base.types import Array
from ..frame_format import FrameFormat
from ..kernels import mcs
from .emulator import channel_emulator
from .link import receiver, transmitter
from .meter import error_meter

_DISTINCT_SYMBOLS = 100_003  # a prime, so that the frames do not repeat with it


def random_symbols(modulation: str, count: int, seed: int = 0) -> Array:
    return np.random.default_rng(seed).choice(mcs.constellation(modulation), count)


def loopback_flowgraph(
    fmt: FrameFormat,
    frames: int,
    channel: channels.Channel = channels.DEFAULT_CHANNEL,
    *,
    estimator: estimators.Estimator = estimators.DEFAULT_ESTIMATOR,
    iterations: int = 0,
    modulation: str = "qpsk",
    **emulated: Any,
) -> tuple[Any, error_meter]:
    """Returns the top block and its meter. Each frame gets a new drop."""
    from gnuradio import blocks

    symbols = random_symbols(modulation, _DISTINCT_SYMBOLS, emulated.get("seed", 0))
    source = blocks.vector_source_c(symbols, repeat=True)
    head = blocks.head(gr.sizeof_gr_complex, values.integer("frames", frames, 1) * fmt.data_symbols)
    emulator = channel_emulator(fmt, channel, drop_per_frame=True, **emulated)
    told = {name: emulated[name] for name in ("snr_db", "speed_kmh") if name in emulated}
    rx = receiver(fmt, estimator, iterations=iterations, modulation=modulation, **told)
    meter = error_meter(fmt, modulation)

    top = gr.top_block("loopback")
    top.connect(source, head, transmitter(fmt), emulator, rx, meter)
    top.connect(head, (meter, 1))
    if estimators.is_perfect(estimator):
        top.connect((emulator, 1), (rx, 1))
    return top, meter
