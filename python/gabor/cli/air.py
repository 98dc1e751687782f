# SPDX-License-Identifier: GPL-3.0-or-later
"""Run a virtual air, which virtual radios join with --device virtual,air=NAME."""

import argparse
import time
from typing import Any

from ..base.remarks import remark
from ..virtual.medium import DROP_DURATION_S, SharedAir
from . import options, printing, signals

_SLOW_PACE = 0.9


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("name", help="the name by which radios join this air")
    add(
        "--no-normalize",
        action="store_true",
        help="keep the level of each random channel, so that the SNR fades as on a real road",
    )
    add(
        "--drop-duration",
        type=options.number(0),
        default=DROP_DURATION_S,
        metavar="SECONDS",
        help="with --no-normalize, how long a pair of radios keeps one random channel; default "
        "%(default)s",
    )
    options.add_duration(parser)
    options.add_channel(parser)


class _Pace:
    """How fast the air's time has run since it was last asked."""

    def __init__(self, air: Any) -> None:
        self._air, self._last = air, (air.now, time.monotonic())
        self._has_slowed = False

    def statistics(self) -> dict[str, Any]:
        (air_s, wall_s), self._last = self._last, (self._air.now, time.monotonic())
        pace = (self._last[0] - air_s) / (self._last[1] - wall_s)
        if pace < _SLOW_PACE and self._last[1] - wall_s > 0.5 and not self._has_slowed:
            self._has_slowed = True
            remark(
                f"time runs at {pace:.2f} times the wall clock's pace, for all radios alike, "
                "since this air or one of its radios is short of CPU"
            )
        radios = sum(radio.is_open for radio in self._air.radios)
        return {"air_time_s": round(self._air.now, 3), "pace": round(pace, 2), "radios": radios}


def run(args: argparse.Namespace) -> None:
    from ..virtual.server import Server  # SciPy's FFT would slow every command's start

    medium = SharedAir(
        args.snr,
        seed=args.seed,
        drop_duration_s=args.drop_duration,
        channel=args.channel,
        speed_kmh=args.speed,
        delay_spread_s=args.delay_spread,
        normalize=False if args.no_normalize else None,
        **options.impairments(args),
    )
    with signals.deferred(args.duration) as stop, Server(args.name, medium) as server:
        status = printing.Status(_Pace(server.air).statistics, args.json, data_on_stdout=False)
        status.say({"air": args.name, "device": f"virtual,air={args.name}"})
        server.run(stop, status.tick)
        status.report()
