# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags that several commands share, and the types of their values."""

import argparse
import math
from collections.abc import Callable, Iterable
from typing import Any

from .. import channels, estimators, kernels
from .._extension import native
from ..base import values
from ..design.precoders import PRECODERS
from ..estimators.custom import FunctionInFile
from ..frame_format import PRESETS, FrameFormat, pilots_per_row
from ..kernels import tuning

_LONGEST_RANGE = 10_000
ESTIMATOR_HELP = (
    f"the channel estimator: {', '.join(estimators.METHODS)}, or your own as FILE.py:FUNCTION; "
    "by default srh-auto, or embedded for OTFS"
)


def _typed(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return convert(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parse


def number(low: float = -math.inf, high: float = math.inf) -> Callable[[str], float]:
    return _typed(lambda text: values.number("it", text, low, high))


def integer(low: float = 0, high: float = math.inf) -> Callable[[str], int]:
    return _typed(lambda text: values.integer("it", text, low, high))


def name(options: Iterable[str]) -> Callable[[str], str]:
    return _typed(lambda text: values.choice("it", text, options))


def words(text: str) -> list[str]:
    """A list with commas."""
    return [word.strip() for word in text.split(",")]


def _numbers(text: str) -> list[float]:
    listed = []
    for word in words(text):
        parts = [values.number("a value", part) for part in word.split(":")]
        if len(parts) == 1:
            listed += parts
            continue
        first, last, step = (*parts, 1)[:3]
        if len(parts) > 3 or step <= 0 or not 0 <= (last - first) / step <= _LONGEST_RANGE:
            raise ValueError(f"{word} is not a range FIRST:LAST:STEP, such as 0:24:2")
        count = math.floor((last - first) / step + 1e-9) + 1
        listed += [float(f"{first + i * step:.12g}") for i in range(count)]
    return listed


#: A list with commas, in which FIRST:LAST:STEP stands for a range.
numbers = _typed(_numbers)


def estimator(text: str) -> estimators.Estimator:
    """A name, or FILE.py:FUNCTION."""
    if text is estimators.DEFAULT_ESTIMATOR:
        return text
    path, _, function = text.rpartition(":")
    if path:
        return FunctionInFile.at(path, function)
    return values.choice("the estimator", text, estimators.METHODS)


def add_input(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--input",
        action="append",
        metavar="SOURCE",
        help="the samples to receive: a recording, - for standard input, or udp://HOST:PORT; give "
        "one for each antenna",
    )


def add_antennas(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--antennas",
        type=integer(1, native.MOST_ANTENNAS),
        help="how many of the radio's receive channels to use; default 1",
    )


def add_duration(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--duration", type=number(1e-3, 1e8), metavar="SECONDS", help="stop after this long"
    )


def add_format(
    parser: argparse.ArgumentParser, swept: bool = False, default: str | None = None
) -> None:
    group = parser.add_argument_group("frame format")
    start = group.add_mutually_exclusive_group()
    many, preset = "; takes a list" if swept else "", name(PRESETS)
    start.add_argument(
        "--preset",
        type=(lambda text: [preset(word) for word in words(text)]) if swept else preset,
        default=default,
        help=f"the frame format to start from: {', '.join(PRESETS)}; default "
        f"{default or 'paper'}{many}",
    )
    start.add_argument(
        "--format", metavar="FILE", help="read the frame format from this YAML or JSON file"
    )
    group.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change any setting of the format, such as data_steps=32; may be repeated",
    )
    kind = words if swept else str
    group.add_argument(
        "--pilots",
        type=numbers if swept else str,
        help=f"the number of pilots in a frame, a multiple of the subcarriers{many}",
    )
    group.add_argument(
        "--precoder",
        type=kind,
        help=f"the transform that spreads each symbol over the frame: {', '.join(PRECODERS)}{many}",
    )
    group.add_argument(
        "--subframes",
        type=kind,
        help=f"split the frame into 1, 2, 4 or 8 parts that are precoded apart{many}",
    )
    group.add_argument(
        "--pulse", type=kind, help=f"the pulse shape: gaussian, or rectangular for CP-OFDM{many}"
    )


def frame_format(
    args: argparse.Namespace, swept: bool = False, recorded: dict[str, Any] | None = None
) -> FrameFormat:
    """The format that the flags describe. Of a swept setting it takes the first value.

    Unless they name a preset or a file, they start from a recording's own settings.
    """
    changes = {}
    for setting in args.set:
        key, equals, value = setting.partition("=")
        if not equals:
            raise ValueError(f"--set {setting} is not NAME=VALUE")
        changes[values.choice("the setting", key, FrameFormat.__dataclass_fields__)] = value
    for key in ("precoder", "subframes", "pulse"):
        if given := getattr(args, key):
            changes[key] = given[0] if swept else given

    if args.format:
        fmt = FrameFormat.load(args.format, **changes)
    elif args.preset:
        fmt = FrameFormat.preset(args.preset, **changes)
    else:
        fmt = FrameFormat(**{**(recorded or {}), **changes})
    if args.pilots is not None and not swept:
        return fmt.replace(pilots_per_row=pilots_per_row(fmt, args.pilots))
    return fmt


def add_channel(parser: argparse.ArgumentParser, swept: bool = False) -> None:
    many = "; takes a list" if swept else ""
    group = parser.add_argument_group("channel")
    group.add_argument(
        "--channel",
        type=words if swept else str,
        default=channels.DEFAULT_CHANNEL,
        help=f"the channel model: {', '.join(channels.CHANNELS)}; or a drops or profile file; "
        f"default %(default)s{many}",
    )
    kind = numbers if swept else number()
    group.add_argument(
        "--speed",
        type=kind,
        default="200",
        help=f"the speed in km/h, which sets the Doppler spread; default 200{many}",
    )
    group.add_argument(
        "--snr",
        type=kind,
        default="12",
        help=f"the SNR of a grid cell (Es/N0) in dB; default 12{many}",
    )
    group.add_argument(
        "--delay-spread",
        type=number(0),
        default=channels.DEFAULT_TDL_SPREAD_S,
        metavar="SECONDS",
        help="the RMS delay spread of the models tdl-a to tdl-e; default 100n",
    )
    group.add_argument(
        "--interferer",
        action="append",
        default=[],
        metavar="KIND:NAME=VALUE,...",
        help="add an interferer of the kind tone, noise, pulses or recording, such as "
        "tone:level_db=20,offset_hz=1M; may be repeated",
    )
    group.add_argument(
        "--phase-noise",
        type=number(0),
        default=0,
        metavar="HZ",
        help="add phase noise with this linewidth",
    )
    group.add_argument(
        "--iq-image",
        type=number(),
        metavar="DB",
        help="add I/Q imbalance whose image has this level, such as -25",
    )
    group.add_argument(
        "--backoff",
        type=number(),
        metavar="DB",
        help="add an amplifier that saturates this far above the mean power",
    )
    add_seed(group)


def add_seed(parser: argparse._ActionsContainer) -> None:
    parser.add_argument(
        "--seed",
        type=integer(),
        default=0,
        help="the seed of the random channels, data and noise; default 0",
    )


def impairments(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "interferers": args.interferer,
        "phase_noise_hz": args.phase_noise,
        "iq_image_db": args.iq_image,
        "backoff_db": args.backoff,
    }


def add_recording(parser: argparse.ArgumentParser) -> Any:
    group = parser.add_argument_group("samples")
    group.add_argument(
        "--sample-type",
        metavar="TYPE",
        help="the type of raw samples, such as cf32, ci16, ci8 or cu8; by default the file's "
        "extension, or else cf32",
    )
    group.add_argument(
        "--sample-rate",
        type=number(1),
        metavar="HZ",
        help="the rate of the recording or the radio, which is resampled; by default the "
        "recording's own, or one that suits the format",
    )
    return group


def add_receiver(parser: argparse.ArgumentParser) -> None:
    add = add_recording(parser).add_argument
    add(
        "--mirror",
        action="store_true",
        help="swap the spectrum's sides, for samples whose I and Q are exchanged",
    )
    add(
        "--offset",
        type=number(),
        metavar="HZ",
        help="how far the signal lies above the recording's centre frequency",
    )
    group = parser.add_argument_group("receiver")
    group.add_argument(
        "--estimator",
        default=estimators.DEFAULT_ESTIMATOR,
        help=ESTIMATOR_HELP,
    )
    group.add_argument(
        "--iterations",
        type=integer(),
        default=kernels.DEFAULT_ITERATIONS,
        help="the most turbo iterations for a frame whose CRC fails; default %(default)s",
    )
    group.add_argument(
        "--iteration-budget",
        type=number(0),
        default=kernels.DEFAULT_BUDGET,
        metavar="PASSES",
        help="the most turbo iterations that a station's frames get on average, which bounds the "
        "CPU load; default %(default)s",
    )
    group.add_argument(
        "--ignore-station",
        type=integer(),
        metavar="STATION",
        help="leave out the packets of this station, such as your own",
    )
    add_tuning(group)


def _threshold(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    [checked] = tuning.checked({name.strip(): value}).items()
    return checked


def add_tuning(parser: Any) -> None:
    parser.add_argument(
        "--tune",
        type=_typed(_threshold),
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="change one of the receiver's thresholds, which gabor.TUNING lists; may be repeated",
    )


def receiver_settings(args: argparse.Namespace) -> dict[str, Any]:
    return {
        "estimator": estimator(args.estimator),
        "iterations": args.iterations,
        "iteration_budget": args.iteration_budget,
        "ignore_station": args.ignore_station,
        "tuning": dict(args.tune),
    }
