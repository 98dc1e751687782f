# SPDX-License-Identifier: GPL-3.0-or-later
"""Describe a frame format: its sizes, rates, and payload bytes at each MCS."""

import argparse
from typing import Any

from ..kernels import BURST_RMS, frame_power
from ..kernels.mcs import MCS, packet_layout, payload_bytes
from . import options, printing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_format(parser)
    parser.add_argument("--save", metavar="FILE", help="write the format to a format file")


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
