"""Seeded property tests over random formats, payloads and chunkings, and both vector paths."""

import math

import numpy as np
import pytest
from gnuradio import gabor
from gnuradio.gabor._extension import native
from gnuradio.gabor.benchmarks.harness import encoder
from gnuradio.gabor.design.preamble import segment_samples
from helpers import PAPER, V2X, bursts, error_db, packets, stream, symbols
from hypothesis import assume, given, settings
from hypothesis import strategies as st

SEEDED = settings(max_examples=40, derandomize=True, deadline=None, database=None)


@st.composite
def formats(draw, smallest):
    precoder = draw(st.sampled_from(gabor.PRECODERS))
    sizes = st.integers(smallest, 70)
    if precoder.startswith("fwht"):
        sizes = sizes.map(lambda size: 1 << math.ceil(math.log2(size)))
    subcarriers, data_steps = draw(sizes), draw(sizes)
    fft_size = subcarriers + draw(st.integers(2, subcarriers))
    return gabor.FrameFormat(
        subcarriers=subcarriers,
        fft_size=fft_size,
        step=draw(st.integers(math.ceil(1.15 * fft_size), 2 * fft_size)),
        data_steps=data_steps,
        pilots_per_row=draw(st.integers(2, min(data_steps, 9))),
        pulse=draw(st.sampled_from(["gaussian", "rectangular"])),
        precoder=precoder,
        subframes=draw(st.sampled_from([n for n in (1, 2, 4, 8) if data_steps % n == 0])),
        seed=draw(st.integers(0, 2**32 - 1)),
    )


@SEEDED
@given(formats(4), st.sampled_from(["srh-auto", "srh-mna"]), st.integers(1, 5000))
def test_symbols_survive_any_format(fmt, estimator, chunk):
    data = symbols(2 * fmt.data_symbols, "16qam")
    output, _ = stream(data, gabor.transmitter(fmt), gabor.receiver(fmt, estimator), chunk=chunk)
    assert error_db(output, data) < -35


@SEEDED
@given(
    formats(20),
    st.sampled_from(gabor.MCS),
    st.lists(st.binary(min_size=1, max_size=1500), min_size=1, max_size=3),
    st.data(),
)
def test_packets_survive_any_format_and_chunking(fmt, mcs, sent, data):
    survive(fmt, mcs, sent, data)


@SEEDED
@given(
    formats(32),
    st.sampled_from(gabor.MCS),
    st.lists(st.binary(min_size=1, max_size=1500), min_size=1, max_size=3),
    st.data(),
)
def test_packets_survive_air_format_2_too(fmt, mcs, sent, data):
    survive(fmt.replace(air_format=2), mcs, sent, data)


def survive(fmt, mcs, sent, data):
    assume(gabor.payload_bytes(fmt, mcs))
    samples = np.pad(bursts(sent, mcs, fmt), (data.draw(st.integers(0, 999)), 0))
    most = min(2 / fmt.fft_size, 0.7 * np.pi / segment_samples(fmt.fft_size))  # docs/limits.md
    samples = samples * np.exp(1j * data.draw(st.floats(-1, 1)) * most * np.arange(samples.size))
    cuts = sorted(data.draw(st.lists(st.integers(0, samples.size), max_size=20)))
    decoder = gabor.BurstDecoder(fmt)
    receptions = [
        r for piece in np.split(samples, cuts) for r in decoder.decode(piece, final=False)
    ]
    assert [r.data for r in receptions + decoder.decode([]) if r.status == "packet"] == sent


@pytest.mark.parametrize(
    ("mcs", "snr_db"), [("bpsk-1/3", 1), ("qpsk-1/2", 6), ("16qam-2/3", 15), ("64qam-uncoded", 30)]
)
@pytest.mark.parametrize("fmt", [PAPER, V2X], ids=["paper", "v2x"])
def test_the_vector_path_matches_the_plain_one(mcs, snr_db, fmt):
    def whole_link(plain):
        native.use_plain_path(plain)
        air = gabor.Emulator(
            fmt, snr_db=snr_db, bursts=True, drop_per_frame=True, carrier_offset_hz=1e4
        )
        sent, sender = packets(12, gabor.payload_bytes(fmt, mcs)), encoder(fmt)
        samples = air.process(np.concatenate([sender.encode(packet, mcs) for packet in sent]))
        fixed = gabor.Link(PAPER, "srh-mna").estimate(samples[:4352].reshape(68, 64), 10).channel
        return samples, fixed, gabor.BurstDecoder(fmt).decode(samples)

    plain, wide = whole_link(True), whole_link(False)
    if not native.wide_vectors():
        pytest.skip("this processor has only the plain path")
    assert error_db(wide[0], plain[0]) < -90
    assert error_db(wide[1], plain[1]) < -70
    good = [(a, b) for a, b in zip(plain[2], wide[2], strict=True) if a.status == "packet"]
    assert len(good) >= 6
    for a, b in good:
        assert a.data == b.data
        if fmt is PAPER or not a.metadata["iterations"]:  # LDPC's loop magnifies a rounding
            assert error_db(b.symbols, a.symbols) < -35
