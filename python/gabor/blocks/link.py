# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's transmitter and receiver, as hier blocks of the single stages."""

from typing import Any

from gnuradio import gr

from .. import estimators, kernels
from ..frame_format import FrameFormat, check_format
from .estimation import channel_estimator, equalizer, iterative_equalizer, refit_after
from .stages import (
    demodulator,
    inverse_precoder,
    modulator,
    pilot_demultiplexer,
    pilot_multiplexer,
    precoder,
)


def ports(*lengths: int) -> Any:
    """A signature of complex vectors of these lengths."""
    sizes = [gr.sizeof_gr_complex * length for length in lengths]
    return gr.io_signature.makev(len(sizes), len(sizes), sizes)


class transmitter(gr.hier_block2):
    """Precoder, pilot multiplexer and modulator.

    In: `fmt.data_symbols` symbols a frame. Out: `fmt.frame_samples` samples a frame.
    """

    def __init__(self, fmt: FrameFormat) -> None:
        super().__init__("transmitter", ports(1), ports(1))
        self.connect(self, precoder(fmt), pilot_multiplexer(fmt), modulator(fmt), self)


class receiver(gr.hier_block2):
    """Demodulator, estimator, equalizer, pilot demultiplexer and inverse precoder.

    In: frames with perfect timing and frequency, and for the "perfect" estimator the true
    channel grids too. Out: data symbols, and with `channel_output` the channel grids.

    Args:
        fmt: the frame format.
        estimator: a name in `gabor.ESTIMATORS`, or a function.
        iterations: above 0, the iterative equalizer does the last three stages.
        modulation: for the iterative equalizer.
        channel_output: add the second output.
        antennas: 1 to 4. Each port of frames or of channels is then there for each of them.
        settings: the keyword arguments of `gabor.channel_estimator`.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        estimator: estimators.Estimator = estimators.DEFAULT_ESTIMATOR,
        *,
        iterations: int = 0,
        modulation: str = "qpsk",
        channel_output: bool = False,
        antennas: int = 1,
        **settings: Any,
    ) -> None:
        perfect, count = estimators.is_perfect(estimator), kernels.check_antennas(antennas)
        grids = [check_format(fmt).subcarriers] * count
        super().__init__(
            "receiver",
            ports(*[1] * count, *grids * perfect),
            ports(1, *grids * bool(channel_output)),
        )
        self._estimator = (
            None if perfect else channel_estimator(fmt, estimator, antennas=count, **settings)
        )

        undo: Any
        if iterations := kernels.check_iterations(iterations):
            undo = iterative_equalizer(
                fmt, modulation, iterations=iterations, refit=refit_after(estimator), antennas=count
            )
            self.connect(undo, self)
        else:
            undo = equalizer(fmt, antennas=count)
            self.connect(undo, pilot_demultiplexer(fmt), inverse_precoder(fmt), self)

        for antenna in range(count):
            received = demodulator(fmt)
            self.connect((self, antenna), received, (undo, antenna))
            channel: Any = (self, count + antenna)
            if self._estimator is not None:
                channel = (self._estimator, antenna)
                self.connect(received, channel)
            self.connect(channel, (undo, count + antenna))
            if channel_output:
                self.connect((undo, 1 + antenna) if iterations else channel, (self, 1 + antenna))

    def set_estimator(self, estimator: estimators.Estimator) -> None:
        """Changes the method, but not to or from "perfect", which has another port."""
        if self._estimator is not None:
            self._estimator.set_estimator(estimator)
        elif not estimators.is_perfect(estimator):
            raise ValueError("a receiver that was built for the true channel has no estimator")

    def set_snr_db(self, snr_db: float | None) -> None:
        """Tells the estimator the SNR. None has it measured."""
        if self._estimator is not None:
            self._estimator.set_snr_db(snr_db)

    def set_speed_kmh(self, speed_kmh: float) -> None:
        """Tells the estimator the speed."""
        if self._estimator is not None:
            self._estimator.set_speed_kmh(speed_kmh)
