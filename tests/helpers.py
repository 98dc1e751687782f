"""What several test files need."""

import os
import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import numpy as np
import pmt
import pytest
from gnuradio import blocks, gabor, gr

ROOT = Path(__file__).resolve().parents[1]
DATA = ROOT / "tests" / "data"
BUILD = Path(gabor.__file__).parents[3]
PAPER = gabor.FrameFormat()
SHORT = gabor.FrameFormat.preset("short")
V2X = gabor.FrameFormat.preset("v2x")


def unavailable(reason):
    """CI must run everything; elsewhere a missing tool skips the test."""
    (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


def db(power):
    return 10 * np.log10(power + 1e-300)


def error_db(actual, expected):
    return db(np.sum(np.abs(actual - expected) ** 2) / np.sum(np.abs(expected) ** 2))


def noise(shape, variance=1.0, seed=0):
    real, imag = np.random.default_rng(seed).standard_normal((2, *np.atleast_1d(shape)))
    return ((real + 1j * imag) * np.sqrt(variance / 2)).astype(np.complex64)


def symbols(count, modulation="qpsk", seed=0):
    return np.random.default_rng(seed).choice(gabor.constellation(modulation), count)


def packets(count, size=480, seed=0):
    random = np.random.default_rng(seed)
    return [random.bytes(size) for _ in range(count)]


def bursts(sent, mcs="qpsk-1/2", fmt=PAPER):
    encoder = gabor.BurstEncoder(fmt, station=None if fmt.air_format == 1 else 1)
    return np.concatenate([encoder.encode(packet, mcs) for packet in sent])


def decoded(samples, fmt=PAPER, **settings):
    receptions = gabor.BurstDecoder(fmt, **settings).decode(samples)
    return [reception.data for reception in receptions if reception.status == "packet"]


def run(top, limit_s=100):
    """As top.run(), but a flowgraph that never ends fails the test."""
    top.start()
    finish(top, limit_s)


def finish(top, limit_s=100):
    waiter = threading.Thread(target=top.wait, daemon=True)
    waiter.start()
    waiter.join(limit_s)
    ended = not waiter.is_alive()
    top.stop()
    assert ended, "the flowgraph did not end"


def wait_until(condition, limit_s=60):
    deadline = time.monotonic() + limit_s
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)


def source(values, tags=(), vlen=1, chunk=None):
    block = blocks.vector_source_c(np.ravel(values).tolist(), False, vlen, tags)
    if chunk:
        block.set_max_noutput_items(chunk)
    return block


def stream(values, *chain, tags=(), vlens=(1, 1), chunk=None):
    """The output and the tags of a chain of blocks. `chunk` limits every call's items."""
    top, sink = gr.top_block(), blocks.vector_sink_c(vlens[1])
    top.connect(source(values, tags, vlens[0]), *chain, sink)
    top.start(chunk or 100_000_000)
    finish(top)
    return np.array(sink.data(), np.complex64), sink.tags()


def tag(offset, key, value):
    return gr.tag_utils.python_to_tag((offset, pmt.intern(key), value))


def tagged(tags, key):
    """(offset, value) of each tag with this key."""
    return [(t.offset, pmt.to_python(t.value)) for t in tags if str(t.key) == key]


def radio_time(seconds, fraction):
    return pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction))


def stored(store):
    """(bytes, metadata) of each PDU that a message_debug block holds."""
    pdus = [store.get_message(i) for i in range(store.num_messages())]
    return [(bytes(pmt.u8vector_elements(pmt.cdr(p))), pmt.to_python(pmt.car(p))) for p in pdus]


def receive(samples, fmt=PAPER, tags=(), chunk=None, **settings):
    """The packet receiver block's PDUs and counters."""
    top, modem, store = (
        gr.top_block(),
        gabor.packet_receiver(fmt, **settings),
        blocks.message_debug(),
    )
    top.connect(source(samples, tags, chunk=chunk), modem)
    top.msg_connect(modem, "pdus", store, "store")
    run(top)
    return stored(store), modem.statistics()


def free_port():
    with socket.socket(type=socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def udp_listener():
    """A socket on loopback, and its port."""
    listener = socket.socket(type=socket.SOCK_DGRAM)
    listener.bind(("127.0.0.1", 0))
    listener.settimeout(60)
    return listener, listener.getsockname()[1]


def wait_for_udp_port(port):
    wait_until(lambda: f"0100007F:{port:04X} 00000000" in Path("/proc/net/udp").read_text())


def wait_for_echo(datagram, port, listener):
    """Sends until it comes back: a flowgraph drops what arrives before it has started."""

    def echoed():
        listener.sendto(datagram, ("127.0.0.1", port))
        try:
            while listener.recv(65536) != datagram:
                pass
        except TimeoutError:
            return False
        return True

    listener.settimeout(1)
    wait_until(echoed)


def compile_flowgraphs(files, folder):
    """Runs grcc with an empty home folder, which the results are to be run with too."""
    environment = {**os.environ, "HOME": str(folder), "GRC_BLOCKS_PATH": str(ROOT / "grc")}
    return subprocess.run(
        ["grcc", "-o", folder, *files], env=environment, capture_output=True, text=True
    )


def example(folder, name, *flags):
    """The command that runs a compiled flowgraph."""
    return ["env", f"HOME={folder}", sys.executable, "-u", folder / f"{name}.py", *map(str, flags)]


def hidden_pixels(folder, name, **parameters):
    """How far a compiled Qt flowgraph can be scrolled when it first opens."""
    program = f"""
import os
from PyQt5 import Qt
import {name} as module
application = Qt.QApplication([])
top = module.{name}(**{parameters!r})
module.snippets_main_after_init(top)
top.show()
for _ in range(20):
    application.processEvents()
bars = top.top_scroll.horizontalScrollBar(), top.top_scroll.verticalScrollBar()
assert top._points_win.width() == top._points_win.height()
print(sum(bar.maximum() for bar in bars), flush=True)
os._exit(0)
"""
    words = ["env", f"HOME={folder / 'first-run'}", sys.executable, "-c", program]
    return int(subprocess.check_output(words, cwd=folder, timeout=100).split()[-1])


def faded(sent, fmt=V2X, **air):
    return gabor.Emulator(fmt, bursts=True, drop_per_frame=True, **air).process(
        bursts(sent, fmt=fmt)
    )


def through_stages(samples, fmt=V2X, estimator="srh-auto", **settings):
    rows = np.atleast_2d(samples)
    count, top, store = len(rows), gr.top_block(), blocks.message_debug()
    sync = gabor.frame_sync(fmt, antennas=count)
    estimate = gabor.channel_estimator(fmt, estimator, antennas=count)
    decoder = gabor.turbo_decoder(fmt, antennas=count, **settings)
    for a, row in enumerate(rows):
        grids = gabor.demodulator(fmt)
        top.connect(source(row), (sync, a), grids, (estimate, a), (decoder, count + a))
        top.connect(grids, (decoder, a))
    top.msg_connect(decoder, "pdus", store, "store")
    run(top)
    return stored(store), decoder.statistics()
