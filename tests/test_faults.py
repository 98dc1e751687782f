"""Faults that users of other modems meet. Those of the command are in test_cli.py."""

import math
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gabor, gr
from helpers import (
    PAPER,
    SHORT,
    bursts,
    decoded,
    finish,
    noise,
    packets,
    radio_time,
    receive,
    run,
    stored,
    tag,
    wait_until,
)


def pdu(data):
    return pmt.cons(pmt.PMT_NIL, pmt.init_u8vector(len(data), list(data)))


def payloads(samples, **settings):
    return [data for data, _ in receive(samples, **settings)[0]]


def test_a_fresh_interpreter_builds_and_connects_every_block():
    program = """
import gnuradio.gabor as gabor
from gnuradio import blocks, gr
names = [n for n in gabor.__all__ if n.islower() and isinstance(getattr(gabor, n), type)]
for name in set(names) - {"channel_display"}:
    fmt, more = gabor.FrameFormat(subframes=2, air_format=2), [1] * (name == "two_way_link")
    block, top = getattr(gabor, name)(fmt, *more), gr.top_block()
    if block.output_signature().max_streams():
        top.connect(block, blocks.null_sink(block.output_signature().sizeof_stream_item(0)))
    else:
        top.connect(blocks.null_source(block.input_signature().sizeof_stream_item(0)), block)
print(len(names))
"""
    assert subprocess.check_output([sys.executable, "-c", program]) == b"24\n"


@pytest.mark.parametrize(
    ("stand_in", "cure"),
    [
        (None, b"scripts/setup"),
        ('raise ImportError("referenced unknown base type")', b"system's pybind11"),
    ],
)
def test_a_bad_extension_names_the_cure(tmp_path, stand_in, cure):
    package = tmp_path / "gnuradio" / "gabor"
    shutil.copytree(Path(gabor.__file__).parent, package, ignore=shutil.ignore_patterns("*.so"))
    if stand_in:
        (package / "_native.py").write_text(stand_in)
    done = subprocess.run(
        [sys.executable, "-c", "import gnuradio.gabor"],
        env={"PYTHONPATH": str(tmp_path)},
        capture_output=True,
    )
    assert cure in done.stderr.splitlines()[-1]


@pytest.mark.parametrize("mcs", gabor.MCS)
def test_smallest_and_largest_payloads_with_default_buffers(mcs, capfd):
    sent = [b"\xa5", *packets(1, gabor.payload_bytes(PAPER, mcs)), *packets(1, 65535)]
    top, store = gr.top_block(), blocks.message_debug()
    tx, rx = gabor.packet_transmitter(PAPER, mcs), gabor.packet_receiver(PAPER)
    top.connect(tx, rx)
    top.msg_connect(rx, "pdus", store, "store")
    for packet in sent:
        tx.send(packet)
    tx.finish()
    run(top)
    assert [data for data, _ in stored(store)] == sent
    assert capfd.readouterr() == ("", "")


def test_a_huge_frame_behind_a_stock_file_source(tmp_path, capfd):
    fmt = gabor.FrameFormat(data_steps=1024, pilots_per_row=64)
    assert fmt.frame_samples > 100_000
    sent = packets(2, gabor.payload_bytes(fmt))
    bursts(sent, fmt=fmt).tofile(tmp_path / "iq")
    for chain in (
        [gabor.packet_receiver(fmt)],
        [gabor.frame_sync(fmt), gabor.receiver(fmt), gabor.frame_decoder(fmt)],
    ):
        top, store = gr.top_block(), blocks.message_debug()
        top.connect(blocks.file_source(8, str(tmp_path / "iq")), *chain)
        top.msg_connect(chain[-1], "pdus", store, "store")
        run(top)
        assert [data for data, _ in stored(store)] == sent
    assert capfd.readouterr() == ("", "")


def test_one_pdu_and_then_nothing():
    top, store = gr.top_block(), blocks.message_debug()
    tx, rx = gabor.packet_transmitter(PAPER), gabor.packet_receiver(PAPER)
    top.connect(tx, gabor.channel_emulator(PAPER, "epa", bursts=True), rx)
    top.msg_connect(rx, "pdus", store, "store")
    top.start()
    tx.to_basic_block()._post(pmt.intern("pdus"), pdu(b"alone"))
    wait_until(store.num_messages)
    top.stop()
    finish(top)
    assert stored(store)[0][0] == b"alone"


@pytest.mark.parametrize("missing", [0, 64, 150])
def test_a_file_that_ends_with_the_burst(missing):
    sent = packets(2)
    samples = bursts(sent)[: 2 * 8108 - missing]
    assert payloads(samples) == decoded(samples) == sent


def test_ten_thousand_packets_back_to_back():
    sent, random = packets(10_000, 20), np.random.default_rng(0)
    encoder, decoder, received = gabor.BurstEncoder(SHORT), gabor.BurstDecoder(SHORT), []
    for number, packet in enumerate(sent):
        samples = encoder.encode(packet, gabor.MCS[number % 20])
        for piece in np.split(samples, np.sort(random.integers(0, samples.size, 2))):
            received += [reception.data for reception in decoder.decode(piece, final=False)]
    assert received == sent


@pytest.mark.parametrize("chunk", [1, 7, 4096])
def test_every_chunking_gives_the_same_packets_and_figures(chunk):
    air = gabor.Emulator(SHORT, snr_db=8, bursts=True, drop_per_frame=True, carrier_offset_hz=9e3)
    samples = air.process(bursts(packets(10, 90), fmt=SHORT))
    whole = receive(samples, SHORT)
    assert whole[1]["packets"] >= 9
    assert receive(samples, SHORT, chunk=chunk) == whole
    decoder = gabor.BurstDecoder(SHORT)
    pieces = [
        decoder.decode(samples[i : i + chunk], final=False) for i in range(0, samples.size, chunk)
    ]
    figures = [r.metadata["snr_db"] for piece in pieces for r in piece if r.status == "packet"]
    assert figures == [meta["snr_db"] for _, meta in whole[0]]


@pytest.mark.parametrize("hz", [0, 6.25e6 / 64, 48.8e3, -1.234e6])
def test_dc_or_a_tone_does_not_fire_the_detector(hz):
    tone = 32 * np.exp(2j * np.pi * hz / 6.25e6 * np.arange(1_000_000))
    decoder = gabor.BurstDecoder(PAPER)
    assert decoder.decode(tone + noise(tone.size)) == decoder.decode(tone) == []


@pytest.mark.parametrize("offset_hz", [0, 11e3, -35e3])
def test_packets_decode_under_dc_as_strong_as_the_signal(offset_hz):
    sent = packets(10)
    air = gabor.Emulator(
        PAPER, "awgn", snr_db=30, bursts=True, dc=0.2j, carrier_offset_hz=offset_hz
    )
    assert decoded(air.process(bursts(sent, "64qam-uncoded")), iterations=0) == sent


def test_any_level_and_steps_between_bursts():
    sent = packets(12)
    levels = 10 ** (np.array([0, -60, 0, -60, -60, 30, -30, 60, 0, -100, -40, 20]) / 20)
    assert payloads(bursts(sent, "16qam-3/4").reshape(12, -1) * levels[:, None]) == sent


@pytest.mark.parametrize("precoder", gabor.PRECODERS)
def test_no_payload_clips(precoder):
    fmt = PAPER.replace(precoder=precoder)
    for mcs in gabor.MCS:
        size = gabor.payload_bytes(fmt, mcs)
        samples = bursts([bytes(size), b"\xff" * size, b"\0", *packets(1, size)], mcs, fmt).reshape(
            4, -1
        )
        assert np.abs(samples.view(np.float32)).max() < 0.9
        active = samples[:, fmt.lead_in : -fmt.tail]
        assert np.sqrt(np.mean(np.abs(active) ** 2, axis=1)) == pytest.approx(0.2, rel=0.05)


def test_even_a_loud_burst_stays_within_full_scale():
    samples = gabor.BurstEncoder(PAPER, rms=0.5).encode(bytes(480))
    assert np.abs(samples.view(np.float32)).max() == 1


@pytest.mark.parametrize("wreck", [0, 1, math.nan])
def test_the_first_ten_microseconds_may_be_destroyed(wreck):
    sent = packets(10)
    samples = bursts(sent, "64qam-3/4").reshape(10, -1)
    samples[:, :63] = noise((10, 63)) * wreck
    assert decoded(samples.ravel()) == sent


@pytest.mark.parametrize("ppm", [-40, 40])
@pytest.mark.parametrize(("offset_hz", "doppler_hz"), [(35e3, -2000), (-35e3, -2000), (0, 1000)])
def test_clock_carrier_and_doppler_are_independent(ppm, offset_hz, doppler_hz):
    sent, rays = packets(20), [(0.9, 0, doppler_hz), (0.4, 0.3e-6, 0)]
    air = gabor.Emulator(
        PAPER, rays, snr_db=30, bursts=True, clock_offset_ppm=ppm, carrier_offset_hz=offset_hz
    )
    assert decoded(air.process(bursts(sent, "16qam-3/4"))) == sent


def test_an_overflow_costs_one_frame_and_keeps_the_time():
    sent, cut, missing, epoch = packets(4), 8108 + 3000, 2500, 1_700_000_000
    samples = np.delete(bursts(sent), np.s_[cut : cut + missing])
    tags = [
        tag(0, "rx_time", radio_time(epoch, 0.999)),
        tag(4000, "rx_time", radio_time(epoch, 0.999 + 4000 / 6.25e6)),  # says nothing new
        tag(cut, "rx_time", radio_time(epoch + 1, (cut + missing) / 6.25e6 - 0.001)),
    ]
    pdus, counts = receive(samples, tags=tags)
    assert [data for data, _ in pdus] == [sent[0], *sent[2:]]
    assert (counts["overflows"], counts["interrupted_frames"], counts["lost_packets"]) == (1, 1, 1)
    assert pdus[1][1]["rx_time"] == (epoch + 1, pytest.approx(2 * 8108 / 6.25e6 - 0.001, abs=1e-12))


@pytest.mark.parametrize("poison", [0, math.nan, math.inf, 1e38])
@pytest.mark.parametrize("place", [slice(0, 8108), slice(300, 400), slice(3000, 8108)])
def test_the_frame_after_poison_decodes(poison, place):
    sent = packets(3)
    samples = bursts(sent).reshape(3, -1)
    samples[1, place] = poison
    assert [data for data in payloads(samples) if data != sent[1]] == [sent[0], sent[2]]


@pytest.mark.parametrize("content", ["empty", "truncated", "garbage"])
def test_run_returns_with_every_packet_delivered(content):
    sent = packets(3)
    garbage = np.frombuffer(packets(1, 800_000)[0], np.complex64)
    samples, expected = {
        "empty": ([], []),
        "truncated": (bursts(sent)[:-4000], sent[:2]),
        "garbage": (np.r_[garbage, bursts(sent), garbage], sent),
    }[content]
    assert payloads(samples) == expected


def test_a_stalled_sink_bounds_the_queue_and_everything_is_counted():
    class Stalled(gr.sync_block):
        flowing = False

        def work(self, input_items, output_items):
            time.sleep(0.001)
            return len(input_items[0]) * self.flowing

    top, tx, sink = (
        gr.top_block(),
        gabor.packet_transmitter(SHORT, queue_length=50),
        Stalled("stalled", [np.complex64], None),
    )
    sender = gr.basic_block("sender", None, None)
    sender.message_port_register_out(pmt.intern("out"))
    top.connect(tx, sink)
    top.msg_connect(sender, "out", tx, "pdus")
    top.start()
    for _ in range(5000):
        sender.message_port_pub(pmt.intern("out"), pdu(b"x"))
        counts = tx.statistics()
        assert counts["offered"] == counts["sent"] + counts["queued"] + counts["dropped"]
        assert counts["queued"] <= 50
    assert counts["offered"] == 5000
    assert counts["dropped"] > 4800
    assert not all(tx.send(b"x", timeout_s=0.01) for _ in range(100))
    sink.flowing = True
    assert tx.send(b"x")
    wait_until(lambda: tx.statistics()["queued"] == 0)
    assert tx.statistics()["dropped"] == counts["dropped"]
    top.stop()
    finish(top)


def test_an_idle_transmitter_sleeps():
    """Counted in wake-ups and not in seconds, so that a busy machine cannot fail it."""
    before = set(Path("/proc/self/task").iterdir())
    top = gr.top_block()
    top.connect(gabor.packet_transmitter(PAPER), blocks.null_sink(8))
    top.start()
    time.sleep(0.5)
    for thread in set(Path("/proc/self/task").iterdir()) - before:
        status = dict(line.split(":", 1) for line in (thread / "status").read_text().splitlines())
        assert int(status["voluntary_ctxt_switches"]) < 200
        wait_until(lambda thread=thread: "(sleeping)" in (thread / "status").read_text(), 10)
    top.stop()
    finish(top)


def test_bad_pdus_are_logged_counted_and_dropped(capfd):
    def with_meta(key, value):
        return pmt.cons(pmt.dict_add(pmt.make_dict(), pmt.intern(key), value), pmt.cdr(pdu(b"x")))

    bad = [
        pmt.intern("hello"),
        pmt.cons(pmt.PMT_NIL, pmt.init_f32vector(2, [1, 2])),
        pdu(b""),
        pdu(bytes(65536)),
        with_meta("mcs", pmt.intern("256qam")),
        with_meta("tx_time", pmt.from_double(1.5)),
    ]
    top, tx, sink = gr.top_block(), gabor.packet_transmitter(PAPER), blocks.vector_sink_c()
    top.connect(tx, sink)
    top.start()
    every_byte = bytes(range(256))
    for message in [*bad, pdu(every_byte)]:
        tx.to_basic_block()._post(pmt.intern("pdus"), message)
    wait_until(lambda: tx.statistics()["sent"])
    tx.finish()
    finish(top)
    assert decoded(sink.data()) == [every_byte]
    assert tx.statistics() == {"offered": 7, "sent": 1, "queued": 0, "dropped": 6, "rejected": 6}
    assert "".join(capfd.readouterr()).count("dropped a PDU") == 6
    with pytest.raises(ValueError, match="1 to 65535 bytes"):
        tx.send(b"")
