# SPDX-License-Identifier: GPL-3.0-or-later
"""Interference, long echoes and the loss floor: short forms of `gr-gabor bench`."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gabor, gr
from gnuradio.gabor.benchmarks import real_air
from gnuradio.gabor.benchmarks.harness import Bench
from helpers import (
    PAPER,
    V2X,
    bursts,
    db,
    decoded,
    faded,
    noise,
    packets,
    receive,
    run,
    source,
    stored,
    symbols,
)

BENCH = Bench(PAPER, "umi-nlos", 1, None)
MOST_LOST = {"100 us": 0.1, "sweeps": 0.05, "1 MHz": 0.08}
MIX = ["tone:level_db=25,offset_hz=1M", "noise:level_db=10,offset_hz=-1.5M", "pulses:level_db=20"]


def hit(samples, interferers, fmt=PAPER, channel="umi-nlos", snr_db=20):
    air = {"bursts": True, "drop_per_frame": True, "carrier_offset_hz": 20e3, "seed": 77}
    return gabor.Emulator(fmt, channel, snr_db=snr_db, interferers=interferers, **air).process(
        samples
    )


@pytest.mark.parametrize(("mcs", "snr_db"), [("qpsk-1/2", 15), ("16qam-1/2", 22)])
@pytest.mark.parametrize("name", real_air.INTERFERERS)
def test_loss_under_interference(name, mcs, snr_db):
    causes = real_air.losses(BENCH, 300, mcs, real_air.INTERFERERS[name], snr_db=snr_db)
    assert causes.total() <= 300 * next(
        (most for key, most in MOST_LOST.items() if key in name), 0.01
    )


@pytest.mark.parametrize(("speed_kmh", "count", "most"), [(500, 5000, 2), (1000, 1000, 20)])
@pytest.mark.long
def test_the_floor(speed_kmh, count, most):
    assert (
        real_air.losses(BENCH, count, "qpsk-1/2", [], snr_db=20, speed_kmh=speed_kmh).total()
        <= most
    )


def test_noise_with_interferers_gives_no_packet():
    results = {
        r["name"]: r["value"] for r in real_air.false_alarms(Bench(PAPER, "awgn", 0.016, None))
    }
    assert results["false packets in noise and interference"] == 0


@pytest.mark.parametrize(
    "changes",
    [{"data_steps": 16}, {"pulse": "rectangular"}, {"precoder": "none"}, {"subcarriers": 32}],
    ids=str,
)
def test_other_formats_survive_a_tone_and_pulses(changes):
    fmt, sent = PAPER.replace(**changes), packets(50, 60)
    assert len(decoded(hit(bursts(sent, "qpsk-1/3", fmt), [MIX[0], MIX[2]], fmt), fmt)) >= 48


@pytest.mark.parametrize("estimator", ["srh-auto", "srh-mna"])
def test_the_staged_blocks_get_the_same_protection(estimator):
    sent, top, store = packets(40), gr.top_block(), blocks.message_debug()
    decoder, stages = gabor.frame_decoder(PAPER), gabor.receiver(PAPER, estimator, after_sync=True)
    top.connect(source(hit(bursts(sent), MIX)), gabor.frame_sync(PAPER), stages, decoder)
    top.msg_connect(decoder, "pdus", store, "store")
    run(top)
    assert [data for data, _ in stored(store)] == sent
    assert all(meta["interference_db"] == pytest.approx(26, abs=3) for _, meta in stored(store))


def test_the_result_does_not_depend_on_how_the_stream_is_cut():
    samples = hit(bursts(packets(12)), [*MIX[1:], "tone:level_db=20,hop_hz=4M,duration_s=300u"])
    whole, _ = receive(samples)
    assert len(whole) >= 11
    for chunk in (7, 1000):
        assert receive(samples, chunk=chunk)[0] == whole


@pytest.mark.parametrize("level_db", [-8, 5, 25])
def test_the_metadata_say_how_strong_a_tone_is_and_the_map_where(level_db):
    tone = gabor.Interferer("tone", level_db, 20e3 + 10 * PAPER.spacing_hz)
    for frame in gabor.BurstDecoder(PAPER).decode(hit(bursts(packets(8)), tone, channel="awgn")):
        assert frame.metadata["interference_db"] == pytest.approx(level_db, abs=2)
        assert 0.002 < frame.metadata["interference_share"] < 0.05
        assert np.median(frame.interference, axis=0).argmax() == 32 + 10


def test_the_channel_port_carries_the_map():
    top, rx, store = gr.top_block(), gabor.packet_receiver(PAPER), blocks.message_debug()
    top.connect(source(hit(bursts([b"x"]), MIX)), rx)
    top.msg_connect(rx, "channel", store, "store")
    run(top)
    assert pmt.to_python(pmt.car(store.get_message(0)))["interference"].size == PAPER.is_pilot.size


def test_clean_air_is_seldom_taken_for_interference():
    frames = gabor.BurstDecoder(PAPER).decode(hit(bursts(packets(500)), []))
    assert sum(frame.metadata["interference_share"] > 0 for frame in frames) <= 3


def test_data_that_the_precoder_gathers_into_one_cell_are_no_interference():
    link, sent = gabor.Link(PAPER), np.full(4096, gabor.constellation("qpsk")[0])
    sent[::3] = symbols(4096)[::3]
    grid = link.to_grid(sent) + noise(PAPER.grid_shape, 0.03)
    estimate = link.estimate(grid)
    assert estimate.interference is None
    assert db(np.mean(np.abs(link.detect(grid, estimate) - sent) ** 2)) < -14


def test_a_noise_variance_for_each_cell_gives_the_closed_form_error():
    """Over a flat channel, erasing a share of the cells leaves an SINR of (1 - share) / share."""
    link, sent = gabor.Link(PAPER), symbols(4096)
    grid = link.to_grid(sent) + noise(PAPER.grid_shape, 1e-3)
    grid[20:52, 8:24] += noise((32, 16), 1000, seed=1)
    share, estimate = 32 * 16 / grid.size, link.estimate(grid)
    error = np.mean(np.abs(link.detect(grid, estimate) - sent) ** 2)
    assert db(error) == pytest.approx(db(share / (1 - share)), abs=1)
    assert estimate.interference[20:52, 8:24].mean() == pytest.approx(1000, rel=0.3)


@pytest.mark.parametrize("interferer", ["tone:level_db=10,offset_hz=1M", "pulses:level_db=20"])
def test_the_simulator_takes_interferers(interferer):
    air = {"snr_db": 20, "code": "1/2", "frames": 50, "interferers": interferer}
    protected, unaware = gabor.simulate(estimator=["srh-auto", "perfect"], workers=1, **air)
    assert protected["fer"] <= 0.04
    assert unaware["ber"] > 5 * protected["ber"]
    assert gabor.simulate(estimator="srh-auto", workers=2, **air) == [protected]


def test_a_results_file_keeps_impaired_points_apart(cli):
    flags, flaws = (
        ("simulate", "--preset", "short", "--frames", 25),
        ("--phase-noise", "3k", "--iq-image", -10, "--backoff", 0),
    )
    [clean], [flawed] = cli.json(*flags), cli.json(*flags, *flaws, "--output", "r.json")
    assert flawed["ber"] > 2 * clean["ber"]
    assert "another phase_noise_hz" in cli.error(*flags, "--output", "r.json")


def test_inspect_says_where_the_interference_lies(cli):
    hit(bursts(packets(20)), MIX).tofile("hit.cf32")
    [report] = cli.json("inspect", "hit.cf32")
    assert (report["interfered_frames"], report["packets"]) == (20, 20)
    assert "at -1.52 MHz, at +0.9" in report["findings"]["interference"]
    assert "in pulses" in report["findings"]["interference"]


def test_one_pass_on_etu_is_within_3_db_of_a_told_wiener_filter():
    [ours] = gabor.simulate(channel="etu", snr_db=17.3, frames=200, seed=4, workers=1)
    [told] = gabor.simulate(
        channel="etu", snr_db=14.3, frames=200, seed=4, estimator="wiener", workers=1
    )
    assert ours["ber"] < min(told["ber"], 1e-2)


@pytest.mark.parametrize("seed", [3, 5])
def test_no_drop_spoils_the_ber_at_400_kmh(seed):
    [row] = gabor.simulate(snr_db=13, speed_kmh=400, iterations=5, frames=300, seed=seed, workers=1)
    assert row["ber"] < 1e-3


def test_a_failed_header_is_tried_again_only_within_the_budget():
    """The frame lies 14 kHz above its preamble, which the pilots take for a small delay."""
    burst = bursts([b"alias"])
    burst[704:] *= np.exp(2j * np.pi * 14.7e3 / 6.25e6 * np.arange(burst.size - 704))
    assert decoded(burst) == [b"alias"]
    assert decoded(burst, iteration_budget=0) == []


def test_one_tone_is_marked_with_no_patches_beside_it():
    air = {"snr_db": 20, "interferers": [gabor.Interferer("tone", 20, 1e6)]}
    frames = gabor.BurstDecoder(V2X).decode(faded(packets(41), **air))[1:]
    away = abs(np.arange(V2X.subcarriers) - (32 + 1e6 / V2X.spacing_hz)) > 4
    assert all(frame.interference[:, 45].min() > 0.1 for frame in frames)
    assert sum(frame.interference[3:-3, away].max() > 0.1 for frame in frames) == 0
