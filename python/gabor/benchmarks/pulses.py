# SPDX-License-Identifier: GPL-3.0-or-later
"""The Gabor pulse against OFDM within the same spectrum mask, through the whole packet receiver."""

import dataclasses
from collections.abc import Iterator

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat
from ..kernels.mcs import DEFAULT_MCS, payload_bytes
from ..simulation.spectrum import Spectrum
from . import harness, real_air, thresholds
from .harness import Bench, Record, record

_SPEED_KMH = 500
_CHANNEL_HZ, _BACKOFF_DB = 10e6, 10
#: What lies within the sampled band of a neighbour in the next channel. It is 8% of its power.
_NEIGHBOUR = {"kind": "noise", "offset_hz": 5.9e6, "bandwidth_hz": 0.7e6}
_NEIGHBOUR_SHARE_DB = -11


def _tapered(flat: int, ramp: int) -> Array:
    """A rectangle with raised-cosine edges, whose shifts by `flat` add up to 1."""
    edge = np.sin(np.pi * (np.arange(ramp + 1) + 0.5) / (ramp + 1))
    return np.convolve(np.ones(flat), edge / edge.sum())


def windowed_ofdm(
    subcarriers: int, prefix: int, ramps: tuple[int, int], **changes: object
) -> FrameFormat:
    """`its-10` with CP-OFDM, windowed at both ends. Those ramps take their room from the prefix."""
    its = FrameFormat.preset("its-10")
    transmit, receive = _tapered(its.fft_size + prefix, ramps[0]), _tapered(its.fft_size, ramps[1])
    late = max(0, prefix - sum(ramps)) // 4  # since echoes come late more often than early
    pair = transmit.tolist(), np.pad(receive, (2 * late, 0)).tolist()
    return its.replace(subcarriers=subcarriers, step=its.fft_size + prefix, pulse=pair, **changes)


def _links() -> dict[str, FrameFormat]:
    """OFDM's settings are the best that meet the mask, from a search with another seed: over 108
    to 114 subcarriers, prefixes from 4 to 24 samples, both ramps, and 5 or 7 pilots a row.
    """
    its = FrameFormat.preset("its-10")
    return {
        "its-10": its,
        "its-10, no precoder": its.replace(precoder="none"),
        "precoded OFDM": windowed_ofdm(114, 8, (8, 0)),
        "OFDM, two windows": windowed_ofdm(112, 12, (8, 4)),
    }


def pulses(bench: Bench) -> Iterator[Record]:
    count = bench.count(2000, 2)
    for name, fmt in _links().items():
        own = dataclasses.replace(bench, fmt=fmt)
        yield record(
            f"{name}: margin to the mask",
            Spectrum.of(fmt, _CHANNEL_HZ, _BACKOFF_DB).mask_margin_db,
            "dB",
        )
        yield record(
            f"{name}: {DEFAULT_MCS}",
            8e-6 * payload_bytes(fmt) * fmt.sample_rate / fmt.burst_samples,
            "Mbit/s",
        )
        for mcs in (DEFAULT_MCS, "16qam-1/2", "64qam-2/3"):
            loss, es_over_eb_db = (
                thresholds.loss_of(own, mcs, speed_kmh=_SPEED_KMH),
                harness.snr_for(fmt, mcs, 0),
            )
            for percent, snr_db in zip((10, 1), thresholds.needed_db(loss, count), strict=True):
                yield record(f"{name}: {mcs}, Eb/N0 for {percent}%", snr_db - es_over_eb_db, "dB")
        lost = thresholds.loss_of(own, "64qam-3/4", speed_kmh=_SPEED_KMH)(
            thresholds.FLOOR_SNR_DB, count
        )
        yield record(
            f"{name}: 64qam-3/4 at {thresholds.FLOOR_SNR_DB} dB",
            100 * lost,
            "% lost",
            packets=count,
        )
        for level_db in (30, 50):
            neighbour = {**_NEIGHBOUR, "level_db": level_db + _NEIGHBOUR_SHARE_DB}
            causes = real_air.losses(
                own, count, "16qam-1/2", [neighbour], snr_db=15, speed_kmh=_SPEED_KMH
            )
            yield record(
                f"{name}: 16qam-1/2, neighbour at +{level_db} dB",
                100 * causes.total() / count,
                "% lost",
                packets=count,
            )
