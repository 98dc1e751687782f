"""Frames that can never decode get no passes, and no station can use up another's."""

import numpy as np
import pytest
from gnuradio import gabor
from helpers import V2X, packets

NO_LIMIT = {"frame_receiver.least_capacity": 0}


def bursts(station, mcs, snr_db, count, copies=1, **air):
    encoder = gabor.BurstEncoder(V2X, station=station)
    emulator = gabor.Emulator(V2X, bursts=True, snr_db=snr_db, seed=station, **air)
    return [
        emulator.process(np.pad(encoder.encode(packet, mcs, sequence=number), 200))
        for number, packet in enumerate(packets(count, gabor.payload_bytes(V2X, mcs)))
        for _ in range(copies)
    ]


def received(samples, **settings):
    decoder = gabor.BurstDecoder(V2X, **settings)
    decoder.decode(np.concatenate(samples))
    return decoder.statistics() | decoder.stations().get(1, {})


def test_they_get_no_passes():
    samples = bursts(1, "16qam-1/2", 3, 30)
    counts = received(samples)
    assert (counts["crc_errors"], counts["iterations"]) == (30, 0)
    assert received(samples, tuning=NO_LIMIT)["iterations"] > 45


def test_their_llrs_still_reach_the_combiner():
    samples = bursts(1, "16qam-1/2", 4, 10, copies=4)
    assert received(samples)["packets"] == 0
    assert received(samples, combine=True)["packets"] == 10


def test_a_channel_that_the_pilots_cannot_follow_is_not_taken_for_noise():
    samples = bursts(1, "16qam-1/2", 11, 150, speed_kmh=700)
    assert received(samples)["packets"] >= received(samples, tuning=NO_LIMIT)["packets"] > 130


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize("mcs", ["64qam-3/4", "16qam-2/3"])
def test_a_station_near_its_threshold_loses_no_more_beside_one_that_fails(mcs, threads):
    near, failing = bursts(1, "16qam-1/2", 9.3, 100), bursts(2, mcs, 9.8, 100)
    mixed = [burst for pair in zip(near, failing, strict=True) for burst in pair]
    alone = received(near)
    assert alone["iterations"] > 100
    assert received(mixed, threads=threads)["packets"] == alone["packets"] > 95
