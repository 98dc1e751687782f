"""The receiver finds a carrier within 4% of the sample rate, from the first burst."""

import numpy as np
import pytest
from gnuradio import gabor
from helpers import packets


def through(fmt, offsets_hz, snr_db, **air):
    encoder, sent = gabor.BurstEncoder(fmt), packets(len(offsets_hz), 300)
    emulator = gabor.Emulator(fmt, bursts=True, snr_db=snr_db, drop_per_frame=True, seed=5, **air)
    pieces = []
    for packet, offset_hz in zip(sent, offsets_hz, strict=True):
        emulator.set_carrier_offset_hz(offset_hz)
        pieces.append(emulator.process(np.pad(encoder.encode(packet), 400)))
    return sent, np.hstack(pieces)


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("preset", ["paper", "v2x", "v2x-10", "v2x-20", "ofdm"])
def test_each_burst_has_its_own_offset(preset, antennas):
    fmt = gabor.FrameFormat.preset(preset)
    offsets_hz = (
        np.random.default_rng(1).permutation(np.linspace(-0.04, 0.04, 41)) * fmt.sample_rate
    )
    sent, samples = through(fmt, offsets_hz, 16, antennas=antennas, dc=0.1)
    decoder = gabor.BurstDecoder(fmt, antennas=antennas)
    heard = [one for one in decoder.decode(samples) if one.status == "packet"]
    assert [one.data for one in heard] == sent
    assert [one.metadata["carrier_offset_hz"] for one in heard] == pytest.approx(
        offsets_hz, abs=2500
    )


@pytest.mark.parametrize("offset_hz", [-300e3, 600e3, 1.5e6])
def test_rx_names_a_carrier_past_the_range(cli, offset_hz):
    through(gabor.FrameFormat.preset("v2x"), [offset_hz] * 12, 12)[1].tofile("iq.cf32")
    assert b"past the 250 kHz" in cli("rx", "--preset", "v2x", "--input", "iq.cf32").stderr


def test_a_sweeping_tone_does_not_mislead_the_search():
    fmt, sweep = gabor.FrameFormat.preset("v2x"), "tone:level_db=20,sweep_hz=5M,period_s=1m"
    sent, samples = through(fmt, np.linspace(-250e3, 250e3, 60), 12, interferers=[sweep])
    assert (
        sum(one.status == "packet" for one in gabor.BurstDecoder(fmt).decode(samples))
        >= len(sent) - 2
    )


def test_short_frames_of_ofdm_find_a_far_carrier():
    """Their energy hardly depends on the CFO, so the sync word's choice must stand."""
    fmt, rng = gabor.FrameFormat.preset("ofdm"), np.random.default_rng(7)
    encoder, sent = gabor.BurstEncoder(fmt), [rng.bytes(60) for _ in range(200)]
    bursts = [np.pad(encoder.encode(packet), (700, 0)) for packet in sent]
    turned = [b * np.exp(2j * np.pi * rng.uniform(-0.04, 0.04) * np.arange(b.size)) for b in bursts]
    samples = np.pad(np.concatenate(turned), (0, 9000))
    samples += 0.003 * rng.normal(size=2 * samples.size).view(complex)
    frames = gabor.BurstDecoder(fmt).decode(samples.astype(np.complex64))
    assert [frame.status for frame in frames] == ["packet"] * len(sent)
