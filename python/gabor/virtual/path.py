# SPDX-License-Identifier: GPL-3.0-or-later
"""The way from one radio's antenna to another's: the channel, both radios' filters, and the
differences between their carriers and their sample clocks."""

import math

import numpy as np
from scipy import fft

from .._extension import native
from ..base.types import Array
from ..kernels import BURST_RMS
from . import front_end
from .medium import Medium, unit_amplitude
from .radio import Radio
from .receive import Receiver
from .transmit import Piece

_HALF_FILTER = 48  # taps
_DESIGN_POINTS = 1024


class Path:
    """It holds for one receive stream, and one rate of the transmitter's."""

    def __init__(self, medium: Medium, sender: Radio, listener: Radio, receiver: Receiver) -> None:
        assert sender.transmitter
        self.receiver, self.rate = receiver, sender.transmitter.rate
        self._medium, self._sender, self._listener = medium, sender, listener
        self._channel = medium.channel(sender, listener, self.rate, receiver.channels)
        self._ratio = receiver.rate / self.rate
        self._resamplers = [native.Resampler(self._ratio) for _ in range(receiver.channels)]
        self._changes = (-1, -1)
        self._next: int | None = None  # the receiver's next sample, within a transmission
        self._taken = 0
        self._drawn, self._ended = -math.inf, 0.0

    def _tune(self) -> None:
        """One filter, at the receiver's rate, has the gains of both radios and the loss between."""
        sender, listener = self._sender, self._listener
        centres = [
            (radio.controls.sides[side].lo + radio.controls.offset(side)) * radio.crystal.speed
            for radio, side in ((sender, "tx"), (listener, "rx"))
        ]
        self._offset_hz = centres[0] - centres[1]
        hz = fft.fftfreq(_DESIGN_POINTS, 1 / self.receiver.rate)
        gains = front_end.response(listener.controls, "rx", hz)
        within = np.clip(hz - self._offset_hz, -self.rate / 2, self.rate / 2)
        gains *= front_end.response(sender.controls, "tx", within)
        if (loss_db := sender.arguments.attenuation) is None:
            gains *= front_end.amplitude(front_end.USUAL_LEVEL_DBM) / BURST_RMS
        else:
            gains *= front_end.amplitude(sender.output_dbm - loss_db)
        taps = np.roll(fft.ifft(gains), _HALF_FILTER)[: 2 * _HALF_FILTER + 1]
        taps *= np.kaiser(taps.size, 5) * BURST_RMS / unit_amplitude()
        self._taps, self._spectra = taps.astype(np.complex64), dict[int, Array]()

    def carry(self, piece: Piece) -> None:
        if (
            changes := (self._sender.controls.changes, self._listener.controls.changes)
        ) != self._changes:
            self._changes = changes
            self._tune()
        if self._next is None and not (piece.samples.size and self._taps.any()):
            return
        first = self._begin(piece.start) if self._next is None else self._next
        scaled = piece.samples * (unit_amplitude() / BURST_RMS)
        faded = np.atleast_2d(self._channel.process(scaled, final=piece.ends))
        rows = self._at_receiver(faded, first, piece.ends)
        if rows.size:
            self.receiver.add(first - _HALF_FILTER, self._filtered(rows))
        self._next = None if piece.ends else first + rows.shape[1]
        self._ended = piece.start + piece.samples.size / self.rate

    def _begin(self, start: float) -> int:
        """Returns the index of the receiver's first sample."""
        if start < self._drawn + self._medium.drop_duration_s:
            self._channel._keep_drop(start - self._ended)
        else:
            self._drawn = start
        start += self._sender.controls.model.stamp_error / self.rate
        first = math.ceil(start * self.receiver.rate)
        for resampler in self._resamplers:
            resampler.reset((first - start * self.receiver.rate) / self._ratio)
        self._taken = round(start * self.rate)
        return first

    def _at_receiver(self, rows: Array, first: int, ends: bool) -> Array:
        """The shift is made at the higher rate, where it cannot fold into the band."""
        if self._ratio < 1:
            rows = front_end.shifted(rows, self._offset_hz / self.rate, self._taken)
            self._taken += rows.shape[1]
        rows = np.array(
            [kernel(row, ends) for kernel, row in zip(self._resamplers, rows, strict=True)]
        )
        if self._ratio >= 1:
            rows = front_end.shifted(rows, self._offset_hz / self.receiver.rate, first)
        return rows

    def _filtered(self, rows: Array) -> Array:
        """With its tails, which the receiver adds to the pieces on either side."""
        count = rows.shape[1] + 2 * _HALF_FILTER
        size = 1 << count.bit_length()
        if size not in self._spectra:
            self._spectra[size] = fft.fft(self._taps, size)
        return fft.ifft(fft.fft(rows, size) * self._spectra[size], overwrite_x=True)[:, :count]
