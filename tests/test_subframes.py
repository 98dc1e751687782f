"""Sub-frames for several users, each received before the frame has ended."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gabor, gr
from helpers import PAPER, error_db, noise, run, source, stream, symbols, tag, wait_until

FOUR = PAPER.replace(subframes=4)
MODULATIONS = ["64qam", "bpsk", "16qam", "qpsk"]


def users(fmt, seed=0):
    size = fmt.data_symbols // fmt.subframes
    return [symbols(size, MODULATIONS[k % 4], seed + k) for k in range(fmt.subframes)]


def frame(fmt, seed=0):
    link = gabor.Link(fmt)
    return link.modulate(link.to_grid(users(fmt, seed)))


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"subframes": 8},
        {"subframes": 2, "pulse": "rectangular", "precoder": "dsft-2d"},
        {"precoder": "none"},
        {"precoder": "shuffled-fft", "air_format": 2, "pilots_per_row": 6, "subcarriers": 48},
    ],
    ids=str,
)
def test_each_user_gets_its_symbols_from_the_samples_so_far(changes):
    fmt = FOUR.replace(**changes)
    link = gabor.Link(fmt)
    heard = gabor.Emulator(fmt, [(1j, 2e-7, 300)], snr_db=60).process(frame(fmt))
    for k, sent in enumerate(users(fmt)):
        needed = link.subframe_samples(k)
        steps = (k + 1) * fmt.steps / fmt.subframes
        assert needed <= (steps + 1) * fmt.step + fmt.pulses[0].size
        for iterations in (0, 2):
            received = link.receive_subframe(heard[:needed], k, MODULATIONS[k % 4], iterations)
            assert error_db(received, sent) < -25
        with pytest.raises(ValueError, match=f"needs {needed} samples"):
            link.receive_subframe(heard[: needed - 1], k)


def test_taking_it_early_costs_little():
    link, air = gabor.Link(FOUR), gabor.Emulator(FOUR, snr_db=12, drop_per_frame=True)
    early = late = 0
    for seed in range(40):
        sent = symbols(4096, seed=seed)
        heard = air.process(link.modulate(link.to_grid(sent)))
        grid = link.demodulate(heard)
        late += np.sum(link.detect(grid, link.estimate(grid), "qpsk", 5).real * sent.real < 0)
        parts = [link.receive_subframe(heard, k, "qpsk", 5) for k in range(4)]
        early += np.sum(np.concatenate(parts).real * sent.real < 0)
    assert 100 < early < 1.25 * late


def test_two_antennas():
    heard = gabor.Emulator(FOUR, snr_db=30, antennas=2).process(frame(FOUR))
    assert error_db(gabor.Link(FOUR, antennas=2).receive_subframe(heard, 1), users(FOUR)[1]) < -20


@pytest.mark.parametrize(
    ("fmt", "index", "cause"),
    [(PAPER, 0, "subframes=4"), (FOUR.replace(cyclic=True), 0, "cyclic"), (FOUR, 4, "subframe")],
)
def test_what_cannot_be_taken_early_is_refused(fmt, index, cause):
    with pytest.raises(ValueError, match=cause):
        gabor.subframe_receiver(fmt, index)
    with pytest.raises(ValueError, match=cause):
        gabor.Link(fmt).subframe_samples(index)


@pytest.mark.parametrize("chunk", [None, 777])
def test_the_blocks_give_what_the_link_gives(chunk):
    top, sink, sender = gr.top_block(), blocks.vector_sink_c(), gabor.subframe_transmitter(FOUR)
    for k in range(4):
        top.connect(source([users(FOUR, seed)[k] for seed in range(3)]), (sender, k))
    top.connect(sender, sink)
    run(top)
    sent = np.array([frame(FOUR, seed) for seed in range(3)])
    assert error_db(np.array(sink.data()), sent.ravel()) < -100

    heard = sent + noise(sent.shape, 0.01)
    receiver = gabor.subframe_receiver(FOUR, 2, iterations=2, modulation="16qam")
    expected = [gabor.Link(FOUR).receive_subframe(one, 2, "16qam", 2) for one in heard]
    assert error_db(stream(heard, receiver, chunk=chunk)[0], np.ravel(expected)) < -60


def test_a_tag_begins_a_frame_within_the_part_that_is_skipped():
    heard = np.concatenate([frame(FOUR, 0)[:5000], frame(FOUR, 1)])
    received, _ = stream(
        heard, gabor.subframe_receiver(FOUR, 0), tags=[tag(5000, "frame_start", pmt.PMT_T)]
    )
    assert error_db(received, np.concatenate([users(FOUR, seed)[0] for seed in (0, 1)])) < -30


def test_the_block_does_not_wait_for_the_frames_end():
    class stalls(gr.sync_block):
        def __init__(self, samples):
            super().__init__("stalls", None, [np.complex64])
            self.left = samples

        def work(self, input_items, output_items):
            count = min(len(output_items[0]), self.left.size)
            output_items[0][:count], self.left = self.left[:count], self.left[count:]
            return count

    top, sink = gr.top_block(), blocks.vector_sink_c()
    radio = stalls(frame(FOUR)[: gabor.Link(FOUR).subframe_samples(1)])
    top.connect(radio, gabor.subframe_receiver(FOUR, 1), sink)
    top.start()
    try:
        wait_until(lambda: len(sink.data()) == 1024)
    finally:
        top.stop()
        top.wait()
    assert error_db(np.array(sink.data()), users(FOUR)[1]) < -30
