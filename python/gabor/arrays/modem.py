# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem on NumPy arrays: the blocks' own kernels, without a flowgraph."""

import contextlib
import dataclasses
from collections.abc import Iterator
from typing import Any

import numpy as np

from .. import estimators, kernels
from .._extension import native
from ..base import values
from ..base.shapes import antenna_rows, packet_bytes
from ..base.types import Array
from ..frame_format import FrameFormat
from ..kernels.mcs import DEFAULT_MCS, mcs_index, packet_layout
from ..kernels.tuning import Changes
from ..receiving import ReceiverSettings

#: The sync is given this many at a time, which bounds its own copy.
PUSHED_SAMPLES = 1 << 15


def check_packet_size(size: int) -> int:
    return values.integer("the packet size", size, 1, native.LONGEST_PACKET)


class BurstEncoder:
    """Turns packets into bursts, and numbers them. Not thread-safe.

    Args:
        fmt: the frame format.
        rms: the amplitude of preamble and frame.
        station: in air format 2, the sender's number, up to 65,535. By default it is random.
        repeat: how many copies of each packet are sent, for a receiver that combines them.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        *,
        rms: float = kernels.BURST_RMS,
        station: int | None = None,
        repeat: int = 1,
    ) -> None:
        self._fmt, self._repeat = fmt, kernels.check_repeat(repeat)
        self._station = kernels.own_station(fmt, station)
        self._encoder = native.PacketEncoder(packet_layout(fmt), self._station or 0)
        self._to_bursts = kernels.to_bursts(fmt, rms)

    @property
    def station(self) -> int | None:
        """The number that it sends under. None in air format 1."""
        return self._station

    def encode(
        self, packet: bytes, mcs: str = DEFAULT_MCS, *, sequence: int | None = None
    ) -> Array:
        """The bursts of 1 to 65,535 bytes, back to back, as complex64.

        Packets are numbered from 0. To send one again as the same packet, give the same bytes and
        MCS, and its number as `sequence`.
        """
        data = packet_bytes(packet)
        index = mcs_index(self._fmt, mcs)
        check_packet_size(data.size)
        frames = self._encoder.encode(data, index, self._repeat, kernels.check_sequence(sequence))
        return np.concatenate([self._to_bursts[length](symbols) for length, symbols in frames])


@dataclasses.dataclass(frozen=True)
class Reception:
    """What became of one detected burst.

    Attributes:
        status: "packet", "fragment" (good, but more must follow), "crc_error",
            "header_error", "invalid_header" (its CRC holds, but its fields cannot), "ignored"
            (it is from `ignore_station`), or "duplicate" (the same burst again, as from an echo).
        data: the whole packet; the frame's own bytes for a fragment or a CRC error.
        metadata: as in the packet receiver's PDUs, but for rx_time.
        channel: the estimate, (steps, subcarriers), of the burst's own length. Several
            antennas are an axis in front, here and in `interference`.
        symbols: after equalization, (data_symbols,).
        interference: the variance that it adds to each cell, or None if none was found.
    """

    status: str
    data: bytes
    metadata: dict[str, Any]
    channel: Array
    symbols: Array
    interference: Array | None = None


class BurstDecoder:
    """Finds and decodes bursts in a stream, fed in pieces of any size. Not thread-safe.

    The arguments are those of `gabor.packet_receiver`. `threads` share the frames of one call.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        *,
        estimator: estimators.Estimator = estimators.DEFAULT_ESTIMATOR,
        iterations: int = kernels.DEFAULT_ITERATIONS,
        iteration_budget: float = kernels.DEFAULT_BUDGET,
        ignore_station: int | None = None,
        antennas: int = 1,
        threads: int = 1,
        tuning: Changes = None,
        combine: bool = False,
    ) -> None:
        self._fmt = fmt
        self._antennas = antennas = kernels.check_antennas(antennas)
        settings = ReceiverSettings(
            fmt,
            estimator,
            iterations,
            iteration_budget,
            ignore_station,
            antennas,
            threads,
            tuning,
            combine,
        )
        self._receiver = settings.packet_receiver()
        self._sync = settings.synchronizer()
        self._samples = 0
        self._ready: list[Reception] = []  # counted, and not yet returned

    def decode(self, samples: Array, final: bool = True) -> list[Reception]:
        """The bursts that end in these samples, which have a row for each of several antennas.

        Pass `final=False` if the next call goes on where this one stops. Otherwise that call
        starts clean, and only the counters and `sample_index` run on. If an estimator raises,
        the rest of the samples are dropped, and the next call returns what was decoded before.
        """
        self._feed(samples, final)
        self._wait()
        return self._collect()

    def _feed(self, samples: Array, final: bool) -> None:
        """Unless `final`, frames may stay with the threads until _wait()."""
        rows = antenna_rows("samples", samples, self._antennas)
        with self._reset_on_error():
            for start in range(0, rows.shape[1], PUSHED_SAMPLES):
                self._sync.push(part := rows[:, start : start + PUSHED_SAMPLES])
                self._samples += part.shape[1]
                self._drain()
            if final:
                self._sync.finish()
                self._drain()
                self._wait()
                self._reset()

    def statistics(self) -> dict[str, int]:
        """The counters so far. docs/blocks.md lists them."""
        return {"samples": self._samples, **self._sync.counts(), **self._receiver.counts()}

    def stations(self) -> dict[int, dict[str, int]]:
        """For each station heard: its packets, lost_packets and restarts."""
        return self._receiver.stations()

    def _reset(self) -> None:
        self._sync.reset()
        self._receiver.reset()

    @contextlib.contextmanager
    def _reset_on_error(self) -> Iterator[None]:
        """That joins the threads, which must not run on into the interpreter's shutdown."""
        try:
            yield
        except BaseException:
            self._reset()
            raise

    def _drain(self) -> None:
        while True:
            if self._receiver.is_full():
                self._ready.append(self._take())
            if not self._receiver.offer(self._sync):
                return

    def _wait(self) -> None:
        with self._reset_on_error():
            while self._receiver.waiting():
                self._ready.append(self._take())

    def _collect(self) -> list[Reception]:
        ready, self._ready = self._ready, []
        return ready

    def _take(self) -> Reception:
        status, data, metadata, channel, symbols, hit = self._receiver.take()
        shape = kernels.with_antennas(self._antennas, -1, self._fmt.subcarriers)
        hit = hit.reshape(shape) if metadata["interference_share"] else None
        return Reception(status.name, data, metadata, channel.reshape(shape), symbols, hit)
