# SPDX-License-Identifier: GPL-3.0-or-later
"""The long runs: packet loss on clean air."""

import collections
import contextlib
import functools
import itertools
import json
import subprocess
import sys
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path
from subprocess import PIPE
from typing import Any

import numpy as np

from ..arrays.emulator import Emulator
from ..arrays.modem import BurstDecoder, BurstEncoder
from ..base.types import Array
from ..display.figures import new_figure
from ..frame_format import FrameFormat
from ..kernels.mcs import DEFAULT_MCS, MCS, payload_bytes
from . import harness, rivals
from .harness import Bench, Record, record

_CLOCK_OFFSET_PPM = 10
_COMPARISON_SNR_DB = 25
#: MCS, speed and Eb/N0. At rest, the channel is plain noise.
_DESIGN_POINTS = [
    ("qpsk-1/2", 200, 4.9),
    ("qpsk-1/2", 500, 5.4),
    ("16qam-1/2", 200, 7.9),
    ("16qam-1/2", 500, 8.4),
    ("qpsk-1/2", 0, 3.4),
]


def over_the_air(
    fmt: FrameFormat, sent: Iterable[Array], channel: str, offset_hz: float, **settings: Any
) -> Iterator[Array]:
    """Each burst with its own drop and carrier offset, and a random gap of noise after it."""
    emulator, random = Emulator(fmt, channel, **settings), np.random.default_rng(3)
    for burst in sent:
        emulator.set_carrier_offset_hz(random.uniform(-offset_hz, offset_hz))
        yield emulator.process(np.pad(burst, (0, int(random.integers(500, 3000)))))


def _loss_through_commands(
    fmt: FrameFormat,
    count: int,
    mcs: str,
    channel: str,
    *rx_flags: Any,
    repeat: int = 1,
    **air: Any,
) -> float:
    """In per cent, through `gr-gabor tx` and `rx`, with unknown timing, carrier and clock."""
    with tempfile.TemporaryDirectory() as folder:
        fmt.save(format_file := Path(folder) / "format.yaml")

        def start(*words: Any) -> subprocess.Popen[bytes]:
            words += ("--format", format_file, "--test-pattern", count, "--json")
            command = [sys.executable, "-m", __name__.rsplit(".", 2)[0], *map(str, words)]
            with (Path(folder) / words[0]).open("w") as report:
                is_tx = words[0] == "tx"
                pipes: Any = (
                    {"stdout": PIPE, "stderr": report}
                    if is_tx
                    else {"stdin": PIPE, "stdout": report}
                )
                return subprocess.Popen(command, **pipes)

        station = ("--station", 1) if fmt.air_format > 1 else ()
        with (
            start("tx", "--output", "-", "--mcs", mcs, "--repeat", repeat, *station) as tx,
            start("rx", "--input", "-", *rx_flags) as rx,
        ):
            assert tx.stdout and rx.stdin
            sent = iter(functools.partial(tx.stdout.read, 8 * repeat * fmt.burst_samples), b"")
            bursts = (np.frombuffer(burst, np.complex64) for burst in sent)
            air |= {"bursts": True, "clock_offset_ppm": _CLOCK_OFFSET_PPM}
            with contextlib.suppress(BrokenPipeError), rx.stdin:  # rx ends with the last packet
                for piece in over_the_air(fmt, bursts, channel, harness.LARGEST_OFFSET_HZ, **air):
                    rx.stdin.write(piece.tobytes())
        return 100 * json.loads((Path(folder) / "rx").read_text().splitlines()[-1])["packet_loss"]


def loss(bench: Bench) -> Iterator[Record]:
    count = bench.count(3000)
    for speed, snr_db in itertools.product((200, 400), (5, 7, 9, 11, 14)):
        for label, flags in (("", ()), (", one pass", ("--iterations", 0))):
            lost = _loss_through_commands(
                bench.fmt, count, DEFAULT_MCS, bench.channel, *flags, speed_kmh=speed, snr_db=snr_db
            )
            yield record(f"loss, {speed} km/h, {snr_db} dB{label}", lost, "%", packets=count)


def sensitivity(bench: Bench) -> Iterator[Record]:
    """Loss at the Eb/N0 for which `v2x` is designed, and half a decibel below."""
    count = bench.count(20_000, 2)
    tuned = [f"--tune={name}={value!r}" for name, value in bench.tuning.items()]
    for mcs, speed, designed_db in _DESIGN_POINTS:
        for eb_n0_db in (designed_db, designed_db - 0.5):
            air: dict[str, Any] = {
                "speed_kmh": speed,
                "snr_db": harness.snr_for(bench.fmt, mcs, eb_n0_db),
            }
            lost = _loss_through_commands(
                bench.fmt, count, mcs, bench.channel if speed else "awgn", *tuned, **air
            )
            where = f"{speed} km/h" if speed else "plain noise"
            yield record(f"{mcs}, {where}, Eb/N0 {eb_n0_db:.1f} dB", lost, "% lost", packets=count)


def weak_signals(bench: Bench) -> Iterator[Record]:
    """The lowest rate, where the header is the harder part."""
    count = bench.count(10_000, 2)
    for snr_db in (0, -2, -3):
        lost = _loss_through_commands(bench.fmt, count, "bpsk-1/3", bench.channel, snr_db=snr_db)
        yield record(f"bpsk-1/3, Es/N0 {snr_db} dB", lost, "% lost", packets=count)


def copies(bench: Bench) -> Iterator[Record]:
    """Packets that are sent once, and twice. Each burst has a drop of its own, or else
    the second copy meets the first one's, which is then no longer scaled to its SNR.
    """
    count = bench.count(5000, 2)
    for name, repeat, own_drop in (
        ("once", 1, True),
        ("twice", 2, True),
        ("twice, on one drop", 2, False),
    ):
        air = {"snr_db": 1.5, "drop_per_frame": own_drop}
        lost = _loss_through_commands(
            bench.fmt, count, DEFAULT_MCS, bench.channel, "--combine", repeat=repeat, **air
        )
        yield record(f"{name}, Es/N0 1.5 dB", lost, "% lost", packets=count)


def _lost(fmt: FrameFormat, packets: list[bytes], pieces: Iterable[Array]) -> int:
    decoder, missing = BurstDecoder(fmt), collections.Counter(packets)
    for piece in pieces:
        missing.subtract(r.data for r in decoder.decode(piece, final=False) if r.status == "packet")
    return sum((+missing).values())


def noiseless(bench: Bench) -> Iterator[Record]:
    """Full frames back to back at every MCS."""
    for mcs in MCS:
        if size := payload_bytes(bench.fmt, mcs):
            packets, encoder = (
                harness.random_packets(bench.count(10_000, 2), size),
                BurstEncoder(bench.fmt),
            )
            lost = _lost(bench.fmt, packets, (encoder.encode(packet, mcs) for packet in packets))
            yield record(f"lost without noise, {mcs}", lost, "packets", packets=len(packets))


def mobility(bench: Bench) -> Iterator[Record]:
    """Loss of 480-byte packets against speed, beside digital.ofdm_rx, on the same drops."""
    fmt, packets = bench.fmt, harness.random_packets(bench.count(1500), 480)
    ofdm = rivals.ofdm_bursts(packets)
    speeds = [0, 25, 50, 100, 150, 200, 300, 400, 500] if bench.scale >= 0.1 else [0, 200]
    curves = collections.defaultdict(list)
    for speed in speeds:
        air: dict[str, Any] = {
            "channel": bench.channel,
            "offset_hz": 0,
            "snr_db": _COMPARISON_SNR_DB,
            "speed_kmh": speed,
        }
        results = {}
        with harness.stored(
            np.concatenate([*over_the_air(fmt, ofdm, **air), harness.noise(8000) / 20])
        ) as path:
            results["digital.ofdm_rx, uncoded QPSK"] = (
                len(packets) - rivals.ofdm_receive(path, packets)[1]
            )
        for label, mcs in (("uncoded QPSK", "qpsk-uncoded"), ("QPSK, rate 1/2", "qpsk-1/2")):
            encoder = BurstEncoder(fmt)
            bursts = [encoder.encode(packet, mcs) for packet in packets]
            results[f"gr-gabor, {label}"] = _lost(
                fmt, packets, over_the_air(fmt, bursts, bursts=True, **air)
            )
        for name, lost in results.items():
            curves[name].append(100 * lost / len(packets))
            yield record(f"{name}, {speed} km/h", curves[name][-1], "% lost", packets=len(packets))

    if bench.plot:
        figure, [axes] = new_figure(size=(7, 3.8))
        for (name, curve), style in zip(curves.items(), ("sC3-", "^C2--", "oC0-"), strict=True):
            axes.plot(speeds, curve, style, label=name, clip_on=False)
        axes.set(
            xlabel="speed (km/h)", ylabel="packets lost (%)", ylim=(0, 100), xlim=(0, speeds[-1])
        )
        axes.set_title(f"480-byte packets at 5.9 GHz, Es/N0 {_COMPARISON_SNR_DB} dB")
        axes.grid(alpha=0.3)
        axes.legend()
        figure.savefig(bench.plot)
