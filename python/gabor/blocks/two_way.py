# SPDX-License-Identifier: GPL-3.0-or-later
"""The two-way link between a radio's source and its sink."""

import collections
import threading
from collections.abc import Callable
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..arrays.modem import BurstDecoder
from ..base import values
from ..base.remarks import remark
from ..base.types import Array
from ..frame_format import FrameFormat
from ..kernels import BURST_RMS
from ..network.station import TURNAROUND_S, LinkStation, check_station
from .packets import packet_transmitter

_PDUS, _RX_TIME = pmt.intern("pdus"), pmt.intern("rx_time")
_LONGEST_PIECE_S = 2e-3  # of samples, between two turns of the protocol
_TAG_JITTER = 4  # samples


class _Engine(gr.sync_block):
    """Drives the protocol by the time of the samples that it has decoded."""

    def __init__(self, fmt: FrameFormat, machine: LinkStation, modem: packet_transmitter) -> None:
        super().__init__("link_engine", [np.complex64], None)
        self.machine, self.lock = machine, threading.Lock()
        self.to: int | None = None
        self.deadline_s: float | None = None
        self.counts = collections.Counter(
            dict.fromkeys(("overflows", "rejected", "unsent_bursts"), 0)
        )
        self.on_packet: Callable[[int, bytes], None] = self._publish
        self.now = 0.0
        self._rate, self._modem = fmt.sample_rate, modem
        self._decoder = BurstDecoder(fmt, combine=True, ignore_station=machine.station)
        self._epoch: int | None = None  # the radio's whole second that is the protocol's zero
        self._zero = 0.0  # the time of the decoder's sample 0
        self._samples = 0
        self.message_port_register_in(_PDUS)
        self.message_port_register_out(_PDUS)
        self.set_msg_handler(_PDUS, self._take_pdu)

    def offer(self, packet: bytes, to: int | None, deadline_s: float | None) -> bool:
        with self.lock:
            return self.machine.offer(self.now, packet, to, deadline_s)

    def _take_pdu(self, pdu: Any) -> None:
        try:
            if not (pmt.is_pair(pdu) and pmt.is_u8vector(pmt.cdr(pdu))):
                raise ValueError("a PDU must be a pair of metadata and a vector of bytes")
            meta = pmt.car(pdu) if pmt.is_dict(pmt.car(pdu)) else pmt.make_dict()
            to, deadline_s = (
                pmt.to_python(pmt.dict_ref(meta, pmt.intern(name), pmt.to_pmt(otherwise)))
                for name, otherwise in (("to", self.to), ("deadline_s", self.deadline_s))
            )
            self.offer(bytes(pmt.u8vector_elements(pmt.cdr(pdu))), to or None, deadline_s or None)
        except (ValueError, TypeError) as error:
            self.counts["rejected"] += 1
            if self.counts["rejected"] == 1:
                remark(f"the link has dropped a PDU: {error}")

    def _publish(self, station: int, packet: bytes) -> None:
        meta = pmt.dict_add(pmt.make_dict(), pmt.intern("station"), pmt.from_long(station))
        self.message_port_pub(_PDUS, pmt.cons(meta, pmt.init_u8vector(len(packet), list(packet))))

    def _set_time(self, seconds: int, fraction: float) -> None:
        """A jump is an overflow, which ends the frame under way."""
        is_first, self._epoch = self._epoch is None, seconds if self._epoch is None else self._epoch
        time = seconds - self._epoch + fraction
        if not is_first and abs(time - self.now) * self._rate > _TAG_JITTER:
            self.counts["overflows"] += 1
            self._decode(np.zeros(0, np.complex64), final=True)
        self._zero = time - self._samples / self._rate

    def work(self, inputs: list[Array], outputs: list[Array]) -> int:
        count = min(len(inputs[0]), int(_LONGEST_PIECE_S * self._rate))
        for tag in self.get_tags_in_window(0, 0, count, _RX_TIME):
            if at := tag.offset - self.nitems_read(0):
                count = min(count, at)
            else:
                self._set_time(*pmt.to_python(tag.value))
        self._decode(inputs[0][:count], final=False)
        self._transmit(behind_s=(len(inputs[0]) - count) / self._rate)
        return count

    def _decode(self, samples: Array, final: bool) -> None:
        frames = self._decoder.decode(samples, final)
        self._samples += len(samples)
        self.now = self._zero + self._samples / self._rate
        for frame in frames:
            if frame.status in ("packet", "crc_error"):
                meta, packet = frame.metadata, frame.data if frame.status == "packet" else None
                start = self._zero + meta["sample_index"] / self._rate
                with self.lock:
                    packets = self.machine.hear(
                        self.now, start, meta["station"], meta["snr_db"], packet
                    )
                for delivered in packets:
                    self.on_packet(meta["station"], delivered)

    def _transmit(self, behind_s: float) -> None:
        with self.lock:
            bursts = self.machine.advance(self.now, _LONGEST_PIECE_S, behind_s)
        for burst in bursts:
            when = (self._epoch or 0) + int(burst.time), burst.time % 1
            is_queued = self._modem.send(
                burst.packet, mcs=burst.mcs, tx_time=when, sequence=burst.sequence, timeout_s=0
            )
            self.counts["unsent_bursts"] += not is_queued


class two_way_link(gr.hier_block2):
    """One station of a two-way link, which shares a frequency with up to seven others.

    Its input takes a radio's samples, and its output gives timed bursts for the same radio.
    PDUs on the input "pdus" are sent; their metadata may hold "to" (0 for all) and "deadline_s".
    Those on the output "pdus" name their sender as "station".

    Anyone in range can read the packets and send their own: nothing is encrypted or authenticated.

    Args:
        fmt: the frame format, which must have air format 2.
        station: this one's number, from 1 to 254.
        to: the station that gets packets which name none. None broadcasts them.
        deadline_s: the same for their deadline. See `gabor.LinkStation.offer`.
        turnaround_s: how long the host and its radio need from a received sample to a sent one.
        rms: the bursts' amplitude.
        length_tag: the same as the USRP sink's.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        station: int,
        *,
        to: int | None = None,
        deadline_s: float | None = None,
        turnaround_s: float = TURNAROUND_S,
        rms: float = BURST_RMS,
        length_tag: str = "",
    ) -> None:
        machine = LinkStation(fmt, station, turnaround_s=turnaround_s)
        samples = gr.io_signature(1, 1, gr.sizeof_gr_complex)
        super().__init__("two_way_link", samples, samples)
        self._modem = packet_transmitter(fmt, rms=rms, length_tag=length_tag, station=station)
        self._engine = _Engine(fmt, machine, self._modem)
        self.set_to(to)
        self.set_deadline_s(deadline_s)
        self.message_port_register_hier_in("pdus")
        self.message_port_register_hier_out("pdus")
        self.connect(self, self._engine)
        self.connect(self._modem, self)
        self.msg_connect(self, "pdus", self._engine, "pdus")
        self.msg_connect(self._engine, "pdus", self, "pdus")

    def send(self, packet: bytes, to: int | None = None, deadline_s: float | None = None) -> bool:
        """As `gabor.LinkStation.offer`. Any thread may call it."""
        return self._engine.offer(packet, to, deadline_s)

    def statistics(self) -> dict[str, Any]:
        """The counters, with those of each peer under "peers". docs/link.md lists them."""
        with self._engine.lock:
            return {
                "time_s": self._engine.now,
                **self._engine.counts,
                **self._engine.machine.statistics(),
            }

    def set_to(self, to: int | None) -> None:
        """For packets offered from now on."""
        self._engine.to = check_station("to", to) if to else None

    def set_deadline_s(self, deadline_s: float | None) -> None:
        """For packets offered from now on."""
        self._engine.deadline_s = (
            values.number("deadline_s", deadline_s, 1e-6, 1) if deadline_s else None
        )

    def set_turnaround_s(self, turnaround_s: float) -> None:
        """Takes effect with the next burst."""
        self._engine.machine.turnaround_s = turnaround_s

    def set_rms(self, rms: float) -> None:
        """Takes effect with the next burst."""
        self._modem.set_rms(rms)
