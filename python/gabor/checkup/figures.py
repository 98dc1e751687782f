# SPDX-License-Identifier: GPL-3.0-or-later
"""What captured samples say about the radio that they came through."""

import dataclasses
import math

import numpy as np

from ..arrays.modem import BurstDecoder, BurstEncoder
from ..base.types import Array
from ..frame_format import FrameFormat

#: Below this SNR, noise fills a burst's peaks in again, and its compression cannot be seen.
_CLEAN_SNR_DB = 8


def _db(power: float) -> float:
    return 10 * math.log10(max(power, 1e-20))


def _power(samples: Array) -> float:
    return float(np.mean(np.abs(samples) ** 2))


def _crest_db(samples: Array) -> float:
    """The peaks over the body of a signal. Gaps between bursts barely change it."""
    body, peak = np.quantile(np.abs(samples - samples.mean()) ** 2, [0.7, 0.999])
    return _db(peak) - _db(body)


@dataclasses.dataclass(frozen=True)
class Reading:
    """At one pair of gains. With no burst heard, the figures that need one are NaN."""

    tx_gain: float
    rx_gain: float
    level_dbfs: float  #: of the strongest antenna
    snr_db: float = math.nan
    weakest_snr_db: float = math.nan  #: of an antenna
    compression_db: float = math.nan  #: what the peaks have lost
    carrier_offset_hz: float = math.nan
    #: The gain of each subcarrier against their mean, in dB.
    response_db: Array | None = None

    @property
    def flatness_db(self) -> float:
        return math.nan if self.response_db is None else float(np.ptp(self.response_db))


def read(fmt: FrameFormat, packet: bytes, rows: Array, tx_gain: float, rx_gain: float) -> Reading:
    strongest = max(rows, key=_power)
    reading = Reading(tx_gain, rx_gain, _db(_power(strongest)))
    heard = [
        frame
        for frame in BurstDecoder(fmt, antennas=len(rows)).decode(rows)
        if frame.status in ("packet", "crc_error")
    ]
    if not heard:
        return reading

    def median(name: str) -> Array:
        return np.median([one.metadata.get(name, one.metadata["snr_db"]) for one in heard], axis=0)

    snrs_db = np.atleast_1d(median("antenna_snr_db"))
    encoder = BurstEncoder(fmt)
    sent = np.concatenate([encoder.encode(packet) for _ in heard])
    lost_db = max(0.0, _crest_db(sent) - _crest_db(strongest))
    gains = np.concatenate([np.abs(one.channel).reshape(-1, fmt.subcarriers) ** 2 for one in heard])
    return dataclasses.replace(
        reading,
        snr_db=float(snrs_db.max()),
        weakest_snr_db=float(snrs_db.min()),
        compression_db=lost_db if snrs_db.max() > _CLEAN_SNR_DB else math.nan,
        carrier_offset_hz=float(median("carrier_offset_hz")),
        response_db=10 * np.log10(gains.mean(axis=0) / gains.mean()),
    )


def dc_db(rows: Array) -> float:
    """The strongest DC of any antenna against the strongest signal, as one may be deaf."""
    dc = rows.mean(axis=1, keepdims=True)
    return _db(np.abs(dc).max() ** 2) - _db(max(map(_power, rows - dc)))


def image_db(rows: Array, turns: float) -> float:
    """The mirror image against the signal, with the LOs at the carrier and `turns` a sample apart.

    The square of a signal with no image has a mean of 0. A receiver's image gives it one, and a
    transmitter's gives it a line at twice the CFO. On one radio the two are the same.
    """
    row = max(rows, key=_power)
    row = row - row.mean()
    spectrum = np.abs(np.fft.fft(row**2, 4 * row.size)) / row.size
    near = np.arange(-8, 9)
    line = spectrum[np.r_[0, round(2 * turns * spectrum.size) + near] % spectrum.size].max()
    return _db((line / (2 * _power(row))) ** 2)
