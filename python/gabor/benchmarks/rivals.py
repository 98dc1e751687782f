# SPDX-License-Identifier: GPL-3.0-or-later
"""GNU Radio's OFDM blocks and liquid-dsp's flexframe: uncoded QPSK, otherwise as shipped."""

import ctypes
import ctypes.util
from collections.abc import Sequence
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..base.types import Array
from . import harness

#: Both have 64 bins and a prefix of 16, and use about 52 of the bins. Cells of unit
#: energy, prefix included, then make this much power.
_POWER = 52 / 80
_LENGTH_TAG = "packet_length"


def _at_unit_cell_energy(bursts: Sequence[Array]) -> list[Array]:
    gain = np.sqrt(_POWER / np.mean([np.mean(np.abs(burst) ** 2) for burst in bursts]))
    return [(burst * gain).astype(np.complex64) for burst in bursts]


def ofdm_bursts(packets: Sequence[bytes]) -> list[Array]:
    """The packets, which must be of one size, from digital.ofdm_tx."""
    from gnuradio import blocks, digital

    top, sink = gr.top_block(), blocks.vector_sink_c()
    top.connect(
        blocks.vector_source_b(list(b"".join(packets))),
        blocks.stream_to_tagged_stream(1, 1, len(packets[0]), _LENGTH_TAG),
        digital.ofdm_tx(packet_length_tag_key=_LENGTH_TAG, bps_payload=2),
        sink,
    )
    top.run()
    return _at_unit_cell_energy(np.split(np.array(sink.data(), np.complex64), len(packets)))


def ofdm_receive(path: str, packets: Sequence[bytes]) -> tuple[float, int]:
    """digital.ofdm_rx on a file: CPU seconds, and right packets."""
    from gnuradio import blocks, digital

    top, sink = gr.top_block(), blocks.vector_sink_b()
    receiver = digital.ofdm_rx(packet_length_tag_key=_LENGTH_TAG, bps_payload=2)
    top.connect(harness.file_source(path), receiver, sink)
    seconds = harness.cpu_seconds(top.run)
    data = bytes(sink.data())
    tags = (tag for tag in sink.tags() if pmt.symbol_to_string(tag.key) == _LENGTH_TAG)
    received = {data[tag.offset : tag.offset + pmt.to_long(tag.value)] for tag in tags}
    return seconds, len(received & set(packets))


_CALLBACK = ctypes.CFUNCTYPE(
    ctypes.c_int, ctypes.c_void_p, ctypes.c_int, ctypes.c_void_p, ctypes.c_uint, ctypes.c_int
)
_SHAPE = 64, 16, 4, None  # bins, prefix, taper, default allocation


class Liquid:
    """Raises OSError if the library is not installed."""

    def __init__(self) -> None:
        name = ctypes.util.find_library("liquid")
        if not name:
            raise OSError("liquid-dsp is not installed")
        self._library: Any = ctypes.CDLL(name)
        self._library.ofdmflexframegen_create.restype = ctypes.c_void_p
        self._library.ofdmflexframesync_create.restype = ctypes.c_void_p

    def bursts(self, packets: Sequence[bytes]) -> list[Array]:
        library = self._library
        none = library.liquid_getopt_str2fec(b"none")
        check, qpsk = (
            library.liquid_getopt_str2crc(b"crc32"),
            library.liquid_getopt_str2mod(b"qpsk"),
        )
        properties = (ctypes.c_uint * 4)(check, none, none, qpsk)
        generator = ctypes.c_void_p(library.ofdmflexframegen_create(*_SHAPE, properties))
        made = []
        for packet in packets:
            library.ofdmflexframegen_assemble(generator, bytes(8), packet, len(packet))
            symbols, done = [], False
            while not done:
                symbols.append(np.zeros(80, np.complex64))
                done = library.ofdmflexframegen_write(generator, symbols[-1].ctypes, 80)
            made.append(np.concatenate(symbols))
        library.ofdmflexframegen_destroy(generator)
        return _at_unit_cell_energy(made)

    def receive(self, samples: Array, packets: Sequence[bytes]) -> tuple[float, int]:
        """CPU seconds and right packets. It reads from memory, and has no scheduler to pay."""
        received = set()

        def take(header: int, header_ok: int, payload: int, size: int, payload_ok: int) -> int:
            if payload_ok:
                received.add(ctypes.string_at(payload, size))
            return 0

        library, callback = self._library, _CALLBACK(take)
        sync = ctypes.c_void_p(library.ofdmflexframesync_create(*_SHAPE, callback, None))
        seconds = harness.cpu_seconds(
            lambda: library.ofdmflexframesync_execute(sync, samples.ctypes, samples.size)
        )
        library.ofdmflexframesync_destroy(sync)
        return seconds, len(received & set(packets))
