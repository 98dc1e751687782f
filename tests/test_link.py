"""The paper's link as a flowgraph: equalizers, meter and hier blocks."""

import itertools

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gabor, gr
from gnuradio.gabor.blocks.loopback import loopback_flowgraph
from helpers import (
    PAPER,
    SHORT,
    db,
    error_db,
    finish,
    noise,
    run,
    source,
    stream,
    symbols,
    tag,
    tagged,
    wait_until,
)


def loopback_ber_db(fmt, frames, channel, **settings):
    top, meter = loopback_flowgraph(fmt, frames, channel, snr_db=12, speed_kmh=200, **settings)
    run(top)
    assert meter.statistics()["frames"] == frames
    return db(meter.statistics()["ber"])


def equalized(block, grid, channel, *after, vlen=1):
    top, sink = gr.top_block(), blocks.vector_sink_c(vlen)
    top.connect(source(grid, vlen=64), block, *after, sink)
    top.connect(source(channel, vlen=64), (block, 1))
    run(top)
    return np.array(sink.data()), sink.tags()


@pytest.mark.parametrize(("estimator", "reference_db"), [("perfect", -20.3), ("srh-mna", -17.6)])
def test_ber_on_the_reference_drops(drops, estimator, reference_db):
    """The reference figures are met by cyclic frames. Sending the tails does better."""
    cyclic = PAPER.replace(cyclic=True, block_prefix=100)
    assert loopback_ber_db(cyclic, 300, drops, estimator=estimator) == pytest.approx(
        reference_db, abs=0.7
    )
    assert loopback_ber_db(PAPER, 300, drops, estimator=estimator) < reference_db


@pytest.mark.parametrize(
    ("estimator", "iterations"), [("perfect", 0), ("srh-auto", 0), ("srh-auto", 3), ("perfect", 3)]
)
def test_the_blocks_agree_with_the_simulator(estimator, iterations):
    [row] = gabor.simulate(estimator=estimator, iterations=iterations, frames=100, workers=1)
    streamed = loopback_ber_db(PAPER, 100, "umi-nlos", estimator=estimator, iterations=iterations)
    assert streamed == pytest.approx(db(row["ber"]), abs=0.2 + 0.3 * iterations)


@pytest.mark.parametrize("zero_forcing", [False, True])
def test_the_equalizer_is_unbiased_and_tags_its_sinr(zero_forcing):
    data, channel = symbols(4096, "16qam"), noise(PAPER.grid_shape, seed=1) / 2 + 1.5
    grid = channel * gabor.Link(PAPER).to_grid(data) + noise(PAPER.grid_shape, 0.1, seed=2)
    block = gabor.equalizer(PAPER, zero_forcing=zero_forcing, snr_db=10)
    output, tags = equalized(
        block, grid, channel, gabor.pilot_demultiplexer(PAPER), gabor.inverse_precoder(PAPER)
    )

    power = np.abs(channel[~PAPER.is_pilot]) ** 2
    sinr = 1 / np.mean(0.1 / power) if zero_forcing else 1 / np.mean(0.1 / (power + 0.1)) - 1
    assert tagged(tags, "sinr_db") == [(0, pytest.approx(db(sinr), abs=0.01))]
    assert -error_db(output, data) == pytest.approx(db(sinr), abs=0.3)
    assert np.vdot(data, output) / np.vdot(data, data) == pytest.approx(1, abs=0.01)


def test_without_a_precoder_each_cell_is_divided_by_its_channel():
    fmt, channel, grid = PAPER.replace(precoder="none"), noise((68, 64), seed=1), noise((68, 64))
    output, _ = equalized(gabor.equalizer(fmt, snr_db=3), grid, channel, vlen=64)
    assert np.allclose(output.reshape(68, 64), np.where(fmt.is_pilot, 0, grid / channel), rtol=1e-4)


def test_the_meter_counts_exactly():
    sent = symbols(4 * 1024)
    received = sent.copy()
    received[[5, 2000]] *= -1  # two bits each
    received[3000] = received[3000].conj()
    top, meter, ber = gr.top_block(), gabor.error_meter(SHORT, window=2), blocks.vector_sink_f()
    top.connect(source(received), meter, ber)
    top.connect(source(sent), (meter, 1))
    run(top)
    evm_db = pytest.approx(db(10 / 4096), abs=1e-3)
    assert meter.statistics() == {
        "frames": 4,
        "bits": 8192,
        "bit_errors": 5,
        "ber": 5 / 8192,
        "evm_db": evm_db,
    }
    assert np.array(ber.data()) * 4096 == pytest.approx([4, 4, 3, 1])
    meter.reset()
    assert meter.statistics()["bits"] == 0


@pytest.mark.parametrize("estimator", ["srh-mna", "srh-auto"])
def test_results_do_not_depend_on_how_the_stream_is_cut(estimator):
    def output(chunk):
        chain = (
            gabor.transmitter(SHORT),
            gabor.channel_emulator(SHORT),
            gabor.receiver(SHORT, estimator),
        )
        return stream(symbols(3 * 1024), *chain, chunk=chunk)

    whole, tags = output(None)
    assert [offset for offset, _ in tagged(tags, "frame_start")] == [0, 1024, 2048]
    for chunk in (1, 7, 4096):
        assert np.array_equal(output(chunk)[0], whole)


def test_a_start_tag_realigns_the_frames():
    data = noise(2 * 1024 + 300)
    tags = [tag(offset, "frame_start", pmt.PMT_T) for offset in (0, 1024, 1324)]
    output, _ = stream(data, gabor.precoder(SHORT), gabor.inverse_precoder(SHORT), tags=tags)
    assert error_db(output, np.r_[data[:1024], data[1324:]]) < -100


def mean_of_pilots(fmt, grid, noise_variance):
    return np.full(fmt.grid_shape, np.mean(grid[fmt.is_pilot] / fmt.pilot_values))


def test_a_python_estimator_runs_in_a_flowgraph():
    data, turn = symbols(5 * 1024), blocks.multiply_const_cc(0.5j)
    output, _ = stream(data, gabor.transmitter(SHORT), turn, gabor.receiver(SHORT, mean_of_pilots))
    assert error_db(output, data) < -50


def test_a_failing_estimator_ends_the_flowgraph():
    receiver = gabor.receiver(SHORT, lambda fmt, grid, noise_variance: grid[:3])
    assert stream(symbols(200 * 1024), gabor.transmitter(SHORT), receiver)[0].size == 0


def test_the_channel_output_and_its_tags():
    top, sink = gr.top_block(), blocks.vector_sink_c(64)
    receiver = gabor.receiver(SHORT, iterations=2, channel_output=True)
    top.connect(
        source(symbols(1024)),
        gabor.transmitter(SHORT),
        blocks.multiply_const_cc(2j),
        receiver,
        blocks.null_sink(8),
    )
    top.connect((receiver, 1), sink)
    run(top)
    assert np.allclose(sink.data(), np.full(20 * 64, 2j), atol=0.01)
    assert tagged(sink.tags(), "doppler_spread_hz")[0][1] < 50


def test_setters_are_safe_while_running():
    top, data = gr.top_block(), blocks.vector_source_c(symbols(5000).tolist(), True)
    emulator, receiver = gabor.channel_emulator(SHORT, drop_per_frame=True), gabor.receiver(SHORT)
    meter = gabor.error_meter(SHORT)
    top.connect(data, gabor.transmitter(SHORT), emulator, receiver, meter)
    top.connect(data, (meter, 1))
    top.start()
    for number, name in zip(range(60), itertools.cycle([*gabor.ESTIMATORS[1:], mean_of_pilots])):
        receiver.set_estimator(name)
        receiver.set_snr_db(number if number % 3 else None)
        receiver.set_speed_kmh(100 * (number % 2))
        emulator.set_snr_db(number)
        emulator.set_speed_kmh(5 * number)
        emulator.set_carrier_offset_hz(number)
        meter.reset()
    with pytest.raises(ValueError, match="estimator"):
        receiver.set_estimator("best")
    receiver.set_estimator("srh-auto")
    wait_until(lambda: meter.statistics()["frames"] > 500)
    meter.reset()
    wait_until(lambda: meter.statistics()["frames"] > 300)
    top.stop()
    finish(top)
    assert meter.statistics()["ber"] < 5e-3


@pytest.mark.parametrize(
    "rays",
    [[(1, 0, 1500), (0.5, 0, -1500)], [(1, 0, 0), (0.5, 0.7e-6, 0)]],
    ids=["doppler", "delay"],
)
def test_iterating_cancels_self_interference(rays):
    link, data = gabor.Link(PAPER), symbols(4096)
    samples, [channel] = gabor.Emulator(PAPER, rays, snr_db=60).process_frames(
        link.modulate(link.to_grid(data))
    )
    grid = link.demodulate(samples)
    self_interference_db = error_db(grid, channel * link.to_grid(data))
    output, _ = equalized(gabor.iterative_equalizer(PAPER, refit=False, snr_db=35), grid, channel)
    assert error_db(output, data) < self_interference_db - 12
