# SPDX-License-Identifier: GPL-3.0-or-later
"""Latency, start-up time and memory."""

import subprocess
import sys
import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..base.types import Array
from ..blocks.packets import packet_receiver
from ..frame_format import FrameFormat
from . import harness
from .harness import Bench, Record, record

_PIECE = 2000  # samples, about what a USRP delivers at a time

_START_UP = """
from gnuradio import blocks, gabor, gr
top = gr.top_block()
top.connect(blocks.vector_source_c([0] * 10000), gabor.packet_receiver(gabor.FrameFormat()))
top.run()
print(next(line for line in open("/proc/self/status") if line.startswith("VmHWM")).split()[1])
"""


class _PacedSource(gr.sync_block):
    """Hands samples out no sooner than a radio would, and notes when each burst was whole."""

    def __init__(self, fmt: FrameFormat, samples: Array, burst_samples: int) -> None:
        super().__init__("paced_source", None, [np.complex64])
        self._fmt, self._samples, self._sent, self._start = fmt, samples, 0, 0.0
        self._burst_samples = burst_samples
        self.burst_ends: list[float] = []

    def work(self, input_items: Any, output_items: Any) -> int:
        self._start = self._start or time.perf_counter()
        to_end = self._burst_samples - self._sent % self._burst_samples
        count = min(len(output_items[0]), to_end if to_end < 1.5 * _PIECE else _PIECE)
        if self._sent == self._samples.size:
            return -1
        output_items[0][:count] = self._samples[self._sent : self._sent + count]
        self._sent += count
        time.sleep(max(0, self._start + self._sent / self._fmt.sample_rate - time.perf_counter()))
        if count == to_end:
            self.burst_ends.append(time.time())
        return count


class _Clock(gr.basic_block):
    """Notes when each packet arrives."""

    def __init__(self) -> None:
        super().__init__("clock", None, None)
        self.arrivals: list[tuple[float, Any]] = []
        self.message_port_register_in(pmt.intern("pdus"))
        self.set_msg_handler(pmt.intern("pdus"), self.note)

    def note(self, pdu: Any) -> None:
        self.arrivals.append((time.time(), pdu))


def _arrivals_in_python(top: Any, modem: Any) -> list[tuple[float, Any]]:
    clock = _Clock()
    top.msg_connect(modem, "pdus", clock, "pdus")
    top.run()
    return clock.arrivals


def _arrivals_in_cxx(top: Any, modem: Any) -> list[tuple[float, Any]]:
    from gnuradio import blocks, pdu

    key = pmt.intern("arrival")
    clock, store = pdu.add_system_time(key), blocks.message_debug()
    top.msg_connect(modem, "pdus", clock, "pdu")
    top.msg_connect(clock, "pdu", store, "store")
    top.run()
    stored = (store.get_message(i) for i in range(store.num_messages()))
    return [(pmt.to_double(pmt.dict_ref(pmt.car(one), key, pmt.PMT_NIL)), one) for one in stored]


def latency(bench: Bench) -> Iterator[Record]:
    """From a burst's last sample to its PDU in the next block, with bursts back to back.

    A block in Python hears of it later, since GNU Radio must first enter the interpreter.
    """
    for preset, size in (("paper", 480), ("short", 100), ("v2x", 480), ("v2x", 100)):
        fmt = FrameFormat.preset(preset)
        packets, samples = harness.bursts(fmt, bench.count(2000), bench.channel, 25, size=size)
        burst_samples = harness.encoder(fmt).encode(packets[0]).size
        for listener, listen in (("", _arrivals_in_python), (" to C++", _arrivals_in_cxx)):
            top, modem = gr.top_block(), packet_receiver(fmt)
            source = _PacedSource(fmt, samples, burst_samples)
            top.connect(source, modem)
            delays = [
                arrival - source.burst_ends[pmt.to_python(pmt.car(pdu))["sequence"]]
                for arrival, pdu in listen(top, modem)
            ]
            for name, percentile in (("median", 50), ("99th percentile", 99)):
                yield record(
                    f"latency{listener}, {preset}, {size} bytes, {name}",
                    1e3 * float(np.percentile(delays, percentile)),
                    "ms",
                )


def start_up(bench: Bench) -> Iterator[Record]:
    """A new Python that imports the module, builds the packet receiver, and runs it."""

    def measure() -> tuple[float, float]:
        started = time.monotonic()
        done = subprocess.run([sys.executable, "-c", _START_UP], capture_output=True, check=True)
        return time.monotonic() - started, int(done.stdout.split()[-1]) * 1024 / 1e6

    seconds, peak_mb = bench.median(measure)
    yield record("start-up", seconds, "s")
    yield record("peak memory", peak_mb, "MB")


def soak(bench: Bench) -> Iterator[Record]:
    """The receiver's memory over a million frames, on two threads."""
    from gnuradio import blocks, pdu

    frames = bench.count(1e6)
    with harness.stored(harness.bursts(bench.fmt, bench.count(100), bench.channel, 12)[1]) as path:
        top, modem = gr.top_block(), packet_receiver(bench.fmt, threads=2)
        top.connect(harness.file_source(path, repeat=True), modem)
        to_stream = pdu.pdu_to_tagged_stream(gr.types.byte_t, "length")
        top.msg_connect(modem, "pdus", to_stream, "pdus")
        top.connect(to_stream, blocks.null_sink(1))
        top.start()
        try:
            for goal in (frames // 10, frames):
                while modem.statistics()["frames"] < goal:
                    time.sleep(0.05)
                yield record(f"memory after {goal} frames", harness.resident_mb(), "MB")
        finally:
            top.stop()
            top.wait()
