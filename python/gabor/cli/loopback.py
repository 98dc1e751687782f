# SPDX-License-Identifier: GPL-3.0-or-later
"""Stream frames through transmitter, channel emulator and receiver; print BER and speed."""

import argparse
import threading
import time

from .. import estimators
from ..blocks.loopback import loopback_flowgraph
from ..kernels import mcs
from . import options, printing


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_format(parser)
    options.add_channel(parser)
    parser.add_argument(
        "--frames",
        type=options.integer(1, 1e12),
        default=2000,
        help="how many frames to send; default 2000",
    )
    parser.add_argument(
        "--estimator", default=estimators.DEFAULT_ESTIMATOR, help=options.ESTIMATOR_HELP
    )
    parser.add_argument(
        "--iterations",
        type=options.integer(),
        default=0,
        help="how often the equalizer iterates after its first pass; default 0",
    )
    parser.add_argument(
        "--modulation",
        type=options.name(mcs.BITS_PER_SYMBOL),
        default="qpsk",
        help="the modulation of the data: bpsk, qpsk, 16qam or 64qam; default qpsk",
    )


def run(args: argparse.Namespace) -> None:
    fmt = options.frame_format(args)
    top, meter = loopback_flowgraph(
        fmt,
        args.frames,
        args.channel,
        estimator=options.estimator(args.estimator),
        iterations=args.iterations,
        modulation=args.modulation,
        snr_db=args.snr,
        speed_kmh=args.speed,
        delay_spread_s=args.delay_spread,
        **options.impairments(args),
        seed=args.seed,
    )
    started, cpu_started = time.monotonic(), time.process_time()
    top.start()
    waiter = threading.Thread(target=top.wait)  # top.run() would swallow SIGINT
    waiter.start()
    try:
        waiter.join()
    finally:
        top.stop()
        waiter.join()

    measured = meter.statistics()
    if measured["frames"] < args.frames:
        raise RuntimeError(f"the flowgraph stopped after {measured['frames']} frames")
    air_s = args.frames * fmt.frame_samples / fmt.sample_rate
    settings = {"channel": args.channel, "speed_kmh": args.speed, "snr_db": args.snr}
    speed = {
        "times_real_time": air_s / (time.monotonic() - started),
        "times_real_time_per_cpu": air_s / (time.process_time() - cpu_started),
    }
    name = estimators.for_format(fmt, args.estimator)
    printing.print_record({**settings, "estimator": name, **measured, **speed}, args.json)
