# SPDX-License-Identifier: GPL-3.0-or-later
"""Two to four receive antennas."""

import json
import math
from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gabor, gr
from gnuradio.gabor.benchmarks import harness, real_air
from helpers import (
    PAPER,
    SHORT,
    V2X,
    bursts,
    db,
    decoded,
    error_db,
    noise,
    packets,
    radio_time,
    run,
    source,
    stored,
    symbols,
    tag,
)
from scipy.io import wavfile

JAMMER = "noise:level_db=10,bandwidth_hz=6.25M"
SENT = packets(4) + packets(3, 60, seed=1)
both_formats = pytest.mark.parametrize("fmt", [PAPER, V2X], ids=["paper", "v2x"])


def heard(fmt, antennas=2, sent=SENT, **air):
    air = {"snr_db": 15, "carrier_offset_hz": 21e3, **air}
    emulator = gabor.Emulator(fmt, bursts=True, drop_per_frame=True, antennas=antennas, **air)
    return emulator.process(np.pad(bursts(sent, fmt=fmt), (0, 1000)))


def through_blocks(rows, fmt, tags=((), ()), chunk=None):
    top, store = gr.top_block(), blocks.message_debug()
    rx = gabor.packet_receiver(fmt, antennas=len(rows))
    for port, row in enumerate(rows):
        top.connect(source(row, tags[port], chunk=chunk and chunk + port), (rx, port))
    top.msg_connect(rx, "pdus", store, "store")
    run(top)
    return stored(store), rx.statistics()


@pytest.mark.parametrize("antennas", [2, 3, 4])
def test_combining_is_the_mmse_solution_for_any_covariance(antennas):
    fmt = SHORT.replace(precoder="none")
    link, data = gabor.Link(fmt, antennas=antennas), symbols(fmt.data_symbols)
    channel, mix = noise((antennas, *fmt.grid_shape), seed=1), noise((antennas, antennas), 0.1, 2)
    grids = channel * link.to_grid(data) + np.tensordot(mix, noise(channel.shape, seed=3), 1)
    covariance = mix @ mix.conj().T
    estimate = gabor.ChannelEstimate(channel, math.nan, 0, 0, 0, covariance=covariance)

    weights = np.tensordot(np.linalg.inv(covariance), channel, 1).conj()
    best = (weights * grids).sum(axis=0) / (weights * channel).sum(axis=0)
    expected = best.T[~fmt.is_pilot.T].reshape(fmt.subcarriers, -1).T.ravel()
    assert error_db(link.detect(grids, estimate), expected) < -60


def test_the_estimate_has_each_antennas_channel_and_their_covariance():
    link = gabor.Link(PAPER, antennas=2)
    air = gabor.Emulator(PAPER, "tdl-c", snr_db=15, antennas=2, interferers=JAMMER)
    sent = symbols(PAPER.data_symbols)
    samples, [truth] = air.process_frames(link.modulate(link.to_grid(sent)))
    grids = link.demodulate(samples)
    estimate = link.estimate(grids)
    steering = np.array([1, 1j])  # 30 degrees, half a wavelength apart
    assert error_db(estimate.covariance, 6.4 * np.outer(steering, steering.conj())) < -10
    null = np.array([1, 1j])
    assert error_db(np.tensordot(null, estimate.channel, 1), np.tensordot(null, truth, 1)) < -15
    once, often = (error_db(link.detect(grids, estimate, iterations=n), sent) for n in (0, 3))
    assert often < once - 1 < -8


def test_the_iterations_find_an_interferer_that_nobody_told_them_of():
    link, sent = gabor.Link(PAPER, antennas=2), symbols(PAPER.data_symbols)
    air = gabor.Emulator(
        PAPER, "tdl-c", snr_db=25, antennas=2, interferers="noise:level_db=-3,bandwidth_hz=6.25M"
    )
    samples, [truth] = air.process_frames(link.modulate(link.to_grid(sent)))
    told = gabor.ChannelEstimate(truth, 0.3, 0, 0, 0)
    once, often = (
        error_db(link.detect(link.demodulate(samples), told, iterations=n), sent) for n in (0, 4)
    )
    assert often < once - 8


@pytest.mark.parametrize("correlation", [0, 0.6, 1])
def test_the_emulators_antennas_have_the_stated_correlation(correlation):
    air = gabor.Emulator(
        SHORT,
        "tdl-c",
        drop_per_frame=True,
        normalize=False,
        antennas=3,
        antenna_correlation=correlation,
    )
    samples, truths = air.process_frames(np.zeros(600 * SHORT.frame_samples))
    gains = truths[:600].swapaxes(0, 1).reshape(3, -1)
    expected = correlation + (1 - correlation) * np.eye(3)
    assert gains @ gains.conj().T / gains.shape[1] == pytest.approx(expected, abs=0.1)
    assert np.cov(samples) == pytest.approx(0.01 * np.eye(3), abs=1e-4)


def test_the_first_antenna_is_the_only_one_of_a_plain_emulator():
    assert np.array_equal(heard(V2X, 2)[0], heard(V2X, 1))


@pytest.mark.parametrize(
    ("fmt", "antennas", "snr_db"),
    [(V2X, 2, -0.4), (V2X, 4, -2.9), (PAPER, 2, 2.5)],
    ids=["v2x-2", "v2x-4", "paper-2"],
)
def test_more_antennas_need_less_signal(fmt, antennas, snr_db):
    bench = harness.Bench(fmt, "umi-nlos", 1)
    assert (
        real_air.losses(bench, 300, "qpsk-1/2", [], snr_db=snr_db, antennas=antennas).total() <= 3
    )


@both_formats
@pytest.mark.parametrize(("antennas", "direction_deg"), [(2, 0), (2, -70), (4, 30)])
@pytest.mark.parametrize("iterations", [0, 5])
def test_wideband_noise_from_one_direction_is_nulled(fmt, antennas, direction_deg, iterations):
    sent = packets(60)
    rows = heard(fmt, antennas, sent, interferers=f"{JAMMER},direction_deg={direction_deg}")
    assert len(decoded(rows, fmt, antennas=antennas, iterations=iterations)) >= 58
    assert decoded(rows[0], fmt) == []


@both_formats
def test_narrowband_interferers_and_pulses_are_cut_from_each(fmt):
    interferers = ["tone:level_db=30,offset_hz=1M", "pulses:level_db=20,direction_deg=-40"]
    assert decoded(heard(fmt, interferers=interferers), fmt, antennas=2) == SENT


@both_formats
@pytest.mark.parametrize("gains_db", [(0, -30), (-30, 0)])
def test_gains_may_differ_and_each_antenna_is_reported(fmt, gains_db):
    rows = heard(fmt, channel="awgn", snr_db=100)
    rows += noise(rows.shape) * np.sqrt([[0.0625 / 10], [0.0625 / 2]])
    frames = gabor.BurstDecoder(fmt, antennas=2).decode(rows * 10 ** (np.array([gains_db]).T / 20))
    assert [frame.data for frame in frames] == SENT
    meta = frames[0].metadata
    assert meta["antenna_snr_db"] == pytest.approx([10, 3], abs=1)
    assert meta["snr_db"] == pytest.approx(db(12), abs=1)
    assert meta["antenna_level_dbfs"] == pytest.approx(
        db(0.04 + np.array([0.00625, 0.03125])) + gains_db, abs=0.7
    )
    assert frames[0].channel.shape == (2, *fmt.grid_shape)


@both_formats
@pytest.mark.parametrize("broken", [0, 1, 2])
@pytest.mark.parametrize("fault", ["zeros", "nan", "infinity", "noise", "dc", "copy"])
def test_a_broken_antenna_leaves_the_result_of_the_others(fmt, broken, fault):
    rows = heard(fmt, snr_db=3.5)
    bad = {"zeros": 0, "nan": np.nan, "infinity": np.inf, "dc": 0.3, "copy": rows[0]}
    bad = bad.get(fault, noise(rows.shape[1], 1e-3))
    alone = gabor.BurstDecoder(fmt, antennas=2).decode(rows)
    frames = gabor.BurstDecoder(fmt, antennas=3).decode(np.insert(rows, broken, bad, axis=0))
    assert [frame.data for frame in frames] == [frame.data for frame in alone] == SENT
    snr_db = [np.mean([f.metadata["snr_db"] for f in each]) for each in (alone, frames)]
    assert snr_db[1] == pytest.approx(snr_db[0], abs=0.3)


def test_an_antenna_that_hears_only_noise_is_not_believed():
    link, sent = gabor.Link(PAPER, antennas=2), symbols(PAPER.data_symbols)
    for seed in range(40):
        grids = noise((2, *PAPER.grid_shape), 0.3, seed)
        grids[1] += link.to_grid(sent)
        assert error_db(link.detect(grids, link.estimate(grids)), sent) < db(0.3) + 0.5


def test_nan_on_one_antenna_of_a_link():
    link, sent = gabor.Link(SHORT, antennas=2), symbols(SHORT.data_symbols)
    grids = np.stack([np.full(SHORT.grid_shape, np.nan), link.to_grid(sent)])
    assert error_db(link.detect(grids, link.estimate(grids), iterations=2), sent) < -40


@pytest.mark.parametrize("chunk", [53, None])
def test_the_block_gives_what_the_arrays_give(chunk):
    rows = heard(V2X, interferers=JAMMER)
    pdus, _ = through_blocks(rows, V2X, chunk=chunk)
    frames = gabor.BurstDecoder(V2X, antennas=2).decode(rows)
    assert [data for data, _ in pdus] == SENT
    for (_, meta), frame in zip(pdus, frames, strict=True):
        assert meta["antenna_snr_db"].tolist() == frame.metadata["antenna_snr_db"]


@pytest.mark.parametrize(
    "gaps", [[(12000, 3000), (12000, 3000)], [(0, 0), (12000, 3000)], [(13000, 700), (12000, 3001)]]
)
def test_an_overflow_leaves_the_streams_in_step(gaps):
    rows, tags = [], []
    for row, (at, count) in zip(heard(V2X, interferers=JAMMER), gaps, strict=True):
        rows.append(np.delete(row, slice(at, at + count)))
        tags.append(
            [
                tag(0, "rx_time", radio_time(5, 0)),
                tag(at, "rx_time", radio_time(5, (at + count) / 6.25e6)),
            ]
        )
    pdus, counts = through_blocks(rows, V2X, tags)
    assert [data for data, _ in pdus] == SENT[:1] + SENT[2:]
    assert pdus[1][1]["rx_time"] == (5, pytest.approx(2 * V2X.burst_samples / 6.25e6, abs=1e-6))
    assert counts["overflows"] == 1


@both_formats
@pytest.mark.parametrize(
    ("estimator", "iterations"), [("srh-auto", 0), ("srh-mna", 2), ("perfect", 0)]
)
def test_the_single_stages(fmt, estimator, iterations):
    top, store, synced = gr.top_block(), blocks.message_debug(), estimator != "perfect"
    encoder, decoder = gabor.frame_encoder(fmt), gabor.frame_decoder(fmt)
    air = gabor.channel_emulator(
        fmt, "tdl-c", bursts=synced, drop_per_frame=True, antennas=2, interferers=[JAMMER] * synced
    )
    rx, sync = (
        gabor.receiver(fmt, estimator, iterations=iterations, antennas=2),
        gabor.frame_sync(fmt, antennas=2),
    )
    top.connect(encoder, gabor.transmitter(fmt), *[gabor.burst_shaper(fmt)] * synced, air)
    for port in range(2 if synced else 4):
        top.connect((air, port), *[(sync, port)] * synced, (rx, port))
    top.connect(rx, decoder)
    top.msg_connect(decoder, "pdus", store, "store")
    for packet in SENT:
        encoder.send(packet)
    encoder.finish()
    run(top)
    assert [(data, len(meta["antenna_snr_db"])) for data, meta in stored(store)] == [
        (p, 2) for p in SENT
    ]


def test_simulate_sweeps_them_and_meets_the_closed_form(cli):
    rows = cli.json(
        "simulate",
        "--preset",
        "short",
        "--channel",
        "awgn",
        "--speed",
        0,
        "--snr",
        1,
        "--antennas",
        "1,2,4",
        "--estimator",
        "perfect",
        "--frames",
        100,
        "--workers",
        1,
    )
    for row, antennas in zip(rows, (1, 2, 4), strict=True):
        assert row["antennas"] == antennas
        assert row["ber"] == pytest.approx(
            math.erfc(math.sqrt(antennas * 10**0.1 / 2)) / 2, rel=0.06
        )


def sigmf(name, rows, rate=6.25e6, captures=({},)):
    np.ascontiguousarray(np.transpose(rows), np.complex64).tofile(f"{name}.sigmf-data")
    fields = {
        "core:datatype": "cf32_le",
        "core:version": "1.0.0",
        "core:sample_rate": rate,
        "core:num_channels": len(rows),
    }
    listed = [{"core:sample_start": 0} | capture for capture in captures]
    Path(f"{name}.sigmf-meta").write_text(json.dumps({"global": fields, "captures": listed}))


@pytest.mark.parametrize("kind", ["files", "sigmf", "wav"])
def test_rx_and_inspect_read_several(cli, kind):
    rows = heard(PAPER, interferers=JAMMER) / 4
    names = {"files": ["a.cf32", "b.npy"], "sigmf": ["both"], "wav": ["both.wav"]}[kind]
    rows[0].tofile("a.cf32")
    np.save("b.npy", rows[1])
    sigmf("both", rows)
    wavfile.write(
        "both.wav",
        6_250_000,
        (np.ascontiguousarray(rows.T).view(np.float32) * 32767).astype(np.int16),
    )
    assert cli("rx", *(f"--input={name}" for name in names), "--output", "-").stdout == b"".join(
        SENT
    )
    if kind != "wav":
        [report] = cli.json("inspect", *names)
        assert (report["packets"], len(report["antenna_level_dbfs"])) == (len(SENT), 2)


def test_a_gap_in_one_file_leaves_them_in_step(cli):
    rows = heard(PAPER, interferers=JAMMER)
    sigmf("a", rows[:1])
    sigmf(
        "b",
        np.delete(rows[1:], slice(10000, 13000), 1),
        captures=[{}, {"core:sample_start": 10000, "core:global_index": 13000}],
    )
    assert cli("rx", "--input", "a", "--input", "b", "--output", "-").stdout.endswith(
        b"".join(SENT[2:])
    )


@pytest.mark.long
def test_inputs_that_do_not_match(cli):
    rows = heard(PAPER)
    sigmf("a", rows[:1])
    sigmf("brief", rows[1:, :20000])
    sigmf("fast", rows[1:], 10e6)
    sigmf("four", [*rows, *rows])
    done = cli("rx", "--input", "a", "--input", "brief", "--output", "-")
    assert (done.stdout, b"differ in length" in done.stderr) == (b"".join(SENT), True)
    assert "antenna 1" in cli.json("inspect", "a", "brief")[0]["findings"]["antenna"]
    assert "differ in sample rate" in cli.error("rx", "--input", "a", "--input", "fast")
    assert "5 antennas" in cli.error("rx", "--input", "a", "--input", "four")
    assert "once for each antenna" in cli.error("rx", "--input", "a", "--antennas", 2)
    with pytest.raises(ValueError, match="a row for each of 2"):
        gabor.BurstDecoder(PAPER, antennas=2).decode(rows.T)
    with pytest.raises(ValueError, match="antennas"):
        gabor.packet_receiver(PAPER, antennas=5)
