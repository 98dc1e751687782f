"""Channels are measured, saved and replayed."""

import csv
import json
import signal
import subprocess
from pathlib import Path

import numpy as np
import pytest
from gnuradio import gabor
from gnuradio.gabor.streams.pattern import pattern_packet
from helpers import error_db, packets
from radios import CARRIER

V2X = gabor.FrameFormat.preset("v2x")
RAYS = [(0.8, 0, 400), (0.5j, 330e-9, -700), (-0.33, 1.27e-6, 1050)]


def through(channel, sent, snr_db=30, fmt=V2X, mcs="qpsk-1/2", **air):
    encoder = gabor.BurstEncoder(fmt, station=9 if fmt.air_format > 1 else None)
    emulator = gabor.Emulator(fmt, channel, snr_db=snr_db, bursts=True, seed=4, **air)
    return np.hstack(
        [emulator.process(np.pad(encoder.encode(packet, mcs), (0, 700))) for packet in sent]
    )


def pattern(count, size=480):
    return [pattern_packet(number, size) for number in range(count)]


def magnitudes(rays, fmt):
    """Of the response over a burst. Neither timing, carrier nor phase changes them."""
    gain, delay_s, doppler_hz = map(np.array, zip(*rays, strict=True))
    times = np.linspace(fmt.lead_in, fmt.burst_samples - fmt.tail, 40) / fmt.sample_rate
    hz = np.linspace(-0.48, 0.48, 50) * fmt.subcarriers * fmt.spacing_hz
    response = np.abs(
        np.exp(2j * np.pi * np.outer(times, doppler_hz))
        * gain
        @ np.exp(-2j * np.pi * np.outer(delay_s, hz))
    )
    return response / np.sqrt(np.mean(response**2))


@pytest.mark.parametrize(
    ("preset", "size"),
    [("v2x", 480), ("v2x", 50), ("v2x", 1200), ("paper", 1000), ("its-10", 900), ("ofdm", 400)],
)
def test_known_rays(preset, size):
    fmt = gabor.FrameFormat.preset(preset)
    samples = through(RAYS, packets(1, size), fmt=fmt, carrier_offset_hz=123e3, dc=0.02)
    sounder = gabor.Sounder(fmt)
    found = sounder.measure(np.pad(samples, (777, 0)))
    assert len(found) == sounder.statistics()["bursts"] == -(-size // gabor.payload_bytes(fmt))
    assert error_db(magnitudes(found[0].rays, found[0].fmt), magnitudes(RAYS, found[0].fmt)) < -30
    assert found[0].time_s * fmt.sample_rate == pytest.approx(777, abs=6)


def test_the_figures_are_the_closed_forms():
    [one] = gabor.Sounder(V2X).measure(through(RAYS, packets(1), 20))
    power, delays, shifts = np.abs([r[0] for r in RAYS]) ** 2, *np.real(RAYS).T[1:]
    assert one.delay_spread_s == pytest.approx(
        np.sqrt(np.cov(delays, aweights=power, bias=True)), rel=0.05
    )
    assert one.doppler_spread_hz == pytest.approx(
        np.sqrt(np.cov(shifts, aweights=power, bias=True)), rel=0.05
    )
    assert one.carrier_offset_hz == pytest.approx(np.average(shifts, weights=power), abs=30)
    assert (one.level_dbfs, one.snr_db) == pytest.approx((-14, 20), abs=0.4)
    assert (one.station, one.sequence, one.decoded) == (9, 0, True)


def test_no_spread_is_quoted_below_the_resolution_and_a_steady_ray_has_a_high_k_factor():
    [one] = gabor.Sounder(V2X).measure(through("awgn", packets(1), 20))
    assert np.isnan([one.delay_spread_s, one.doppler_spread_hz]).all()
    assert one.k_factor_db > 25


def test_bursts_that_do_not_decode_need_the_test_pattern():
    sent = pattern(30)
    samples = np.hstack([through("umi-nlos", sent[:1]), through("umi-nlos", sent, -1.5)[9584:]])
    blind, told = gabor.Sounder(V2X), gabor.Sounder(V2X, test_pattern=True)
    assert len(blind.measure(samples)) == 1
    assert blind.statistics()["missed_bursts"] >= 27
    found = told.measure(samples)
    assert told.statistics()["header_errors"] > 0
    assert len(found) >= 27
    assert [one.sequence for one in found] == [round(one.time_s * 6.25e6 / 9584) for one in found]
    assert gabor.Sounder(V2X, test_pattern=True).measure(through("umi-nlos", packets(5), 0)) == []


def test_pieces_do_not_matter():
    samples, sounder = through("eva", packets(4)), gabor.Sounder(V2X)
    found = [
        one for piece in np.array_split(samples, 37) for one in sounder.measure(piece, final=False)
    ]
    whole = gabor.Sounder(V2X).measure(samples)
    assert [one.rays for one in found + sounder.measure(samples[:0])] == [one.rays for one in whole]


@pytest.mark.parametrize("suffix", ["npz", "mat"])
def test_a_replay_keeps_levels_order_and_antennas(tmp_path, suffix):
    levels_db = np.array([0, -12, -5, 3])
    sent = packets(4)
    samples = through("umi-nlos", sent, 35, antennas=2) * np.repeat(10 ** (levels_db / 20), 9584)
    found = gabor.Sounder(V2X, antennas=2).measure(samples * [[1], [0.5]])
    gabor.save_drops(path := tmp_path / f"drive.{suffix}", found)
    again = gabor.Sounder(V2X, antennas=2).measure(
        through(path, sent, 50, antennas=2, normalize=False)
    )
    measured, replayed = (np.array([one.level_dbfs for one in run]) for run in (found, again))
    assert measured == pytest.approx(np.add.outer(levels_db, [-14, -20]).ravel(), abs=0.8)
    assert np.ptp(replayed - measured) < 0.2
    for one, other in zip(found, again, strict=True):
        assert error_db(magnitudes(other.rays, V2X), magnitudes(one.rays, V2X)) < -28


def test_a_replay_beyond_what_was_measured_gets_remarks_and_a_newer_file_is_refused(
    tmp_path, caplog
):
    gabor.save_drops(
        path := tmp_path / "drive.npz", gabor.Sounder(V2X).measure(through("eva", packets(2)))
    )
    gabor.Emulator(V2X, path)
    assert not caplog.text
    gabor.Emulator(gabor.FrameFormat.preset("v2x-20", data_steps=128), path)
    assert "measured over 5 MHz" in caplog.text
    assert "measured over 1.39 ms" in caplog.text
    np.savez(path, **{**np.load(path), "version": 3})
    with pytest.raises(ValueError, match="newer than version 2"):
        gabor.Emulator(V2X, path)


def test_the_command(cli):
    through("etu", pattern(80), 15).tofile("iq.cf32")
    flags = (
        "--preset",
        "v2x",
        "--input",
        "iq.cf32",
        "--output",
        "drops.npz",
        "--csv",
        "bursts.csv",
        "--plot",
        "drive.png",
    )
    result = cli.json("sound", *flags, "--test-pattern", 80, "--frequency", "5.9G")[-1]
    assert (result["measured_bursts"], result["missed_bursts"]) == (80, 0)
    assert (result["delay_spread_s"], result["doppler_spread_hz"]) == pytest.approx(
        (991e-9, 773), rel=0.15
    )
    assert result["delay_resolution_s"] == pytest.approx(200e-9)
    drops, rows = (
        np.load("drops.npz"),
        list(csv.DictReader(Path("bursts.csv").read_text().splitlines())),
    )
    assert (drops["version"], drops["carrier_hz"], drops["bandwidth_hz"]) == (2, 5.9e9, 5e6)
    assert drops["time_s"] == pytest.approx([float(row["time_s"]) for row in rows], abs=1e-6)
    assert set(drops["station"]) == {9}
    assert Path("drive.png").read_bytes().startswith(b"\x89PNG")
    [row] = cli.json(
        "simulate", "--preset", "v2x", "--channel", "drops.npz", "--frames", 20, "--workers", 1
    )
    assert row["ber"] < 0.05


def test_nothing_measured_leaves_an_earlier_file(cli):
    np.zeros(50_000, np.complex64).tofile("iq.cf32")
    Path("drops.npz").write_text("earlier")
    assert (
        "no burst was measured"
        in cli("sound", "--input", "iq.cf32", "--output", "drops.npz").stderr.decode()
    )
    assert Path("drops.npz").read_text() == "earlier"
    assert ".npz or .mat" in cli.error("sound", "--input", "iq.cf32", "--output", "drops.txt")


def test_on_a_radio_it_skips_and_an_interrupted_run_leaves_a_whole_file(cli, air, spawn):
    flags = "--device", air("--channel", "eva", "--snr", 20), *CARRIER, "--preset", "v2x"
    spawn(cli.words("tx", *flags, "--test-pattern", 10**6))
    sound = spawn(
        cli.words("sound", *flags, "--output", "drops.npz", "--json"), stdout=subprocess.PIPE
    )
    lines = map(json.loads, sound.stdout)
    assert any(line["measured_bursts"] > 10 and line["skipped_bursts"] for line in lines)
    sound.send_signal(signal.SIGINT)
    last = json.loads(sound.stdout.readlines()[-1])
    assert sound.wait() == 130
    assert (last["overflows"], last["skipped_bursts"] > 0) == (0, True)
    assert len(np.load("drops.npz")["gain"]) == last["measured_bursts"]
