# SPDX-License-Identifier: GPL-3.0-or-later
"""What the search for a far carrier costs."""

from collections.abc import Iterator

from ..kernels.mcs import DEFAULT_MCS
from ..kernels.tuning import TUNING
from . import harness, real_air
from .antennas import needed_db
from .harness import Bench, Record, record

_STRONG_SNR_DB = 14


def offsets(bench: Bench) -> Iterator[Record]:
    """Each burst has its own offset: within that of two USRPs, and within the whole range."""
    count = bench.count(10_000, 2)
    whole_hz = TUNING["integer_cfo.range"].value * bench.fmt.sample_rate
    for offset_hz in harness.LARGEST_OFFSET_HZ, whole_hz:
        within = f"within {offset_hz / 1e3:g} kHz"
        needed = needed_db(bench, count, offset_hz=offset_hz)
        yield record(f"Es/N0 for 1% loss, {within}", needed, "dB", packets=count)
        causes = real_air.losses(bench, count, DEFAULT_MCS, [], offset_hz, snr_db=_STRONG_SNR_DB)
        lost = 100 * causes.total() / count
        yield record(f"at {_STRONG_SNR_DB} dB, {within}", lost, "% lost", packets=count, **causes)
