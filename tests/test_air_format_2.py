# SPDX-License-Identifier: GPL-3.0-or-later
"""Air format 2: its specification, its lengths, its two sync words and its stations."""

import json
import math

import air_format_2
import numpy as np
import pmt
import pytest
from gnuradio import blocks, gabor, gr
from gnuradio.gabor import kernels
from gnuradio.gabor._extension import native
from gnuradio.gabor.benchmarks import harness, real_air
from gnuradio.gabor.kernels.mcs import packet_layout
from helpers import (
    PAPER,
    V2X,
    bursts,
    decoded,
    error_db,
    noise,
    packets,
    receive,
    run,
    stored,
    tagged,
)

LONG, MIDDLE, BRIEF = (one.burst_samples for one in V2X.lengths)
#: One of each length, and one that is cut into a long and a short burst.
MIXED = [packets(1, size)[0] for size in (100, 480, 250, 500, 1)]
MIXED_BURSTS = [BRIEF, LONG, MIDDLE, LONG, BRIEF, BRIEF]


@pytest.mark.parametrize("mcs", gabor.MCS)
def test_the_documented_air_format(mcs):
    room, encoder = gabor.payload_bytes(V2X, mcs), gabor.BurstEncoder(V2X, station=0xBEEF)
    for number, size in enumerate([room // 2, room + 7]):
        [packet] = packets(1, size)
        expected = air_format_2.bursts(packet, mcs, number, 0xBEEF, V2X.pulses[0])
        assert error_db(encoder.encode(packet, mcs), expected) < -100


@pytest.mark.parametrize("preset", ["v2x", "v2x-10", "v2x-20"])
def test_every_mcs_at_every_boundary_between_lengths(preset):
    fmt = gabor.FrameFormat.preset(preset)
    layout, encoder, decoder = packet_layout(fmt), gabor.BurstEncoder(fmt), gabor.BurstDecoder(fmt)
    long, middle, brief = (one.burst_samples for one in fmt.lengths)
    for index, mcs in enumerate(gabor.MCS):
        a, b, c = (layout.capacity(index, k) for k in range(3))
        samples = {1: brief, c: brief, c + 1: middle, b: middle, b + 1: long, a: long}
        samples |= {a + 1: long + brief, a + c - 4: long + brief, a + c - 3: long + middle}
        samples |= {2 * a - 4: 2 * long, 2 * a - 3: 2 * long + brief}
        for size, count in samples.items():
            [packet] = packets(1, size)
            sent = encoder.encode(packet, mcs)
            heard = decoder.decode(sent)
            assert (sent.size, heard[-1].status, heard[-1].data) == (count, "packet", packet)
    assert decoder.statistics()["header_errors"] == decoder.statistics()["lost_packets"] == 0


@pytest.mark.parametrize(
    ("size", "mcs", "most_ms"),
    [(480, "qpsk-1/2", 1.45), (960, "16qam-1/2", 1.45), (100, "qpsk-1/2", 0.7)],
)
def test_air_time(size, mcs, most_ms):
    assert gabor.BurstEncoder(V2X).encode(bytes(size), mcs).size <= most_ms * 6250


def test_the_longest_packet():
    assert decoded(bursts(packets(1, 65535), "bpsk-1/3", V2X), V2X) == packets(1, 65535)


@pytest.mark.parametrize("size", [100, 250, 480])
@pytest.mark.parametrize("hit", ["fade", "pulse"])
def test_any_100_us_may_be_lost(size, hit):
    [packet] = packets(1, size)
    burst, decoder = np.pad(bursts([packet], fmt=V2X), 700), gabor.BurstDecoder(V2X)
    for start in range(100, burst.size - 700, 83):
        heard = burst * np.exp(0.03j * np.arange(burst.size))
        heard[start : start + 625] = (
            0 if hit == "fade" else heard[start : start + 625] + noise(625, 4, start)
        )
        before = decoder.statistics()["samples"]
        frames = decoder.decode(heard + noise(burst.size, 0.002, start + 1))
        [frame] = (frame for frame in frames if frame.status == "packet")
        assert frame.data == packet
        assert frame.metadata["sample_index"] == pytest.approx(before + 700, abs=3)


def test_bursts_without_preambles_come_in_order_however_the_stream_is_cut():
    samples = bursts(MIXED, fmt=V2X)
    for start in np.cumsum([0, *MIXED_BURSTS])[[0, 1, 3, 5]]:
        samples[start : start + 704] = 0
    samples += noise(samples.size, 1e-3)
    for chunk in (37, 5000, None):
        pdus, counts = receive(samples, V2X, chunk=chunk)
        assert [data for data, _ in pdus] == MIXED
        assert (counts["bursts"], counts["frames"]) == (6, 6)


def test_a_stream_that_begins_within_a_frame_gives_no_broken_one():
    assert [
        f.status for f in gabor.BurstDecoder(V2X).decode(bursts(packets(2), fmt=V2X)[3000:])
    ] == ["packet"]


@pytest.mark.parametrize("pieces", [1, 57])
def test_the_emulator_gives_each_burst_its_own_drop(pieces):
    sent = bursts(MIXED, fmt=V2X)
    air = gabor.Emulator(
        V2X,
        "tdl-a",
        delay_spread_s=0,
        speed_kmh=0,
        snr_db=math.inf,
        bursts=True,
        drop_per_frame=True,
    )
    parts = [air.process(part, final=False) for part in np.array_split(sent, pieces)]
    heard, gains = np.concatenate([*parts, air.process([])]), []
    for a, b in zip(
        *(np.split(x, np.cumsum(MIXED_BURSTS)[:-1]) for x in (sent, heard)), strict=True
    ):
        gains.append(np.vdot(a, b) / np.vdot(a, a))
        assert error_db(b, gains[-1] * a) < -40
    assert np.abs(gains) == pytest.approx(1, abs=0.01)
    assert len(set(np.angle(gains).round(2))) == 6


def test_the_true_channel_of_a_short_burst_is_filled_up():
    _, truths = gabor.Emulator(V2X, bursts=True).process_frames(bursts(MIXED[:3], fmt=V2X))
    assert np.isfinite(truths[:, :, 0]).sum(axis=1).tolist() == [22, 70, 44]


@pytest.mark.parametrize("chunk", [61, 100_000])
@pytest.mark.parametrize(
    ("estimator", "iterations"), [("srh-auto", 0), ("srh-mna", 2), ("perfect", 0)]
)
def test_the_single_stages_carry_every_length(estimator, iterations, chunk):
    top, store, synced = gr.top_block(), blocks.message_debug(), estimator != "perfect"
    encoder, decoder = gabor.frame_encoder(V2X, station=7), gabor.frame_decoder(V2X)
    air = gabor.channel_emulator(V2X, "tdl-c", bursts=synced, drop_per_frame=True)
    rx = gabor.receiver(V2X, estimator, iterations=iterations)
    between = [gabor.burst_shaper(V2X), air, gabor.frame_sync(V2X)] if synced else [air]
    top.connect(encoder, gabor.transmitter(V2X), *between, rx, decoder)
    if not synced:
        top.connect((air, 1), (rx, 1))
    top.msg_connect(decoder, "pdus", store, "store")
    for packet in MIXED * 2:
        encoder.send(packet)
    encoder.finish()
    top.set_max_noutput_items(chunk)
    run(top)
    assert [(data, meta["station"]) for data, meta in stored(store)] == [(p, 7) for p in MIXED * 2]
    assert decoder.stations() == {7: {"packets": 10, "lost_packets": 0, "restarts": 0}}


def test_a_radios_length_tag_covers_each_packet():
    top, sink = gr.top_block(), blocks.vector_sink_c()
    tx = gabor.packet_transmitter(V2X, length_tag="size")
    top.connect(tx, sink)
    for packet in MIXED:
        tx.send(packet)
    tx.finish()
    run(top)
    sizes = [BRIEF, LONG, MIDDLE, LONG + BRIEF, BRIEF]
    assert tagged(sink.tags(), "size") == list(zip(np.cumsum([0, *sizes]), sizes, strict=False))
    assert len(sink.data()) == sum(sizes)


def test_sigmf_annotates_each_burst_and_names_the_format(cli, tmp_path):
    (tmp_path / "in").write_bytes(data := packets(1, 750)[0])
    cli.json(
        "tx",
        "--preset",
        "v2x",
        "--input",
        "in",
        "--packet-size",
        500,
        "--output",
        "a.sigmf-meta",
        "--station",
        9,
    )
    meta = json.loads((tmp_path / "a.sigmf-meta").read_text())
    marks = [(a["core:sample_start"], a["core:sample_count"]) for a in meta["annotations"]]
    assert marks == [(0, LONG), (LONG, BRIEF), (LONG + BRIEF, MIDDLE)]
    assert meta["global"]["gabor:air_format"] == 2
    assert cli("rx", "--input", "a", "--output", "-").stdout == data
    assert cli.json("rx", "--input", "a", "--ignore-station", 9)[-1]["ignored_frames"] == 3


@pytest.mark.parametrize(
    ("sent", "asked"), [("v2x", "paper"), ("paper", "v2x"), ("v2x-10", "paper"), ("v2x-20", "v2x")]
)
@pytest.mark.long
def test_inspect_names_another_preset(cli, sent, asked):
    fmt = gabor.FrameFormat.preset(sent)
    gabor.Emulator(fmt, snr_db=12, bursts=True).process(bursts(packets(8), fmt=fmt)).tofile(
        "a.cf32"
    )
    [report] = cli.json("inspect", "a.cf32", "--preset", asked)
    assert list(report["findings"]) == ["preset"]
    assert f"--preset {sent}" in report["findings"]["preset"]
    assert cli.json(*report["command"].split()[1:])[-1]["packets"] == 8


def fragments(station, packet, skipped=0):
    encoder = gabor.BurstEncoder(V2X, station=station)
    for _ in range(skipped):
        encoder.encode(b"x")
    return np.split(encoder.encode(packet), [LONG, 2 * LONG])


def test_stations_are_random_unless_set():
    assert len({gabor.BurstEncoder(V2X).station for _ in range(4)}) > 1
    assert gabor.packet_transmitter(V2X, station=0).station == 0
    assert gabor.BurstEncoder(PAPER).station is None
    with pytest.raises(ValueError, match="station needs air format 2"):
        gabor.BurstEncoder(PAPER, station=1)
    with pytest.raises(ValueError, match="ignore_station"):
        gabor.packet_receiver(V2X, ignore_station=65536)


def test_the_fragments_of_forty_stations_may_take_turns():
    sent = packets(40, 1000)
    turns = zip(*(fragments(station, packet) for station, packet in enumerate(sent)), strict=True)
    assert decoded(np.concatenate([burst for turn in turns for burst in turn]), V2X) == sent


def test_two_senders_with_one_number_give_no_false_packet():
    one, other = (fragments(5, packet) for packet in packets(2, 1000))
    decoder = gabor.BurstDecoder(V2X)
    frames = decoder.decode(np.concatenate([one[0], other[1], other[2], *other]))
    assert [frame.data for frame in frames if frame.status == "packet"] == packets(2, 1000)[1:]
    assert decoder.statistics()["dropped_fragments"] == 3


def test_loss_is_counted_for_each_station_and_one_may_be_ignored():
    encoders = [gabor.BurstEncoder(V2X, station=number) for number in (10, 20, 30)]
    sent = [encoder.encode(b"x") for _ in range(6) for encoder in encoders]
    del sent[10], sent[7], sent[3]
    decoder = gabor.BurstDecoder(V2X, ignore_station=30)
    decoder.decode(np.concatenate(sent))
    counts = {number: (c["packets"], c["lost_packets"]) for number, c in decoder.stations().items()}
    assert counts == {10: (5, 1), 20: (4, 2)}
    totals = decoder.statistics()
    assert (totals["lost_packets"], totals["restarts"], totals["ignored_frames"]) == (3, 0, 6)


def test_a_flood_of_stations_takes_bounded_memory():
    layout, to_bursts, decoder = (
        packet_layout(V2X),
        kernels.to_bursts(V2X, 0.2),
        gabor.BurstDecoder(V2X),
    )
    codecs = [native.FrameCodec(layout, k) for k in range(3)]
    for station in range(1100):
        whole = codecs[2].encode(native.FrameHeader(2, 6, 1, 0, 0, station), [0])
        begun = codecs[0].encode(native.FrameHeader(2, 6, 9000, 1, 0, station), np.zeros(480))
        decoder.decode(np.r_[to_bursts[2](whole), to_bursts[0](begun)], final=False)
    assert sorted(decoder.stations()) == list(range(76, 1100))
    assert decoder.statistics()["packets"] == 1100
    assert decoder.statistics()["dropped_fragments"] >= 1100 - 257


def test_a_broken_frames_bytes_hold_no_checksum():
    top, rx, store = gr.top_block(), gabor.packet_receiver(V2X), blocks.message_debug()
    size = gabor.payload_bytes(V2X, "qpsk-uncoded")
    samples = bursts(packets(1, size + 200), "qpsk-uncoded", V2X)
    top.connect(blocks.vector_source_c(samples + noise(samples.size, 0.025)), rx)
    top.msg_connect(rx, "failed", store, "store")
    run(top)
    assert [pmt.length(pmt.cdr(store.get_message(i))) for i in range(2)] == [size, 200]


@pytest.mark.parametrize(
    ("mcs", "channel", "speed_kmh", "eb_n0_db"),
    [
        ("qpsk-1/2", "umi-nlos", 200, 4.9),
        ("qpsk-1/2", "umi-nlos", 500, 5.4),
        ("16qam-1/2", "umi-nlos", 200, 7.9),
        ("16qam-1/2", "umi-nlos", 500, 8.4),
        ("qpsk-1/2", "awgn", 0, 3.4),
    ],
)
@pytest.mark.long
def test_sensitivity(mcs, channel, speed_kmh, eb_n0_db):
    snr_db = harness.snr_for(V2X, mcs, eb_n0_db)
    bench = harness.Bench(V2X, channel, 1)
    assert real_air.losses(bench, 400, mcs, [], snr_db=snr_db, speed_kmh=speed_kmh).total() <= 6


def test_eb_n0_counts_the_whole_burst():
    cells = 70 * 64 + 2 * 576 * 0.64
    assert harness.snr_for(V2X, "qpsk-1/2", 0) == pytest.approx(
        -10 * np.log10(cells / 3840), abs=0.02
    )


@pytest.mark.parametrize(("mcs", "snr_db"), [("qpsk-1/2", 15), ("16qam-1/2", 22)])
@pytest.mark.parametrize("name", list(real_air.INTERFERERS)[:4])
@pytest.mark.long
def test_interference(name, mcs, snr_db):
    bench = harness.Bench(V2X, "umi-nlos", 1)
    assert real_air.losses(bench, 100, mcs, real_air.INTERFERERS[name], snr_db=snr_db).total() <= 2


def test_formats_that_cannot_be_shortened_have_one_length():
    for changes in ({"precoder": "fwht-2d"}, {"subframes": 2}, {"data_steps": 8}):
        fmt = V2X.replace(**changes)
        assert fmt.lengths == (fmt,)
        assert decoded(bursts(MIXED, fmt=fmt), fmt) == MIXED
    with pytest.raises(ValueError, match="subcarriers=32"):
        V2X.replace(subcarriers=16, fft_size=80)
