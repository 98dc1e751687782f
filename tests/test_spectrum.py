"""The presets for real channels, their spectrum, and the share of time on the air."""

from pathlib import Path

import numpy as np
import pytest
from gnuradio import gabor
from gnuradio.gabor.simulation.spectrum import Spectrum, some_bursts
from helpers import packets
from radios import CARRIER, receiving
from scipy import signal

ITS = gabor.FrameFormat.preset("its-10")


def test_its_10_fits_its_channel_and_v2x_10_does_not(cli):
    flags = "--channel-width", "10M", "--backoff", 10
    [its] = cli.json("info", "--preset", "its-10", *flags, "--plot", "mask.png")
    assert its["mask_margin_db"] > 3
    assert its["occupied_bandwidth_hz"] == pytest.approx(0.99 * 112 * 78125, rel=0.01)
    # Of Gaussian samples, one in 10,000 is 9.6 dB over the mean.
    assert its["peak_to_average_db"] == pytest.approx(9.6, abs=0.4)
    assert 8e-6 * its["payload_bytes"]["qpsk-1/2"] / its["burst_s"] >= 5.4
    assert gabor.BurstEncoder(ITS).encode(bytes(300)).size / ITS.sample_rate <= 0.75e-3
    assert Path("mask.png").read_bytes().startswith(b"\x89PNG")
    assert cli.json("info", "--preset", "v2x-10", *flags)[0]["mask_margin_db"] == pytest.approx(
        -25, abs=1.5
    )


def test_the_margin_is_that_of_scipys_spectrum():
    samples = signal.resample_poly(some_bursts(ITS), 4, 1, window=("kaiser", 12))
    samples /= (1 + (np.abs(samples) / 0.2 / 10 ** (7 / 20)) ** 4) ** 0.25
    hz, power = signal.welch(samples, 50e6, nperseg=750, return_onesided=False, detrend=False)
    mask = np.interp(np.abs(hz), [4.5e6, 5e6, 5.5e6, 10e6, 15e6], [0, -26, -32, -40, -50])
    margin = (mask - 10 * np.log10(power / power.max()))[np.abs(hz) > 4.5e6].min()
    assert Spectrum.of(ITS, 10e6, 7).mask_margin_db == pytest.approx(margin, abs=0.7)


@pytest.mark.parametrize("preset", ["its-10", "narrow"])
def test_the_new_presets_carry_every_mcs_and_length(preset):
    fmt = gabor.FrameFormat.preset(preset)
    encoder, sent = gabor.BurstEncoder(fmt), [packets(1, size)[0] for size in (1, 150, 1500)]
    samples = np.concatenate([encoder.encode(packet, mcs) for mcs in gabor.MCS for packet in sent])
    heard = gabor.BurstDecoder(fmt).decode(samples)
    assert [one.data for one in heard if one.status == "packet"] == sent * len(gabor.MCS)


@pytest.mark.parametrize(
    ("flags", "share"),
    [
        ([], 1),
        (["--duty-cycle", "3%"], 0.03),
        (["--duty-cycle", 0.5, "--interval", "5.1888m"], 0.25),
    ],
)
def test_the_duty_cycle_of_a_recording(cli, flags, share):
    result = cli.json("tx", "--test-pattern", 20, "--output", "iq.cf32", *flags)[-1]
    assert result["duty_cycle"] == pytest.approx(share, rel=0.03)
    assert result["duty_cycle"] == pytest.approx(20 * 8108 * 8 / Path("iq.cf32").stat().st_size)


def test_the_duty_cycle_on_a_radio(cli, air, spawn, tmp_path):
    flags = "--device", air(), *CARRIER, "--test-pattern", 10
    with receiving(cli, spawn, tmp_path, *flags, "--metadata") as lines:
        assert 0.05 < cli.json("tx", *flags, "--duty-cycle", 0.1)[-1]["duty_cycle"] < 0.1001
    assert (
        np.diff([line["sample_index"] for line in lines if "sample_index" in line]).min() >= 81080
    )
