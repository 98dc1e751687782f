# SPDX-License-Identifier: GPL-3.0-or-later
"""What the benchmarks share: test signals, and the CPU time of a flowgraph."""

import contextlib
import dataclasses
import math
import resource
import tempfile
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .. import kernels
from ..arrays.emulator import Emulator
from ..arrays.modem import BurstEncoder
from ..base.types import Array
from ..blocks.packets import packet_receiver
from ..frame_format import FrameFormat
from ..kernels.mcs import DEFAULT_MCS, payload_bytes

Record = dict[str, Any]
#: Of the carrier, either way, in the runs that measure loss.
LARGEST_OFFSET_HZ = 35e3
_SOURCE_BUFFER = 1 << 16


@dataclasses.dataclass(frozen=True)
class Bench:
    """The settings of a run. `scale` multiplies every number of packets and samples."""

    fmt: FrameFormat
    channel: str
    scale: float
    plot: str | None = None
    tuning: Mapping[str, float] = dataclasses.field(default_factory=dict)

    def count(self, usual: float, least: int = 20) -> int:
        return max(round(usual * self.scale), least)

    @property
    def repeats(self) -> int:
        return 5 if self.scale >= 1 else 1

    def in_turns(self, runs: Mapping[str, Callable[[], Any]]) -> dict[str, Any]:
        """Each one's middle result, by the first of the values that it returns.

        They take turns, so that a busy moment on the machine falls on all of them alike.
        """
        rounds = [{name: run() for name, run in runs.items()} for _ in range(self.repeats)]
        return {
            name: sorted((results[name] for results in rounds), key=lambda values: values[0])[
                self.repeats // 2
            ]
            for name in runs
        }

    def median(self, run: Callable[[], Any]) -> Any:
        return self.in_turns({"": run})[""]


def record(name: str, value: float, unit: str, **details: Any) -> Record:
    return {"name": name, "value": value, "unit": unit, **details}


def random_packets(count: int, size: int) -> list[bytes]:
    random = np.random.default_rng(1)
    return [random.bytes(size) for _ in range(count)]


def noise(count: int, seed: int = 2) -> Array:
    """Of unit variance."""
    parts = np.random.default_rng(seed).standard_normal(2 * count, np.float32)
    return parts.view(np.complex64) * np.float32(np.sqrt(0.5))


def encoder(fmt: FrameFormat) -> BurstEncoder:
    """With a fixed station, so that runs repeat."""
    return BurstEncoder(fmt, station=None if fmt.air_format == 1 else 1)


def bursts(
    fmt: FrameFormat,
    count: int,
    channel: str,
    snr_db: float,
    antennas: int = 1,
    mcs: str = DEFAULT_MCS,
    size: int | None = None,
    gap: int = 0,
) -> tuple[list[bytes], Array]:
    """Packets, by default full frames, with `gap` samples between them, through a channel at 200
    km/h.
    """
    packets, sender = random_packets(count, size or payload_bytes(fmt, mcs)), encoder(fmt)
    emulator = Emulator(
        fmt, channel, snr_db=snr_db, bursts=True, drop_per_frame=True, antennas=antennas
    )
    last = len(packets) - 1
    return packets, np.concatenate(
        [
            emulator.process(np.pad(sender.encode(p, mcs), (gap, 0)), i == last)
            for i, p in enumerate(packets)
        ],
        axis=-1,
    )


def snr_for(fmt: FrameFormat, mcs: str, eb_n0_db: float) -> float:
    """Es/N0, where Eb is the energy of a whole full burst over the bits of its payload."""
    packets, sender = random_packets(20, payload_bytes(fmt, mcs)), encoder(fmt)
    energy = np.mean([np.linalg.norm(sender.encode(packet, mcs)) ** 2 for packet in packets])
    cells = energy / (kernels.BURST_RMS**2 / kernels.frame_power(fmt))
    return eb_n0_db - 10 * math.log10(cells / (8 * len(packets[0])))


@contextlib.contextmanager
def stored(samples: Array) -> Iterator[str]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "samples.cf32"
        samples.astype(np.complex64, copy=False).tofile(path)
        yield str(path)


def file_source(path: str, repeat: bool = False) -> Any:
    """Every flowgraph, ours or not, is fed by this, and is charged for it."""
    from gnuradio import blocks

    source = blocks.file_source(gr.sizeof_gr_complex, path, repeat)
    source.set_min_output_buffer(0, _SOURCE_BUFFER)
    return source


def cpu_seconds(work: Callable[[], Any]) -> float:
    """Of all threads, in user space and in the kernel."""
    started = time.process_time()
    work()
    return time.process_time() - started


def stream_through(path: str, *chain: Any) -> float:
    """The CPU seconds that a file takes through blocks that end in a complex stream."""
    from gnuradio import blocks

    top = gr.top_block()
    top.connect(file_source(path), *chain, blocks.null_sink(gr.sizeof_gr_complex))
    return cpu_seconds(top.run)


def right_packets(store: Any, packets: Sequence[bytes]) -> int:
    """How many of the packets a message_debug block has stored."""
    pdus = (store.get_message(i) for i in range(store.num_messages()))
    return len({bytes(pmt.u8vector_elements(pmt.cdr(pdu))) for pdu in pdus} & set(packets))


def receive(
    fmt: FrameFormat,
    path: str | Sequence[str],
    packets: Sequence[bytes],
    threads: int = 1,
    tuning: Mapping[str, float] | None = None,
) -> tuple[float, int, float, dict[str, int]]:
    """The packet receiver on a file for each antenna.

    Returns CPU seconds, right packets, wall seconds and counters.
    """
    from gnuradio import blocks

    paths = [path] if isinstance(path, str) else path
    top, modem, store = (
        gr.top_block(),
        packet_receiver(fmt, antennas=len(paths), threads=threads, tuning=tuning),
        blocks.message_debug(),
    )
    for port, one in enumerate(paths):
        top.connect(file_source(one), (modem, port))
    top.msg_connect(modem, "pdus", store, "store")
    started = time.monotonic()
    seconds = cpu_seconds(top.run)
    wall_s = time.monotonic() - started
    return seconds, right_packets(store, packets), wall_s, modem.statistics()


def resident_mb() -> float:
    return int(Path("/proc/self/statm").read_text().split()[1]) * resource.getpagesize() / 1e6
