# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's transmitter and receiver, as hier blocks of the single stages."""

from collections.abc import Sequence
from typing import Any

from gnuradio import gr

from .. import estimators, kernels
from .._extension import native
from ..frame_format import FrameFormat, check_format
from ..kernels import mcs
from .estimation import channel_estimator, iterative_equalizer, refit_after
from .stages import (
    demodulator,
    modulator,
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


class SymbolReceiver(gr.hier_block2):
    """The setters of a hier block around a channel estimator and an iterative equalizer."""

    _estimator: channel_estimator | None  # None for the true channel
    _equalizer: native.IterativeBlock

    def _detectors(self, estimator: estimators.Estimator) -> list[native.SymbolDetector]:
        raise NotImplementedError

    def set_estimator(self, estimator: estimators.Estimator) -> None:
        """Changes the method, but not to or from "perfect", which has another port."""
        if self._estimator is not None:
            self._estimator.set_estimator(estimator)
            self._equalizer._set_kernels(self._detectors(estimator))
        elif not estimators.is_perfect(estimator):
            raise ValueError("a receiver that was built for the true channel has no estimator")

    def set_iterations(self, iterations: int) -> None:
        """Takes effect with the next frame."""
        self._equalizer._set_iterations(kernels.check_iterations(iterations))

    def set_modulation(self, modulation: str) -> None:
        """Takes effect with the next frame."""
        self._equalizer._set_bits_per_symbol(mcs.bits_per_symbol(modulation))

    def set_snr_db(self, snr_db: float | None) -> None:
        """As the channel estimator's."""
        if self._estimator is not None:
            self._estimator.set_snr_db(snr_db)

    def set_speed_kmh(self, speed_kmh: float) -> None:
        """As the channel estimator's."""
        if self._estimator is not None:
            self._estimator.set_speed_kmh(speed_kmh)

    def set_delay_spread_s(self, delay_spread_s: float) -> None:
        """As the channel estimator's."""
        if self._estimator is not None:
            self._estimator.set_delay_spread_s(delay_spread_s)

    def set_ratio(self, ratio: float | None) -> None:
        """As the channel estimator's."""
        if self._estimator is not None:
            self._estimator.set_ratio(ratio)

    def set_omega(self, omega: float | None) -> None:
        """As the channel estimator's."""
        if self._estimator is not None:
            self._estimator.set_omega(omega)

    def set_lmmse_grid(self, lmmse_grid: Sequence[int] | None) -> None:
        """As the channel estimator's."""
        if self._estimator is not None:
            self._estimator.set_lmmse_grid(lmmse_grid)

    def set_after_sync(self, after_sync: bool) -> None:
        """As the channel estimator's."""
        if self._estimator is not None:
            self._estimator.set_after_sync(after_sync)


class receiver(SymbolReceiver):
    """Demodulator, channel estimator and iterative equalizer.

    In: frames with perfect timing and frequency, and for the "perfect" estimator the true
    channel grids too. Out: data symbols, and with `channel_output` the channel grids.

    Args:
        fmt: the frame format.
        estimator: a name in `gabor.ESTIMATORS`, or a function.
        iterations: passes after the first. With 0 it is the paper's receiver: a one-tap
            equalizer, the pilot demultiplexer and the inverse precoder.
        modulation: that of the data symbols, which the iterations need.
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

        self._fmt, self._antennas = fmt, count
        self._equalizer = undo = iterative_equalizer(
            fmt, modulation, iterations=iterations, refit=refit_after(estimator), antennas=count
        )
        self.connect(undo, self)

        for antenna in range(count):
            received = demodulator(fmt)
            self.connect((self, antenna), received, (undo, antenna))
            channel: Any = (self, count + antenna)
            if self._estimator is not None:
                channel = (self._estimator, antenna)
                self.connect(received, channel)
            self.connect(channel, (undo, count + antenna))
            if channel_output:
                self.connect((undo, 1 + antenna), (self, 1 + antenna))

    def _detectors(self, estimator: estimators.Estimator) -> list[native.SymbolDetector]:
        return kernels.each_length(estimators.detector, self._fmt, estimator, self._antennas)
