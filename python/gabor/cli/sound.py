# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure the channel of each burst in a recording or from a radio, and save it for replay."""

import argparse
import contextlib
import csv
import dataclasses
import math
import threading
from collections.abc import Callable, Iterator
from typing import Any

from ..arrays.playback import Playback, Reading
from ..base.remarks import remark
from ..base.types import Array
from ..frame_format import FrameFormat
from ..radio.samples import RadioSamples
from ..sounding.drops_file import DropsWriter
from ..sounding.sounder import Sounder, Sounding
from ..sounding.summary import Summary
from ..streams import endpoints
from ..streams.antennas import open_antennas
from ..streams.recording import Mark
from . import options, printing, signals, usrp
from .sources import check_antennas, reading_of

_CSV_COLUMNS = [field.name for field in dataclasses.fields(Sounding) if field.repr]
#: On a radio, a burst is skipped while more than this much of the stream waits.
_MOST_BEHIND_S = 0.1


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    options.add_input(parser)
    options.add_antennas(parser)
    add("--output", metavar="FILE", help="save the channels as a drops file, .npz or .mat")
    add("--csv", metavar="FILE", help="save each burst's figures as a table")
    add("--plot", metavar="FILE", help="draw the run's profiles and distributions, as .png or .pdf")
    add(
        "--test-pattern",
        type=options.integer(1),
        metavar="PACKETS",
        help="so many known packets were sent, so that bursts which do not decode are measured too",
    )
    options.add_duration(parser)
    options.add_format(parser)
    options.add_receiver(parser)
    usrp.add_arguments(parser)


@dataclasses.dataclass
class _Input:
    fmt: FrameFormat
    antennas: int
    reading: Reading
    pieces: Iterator[Array | Mark]
    carrier_hz: float | None
    has_time: Callable[[], bool] = lambda: True
    files: tuple[str, ...] = ()
    remarks: list[str] = dataclasses.field(default_factory=list)


def _open(args: argparse.Namespace, stop: threading.Event, stack: contextlib.ExitStack) -> _Input:
    if args.input is None:
        fmt, antennas = options.frame_format(args), args.antennas or 1
        radio = RadioSamples(usrp.open_radio(args, fmt, transmit=False), antennas)
        pieces = stack.enter_context(contextlib.closing(radio.pieces(stop)))
        reading, most = Reading(fmt.sample_rate, args.mirror), _MOST_BEHIND_S * fmt.sample_rate
        return _Input(fmt, antennas, reading, pieces, args.frequency, lambda: radio.waiting < most)
    recording = stack.enter_context(open_antennas(args.input, args.sample_type, stop))
    fmt = options.frame_format(args, recorded=recording.format_settings)
    check_antennas(args, recording)
    # Without a centre to tune from, --frequency only names the carrier in the drops file.
    reading = reading_of(args, fmt, recording, args.frequency if recording.centre_hz else None)
    carrier_hz = args.frequency or (recording.centre_hz and recording.centre_hz + reading.offset_hz)
    return _Input(
        fmt,
        recording.antennas,
        reading,
        recording.marked_samples(),
        carrier_hz,
        files=recording.files,
        remarks=recording.remarks,
    )


def _table(path: str, stack: contextlib.ExitStack) -> Callable[[Sounding], None]:
    """A figure that is not known is an empty cell."""
    writer = csv.writer(stack.enter_context(open(path, "w", newline="", buffering=1)))  # noqa: SIM115
    writer.writerow(_CSV_COLUMNS)

    def cell(name: str, value: Any) -> str:
        return "" if math.isnan(value) else f"{value:.6f}" if name == "time_s" else f"{value:.6g}"

    return lambda one: writer.writerow(cell(name, getattr(one, name)) for name in _CSV_COLUMNS)


def run(args: argparse.Namespace) -> None:
    usrp.check_arguments(args, instead="input")
    with signals.deferred(args.duration) as stop, contextlib.ExitStack() as stack:
        source = _open(args, stop, stack)
        endpoints.refuse_overwrite(
            filter(None, (args.output, args.csv, args.plot)), [*source.files, args.format or ""]
        )
        sounder = Sounder(
            source.fmt,
            antennas=source.antennas,
            test_pattern=bool(args.test_pattern),
            **options.receiver_settings(args),
        )
        playback, summary = (
            Playback(source.fmt, source.reading, sounder._decoder),
            Summary(source.fmt),
        )
        takers: list[Callable[[Sounding], None]] = [summary.add]
        if args.output:
            takers.append(
                stack.enter_context(DropsWriter(args.output, source.fmt, source.carrier_hz)).add
            )
        if args.csv:
            takers.append(_table(args.csv, stack))
        status = printing.Status(
            lambda: {**playback.statistics(), **sounder.statistics(), **summary.figures()},
            args.json,
            False,
        )
        for frames in playback.play(source.pieces, stop.is_set):
            for one in sounder._follow(
                playback.latest, frames, lambda: source.has_time() and not stop.is_set()
            ):
                for take in takers:
                    take(one)
            status.tick()
            if args.device and args.test_pattern and sounder._has_reached(args.test_pattern):
                stop.set()
        signals.finishing()
        status.report()
        if args.plot and summary.count:
            summary.draw().savefig(args.plot)
        for text in (
            *source.remarks,
            *usrp.unused_flags(args),
            *_shortfalls(args, sounder.statistics()),
        ):
            remark(text)
    if not summary.count:
        raise RuntimeError(
            "no burst was measured, so nothing is saved; `gr-gabor inspect` looks for the cause"
        )


def _shortfalls(args: argparse.Namespace, counts: dict[str, int]) -> Iterator[str]:
    missed, skipped = counts["missed_bursts"], counts["skipped_bursts"]
    if args.test_pattern:
        missed = max(missed, args.test_pattern - counts["measured_bursts"] - skipped)
    if missed:
        advice = (
            ""
            if args.test_pattern
            else "; with --test-pattern at both ends, most would be measured"
        )
        yield f"{missed} bursts were missed, so the worst channels are left out{advice}"
    if skipped:
        yield f"{skipped} bursts were skipped for want of time; send fewer, or record them first"
