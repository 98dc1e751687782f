# SPDX-License-Identifier: GPL-3.0-or-later
"""The channel emulator on NumPy arrays."""

import numpy as np

from ..base.shapes import antenna_rows
from ..base.types import Array
from ..channels.emulation import Emulation
from ..kernels import with_antennas


class Emulator(Emulation):
    """A doubly-dispersive channel for a stream of samples, fed in pieces of any size.

    Args:
        fmt: the frame format, for the sample rate, the carrier and the meaning of SNR.
        channel: a name in `gabor.CHANNELS`, the path of a drops or profile file, or a list
            of rays (gain, delay_s, doppler_hz).
        snr_db: Es/N0 per grid cell; `math.inf` for no noise.
        speed_kmh: sets the Doppler shifts, unless the channel states them in Hz.
        drop_per_frame: draw a new drop for every frame or burst. Bursts are found by their
            preambles, wherever they lie. Frames must follow each other from the first sample.
        normalize: scale each drop so that |h|^2 has a mean of 1 over its first frame. By
            default, all but the user's own rays are scaled.
        bursts: the input is bursts of amplitude `rms`, not frames of unit-energy cells.
        rms: the amplitude of those bursts.
        delay_spread_s: the RMS delay spread of the TDL models.
        carrier_offset_hz: shifts the output in frequency.
        clock_offset_ppm: positive when the transmitter's sample clock is fast.
        dc: added to the output.
        interferers: `gabor.Interferer`s, or their texts.
        phase_noise_hz: the receiver's linewidth, at half power.
        iq_image_db: the level of the mirror image that the receiver's I/Q imbalance adds.
        backoff_db: the transmitter's amplifier saturates this far above the mean power.
        seed: the seed of the drops, the noise and the interferers.
        antennas: how many receive, up to 4, each with its own drops and noise. With several, the
            output has a row for each.
        antenna_correlation: the correlation of any two antennas' channels, from 0 to 1.
    """

    def process(self, samples: Array, final: bool = True) -> Array:
        """The channel's output. Output k belongs to input k: there is no latency.

        Unless `final`, the last few samples are held back until the next call brings
        what the fractional-delay filter needs.
        """
        [samples] = antenna_rows("samples", samples, 1)  # one antenna transmits
        outputs = [
            np.concatenate([k(samples), k.finish()]) if final else k(samples) for k in self._kernels
        ]
        return outputs[0] if len(outputs) == 1 else np.stack(outputs)

    def process_frames(self, samples: Array) -> tuple[Array, Array]:
        """A whole stream's output, and its true channels: (frames, steps, subcarriers).

        Several antennas are an axis after the frames.
        The grid of a shorter burst is filled up with NaN.
        """
        try:
            for kernel in self._kernels:
                kernel.keep_truth = True
            output = self.process(samples)
        finally:
            for kernel in self._kernels:
                kernel.keep_truth = False
        antennas = len(self._kernels)
        frames = zip(*(kernel.take_truths() for kernel in self._kernels), strict=True)
        grids = [channel for frame in frames for channel, _ in frame]
        truths = np.full((len(grids), self._fmt.is_pilot.size), np.nan, np.complex64)
        for row, grid in zip(truths, grids, strict=True):
            row[: grid.size] = grid
        return output, truths.reshape(-1, *with_antennas(antennas, *self._fmt.grid_shape))
