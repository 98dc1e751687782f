# SPDX-License-Identifier: GPL-3.0-or-later
"""The receiver's steps on arrays, against examples/numpy_receiver.py and the whole receiver."""

import dataclasses
import runpy
import types

import numpy as np
import pytest
from gnuradio import gabor
from helpers import ROOT, SHORT, V2X, bursts, db, error_db, packets

plain = types.SimpleNamespace(**runpy.run_path(str(ROOT / "examples" / "numpy_receiver.py")))


def heard(sent, mcs="qpsk-1/2", fmt=V2X, **air):
    return gabor.Emulator(fmt, bursts=True, drop_per_frame=True, **air).process(
        bursts(sent, mcs, fmt)
    )


def by_steps(steps, burst, iterations=5):
    """The loop of docs/receiver.md. Returns the bytes, and the passes after the first."""
    grid = steps.demodulate(burst)
    estimate = steps.estimate(grid, burst)
    symbols = steps.equalize(*steps.combine(grid, estimate))
    if (header := steps.read_header(symbols)) is None:
        return None, 0
    data, extrinsic = steps.decode(steps.demap(symbols, header), header)
    passes = 0
    while data is None and passes < iterations:
        prior = steps.feed_back(symbols, header, extrinsic)
        cleaned, estimate = steps.refit(grid, estimate, prior)
        symbols = steps.equalize(*steps.combine(cleaned, estimate), prior)
        data, extrinsic = steps.decode(steps.demap(symbols, header, extrinsic), header)
        passes += 1
    return data, passes


@pytest.fixture(
    scope="module",
    params=[(1, "qpsk-1/2", 2, 480), (2, "16qam-1/2", 4, 960), (1, "bpsk-3/4", 4, 60)],
    ids=str,
)
def frame(request):
    """The kernels' results for one frame that is too weak to decode at once."""
    antennas, mcs, snr_db, size = request.param
    f = types.SimpleNamespace(steps=gabor.ReceiverSteps(V2X, antennas=antennas))
    [f.burst] = f.steps.find_bursts(
        heard(packets(1, size), mcs, snr_db=snr_db, antennas=antennas, seed=2)
    )
    f.fmt, f.grid = f.burst.fmt, f.steps.demodulate(f.burst)
    f.estimate = f.steps.estimate(f.grid, f.burst)
    f.combined, f.one = f.steps.combine(f.grid, f.estimate)
    f.symbols = f.steps.equalize(f.combined, f.one)
    f.header = f.steps.read_header(f.symbols)
    _, f.extrinsic = f.steps.decode(f.steps.demap(f.symbols, f.header), f.header)
    f.prior = f.steps.feed_back(f.symbols, f.header, f.extrinsic)
    f.rows = lambda array: array.reshape(antennas, *f.fmt.grid_shape)
    f.variance = f.estimate.noise_variance + f.estimate.error_variance
    f.covariance = f.estimate.covariance if antennas > 1 else np.array([[f.variance]])
    return f


def test_demodulate(frame):
    assert error_db(frame.grid, plain.demodulate(frame.fmt, frame.burst.samples)) < -100


def test_estimate(frame):
    """Each tunes itself, so they differ by less than either's own error."""
    each = zip(
        frame.rows(frame.grid),
        frame.rows(frame.estimate.channel),
        frame.covariance.diagonal(),
        strict=True,
    )
    for grid, channel, variance in each:
        expected, expected_variance = plain.estimate(frame.fmt, grid)
        assert np.mean(abs(channel - expected) ** 2) < frame.estimate.error_variance
        assert variance.real == pytest.approx(expected_variance, rel=0.06)


def test_combine():
    steps = gabor.ReceiverSteps(V2X, antennas=3)
    jammer = "noise:level_db=5,bandwidth_hz=6M"
    [burst] = steps.find_bursts(heard(packets(1), snr_db=10, antennas=3, interferers=[jammer]))
    grids = steps.demodulate(burst)
    estimate = dataclasses.replace(steps.estimate(grids, burst), interference=None)
    grid, one = steps.combine(grids, estimate)
    expected, gain = plain.combine(grids, estimate.channel, estimate.covariance)
    assert error_db(grid / one.noise_variance**0.5, expected) < -80
    assert error_db(one.channel / one.noise_variance**0.5, gain) < -80


@pytest.mark.parametrize("has_prior", [False, True])
def test_equalize(frame, has_prior):
    prior = frame.prior if has_prior else None
    symbols = frame.steps.equalize(frame.combined, frame.one, prior)
    scale = (frame.one.noise_variance + frame.one.error_variance) ** -0.5
    known = prior or plain.soft_grid(frame.fmt, np.zeros(frame.fmt.data_symbols), 1)
    expected = plain.equalize(frame.fmt, scale * frame.combined, scale * frame.one.channel, known)
    assert error_db(symbols.mean, expected.mean) < -80
    assert symbols.variance == pytest.approx(expected.variance, rel=1e-3)


def test_demap(frame):
    """The kernel counts in quarters, and clips its priors at 10."""
    priors = np.clip(frame.extrinsic, -10, 10)
    expected = plain.demap(frame.symbols, gabor.constellation(frame.header.modulation), priors)
    llrs = frame.steps.demap(frame.symbols, frame.header, priors)
    assert np.abs(llrs - expected)[np.abs(expected) < 8].max() < 0.4


def test_feed_back(frame):
    expected = plain.feed_back(frame.fmt, frame.symbols, frame.header, frame.extrinsic)
    assert error_db(frame.prior.mean, expected.mean) < -45
    assert frame.prior.variance == pytest.approx(expected.variance, rel=0.01, abs=1e-4)


def test_refit(frame):
    _, estimate = frame.steps.refit(frame.grid, frame.estimate, frame.prior)
    grids, before = frame.rows(frame.grid), frame.rows(frame.estimate.channel)
    noise = frame.covariance.diagonal().real
    expected = np.array(
        [plain.refit(*a, frame.prior) for a in zip(grids, before, noise, strict=True)]
    )
    assert error_db(frame.rows(estimate.channel), expected) < error_db(before, expected) - 6
    covariance = plain.improve_covariance(grids, expected, frame.covariance, frame.prior)
    assert estimate.noise_variance == pytest.approx(covariance.diagonal().real.mean(), rel=0.03)


@pytest.mark.long
@pytest.mark.parametrize(("antennas", "snr_db"), [(1, 2.0), (2, -1.6)])
def test_the_numpy_receiver_is_within_half_a_decibel(antennas, snr_db):
    _, built_in = plain.compare(antennas, snr_db, 150, seed=5)
    ours, _ = plain.compare(antennas, snr_db + 0.5, 150, seed=5)
    assert ours <= built_in
    assert built_in > 15


@pytest.mark.parametrize(
    ("fmt", "mcs", "snr_db", "antennas"),
    [
        (V2X, "qpsk-1/2", 2.5, 1),
        (V2X, "16qam-1/2", 8.5, 1),
        (V2X, "qpsk-1/2", -1, 2),
        (SHORT, "qpsk-1/2", 4.5, 1),
    ],
)
def test_the_steps_in_a_loop_do_what_the_whole_receiver_does(fmt, mcs, snr_db, antennas):
    sent = packets(40, gabor.payload_bytes(fmt, mcs))
    samples = heard(sent, mcs, fmt, snr_db=snr_db, antennas=antennas)
    whole = gabor.BurstDecoder(fmt, antennas=antennas, iteration_budget=5).decode(samples)
    steps = gabor.ReceiverSteps(fmt, antennas=antennas)
    results = [by_steps(steps, burst) for burst in steps.find_bursts(samples)]
    right = [passes for data, passes in results if data in sent]
    assert abs(len(right) - sum(r.status == "packet" for r in whole)) <= 1
    assert sum(passes > 0 for passes in right) >= 5


@pytest.mark.parametrize("mcs", ["bpsk-1/3", "qpsk-uncoded", "16qam-3/4", "64qam-2/3"])
def test_a_long_packet_is_the_sum_of_its_frames(mcs):
    [packet], steps = packets(1, 2 * gabor.payload_bytes(V2X, mcs) - 1), gabor.ReceiverSteps(V2X)
    pieces = np.array_split(bursts([packet], mcs, V2X), 7)
    found = [b for k, piece in enumerate(pieces) for b in steps.find_bursts(piece, final=k == 6)]
    assert [burst.fmt for burst in found] == [V2X, V2X, V2X.lengths[2]]
    assert b"".join(by_steps(steps, burst)[0] for burst in found) == packet


def test_the_steps_remove_interference():
    sent, steps = packets(5), gabor.ReceiverSteps(V2X)
    samples = heard(sent, snr_db=6, interferers=["tone:level_db=25,offset_hz=1M"])
    assert [
        data for burst in steps.find_bursts(samples) if (data := by_steps(steps, burst)[0])
    ] == sent


def test_a_nan_says_nothing_about_its_bits(frame):
    mean = frame.symbols.mean.copy()
    mean[::5] = complex(np.nan, np.nan)
    llrs = frame.steps.demap(gabor.SoftSymbols(mean, 0.1), frame.header)
    assert not llrs[::5].any()
    assert db(np.mean(llrs[1::5] ** 2)) > 0


def test_steps_refuse_other_shapes(frame):
    steps, wrong = frame.steps, np.zeros((3, 5))
    for call in (
        lambda: steps.find_bursts(wrong),
        lambda: steps.estimate(wrong, frame.burst),
        lambda: steps.combine(frame.grid, dataclasses.replace(frame.estimate, channel=wrong)),
        lambda: steps.equalize(frame.combined.T, frame.one),
        lambda: steps.equalize(frame.combined, frame.one, frame.symbols),
        lambda: steps.read_header(frame.prior),
        lambda: steps.demap(frame.symbols, frame.header, frame.extrinsic.T),
        lambda: steps.decode(frame.extrinsic.T, frame.header),
        lambda: steps.refit(frame.grid, frame.estimate, frame.symbols),
    ):
        with pytest.raises(ValueError, match="has the shape"):
            call()
