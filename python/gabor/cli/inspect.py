# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw a recording's spectrum, constellation and channel, and say why frames failed."""

import argparse
import os
import shlex
import textwrap
import threading

from ..arrays.modem import BurstDecoder
from ..display import figures
from ..display.link_view import draw_link
from ..streams.antennas import open_antennas
from ..streams.endpoints import refuse_overwrite
from ..streams.resampling import check_rate
from . import options, printing
from .sources import reading_of


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "recording", nargs="+", help="a file, or - for standard input; or one for each antenna"
    )
    parser.add_argument(
        "--output", metavar="FILE", help="the picture, .png or .pdf; default NAME.inspect.png, here"
    )
    parser.add_argument(
        "--frequency",
        type=options.number(1),
        metavar="HZ",
        help="of the signal, if the recording states its centre",
    )
    options.add_format(parser)
    options.add_receiver(parser)


def _command(args: argparse.Namespace, changes: dict[str, list[str]]) -> str:
    """The rx command with the user's flags, but for those that had to change."""

    def flag(name: str) -> list[str]:
        value = getattr(args, name)
        text = f"{value:.12g}" if isinstance(value, float) else str(value)
        return [] if value is None else [f"--{name.replace('_', '-')}", text]

    formats = ("preset", "format", "pilots", "precoder", "subframes", "pulse")
    given = {
        "sample_type": flag("sample_type"),
        "sample_rate": flag("sample_rate"),
        "offset": flag("offset") or flag("frequency"),
        "mirrored": ["--mirror"] * args.mirror,
        "preset": [word for name in formats for word in flag(name)]
        + [word for text in args.set for word in ("--set", text)],
    }
    paths = (os.path.join(".", p) if p.startswith("-") and p != "-" else p for p in args.recording)
    inputs = [word for path in paths for word in ("--input", path)]
    flags = [word for words in (given | changes).values() for word in words]
    return shlex.join(["gr-gabor", "rx", *inputs, *flags])


def run(args: argparse.Namespace) -> None:
    from ..diagnosis import Diagnosis  # SciPy takes long to import

    settings = options.receiver_settings(args)
    name = "stdin" if args.recording[0] == "-" else os.path.basename(args.recording[0])
    picture = args.output or f"{name}.inspect.png"
    if not picture.lower().endswith((".png", ".pdf")):
        raise ValueError(f"--output {picture} must end in .png or .pdf")
    with open_antennas(args.recording, args.sample_type, threading.Event()) as recording:
        refuse_overwrite([picture], recording.files)
        fmt = options.frame_format(args, recorded=recording.format_settings)
        reading = reading_of(args, fmt, recording, args.frequency)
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

    command = _command(args, changes) if changes else None
    if args.json:
        more = {"findings": findings, "remarks": recording.remarks, "command": command}
        printing.print_json({**statistics, **more, "picture": picture})
    else:
        printing.print_record({**statistics, "picture": picture}, as_json=False)
        print("", *verdicts, *(["It decodes with:", command] if command else []), sep="\n")
