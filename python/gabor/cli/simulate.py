# SPDX-License-Identifier: GPL-3.0-or-later
"""Sweep SNR, speed, estimator and more, and report error rates with confidence intervals."""

import argparse
import sys
from pathlib import Path
from typing import Any

from .. import estimators
from ..channels.interferers import read_interferers
from ..frame_format import FrameFormat
from ..simulation import plots, results, simulate
from ..simulation.study import SETTING_NAMES, varying_settings
from ..streams.endpoints import refuse_overwrite
from . import options, printing

#: Flags that are arguments of simulate() by the same name.
_PASSED_ON = (
    *(
        name
        for name in SETTING_NAMES
        if name not in ("waveform", "snr_db", "eb_n0_db", "speed_kmh", "estimator")
    ),
    *("frames", "errors", "seed", "antenna_correlation", "lmmse_grid", "workers", "scheduler"),
)
_SUFFIXES = (".json", ".csv", ".png", ".pdf")


def add_workers(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--workers",
        type=options.integer(1),
        help="how many processes simulate; by default one for each core",
    )
    parser.add_argument(
        "--scheduler",
        metavar="ADDRESS",
        help="run on the Dask cluster at this address, and not in local processes",
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "A list has commas, as 8,12,16; in a list of numbers, 0:24:2 is a range."
    options.add_format(parser, swept=True)
    options.add_channel(parser, swept=True)
    add = parser.add_argument
    add(
        "--estimator",
        type=options.words,
        help=f"{options.ESTIMATOR_HELP}; takes a list",
    )
    add(
        "--eb-n0",
        type=options.numbers,
        help="Eb/N0 in dB, in place of --snr; Eb includes pilots and prefixes; takes a list",
    )
    add(
        "--iterations",
        type=options.numbers,
        default="0",
        help="the turbo iterations after the first pass; default 0; takes a list",
    )
    add(
        "--modulation",
        type=options.words,
        default="qpsk",
        help="the modulation of the data: bpsk, qpsk, 16qam or 64qam; default qpsk; takes a list",
    )
    add(
        "--code",
        type=options.words,
        default="uncoded",
        help="the code: uncoded, which is the default; convolutional as 1/3, 1/2, 2/3 or 3/4; or "
        "LDPC as ldpc-1/3 and so on; takes a list",
    )
    add(
        "--antennas",
        type=options.numbers,
        default="1",
        help="the number of receive antennas, from 1 to 4; takes a list",
    )
    add(
        "--antenna-correlation",
        type=options.number(0, 1),
        default=0,
        metavar="R",
        help="the correlation of any two antennas' channels; default 0",
    )
    add(
        "--lmmse-grid",
        type=options.numbers,
        metavar="Q,W,WN",
        help="the Doppler and delay bins of the estimator lmmse, as in the paper; by default they "
        "follow the speed",
    )
    add(
        "--no-normalize",
        action="store_true",
        help="keep the level of each random channel, so that the SNR fades from frame to frame",
    )
    add(
        "--frames",
        type=options.integer(1),
        default=300,
        help="the most frames at each point; default 300",
    )
    add("--errors", type=options.integer(1), help="stop a point at this many bit errors")
    add(
        "--output",
        action="append",
        default=[],
        metavar="FILE",
        help="save the results as .json, which a rerun resumes from, or as .csv, .png or .pdf; "
        "may be repeated",
    )
    add(
        "--metric",
        type=options.name(plots.LABELS),
        help=f"the figure that plots show: {', '.join(plots.LABELS)}; by default ber, or coded_ber "
        "with a code",
    )
    add_workers(parser)


def _check_outputs(args: argparse.Namespace) -> list[Path]:
    outputs = [Path(name) for name in args.output]
    for path in outputs:
        if path.suffix.lower() not in _SUFFIXES:
            raise ValueError(f"--output {path} must end in one of {', '.join(_SUFFIXES)}")
        if not path.parent.is_dir():
            raise ValueError(f"--output {path}: the folder {path.parent} does not exist")
    if sum(path.suffix.lower() == ".json" for path in outputs) > 1:
        raise ValueError("--output names more than one .json file")
    recordings = [str(one.path) for one in read_interferers(args.interferer) if one.path]
    refuse_overwrite(args.output, [*args.channel, args.format or "", *recordings])
    return outputs


def _formats(args: argparse.Namespace) -> FrameFormat | dict[str, FrameFormat]:
    named = {
        name: options.frame_format(argparse.Namespace(**vars(args) | {"preset": name}), swept=True)
        for name in args.preset or [""]
    }
    return named if len(named) > 1 else named.popitem()[1]


def run(args: argparse.Namespace) -> None:
    outputs = _check_outputs(args)
    named = next((path for path in outputs if path.suffix.lower() == ".json"), None)
    # Without a JSON output, the state is kept beside the first output until the sweep ends.
    scratch = Path(f"{outputs[0]}.resume") if outputs and not named else None
    rows = simulate(
        _formats(args),
        snr_db=args.snr,
        eb_n0_db=args.eb_n0,
        speed_kmh=args.speed,
        estimator=[*map(options.estimator, args.estimator or [])] or estimators.DEFAULT_ESTIMATOR,
        normalize=not args.no_normalize,
        delay_spread_s=args.delay_spread,
        results=named or scratch,
        progress=sys.stderr.isatty(),
        **options.impairments(args),
        **{name: getattr(args, name) for name in _PASSED_ON},
    )
    if args.json:
        for row in rows:
            printing.print_json(row)
    else:
        _print_table(rows)
    for path in outputs:
        if path.suffix.lower() == ".csv":
            results.write_csv(path, rows)
        elif path != named:
            plots.sweep_figure(rows, args.metric).savefig(path)
    if scratch:
        scratch.unlink()


def _rate(row: dict[str, Any], name: str) -> str | None:
    if name not in row:
        return None
    if not row[name]:
        return f"< {row[f'{name}_high']:.1e}"
    return f"{row[name]:.2e} ({row[f'{name}_low']:.1e}..{row[f'{name}_high']:.1e})"


def _print_table(rows: list[dict[str, Any]]) -> None:
    names = [name for name in SETTING_NAMES if name in rows[0]]
    columns = [
        n for n in names if n in {*varying_settings(rows), "estimator", "snr_db", "eb_n0_db"}
    ]
    same = [n for n in names if n not in columns and len({row[n] for row in rows}) == 1]
    print(", ".join(f"{n} {printing.shown(rows[0][n])}" for n in same))
    efficiency = "waveform" in names or "eb_n0_db" in names
    rates = [n for n in ("ber", "hard_coded_ber", "coded_ber") if any(n in row for row in rows)]
    printing.print_table(
        [
            {name: row[name] for name in (*columns, "frames")}
            | ({"bit/s/Hz": f"{row['spectral_efficiency']:.3f}"} if efficiency else {})
            | {name: _rate(row, name) for name in rates}
            | {"fer": f"{row['fer']:.3f}" if row["fer"] else _rate(row, "fer")}
            | {
                name: f"{row[name]:.2e}"
                for name in ("symbol_mse", "channel_nmse", "self_interference")
            }
            | {"deviation": f"{row['deviation']:.1f}"}
            for row in rows
        ]
    )
