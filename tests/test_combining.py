"""Copies of a packet are added up, and it is delivered once."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import blocks, gabor, gr
from helpers import packets, run, stored

V2X = gabor.FrameFormat.preset("v2x")


def faded(samples, snr_db, fmt=V2X, channel="umi-nlos"):
    return gabor.Emulator(
        fmt, channel, bursts=True, snr_db=snr_db, drop_per_frame=True, seed=3
    ).process(samples)


def twice(sent, fmt=V2X, mcs="qpsk-1/2"):
    encoder = gabor.BurstEncoder(fmt, repeat=2)
    return np.concatenate([encoder.encode(packet, mcs) for packet in sent])


def heard(samples, fmt=V2X, **settings):
    return [
        one.data
        for one in gabor.BurstDecoder(fmt, **settings).decode(samples)
        if one.status == "packet"
    ]


def test_two_copies_decode_where_one_does_not():
    sent = packets(150)
    samples = faded(twice(sent), 1.5)
    combined = heard(samples, combine=True)
    assert combined == [packet for packet in sent if packet in combined]
    assert len(combined) >= 146
    assert len(set(heard(samples))) < 60


@pytest.mark.parametrize(
    ("mcs", "works_db", "fails_db"), [("qpsk-1/2", -0.2, -2.5), ("16qam-3/4", 9.5, 6)]
)
def test_a_copy_is_worth_about_three_decibels(mcs, works_db, fails_db):
    """In plain noise one copy needs about 1.7 dB at QPSK 1/2, and 10.7 dB at 16-QAM 3/4."""
    fmt = V2X.replace(header_symbols=896)
    sent = packets(20, gabor.payload_bytes(fmt, mcs))
    samples = twice(sent, fmt, mcs)
    assert heard(faded(samples, works_db, fmt, "awgn"), fmt) == []
    assert heard(faded(samples, works_db, fmt, "awgn"), fmt, combine=True) == sent
    assert heard(faded(samples, fails_db, fmt, "awgn"), fmt, combine=True) == []


def test_any_number_of_threads_gives_the_same():
    samples = faded(twice(packets(60)), 1)
    results = [
        [(one.status, one.data, one.metadata.get("iterations")) for one in decoder.decode(samples)]
        for decoder in (gabor.BurstDecoder(V2X, combine=True, threads=n) for n in (1, 2, 4))
    ]
    assert results[0] == results[1] == results[2]


@pytest.mark.parametrize("preset", ["paper", "v2x"])
@pytest.mark.parametrize("size", [100, 1500])
def test_good_copies_come_out_once_and_only_when_asked(preset, size):
    fmt, sent = gabor.FrameFormat.preset(preset), packets(5, size)
    decoder = gabor.BurstDecoder(fmt, combine=True)
    assert [one.data for one in decoder.decode(twice(sent, fmt)) if one.status == "packet"] == sent
    assert (decoder.statistics()["lost_packets"], decoder.statistics()["restarts"]) == (0, 0)
    assert heard(twice(sent, fmt), fmt) == [packet for packet in sent for _ in range(2)]


def test_a_long_packet_whose_copies_each_lose_another_fragment():
    [packet] = packets(1, 1436)
    bursts = twice([packet]).reshape(6, -1)
    for lost in (1, 5):
        bursts[lost] = faded(bursts[lost], 0, channel="awgn")
    assert heard(bursts.ravel()) == []
    assert heard(bursts.ravel(), combine=True) == [packet]


def test_a_packet_is_sent_again_on_demand():
    encoder, sent = gabor.BurstEncoder(V2X, station=3), packets(3)
    bursts = [
        *map(encoder.encode, sent),
        encoder.encode(sent[1], sequence=1),
        encoder.encode(b"next"),
    ]
    assert np.array_equal(bursts[3], bursts[1])
    frames = gabor.BurstDecoder(V2X, combine=True).decode(
        faded(np.concatenate(bursts), 0.3, channel="awgn")
    )
    assert next(one.data for one in frames if one.status == "packet") == sent[1]
    assert [one.metadata["sequence"] for one in frames] == [0, 1, 2, 1, 3]


def test_a_station_that_restarts_is_not_taken_for_a_copy():
    sent = packets(2)
    samples = np.concatenate([gabor.BurstEncoder(V2X, station=3).encode(packet) for packet in sent])
    assert heard(samples, combine=True) == sent


def test_the_blocks():
    top, store, sent = gr.top_block(), blocks.message_debug(), packets(10)
    tx, rx = gabor.packet_transmitter(V2X, repeat=2), gabor.packet_receiver(V2X, combine=True)
    top.connect(tx, gabor.channel_emulator(V2X, "awgn", snr_db=0.5, bursts=True), rx)
    top.msg_connect(rx, "pdus", store, "store")
    for packet in sent:
        tx.send(packet)
    tx.send(sent[4], sequence=4)
    tx.finish()
    run(top)
    assert [data for data, _ in stored(store)] == sent
    assert rx.statistics()["duplicate_frames"] == 2


def test_the_commands(cli):
    Path("in").write_bytes(data := b"".join(packets(10)))
    assert (
        cli.json("tx", "--preset", "v2x", "--input", "in", "--output", "iq.cf32", "--repeat", 3)[
            -1
        ]["bursts"]
        == 30
    )
    faded(np.fromfile("iq.cf32", np.complex64), 0, channel="awgn").tofile("iq.cf32")
    assert (
        cli("rx", "--preset", "v2x", "--input", "iq.cf32", "--output", "-", "--combine").stdout
        == data
    )
