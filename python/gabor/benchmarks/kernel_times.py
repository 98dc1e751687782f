# SPDX-License-Identifier: GPL-3.0-or-later
"""The time that each kernel takes for a frame, called from Python."""

import functools
import timeit
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from .. import estimators, kernels
from .._extension import native
from ..kernels import mcs
from ..kernels.tuning import for_kernels
from ..receiving import ReceiverSettings
from . import harness
from .harness import Bench, Record, record


def kernel_times(bench: Bench) -> Iterator[Record]:
    fmt = bench.fmt
    [packet], burst = harness.bursts(fmt, 1, bench.channel, 12)
    sync = kernels.synchronizer(fmt)

    def synchronise() -> Any:
        sync.push(burst)
        return sync.next_frame()

    frame, found = synchronise() or synchronise()
    grid = kernels.demodulator(fmt)(frame)
    channel, report = estimators.build(fmt, "srh-auto", estimators.Assumptions())(grid)
    detector, qpsk = estimators.detector(fmt, "srh-auto"), native.Constellation(2)
    noise = native.Disturbance(report.noise_variance)
    detect = functools.partial(detector.detect, grid, channel, noise, qpsk)
    symbols, _ = detect(0)
    header = native.FrameHeader(
        fmt.air_format, mcs.mcs_index(fmt, mcs.DEFAULT_MCS), len(packet), 0, 0
    )
    code = mcs.bit_codec(fmt, "qpsk", "1/2" if fmt.air_format == 1 else "ldpc-1/2")
    receiver = ReceiverSettings(fmt, iterations=0).packet_receiver()

    def seconds(function: Callable[..., Any], *arguments: Any) -> float:
        calls = bench.count(200, 2)
        return (
            min(timeit.repeat(lambda: function(*arguments), number=calls, repeat=bench.repeats))
            / calls
        )

    times = {
        "frame encoder": seconds(
            native.FrameCodec(mcs.packet_layout(fmt)).encode,
            header,
            np.frombuffer(packet, np.uint8),
        ),
        "precoder": seconds(kernels.precoder(fmt), symbols.values),
        "pilot multiplexer": seconds(kernels.multiplexer(fmt), symbols.values),
        "modulator": seconds(kernels.modulator(fmt), grid),
        "frame sync": seconds(synchronise),
        "demodulator": seconds(kernels.demodulator(fmt), frame),
    }
    for name in ("srh-auto", "srh-mna", "lmmse", "wiener"):
        try:
            kernel = estimators.build(fmt, name, estimators.Assumptions(), told_noise=True)
        except ValueError:
            continue  # the format is past this estimator's size limit
        times[name] = seconds(kernel, grid, report.noise_variance)
    first_pass = times["equalizer and inverse precoder"] = seconds(detect, 0)
    times["frame decoder"] = seconds(
        native.FrameDecoder(mcs.packet_layout(fmt), 0, for_kernels(None)).decode, symbols
    )
    times["demodulator to decoder, together"] = seconds(receiver.receive, frame, found)
    times["an iteration with the slicer"] = (seconds(detect, 5) - first_pass) / 5
    coded = seconds(detector.detect_coded, grid, channel, noise, code, 5)
    times["an iteration with the decoder"] = (coded - first_pass) / 5
    for name, value in times.items():
        yield record(name, 1e6 * value, "us per frame")
