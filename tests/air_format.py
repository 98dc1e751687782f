"""A transmitter written from docs/air-format.md alone, for the `paper` preset."""

import binascii
import math
import zlib

import numpy as np
from scipy import linalg

PUNCTURING = {"1/3": "1", "1/2": "1", "2/3": "1110", "3/4": "111001"}


def splitmix(seed, count):
    words, mask = [], 2**64 - 1
    for i in range(1, count + 1):
        z = (seed + i * 0x9E3779B97F4A7C15) & mask
        z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9 & mask
        z = (z ^ z >> 27) * 0x94D049BB133111EB & mask
        words.append(z ^ z >> 31)
    return words


def code(data, rate):
    bits = np.unpackbits(np.frombuffer(data, np.uint8)).astype(int)
    if rate == "uncoded":
        return bits
    generators = (0o133, 0o171, 0o165)[: 3 if rate == "1/3" else 2]
    outputs = [np.convolve(bits, [int(b) for b in f"{g:07b}"]) % 2 for g in generators]
    mother = np.ravel(outputs, order="F")
    return mother[np.resize([keep == "1" for keep in PUNCTURING[rate]], mother.size)]


def modulate(bits, count, per_symbol, run=None):
    room = count * per_symbol
    run = run or room
    stride = next(s for s in range(run * 382 // 1000, run) if math.gcd(s, run) == 1)
    placed, i = np.zeros(room, int), np.arange(bits.size)
    placed[room - (i // run + 1) * run + i * stride % run] = bits
    signs = 1 - 2 * (placed ^ [word >> 63 for word in splitmix(1, room)])
    if per_symbol == 1:
        return signs
    s = signs.reshape(per_symbol // 2, -1)
    if per_symbol == 2:
        axes = s[0] / np.sqrt(2)
    elif per_symbol == 4:
        axes = s[0] * (2 + s[1]) / np.sqrt(10)
    else:
        axes = s[0] * (4 + s[1] * (2 + s[2])) / np.sqrt(42)
    return axes[0::2] + 1j * axes[1::2]


def data_symbols(payload, mcs, sequence):
    modulation, rate = mcs.split("-")
    level = ["bpsk", "qpsk", "16qam", "64qam"].index(modulation)
    number = 5 * level + [*PUNCTURING, "uncoded"].index(rate)
    header = bytes([1 << 5 | number]) + b"".join(
        w.to_bytes(2, "big") for w in (len(payload), sequence, 0)
    )
    header += binascii.crc_hqx(header, 0xFFFF).to_bytes(2, "big")
    body = payload + zlib.crc32(header + payload).to_bytes(4, "big")
    in_header = np.isin(np.arange(4096), np.arange(216) * 4096 // 216)
    symbols = np.zeros(4096, complex)
    symbols[in_header] = modulate(np.resize(code(header, "1/3"), 432), 216, 2)
    symbols[~in_header] = modulate(code(body, rate), 4096 - 216, max(1, 2 * level))
    return symbols


def grid(precoded, pilots, hop):
    steps = len(precoded) + pilots
    cells, is_pilot = np.zeros((steps, 64), complex), np.zeros((steps, 64), bool)
    places = np.floor(np.arange(pilots) * steps / pilots + 0.5).astype(int)
    for m in range(64):
        is_pilot[(hop * (m + 1) + places) % steps, m] = True
        cells[~is_pilot[:, m], m] = precoded[:, m]
    cells[is_pilot] = [
        (1 - 2 * (w >> 63) + 1j * (1 - 2 * (w >> 62 & 1))) / np.sqrt(2)
        for w in splitmix(2, 64 * pilots)
    ]
    return cells


def sync_word(turns):
    tones = np.r_[-25:0, 1:26]
    segment = np.exp(2j * np.pi * (turns(tones) + np.outer(np.arange(64), tones) / 64)).sum(1)
    spectrum = np.fft.fft(np.kron([1, 1, 1, -1, -1, 1, -1, 1, 1], segment), 1024)
    k = np.minimum(np.arange(1024), 1024 - np.arange(1024))
    shaped = np.fft.ifft(spectrum * ((k > 12) & (k <= 408)))[:576]
    return shaped / np.sqrt(np.mean(np.abs(shaped) ** 2))


def frame(cells, pulse):
    """At unit power."""
    samples = np.zeros(100 * (len(cells) - 1) + 640, complex)
    times = np.arange(samples.size) - 320
    carriers = np.exp(2j * np.pi * np.outer(np.arange(-32, 32), times) / 80)
    for n, row in enumerate(cells):
        samples[100 * n : 100 * n + 640] += pulse * (row @ carriers[:, 100 * n : 100 * n + 640])
    return samples / 0.8


def burst(payload, mcs, sequence, pulse):
    hadamard = linalg.hadamard(64) / 8
    cells = grid(hadamard @ data_symbols(payload, mcs, sequence).reshape(64, 64) @ hadamard, 4, 4)
    preamble = sync_word(lambda k: k**2 / 100)
    return 0.2 * np.r_[np.zeros(128), preamble, frame(cells, pulse), np.zeros(64)]
