# SPDX-License-Identifier: GPL-3.0-or-later
"""Test a radio through a cable and an attenuator, and find the gains that work."""

import argparse
import dataclasses
import shlex
import sys
from typing import Any

from .._extension import native
from ..base.remarks import remark
from ..checkup import picture, procedure, verdict
from ..checkup.figures import Reading
from ..checkup.rig import LENGTH_TAG, Rig
from ..frame_format import FrameFormat
from ..radio.usrp import usrp_sink, usrp_source
from ..virtual.arguments import split
from ..virtual.device import is_virtual
from . import options, printing, usrp

_LEAST_ATTENUATION_DB = 40


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--receiver",
        metavar="ARGS",
        help="the device args of a second radio, which receives; a half-duplex radio needs one",
    )
    add(
        "--attenuator",
        type=options.number(0, 200),
        metavar="DB",
        help="confirm that so much attenuation, at least 40 dB, is in the cable; without it "
        "you are asked",
    )
    add(
        "--antennas",
        type=options.integer(1, native.MOST_ANTENNAS),
        default=1,
        help="the number of receive channels to test; default 1",
    )
    usrp.add_duplex_arguments(parser)
    add(
        "--plot",
        default="check-radio.png",
        metavar="FILE",
        help="where to save the picture; default %(default)s",
    )
    options.add_format(parser)
    usrp.add_arguments(parser, with_gain=False)


def _confirm_attenuator(args: argparse.Namespace) -> None:
    needed = f"at least {_LEAST_ATTENUATION_DB} dB of attenuation"
    if args.attenuator is not None and args.attenuator < _LEAST_ATTENUATION_DB:
        raise ValueError(f"--attenuator is {args.attenuator:g}, but the receiver needs {needed}")
    if args.attenuator is not None or is_virtual(args.device):
        return
    if sys.stdin.isatty():
        print(
            "This transmits at up to full power. Is the transmit port cabled to the receiver "
            f"through {needed}? Type yes: ",
            end="",
            file=sys.stderr,
            flush=True,
        )
        if sys.stdin.readline().strip().lower() == "yes":
            return
    raise ValueError(
        f"nothing was sent; cable the transmit port to the receiver through {needed}, and "
        "confirm that with --attenuator DB"
    )


def _cabled(device: str, serial: str, args: argparse.Namespace) -> str:
    """Virtual radios get the cable and the attenuator that real ones must have."""
    if not is_virtual(device) or "air" in split(device):
        return device
    extra = {"attenuation": args.attenuator or _LEAST_ATTENUATION_DB}
    extra |= {"cable": "check", "serial": serial} if args.receiver else {}
    return ",".join([device, *(f"{k}={v}" for k, v in extra.items() if k not in split(device))])


def _open(args: argparse.Namespace, fmt: FrameFormat) -> tuple[Any, Any]:
    """The sink, which a half-duplex radio on its own cannot have, and the source."""
    shared = usrp.shared_tuning(args)
    sender = _cabled(args.device, "1", args)
    listener = _cabled(args.receiver, "2", args) if args.receiver else sender
    source = usrp_source(
        fmt, listener, args.frequency, antenna=args.antenna, antennas=args.antennas, **shared
    )
    if not args.receiver and not source.family.can_loop_back(args.antennas):
        remark(
            "this radio cannot receive like that while it transmits, so only its receiver is "
            "checked; name a second radio with --receiver to check both"
        )
        return None, source
    sink = usrp_sink(
        fmt, sender, args.frequency, antenna=args.tx_antenna, length_tag=LENGTH_TAG, **shared
    )
    sink.set_gain(sink.radio.get_gain_range(0).start())
    return sink, source


def _figures(reading: Reading) -> dict[str, float]:
    names = ("tx_gain", "rx_gain", "level_dbfs", "snr_db", "compression_db")
    return {name: round(float(getattr(reading, name)), 1) for name in names}


def _flags(args: argparse.Namespace, device: str, gain: float, **more: Any) -> str:
    names = (
        "frequency",
        "preset",
        "format",
        "pilots",
        "precoder",
        "subframes",
        "pulse",
        "sample_rate",
        "bandwidth",
        "lo_offset",
        "clock_source",
    )
    given = {
        "device": device,
        **{name: getattr(args, name) for name in names},
        "gain": gain,
        **more,
    }
    pairs = [
        *((k, v) for k, v in given.items() if v is not None),
        *(("set", one) for one in args.set),
    ]
    texts = (
        (name.replace("_", "-"), f"{v:.10g}" if isinstance(v, float) else str(v))
        for name, v in pairs
    )
    return shlex.join(word for name, text in texts for word in (f"--{name}", text))


def run(args: argparse.Namespace) -> None:
    if args.device is None or args.frequency is None:
        raise ValueError("name the radio with --device, and its carrier with --frequency")
    fmt = options.frame_format(args)
    _confirm_attenuator(args)
    sink, source = _open(args, fmt)

    def tell(reading: Reading) -> None:
        printing.print_line(_figures(reading), args.json)

    with Rig(fmt, sink, source, args.antennas) as rig:
        result = (procedure.through_cable if sink else procedure.listen_alone)(rig, tell)
    faults, best = verdict.faults(fmt, result, bool(sink)), result.best
    figures = {
        **dataclasses.asdict(source.plan),
        **_figures(best),
        "flatness_db": best.flatness_db,
        "carrier_offset_hz": best.carrier_offset_hz,
        **{
            name: getattr(result, name)
            for name in ("dc_db", "image_db", "shortest_lead_s", "overflows", "underruns")
        },
        "transmitted": bool(sink),
    }
    flags = {}
    if not faults:
        several = args.antennas if args.antennas > 1 else None
        flags["rx_flags"] = _flags(
            args, args.receiver or args.device, best.rx_gain, antenna=args.antenna, antennas=several
        )
    if sink and not faults:
        flags["tx_flags"] = _flags(args, args.device, best.tx_gain, antenna=args.tx_antenna)
    _report(figures, faults, flags, args.json)
    picture.draw(fmt, result).savefig(args.plot)
    remark(f"the picture is in {args.plot}")
    if faults:
        raise RuntimeError(f"the test has found faults: {', '.join(kind for kind, _ in faults)}")


def _report(
    figures: dict[str, Any], faults: list[verdict.Fault], flags: dict[str, str], as_json: bool
) -> None:
    if as_json:
        kinds, advice = [kind for kind, _ in faults], [text for _, text in faults]
        printing.print_json(
            {**figures, **flags, "faults": kinds, "advice": advice, "ok": not faults}
        )
        return
    print()
    printing.print_record(figures, as_json=False)
    print("\nChange this:" if faults else "\nThese flags work:")
    for _, text in faults:
        print(f"  {text[0].upper()}{text[1:]}.")
    for name, text in flags.items():
        print(f"  gr-gabor {name[:2]} {text}")
