# SPDX-License-Identifier: GPL-3.0-or-later
"""Turns what has been measured of a recording into causes, with the likeliest first."""

import dataclasses
from collections.abc import Iterator

from .evidence import Evidence
from .interference import InterferenceSummary
from .peaks import PeakMeter

#: Noise alone stands out by 5 dB, and has a kurtosis of 2.
_STRONG_DB, _FLATTENED = 11, 1.75
#: A signal that stands out this much further than its SNR says is not limited by noise.
_DISTORTED_DB = 12
_CUT_SHARE, _PILOT_SHARE, _FEWEST_DETECTIONS = 0.2, 0.3, 3

#: Its key, and its explanation.
Finding = tuple[str, str]


@dataclasses.dataclass(frozen=True)
class Facts:
    #: The receiver's counters.
    counts: dict[str, int]
    failed_frames: int
    #: Bursts that were found again just after their start.
    doubled_bursts: int
    #: The median of the frames whose payload failed, and of each of several antennas.
    failed_snr_db: float
    antenna_snr_db: list[float]
    peaks: PeakMeter
    evidence: Evidence
    interference: InterferenceSummary

    @property
    def has_headers(self) -> bool:
        return self.counts["frames"] > self.counts["header_errors"]


def damage(facts: Facts) -> Iterator[Finding]:
    """Faults of the samples themselves, beside which no SNR means anything."""
    counts, evidence, peaks = facts.counts, facts.evidence, facts.peaks
    if share := peaks.clipped_share():
        yield (
            "clipping",
            f"{share:.1%} of the signal is clipped at {peaks.peak:.3g}; lower the gain",
        )
    elif (
        evidence.kurtosis < _FLATTENED and counts["crc_errors"] and not facts.interference.finding()
    ):
        yield (
            "clipping",
            (
                "the bursts' peaks are flattened, as by an overdriven amplifier or converter; "
                "lower the gain at either end"
            ),
        )
    if peaks.not_finite:
        yield "not_finite", f"{peaks.not_finite} values are NaN or infinite"
    if counts["overflows"]:
        yield "gaps", f"the recording has {counts['overflows']} gaps, by its own account"
    elif evidence.cut_share > _CUT_SHARE:
        yield (
            "cut",
            (
                f"{evidence.cut_share:.0%} of the bursts break off partway, so samples are missing "
                "or have been added; look for overflows, or for a block that drops samples"
            ),
        )


def _on_the_air(facts: Facts, is_out_of_step: bool) -> Iterator[Finding]:
    if (hits := facts.interference.finding()) and facts.interference.explains(facts.failed_frames):
        yield "interference", hits
    each = facts.antenna_snr_db
    if deaf := [str(n) for n, snr_db in enumerate(each) if snr_db < min(max(each) - 10, -8)]:
        yield (
            "antenna",
            f"antenna {' and '.join(deaf)}, counted from 0, hears no signal; check its cable",
        )
    # False detections may lie close together too, but they have no headers.
    twice = max(facts.counts["duplicate_frames"], facts.doubled_bursts * facts.has_headers)
    if twice and not is_out_of_step:
        yield (
            "echo",
            (
                f"{twice} bursts were heard twice, as through a late echo or a repeater; none was "
                "delivered twice"
            ),
        )


def _is_foreign(facts: Facts) -> bool:
    evidence = facts.evidence
    are_false = facts.counts["frames"] >= _FEWEST_DETECTIONS and evidence.pilot_share < _PILOT_SHARE
    return not facts.has_headers and (are_false or evidence.stands_out_db > _STRONG_DB)


def _payload_advice(facts: Facts) -> str:
    if facts.evidence.stands_out_db > max(facts.failed_snr_db, 0) + _DISTORTED_DB:
        return (
            ", though the signal is far above the noise; echoes, Doppler or the radios distort "
            "it, so use a lower MCS or more pilots"
        )
    return f", at an SNR of about {facts.failed_snr_db:.1f} dB; use a lower MCS or more signal"


def _symptoms(facts: Facts, with_advice: bool) -> Iterator[Finding]:
    """How the frames have failed, the commonest way first."""
    counts = facts.counts
    ways = {
        "header": (
            counts["header_errors"],
            "headers failed",
            "; they are weak, distorted, in another format, or false detections",
        ),
        "invalid_header": (
            counts["invalid_headers"],
            "headers hold impossible fields, as from a later air format",
            "",
        ),
        "crc": (counts["crc_errors"], "payloads failed their CRC", _payload_advice(facts)),
    }
    for name, (count, what, advice) in sorted(ways.items(), key=lambda way: -way[1][0]):
        if count:
            yield name, f"{count} of {counts['frames']} {what}{advice * with_advice}"
    if counts["interrupted_frames"] and not counts["overflows"]:
        yield "truncated", "the recording ends in the middle of a burst"
    elif not counts["frames"]:
        yield "nothing_detected", f"nothing detected: no whole burst in {counts['samples']} samples"


def explain(facts: Facts, misread: dict[str, str]) -> dict[str, str]:
    """`misread` holds the faults in how the recording was read, which come first."""
    found = dict(misread)
    if not misread.keys() & {"sample_type", "framing"}:  # or these would be their symptoms
        found.update(damage(facts))
    found.update(_on_the_air(facts, "out_of_step" in misread))
    if not found and _is_foreign(facts):
        found["foreign"] = (
            "there is a signal, but it is not ours: it is another system's, which causes false "
            "detections, or else it has a frame format that is no preset"
        )
    found.update(_symptoms(facts, with_advice=found.keys() <= {"antenna", "echo"}))
    if hits := facts.interference.finding():
        found.setdefault("interference", hits)
    return found
