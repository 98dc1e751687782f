# SPDX-License-Identifier: GPL-3.0-or-later
"""Each packet arrives once, in one order, whatever came before and whatever goes wrong."""

import itertools
import subprocess
import sys

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gabor, gr
from helpers import (
    PAPER,
    SHORT,
    V2X,
    bursts,
    decoded,
    faded,
    finish,
    noise,
    packets,
    radio_time,
    receive,
    run,
    source,
    stored,
    tag,
    tagged,
    through_stages,
)


def spaced(sent, fmt=V2X, gap=12000):
    encoder = gabor.BurstEncoder(fmt, station=1 if fmt.air_format > 1 else None)
    return np.concatenate([np.pad(encoder.encode(packet), (gap, gap)) for packet in sent])


def noisy(rows):
    return rows + noise(np.shape(rows), 4e-4)


def flat(fmt, grid, noise_variance):
    """It is NaN on a dead antenna."""
    h = np.mean(grid[fmt.is_pilot] / fmt.pilot_values)
    return np.full(fmt.grid_shape, h * abs(h) ** 2 / (abs(h) ** 2 + noise_variance / fmt.pilots))


def failing_once_on(doomed):
    """Threads call in any order, so the frame is known by its grid."""
    times = itertools.count()

    def mine(fmt, grid, noise_variance):
        if np.allclose(grid, doomed, atol=1e-3) and next(times) == 0:
            raise ArithmeticError("a slip")
        return flat(fmt, grid, noise_variance)

    return mine


def failing_at(number):
    calls = itertools.count()

    def mine(fmt, grid, noise_variance):
        if next(calls) == number:
            raise ArithmeticError("a slip")
        return flat(fmt, grid, noise_variance)

    return mine


@pytest.mark.parametrize("fmt", [V2X, PAPER], ids=["v2x", "paper"])
@pytest.mark.parametrize("lag", [100, 775, -3000, 10500])
def test_antennas_out_of_step_give_each_packet_once(fmt, lag):
    sent = packets(6) + packets(2, 100, seed=1)
    clean = spaced(sent, fmt)
    decoder = gabor.BurstDecoder(fmt, antennas=2)
    frames = decoder.decode(noisy([clean, np.roll(clean, lag)]))
    assert [f.data for f in frames if f.status == "packet"] == sent
    counts = decoder.statistics()
    assert (counts["lost_packets"], counts["restarts"]) == (0, 0)
    assert counts["duplicate_frames"] == sum(f.status == "duplicate" for f in frames)


def test_an_echo_gives_each_packet_once_in_every_receiver():
    sent = packets(8) + packets(3, 1000, seed=1)
    clean = spaced(sent, gap=500)
    samples = noisy(clean + 1j * np.roll(clean, 70))
    for pdus, counts in receive(samples, V2X, threads=2), through_stages(samples):
        data = [data for data, _ in pdus]
        assert len(set(data)) == len(data) > 5
        assert counts["lost_packets"] <= len(sent) - len(data)
        assert counts["duplicate_frames"] > 0


@pytest.mark.parametrize("antennas", [1, 2])
@pytest.mark.parametrize("size", [20, 1000])
def test_a_loop_of_one_packet_delivers_each_round(size, antennas):
    sent = packets(1, size)
    samples = noisy([np.tile(bursts(sent, fmt=V2X), 5)] * antennas)
    assert decoded(samples, V2X, antennas=antennas) == 5 * sent


def test_inspect_names_antennas_that_are_out_of_step(cli):
    clean = spaced(packets(5), gap=1000)
    for number, row in enumerate(noisy([clean, clean, np.roll(clean, 775)])):
        row.tofile(f"{number}.cf32")
    [apart] = cli.json("inspect", "0.cf32", "1.cf32", "2.cf32", "--preset", "v2x")
    assert next(iter(apart["findings"])) == "out_of_step"
    assert ": antenna 2 is 775 samples behind antenna 0;" in apart["findings"]["out_of_step"]


def test_rows_are_refused_where_one_stream_is_meant():
    rows, link = np.ones((2, 5000), np.complex64), gabor.Link(SHORT)
    grid = np.ones(SHORT.grid_shape)
    estimate = gabor.ChannelEstimate(grid, 0.1, 0, 0, 0, interference=grid.T)
    for call in (
        lambda: gabor.BurstDecoder(V2X).decode(rows),
        lambda: gabor.BurstDecoder(V2X).decode(rows.T),
        lambda: gabor.Emulator(V2X, antennas=2).process(rows),
        lambda: gabor.Emulator(V2X).process_frames(rows),
        lambda: gabor.BurstEncoder(V2X).encode(np.ones((2, 9), np.uint8)),
        lambda: gabor.packet_transmitter(V2X).send(np.ones((2, 9), np.uint8)),
        lambda: link.detect(grid, estimate),
    ):
        with pytest.raises(ValueError, match="has the shape"):
            call()
    assert decoded(bursts([b"a column"])[:, None]) == [b"a column"]


RAISING = """
import itertools, os, time
import numpy as np
from gnuradio import gabor
fmt, calls = gabor.FrameFormat.preset("short"), itertools.count()
def mine(fmt, grid, noise_variance):
    if next(calls) == 4:
        raise ArithmeticError("a slip")
    for _ in range(100):
        time.sleep(0.0001)
    return np.ones(fmt.grid_shape)
decoder, threads = gabor.BurstDecoder(fmt, estimator=mine, threads=3), os.listdir("/proc/self/task")
try:
    decoder.decode(np.tile(gabor.BurstEncoder(fmt).encode(b"x"), 60))
finally:
    time.sleep(0.002)
    print(len(os.listdir("/proc/self/task")) - len(threads))
"""


def test_an_estimator_that_raises_on_a_thread_ends_the_program_with_status_1():
    done = subprocess.run(
        [sys.executable, "-c", RAISING], capture_output=True, text=True, timeout=100
    )
    assert (done.returncode, done.stdout) == (1, "0\n")
    assert "a slip" in done.stderr


def test_threads_that_cannot_start_are_an_error():
    program = """
import resource, numpy as np
from gnuradio import gabor
fmt = gabor.FrameFormat.preset("short")
samples = np.tile(gabor.BurstEncoder(fmt).encode(b"x"), 9)
decoder = gabor.BurstDecoder(fmt, threads=32)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + (20 << 20),) * 2)
decoder.decode(samples)
"""
    done = subprocess.run(
        [sys.executable, "-c", program], capture_output=True, text=True, timeout=100
    )
    assert done.returncode == 1
    assert "fewer threads would work" in done.stderr


@pytest.mark.parametrize("threads", [1, 3])
def test_what_is_counted_before_an_error_arrives(threads):
    sent = packets(50, 100)
    samples = bursts(sent, fmt=V2X)
    steps = gabor.ReceiverSteps(V2X)
    doomed = steps.demodulate(steps.find_bursts(samples)[28])
    for _ in range(5):
        pdus, counts = receive(samples, V2X, estimator=failing_once_on(doomed), threads=threads)
        assert [data for data, _ in pdus] == sent[: counts["packets"]]
        assert counts["packets"] == 28

    decoder = gabor.BurstDecoder(V2X, estimator=failing_once_on(doomed), threads=threads)
    with pytest.raises(RuntimeError, match="a slip"):
        decoder.decode(samples)
    before = decoder.statistics()["packets"]
    assert [frame.data for frame in decoder.decode(samples)] == sent[:before] + sent


def test_a_station_that_restarts_in_mid_packet_is_heard():
    room = gabor.payload_bytes(V2X)
    old, new = (bytes(room) + rest for rest in packets(2, 2 * room - 4))
    for frames in 1, 2:
        cut = bursts([old], fmt=V2X)[: frames * V2X.burst_samples]
        assert decoded(np.concatenate([cut, bursts([new], fmt=V2X)]), V2X) == [new]


def outcomes(frames):
    return [(frame.status, frame.data, frame.metadata.get("iterations")) for frame in frames]


@pytest.mark.parametrize(("fmt", "snr_db"), [(V2X, 1.8), (SHORT, 3.5)], ids=["v2x", "short"])
def test_a_second_decode_gives_the_same(fmt, snr_db):
    samples = faded(packets(10, 2 * gabor.payload_bytes(fmt) - 9), fmt, snr_db=snr_db)
    # It begins with a packet's end, and ends with that packet's beginning.
    samples, decoder = np.roll(samples, -fmt.burst_samples), gabor.BurstDecoder(fmt)
    assert outcomes(decoder.decode(samples)) == outcomes(decoder.decode(samples))


def test_a_second_run_and_a_clock_that_is_set_back_give_the_same():
    samples = np.pad(faded(packets(24), snr_db=1.8), (0, 3000))
    top, modem, store = gr.top_block(), gabor.packet_receiver(V2X), blocks.message_debug()
    top.connect(played := source(samples), modem)
    top.msg_connect(modem, "pdus", store, "store")
    run(top)
    once = [(data, meta["rx_time"], meta["sample_index"]) for data, meta in stored(store)]
    played.rewind()
    run(top)
    assert [
        (data, meta["rx_time"], meta["sample_index"]) for data, meta in stored(store)
    ] == 2 * once

    tags = [tag(first, "rx_time", radio_time(9, 0)) for first in (0, samples.size)]
    pdus, _ = receive(np.tile(samples, 2), V2X, tags, threads=2)
    assert [data for data, _ in pdus] == 2 * [data for data, *_ in once]


def test_a_transmitter_forgets_the_times_of_its_last_run():
    top, modem, sink = gr.top_block(), gabor.packet_transmitter(SHORT), blocks.vector_sink_c()
    top.connect(modem, sink)
    for _ in range(2):
        modem.send(b"x", tx_time=(5, 0.0))
        modem.finish()
        run(top)
    assert [when for _, when in tagged(sink.tags(), "tx_time")] == [(5, 0.0)] * 2


@pytest.mark.parametrize("dead", [0, np.nan, 0.3], ids=["zeros", "nan", "dc"])
@pytest.mark.parametrize("place", [0, 1])
def test_a_dead_antenna_is_not_shown_to_a_users_estimator(dead, place):
    rows = [bursts([b"hello"], fmt=V2X)]
    rows.insert(place, np.full_like(rows[0], dead))
    assert decoded(np.stack(rows), V2X, estimator=flat, antennas=2) == [b"hello"]


def test_metadata_covers_all_antennas():
    burst = bursts(packets(1), fmt=V2X)
    clear = gabor.Emulator(V2X, "awgn", snr_db=30, bursts=True).process(burst)
    rays, tone = [(0.7, 0, 800), (0.7, 1e-6, -800)], "tone:level_db=20,offset_hz=1M"
    other = gabor.Emulator(V2X, rays, snr_db=15, bursts=True, interferers=[tone]).process(burst)
    alone = [gabor.BurstDecoder(V2X).decode(row)[0].metadata for row in (clear, other)]
    for rows in (clear, other), (other, clear):
        [both] = gabor.BurstDecoder(V2X, antennas=2).decode(np.stack(rows))
        for name, share in [
            ("noise_variance", 0.5),
            ("interference_share", 0.5),
            ("interference_db", 1),
            ("delay_spread_s", 0.7),
            ("doppler_spread_hz", 0.7),
        ]:
            assert both.metadata[name] == pytest.approx(share * alone[1][name], rel=0.3), name
        assert both.interference.any()


@pytest.mark.parametrize("seed", range(4))
def test_the_order_does_not_depend_on_how_the_stream_is_cut(seed):
    sent = [packet[: 480 if n % 2 else 60] for n, packet in enumerate(packets(12))]
    samples = gabor.Emulator(
        V2X,
        bursts=True,
        antennas=2,
        snr_db=3,
        seed=seed,
        interferers=["noise:level_db=5,bandwidth_hz=1M"],
    ).process(bursts(sent, fmt=V2X))

    def heard(piece, threads):
        decoder, starts = (
            gabor.BurstDecoder(V2X, antennas=2, threads=threads),
            range(0, samples.shape[1], piece),
        )
        frames = [
            f for k in starts for f in decoder.decode(samples[:, k : k + piece], k == starts[-1])
        ]
        return [(frame.metadata["sample_index"], frame.status) for frame in frames]

    assert heard(samples.shape[1], 1) == heard(997, 1) == heard(61, 1) == heard(20011, 3)


@pytest.mark.parametrize("settings", [{"threads": 3}, {"threads": 2, "live": True}], ids=str)
def test_threads_and_a_live_input_work_with_antennas(settings):
    sent = packets(30)
    rows = faded(sent, snr_db=-1 + 9 * ("live" in settings), antennas=2)
    top, store = gr.top_block(), blocks.message_debug()
    modem = gabor.packet_receiver(V2X, antennas=2, **settings)
    for port, row in enumerate(rows):
        top.connect(source(row), (modem, port))
    top.msg_connect(modem, "pdus", store, "store")
    run(top)
    assert [data for data, _ in stored(store)] == decoded(rows, V2X, antennas=2) != []


@pytest.mark.parametrize("seed", range(5))
def test_stations_of_air_format_2_mixed_with_loss_and_restarts(seed):
    """A packet is delivered if, and only if, all its frames are on the air."""
    fmt, random = V2X.lengths[2], np.random.default_rng(seed)
    encoders = {station: gabor.BurstEncoder(fmt, station=station) for station in range(3)}
    left, air, whole = {station: [] for station in encoders}, [], []
    for station in map(int, random.integers(3, size=120)):
        if random.random() < 0.1:
            encoders[station], left[station] = gabor.BurstEncoder(fmt, station=station), []
        if not left[station]:
            frames = random.integers(2, 4)
            packet = bytes(128) + random.bytes(128 * (frames - 1) - 4)
            left[station] = [
                (burst, packet) for burst in np.split(encoders[station].encode(packet), frames)
            ]
        burst, packet = left[station].pop(0)
        air.append(burst)
        if (
            left[station]
            and packet
            and len(left[station]) * 128 + 124 < len(packet)
            and random.random() < 0.2
        ):
            air.pop()
            left[station] = [(burst, None) for burst, _ in left[station]]
        elif not left[station] and packet:
            whole.append(packet)
    assert decoded(np.concatenate(air), fmt) == whole


@pytest.mark.parametrize(
    ("changes", "used"),
    [({}, "bpsk-1/3"), ({"mcs": "qpsk-2/3"}, "qpsk-2/3"), ({"tx_mcs": "64qam-3/4"}, "64qam-3/4")],
    ids=str,
)
def test_a_relay_sends_at_its_own_mcs_unless_it_is_asked(changes, used):
    [(data, meta)], _ = receive(bursts([b"pass this on"], "64qam-3/4", V2X), V2X)
    top, modem, sink = (
        gr.top_block(),
        gabor.packet_transmitter(V2X, "bpsk-1/3"),
        blocks.vector_sink_c(),
    )
    top.connect(modem, sink)
    top.start()
    modem.send(pmt.cons(pmt.to_pmt(meta | changes), pmt.init_u8vector(len(data), list(data))))
    modem.finish()
    finish(top)
    [frame] = gabor.BurstDecoder(V2X).decode(np.array(sink.data()))
    assert frame.metadata["mcs"] == used
