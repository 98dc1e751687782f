"""Frames that can never decode get no passes, so they leave the budget to those that can."""

import numpy as np
from gnuradio import gabor
from helpers import packets

V2X = gabor.FrameFormat.preset("v2x")
NO_LIMIT = {"frame_decoder.least_capacity": 0}


def bursts(station, mcs, snr_db, count):
    encoder = gabor.BurstEncoder(V2X, station=station)
    air = gabor.Emulator(V2X, bursts=True, snr_db=snr_db, seed=station)
    return [
        air.process(np.pad(encoder.encode(p, mcs), 200))
        for p in packets(count, gabor.payload_bytes(V2X, mcs))
    ]


def received(samples, tuning=None):
    decoder = gabor.BurstDecoder(V2X, tuning=tuning)
    decoder.decode(np.concatenate(samples))
    return decoder.statistics()


def test_they_get_no_passes():
    counts = received(bursts(1, "16qam-1/2", 4, 30))
    assert (counts["crc_errors"], counts["iterations"]) == (30, 0)


def test_a_station_near_its_threshold_loses_no_more_beside_a_hopeless_one():
    near, hopeless = bursts(1, "16qam-1/2", 9.3, 100), bursts(2, "64qam-3/4", 9.3, 100)
    mixed = [burst for pair in zip(near, hopeless, strict=True) for burst in pair]
    assert (
        received(mixed)["packets"]
        >= received(near)["packets"]
        > received(mixed, NO_LIMIT)["packets"] + 10
    )
