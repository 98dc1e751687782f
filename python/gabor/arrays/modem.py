# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet modem on NumPy arrays: the blocks' own kernels, without a flowgraph."""

import dataclasses
from typing import Any

import numpy as np

from .. import estimators, kernels
from .._extension import native
from ..base import values
from ..base.types import Array
from ..frame_format import FrameFormat
from ..kernels.mcs import DEFAULT_MCS, mcs_index, packet_layout
from ..kernels.tuning import Changes
from ..receiving import ReceiverSettings


def check_packet_size(size: int) -> int:
    return values.integer("the packet size", size, 1, native.LONGEST_PACKET)


class BurstEncoder:
    """Turns packets into bursts, and numbers them. Not thread-safe.

    Args:
        fmt: the frame format.
        rms: the amplitude of preamble and frame.
        station: in air format 2, the sender's number, up to 65,535. By default it is random.
    """

    def __init__(
        self, fmt: FrameFormat, *, rms: float = kernels.BURST_RMS, station: int | None = None
    ) -> None:
        self._fmt = fmt
        self._station = kernels.own_station(fmt, station)
        self._encoder = native.PacketEncoder(packet_layout(fmt), self._station or 0)
        self._to_bursts = kernels.to_bursts(fmt, rms)

    @property
    def station(self) -> int | None:
        """The number that it sends under. None in air format 1."""
        return self._station

    def encode(self, packet: bytes, mcs: str = DEFAULT_MCS) -> Array:
        """The bursts of 1 to 65,535 bytes, back to back, as complex64."""
        data = np.frombuffer(packet, np.uint8)
        index = mcs_index(self._fmt, mcs)
        check_packet_size(data.size)
        frames = self._encoder.encode(data, index)
        return np.concatenate([self._to_bursts[length](symbols) for length, symbols in frames])


@dataclasses.dataclass(frozen=True)
class Reception:
    """What became of one detected burst.

    Attributes:
        status: "packet", "fragment" (good, but more must follow), "crc_error",
            "header_error", "invalid_header" (its CRC holds, but its fields cannot), or
            "ignored" (it is from `ignore_station`).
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
    ) -> None:
        self._fmt = fmt
        self._antennas = antennas = kernels.check_antennas(antennas)
        settings = ReceiverSettings(
            fmt, estimator, iterations, iteration_budget, ignore_station, antennas, threads, tuning
        )
        self._receiver = settings.packet_receiver()
        self._sync = settings.synchronizer()
        self._samples = 0

    def decode(self, samples: Array, final: bool = True) -> list[Reception]:
        """The bursts that end in these samples, which have a row for each of several antennas.

        Pass `final=False` if the next call goes on where this one stops.
        """
        return self._feed(samples, final) + self._wait()

    def _feed(self, samples: Array, final: bool) -> list[Reception]:
        """As decode(), but unless `final`, frames may stay with the threads until _wait()."""
        receptions = []
        if self._antennas > 1 and np.size(samples) and np.shape(samples)[:-1] != (self._antennas,):
            raise ValueError(
                f"samples has the shape {np.shape(samples)}, but needs a row for each of "
                f"{self._antennas} antennas"
            )
        samples = np.reshape(samples, (self._antennas, -1))
        piece = 1 << 15  # bounds the kernel's own copy
        for start in range(0, samples.shape[1], piece):
            self._sync.push(samples[:, start : start + piece])
            receptions += self._drain()
        self._samples += samples.shape[1]
        if final:
            self._sync.finish()
            receptions += self._drain() + self._wait()
            self._sync.interrupt()
            self._receiver.forget_times()
        return receptions

    def statistics(self) -> dict[str, int]:
        """The counters so far. docs/blocks.md lists them."""
        return {"samples": self._samples, **self._sync.counts(), **self._receiver.counts()}

    def stations(self) -> dict[int, dict[str, int]]:
        """For each station heard: its packets, lost_packets and restarts."""
        return self._receiver.stations()

    def _interrupt(self) -> None:
        """Samples are missing here, so no packet goes on."""
        self._receiver.interrupt()

    def _drain(self) -> list[Reception]:
        receptions = []
        while True:
            if self._receiver.is_full():
                receptions.append(self._take())
            if not self._receiver.offer(self._sync, self._fmt.lengths[-1].burst_samples):
                return receptions

    def _wait(self) -> list[Reception]:
        return [self._take() for _ in range(self._receiver.waiting())]

    def _take(self) -> Reception:
        status, data, metadata, channel, symbols, hit = self._receiver.take()
        shape = kernels.with_antennas(self._antennas, -1, self._fmt.subcarriers)
        hit = hit.reshape(shape) if metadata["interference_share"] else None
        return Reception(status.name, data, metadata, channel.reshape(shape), symbols, hit)
