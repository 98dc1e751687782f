# SPDX-License-Identifier: GPL-3.0-or-later
"""Measure speed, latency, memory and loss on this machine, beside other receivers."""

import argparse
import contextlib
import os
import platform
from collections.abc import Callable, Iterator
from pathlib import Path

from gnuradio import gr

from .. import channels
from .._extension import native
from ..base import values
from ..benchmarks import (
    antennas,
    carrier,
    codes,
    comparison,
    footprint,
    kernel_times,
    pulses,
    real_air,
    real_time,
    reliability,
    sounding,
    speed,
    subframes,
    thresholds,
    two_way,
    worst_case,
)
from ..benchmarks.harness import Bench, Record
from ..kernels.tuning import TUNING
from . import options, printing

Section = Callable[[Bench], Iterator[Record]]

_USUAL: dict[str, Section] = {
    "receivers": comparison.receivers,
    "real-time": real_time.presets,
    "ldpc": codes.speed,
    "modem": speed.modem,
    "link": speed.link,
    "kernels": kernel_times.kernel_times,
    "latency": footprint.latency,
    "start-up": footprint.start_up,
    "scaling": speed.scaling,
    "antenna-cost": antennas.cost,
    "simulator": speed.simulator,
}
_LONG: dict[str, Section] = {
    "worst-case": worst_case.sweep,
    "fairness": worst_case.fairness,
    "loss": reliability.loss,
    "sensitivity": reliability.sensitivity,
    "ldpc-floor": codes.floor,
    "antennas": antennas.gain,
    "carrier": carrier.offsets,
    "thresholds": thresholds.thresholds,
    "range": reliability.weak_signals,
    "copies": reliability.copies,
    "pulses": pulses.pulses,
    "sounding": sounding.accuracy,
    "replay": sounding.replay,
    "link-bulk": two_way.bulk,
    "link-steps": two_way.steps,
    "link-messages": two_way.messages,
    "link-sharing": two_way.sharing,
    "noiseless": reliability.noiseless,
    "false-alarms": real_air.false_alarms,
    "interference": real_air.interference,
    "floor": real_air.floor,
    "mobility": reliability.mobility,
    "subframes": subframes.subframes,
    "soak": footprint.soak,
}
SECTIONS = _USUAL | _LONG


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--only",
        type=options.words,
        metavar="SECTIONS",
        help=f"the sections to run, with commas; by default {', '.join(_USUAL)}; the long ones are "
        f"{', '.join(_LONG)}",
    )
    add(
        "--scale",
        type=options.number(1e-6, 10),
        default=1.0,
        help="multiplies the number of packets in every run, so 0.1 gives a quick look; default 1",
    )
    add(
        "--channel",
        default=channels.DEFAULT_CHANNEL,
        help="the channel model, or a drops or profile file; default %(default)s",
    )
    add("--plain", action="store_true", help="run without AVX2, as on an older processor")
    add("--plot", metavar="FILE", help="where the section mobility saves its plot, as .png or .pdf")
    options.add_tuning(parser)
    options.add_format(parser)


def _processor() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    names = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    return next(names, platform.machine())


def _sections(args: argparse.Namespace) -> list[str]:
    """With --tune, the default is the sections that judge those thresholds."""
    judges = dict.fromkeys(TUNING[name].benchmark for name, _ in args.tune)
    names = [values.choice("--only", name, SECTIONS) for name in args.only or judges or _USUAL]
    tunable = sorted({threshold.benchmark for threshold in TUNING.values()})
    if args.tune and (others := set(names) - set(tunable)):
        raise ValueError(
            f"--tune has no effect on {min(others)}; it works with {', '.join(tunable)}"
        )
    return names


def run(args: argparse.Namespace) -> None:
    names = _sections(args)
    bench = Bench(options.frame_format(args), args.channel, args.scale, args.plot, dict(args.tune))
    channels.load_model(bench.fmt, bench.channel, channels.DEFAULT_TDL_SPREAD_S)
    native.use_plain_path(args.plain)
    with contextlib.suppress(AttributeError):  # GNU Radio 3.10.1 cannot be told
        gr.logging().set_default_level(gr.log_levels.err)  # ofdm_rx logs each bad header
    machine = {
        "processor": _processor(),
        "cores": len(os.sched_getaffinity(0)),
        "vectors": "avx2" if native.wide_vectors() else "plain",
        "gnuradio": gr.version(),
    }
    printing.print_record(machine, args.json)
    for name in names:
        if not args.json:
            print(f"\n{name}")
        for result in SECTIONS[name](bench):
            if args.json:
                printing.print_json({"section": name, **result})
            else:
                label, value, unit, *details = result.items()
                more = "".join(f"  {key}={count}" for key, count in details)
                print(f"  {label[1]:54}{printing.shown(value[1]):>8} {unit[1]}{more}", flush=True)
