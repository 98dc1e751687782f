# SPDX-License-Identifier: GPL-3.0-or-later
"""Say why frames fail in a recording or on a radio, and draw its spectrum, symbols and channel."""

import argparse
import contextlib
import itertools
import os
import textwrap
import threading

from ..arrays.modem import BurstDecoder
from ..arrays.playback import Reading
from ..display import figures
from ..display.link_view import draw_link
from ..frame_format import FrameFormat
from ..radio.samples import RadioSamples
from ..streams.antennas import open_antennas
from ..streams.endpoints import is_udp, refuse_overwrite
from ..streams.recording import Recording
from ..streams.resampling import check_rate
from . import options, printing, usrp
from .sources import check_antennas, reading_of
from .suggestions import rx_command

_RADIO_S = 2.0
_STALLED_S = 30  # a radio that is so far behind is not waited for


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "recording",
        nargs="*",
        help="the samples to look at: a file, - for standard input, or udp://HOST:PORT; give one "
        "for each antenna, or none with --device",
    )
    add(
        "--output",
        metavar="FILE",
        help="where to save the picture, as .png or .pdf; default NAME.inspect.png in this folder",
    )
    options.add_antennas(parser)
    add(
        "--duration",
        type=options.number(1e-3, 1e8),
        metavar="SECONDS",
        help=f"stop listening after this long; by default a radio is heard for {_RADIO_S:g} s",
    )
    options.add_format(parser)
    options.add_receiver(parser)
    usrp.add_arguments(parser)


def _open(
    args: argparse.Namespace, stop: threading.Event, stack: contextlib.ExitStack
) -> tuple[FrameFormat, Recording, Reading]:
    if args.device:
        fmt = options.frame_format(args)
        radio = RadioSamples(usrp.open_radio(args, fmt, transmit=False), args.antennas or 1)
        recording = stack.enter_context(
            radio.as_recording(fmt.sample_rate, args.duration or _RADIO_S, stop)
        )
        return fmt, recording, Reading(fmt.sample_rate, args.mirror)
    recording = stack.enter_context(open_antennas(args.input, args.sample_type, stop))
    fmt = options.frame_format(args, recorded=recording.format_settings)
    check_antennas(args, recording)
    recording.remarks += usrp.unused_flags(args)
    recording.pieces = itertools.takewhile(lambda _: not stop.is_set(), recording.pieces)
    return fmt, recording, reading_of(args, fmt, recording, args.frequency)


def _name(args: argparse.Namespace) -> str:
    first = args.input[0] if args.input else "radio"
    return "stdin" if first == "-" else "udp" if is_udp(first) else os.path.basename(first)


def run(args: argparse.Namespace) -> None:
    from ..diagnosis import Diagnosis  # SciPy takes long to import

    args.input = args.recording or None
    if args.input is None and args.device is None:
        raise ValueError("name a recording, or a radio with --device")
    usrp.check_arguments(args, instead="input")
    settings, name, stop = options.receiver_settings(args), _name(args), threading.Event()
    picture = args.output or f"{name}.inspect.png"
    if not picture.lower().endswith((".png", ".pdf")):
        raise ValueError(f"--output {picture} must end in .png or .pdf")
    with contextlib.ExitStack() as stack:
        timer = threading.Timer(
            (args.duration or _RADIO_S) + _STALLED_S * bool(args.device), stop.set
        )
        stack.callback(timer.cancel)
        if args.duration or args.device:
            timer.start()
        fmt, recording, reading = _open(args, stop, stack)
        refuse_overwrite([picture], recording.files)
        rate = check_rate(fmt, reading.rate) if args.sample_rate else reading.rate
        diagnosis = Diagnosis(
            fmt, recording, reading, BurstDecoder(fmt, antennas=recording.antennas, **settings)
        )
        diagnosis.read()
    statistics, findings = diagnosis.statistics(), diagnosis.findings()
    changes = diagnosis.cure_flags()
    causes = [text.partition(";")[0] if changes else text for text in findings.values()]
    verdicts = [*causes, *recording.remarks] or ["every frame decoded"]

    figure, _ = figures.new_figure(size=(12.5, 7.2))
    draw_link(figure, fmt, rate, diagnosis.snapshot, diagnosis.history)
    title = (
        f"{name}: {statistics['packets']} packets from {statistics['frames']} frames; {verdicts[0]}"
    )
    figure.suptitle(figures.as_text(textwrap.fill(title, 130)))
    figure.savefig(picture)

    command = rx_command(args, changes) if changes else None
    if args.json:
        more = {"findings": findings, "remarks": recording.remarks, "command": command}
        printing.print_json({**statistics, **more, "picture": picture})
    else:
        printing.print_record({**statistics, "picture": picture}, as_json=False)
        print("", *verdicts, *(["It decodes with:", command] if command else []), sep="\n")
