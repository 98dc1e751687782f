"""Precoders, pilots and the filter bank, against their definitions and against LTFAT."""

import numpy as np
import pytest
import reference
from air_format import splitmix
from gnuradio import gabor
from helpers import PAPER, error_db, noise, stream
from scipy import linalg

LATTICES = [(64, 80, 64), (64, 80, 68), (16, 20, 8)]


@pytest.mark.parametrize(("channels", "step", "steps"), LATTICES)
def test_against_ltfat(shared, channels, step, steps):
    with np.load(shared / "gabor_ltfat.npz") as file:
        ltfat = {
            name.rpartition("_")[2]: file[name]
            for name in file
            if name.startswith(f"M{channels}_a{step}_N{steps}_")
        }
    fmt = gabor.FrameFormat(channels, channels, step, steps, 0, precoder="none", cyclic=True)
    pulse = fmt.pulses[0]
    wrapped = np.bincount((np.arange(pulse.size) - pulse.size // 2) % (step * steps), pulse)
    assert error_db(wrapped, ltfat["pulse"].ravel()) < -55

    link = gabor.Link(fmt)
    by_frequency = {name: np.fft.fftshift(ltfat[name], 0).T for name in ("qpsk", "analysis")}
    assert error_db(link.modulate(by_frequency["qpsk"]), ltfat["synthesis"].ravel()) < -55
    assert error_db(link.demodulate(ltfat["signal"].ravel()), by_frequency["analysis"]) < -55


@pytest.mark.parametrize("pulse", ["gaussian", "rectangular"])
@pytest.mark.parametrize("lattice", [(16, 20, 25), (7, 9, 13), (12, 12, 24), (10, 10, 11)])
def test_the_polyphase_bank_is_the_sum_of_its_pulses(lattice, pulse):
    fmt = gabor.FrameFormat(*lattice, data_steps=5, pilots_per_row=1, precoder="none", pulse=pulse)
    link, grid, samples = gabor.Link(fmt), noise(fmt.grid_shape), noise(fmt.frame_samples)
    transmit, receive = (reference.atoms(fmt, taps) for taps in fmt.pulses)
    assert error_db(link.modulate(grid), np.einsum("nm,nmt->t", grid, transmit)) < -120
    assert error_db(link.demodulate(samples), receive.conj() @ samples) < -120
    assert error_db(link.demodulate(link.modulate(grid)), grid) < -50


def test_a_users_pair_of_different_lengths():
    fmt = PAPER.replace(pulse=(np.full(100, 3.0), np.ones(80)))
    link, grid = gabor.Link(fmt), noise(fmt.grid_shape)
    assert error_db(link.demodulate(link.modulate(grid)), grid) < -120


def test_the_block_prefix_repeats_the_end():
    fmt = PAPER.replace(cyclic=True, block_prefix=90)
    link, grid = gabor.Link(fmt), noise(fmt.grid_shape)
    samples = link.modulate(grid)
    assert samples.size == 6890
    assert np.array_equal(samples[:90], samples[-90:])
    assert error_db(link.demodulate(samples), grid) < -55


def symplectic(block):
    steps, subcarriers = block.shape
    return linalg.dft(steps, "sqrtn") @ block @ linalg.dft(subcarriers, "sqrtn").conj()


DEFINITIONS = {
    "none": lambda x: x,
    "fft-1d": lambda x: np.fft.fft(x.ravel(), norm="ortho"),
    "fft-2d": lambda x: np.fft.fft2(x, norm="ortho"),
    "dsft-1d": lambda x: np.fft.ifft(x.ravel(), norm="ortho"),
    "dsft-2d": symplectic,
    "shuffled-fft": lambda x: np.fft.fft(x.ravel(), norm="ortho")[
        np.argsort(np.array(splitmix(3, x.size), np.uint64))
    ],
    "fwht-1d": lambda x: linalg.hadamard(x.size) @ x.ravel() / np.sqrt(x.size),
    "fwht-2d": lambda x: linalg.hadamard(len(x)) @ x @ linalg.hadamard(8) / np.sqrt(x.size),
}


@pytest.mark.parametrize("subframes", [1, 2, 4, 8])
@pytest.mark.parametrize("name", gabor.PRECODERS)
def test_precoder_blocks(name, subframes):
    fmt = gabor.FrameFormat(subcarriers=8, data_steps=16, precoder=name, subframes=subframes)
    data = noise(3 * fmt.data_symbols)
    precoded, _ = stream(data, gabor.precoder(fmt))
    assert np.linalg.norm(precoded) == pytest.approx(np.linalg.norm(data), rel=1e-5)
    assert error_db(stream(precoded, gabor.inverse_precoder(fmt))[0], data) < -120
    if name != "random":
        pieces = data.reshape(-1, 16 // subframes, 8)
        assert error_db(precoded, np.ravel([DEFINITIONS[name](x) for x in pieces])) < -120


@pytest.mark.parametrize("preset", ["v2x", "v2x-10", "v2x-20", "its-10"])
def test_a_long_shuffled_fft_is_undone_as_by_numpy(preset):
    for fmt in gabor.FrameFormat.preset(preset).lengths:
        data = noise(fmt.data_symbols)
        restored, _ = stream(DEFINITIONS["shuffled-fft"](data), gabor.inverse_precoder(fmt))
        assert error_db(restored, data) < -120


def test_the_random_precoder_spreads_and_follows_the_seed():
    spike = np.eye(1, 4096, 5)[0] * 64
    one, other = (
        stream(spike, gabor.precoder(PAPER.replace(precoder="random", seed=s)))[0] for s in (0, 1)
    )
    assert np.mean(np.abs(one) ** 4) == pytest.approx(2, abs=0.2)  # as for complex Gaussians
    assert abs(np.vdot(one, other)) < 300


@pytest.mark.parametrize("mask", [None, np.random.default_rng(1).random((9, 64)) < 0.2])
def test_pilot_multiplexer_blocks(mask):
    fmt = PAPER.replace(pilot_mask=mask, precoder="fft-2d")
    data = noise(2 * fmt.data_symbols)
    grids, _ = stream(data, gabor.pilot_multiplexer(fmt), vlens=(1, 64))
    for grid, frame in zip(grids.reshape(2, *fmt.grid_shape), data.reshape(2, -1), strict=True):
        assert np.array_equal(grid[fmt.is_pilot], fmt.pilot_values)
        assert set(grid[~fmt.is_pilot]) == set(frame)
    assert np.array_equal(stream(grids, gabor.pilot_demultiplexer(fmt), vlens=(64, 1))[0], data)


@pytest.mark.parametrize(
    ("name", "count"), [("bpsk", 2), ("qpsk", 4), ("16-QAM", 16), ("64qam", 64)]
)
def test_constellations_are_gray_coded_with_unit_energy(name, count):
    points = gabor.constellation(name)
    assert len(set(points)) == count
    assert np.mean(np.abs(points) ** 2) == pytest.approx(1)
    distance = np.abs(points[:, None] - points) + 9 * np.eye(count)
    for a, b in np.argwhere(distance < 1.01 * distance.min()):
        assert int(a ^ b).bit_count() == 1
