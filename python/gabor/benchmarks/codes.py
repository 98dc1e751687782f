# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes by themselves, with QPSK in plain noise."""

from collections.abc import Iterator

import numpy as np

from .._extension import native
from ..kernels.mcs import bit_codec
from . import harness
from .harness import Bench, Record, record

#: Es/N0 at which a frame of `v2x` is lost about once in a hundred times.
THRESHOLDS_DB = {"1/3": -0.9, "1/2": 1.4, "2/3": 3.3, "3/4": 4.3}


def speed(bench: Bench) -> Iterator[Record]:
    """From symbols to bits, so with the demapper, 2 dB above the threshold."""
    codec, variance = (
        bit_codec(bench.fmt, "qpsk", "ldpc-1/2"),
        10 ** (-(THRESHOLDS_DB["1/2"] + 2) / 10),
    )
    sent = codec.encode(np.random.default_rng(0).integers(0, 2, codec.capacity, np.uint8))
    frames = [
        native.SoftSymbols(sent + harness.noise(sent.size, seed) * variance**0.5, variance)
        for seed in range(bench.count(2000))
    ]
    [seconds] = bench.median(lambda: [harness.cpu_seconds(lambda: list(map(codec.decode, frames)))])
    yield record(
        "LDPC decoder, rate 1/2", 1e-6 * len(frames) * codec.capacity / seconds, "Mbit per CPU s"
    )


def floor(bench: Bench) -> Iterator[Record]:
    """In the longest frames 1 dB above the threshold, and in the shortest 2 dB above."""
    count = bench.count(1_000_000, 2)
    for rate, threshold_db in THRESHOLDS_DB.items():
        for fmt, snr_db in (
            (bench.fmt, threshold_db + 1),
            (bench.fmt.lengths[-1], threshold_db + 2),
        ):
            codec, variance = bit_codec(fmt, "qpsk", f"ldpc-{rate}"), 10 ** (-snr_db / 10)
            message = np.random.default_rng(0).integers(0, 2, codec.capacity, np.uint8)
            sent, lost = codec.encode(message), 0
            for seed in range(count):
                heard = sent + native.gaussian_noise(seed, sent.size) * np.float32(variance**0.5)
                lost += (
                    codec.decode(native.SoftSymbols(heard, variance)).tobytes() != message.tobytes()
                )
            name = f"rate {rate}, {message.size} bits, {snr_db:.1f} dB"
            yield record(name, lost, "frames lost", frames=count)
