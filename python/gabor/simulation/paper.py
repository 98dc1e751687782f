# SPDX-License-Identifier: GPL-3.0-or-later
"""The paper's figures, and our measure of each of its claims."""

import dataclasses
import functools
import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..arrays.emulator import Emulator
from ..display import figures
from ..frame_format import FrameFormat
from . import rivals
from .curves import snr_at, where
from .plots import draw_curves
from .results import Row

ESTIMATORS = ("perfect", "lmmse", "srh", "srh-na", "srh-ma", "srh-mna", "wiener")
FULL_FRAME_PRECODERS = ("fft-1d", "fft-2d", "dsft-1d", "dsft-2d", "fwht-1d", "fwht-2d", "random")


def error_free_from(rows: list[Row]) -> float:
    """The SNR from which on the hard-decision code makes no error; NaN if there is none."""
    worst = max((row["snr_db"] for row in rows if row["hard_coded_errors"]), default=-math.inf)
    return min((row["snr_db"] for row in rows if row["snr_db"] > worst), default=math.nan)


@dataclasses.dataclass
class Reproduction:
    """`run` is `gabor.simulate`, with the channel, the frames and the workers chosen."""

    fmt: FrameFormat
    run: Callable[..., list[Row]]
    quick: bool
    comparison: rivals.Comparison

    @functools.cached_property
    def _precoder_rows(self) -> list[Row]:
        speeds = [12.5, 25, 50, 100, 200, 400]
        run = functools.partial(
            self.run, speed_kmh=speeds, snr_db=12, estimator="perfect", pilots=0
        )
        return run(precoder=["none", *FULL_FRAME_PRECODERS]) + run(
            precoder="fwht-2d", subframes=[2, 4, 8]
        )

    @functools.cached_property
    def _snr_rows(self) -> list[Row]:
        snrs = np.arange(0, 24.1, 1 if self.quick else 0.5)
        return self.run(snr_db=snrs, pilots=[256, 512], estimator=ESTIMATORS, code="1/3")

    def precoders(self) -> Any:
        figure, panels = figures.new_figure(1, 3)
        rows = [
            {**row, "subframes": 1, "precoder": f"{row['precoder']}, {row['subframes']} sub-frames"}
            if row["subframes"] > 1
            else row
            for row in self._precoder_rows
        ]
        for axes, metric in zip(panels, ("symbol_mse", "ber", "deviation"), strict=True):
            draw_curves(axes, rows, metric, "speed_kmh", legend=metric == "symbol_mse")
        panels[0].set_ylim(1e-2, 0.3)
        figure.suptitle("Precoders with the true channel, 12 dB")
        return figure

    def ber_snr(self) -> Any:
        figure, panels = figures.new_figure(2, 2)
        cells = [(metric, pilots) for metric in ("ber", "hard_coded_ber") for pilots in (256, 512)]
        for axes, (metric, pilots) in zip(panels, cells, strict=True):
            draw_curves(
                axes, where(self._snr_rows, pilots=pilots), metric, "snr_db", metric == "ber"
            )
            axes.set(
                title=f"{pilots} pilots" + (", rate 1/3" if metric != "ber" else ""), ylim=(1e-7, 1)
            )
        figure.suptitle("Estimators at 200 km/h")
        return figure

    def ber_pilots(self) -> Any:
        pilots = [128, 256, 512, 1024] if self.quick else range(128, 1025, 128)
        speeds = [100, 200, 400]
        rows = self.run(snr_db=15, pilots=pilots, speed_kmh=speeds, estimator=ESTIMATORS)
        figure, panels = figures.new_figure(1, 3)
        for axes, speed in zip(panels, speeds, strict=True):
            draw_curves(axes, where(rows, speed_kmh=speed), "ber", "pilots", legend=speed == 100)
            axes.set(title=f"{speed} km/h", ylim=(1e-4, 0.5))
        figure.suptitle("Estimators at 15 dB")
        return figure

    def accordion(self) -> Any:
        figure, panels = figures.new_figure(1, 3, size=(4, 4))
        for axes, count in zip(panels, (1, 4, 6), strict=True):
            axes.imshow(FrameFormat(pilots_per_row=count).is_pilot.T, origin="lower", cmap="Greys")
            axes.set(title=f"{count} per row", xlabel="step", ylabel="subcarrier")
        figure.suptitle("Accordion pilots")
        return figure

    def leakage(self) -> Any:
        fmt = self.fmt
        delay_bin, doppler_bin = (
            1 / (fmt.subcarriers * fmt.spacing_hz),
            1 / (fmt.steps * fmt.step_s),
        )
        figure, panels = figures.new_figure(1, 2)
        for axes, bins, title in zip(
            panels, (2, 2.5), ("on the grid", "between grid points"), strict=True
        ):
            rays = [(1, bins * delay_bin, bins * doppler_bin)]
            _, [channel] = Emulator(fmt, rays).process_frames(np.zeros(fmt.frame_samples))
            image = figures.draw_delay_doppler(axes, fmt, channel, raw=True)
            axes.set_title(f"one ray, {title}")
        figure.colorbar(image, label="dB")
        figure.suptitle("Leakage in the delay-Doppler plane")
        return figure

    def claims(self, drawn: list[str]) -> Iterator[Row]:
        """Those that the drawn figures bear on."""

        def claim(text: str, paper: str, ours: float) -> Row:
            return {
                "claim": text,
                "paper": paper,
                "ours": None if math.isnan(ours) else round(ours, 2),
            }

        if "waveforms" in drawn:
            for text, needed_db in self.comparison.needs():
                yield claim(text, "", needed_db)
        if "precoders" in drawn:
            rows = where(self._precoder_rows, speed_kmh=200)
            level = {
                (r["precoder"], r["subframes"]): 10 * math.log10(r["ber"] or r["ber_high"])
                for r in rows
            }
            full = [level[name, 1] for name in FULL_FRAME_PRECODERS]
            yield claim("BER range of the full-frame precoders (dB)", "0", max(full) - min(full))
            for parts in (2, 4, 8):
                cost = level["fwht-2d", parts] - level["fwht-2d", parts // 2]
                yield claim(
                    f"BER cost of {parts} sub-frames over {parts // 2} (dB)", "3 to 4", cost
                )
        if "ber-snr" in drawn:
            for pilots, gap, free in ((256, "5.5", "12"), (512, "3.7", "11")):
                curves = {
                    name: where(self._snr_rows, pilots=pilots, estimator=name)
                    for name in ESTIMATORS
                }
                for other in ("lmmse", "srh"):
                    ours = snr_at(curves[other], 1e-2) - snr_at(curves["srh-mna"], 1e-2)
                    yield claim(
                        f"{pilots} pilots: srh-mna ahead of {other} at BER 1e-2 (dB)", gap, ours
                    )
                for name, stated in (("perfect", "10.5"), ("srh-mna", free)):
                    ours = error_free_from(curves[name])
                    yield claim(
                        f"{pilots} pilots: {name} coded and error-free from (dB)", stated, ours
                    )


FIGURES: dict[str, Callable[[Reproduction], Any]] = {
    "accordion": Reproduction.accordion,
    "leakage": Reproduction.leakage,
    "precoders": Reproduction.precoders,
    "ber-snr": Reproduction.ber_snr,
    "ber-pilots": Reproduction.ber_pilots,
    "waveforms": lambda reproduction: reproduction.comparison.waveforms(),
    "overhead": lambda reproduction: reproduction.comparison.overhead(),
}
