"""The packet modem: air format, coding, sync and the blocks' contracts."""

import math

import air_format
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gabor, gr
from gnuradio.gabor._extension import native
from gnuradio.gabor.benchmarks.reliability import over_the_air
from helpers import (
    PAPER,
    SHORT,
    bursts,
    db,
    decoded,
    error_db,
    finish,
    noise,
    packets,
    receive,
    run,
    source,
    stored,
    tagged,
    wait_until,
)


def transmitted(send, fmt=PAPER, **settings):
    """What the transmitter block makes of the packets that `send` gives it."""
    top, modem, sink = (
        gr.top_block(),
        gabor.packet_transmitter(fmt, **settings),
        blocks.vector_sink_c(),
    )
    top.connect(modem, sink)
    send(modem)
    modem.finish()
    run(top)
    return np.array(sink.data(), np.complex64), sink.tags()


@pytest.mark.parametrize("mcs", gabor.MCS)
def test_the_documented_air_format(mcs):
    sent = [*packets(1, gabor.payload_bytes(PAPER, mcs)), b"short one"]
    expected = [
        air_format.burst(packet, mcs, number, PAPER.pulses[0]) for number, packet in enumerate(sent)
    ]
    assert error_db(bursts(sent, mcs), np.concatenate(expected)) < -110


def test_480_bytes_fill_a_frame():
    assert gabor.payload_bytes(PAPER, "QPSK-1/2") == 480
    assert [bursts([bytes(size)]).size for size in (480, 481)] == [8108, 2 * 8108]


def test_the_mcs_may_change_with_every_packet():
    sent = packets(len(gabor.MCS), 1000)
    samples, _ = transmitted(
        lambda modem: [modem.send(p, mcs=m) for p, m in zip(sent, gabor.MCS, strict=True)]
    )
    pdus, _ = receive(samples)
    assert [(data, meta["mcs"], meta["sequence"]) for data, meta in pdus] == list(
        zip(sent, gabor.MCS, range(20), strict=True)
    )


def test_a_lost_fragment_costs_its_packet_alone():
    sent = packets(3, 1200)
    pdus, counts = receive(np.delete(bursts(sent).reshape(9, -1), 4, axis=0))
    assert [data for data, _ in pdus] == [sent[0], sent[2]]
    assert counts["lost_packets"] == 1


@pytest.mark.parametrize("offset_hz", [-37.2e3, 0, 37.2e3])
def test_metadata(offset_hz):
    samples = np.pad(bursts(packets(4)), (1234, 50))
    air = gabor.Emulator(PAPER, "awgn", snr_db=15, bursts=True, carrier_offset_hz=offset_hz)
    pdus, _ = receive(air.process(samples) / 10)
    for number, (_, meta) in enumerate(pdus):
        assert meta["sample_index"] == 1234 + number * 8108
        assert meta["rx_time"] == (0, pytest.approx(meta["sample_index"] / 6.25e6))
        assert meta["carrier_offset_hz"] == pytest.approx(offset_hz, abs=200)
        assert meta["snr_db"] == pytest.approx(15, abs=1)
        assert meta["level_dbfs"] == pytest.approx(db(0.02**2), abs=0.5)
    assert len(pdus) == 4


def test_monitor_and_failed_ports():
    samples = gabor.Emulator(PAPER, "awgn", snr_db=6, bursts=True).process(
        bursts(packets(4), "qpsk-uncoded")
    )
    top, modem = gr.top_block(), gabor.packet_receiver(PAPER, monitor_interval=2)
    stores = {port: blocks.message_debug() for port in ("pdus", "failed", "channel", "symbols")}
    top.connect(source(samples), modem)
    for port, store in stores.items():
        top.msg_connect(modem, port, store, "store")
    run(top)
    assert [store.num_messages() for store in stores.values()] == [0, 4, 2, 2]
    gains = np.abs(pmt.c32vector_elements(pmt.cdr(stores["channel"].get_message(0))))
    assert gains.size == 68 * 64
    assert gains.std() < 0.1 * gains.mean()


@pytest.mark.parametrize(
    ("estimator", "precoder"), [("srh-auto", "fwht-2d"), ("srh-mna", "dsft-2d"), ("wiener", "none")]
)
def test_the_single_stages_carry_packets(estimator, precoder):
    fmt, sent = PAPER.replace(precoder=precoder), packets(10, 700)
    top, encoder, store = gr.top_block(), gabor.frame_encoder(fmt), blocks.message_debug()
    grids, equalizer, decoder = (
        gabor.demodulator(fmt),
        gabor.equalizer(fmt),
        gabor.frame_decoder(fmt),
    )
    air = gabor.channel_emulator(
        fmt, "tdl-c", bursts=True, drop_per_frame=True, carrier_offset_hz=30e3
    )
    top.connect(
        encoder, gabor.transmitter(fmt), gabor.burst_shaper(fmt), air, gabor.frame_sync(fmt), grids
    )
    top.connect(
        grids, equalizer, gabor.pilot_demultiplexer(fmt), gabor.inverse_precoder(fmt), decoder
    )
    top.connect(grids, gabor.channel_estimator(fmt, estimator, after_sync=True), (equalizer, 1))
    top.msg_connect(decoder, "pdus", store, "store")
    for packet in sent:
        encoder.send(packet)
    encoder.finish()
    run(top)
    assert [data for data, _ in stored(store)] == sent
    assert {"snr_db", "level_dbfs", "carrier_offset_hz", "rx_time", "sequence", "mcs"} <= set(
        stored(store)[0][1]
    )


def test_burst_tags():
    def send(modem):
        modem.send(bytes(600), tx_time=(1_700_000_000, 0.9995))

    _, tags = transmitted(send)
    assert [offset for offset, _ in tagged(tags, "tx_sob")] == [0]
    assert [offset for offset, _ in tagged(tags, "tx_eob")] == [16215]
    assert tagged(tags, "tx_time") == [(0, (1_700_000_000, 0.9995))]
    assert all(pmt.is_tuple(t.value) for t in tags if str(t.key) == "tx_time")

    _, tags = transmitted(send, length_tag="size")
    assert tagged(tags, "size") == [(0, 2 * 8108)]
    assert not tagged(tags, "tx_sob")


@pytest.mark.parametrize("fused", [True, False])
def test_continuous_mode_fills_the_gaps_with_silence(fused):
    top, sink, sent = gr.top_block(), blocks.vector_sink_c(), packets(3, 90)
    head = blocks.head(8, 100 * SHORT.burst_samples)
    if fused:
        modem = gabor.packet_transmitter(SHORT, continuous=True)
        top.connect(modem, head, sink)
    else:
        modem = gabor.frame_encoder(SHORT)
        throttle = blocks.throttle(8, 4e5)
        top.connect(
            modem,
            gabor.transmitter(SHORT),
            gabor.burst_shaper(SHORT, continuous=True),
            throttle,
            head,
            sink,
        )
    for packet in sent:
        modem.send(packet)
    top.start()
    wait_until(lambda: sink.nitems_read(0) == 100 * SHORT.burst_samples)
    top.stop()
    finish(top)
    assert decoded(sink.data(), SHORT) == sent
    assert not any(sink.data()[-SHORT.burst_samples :])
    assert not tagged(sink.tags(), "tx_sob")


@pytest.mark.parametrize("fields", [(2, 6, 10, 0), (1, 20, 10, 0), (1, 6, 0, 0), (1, 6, 480, 1)])
def test_impossible_headers_are_dropped_and_counted(fields):
    version, mcs, length, fragment = fields
    codec = native.FrameCodec(4096)
    bad = codec.encode(native.FrameHeader(version, mcs, length, 0, fragment), [])
    good = codec.encode(native.FrameHeader(1, 6, 2, 1, 0), [4, 2])
    top, decoder, store = gr.top_block(), gabor.frame_decoder(PAPER), blocks.message_debug()
    top.connect(source(np.r_[bad, good]), decoder)
    top.msg_connect(decoder, "pdus", store, "store")
    run(top)
    assert [data for data, _ in stored(store)] == [b"\4\2"]
    assert decoder.statistics()["invalid_headers"] == 1


def loss(channel, count, **air):
    sent = packets(count)
    pieces = over_the_air(
        PAPER,
        bursts(sent).reshape(count, -1),
        channel,
        35e3,
        bursts=True,
        clock_offset_ppm=10,
        **air,
    )
    return 1 - len(set(decoded(np.concatenate(list(pieces)))) & set(sent)) / count


@pytest.mark.parametrize("speed_kmh", [200, 400])
def test_loss_on_the_reference_drops(drops, speed_kmh):
    assert loss(drops, 600, snr_db=11, speed_kmh=speed_kmh) <= 0.01


@pytest.mark.parametrize("channel", ["umi-nlos", "tdl-c", "etu", "highway-nlos"])
def test_loss_on_our_own_models(channel):
    assert loss(channel, 200, snr_db=11, speed_kmh=200) <= 0.02


def test_a_null_in_the_preamble_is_not_taken_for_carrier_offset():
    sent = packets(1)
    for null_at in range(150, 700, 25):
        turn = np.exp(2j * np.pi * 900 * null_at / 6.25e6)
        rays = [(0.7 / turn, 0, 900), (-0.69 * turn * np.exp(0.04j), 0, -900)]
        assert decoded(gabor.Emulator(PAPER, rays, snr_db=math.inf).process(bursts(sent))) == sent


def test_iterations_run_only_on_bad_frames_and_within_the_budget():
    def counts(snr_db, **settings):
        air = gabor.Emulator(PAPER, snr_db=snr_db, bursts=True, drop_per_frame=True)
        return receive(air.process(bursts(packets(100))), **settings)[1]

    assert counts(30)["iterations"] == 0
    assert counts(6, iterations=0)["packets"] < 80 < 94 < counts(6)["packets"]
    assert 80 < counts(1, iteration_budget=1)["iterations"] <= 100 + 20


def test_noise_gives_no_packet():
    _, counts = receive(noise(3_000_000))
    assert (counts["samples"], counts["bursts"]) == (3_000_000, 0)


def test_a_format_too_small_for_packets():
    with pytest.raises(ValueError, match="no room"):
        gabor.packet_receiver(gabor.FrameFormat(subcarriers=8, data_steps=8))
    with pytest.raises(ValueError, match="no room"):
        gabor.packet_transmitter(gabor.FrameFormat(subcarriers=16, data_steps=16))


def test_a_flowgraph_can_be_run_again():
    sent, top, store = packets(2), gr.top_block(), blocks.message_debug()
    samples, modem = source(bursts(sent)[:-100]), gabor.packet_receiver(PAPER)
    top.connect(samples, gabor.channel_emulator(PAPER, "awgn", bursts=True), modem)
    top.msg_connect(modem, "pdus", store, "store")
    for turn in range(2):
        samples.rewind()
        top.start()
        wait_until(lambda turn=turn: modem.statistics()["packets"] > 2 * turn + 1)
        finish(top)
    assert modem.statistics()["samples"] == 2 * (2 * 8108 - 100)
