"""Commands name the true cause, and read files as their makers meant them."""

import struct
import wave
from pathlib import Path

import numpy as np
import pytest
import scipy.io
from gnuradio import gabor
from gnuradio.gabor.streams.pattern import pattern_packet

V2X = gabor.FrameFormat.preset("v2x")


def bursts(numbers, station=1, mcs="qpsk-1/2"):
    encoder = gabor.BurstEncoder(V2X, station=station)
    return [np.pad(encoder.encode(pattern_packet(n, 400), mcs, sequence=n), 500) for n in numbers]


def noisy(samples, snr_db=30, **air):
    return gabor.Emulator(V2X, "awgn", bursts=True, snr_db=snr_db, **air).process(
        np.concatenate(samples)
    )


def test_one_station_does_not_hide_anothers_losses(cli):
    noisy([*bursts([0], 1), *bursts([0, 2, 9], 2), *bursts(range(1, 10), 1)]).tofile("two.cf32")
    result = cli.json("rx", "--preset", "v2x", "--input", "two.cf32", "--test-pattern", 10)[-1]
    assert (result["lost_from_station_1"], result["lost_from_station_2"]) == (0, 7)
    assert (result["lost_packets"], result["packet_loss"]) == (7, 0.35)


def test_a_low_rate_is_refused_with_a_preset_that_fits(cli):
    flags = "--preset", "v2x", "--test-pattern", 1, "--output", "iq.cu8", "--sample-rate", "2.4M"
    assert "preset narrow, or at both ends use --set sample_rate=2400000" in cli.error("tx", *flags)


def test_an_overdriven_receiver_is_not_advised_more_signal(cli):
    parts = noisy(bursts(range(6), mcs="64qam-2/3")).view(np.float32)
    np.rint((10 * parts).clip(-1, 1) * 127).astype("i1").tofile("hot.ci8")
    findings = cli.json("inspect", "hot.ci8", "--preset", "v2x")[-1]["findings"]
    assert next(iter(findings)) == "clipping"
    assert "more signal" not in " ".join(findings.values())


@pytest.mark.parametrize("name", ["rows.npy", "columns.npy", "rows.mat", "columns.v4"])
def test_an_array_of_antennas(cli, name):
    rows = noisy(bursts(range(3)), antennas=2)
    array = rows if name.startswith("rows") else rows.T
    if name.endswith("npy"):
        np.save(name, array)
    else:
        scipy.io.savemat(name, {"iq": array}, appendmat=False, format="4" if "v4" in name else "5")
    *frames, last = cli.json("rx", "--preset", "v2x", "--input", name, "--metadata")
    assert (last["packets"], len(frames[0]["antenna_snr_db"])) == (3, 2)


@pytest.mark.parametrize("name", ["iq.wav", "iq_5899700000Hz.wav"])
def test_a_centre_that_was_cut_to_32_bits(cli, name):
    samples = noisy(bursts(range(3)), carrier_offset_hz=300e3)
    with wave.open(name, "wb") as file:
        file.setparams((2, 2, 6_250_000, 0, "NONE", ""))
        file.writeframes(np.rint(samples.view(np.float32) * 2e4).astype("<i2").tobytes())
    content = Path(name).read_bytes()
    auxi = b"auxi" + struct.pack("<I32xI", 36, 5_899_700_000 % 2**32)
    Path(name).write_bytes(content[:36] + auxi + content[36:])
    first, *_ = cli.json(
        "rx", "--preset", "v2x", "--input", name, "--frequency", "5.9G", "--metadata"
    )
    assert first["carrier_offset_hz"] == pytest.approx(0, abs=100)
