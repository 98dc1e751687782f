# SPDX-License-Identifier: GPL-3.0-or-later
"""Run one station of a two-way link, for IP or for datagrams. It is not encrypted: anyone in range
can read its packets and inject their own.
"""

import argparse
import contextlib
import threading
from collections.abc import Iterable
from typing import Any

from gnuradio import gr

from ..base.remarks import remark
from ..blocks.two_way import two_way_link
from ..network.station import TURNAROUND_S
from ..network.wire import BROADCAST
from ..radio.usrp import usrp_sink, usrp_source
from ..streams import endpoints, tun
from . import options, printing, signals, usrp

_LATE_SHARE = 0.05


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, station = parser.add_argument, options.integer(1, BROADCAST - 1)
    add("--station", type=station, required=True, help="this station's number, from 1 to 254")
    add("--tun", metavar="NAME", help="carry the IP packets of this TUN device, such as gabor0")
    add("--input", metavar="udp://HOST:PORT", help="send the datagrams that arrive here")
    add(
        "--output", metavar="udp://HOST:PORT", help="pass received packets on to here, as datagrams"
    )
    add(
        "--to",
        type=station,
        metavar="STATION",
        help="the station that gets the datagrams, and IP packets for unknown addresses; by "
        "default all do",
    )
    add(
        "--deadline",
        type=options.number(1e-6, 1),
        metavar="SECONDS",
        help="send packets in blind copies for this long, such as 10m, and do not wait for "
        "acknowledgements",
    )
    add(
        "--turnaround",
        type=options.number(0, 0.1),
        default=TURNAROUND_S,
        metavar="SECONDS",
        help="how long host and radio need from a received sample to a sent one; default 2m",
    )
    options.add_duration(parser)
    add(
        "--tx-gain",
        type=options.number(),
        metavar="DB",
        help="the transmit gain; by default that of --gain",
    )
    usrp.add_duplex_arguments(parser)
    options.add_format(parser, default="v2x")
    usrp.add_arguments(parser)


def _check(args: argparse.Namespace) -> None:
    if args.device is None or args.frequency is None:
        raise ValueError("name the radio with --device, and its carrier with --frequency")
    if bool(args.tun) == bool(args.input or args.output):
        raise ValueError("name either --tun, or --input and --output")
    if not all(endpoints.is_udp(end) for end in (args.input, args.output) if end):
        raise ValueError("--input and --output must be like udp://127.0.0.1:52001")
    if args.to == args.station:
        raise ValueError("--to is this station's own number")


def _open_radio(args: argparse.Namespace, fmt: Any) -> tuple[Any, Any]:
    shared = usrp.shared_tuning(args)
    source = usrp_source(
        fmt, args.device, args.frequency, gain=args.gain, antenna=args.antenna, **shared
    )
    if not source.family.keeps_time:
        raise ValueError(
            f"the {source.family.name} cannot send a burst at a stated time through UHD, which the "
            "link's time slots need; use a USRP, or send one way with tx and rx"
        )
    gain = args.gain if args.tx_gain is None else args.tx_gain
    return source, usrp_sink(
        fmt,
        args.device,
        args.frequency,
        gain=gain,
        antenna=args.tx_antenna,
        length_tag=usrp.LENGTH_TAG,
        **shared,
    )


class _Traffic:
    """Between the link and the TUN device or the sockets."""

    def __init__(self, args: argparse.Namespace, link: two_way_link, output: Any) -> None:
        self._args, self._link, self._output = args, link, output
        self._routes = tun.Routes()
        self.undelivered = 0
        self.packets: Iterable[bytes] = ()

    def deliver(self, station: int, packet: bytes) -> None:
        self._routes.learn(station, packet)
        try:
            if self._output:
                self._output.write(packet)
        except (OSError, ValueError):
            self.undelivered += 1

    def feed(self, packets: Iterable[bytes]) -> None:
        self.packets = packets
        for packet in filter(None, packets):
            self._link.send(packet, self._station_for(packet), self._args.deadline)

    def _station_for(self, packet: bytes) -> int | None:
        if not self._args.tun:
            return self._args.to
        if tun.is_for_all(packet):
            return None
        station = self._routes.station_for(packet) or self._args.to
        if not station and len(peers := self._link.statistics()["peers"]) == 1:
            [station] = peers
        return station


class _Statistics:
    """Each peer's rate is over the radio's time since the last reading."""

    def __init__(self, link: two_way_link, sink: Any, traffic: _Traffic) -> None:
        self._link, self._sink, self._traffic = link, sink, traffic
        self._before: dict[str, Any] = {"time_s": 0, "peers": {}}
        self._has_advised = False

    def read(self) -> dict[str, Any]:
        now = {
            **self._link.statistics(),
            **self._sink.statistics(),
            "undelivered": self._traffic.undelivered,
            "dropped_datagrams": getattr(self._traffic.packets, "dropped", 0),
        }
        before, self._before = self._before, now
        seconds = max(now["time_s"] - before["time_s"], 1e-9) if before["time_s"] else float("inf")
        peers = []
        for station, counts in now["peers"].items():
            gained = counts["acknowledged_bytes"] - before["peers"].get(station, {}).get(
                "acknowledged_bytes", 0
            )
            peers.append({"peer": station, "mbit_per_s": 8e-6 * gained / seconds, **counts})
        if now["late_bursts"] > 10 + _LATE_SHARE * now["bursts"] and not self._has_advised:
            self._has_advised = True
            remark("many bursts reach the radio after their time; raise --turnaround")
        return {**now, "peers": peers}


def run(args: argparse.Namespace) -> None:
    _check(args)
    fmt = options.frame_format(args)
    link = two_way_link(fmt, args.station, turnaround_s=args.turnaround, length_tag=usrp.LENGTH_TAG)
    with signals.deferred(args.duration) as stop, contextlib.ExitStack() as stack:
        output: Any = None
        packets: Iterable[bytes] = ()
        if args.tun:
            output = stack.enter_context(contextlib.closing(tun.Tun(args.tun)))
            packets = output.packets(stop)
        if args.output:
            output = stack.enter_context(contextlib.closing(endpoints.Output(args.output, stop)))
        if args.input:
            packets = endpoints.Datagrams(args.input, stop)
        source, sink = _open_radio(args, fmt)
        remark(
            "the link is not encrypted: anyone in range can read its packets and inject their own"
        )
        traffic = _Traffic(args, link, output)
        link._engine.on_packet = traffic.deliver
        top = gr.top_block("link")
        top.connect(source, link, sink)
        status = printing.Status(
            _Statistics(link, sink, traffic).read, args.json, data_on_stdout=False
        )
        feeder = threading.Thread(target=traffic.feed, args=[packets], daemon=True)
        top.start()
        feeder.start()
        try:
            while not stop.wait(0.1):
                status.tick()
        finally:
            stop.set()
            top.stop()
            top.wait()
            feeder.join()
        status.report()
