# SPDX-License-Identifier: GPL-3.0-or-later
"""Several senders, restarts and outages: no packet of two, and no invented loss."""

import numpy as np
import pytest
from gnuradio import gabor
from gnuradio.gabor import kernels
from gnuradio.gabor._extension import native
from gnuradio.gabor.streams.pattern import PatternMeter, pattern_packet
from helpers import SHORT, packets, radio_time, receive, tag

ROOM, BURST = gabor.payload_bytes(SHORT), SHORT.burst_samples
CODEC, TO_BURST = native.FrameCodec(SHORT.data_symbols), kernels.to_bursts(SHORT, 0.2)[0]
SILENCE = np.zeros(BURST, np.complex64)


def fragments(packet, sequence=0):
    data, mcs = np.frombuffer(packet, np.uint8), gabor.MCS.index("qpsk-1/2")
    return [
        TO_BURST(
            CODEC.encode(
                native.FrameHeader(1, mcs, data.size, sequence, number), data[first : first + ROOM]
            )
        )
        for number, first in enumerate(range(0, data.size, ROOM))
    ]


def hear(air):
    decoder = gabor.BurstDecoder(SHORT)
    receptions = decoder.decode(np.concatenate(air))
    return [r.data for r in receptions if r.status == "packet"], decoder.statistics()


def numbered(sequences):
    return [fragments(b"x", sequence)[0] for sequence in sequences]


A, B = packets(2, 2 * ROOM)
(A0, A1), (B0, B1) = fragments(A), fragments(B)
BROKEN = np.concatenate([B0[:900], SILENCE[900:]])


@pytest.mark.parametrize(
    ("air", "delivered", "dropped"),
    [
        ([A0, B0, A1, B1], [], 4),
        ([A0, B0, B1, A1], [], 4),
        ([A0, *[SILENCE] * 20, B1], [], 2),
        ([A0, BROKEN, B1], [], 2),
        ([A0, *[SILENCE] * 20, B0, B1], [B], 1),
        ([A0, A0, A1, A1], [A], 2),
        ([A0, *[SILENCE] * 5, A1], [A], 0),
        ([A0, fragments(B, 7)[0], A1, fragments(B, 7)[1]], [A, B], 0),
    ],
    ids=[
        "interleaved",
        "nested",
        "stale",
        "garbled",
        "restart",
        "repeats",
        "pause",
        "other-number",
    ],
)
def test_fragments_of_two_packets_are_never_joined(air, delivered, dropped):
    got, counts = hear(air)
    assert got == delivered
    assert counts["dropped_fragments"] == dropped


def test_a_jump_in_radio_time_makes_a_fragment_stale():
    tags = [tag(0, "rx_time", radio_time(5, 0)), tag(BURST, "rx_time", radio_time(6, 0))]
    assert receive(np.concatenate([A0, B1]), SHORT, tags)[0] == []


@pytest.mark.parametrize("seed", range(40))
def test_senders_mixed_with_loss_duplicates_and_restarts(seed):
    """All use the same numbers and lengths. A lost burst leaves its time on the air.

    First fragments are not lost: docs/limits.md says why that cannot always be caught.
    """
    random, sent, whole, air = np.random.default_rng(seed), set(), [], []
    senders = [{"next": 0, "left": []} for _ in range(random.integers(2, 5))]
    for sender in senders:
        air += numbered([0])
        sender["next"] = 1
    sender = senders[0]
    for _ in range(200):
        if random.random() < 0.3:
            sender = senders[random.integers(len(senders))]
        if random.random() < 0.04:
            sender.update(next=0, left=[])
        fate = random.random()
        if not sender["left"]:
            packet = random.bytes(ROOM * random.integers(1, 4))
            sent.add(packet)
            sender["left"] = fragments(packet, sender["next"])
            sender["next"] += 1
            if len(packet) == ROOM:
                whole.append((packet, len(air)))
            else:
                fate = max(fate, 0.05)
        burst = sender["left"].pop(0)
        air += [SILENCE] if fate < 0.05 else [burst, burst] if fate < 0.1 else [burst]
    got, counts = hear(air)
    assert set(got) <= sent | {b"x"}
    assert {packet for packet, place in whole if air[place] is not SILENCE} <= set(got)
    assert any(len(packet) > ROOM for packet in got)
    assert counts["dropped_fragments"] > 0


@pytest.mark.parametrize(
    ("sequences", "lost", "restarts"),
    [
        ([39998, 39999, 40000, 0, 1, 3], 1, 1),
        ([39998, 39999, 40000, 3, 4], 0, 1),
        ([n + first for n in range(50) for first in (0, 1000)], 0, 1),
        ([n + first for n in range(50) for first in (0, 100) if n != 7], 2, 1),
        ([65533, 65534, 65535, 0, 2], 1, 0),
        ([0, 1, 1, 2, 3], 0, 1),
        ([0, 1, 200], 198, 0),
    ],
    ids=["restart", "unheard-restart", "far-senders", "near-senders", "wrap", "duplicate", "gap"],
)
def test_no_loss_is_invented(sequences, lost, restarts):
    _, counts = hear(numbered(sequences))
    assert counts["lost_packets"] == lost
    assert (counts["packets"], counts["restarts"]) == (len(sequences), restarts)


@pytest.mark.parametrize("first", [0, 50000])
def test_an_outage_of_40000_packets_is_counted(first):
    numbers = [first + n for n in (0, 1, 2, 40003, 40004)]
    times = [n * BURST / SHORT.sample_rate for n in numbers]
    tags = [tag(i * BURST, "rx_time", radio_time(int(t), t % 1)) for i, t in enumerate(times)]
    _, counts = receive(np.concatenate(numbered([n % 65536 for n in numbers])), SHORT, tags)
    assert (counts["packets"], counts["lost_packets"]) == (5, 40000)


@pytest.mark.parametrize(
    ("parts", "lost"),
    [
        ([range(11), range(10, 100_000)], 0),
        ([range(5000), [10], range(5000, 100_000)], 0),
        ([range(70_000), [69_000], range(70_000, 100_000)], 0),
        ([range(100), range(40_100, 100_000)], 40_000),
        ([range(30_000), range(70_000, 100_000)], 40_000),
        ([range(40_000), range(100_000)], 0),
    ],
    ids=["duplicate", "old-duplicate", "late-duplicate", "outage", "outage-over-wrap", "restart"],
)
def test_the_pattern_meter_counts_each_packet_once(parts, lost):
    meter = PatternMeter(SHORT, 100_000)
    for number in (n for part in parts for n in part):
        meter.add(pattern_packet(number, 4), {"sequence": number % 65536}, whole=True)
    assert meter.complete
    assert meter.statistics(final=True)["lost_packets"] == lost
