# SPDX-License-Identifier: GPL-3.0-or-later
"""Where rx gets its frames from: a recording through the kernels, or a USRP flowgraph."""

import argparse
import contextlib
import dataclasses
import queue
import threading
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..arrays.modem import BurstDecoder
from ..arrays.playback import Playback, Reading
from ..blocks.packets import packet_receiver
from ..display.link_view import SPECTRUM_SAMPLES, Snapshot
from ..frame_format import FrameFormat
from ..kernels import with_antennas
from ..streams import endpoints
from ..streams.excerpt import Excerpt
from ..streams.read_ahead import read_ahead
from ..streams.reading import uncut_centre
from ..streams.recording import Recording
from . import options, usrp

#: (status, bytes, metadata), as in a Reception.
Delivery = tuple[str, bytes, dict[str, Any]]

_WAITING_PACKETS = 2048
_MONITOR_INTERVAL = 16
_SEARCH_S = 3


def _why_unused(
    args: argparse.Namespace, frequency: float, rate: float, centre_hz: float | None
) -> str | None:
    if args.offset is not None:
        return "--offset is given"
    if centre_hz is None:
        return "the recording does not state its centre; give --offset"
    if abs(frequency - centre_hz) > rate / 2:
        return f"it lies outside the recording, whose centre is {centre_hz:.10g} Hz"
    return None


def check_antennas(args: argparse.Namespace, recording: Recording) -> None:
    if args.antennas not in (None, recording.antennas):
        raise ValueError(
            f"--antennas is {args.antennas}, but the input holds {recording.antennas}; "
            "give --input once for each antenna"
        )


def reading_of(
    args: argparse.Namespace, fmt: FrameFormat, recording: Recording, frequency: float | None
) -> Reading:
    """As the flags say, or else the recording. `frequency` is the carrier to tune to."""
    rate = args.sample_rate or recording.sample_rate or fmt.sample_rate
    if frequency:
        recording.centre_hz = uncut_centre(recording, frequency, rate)
    centre_hz = recording.centre_hz
    if frequency is not None and (unused := _why_unused(args, frequency, rate, centre_hz)):
        recording.remarks.append(f"--frequency has no effect, since {unused}")
        frequency = None
    if abs(args.offset or 0) > rate / 2:
        raise ValueError(
            f"--offset is past the {rate / 2:.10g} Hz that the recording holds either way"
        )
    offset_hz = frequency - centre_hz if frequency and centre_hz else args.offset or 0
    return Reading(rate, args.mirror, offset_hz, frequency)


class RecordingSource:
    def __init__(self, args: argparse.Namespace, fmt: FrameFormat, recording: Recording) -> None:
        settings = options.receiver_settings(args)
        decoder = BurstDecoder(
            fmt, antennas=recording.antennas, threads=args.threads, combine=args.combine, **settings
        )
        self._has_threads = args.threads > 1
        self._fmt, self._reading = fmt, reading_of(args, fmt, recording, args.frequency)
        self._playback = Playback(fmt, self._reading, decoder)
        is_live = any(endpoints.is_live(name, 0) for name in args.input)
        self._excerpt = Excerpt(recording) if is_live else None
        self._recording, self._latest = recording, Snapshot()
        self.statistics = self._playback.statistics

    def deliveries(self, stop: threading.Event) -> Iterator[list[Delivery]]:
        """What each piece of the input brings, which may be nothing."""
        pieces = self._recording.marked_samples()
        if self._has_threads:
            pieces = read_ahead(pieces, np.zeros(0, np.complex64))
        for receptions in self._playback.play(pieces, stop.is_set):
            piece = self._playback.latest
            if piece.shape[-1] >= min(self._latest.samples.shape[-1], SPECTRUM_SAMPLES):
                self._latest.samples = piece[..., -SPECTRUM_SAMPLES:]
            if self._excerpt and any(frame.status == "packet" for frame in receptions):
                self._excerpt.close()
            if receptions:
                last = receptions[-1]
                self._latest = Snapshot(
                    self._latest.samples,
                    last.channel,
                    last.symbols,
                    last.interference,
                    last.metadata,
                )
            yield [(r.status, r.data, r.metadata) for r in receptions]

    def snapshot(self) -> Snapshot:
        return self._latest

    def causes(self) -> list[str]:
        """Why nothing has decoded in a live input, whose samples inspect can no longer read."""
        if not (self._excerpt and self._excerpt.data.strip(b"\0")):
            return []
        from ..diagnosis import Diagnosis  # SciPy takes long to import

        kept = dataclasses.replace(self._recording, pieces=iter([self._excerpt.data]), remarks=[])
        decoder = BurstDecoder(self._fmt, antennas=kept.antennas)
        diagnosis = Diagnosis(self._fmt, kept, self._reading, decoder)
        diagnosis.read(_SEARCH_S)
        return [text for name, text in diagnosis.findings().items() if name != "truncated"]


class _Mailbox(gr.basic_block):
    """Hands messages to the main thread. If that stalls, packets are counted and dropped."""

    def __init__(self) -> None:
        super().__init__("mailbox", None, None)
        self.packets: queue.Queue[tuple[str, Any]] = queue.Queue(_WAITING_PACKETS)
        self.latest: dict[str, Any] = {}
        self.dropped = 0
        for port in ("pdus", "failed", "channel", "symbols"):
            self.message_port_register_in(pmt.intern(port))
            self.set_msg_handler(pmt.intern(port), getattr(self, f"on_{port}"))

    def on_pdus(self, pdu: Any) -> None:
        self._put("packet", pdu)

    def on_failed(self, pdu: Any) -> None:
        self._put("crc_error", pdu)

    def on_channel(self, pdu: Any) -> None:
        self.latest["channel"] = pdu

    def on_symbols(self, pdu: Any) -> None:
        self.latest["symbols"] = pdu

    def _put(self, status: str, pdu: Any) -> None:
        try:
            self.packets.put_nowait((status, pdu))
        except queue.Full:
            self.dropped += 1


class RadioSource:
    def __init__(self, args: argparse.Namespace, fmt: FrameFormat) -> None:
        from gnuradio import blocks

        settings = options.receiver_settings(args)
        self._fmt, self._antennas = fmt, args.antennas or 1
        self._modem = packet_receiver(
            fmt,
            monitor_interval=_MONITOR_INTERVAL,
            antennas=self._antennas,
            threads=args.threads,
            combine=args.combine,
            live=True,
            **settings,
        )
        self._mailbox = _Mailbox()
        radio = usrp.open_radio(args, fmt, transmit=False)
        self._top = gr.top_block("rx")
        for port in range(self._antennas):
            mirror = [blocks.conjugate_cc()] if args.mirror else []
            self._top.connect((radio, port), *mirror, (self._modem, port))
        for port in ("pdus", "failed", *(("channel", "symbols") if args.gui else ())):
            self._top.msg_connect(self._modem, port, self._mailbox, port)
        self._probes = [
            blocks.probe_signal_vc(SPECTRUM_SAMPLES) for _ in range(self._antennas * args.gui)
        ]
        for port, probe in enumerate(self._probes):
            keep = blocks.keep_m_in_n(
                gr.sizeof_gr_complex, SPECTRUM_SAMPLES, 16 * SPECTRUM_SAMPLES, 0
            )
            vectors = blocks.stream_to_vector(gr.sizeof_gr_complex, SPECTRUM_SAMPLES)
            self._top.connect((radio, port), keep, vectors, probe)

    def deliveries(self, stop: threading.Event) -> Iterator[list[Delivery]]:
        """Each packet as it comes, and nothing ten times a second."""
        self._top.start()
        try:
            while not stop.is_set():
                yield self._take(0.1)
        finally:
            self._top.stop()
            self._top.wait()
        yield from iter(lambda: self._take(0), [])

    def _take(self, timeout_s: float) -> list[Delivery]:
        with contextlib.suppress(queue.Empty):
            status, pdu = self._mailbox.packets.get(timeout=timeout_s)
            data = bytes(pmt.u8vector_elements(pmt.cdr(pdu)))
            return [(status, data, pmt.to_python(pmt.car(pdu)))]
        return []

    def statistics(self) -> dict[str, int]:
        return {**self._modem.statistics(), "dropped_packets": self._mailbox.dropped}

    def causes(self) -> list[str]:
        """It keeps no samples, since inspect can listen to the radio itself."""
        return []

    def snapshot(self) -> Snapshot:
        snapshot = Snapshot(np.array([probe.level() for probe in self._probes]))
        shape = with_antennas(self._antennas, -1, self._fmt.subcarriers)
        if pdu := self._mailbox.latest.get("channel"):
            snapshot.channel = np.reshape(pmt.c32vector_elements(pmt.cdr(pdu)), shape)
            snapshot.metadata = pmt.to_python(pmt.car(pdu))
            hit = snapshot.metadata.pop("interference", None)
            snapshot.interference = None if hit is None else hit.reshape(shape)
        if pdu := self._mailbox.latest.get("symbols"):
            snapshot.symbols = np.array(pmt.c32vector_elements(pmt.cdr(pdu)))
        return snapshot
