# SPDX-License-Identifier: GPL-3.0-or-later
"""How right and how fast the channel sounder is, against channels whose truth is known."""

import dataclasses
import math
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from scipy import optimize

from .. import channels
from ..arrays.emulator import Emulator
from ..base.types import Array
from ..channels.drops import Drops
from ..frame_format import FrameFormat
from ..kernels.mcs import DEFAULT_MCS, payload_bytes
from ..sounding.drops_file import save_drops
from ..sounding.ray_fit import Rays
from ..sounding.response import response
from ..sounding.sounder import Sounder, Sounding
from ..sounding.summary import Summary
from ..streams.pattern import pattern_packet
from . import harness, thresholds
from .harness import Bench, Record, record

#: None of the sounder's constants was tuned with it.
_SEED = 1618
_SPEED_KMH = 200


def drive(
    fmt: FrameFormat, channel: str, count: int, snr_db: float
) -> tuple[dict[int, Sounding], float]:
    """Burst k meets drop k, with its own gap and CFO. Returns soundings by k, and CPU seconds."""
    encoder, sounder, random = (
        harness.encoder(fmt),
        Sounder(fmt, test_pattern=True),
        np.random.default_rng(_SEED),
    )
    air = Emulator(fmt, channel, bursts=True, drop_per_frame=True, snr_db=snr_db, seed=_SEED)
    found, seconds = [], 0.0
    for number in range(count):
        air.set_carrier_offset_hz(random.uniform(-1, 1) * harness.LARGEST_OFFSET_HZ)
        burst = encoder.encode(pattern_packet(number, payload_bytes(fmt)))
        samples = air.process(np.pad(burst, (0, int(random.integers(500, 1500)))))
        started = time.process_time()
        found += sounder.measure(samples, final=number == count - 1)
        seconds += time.process_time() - started
    return {one.sequence: one for one in found}, seconds


def true_drops(fmt: FrameFormat, channel: str, count: int) -> Drops:
    return channels.load_model(fmt, channel, channels.DEFAULT_TDL_SPREAD_S).drops(_SEED, 0, count)


def error_of(measured: Sounding, truth: Drops, number: int) -> float:
    """The share of the true response that is wrong, at the best delay, frequency and gain."""
    fmt = measured.fmt
    doppler_hz = truth.doppler_hz[number] + truth.doppler_cos[number] * fmt.doppler_hz(_SPEED_KMH)
    true = response(fmt, Rays(truth.gain[number], truth.delay_s[number], doppler_hz, 0))
    own = response(fmt, Rays(measured.gain, measured.delay_s, measured.doppler_hz, 0))
    product = true * own.conj() / np.linalg.norm(true) / np.linalg.norm(own)

    def error(turns: Array) -> float:
        rows, columns = (
            np.exp(-2j * np.pi * turn * np.arange(size) / size)
            for turn, size in zip(turns, product.shape, strict=True)
        )
        return float(1 - abs(rows @ product @ columns) ** 2)

    coarse = np.abs(np.fft.fft2(product, [4 * size for size in product.shape]))
    start = np.array(np.unravel_index(coarse.argmax(), coarse.shape)) / 4
    simplex = start + 0.1 * np.array([[0, 0], [1, 0], [0, 1]])
    return float(
        optimize.minimize(
            error, start, method="Nelder-Mead", options={"initial_simplex": simplex, "fatol": 1e-7}
        ).fun
    )


def accuracy(bench: Bench) -> Iterator[Record]:
    fmt, count = bench.fmt, bench.count(300, 2)
    truth = true_drops(fmt, bench.channel, count)
    for snr_db in (10, 25):
        found, seconds = drive(fmt, bench.channel, count, snr_db)
        error = np.mean([error_of(one, truth, number) for number, one in found.items()])
        yield record(
            f"mean error at {snr_db} dB",
            10 * math.log10(error),
            "dB",
            measured=len(found),
            bursts=count,
        )
        yield record(f"speed at {snr_db} dB", len(found) / seconds, "bursts per CPU s")
    for name in ("eva", "etu"):
        summary, profile = Summary(fmt), channels.profiles.profile(name, 0)
        for one in drive(fmt, name, bench.count(200, 2), 20)[0].values():
            summary.add(one)
        power = 10 ** (np.array(profile.power_db) / 10)
        closed = {
            "delay_spread_s": math.sqrt(np.cov(profile.delay_s, aweights=power, bias=True)),
            "doppler_spread_hz": fmt.doppler_hz(_SPEED_KMH) / math.sqrt(2),
        }
        for figure, value in closed.items():
            yield record(
                f"{name}, {figure}", summary.figures()[figure] / value, "of the closed form"
            )


def replay(bench: Bench) -> Iterator[Record]:
    """The Es/N0 that drops need when they were measured at 20 dB, less what the true ones need."""
    count = bench.count(1000, 2)
    truth = true_drops(bench.fmt, bench.channel, count)
    with tempfile.TemporaryDirectory() as folder:
        measured, true = Path(folder) / "measured.npz", Path(folder) / "true.npz"
        found = drive(bench.fmt, bench.channel, count, 20)[0]
        save_drops(measured, found.values())
        kept = truth.take(np.array(list(found)))
        doppler_hz = kept.doppler_hz + kept.doppler_cos * bench.fmt.doppler_hz(_SPEED_KMH)
        np.savez(true, gain=kept.gain, delay=kept.delay_s, doppler_hz=doppler_hz)
        for preset in ("v2x", "ofdm"):
            runs = (
                dataclasses.replace(bench, fmt=FrameFormat.preset(preset), channel=str(path))
                for path in (measured, true)
            )
            ours, theirs = (
                thresholds.needed_db(thresholds.loss_of(run, DEFAULT_MCS), 4 * count)
                for run in runs
            )
            for percent, own_db, true_db in zip((10, 1), ours, theirs, strict=True):
                yield record(
                    f"{preset}, {percent}% loss",
                    own_db - true_db,
                    "dB more",
                    true_db=round(true_db, 2),
                )
