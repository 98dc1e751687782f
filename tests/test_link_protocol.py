"""The link's state machine, on an air that loses bursts but has no samples."""

import collections
import random

import pytest
from gnuradio import gabor
from gnuradio.gabor.network import wire
from gnuradio.gabor.network.airtime import LADDER, Airtime
from gnuradio.gabor.network.slots import GUARD_US, Slots, share_out
from gnuradio.gabor.simulation.network import Network
from hypothesis import given, settings
from hypothesis import strategies as st

ITS = gabor.FrameFormat.preset("its-10")


class LossyAir:
    def __init__(self, seed, loss=0.0):
        self.random, self.loss, self.snr_db = random.Random(seed), loss, 14
        self.deaf, self.mute = set(), set()

    def carry(self, sender, listener, burst):
        if sender in self.mute or listener in self.deaf or self.random.random() < self.loss:
            return
        snr_db = self.random.gauss(self.snr_db, 1.5)
        yield burst.time, sender, snr_db, burst.packet if snr_db > LADDER[burst.mcs] - 0.5 else None


class Traffic:
    """Numbered packets of many sizes. It checks each delivery, and the books at the end."""

    def __init__(self, network, seed):
        self.network, self.random = network, random.Random(seed)
        self.sent, self.last = {}, {}
        self.arrived, self.arrived_at = set(), {}
        self.lives = collections.defaultdict(list)  # for each machine and peer, what it was offered
        network.on_delivery = self.take

    def offer(self, station, to):
        number = len(self.sent)
        packet = number.to_bytes(4, "big") + self.random.randbytes(
            self.random.choice([0, 60, 300, 1500, 4000])
        )
        self.sent[number] = station, to, packet
        self.lives[self.network.nodes[station].machine, to].append(number)
        self.network.offer(station, packet, to)

    def take(self, to, sender, packet):
        number = int.from_bytes(packet[:4], "big")
        assert self.sent[number] == (sender, to, packet)
        assert number > self.last.get((sender, to), -1)
        self.last[sender, to], self.arrived_at[sender, to] = number, self.network.now
        self.arrived.add(number)

    def run(self, seconds):
        for _ in range(round(seconds / 0.01)):
            for station in self.network.nodes:
                if others := [one for one in self.network.nodes if one != station]:
                    self.offer(station, self.random.choice(others))
            self.network.run(0.01)

    def check_books(self):
        for (machine, to), numbers in self.lives.items():
            counts = machine.statistics()["peers"][to]
            unsure = counts["unconfirmed"] + counts["waiting"]
            assert (
                len(numbers)
                == counts["offered"]
                == counts["acknowledged"] + counts["dropped"] + unsure
            )
            arrived = len(self.arrived.intersection(numbers))
            assert counts["acknowledged"] <= arrived <= counts["acknowledged"] + unsure


def started(stations, seed=0, loss=0.0, fmt=ITS, **options):
    air = LossyAir(seed, loss)
    network = Network(fmt, air, seed, **options)
    for station in stations:
        network.start(station)
    network.run(0.6 + 0.2 * len(stations))
    return air, network


def keeper_of(network):
    [keeper] = {node.machine.statistics()["timekeeper"] for node in network.nodes.values()}
    return keeper


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(s, marks=pytest.mark.long) for s in range(3, 40))]
)
def test_nothing_is_wrong_doubled_out_of_order_or_lost_uncounted(seed):
    air, network = started([3, 5, 9], seed, loss=0.1)
    traffic, choose = Traffic(network, seed), random.Random(seed)
    events = [
        "restart",
        "restart the keeper",
        "join",
        "leave",
        "outage",
        "late",
        "overflow",
        "fade",
    ]
    for event in choose.sample(events, len(events)):
        one = choose.choice(list(network.nodes))
        if event.startswith("restart"):
            network.start(keeper_of(network) if "keeper" in event else one)
        elif event == "join":
            network.start(choose.choice([1, 7, 200]))
        elif event == "leave":
            del network.nodes[choose.choice([one, keeper_of(network)])]
        elif event == "fade":
            air.snr_db = choose.choice([3, 25])
        else:  # a radio drops late bursts, and a host that overflows hears nothing
            air.mute, air.deaf = (
                {one} - {one * (event == "overflow")},
                {one} - {one * (event == "late")},
            )
            traffic.run(choose.choice([0.02, 0.3, 1.5, 5]) if event == "outage" else 0.1)
            air.mute = air.deaf = set()
        since = network.now
        traffic.run(1)
        pairs = [(a, b) for a in network.nodes for b in network.nodes if a != b]
        assert all(traffic.arrived_at.get(pair, 0) > since + 0.01 for pair in pairs), event
        traffic.run(0.3)
    network.run(1)
    traffic.check_books()
    assert len(traffic.arrived) > len(traffic.sent) / 3


@pytest.mark.parametrize("preset", ["its-10", "v2x", "narrow"])
def test_with_loss_alone_every_packet_that_was_taken_arrives(preset):
    _, network = started([1, 2], loss=0.25, fmt=gabor.FrameFormat.preset(preset))
    traffic = Traffic(network, 1)
    traffic.run(2)
    network.run(2)
    dropped = sum(
        peer["dropped"]
        for node in network.nodes.values()
        for peer in node.machine.statistics()["peers"].values()
    )
    assert len(traffic.arrived) == len(traffic.sent) - dropped > 100


@pytest.mark.parametrize("turnaround_s", [2e-3, 10e-3])
def test_eight_stations_keep_to_their_slots_and_a_ninth_waits(turnaround_s):
    _, network = started(range(1, 9), turnaround_s=turnaround_s)
    assert all(node.machine.statistics()["joined"] for node in network.nodes.values())
    network.collisions = 0
    Traffic(network, 0).run(1)
    assert network.collisions == 0
    network.start(9)
    network.run(0.5)
    assert not network.nodes[9].machine.statistics()["joined"]
    del network.nodes[keeper_of(network)]
    network.run(2.5)
    assert all(node.machine.statistics()["joined"] for node in network.nodes.values())


def test_small_packets_share_a_burst():
    _, network = started([1, 2])
    heard, machine = [], network.nodes[1].machine
    network.on_delivery = lambda to, sender, packet: heard.append(packet)
    before = machine.statistics()["bursts"]
    for number in range(50):
        network.offer(1, bytes([number]) * 10, 2)
    network.run(0.02)
    assert heard == [bytes([number]) * 10 for number in range(50)]
    assert machine.statistics()["bursts"] - before <= 3


def test_broadcasts_and_deadlines():
    _, network = started([1, 2, 3])
    heard = []
    network.on_delivery = lambda to, sender, packet: heard.append((to, len(packet)))
    network.offer(1, bytes(3000), None)
    network.run(0.1)
    network.offer(1, bytes(200), 3, 0.01)
    network.offer(1, bytes(100), 3, 0.001)  # shorter than the turnaround
    network.run(0.1)
    assert heard == [(2, 3000), (3, 3000), (3, 200)]
    counts = network.nodes[1].machine.statistics()
    assert (counts["blind_offered"], counts["blind_sent"], counts["blind_dropped"]) == (3, 2, 1)


def test_slots_lie_where_a_walk_through_the_schedule_puts_them():
    airtime = Airtime(ITS)
    schedule = wire.Schedule(0, 777, share_out(4, {2: 0, 4: 5, 6: 1}, airtime))
    slots, walked, at = Slots(schedule, airtime), [], 777
    for _ in range(3):
        for station, length in [
            *schedule.slots * (40_000 // slots.cycle_us),
            (9, wire.slot_length_us(airtime.frame_s) + GUARD_US),
        ]:
            walked.append((station, at, at + length - GUARD_US))
            at += length
    for station in (2, 4, 6, 9):
        for time_us in range(0, 60_000, 97):
            assert slots.next_for(station, time_us) == next(
                (a, b) for s, a, b in walked if s == station and b > time_us
            )


def test_the_wire_format_is_as_the_manual_says():
    report = wire.Report(2, 10, 1.5, 7, 300, ((5, 9),))
    control = wire.Control(
        0xA1B2C3D4, 1000, 2300, 3, wire.Schedule(5, 256, ((1, 1600),)), (report,)
    )
    expected = {
        control: "10 a1b2c3d4 0000000003e8 00e6 03 00000005 000000000100 01 0100a0 "
        "02 68 06 00000007 0000012c 01 000005 000009",
        wire.Block(2, 9, 7, 300, b"ab"): "11 02 00000009 00000007 0000012c 6162",
        wire.Message(255, 6, 0, 1, b"ab"): "12 ff 00000006 00 01 6162",
    }
    for frame, text in expected.items():
        assert wire.pack(frame) == bytes.fromhex(text)
        assert wire.parse(bytes.fromhex(text)) == frame


@settings(max_examples=300, deadline=None, derandomize=True)
@given(st.sampled_from([0x10, 0x11, 0x12, 0x20]), st.binary(max_size=80))
def test_the_parser_refuses_or_reads_back(first, rest):
    try:
        frame = wire.parse(packet := bytes([first]) + rest)
    except wire.MalformedError:
        return
    assert wire.pack(frame) == packet


class GarblingAir(LossyAir):
    """Its packets pass the modem's CRC with bytes changed, and from any station."""

    garbles = False

    def carry(self, sender, listener, burst):
        yield from super().carry(sender, listener, burst)
        for _ in range(3 * self.garbles):
            packet = bytearray(
                burst.packet[: self.random.choice([9999, 9999, self.random.randrange(60)])]
            )
            for _ in range(self.random.randrange(3) * bool(packet)):
                packet[self.random.randrange(min(len(packet), 60))] = self.random.choice(
                    [0, 255, self.random.randrange(256)]
                )
            station = self.random.choice([sender, sender, self.random.randrange(300)])
            yield burst.time, station, self.random.choice([10, 1e9, float("nan")]), bytes(packet)


@pytest.mark.parametrize("seed", range(4))
def test_forged_packets_raise_nothing_and_state_stays_bounded(seed):
    air = GarblingAir(seed)
    network = Network(ITS, air, seed)
    for station in (1, 2):
        network.start(station)
    network.run(1)
    traffic, air.garbles = Traffic(network, seed), True
    network.on_delivery = lambda *_: None
    traffic.run(3)
    counts = network.nodes[1].machine.statistics()
    assert counts["malformed"] > 0
    assert len(counts["peers"]) <= 32

    air.garbles, heard = False, []
    network.run(9)
    network.on_delivery = lambda to, sender, packet: heard.append(packet)
    network.offer(1, b"again", 2)
    network.run(1)
    assert heard == [b"again"]


@pytest.mark.parametrize(
    ("act", "message"),
    [
        (lambda: gabor.LinkStation(gabor.FrameFormat(), 1), "air format 2"),
        (lambda: gabor.LinkStation(ITS, 255), "station"),
        (lambda: gabor.LinkStation(ITS, 1).offer(0, b"", 2), "packet size"),
        (lambda: gabor.LinkStation(ITS, 1).offer(0, b"x", 1), "own number"),
    ],
)
def test_refusals(act, message):
    with pytest.raises(ValueError, match=message):
        act()
