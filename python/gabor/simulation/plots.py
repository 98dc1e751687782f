# SPDX-License-Identifier: GPL-3.0-or-later
"""Curves from the results of a sweep."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..display.figures import as_text, new_figure
from .results import Row
from .study import varying_settings

LABELS = {
    "ber": "uncoded BER",
    "coded_ber": "coded BER, soft decisions",
    "hard_coded_ber": "coded BER, hard decisions",
    "fer": "frame error rate",
    "symbol_mse": "symbol MSE",
    "channel_nmse": "channel NMSE",
    "self_interference": "self-interference",
    "deviation": "maximal symbol-error deviation",
}
_AXES = {
    "eb_n0_db": "Eb/N0 (dB)",
    "snr_db": "Es/N0 (dB)",
    "speed_kmh": "speed (km/h)",
    "pilots": "pilots",
    "iterations": "iterations",
    "subframes": "sub-frames",
    "antennas": "antennas",
    "overhead": "pilots and guard (% of the cells)",
}
_IN_LEGEND = {
    "eb_n0_db": "Eb/N0 {:g} dB",
    "snr_db": "{:g} dB",
    "speed_kmh": "{:g} km/h",
    "pilots": "{} pilots",
    "iterations": "{} iterations",
    "subframes": "{} sub-frames",
    "antennas": "{} antennas",
}


def draw_curves(axes: Any, rows: Sequence[Row], metric: str, x: str, legend: bool = True) -> None:
    """A curve for each mix of the other settings, with its 95% interval as a band.

    A point without errors is a hollow triangle at its upper bound.
    """
    rows = [row for row in rows if metric in row]
    names = [name for name in varying_settings(rows) if name != x] or ["estimator"]
    curves = defaultdict(list)
    for row in sorted(rows, key=lambda row: row[x]):
        curves[", ".join(_IN_LEGEND.get(name, "{}").format(row[name]) for name in names)].append(
            row
        )

    for number, (label, curve) in enumerate(curves.items()):
        # Colours repeat after ten curves.
        style = "osD^Px*"[number % 7] + ("-", "--", ":")[number // 10 % 3]
        at, value, low, high = (
            np.array([row[name] for row in curve], float)
            for name in (x, metric, f"{metric}_low", f"{metric}_high")
        )
        seen = value > 0
        [line] = axes.plot(at, np.where(seen, value, np.nan), style, ms=4, label=as_text(label))
        axes.fill_between(at, low, high, where=seen, color=line.get_color(), alpha=0.12, lw=0)
        bound = ~seen & (high > 0)
        axes.plot(at[bound], high[bound], "v", mfc="none", color=line.get_color())
    if any(row[f"{metric}_high"] > 0 for row in rows):
        axes.set_yscale("log")
        axes.yaxis.get_minor_formatter().minor_thresholds = (1.5, 1)  # label a short axis
    axes.set(xlabel=_AXES[x], ylabel=LABELS[metric])
    axes.grid(alpha=0.3)
    if legend and curves:
        axes.legend(fontsize="x-small")


def sweep_figure(rows: Sequence[Row], metric: str | None = None) -> Any:
    """One metric against the first numeric setting that the sweep varies."""
    metric = metric or ("coded_ber" if all("coded_ber" in row for row in rows) else "ber")
    x = next((name for name in _AXES if name in varying_settings(rows)), "snr_db")
    figure, [axes] = new_figure(size=(7, 5))
    draw_curves(axes, rows, metric, x)
    return figure
