# SPDX-License-Identifier: GPL-3.0-or-later
"""A Qt heat map of the channel. GNU Radio's raster sink drops rows, so it cannot show grids."""

import time
from typing import Any

import numpy as np
import pmt
from gnuradio import gr

from .._extension import native
from ..base import values
from ..base.types import Array
from ..display import figures
from ..frame_format import FrameFormat, check_format

_INTERVAL_S, _POLL_MS = 0.3, 20


class channel_display(gr.sync_block):
    """Shows the gain of a channel over time and frequency. Add `widget` to a Qt layout.

    In: channel grids, or with `pdus` the packet receiver's PDUs on "channel".

    Args:
        fmt: the frame format.
        title: above the map.
        frames_per_picture: show one frame in this many. Displays with the same number
            show the same frames.
        pdus: take messages, not a stream.
        antenna: which one's channel to show, from 0, where PDUs hold several.
    """

    def __init__(
        self,
        fmt: FrameFormat,
        title: str = "Channel",
        *,
        frames_per_picture: int = 1,
        pdus: bool = False,
        antenna: int = 0,
    ) -> None:
        stream = [(np.complex64, check_format(fmt).subcarriers)]
        super().__init__("channel_display", None if pdus else stream, None)
        self._fmt, self._frames = fmt, 0
        self.set_frames_per_picture(frames_per_picture)
        self._latest: Array | None = None
        self.set_antenna(antenna)
        self._rows: list[Array] = []
        self._period = 0
        self._steps = fmt.steps
        self.message_port_register_in(pmt.intern("channel"))
        self.set_msg_handler(pmt.intern("channel"), self._take_pdu)

        figure, [axes] = figures.new_figure(size=(4, 3))
        self._image = figures.draw_time_frequency(axes, fmt, np.zeros(fmt.grid_shape))
        self._image.set_clim(-20, 10)
        figure.colorbar(self._image, label="dB")
        self.set_title(title)
        axes.set_title(self._title)
        self.widget: Any = figures.qt_canvas(figure)
        self.widget.setMinimumSize(300, 240)
        self._timer = self.widget.new_timer(_POLL_MS, [(self._draw, (), {})])
        self._timer.start()

    def set_title(self, title: str) -> None:
        """Shows with the next picture."""
        self._title = figures.as_text(title)

    def set_frames_per_picture(self, frames_per_picture: int) -> None:
        """Takes effect with the next frame."""
        self._stride = values.integer("frames_per_picture", frames_per_picture, 1)

    def set_antenna(self, antenna: int) -> None:
        """Takes effect with the next frame."""
        self._antenna = values.integer("antenna", antenna, 0, native.MOST_ANTENNAS - 1)

    def start(self) -> bool:
        """GNU Radio has dropped the rest of a frame that was under way."""
        self._rows, self._frames = [], 0
        return True

    def work(self, input_items: Any, output_items: Any) -> int:
        rows, done = input_items[0], 0
        while done < len(rows):
            if not self._rows:
                self._steps = self._steps_at(done)
            self._rows.append(rows[done : done + self._steps].copy())
            done += len(self._rows[-1])
            self._steps -= len(self._rows[-1])
            if not self._steps:
                self._take(np.concatenate(self._rows))
                self._rows = []
        return len(rows)

    def _steps_at(self, item: int) -> int:
        if len(lengths := self._fmt.lengths) > 1:
            for tag in self.get_tags_in_window(0, item, item + 1, pmt.intern("length_class")):
                if pmt.is_integer(tag.value) and 0 <= pmt.to_long(tag.value) < len(lengths):
                    return lengths[pmt.to_long(tag.value)].steps
        return self._fmt.steps

    def _take(self, grid: Array) -> None:
        if self._is_shown():
            self._latest = grid

    def _take_pdu(self, pdu: Any) -> None:
        if not (pmt.is_pair(pdu) and pmt.is_c32vector(cells := pmt.cdr(pdu))):
            return
        meta, key = pmt.car(pdu), pmt.intern("antenna_snr_db")
        has_several = pmt.is_dict(meta) and pmt.dict_has_key(meta, key)
        antennas = pmt.length(pmt.dict_ref(meta, key, pmt.PMT_NIL)) if has_several else 1
        sizes = [antennas * one.is_pilot.size for one in self._fmt.lengths]
        if pmt.length(cells) in sizes and self._antenna < antennas and self._is_shown():
            grids = np.reshape(pmt.c32vector_elements(cells), (antennas, -1, self._fmt.subcarriers))
            self._latest = grids[self._antenna]

    def _is_shown(self) -> bool:
        self._frames += 1
        return (self._frames - 1) % self._stride == 0

    def _draw(self) -> None:
        """All displays go by one clock, so that they change their pictures together."""
        if self._period == (period := int(time.monotonic() / _INTERVAL_S)):
            return
        self._period, grid, self._latest = period, self._latest, None
        if grid is not None:
            self._image.set_data(figures.decibels(np.abs(grid.T) ** 2))
            self._image.set_extent(figures.grid_extent(self._fmt, grid))
            self._image.axes.set_title(self._title)
            self.widget.draw_idle()
