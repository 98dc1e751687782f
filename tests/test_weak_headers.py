"""Headers are read below the SNR at which their code alone fails, and never wrongly."""

import numpy as np
import pytest
from gnuradio import gabor
from helpers import packets

V2X = gabor.FrameFormat.preset("v2x")
NO_LIST, NO_LOOP = {"frame_decoder.header_list": 1}, {"headerless_decoder.least_snr_db": 100}


def faded(fmt, sent, mcs, snr_db):
    encoder = gabor.BurstEncoder(fmt, station=7 if fmt.air_format > 1 else None)
    samples = np.concatenate([np.pad(encoder.encode(packet, mcs), 200) for packet in sent])
    return gabor.Emulator(fmt, bursts=True, snr_db=snr_db, drop_per_frame=True, seed=9).process(
        samples
    )


def delivered(fmt, samples, sent, **settings):
    heard = [
        r.data for r in gabor.BurstDecoder(fmt, **settings).decode(samples) if r.status == "packet"
    ]
    assert set(heard) <= set(sent)
    return len(heard)


def test_each_attempt_reads_more_headers():
    sent = packets(200, gabor.payload_bytes(V2X, "bpsk-1/3"))
    samples = faded(V2X, sent, "bpsk-1/3", -2)
    plain, listed, looped = (
        delivered(V2X, samples, sent, tuning=t) for t in (NO_LIST | NO_LOOP, NO_LOOP, None)
    )
    assert plain + 30 < listed < looped
    assert looped >= 180


def test_a_part_filled_payload_needs_no_header_either():
    sent = packets(150, gabor.payload_bytes(V2X, "bpsk-1/3") - 40)
    samples = faded(V2X, sent, "bpsk-1/3", -2.5)
    assert delivered(V2X, samples, sent) > delivered(V2X, samples, sent, tuning=NO_LOOP) + 5


def test_the_list_in_plain_noise():
    steps, sent = gabor.ReceiverSteps(V2X), b"x" * 400
    [frame] = gabor.BurstDecoder(V2X).decode(
        np.pad(gabor.BurstEncoder(V2X, station=5).encode(sent), 500)
    )
    random, found = np.random.default_rng(2), 0
    for _ in range(200):
        noise = random.normal(scale=np.sqrt(10**0.24 / 2), size=(frame.symbols.size, 2)) @ [1, 1j]
        header = steps.read_header(
            gabor.SoftSymbols(frame.symbols + noise, np.full(noise.size, 10**0.24))
        )
        found += header is not None
        assert header is None or header.station == 5
    assert found >= 186  # at -2.4 dB, Viterbi alone reads 62%, and a list of 32 reads 93%


def test_frames_of_noise_get_no_passes_for_their_header():
    encoder, random = gabor.BurstEncoder(V2X), np.random.default_rng(1)
    bursts = [encoder.encode(packet) for packet in packets(50)]
    for burst in bursts:
        burst[900:-900] = random.normal(scale=0.14, size=(burst.size - 1800, 2)) @ [1, 1j]
    counts = []
    for tuning in (None, NO_LOOP):
        decoder = gabor.BurstDecoder(V2X, tuning=tuning)
        assert {one.status for one in decoder.decode(np.concatenate(bursts))} == {"header_error"}
        counts.append(decoder.statistics()["iterations"])
    assert counts[0] == counts[1]


def test_a_longer_header_is_a_stronger_one(tmp_path):
    strong = V2X.replace(header_symbols=448)
    assert gabor.payload_bytes(V2X) - gabor.payload_bytes(strong) == 224 // 8
    sent = packets(100, 100)
    counts = [
        delivered(f, faded(f, sent, "bpsk-1/3", -2), sent, tuning=NO_LIST | NO_LOOP)
        for f in (V2X, strong)
    ]
    assert counts[1] > counts[0] + 25
    strong.save(tmp_path / "strong.yaml")
    assert "version: 3" in (tmp_path / "strong.yaml").read_text()
    assert gabor.FrameFormat.load(tmp_path / "strong.yaml") == strong
    assert V2X.replace(header_symbols=224) == V2X
    assert "header_symbols" not in V2X.settings()


@pytest.mark.parametrize(
    "changes", [{"header_symbols": 100}, {"header_symbols": 448, "air_format": 1}]
)
def test_impossible_headers_are_refused(changes):
    with pytest.raises(ValueError, match="header_symbols"):
        V2X.replace(**changes)
