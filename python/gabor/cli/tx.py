# SPDX-License-Identifier: GPL-3.0-or-later
"""Send data as packets: to a recording, a pipe, UDP or a USRP."""

import argparse
import contextlib
import math
import sys
import threading
import time
from collections.abc import Iterable

from gnuradio import gr

from .. import kernels
from .._extension import native
from ..arrays.modem import BurstEncoder
from ..base.remarks import remark
from ..blocks.packets import packet_transmitter
from ..frame_format import FrameFormat
from ..kernels.mcs import DEFAULT_MCS, MCS, burst_sizes, mcs_index, payload_bytes
from ..radio.schedule import LEAD_S, Schedule
from ..streams import endpoints
from ..streams.pattern import pattern_packet
from ..streams.sigmf_files import is_sigmf
from ..streams.writing import BurstWriter, output_files
from . import options, printing, signals, usrp

_RADIO_QUEUE = 16


def _share(text: str) -> float:
    number = text.strip().removesuffix("%")
    if number == text.strip():
        return options.number(1e-6, 1)(text)
    return options.number(1e-4, 100)(number) / 100


def add_arguments(parser: argparse.ArgumentParser) -> None:
    source = parser.add_mutually_exclusive_group(required=True)
    source.add_argument(
        "--input",
        help="the data to send: a file, - for standard input, or udp://HOST:PORT to listen on",
    )
    source.add_argument(
        "--test-pattern",
        type=options.integer(1),
        metavar="PACKETS",
        help="send this many known packets, for rx --test-pattern",
    )
    add = parser.add_argument
    add(
        "--output",
        help="where the samples go: a raw, .npy or SigMF recording, - for standard output, or udp://HOST:PORT",
    )
    add(
        "--packet-size",
        type=options.integer(1, native.LONGEST_PACKET),
        metavar="BYTES",
        help="the bytes in each packet; by default what one frame holds, and a datagram is always "
        "one packet",
    )
    add(
        "--mcs",
        type=options.name(MCS),
        default=DEFAULT_MCS,
        help="the modulation and code rate: bpsk, qpsk, 16qam or 64qam, followed by -1/3, -1/2, "
        "-2/3, -3/4 or -uncoded; default %(default)s",
    )
    add(
        "--interval",
        type=options.number(0, 3600),
        metavar="SECONDS",
        help="the time from one packet's start to the next, which a USRP keeps by its own clock; "
        "by default packets go back to back",
    )
    add(
        "--duty-cycle",
        type=_share,
        default=1.0,
        metavar="SHARE",
        help="stay silent after each packet, so as to be on the air for at most this share of "
        "the time, such as 0.03 or 3%%",
    )
    add(
        "--repeat",
        type=options.integer(1, kernels.MOST_COPIES),
        default=1,
        metavar="COPIES",
        help="send each packet so many times, back to back, for rx --combine",
    )
    add(
        "--rms",
        type=options.number(),
        default=kernels.BURST_RMS,
        help="the bursts' RMS amplitude, where 1 is full scale; default %(default)s",
    )
    add(
        "--station",
        type=options.integer(),
        help="this station's number from 0 to 65535, in presets such as v2x that send one; by "
        "default random",
    )
    options.add_format(parser)
    options.add_recording(parser)
    usrp.add_arguments(parser)


def _packets(
    args: argparse.Namespace, size: int, stop: threading.Event, stack: contextlib.ExitStack
) -> Iterable[bytes]:
    """Opens the input at once, so that a bad one is refused before the output is touched."""
    if args.test_pattern:
        return (pattern_packet(number, size) for number in range(args.test_pattern))
    if endpoints.is_udp(args.input):
        is_paced = args.device is not None or endpoints.is_live(args.output, sys.stdout.fileno())
        return endpoints.Datagrams(args.input, stop, fresh=is_paced)
    source = stack.enter_context(contextlib.closing(endpoints.Input(args.input, stop)))
    return iter(lambda: source.read_until_pause(size), b"")


def run(args: argparse.Namespace) -> None:
    usrp.check_arguments(args, instead="output")
    fmt = options.frame_format(args)
    mcs_index(fmt, args.mcs)
    with signals.deferred() as stop, contextlib.ExitStack() as stack:
        packets = _packets(args, args.packet_size or payload_bytes(fmt, args.mcs), stop, stack)
        (_to_recording if args.output else _to_radio)(args, fmt, packets, stop)
        if lost := _input_counts(packets).get("dropped_datagrams"):
            remark(f"{lost} datagrams were dropped, since they came faster than they could be sent")


def _input_counts(packets: Iterable[bytes]) -> dict[str, int]:
    return (
        {"dropped_datagrams": packets.dropped} if isinstance(packets, endpoints.Datagrams) else {}
    )


def _to_recording(
    args: argparse.Namespace, fmt: FrameFormat, packets: Iterable[bytes], stop: threading.Event
) -> None:
    encoder = BurstEncoder(fmt, rms=args.rms, station=args.station, repeat=args.repeat)
    endpoints.refuse_overwrite(output_files(args.output), [args.input or "", args.format or ""])
    rate = args.sample_rate or fmt.sample_rate
    writer = BurstWriter(args.output, args.sample_type, fmt, rate, args.frequency, stop)
    for text in usrp.unused_flags(args, *([] if is_sigmf(args.output) else ["frequency"])):
        remark(text)
    counts = {"packets": 0, "bytes": 0, "bursts": 0}
    on_air = 0

    def statistics() -> dict[str, float]:
        return {
            **counts,
            **_input_counts(packets),
            "samples": writer.samples,
            "duty_cycle": on_air / max(writer.samples, 1),
        }

    def pause_until(due: int) -> None:
        while writer.samples < due and not stop.is_set():
            writer.write_silence(due - writer.samples)

    status = printing.Status(statistics, args.json, args.output == "-")
    with contextlib.closing(writer):
        for number, packet in enumerate(packets):
            pause_until(round(number * (args.interval or 0) * fmt.sample_rate))
            if stop.is_set():
                break
            samples, sizes = (
                encoder.encode(packet, args.mcs),
                args.repeat * burst_sizes(fmt, len(packet), args.mcs),
            )
            writer.write_bursts(samples, sizes, f"packet {number} {args.mcs}")
            on_air += samples.size
            pause_until(writer.samples + math.ceil(samples.size * (1 / args.duty_cycle - 1)))
            counts["packets"] += 1
            counts["bytes"] += len(packet)
            counts["bursts"] += len(sizes)
            status.tick()
        signals.finishing()
    status.report()


def _to_radio(
    args: argparse.Namespace, fmt: FrameFormat, packets: Iterable[bytes], stop: threading.Event
) -> None:
    modem = packet_transmitter(
        fmt,
        args.mcs,
        queue_length=_RADIO_QUEUE,
        rms=args.rms,
        length_tag=usrp.LENGTH_TAG,
        station=args.station,
        repeat=args.repeat,
    )
    radio = usrp.open_radio(args, fmt, transmit=True)
    top = gr.top_block("tx")
    top.connect(modem, radio)
    schedule = Schedule(radio, fmt, args.interval or 0, args.duty_cycle)
    status = printing.Status(
        lambda: {
            **modem.statistics(),
            **radio.statistics(),
            **_input_counts(packets),
            "duty_cycle": schedule.duty_cycle,
        },
        args.json,
        data_on_stdout=False,
    )

    top.start()
    try:
        for packet in packets:
            samples = sum(burst_sizes(fmt, len(packet), args.mcs)) + native.TIMED_GAP
            is_timed = args.interval is not None or args.duty_cycle < 1
            when = schedule.book(args.repeat * samples, stop if is_timed else None)
            while not stop.is_set() and not modem.send(packet, tx_time=when, timeout_s=0.1):
                status.tick()
            if stop.is_set():
                break
            status.tick()
        while modem.statistics()["queued"] and not stop.wait(0.01):
            status.tick()
        schedule.wait_until_sent(stop)
        time.sleep(2 * LEAD_S)  # after a signal too, no burst is cut short
        modem.finish()
        sent = threading.Thread(target=top.wait, daemon=True)
        sent.start()
        while sent.is_alive() and not stop.is_set():
            sent.join(0.05)
        sent.join(LEAD_S)
    finally:
        top.stop()
    sent.join()
    status.report()
