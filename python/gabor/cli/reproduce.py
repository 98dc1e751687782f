# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw the paper's figures with our kernels, and set its claims beside our measurements."""

import argparse
import functools
import sys
from pathlib import Path

from .. import channels
from ..base import values
from ..frame_format import FrameFormat
from ..simulation import paper, rivals, simulate
from . import options, printing
from .simulate import add_workers

_FRAMES, _QUICK_FRAMES = 600, 200


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--output",
        default="figures",
        metavar="FOLDER",
        help="where to save the figures, and where a rerun resumes; default figures",
    )
    add("--quick", action="store_true", help="use fewer frames and points, for a first look")
    add(
        "--figure",
        type=options.words,
        default=list(paper.FIGURES),
        help=f"the figures to draw, with commas; by default all of {', '.join(paper.FIGURES)}",
    )
    add(
        "--channel",
        default=channels.DEFAULT_CHANNEL,
        help="the channel model, or a drops or profile file; default %(default)s",
    )
    add(
        "--frames",
        type=options.integer(1),
        help=f"the frames at each point of a curve; default {_FRAMES}, or {_QUICK_FRAMES} with "
        "--quick",
    )
    options.add_seed(parser)
    add_workers(parser)


def run(args: argparse.Namespace) -> None:
    names = [values.choice("--figure", name, paper.FIGURES) for name in args.figure]
    folder = Path(args.output)
    folder.mkdir(parents=True, exist_ok=True)
    frames = args.frames or (_QUICK_FRAMES if args.quick else _FRAMES)
    sweep = functools.partial(
        simulate,
        channel=args.channel,
        frames=frames,
        seed=args.seed,
        results=folder / "results.json",
        workers=args.workers,
        scheduler=args.scheduler,
        progress=sys.stderr.isatty(),
    )
    comparison = rivals.Comparison(sweep, args.channel, args.seed, frames, args.quick)
    reproduction = paper.Reproduction(FrameFormat(), sweep, args.quick, comparison)
    for name in names:
        figure = paper.FIGURES[name](reproduction)
        files = [str(folder / f"{name}.{kind}") for kind in ("png", "pdf")]
        for file in files:
            figure.savefig(file)
        if args.json:
            printing.print_json({"figure": name, "files": files})
        else:
            print("wrote", *files, flush=True)

    claims = list(reproduction.claims(names))
    if args.json:
        for claim in claims:
            printing.print_json(claim)
    elif claims:
        printing.print_table(claims)
        print("A dash: a curve never gets there.")
