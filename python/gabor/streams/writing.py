# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes bursts to whatever the user names: raw samples, SigMF, a pipe or UDP."""

import time

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat
from . import endpoints, sigmf_files
from .resampling import Resampler, check_rate
from .sample_types import SampleType
from .sigmf_writing import SigmfDescription

_DATAGRAM_BYTES = 1472  # fits an Ethernet frame, and holds whole samples of every type
_SILENCE = np.zeros(1 << 16, np.complex64)


def output_files(name: str) -> tuple[str, ...]:
    return sigmf_files.files_of(name) if sigmf_files.is_sigmf(name) else (name,)


class BurstWriter:
    """Takes samples at the format's rate, and stores them at `rate`."""

    def __init__(
        self,
        name: str,
        sample_type: str | None,
        fmt: FrameFormat,
        rate: float,
        frequency_hz: float | None,
    ) -> None:
        if name.lower().endswith(".wav"):
            raise ValueError(f"{name}: WAV is only read; write raw samples or SigMF")
        self._fmt, self._udp = fmt, endpoints.is_udp(name)
        self._type = SampleType.of_file(name, sample_type)
        self._resampler = Resampler(fmt.sample_rate, check_rate(fmt, rate))
        self._description = None
        if sigmf_files.is_sigmf(name):
            self._description = SigmfDescription(name, self._type, fmt, rate, frequency_hz)
        self._output = endpoints.Output(self._description.data_path if self._description else name)
        self._due = 0.0
        #: At the format's rate.
        self.samples = 0

    def write_bursts(self, samples: Array, label: str) -> None:
        starts = range(self.samples, self.samples + samples.size, self._fmt.burst_samples)
        self._write(samples)
        if self._description:
            up, down = self._resampler.up, self._resampler.down
            for start in starts:
                self._description.annotate(start * up // down, starts.step * up // down, label)

    def write_silence(self, most: int) -> None:
        """Writes up to `most` samples. It writes fewer rather than block for long."""
        self._write(_SILENCE[:most])

    def close(self) -> None:
        try:
            self._write(_SILENCE[:0], final=True)
            if self._udp:
                self._output.write(b"")  # marks the end, as GNU Radio's UDP sink does
        finally:
            self._output.close()
            if self._description:
                self._description.close()

    def _write(self, samples: Array, final: bool = False) -> None:
        data = self._type.encode(self._resampler.process(samples, final))
        if self._udp:  # nothing slows UDP down, so it is sent no faster than real time
            time.sleep(max(0, self._due - time.monotonic()))
            self._due = (
                max(self._due, time.monotonic() - 0.01) + samples.size / self._fmt.sample_rate
            )
            for start in range(0, len(data), _DATAGRAM_BYTES):
                self._output.write(data[start : start + _DATAGRAM_BYTES])
        else:
            self._output.write(data)
        self.samples += samples.size
