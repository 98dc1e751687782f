# SPDX-License-Identifier: GPL-3.0-or-later
"""Receive packets from a recording, a pipe, UDP or a USRP, and write the good ones in order."""

import argparse
import contextlib
import math
import sys
import threading
import time
from typing import Any

from ..base.remarks import remark
from ..display.window import Window, check_display
from ..frame_format import FrameFormat
from ..kernels import MOST_THREADS
from ..kernels.tuning import TUNING
from ..streams import endpoints
from ..streams.antennas import open_antennas
from ..streams.pattern import PatternMeter
from . import options, printing, signals, usrp
from .sources import Delivery, RadioSource, RecordingSource, check_antennas
from .suggestions import inspect_command

_PATIENCE_S = 10


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_input(parser)
    options.add_antennas(parser)
    add(
        "--threads",
        type=options.integer(1, MOST_THREADS),
        default=1,
        help="how many threads decode frames; the output is the same for any number; default 1",
    )
    add(
        "--output",
        help="where the packets' bytes go: a file, - for standard output, or udp://HOST:PORT",
    )
    add(
        "--test-pattern",
        type=options.integer(1),
        metavar="PACKETS",
        help="measure packet loss and BER against this many packets from tx --test-pattern",
    )
    add("--count", type=options.integer(1), metavar="PACKETS", help="stop after this many packets")
    options.add_duration(parser)
    add(
        "--combine",
        action="store_true",
        help="add up the copies of a packet that tx --repeat sends, and deliver it once",
    )
    add(
        "--metadata",
        action="store_true",
        help="print each packet's SNR, carrier offset, time and other metadata",
    )
    add(
        "--gui",
        action="store_true",
        help="open a live window of the spectrum, constellation, channel, SNR and loss",
    )
    options.add_format(parser)
    options.add_receiver(parser)
    usrp.add_arguments(parser)


class _Receiving:
    """Takes what a source delivers to the output, the meter and the statistics."""

    def __init__(
        self, args: argparse.Namespace, fmt: FrameFormat, source: Any, output: Any
    ) -> None:
        self._args, self._source, self._output = args, source, output
        self._meter = PatternMeter(fmt, args.test_pattern) if args.test_pattern else None
        self._status = printing.Status(self.statistics, args.json, args.output == "-")
        self._packets = self._bytes = 0
        self._snr_db: float | None = None
        self._final = False

    def statistics(self) -> dict[str, Any]:
        counts = {**self._source.statistics(), "packets": self._packets}
        offered = counts["packets"] + counts["lost_packets"]
        return {
            **counts,
            "bytes": self._bytes,
            "snr_db": self._snr_db,
            "packet_loss": counts["lost_packets"] / offered if offered else None,
            **(self._meter.statistics(self._final) if self._meter else {}),
        }

    def run(self, stop: threading.Event, window: Window | None) -> None:
        advise_at = time.monotonic() + _PATIENCE_S
        with contextlib.closing(self._source.deliveries(stop)) as pieces:
            for deliveries in pieces:
                for delivery in deliveries:
                    self._take(delivery)
                self._status.tick()
                if time.monotonic() > advise_at and not self._packets:
                    advise_at = math.inf
                    remark(f"no packet has come yet; {_inspect_advice(self._args)}")
                if window and window.is_due():
                    window.show(self._source.snapshot(), self.statistics())
                closed = window and not window.is_open()
                if self._has_enough() or closed:
                    stop.set()
        self._final = True
        self._status.report()

    def _has_enough(self) -> bool:
        return self._packets == self._args.count or bool(self._meter and self._meter.complete)

    def _take(self, delivery: Delivery) -> None:
        status, data, metadata = delivery
        if status not in ("packet", "crc_error") or self._has_enough():
            return
        self._snr_db = metadata["snr_db"]
        if self._meter:
            self._meter.add(data, metadata, whole=status == "packet")
        if status == "packet":
            if self._output:
                self._output.write(data)
            self._packets += 1
            self._bytes += len(data)
            if self._args.metadata:
                self._status.say({"packet_bytes": len(data), **metadata})


def _inspect_advice(args: argparse.Namespace) -> str:
    return f"`{inspect_command(args)}` looks for the cause"


def _far_carrier(fmt: FrameFormat, counts: dict[str, Any]) -> list[str]:
    if counts["far_bursts"] <= counts["bursts"] / 2:
        return []
    limit_khz = TUNING["integer_cfo.range"].value * fmt.sample_rate / 1e3
    return [
        f"the carrier offset of {counts['far_bursts']} of {counts['bursts']} bursts is past the "
        f"{limit_khz:.0f} kHz that the receiver searches, which loses packets; correct --frequency "
        "or --offset by the carrier_offset_hz that --metadata or `gr-gabor inspect` gives"
    ]


def run(args: argparse.Namespace) -> None:
    usrp.check_arguments(args, instead="input")
    if args.gui:
        check_display()
    with contextlib.ExitStack() as stack:
        with signals.deferred(args.duration) as stop:
            source: Any
            inputs, remarks = [args.format or ""], []
            if args.input is None:
                fmt = options.frame_format(args)
                source = RadioSource(args, fmt)
            else:
                recording = stack.enter_context(open_antennas(args.input, args.sample_type, stop))
                fmt = options.frame_format(args, recorded=recording.format_settings)
                check_antennas(args, recording)
                source = RecordingSource(args, fmt, recording)
                inputs += recording.files
                remarks = recording.remarks
            window = stack.enter_context(contextlib.closing(Window(fmt))) if args.gui else None
            output = None
            if args.output:
                endpoints.refuse_overwrite([args.output], inputs)
                output = stack.enter_context(
                    contextlib.closing(endpoints.Output(args.output, stop))
                )
            receiving = _Receiving(args, fmt, source, output)
            receiving.run(stop, window)

        remarks += usrp.unused_flags(args)
        remarks += _far_carrier(fmt, receiving.statistics())
        if not receiving.statistics()["packets"]:
            remarks += [*source.causes(), f"no packet was received; {_inspect_advice(args)}"]
        for text in remarks:
            print(f"gr-gabor rx: {text}", file=sys.stderr)
        # When a recording ends by itself, its last picture stays up.
        if window and not stop.is_set() and not args.duration:
            window.show_until_closed(source.snapshot(), receiving.statistics())
