# SPDX-License-Identifier: GPL-3.0-or-later
"""A transmitter written from docs/air-format.md alone, for `v2x`. It reads the tables there."""

import binascii
import re
import zlib
from pathlib import Path

import air_format as first
import numpy as np

PAGE = (Path(__file__).parents[1] / "docs" / "air-format.md").read_text()
#: Data steps, pilots in a row and their hop, for each length class.
LENGTHS = [
    tuple(map(int, row))
    for row in re.findall(r"^\| \d \| (\d+) \| (\d) \| \d+ \| (\d+) \|", PAGE, re.M)
]


class Ldpc:
    def __init__(self, rate, room):
        table = re.search(rf"rate {rate}\n(.*?)\n```", PAGE, re.S)[1].splitlines()
        columns = [[tuple(map(int, edge.split(":"))) for edge in line.split()] for line in table]
        self.k, self.m = k, m = len(columns), 1 + max(row for c in columns for row, _ in c)
        columns += [[(0, 1), (m // 2, 0), (m - 1, 1)], *([(j - 1, 0), (j, 0)] for j in range(1, m))]
        self.message_bits, least = room * k // (k + m), -(-room // (k + m))
        unit = next(16 << n for n in range(20) if least <= 256 << n)
        self.z = z = -(-least // unit) * unit
        #: For each row, the bits in each of its checks: [edge][check].
        self.rows = [
            np.array(
                [
                    c * z + (np.arange(z) + s) % z
                    for c, edges in enumerate(columns)
                    for r, s in edges
                    if r == row
                ]
            )
            for row in range(m)
        ]
        q = np.arange(room - self.message_bits) * m * z // (room - self.message_bits)
        self.sent_parity = (k + q % m) * z + q // m

    def encode(self, message):
        bits = np.zeros((self.k + self.m, self.z), int)
        flat = bits.ravel()
        flat[: message.size] = message
        bits[self.k] = sum(flat[row].sum(axis=0) for row in self.rows) % 2
        for j in range(1, self.m):
            bits[self.k + j] = flat[self.rows[j - 1]].sum(axis=0) % 2
        assert not any((flat[row].sum(axis=0) % 2).any() for row in self.rows)
        return np.r_[flat[self.sent_parity], message]


def with_crc(data, before=b""):
    return data + zlib.crc32(before + data).to_bytes(4, "big")


def capacity(length_class, per_symbol, rate):
    room = (64 * LENGTHS[length_class][0] - 224) * per_symbol
    return (room if rate == "uncoded" else Ldpc(rate, room).message_bits) // 8 - 4


def burst(header, fragment, per_symbol, rate, pulse):
    length_class = max(k for k in range(3) if capacity(k, per_symbol, rate) >= len(fragment))
    steps, pilots, hop = LENGTHS[length_class]
    size = 64 * steps
    header += binascii.crc_hqx(header, 0xFFFF).to_bytes(2, "big")
    bits, axes = first.code(with_crc(fragment, header), "uncoded"), None
    if rate != "uncoded":
        bits = Ldpc(rate, (size - 224) * per_symbol).encode(bits)
        axes = (size - 224) * min(per_symbol, 2)

    in_header = np.isin(np.arange(size), np.arange(224) * size // 224)
    symbols = np.zeros(size, complex)
    symbols[in_header] = first.modulate(np.resize(first.code(header, "1/3"), 448), 224, 2)
    symbols[~in_header] = first.modulate(bits, size - 224, per_symbol, axes)
    order = np.argsort(np.array(first.splitmix(3, size), np.uint64))
    cells = first.grid(np.fft.fft(symbols, norm="ortho")[order].reshape(-1, 64), pilots, hop)
    preamble, postamble = (
        first.sync_word(lambda k, u=u: u * k * (k + 1) / 106)
        for u in (2 + length_class, -2 - length_class)
    )
    return 0.2 * np.r_[np.zeros(128), preamble, first.frame(cells, pulse), postamble, np.zeros(64)]


def bursts(packet, mcs, sequence, station, pulse):
    modulation, rate = mcs.split("-")
    level = ["bpsk", "qpsk", "16qam", "64qam"].index(modulation)
    per_symbol, number = max(1, 2 * level), 5 * level + [*first.PUNCTURING, "uncoded"].index(rate)
    room = capacity(0, per_symbol, rate)
    data, sent = packet if len(packet) <= room else with_crc(packet), []
    for fragment, start in enumerate(range(0, len(data), room)):
        words = len(packet), sequence, fragment, station
        header = bytes([2 << 5 | number]) + b"".join(word.to_bytes(2, "big") for word in words)
        sent.append(burst(header, data[start : start + room], per_symbol, rate, pulse))
    return np.concatenate(sent)
