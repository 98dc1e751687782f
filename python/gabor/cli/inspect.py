# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw a recording's spectrum, constellation and channel, and say why frames failed."""

import argparse
import os
import textwrap
import threading

from ..arrays.modem import BurstDecoder
from ..display import figures
from ..display.link_view import draw_link
from ..streams.endpoints import refuse_overwrite
from ..streams.reading import open_recording
from . import options, printing
from .diagnosis import Diagnosis
from .sources import recording_samples


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("recording", help="raw, SigMF or WAV, or - for standard input")
    parser.add_argument(
        "--output", metavar="FILE", help="the picture, .png or .pdf; default NAME.inspect.png, here"
    )
    options.add_format(parser)
    options.add_receiver(parser)


def run(args: argparse.Namespace) -> None:
    settings = options.receiver_settings(args)
    name = "stdin" if args.recording == "-" else os.path.basename(args.recording)
    picture = args.output or f"{name}.inspect.png"
    if not picture.lower().endswith((".png", ".pdf")):
        raise ValueError(f"--output {picture} must end in .png or .pdf")
    with open_recording(args.recording, args.sample_type, threading.Event()) as recording:
        refuse_overwrite([picture], recording.files)
        fmt = options.frame_format(args, recorded=recording.format_settings)
        rate, samples = recording_samples(args, fmt, recording)
        diagnosis = Diagnosis(fmt, rate, lambda: BurstDecoder(fmt, **settings))
        diagnosis.read(samples)
    statistics, findings = diagnosis.statistics(), diagnosis.findings()
    verdicts = [*findings.values(), *recording.remarks] or ["every frame decoded"]

    figure, _ = figures.new_figure(size=(12.5, 7.2))
    draw_link(figure, fmt, rate, diagnosis.snapshot, diagnosis.history)
    title = (
        f"{name}: {statistics['packets']} packets from {statistics['frames']} frames; {verdicts[0]}"
    )
    figure.suptitle(figures.as_text(textwrap.fill(title, 130)))
    figure.savefig(picture)

    if args.json:
        printing.print_json({**statistics, "findings": findings, "picture": picture})
    else:
        printing.print_record({**statistics, "picture": picture}, as_json=False)
        print("", *verdicts, sep="\n")
