# SPDX-License-Identifier: GPL-3.0-or-later
"""The flags that name and tune a USRP."""

import argparse
from typing import Any

from ..frame_format import FrameFormat
from ..radio.usrp import usrp_sink, usrp_source
from . import options

LENGTH_TAG = "packet_len"


def add_arguments(parser: argparse.ArgumentParser, with_gain: bool = True) -> None:
    add = parser.add_argument_group("USRP").add_argument
    add(
        "--device",
        metavar="ARGS",
        help="the radio to open: UHD device args such as type=b200, or "
        "virtual[,model=NAME][,air=NAME] for one without hardware",
    )
    add(
        "--frequency",
        type=options.number(1),
        metavar="HZ",
        help="the carrier frequency, such as 5.9G; in a recording that states its centre, the one "
        "to tune to",
    )
    if with_gain:
        add(
            "--gain",
            type=options.number(),
            default=0.0,
            metavar="DB",
            help="the radio's gain; default 0",
        )
    add("--antenna", help="the radio's antenna port, such as TX/RX or RX2")
    add(
        "--lo-offset",
        type=options.number(),
        metavar="HZ",
        help="the LO's distance from the carrier; by default the sample rate, or what the "
        "radio allows",
    )
    add(
        "--bandwidth",
        type=options.number(1),
        metavar="HZ",
        help="the analog filter's width; by default it is chosen to pass the signal",
    )
    add("--clock-source", help="the radio's frequency reference: internal, external or gpsdo")


def add_duplex_arguments(parser: argparse.ArgumentParser) -> None:
    """For the commands that both send and receive, and take no recording."""
    add = parser.add_argument
    add(
        "--tx-antenna",
        help="the port that transmits, such as TX/RX; --antenna names the one that receives",
    )
    add(
        "--sample-rate",
        type=options.number(1),
        metavar="HZ",
        help="the radio's rate; by default one that suits the format",
    )


def check_arguments(args: argparse.Namespace, instead: str) -> None:
    """The samples need a radio with a frequency, or else the flag named by `instead`."""
    if (getattr(args, instead) is None) == (args.device is None):
        raise ValueError(f"name either --{instead} or --device")
    if args.device is None:
        return
    if not args.device.strip(" ,"):
        raise ValueError("--device is empty; name the radio, such as type=b200")
    if args.frequency is None:
        raise ValueError("--device needs --frequency")
    if args.sample_type or getattr(args, "offset", None):
        raise ValueError("--sample-type and --offset are for recordings, not for --device")


def unused_flags(args: argparse.Namespace, *others: str) -> list[str]:
    """A remark for each flag that only a radio would use, and each of `others`, that is set."""
    if args.device is not None:
        return []
    given = [
        n
        for n in ("gain", "antenna", "lo_offset", "clock_source", "bandwidth", *others)
        if getattr(args, n)
    ]
    advice = {"lo_offset": "; for a signal off a recording's centre, rx has --offset"}
    return [
        f"--{n.replace('_', '-')} has no effect without --device{advice.get(n, '')}" for n in given
    ]


def shared_tuning(args: argparse.Namespace) -> dict[str, Any]:
    """What a radio's two directions have alike."""
    names = ("lo_offset", "clock_source", "sample_rate", "bandwidth")
    return {name: getattr(args, name) for name in names}


def open_radio(args: argparse.Namespace, fmt: FrameFormat, transmit: bool) -> Any:
    tuning = {"gain": args.gain, "antenna": args.antenna, **shared_tuning(args)}
    if transmit:
        return usrp_sink(fmt, args.device, args.frequency, length_tag=LENGTH_TAG, **tuning)
    return usrp_source(fmt, args.device, args.frequency, antennas=args.antennas or 1, **tuning)
