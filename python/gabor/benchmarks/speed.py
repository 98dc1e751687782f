# SPDX-License-Identifier: GPL-3.0-or-later
"""Throughput per CPU second, of real flowgraphs."""

import contextlib
import functools
import time
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..arrays.emulator import Emulator
from ..arrays.link import Link
from ..base.types import Array
from ..blocks.emulator import channel_emulator
from ..blocks.link import receiver, transmitter
from ..blocks.loopback import random_symbols
from ..blocks.packets import packet_receiver, packet_transmitter
from ..frame_format import FrameFormat
from ..kernels.mcs import payload_bytes
from ..simulation import simulate
from . import harness
from .harness import Bench, Record, record

_SNR_DB = 25
_REAL_TIME = "x real time per CPU s"


def _receiver_load(bench: Bench, name: str, packets: list[bytes], samples: Array) -> Record:
    with harness.stored(samples) as path:
        seconds, right, _, counts = bench.median(lambda: harness.receive(bench.fmt, path, packets))
    speed = samples.size / bench.fmt.sample_rate / seconds
    return record(
        name, speed, _REAL_TIME, packets=len(packets), right=right, iterations=counts["iterations"]
    )


def _transmit(fmt: FrameFormat, packets: list[bytes]) -> tuple[float]:
    from gnuradio import blocks

    pdus = [pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(p), list(p))) for p in packets]
    top, modem = gr.top_block(), packet_transmitter(fmt)
    top.connect(modem, blocks.null_sink(gr.sizeof_gr_complex))

    def send_all() -> None:
        top.start()
        for pdu in pdus:
            modem.send(pdu)
        modem.finish()
        top.wait()

    return (harness.cpu_seconds(send_all),)


def _idle_load(fmt: FrameFormat, seconds: float) -> float:
    from gnuradio import blocks

    top = gr.top_block()
    top.connect(packet_transmitter(fmt), blocks.null_sink(gr.sizeof_gr_complex))
    top.start()
    busy = harness.cpu_seconds(lambda: time.sleep(seconds))
    top.stop()
    top.wait()
    return busy / seconds


def modem(bench: Bench) -> Iterator[Record]:
    """The packet transmitter, and the packet receiver under each kind of load."""
    fmt, count = bench.fmt, bench.count(1500)
    [seconds] = bench.median(
        lambda: _transmit(fmt, harness.random_packets(2 * count, payload_bytes(fmt)))
    )
    yield record(
        "packet transmitter", 2 * count * fmt.burst_samples / fmt.sample_rate / seconds, _REAL_TIME
    )
    yield record(
        "packet transmitter, idle", 100 * _idle_load(fmt, min(bench.scale, 1)), "% of a core"
    )

    for snr_db in (_SNR_DB, 9, 2):
        name = f"packet receiver, 200 km/h, {snr_db} dB"
        yield _receiver_load(bench, name, *harness.bursts(fmt, count, bench.channel, snr_db))
    noise = harness.noise(count * fmt.burst_samples)
    yield _receiver_load(bench, "packet receiver, noise alone", [], noise)
    tone = np.exp(0.1j * np.arange(noise.size)).astype(np.complex64)
    yield _receiver_load(bench, "packet receiver, noise and a tone", [], noise + 32 * tone)


def link(bench: Bench) -> Iterator[Record]:
    """The paper's link, as single blocks with a thread each."""
    fmt, count = bench.fmt, bench.count(1000)
    air_s = count * fmt.frame_samples / fmt.sample_rate
    symbols, stages = random_symbols("qpsk", count * fmt.data_symbols), Link(fmt)
    sent = np.concatenate(
        [stages.modulate(stages.to_grid(frame)) for frame in np.split(symbols, count)]
    )
    received = Emulator(fmt, bench.channel, snr_db=12, drop_per_frame=True).process(sent)
    chains: list[tuple[str, Array, Callable[[], Any]]] = [
        ("transmitter blocks", symbols, lambda: transmitter(fmt)),
        (
            "emulator, a drop per frame",
            sent,
            lambda: channel_emulator(fmt, bench.channel, drop_per_frame=True),
        ),
        ("emulator, one drop", sent, lambda: channel_emulator(fmt, bench.channel)),
        ("receiver blocks, srh-mna", received, lambda: receiver(fmt, "srh-mna", snr_db=12)),
        ("receiver blocks, srh-auto", received, lambda: receiver(fmt)),
    ]
    for name, samples, make in chains:
        with harness.stored(samples) as path:
            seconds = float(
                np.median([harness.stream_through(path, make()) for _ in range(bench.repeats)])
            )
        yield record(name, air_s / seconds, _REAL_TIME)


def simulator(bench: Bench) -> Iterator[Record]:
    """One estimator at one SNR, channel and set-up included."""
    frames = bench.count(3000)
    for name in ("srh-mna", "srh-auto"):
        run = functools.partial(
            simulate, bench.fmt, channel=bench.channel, estimator=name, workers=1
        )
        seconds = harness.cpu_seconds(functools.partial(run, frames=frames))
        yield record(f"simulator, {name}", frames / seconds, "frames per CPU s")
    before = harness.resident_mb()
    run(frames=3 * frames)
    yield record(
        "simulator, growth in a run three times as long", harness.resident_mb() - before, "MB"
    )


def scaling(bench: Bench) -> Iterator[Record]:
    """A grid with ten times the cells and pilots of the paper's."""
    started = time.monotonic()
    large = FrameFormat(subcarriers=256, data_steps=160, pilots_per_row=10, precoder="dsft-2d")
    packet_receiver(large)
    yield record("256 x 160 grid, set-up", time.monotonic() - started, "s")
    runs, counts = {}, {}
    with contextlib.ExitStack() as stack:
        for name, fmt, count in (("64 x 64", FrameFormat(), 2000), ("256 x 160", large, 300)):
            packets, samples = harness.bursts(fmt, bench.count(count, 3), bench.channel, _SNR_DB)
            path = stack.enter_context(harness.stored(samples))
            runs[name], counts[name] = (
                functools.partial(harness.receive, fmt, path, packets),
                len(packets),
            )
        results = bench.in_turns(runs)
    costs = []
    for name, (seconds, right, _, _) in results.items():
        costs.append(1e6 * seconds / counts[name])
        yield record(
            f"{name} grid, receiver",
            costs[-1],
            "CPU us per frame",
            packets=counts[name],
            right=right,
        )
    yield record("256 x 160 grid over 64 x 64", costs[1] / costs[0], "x")
