# SPDX-License-Identifier: GPL-3.0-or-later
"""What all of the project's plots share. Matplotlib is imported only when one is drawn."""

from typing import Any

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat


def new_figure(
    rows: int = 1, columns: int = 1, size: tuple[float, float] = (5, 3.8)
) -> tuple[Any, Any]:
    """A figure that needs no display, and its flat array of axes. `size` is of one panel."""
    from matplotlib.figure import Figure

    figure = Figure((size[0] * columns, size[1] * rows), dpi=100, layout="constrained")
    return figure, figure.subplots(rows, columns, squeeze=False).ravel()


def qt_canvas(figure: Any) -> Any:
    """A Qt widget that shows the figure."""
    from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg

    def round_up(event: Any) -> None:
        """Pixels turned into inches and back may come out one short, and Qt shows junk there."""
        figure.set_size_inches(figure.get_size_inches() + 1e-6, forward=False)

    canvas = FigureCanvasQTAgg(figure)
    canvas.mpl_connect("resize_event", round_up)
    return canvas


def as_text(text: str) -> str:
    """Keeps Matplotlib from reading a user's text as mathematics."""
    return text.replace("$", r"\$")


def decibels(power: Array) -> Array:
    return 10 * np.log10(np.maximum(np.nan_to_num(power, posinf=0), 1e-20))


def _heat_map(axes: Any, level_db: Array, extent: list[float], span_db: float) -> Any:
    top = level_db.max()
    return axes.imshow(
        level_db,
        origin="lower",
        aspect="auto",
        extent=extent,
        vmin=top - span_db,
        vmax=top,
        interpolation="nearest",
    )


def grid_extent(fmt: FrameFormat, grid: Array) -> list[float]:
    """In ms and MHz. The grid may be of any of the format's lengths."""
    half_mhz = fmt.subcarriers * fmt.spacing_hz / 2e6
    return [0, len(grid) * fmt.step_s * 1e3, -half_mhz, half_mhz]


def draw_time_frequency(axes: Any, fmt: FrameFormat, channel: Array) -> Any:
    """A channel grid's gain in dB. Returns the image, for a colour bar."""
    axes.set(xlabel="time (ms)", ylabel="frequency (MHz)")
    return _heat_map(axes, decibels(np.abs(channel.T) ** 2), grid_extent(fmt, channel), 30)


def mark_interference(axes: Any, fmt: FrameFormat, variances: Array) -> None:
    """Over draw_time_frequency: the more a cell is hit, the redder."""
    from matplotlib.patches import Patch

    red = np.zeros((*variances.T.shape, 4))
    red[..., 0], red[..., 3] = 1, np.sqrt(1 - 1 / (1 + np.nan_to_num(variances.T).clip(0)))
    [gain] = axes.get_images()
    axes.imshow(
        red, origin="lower", aspect="auto", extent=gain.get_extent(), interpolation="nearest"
    )
    axes.legend(handles=[Patch(color="red", label="interference")], loc="upper right", fontsize=8)


def draw_delay_doppler(axes: Any, fmt: FrameFormat, channel: Array, raw: bool = False) -> Any:
    """A channel grid's spreading function in dB. Unless `raw`, it is windowed and smoothed."""
    size = channel.shape
    if not raw:
        channel = channel * np.outer(*(np.hanning(length + 2)[1:-1] for length in size))
        size = (4 * size[0], 4 * size[1])
    spread = np.fft.fftshift(np.fft.ifft(np.fft.fft(channel, size[0], axis=0), size[1], axis=1))
    power = np.abs(spread) ** 2
    doppler = np.fft.fftshift(np.fft.fftfreq(size[0], fmt.step_s)) / 1e3
    delay = np.fft.fftshift(np.fft.fftfreq(size[1], fmt.spacing_hz)) * 1e6
    extent = [
        edge - (axis[1] - axis[0]) / 2
        for axis in (delay, doppler)
        for edge in (axis[0], 2 * axis[-1] - axis[-2])
    ]
    image = _heat_map(axes, decibels(power / (power.max() or 1)), extent, 40)
    axes.set(xlabel="delay (µs)", ylabel="Doppler (kHz)", ylim=(extent[2] / 3, -extent[2] / 3))
    return image
