# SPDX-License-Identifier: GPL-3.0-or-later
"""The blocks that carry packets between unsynchronised radios."""

import dataclasses
import math
import time
from typing import Any

import pmt

from .. import estimators, kernels
from .._extension import native
from ..base import values
from ..base.shapes import packet_bytes
from ..frame_format import FrameFormat
from ..kernels.mcs import DEFAULT_MCS, MCS, mcs_index, packet_layout
from ..kernels.tuning import Changes, for_kernels
from ..receiving import ReceiverSettings

_QUEUE_LENGTH = 256


def _check_queue_length(queue_length: int) -> int:
    return values.integer("queue_length", queue_length, 1, 65536)


def _sending(
    fmt: FrameFormat, mcs: str, queue_length: int, station: int | None
) -> tuple[native.PacketEncoder, int, int]:
    index = mcs_index(fmt, mcs)
    encoder = native.PacketEncoder(packet_layout(fmt), station or 0)
    return encoder, index, _check_queue_length(queue_length)


class _Sender:
    _fmt: FrameFormat
    _station: int | None
    _send: Any
    _set_mcs: Any
    _set_repeat: Any
    _set_station: Any
    _set_queue_length: Any

    @property
    def station(self) -> int | None:
        """The number that it sends under. None in air format 1."""
        return self._station

    def set_mcs(self, mcs: str) -> None:
        """For packets offered from now on, unless their metadata names another."""
        self._set_mcs(mcs_index(self._fmt, mcs))

    def set_repeat(self, repeat: int) -> None:
        """For packets offered from now on."""
        self._set_repeat(kernels.check_repeat(repeat))

    def set_station(self, station: int | None) -> None:
        """For packets that begin from now on. None draws a new one at random."""
        self._station = kernels.own_station(self._fmt, station)
        self._set_station(self._station or 0)

    def set_queue_length(self, queue_length: int) -> None:
        """Packets that are waiting already stay."""
        self._set_queue_length(_check_queue_length(queue_length))

    def send(
        self,
        packet: Any,
        *,
        mcs: str | None = None,
        tx_time: tuple[int, float] | None = None,
        timeout_s: float = math.inf,
        sequence: int | None = None,
    ) -> bool:
        """Queues bytes, or a ready PDU. Unlike the message port, it waits for room.

        Returns False if there was none within `timeout_s`. `mcs` and `tx_time` go before
        a PDU's own. With the `sequence` that an earlier packet had, counted from 0, the same bytes
        and MCS go out again as that packet.

        """
        packet = _pdu(packet, mcs, tx_time, kernels.check_sequence(sequence))

        deadline = time.monotonic() + timeout_s
        # Short waits, so that Python gets to handle signals.
        while not self._send(packet, min(0.1, deadline - time.monotonic())):
            if time.monotonic() >= deadline:
                return False
        return True


def _pdu(
    packet: Any, mcs: str | None, tx_time: tuple[int, float] | None, sequence: int | None
) -> Any:
    if not isinstance(packet, pmt.pmt_base):
        data = packet_bytes(packet).tolist()
        packet = pmt.cons(pmt.make_dict(), pmt.init_u8vector(len(data), data))
    if not pmt.is_pair(packet):
        return packet  # the block says what is wrong with it
    meta = pmt.car(packet) if pmt.is_dict(pmt.car(packet)) else pmt.make_dict()
    if mcs is not None:
        meta = pmt.dict_add(meta, pmt.intern("tx_mcs"), pmt.intern(values.choice("mcs", mcs, MCS)))
    if sequence is not None:
        meta = pmt.dict_add(meta, pmt.intern("tx_sequence"), pmt.from_long(sequence))
    if tx_time is not None:
        when = pmt.make_tuple(pmt.from_uint64(tx_time[0]), pmt.from_double(tx_time[1]))
        meta = pmt.dict_add(meta, pmt.intern("tx_time"), when)
    return pmt.cons(meta, pmt.cdr(packet))


class frame_encoder(native.EncoderBlock, _Sender):
    """Adds header and CRC to packets, and codes, interleaves, scrambles and maps them.

    In: PDUs of 1 to 65,535 bytes on "pdus"; their metadata may hold "mcs", "tx_time"
    and "tx_sequence".
    Out: `fmt.data_symbols` symbols a frame.

    Args:
        fmt: the frame format.
        mcs: one of `gabor.MCS`.
        queue_length: packets that may wait. Further PDUs are counted and dropped.
        station: in air format 2, the sender's number, up to 65,535. By default it is random.
        repeat: how many copies of each packet are sent, for a receiver that combines them.

    """

    def __init__(
        self,
        fmt: FrameFormat,
        mcs: str = DEFAULT_MCS,
        *,
        queue_length: int = _QUEUE_LENGTH,
        station: int | None = None,
        repeat: int = 1,
    ) -> None:
        station = kernels.own_station(fmt, station)
        super().__init__(*_sending(fmt, mcs, queue_length, station), [])
        self._fmt, self._station = fmt, station
        self.set_repeat(repeat)


class burst_shaper(native.BurstBlock):
    """Puts lead-in, sync words and tail around each frame, and sets its amplitude.

    In: `fmt.frame_samples` samples a frame. Out: `fmt.burst_samples` samples a burst.

    Args:
        fmt: the frame format.
        rms: the amplitude of preamble and frame. I and Q are limited to +-1.
        length_tag: the name of a length tag for the USRP sink. If empty, bursts are
            tagged with tx_sob and tx_eob.
        continuous: send silence while there is no frame, and no burst tags, for radios
            that need an unbroken stream.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        *,
        rms: float = kernels.BURST_RMS,
        length_tag: str = "",
        continuous: bool = False,
    ) -> None:
        tagger = native.BurstTagger(kernels.burst_layouts(fmt), length_tag, continuous)
        super().__init__(kernels.burst_formers(fmt, rms), tagger)
        self._fmt = fmt

    def set_rms(self, rms: float) -> None:
        """Takes effect with the next frame."""
        self._set_formers(kernels.burst_formers(self._fmt, rms))


class frame_sync(native.FrameSyncBlock):
    """Finds bursts, and gives their frames on time, on frequency, without DC, at unit level.

    In: a radio's samples. Out: `fmt.frame_samples` samples a frame, tagged with rx_time,
    sample_index, carrier_offset_hz and level_dbfs, and with what it saw of interference.
    It has an input and an output for each of 1 to 4 `antennas`.
    """

    def __init__(self, fmt: FrameFormat, *, antennas: int = 1) -> None:
        super().__init__(kernels.synchronizer(fmt, antennas))


class IgnoringStation:
    _fmt: FrameFormat
    _set_ignored: Any

    def set_ignore_station(self, ignore_station: int | None) -> None:
        """Takes effect with the next frame."""
        self._set_ignored(kernels.check_station(self._fmt, "ignore_station", ignore_station))


class frame_decoder(native.DecoderBlock, IgnoringStation):
    """Decodes header and payload, checks the CRC, and joins fragments.

    In: `fmt.data_symbols` symbols a frame. Out: packets on "pdus", with the frame's tags
    as metadata, and on "failed" the bytes of frames with a good header and a bad CRC.
    `ignore_station` is as for `gabor.packet_receiver`.
    """

    def __init__(self, fmt: FrameFormat, *, ignore_station: int | None = None) -> None:
        super().__init__(packet_layout(fmt), kernels.burst_layouts(fmt), for_kernels(None))
        self._fmt = fmt
        self.set_ignore_station(ignore_station)


class packet_transmitter(native.TransmitterBlock, _Sender):
    """The whole transmitter: PDUs in on "pdus", bursts out.

    It takes the arguments of `gabor.frame_encoder` and of `gabor.burst_shaper`, and has
    the encoder's methods.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        mcs: str = DEFAULT_MCS,
        *,
        queue_length: int = _QUEUE_LENGTH,
        rms: float = kernels.BURST_RMS,
        length_tag: str = "",
        continuous: bool = False,
        station: int | None = None,
        repeat: int = 1,
    ) -> None:
        station = kernels.own_station(fmt, station)
        sending = _sending(fmt, mcs, queue_length, station)
        to_bursts = kernels.to_bursts(fmt, rms)
        tagger = native.BurstTagger(kernels.burst_layouts(fmt), length_tag, continuous)
        super().__init__(*sending, to_bursts, tagger)
        self._fmt, self._station = fmt, station
        self.set_repeat(repeat)

    def set_rms(self, rms: float) -> None:
        """Takes effect with the next frame."""
        self._set_after(kernels.to_bursts(self._fmt, rms))


class packet_receiver(native.ReceiverBlock):
    """The whole receiver: a radio's samples in, PDUs out. It measures the noise itself.

    Message outputs: "pdus" and "failed" as from `gabor.frame_decoder`; "channel" and
    "symbols" give a frame's channel estimate, step after step, and its equalized symbols.

    Args:
        fmt: the frame format.
        estimator: as for `gabor.channel_estimator`, with its default assumptions.
        iterations: the most turbo iterations for a frame whose CRC fails.
        iteration_budget: the most iterations that a station's frames get on average.
        monitor_interval: show one frame in this many on "channel" and "symbols".
        ignore_station: in air format 2, a sender whose frames are counted and not decoded,
            such as this radio's own transmitter.
        antennas: 1 to 4, with an input for each. "channel" then gives their estimates in turn.
        threads: how many decode frames. The output is the same for any number.
        live: the input is a radio, which does not wait. While the receiver is behind, frames
            then get no further passes.
        tuning: other values for some of the thresholds in `gabor.TUNING`, by name.
        combine: add up the LLRs of a packet's copies within a second, and deliver it once.

    A setter takes effect with the next frame that is found, and none is lost on its account.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        *,
        estimator: estimators.Estimator = estimators.DEFAULT_ESTIMATOR,
        iterations: int = kernels.DEFAULT_ITERATIONS,
        iteration_budget: float = kernels.DEFAULT_BUDGET,
        monitor_interval: int = 1,
        ignore_station: int | None = None,
        antennas: int = 1,
        threads: int = 1,
        live: bool = False,
        tuning: Changes = None,
        combine: bool = False,
    ) -> None:
        antennas = kernels.check_antennas(antennas)
        settings = ReceiverSettings(
            fmt,
            estimator,
            iterations,
            iteration_budget,
            ignore_station,
            antennas,
            threads,
            tuning,
            combine,
        )
        super().__init__(
            settings.synchronizer(),
            settings.packet_receiver(),
            values.integer("monitor_interval", monitor_interval, 1),
            values.flag("live", live),
        )
        self._settings = settings

    def set_estimator(self, estimator: estimators.Estimator) -> None:
        """Frames go through the old one while the new is designed."""
        self._change(estimator=estimator)

    def set_iterations(self, iterations: int) -> None:
        """The iteration budget starts afresh."""
        self._change(iterations=iterations)

    def set_iteration_budget(self, iteration_budget: float) -> None:
        """The passes that were saved up are forgotten."""
        self._change(iteration_budget=iteration_budget)

    def set_ignore_station(self, ignore_station: int | None) -> None:
        """None decodes every station again."""
        self._change(ignore_station=ignore_station)

    def set_combine(self, combine: bool) -> None:
        """The copies heard so far are forgotten."""
        self._change(combine=combine)

    def set_threads(self, threads: int) -> None:
        """The iteration budget starts afresh."""
        self._change(threads=threads)

    def set_monitor_interval(self, monitor_interval: int) -> None:
        """Shows one frame in this many from now on."""
        self._set_monitor_interval(values.integer("monitor_interval", monitor_interval, 1))

    def set_live(self, live: bool) -> None:
        """Whether frames are hurried while the receiver is behind."""
        self._set_live(values.flag("live", live))

    def _change(self, **changes: Any) -> None:
        settings = dataclasses.replace(self._settings, **changes)
        self._set_workers(settings.workers())
        self._settings = settings
