# SPDX-License-Identifier: GPL-3.0-or-later
"""Writes bursts to whatever the user names: raw samples, SigMF, a pipe or UDP."""

import io
import os
import sys
import threading
import time

import numpy as np

from ..base.types import Array
from ..frame_format import FrameFormat
from . import endpoints, sigmf_files
from .readers import compressed
from .resampling import Resampler, check_rate
from .sample_types import SampleType
from .sigmf_writing import SigmfDescription

_DATAGRAM_BYTES = 1472  # fits an Ethernet frame, and holds whole samples of every type
_NOT_WRITTEN = {
    ".wav": "WAV",
    ".mat": "a MATLAB file",
    ".npz": "a NumPy archive",
    ".csv": "CSV",
    ".sdriq": "SDRangel's format",
    **dict.fromkeys((".h5", ".hdf5"), "HDF5"),
    **dict.fromkeys((".zip", ".7z", ".tar", ".tgz", ".zst", ".lz4", ".flac"), "this archive"),
}
_PUSH_SAMPLES = 64
_SILENCE = np.zeros(1 << 16, np.complex64)


def output_files(name: str) -> tuple[str, ...]:
    return sigmf_files.files_of(name) if sigmf_files.is_sigmf(name) else (name,)


def _refuse_unwritten(name: str) -> None:
    inner = compressed.without_extension(name)
    extension = os.path.splitext(inner)[1].lower()
    kind = _NOT_WRITTEN.get(extension)
    if extension == ".npy" and (
        inner != name or (os.path.exists(name) and not os.path.isfile(name))
    ):
        kind = "NumPy into a pipe or a compressed file"
    if kind and not endpoints.is_udp(name):
        raise ValueError(f"{name}: {kind} is not written; write raw samples, .npy or SigMF")


class BurstWriter:
    """Takes samples at the format's rate, and stores them at `rate`."""

    def __init__(
        self,
        name: str,
        sample_type: str | None,
        fmt: FrameFormat,
        rate: float,
        frequency_hz: float | None,
        stop: threading.Event,
    ) -> None:
        _refuse_unwritten(name)
        self._fmt, self._udp = fmt, endpoints.is_udp(name)
        self._type = SampleType.of_file(compressed.without_extension(name), sample_type)
        self._resampler = Resampler(fmt.sample_rate, check_rate(fmt, rate))
        self._description = None
        if sigmf_files.is_sigmf(name):
            self._description = SigmfDescription(name, self._type, fmt, rate, frequency_hz)
        self._output = endpoints.Output(
            self._description.data_path if self._description else name, stop
        )
        extension = "" if self._udp else os.path.splitext(name)[1].lower()
        method = compressed.METHODS.get(extension)
        self._packer = method.packer() if method else None
        self._is_npy, self._stored = extension == ".npy", 0
        if self._is_npy:
            self._output.write(self._npy_header())
        self._due = 0.0
        # Both ends' resamplers hold a burst's last samples back until more follow.
        is_held = self._resampler.ratio != 1 and endpoints.is_live(name, sys.stdout.fileno())
        self._push = _PUSH_SAMPLES * is_held
        #: At the format's rate.
        self.samples = 0

    def write_bursts(self, samples: Array, sizes: list[int], label: str) -> None:
        start, ratio = self.samples, self._resampler.ratio
        self._write(samples)
        if self._description:
            for size in sizes:
                self._description.annotate(int(start * ratio), int(size * ratio), label)
                start += size
        if self._push:
            self.write_silence(self._push)

    def write_silence(self, most: int) -> None:
        """Writes up to `most` samples. It writes fewer rather than block for long."""
        self._write(_SILENCE[:most])

    def close(self) -> None:
        try:
            self._write(_SILENCE[:0], final=True)
            if self._udp:
                self._output.write(b"")  # marks the end, as GNU Radio's UDP sink does
            if self._packer:
                self._output.write(self._packer.flush())
            if self._is_npy:
                self._output.rewrite_start(self._npy_header())
        finally:
            self._output.close()
            if self._description:
                self._description.close()

    def _npy_header(self) -> bytes:
        """It is 128 bytes for any number of samples, so it can be filled in at the end."""
        part, header = self._type.dtype, io.BytesIO()
        is_complex = part.kind == "f"
        description = {
            "descr": f"{part.str[0]}c{self._type.size}" if is_complex else part.str,
            "fortran_order": False,
            "shape": (self._stored,) if is_complex else (self._stored, 2),
        }
        np.lib.format.write_array_header_1_0(header, description)
        return header.getvalue()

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
            self._output.write(self._packer.compress(data) if self._packer else data)
        self._stored += len(data) // self._type.size
        self.samples += samples.size
