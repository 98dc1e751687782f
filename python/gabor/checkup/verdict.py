# SPDX-License-Identifier: GPL-3.0-or-later
"""Judges a result, and says what to change."""

import math
from collections.abc import Iterator

from ..frame_format import FrameFormat
from ..kernels.tuning import TUNING
from ..radio.schedule import LEAD_S
from .procedure import HIGHEST_DBFS, LOWEST_DBFS, MOST_COMPRESSION_DB, Result

# These limits are chosen, not tuned: each flaw then costs 16-QAM little.
_LEAST_SNR_DB = 20
_MOST_RIPPLE_DB = 6
_MOST_DC_DB = -10
_MOST_IMAGE_DB = -20

Fault = tuple[str, str]  #: its kind, and what to change


def faults(fmt: FrameFormat, result: Result, has_sent: bool) -> list[Fault]:
    return [*_streaming(result), *(_signal(fmt, result) if has_sent else ())]


def _streaming(result: Result) -> Iterator[Fault]:
    cure = "use a faster port or a narrower preset, or take load off the host"
    if result.overflows:
        yield "overflows", f"the host lost received samples {result.overflows} times; {cure}"
    if result.underruns:
        yield "underruns", f"the radio ran out of samples {result.underruns} times; {cure}"
    if result.shortest_lead_s > LEAD_S / 2:
        yield (
            "lead",
            (
                f"timed bursts need more than {1e3 * LEAD_S / 2:g} ms of lead; connect the radio "
                "directly, take load off the host, or leave --interval out"
            ),
        )


def _signal(fmt: FrameFormat, result: Result) -> Iterator[Fault]:
    best = result.best
    if best.level_dbfs > HIGHEST_DBFS:
        yield (
            "clipping",
            (
                f"the level is {best.level_dbfs:.0f} dBFS at the lowest gains, which clips the "
                "receiver; add 20 dB of attenuation or more"
            ),
        )
        return
    if math.isnan(best.snr_db):
        yield (
            "no_signal",
            (
                "no burst was heard at any gain; check the cable and the ports that --antenna and "
                "--tx-antenna name, and that the radios' crystals are close enough"
            ),
        )
        return
    if best.compression_db > MOST_COMPRESSION_DB or (
        best.snr_db < _LEAST_SNR_DB and result.readings[-1].compression_db > MOST_COMPRESSION_DB
    ):
        yield (
            "compression",
            (
                "the bursts' peaks are cut before the SNR is good; lower the transmitter's --rms, "
                "or take attenuation out so that less transmit gain will do"
            ),
        )
    elif best.snr_db < _LEAST_SNR_DB or best.level_dbfs < LOWEST_DBFS - 20:
        yield (
            "snr",
            (
                f"the SNR is only {best.snr_db:.0f} dB, at {best.level_dbfs:.0f} dBFS; check the "
                "cable, and take attenuation out, but leave 40 dB"
            ),
        )
    elif best.weakest_snr_db < _LEAST_SNR_DB:
        yield (
            "antenna",
            f"one antenna has an SNR of only {best.weakest_snr_db:.0f} dB; check its cable",
        )
    if best.flatness_db > _MOST_RIPPLE_DB:
        yield (
            "flatness",
            (
                f"the gain varies by {best.flatness_db:.0f} dB across the band; widen "
                "--bandwidth or "
                "leave it out, and look for a filter in the cable"
            ),
        )
    if result.dc_db > _MOST_DC_DB:
        yield (
            "dc",
            f"DC is at {result.dc_db:.0f} dB against the signal; calibrate the radio, or raise "
            "the signal",
        )
    if result.image_db > _MOST_IMAGE_DB:
        yield (
            "image",
            f"the I/Q image is at {result.image_db:.0f} dB; calibrate the radio's I/Q balance",
        )
    if abs(best.carrier_offset_hz) > TUNING["integer_cfo.range"].value * fmt.sample_rate:
        yield (
            "carrier",
            (
                f"the carriers are {best.carrier_offset_hz / 1e3:.0f} kHz apart, which is past the "
                "receiver's range; add that to the receiver's --frequency, or share a reference"
            ),
        )
