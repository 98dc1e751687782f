# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds the packet receiver's kernels, for its block and for the array interface."""

import dataclasses

from . import estimators, kernels
from ._extension import native
from .base import values
from .frame_format import FrameFormat
from .kernels.mcs import packet_layout
from .kernels.tuning import Changes, for_kernels


@dataclasses.dataclass(frozen=True)
class ReceiverSettings:
    """`gabor.packet_receiver` documents the fields."""

    fmt: FrameFormat
    estimator: estimators.Estimator = estimators.DEFAULT_ESTIMATOR
    iterations: int = kernels.DEFAULT_ITERATIONS
    iteration_budget: float = kernels.DEFAULT_BUDGET
    ignore_station: int | None = None
    antennas: int = 1
    threads: int = 1
    tuning: Changes = None
    combine: bool = False

    def synchronizer(self) -> native.Synchronizer:
        return kernels.synchronizer(self.fmt, self.antennas, self.tuning)

    def channel_estimator(self, length_class: int) -> native.Estimator:
        assumed = estimators.Assumptions(after_sync=True, tuning=self.tuning)
        fmt = self.fmt.lengths[length_class]
        return estimators.build(fmt, self.estimator, assumed, antennas=self.antennas)

    def detector(self, length_class: int) -> native.SymbolDetector:
        fmt = self.fmt.lengths[length_class]
        return estimators.detector(fmt, self.estimator, self.antennas, self.tuning)

    def packet_receiver(self) -> native.PacketReceiver:
        return native.PacketReceiver(
            self.workers(), kernels.burst_layouts(self.fmt), for_kernels(self.tuning)
        )

    def workers(self) -> native.FrameWorkers:
        packet_layout(self.fmt)  # a format that is too small for packets is refused for that
        threads = [
            [self._frame_receiver(length_class) for length_class in range(len(self.fmt.lengths))]
            for _ in range(values.integer("threads", self.threads, 1, kernels.MOST_THREADS))
        ]
        budget = values.number("iteration_budget", self.iteration_budget, 0)
        return native.FrameWorkers(
            threads,
            kernels.check_iterations(self.iterations),
            budget,
            values.flag("combine", self.combine),
        )

    def _frame_receiver(self, length_class: int) -> native.FrameReceiver:
        demodulator = kernels.demodulator(self.fmt.lengths[length_class])
        return native.FrameReceiver(
            native.repeat(demodulator, kernels.check_antennas(self.antennas)),
            self.channel_estimator(length_class),
            self.detector(length_class),
            packet_layout(self.fmt),
            length_class,
            kernels.check_station(self.fmt, "ignore_station", self.ignore_station),
            for_kernels(self.tuning),
        )
