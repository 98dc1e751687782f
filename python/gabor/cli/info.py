# SPDX-License-Identifier: GPL-3.0-or-later
"""Describe a frame format: its sizes, rates, spectrum, and payload bytes at each MCS."""

import argparse
import math
from typing import Any

from ..base import values
from ..frame_format import FrameFormat
from ..kernels import BURST_RMS, frame_power
from ..kernels.mcs import DEFAULT_MCS, MCS, header_symbols, mcs_index, packet_layout, payload_bytes
from ..simulation.spectrum import Spectrum
from . import options, printing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_format(parser)
    parser.add_argument("--save", metavar="FILE", help="write the format to a format file")
    add = parser.add_argument_group("spectrum").add_argument
    add(
        "--channel-width",
        type=options.number(1),
        metavar="HZ",
        help="give the margin to the ITS spectrum mask of a channel this wide, such as 10M",
    )
    add(
        "--backoff",
        type=options.number(-20, 100),
        metavar="DB",
        help="measure the spectrum behind an amplifier that saturates this far above the mean "
        "power",
    )
    add("--plot", metavar="FILE", help="draw the spectrum and the mask, as .png or .pdf")


def _spectrum(args: argparse.Namespace, fmt: FrameFormat) -> dict[str, float]:
    """A format with no room for packets has no bursts to measure, unless that is asked for."""
    if not (payload_bytes(fmt) or args.channel_width or args.plot):
        return {}
    mcs_index(fmt, DEFAULT_MCS)
    width_hz = args.channel_width or 0.8 * fmt.sample_rate
    values.number(
        "--channel-width", width_hz, math.ceil(fmt.sample_rate / 4), math.floor(4 * fmt.sample_rate)
    )
    spectrum = Spectrum.of(fmt, width_hz, args.backoff)
    if args.plot:
        spectrum.draw().savefig(args.plot)
    names = ["occupied_bandwidth_hz", "peak_to_average_db"] + ["mask_margin_db"] * bool(
        args.channel_width
    )
    return {name: round(getattr(spectrum, name), 1) for name in names}


def run(args: argparse.Namespace) -> None:
    fmt = options.frame_format(args)
    if args.save:
        fmt.save(args.save)
    burst_s = fmt.burst_samples / fmt.sample_rate
    facts = {name: value for name, value in fmt.settings().items() if not isinstance(value, tuple)}
    facts |= {"guard": list(fmt.guard)} if fmt.guard else {}
    for name in (
        "steps",
        "pilots",
        "data_symbols",
        "spacing_hz",
        "step_s",
        "frame_samples",
        "burst_samples",
    ):
        facts[name] = getattr(fmt, name)
    facts |= {
        "burst_s": burst_s,
        "bandwidth_hz": fmt.subcarriers * fmt.spacing_hz,
        "burst_rms": BURST_RMS,
        "cell_energy": BURST_RMS**2 / frame_power(fmt),
        "air_format": fmt.air_format,
        "header_symbols": header_symbols(fmt),
        **_spectrum(args, fmt),
    }
    payloads = {mcs: payload_bytes(fmt, mcs) for mcs in MCS}
    shorter: dict[str, dict[str, Any]] = {
        f"{1e3 * one.burst_samples / fmt.sample_rate:.2f} ms": {
            "burst_samples": one.burst_samples,
            "payload_bytes": {m: packet_layout(fmt).capacity(i, k) for i, m in enumerate(MCS)},
        }
        for k, one in enumerate(fmt.lengths[1:], 1)
    }
    if args.json:
        printing.print_json(
            {**facts, "payload_bytes": payloads, "shorter_bursts": list(shorter.values())}
        )
        return
    printing.print_record(facts, as_json=False)
    print()
    printing.print_table(
        [
            {"mcs": m, "payload_bytes": size, "mbit_per_s": 8e-6 * size / burst_s}
            | {f"bytes in {name}": burst["payload_bytes"][m] for name, burst in shorter.items()}
            for m, size in payloads.items()
        ]
    )
