# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt heat map of the channel. GNU Radio's raster sink drops rows, so it cannot show grids."""

from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from ..base import values
from ..base.types import Array
from ..display import figures
from ..frame_format import FrameFormat, check_format

_INTERVAL_MS = 300


class channel_display(gr.sync_block):
    """Shows the gain of a channel over time and frequency. Add `widget` to a Qt layout.

    In: channel grids, or with `pdus` the packet receiver's PDUs on "channel".

    Args:
        fmt: the frame format.
        title: above the map.
        frames_per_picture: show one frame in this many. Displays with the same number
            show the same frames.
        pdus: take messages, not a stream.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        title: str = "Channel",
        *,
        frames_per_picture: int = 1,
        pdus: bool = False,
    ) -> None:
        from matplotlib.backends.backend_qtagg import FigureCanvasQTAgg

        stream = [(np.complex64, check_format(fmt).subcarriers)]
        super().__init__("channel_display", None if pdus else stream, None)
        self._fmt, self._frames = fmt, 0
        self._stride = values.integer("frames_per_picture", frames_per_picture, 1)
        self._latest: Array | None = None
        self.set_output_multiple(fmt.steps)
        self.message_port_register_in(pmt.intern("channel"))
        self.set_msg_handler(pmt.intern("channel"), self._take_pdu)

        figure, [axes] = figures.new_figure(size=(4, 3))
        self._image = figures.draw_time_frequency(axes, fmt, np.zeros(fmt.grid_shape))
        self._image.set_clim(-20, 10)
        figure.colorbar(self._image, label="dB")
        axes.set_title(figures.as_text(title))
        self.widget: Any = FigureCanvasQTAgg(figure)
        self.widget.setMinimumSize(300, 240)
        self._timer = self.widget.new_timer(_INTERVAL_MS, [(self._draw, (), {})])
        self._timer.start()

    def work(self, input_items: Any, output_items: Any) -> int:
        for grid in input_items[0].reshape(-1, *self._fmt.grid_shape):
            if self._is_shown():
                self._latest = grid.copy()
        return len(input_items[0])

    def _take_pdu(self, pdu: Any) -> None:
        if not (pmt.is_pair(pdu) and pmt.is_c32vector(cells := pmt.cdr(pdu))):
            return
        if pmt.length(cells) == self._fmt.is_pilot.size and self._is_shown():
            self._latest = np.reshape(pmt.c32vector_elements(cells), self._fmt.grid_shape)

    def _is_shown(self) -> bool:
        self._frames += 1
        return (self._frames - 1) % self._stride == 0

    def _draw(self) -> None:
        grid, self._latest = self._latest, None
        if grid is not None:
            self._image.set_data(figures.decibels(np.abs(grid.T) ** 2))
            self.widget.draw_idle()
