# SPDX-License-Identifier: GPL-3.0-or-later
"""Opens and tunes a USRP from the command's flags."""

import argparse
from typing import Any

from ..frame_format import FrameFormat
from . import options

LENGTH_TAG = "packet_len"
_RATE_TOLERANCE = 10e-6


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("USRP").add_argument
    add("--device", metavar="ARGS", help="UHD device args, such as type=b200")
    add("--frequency", type=options.number(1), metavar="HZ", help="the carrier, such as 5.9G")
    add("--gain", type=options.number(), default=0.0, metavar="DB", help="default 0")
    add("--antenna", help="such as TX/RX")
    add("--lo-offset", type=options.number(), metavar="HZ", help="default: the sample rate")
    add("--clock-source", help="internal, external or gpsdo")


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
    if args.sample_rate or args.sample_type:
        raise ValueError("--sample-rate and --sample-type are for recordings, not for --device")


def open_radio(args: argparse.Namespace, fmt: FrameFormat, transmit: bool) -> Any:
    """A tuned usrp_sink or usrp_source."""
    from gnuradio import uhd

    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    try:
        radio = (
            uhd.usrp_sink(args.device, stream, LENGTH_TAG)
            if transmit
            else uhd.usrp_source(args.device, stream)
        )
        if args.clock_source:
            radio.set_clock_source(args.clock_source.lower(), 0)
        radio.set_samp_rate(fmt.sample_rate)
        # By default the LO's leakage then lies outside the signal's band.
        offset = fmt.sample_rate if args.lo_offset is None else args.lo_offset
        radio.set_center_freq(uhd.tune_request(args.frequency, offset), 0)
        radio.set_gain(args.gain, 0)
        if args.antenna:
            radio.set_antenna(args.antenna.upper(), 0)
    except (RuntimeError, LookupError) as error:
        raise RuntimeError(f"the USRP {args.device!r} cannot be set up: {error}") from None

    rate, tuned = radio.get_samp_rate(), radio.get_center_freq(0)
    if abs(rate / fmt.sample_rate - 1) > _RATE_TOLERANCE:
        raise ValueError(
            f"the USRP runs at {rate:.10g} samples/s, not {fmt.sample_rate:.10g}; give it a "
            "master_clock_rate that divides down, or at both ends use "
            f"--set sample_rate={rate:.10g}"
        )
    if abs(tuned - args.frequency) > fmt.spacing_hz / 10:
        raise ValueError(f"the USRP tunes to {tuned:.10g} Hz, not {args.frequency:.10g}")
    return radio
