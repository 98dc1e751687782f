# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands that rx and inspect suggest. Each reads the samples as the running one does."""

import argparse
import os
import shlex

from ..streams.endpoints import is_udp
from . import options

#: The words of a command line, by what they set.
Flags = dict[str, list[str]]

_FORMAT = ("preset", "format", "pilots", "precoder", "subframes", "pulse")
_RADIO = ("device", "gain", "antenna", "antennas", "lo_offset", "bandwidth", "clock_source")


def _words(args: argparse.Namespace, *names: str) -> list[str]:
    words = []
    for name in names:
        if (value := getattr(args, name)) is not None:
            flag = f"--{name.replace('_', '-')}"
            text = f"{value:.12g}" if isinstance(value, float) else str(value)
            words += [f"{flag}={text}"] if text.startswith("-") else [flag, text]
    return words


def _paths(args: argparse.Namespace) -> list[str]:
    return [os.path.join(".", p) if p.startswith("-") and p != "-" else p for p in args.input or []]


def _flags(args: argparse.Namespace, changes: Flags) -> list[str]:
    given = {
        "radio": _words(args, *_RADIO) if args.device else [],
        "sample_type": _words(args, "sample_type"),
        "sample_rate": _words(args, "sample_rate"),
        "offset": _words(args, "offset") or _words(args, "frequency"),
        "mirrored": ["--mirror"] * args.mirror,
        "preset": _words(args, *_FORMAT) + [word for text in args.set for word in ("--set", text)],
    }
    flags = given | changes
    if args.device:  # a radio is tuned to the signal, and streams at the format's rate
        offset_hz = options.number()(changes.get("offset", ["0"])[-1])
        flags["offset"] = ["--frequency", f"{args.frequency + offset_hz:.12g}"]
        flags["sample_rate"] = given["sample_rate"]
    return [word for words in flags.values() for word in words]


def rx_command(args: argparse.Namespace, changes: Flags) -> str:
    """With the user's flags, but for those that had to change."""
    inputs = [word for path in _paths(args) for word in ("--input", path)]
    return shlex.join(["gr-gabor", "rx", *inputs, *_flags(args, changes)])


def inspect_command(args: argparse.Namespace) -> str:
    duration = ["--duration", "2"] * any(map(is_udp, args.input or []))
    return shlex.join(["gr-gabor", "inspect", *_paths(args), *_flags(args, {}), *duration])
