# SPDX-License-Identifier: GPL-3.0-or-later
"""What a burst of each length and MCS holds, how long it takes, and the SNR that it needs."""

from ..frame_format import FrameFormat, check_format
from ..kernels.mcs import MCS, packet_layout

#: The MCS that no other beats in both rate and SNR, with their Es/N0 in dB for a loss of 10%.
#: They are from `gr-gabor bench --preset its-10 --only thresholds`.
LADDER = {
    "bpsk-1/3": -3.7,
    "bpsk-1/2": -1.3,
    "qpsk-1/3": -0.3,
    "qpsk-1/2": 2.3,
    "qpsk-2/3": 4.7,
    "qpsk-3/4": 5.7,
    "16qam-1/2": 8.6,
    "16qam-2/3": 11.8,
    "16qam-3/4": 13.2,
    "64qam-2/3": 17.7,
    "64qam-3/4": 19.8,
}
MOST_ROBUST = next(iter(LADDER))

_GAP_SAMPLES = 24  # that a radio needs between two timed bursts
_LEAST_CAPACITY = 80  # bytes: a control packet for eight stations, with one report


class Airtime:
    """Every duration includes the gap that must follow a burst."""

    def __init__(self, fmt: FrameFormat) -> None:
        if check_format(fmt).air_format < 2:
            raise ValueError(
                "the link needs air format 2; the presets v2x, its-10 and narrow have it"
            )
        layout, classes = packet_layout(fmt), range(len(fmt.lengths))
        self._seconds = [
            (one.burst_samples + _GAP_SAMPLES) / fmt.sample_rate for one in fmt.lengths
        ]
        self._capacities = {
            mcs: [layout.capacity(MCS.index(mcs), k) for k in classes] for mcs in LADDER
        }
        self.frame_s, self.shortest_s = self._seconds[0], self._seconds[-1]
        if self.capacity(MOST_ROBUST) < _LEAST_CAPACITY:
            raise ValueError("this format's frames are too small for the link; raise data_steps")

    def capacity(self, mcs: str, within_s: float | None = None) -> int:
        """The bytes of the longest burst, or of the longest that takes no more than that."""
        sizes = zip(self._capacities[mcs], self._seconds, strict=True)
        return next((size for size, s in sizes if within_s is None or s <= within_s), 0)

    def seconds(self, mcs: str, size: int) -> float:
        """Of the shortest burst that holds so many bytes."""
        sizes = zip(self._capacities[mcs], self._seconds, strict=True)
        return min((s for most, s in sizes if most >= size), default=float("inf"))

    def most_robust(self, size: int, within_s: float) -> str | None:
        return next((mcs for mcs in LADDER if self.capacity(mcs, within_s) >= size), None)
