#!/usr/bin/env python3
# SPDX-License-Identifier: GPL-3.0-or-later
"""What gr-gabor is for, in a few seconds: channel estimators compared, and packets at speed.

first_look.py [PICTURE]
"""

import sys
import time
from typing import Any

import numpy as np
from gnuradio import gabor
from matplotlib.figure import Figure

SPEED_KMH, SNR_DB, FRAMES, PACKETS = 200, 15, 150, 500
ESTIMATORS = {
    "lmmse": "the paper's baseline",
    "srh": "the paper's estimator, which asks only for a smooth channel",
    "srh-mna": "the same, told the noise, the speed and the delay spread",
    "srh-auto": "ours, which is told nothing",
    "perfect": "the true channel, for reference",
}
NEXT = {
    "gnuradio-companion examples/loopback_qt.grc": "watch the link, and move its sliders",
    "gr-gabor check-radio --device virtual --frequency 2.4G --preset v2x": "try a virtual USRP",
    "gr-gabor --help": "see what else there is",
}


def compare_estimators() -> dict[str, float]:
    print(f"The paper's link in a city at {SPEED_KMH} km/h, with uncoded QPSK at an SNR of")
    print(f"{SNR_DB} dB. Each channel estimator gets the same {FRAMES} frames:\n")
    names: list[Any] = list(ESTIMATORS)
    rows = gabor.simulate(
        estimator=names, snr_db=SNR_DB, speed_kmh=SPEED_KMH, frames=FRAMES, workers=1
    )
    bers = {row["estimator"]: row["ber"] for row in rows}
    for name, ber in bers.items():
        print(f"  {name:9} {ber:6.2%} of the bits are wrong   {ESTIMATORS[name]}")
    return bers


def send_packets() -> None:
    fmt, random, snr_db = gabor.FrameFormat.preset("v2x"), np.random.default_rng(0), 6
    sent = [random.bytes(480) for _ in range(PACKETS)]
    encoder = gabor.BurstEncoder(fmt, station=1)
    bursts = np.concatenate([encoder.encode(packet) for packet in sent])
    print(f"\nThe packet modem sends {PACKETS} packets of 480 bytes at an SNR of only {snr_db} dB,")
    print("with a new channel for each, and a carrier that is 100 kHz off:\n")
    air: dict[str, Any] = {"snr_db": snr_db, "carrier_offset_hz": 100e3, "drop_per_frame": True}
    for speed_kmh in (SPEED_KMH, 500):
        samples = gabor.Emulator(fmt, bursts=True, speed_kmh=speed_kmh, **air).process(bursts)
        decoder, started = gabor.BurstDecoder(fmt), time.process_time()
        heard = {frame.data for frame in decoder.decode(samples) if frame.status == "packet"}
        cpu_s, air_s = time.process_time() - started, samples.size / fmt.sample_rate
        right = len(heard & set(sent))
        print(
            f"  at {speed_kmh} km/h, {PACKETS - right} are lost and "
            f"{8e-6 * 480 * right / air_s:.1f} "
            f"Mbit/s arrive; one core receives {air_s / cpu_s:.1f} times as fast"
        )


def draw(path: str, bers: dict[str, float]) -> None:
    """One frame's channel, what three estimators make of it, and the BER of each."""
    fmt = gabor.FrameFormat()
    link = gabor.Link(fmt)
    symbols = np.random.default_rng(0).choice(gabor.constellation("qpsk"), fmt.data_symbols)
    air = gabor.Emulator(fmt, "eva", snr_db=SNR_DB, speed_kmh=SPEED_KMH)
    samples, [truth] = air.process_frames(link.modulate(link.to_grid(symbols)))
    channels = {"The channel within one frame": truth}
    for name in ("lmmse", "srh", "srh-auto"):
        channels[f"As {name} estimates it"] = (
            gabor.Link(fmt, name).estimate(link.demodulate(samples)).channel
        )

    figure = Figure((15, 3.6), layout="constrained")
    *maps, bars = figure.subplots(1, len(channels) + 1)
    half_mhz = fmt.subcarriers * fmt.spacing_hz / 2e6
    extent = 0, 1e3 * fmt.steps * fmt.step_s, -half_mhz, half_mhz
    for axes, (title, channel) in zip(maps, channels.items(), strict=True):
        gain_db = 20 * np.log10(abs(channel.T))
        image = axes.imshow(gain_db, vmin=-20, vmax=8, origin="lower", aspect="auto", extent=extent)
        axes.set(title=title, xlabel="time (ms)")
    maps[0].set_ylabel("frequency (MHz)")
    figure.colorbar(image, ax=maps[-1], label="gain (dB)")
    bars.barh(list(bers), [100 * ber for ber in bers.values()])
    bars.invert_yaxis()
    bars.set(title=f"Over {FRAMES} frames", xlabel="wrong bits (%)")
    figure.savefig(path)
    print(f"\nA picture of the channel and its estimates is in {path}")


if __name__ == "__main__":
    results = compare_estimators()
    send_packets()
    draw(sys.argv[1] if sys.argv[1:] else "first_look.png", results)
    print("\nNext, follow docs/tutorial.md, or try one of these:")
    for command, purpose in NEXT.items():
        print(f"\n  # {purpose}\n  scripts/env {command}")
