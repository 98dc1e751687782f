# SPDX-License-Identifier: GPL-3.0-or-later
"""Flowgraphs that are locked, rewired, stopped and run again."""

import contextlib
import itertools
import threading
import time

import numpy as np
import pmt
import pytest
from gnuradio import blocks, filter, gabor, gr
from helpers import (
    PAPER,
    SHORT,
    bursts,
    finish,
    noise,
    packets,
    radio_time,
    receive,
    run,
    source,
    stored,
    stream,
    symbols,
    tag,
    tagged,
    wait_until,
)
from scipy.signal import resample_poly


@contextlib.contextmanager
def locked(top):
    top.lock()
    yield
    top.unlock()


@pytest.fixture
def top():
    flowgraph = gr.top_block()
    yield flowgraph
    flowgraph.stop()
    finish(flowgraph)


class Link:
    """Packets through the emulator, with the fused blocks or with every stage."""

    def __init__(self, top, staged):
        self.air = gabor.channel_emulator(SHORT, "awgn", bursts=True, snr_db=30, speed_kmh=0)
        self.store = blocks.message_debug()
        if staged:
            self.tx, self.rx = gabor.frame_encoder(SHORT), gabor.frame_decoder(SHORT)
            self.front, self.stages = gabor.frame_sync(SHORT), gabor.receiver(SHORT)
            top.connect(self.tx, gabor.transmitter(SHORT), gabor.burst_shaper(SHORT), self.air)
            top.connect(self.front, self.stages, self.rx)
        else:
            self.tx = gabor.packet_transmitter(SHORT)
            self.rx = self.front = gabor.packet_receiver(SHORT)
            top.connect(self.tx, self.air)
        top.connect(self.air, self.front)
        top.msg_connect(self.rx, "pdus", self.store, "store")
        self.sent = []

    def send(self, size=20):
        self.sent.append(np.random.default_rng(len(self.sent)).bytes(size))
        assert self.tx.send(self.sent[-1], timeout_s=60)

    def prove_alive(self):
        self.send()
        wait_until(lambda: [data for data, _ in stored(self.store)][-1:] == self.sent[-1:], 30)


@pytest.mark.parametrize("staged", [False, True], ids=["fused", "staged"])
@pytest.mark.parametrize("seed", range(8))
def test_any_order_of_operations_loses_no_packet_uncounted(top, staged, seed):
    random, link, spare = np.random.default_rng(seed), Link(top, staged), []

    def relock():
        with locked(top):
            pass

    def restart():
        top.stop()
        top.wait()
        top.start()

    def run_to_the_end():
        link.tx.finish()
        if random.random() < 0.5:
            relock()
        finish(top)
        # GNU Radio tells a message sink of every end. One left over would end its next run.
        while link.store.nmsgs(pmt.intern("system")):
            link.store.delete_head_nowait(pmt.intern("system"))
        top.start()

    def attach_or_remove():
        with locked(top):
            if spare:
                top.disconnect(link.air, spare.pop())
            else:
                spare.append(gabor.packet_receiver(SHORT))
                top.connect(link.air, spare[0])

    def reconnect():
        with locked(top):
            top.disconnect(link.air, link.front)
            top.connect(link.air, link.front)

    def change_settings():
        link.tx.set_mcs(random.choice(["qpsk-1/2", "16qam-1/2"]))
        link.air.set_snr_db(random.uniform(25, 40))
        if staged:
            link.stages.set_estimator(random.choice(["srh-auto", "srh-mna"]))

    operations = [relock, restart, run_to_the_end, attach_or_remove, reconnect, change_settings]
    top.start()
    link.prove_alive()
    for _ in range(12):
        for _ in range(random.integers(15)):
            link.send(random.integers(10, 400))
        time.sleep(random.choice([0, 0.001, 0.004]))
        random.choice(operations)()
        if random.random() < 0.4:
            link.prove_alive()
    link.prove_alive()

    got = [data for data, _ in stored(link.store)]
    assert got == [packet for packet in link.sent if packet in got]
    assert len(got) + link.rx.statistics()["lost_packets"] == len(link.sent)
    assert link.tx.statistics()["sent"] == len(link.sent)


@pytest.mark.parametrize("staged", [False, True], ids=["fused", "staged"])
def test_unlock_and_second_runs_lose_nothing_of_an_idle_link(top, staged, capfd):
    link = Link(top, staged)
    for _ in range(3):
        top.start()
        time.sleep(0.05)
        with locked(top):
            pass
        for _ in range(10):
            link.send()
        link.tx.finish()
        finish(top)
        assert [data for data, _ in stored(link.store)] == link.sent
    assert capfd.readouterr() == ("", "")


@pytest.mark.parametrize("estimator", ["srh-auto", "perfect"])
def test_the_papers_link_finds_its_frames_again(top, estimator):
    data, meter = blocks.vector_source_c(symbols(10007).tolist(), True), gabor.error_meter(PAPER)
    air, rx = (
        gabor.channel_emulator(PAPER, snr_db=30, drop_per_frame=True),
        gabor.receiver(PAPER, estimator),
    )
    top.connect(data, gabor.transmitter(PAPER), air, rx, meter)
    top.connect(data, (meter, 1))
    if estimator == "perfect":
        top.connect((air, 1), (rx, 1))
    top.start()
    for restart in [False, True] * 3:
        if restart:
            top.stop()
            top.wait()
            top.start()
        else:
            with locked(top):
                pass
        meter.reset()
        wait_until(lambda: meter.statistics()["frames"] > 30)
        assert meter.statistics()["ber"] < 0.01


def test_a_receiver_and_a_meter_join_a_flowgraph_with_short_buffers(top):
    air = blocks.vector_source_c(bursts(packets(3)).tolist(), True)
    data = blocks.vector_source_c(symbols(10007).tolist(), True)
    for block in (air, data):
        top.connect(block, blocks.null_sink(8))
    top.start()
    rx, meter = gabor.packet_receiver(PAPER), gabor.error_meter(PAPER)
    with locked(top):
        top.connect(air, rx)
        top.connect(
            data,
            gabor.transmitter(PAPER),
            gabor.channel_emulator(PAPER, snr_db=30),
            gabor.receiver(PAPER),
            meter,
        )
        top.connect(data, (meter, 1))
    wait_until(lambda: rx.statistics()["packets"] > 50 and meter.statistics()["frames"] > 50, 20)
    assert meter.statistics()["ber"] < 0.01


def test_the_emulators_tags_stay_on_their_samples_after_a_restart(top):
    marked, sink = np.zeros(5000, complex), blocks.vector_sink_c()
    marked[100] = 1
    air = gabor.channel_emulator(PAPER, "awgn", snr_db=80, speed_kmh=0)
    top.connect(
        blocks.vector_source_c(marked, True, 1, [tag(100, "mark", pmt.PMT_T)]),
        blocks.throttle(8, 1e6),
        air,
        sink,
    )
    for _ in range(3):
        sink.reset()
        top.start()
        time.sleep(0.1)
        top.stop()
        top.wait()
        marks, out = [offset for offset, _ in tagged(sink.tags(), "mark")], np.abs(sink.data())
        assert marks == np.flatnonzero(out > 0.5).tolist()


@pytest.mark.parametrize(("up", "down"), [(8, 5), (4, 1), (24, 25)])
def test_a_resampler_rounding_the_time_tags_is_no_overflow(up, down):
    samples = np.pad(resample_poly(np.pad(bursts(packets(12)), 500), up, down), (0, 5000))
    rate, rx = PAPER.sample_rate * up / down, gabor.packet_receiver(PAPER)
    tags = [tag(at, "rx_time", radio_time(100, at / rate)) for at in range(0, samples.size, 5013)]
    flowgraph = gr.top_block()
    flowgraph.connect(source(samples, tags), filter.rational_resampler_ccc(down, up), rx)
    run(flowgraph)
    assert (rx.statistics()["packets"], rx.statistics()["overflows"]) == (12, 0)


class Stalled(gr.basic_block):
    def __init__(self):
        super().__init__("stalled", None, None)
        self.go_on, self.taken = threading.Event(), 0
        self.message_port_register_in(pmt.intern("in"))
        self.set_msg_handler(pmt.intern("in"), self.take)

    def take(self, _):
        self.go_on.wait(60)
        self.taken += 1


def repeated(samples, times):
    return blocks.vector_source_c(samples.tolist(), True), blocks.head(8, times * samples.size)


@pytest.mark.parametrize("port", ["channel", "symbols"])
def test_a_slow_monitor_is_skipped_and_counted(top, port):
    rx, slow = gabor.packet_receiver(PAPER), Stalled()
    top.connect(*repeated(bursts([b"x"]), 1000), rx)
    top.msg_connect(rx, port, slow, "in")
    top.start()
    wait_until(lambda: rx.statistics()["packets"] == 1000)
    slow.go_on.set()
    finish(top)
    assert slow.taken < 300
    assert slow.taken + rx.statistics()["skipped_monitor_pdus"] == 1000


def test_a_slow_packet_handler_slows_a_file_down_and_gets_every_packet(top):
    rx, slow = gabor.packet_receiver(SHORT), Stalled()
    top.connect(*repeated(bursts([b"x"], fmt=SHORT), 6000), rx)
    top.msg_connect(rx, "pdus", slow, "in")
    top.start()
    wait_until(lambda: rx.statistics()["packets"] > 4000)
    time.sleep(0.5)
    held = rx.statistics()["packets"]
    slow.go_on.set()
    finish(top)
    assert held < 4300
    assert slow.taken == 6000


def pdu(data, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(data), list(data)))


def test_a_full_queue_warns_but_not_for_each_packet(capfd):
    tx = gabor.packet_transmitter(SHORT, queue_length=1)
    for _ in range(300):
        tx.to_basic_block().post(pmt.intern("pdus"), pdu(b"x"))
    assert tx.statistics()["dropped"] == 299
    assert 1 <= "".join(capfd.readouterr()).count("the queue is full") < 30


def sent_by(tx):
    flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
    flowgraph.connect(tx, sink)
    tx.finish()
    run(flowgraph)
    return np.array(sink.data()), sink.tags()


def test_the_mcs_and_time_that_are_asked_for_take_effect():
    tx = gabor.packet_transmitter(PAPER)
    tx.send(pdu(b"a", mcs="bpsk-1/2"), mcs="16qam-3/4", tx_time=(7, 0.5))
    tx.send(pdu(b"b", mcs="bpsk-1/2"))
    tx.set_mcs("64qam-2/3")
    tx.send(b"c")
    samples, tags = sent_by(tx)
    assert [meta["mcs"] for _, meta in receive(samples)[0]] == [
        "16qam-3/4",
        "bpsk-1/2",
        "64qam-2/3",
    ]
    assert tagged(tags, "tx_time") == [(0, (7, 0.5))]


@pytest.mark.parametrize(
    ("setting", "value"),
    [("estimator", "srh-mna"), ("snr_db", 3), ("speed_kmh", 20), ("delay_spread_s", 2e-6)],
)
def test_an_estimators_setter_does_what_its_argument_does(setting, value):
    def estimate(block):
        return stream(noise(SHORT.grid_shape) + 1, block, vlens=(SHORT.subcarriers,) * 2)[0]

    usual = {"estimator": "wiener", "snr_db": 20}
    block = gabor.channel_estimator(SHORT, **usual)
    before = estimate(block)
    getattr(block, f"set_{setting}")(value)
    after = estimate(block)
    assert np.array_equal(
        after, estimate(gabor.channel_estimator(SHORT, **usual | {setting: value}))
    )
    assert not np.allclose(after, before, atol=1e-3)


def test_set_iterations_does_what_the_argument_does():
    link = gabor.Link(SHORT)
    channel = np.exp(0.2j * np.arange(SHORT.subcarriers)) + np.full(SHORT.grid_shape, 0.8)
    grid = channel * link.to_grid(symbols(SHORT.data_symbols))

    def equalized(block):
        flowgraph, sink = gr.top_block(), blocks.vector_sink_c()
        for port, cells in enumerate((grid, channel)):
            flowgraph.connect(source(cells, vlen=SHORT.subcarriers), (block, port))
        flowgraph.connect(block, sink)
        run(flowgraph)
        return sink.data()

    block = gabor.iterative_equalizer(SHORT, iterations=0)
    before = equalized(block)
    block.set_iterations(3)
    assert before != equalized(block) == equalized(gabor.iterative_equalizer(SHORT, iterations=3))


def test_an_iteration_budget_of_zero_runs_no_pass():
    samples = bursts(packets(6), "64qam-3/4")
    _, counts = receive(samples + noise(samples.size, 0.01), iteration_budget=0)
    assert (counts["crc_errors"], counts["iterations"]) == (6, 0)


def test_no_silence_comes_between_the_fragments_of_a_continuous_stream(top):
    tx, rx = gabor.frame_encoder(SHORT), gabor.packet_receiver(SHORT)
    store, shaper = blocks.message_debug(), gabor.burst_shaper(SHORT, continuous=True)
    size = SHORT.frame_samples
    slow = blocks.throttle(8 * size, 20)
    slow.set_max_noutput_items(1)
    whole_frames_slowly = blocks.stream_to_vector(8, size), slow, blocks.vector_to_stream(8, size)
    top.connect(tx, gabor.transmitter(SHORT), *whole_frames_slowly, shaper, rx)
    top.msg_connect(rx, "pdus", store, "store")
    top.msg_connect(rx, "symbols", frames := blocks.message_debug(), "store")
    top.start()
    tx.send(bytes(6 * gabor.payload_bytes(SHORT)))
    wait_until(lambda: store.num_messages() and frames.num_messages() == 6, 20)
    starts = [pmt.to_python(pmt.car(frames.get_message(i)))["sample_index"] for i in range(6)]
    assert {b - a for a, b in itertools.pairwise(starts)} == {SHORT.burst_samples}
