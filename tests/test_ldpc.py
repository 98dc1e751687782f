# SPDX-License-Identifier: GPL-3.0-or-later
"""The LDPC codes, against a plain sum-product decoder in floats."""

import math

import air_format
import numpy as np
import pytest
from air_format_2 import Ldpc
from gnuradio import gabor
from gnuradio.gabor._extension import native
from gnuradio.gabor.kernels.mcs import bit_codec
from helpers import V2X, noise

SYMBOLS = V2X.lengths[2]


def sum_product(code, ratios, iterations=50):
    """The message from the log-likelihood ratios of the coded bits, for many frames at once."""
    beliefs = np.zeros((len(ratios), (code.k + code.m) * code.z))
    beliefs[:, code.message_bits : code.k * code.z] = 100
    beliefs[:, np.r_[code.sent_parity, : code.message_bits]] = ratios
    messages = [0] * code.m
    for _ in range(iterations):
        for r, row in enumerate(code.rows):
            said = beliefs[:, row] - messages[r]
            halves = np.tanh(said / 2) + 1e-30
            others = halves.prod(axis=1, keepdims=True) / halves
            messages[r] = 2 * np.arctanh(others.clip(-1 + 1e-15, 1 - 1e-15))
            beliefs[:, row] = said + messages[r]
    return beliefs[:, : code.message_bits] < 0


@pytest.mark.parametrize(
    ("rate", "snr_db"), [("1/3", -1.2), ("1/2", 1.1), ("2/3", 3), ("3/4", 4.1)]
)
def test_the_decoder_is_within_a_fifth_of_a_db_of_sum_product(rate, snr_db):
    count, room = SYMBOLS.data_symbols, 2 * SYMBOLS.data_symbols
    codec, code = bit_codec(SYMBOLS, "qpsk", f"ldpc-{rate}"), Ldpc(rate, room)
    message = np.random.default_rng(0).integers(0, 2, codec.capacity, np.uint8)
    sent, white = codec.encode(message), noise((150, count))

    variance = 10 ** (-(snr_db + 0.2) / 10)
    heard = (native.SoftSymbols(sent + row * variance**0.5, variance) for row in white)
    ours = sum((codec.decode(symbols) != message).any() for symbols in heard)

    variance = 10 ** (-snr_db / 10)
    axes = (sent + white * variance**0.5).astype(np.complex64).view(np.float32)
    signs = air_format.modulate(np.zeros(0, int), room, 1)
    stride = next(s for s in range(room * 382 // 1000, room) if math.gcd(s, room) == 1)
    ratios = (axes * signs * 8**0.5 / variance)[:, np.arange(room) * stride % room]
    theirs = (sum_product(code, ratios) != message).any(axis=1).sum()
    assert 15 < theirs < 135
    assert ours <= theirs


@pytest.mark.parametrize(
    ("rate", "snr_db"), [("1/3", 0.8), ("1/2", 2.8), ("2/3", 4.8), ("3/4", 5.8)]
)
def test_no_frame_is_lost_to_a_few_bits(rate, snr_db):
    codec, variance = bit_codec(SYMBOLS, "qpsk", f"ldpc-{rate}"), 10 ** (-snr_db / 10)
    message = np.random.default_rng(0).integers(0, 2, codec.capacity, np.uint8)
    sent = codec.encode(message)
    for seed in range(15_000):
        heard = sent + native.gaussian_noise(seed, sent.size) * np.float32(variance**0.5)
        assert codec.decode(native.SoftSymbols(heard, variance)).tobytes() == message.tobytes()


def test_bytes_do_not_trap_the_last_few_bits():
    """A decoder whose beliefs just saturate loses these frames, of 200,000."""
    codec, variance = bit_codec(V2X, "qpsk", "ldpc-1/3"), 10**-0.01
    message = np.random.default_rng(0).integers(0, 2, codec.capacity, np.uint8)
    sent = codec.encode(message)
    for seed in (5055041, 6007404, 6011728, 6027261):
        heard = sent + native.gaussian_noise(seed, sent.size) * np.float32(variance**0.5)
        assert codec.decode(native.SoftSymbols(heard, variance)).tobytes() == message.tobytes()


@pytest.mark.parametrize(("modulation", "snr_db"), [("qpsk", 2.6), ("16qam", 8.2)])
def test_in_the_loop_it_beats_the_convolutional_code(modulation, snr_db):
    convolutional, ldpc = gabor.simulate(
        V2X,
        snr_db=snr_db,
        modulation=modulation,
        code=["1/2", "ldpc-1/2"],
        iterations=5,
        frames=100,
        seed=3,
        workers=1,
    )
    assert ldpc["fer"] < 0.15
    assert convolutional["fer"] > 3 * ldpc["fer"]
